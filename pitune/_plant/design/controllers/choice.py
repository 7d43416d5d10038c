"""The controller that the user named, and what it makes of the hardware."""

from dataclasses import replace

from pitune._common import checks
from pitune._common.errors import UsageError
from pitune._common.quantities import SECONDS
from pitune._core.plant import Plant
from pitune._plant.design.controllers.facts import Controller, Facts
from pitune._plant.design.controllers.known import CONTROLLERS
from pitune._plant.design.hardware import Hardware
from pitune._plant.design.request import Request

_USERS = {
    "full_power": ("klipper", "marlin", "panel"),
    "span": ("panel",),
    "functional_range": ("marlin",),
}


def choose_controller(
    request: Request, plant: Plant, hardware: Hardware, weight: float, unit: str
) -> Controller | None:
    """Returns the named controller on this loop, or raises an error that names a missing fact."""
    name, extras = request.controller, {key: getattr(request, key) for key in _USERS}
    for key, value in extras.items():
        if value is not None and name not in _USERS[key]:
            raise UsageError(f"`{key}` is only for `controller` {' or '.join(_USERS[key])}")
        if value is not None and checks.number(f"`{key}`", value) <= 0:
            raise UsageError(f"`{key}` must be positive, not {value:g}")
    log = request.fit.log if request.fit and request.fit.log and request.fit.log.firmware else None
    if request.heater is not None and (log or name not in ("klipper", "marlin")):
        remedy = "give it to read_log" if log else "give `controller` klipper or marlin"
        raise UsageError(f"`heater` names the heater of a printer: {remedy}")
    if name is None:
        return None
    if name not in CONTROLLERS:
        raise UsageError(f"`controller` must be one of {', '.join(CONTROLLERS)}, not {name!r}")
    if not unit:
        raise UsageError("`controller` needs to know the time unit: give `time_unit`")
    heater = log.firmware.heater if log and log.firmware else request.heater
    facts = Facts(name, plant, hardware, weight, SECONDS[unit], log, heater, **extras)
    controller = CONTROLLERS[name](facts)
    if weight not in controller.weights:
        allowed = " or ".join(map(str, controller.weights))
        raise UsageError(
            f"`controller={name}` takes a `setpoint_weight` of {allowed}, not {weight:g}"
        )
    return controller


def as_built_in(controller: Controller, hardware: Hardware, request: Request) -> Hardware:
    """Returns the hardware with whatever the controller fixes, if the request agrees."""
    kind, asked, filter_time = controller.anti_windup, request.anti_windup, controller.filter_time
    if kind is not None and asked and asked != kind.option:
        raise UsageError(
            f"`anti_windup={asked}` contradicts `controller`: {controller.title} has its own kind, "
            f"{kind.option}"
        )
    if filter_time is not None and request.derivative_filter is not None:
        raise UsageError(
            f"`derivative_filter` contradicts `controller`: {controller.title} has its own"
        )
    return replace(
        hardware,
        anti_windup=hardware.anti_windup if kind is None else kind,
        derivative_filter=hardware.derivative_filter if filter_time is None else filter_time,
        band=controller.band,
        usual_period=controller.period,
        delay=controller.delay,
    )
