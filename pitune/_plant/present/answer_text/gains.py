"""The top of the answer: the settings to paste, or else the gains and their control law."""

from collections.abc import Iterator

from pitune._common.numbers import digits, duration, positional
from pitune._plant.design.answer import Answer, Design
from pitune._plant.design.rounding import other_unit, shown_unit
from pitune._plant.present.answer_text.block import Block
from pitune._plant.present.answer_text.verdict import verdict

_PURPOSES = {"setpoint": "set-point steps", "load": "rejecting loads"}


def gains_blocks(answer: Answer) -> Iterator[Block]:
    """Yields the optimum, or the reason why there is none."""
    problem, best = answer.problem, answer.designs.get("optimum")
    if best is None:
        yours = answer.lead
        none = f"There is no optimum to set beside them: {answer.no_optimum}."
        yield Block("Your gains", lines=_gains(yours), notes=[_control_law(yours), none])
        return
    purpose = _PURPOSES[problem.goal.name]
    if controller := problem.controller:
        title = f"Settings for {controller.title}: a {_kind(best)} for {purpose}"
        code = controller.template.format(*settings(best))
        yield Block(
            title, code, notes=[x for x in (verdict(answer), " ".join(controller.notes)) if x]
        )
    else:
        yield Block(f"Optimum gains for {purpose}", lines=_gains(best), notes=[_control_law(best)])


def settings(design: Design) -> list[str]:
    """Returns the three numbers as the controller takes them."""
    return [positional(number) for number in design.rounded.numbers["controller"]]


def gains_line(design: Design) -> str:
    """Returns the gains on one line, as Kp, Ti and Td where they have that form."""
    unit, count, numbers = (
        shown_unit(design.problem)[0],
        design.rounded.digits,
        design.rounded.numbers,
    )
    kp, ki, kd = (digits(gain, count) for gain in numbers["parallel"])
    if "standard" not in numbers:
        return f"Kp = {kp}, Ki = {ki} per {unit or 'time unit'}" + f", Kd = {kd}" * bool(float(kd))
    ti, td = (f"{digits(time, count)} {unit}".rstrip() for time in numbers["standard"][1:])
    return f"Kp = {kp}, Ti = {ti}" + f", Td = {td}" * bool(design.tuning.kd)


def _kind(design: Design) -> str:
    return "PID" if design.tuning.kd else "PI"


def _gains(design: Design) -> list[str]:
    unit, count, numbers = (
        shown_unit(design.problem)[0],
        design.rounded.digits,
        design.rounded.numbers,
    )
    kp, ki, kd = (digits(gain, count) for gain in numbers["parallel"])
    times = numbers.get("standard", (0, 0, 0))
    lines = [f"Kp = {kp} (units of u per unit of y)", f"Ki = {ki} per {unit or 'time unit'}"]
    if times[1]:
        lines[-1] += f", or Ti = {duration(times[1], unit, count)}"
    if "other standard" in numbers:
        lines[-1] += f" = {duration(numbers['other standard'][1], other_unit(unit), count)}"
    if design.tuning.kd:
        td = f", or Td = {duration(times[2], unit, count)}" * bool(times[2])
        lines.append(f"Kd = {kd} {unit or 'time units'}{td}")
    return lines


def _control_law(design: Design) -> str:
    weight, kind = design.problem.weight, _kind(design)
    error, name = {
        1.0: ("(r - y)", f"an ordinary {kind}"),
        0.0: ("(-y)", f"I-{kind.replace('I', '')}, not an ordinary {kind}"),
    }.get(weight, (f"({weight:g}*r - y)", f"a {kind} with set-point weight {weight:g}"))
    law = f"For {name}: u = Kp*{error} + Ki*integral(r - y) dt"
    if not design.tuning.kd:
        return f"{law}, for set point r and output y."
    unit, factor = shown_unit(design.problem)
    filter_time = duration(design.tuning.derivative_filter * factor, unit)
    return (
        f"{law} - Kd*dy/dt, for set point r and output y. Filter dy/dt with a lag of {filter_time}."
    )
