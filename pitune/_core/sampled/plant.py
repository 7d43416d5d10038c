"""The plant as a controller that samples and holds sees it, exact for any delay.

Let x[k] be the state at the moment when the k-th input v[k] reaches the plant, which is one delay
after the controller set it. With Ψ(t) the integral of exp(A·t), the state t later is

    x[k] + Ψ(t)·(A·x[k] + B·v[k])

Taking t as the period gives the next state. The controller's reading falls part of the way through
that period, and is used `wait` samples later. This is the modified z-transform in state space
(Åström and Wittenmark, Computer-Controlled Systems). Every row below acts on (x[k], v[k]).
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import floor, inf

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm

from pitune._core.arrays import Bools, Floats, bisect
from pitune._core.effort import spend
from pitune._core.plant import Plant
from pitune._core.response.transients import SETTLING_BAND

STATES = 3
"""The compiled loops have room for this many poles. A plant with fewer leaves zeros."""
ROUNDING = 1e-9
"""The share of a period by which a time may fall short, so that 1.7/0.1 counts as 17 periods."""
_MOST_HALVINGS = 40  # A piece is then 1e-12 of the period, and its edges have few digits left.
# An exponential decay needs under 1,000 pieces of one length. Many more follow rounding noise.
_MOST_PIECES = 4096
_EXPONENTIAL_EFFORT = 6000  # A stiff one takes 150 µs, and setting up a batch three times that.
# This takes the values and slopes at both ends to the coefficients of Hermite's cubic.
_HERMITE = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [-3, -2, 3, -1], [2, 1, -2, 1]])


@dataclass(frozen=True)
class SampledPlant:
    """A plant whose input is held for one period at a time."""

    plant: Plant
    period: float

    @cached_property
    def wait(self) -> int:
        """The number of samples from setting an input to the first reading that shows it."""
        return floor(self.plant.delay / self.period + ROUNDING) + 1

    @property
    def ripples(self) -> bool:
        """Whether a lead passes each step of the input on within a period, so y is a sawtooth."""
        slow_poles = self.plant.integrating + sum(lag > self.period for lag in self.plant.lags)
        return bool(self.plant.lead) and slow_poles <= 1

    @cached_property
    def rows(self) -> Floats:
        """Three rows that give the state's change over a period, and one that gives the reading."""
        moment = min(self.wait * self.period - self.plant.delay, self.period)
        change = _changes(self.plant, [self.period])[0]
        return np.vstack([change[:STATES], _outputs(self.plant, [moment])[0, 0]])

    def cubics(self, tolerance: float) -> tuple[Floats, Floats]:
        """Describes y between the samples by cubics, on pieces of the period that are short enough.

        Returns the pieces' edges as shares of the period, and for each piece four rows that give
        its coefficients. Every response is a sum of steps, so a piece is halved until its cubic
        follows the step response. The tolerance is a share of what a step does in a dead time, or
        of a tenth of the spike that a long lead makes of it.
        """
        dead_time = self.period + self.plant.half_rule().delay
        size = abs(self.plant.transfer(np.array(1j / dead_time)))
        starts, width, kept = np.zeros(1), 1.0, []
        first, last = _outputs(self.plant, [0, self.period])[:, None]
        for halvings in range(_MOST_HALVINGS):
            scales = np.array([[1], [width * self.period]])
            cubics = _HERMITE @ np.hstack([first * scales, last * scales])
            middle = _outputs(self.plant, (starts + width / 2) * self.period)
            exact = middle[:, 0, STATES]
            size = max(size, np.abs(exact).max() / 10)
            rough = np.abs(cubics[..., STATES] @ 0.5 ** np.arange(4) - exact) > tolerance * size
            rough &= halvings < _MOST_HALVINGS - 1 and 2 * rough.sum() <= _MOST_PIECES
            kept.append((starts[~rough], cubics[~rough]))
            if not rough.any():
                break
            width /= 2
            starts = np.concatenate([starts[rough], starts[rough] + width])
            first, last = (
                np.concatenate([early[rough], late[rough]])
                for early, late in ((first, middle), (middle, last))
            )
        starts, cubics = map(np.concatenate, zip(*kept, strict=True))
        order = np.argsort(starts)
        return np.append(starts[order], 1.0), cubics[order]


@lru_cache(maxsize=64)
def fastest_settling(plant: Plant, full_power: float) -> float:
    """Returns the time at which y first comes within the settling band at full power."""
    level = (1 - SETTLING_BAND) / full_power

    def has_reached(t: ArrayLike) -> Bools:
        return _outputs(plant, np.ravel(t))[0, 0, STATES] >= level

    if has_reached(0):
        return plant.delay
    if level >= plant.gain and not plant.integrating:
        return inf
    late = min(plant.lags, default=level / plant.gain)
    while not has_reached(late):
        late *= 4
    return plant.delay + float(bisect(has_reached, 0, late))


def _system(plant: Plant) -> tuple[Floats, Floats]:
    """Returns the matrix of (x, v)' and the row of y, with room for every state."""
    system, output = np.zeros((STATES + 1, STATES + 1)), np.zeros(STATES + 1)
    a, b, c, d = plant.state_space()
    n = plant.order
    system[:n, :n], system[:n, STATES], output[:n], output[STATES] = a, b, c, d
    return system, output


def _changes(plant: Plant, times: ArrayLike) -> Floats:
    """Returns the matrices that give the change of (x, v) over each time.

    Ψ is a block of one larger exponential (Van Loan, 1978). Working with the change, and not with
    the new state, keeps the digits of a plant that is slow beside the period.
    """
    system, size = _system(plant)[0], STATES + 1
    block = np.zeros((2 * size, 2 * size))
    block[:size, :size], block[:size, size:] = system, np.eye(size)
    spend(_EXPONENTIAL_EFFORT * (np.size(times) + 3))
    return expm(np.multiply.outer(times, block))[:, :size, size:] @ system


def _outputs(plant: Plant, times: ArrayLike) -> Floats:
    """Returns the rows that give y and its slope, indexed [time, y or slope, column]."""
    system, output = _system(plant)
    rows = np.array([output, output @ system])
    return rows + rows @ _changes(plant, times)
