"""The controllers that pitune can print settings for. To add one, write a function and list it."""

from collections.abc import Callable
from math import isclose
from typing import Any

from pitune._common.errors import UsageError
from pitune._common.numbers import positional
from pitune._core.law import AntiWindup
from pitune._plant.design.controllers.facts import Controller, Facts
from pitune._plant.design.controllers.forms import band_form, parallel_form
from pitune._plant.design.printers.firmware import klipper, marlin

_ARDUINO_PERIOD = 0.1  # The library's constructor sets this many seconds.
_ESPHOME_PERIOD = 60.0  # This is the default update_interval of its common sensors, in seconds.


def simple_pid(facts: Facts) -> Controller:
    """Describes PID.__call__ in simple_pid/pid.py, which takes u in its own units, and seconds."""
    others: dict[str, Any] = {}
    notes = []
    if facts.hardware.actuator:
        others["output_limits"] = facts.hardware.actuator
    if facts.hardware.u_start:
        others["starting_output"] = facts.hardware.u_start
    if not facts.weight:
        if facts.hardware.actuator and not facts.hardware.saturates:
            raise UsageError("with `setpoint_weight=0`, simple-pid can stall: give `step` to check")
        others["proportional_on_measurement"] = True
        notes.append(
            "With output_limits, this form can stall on a larger step than it is tuned for."
        )
    others["sample_time"] = None  # Otherwise it would skip every call that comes a moment early.
    if period := facts.hardware.sample_time:
        notes.append(f"Call it every {period * facts.seconds:g} s.")
    keywords = ", ".join(f"{name}={value}" for name, value in others.items())
    return Controller(
        "simple-pid",
        parallel_form(1, facts.seconds),
        ("Kp", "Ki", "Kd"),
        f"pid = PID(Kp={{0}}, Ki={{1}}, Kd={{2}}, {keywords})",
        others,
        notes,
        anti_windup=AntiWindup.CLAMP,
        weights=(0, 1),
        filter_time=0.0,
    )


def arduino(facts: Facts) -> Controller:
    """Describes PID_v1.cpp, whose SetTunings takes seconds and ignores negative gains."""
    mode = "P_ON_E" if facts.weight else "P_ON_M"
    direction = "DIRECT" if facts.sign > 0 else "REVERSE"
    others: dict[str, Any] = {"POn": mode, "ControllerDirection": direction}
    lines = [f"PID pid(&input, &output, &setpoint, {{0}}, {{1}}, {{2}}, {mode}, {direction});"]
    notes = ["The variable output must be in the plant's units of u."]
    if facts.hardware.actuator:
        low, high = map(positional, facts.hardware.actuator)
        others["OutputLimits"] = facts.hardware.actuator
        lines.append(f"pid.SetOutputLimits({low}, {high});  // in setup()")
    else:
        notes.append("The library keeps it within 0 to 255 unless you call SetOutputLimits.")
    if facts.hardware.sample_time:
        period = 1000 * facts.hardware.sample_time * facts.seconds
        if not isclose(period, round(period)):
            raise UsageError("`controller=arduino` needs a `sample_time` of whole milliseconds")
        others["SampleTime"] = round(period)
        lines.append(f"pid.SetSampleTime({round(period)});  // in setup()")
    if facts.hardware.u_start:
        lines.append(f"output = {positional(facts.hardware.u_start)};  // in setup()")
    lines.append("pid.SetMode(AUTOMATIC);  // in setup(), once input holds a reading")
    return Controller(
        "Arduino's PID library",
        parallel_form(facts.sign, facts.seconds),
        ("Kp", "Ki", "Kd"),
        "\n".join(lines),
        others,
        notes,
        anti_windup=AntiWindup.CLAMP_SUM,
        weights=(0, 1),
        period=_ARDUINO_PERIOD / facts.seconds,
        filter_time=0.0,
    )


def esphome(facts: Facts) -> Controller:
    """Describes pid_controller.cpp, whose output heats from 0 to 1 and cools from 0 to -1.

    An output's max_power rescales that level (float_output.cpp), so it spans the whole range. By
    default the derivative is averaged over one sample, which is no filter.
    """
    low, high = facts.range()
    if low < 0:
        raise UsageError("`controller=esphome` drives one output: `actuator` must not go below 0")
    output, least = ("heat_output", 0) if facts.sign > 0 else ("cool_output", -1)
    others: dict[str, Any] = {"min_integral": least, "max_integral": least + 1}
    if holding := (facts.hardware.u_start - low) / (high - low):
        others["starting_integral_term"] = float(f"{facts.sign * holding:.6g}")
    lines = ["kp: {0}", "ki: {1}", "kd: {2}"]
    lines += [f"{name}: {positional(value)}" for name, value in others.items()]
    notes = [
        f"This goes under the line '- platform: pid' of a climate with only a {output}, whose "
        f"levels 0 and 1 are taken as u = {low:g} and {high:g}. ESPHome's integral winds up while "
        "the mode is off, so call climate.pid.reset_integral_term when you turn it on."
    ]
    assumed = (
        f"ESPHome samples whenever its sensor reports, and these gains assume the usual "
        f"update_interval of {_ESPHOME_PERIOD:g} s. Give your sensor's as `sample_time`."
    )
    return Controller(
        "ESPHome",
        parallel_form(facts.sign / (high - low), facts.seconds),
        ("kp", "ki", "kd"),
        "\n      ".join(["    control_parameters:", *lines]),
        others,
        notes,
        warnings=() if facts.hardware.sample_time else (assumed,),
        anti_windup=AntiWindup.CLAMP,
        period=_ESPHOME_PERIOD / facts.seconds,
        filter_time=0.0,
    )


def panel(facts: Facts) -> Controller:
    """Describes a panel, whose band is the share of y's span that moves u from 0 to 100%."""
    if facts.span is None:
        raise UsageError(
            "`controller=panel` needs `span`, the range of y that the panel calls 100%"
        )
    power, note = facts.power()
    action = "falls" if facts.sign > 0 else "rises"
    return Controller(
        "a panel controller",
        band_form(facts.sign * facts.span / power, facts.seconds),
        ("proportional_band", "repeats_per_minute", "derivative_time"),
        f"proportional band   {{0}} % of a span of {facts.span:g}\n"
        "repeats per minute  {1}\nderivative time     {2} s",
        notes=[note, f"Set the action so that the output {action} as y rises."],
        full_power=power,
    )


CONTROLLERS: dict[str, Callable[[Facts], Controller]] = {
    "klipper": klipper,
    "marlin": marlin,
    "simple-pid": simple_pid,
    "arduino": arduino,
    "esphome": esphome,
    "panel": panel,
}
