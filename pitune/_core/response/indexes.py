"""This module computes the overshoots PO_y and PO_v and the ISE of a set-point step.

It does so over a sampled window, as the paper does, or over the full response.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pitune._core.arrays import SCRATCH, Floats, Indices, Values
from pitune._core.response.peaks import NEGLIGIBLE, PeakFinder
from pitune._core.response.steps import DelayMap, March, Step
from pitune._core.response.tail import TAIL_START, TOLERANCE, slow_tail

SAMPLES_PER_DELAY = 100  # The paper samples so in its (B.5).
_BATCH_FLOATS = 200_000  # A batch of so many floats stays in the processor's cache.
_LONGEST_BLOCK = 512  # At most so many delays are marched between two checks of the peaks.


@dataclass(frozen=True)
class Indexes:
    """The paper's three measures of a unit set-point step, as `indexes` returns them.

    Each is a float for scalar gains, and otherwise an array of their shape. All are infinite for
    an unstable loop.

    Attributes
    ----------
    po_y
        The overshoot of the plant's output, as a fraction of the step; 0 for none.
    po_v
        The overshoot of the controller's output, as a fraction of its final change.
    ise
        The integral of the squared error, the first delay included, in delays.

    Examples
    --------
    >>> import pitune
    >>> print(f"{pitune.indexes(3, 1.5, 0.5).po_y:.2%}")
    4.05%
    """

    po_y: Values
    po_v: Values
    ise: Values


def batches(loops: Indices, plant: DelayMap, delays: float) -> Iterator[Indices]:
    """Yields the loops in batches small enough to march over so many delays within the cache."""
    size = max(int(_BATCH_FLOATS / (2 * plant.terms * delays)), 1)
    return (loops[start : start + size] for start in range(0, loops.size, size))


def full_peaks(plant: DelayMap, h: Floats, hi: Floats, step: Step, bounds: Floats) -> Floats:
    """Returns the highest z and w of stable loops over all time, indexed [z or w, loop].

    `bounds` is indexed [floor or ceiling, z or w]. No result is below its floor, and a loop's march
    stops as soon as the loop passes a ceiling. Narrower bounds therefore save time.
    """
    found = np.empty((2, h.size))
    for batch in batches(np.arange(h.size), plant, _next_block(plant, 0)):
        found[:, batch] = _batch_peaks(plant, h[batch], hi[batch], step, bounds)
    return np.where(found < NEGLIGIBLE, 0, found)


def _next_block(plant: DelayMap, elapsed: int) -> int:
    """Returns how many delays to march before the peaks are checked again.

    The first block is as long as a well-tuned loop needs to settle. A check needs two delays, which
    multiples of four always leave before the tail starts.
    """
    if not elapsed:
        return min(4 * int(3 + 2 * plant.tp), TAIL_START) if plant.leak else TAIL_START
    return TAIL_START - elapsed if elapsed < TAIL_START else min(elapsed, _LONGEST_BLOCK)


def _batch_peaks(plant: DelayMap, h: Floats, hi: Floats, step: Step, bounds: Floats) -> Floats:
    floors, ceilings = bounds[..., None]
    march, peaks = March(plant, h, hi, step, SCRATCH), PeakFinder(floors.repeat(h.size, 1))
    # In a slow oscillation z and w exchange amplitude, so what is left of a response can grow
    # again by about this square root. The factor of 20 is a safety margin.
    regrowth = 20 * np.sqrt(1 + plant.tp / (plant.leak + hi))
    running, tail = np.arange(h.size), None
    while True:
        series = march.advance(_next_block(plant, march.elapsed))
        known = peaks.scan(series, running)
        left = np.abs(series[-2:]).sum(axis=2).max(axis=(0, 1))
        done = left <= np.maximum(known.min(axis=0) / regrowth[running], TOLERANCE)
        done |= (known > ceilings).any(axis=0)

        if march.elapsed >= TAIL_START and not done.all():
            tail = tail or slow_tail(plant, h[running], hi[running], step)
            misfit = tail.misfit(plant, series, march.elapsed)
            headroom = (known - tail.ceiling_after(march.elapsed)).min(axis=0)
            done |= misfit * regrowth[running] <= headroom
            rises = ~done & (misfit <= TOLERANCE * np.maximum(known.max(axis=0), 1))
            if rises.any():
                late = tail.select(rises).peaks_after(march.elapsed)
                peaks.known[:, running[rises]] = np.maximum(known[:, rises], late)
            done |= rises
            tail = tail.select(~done)

        if done.all():
            return peaks.exact()
        running = running[~done]
        march.keep(~done)


def window_indexes(plant: DelayMap, h: Floats, hi: Floats, step: Step, horizon: float) -> Floats:
    """Returns the indexes [index, loop] of stable loops, from samples 0.01 apart as in (B.5)."""
    whole, extra = divmod(round(horizon * SAMPLES_PER_DELAY), SAMPLES_PER_DELAY)
    found = np.zeros((3, h.size))
    for batch in batches(np.arange(h.size), plant, min(horizon, TAIL_START)):
        march = March(plant, h[batch], hi[batch], step, SCRATCH)
        peaks, ise = PeakFinder(np.zeros((2, batch.size))), np.zeros(batch.size)
        sampler, trapezoid = _sampling(plant, SAMPLES_PER_DELAY)
        while march.elapsed < whole:
            series = march.advance(min(whole - march.elapsed, _LONGEST_BLOCK))
            peaks.scan(series, np.arange(batch.size))
            peaks.sampled(sampler)
            ise += _sum_of_squares(trapezoid, series[:, 0])
        if extra:
            sampler, trapezoid = _sampling(plant, extra)
            series = march.advance(1)
            peaks.known = np.maximum(peaks.known, (sampler @ series[0]).max(axis=1))
            ise += _sum_of_squares(trapezoid, series[:, 0])
        found[:2, batch], found[2, batch] = peaks.known, ise
    return np.where(found < NEGLIGIBLE, 0, found)


def _sum_of_squares(trapezoid: Floats, z: Floats) -> Floats:
    roots = SCRATCH.take("sizes", (z.shape[0], trapezoid.shape[0], z.shape[2]))
    np.matmul(trapezoid, z, out=roots)
    return np.einsum("ijk,ijk->k", roots, roots)


@lru_cache(maxsize=64)
def _sampling(plant: DelayMap, intervals: int) -> tuple[Floats, Floats]:
    """Returns the basis at a delay's samples, and R such that |R·series|² is the sum (B.5)."""
    sampler = plant.basis(np.arange(intervals + 1) / SAMPLES_PER_DELAY)
    weights = np.full(intervals + 1, 1 / SAMPLES_PER_DELAY)
    weights[[0, -1]] /= 2
    return sampler, np.linalg.qr(np.sqrt(weights)[:, None] * sampler).R
