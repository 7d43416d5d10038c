"""A checked tuning problem, with the limits that apply unless the user says otherwise."""

from dataclasses import dataclass, replace
from functools import cached_property

from pitune._common.quantities import SECONDS
from pitune._core.law import ControlLaw
from pitune._core.loops.build import build_loop
from pitune._core.loops.criteria import (
    DEFAULT_MS,
    DEFAULT_PO_V,
    DEFAULT_PO_Y,
    LOAD,
    SETPOINT,
    Goal,
    Limit,
    Limits,
)
from pitune._core.loops.loop import Loop
from pitune._core.plant import Plant
from pitune._plant.design.controllers.facts import Controller
from pitune._plant.design.hardware import Hardware
from pitune._plant.design.limits import DEFAULT_NOISE, LATER_OVERSHOOT, noise_limit, rivals_limit
from pitune._plant.design.printers.limits import other_band_limit, watch_limit
from pitune._plant.design.scaling import Scaling

GivenLimits = tuple[tuple[str, float | None], ...]


@dataclass(frozen=True)
class Problem:
    """A plant, its controller, a goal and limits, in the plant's own units."""

    plant: Plant
    hardware: Hardware
    goal: Goal
    given_limits: GivenLimits
    weight: float
    unit: str = ""
    """The unit of time; empty if it is unknown."""
    pid: bool = False
    """Whether the controller has derivative action."""
    model_error: float = 0.0
    rivals: tuple[Plant, ...] = ()
    """The other plants that a log cannot rule out."""
    sensor_noise: float | None = None
    every_warm_up: bool = False
    controller: Controller | None = None
    horizon: float | None = None

    @cached_property
    def controlled(self) -> Plant:
        """The plant with the controller's own delay."""
        return self.hardware.controlled(self.plant)

    @cached_property
    def scaling(self) -> Scaling:
        """The scaling to the units of `loop`."""
        return Scaling.of(self.controlled)

    @cached_property
    def period(self) -> float | None:
        """The sample time, given or assumed; None for the continuous loop."""
        return self.hardware.period(self.controlled, self.pid)

    @cached_property
    def reach(self) -> ControlLaw | None:
        """The actuator in the units of `loop`, if a step is simulated."""
        return self.hardware.reach(self.scaling)

    @cached_property
    def normalised_rivals(self) -> tuple[Plant, ...]:
        """The rivals in the units of `loop`."""
        return tuple(self.scaling.plant(self.hardware.controlled(x)) for x in self.rivals)

    @property
    def u_range(self) -> float | None:
        """The width of the actuator's range, if it is known."""
        return self.hardware.actuator and self.hardware.actuator[1] - self.hardware.actuator[0]

    def with_derivative(self) -> "Problem":
        """Returns the problem on which given gains with derivative action are judged."""
        if self.pid:
            return self
        return replace(self, pid=True, given_limits=(("max_noise", None), *self.given_limits))

    def with_other_band(self) -> "Problem | None":
        """Returns the problem in the firmware's other version, if that changes the step."""
        band = self.controller and self.controller.other_band
        if not (self.controller and band and self.reach and self.reach.band < 1):
            return None
        controller = replace(self.controller, band=band, other_band=None)
        return replace(self, hardware=replace(self.hardware, band=band), controller=controller)

    @cached_property
    def heater_watch(self) -> Limit | None:
        """The limit that a printer's firmware sets on the warm-up, if one is simulated."""
        watch, step = self.controller and self.controller.watch, self.hardware.step
        if not (watch and step and step > 0):
            return None
        seconds, rise = SECONDS[self.unit], self.hardware.fastest_settling(self.controlled) or 0
        bands = tuple(x.hardware.band for x in (self, self.with_other_band()) if x)
        return watch_limit(watch, step, seconds * self.scaling.time, seconds * rise, bands)

    def loop(self, td: float = 0.0) -> Loop:
        """Returns the normalised loop as it is built, for a Td in the plant's units."""
        time, filter_time = self.scaling.time, self.hardware.derivative_filter
        law = replace(
            self.reach or ControlLaw(),
            weight=self.weight,
            period=(self.period or 0) / time,
            filter_time=filter_time and filter_time / time,
        )
        return build_loop(self.scaling.plant(self.controlled), law, td / time)

    @cached_property
    def limits(self) -> Limits:
        """The given limits, the defaults for the others, and those that a log calls for."""
        bounds: dict[str, float | None] = {}
        if self.goal is LOAD or self.hardware.actuator:
            bounds["max_ms"] = DEFAULT_MS
        if self.goal is SETPOINT:
            bounds |= {"po_y": DEFAULT_PO_Y, "po_v": self._default_po_v()}
        if self.pid:
            bounds["max_noise"] = DEFAULT_NOISE
        bounds |= dict(self.given_limits)
        po_y, po_v, max_ms, max_noise = map(bounds.get, ("po_y", "po_v", "max_ms", "max_noise"))

        others = []
        if max_noise is not None and self.sensor_noise and self.u_range:
            share = self.sensor_noise / abs(self.scaling.gain) / self.u_range
            others.append(noise_limit(share).at(max_noise))
        if self.every_warm_up and po_y is not None:
            others.append(LATER_OVERSHOOT.at(po_y))
        if self.rivals:
            others.append(rivals_limit(self.normalised_rivals, max_ms))
        if po_y is not None and (other := self.with_other_band()) and other.reach:
            others.append(other_band_limit(other.reach.band, po_y))
        if self.goal is LOAD and self.heater_watch:
            others.append(self.heater_watch)
        return Limits(po_y, po_v, max_ms, tuple(others))

    @property
    def po_v_is_headroom(self) -> bool:
        """Whether the limit on PO_v comes from the actuator's range."""
        by_default = self.limits.po_v is not None and "po_v" not in dict(self.given_limits)
        return by_default and self.hardware.saturates

    def _default_po_v(self) -> float | None:
        starts_at_full_power = self.reach and self.reach.band < 1
        if self.plant.integrating or starts_at_full_power:
            return None
        return self.reach.high * (1 - self.model_error) - 1 if self.reach else DEFAULT_PO_V
