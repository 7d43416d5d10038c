"""The first-order model's 95% confidence intervals, which are open where the log sets no bound."""

from dataclasses import dataclass, replace
from math import inf, isfinite, sqrt

import numpy as np

from pitune._core.arrays import Floats
from pitune._plant.fit.candidate import Candidate
from pitune._plant.fit.noise import coloured_covariance, rounding_covariance
from pitune._plant.fit.readings import Readings

DEVIATIONS = 2.0  # A 95% interval reaches about so many standard deviations to either side.
Interval = tuple[float, float]


@dataclass(frozen=True)
class Intervals:
    """The low and the high end of each parameter's interval."""

    gain: Interval
    time_constant: Interval
    delay: Interval
    slope: Interval

    def holding(self, model: Candidate) -> "Intervals":
        """Widens the intervals to hold an integrator, if one is reported in place of the lag."""
        if model.rate:
            return self
        return replace(
            self,
            gain=_hull(self.gain, model.slope * inf),
            time_constant=_hull(self.time_constant, inf),
            delay=_hull(self.delay, model.delay),
            slope=_hull(self.slope, model.slope),
        )

    def share(self, model: Candidate, safe_delay: float) -> float:
        """Returns the largest error that the intervals allow, as a share of each parameter."""

        def error(interval: Interval, value: float, scale: float) -> float:
            return max(value - interval[0], interval[1] - value) / abs(scale)

        delay = self.delay[1] / safe_delay - 1  # A shorter delay does no harm.
        if not isfinite(self.time_constant[1]):
            return max(delay, error(self.slope, model.slope, model.slope))
        gain, lag = model.slope / model.rate, 1 / model.rate
        # An error in a lag that is small beside the delay does little harm.
        lag_error = error(self.time_constant, lag, max(lag, safe_delay))
        return max(delay, error(self.gain, gain, gain), lag_error)

    def by_name(self) -> dict[str, tuple[float | None, float | None]]:
        """Returns the intervals as `Fit` holds them, with None for an open end."""
        pairs = {name: getattr(self, name) for name in ("gain", "time_constant", "delay", "slope")}
        return {
            name: (low if isfinite(low) else None, high if isfinite(high) else None)
            for name, (low, high) in pairs.items()
        }


def intervals(readings: Readings, model: Candidate) -> Intervals:
    """Finds the intervals of a least-squares model from its linearised covariance."""
    sample = readings.sample_time
    # The response to a faster lag falls between the rows, and has no derivatives to speak of.
    rate = min(model.rate, 1 / sample)
    slope = model.slope * (rate / model.rate if rate else 1)
    covariance = _covariance(readings, model, replace(model, rate=rate, slope=slope))
    spread = DEVIATIONS**2 * covariance
    slope_error, rate_error, delay_error = np.sqrt(np.abs(spread.diagonal())).tolist()

    # A slow plant's response is nearly linear in K/T and 1/T, and a fast plant's in K and T.
    if rate * sqrt(sample * readings.span) < 1:
        slopes = _around(slope, slope_error)
        lags = 1 / (rate + rate_error), (1 / (rate - rate_error) if rate > rate_error else inf)
        gains = _quotient(slope, rate, spread[:2, :2])
    else:
        # A lag of under half a sample cannot be told from delay.
        unresolved = sample if model.rate > 2 / sample else 0
        delay_error += unresolved
        gradient = np.array([1, -slope / rate]) / rate
        gains = _around(slope / rate, sqrt(abs(gradient @ spread[:2, :2] @ gradient)))
        lags = _around(1 / model.rate, rate_error / rate**2 + unresolved / 2, 0)
        corners = [gain / lag if lag else gain * inf for gain in gains for lag in lags]
        slopes = (min(corners), max(corners)) if unresolved else _around(slope, slope_error)
    return Intervals(gains, lags, _around(model.delay, delay_error, 0), slopes)


def _covariance(readings: Readings, model: Candidate, about: Candidate) -> Floats:
    """Returns the covariance of the slope, the rate and the delay, by central differences."""
    steps = {
        "slope": about.slope,
        "rate": 1e-4 * (about.rate + 1 / readings.span),
        "delay": readings.sample_time / 4,  # It is wide, since each change of u makes a kink.
    }

    def moved(name: str, step: float) -> Floats:
        changed = replace(about, **{name: getattr(about, name) + step})
        return changed.output(readings)

    rows = np.array([(moved(name, h) - moved(name, -h)) / (2 * h) for name, h in steps.items()])
    rows -= rows.mean(axis=1, keepdims=True)
    norms = np.linalg.norm(rows, axis=1)
    norms[norms == 0] = 1
    rows /= norms[:, None]

    residuals = model.residuals(readings)
    covariance = coloured_covariance(rows, residuals)
    covariance += rounding_covariance(rows, readings.y - residuals, residuals, readings.resolution)
    return covariance / np.outer(norms, norms)


def _around(value: float, error: float, floor: float = -inf) -> Interval:
    return max(value - error, floor), value + error


def _hull(interval: Interval, value: float) -> Interval:
    return min(interval[0], value), max(interval[1], value)


def _quotient(slope: float, rate: float, spread: Floats) -> Interval:
    """Returns Fieller's interval, which holds each K for which slope − K·rate may be 0."""
    a, b, c = rate**2 - spread[1, 1], slope * rate - spread[0, 1], slope**2 - spread[0, 0]
    root = sqrt(max(b * b - a * c, 0))
    if a > 0:
        return float((b - root) / a), float((b + root) / a)
    if c <= 0:
        return -inf, inf
    return (float(c / (b + root)), inf) if slope > 0 else (-inf, float(c / (b - root)))
