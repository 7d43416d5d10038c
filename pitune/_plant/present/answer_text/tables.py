"""What the designs do, as tables."""

from collections.abc import Callable, Iterator
from math import inf, isfinite, isinf, isnan

from pitune._common.numbers import digits, duration, limit_text, percent
from pitune._core.loops.criteria import USUAL_LIMITS
from pitune._core.response.transients import SETTLING_BAND
from pitune._plant.design.answer import Answer, Design
from pitune._plant.design.assessment import ROUNDING, at_worst
from pitune._plant.design.problem import Problem
from pitune._plant.design.rounding import Rounded, shown_unit
from pitune._plant.design.tuning import Tuning
from pitune._plant.present.answer_text.block import Block
from pitune._plant.present.answer_text.gains import settings

# A row has a label, a way to write a tuning's cell, and a remark for the last column.
Row = tuple[str, Callable[[Tuning], str], str]


def measure_text(tuning: Tuning, field: str) -> str:
    """Writes a quantity that a limit applies to."""
    value = getattr(tuning, field)
    if isnan(value):
        return "-"
    if isinf(value):
        return "never settles" if isfinite(tuning.ms) and "ms" not in field else "unstable"
    return f"{value:.2f}" if field.endswith("ms") else percent(value)


def gain_cells(shown: Rounded) -> list[str]:
    """Writes Kp and Ti with the digits that keep the limits, or Ki where there is no Ti."""
    kp, ki, _ = (digits(gain, shown.digits) for gain in shown.numbers["parallel"])
    times = shown.numbers.get("standard")
    return [kp, digits(times[1], shown.digits) if times else f"Ki = {ki}"]


def behaviour_block(answer: Answer) -> Block:
    """Returns a column for each design, and the limits beside them."""
    designs, problem = answer.designs, answer.problem
    tunings = [design.tuning for design in designs.values()]
    rows = [*_step_rows(answer), *_load_rows(problem), *_robustness_rows(answer)]
    table = [
        [label, *(cell(x) if x.stable else "unstable" for x in tunings), remark]
        for label, cell, remark in rows
    ]
    if len(designs) == 1:
        return Block("What will happen", table=table if tunings[0].stable else [["unstable"]])
    head = [["What will happen", *designs, ""], *_gain_rows(problem, list(designs.values()))]
    return Block(
        table=[head[0], *([f"  {x}", *more] for x, *more in head[1:] + table)], header=True
    )


def rules_block(answer: Answer) -> Block | None:
    """Returns the classical rules beside the answer."""
    if answer.rules is None:
        return None
    if not answer.rules:
        return Block(
            notes=["The classical rules all need a delay, so there is nothing to compare."]
        )
    problem, (unit, factor) = answer.problem, shown_unit(answer.problem)
    table = [["", "Kp", "Ti", "weight", "ISE", "output", "actuator", "Ms", "load IAE"]]
    own = {name: design.tuning for name, design in answer.designs.items()}
    for name, tuning in (own | answer.rules).items():
        broken = problem.limits.broken(tuning, ROUNDING)
        limited = [measure_text(tuning, x.field) + "*" * (x.name in broken) for x in USUAL_LIMITS]
        if tuning.settling_time == inf:
            limited[0] = "unsettled*"
        results = [digits(tuning.ise * factor), *limited, digits(tuning.load_iae * factor)]
        ti = digits(tuning.ti * factor, 4) if tuning.kp else f"Ki = {tuning.ki / factor:.4g}"
        table.append(
            [name + " (PID)" * bool(tuning.kd)]
            + (
                gain_cells(answer.designs[name].rounded)
                if name in own
                else [digits(tuning.kp, 4), ti]
            )
            + [f"{tuning.setpoint_weight:.2f}"]
            + (results if tuning.stable else ["unstable", "", "", "", ""])
        )
    where = " on the model itself" if problem.model_error else ""
    note = f"Ti is in {unit or 'time units'}; output and actuator are overshoots; * breaks a limit"
    note += f"{where}."
    if not problem.plant.is_first_order:
        note += (
            " The rules take the plant as the half rule reduces it, and are judged on the whole."
        )
    if problem.hardware.saturates:
        note += " The output's is on your step; the actuator's is what u would need with no limits."
    if any(rule.setpoint_weight > 1 for rule in answer.rules.values()):
        note += " Kappa-Tau prescribes a weight above 1 where the delay dominates."
    title = "Beside the classical PI rules, each with the set-point weight that it was made for"
    return Block(title, table=table, header=True, notes=[note])


def _gain_rows(problem: Problem, designs: list[Design]) -> list[list[str]]:
    """Returns the gains in the controller's units if there is one, and otherwise in the plant's."""
    if problem.controller:
        names, columns = list(problem.controller.names), [settings(x) for x in designs]
    else:
        unit = shown_unit(problem)[0] or "time unit"
        names = ["Kp", f"Ki, per {unit}", "Kd"]
        columns = [[digits(y, 5) for y in x.rounded.numbers["parallel"]] for x in designs]
    rows = [[name, *cells, ""] for name, *cells in zip(names, *columns, strict=True)]
    return rows if any(design.tuning.kd for design in designs) else rows[:2]


def _limited(answer: Answer, label: str, field: str) -> Row:
    """Returns the row of a measure that may have a limit, with its worst case if there is one."""
    problem, best = answer.problem, answer.designs.get("optimum")
    limit = next((x for x in problem.limits if x.field == field), None)

    asked = [x.tuning for name, x in answer.designs.items() if name in ("optimum", "yours")]
    in_celsius = problem.controller and problem.controller.in_celsius
    degrees = in_celsius and field in ("po_y", "later_overshoot") and problem.hardware.step

    def breaks(tuning: Tuning, slack: float) -> bool:
        return bool(limit and limit.name in problem.limits.broken(at_worst(tuning), slack))

    def cell(tuning: Tuning) -> str:
        text = measure_text(tuning, field)
        if degrees and isfinite(getattr(tuning, field)):
            text += f" = {abs(degrees) * getattr(tuning, field):.1f} C"
        if field in (tuning.worst_case or ()):
            text += f", at worst {measure_text(at_worst(tuning), field)}"
        return text + ", BREAKS" * (any(tuning is x for x in asked) and breaks(tuning, ROUNDING))

    if limit is None:
        return label, cell, ""
    headroom = field == "po_v" and problem.po_v_is_headroom
    bound = f"headroom of {percent(limit.bound)}" if headroom else ""
    bound = bound or f"limit of {limit_text(field, float(f'{limit.bound:.4g}'))}"
    alone = len(answer.designs) == 1
    state = "at the " if best and breaks(best.tuning, -ROUNDING) else "under the "
    return label, cell, state + bound if alone and best else bound.replace(" of", "")


def _step_rows(answer: Answer) -> Iterator[Row]:
    problem, (unit, factor) = answer.problem, shown_unit(answer.problem)
    step, controller = problem.hardware.step, problem.controller
    yield _limited(answer, f"overshoot on a step{f' of {step:g}' if step else ''}", "po_y")
    if step and (problem.every_warm_up or (controller and controller.keeps_integral)):
        yield _limited(answer, "the same on later warm-ups", "later_overshoot")
    if problem.limits.po_v is not None:
        yield _limited(answer, "actuator's overshoot", "po_v")
    if not answer.lead.tuning.ki:
        yield "steady offset", lambda x: percent(x.offset) if x.offset else "none", ""
    fastest = answer.lead.tuning.fastest_settling
    yield (
        f"settling time, to {SETTLING_BAND:.0%}",
        lambda x: duration(x.settling_time * factor, unit),
        "" if fastest is None else f"full power takes {duration(fastest * factor, unit)}",
    )


def _load_rows(problem: Problem) -> Iterator[Row]:
    (unit, factor), plant = shown_unit(problem), problem.plant

    def integrated(tuning: Tuning) -> str:
        if tuning.ki:
            return digits(tuning.load_iae * factor)
        stiffness = abs(tuning.kp + (not plant.integrating) / plant.gain)
        return f"endless: y stays {digits(1 / stiffness)} off"

    yield "peak error after a load", lambda x: digits(x.load_peak), "units of y, per unit of u"
    yield "its integral, the load IAE", integrated, f"that unit times {unit or 'the time'}"


def _robustness_rows(answer: Answer) -> Iterator[Row]:
    problem, (unit, factor) = answer.problem, shown_unit(answer.problem)
    if problem.sensor_noise and problem.u_range:
        yield _limited(answer, "noise in u, of its range", "noise")
    elif problem.sensor_noise:
        yield "noise in u", lambda x: digits(x.u_noise or 0, 2), "units of u, standard deviation"
    yield _limited(answer, "peak sensitivity Ms", "ms")
    if problem.rivals:
        yield _limited(answer, "Ms on other models that fit", "rival_ms")

    def margins(tuning: Tuning) -> str:
        found = digits(tuning.gain_margin, 2), f"{tuning.phase_margin:.0f} deg"
        delay = f"{digits(tuning.delay_margin * factor, 2)} {unit}".rstrip()
        return ", ".join([*found, delay])

    if len(answer.designs) < 3:
        yield "gain, phase, delay margins", margins, ""
