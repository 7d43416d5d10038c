"""A linear plant with dead time, as a transfer function and in state space."""

from dataclasses import dataclass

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

    def transfer(self, s: np.ndarray) -> np.ndarray:
        """The transfer function at complex frequencies s."""
        value = self.gain * (1 + self.lead * s) * np.exp(-self.delay * s)
        for lag in self.lags:
            value = value / (1 + lag * s)
        return value / s if self.integrating else value

    def state_space(self) -> tuple[Floats, Floats, Floats]:
        """A, B and C of x' = A·x + B·u and y = C·x, without the delay.

        The states are the outputs of the lags in series, shortest first and an integrator last.
        Unlike partial fractions, this form loses no digits when lags are equal. The plant must
        have a pole, and two if it has a lead.
        """
        rates = [1 / lag for lag in reversed(self.lags)]
        inflow = np.array(rates + [1.0] * self.integrating)
        a = np.diag(inflow[1:], -1) - np.diag(rates + [0.0] * self.integrating)
        first, *_, last = np.eye(self.order)[[0, -1]]
        return a, inflow[0] * first, self.gain * (last + self.lead * a[-1])
