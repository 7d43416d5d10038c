"""This module finds the dominant closed-loop poles.

They are the slowest roots of the characteristic function Δ(s) = tp·s² + leak·s + (h·s +
hi)·exp(-s). The delay gives it infinitely many roots, but at most three can be arbitrarily slow:
two real ones, or a complex pair and one real. A pair counts as one mode, so a loop has at most two
slow modes. A Padé approximation of the delay gives first guesses, and Newton's method refines them
on Δ itself.
"""

import numpy as np

from pitune._core.arrays import Complexes, Floats

# A pole is slow if its real part exceeds this. No three such poles are close together.
_SLOW = -0.35
# The first oscillating mode lies below π, and the Padé approximation finds no higher one.
_HIGHEST_FREQUENCY = 4
# These are gaps between two poles, relative to their size. Below the first, Newton's method finds
# them too roughly for their large residues to cancel. The second replaces a gap of zero, with an
# error of its square.
_CLOSE, _LEAST_GAP = 0.02, 1e-5


def slow_poles(tp: float, leak: float, h: Floats, hi: Floats) -> tuple[Complexes, Complexes]:
    """Returns the slow poles [loop, mode] for gains [loop, 1], and the derivative Δ' at each.

    The pole of a mode that a loop lacks is NaN.
    """
    s = _guesses(tp, leak, h, hi)
    # The guess of a slow pole is far better than a factor of 2.
    s[(s.real < 2 * _SLOW) | (np.abs(s.imag) > _HIGHEST_FREQUENCY)] = np.nan
    loops = np.arange(h.size)[:, None]
    first, second = s[loops, np.argsort(-s.real)[:, :2]].T
    close = np.abs(first - second) < _CLOSE * np.abs(first)
    s[s.imag < 0] = np.nan  # Only the upper pole of a pair is kept.
    s = s[loops, np.argsort(-s.real)[:, :2]]
    for _ in range(6):  # Each step of Newton's method squares the relative error.
        move = _delta(tp, leak, h, hi, s, 0) / _delta(tp, leak, h, hi, s, 1)
        s = s - move
        if not (np.abs(move) > 1e-9 * np.abs(s)).any():
            break
    slopes = _delta(tp, leak, h, hi, s, 1)
    if close.any():
        middle = (first + second).real[close, None] / 2
        s[close], slopes[close] = _close_pair(tp, leak, h[close], hi[close], middle)
    return np.where((s.real > _SLOW) & (s.imag >= 0), s, np.nan), slopes


def _delta(
    tp: float, leak: float, h: Floats, hi: Floats, s: Complexes, derivative: int
) -> Complexes:
    """Returns Δ(s), or one of its first three derivatives."""
    plant = ((tp * s + leak) * s, 2 * tp * s + leak, 2 * tp, 0)[derivative]
    return plant + (-1) ** derivative * (h * (s - derivative) + hi) * np.exp(-s)


def _close_pair(
    tp: float, leak: float, h: Floats, hi: Floats, middle: Floats
) -> tuple[Complexes, Complexes]:
    """Returns two nearly equal poles, as near critical damping, and Δ' at each.

    They follow from the Taylor series of Δ about its stationary point between them.
    """

    def delta(s: Complexes, derivative: int) -> Complexes:
        return _delta(tp, leak, h, hi, s, derivative)

    stationary = middle.astype(np.complex128)
    for _ in range(3):
        stationary -= delta(stationary, 1) / delta(stationary, 2)
    square = (-2 * delta(stationary, 0) / delta(stationary, 2)).real
    least = (_LEAST_GAP * stationary.real) ** 2
    offsets = np.sqrt(np.where(np.abs(square) < least, least, square) + 0j) * [1, -1]
    centre = stationary - square * delta(stationary, 3) / (6 * delta(stationary, 2))
    # Δ' is the gap times a smooth factor. With the same gap in both, the residues cancel exactly.
    return centre + offsets, offsets * delta(centre + offsets / 3, 2)


def _guesses(tp: float, leak: float, h: Floats, hi: Floats) -> Complexes:
    """Returns the five poles [loop, pole] of the loop with a third-order Padé delay."""
    tp = max(tp, 1e-4)  # This keeps the degree at five, and moves no guess far.
    cubic, mirrored = [1, 12, 60, 120], [-1, 12, -60, 120]
    quintic = (
        np.convolve([tp, leak, 0], cubic)
        + h * np.array([0, *mirrored, 0])
        + hi * np.array([0, 0, *mirrored])
    )
    companion = np.tile(np.eye(5, k=-1), (h.size, 1, 1))
    companion[:, 0] = -quintic[:, 1:] / tp
    return np.linalg.eigvals(companion).astype(complex)
