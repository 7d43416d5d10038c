"""The relay test behind a printer's autotune (Åström and Hägglund, 1984).

Here it runs without noise, from rest with the heater off. Times are in seconds, and the plant's
delay includes the firmware's own.
"""

from math import pi

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.plant import Plant

# No owner waits four hours for an autotune, which at Marlin's usual period is 88,000 samples.
_LONGEST_TEST, _MOST_SAMPLES = 4 * 3600.0, 200_000


class NeverCrosses(Exception):
    """The temperature does not reach the level at which the relay would switch."""


class RelayTest:
    """The sampled response of a plant to a relay, as a sum of shifted step responses."""

    def __init__(self, plant: Plant, period: float) -> None:
        self._step = _step_response(
            plant, period, min(round(_LONGEST_TEST / period), _MOST_SAMPLES)
        )
        self._y = np.zeros_like(self._step)
        self._u = 0.0
        self.now = 0

    def hold(self, u: float, level: float, rising: bool, at_least: int = 1) -> Floats:
        """Applies u until y crosses the level, and returns the samples before the crossing."""
        ahead = self._y[self.now :]
        ahead += (u - self._u) * self._step[: ahead.size]
        crossed = ahead[at_least:] >= level if rising else ahead[at_least:] <= level
        if not crossed.any():
            raise NeverCrosses
        count = at_least + int(crossed.argmax())
        self._u, self.now = u, self.now + count
        return ahead[:count].copy()


def ultimate_gain(relay_amplitude: float, swing: float) -> float:
    """Returns a relay's describing function, for an oscillation's size from peak to peak."""
    return float(4 * relay_amplitude / (pi * swing / 2))


def _step_response(plant: Plant, period: float, count: int) -> Floats:
    """Returns the unit step response at the first `count` samples, by repeated squaring."""
    from pitune._core.sampled.plant import STATES, SampledPlant  # This imports SciPy.

    sampled, identity = SampledPlant(plant, period), np.eye(STATES + 1)
    advance = identity + np.vstack([sampled.rows[:STATES], np.zeros(STATES + 1)])
    states = identity[:, STATES:]
    while states.shape[1] < count:
        states, advance = np.hstack([states, advance @ states]), advance @ advance
    return np.concatenate([np.zeros(min(sampled.wait, count)), sampled.rows[STATES] @ states])[
        :count
    ]
