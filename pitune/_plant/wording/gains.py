"""The top of the answer: the gains, the settings to paste, and the loop that they are for."""

from collections.abc import Iterator

from pitune._common.quantities import SECONDS
from pitune._plant.answer import Answer
from pitune._plant.numbers import digits, duration, positional, upper_bound
from pitune._plant.rounding import other_unit
from pitune._plant.wording.block import Block

_GOALS = {"setpoint": "set-point steps", "load": "rejecting loads"}
_WINDUP = {
    "stop": "the integral stops at a limit",
    "clamp": "the integral is clamped to that range",
    "clamp_sum": "the integral is clamped to that range",
    "none": "there is no anti-windup",
}


def gains_blocks(answer: Answer) -> Iterator[Block]:
    """The user's gains, the optimum, and the controller's settings."""
    problem, law = answer.problem, _control_law(answer.problem.weight)
    if answer.current:
        notes = [] if answer.optimum else law
        if problem.controller:
            pairs = zip(problem.controller.names, _settings(answer, "yours"), strict=True)
            same = " and ".join(f"{name} = {value}" for name, value in pairs)
            notes = [*notes, f"For {problem.controller.title}, that is {same}."]
        yield Block("Your gains", _gains(answer, "yours"), notes=_faults(answer) + notes)
    if answer.optimum is None:
        yield Block(notes=[f"There is no optimum to set beside them: {answer.no_optimum}."])
        return
    yield Block(f"Optimum gains for {_GOALS[problem.goal]}", _gains(answer, "optimum"), notes=law)
    if controller := problem.controller:
        code = controller.template.format(*_settings(answer, "optimum"))
        yield Block(
            f"Settings for {controller.title}", code, notes=controller.notes + _stalling(answer)
        )


def loop_blocks(answer: Answer) -> Iterator[Block]:
    """The log, if there was one, and the plant and controller that the gains are for."""
    if answer.fit:
        yield _log(answer)
    plant, unit = answer.problem.plant, f" {answer.unit}".rstrip()
    size = 4 if answer.fit else 10
    if plant.integrating:
        kind = f"integrating, slope S = {plant.slope:.{size}g} per {answer.unit or 'time unit'}"
    else:
        lag = f"{plant.time_constant:.{size}g}{unit}"
        kind = f"gain K = {plant.gain:.{size}g}, time constant T = {lag}"
    notes = _hardware(answer)
    if not unit and not answer.fit:
        notes.append("All times must be in one unit, unless you add units, as in --delay 15s.")
    if plant.scale < 0:
        notes.append("The plant is reverse acting (y falls as u rises), so Kp and Ki are negative.")
    yield Block(f"Plant: {kind}, delay L = {plant.delay:.{size}g}{unit}", notes=notes)


def _gains(answer: Answer, name: str) -> str:
    shown, unit = answer.rounded[name], answer.unit
    (kp, ki), count = shown.numbers["ki"], shown.digits
    lines = [f"Kp = {digits(kp, count)} (units of u per unit of y)"]
    if "ti" in shown.numbers:
        lines.append(f"Ti = {duration(shown.numbers['ti'][1], unit, count)}")
    if "other ti" in shown.numbers:
        lines[-1] += f" = {duration(shown.numbers['other ti'][1], other_unit(unit), count)}"
    lines.append(f"Ki = {digits(ki, count)} per {unit or 'time unit'}")
    return "\n".join(lines)


def _settings(answer: Answer, name: str) -> list[str]:
    return [positional(number) for number in answer.rounded[name].numbers["controller"]]


def _control_law(weight: float) -> list[str]:
    error, name = {
        1.0: ("(r - y)", "an ordinary PI"),
        0.0: ("(-y)", "I-P, not an ordinary PI"),
    }.get(weight, (f"({weight:g}*r - y)", f"a PI with set-point weight {weight:g}"))
    return [
        f"For {name}: u = Kp*{error} + Ki*integral(r - y) dt, with Ki = Kp/Ti.",
        "r is the set point, y the plant's output and u the actuator.",
    ]


def _stalling(answer: Answer) -> list[str]:
    """At the edge of its band, such a controller has only proportional action to hold y up."""
    hardware, best = answer.problem.hardware, answer.tunings["optimum"]
    gain = answer.problem.plant.gain
    if hardware.saturates or not (hardware.actuator and gain):
        return []
    safe = hardware.band * (1 + gain * best.kp)
    if safe >= gain * hardware.actuator[1]:
        return []
    return [
        f"WARNING: with these gains, y may STALL {hardware.band:g} degrees short of a set point "
        f"over {safe:.0f} degrees above the cold heater. Give --step to check yours."
    ]


def _faults(answer: Answer) -> list[str]:
    tuning, scale = answer.tunings["yours"], answer.problem.plant.scale
    if tuning.stable:
        stalls = answer.problem.hardware.saturates and tuning.settling_time == float("inf")
        return ["With these gains y NEVER SETTLES on the simulated step."] if stalls else []
    wrong = [name for name, gain in (("Kp", tuning.kp), ("Ki", tuning.ki)) if gain * scale < 0]
    if wrong:
        cause = f"{wrong[0]} has the wrong sign: it must have the sign of the plant's gain."
    elif not 0 < tuning.gain_margin < 1:
        cause = "Lowering both gains alike does not help: raise Kp, or lower Ki."
    elif tuning.kp:
        keeping = "With this Ti, " if tuning.ki else ""
        most = upper_bound(abs(tuning.kp) * tuning.gain_margin)
        cause = f"{keeping}|Kp| must stay below {most}."
    else:
        cause = f"|Ki| must stay below {upper_bound(abs(tuning.ki) * tuning.gain_margin)}."
    return [f"The loop is UNSTABLE with these gains. {cause}"]


def _hardware(answer: Answer) -> list[str]:
    hardware, sentences = answer.problem.hardware, []
    if period := hardware.period(answer.problem.plant):
        every = f"{period * SECONDS[answer.unit]:g} s" if answer.unit else f"{period:g} time units"
        assumed = "" if hardware.sample_time else " (assumed: --sample-time gives your own)"
        sentences.append(f"The controller samples every {every}{assumed}.")
    elif answer.problem.controller:
        plant = answer.problem.plant
        often = digits(plant.time_scale * SECONDS[answer.unit] / (10 if plant.delay else 100), 2)
        sentences.append(
            f"If the controller runs less often than every {often} s, give --sample-time."
        )
    if hardware.actuator and hardware.saturates:
        low, high = hardware.actuator
        sentences.append(
            f"u starts at {hardware.u_start:g} and stays within {low:g} to {high:g}; "
            f"{_WINDUP[hardware.anti_windup]}."
        )
    elif hardware.actuator:
        sentences.append("Saturation is not simulated: for that, add --step.")
    return [" ".join(sentences)] if sentences else []


def _log(answer: Answer) -> Block:
    assert answer.fit
    fit, notes = answer.fit.fit, []
    if fit.safe_delay != fit.delay:
        delay = duration(fit.safe_delay, answer.unit)
        notes.append(f"The gains are for a delay of {delay}, the shortest that this log can show.")
    if fit.model_error >= 1:
        notes.append("The intervals are too wide for any --model-error: log a longer step test.")
    elif fit.model_error > answer.problem.model_error + 1e-9:
        notes.append(f"To cover these intervals, add --model-error {fit.model_error:.0%}.")
    else:
        notes.append(
            f"The intervals call for --model-error {fit.model_error:.0%}, which is covered."
        )
    notes += [f"Warning: {warning}" for warning in fit.warnings]
    return Block(code="\n".join(filter(None, answer.fit.lines())), notes=notes)
