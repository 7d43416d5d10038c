"""What is read off the pieces of a response: peaks, integrals, times and values."""

from typing import Any, TypeAlias

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.response.transients import LEAST_FALL, RISE_LEVELS, SETTLING_BAND
from pitune._core.sampled.compiled import subroutine
from pitune._core.sampled.march import LENGTH, START, V, Y

_PEAKS = ("highest_y", "lowest_y", "highest_v")
_INTEGRALS = ("squared_error", "absolute_error")
_TIMES = ("rise_start", "rise_end", "last_outside")
_FALL = ("period_low", "crest", "undershoot")  # These are shares of the target.
# The law leads to the first two, but an actuator can leave y stuck elsewhere.
_ENDS = ("rest_y", "rest_v", "final_y")
TALLY = np.dtype(
    [(name, float) for name in ("target", *_PEAKS, *_INTEGRALS, *_TIMES, *_FALL, *_ENDS)]
    + [("band_exits", np.int64), ("finished", np.int64), ("ripples", np.int64)]
)
"""The measures of one run so far, with time in periods. The times refer to y's `target`."""
Tally: TypeAlias = Any
Cubic: TypeAlias = tuple[float, float, float, float]


@subroutine
def find_peaks(pieces: Floats, count: int, tally: Tally) -> None:
    """Adds pieces to the peaks."""
    highest, lowest, highest_v = tally.highest_y, tally.lowest_y, tally.highest_v
    for i in range(count):
        y = pieces[i, Y], pieces[i, Y + 1], pieces[i, Y + 2], pieces[i, Y + 3]
        v = pieces[i, V], pieces[i, V + 1], pieces[i, V + 2], pieces[i, V + 3]
        # Most pieces cannot reach a peak, which the sum of their coefficients shows at once.
        reach = abs(y[1]) + abs(y[2]) + abs(y[3])
        if y[0] + reach > highest or y[0] - reach < lowest:
            at_turn, at_end = _value(y, _turn(y)), _value(y, 1.0)
            highest = max(highest, max(y[0], max(at_turn, at_end)))
            lowest = min(lowest, min(y[0], min(at_turn, at_end)))
        if v[0] + abs(v[1]) + abs(v[2]) + abs(v[3]) > highest_v:
            highest_v = max(highest_v, max(v[0], _value(v, _turn(v))))
    tally.highest_y, tally.lowest_y, tally.highest_v = highest, lowest, highest_v


@subroutine
def integrate(pieces: Floats, count: int, setpoint: float, tally: Tally) -> None:
    """Adds pieces to the integrals of the error."""
    squared = absolute = 0.0
    for i in range(count):
        y = pieces[i, Y], pieces[i, Y + 1], pieces[i, Y + 2], pieces[i, Y + 3]
        turn = _turn(y)
        at_turn, at_end = _value(y, turn), _value(y, 1.0)
        a, b, c, d = error = y[0] - setpoint, y[1], y[2], y[3]
        square = a * (a + b + c * (2 / 3) + d * 0.5) + b * (b * (1 / 3) + c * 0.5 + d * 0.4)
        squared += pieces[i, LENGTH] * (square + c * (c * 0.2 + d * (1 / 3)) + d * d * (1 / 7))
        # The error may change its sign once on each side of the turn.
        first = _root(error, 0.0, turn) if a * (at_turn - setpoint) < 0 else 0.0
        second = _root(error, turn, 1.0) if (at_turn - setpoint) * (at_end - setpoint) < 0 else 1.0
        early, late = _area(error, first), _area(error, second)
        lobes = abs(early) + abs(late - early) + abs(_area(error, 1.0) - late)
        absolute += pieces[i, LENGTH] * lobes
    tally.squared_error += squared
    tally.absolute_error += absolute


@subroutine
def time_crossings(pieces: Floats, count: int, tally: Tally) -> None:
    """Adds pieces to the times of the rise, the last time outside the band, and the undershoot."""
    for i in range(count):
        scale = 1 / tally.target
        a, b = pieces[i, Y] * scale, pieces[i, Y + 1] * scale
        c, d = pieces[i, Y + 2] * scale, pieces[i, Y + 3] * scale
        turn, start, length = _turn((a, b, c, d)), pieces[i, START], pieces[i, LENGTH]
        if start % 1 == 0:
            tally.crest, tally.period_low = max(tally.crest, tally.period_low), np.inf
        for begin, end in ((0.0, turn), (turn, 1.0)):
            before, after = _value((a, b, c, d), begin), _value((a, b, c, d), end)
            if tally.rise_start == np.inf and max(before, after) >= RISE_LEVELS[0]:
                moment = _root((a - RISE_LEVELS[0], b, c, d), begin, end)
                tally.rise_start = start + length * (moment if before < RISE_LEVELS[0] else begin)
            if tally.rise_end == np.inf and max(before, after) >= RISE_LEVELS[1]:
                moment = _root((a - RISE_LEVELS[1], b, c, d), begin, end)
                tally.rise_end = start + length * (moment if before < RISE_LEVELS[1] else begin)
            if abs(after - 1) > SETTLING_BAND:
                tally.last_outside = start + length * end
            elif abs(before - 1) > SETTLING_BAND:
                edge = 1 + SETTLING_BAND if before > 1 else 1 - SETTLING_BAND
                tally.last_outside = start + length * _root((a - edge, b, c, d), begin, end)
            _add_to_undershoot(before, tally)
            _add_to_undershoot(after, tally)


@subroutine
def _add_to_undershoot(y: float, tally: Tally) -> None:
    """A ripple is no fall, so a y that ripples reaches a level only by holding it for a period."""
    if tally.crest >= 1 - SETTLING_BAND and y < tally.crest - LEAST_FALL:
        tally.undershoot = max(tally.undershoot, 1 - y)
    tally.period_low = min(tally.period_low, y)
    if not tally.ripples:
        tally.crest = max(tally.crest, y)


@subroutine
def sample(pieces: Floats, count: int, times: Floats, done: int, values: Floats) -> int:
    """Writes y and v at those of the rising times that the pieces cover.

    The first `done` times are already written. Returns the number that are written now.
    """
    for i in range(count):
        while done < len(times) and times[done] < pieces[i, START] + pieces[i, LENGTH]:
            s = (times[done] - pieces[i, START]) / pieces[i, LENGTH]
            y = pieces[i, Y], pieces[i, Y + 1], pieces[i, Y + 2], pieces[i, Y + 3]
            v = pieces[i, V], pieces[i, V + 1], pieces[i, V + 2], pieces[i, V + 3]
            values[done, 0], values[done, 1] = _value(y, s), _value(v, s)
            done += 1
    return done


@subroutine
def _value(p: Cubic, s: float) -> float:
    return p[0] + s * (p[1] + s * (p[2] + s * p[3]))


@subroutine
def _area(p: Cubic, s: float) -> float:
    return s * (p[0] + s * (p[1] * 0.5 + s * (p[2] * (1 / 3) + s * p[3] * 0.25)))


@subroutine
def _turn(p: Cubic) -> float:
    """Returns where a cubic turns, or 1 if it does not. A piece is too short to turn twice."""
    a, b, c = p[1], p[2], 3 * p[3]  # The slope is a + 2·b·s + c·s².
    if not a * (a + 2 * b + c) < 0:
        return 1.0
    # Of the root's two forms, the one that is taken never subtracts like numbers.
    root = np.copysign(np.sqrt(max(b * b - a * c, 0.0)), a)
    turn = a / (root - b) if a * b < 0 else -(b + root) / c
    return turn if turn < 1 else 1.0


@subroutine
def _root(p: Cubic, low: float, high: float) -> float:
    """Finds the zero between two places by bisection."""
    starts_below = _value(p, low) < 0
    for _ in range(36):  # This leaves 1e-11 of the piece.
        middle = (low + high) / 2
        if (_value(p, middle) < 0) == starts_below:
            low = middle
        else:
            high = middle
    return (low + high) / 2
