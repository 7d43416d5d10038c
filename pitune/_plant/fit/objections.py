"""Why a log supports no model, and which part of it might."""

from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np

from pitune._core.arrays import Floats
from pitune._plant.fit.candidate import Candidate
from pitune._plant.fit.intervals import Intervals
from pitune._plant.fit.noise import evidence, white_noise
from pitune._plant.fit.readings import MANY_MOVES, Readings
from pitune._plant.fit.result import Replay

_CHANCE = 25.0  # The best of all delays and lags may reach this much evidence on pure noise.
# A sound fit's slow error has under 1% of the variance of the response, and y makes nearly all of
# the changes that the fit predicts. These bounds leave room for a rough fit of a non-linear plant.
_MOST_MISSED, _LEAST_AGREEMENT = 0.2, 0.7
_SOUND_MISS = 0.01
_SOUND_ERROR = 0.1  # Noise with more of the response's variance than this could hide a misfit.
_TURNED_BACK = 0.05  # The benchmark's slow disturbances stay under half this share of a response.
# A response was only drift if allowing for drift leaves this share of its slope, and fits better
# by more than a tie.
_VANISHED, _BETTER = 0.2, 0.97
_FAR = 5  # Normal noise passes so many standard deviations in under one row in a million.
_BLOCKS, _FEWEST_BLOCKS = 60, 20  # Averages show a slow turn, if enough are left to trace it.

NEW_WARM_UP = (
    "Restart the printer cold, wait 20 s, heat to your usual temperature with the fans left alone, "
    "hold it for five minutes, and take the new log."
)
NEW_TEST = (
    "Check the columns and the input before the log (`u_before`), or log a new test: in manual, "
    "from rest, with a large step that is held until the output settles."
)


def objection(readings: Readings, model: Candidate, bounds: Intervals) -> str | None:
    """Returns the reason why no gains may come of a first-order fit, if there is one."""
    output = model.output(readings)
    # A coarse sensor's few steps look like drift, so a fit that misses nothing needs no more proof.
    proven = evidence(output, readings.y) >= _CHANCE or _misses_nothing(readings, output)
    if not proven or _only_drifts(readings, model):
        reason = "the output's response to the input cannot be told from noise and drift"
    elif _only_flickers(readings, output):
        reason = "the output moves by no more than the flicker of the sensor's last digit"
    elif _agreement(readings, model, output) < _LEAST_AGREEMENT:
        reason = (
            "the output does not answer the input's moves as the best fit says, "
            "so a controller or a disturbance is moving both, or the rows are too far apart"
        )
    elif _missed_share(readings, output) > _MOST_MISSED:
        reason = "the best fit misses much of the output's movement"
    elif bounds.gain[0] <= 0 <= bounds.gain[1]:
        reason = "even the sign of the gain is in doubt"
    else:
        return None
    return reason


def explains_all(readings: Readings, model: Candidate) -> bool:
    """Tells whether a richer model is so good that it overrules an objection to the first order."""
    if model.is_first_order and model.drift is None:
        return False
    forced = model.forced(readings)
    rest = replace(readings, y=readings.y - model.free(readings.t))
    return (
        _misses_nothing(rest, forced + model.level)
        and evidence(forced, rest.y) > 4 * _CHANCE  # That takes twice the response of chance.
        and not _only_flickers(readings, forced)
    )


def unlogged_switch_off(readings: Readings, model: Candidate) -> float | None:
    """Returns the last time at which a single step surely held, if y later turns back for good.

    No stable plant that the model stands for does so, but a kiln does whose heater went off
    unlogged. An overshoot differs in that it has died away by the end of the log.
    """
    rows = readings.averaged(_BLOCKS)
    if readings.u.times.size > 1 or rows.t.size < _FEWEST_BLOCKS:
        return None
    side = np.sign(model.slope * readings.u.values[0])
    y, foreseen = side * rows.y, side * model.output(rows)
    peak, noise = int(y.argmax()), white_noise(readings, model.residuals(readings))
    fall, after = y[peak] - y[-1], y[peak:]
    if fall - (foreseen[peak] - foreseen[-1]) < max(_TURNED_BACK * np.ptp(y), _FAR * noise):
        return None
    late_fall = after[2 * after.size // 3 - 1] - y[-1]
    # A steady fall has a third of its depth in its last third, and half of that will do.
    if peak < 2 or fall < _TURNED_BACK * np.ptp(y) or late_fall < fall / 6:
        return None
    rises = np.diff(y[: peak + 1]) / np.diff(rows.t[: peak + 1])
    # The heater was surely still on while y rose at nearly its fastest.
    return float(rows.t[np.flatnonzero(rises >= 0.9 * rises.max())[-1]])


def contradiction(replay: Replay) -> str:
    """Returns the reason why no gains may come of a model whose replay fails."""
    seen = "rings" if replay.rings else "holds still" if replay.quiet else "warms up"
    return f"under the logged settings, no model that fits {seen} as the record does"


def sound_part(
    readings: Readings, fit_part: Callable[[float, float], tuple[Candidate, Readings] | None]
) -> tuple[float, float] | None:
    """Returns the first and last time of a part that supports a model, if there is a long one.

    `fit_part` returns the first-order fit between two times, or None if there is an objection. A
    half of the log is fitted, and grows for as long as its model goes on following y.
    """
    t = readings.t
    for shares in ((0.25, 0.75), (0, 0.5), (0.5, 1)):
        first, last = np.quantile(t, shares).tolist()
        if not (found := fit_part(first, last)):
            continue
        model, part = found
        if not _misses_nothing(part, model.output(part)):  # Among several tries, one may be luck.
            continue
        errors = model.residuals(readings)
        errors -= np.median(errors[(t >= first) & (t <= last)])
        astray = t[np.abs(errors) > _FAR * model.rmse(part) + readings.resolution]
        margin = np.ptp(t) / 50  # An error begins some time before it shows.
        start = min(astray[astray < first].max(initial=-inf) + margin, first)
        end = max(astray[astray > last].min(initial=inf) - margin, last)
        grown = float(max(start, t[0])), float(min(end, t[-1]))
        return grown if fit_part(*grown) else (first, last)
    return None


def _missed_share(readings: Readings, output: Floats) -> float:
    """Returns the variance of the slow residuals, as a share of that of the model's output.

    Rows that lie two apart share no white noise, so their covariance leaves that out.
    """
    residuals = readings.y - output
    slow = np.mean(residuals[2:] * residuals[:-2])
    return float((slow - readings.rounding_variance) / np.var(output))


def _misses_nothing(readings: Readings, output: Floats) -> bool:
    is_close = np.var(readings.y - output) < _SOUND_ERROR * np.var(output)
    return bool(is_close and _missed_share(readings, output) < _SOUND_MISS)


def _agreement(readings: Readings, model: Candidate, output: Floats) -> float:
    """Returns the share of the model's changes, over its response time, that y really makes.

    Under feedback the input follows the output's slow drift, and a fit can take cause for effect.
    Such a fit fails on the changes, which drift hardly touches.
    """
    # Changes over more than a tenth of the log would let the drift back in.
    duration = min(model.delay + model.slowest_lag, readings.span / 10)
    rows = int(np.clip(duration / readings.sample_time, 1, readings.t.size // 4))
    predicted, made = output[rows:] - output[:-rows], readings.y[rows:] - readings.y[:-rows]
    return float(predicted @ made / (predicted @ predicted))


def _only_drifts(readings: Readings, model: Candidate) -> bool:
    """Tells whether the response all but vanishes once a transient or a trend is allowed for."""
    sample = readings.thinned()
    drifting = [replace(model, rate=rate, drift=0.0).projected(sample) for rate in (model.rate, 0)]
    return any(
        rival.slope / model.slope < _VANISHED and errors.std() < _BETTER * model.rmse(sample)
        for rival, errors in drifting
    )


def _only_flickers(readings: Readings, output: Floats) -> bool:
    """Tells whether the response is one step of a sensor that also takes such steps unprompted."""
    moves = readings.u.times.size
    unprompted = np.count_nonzero(np.diff(readings.y)) > moves
    return bool(moves < MANY_MOVES and unprompted and np.ptp(output) < readings.flicker)
