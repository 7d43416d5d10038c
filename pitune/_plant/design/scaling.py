"""The scaling between a plant's own units and the normalised ones of the core."""

from dataclasses import dataclass

from pitune._core.law import Pid
from pitune._core.plant import Plant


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
