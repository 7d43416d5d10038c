"""Reading a column of times: bare numbers, counts since 1970, clock times or dates."""

import re
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pitune._common.errors import LogError
from pitune._common.quantities import SECONDS, time_unit
from pitune._core.arrays import Floats
from pitune._plant.logs.cells import CLOCK, DATE, LONGEST_VALUE, words

_DAY = SECONDS["d"]
_ARDUINO = {"millis": "ms", "micros": "us"}
_RECENT = (1e9, 2.5e9)  # These are the years 2001 and 2049, in seconds since 1970.
_SHEET_DAYS = (36_900, 54_500)  # These are the same years, in a spreadsheet's days.
_SHEET_1970 = 25_569  # This is the first day of 1970 in a spreadsheet.
_MOST_DAYS = 10_000  # pandas guesses the form of each date that is not ISO's, in some 0.2 ms.
_ZONE = re.compile(r"\d:\d\d[\d.,:]* ?(Z|UTC|GMT|[-+]\d\d(:?\d\d)?)$")


@dataclass(frozen=True)
class TimeColumn:
    """A column's times, with NaN where a cell holds none, and the clock that they are read on."""

    values: Floats
    unit: str
    origin: float | None = None
    """If the times are dates, the values count from this many seconds after the start of 1970."""
    zoned: bool = False
    """It tells whether the dates name their time zone. If not, they are read as UTC."""
    of_day: bool = False
    """It tells whether the times are clock times without a date."""

    @property
    def kind(self) -> str:
        """Times can be compared only with those of the same kind, which this phrase names."""
        if self.origin is not None or self.of_day:
            return "clock times without dates" if self.of_day else "dates"
        return "elapsed times" if self.unit else "times in no known unit"


def named_unit(name: str) -> str:
    """Returns the unit in a name such as "Time (min)" or "t_ms", but none for "Time (10 ms)"."""
    name = re.sub(rf"\[{DATE.pattern}[^]]*]", "", name)  # A Siemens trace adds its date.
    parts = [word for word in words(name) if word not in ("m", "d")]  # These mean other things too.
    units = {_ARDUINO.get(word) or time_unit(word) for word in parts} - {None}
    scaled = re.search(r"\d\s*[^\W\d]|[x×*/]\s*\d", name)
    return str(units.pop()) if len(units) == 1 and not scaled else ""


def read_counts(values: Floats, unit: str) -> TimeColumn:
    """Reads bare numbers, which are dates if they count from 1970 or are a spreadsheet's days."""
    _refuse_packed_clock(values)
    if not (ticks := _ticks_per_second(values, unit)):
        return TimeColumn(values, unit)
    return _dated(values, ticks)


def read_sheet_days(days: Floats) -> TimeColumn:
    """Reads dates that are known to be a spreadsheet's days."""
    return _dated(days, 1 / _DAY)


def _dated(values: Floats, ticks: float) -> TimeColumn:
    first, in_days = float(np.nanmin(values)), ticks < 1
    origin = (first - _SHEET_1970 * in_days) / ticks
    return TimeColumn((values - first) / ticks, "s", origin, zoned=not in_days)


def _ticks_per_second(values: Floats, unit: str) -> float | None:
    """Returns 1000 for milliseconds since 1970, and so on; or None if the numbers are no dates."""
    known = values[np.isfinite(values)]
    first, last = np.percentile(known, [5, 95])
    # In seconds, a spreadsheet's days would be rows less than a millisecond apart.
    if not unit and _SHEET_DAYS[0] < first < _SHEET_DAYS[1] and last - first < 8e-4 * known.size:
        return 1 / _DAY
    brief = last - first < first / 100  # A counter that started with the logger is not.
    scales = (scale for scale in (1, 1e3, 1e6, 1e9) if _RECENT[0] < first / scale < _RECENT[1])
    ticks = next(scales, None) if brief else None
    return ticks if ticks and (not unit or round(ticks * SECONDS[unit], 6) == 1) else None


def _refuse_packed_clock(values: Floats) -> None:
    """Refuses clock times written as hhmmss, in which 120059 is followed by a false gap of 40.

    Milliseconds at whole seconds can have such digits too. So the numbers are taken for clock
    times only if reading them that way makes their steps more even.
    """
    known = values[np.isfinite(values)]
    hours, minutes, seconds = known // 10_000, known // 100 % 100, known % 100
    if known.min() < 1e4 or max(minutes.max(), seconds.max()) >= 60 or known.size < 3:
        return
    steps = np.abs(np.diff([known, 3600 * hours + 60 * minutes + seconds]))
    usual = np.median(steps, axis=1, keepdims=True)
    # Steps of 1000 or more may be whole seconds, which the two readings merely scale differently.
    scale = usual if usual[0] > 900 and usual[1] else 1
    as_number, as_clock = np.mean(np.abs(steps - usual) / scale, axis=1)
    if as_clock < 0.9 * as_number:  # A near tie is no reason to refuse a log.
        raise LogError(f"{known[0]:.0f} looks like hhmmss: write clock times as hh:mm:ss")


def read_clock(texts: list[str], unit: str) -> TimeColumn:
    """Reads clock times, dates or both, in seconds.

    `unit` says what the 34 of 12:34 counts, if the user has said.
    """
    zoned = any(_ZONE.search(text[-40:]) for text in texts[:: len(texts) // 10 + 1])
    if re.match(r"\d{4}-\d\d-\d\d", texts[0]):  # pandas reads this usual form far faster.
        moments = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
        if not moments.hasnans:
            return TimeColumn(_seconds(moments - moments[0]), "s", moments[0].timestamp(), zoned)
    seconds, day_of = np.full(len(texts), np.nan), np.zeros(len(texts), dtype=int)
    days: dict[str, int] = {}
    period = _DAY
    for row, text in enumerate(texts):
        if len(text) > LONGEST_VALUE:
            continue
        if clock := CLOCK.search(text):
            day = f"{text[: clock.start()]}00:00:00{text[clock.end() :]}"
            first, second, third, fraction, half = clock.groups()
            if third is None and not half and (day == "00:00:00" or fraction):
                if not fraction and unit not in ("s", "min"):
                    raise LogError(
                        f"{text} is ambiguous: give `time_unit=s` for minutes:seconds, "
                        "or `time_unit=min` for hours:minutes"
                    )
                if fraction or unit == "s":
                    first, second, third, period = "0", first, second, SECONDS["h"]
            hours = int(first) % 12 + 12 * (half in "pP") if half else int(first)
            seconds[row] = 3600 * hours + 60 * int(second) + int(third or 0) + _part(fraction)
        elif re.search(r"\d[-/.].+[-/.]\d", text):
            day, seconds[row] = text, 0
        else:
            continue
        day_of[row] = days.setdefault(day, len(days))
    if len(days) > _MOST_DAYS:
        raise LogError(f"over {_MOST_DAYS:,} days are named: keep one test, or write 2025-12-31")
    if len(days) > 1:
        midnights, first = _midnights(list(days))
        return TimeColumn(seconds + midnights[day_of], "s", first, zoned)
    seconds = _unwrapped(seconds, period)
    if any(re.search(r"[1-9]", day) for day in days):
        return TimeColumn(seconds, "s", _midnights(list(days))[1], zoned)
    return TimeColumn(seconds, "s", of_day=period == _DAY)


def _part(fraction: str | None) -> float:
    """Reads a fraction of a second. After : or ; as in 12:00:01:50, it is in milliseconds."""
    if not fraction:
        return 0.0
    return int(fraction[1:]) / (1000 if fraction[0] in ":;" else 10 ** (len(fraction) - 1))


def _unwrapped(seconds: Floats, period: float) -> Floats:
    """Carries a clock past midnight, in either order of rows."""
    known = np.isfinite(seconds)
    steps = np.diff(seconds[known], prepend=seconds[known][:1])
    forward = 1 if np.sum(steps > 0) >= np.sum(steps < 0) else -1
    # Only a step back by most of the period is a wrap, and a smaller one starts a run.
    wraps = (forward * steps < -0.75 * period) & (forward * steps > -period)
    seconds[known] += forward * period * np.cumsum(wraps)
    return seconds


def _midnights(days: list[str]) -> tuple[Floats, float | None]:
    """Returns the seconds from the first day to each, and from 1970 to the first if it is a date.

    Of the two ways to read 01/02 and 02/02, the one that makes them neighbours wins.
    """
    zones = {zone for day in days for zone in re.findall(r" [A-Z]{2,4}T$", day)}
    if len(zones) == 1:  # pandas knows few zones by name, and a single zone changes no difference.
        days = [day.removesuffix(*zones) for day in days]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pandas remarks on each guess of the order.
        durations = _seconds(pd.to_timedelta(days, errors="coerce"))  # One is "1 day, 00:00:00".
        readings: list[tuple[Floats, float | None]] = [(durations, None)]
        dotted = bool(re.match(r"\d\d?\.", days[0]))  # Dates with points put the day first.
        for form, day_first in (("ISO8601", False), ("mixed", dotted), ("mixed", not dotted)):
            dates = pd.to_datetime(days, format=form, dayfirst=day_first, utc=True, errors="coerce")
            first = None if dates.isna().all() else dates.min().timestamp()
            readings.append((_seconds(dates - dates.min()), first))
    return min(readings, key=lambda x: (np.isnan(x[0]).sum(), np.nan_to_num(x[0]).max()))


def _seconds(durations: pd.TimedeltaIndex) -> Floats:
    return np.array(durations / pd.Timedelta(seconds=1), dtype=float)
