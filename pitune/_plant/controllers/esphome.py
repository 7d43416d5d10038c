"""ESPHome's PID climate, from pid_controller.cpp."""

from dataclasses import replace
from typing import Any

import numpy as np

from pitune._common.errors import UsageError
from pitune._common.numbers import positional
from pitune._core.law import AntiWindup
from pitune._plant.controllers.controller import Controller, Facts
from pitune._plant.design.forms import parallel_form

_PERIOD = 60.0  # This is the default update_interval of its common sensors, in seconds.
_FAHRENHEIT_PER_CELSIUS = 1.8


def esphome(facts: Facts) -> Controller:
    """Describes the climate, whose output heats from 0 to 1 and cools from 0 to -1.

    An output's max_power rescales that level (float_output.cpp), so it spans the whole range. By
    default the derivative is averaged over one sample, which is no filter. It works in °C
    whatever unit is displayed (pid_climate.cpp), and runs on each reading, which its log shows.
    """
    low, high = facts.range()
    if low < 0:
        raise UsageError("`controller=esphome` drives one output: `actuator` must not go below 0")
    output, least = ("heat_output", 0) if facts.sign > 0 else ("cool_output", -1)
    others: dict[str, Any] = {"min_integral": least, "max_integral": least + 1}
    if holding := (facts.u_start - low) / (high - low):
        others["starting_integral_term"] = float(f"{facts.sign * holding:.6g}")
    lines = ["kp: {0}", "ki: {1}", "kd: {2}"]
    lines += [f"{name}: {positional(value)}" for name, value in others.items()]
    note = (
        f"This goes under the line '- platform: pid' of a climate with only a {output}, whose "
        f"levels 0 and 1 are taken as u = {low:g} and {high:g}. ESPHome's integral winds up while "
        "the mode is off, so call climate.pid.reset_integral_term when you turn it on."
    )
    assumed = (
        f"ESPHome samples whenever its sensor reports, and these gains assume the usual "
        f"update_interval of {_PERIOD:g} s. Give your sensor's as `sample_time`."
    )
    log, period = facts.log, facts.law.period
    if log and facts.own_firmware and not period:
        period = float(f"{np.median(np.diff(log.t)):.2g}")
    in_fahrenheit = bool(log and log.in_fahrenheit)
    degrees = _FAHRENHEIT_PER_CELSIUS if in_fahrenheit else 1
    converted = "The log is in degrees F, and these gains are per degree C, as ESPHome works."
    return Controller(
        "ESPHome",
        replace(
            facts.law,
            period=period or _PERIOD / facts.seconds,
            anti_windup=AntiWindup.CLAMP,
            filter_time=0.0,
        ),
        parallel_form(facts.sign * degrees / (high - low), facts.seconds),
        ("kp", "ki", "kd"),
        "\n      ".join(["    control_parameters:", *lines]),
        others,
        notes=(note,),
        checks=(converted,) * in_fahrenheit,
        warnings=() if period else (assumed,),
        fixed_period=bool(facts.own_firmware),
    )
