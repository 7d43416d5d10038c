"""The chosen model and its rivals: those that fit the rows, and do not contradict the record."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from pitune._core.plant import Plant
from pitune._plant.fit import objections
from pitune._plant.fit.candidate import Candidate, polish
from pitune._plant.fit.fading import Fading, fading_of
from pitune._plant.fit.plants import hidden_delays
from pitune._plant.fit.readings import Readings
from pitune._plant.fit.record import Record
from pitune._plant.fit.result import FittedModel, Replay
from pitune._plant.fit.rivals import rivals
from pitune._plant.fit.selection import StructureFit, condensed, ranked_fits
from pitune._plant.fit.start import starts_cold
from pitune._plant.logs.log import Log, first_level, from_printer
from pitune._plant.logs.runs import WARMEST_ROOM

if TYPE_CHECKING:
    from pitune._plant.fit.replay import Trial

_COLDEST_ROOM = 10.0  # An unheated workshop has about so many °C.
_USUAL_ROOM = (_COLDEST_ROOM + WARMEST_ROOM) / 2
_CLOSE = 1.25  # A blend with so many times the least RMSE adds over half to the squared error.


@dataclass(frozen=True)
class Models:
    """The models of a log. They answer the input of `readings`, which any fading has weighted."""

    readings: Readings
    chosen: Candidate
    rivals: tuple[Plant, ...] = ()
    fits: tuple[StructureFit, ...] = ()
    """The fit of each plausible structure, best first."""
    fading: Fading | None = None
    replay: Replay | None = None


def fitted_models(
    readings: Readings, first_order: Candidate, integrating: bool, doubted: bool, log: Log | None
) -> Models:
    """Chooses a model. If the first-order fit is `doubted`, only a flawless one can replace it."""
    plain = Models(readings, first_order)
    if fading := fading_of(log, readings, first_order) if log and not doubted else None:
        readings = fading.weighted(readings)
        first_order = polish(readings, first_order)
    short = condensed(readings, first_order)
    fits = ranked_fits(short, first_order, integrating, at_rest=bool(log and starts_cold(log)))
    chosen, closest = fits[0].blended(short), fits[0].least_squares
    # Where there is a record, its replay is the better judge of a model that follows y less well.
    if chosen.rmse(short) > _CLOSE * closest.rmse(short) and not (log and Record.of(log)):
        chosen = closest
    if doubted and not objections.explains_all(readings, chosen):
        return plain
    others = rivals(readings, short, chosen, fits)
    return Models(readings, chosen, tuple(others), tuple(fits), fading)


def held_against_record(models: Models, record: Record, u_rest: float) -> Models:
    """Replays the record, and drops each model that contradicts it or the log's other runs.

    If the runs contradict each other, the heater has changed, and only this run counts. A rival
    speaks for the first moments of a response alone, so only its damping is compared.
    """
    from pitune._plant.fit.replay import damps_as_recorded  # This imports Numba.

    readings, log = models.readings, record.log
    trial, hidden = _trial(models, record, u_rest), hidden_delays(log, readings.sample_time)[0]

    def as_run(plant: Plant) -> Plant:
        return replace(plant, delay=plant.delay + hidden)

    def agreeing(candidates: list[Candidate], records: list[Record]) -> Models | None:
        damped = [x for x in candidates if damps_as_recorded(as_run(x.plant), records)]
        replays = [(x, trial.replay(as_run(x.plant))) for x in damped]
        if not (replays := [(x, found) for x, found in replays if found.agrees]):
            return None
        chosen, found = min(replays, key=lambda pair: trial.miss(pair[1]))
        kept = tuple(x for x in models.rivals if damps_as_recorded(as_run(x), records))
        return replace(models, chosen=chosen, rivals=kept, replay=found)

    every_run = [record, *filter(None, map(Record.of, log.other_runs))]
    for records in (every_run, [record]):
        for candidates in _in_order_of_trust(models):
            if found := agreeing(candidates, records):
                return found
    return replace(models, replay=trial.replay(as_run(models.chosen.plant)))


def replays(model: FittedModel, log: Log) -> bool:
    """Tells whether the model of one run agrees with the record of another."""
    from pitune._plant.fit.replay import Trial

    if (record := Record.of(log)) is None:
        return False
    fading = Fading(model.fade, model.working_point) if model.working_point else None
    hidden = hidden_delays(log, float(np.median(np.diff(log.t))))[0]
    room = first_level(log) if starts_cold(log) else _USUAL_ROOM
    plant = replace(model.plant, delay=model.delay + hidden)
    return Trial(record, room, fading).replay(plant).agrees


def _trial(models: Models, record: Record, u_rest: float) -> "Trial":
    from pitune._plant.fit.replay import Trial

    log, model = record.log, models.chosen
    room = first_level(log)
    if model.rate and not starts_cold(log):
        room = model.level + ((model.drift or 0) - model.slope * u_rest) / model.rate
        if from_printer(log):  # The gains will be used from a real room.
            room = min(max(room, _COLDEST_ROOM), WARMEST_ROOM)
    return Trial(record, room, models.fading)


def _with_sensor_lag(model: Candidate, readings: Readings) -> Candidate:
    """Turns a lone delay of under one row into a lag, which the rows cannot tell from it.

    Every thermometer has a lag. Without one, a derivative's gain would never roll off, and
    settings that work would seem unstable.
    """
    if not model.is_first_order or model.delay >= readings.sample_time:
        return model
    lag = max(model.delay, readings.sample_time / 2)
    return replace(model, delay=0.0).with_lags(lag).projected(readings)[0]


def _in_order_of_trust(models: Models) -> Iterator[list[Candidate]]:
    """Yields the chosen model, and then groups of others to fall back on.

    A row does not say when within its interval the power changed, so up to one interval of delay
    may be false, missing, or part of the shortest lag. Plain least squares comes last, since it
    tells least of the first moments.
    """
    readings, best = models.readings, models.chosen
    yield [_with_sensor_lag(best, readings)]
    yield [_with_sensor_lag(fit.blended(readings), readings) for fit in models.fits[1:]]
    *others, shortest = best.fast_lags or (0.0,)
    for shift in readings.sample_time * np.array([0.25, 0.5, 1]):
        cut = min(float(shift), best.delay)
        sooner = replace(best, delay=best.delay - cut)
        variants = [replace(best, delay=best.delay + float(shift))]
        variants += [sooner, sooner.with_lags(*others, shortest + cut)] if cut else []
        yield [x.projected(readings)[0] for x in variants]
    yield [fit.least_squares for fit in models.fits]
