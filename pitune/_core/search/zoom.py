"""Closes in on the lowest point of the ridge, a batch of columns at a time.

The lowest point is either smooth, or a corner where two limits meet. A parabola predicts the one,
and two chords the other. New columns cluster about the prediction, so a good one narrows the
search a hundredfold, and a poor one still narrows it.
"""

from math import inf, nan, sqrt

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.search.problem import Optimisation
from pitune._core.search.ridge import EXACT, Ridge, trace_ridge

_MOST_ROUNDS = 40  # So many halvings exhaust every tolerance.
_MOST_DIPS = 3  # Further local minima are teeth of the same sawtooth, and higher ones.
_STRADDLE = np.linspace(-0.4, 1.4, 5)[:, None]  # This leaves a trial beyond the root on each side.
# New columns lie at these shares of the two cells around a dip, which is a local minimum.
_HALF, _THIRDS, _FIFTHS, _EVENLY = (np.arange(1, parts) / parts for parts in (2, 3, 5, 9))
_FROM_AN_END = np.array([0, 1e-4, 1e-3, 0.02, 0.2, 0.6])
# A smooth ridge keeps about all of a dip's curvature beside it, and a corner none on one side.
_STRAIGHT = 0.2
# On a slow plant, the limit on the first jump of v ends the ridge abruptly, next to its best point.
_TOWARDS_THE_END = 1 - np.geomspace(0.7, 1e-3, 10)
_CLUSTER = np.array([-3, -1, 0, 1, 3])  # These are multiples of the likely error of a prediction.
# Between its jumps a cost changes by at most about twice the share that h does.
_STEEPEST = 2.0
# The settling time is sought to a tenth of the 1% that the benchmark allows, other dips to half.
_WORTHWHILE, _WORTH_A_RIVAL = 1e-3, 5e-3


def zoom(problem: Optimisation, ridge: Ridge, rival: float = inf) -> Ridge:
    """Refines every local minimum that could hide a lower cost than the best, and than `rival`."""
    columns_for = _columns_by_slopes if problem.guard else _columns_by_chords
    for _ in range(_MOST_ROUNDS):
        height, dips = ridge.height, ridge.dips()
        rival_height = min(-np.nanmin(ridge.cost) / rival, -1)
        kept = np.ones(height.size, dtype=bool)
        wanted: dict[float, float] = {}  # This maps each new h to its tolerance.
        for dip in dips[np.argsort(height[dips])][:_MOST_DIPS].tolist():
            neighbours = left, right = max(dip - 1, 0), min(dip + 1, height.size - 1)
            scale = ridge.h[dip] + min(ridge.h[-1] / 20, 1)  # This is positive even at h = 0.
            width = (ridge.h[right] - ridge.h[left]) / scale
            if width <= 10 * problem.tolerance:
                continue
            # Chords can miss a steep fall towards a cliff, so a dip must also be too far behind.
            widest = np.diff(ridge.h[left : right + 1]).max()
            behind = height[dip] * (1 + _STEEPEST * widest / scale) > rival_height
            to_beat = rival_height if behind else -1
            h = columns_for(problem, ridge, dip, scale, height[dip] == to_beat, to_beat).tolist()
            if not h:
                continue
            # A column's error must be below the difference in cost to its neighbour, which the
            # curvature predicts. The flattest valleys have a curvature of about 0.1.
            depth = np.fmin.reduce(
                [height[neighbour] - height[dip] or nan for neighbour in neighbours]
            )
            bend = np.fmax(depth / width**2, 0.1) / scale**2
            row = sorted({ridge.h[left], *h, ridge.h[right]})
            gaps = np.diff([-inf, *row, inf])
            needs = dict(zip(row, 0.2 * bend * np.minimum(gaps[:-1], gaps[1:]) ** 2, strict=True))
            # A neighbour whose error is too large for the new columns is traced again.
            rough = [
                neighbour
                for neighbour in neighbours
                if ridge.error[neighbour] > 3 * needs[ridge.h[neighbour]]
            ]
            wanted |= {x: max(needs[x], EXACT) for x in (*h, *ridge.h[rough])}
            kept[[dip, *rough]] = False
        if not wanted:
            break
        columns, tolerance = np.transpose(list(wanted.items()))
        ridge = ridge.merged(
            kept, trace_ridge(problem, columns, _trials(ridge, columns), tolerance)
        )
    return ridge


def _columns_by_chords(
    problem: Optimisation, ridge: Ridge, dip: int, scale: float, lowest: bool, to_beat: float
) -> Floats:
    """Returns the columns that replace a dip, or none if chords leave no room for a lower cost."""
    # Closer columns than this differ by less than the tolerance.
    finest = scale * sqrt(problem.tolerance) / 5
    left, right = max(dip - 1, 0), min(dip + 1, ridge.h.size - 1)
    floors, meetings = _cell_floors(ridge.h, ridge.height)
    floor = floors[left:right].min() - np.nanmax(ridge.error[left : right + 1])
    if floor < to_beat - problem.tolerance or (
        lowest and ridge.h[right] - ridge.h[left] > 50 * finest
    ):
        return _columns_near(ridge.h, ridge.height, meetings, dip, finest)
    return np.empty(0)


def _columns_by_slopes(
    problem: Optimisation, ridge: Ridge, dip: int, scale: float, lowest: bool, to_beat: float
) -> Floats:
    """Does the same for a cost that jumps, where chords bound nothing.

    Such a cost can go on falling into one of the dip's cells as steeply as it does in the other.
    """
    # The rows are the dip's own cells and the next ones out, and the columns are left and right.
    edges = np.clip(dip + np.outer([0, 1, 2], [-1, 1]), 0, ridge.h.size - 1)
    (steps, _), height = np.diff(ridge.h[edges], axis=0), ridge.height
    widths = np.abs(np.diff(ridge.h[edges], axis=0)) / scale
    with np.errstate(invalid="ignore"):
        slopes, outer_slopes = (1 - height[edges[1:]] / height[edges[:-1]]) / widths
    room = np.fmin(slopes[::-1], _STEEPEST) * widths[0]
    worthwhile = max(problem.tolerance, _WORTHWHILE if lowest else _WORTH_A_RIVAL)
    # Opposite a jump, a cell through which the cost falls straight on needs only a glance.
    jumps = ~(slopes < _STEEPEST) & (steps != 0)
    glance = jumps[::-1] & ~jumps & ((outer_slopes - slopes) * widths[0] < worthwhile)
    if height[dip] * (1 + room[~glance].max()) >= to_beat - worthwhile:
        return np.empty(0)
    shares = [_HALF if x else _EVENLY if glance.any() else _FIFTHS for x in glance]
    return ridge.h[dip] + np.unique(np.concatenate([[0], *map(np.multiply, steps, shares)]))


def _cell_floors(h: Floats, height: Floats) -> tuple[Floats, Floats]:
    """Returns a lower bound on the height between each two columns, and the h at which it lies.

    Near a minimum the ridge is convex, so it lies above the chords of a cell's two neighbours.
    Where they meet is also where a corner lies; the h is NaN if they do not meet in the cell.
    """
    widths = np.diff(h)
    slopes = np.concatenate([[np.nan], np.diff(height) / widths, [np.nan]])
    left_rise, right_rise = slopes[:-2] * widths, slopes[2:] * widths
    # Under saturation the ridge can be a sawtooth. A chord that climbs to a drop bounds nothing.
    left_rise[(left_rise > 0) & (slopes[1:-1] < 0)] = np.nan
    right_rise[(right_rise < 0) & (slopes[1:-1] > 0)] = np.nan
    with np.errstate(divide="ignore", invalid="ignore"):
        share = (height[1:] - right_rise - height[:-1]) / (left_rise - right_rise)
    meets = (share >= 0) & (share <= 1)
    shares = np.array([0 * widths, np.where(meets, share, 0), 0 * widths + 1])
    chords = np.fmax(height[:-1] + left_rise * shares, height[1:] - right_rise * (1 - shares))
    floors = chords.min(axis=0)
    return np.where(np.isnan(floors), -inf, floors), np.where(
        meets, h[:-1] + share * widths, np.nan
    )


def _columns_near(
    h: Floats, height: Floats, meetings: Floats, dip: int, least_gap: float
) -> Floats:
    """Returns new values of h to replace the column of a local minimum."""
    last = h.size - 1
    left, right = h[max(dip - 1, 0)], h[min(dip + 1, last)]
    width = right - left
    if dip in (0, last):
        return np.sort(h[dip] + (left + right - 2 * h[dip]) * _FROM_AN_END)
    centre, miss = _predicted_lowest(h, height, meetings, dip)
    miss = max(miss, min(least_gap, width / 20))
    if left < centre - miss < centre + miss < right and miss < width / 15:
        near = [x for x in centre + miss * _CLUSTER if left < x < right]
        # In case the prediction is wrong, some columns stand clear of it.
        clear = [x for x in left + width * _THIRDS if abs(x - centre) > 6 * miss]
        return np.array(sorted(near + clear))
    at_the_end = dip + 1 == last and np.isnan(height[last])
    columns = left + width * (_TOWARDS_THE_END if at_the_end else _EVENLY)
    columns[np.abs(columns - h[dip]).argmin()] = h[dip]  # It may be the only feasible one.
    return columns


def _predicted_lowest(h: Floats, height: Floats, meetings: Floats, dip: int) -> tuple[float, float]:
    """Predicts the h of a local minimum and the error of that; both are NaN if it is unclear."""
    x, y = np.full((2, 5), np.nan)  # These hold two columns on each side.
    around = slice(max(dip - 2, 0), dip + 3)
    places = slice(around.start - dip + 2, h.size - dip + 2)
    x[places], y[places] = h[around], height[around]
    slopes = (y[1:] - y[:-1]) / (x[1:] - x[:-1])
    bends = (slopes[1:] - slopes[:-1]) / (x[2:] - x[:-2])
    left_bend, bend, right_bend = bends.tolist()
    if not bend > 0:
        return nan, nan
    # A smooth ridge bends alike at all three columns. A corner leaves its far side straight.
    if left_bend < _STRAIGHT * bend or right_bend < _STRAIGHT * bend:
        far_bend, cell = (left_bend, dip) if not right_bend < left_bend else (right_bend, dip - 1)
        return meetings[cell], (h[cell + 1] - h[cell]) * max(abs(far_bend) / bend, 0.01)
    # Each outer column makes a cubic of the parabola, and moves its vertex. They should agree.
    vertex = (x[1] + x[2]) / 2 - slopes[1] / (2 * bend)
    a, b, c = vertex - x[1:4]
    by_left, by_right = np.diff(bends) / (x[3:] - x[:2]) * (a * b + b * c + c * a) / (-2 * bend)
    return vertex + (by_left + by_right) / 2, abs(by_left - by_right) / 2


def _trials(ridge: Ridge, h: Floats) -> Floats:
    """Returns values of hi, indexed [trial, column], that should straddle the ridge at new h.

    The ridge runs between a cell's own chord and the chords of its neighbours, carried on.
    """
    known = np.isfinite(ridge.hi)
    known_h, known_hi, error = ridge.h[known], ridge.hi[known], ridge.error[known]
    slopes = np.concatenate([[np.nan] * 2, np.diff(known_hi) / np.diff(known_h), [np.nan] * 2])
    after = np.searchsorted(known_h, h)
    left, right = np.maximum(after - 1, 0), np.minimum(after, known_h.size - 1)
    chord = np.interp(h, known_h, known_hi)
    from_left = known_hi[left] + slopes[after] * (h - known_h[left])
    from_right = known_hi[right] + slopes[after + 2] * (h - known_h[right])
    carried = np.fmax(np.fmin(from_left, from_right), chord / 30)
    margin = np.exp(np.minimum(error[left] + error[right], 1) + 1e-7)
    low, high = np.minimum(chord, carried) / margin, np.maximum(chord, carried) * margin
    return low * (high / low) ** _STRADDLE
