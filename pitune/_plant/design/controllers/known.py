"""The settings that real controllers take. To add one, write a function under `@_known`."""

from collections.abc import Callable
from dataclasses import replace
from math import isclose
from typing import Any

from pitune._common.numbers import positional
from pitune._core.sampled.actuator import AntiWindup
from pitune._plant.design.controllers.facts import Controller, Facts
from pitune._plant.design.controllers.forms import band_form, parallel_form

_MARLIN_RANGE = 10.0  # PID_FUNCTIONAL_RANGE in Configuration.h, until it became 20 in April 2025
_MARLIN_PERIOD = 0.16384  # PID_dT on a 16 MHz board, in seconds
_KLIPPER_PERIOD = 0.3  # REPORT_TIME of its thermistors

CONTROLLERS: dict[str, Callable[[Facts], Controller]] = {}


def _known(build: Callable[[Facts], Controller]) -> Callable[[Facts], Controller]:
    CONTROLLERS[build.__name__.replace("_", "-")] = build
    return build


@_known
def klipper(facts: Facts) -> Controller:
    """ControlPID in klippy/extras/heaters.py divides each gain by 255, whatever max_power is."""
    template = "control: pid\npid_Kp: {0}\npid_Ki: {1}\npid_Kd: {2}"
    printer = facts.printer("Klipper", ("pid_Kp", "pid_Ki", "pid_Kd"), {}, template)
    return _at_fixed_period(replace(printer, anti_windup=AntiWindup.STOP), facts, _KLIPPER_PERIOD)


@_known
def marlin(facts: Facts) -> Controller:
    """get_pid_output and scalePID_i in module/temperature.h. Without D0, the old D would stay."""
    template = "M301 P{0} I{1} D{2}  ; for a hot end\nM304 P{0} I{1} D{2}  ; or for a bed"
    printer = facts.printer("Marlin", ("P", "I", "D"), {}, template)
    band = facts.functional_range or _MARLIN_RANGE
    check = "." if facts.functional_range else "; newer builds have 20: see --functional-range."
    notes = [
        f"Send only one of the two lines; M500 then saves it. {printer.notes[0]}",
        f"Marlin's PI acts only within PID_FUNCTIONAL_RANGE of the set point, taken as "
        f"{band:g} degrees{check}",
    ]
    printer = replace(printer, anti_windup=AntiWindup.CLAMP, notes=notes, band=band)
    return _at_fixed_period(printer, facts, _MARLIN_PERIOD)


@_known
def simple_pid(facts: Facts) -> Controller:
    """PID.__call__ in simple_pid/pid.py: u in its own units, and dt in seconds."""
    others: dict[str, Any] = {}
    notes = []
    if facts.hardware.actuator:
        others["output_limits"] = facts.hardware.actuator
    if facts.hardware.u_start:
        others["starting_output"] = facts.hardware.u_start
    if not facts.weight:
        if facts.hardware.actuator and not facts.hardware.saturates:
            raise ValueError("with `setpoint_weight=0`, simple-pid can stall: give `step` to check")
        others["proportional_on_measurement"] = True
        notes.append(
            "With output_limits, this form can stall on a larger step than it is tuned for."
        )
    others["sample_time"] = None  # or it would skip every call that comes a moment early
    if period := facts.hardware.sample_time:
        notes.append(f"Call it every {period * facts.seconds:g} s.")
    keywords = ", ".join(f"{name}={value}" for name, value in others.items())
    template = f"pid = PID(Kp={{0}}, Ki={{1}}, Kd={{2}}, {keywords})"
    form = parallel_form(1, facts.seconds)
    return Controller(
        "simple-pid", form, ("Kp", "Ki", "Kd"), others, template, AntiWindup.CLAMP, notes, (0, 1)
    )


@_known
def arduino(facts: Facts) -> Controller:
    """SetTunings in PID_v1.cpp takes Ki per second, and ignores negative gains."""
    mode, direction = (
        "P_ON_E" if facts.weight else "P_ON_M",
        "DIRECT" if facts.sign > 0 else "REVERSE",
    )
    others: dict[str, Any] = {"POn": mode, "ControllerDirection": direction}
    lines = [f"PID pid(&input, &output, &setpoint, {{0}}, {{1}}, {{2}}, {mode}, {direction});"]
    notes = ["The variable output must be in the plant's units of u."]
    if facts.hardware.actuator:
        low, high = map(positional, facts.hardware.actuator)
        others["OutputLimits"] = facts.hardware.actuator
        lines.append(f"pid.SetOutputLimits({low}, {high});  // in setup()")
    else:
        notes[0] += " The library keeps it within 0 to 255 unless you call SetOutputLimits."
    if facts.hardware.sample_time:
        period = 1000 * facts.hardware.sample_time * facts.seconds
        if not isclose(period, round(period)):
            raise ValueError("`controller=arduino` needs a `sample_time` of whole milliseconds")
        others["SampleTime"] = round(period)
        lines.append(f"pid.SetSampleTime({round(period)});  // in setup()")
    lines.append("pid.SetMode(AUTOMATIC);  // in setup(), once input holds a reading")
    form, title = parallel_form(facts.sign, facts.seconds), "Arduino's PID library"
    template, period = "\n".join(lines), 0.1 / facts.seconds
    return Controller(
        title,
        form,
        ("Kp", "Ki", "Kd"),
        others,
        template,
        AntiWindup.CLAMP_SUM,
        notes,
        (0, 1),
        period=period,
    )


@_known
def esphome(facts: Facts) -> Controller:
    """pid_controller.cpp integrates in seconds; pid_climate.cpp gives heat 0 to 1, cool 0 to -1.

    An output's max_power rescales that level (float_output.cpp), so it spans the whole range.
    """
    low, high = facts.range()
    if low < 0:
        raise ValueError("`controller=esphome` drives one output: `actuator` must not go below 0")
    output, least = ("heat_output", 0) if facts.sign > 0 else ("cool_output", -1)
    others = {"min_integral": least, "max_integral": least + 1}
    lines = [
        "kp: {0}",
        "ki: {1}",
        "kd: {2}",
        *(f"{name}: {value}" for name, value in others.items()),
    ]
    note = (
        f"For a PID climate with only a {output}, whose levels 0 and 1 are taken as u = {low:g} "
        f"and {high:g}. It samples whenever its sensor updates."
    )
    form = parallel_form(facts.sign / (high - low), facts.seconds)
    template = "\n  ".join(["control_parameters:", *lines])
    return Controller(
        "ESPHome", form, ("kp", "ki", "kd"), others, template, AntiWindup.CLAMP, [note]
    )


@_known
def panel(facts: Facts) -> Controller:
    """By definition, the band is the share of y's span that moves the output from 0 to 100%."""
    if facts.span is None:
        raise ValueError(
            "`controller=panel` needs `span`, the range of y that the panel calls 100%"
        )
    power, note = facts.power()
    action = "falls" if facts.sign > 0 else "rises"
    template = (
        f"proportional band   {{0}} % of a span of {facts.span:g}\n"
        "repeats per minute  {1}\nderivative time     {2} s"
    )
    notes = [f"{note} Set the action so that the output {action} as y rises."]
    form = band_form(facts.sign * facts.span / power, facts.seconds)
    names = "proportional_band", "repeats_per_minute", "derivative_time"
    return Controller(
        "a panel controller", form, names, {}, template, None, notes, full_power=power
    )


def _at_fixed_period(controller: Controller, facts: Facts, seconds: float) -> Controller:
    """No setting changes such a period, so gains for a shorter one get a warning."""
    period = seconds / facts.seconds
    if (facts.hardware.sample_time or period) < 0.9 * period:
        warning = (
            f"{controller.title} usually samples only every {seconds:.2g} s, and the "
            "limits may then not hold. Leave out `sample_time` to tune for that."
        )
        controller = replace(controller, warnings=(warning,))
    return replace(controller, period=period)
