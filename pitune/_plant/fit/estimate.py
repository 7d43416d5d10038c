"""The public `fit`, which checks the data, finds the models and gathers the warnings."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil, isfinite
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pitune._common import checks
from pitune._common.errors import ArgumentError, LogError, PituneWarning
from pitune._common.numbers import digits
from pitune._common.text import verbatim
from pitune._core.arrays import Bools, Floats
from pitune._plant.controllers.choice import as_described
from pitune._plant.controllers.controller import LoopOptions
from pitune._plant.fit import cautions, objections
from pitune._plant.fit.candidate import FEWEST_ROWS, Candidate
from pitune._plant.fit.cautions import Caution
from pitune._plant.fit.first_order import lag_or_integrator
from pitune._plant.fit.intervals import Intervals, intervals
from pitune._plant.fit.models import Models, fitted_models, held_against_record, replays
from pitune._plant.fit.noise import white_noise
from pitune._plant.fit.readings import HeldInput, Readings
from pitune._plant.fit.record import Record
from pitune._plant.fit.result import Fit, FittedData, FittedModel
from pitune._plant.fit.spikes import fit_sound_rows
from pitune._plant.fit.start import resting_input, starts_under_way
from pitune._plant.logs.log import Log, first_time, from_printer
from pitune._plant.logs.runs import ROWS_TO_FIT, information
from pitune._plant.logs.signals import OVERLOAD


@dataclass(frozen=True)
class _Signals:
    """Finite signals in order of time, which counts from their first row."""

    t: Floats
    y: Floats
    u_t: Floats
    u: Floats
    u_before: float | None
    unit: str

    def between(self, start: float, end: float) -> "_Signals":
        """Keeps the rows between two times."""
        seen, driven = ((t >= start) & (t <= end) for t in (self.t, self.u_t))
        return _Signals(self.t[seen], self.y[seen], self.u_t[driven], self.u[driven], None, "")


@dataclass(frozen=True)
class _FirstOrder:
    """The first-order fit of the sound rows, and why it supports no gains if it does not."""

    model: Candidate
    readings: Readings
    kept: Bools
    u_rest: float
    bounds: Intervals
    objection: str | None

    @property
    def integrating(self) -> bool:
        """Whether the log sets no upper bound on the lag."""
        return not isfinite(self.bounds.time_constant[1])


def fit(
    t: Log | ArrayLike,
    u: ArrayLike | None = None,
    y: ArrayLike | None = None,
    *,
    u_before: float | None = None,
) -> Fit:
    """Fits a logged test with a first-order model, and with the simplest model that explains it.

    The fit is least squares, and needs no starting guess. The input may have any shape, and is
    held from each row to the next. Each warning of the result is also raised as a `PituneWarning`.

    Parameters
    ----------
    t : Log or array_like
        A log from `read_log`, which stands alone. Or times in any unit, even or not, rising or
        falling. Datetimes and timedeltas count in seconds. A row without a time is skipped.
    u : array_like
        The plant's input, which is the controller's output. NaN holds the value before it.
    y : array_like
        The plant's output. NaN skips the row.
    u_before : float, optional
        The input before the first row. By default it is that of the first row, or the mean input
        if a controller was already at work.

    Returns
    -------
    Fit

    Raises
    ------
    TypeError
        If a column does not hold numbers.
    LogError
        If the columns differ in length or are too short, time turns back, or u or y never moves.

    Examples
    --------
    >>> import numpy as np, pitune
    >>> t = np.arange(300.0)
    >>> u = np.where(t >= 20, 50, 0)
    >>> y = 21 + 0.8 * 50 * (1 - np.exp(-np.maximum(t - 20 - 7.5, 0) / 60))
    >>> plant = pitune.fit(t, u, y)
    >>> print(f"{plant.gain:.3f} {plant.time_constant:.1f} {plant.delay:.1f}")
    0.800 60.0 7.5
    """
    if isinstance(t, Log):
        if not (u is None and y is None and u_before is None):
            raise ArgumentError("a Log holds its own u and y, and `read_log` takes its u_before")
        found = fit_log(t)
    elif u is None or y is None:
        raise ArgumentError("fit takes a Log from read_log, or the three columns t, u and y")
    else:
        found = _fit_columns(t, u, y, u_before)
    for warning in found.warnings:
        warnings.warn(warning, PituneWarning, stacklevel=2)
    return found


def fit_log(log: Log) -> Fit:
    """Fits a log. The warnings are in the result, and are not raised."""
    start = first_time(log)
    signals = _Signals(log.t - start, log.y, log.u_t - start, log.u, log.u_before, log.unit)
    try:
        found = _fit(signals, log)
    except LogError as error:
        raise LogError(f"{verbatim(log.name)}: {error}") from None
    return _with_best_run(replace(found, warnings=(*log.warnings, *found.warnings)), log)


def fit_as_described(log: Log, options: LoopOptions) -> Fit:
    """Fits a log under the law that the options describe, unless its record is against that.

    They may describe the firmware that the new settings are for, and not the one that wrote it.
    """
    described = as_described(log, options)
    found = fit_log(described)
    is_contradicted = described is not log and found.replay and not found.replay.agrees
    return fit_log(log) if is_contradicted else found


def _with_best_run(found: Fit, log: Log) -> Fit:
    """Adds the model of the most informative run, if the user chose another and it replays that."""
    best = max(log.other_runs, key=information, default=log)
    if found.objection or not found.replay or information(best) <= information(log):
        return found
    try:
        other = fit_log(
            replace(best, other_runs=(log, *(x for x in log.other_runs if x is not best)))
        )
    except LogError:
        return found
    if other.objection or not other.model or not replays(other.model, log):
        return found
    return replace(found, best_run_model=other.model.plant)


def _fit_columns(t: Any, u: Any, y: Any, u_before: float | None) -> Fit:
    """Fits three columns, and numbers the result's rows as the columns do."""
    seconds = _seconds(t)
    unit = "" if seconds is t else "s"
    t, u, y = _column("t", seconds), _column("u", u), _column("y", y)
    if not t.size == u.size == y.size:
        raise LogError(f"t, u and y must be equally long, not {t.size}, {u.size} and {y.size}")
    rows = _in_order(t)
    t = t - t[rows[0]]
    driven, seen = rows[np.isfinite(u[rows])], rows[np.isfinite(y[rows])]
    u_before = None if u_before is None else checks.number("u_before", u_before)
    found = _fit(_Signals(t[seen], y[seen], t[driven], u[driven], u_before, unit), output_times=t)
    return replace(found, spikes=tuple(sorted(seen[list(found.spikes)].tolist())))


def _fit(signals: _Signals, log: Log | None = None, output_times: Floats | None = None) -> Fit:
    first = _first_order(signals)
    simple, readings, bounds = first.model, first.readings, first.bounds
    models = fitted_models(readings, simple, first.integrating, bool(first.objection), log)
    record = Record.of(log) if log else None
    if record and not (first.objection and models.chosen is simple):
        models = held_against_record(models, record, first.u_rest)
    objection = _objection(signals, first, models, log)
    notes = [Caution(objection, True)] if objection else [*_cautions(first, models, log, record)]
    notes += [*cautions.coarse_times(readings), *_late_input(signals, first.u_rest)]

    t, chosen, fading = signals.t, models.chosen, models.fading
    output = chosen.output(replace(models.readings, t=t))
    residuals = (signals.y - output)[first.kept]
    first_order = _for_users(simple, simple.rmse(readings))
    model = _for_users(chosen, float(np.sqrt(np.mean(residuals**2))))
    if fading:
        model = replace(model, fade=fading.fade, working_point=fading.working_point)
    data = FittedData(
        t=t,
        y=signals.y,
        kept=first.kept,
        u_t=np.append(min(t[0], signals.u_t[0]), readings.u.times),
        u=first.u_rest + np.append(0, readings.u.values),
        unit=signals.unit,
        shortest_delay=readings.shortest_delay,
        first_order=first_order,
        first_order_output=simple.output(replace(readings, t=t)),
        model_output=output,
    )
    safe_delay = max(simple.delay, readings.shortest_delay)
    return Fit(
        gain=first_order.gain,
        time_constant=first_order.lags[0] if first_order.lags else None,
        delay=simple.delay,
        slope=simple.slope,
        rmse=first_order.rmse,
        intervals=bounds.by_name(),
        warnings=tuple(note.text for note in notes),
        objection=objection,
        safe_delay=safe_delay,
        model_error=ceil(100 * bounds.share(simple, safe_delay)) / 100,
        sample_time=readings.sample_time,
        spikes=tuple(np.flatnonzero(~first.kept).tolist()),
        output=simple.output(replace(readings, t=t if output_times is None else output_times)),
        model=first_order if chosen is simple else model,
        noise=white_noise(readings, residuals),
        resolution=readings.resolution,
        log=log,
        rivals=models.rivals,
        retest=tuple(note.text for note in notes if note.retest),
        replay=models.replay,
        data=data,
    )


def _first_order(signals: _Signals) -> _FirstOrder:
    u_t, u, rest = signals.u_t, signals.u, signals.u_before
    everything = _checked(signals)
    if rest is None:
        rest = resting_input(everything, u_t, u)
        everything = replace(everything, u=HeldInput.logged(u_t, u, rest))
    best, readings, kept = fit_sound_rows(everything, u_t, u, rest)
    if not best.slope or np.ptp(readings.y) == 0:
        raise LogError("the output never moves, but for spikes: make a larger step")
    bounds = intervals(readings, best)
    simple = lag_or_integrator(readings, best, bounded=isfinite(bounds.time_constant[1]))
    bounds = bounds.holding(simple)
    objection = objections.objection(readings, simple, bounds)
    return _FirstOrder(simple, readings, kept, rest, bounds, objection)


def _objection(
    signals: _Signals, first: _FirstOrder, models: Models, log: Log | None
) -> str | None:
    """Returns why no gains may come of the log, and what to do instead."""

    def fit_part(start: float, end: float) -> tuple[Candidate, Readings] | None:
        try:
            part = _first_order(signals.between(start, end))
        except LogError:
            return None
        return None if part.objection else (part.model, part.readings)

    def option(name: str, time: float) -> str:
        since_start = time + (first_time(log) - log.run_start if log else 0)
        return f"`{name}={digits(since_start)}{signals.unit}`"

    remedy = objections.NEW_WARM_UP if from_printer(log) else objections.NEW_TEST
    if first.objection and models.chosen is first.model:
        reason = first.objection
        if log and starts_under_way(log):
            reason = "the controller is already on its way to the set point in the first row"
            remedy = (
                "If it had only just come on, give the input before that, as in `u_before=0`. "
                "Otherwise start the log at rest, some 20 rows before the controller comes on."
            )
        elif log and (part := objections.sound_part(first.readings, fit_part)):
            ends = zip(("start", "end"), part, first.readings.t[[0, -1]], strict=True)
            options = " ".join(option(name, time) for name, time, own in ends if time != own)
            remedy = f"A part of it does: give {options}."
    elif (off := objections.unlogged_switch_off(models.readings, models.chosen)) is not None:
        reason = "the output turns back while the input is held, so it must have changed unlogged"
        remedy = "Log the input too, or keep only the rise"
        remedy += f": give {option('end', off)}." if log else "."
    elif from_printer(log) and models.chosen.plant.gain < 0:
        reason = "the best fit has the heater cool as its power rises"
    elif models.replay and not models.replay.agrees:
        reason = objections.contradiction(models.replay)
    else:
        return None
    return f"The log supports no model: {reason}. {remedy}"


def _cautions(
    first: _FirstOrder, models: Models, log: Log | None, record: Record | None
) -> Iterator[Caution]:
    integrating = first.integrating if models.chosen is first.model else not models.chosen.rate
    if record:
        yield from cautions.of_record(record, models.replay)
    elif log:
        yield from cautions.of_warm_start(log)
    yield from cautions.of_model(models, integrating, log)


def _late_input(signals: _Signals, rest: float) -> Iterator[Caution]:
    if signals.u_before is None and np.count_nonzero(signals.t < signals.u_t[0]) >= FEWEST_ROWS:
        yield Caution(
            f"The first rows have no input, so it is taken as {rest:g} there. "
            "If it was not, give its value as `u_before`."
        )


def _checked(signals: _Signals) -> Readings:
    """Returns the readings, unless they cannot show a response."""
    t, y, u_t, u, u_before = signals.t, signals.y, signals.u_t, signals.u, signals.u_before
    if not u.size or np.unique(t).size < ROWS_TO_FIT:
        raise LogError(f"a fit needs u, and y at {ROWS_TO_FIT} different times or more")
    rest = float(u[0]) if u_before is None else u_before
    held = HeldInput.logged(u_t, u, rest)
    if not held.times.size:
        raise LogError(
            f"the input never moves from {rest:g}: if it was stepped at the first row, "
            "give its earlier value as `u_before`"
        )
    if np.unique(t[t > held.times[0]]).size < FEWEST_ROWS:
        raise LogError("the input first moves as the log ends: log the response too")
    if np.ptp(y) == 0:
        raise LogError(f"the output never moves from {y[0]:g}: make a larger step")
    steps = np.diff(t)
    return Readings(t, y, held, float(np.median(steps[steps > 0])))


def _for_users(model: Candidate, rmse: float) -> FittedModel:
    plant = model.plant
    gain, slope = (None, plant.gain) if plant.integrating else (plant.gain, None)
    return FittedModel(gain, slope, plant.lags, plant.lead, plant.delay, rmse, model.drift is None)


def _seconds(t: Any) -> ArrayLike:
    """Turns datetimes and timedeltas into seconds, and leaves anything else as it is."""
    values = np.asarray(t)
    if values.dtype.kind == "O" and any(hasattr(x, "tzinfo") for x in values.flat[:1]):
        import pandas as pd

        values = pd.to_datetime(values, utc=True).tz_localize(None).to_numpy()
    elif values.dtype.kind == "O" and any(hasattr(x, "total_seconds") for x in values.flat[:1]):
        values = values.astype("m8[us]")
    if values.dtype.kind in "mM" and values.size:
        return (values - np.nanmin(values)) / np.timedelta64(1, "s")
    return t


def _column(name: str, values: Any) -> Floats:
    array = np.ma.asarray(values)
    if array.ndim != 1:
        raise LogError(f"{name} must be one column, not of shape {array.shape}")
    try:
        if array.dtype.kind in "biufO":
            numbers = np.ma.filled(array.astype(float), np.nan)
            return np.where(np.abs(numbers) < OVERLOAD, numbers, np.nan)
    except (TypeError, ValueError):
        pass
    dates = "; dates that are text need pandas.to_datetime first" * (name == "t")
    raise ArgumentError(f"{name} must hold real numbers, with NaN where one is missing{dates}")


def _in_order(t: Floats) -> np.ndarray:
    """Returns the rows that have a time, oldest first."""
    rows = np.flatnonzero(np.isfinite(t))
    if rows.size < ROWS_TO_FIT:
        raise LogError(f"a fit needs {ROWS_TO_FIT} rows or more, not {rows.size}")
    steps = np.diff(t[rows])
    if (steps <= 0).all():
        return rows[::-1] if steps.any() else rows
    if (steps < 0).any():
        raise LogError(f"t turns back at row {rows[1:][steps < 0][0]}: fit one run at a time")
    return rows
