"""Simulated logs whose plant is known, made without pitune's own model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from pitune import Fit

Floats = NDArray[np.float64]
INPUTS = ("one step", "three steps", "random binary")
# These are the arguments of `random_log`: the correlation, the noise and the resolution.
NOISES = {
    "white": (0, 0.02, 0),
    "coloured, 2% steps": (0.9, 0.02, 0.02),
    "slow drift, 2% steps": (0.98, 0.02, 0.02),
    "quiet, 5% steps": (0.5, 0.002, 0.05),
}


@dataclass(frozen=True)
class Simulated:
    """A log, and its true parameters under the names that `Fit` gives them."""

    t: Floats
    u: Floats
    y: Floats
    truth: dict[str, float]


def response(t: Floats, u: Floats, gain: float, time_constant: float, delay: float) -> Floats:
    """Returns a first-order plant's output from rest at u[0], as a sum of step responses."""
    y, moves = np.zeros(t.size), np.diff(u, prepend=u[0])
    for row in np.flatnonzero(moves):
        y -= gain * moves[row] * np.expm1(-np.maximum(t - t[row] - delay, 0) / time_constant)
    return y


def coloured_noise(random: np.random.Generator, rows: int, correlation: float) -> Floats:
    """Draws noise of unit variance, with this correlation between neighbours."""
    shocks = random.normal(size=rows)
    shocks[1:] *= np.sqrt(1 - correlation**2)
    return lfilter([1], [1, -correlation], shocks)


def random_log(
    seed: int, shape: str, correlation: float, noise: float, resolution: float
) -> Simulated:
    """Simulates 600 rows of a random plant. Noise and resolution are shares of y's range."""
    random, t = np.random.default_rng(seed), np.arange(600.0)
    gain = random.choice([-1, 1]) * 10 ** random.uniform(-1, 1)
    lag, delay = random.uniform(20, 120), random.uniform(3, 30)
    moves = {
        "one step": 1.0 * (t >= 50),
        "three steps": 1.0 * (t >= 30) - 0.8 * (t >= 220) + 0.5 * (t >= 410),
        "random binary": np.repeat([0.0, 1, *random.integers(2, size=18)], 30),
    }
    u = 20 + 30 * moves[shape]
    y = response(t, u, gain, lag, delay)
    size = np.ptp(y)
    y += size * (random.uniform(1, 2) + noise * coloured_noise(random, t.size, correlation))
    if resolution:
        y = resolution * size * np.round(y / (resolution * size))
    truth = {"gain": gain, "time_constant": lag, "delay": delay, "slope": gain / lag}
    return Simulated(t, u, y, truth)


def misses(log: Simulated, found: Fit) -> list[float]:
    """Returns each estimate's error, as a share of the way to that end of its interval."""
    shares = []
    for name, truth in log.truth.items():
        estimate = getattr(found, name)
        if estimate is None:  # No lag was found.
            shares.append(np.inf)
            continue
        end = found.intervals[name][int(truth > estimate)]
        shares.append(0.0 if end is None else (truth - estimate) / (end - estimate))
    return shares
