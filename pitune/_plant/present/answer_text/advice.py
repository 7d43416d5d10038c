"""What to beware of, and which options would serve better."""

from collections.abc import Iterator
from math import inf, isfinite

from pitune._common.numbers import digits, duration, percent, upper_bound
from pitune._common.text import as_options
from pitune._core.law import STALL_SHARE
from pitune._core.loops.criteria import LOAD
from pitune._plant.design import alternatives
from pitune._plant.design.alternatives import MUCH_BETTER, WORTHWHILE, Alternative
from pitune._plant.design.answer import Answer, Design
from pitune._plant.design.assessment import gains_of
from pitune._plant.design.problem import Problem
from pitune._plant.design.rounding import rounded, shown_unit
from pitune._plant.design.tuning import Tuning
from pitune._plant.present.answer_text.block import Block
from pitune._plant.present.answer_text.tables import gain_cells, measure_text


def warning_block(answer: Answer) -> Block | None:
    """Returns every warning of the answer."""
    return Block(notes=[f"Warning: {x}" for x in answer.warnings]) if answer.warnings else None


def advice_blocks(answer: Answer) -> Iterator[Block]:
    """Yields remarks on the optimum, and any much better designs in a table beside it."""
    design = answer.designs.get("optimum")
    if design is None:
        return
    problem, best = design.problem, design.tuning
    others = alternatives.better_designs(problem, best)
    remarks = [
        _what_bounds_the_gains(problem, best),
        _cost_of_model_error(problem, best),
        _large_overshoot(problem, best),
        "" if "autotune" in answer.designs else _small_step(problem, best),
        _cure_for_slowness(problem, best, others),
        _derivative(problem, best),
    ]
    if any(remarks):
        yield Block(notes=[" ".join(filter(None, remarks))])
    if others:
        yield Block(table=_side_by_side(design, others), header=True)


def _what_bounds_the_gains(problem: Problem, best: Tuning) -> str:
    """Speaks only where it is neither the goal nor a limit in the table."""
    if not (problem.plant.delay or problem.period or problem.weight):
        return "Without delay, larger I-P gains always do better; these are a moderate choice."
    holding = float(not problem.plant.integrating)
    stalling = problem.loop().law.stalling_h(holding)
    h = problem.scaling.gain * best.kp
    if h > 0.99 * STALL_SHARE * stalling * (1 - problem.model_error) ** 2:
        return "Kp is held well below the value at which the clamped integral would stall."
    return ""


def _cost_of_model_error(problem: Problem, best: Tuning) -> str:
    found = problem.model_error and alternatives.without_model_error(problem, best)
    if not found:
        return ""
    (plain, worst), goal = found, problem.goal
    ratio = getattr(best, goal.field) / getattr(plain, goal.field)
    cost = f"{max(ratio - 1, 0):.0%} more" if ratio < 2 else f"{ratio:,.1f} times the"
    text = f"Allowing for {100 * problem.model_error:g}% of model error costs {cost} {goal.title}"
    if not isfinite(worst.ms):
        return f"{text}; without it, the worst plant would be unstable."
    names = problem.limits.broken(worst)
    broken = [
        f"{x.title} {measure_text(worst, x.field)}" for x in problem.limits if x.name in names
    ]
    return f"{text}; without it, the worst case is {', '.join(broken)}." if broken else f"{text}."


def _large_overshoot(problem: Problem, best: Tuning) -> str:
    if problem.limits.po_y is not None or best.po_y < alternatives.LARGE_OVERSHOOT:
        return ""
    if calm := alternatives.on_measurement(problem, best):
        return (
            "Proportional action on the measurement (`setpoint_weight=0`) would cut the overshoot "
            f"from {percent(best.po_y)} to {percent(calm.po_y)}, with the same load response."
        )
    return "The overshoot is large: to limit it, give `po_y`."


def _small_step(problem: Problem, best: Tuning) -> str:
    found, reach, step = (
        alternatives.on_a_small_step(problem, best),
        problem.reach,
        problem.hardware.step,
    )
    if not (found and reach and step):
        return ""
    small, calm = found
    size = abs(step) * min(reach.high / (1 + small.po_v), reach.band)
    which = f"A step under {upper_bound(size, 2)}" if isfinite(size) else "A small step"
    text = f"{which} does not saturate, and overshoots by {percent(small.po_y)} of itself"
    cure = f", or by {percent(calm.po_y)} with `setpoint_weight=0`" if calm else ""
    return f"{text}{cure}."


def _cure_for_slowness(problem: Problem, best: Tuning, others: list[Alternative]) -> str:
    hardware = problem.hardware
    clamped = hardware.saturates and hardware.anti_windup.option != "stop"
    if alternatives.is_slow(problem, best):
        quickest = min(others, key=lambda x: x.tuning.settling_time, default=None)
        if quickest and MUCH_BETTER * quickest.tuning.settling_time <= best.settling_time:
            return f"To settle sooner, add {quickest.options}."
        if clamped:
            return "A controller whose integral stops at a limit may settle sooner."
        if not problem.plant.half_rule().delay and not hardware.known_period:
            return "With `sample_time` and `po_v=none`, they could use full power for longer."
        return "A smaller `model_error` would allow faster gains." * bool(problem.model_error)
    # The set-point goal gets this remedy in a warning.
    return alternatives.load_remedy(best, others) if problem.goal is LOAD else ""


def _derivative(problem: Problem, best: Tuning) -> str:
    """Points a PI to derivative action where that helps, and a PID back where it hardly does."""
    plant, goal = problem.plant, problem.goal
    if not problem.pid:
        second_lag = (*(inf,) * plant.integrating, *plant.lags, 0, 0)[1]
        printer = problem.controller and problem.controller.in_celsius
        helps = printer or second_lag > plant.delay
        return "Derivative action can do much better on such a plant: try `pid`." if helps else ""
    if not best.kd:
        return "Derivative action gains nothing here, so the best PID is a PI."
    plain = alternatives.without_derivative(problem)
    gain = 1 - getattr(best, goal.field) / getattr(plain, goal.field) if plain else 1
    if gain < WORTHWHILE:
        return f"Derivative action gains little here: {gain:.0%} of the {goal.title}. A PI will do."
    return ""


def _side_by_side(design: Design, others: list[Alternative]) -> list[list[str]]:
    problem = design.problem
    unit, factor = shown_unit(problem)
    designs = [("the gains above", design.tuning, design.rounded)] + [
        (as_options(x.options), x.tuning, rounded(x.problem, gains_of(x.tuning), True))
        for x in others
    ]
    names = (
        problem.controller.names[:2]
        if problem.controller
        else ("Kp", f"Ti ({unit})" if unit else "Ti")
    )
    table = [["Side by side", *names, "overshoot", "settling", "load IAE", "Ms"]]
    for name, tuning, shown in designs:
        gains = [f"{x:g}" for x in shown.numbers.get("controller", ())[:2]] or gain_cells(shown)
        settling = duration(tuning.settling_time * factor, unit).removesuffix(" time units")
        results = [percent(tuning.po_y), settling, digits(tuning.load_iae * factor)]
        table.append([f"  {name}", *gains, *results, f"{tuning.ms:.2f}"])
    return table
