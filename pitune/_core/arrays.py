"""Array types, and the vectorised one-dimensional solvers that the core shares.

SciPy's elementwise solvers would serve, but importing them takes longer than a per-tp job runs.
"""

from collections.abc import Callable
from math import prod
from threading import local
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Bools: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
# This is a float for scalar arguments, and otherwise an array of their broadcast shape.
Values: TypeAlias = Any

_LEVEL = 1e-10  # Where a bracket is this level, its lowest trial is within 1e-12 of the minimum.
_LARGEST_BUFFER = 1_000_000  # More floats are seldom needed, and not worth holding on to.


def broadcast(*values: ArrayLike) -> tuple[Floats, ...]:
    """Returns the values as float arrays of one shape."""
    return np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in values))


def bisect(
    is_past: Callable[[Floats], Bools], low: ArrayLike, high: ArrayLike, halvings: int = 60
) -> Floats:
    """Finds where `is_past` turns from false at `low` to true at `high`, for each element."""
    start, end = broadcast(low, high)
    width = end - start
    for _ in range(halvings):
        width = width / 2
        middle = start + width
        start = np.where(is_past(middle), start, middle)
    return start + width / 2


def zoom_minimum(function: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Returns the least value of a positive function with one minimum in each bracket.

    `function` receives one row of trial points per bracket.
    """
    fractions = np.linspace(0, 1, 17)
    rows = np.arange(low.size)
    for _ in range(10):
        trials = low[:, None] + (high - low)[:, None] * fractions
        values = function(trials)
        best = values.argmin(axis=1)
        if (values <= values[rows, best, None] * (1 + _LEVEL)).all():
            break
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


def false_position(
    function: Callable[[Floats], Floats], ends: Floats, values: Floats, steps: int
) -> Floats:
    """Finds the zero of a smooth function in each bracket, given as [side, bracket]."""
    (old, new), (at_old, at_new) = ends, values

    def secant() -> Floats:
        return new - (new - old) * at_new / np.where(at_new == at_old, np.inf, at_new - at_old)

    for _ in range(steps):
        trial = secant()
        at_trial = function(trial)
        stays = (at_trial > 0) == (at_new > 0)
        # An end that stays has its value shrunk, or it would stay for ever (Anderson-Björck).
        shrink = 1 - at_trial / np.where(at_new == 0, np.inf, at_new)
        at_old = np.where(stays, at_old * np.where(shrink > 0, shrink, 0.5), at_new)
        old, new, at_new = np.where(stays, old, new), trial, at_trial
    return secant()


class Buffers(local):
    """Memory that successive batches share: fresh pages cost more than the work done in them.

    Each thread sees blocks of its own.
    """

    def take(self, name: str, shape: tuple[int, ...]) -> Floats:
        """Returns an array of unset values, valid until this name is taken again."""
        size, blocks = prod(shape), vars(self)
        if size > _LARGEST_BUFFER:
            return np.empty(shape)
        if name not in blocks or blocks[name].size < size:
            blocks[name] = np.empty(size)
        return blocks[name][:size].reshape(shape)


SCRATCH = Buffers()
"""This serves arrays that do not outlive the function that takes them."""
