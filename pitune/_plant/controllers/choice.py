"""From the options to a control law and a controller, or to an error that names its cause."""

from collections.abc import Callable
from dataclasses import replace
from math import inf
from typing import TypeVar

from pitune._common import checks
from pitune._common.errors import UsageError
from pitune._common.quantities import SECONDS
from pitune._core.law import AntiWindup, ControlLaw, Pid
from pitune._core.plant import Plant
from pitune._plant.controllers.arduino import arduino
from pitune._plant.controllers.controller import Controller, Facts, LoopOptions
from pitune._plant.controllers.esphome import esphome
from pitune._plant.controllers.klipper import klipper
from pitune._plant.controllers.marlin_versions import marlin
from pitune._plant.controllers.panel import panel
from pitune._plant.controllers.simple_pid import simple_pid
from pitune._plant.logs.log import PRINTERS, Log

Options = TypeVar("Options", bound=LoopOptions)

CONTROLLERS: dict[str, Callable[[Facts], Controller]] = {
    "klipper": klipper,
    "marlin": marlin,
    "simple-pid": simple_pid,
    "arduino": arduino,
    "esphome": esphome,
    "panel": panel,
}
PWM_SCALES = {"arduino": 255.0}
"""The full scale of a controller's own PWM output, where that is never a percentage."""
ANTI_WINDUP = {"stop": AntiWindup.STOP, "clamp": AntiWindup.CLAMP, "none": AntiWindup.NONE}
# Each of these facts is only for some controllers.
_USERS = {"full_power": (*PRINTERS, "panel"), "span": ("panel",), "functional_range": ("marlin",)}
# These facts decide Marlin's law, and its log may not show them.
_UNLOGGED = ("sample_time", "functional_range", "firmware_version")


def checked_options(options: Options) -> Options:
    """Returns the options with their numbers as floats, and with `u_start` if there is a range."""
    weight = options.setpoint_weight
    found = {} if weight is None else {"setpoint_weight": checks.weight(weight)}
    for name in ("sample_time", "derivative_filter", "step", *_USERS):
        if (value := getattr(options, name)) is not None:
            found[name] = checks.number(f"`{name}`", value)
    for name, users in _USERS.items():
        if name in found and options.controller not in users:
            raise UsageError(f"`{name}` is only for `controller` {' or '.join(users)}")
    if options.firmware_version is not None:
        if options.controller != "marlin":
            raise UsageError("`firmware_version` is only for `controller` marlin")
        options = replace(options, firmware_version=str(options.firmware_version).lower())
    for name in ("sample_time", *_USERS):
        if found.get(name, inf) <= 0:
            raise UsageError(f"`{name}` must be positive, not {found[name]:g}")
    checks.number("`derivative_filter`", found.get("derivative_filter", 0), 0)
    if found.get("step") == 0:
        raise UsageError("`step` must not be 0: it is the change of the set point")
    if options.anti_windup not in (None, *ANTI_WINDUP):
        raise UsageError(f"`anti_windup` must be stop, clamp or none, not {options.anti_windup!r}")
    options = replace(options, **found)  # type: ignore[arg-type]
    if options.actuator is None:
        return options
    ends = checks.array("`actuator`", options.actuator)
    if ends.shape != (2,) or ends[0] >= ends[1]:
        raise UsageError("`actuator` must be two numbers, the lowest u and then the highest")
    low, high = map(float, ends)
    start = low if options.u_start is None else options.u_start
    start = checks.number("`u_start`", start, low, high)
    return replace(options, actuator=(low, high), u_start=start)


def described_law(options: LoopOptions) -> ControlLaw:
    """Returns the law that checked options describe, before a controller has had its say."""
    low, high = options.actuator or (-inf, inf)
    return ControlLaw(
        weight=1.0 if options.setpoint_weight is None else options.setpoint_weight,
        period=options.sample_time or 0.0,
        filter_time=options.derivative_filter,
        low=low,
        high=high,
        anti_windup=ANTI_WINDUP[options.anti_windup or "stop"],
    )


def choose_controller(
    options: LoopOptions, unit: str, plant: Plant | None, log: Log | None
) -> Controller | None:
    """Returns the controller that checked options name, if they name one."""
    name, from_firmware = options.controller, bool(log and log.firmware)
    if options.heater is not None and (from_firmware or name not in PRINTERS):
        remedy = "give it to read_log" if from_firmware else "give `controller` klipper or marlin"
        raise UsageError(f"`heater` names the heater of a printer: {remedy}")
    if name is None:
        return None
    if name not in CONTROLLERS:
        raise UsageError(f"`controller` must be one of {', '.join(CONTROLLERS)}, not {name!r}")
    if not unit:
        raise UsageError("`controller` needs to know the time unit: give `time_unit`")
    found = CONTROLLERS[name](Facts(options, described_law(options), SECONDS[unit], plant, log))
    _check_agreement(options, found)
    return found


def logged_controller(log: Log) -> Controller | None:
    """Returns the controller of the firmware that wrote a log, in the log's own units."""
    if (firmware := log.firmware) is None:
        return None
    actuator = (0.0, firmware.max_power or firmware.full_power)
    options = LoopOptions(controller=firmware.name, actuator=actuator, **firmware.described)
    return choose_controller(checked_options(options), log.unit, None, log)


def as_described(log: Log, options: LoopOptions) -> Log:
    """Adds what the options say of the Marlin that wrote a log, for its replay to follow."""
    given = {name: x for name in _UNLOGGED if (x := getattr(options, name)) is not None}
    firmware, is_for_marlin = log.firmware, options.controller in (None, "marlin")
    if not (given and is_for_marlin and firmware and firmware.name == "marlin"):
        return log
    other_runs = tuple(as_described(run, options) for run in log.other_runs)
    return replace(log, firmware=replace(firmware, described=given), other_runs=other_runs)


def logged_loop(log: Log) -> tuple[ControlLaw, Pid] | None:
    """Returns the law and the gains that ran while a log was recorded, if they are known."""
    controller = logged_controller(log)
    if not (controller and log.firmware) or controller.objection:
        return None
    gains = controller.gains(log.firmware.settings)
    return (controller.law, gains) if gains else None


def _check_agreement(options: LoopOptions, controller: Controller) -> None:
    """Refuses an option that the controller would otherwise overrule."""
    law, asked = controller.law, options.anti_windup
    if law.weight not in controller.weights:
        raise UsageError(
            f"`controller={options.controller}` takes a `setpoint_weight` of "
            f"{' or '.join(map(str, controller.weights))}, not {law.weight:g}"
        )
    if asked and asked != law.anti_windup.option:
        raise UsageError(
            f"`anti_windup={asked}` contradicts `controller`: {controller.title} has its own kind, "
            f"{law.anti_windup.option}"
        )
    if options.derivative_filter not in (None, law.filter_time):
        raise UsageError(
            f"`derivative_filter` contradicts `controller`: {controller.title} has its own"
        )
