"""Follows loops through a step until they come to rest, and measures them on the way."""

from typing import NamedTuple

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.sampled.compiled import compiled, subroutine
from pitune._core.sampled.law import Law
from pitune._core.sampled.march import (
    DELAYED,
    INTEGRAL,
    LAST_READING,
    LENGTH,
    PIECE_SIZE,
    SLOPE,
    START,
    Y,
    between_samples,
    march,
)
from pitune._core.sampled.measures import Tally, find_peaks, integrate, sample, time_crossings
from pitune._core.sampled.plant import STATES
from pitune._core.sampled.tail import leap

_BLOCK = 512  # So many pieces are written between two looks at whether a run can end.
# A deviation from rest is taken never to grow by more than twice the highest Ms that a search runs.
_REGROWTH = 30
_STUCK = 1e-14  # A state that moves by less in a block, some fifty roundings, has stopped.
# A very slow y has hardly moved when the shortcut is first tried, and a share of that would be less
# than the rounding of the state. This allows some hundred roundings.
_ROUNDING = 1e-13
_STRIDE_EFFORT = 25  # A stride of the tail was timed at about this many ordinary pieces.


class Experiment(NamedTuple):
    """A step at the time of a sample, on a plant at rest, and how closely it is to be followed."""

    rows: Floats
    edges: Floats
    cubics: Floats
    """These three describe the plant: see `SampledPlant`."""
    basis: Floats
    """The tail's `polynomial_basis`."""
    rest_x: Floats
    rest_v: float
    """The plant's states and input when it rests at y = 1."""
    setpoint: float
    load: float
    integral: float
    """The integral's value before the step."""
    tolerance: float
    """The error that is allowed, as a share of the response's size."""
    least_pieces: int
    """The tail's shortcut is not tried before this many pieces."""
    most_pieces: int
    most_band_exits: int
    """A run is given up after so many pieces, or when y has left the band so often."""
    most_effort: float
    """No further run is begun after this much, as `_core/effort.py` counts it."""
    y_floor: float = -np.inf
    y_cap: float = np.inf
    v_floor: float = -np.inf
    v_cap: float = np.inf
    """A run ends early once each peak is known, or known to lie beyond its floor or its cap."""
    peaks_only: bool = False


@compiled
def run_all(
    step: Experiment, laws: Law, unlimited: Law, tallies: Tally, times: Floats, values: Floats
) -> int:
    """Runs each law, fills its tally, and returns the effort. `unlimited` laws have no actuator.

    `values` receives y and v at the rising `times`, which count periods from the end of the delay.
    If there are any, a run ends at the last, and takes no integrals.
    """
    trace = np.zeros((max(_BLOCK // len(step.cubics), 1), STATES + 1))
    pieces = np.zeros((max(_BLOCK, len(step.cubics)), PIECE_SIZE))
    effort = 0
    for i in range(len(laws)):
        if effort <= step.most_effort:
            effort += _run(step, laws[i], unlimited[i], tallies[i], times, values[i], trace, pieces)
    return effort


@subroutine
def _run(
    step: Experiment,
    law: Law,
    unlimited: Law,
    tally: Tally,
    times: Floats,
    values: Floats,
    trace: Floats,
    pieces: Floats,
) -> int:
    size = len(step.basis)
    state, before, rest, weights = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size)
    state[INTEGRAL] = step.integral
    state[LAST_READING] = 0.0 if np.isnan(law.stale_reading) else law.stale_reading
    # A change in v moves y by about that change over the stiffness.
    stiffness = step.rest_v + abs(law.kp)
    for i in range(size):
        weights[i] = 1 / step.rest_v if i < STATES and step.rest_v else 1.0
    weights[INTEGRAL], weights[SLOPE] = 1 / stiffness, abs(law.kd) / stiffness

    now, written, sampled, next_leap, in_band = 0.0, 0, 0, step.least_pieces, False
    last_leap = strides = 0
    rest_v = final_v = negligible = scale = deviation = 0.0
    while written < step.most_pieces and tally.band_exits <= step.most_band_exits:
        count = 0
        if written >= next_leap:
            allowed = max(step.tolerance * scale, _ROUNDING * deviation)
            count = leap(
                step.rows, step.cubics[0, 0], step.basis, law, unlimited, step.setpoint, state,
                rest, rest_v, weights, allowed, negligible / 4, now, pieces,
            )  # fmt: skip
            strides += count
            if count == len(pieces):
                last_leap = written
            else:  # The longer it has failed, the more seldom the shortcut is tried.
                next_leap = written + count + max((written - last_leap) // 4, 1)
        if count == 0:
            march(step.rows, law, step.setpoint, step.load, state, trace)
            count = between_samples(trace, now, step.edges, step.cubics, pieces)
        now = np.rint(pieces[count - 1, START] + pieces[count - 1, LENGTH])
        written += count

        find_peaks(pieces, count, tally)
        if not (step.peaks_only or len(times)):
            integrate(pieces, count, step.setpoint, tally)
        if tally.target > 0:
            time_crossings(pieces, count, tally)
        sampled = sample(pieces, count, times, sampled, values)
        if law.band < np.inf:
            for i in range(count):
                inside = abs(pieces[i, Y] - step.setpoint) <= law.band
                tally.band_exits += in_band and not inside
                in_band = inside

        rest_v = _find_rest(step, law, state[INTEGRAL], rest)
        deviation = change = 0.0
        for i in range(size):
            deviation = max(deviation, abs(state[i] - rest[i]) * weights[i])
            change = max(change, abs(state[i] - before[i]) * weights[i])
            before[i] = state[i]
        scale = max(tally.highest_y, -tally.lowest_y)
        negligible = step.tolerance * scale
        if step.peaks_only:
            y_room = max(tally.highest_y, step.y_floor) - rest[LAST_READING]
            v_room = max(tally.highest_v, step.v_floor) - rest_v
            y_room = np.inf if tally.highest_y > step.y_cap else y_room
            v_room = np.inf if tally.highest_v > step.v_cap else v_room
            # Until y is surely within the band, the loop may yet hunt at its edge.
            room = min(min(y_room, v_room / stiffness), law.band)
            negligible = max(negligible, room / _REGROWTH)

        tally.final_y = tally.rest_y = rest[LAST_READING]
        tally.rest_v = final_v = rest_v
        if deviation <= negligible or (len(times) and sampled == len(times)):
            tally.finished = True
            break
        least, most = min(trace[-1, 3], state[INTEGRAL]), max(trace[-1, 3], state[INTEGRAL])
        if change <= _STUCK * scale and (least <= law.low or most >= law.high):
            tally.final_y, final_v, tally.finished = state[LAST_READING], trace[-1, 3], True
            break
    for i in range(sampled, len(times) if tally.finished else 0):
        values[i, 0], values[i, 1] = tally.final_y, final_v
    return written + _STRIDE_EFFORT * strides


@subroutine
def _find_rest(step: Experiment, law: Law, integral: float, rest: Floats) -> float:
    """Writes the state at which the loop rests if no limit acts, and returns the plant's input."""
    y, offset = step.setpoint, law.kr * step.setpoint + step.load
    if law.ki == 0:
        y = (offset + integral) / (step.rest_v + law.kp)
    for i in range(STATES):
        rest[i] = step.rest_x[i] * y
    rest[INTEGRAL] = integral if law.ki == 0 else (step.rest_v + law.kp) * y - offset
    rest[LAST_READING] = y
    for i in range(DELAYED, len(rest)):
        rest[i] = y
    return step.rest_v * y
