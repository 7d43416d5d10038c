"""The data that a model is fitted to: readings of the output, and the input behind them."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dtbtrs

from pitune._core.arrays import Bools, Floats, Indices

MANY_MOVES = 10
"""So many moves of the input show the gain as well as one long step does."""
_RATES_REMEMBERED = 4  # A model has three poles at most, and one is varied at a time.
_ROWS_TO_RANK = 10_000  # So many rows tell the error of a model to 1/√(2·rows), under 1%.
_LARGE_MOVE = 0.25  # Gains are designed so that noise moves u by far less of its range than this.


def step_response(rate: float, elapsed: Floats) -> Floats:
    """Returns the response of 1/(s + rate) at some time after a unit step."""
    return -np.expm1(-rate * elapsed) / rate if rate else elapsed


@dataclass(frozen=True)
class HeldInput:
    """The input less its value at rest, held from each of its changes to the next."""

    times: Floats
    values: Floats
    # Under feedback u changes at every row, and trying another delay need not solve for them all.
    _states: dict[float, Floats] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def logged(cls, t: Floats, u: Floats, u_before: float) -> "HeldInput":
        """Keeps only the rows of a logged input at which it changes."""
        changes = np.diff(u, prepend=u_before) != 0
        return cls(t[changes], u[changes] - u_before)

    def at(self, t: Floats) -> Floats:
        """Returns the value that is held at each time."""
        return np.append(0, self.values)[np.searchsorted(self.times, t, "right")]

    def until(self, end: float) -> "HeldInput":
        """Drops the changes after a time, which must not come before the first."""
        count = np.searchsorted(self.times, end, "right")
        return HeldInput(self.times[:count], self.values[:count])

    @cached_property
    def large_moves(self) -> Indices:
        """The indexes of the changes that cover a good part of the input's range."""
        levels = np.append(0, self.values)
        return np.flatnonzero(np.abs(np.diff(levels)) >= _LARGE_MOVE * np.ptp(levels))

    def averaged(self, edges: Floats) -> "HeldInput":
        """Replaces the input by its mean between edges, if that leaves fewer changes.

        The first change and the large ones become edges too, and so keep their exact times.
        """
        if self.times.size <= edges.size:
            return self
        exact = self.times[np.append(0, self.large_moves[: edges.size])]
        edges = np.union1d(edges[edges > self.times[0]], exact)
        return HeldInput(edges[:-1], np.diff(self.area(edges)) / np.diff(edges))

    def area(self, t: Floats) -> Floats:
        """Returns the integral of the input up to each time."""
        return self.responses([0.0], t)[0]

    def responses(self, rates: list[float], t: Floats) -> Floats:
        """Returns, in one row for each rate, the exact response of 1/(s + rate) at any times."""
        last = np.maximum(np.searchsorted(self.times, t, "right") - 1, 0)
        since, held = np.maximum(t - self.times[last], 0), self.values[last]
        rows = np.empty((len(rates), t.size))
        for row, rate in zip(rows, rates, strict=True):
            start = self._state_at_changes(rate)[last]
            row[:] = start + (held - rate * start) * step_response(rate, since)
        return rows

    def _state_at_changes(self, rate: float) -> Floats:
        """Solves z[k+1] − decay[k]·z[k] = push[k], which is a bidiagonal system."""
        z = self._states.pop(rate, None)
        if z is None:
            rises = step_response(rate, self.times[1:] - self.times[:-1])
            bands, pushes = np.ones((2, self.times.size), order="F"), np.zeros(self.times.size)
            bands[1, :-1] = rate * rises - 1
            pushes[1:] = self.values[:-1] * rises
            z = dtbtrs(bands, pushes, uplo="L", diag="U", overwrite_b=True)[0]
        if len(self._states) == _RATES_REMEMBERED:
            del self._states[next(iter(self._states))]
        self._states[rate] = z
        return z


@dataclass(frozen=True)
class Readings:
    """The rows to fit, in order of time, with the input behind them and their usual spacing."""

    t: Floats
    y: Floats
    u: HeldInput
    sample_time: float

    @property
    def span(self) -> float:
        """The time for which the output was watched after the input first moved."""
        return float(self.t[-1] - self.u.times[0])

    @cached_property
    def shortest_delay(self) -> float:
        """The shortest delay that shows: one sample, or more if rows are sparse after the moves."""
        moves = self.u.times[self.u.times < self.t[-1]]
        waits = self.t[np.searchsorted(self.t, moves, "right")] - moves
        wait = float(np.median(waits))
        return wait if wait > 1.5 * self.sample_time else self.sample_time  # Jitter does not count.

    @cached_property
    def resolution(self) -> float:
        """The usual distance between neighbouring values that y takes more than once, or 0."""
        values, counts = np.unique(self.y, return_counts=True)
        repeats = counts > 1
        gaps = np.diff(values)[repeats[1:] & repeats[:-1]]
        return float(np.percentile(gaps, 50, method="lower")) if gaps.size else 0.0

    @property
    def flicker(self) -> float:
        """The size that tells one step of the sensor from two, and so lies midway."""
        return 1.5 * self.resolution

    @property
    def rounding_variance(self) -> float:
        """The variance of an error that is spread evenly over one step of the sensor."""
        return self.resolution**2 / 12

    def rows(self, chosen: Bools | slice) -> "Readings":
        """Selects some readings of the same input."""
        return replace(self, t=self.t[chosen], y=self.y[chosen])

    def thinned(self) -> "Readings":
        """Draws enough rows to rank models, at random so as not to beat with a periodic input.

        Those just after the first move all stay, since a brief response may lie wholly there.
        """
        chosen = np.random.default_rng(0).random(self.t.size) < _ROWS_TO_RANK / self.t.size
        chosen[np.searchsorted(self.t, self.u.times[0]) :][: _ROWS_TO_RANK // 10] = True
        return self.rows(chosen)

    def averaged(self, most: int) -> "Readings":
        """Averages blocks of rows so that about `most` remain, and the input likewise.

        Unlike thinning, this keeps what all the rows say against noise. No block spans a gap.
        Before the first row the input is averaged over ever longer times, since only the slow
        lags remember it.
        """
        size = -(-self.t.size // most)
        width = size * self.sample_time
        t, y = self.t, self.y
        if size > 1:
            blocks = np.unique(np.floor((t - t[0]) / width + 1e-6), return_inverse=True)[1]
            t, y = (np.bincount(blocks, values) / np.bincount(blocks) for values in (t, y))
        history = max(self.t[0] - self.u.times[0], width)
        earlier = self.t[0] - np.geomspace(history + width, width, 500) + width
        edges = np.concatenate([earlier, t, self.t[-1:]])
        return Readings(t, y, self.u.until(self.t[-1]).averaged(edges), width)
