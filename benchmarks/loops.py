"""A sampled control loop around any linear plant, analysed with no code from pitune."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm
from scipy.optimize import minimize
from scipy.signal import tf2ss

from benchmarks.logs import Floats

_SAMPLES = 2**14  # A simulated response has this many samples, and its second half is not used.
_DAMPING = 1e8  # The z-transform is inverted on a circle whose radius to that power is this.


@dataclass(frozen=True)
class TransferFunction:
    """The plant numerator(s)·exp(-delay·s)/denominator(s), highest powers first."""

    numerator: tuple[float, ...]
    denominator: tuple[float, ...]
    delay: float

    @classmethod
    def of(
        cls,
        gain: float,
        lags: Sequence[float],
        delay: float = 0,
        lead: float = 0,
        integrating: bool = False,
    ) -> "TransferFunction":
        """Multiplies out gain·(1 + lead·s)/Π(1 + lag·s), with 1/s more if it integrates."""
        denominator = np.poly([-1 / lag for lag in lags] + [0] * integrating) * np.prod(lags)
        numerator = (gain * lead, gain) if lead else (gain,)
        return cls(numerator, tuple(denominator), delay)

    def sampled(self, period: float) -> tuple[Floats, Floats, Floats, Floats, int]:
        """Returns A, B, B', C and d of x ← A·x + B·u[k − d] + B'·u[k − d − 1] and y = C·x."""
        # Time is counted in periods, which keeps the matrices well scaled.
        numerator, denominator = (
            np.array(p) / period ** np.arange(len(p))[::-1]
            for p in (self.numerator, self.denominator)
        )
        a, b, c, _ = tf2ss(numerator / denominator[0] * 1e30, denominator / denominator[0])
        whole, part = divmod(self.delay / period, 1)
        block = np.block([[a, b], [np.zeros((1, len(a) + 1))]])
        full, late = expm(block)[:-1], expm(block * (1 - part))[:-1, -1]
        return full[:, :-1], late, full[:, -1] - late, c[0] / 1e30, int(whole)


class SampledLoop:
    """The loop u = kp·e + ki·period·Σe − kd·(filtered slope of y), with u held for a period."""

    def __init__(self, plant: TransferFunction, period: float) -> None:
        self.period = period
        a, now, before, c, delay = plant.sampled(period)

        def response(z: np.ndarray) -> np.ndarray:
            inflow = (now + before / z[:, None])[..., None]
            states = np.linalg.solve(z[:, None, None] * np.eye(len(a)) - a, inflow)
            return states[..., 0] @ c / z**delay

        self._unit_circle = np.exp(1j * np.geomspace(1e-6, np.pi, 1500))
        angles = 2 * np.pi * np.fft.rfftfreq(_SAMPLES)
        self._outer_circle = _DAMPING ** (1 / _SAMPLES) * np.exp(1j * angles)
        self._on_unit, self._on_outer = response(self._unit_circle), response(self._outer_circle)

    def ms(self, kp: float, ki: float, kd: float = 0, filter_time: float = 0) -> float:
        """Returns the peak sensitivity, or infinity if Nyquist's criterion finds instability."""
        law = self._law(self._unit_circle, kp, ki, kd, filter_time)
        distance = 1 + self._on_unit * law
        angle = np.unwrap(np.angle(distance * 1j))  # It starts between −90° and 0.
        return float(1 / np.abs(distance).min()) if abs(angle[-1] - np.pi / 2) < 1 else np.inf

    def load_iae(self, kp: float, ki: float, kd: float = 0, filter_time: float = 0) -> float:
        """Returns the integral of |y| after a unit step at the plant's input."""
        law = self._law(self._outer_circle, kp, ki, kd, filter_time)
        area = self.period * self._step(self._on_outer / (1 + self._on_outer * law))
        # The signed area is 1/ki in all, which accounts for a tail beyond the simulation.
        return float(np.abs(area).sum() + abs(1 / ki - area.sum()))

    def overshoot(self, kp: float, ki: float) -> float:
        """Returns the overshoot of a PI loop after a step of the set point, as a fraction."""
        loop = self._on_outer * self._law(self._outer_circle, kp, ki, 0, 0)
        return float(self._step(loop / (1 + loop)).max() - 1)

    def ultimate_gain(self) -> float:
        """Returns the proportional gain that puts the loop on the border of stability."""
        beyond = np.unwrap(np.angle(self._on_unit)) < 1e-6 - np.pi
        return float(1 / np.abs(self._on_unit[beyond.argmax()]))

    def _law(self, z: np.ndarray, kp: float, ki: float, kd: float, lag: float) -> np.ndarray:
        slope = (z - 1) / ((lag + self.period) * z - lag) if kd else 0
        return kp + ki * self.period * z / (z - 1) + kd * slope

    def _step(self, transfer: np.ndarray) -> Floats:
        damped = np.fft.irfft(transfer / (1 - 1 / self._outer_circle))[: _SAMPLES // 2]
        return damped * _DAMPING ** (np.arange(damped.size) / _SAMPLES)


def best_pi(loops: Sequence[SampledLoop], max_ms: float = 1.6) -> tuple[float, float]:
    """Finds the kp and ki of least load IAE on the first loop, with Ms held on all.

    A grid gives the start, and SLSQP refines it. The plants' gain must be positive.
    """

    def room(logs: Floats) -> Floats:
        return np.array([1 / loop.ms(*np.exp(logs)) - 1 / max_ms for loop in loops])

    def cost(logs: Floats) -> float:
        return float(np.log(loops[0].load_iae(*np.exp(logs))))

    starts = []
    for kp in min(loop.ultimate_gain() for loop in loops) * np.geomspace(0.01, 0.4, 12):
        ki = kp / loops[0].period
        while ki > 1e-7 * kp / loops[0].period and room(np.log([kp, ki])).min() < 0:
            ki /= 1.6
        starts += [np.log([kp, ki])] * bool(room(np.log([kp, ki])).min() >= 0)
    start = min(starts, key=cost)
    limits = {"type": "ineq", "fun": room}
    bounds = [(x - 1, x + 1) for x in start]
    found = minimize(cost, start, method="SLSQP", bounds=bounds, constraints=limits)
    kp, ki = np.exp(found.x if room(found.x).min() > -1e-4 and found.fun < cost(start) else start)
    return float(kp), float(ki)
