"""This module gives the integral of the squared error (ISE) in closed form, and a lower bound."""

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.stability.border import crossover_squares


def full_ise(tp: float, h: Floats, hi: Floats, weight: float, leak: float = 1) -> Floats:
    """Returns the exact ISE of stable loops over the full response. docs/method.md derives it.

    The error is leak·g + tp·g' + c·g(t - 1), with g the impulse response of 1/Δ(s). On one delay
    the autocorrelation R of g is a sum of two modes, even·cosh(√μ·u) + odd·sinh(√μ·u)/√μ with
    u = t - 1/2, for μ = λ² and μ = -ω².
    """
    c = (1 - weight) * h
    tp = max(tp, 1e-30)  # A pure delay is the limit of a small tp.
    # Below this hi its square underflows, and the ISE has long been proportional to 1/hi,
    # unless proportional action alone would leave no offset.
    hi, stretch = np.maximum(hi, 1e-100), np.maximum(1e-100 / hi * (leak + c != 0), 1)

    def share(mu: Floats, even: Floats, odd: Floats, cosh: Floats | float, sinh: Floats) -> Floats:
        start, end = even * cosh - odd * sinh, even * cosh + odd * sinh
        start_slope, end_slope = odd * cosh - even * mu * sinh, odd * cosh + even * mu * sinh
        direct, crossed = (leak**2 + c**2 - tp**2 * mu) * start, leak * end + tp * end_slope
        return (direct + 2 * c * crossed) / start_slope

    omega2, lambda2 = crossover_squares(tp, h, hi, leak)
    omega, lam = np.sqrt(omega2), np.sqrt(lambda2)
    real = share(lambda2, h - leak, tp * lambda2 + hi, 1, np.tanh(lam / 2) / lam)
    oscillating = share(
        -omega2,
        hi + tp * omega2,
        -(leak + h) * omega2,
        np.cos(omega / 2),
        np.sin(omega / 2) / omega,
    )
    return stretch * (real - oscillating) / (2 * tp**2 * (lambda2 + omega2))


def ise_floor(tp: float, po_v: float) -> float:
    """Returns the ISE of holding v at its limit until y arrives, which no controller can beat."""
    # With v = 1 + p the error is (1 + p)·exp(-t/tp) - p, and it vanishes at tp·ln(1 + 1/p).
    arrival = np.log1p(1 / po_v) if po_v > 0 else 0
    return float(1 + tp * (0.5 - po_v + po_v**2 * arrival))
