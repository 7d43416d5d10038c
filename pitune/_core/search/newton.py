"""Newton's method on the ridge, which finds the usual optimum in two or three small batches.

Each batch is a ring of points about the current guess, in x for h and y for log hi. The goal and
each limit become quadratics in x and y. Each limit is then reached along a parabola, the ridge is
the lowest of those, and its best point is a smooth minimum on one of them or a corner of two.

An answer is given only if it lies inside a ring on which the quadratics are exact. Anything else,
such as two peaks of one response that trade places, is left to `zoom`.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations
from math import copysign, exp, hypot, inf, sqrt

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.search.problem import Optimisation
from pitune._core.search.ridge import Ridge

_RADIUS = 4e-4  # Its cube is below the tolerance, and its square far above rounding noise.
_MOST_STEPS = 5  # Quadratic convergence from the first reach to the radius takes three.
_FIRST_REACH = 0.3  # This is the trust radius. Each later step must halve the one before.
_MOST_CURVES = 4  # Only the lowest can shape the ridge nearby.


@dataclass(frozen=True)
class _Quadratic:
    """A function of x and y, by its value and derivatives at the ring's centre."""

    value: float
    x: float
    y: float
    xx: float = 0
    xy: float = 0
    yy: float = 0

    def at(self, x: float, y: float) -> float:
        return (
            self.value
            + x * (self.x + x * self.xx / 2 + y * self.xy)
            + y * (self.y + y * self.yy / 2)
        )

    def along(self, y: float, slope: float) -> tuple[float, float, float]:
        """Returns two derivatives along a straight line from (0, y), and the derivative in y."""
        by_y = self.y + self.yy * y
        bend = self.xx + slope * (2 * self.xy + slope * self.yy)
        return self.x + self.xy * y + slope * by_y, bend, by_y


@dataclass(frozen=True)
class _Curve:
    """The parabola y(x), by its value and derivatives at x = 0."""

    y: float
    slope: float
    bend: float

    def at(self, x: float) -> float:
        return self.y + x * (self.slope + x * self.bend / 2)


def newton(problem: Optimisation, survey: Ridge) -> Ridge | None:
    """Finds the best column, if the survey has one local minimum and the steps converge there."""
    height, dips = survey.height, survey.dips()
    jumps = problem.loop.saturates or problem.guard
    if jumps or dips.size != 1 or not 0 < dips[0] < height.size - 1:
        return None
    around = slice(dips[0] - 1, dips[0] + 2)
    if not (height[around] < 0).all():
        return None
    columns = survey.h[around]
    slopes, middles = np.diff(height[around]) / np.diff(columns), (columns[1:] + columns[:-1]) / 2
    h = float(np.interp(0, slopes, middles))  # This is the vertex of their parabola.
    hi, reach = float(np.interp(h, columns, survey.hi[around])), _FIRST_REACH
    for _ in range(_MOST_STEPS):
        fitted = _fit(problem, h, hi)
        if fitted is None:
            break
        cost, *limits = fitted
        x, y = _lowest_point(cost, limits, reach)
        h, hi, step = h * (1 + x), hi * exp(min(y, 1)), hypot(x, y)
        if not (step < reach and columns[0] < h < columns[-1]):
            break
        if step < _RADIUS:
            safe = y - 10 * problem.tolerance
            if any(limit.at(x, safe) > 0 for limit in limits):
                break
            column = h, hi, exp(cost.at(x, y)), problem.tolerance, hi * exp(safe - y)
            return Ridge(*np.array(column)[:, None])
        reach = max(step / 2, _RADIUS)
    return None


@cache
def _ring() -> tuple[Floats, Floats, Floats]:
    """Returns an octagon with its centre, and the matrices from values to a fit and its misfit."""
    angles = np.arange(8) * np.pi / 4
    x, y = points = np.column_stack([[0, 0], [np.cos(angles), np.sin(angles)]])
    terms = np.array([1 + 0 * x, x, y, x * x / 2, x * y, y * y / 2])
    fit = np.linalg.pinv(terms)
    orders = np.array([0, 1, 1, 2, 2, 2])
    return _RADIUS * points, fit / _RADIUS**orders, fit @ terms - np.eye(x.size)


def _fit(problem: Optimisation, h: float, hi: float) -> list[_Quadratic] | None:
    """Fits the log cost and each residual, or returns None if one that matters is not smooth."""
    (x, y), to_fit, to_misfit = _ring()
    gains = h * (1 + x), hi * np.exp(y)
    values = np.vstack([np.log(problem.cost(*gains)), problem.excess(*gains).reshape(-1, x.size)])
    if not np.isfinite(values).all():
        return None
    cost, *limits = (_Quadratic(*row) for row in (values @ to_fit).tolist())
    # Divided by a limit's slope, its misfit is an error in log hi. A far limit may be rough.
    slopes = [abs(f.y) if abs(f.value) < 3 * _RADIUS * hypot(f.x, f.y) else inf for f in limits]
    smooth = np.abs(values @ to_misfit).max(axis=1) <= problem.tolerance * np.array([1, *slopes])
    return [cost, *limits] if smooth.all() else None


def _lowest_point(cost: _Quadratic, limits: list[_Quadratic], reach: float) -> tuple[float, float]:
    """Finds the x and y of least cost below every curve."""
    rising = _Quadratic(cost.y, cost.xy, cost.yy)  # The cost's slope in y is the last residual.
    found = (_zero_curve(residual) for residual in (*limits, rising))
    curves = sorted(filter(None, found), key=lambda curve: curve.y)[:_MOST_CURVES]
    places = [
        _first_zero(a.y - b.y, a.slope - b.slope, a.bend - b.bend)
        for a, b in combinations(curves, 2)
    ]
    for curve in curves:
        slope, bend, by_y = cost.along(curve.y, curve.slope)
        places.append(_first_zero(slope, bend + by_y * curve.bend, 0))
    # With no minimum within reach, an end is lowest, and that step is refused.
    places = [x for x in places if abs(x) < reach] + [-reach, reach]
    points = [(x, min((curve.at(x) for curve in curves), default=0)) for x in places]
    return min(points, key=lambda point: cost.at(*point))


def _zero_curve(residual: _Quadratic) -> _Curve | None:
    """Finds where a residual that grows with hi passes 0, by implicit differentiation."""
    y = _first_zero(residual.value, residual.y, residual.yy)
    if not (residual.y > 0 and abs(y) < 1):
        return None
    by_x, _, by_y = residual.along(y, 0)
    slope = -by_x / by_y
    return _Curve(y, slope, -residual.along(y, slope)[1] / by_y)


def _first_zero(value: float, slope: float, bend: float) -> float:
    """Returns the nearest zero of a parabola, or infinity if it has none."""
    square = slope**2 - 2 * value * bend
    return -2 * value / (slope + copysign(sqrt(square), slope)) if square > 0 else inf
