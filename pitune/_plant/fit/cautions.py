"""What a log does not show, each finding with its remedy."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.plant import Plant
from pitune._plant.fit.candidate import Candidate
from pitune._plant.fit.intervals import Intervals
from pitune._plant.fit.noise import evidence, white_noise
from pitune._plant.fit.plants import critical_gain, resolved
from pitune._plant.fit.readings import Readings

_CHANCE = 25.0  # The best of all delays and lags may reach this much evidence on pure noise.
_SETTLED = 3  # In so many time constants a step response covers 95% of its way.
_MANY_MOVES = 10  # So many moves of the input show the gain as well as one long step does.
_ROWS_TO_DIAGNOSE = 10_000
_PLAIN = 0.01  # A pattern in the residuals matters once it spans this share of the response.
_DISAGREEMENT = 1.5  # Models disagree if one bears this many times the other's controller gain.


def objection(readings: Readings, model: Candidate, bounds: Intervals) -> str | None:
    """Returns the reason why no gains may come of a first-order fit, if there is one."""
    output = model.output(readings)
    # A coarse sensor's few steps look like drift, so a fit that misses nothing needs no more proof.
    proven = evidence(output, readings.y) >= _CHANCE or _misses_nothing(readings, output)
    if not proven or _only_drifts(readings, model):
        reason = "the output's response to the input cannot be told from noise and drift"
    elif _only_flickers(readings, output):
        reason = "the output moves by no more than the flicker of the sensor's last digit"
    elif _agreement(readings, model, output) < 0.7:
        reason = (
            "the output does not answer the input's moves as the best fit says, "
            "so a controller or a disturbance is moving both, or the rows are too far apart"
        )
    elif _missed_share(readings, output) > 0.2:
        reason = "the best fit misses much of the output's movement"
    elif bounds.gain[0] <= 0 <= bounds.gain[1]:
        reason = "even the sign of the gain is in doubt"
    else:
        return None
    return (
        f"The log supports no model: {reason}. Check the columns and the input before the log "
        "(`u_before`), or log a new test: in manual, from rest, with a large step that is held "
        "until the output settles."
    )


def explains_all(readings: Readings, model: Candidate) -> bool:
    """Tells whether a richer model is so good that it overrules an objection to the first order."""
    if model.is_first_order and model.drift is None:
        return False
    forced = model.forced(readings)
    rest = replace(readings, y=readings.y - model.free(readings.t))
    return (
        _misses_nothing(rest, forced + model.level)
        and evidence(forced, rest.y) > 4 * _CHANCE
        and not _only_flickers(readings, forced)
    )


def warnings(
    readings: Readings, model: Candidate, plant: Plant, rivals: tuple[Plant, ...]
) -> Iterator[str]:
    """Yields the limits of a model that stands. `plant` is that model as it is designed for."""
    forced, residuals = model.forced(readings), model.residuals(readings)
    yield from _too_short(readings, model, plant.integrating)
    yield from _too_fast(readings, model, rivals)
    if np.ptp(forced) < max(10 * np.std(residuals), 5 * readings.resolution):
        yield (
            "The input hardly moves the output beyond the errors of the fit and the sensor. "
            "Make a larger step, or hold it for longer."
        )
    if np.ptp(model.free(readings.t)) > 0.05 * np.ptp(readings.y):
        yield (
            "The plant was not at rest when the log began, or it drifts. The chosen model allows "
            "for that, but is less certain for it. Let the output settle before the step, or give "
            "the input before the log (`u_before`)."
        )
    if _has_pattern(readings, residuals, float(np.ptp(forced))):
        yield (
            "The residuals have a pattern that the model cannot explain: a non-linear plant, a "
            "disturbance, or an oscillation. Look at the plot, test near the working point, and "
            "allow for a `model_error`."
        )
    yield from _odd_rows(readings)


def coarse_times(readings: Readings) -> Iterator[str]:
    """Yields a warning if many rows share a time, which may also be why no model is supported."""
    if np.mean(np.diff(readings.t) == 0) > 0.25:
        yield (
            "Many rows share a time, which blurs the delay. Log the time with more digits, or "
            "if the rows are evenly spaced, time them by their `interval`."
        )


def _too_short(readings: Readings, model: Candidate, integrating: bool) -> Iterator[str]:
    end = readings.t[-1]
    longest_hold = np.diff(np.minimum(readings.u.times, end), append=end).max()
    many_moves = readings.u.times.size >= _MANY_MOVES
    watched = readings.span if many_moves else longest_hold
    # A controller that holds the output at one level shows the gain by the input that it needs.
    rise = np.abs(readings.y - readings.y[0])
    regulated = many_moves and np.mean(rise > 0.8 * rise.max()) > 1 / 3
    if integrating:
        yield (
            "The output never settles: the plant integrates, or the log is too short to tell its "
            "lag from an integrator. Only the slope and the first moments are known, which is "
            "enough to tune for loads. If the plant does settle, log until it has."
        )
    elif model.rate * (watched - model.delay) < _SETTLED and not regulated:
        yield (
            "The output never settles, so the gain and the time constant are extrapolated, and "
            "less certain than their ratio. Hold a step for the delay and four time constants."
        )


def _too_fast(readings: Readings, model: Candidate, rivals: tuple[Plant, ...]) -> Iterator[str]:
    """Yields warnings where the log cannot show the first moments of the response."""
    plant, shortest, u = model.plant, readings.shortest_delay, readings.u
    unresolved = resolved(plant, shortest).delay > plant.delay
    # If the only large move is at the first row, a late start could hide in the fastest lag.
    could_start_late = unresolved or (model.delay < shortest and u.large_moves.size <= 1)
    if could_start_late and u.times[0] <= readings.t[0]:
        yield (
            "The output moves from the first row on. If the step came before that row, the "
            "plant is slower than it seems, and gains from this log may be unstable: start the log "
            "before the step."
        )
    worst = max((critical_gain(rival, shortest) for rival in rivals), default=0)
    if worst > _DISAGREEMENT * critical_gain(resolved(plant, shortest), shortest):
        yield (
            "The log leaves the first moments of the response in doubt, which calls for cautious "
            "gains. To show those moments, log a large step in manual, from rest, with several "
            "rows between the step and the output's first move."
        )
    elif unresolved:
        yield (
            "The delay is under one sample, so the log cannot resolve it, and gains are designed "
            "for the shortest delay that it can. To show it, log a large step from rest, faster."
        )
    if model.rate * readings.sample_time > 1:
        yield "The time constant is under one sample, so it is poorly known. Log faster."


def _odd_rows(readings: Readings) -> Iterator[str]:
    inputs = readings.u.at(readings.t)
    low, high = np.percentile(inputs, [1, 99])
    if 0 < 3 * (high - low) < np.ptp(inputs):
        yield (
            "A few inputs lie far beyond the rest, and the fit takes them at their word. "
            "If the actuator cannot go so far, clip the logged input to its range."
        )
    if np.diff(readings.t).max() > max(readings.t[-1] / 5, 10 * readings.sample_time):
        yield (
            "One gap takes up over a fifth of the log, and the input is taken as held through it. "
            "If it was not, or the clock jumped, cut the log at the gap."
        )


def _has_pattern(readings: Readings, residuals: Floats, response: float) -> bool:
    """Tells whether the residuals' running mean swings by more than noise and rounding explain."""
    width = max(residuals.size // 60, 3)
    sums = np.append(0, np.cumsum(residuals))
    swing = np.ptp(sums[width:] - sums[:-width]) / width
    noise = white_noise(readings, residuals)
    return bool(
        swing > max(_PLAIN * response, 1.5 * readings.resolution, noise * max(2, 9 / width**0.5))
    )


def _missed_share(readings: Readings, output: Floats) -> float:
    """Returns the variance of the slow residuals, as a share of that of the model's output.

    Rows that lie two apart share no white noise, so their covariance leaves that out.
    """
    residuals = readings.y - output
    slow = np.mean(residuals[2:] * residuals[:-2])
    return float((slow - readings.resolution**2 / 12) / np.var(output))


def _misses_nothing(readings: Readings, output: Floats) -> bool:
    is_close = np.var(readings.y - output) < 0.1 * np.var(output)
    return bool(is_close and _missed_share(readings, output) < 0.01)


def _agreement(readings: Readings, model: Candidate, output: Floats) -> float:
    """Returns the share of the model's changes, over its response time, that y really makes.

    Under feedback the input follows the output's slow drift, and a fit can take cause for effect.
    Such a fit fails on the changes, which drift hardly touches.
    """
    duration = min(model.delay + (1 / model.rate if model.rate else inf), readings.span / 10)
    rows = int(np.clip(duration / readings.sample_time, 1, readings.t.size // 4))
    predicted, made = output[rows:] - output[:-rows], readings.y[rows:] - readings.y[:-rows]
    return float(predicted @ made / (predicted @ predicted))


def _only_drifts(readings: Readings, model: Candidate) -> bool:
    """Tells whether the response all but vanishes once a transient or a trend is allowed for."""
    sample = readings.thinned(_ROWS_TO_DIAGNOSE)
    drifting = [replace(model, rate=rate, drift=0.0).projected(sample) for rate in (model.rate, 0)]
    return any(
        rival.slope / model.slope < 0.2 and errors.std() < 0.97 * model.rmse(sample)
        for rival, errors in drifting
    )


def _only_flickers(readings: Readings, output: Floats) -> bool:
    """Tells whether the response is one step of a sensor that also takes such steps unprompted."""
    moves = readings.u.times.size
    unprompted = np.count_nonzero(np.diff(readings.y)) > moves
    return bool(moves < _MANY_MOVES and unprompted and np.ptp(output) < 1.5 * readings.resolution)
