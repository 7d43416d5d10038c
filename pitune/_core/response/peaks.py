"""This module finds the maximum of a piecewise Chebyshev series, as `March.advance` returns it."""

from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from pitune._core.arrays import SCRATCH, Floats, Indices, local_maxima
from pitune._core.response.steps import polynomials

NEGLIGIBLE = 1e-12  # An overshoot below this is rounding error, and counts as none.


class PeakFinder:
    """The running maxima of a batch of signals.

    The sum of a Chebyshev series' absolute coefficients bounds its values. Only the few series
    whose bound exceeds the running maximum are kept, and they are searched once, at the end.
    """

    def __init__(self, floors: Floats) -> None:
        self.known = np.array(floors, dtype=float)
        """These are the highest values so far, indexed [signal, loop]."""
        self._candidates: list[tuple[Indices, Floats, Floats]] = []

    def scan(self, series: Floats, loops: Indices) -> Floats:
        """Takes in further series of some loops, and returns the running maxima of those loops."""
        ones = np.ones(series.shape[2])
        # A series' sum is its value at the delay's end.
        known = np.maximum(self.known[:, loops], (ones @ series).max(axis=0))
        self.known[:, loops] = known
        sizes = np.abs(series, out=SCRATCH.take("sizes", series.shape))
        # No Chebyshev polynomial exceeds 1.
        ceilings = series[:, :, 0] + ones[1:] @ sizes[:, :, 1:]
        delay, signal, loop = np.nonzero(ceilings > np.maximum(known, NEGLIGIBLE))
        owners = signal * self.known.shape[1] + loops[loop]
        self._candidates.append(
            (owners, ceilings[delay, signal, loop], series[delay, signal, :, loop])
        )
        return known

    def sampled(self, sampler: Floats) -> Floats:
        """Returns the highest samples. `sampler` is the basis at the sampled times of a delay."""
        owners, series = self._take_candidates()
        np.maximum.at(self.known.reshape(-1), owners, (sampler @ series.T).max(axis=0))
        return self.known

    def exact(self) -> Floats:
        """Returns the true maxima, which Newton's method locates between the samples."""
        owners, series = self._take_candidates()
        terms = series.shape[1]
        positions, sampler, derivatives = _maximum_search_tables(terms)
        rows, maxima = np.nonzero(local_maxima(series @ sampler))
        low, position, high = positions[maxima + np.arange(3)[:, None]]
        with_derivatives = (series[rows] @ derivatives).reshape(-1, 3, terms)
        # Newton's method finds the slope's zero. The second step is so short that it is exact.
        for _ in range(2):
            value, slope, curvature = np.einsum(
                "cdt,ct->dc", with_derivatives, polynomials(terms, position)
            )
            move = -slope / np.minimum(curvature, -1e-100)
            move = np.minimum(np.maximum(position + move, low), high) - position
            position = position + move
        height = value + move * (slope + move * curvature / 2)
        np.maximum.at(self.known.reshape(-1), owners[rows], height)
        return self.known

    def _take_candidates(self) -> tuple[Indices, Floats]:
        owners, ceilings, series = map(np.concatenate, zip(*self._candidates, strict=True))
        self._candidates.clear()
        still = ceilings > self.known.reshape(-1)[owners]
        return owners[still], series[still]


@lru_cache(maxsize=64)
def _maximum_search_tables(terms: int) -> tuple[Floats, Floats, Floats]:
    """Returns a grid that separates a series' local maxima, the basis on it, and a matrix.

    The grid holds both of its ends twice. The matrix maps a series to itself and its first two
    derivatives.
    """
    positions = (1 - np.cos(np.linspace(0, np.pi, 5 * terms))) / 2
    derivative = np.vstack([chebyshev.chebder(np.eye(terms), scl=2), np.zeros(terms)]).T
    stacked = np.hstack([np.eye(terms), derivative, derivative @ derivative])
    return np.pad(positions, 1, mode="edge"), polynomials(terms, positions).T.copy(), stacked
