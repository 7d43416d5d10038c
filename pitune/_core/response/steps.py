"""This module is the method of steps (the paper's appendix B), as one linear map per delay.

Measured from their final values, the plant's output z and input w obey, for t > 0,

    tp·z'(t) + leak·z(t) = w(t - 1)        w' = -h·z' - hi·z

Over each delay both are entire functions. (B.3) writes them as polynomials times exponentials,
which cancel badly. Here they are Chebyshev series, cut where the terms fall below rounding.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil, log1p, sqrt

import numpy as np
from numpy.polynomial import chebyshev

from pitune._core.arrays import Buffers, Floats

# Below this tp, the lag's transient at the start of each delay is too brief for a plain series.
_SHORT_LAG = 0.01
# Below this one it moves no peak by 1e-6, and the plant is marched as a pure delay.
_NO_LAG = 1e-8


@dataclass(frozen=True)
class Step:
    """A unit step at t = 0, described by the state in which it leaves the loop."""

    rest: float
    """This is z before the step, when w is leak·rest."""
    weight: float = 0
    """This share of the step passes through the proportional term."""
    load: float = 0
    """This share of the step enters at the plant's input."""

    def kick(self, h: Floats) -> Floats:
        """Returns the jump of w at t = 0."""
        return self.weight * h + self.load


def setpoint_step(weight: float) -> Step:
    """Returns the step of the set point r from 0 to 1, for which z = y - 1 and w = v - leak."""
    return Step(rest=-1, weight=weight)


LOAD_STEP = Step(rest=0, load=1)


def polynomials(terms: int, positions: Floats) -> Floats:
    """Evaluates the Chebyshev polynomials at positions from 0 to 1, along a new last axis."""
    return np.cos(np.arccos(2 * positions - 1)[..., None] * np.arange(terms))


@dataclass(frozen=True)
class DelayMap:
    """The plant's dynamics over one delay, as matrices that act on Chebyshev series.

    `leak` is 1 for the first-order plant with dead time (FOPDT), and 0 for an integrator.
    """

    tp: float
    leak: float

    @property
    def jumps(self) -> bool:
        """Tells whether the plant is a pure delay, so that z copies the jumps of w."""
        return self.leak > 0 and self.tp < _NO_LAG

    @cached_property
    def stretch(self) -> float:
        """Returns the strength of the change of time variable, which is 0 for none.

        A series' position x stands for the time expm1(stretch·x)/expm1(stretch). This spreads the
        first few time constants of a short lag over many terms.
        """
        short = self.leak and _NO_LAG <= self.tp < _SHORT_LAG
        return log1p(1 / (30 * self.tp)) if short else 0

    @cached_property
    def terms(self) -> int:
        """Returns enough terms for exp(-t/tp), whose k-th coefficient falls like exp(-tp·k²)."""
        if self.jumps or not self.leak:
            return 24  # The response is then a polynomial over each delay.
        return 96 if self.stretch else 11 + ceil(5 / sqrt(self.tp))

    def fractions(self, positions: Floats) -> Floats:
        """Converts positions in a series to fractions of a delay."""
        if not self.stretch:
            return positions
        return np.expm1(self.stretch * positions) / np.expm1(self.stretch)

    def basis(self, fractions: Floats) -> Floats:
        """Evaluates the series' terms at fractions of a delay, along a new last axis."""
        if self.stretch:
            fractions = np.minimum(np.log1p(fractions * np.expm1(self.stretch)) / self.stretch, 1)
        return polynomials(self.terms, fractions)

    @cached_property
    def integral(self) -> Floats:
        """Returns the matrix that integrates a series over time, from the delay's start."""
        over_x = chebyshev.chebint(np.eye(self.terms), lbnd=-1, scl=0.5)[: self.terms].astype(float)
        if not self.stretch:
            return over_x
        nodes = (1 + chebyshev.chebpts1(self.terms)) / 2
        time_per_x = self.stretch * np.exp(self.stretch * nodes) / np.expm1(self.stretch)
        at_nodes = polynomials(self.terms, nodes)
        return over_x @ np.linalg.solve(at_nodes, time_per_x[:, None] * at_nodes).astype(float)

    @cached_property
    def change(self) -> Floats:
        """Returns the matrix from (w over the last delay, z at its end) to z's change since.

        This is the plant's equation, integrated once. Solving for z itself would lose the digits
        that a large h then multiplies.
        """
        identity = np.eye(self.terms)
        drive = np.column_stack([identity, -self.leak * identity[0]])
        if self.jumps:
            return drive
        plant = self.tp * identity + self.leak * self.integral
        return np.linalg.solve(plant, self.integral @ drive).astype(float)

    @cached_property
    def transition(self) -> Floats:
        """Returns the matrix from one delay's state to the next's rows, as `March` has them."""
        n = self.terms
        memory = np.eye(n + 3)
        w, z_end = memory[:n] + np.outer(np.eye(n)[0], memory[n]), memory[n + 2]
        change = self.change @ np.vstack([w, z_end])
        z = change + np.outer(np.eye(n)[0], z_end)
        # Every term is 1 at the end of a delay, so a series' last value is its sum.
        return np.vstack([change, self.integral @ z, w.sum(axis=0), z_end, z.sum(axis=0)])


@lru_cache(maxsize=256)
def delay_map(tp: float, leak: float = 1.0) -> DelayMap:
    """Returns a plant's map, which is built only once."""
    return DelayMap(tp, leak)


class March:
    """A batch of loops that is marched through time, one delay after another.

    A delay is a column per loop. Its rows are the series of the change in z, the series of the
    change in w, and then w at the start, z at the start and z at the end. All but the first series
    are remembered. The plant's map gives the change in z and the integral of z, and the
    controller turns those two into the change in w.
    """

    def __init__(
        self, plant: DelayMap, h: Floats, hi: Floats, step: Step, buffers: Buffers | None = None
    ) -> None:
        self.elapsed = 0
        self._plant, self._buffers = plant, buffers or Buffers()
        self._gains = -np.array([h, hi])[:, None]
        # During the first delay z rests and w is a ramp.
        n = plant.terms
        self._upcoming = np.zeros((2 * n + 3, h.size))
        self._upcoming[n : 2 * n] = plant.integral[:, :1] * (-step.rest * hi)
        self._upcoming[2 * n] = plant.leak * step.rest + step.kick(h)
        self._upcoming[2 * n + 1 :] = step.rest

    def advance(self, delays: int) -> Floats:
        """Returns the next series [delay, z or w, term, loop], valid until the next call."""
        n, loops, transition = self._plant.terms, self._upcoming.shape[1], self._plant.transition
        states = self._buffers.take("states", (delays + 1, 2 * n + 3, loops))
        states[0] = self._upcoming
        series = states[:, : 2 * n].reshape(delays + 1, 2, n, loops)
        gains = np.repeat(self._gains, n, axis=1)
        proportional, integral = actions = np.empty_like(gains)
        walk = zip(states[:-1, n:], states[1:], series[1:], series[1:, 1], strict=True)
        for memory, state, change_and_integral, change_in_w in walk:
            transition.dot(memory, state)
            np.multiply(gains, change_and_integral, actions)
            np.add(proportional, integral, change_in_w)
        self._upcoming = states[-1].copy()
        self.elapsed += delays
        series[:, 0, 0] += states[:, 2 * n + 1]
        series[:, 1, 0] += states[:, 2 * n]
        return series[:-1]

    def skip(self, delays: int) -> None:
        """Advances without keeping the series, by repeated squaring if the way is long."""
        if delays <= 64:
            self.advance(delays)
            return
        n = self._plant.terms
        change, integral, ends = np.split(self._plant.transition, [n, 2 * n])
        for loop, (h, hi) in enumerate(-self._gains[:, 0].T):
            power = np.linalg.matrix_power(
                np.vstack([-h * change - hi * integral, ends]), delays - 1
            )
            self._upcoming[n:, loop] = power @ self._upcoming[n:, loop]
        self.elapsed += delays - 1
        self.advance(1)  # This restores z, which the matrix power leaves out.

    def keep(self, loops: np.ndarray) -> None:
        """Keeps these loops in the batch, and drops all others."""
        self._gains, self._upcoming = self._gains[..., loops], self._upcoming[:, loops]


def deviations(plant: DelayMap, h: Floats, hi: Floats, step: Step, times: Floats) -> Floats:
    """Returns z and w at any times, indexed [z or w, loop, time]."""
    values = np.empty((2, h.size, times.size))
    values[0], values[1] = step.rest, plant.leak * step.rest
    order = np.argsort(times)
    order = order[times[order] >= 0]
    delays, firsts = np.unique(np.floor(times[order]), return_index=True)
    march = March(plant, h, hi, step)
    for delay, inside in zip(delays, np.split(order, firsts)[1:], strict=True):
        if delay > march.elapsed:
            march.skip(int(delay) - march.elapsed)
        sampled = plant.basis(times[inside] - delay) @ march.advance(1)[0]
        values[:, :, inside] = sampled.transpose(0, 2, 1)
    return values
