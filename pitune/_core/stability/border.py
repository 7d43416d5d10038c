"""This module finds the stable region in the plane of the gains (the paper's section 3.1).

The open loop is F(s) = (hi + h·s)·exp(-s) / (s·(leak + tp·s)), where `leak` is 1 for the
first-order plant with dead time (FOPDT) and 0 for an integrator. The border is the set of gains
with a closed-loop pole on the imaginary axis, as in the method of D-partition.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from pitune._core.arrays import Bools, Floats, bisect


def crossover_squares(tp: float, h: Floats, hi: Floats, leak: float = 1) -> tuple[Floats, Floats]:
    """Returns (ω², λ²) such that s = ±iω and s = ±λ solve F(s)·F(-s) = 1.

    ω is the only gain crossover. The roots of the quadratic in s² are taken in the order that
    avoids cancellation. For a pure delay, one of them is infinite.
    """
    middle = (leak - h) * (leak + h)
    pivot = (np.abs(middle) + np.hypot(middle, 2 * tp * hi)) / 2
    larger = pivot / tp**2 if tp > 1e-100 else np.full_like(pivot, np.inf)
    smaller = hi**2 / np.where(pivot > 0, pivot, 1)
    return np.where(middle > 0, smaller, larger), np.where(middle > 0, larger, smaller)


def phase_above_half_turn(
    tp: float, h: Floats, hi: Floats, frequency: Floats, leak: float = 1
) -> Floats:
    """Returns π + arg F(iω) in radians, unwrapped from ω = 0: the phase margin, at crossover."""
    controller = np.arctan2(h * frequency, hi)
    # A negative hi is half a turn of lag, which arctan2 reports as lead.
    controller = np.where((hi < 0) & (controller > 0), controller - 2 * np.pi, controller)
    return controller + np.arctan2(leak, tp * frequency) - frequency


def is_stable(tp: float, h: Floats, hi: Floats, leak: float = 1) -> Bools:
    """Tells whether the closed loop is stable.

    |F| falls monotonically, so Nyquist's criterion is the sign of the phase margin.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        crossover = np.sqrt(crossover_squares(tp, h, hi, leak)[0])
        return (hi > 0) & (phase_above_half_turn(tp, h, hi, crossover, leak) > 0)


def margin_gains(
    tp: float, frequency: Floats, margin: float = 0, leak: float = 1
) -> tuple[Floats, Floats]:
    """Returns the (h, hi) that have this gain crossover and this phase margin, in radians.

    A margin of 0 gives the border of the paper's condition (3.2).
    """
    sine, cosine = np.sin(frequency + margin), np.cos(frequency + margin)
    return tp * frequency * sine - leak * cosine, frequency * (
        leak * sine + tp * frequency * cosine
    )


@lru_cache(maxsize=256)
def ultimate_frequency(tp: float, margin: float = 0, leak: float = 1) -> float:
    """Returns the frequency z at which a curve of constant phase margin returns to hi = 0.

    For a margin of 0 this is the ultimate frequency, which solves tan z = -tp·z.
    """
    return float(bisect(lambda z: z + np.arctan2(tp * z, leak) > np.pi - margin, 0, np.pi))


def ultimate_gain(tp: float, leak: float = 1) -> float:
    """Returns the ultimate gain, the h at which the stable region ends."""
    return float(np.hypot(leak, tp * ultimate_frequency(tp, 0, leak)))


def paper_gain_limit(tp: float) -> float:
    """Returns h_u of the paper's (3.1), which exceeds the ultimate gain and has hi < 0."""
    z = bisect(lambda z: z + np.arctan(tp * z / (1 + tp)) > np.pi, 0, np.pi)
    return float(margin_gains(tp, z)[0])


def margin_curve(
    tp: float, degrees: float, points: int = 400, leak: float = 1
) -> tuple[Floats, Floats]:
    """Traces the gains of one phase margin, from hi = 0 back to it. Margin 0 is the border Γs."""
    margin = float(np.radians(degrees))
    # The points are dense at low frequencies, where h changes by 1 within 1/√tp, and at the end.
    shares = np.sin(np.linspace(0, np.pi / 2, points)) ** 3
    return margin_gains(tp, ultimate_frequency(tp, margin, leak) * shares, margin, leak)


def border_hi(tp: float, h: ArrayLike, leak: float = 1) -> Floats:
    """Returns the hi at which the loop turns unstable, or 0 where no hi is stable."""
    h = np.asarray(h, dtype=float)
    inside = (h > -leak) & (h < ultimate_gain(tp, leak))
    known_h, known_z = _border_table(tp, leak)
    h = np.where(inside, h, known_h[-2])
    z = np.interp(h, known_h, known_z)
    for _ in range(3):  # This is Newton's method on the border's h(z).
        sine, cosine = np.sin(z), np.cos(z)
        slope = np.maximum((tp + leak) * sine + tp * z * cosine, 1e-100)
        z = np.minimum(np.abs(z - (tp * z * sine - leak * cosine - h) / slope), known_z[-1])
    return np.where(inside, np.maximum(margin_gains(tp, z, 0, leak)[1], 0), 0)


@lru_cache(maxsize=256)
def _border_table(tp: float, leak: float) -> tuple[Floats, Floats]:
    """Tabulates h and the frequency along the border, densely at the ends, where h is flat."""
    z = ultimate_frequency(tp, 0, leak) * (1 + np.tanh(np.linspace(-15, 15, 300))) / 2
    return margin_gains(tp, z, 0, leak)[0], z
