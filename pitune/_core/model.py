"""The first-order plant in normalised units."""

from dataclasses import dataclass

from pitune._core.plant import Plant


@dataclass(frozen=True)
class Model:
    """The plant exp(-delay·s)/(leak + lag·s), which the exact solver and the rules work on."""

    lag: float
    delay: float = 1.0
    leak: float = 1.0
    """This is 1 for a plant that settles by itself, and 0 for an integrator."""

    @classmethod
    def of(cls, plant: Plant) -> "Model":
        """Converts a first-order plant. A lag's gain is left out, as it only scales h and hi."""
        if plant.integrating:
            return cls(1 / plant.gain, plant.delay, 0.0)
        return cls(sum(plant.lags, 0.0), plant.delay)

    @property
    def plant(self) -> Plant:
        """The same plant in its general form."""
        if not self.leak:
            return Plant(1 / self.lag, (), self.delay, integrating=True)
        return Plant(1.0, (self.lag,) if self.lag else (), self.delay)
