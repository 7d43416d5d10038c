"""This module measures the rise, the settling and the load response of a batch of loops."""

from dataclasses import dataclass

import numpy as np

from pitune._core.arrays import Floats, Indices, Values, false_position
from pitune._core.response.steps import LOAD_STEP, DelayMap, setpoint_step
from pitune._core.response.traces import FADED, Samples, Segment, Trace, traces

RISE_LEVELS = (0.1, 0.9)
SETTLING_BAND = 0.02
LEAST_FALL = 1e-5
"""A smaller fall of y is no undershoot. This is ten times the error of a simulated search."""


@dataclass(frozen=True)
class Transients:
    """What a loop does over its full response, as `transients` returns it.

    Each is a float for scalar gains, and otherwise an array of their shape. All are infinite for
    an unstable loop. Times are in delays.

    Attributes
    ----------
    rise_time
        From y first reaching 10% of a set-point step to its first reaching 90%.
    settling_time
        From a set-point step until y stays within 2% of it.
    load_peak
        The largest y after a unit step at the plant's input.
    load_iae
        The integral of the size of y after that step.

    Examples
    --------
    >>> import pitune
    >>> print(f"{pitune.transients(3, 1.5, 0.5).settling_time:.2f}")
    6.06
    """

    rise_time: Values
    settling_time: Values
    load_peak: Values
    load_iae: Values


def transients(plant: DelayMap, h: Floats, hi: Floats, weight: float) -> Floats:
    """Returns the fields of `Transients` for stable loops, indexed [field, loop]."""
    rise_time, settling_time, peak, iae = found = np.empty((4, h.size))
    for trace in traces(plant, h, hi, setpoint_step(weight)):
        rise_time[trace.loops], settling_time[trace.loops] = _rise_and_settling(trace)
    for trace in traces(plant, h, hi, LOAD_STEP):
        peak[trace.loops] = np.maximum(*(segment.peak() for segment in trace.segments))
        iae[trace.loops] = _absolute_area(trace)
    return found


def settling(plant: DelayMap, h: Floats, hi: Floats, weight: float) -> Floats:
    """Returns the settling time and the undershoot of stable loops, indexed [measure, loop]."""
    found = np.empty((2, h.size))
    for trace in traces(plant, h, hi, setpoint_step(weight)):
        least = np.full(trace.loops.size, LEAST_FALL)
        sampled = [_with_extrema(segment, least) for segment in trace.segments]
        found[:, trace.loops] = _settling_time(trace, sampled), _undershoot(trace, sampled)
    return found


def load_iae(plant: DelayMap, h: Floats, hi: Floats) -> Floats:
    """Returns the integral of the absolute error (IAE) of stable loops after a load step."""
    iae = np.empty(h.size)
    for trace in traces(plant, h, hi, LOAD_STEP):
        iae[trace.loops] = _absolute_area(trace)
    return iae


def _rise_and_settling(trace: Trace) -> tuple[Floats, Floats]:
    """Returns the rise and settling times of a set-point step, in which z runs from -1 to 0."""
    start, end = reached = np.full((2, trace.loops.size), np.inf)
    # Only an extremum near a level can hide a crossing, and the band is the level nearest 0.
    least = np.full(trace.loops.size, SETTLING_BAND / 2)
    sampled = [_with_extrema(segment, least) for segment in trace.segments]
    for segment, samples in zip(trace.segments, sampled, strict=True):
        loops, z = samples.loops, samples.z
        for times, level in zip(reached, np.subtract(RISE_LEVELS, 1), strict=True):
            cells = _sign_changes(samples, z >= level)
            cells = cells[(np.diff(loops[cells], prepend=-1) > 0) & np.isinf(times[loops[cells]])]
            times[loops[cells]] = _crossings(segment, samples, cells, level)
    return end - start, _settling_time(trace, sampled)


def _settling_time(trace: Trace, sampled: list[Samples]) -> Floats:
    """Returns the time of each loop's last crossing into the band."""
    settled = np.zeros(trace.loops.size)
    for segment, samples in zip(trace.segments, sampled, strict=True):
        cells = _sign_changes(samples, np.abs(samples.z) > SETTLING_BAND)
        cells = cells[np.diff(samples.loops[cells], append=settled.size) > 0]
        edges = np.sign(samples.z[cells]) * SETTLING_BAND
        settled[samples.loops[cells]] = _crossings(segment, samples, cells, edges)
    return settled


def _undershoot(trace: Trace, sampled: list[Samples]) -> Floats:
    """Returns how far below 0 each z falls back, once it has reached the band."""
    crest, depth = np.full(trace.loops.size, -1.0), np.zeros(trace.loops.size)
    for samples in sampled:
        loops, z = samples.loops, samples.z
        # Each loop is lifted clear of those before it, so one running maximum serves them all.
        lifts = loops * (1 + 2 * np.abs(z).max(initial=0))
        highest = np.maximum(np.maximum.accumulate(z + lifts) - lifts, crest[loops])
        fallen = (highest >= -SETTLING_BAND) & (z < highest - LEAST_FALL)
        np.maximum.at(depth, loops[fallen], -z[fallen])
        np.maximum.at(crest, loops, z)
    return depth


def _absolute_area(trace: Trace) -> Floats:
    """Returns ∫|z| dt of a load step, as the sum of the absolute areas between the zeros of z."""
    every_loop = np.arange(trace.loops.size)
    owners, areas = (
        [every_loop],
        [trace.segments[0].area_after(every_loop, np.zeros(every_loop.size))],
    )
    for segment in trace.segments:
        # A lobe that the samples miss is a shallow one, so its area counts only near the start.
        samples = _with_extrema(segment, 1e-4 * trace.size)
        cells = _sign_changes(samples, samples.z > 0)
        cells = cells[np.abs(samples.z[cells]) > FADED * trace.size[samples.loops[cells]]]
        # The area is stationary at a zero, so a rough zero is enough.
        zeros = _crossings(segment, samples, cells, 0, steps=2)
        owners.append(samples.loops[cells])
        areas.append(segment.area_after(samples.loops[cells], zeros))
    loops = np.concatenate([*owners, every_loop])
    order = np.argsort(loops, kind="stable")
    loops, after = loops[order], np.concatenate([*areas, np.zeros(every_loop.size)])[order]
    lobes = np.abs(np.diff(after)) * (loops[1:] == loops[:-1])
    return np.bincount(loops[1:], lobes).astype(float)


def _with_extrema(segment: Segment, least: Floats) -> Samples:
    """Samples z, and moves a sample onto each extremum at which |z| exceeds `least`."""
    samples = segment.samples()
    loops, times, z = samples.loops, samples.times, samples.z
    rising = z[1:] > z[:-1]
    extrema = np.flatnonzero(rising[1:] != rising[:-1]) + 1
    extrema = extrema[
        (loops[extrema - 1] == loops[extrema + 1]) & (np.abs(z[extrema]) > least[loops[extrema]])
    ]
    # The slope, taken as linear between the middles of the two cells, is zero at an extremum.
    before, after = times[extrema] - times[extrema - 1], times[extrema + 1] - times[extrema]
    slope_before, slope_after = (
        (z[extrema] - z[extrema - 1]) / before,
        (z[extrema + 1] - z[extrema]) / after,
    )
    share = slope_before / (slope_before - slope_after)
    moved = times[extrema] + (share * (before + after) - before) / 2
    value = segment.at(loops[extrema], moved)
    better = (value > z[extrema]) == rising[extrema - 1]  # The move fails at a corner or a jump.
    times[extrema[better]], z[extrema[better]] = moved[better], value[better]
    return samples


def _sign_changes(samples: Samples, marks: np.ndarray) -> Indices:
    """Returns each sample whose mark differs from that of the same loop's next sample."""
    cells = np.flatnonzero(marks[1:] != marks[:-1])
    return cells[samples.loops[cells] == samples.loops[cells + 1]]


def _crossings(
    segment: Segment, samples: Samples, cells: Indices, level: Floats | float, steps: int = 8
) -> Floats:
    """Returns the time at which z crosses a level after each of these samples, by regula falsi."""
    if not cells.size:
        return np.empty(0)
    ends, loops = np.array([cells, cells + 1]), samples.loops[cells]
    return false_position(
        lambda t: segment.at(loops, t) - level, samples.times[ends], samples.z[ends] - level, steps
    )
