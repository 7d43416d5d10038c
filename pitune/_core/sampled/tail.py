"""The one shortcut of the simulator: long strides through the slow, linear tail of a response.

Once the readings in the delay lie on a polynomial of low degree, its few coefficients can stand for
them (a Galerkin projection, which amounts to a Padé approximation of the delay). While no limit
acts, the deviation z from rest then changes by D·z in one sample, for a small matrix D. D is found
by running the ordinary simulator on unit deviations, so nothing here knows the control law.

Two strides change z by (2·D + D²)·z, so the stride can double whenever the response is smooth
enough. The cost grows only with the logarithm of the tail's length.
"""

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.sampled.compiled import subroutine
from pitune._core.sampled.law import Law, control
from pitune._core.sampled.march import (
    DELAYED,
    INTEGRAL,
    LAST_READING,
    LENGTH,
    SLOPE,
    START,
    V,
    Y,
    march,
)

# Six terms amount to a Padé approximation of that order, which errs by 1e-13 up to a radian of
# delay. `leap` checks that they fit the readings.
_TERMS = 6
_STRIDES_PER_CHECK = 8  # A check takes four products with D, and a stride about three.
_HERMITE_ERROR = 1 / 384  # A cubic misses its middle by this share of the fourth difference.
_AT_A_LIMIT = 1e-9  # This slack lets v come to rest on a limit, as it may on an integrator.
_READING = 2  # The signals are y, v and then the reading.


def polynomial_basis(wait: int) -> Floats:
    """Returns the orthonormal columns that take a reduced state to a whole one."""
    terms = min(wait, _TERMS)
    basis = np.eye(DELAYED + wait, DELAYED + terms)
    powers = np.polynomial.legendre.legvander(np.linspace(-1, 1, wait), terms - 1)
    basis[DELAYED:, DELAYED:] = np.linalg.qr(powers)[0]
    return basis


@subroutine
def leap(
    rows: Floats,
    output: Floats,
    basis: Floats,
    law: Law,
    unlimited: Law,
    setpoint: float,
    state: Floats,
    rest: Floats,
    rest_v: float,
    weights: Floats,
    tolerance: float,
    negligible: float,
    now: float,
    pieces: Floats,
) -> int:
    """Advances the state from the sample `now`, writes pieces, and returns their number.

    It stops when the deviation from `rest` is negligible, when a limit is about to act, or when
    `pieces` is full. It does nothing if the response is not yet smooth to within the tolerance.
    `output` is the row of y at the start of a period, and `weights` scale states to units of y.
    """
    whole, size = basis.shape
    z = np.zeros(size)
    for i in range(whole):
        for j in range(size):
            z[j] += basis[i, j] * (state[i] - rest[i])
    for i in range(DELAYED, whole):
        if abs(state[i] - rest[i] - _dot(basis[i], z)) > tolerance:
            return 0

    change, signals = _linearise(rows, output, basis, unlimited)
    if 16 * _roughness(change, z, weights) > tolerance:
        return 0
    # The slope per sample follows from log(1 + D) = D - D²/2 + D³/3.
    first = _product(signals, change)
    second = _product(first, change)
    slopes = _product(second, change)
    for i in range(len(slopes)):
        for j in range(size):
            slopes[i, j] = first[i, j] - second[i, j] / 2 + slopes[i, j] / 3

    count, stride, ahead = 0, 1.0, np.zeros(size)
    while count < len(pieces) and _largest(z, weights) > negligible:
        for i in range(size):
            ahead[i] = z[i] + _dot(change[i], z)
        y = rest[LAST_READING] + _dot(signals[_READING], ahead)
        last_y = rest[LAST_READING] + ahead[LAST_READING]
        integral, slope = rest[INTEGRAL] + ahead[INTEGRAL], ahead[SLOPE]
        limited = control(law, setpoint, y, last_y, integral, slope)
        free = control(unlimited, setpoint, y, last_y, integral, slope)
        if abs(limited[0] - free[0]) + abs(limited[1] - free[1]) > _AT_A_LIMIT:
            break

        pieces[count, START], pieces[count, LENGTH] = now, stride
        for signal, column, level in ((0, Y, rest[LAST_READING]), (1, V, rest_v)):
            start = _dot(signals[signal], z)
            rise = _dot(signals[signal], ahead) - start
            early, late = stride * _dot(slopes[signal], z), stride * _dot(slopes[signal], ahead)
            pieces[count, column], pieces[count, column + 1] = level + start, early
            pieces[count, column + 2] = 3 * rise - 2 * early - late
            pieces[count, column + 3] = early + late - 2 * rise
        z, ahead, now, count = ahead, z, now + stride, count + 1

        if count % _STRIDES_PER_CHECK == 0 and 16 * _roughness(change, z, weights) < tolerance:
            square = _product(change, change)
            for i in range(size):
                for j in range(size):
                    change[i, j] = 2 * change[i, j] + square[i, j]
            stride *= 2

    if count:
        for i in range(whole):
            state[i] = rest[i] + _dot(basis[i], z)
    return count


@subroutine
def _linearise(rows: Floats, output: Floats, basis: Floats, law: Law) -> tuple[Floats, Floats]:
    """Returns D for one sample, and the rows that give y, v and the reading from z."""
    whole, size = basis.shape
    change, signals = np.zeros((size, size)), np.zeros((3, size))
    state, trace = np.zeros(whole), np.zeros((1, 4))
    for j in range(size):
        for i in range(whole):
            state[i] = basis[i, j]
        signals[_READING, j] = state[DELAYED]
        march(rows, law, 0.0, 0.0, state, trace)
        signals[0, j], signals[1, j] = _dot(output, trace[0]), trace[0, 3]
        for i in range(whole):
            for k in range(size):
                change[k, j] += basis[i, k] * (state[i] - basis[i, j])
    return change, signals


@subroutine
def _roughness(change: Floats, z: Floats, weights: Floats) -> float:
    """Returns the error of a cubic over one stride, estimated from the fourth difference."""
    for _ in range(4):
        difference = np.zeros(len(z))
        for i in range(len(z)):
            difference[i] = _dot(change[i], z)
        z = difference
    return _HERMITE_ERROR * _largest(z, weights)


@subroutine
def _largest(z: Floats, weights: Floats) -> float:
    largest = 0.0
    for i in range(len(z)):
        largest = max(largest, abs(z[i]) * weights[i])
    return largest


# For so few numbers, these two loops are quicker than BLAS, and much quicker to compile.
@subroutine
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@subroutine
def _product(a: Floats, b: Floats) -> Floats:
    product = np.zeros((len(a), len(b)))
    for i in range(len(a)):
        for k in range(len(b)):
            for j in range(len(b)):
                product[i, j] += a[i, k] * b[k, j]
    return product
