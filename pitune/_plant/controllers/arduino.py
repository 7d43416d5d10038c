"""Arduino's PID library, from PID_v1.cpp."""

from dataclasses import replace
from math import isclose
from typing import Any

from pitune._common.errors import UsageError
from pitune._common.numbers import positional
from pitune._core.law import AntiWindup
from pitune._plant.controllers.controller import Controller, Facts
from pitune._plant.design.forms import parallel_form

_PERIOD = 0.1  # The library's constructor sets this many seconds.


def arduino(facts: Facts) -> Controller:
    """Describes the library, whose SetTunings takes seconds and ignores negative gains."""
    mode = "P_ON_E" if facts.law.weight else "P_ON_M"
    direction = "DIRECT" if facts.sign > 0 else "REVERSE"
    others: dict[str, Any] = {"POn": mode, "ControllerDirection": direction}
    lines = [f"PID pid(&input, &output, &setpoint, {{0}}, {{1}}, {{2}}, {mode}, {direction});"]
    notes = ["Keep input and output in the units that the plant was measured in."]
    if facts.sign < 0:
        notes.append("REVERSE is this library's word for a y that falls as u rises.")
    if actuator := facts.options.actuator:
        low, high = map(positional, actuator)
        others["OutputLimits"] = actuator
        lines.append(f"pid.SetOutputLimits({low}, {high});  // in setup()")
    else:
        notes.append("The library keeps it within 0 to 255 unless you call SetOutputLimits.")
    if facts.law.period:
        milliseconds = 1000 * facts.law.period * facts.seconds
        if not isclose(milliseconds, round(milliseconds)):
            raise UsageError("`controller=arduino` needs a `sample_time` of whole milliseconds")
        others["SampleTime"] = round(milliseconds)
        lines.append(f"pid.SetSampleTime({round(milliseconds)});  // in setup()")
    if facts.u_start:
        lines.append(f"output = {positional(facts.u_start)};  // in setup()")
    lines.append("pid.SetMode(AUTOMATIC);  // in setup(), once input holds a reading")
    period = facts.law.period or _PERIOD / facts.seconds
    return Controller(
        "Arduino's PID library",
        replace(facts.law, period=period, anti_windup=AntiWindup.CLAMP_SUM, filter_time=0.0),
        parallel_form(facts.sign, facts.seconds),
        ("Kp", "Ki", "Kd"),
        "\n".join(lines),
        others,
        notes=tuple(notes),
        weights=(0, 1),
    )
