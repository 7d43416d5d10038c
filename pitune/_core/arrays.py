"""Array types and the two vectorised one-dimensional solvers that the core shares.

SciPy's elementwise solvers would serve, but importing them takes longer than a per-tp job runs.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Bools: TypeAlias = NDArray[np.bool_]
# A float for scalar arguments, an array of the broadcast shape otherwise.
Values: TypeAlias = Any


def broadcast(*values: ArrayLike) -> tuple[Floats, ...]:
    """The values as float arrays of one shape."""
    return np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in values))


def bisect(
    is_past: Callable[[Floats], Bools], low: ArrayLike, high: ArrayLike, halvings: int = 60
) -> Floats:
    """Where `is_past` turns from false at `low` to true at `high`, for each element."""
    start, end = broadcast(low, high)
    width = end - start
    for _ in range(halvings):
        width = width / 2
        middle = start + width
        start = np.where(is_past(middle), start, middle)
    return start + width / 2


def zoom_minimum(function: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """The least value of a function with one minimum in each bracket.

    `function` receives one row of trial points per bracket.
    """
    fractions = np.linspace(0, 1, 17)
    rows = np.arange(low.size)
    for _ in range(10):
        trials = low[:, None] + (high - low)[:, None] * fractions
        values = function(trials)
        best = values.argmin(axis=1)
        low = trials[rows, np.maximum(best - 1, 0)]
        high = trials[rows, np.minimum(best + 1, fractions.size - 1)]
    return values[rows, best]


def local_maxima(samples: Floats) -> Bools:
    """Marks the samples, along the last axis, that no neighbour exceeds."""
    rising = samples[..., 1:] > samples[..., :-1]
    marks = np.ones(samples.shape, dtype=bool)
    marks[..., 1:] &= rising
    marks[..., :-1] &= ~rising
    return marks
