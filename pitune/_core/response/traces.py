"""This module represents the output z of a batch of loops over all time, in two segments.

The first holds the Chebyshev series of the method of steps, and the second the dominant modes. Both
can be sampled, evaluated and integrated, which is all that the search for crossings needs.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pitune._core.arrays import SCRATCH, Floats, Indices
from pitune._core.response.indexes import batches
from pitune._core.response.peaks import PeakFinder
from pitune._core.response.steps import DelayMap, March, Step
from pitune._core.response.tail import TAIL_START, TOLERANCE, Tail, slow_tail

FADED = 1e-11  # A value below this fraction of its signal's size affects no result.
_SAMPLES_PER_PERIOD = 12  # Samples 30° apart bracket each zero and each crest by itself.
_SAMPLES_PER_MODE = 24  # These further samples follow a mode's decay.
_MOST_PERIODS = 10_000  # More are followed by their envelope, which errs by at most 0.1%.


@dataclass(frozen=True)
class Samples:
    """Samples of z as flat arrays, sorted by loop and then by time.

    Between two neighbouring samples, z has at most one extremum.
    """

    loops: Indices
    times: Floats
    z: Floats


class Segment(Protocol):
    """The output z over an interval of time. The arguments `loops` and `times` pair up."""

    def samples(self) -> Samples:
        """Samples z from one end of the interval to the other."""

    def at(self, loops: Indices, times: Floats) -> Floats:
        """Returns z at these times."""

    def area_after(self, loops: Indices, times: Floats) -> Floats:
        """Returns the integral of z from these times to infinity."""

    def peak(self) -> Floats:
        """Returns the highest z of each loop."""


@dataclass(frozen=True)
class SeriesSegment:
    """The first delays, as Chebyshev series indexed [delay, z or w, term, loop]."""

    plant: DelayMap
    series: Floats
    h: Floats
    hi: Floats

    def samples(self) -> Samples:
        """Takes as many samples per delay as a series has terms, and both sides of a jump."""
        delays, _, terms, loops = self.series.shape
        fractions = self.plant.fractions((1 - np.cos(np.linspace(0, np.pi, terms + 1))) / 2)
        times = np.arange(delays)[:, None] + fractions
        times[:, -1] = np.nextafter(times[:, -1], 0)
        z = self.series[:, 0].transpose(2, 0, 1).reshape(-1, terms) @ self.plant.basis(fractions).T
        kept = np.ones(times.shape, dtype=bool)
        kept[:-1, -1] = self.plant.jumps
        z = z.reshape(loops, -1).compress(kept.ravel(), axis=1)
        return Samples(np.arange(loops).repeat(z.shape[1]), np.tile(times[kept], loops), z.ravel())

    def at(self, loops: Indices, times: Floats, signal: int = 0) -> Floats:
        """Returns z at these times, or w for signal 1."""
        delays = np.minimum(times.astype(int), len(self.series) - 1)
        series = self.series[delays, signal, :, loops]
        return np.einsum("ij,ij->i", series, self.plant.basis(times - delays))

    def area_after(self, loops: Indices, times: Floats) -> Floats:
        """Returns the integral of z to infinity, which the PI law makes (w + h·z)/hi."""
        return (self.at(loops, times, 1) + self.h[loops] * self.at(loops, times)) / self.hi[loops]

    def peak(self) -> Floats:
        """Returns the highest z of each loop."""
        peaks = PeakFinder(np.zeros((1, self.h.size)))
        peaks.scan(self.series[:, :1], np.arange(self.h.size))
        return peaks.exact()[0]


class ModalSegment:
    """The dominant modes from `start` on, until they are negligible beside `size`."""

    def __init__(self, tail: Tail, start: float, size: Floats) -> None:
        self._tail, self._start = tail, start
        self._amplitudes = tail.amplitudes[0] * np.exp(tail.poles * start)
        decays = np.log(np.maximum(np.abs(self._amplitudes) / (FADED * size[:, None]), 1))
        self._durations = decays / -tail.poles.real
        # A nearly undamped oscillation is slowed, to bound the samples. Its envelope, its
        # phase at the start and the mean of its size all stay as they were.
        fastest = 2 * np.pi * _MOST_PERIODS / np.maximum(self._durations, 1)
        self._poles = tail.poles.real + 1j * np.minimum(tail.poles.imag, fastest)

    def samples(self) -> Samples:
        """Samples z evenly while a mode oscillates or the faster one lasts.

        After that the steps grow geometrically.
        """
        durations, frequency = self._durations, self._poles.imag.max(axis=1)
        even_span = (
            np.maximum((durations * self._tail.oscillates).max(axis=1), durations.min(axis=1)) + 1
        )
        growth = np.maximum(durations.max(axis=1) / even_span, 1) ** (1 / _SAMPLES_PER_MODE)
        periods = even_span * frequency / (2 * np.pi)
        evens = (_SAMPLES_PER_MODE + _SAMPLES_PER_PERIOD * periods).astype(int)
        counts = np.where(durations.any(axis=1), 1 + evens + _SAMPLES_PER_MODE * (growth > 1), 0)
        loops = np.arange(counts.size).repeat(counts)
        rank, evens = np.arange(loops.size) - (counts.cumsum() - counts)[loops], evens[loops]
        later = growth[loops] ** np.maximum(rank - evens, 0)
        times = self._start + even_span[loops] * np.minimum(rank / evens, 1) * later
        return Samples(loops, times, self.at(loops, times))

    def at(self, loops: Indices, times: Floats) -> Floats:
        """Returns z at these times."""
        return self._sum(self._amplitudes, loops, times)

    def area_after(self, loops: Indices, times: Floats) -> Floats:
        """Returns the integral of z from these times to infinity."""
        return self._sum(-self._amplitudes / self._poles, loops, times)

    def peak(self) -> Floats:
        """Returns the highest z of each loop, if it exceeds all values before the start."""
        return self._tail.peaks_after(self._start)[0]

    def _sum(self, amplitudes: np.ndarray, loops: Indices, times: Floats) -> Floats:
        modes = amplitudes[loops] * np.exp(self._poles[loops] * (times - self._start)[:, None])
        return modes[:, 0].real + modes[:, 1].real


@dataclass(frozen=True)
class Trace:
    """The full responses of some of the loops that were asked for."""

    loops: Indices
    size: Floats
    """This is roughly the largest |z| of each loop."""
    segments: tuple[Segment, Segment]


def traces(plant: DelayMap, h: Floats, hi: Floats, step: Step) -> Iterator[Trace]:
    """Yields the responses of stable loops, each marched until its dominant modes describe it."""
    tails = slow_tail(plant, h, hi, step)
    pending, delays = np.ones(h.size, dtype=bool), TAIL_START
    while pending.any():
        for batch in batches(np.flatnonzero(pending), plant, delays):
            series = March(plant, h[batch], hi[batch], step, SCRATCH).advance(delays)
            sizes = np.abs(series[:, :, 0]).max(axis=0)
            misfit = tails.select(batch).misfit(plant, series, delays)
            ready = misfit <= TOLERANCE * np.maximum(sizes.max(axis=0), 1)
            loops, size = batch[ready], sizes[0, ready]
            pending[loops] = False
            if loops.size:
                marched = SeriesSegment(plant, series[..., ready], h[loops], hi[loops])
                yield Trace(loops, size, (marched, ModalSegment(tails.select(loops), delays, size)))
        delays *= 2
