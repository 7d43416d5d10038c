"""The loop as it is built, in the plant's own units, and its scaling to those of the core."""

from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from pitune._common.quantities import SECONDS, readable_unit
from pitune._core.arrays import Floats, broadcast
from pitune._core.law import AntiWindup, ControlLaw, Pid
from pitune._core.loops.build import build_loop
from pitune._core.loops.loop import Loop
from pitune._core.plant import Plant

TYPICAL_LOAD = 0.1
"""A load is shown at this share of the actuator's range, as a fan puts on a hot end."""


@dataclass(frozen=True)
class Scaling:
    """The paper's v is `gain` times u, and its unit of time is `time`."""

    gain: float
    time: float

    @classmethod
    def of(cls, plant: Plant) -> "Scaling":
        """Takes time in apparent dead times. An integrator's gain is its rise in one of those."""
        time = plant.half_rule().delay or min(plant.lags, default=abs(plant.lead) or 1.0)
        return cls(plant.gain * (time if plant.integrating else 1), time)

    def plant(self, plant: Plant) -> Plant:
        """Returns a plant in normalised units."""
        gain = plant.gain * (self.time if plant.integrating else 1) / self.gain
        lags = tuple(lag / self.time for lag in plant.lags)
        return Plant(gain, lags, plant.delay / self.time, plant.lead / self.time, plant.integrating)

    def normalise(self, gains: Pid) -> tuple[float, float]:
        """Returns h and hi."""
        return self.gain * gains.kp, self.gain * gains.ki * self.time

    def restore(self, h: float, hi: float, td: float = 0.0) -> Pid:
        """Returns the gains in the plant's units, for a derivative time that is already in them."""
        return Pid(h / self.gain, hi / self.gain / self.time, h / self.gain * td)


@dataclass(frozen=True)
class Labels:
    """What the user calls y and u, and their units where those are known."""

    y: str = "y"
    y_unit: str = ""
    u: str = "u"
    u_unit: str = ""


@dataclass(frozen=True, kw_only=True)
class Setup:
    """A plant under a control law, and the set-point step on which the actuator may saturate."""

    plant: Plant
    law: ControlLaw
    step: float | None = None
    u_start: float = 0.0
    """The u at rest before the step."""
    head_start: float = 0.0
    """How much sooner than `plant` the real one arrives at full power, since its power fades."""
    unit: str = ""
    """The unit of time; empty if it is unknown."""
    labels: Labels = field(default_factory=Labels)

    def as_dict(self) -> dict[str, Any]:
        """Returns the fields of a `Setup` as plain values, which `from_dict` takes."""
        return asdict(Setup(**{x.name: getattr(self, x.name) for x in fields(Setup)}))

    @staticmethod
    def from_dict(record: dict[str, Any]) -> "Setup":
        """Undoes `as_dict`, also after a round trip through JSON."""
        plant, law = record["plant"], record["law"]
        parts: dict[str, Any] = {
            "plant": Plant(**plant | {"lags": tuple(plant["lags"])}),
            "law": ControlLaw(**law | {"anti_windup": AntiWindup(law["anti_windup"])}),
            "labels": Labels(**record["labels"]),
        }
        return Setup(**record | parts)

    @cached_property
    def controlled(self) -> Plant:
        """The plant with the controller's own delay."""
        return self.law.controlled(self.plant)

    @cached_property
    def scaling(self) -> Scaling:
        """The scaling to the units of `loop`."""
        return Scaling.of(self.controlled)

    @property
    def actuator(self) -> tuple[float, float] | None:
        """The actuator's range, if it is known."""
        return (self.law.low, self.law.high) if self.law.saturates else None

    @property
    def u_range(self) -> float | None:
        """The width of that range."""
        return self.law.high - self.law.low if self.law.saturates else None

    @property
    def load(self) -> float:
        """The size of load that answers show, in units of u."""
        return TYPICAL_LOAD * self.u_range if self.u_range else 1.0

    @property
    def shown_unit(self) -> tuple[str, float]:
        """The unit in which text gives times, and how many of it make one of `unit`."""
        unit = readable_unit(self.unit, self.plant.delay + sum(self.plant.lags))
        return unit, SECONDS[self.unit] / SECONDS[unit] if unit else 1.0

    @cached_property
    def fastest_settling(self) -> float | None:
        """The settling time at full power, if a step is simulated."""
        if self.step is None:
            return None
        from pitune._core.sampled.plant import fastest_settling  # This imports SciPy.

        plant = self.scaling.plant(self.controlled)
        at_full_power = self.scaling.time * fastest_settling(plant, self.normalised().high)
        return at_full_power - self.head_start

    def normalised(self, law: ControlLaw | None = None) -> ControlLaw:
        """Returns its own law, or another, in the units of `loop`."""
        scaling = self.scaling
        return (law or self.law).normalised(scaling.gain, scaling.time, self.step, self.u_start)

    def loop(self, td: float = 0.0) -> Loop:
        """Returns the normalised loop, for a Td in the plant's units."""
        return build_loop(self.scaling.plant(self.plant), self.normalised(), td / self.scaling.time)

    @np.errstate(over="ignore", invalid="ignore")  # An unstable response overflows.
    def step_response(self, gains: Pid, t: Floats) -> tuple[Floats, Floats]:
        """Returns y and u on the step, or else on a step of 1."""
        step, scaling = self.step or 1, self.scaling
        h, hi = broadcast(*scaling.normalise(gains))
        y, v = self.loop(gains.td).response(h, hi, t / scaling.time)
        return y * step, self.u_start + v * step / scaling.gain

    @np.errstate(over="ignore", invalid="ignore")
    def load_response(self, gains: Pid, t: Floats) -> Floats:
        """Returns y after a load of one unit of u."""
        scaling = self.scaling
        h, hi = broadcast(*scaling.normalise(gains))
        return self.loop(gains.td).load_response(h, hi, t / scaling.time) * scaling.gain
