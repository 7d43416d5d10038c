"""This module computes the stability margins and the maximum sensitivity, with the delay exact."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pitune._core.arrays import (
    Complexes,
    Floats,
    Indices,
    Values,
    bisect,
    local_maxima,
    zoom_minimum,
)
from pitune._core.stability.border import crossover_squares, is_stable, phase_above_half_turn

NO_INTEGRAL = 1e-100  # This stands for hi = 0, which is the limit of the loops with hi > 0.
_UNBOUNDED = 1e40  # A larger margin is infinite, and only looks finite because of that stand-in.


@dataclass(frozen=True)
class Margins:
    """How far a loop is from instability, as `margins` returns it.

    Each is a float for scalar gains, and otherwise an array of their shape.

    Attributes
    ----------
    gain
        The factor on the loop gain that reaches the border; below 1 if unstable.
    phase
        The phase margin in degrees; negative if unstable.
    delay
        The extra dead time, in delays, that reaches the border; negative if unstable.
    ms
        The maximum sensitivity, the peak of ``|1/(1 + F)|``; infinite if unstable.

    Examples
    --------
    >>> import pitune
    >>> print(f"{pitune.margins(3, 1.5, 0.5).ms:.2f}")
    1.59
    """

    gain: Values
    phase: Values
    delay: Values
    ms: Values


def margins(tp: float, h: Floats, hi: Floats, leak: float = 1) -> Margins:
    """Returns all four margins. For hi = 0 they are those of proportional control."""
    never_crosses = (hi == 0) & (np.abs(h) < leak)
    hi = np.where(hi == 0, NO_INTEGRAL, hi)
    crossover = np.sqrt(crossover_squares(tp, h, hi, leak)[0])
    with np.errstate(invalid="ignore"):
        phase = np.where(never_crosses, np.inf, phase_above_half_turn(tp, h, hi, crossover, leak))
        # A pure delay with |h| ≥ 1 has no crossover, and no delay at all would be stable.
        endless = np.isinf(crossover)
        phase, delay = np.where(endless, -np.inf, phase), np.where(endless, -1, phase / crossover)
    # Bisecting the logarithm keeps the relative accuracy at low frequencies.
    log_frequency = bisect(
        lambda x: phase_above_half_turn(tp, h, hi, np.exp(x), leak) < 0, np.full(h.shape, -300.0), 2
    )
    gain = np.where(hi > 0, 1 / np.abs(_open_loop(tp, h, hi, np.exp(log_frequency), leak)), 0.0)
    gain, delay = (np.where(x > _UNBOUNDED, np.inf, x) for x in (gain, delay))
    return Margins(
        gain=gain[()],
        phase=np.degrees(phase)[()],
        delay=delay[()],
        ms=max_sensitivity(tp, h, hi, leak)[()],
    )


def max_sensitivity(tp: float, h: Floats, hi: Floats, leak: float = 1) -> Floats:
    """Returns the maximum sensitivity Ms, the peak of |1/(1 + F)|, or infinity if unstable."""
    ms = np.full(h.shape, np.inf)
    stable = np.flatnonzero(is_stable(tp, h, hi, leak))
    for start in range(0, stable.size, 2048):
        chunk = stable[start : start + 2048]
        ms.flat[chunk] = _stable_ms(tp, h.flat[chunk], hi.flat[chunk], leak)
    return ms


def peak_sensitivity(open_loop: Callable[[Indices, Floats], Complexes], grid: Floats) -> Floats:
    """Returns each loop's Ms, by refining every local minimum of |1 + F| on its row of `grid`.

    `open_loop` receives the numbers of some loops, and one row of points for each.
    """
    loops, dips = np.nonzero(local_maxima(-np.abs(1 + open_loop(np.arange(len(grid)), grid))))
    depths = zoom_minimum(
        lambda trials: np.abs(1 + open_loop(loops, trials)),
        grid[loops, np.maximum(dips - 1, 0)],
        grid[loops, np.minimum(dips + 1, grid.shape[1] - 1)],
    )
    least = np.ones(len(grid))
    np.minimum.at(least, loops, depths)
    return 1 / least


def _stable_ms(tp: float, h: Floats, hi: Floats, leak: float) -> Floats:
    # Below hi/(4 + |h|) and 1/tp, |F| exceeds 2. The phase passes -180° before ω = π, and
    # from there on |F| only falls.
    lowest = np.log(np.minimum(hi / (4 + np.abs(h)), 1 / (1 + tp)))
    grid = np.linspace(lowest, np.log(np.pi), 160, axis=1)

    def open_loop(loops: Indices, log_frequency: Floats) -> Complexes:
        return _open_loop(tp, h[loops, None], hi[loops, None], np.exp(log_frequency), leak)

    return peak_sensitivity(open_loop, grid)


def _open_loop(tp: float, h: Floats, hi: Floats, frequency: Floats, leak: float) -> np.ndarray:
    s = 1j * frequency
    return (hi + h * s) * np.exp(-s) / (s * (leak + tp * s))  # This is (1.5).
