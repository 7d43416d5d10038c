"""What the designs of `pitune tune` do, as tables."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from math import inf, isfinite

from pitune._common.numbers import digits, duration, limit_text, percent, positional
from pitune._core.loops.criteria import MAX_MS, PO_V, PO_Y, USUAL_LIMITS, Limit
from pitune._core.response.transients import SETTLING_BAND
from pitune._plant.advice.answer import Answer
from pitune._plant.advice.designs import Design
from pitune._plant.design import limits
from pitune._plant.design.assessment import (
    ROUNDING,
    at_worst,
    broken_limits,
    measure_text,
    reached_limits,
)
from pitune._plant.design.problem import Problem
from pitune._plant.design.rounding import Notation, Rounded
from pitune._plant.design.tuning import Tuning
from pitune._plant.present.block import Block

# A row has a label, a way to write a design's cell, and a remark for the last column.
Row = tuple[str, Callable[[Design], str], str]


def behaviour_block(answer: Answer) -> Block:
    """Returns a column for each design, and the limits beside them."""
    designs = list(answer.designs.values())
    rows = [*_step_rows(answer), *_load_rows(answer.problem), *_robustness_rows(answer)]
    table = [
        [label, *(cell(x) if x.tuning.stable else "unstable" for x in designs), remark]
        for label, cell, remark in rows
    ]
    if len(designs) == 1:
        return Block(
            "What will happen", table=table if answer.lead.tuning.stable else [["unstable"]]
        )
    head = ["What will happen", *(x.role.heading for x in designs), ""]
    body = [[f"  {label}", *more] for label, *more in _gain_rows(answer) + table]
    return Block(table=[head, *body], header=True)


def rules_block(answer: Answer) -> Block:
    """Returns the classical rules beside the answer, if they were asked for."""
    if not answer.rules:
        none = "The classical rules all need a delay, so there is nothing to compare."
        return Block(notes=[none] * (answer.rules is not None))
    problem, (unit, factor) = answer.problem, answer.problem.shown_unit
    table = [["", "Kp", "Ti", "weight", "ISE", "output", "actuator", "Ms", "load IAE"]]
    for role, design in answer.designs.items():
        name = role.heading + " (PID)" * bool(design.tuning.kd)
        table.append([name, *_gain_cells(design.rounded), *_rule_cells(problem, design.tuning)])
    for name, rule in answer.rules.items():
        ti = digits(rule.ti * factor, 4) if rule.kp else f"Ki = {rule.ki / factor:.4g}"
        table.append([name, digits(rule.kp, 4), ti, *_rule_cells(problem, rule)])
    where = " on the model itself" if problem.model_error else ""
    note = f"Ti is in {unit or 'time units'}; output and actuator are overshoots; * breaks a limit"
    note += f"{where}."
    if not problem.plant.is_first_order:
        note += (
            " The rules take the plant as the half rule reduces it, and are judged on the whole."
        )
    if problem.step:
        note += " The output's is on your step; the actuator's is what u would need with no limits."
    if any(rule.setpoint_weight > 1 for rule in answer.rules.values()):
        note += " Kappa-Tau prescribes a weight above 1 where the delay dominates."
    title = "Beside the classical PI rules, each with the set-point weight that it was made for"
    return Block(title, table=table, header=True, notes=[note])


def settings(design: Design) -> list[str]:
    """Returns the three numbers as the controller takes them."""
    return [positional(number) for number in design.rounded.numbers[Notation.CONTROLLER]]


def _gain_cells(shown: Rounded) -> list[str]:
    """Writes Kp and Ti with the digits that keep the limits, or Ki where there is no Ti."""
    kp, ki, _ = (digits(gain, shown.digits) for gain in shown.numbers[Notation.PARALLEL])
    times = shown.numbers.get(Notation.STANDARD)
    return [kp, digits(times[1], shown.digits) if times else f"Ki = {ki}"]


def _rule_cells(problem: Problem, tuning: Tuning) -> list[str]:
    weight, factor = f"{tuning.setpoint_weight:.2f}", problem.shown_unit[1]
    if not tuning.stable:
        return [weight, "unstable", "", "", "", ""]
    broken = problem.limits.broken(tuning, ROUNDING)
    limited = [measure_text(tuning, x) + "*" * (x.name in broken) for x in USUAL_LIMITS]
    if tuning.settling_time == inf:
        limited[0] = "unsettled*"
    return [weight, digits(tuning.ise * factor), *limited, digits(tuning.load_iae * factor)]


def _gain_rows(answer: Answer) -> list[list[str]]:
    """Returns the gains in the controller's units if there is one, and otherwise in the plant's."""
    designs = answer.designs.values()
    if answer.controller:
        names, columns = list(answer.controller.names), [settings(x) for x in designs]
    else:
        names = ["Kp", f"Ki, per {answer.problem.shown_unit[0] or 'time unit'}", "Kd"]
        columns = [[digits(y, 5) for y in x.rounded.numbers[Notation.PARALLEL]] for x in designs]
    rows = [[name, *cells, ""] for name, *cells in zip(names, *columns, strict=True)]
    return rows if any(design.tuning.kd for design in designs) else rows[:2]


def _limited(
    answer: Answer,
    label: str,
    measure: Limit,
    tuning_of: Callable[[Design], Tuning] = lambda design: design.tuning,
) -> Row:
    """Returns the row of a measure that may have a limit, with its worst case if there is one."""
    problem, best, controller = answer.problem, answer.optimum, answer.controller
    limit = next((x for x in problem.limits if x.name == measure.name), None)
    degrees = controller and controller.y_unit and measure.on_step and measure.is_overshoot

    def cell(design: Design) -> str:
        tuning = tuning_of(design)
        text, value = measure_text(tuning, measure), getattr(tuning, measure.field)
        if degrees and problem.step and isfinite(value):
            text += f" = {abs(problem.step) * value:.1f} C"
        if measure.field in (tuning.worst_case or ()):
            text += f", at worst {measure_text(at_worst(tuning), measure)}"
        breaks = design.role.is_asked_for and limit in broken_limits(problem, tuning, ROUNDING)
        return text + ", BREAKS" * breaks

    if limit is None:
        return label, cell, ""
    bound = limit_text(float(f"{limit.bound:.4g}"), limit.is_share)
    is_headroom = measure is PO_V and problem.step and not answer.task.request.is_given("po_v")
    kind, bound = ("headroom", percent(limit.bound)) if is_headroom else ("limit", bound)
    binds = bool(best and limit in reached_limits(problem, best.tuning))
    if best and len(answer.designs) == 1:
        return label, cell, f"{'at' if binds else 'under'} the {kind} of {bound}"
    return label, cell, f"{kind} {bound}" + ", binds" * binds


def _step_rows(answer: Answer) -> Iterator[Row]:
    problem, (unit, factor) = answer.problem, answer.problem.shown_unit
    step = problem.step
    yield _limited(answer, f"overshoot on a step{f' of {step:g}' if step else ''}", PO_Y)
    if step and (problem.every_warm_up or answer.lead.keeps_integral):
        yield _limited(answer, "the same on later warm-ups", limits.LATER_OVERSHOOT)
    for variant in (x for x in problem.variants if x.held):
        measure = replace(PO_Y, name=variant.name)
        yield _limited(answer, f"if {variant.condition}", measure, partial(_under, variant))
    if guard := problem.goal.guard:
        yield _limited(answer, f"{guard.title} after arriving", guard)
    if problem.po_v is not None:
        yield _limited(answer, "actuator's overshoot", PO_V)
    if not answer.lead.tuning.ki:
        yield "steady offset", lambda x: percent(x.tuning.offset) if x.tuning.offset else "none", ""
    fastest = problem.fastest_settling
    yield (
        f"settling time, to {SETTLING_BAND:.0%}",
        lambda x: duration(x.tuning.settling_time * factor, unit),
        "" if fastest is None else f"full power takes {duration(fastest * factor, unit)}",
    )
    watch, best = problem.heater_watch, answer.optimum
    if watch and best and watch.name in best.tuning.binding:
        yield _limited(answer, "heater watch, which trips at 1", watch)


def _under(variant: limits.LawVariant, design: Design) -> Tuning:
    return design.variants[variant]


def _load_rows(problem: Problem) -> Iterator[Row]:
    (unit, factor), plant = problem.shown_unit, problem.plant

    def integrated(design: Design) -> str:
        if design.tuning.ki:
            return digits(design.tuning.load_iae * factor)
        stiffness = abs(design.tuning.kp + (not plant.integrating) / plant.gain)
        return f"endless: y stays {digits(1 / stiffness)} off"

    per_load = "units of y, per unit of u"
    yield "peak error after a load", lambda x: digits(x.tuning.load_peak), per_load
    yield "its integral, the load IAE", integrated, f"that unit times {unit or 'the time'}"


def _robustness_rows(answer: Answer) -> Iterator[Row]:
    problem, (unit, factor) = answer.problem, answer.problem.shown_unit
    if problem.sensor_noise and problem.u_range:
        yield _limited(answer, "noise in u, of its range", limits.noise_limit(1))
    elif problem.sensor_noise:
        meaning = "units of u, standard deviation"
        yield "noise in u", lambda x: digits(x.tuning.u_noise or 0, 2), meaning
    yield _limited(answer, "peak sensitivity Ms", MAX_MS)
    if problem.rivals:
        on_rivals = limits.rivals_limit(problem.normalised_rivals, problem.max_ms)
        yield _limited(answer, on_rivals.title, on_rivals)

    def margins(design: Design) -> str:
        tuning = design.tuning
        delay = f"{digits(tuning.delay_margin * factor, 2)} {unit}".rstrip()
        return f"{digits(tuning.gain_margin, 2)}, {tuning.phase_margin:.0f} deg, {delay}"

    if len(answer.designs) < 3:  # Three such columns would not fit a terminal.
        yield "gain, phase, delay margins", margins, ""
