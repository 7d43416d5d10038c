"""The answer of `pitune tune` in words: what to paste, what will happen, and what to beware of."""

from dataclasses import replace

from pitune._common.numbers import digits, duration
from pitune._common.quantities import SECONDS
from pitune._core.loops.criteria import LOAD
from pitune._plant.advice.answer import Answer
from pitune._plant.advice.comparison import Comparison
from pitune._plant.advice.designs import Design
from pitune._plant.design.rounding import Notation, other_unit
from pitune._plant.design.setup import Setup
from pitune._plant.present.block import Block
from pitune._plant.present.fit_text import log_summary, replay_block
from pitune._plant.present.tables import behaviour_block, rules_block

_WINDUP = {
    "stop": "the integral stops at a limit",
    "clamp": "the integral is clamped to that range",
    "none": "there is no anti-windup",
}


def blocks(answer: Answer) -> list[Block]:
    """Returns the whole answer, gains first, for a reader who has never seen the paper."""
    return [
        gains_block(answer),
        behaviour_block(answer),
        loop_block(answer),
        remarks_block(answer),
        rules_block(answer),
    ]


def gains_block(answer: Answer) -> Block:
    """Returns the optimum or the reason why there is none, and the warnings.

    Whatever bears on pasting a controller's settings stands above them.
    """
    best, controller = answer.optimum, answer.controller
    warnings = [f"Warning: {x}" for x in answer.warnings]
    if best is None:
        none = f"There is no optimum to set beside them: {answer.no_optimum}."
        notes = [control_law(answer.lead), none]
        return Block("Your gains", lines=gain_lines(answer.lead), notes=notes, cautions=warnings)
    purpose = answer.problem.goal.purpose
    if controller is None:
        title, notes = f"Optimum gains for {purpose}", [control_law(best)]
        return Block(title, lines=gain_lines(best), notes=notes, cautions=warnings)
    compared = " ".join(_compared(answer, x) for x in answer.comparisons if x.ratio)
    if answer.keeps_present:
        return Block(f"Keep your settings for {controller.title}", [compared], cautions=warnings)
    return Block(
        f"Settings for {controller.title}: a {kind(best)} for {purpose}",
        [compared] * bool(compared),
        controller.block(best.rounded.numbers[Notation.CONTROLLER]),
        notes=[" ".join(controller.notes)],
        cautions=[*filter(None, [" ".join(controller.checks)]), *warnings],
    )


def loop_block(answer: Answer) -> Block:
    """Returns the log if there was one, and what was assumed of the plant and the controller."""
    problem, fit = answer.problem, answer.fit
    sentences = [f"{plant_sentence(problem, 4 if fit else 10)}."]
    if problem.plant.delay > answer.task.likeliest.delay * 1.001:
        sentences.append("That delay includes what could hide between the log's rows.")
    if not problem.unit and not fit:
        sentences.append("All times must be in one unit, unless you add units, as in `delay=15s`.")
    if problem.plant.gain < 0:
        sentences.append("y falls as u rises, so the gains in the plant's units are negative.")
    sentences += _hardware(answer)
    if answer.assumed:
        sentences.append(f"Assumed from the log: {' '.join(answer.assumed)}.")
    summary, replayed = (log_summary(fit), replay_block(fit)) if fit else ([], Block())
    return replace(replayed, lines=summary, notes=[*replayed.notes, " ".join(sentences)])


def remarks_block(answer: Answer) -> Block:
    """Returns the remarks on the optimum, and the line that points to `advise`."""
    notes = [" ".join(filter(None, [*answer.remarks, other_choice(answer)]))]
    if answer.optimum and not answer.task.request.is_given("goal"):
        slow = "" if answer.problem.goal.on_load else "To hold a set point, add `goal=load`. "
        notes.append(f"{slow}pitune advise LOG picks the goal and limits for you.")
    return Block(notes=[x for x in notes if x])


def other_choice(answer: Answer) -> str:
    """Names the design on the other side of an assumed limit on overshoot."""
    best, other = answer.optimum, answer.other_choice
    if not (best and other):
        return ""
    ratio, limit = other.tuning.load_iae / best.tuning.load_iae, other.problem.po_y
    size = other.worst_overshoot * abs(other.problem.step or 1)
    overshoot = amount(size, other.problem.labels.y_unit)
    if limit is None:
        price = f"{digits(1 / ratio, 2)} times less error after a load"
        return f"The other choice, `po_y=none`, overshoots by {overshoot} for {price}."
    price = f"{digits(ratio, 2)} times more error after a load"
    return f"The other choice, `po_y={100 * limit:g}%`, overshoots by {overshoot} with {price}."


def amount(size: float, unit: str) -> str:
    """Writes a change of y to two digits, or to one where it is under 1 of a known unit."""
    if unit and size < 1:
        return f"{size:.{1 if size >= 0.095 else 2}f} {unit}"
    return f"{digits(size, 2)} {unit}".rstrip()


def plant_sentence(setup: Setup, size: int = 4) -> str:
    """Describes the plant, with so many significant digits."""
    plant, (unit, factor) = setup.plant, setup.shown_unit

    def times(*values: float) -> str:
        return f"{', '.join(f'{factor * x:.{size}g}' for x in values)} {unit}".rstrip()

    if plant.integrating:
        parts = [f"integrating, slope S = {plant.gain / factor:.{size}g} per {unit or 'time unit'}"]
    else:
        parts = [f"gain K = {plant.gain:.{size}g}"]
    if plant.is_first_order and not plant.integrating:
        parts.append(f"time constant T = {times(sum(plant.lags))}")
    elif plant.lags:
        parts.append(f"lag{'s' * (len(plant.lags) > 1)} {times(*plant.lags)}")
    parts += [f"lead {times(plant.lead)}"] * bool(plant.lead)
    return f"Plant: {', '.join(parts)}, delay L = {times(plant.delay)}"


def kind(design: Design) -> str:
    """Returns "PI" or "PID"."""
    return "PID" if design.tuning.kd else "PI"


def gains_line(design: Design) -> str:
    """Returns the gains on one line, as Kp, Ti and Td where they have that form."""
    unit, count, numbers = (
        design.problem.shown_unit[0],
        design.rounded.digits,
        design.rounded.numbers,
    )
    kp, ki, kd = (digits(gain, count) for gain in numbers[Notation.PARALLEL])
    if Notation.STANDARD not in numbers:
        return f"Kp = {kp}, Ki = {ki} per {unit or 'time unit'}" + f", Kd = {kd}" * bool(float(kd))
    ti, td = (f"{digits(time, count)} {unit}".rstrip() for time in numbers[Notation.STANDARD][1:])
    return f"Kp = {kp}, Ti = {ti}" + f", Td = {td}" * bool(design.tuning.kd)


def gain_lines(design: Design) -> list[str]:
    """Returns a line for each gain, in the plant's units."""
    unit, count, numbers = (
        design.problem.shown_unit[0],
        design.rounded.digits,
        design.rounded.numbers,
    )
    kp, ki, kd = (digits(gain, count) for gain in numbers[Notation.PARALLEL])
    _, ti, td = numbers.get(Notation.STANDARD, (0, 0, 0))
    lines = [f"Kp = {kp} (units of u per unit of y)", f"Ki = {ki} per {unit or 'time unit'}"]
    if ti:
        lines[-1] += f", or Ti = {duration(ti, unit, count)}"
    if again := numbers.get(Notation.STANDARD_IN_OTHER_UNIT):
        lines[-1] += f" = {duration(again[1], other_unit(unit), count)}"
    if design.tuning.kd:
        lines.append(f"Kd = {kd} {unit or 'time units'}, or Td = {duration(td, unit, count)}")
    return lines


def control_law(design: Design) -> str:
    """Returns the equation that the gains are for."""
    weight, form = design.problem.law.weight, kind(design)
    error, name = {
        1.0: ("(r - y)", f"an ordinary {form}"),
        0.0: ("(-y)", f"I-{form.replace('I', '')}, not an ordinary {form}"),
    }.get(weight, (f"({weight:g}*r - y)", f"a {form} with set-point weight {weight:g}"))
    law = f"For {name}: u = Kp*{error} + Ki*integral(r - y) dt"
    if not design.tuning.kd:
        return f"{law}, for set point r and output y."
    unit, factor = design.problem.shown_unit
    lag = duration(design.tuning.derivative_filter * factor, unit)
    return f"{law} - Kd*dy/dt, for set point r and output y. Filter dy/dt with a lag of {lag}."


def _compared(answer: Answer, comparison: Comparison) -> str:
    def change(ratio: float, measure: str) -> str:
        return f"{abs(1 - ratio):.0%} {'less' if ratio < 1 else 'more'} {measure}"

    theirs, goal = comparison.role.phrase, answer.problem.goal
    changes = change(comparison.ratio, goal.title)
    if not goal.on_load and comparison.load_ratio > 1:
        changes += f" and {change(comparison.load_ratio, LOAD.title)}"
    if comparison.will_do:
        return f"{theirs.capitalize()} will do: the optimum has {changes}."
    fault = f", which {comparison.fault.value}" if comparison.fault else ""
    return f"The optimum has {changes} than {theirs}{fault}."


def _hardware(answer: Answer) -> list[str]:
    problem, controller, sentences = answer.problem, answer.controller, []
    law = problem.law

    def seconds(time: float) -> str:
        return f"{time * SECONDS[problem.unit]:g} s" if problem.unit else f"{time:g} time units"

    if law.period:
        is_known = answer.task.request.sample_time or (controller and controller.fixed_period)
        assumed = "" if is_known else " (assumed: `sample_time` gives your own)"
        late = f", and adds {seconds(law.delay)} to the delay" * bool(law.delay)
        sentences.append(f"The controller samples every {seconds(law.period)}{assumed}{late}.")
    elif controller:
        often = problem.scaling.time * SECONDS[problem.unit] / (10 if problem.plant.delay else 100)
        sentences.append(
            f"If the loop runs less often than every {digits(often, 2)} s, give `sample_time`."
        )
    if problem.step and (problem.u_start or not controller):
        sentences.append(
            f"u starts at {problem.u_start:g} and stays within {law.low:g} to {law.high:g}; "
            f"{_WINDUP[law.anti_windup.option]}."
        )
    elif problem.actuator and not problem.step:
        left_out = f"Saturation and {problem.watch.name} are" if problem.watch else "Saturation is"
        sentences.append(f"{left_out} not simulated: for that, add `step`.")
    return sentences
