"""A linear model of a log, and the least-squares solver that fits one.

    y = level + slope·(1 + lead·s)·exp(−delay·s)/((s + rate)·Π(1 + lag·s))·u + free response

The slowest pole is written as a rate. A lag T with gain K has rate = 1/T and slope = K/T, and an
integrator has rate = 0, so one formula serves both. The level, the slope, the lead and the size
of the free response enter linearly. They are solved for exactly at each trial of the poles and the
delay, which is the method of variable projection (Golub and Pereyra, 1973).
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from math import inf, prod
from typing import TypeAlias

import numpy as np
from scipy.optimize import least_squares

from pitune._core.arrays import Floats
from pitune._core.plant import Plant
from pitune._plant.fit.readings import Readings, step_response

# A filter takes signals along the last axis and makes the noise in them white.
Whitener: TypeAlias = Callable[[Floats], Floats]

FEWEST_ROWS = 5  # So many rows must follow the delay.
SETTLED = 3  # In so many time constants a step response covers 95% of its way.
_FASTEST = 20  # A lag of a twentieth of a sample looks like none.
_APART = 1.002  # Poles are kept this factor apart, so that partial fractions keep ten digits.
_MOST_TRIALS = 30  # This bounds the time that a poor start can take.


@dataclass(frozen=True)
class Candidate:
    """A plant with the output's level at rest. A lead or a drift of None is not part of it."""

    rate: float
    delay: float
    fast_lags: tuple[float, ...] = ()
    lead: float | None = None
    drift: float | None = None
    """The output's own rate of change at the time `start`, for a plant that was not at rest."""
    slope: float = 0.0
    level: float = 0.0
    start: float = 0.0

    @property
    def is_first_order(self) -> bool:
        """Whether there is nothing but the slowest pole and the delay."""
        return not self.fast_lags

    @property
    def slowest_lag(self) -> float:
        """The time constant of the slowest pole, which is infinite for an integrator."""
        return 1 / self.rate if self.rate else inf

    @property
    def parameters(self) -> int:
        """The number of values that are fitted."""
        optional = (self.rate > 0) + (self.lead is not None) + (self.drift is not None)
        return 3 + len(self.fast_lags) + optional

    @property
    def plant(self) -> Plant:
        """The transfer function."""
        lead = self.lead or 0.0
        if not self.rate:
            return Plant(self.slope, self.fast_lags, self.delay, lead, integrating=True)
        return Plant(self.slope / self.rate, (1 / self.rate, *self.fast_lags), self.delay, lead)

    def forced(self, readings: Readings) -> Floats:
        """Returns the part of the model's y that the input causes."""
        sizes = [self.slope] if self.lead is None else [self.slope, self.slope * self.lead]
        return sizes @ self._shapes(readings)

    def free(self, t: Floats) -> Floats:
        """Returns the part of the model's y that the initial state causes."""
        return (self.drift or 0) * step_response(self.rate, np.maximum(t - self.start, 0))

    def output(self, readings: Readings) -> Floats:
        """Returns the model's y at the times of the readings."""
        return self.level + self.forced(readings) + self.free(readings.t)

    def residuals(self, readings: Readings) -> Floats:
        """Returns what the model leaves unexplained."""
        return readings.y - self.output(readings)

    def rmse(self, readings: Readings) -> float:
        """Returns the root mean square of the residuals."""
        return float(np.sqrt(np.mean(self.residuals(readings) ** 2)))

    def projected(
        self, readings: Readings, whiten: Whitener | None = None
    ) -> tuple["Candidate", Floats]:
        """Solves for the linear parameters, and returns the model with its (whitened) residuals."""
        start = float(readings.t[0])
        free = [] if self.drift is None else [step_response(self.rate, readings.t - start)]
        rows = np.array([*self._shapes(readings), *free, readings.y])
        means = rows.mean(axis=1)
        rows -= means[:, None]
        rows = whiten(rows) if whiten else rows
        products = rows[:-1] @ rows.T
        # The tiny terms keep the system solvable if a shape is zero, or two are equal.
        norms = np.sqrt(products.diagonal()) + 1e-150
        scaled = products[:, :-1] / norms / norms[:, None] + 1e-14 * np.eye(norms.size)
        sizes = np.linalg.solve(scaled, products[:, -1] / norms) / norms
        slope = float(sizes[0])
        lead = None if self.lead is None else float(sizes[1]) / (slope or inf)
        drift = None if self.drift is None else float(sizes[-1])
        level = float(means[-1] - sizes @ means[:-1])
        model = Candidate(self.rate, self.delay, self.fast_lags, lead, drift, slope, level, start)
        return model, rows[-1] - sizes @ rows[:-1]

    def with_lags(self, *fast_lags: float) -> "Candidate":
        """Sets the other lags, and sorts the poles so that the rate is still the slowest."""
        rates = sorted([self.rate, *(1 / lag for lag in fast_lags)])
        for index in range(1, len(rates)):
            rates[index] = max(rates[index], _APART * rates[index - 1])
        return replace(self, rate=rates[0], fast_lags=tuple(1 / rate for rate in rates[1:]))

    def _shapes(self, readings: Readings) -> Floats:
        """Returns the response for a unit slope, and its derivative if there is a lead."""
        rates = [self.rate, *(1 / lag for lag in self.fast_lags)]
        modes = readings.u.responses(rates, readings.t - self.delay)
        if self.is_first_order:
            return modes
        scale = prod(rates[1:])
        residues = [scale / prod(b - a for b in rates if b != a) for a in rates]
        derivative = [] if self.lead is None else [-np.multiply(rates, residues)]
        return np.array([residues, *derivative]) @ modes


def polish(
    readings: Readings,
    guess: Candidate,
    *,
    fixed: Collection[str] = (),
    whiten: Whitener | None = None,
    roughly: bool = False,
) -> Candidate:
    """Finds the nearest optimum with the structure of the guess.

    `fixed` may name "rate", "delay" and "lags". `roughly` stops once a step gains far less than
    noise can tell. The solver sees the rate as asinh(rate·span), which is 0 for an integrator and
    logarithmic for a fast lag, and the other lags as logarithms. Each unknown is shifted to be at
    least 1, since the solver's first step is as small as its starting point.
    """
    span, sample, count = readings.span, readings.sample_time, len(guess.fast_lags)
    shortest = sample / _FASTEST
    longest = min(span, 1 / guess.rate) if "rate" in fixed and guess.rate else span
    lags = np.log(np.divide(guess.fast_lags, shortest))
    start = np.array([np.arcsinh(guess.rate * span), guess.delay / sample, *lags])
    top = [np.arcsinh(span / shortest), longest_delay(readings) / sample]
    highest = np.array([*top, *[np.log(max(longest / shortest, 2))] * count])
    is_free = np.array(["rate" not in fixed, "delay" not in fixed, *["lags" not in fixed] * count])
    if not is_free.any():
        return guess.projected(readings, whiten)[0]

    def fitted(unknowns: Floats) -> tuple[Candidate, Floats]:
        values = start.copy()
        values[is_free] = unknowns - 1
        rate, delay = float(np.sinh(values[0])) / span, float(values[1]) * sample
        model = Candidate(rate, delay, (), guess.lead, guess.drift)
        model = model.with_lags(*(shortest * np.exp(values[2:])).tolist()) if count else model
        return model.projected(readings, whiten)

    scale = 1.0 if whiten else np.std(readings.y) or 1.0
    found = least_squares(
        lambda unknowns: fitted(unknowns)[1] / scale,
        np.clip(start, 0, highest)[is_free] + 1,
        bounds=(1, highest[is_free] + 1),
        method="trf" if count else "dogbox",
        x_scale=np.array([1, 1 + start[1], *[1] * count])[is_free] if count else "jac",
        diff_step=1e-6 if count else None,
        ftol=0.1 / readings.t.size if roughly else 1e-7,
        max_nfev=_MOST_TRIALS,
    )
    # The solver nears a bound without reaching it, and a delay should then be 0 itself.
    return fitted(np.where(found.x < 1 + 1e-3 * roughly, 1, found.x))[0]


def fastest_rate(readings: Readings) -> float:
    """Returns the rate of the shortest lag that is worth trying."""
    return _FASTEST / readings.sample_time


def longest_delay(readings: Readings) -> float:
    """Returns the longest delay that leaves a few rows of response."""
    latest = readings.t[-min(FEWEST_ROWS, readings.t.size)] - readings.u.times[0]
    return float(max(latest, readings.sample_time))
