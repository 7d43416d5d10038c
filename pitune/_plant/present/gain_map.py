"""The stable gains of an answer's loop, and those among them that keep its limits.

The limits are measured on a grid and their curves found by marching squares. Unlike a search along
each column, this also serves a limit that a small integral gain breaks, as under saturation.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from contourpy import contour_generator
from numpy.lib.stride_tricks import sliding_window_view

from pitune._core.arrays import Bools, Floats, broadcast
from pitune._core.loops.criteria import Limits
from pitune._core.loops.loop import Loop
from pitune._core.search.problem import Optimisation
from pitune._core.search.robust import usual_worst
from pitune._plant.advice.answer import Answer
from pitune._plant.advice.designs import Design, Role
from pitune._plant.design.assessment import gains_of
from pitune._plant.design.tuning import Tuning

_COLUMNS, _ROWS = 44, 40
_NEAREST = 0.97  # The grid ends at this share of the border, as ringing loops are slow to run.
_FAR = 0.2  # Gains are far beyond a limit if the logarithm of their measure over it is this.
_SPARSE = 3  # A costly limit is first tried on every third row and column, a ninth of the work.
_EVEN = 4  # The lines are spaced geometrically up to about one over this share, and then evenly.


@dataclass(frozen=True)
class GainMap:
    """The plane of h and hi, at the derivative time of one design. A line has the rows h and hi."""

    answer: Answer

    @property
    def design(self) -> Design:
        """The design that the map is drawn around: the optimum, if there is one."""
        return self.answer.optimum or self.answer.lead

    @cached_property
    def loop(self) -> Loop:
        """The loop as it is built."""
        return self.design.problem.loop(self.design.tuning.td)

    @cached_property
    def points(self) -> dict[Role | str, tuple[float, float]]:
        """The gains in the plane: each design's by its role, and each rule's by its name."""
        answer = self.answer
        tunings: list[tuple[Role | str, Tuning]] = [
            (role, x.tuning) for role, x in answer.designs.items()
        ]
        points = {
            name: answer.problem.scaling.normalise(gains_of(x))
            for name, x in (*tunings, *(answer.rules or {}).items())
        }
        return {name: (h, hi) for name, (h, hi) in points.items() if h >= 0 and hi > 0}

    @cached_property
    def border(self) -> Floats | None:
        """The stability border from h = 0 to the ultimate gain, or None if all gains are stable."""
        is_sampled = self.loop.law.period and not self.design.problem.period_stands_in
        if not (self.loop.model.delay or is_sampled):
            return None
        h = np.geomspace(1e-3, 1e12, 61)
        for _ in range(4):  # Each round narrows down the last stable cell.
            last = np.flatnonzero(self.loop.hi_ceiling(h) > 0)[-1]
            h = np.linspace(h[last], h[min(last + 1, h.size - 1)], 13)
        h = h[0] * np.union1d(np.sin(np.linspace(0, np.pi / 2, 90)), np.geomspace(1e-7, 0.02, 30))
        # With derivative action, the border can end in a sheer drop.
        return np.column_stack([[h, self.loop.hi_ceiling(h)], [h[-1] * (1 + 1e-9), 0]])

    @cached_property
    def grid(self) -> tuple[Floats, Floats]:
        """The values of h and hi, indexed [row, column]. The first of `points` is among them."""
        points = np.array([*self.points.values()] or [(0.4, 0.4)]).T
        top = self.border
        if top is None:
            right, highest = 3 * np.maximum(points.max(axis=1), 0.4)
            top = np.array([[0, right], [highest, highest]])
        (first_h, first_hi), end = points[:, 0], top[0, -1]
        least_h, least_hi = points.min(axis=1, where=points > 0, initial=np.inf) / top.max(axis=1)
        h = end * _shares(least_h, first_h / end, _COLUMNS)
        h = np.append(h[0] / 100, h)
        own = first_hi / max(np.interp(first_h, *top), first_hi)
        h, hi = broadcast(h, _shares(least_hi, own, _ROWS)[:, None] * np.interp(h, *top))
        return h[:, hi[0] > 0], hi[:, hi[0] > 0]

    @cached_property
    def curves(self) -> dict[str, Floats]:
        """The line on which each limit is reached, by name, with NaN between its parts."""
        found = {}
        for name, excess in self._excess.items():
            lines = contour_generator(*self.grid, excess, line_type="ChunkCombinedNan").lines(0)
            if (line := lines[0][0]) is not None:
                found[name] = np.asarray(line).T
        return found

    @cached_property
    def allowed(self) -> Floats:
        """One outline around all gains that keep every limit. Seams of no width join its parts."""
        # The outer rows stand for the slivers between them and the h axis or the border.
        worst = np.nanmax([0 * self.grid[0] - 1, *self._excess.values()], axis=0)
        h, hi, worst = (np.pad(x, [(1, 1), (0, 0)], mode="edge") for x in (*self.grid, worst))
        hi[[0, -1]] *= [[1e-3], [1 / _NEAREST]]
        filled = contour_generator(h, hi, worst, fill_type="ChunkCombinedOffset").filled(-9, 0)
        points, offsets = filled[0][0], filled[1][0]
        if points is None or offsets is None:
            return np.empty((2, 0))
        # Going back the way that it came, the outline encloses nothing more.
        return np.vstack([points, points[offsets[-2::-1]]]).T

    @cached_property
    def _excess(self) -> dict[str, Floats]:
        """The logarithm of each measure over its limit, by name.

        Saturating runs are slow, so they are left as NaN far beyond any limit before them.
        """
        (h, hi), problem, found = self.grid, self.design.problem, dict[str, Floats]()
        variants = tuple(usual_worst(self.loop, problem.model_error) if problem.model_error else ())
        sparse = np.full(h.shape, False)
        sparse[::_SPARSE, ::_SPARSE] = True
        for limit in sorted(problem.limits, key=lambda x: (x.costly, x.on_step)):
            alone = Optimisation(self.loop, Limits.of(limit), None, variants)
            excess, near = np.full(h.shape, np.nan), np.full(h.shape, True)
            if limit.on_step and self.loop.saturates:
                near = np.max([0 * h, *found.values()], axis=0) < _FAR
                near = _widened(near, 1)
            if limit.costly and (scouts := near & sparse).any():
                # Such a limit seldom binds, so it is followed only around where it nearly does.
                excess[scouts] = np.log1p(alone.excess(h[scouts], hi[scouts])[0].max(axis=0))
                near &= _widened(excess > -_FAR, _SPARSE)
            if near.any():
                excess[near] = np.log1p(alone.excess(h[near], hi[near])[0].max(axis=0))
            found[limit.name] = excess
        return found


def _widened(marks: Bools, cells: int) -> Bools:
    """Also marks the neighbours within so many rows and columns."""
    windows = sliding_window_view(np.pad(marks, cells), (2 * cells + 1,) * 2)
    return np.asarray(windows.any(axis=(2, 3)))


def _shares(least: float, own: float, count: int) -> Floats:
    """Returns rising shares from well below the least of the points, with `own` among them."""
    fine = np.geomspace(min(least, 0.1) / 8, _NEAREST, 400)
    position = np.log(fine) + _EVEN * fine
    shares = np.interp(np.linspace(position[0], position[-1], count), position, fine)
    if 0 < own < _NEAREST:
        shares[np.abs(np.log(shares[:-1] / own)).argmin()] = own
    return np.sort(shares)
