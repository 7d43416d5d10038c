"""The controller that the user named."""

from pitune._common import checks
from pitune._common.quantities import SECONDS
from pitune._plant.controllers.facts import Controller, Facts
from pitune._plant.controllers.known import CONTROLLERS
from pitune._plant.hardware import Hardware
from pitune._plant.plant import Plant

_USERS = {
    "full_power": ("klipper", "marlin", "panel"),
    "span": ("panel",),
    "functional_range": ("marlin",),
}


def choose_controller(
    name: str | None,
    plant: Plant,
    hardware: Hardware,
    weight: float,
    time_unit: str | None,
    **extras: float | None,
) -> Controller | None:
    """The named controller on this loop, or an error that names the missing fact."""
    for key, value in extras.items():
        if value is not None and name not in _USERS[key]:
            raise ValueError(f"`{key}` is only for `controller` {' or '.join(_USERS[key])}")
        if value is not None and checks.number(f"`{key}`", value) <= 0:
            raise ValueError(f"`{key}` must be positive, not {value:g}")
    if name is None:
        return None
    if name not in CONTROLLERS:
        raise ValueError(f"`controller` must be one of {', '.join(CONTROLLERS)}, not {name!r}")
    if time_unit not in SECONDS:
        raise ValueError(f"controller needs time_unit, one of {', '.join(SECONDS)}")
    sign = 1 if plant.scale > 0 else -1
    facts = Facts(name, hardware, weight, sign, SECONDS[time_unit], **extras)
    controller = CONTROLLERS[name](facts)
    if weight not in controller.weights:
        allowed = " or ".join(map(str, controller.weights))
        raise ValueError(
            f"`controller={name}` takes a `setpoint_weight` of {allowed}, not {weight:g}"
        )
    return controller
