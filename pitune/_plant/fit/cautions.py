"""The doubts about a model that can change the gains, each with its remedy."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pitune._core.arrays import Bools, Floats
from pitune._plant.fit.candidate import SETTLED, Candidate
from pitune._plant.fit.models import Models
from pitune._plant.fit.noise import white_noise
from pitune._plant.fit.plants import NOTABLE_GAIN, critical_gain, resolved
from pitune._plant.fit.readings import MANY_MOVES, Readings
from pitune._plant.fit.record import Record
from pitune._plant.fit.result import Replay
from pitune._plant.fit.start import is_heater, starts_cold
from pitune._plant.logs.log import Log
from pitune._plant.logs.runs import WARMEST_ROOM

_DISAGREEMENT = 1.5  # A plant with this many times the critical gain takes Ms from 1.6 past 2.
# A model that errs by the first share of the response cannot promise the usual 2% of overshoot.
# At twice that, it is the test that has failed.
_PATTERN, _GROSS_PATTERN = 0.05, 0.1
# In a response of so many errors or sensor steps, one error or half a step is a tenth of it.
_LEAST_ERRORS, _LEAST_STEPS = 10, 5
_SHARED_TIMES = 0.25  # This share of rows with one time tells a coarse clock from a few repeats.
_HELD_RISE, _HELD_ROWS = 0.8, 1 / 3  # These shares tell a y that is held from one passing by.
_FAR_INPUTS = 3  # A few rows that widen the input's range so many times can outweigh the rest.


class Caution(NamedTuple):
    """A warning, and whether only a new test can settle it."""

    text: str
    retest: bool = False


def of_model(models: Models, integrating: bool, log: Log | None) -> Iterator[Caution]:
    """Yields the limits of a model that stands.

    A replay that agrees has tried the whole model in a closed loop, which settles most of them.
    """
    readings, model = models.readings, models.chosen
    forced, residuals = model.forced(readings), model.residuals(readings)
    if not (log and _covers_its_use(log, replayed=models.replay is not None)):
        yield from _too_short(readings, model, integrating)
    if models.replay is None:
        yield from _too_fast(models)
        if np.ptp(model.free(readings.t)) > _GROSS_PATTERN * np.ptp(readings.y):
            yield Caution(
                "The plant was not at rest when the log began, so the model is less certain. Let "
                "the output settle before the step, or give the input before the log (`u_before`)."
            )
    if np.ptp(forced) < max(_LEAST_ERRORS * np.std(residuals), _LEAST_STEPS * readings.resolution):
        yield Caution(
            "The input hardly moves the output beyond the errors of the fit and the sensor. "
            "Make a larger step, or hold it for longer.",
            retest=True,
        )
    elif not models.replay and (share := _pattern(readings, residuals) / np.ptp(forced)) > _PATTERN:
        is_gross = bool(share > _GROSS_PATTERN)
        remedy = (
            "keep one step of this one with `start` and `end`" if is_gross else "give `model_error`"
        )
        yield Caution(
            f"The residuals have a pattern of {share:.0%} of the response: the plant is non-linear "
            f"or disturbed. Log an undisturbed test near the working point, or {remedy}.",
            retest=is_gross,
        )
    yield from _odd_rows(readings)


def of_record(record: Record, replay: Replay | None) -> Iterator[Caution]:
    """Yields what a closed loop's own rows, and those of the other runs, speak against."""
    log = record.log
    time = record.recorded.disturbed_at
    if time is not None and not (replay and _is_replayed(replay, log.t == time)):
        yield Caution(
            f"Something unlogged, such as a fan, throws the output off its target at "
            f"{time - log.run_start:.0f} {log.unit}. Log a warm-up that is left alone.",
            retest=True,
        )
    for other in filter(None, map(Record.of, log.other_runs)):
        if record.recorded.quiet and other.gains == record.gains and other.recorded.rings:
            yield Caution(
                f"The same settings ring in run {other.log.run}, at {other.recorded.target:g}. "
                f"Unless the heater has changed since, give `run={other.log.run}`."
            )
            return


def of_warm_start(log: Log) -> Iterator[Caution]:
    """Yields a warning for a printer's heater that starts warm, where no replay checks its fit."""
    if log.firmware and is_heater(log) and not starts_cold(log):
        yield Caution(
            f"The heater starts at {log.y[0]:g} °C and may still be cooling, which blurs the power "
            "that it needs. A warm-up from cold gives a safer model.",
            # The cooling could then be as large as half of the response.
            retest=bool(log.y[0] - WARMEST_ROOM > np.ptp(log.y) / 2),
        )


def coarse_times(readings: Readings) -> Iterator[Caution]:
    """Yields a warning if many rows share a time, which may also be why no model is supported."""
    if np.mean(np.diff(readings.t) == 0) > _SHARED_TIMES:
        yield Caution(
            "Many rows share a time, which blurs the delay. Log the time with more digits, or "
            "if the rows are evenly spaced, time them by their `interval`."
        )


def _is_replayed(replay: Replay, at_jolt: Bools) -> bool:
    """Tells whether the loop itself makes most of a jolt, as an emptied integral does."""
    miss, height = replay.y - replay.predicted_y, replay.y - replay.targets
    return bool((np.abs(miss) < np.abs(height) / 2)[at_jolt][0])


def _covers_its_use(log: Log, replayed: bool) -> bool:
    """Tells whether a printer's log goes most of the way that its gains will be asked to go."""
    if not (log.firmware and log.firmware.is_printer and (replayed or starts_cold(log))):
        return False
    return bool((log.firmware.target or 0) - log.y.max() < np.ptp(log.y) / 5)


def _too_short(readings: Readings, model: Candidate, integrating: bool) -> Iterator[Caution]:
    end = readings.t[-1]
    longest_hold = np.diff(np.minimum(readings.u.times, end), append=end).max()
    many_moves = readings.u.times.size >= MANY_MOVES
    watched = readings.span if many_moves else longest_hold
    # A controller that holds the output at one level shows the gain by the input that it needs.
    rise = np.abs(readings.y - readings.y[0])
    regulated = many_moves and np.mean(rise > _HELD_RISE * rise.max()) > _HELD_ROWS
    if integrating:
        if readings.u.times.size == 1:  # Moves both ways would have shown any lag that matters.
            yield Caution(
                "The output never settles: the plant integrates, or the log is too short to show "
                "its lag. That is enough to tune for loads. If it does settle, log until it has."
            )
    elif model.rate * (watched - model.delay) < SETTLED and not regulated:
        yield Caution(
            "The output never settles, so the gain and the time constant are extrapolated, and "
            "less certain than their ratio. Hold a step for the delay and four time constants."
        )


def _too_fast(models: Models) -> Iterator[Caution]:
    """Yields warnings where the log cannot show the first moments of the response."""
    readings, model = models.readings, models.chosen
    plant, shortest, u = model.plant, readings.shortest_delay, readings.u
    padded = resolved(plant, shortest)
    # If the only large move is at the first row, a late start could hide in the fastest lag.
    could_start_late = padded != plant or (model.delay < shortest and u.large_moves.size <= 1)
    if could_start_late and u.times[0] <= readings.t[0]:
        yield Caution(
            "The output moves from the first row on. If the step came before that row, gains from "
            "this log may be unstable: start the log before the step.",
            retest=True,
        )
    designed_for = critical_gain(padded, shortest)
    worst = max((critical_gain(rival, shortest) for rival in models.rivals), default=0)
    if worst > _DISAGREEMENT * designed_for:
        yield Caution(
            "The log leaves the first moments of the response in doubt, so the gains are cautious. "
            "For brisker ones, log a large step in manual, from rest."
        )
    elif designed_for > NOTABLE_GAIN * critical_gain(plant, shortest):
        yield Caution(
            "The delay is under one sample, so the gains are designed for the shortest delay that "
            "the log can show. For brisker ones, log faster."
        )
    if model.rate * readings.sample_time > 1:
        yield Caution("The time constant is under one sample, so it is poorly known. Log faster.")


def _odd_rows(readings: Readings) -> Iterator[Caution]:
    inputs = readings.u.at(readings.t)
    low, high = np.percentile(inputs, [1, 99])
    if 0 < _FAR_INPUTS * (high - low) < np.ptp(inputs):
        yield Caution(
            "A few inputs lie far beyond the rest, and the fit takes them at their word. "
            "If the actuator cannot go so far, clip the logged input to its range."
        )
    # In a short log, a fifth may be only a few missing rows, which are no gap.
    if np.diff(readings.t).max() > max(readings.t[-1] / 5, 10 * readings.sample_time):
        yield Caution(
            "One gap takes up over a fifth of the log, and the input is taken as held through it. "
            "If it was not, or the clock jumped, cut the log at the gap."
        )


def _pattern(readings: Readings, residuals: Floats) -> float:
    """Returns the swing of the residuals' running mean, or 0 if noise and rounding explain it."""
    width = max(residuals.size // 60, 3)  # This damps the noise, but not a slow misfit.
    sums = np.append(0, np.cumsum(residuals))
    swing = float(np.ptp(sums[width:] - sums[:-width])) / width
    # White noise hardly ever moves such a mean by 4.5 of its standard deviations either way.
    chance = white_noise(readings, residuals) * max(2, 9 / width**0.5)
    return swing if swing > max(readings.flicker, chance) else 0.0
