"""A linear plant with dead time, and the first-order model that the exact solver takes of it."""

from dataclasses import dataclass
from math import inf

import numpy as np

from pitune._core.arrays import Floats


@dataclass(frozen=True)
class Plant:
    """The plant gain·(1 + lead·s)·exp(-delay·s)/Π(1 + lag·s), with 1/s more if it integrates.

    With one lag and no lead this is the first-order plus dead time (FOPDT) model. The lags are
    positive and the longest comes first. The gain of an integrating plant is its slope.
    """

    gain: float
    lags: tuple[float, ...]
    delay: float
    lead: float = 0.0
    integrating: bool = False

    @property
    def order(self) -> int:
        """The number of poles."""
        return len(self.lags) + self.integrating

    @property
    def is_first_order(self) -> bool:
        """Whether the plant is one lag, an integrator or a gain, with nothing but its delay."""
        return self.order <= 1 and not self.lead

    @property
    def holding(self) -> float:
        """The input that holds y at 1."""
        return 0.0 if self.integrating else 1 / self.gain

    def transfer(self, s: np.ndarray) -> np.ndarray:
        """Returns the transfer function at complex frequencies s."""
        value = self.gain * (1 + self.lead * s) * np.exp(-self.delay * s)
        for lag in self.lags:
            value = value / (1 + lag * s)
        return value / s if self.integrating else value

    def state_space(self) -> tuple[Floats, Floats, Floats, float]:
        """Returns A, B, C and D of x' = A·x + B·u and y = C·x + D·u, without the delay.

        The states are the outputs of the lags in series, shortest first and an integrator last.
        Unlike partial fractions, this form loses no digits when lags are equal.
        """
        rates = [1 / lag for lag in reversed(self.lags)]
        inflows = rates + [1.0] * self.integrating
        # The input comes first, as if it were the state before the shortest lag.
        system = np.diag(inflows, -1) - np.diag([0.0, *rates] + [0.0] * self.integrating)
        output = self.gain * (np.eye(len(system))[-1] + self.lead * system[-1])
        return system[1:, 1:], system[1:, 0], output[1:], float(output[0])

    def half_rule(self) -> "Plant":
        """Returns the FOPDT model, or the integrator with a delay, by Skogestad's half rule (2003).

        Half of the second longest lag goes to the longest and half to the delay. Shorter lags and
        an inverse response go to the delay whole. A lead is first cancelled against a lag, by
        rules that depend on the resulting delay, so the reduction is repeated until they agree.
        """
        reduced = self._reduced(self.delay)
        for _ in range(5 if self.lead > 0 else 0):
            reduced = self._reduced(reduced.delay)
        return reduced

    def _reduced(self, delay: float) -> "Plant":
        gain, lags, lead = self.gain, list(self.lags), self.lead
        if lead > 0 and lags:
            # The lead cancels the next longer lag, unless the next shorter one is much nearer.
            longer = min((x for x in lags if x >= lead), default=inf)
            shorter = max((x for x in lags if x < lead), default=0)
            lag = shorter if shorter and lead / shorter < min(longer / lead, 1.6) else longer
            lag = lag if lag < inf else shorter
            lags.remove(lag)
            if lead >= lag:  # Rules T1, T1a and T1b.
                gain *= max(lead / max(lag, delay), 1)
            elif lead >= 5 * delay:  # Rule T2.
                gain *= lead / lag
            else:  # Rule T3.
                kept = min(lag, 5 * delay)
                gain, lags = gain * kept / lag, sorted([*lags, kept - lead], reverse=True)
        longest, second, *others = [inf] * self.integrating + lags + [0.0, 0.0]
        delay = self.delay + second / 2 + sum(others) + max(-lead, 0)
        first = (longest + second / 2,) if 0 < longest < inf else ()
        return Plant(gain, first, delay, integrating=self.integrating)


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
