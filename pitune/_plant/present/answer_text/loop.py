"""The loop that the gains are for: the log, the plant, and the controller as it is simulated."""

from pitune._common.numbers import digits
from pitune._common.quantities import SECONDS
from pitune._plant.design.answer import Answer
from pitune._plant.design.problem import Problem
from pitune._plant.design.rounding import shown_unit
from pitune._plant.present.answer_text.block import Block
from pitune._plant.present.fit_text import log_summary

_WINDUP = {
    "stop": "the integral stops at a limit",
    "clamp": "the integral is clamped to that range",
    "none": "there is no anti-windup",
}


def loop_block(answer: Answer) -> Block:
    """Returns the log if there was one, and what was assumed of the plant and the controller."""
    problem, fit = (answer.designs.get("optimum") or answer.lead).problem, answer.fit
    sentences = [f"{plant_sentence(problem, 4 if fit else 10)}."]
    fitted = fit if answer.request.model == "first-order" else fit and fit.model
    if fitted and problem.plant.delay > fitted.delay * 1.001:
        sentences.append("That delay includes what could hide between the log's rows.")
    if not problem.unit and not fit:
        sentences.append("All times must be in one unit, unless you add units, as in `delay=15s`.")
    if problem.plant.gain < 0:
        sentences.append("It is reverse acting (y falls as u rises), so the gains are negative.")
    sentences += _hardware(problem)
    if answer.assumed:
        sentences.append(f"Assumed from the log: {' '.join(answer.assumed)}.")
    return Block(lines=log_summary(fit) if fit else [], notes=[" ".join(sentences)])


def plant_sentence(problem: Problem, size: int = 4) -> str:
    """Describes the plant, with so many significant digits."""
    plant, (unit, factor) = problem.plant, shown_unit(problem)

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


def _hardware(problem: Problem) -> list[str]:
    hardware, sentences = problem.hardware, []

    def seconds(time: float) -> str:
        return f"{time * SECONDS[problem.unit]:g} s" if problem.unit else f"{time:g} time units"

    if problem.period:
        known = hardware.sample_time or hardware.delay  # Only a firmware has a delay of its own.
        assumed = "" if known else " (assumed: `sample_time` gives your own)"
        late = f", and adds {seconds(hardware.delay)} to the delay" * bool(hardware.delay)
        sentences.append(f"The controller samples every {seconds(problem.period)}{assumed}{late}.")
    elif problem.controller:
        often = problem.scaling.time * SECONDS[problem.unit] / (10 if problem.plant.delay else 100)
        sentences.append(
            f"If the loop runs less often than every {digits(often, 2)} s, give `sample_time`."
        )
    if (
        hardware.actuator
        and hardware.saturates
        and not (problem.controller and not hardware.u_start)
    ):
        low, high = hardware.actuator
        sentences.append(
            f"u starts at {hardware.u_start:g} and stays within {low:g} to {high:g}; "
            f"{_WINDUP[hardware.anti_windup.option]}."
        )
    elif hardware.actuator and not hardware.saturates:
        watch = problem.controller and problem.controller.watch
        left_out = f"Saturation and {watch.name} are" if watch else "Saturation is"
        sentences.append(f"{left_out} not simulated: for that, add `step`.")
    return sentences
