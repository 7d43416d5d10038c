"""The public `fit`, which checks the data, finds the models and gathers the warnings."""

import warnings
from dataclasses import replace
from math import ceil, isfinite
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pitune._common import checks
from pitune._common.errors import LogError, PituneWarning
from pitune._common.text import verbatim
from pitune._core.arrays import Floats
from pitune._core.plant import Plant
from pitune._plant.fit import cautions
from pitune._plant.fit.candidate import FEWEST_ROWS, Candidate
from pitune._plant.fit.first_order import lag_or_integrator
from pitune._plant.fit.intervals import intervals
from pitune._plant.fit.noise import white_noise
from pitune._plant.fit.readings import HeldInput, Readings
from pitune._plant.fit.result import Fit, FittedData, FittedModel
from pitune._plant.fit.rivals import rivals
from pitune._plant.fit.selection import condensed, ranked_fits
from pitune._plant.fit.spikes import fit_sound_rows
from pitune._plant.logs.log import Log

_FEWEST_ROWS = 10
OVERLOAD = 1e37  # Instruments write 9.9e37, or the largest float, in place of a reading.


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
        The input before the first row. By default it is that of the first row.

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
            raise TypeError("a Log holds its own u and y, and `read_log` takes its u_before")
        found = fit_log(t)
    elif u is None or y is None:
        raise TypeError("fit takes a Log from read_log, or the three columns t, u and y")
    else:
        found = _fit_columns(t, u, y, u_before)
    for warning in found.warnings:
        warnings.warn(warning, PituneWarning, stacklevel=2)
    return found


def fit_log(log: Log) -> Fit:
    """Fits a log. The warnings are in the result, and are not raised."""
    start = min(log.t[0], log.u_t[0])
    try:
        found = _fit(log.t - start, log.y, log.u_t - start, log.u, log.u_before, log.unit)
    except LogError as error:
        raise LogError(f"{verbatim(log.name)}: {error}") from None
    return replace(found, log=log, warnings=(*log.warnings, *found.warnings))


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
    found = _fit(t[seen], y[seen], t[driven], u[driven], u_before, unit, output_times=t)
    return replace(found, spikes=tuple(sorted(seen[list(found.spikes)].tolist())))


def _fit(
    t: Floats,
    y: Floats,
    u_t: Floats,
    u: Floats,
    u_before: float | None,
    unit: str,
    output_times: Floats | None = None,
) -> Fit:
    """Fits finite signals that are in order of time."""
    everything, rest = _checked(t, y, u_t, u, u_before)
    best, readings, kept = fit_sound_rows(everything, u_t, u, rest)
    if not best.slope or np.ptp(readings.y) == 0:
        raise LogError("the output never moves, but for spikes: make a larger step")
    bounds = intervals(readings, best)
    integrating = not isfinite(bounds.time_constant[1])
    simple = lag_or_integrator(readings, best, bounded=not integrating)
    bounds = bounds.holding(simple)

    objection = cautions.objection(readings, simple, bounds)
    chosen, others = _chosen_and_rivals(readings, simple, integrating, doubted=bool(objection))
    objection = objection if chosen is simple else None
    plant = chosen.plant
    if chosen is simple and integrating:
        plant = Plant(simple.slope, (), simple.delay, integrating=True)

    notes = [objection] if objection else [*cautions.warnings(readings, chosen, plant, others)]
    notes += cautions.coarse_times(readings)
    if u_before is None and np.count_nonzero(t < u_t[0]) >= FEWEST_ROWS:
        notes.append(
            f"The first rows have no input, so it is taken as {rest:g} there. "
            "If it was not, give its value as `u_before`."
        )
    safe_delay = max(simple.delay, readings.shortest_delay)
    every_row = replace(readings, t=t)
    simple_output = simple.output(every_row)
    output = simple_output if chosen is simple else chosen.output(every_row)
    residuals = (y - output)[kept]
    held = np.append(min(t[0], u_t[0]), readings.u.times), rest + np.append(0, readings.u.values)
    first_order = _for_users(simple, simple.rmse(readings))
    model = _for_users(chosen, float(np.sqrt(np.mean(residuals**2))))
    return Fit(
        gain=first_order.gain,
        time_constant=first_order.lags[0] if first_order.lags else None,
        delay=simple.delay,
        slope=simple.slope,
        rmse=first_order.rmse,
        intervals=bounds.by_name(),
        warnings=tuple(notes),
        objection=objection,
        safe_delay=safe_delay,
        model_error=ceil(100 * bounds.share(simple, safe_delay)) / 100,
        sample_time=readings.sample_time,
        spikes=tuple(np.flatnonzero(~kept).tolist()),
        output=simple.output(replace(readings, t=t if output_times is None else output_times)),
        model=first_order if chosen is simple else model,
        noise=white_noise(readings, residuals),
        resolution=readings.resolution,
        rivals=others,
        data=FittedData(
            t, y, kept, *held, unit, readings.shortest_delay, first_order, simple_output, output
        ),
    )


def _chosen_and_rivals(
    readings: Readings, first_order: Candidate, integrating: bool, doubted: bool
) -> tuple[Candidate, tuple[Plant, ...]]:
    """Chooses a model. If the first-order fit is `doubted`, only a flawless one can replace it."""
    short = condensed(readings, first_order)
    fits = ranked_fits(short, first_order, integrating)
    chosen = fits[0].balanced(short).without_idle_lag(short)
    if doubted and not cautions.explains_all(readings, chosen):
        return first_order, ()
    return chosen, tuple(rivals(readings, short, chosen, fits))


def _checked(
    t: Floats, y: Floats, u_t: Floats, u: Floats, u_before: float | None
) -> tuple[Readings, float]:
    """Returns the readings and the input at rest, unless they cannot show a response."""
    if not u.size or np.unique(t).size < _FEWEST_ROWS:
        raise LogError(f"a fit needs u, and y at {_FEWEST_ROWS} different times or more")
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
    return Readings(t, y, held, float(np.median(steps[steps > 0]))), rest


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
    raise TypeError(f"{name} must hold real numbers, with NaN where one is missing{dates}")


def _in_order(t: Floats) -> np.ndarray:
    """Returns the rows that have a time, oldest first."""
    rows = np.flatnonzero(np.isfinite(t))
    if rows.size < _FEWEST_ROWS:
        raise LogError(f"a fit needs {_FEWEST_ROWS} rows or more, not {rows.size}")
    steps = np.diff(t[rows])
    if (steps <= 0).all():
        return rows[::-1] if steps.any() else rows
    if (steps < 0).any():
        raise LogError(f"t turns back at row {rows[1:][steps < 0][0]}: fit one run at a time")
    return rows
