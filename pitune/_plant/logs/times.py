"""A column of times: bare numbers, counts since 1970, clock times or dates."""

import re
import warnings

import numpy as np
import pandas as pd

from pitune._common.errors import UsageError
from pitune._common.quantities import SECONDS, time_unit
from pitune._core.arrays import Floats
from pitune._plant.logs.cells import CLOCK
from pitune._plant.logs.columns import words

_DAY = SECONDS["d"]
_ARDUINO = {"millis": "ms", "micros": "us"}
_RECENT = (1e9, 2.5e9)  # 2001 to 2049, in seconds since 1970
_SHEET_DAYS = (36_900, 54_500)  # the same years, as a spreadsheet counts them


def named_unit(name: str) -> str:
    """The unit in a name such as "Time (min)" or "t_ms"; none in "Time (10 ms)"."""
    parts = [word for word in words(name) if word not in ("m", "d")]  # too easily something else
    units = {_ARDUINO.get(word) or time_unit(word) for word in parts} - {None}
    scaled = re.search(r"\d\s*[^\W\d]|[x×*/]\s*\d", name)
    return str(units.pop()) if len(units) == 1 and not scaled else ""


def ticks_per_second(values: Floats, unit: str) -> float | None:
    """If the numbers are dates: 1000 for milliseconds since 1970, and so on."""
    known = values[np.isfinite(values)]
    first, last = np.percentile(known, [5, 95])
    # In seconds, a spreadsheet's days would be rows less than a millisecond apart.
    if not unit and _SHEET_DAYS[0] < first < _SHEET_DAYS[1] and last - first < 8e-4 * known.size:
        return 1 / _DAY
    brief = last - first < first / 100  # unlike a counter that started with the logger
    scales = (scale for scale in (1, 1e3, 1e6, 1e9) if _RECENT[0] < first / scale < _RECENT[1])
    ticks = next(scales, None) if brief else None
    return ticks if ticks and (not unit or round(ticks * SECONDS[unit], 6) == 1) else None


def refuse_packed_clock(values: Floats) -> None:
    """As a number, 120059 is followed by a gap of 40 that never was."""
    known = values[np.isfinite(values)]
    seconds, minutes = known % 100, known // 100
    like_seconds = seconds.max() < 60 and np.unique(seconds).size > 5
    if like_seconds and known.min() >= 1e4 and np.ptp(minutes):
        raise UsageError(f"{known[0]:.0f} looks like hhmmss: write clock times as hh:mm:ss")


def clock_seconds(texts: list[str], unit: str) -> Floats:
    """Seconds from some origin; NaN where a cell holds no time.

    `unit` says what the 34 of 12:34 counts, if the user has said.
    """
    if re.match(r"\d{4}-\d\d-\d\d", texts[0]):  # the usual form, which pandas reads far faster
        moments = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
        if not moments.hasnans:
            return _seconds(moments - moments[0])
    seconds, day_of = np.full(len(texts), np.nan), np.zeros(len(texts), dtype=int)
    days: dict[str, int] = {}
    period = _DAY
    for row, text in enumerate(texts):
        if clock := CLOCK.search(text):
            day = f"{text[: clock.start()]}00:00:00{text[clock.end() :]}"
            first, second, third, fraction, half = clock.groups()
            if third is None and not half and (day == "00:00:00" or fraction):
                if not fraction and unit not in ("s", "min"):
                    raise UsageError(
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
    if len(days) > 1:
        return seconds + _midnights(list(days))[day_of]
    return _unwrapped(seconds, period)


def _part(fraction: str | None) -> float:
    """After a colon, as in 12:00:01:50, come milliseconds."""
    if not fraction:
        return 0.0
    return int(fraction[1:]) / (1000 if fraction[0] == ":" else 10 ** (len(fraction) - 1))


def _unwrapped(seconds: Floats, period: float) -> Floats:
    """Carries a clock past midnight, in either order of rows."""
    known = np.isfinite(seconds)
    steps = np.diff(seconds[known], prepend=seconds[known][:1])
    forward = 1 if np.sum(steps > 0) >= np.sum(steps < 0) else -1
    wraps = (forward * steps < -0.75 * period) & (forward * steps > -period)
    seconds[known] += forward * period * np.cumsum(wraps)
    return seconds


def _midnights(days: list[str]) -> Floats:
    """Seconds from the first. Of 01/02 and 02/02, the reading that makes them neighbours wins."""
    zones = {zone for day in days for zone in re.findall(r" [A-Z]{2,4}T$", day)}
    if len(zones) == 1:  # pandas knows few by name, and one zone changes no difference
        days = [day.removesuffix(*zones) for day in days]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pandas remarks on each guess of the order
        readings = [_seconds(pd.to_timedelta(days, errors="coerce"))]  # as in "1 day, 00:00:00"
        for form, day_first in (("ISO8601", False), ("mixed", False), ("mixed", True)):
            dates = pd.to_datetime(days, format=form, dayfirst=day_first, utc=True, errors="coerce")
            readings.append(_seconds(dates - dates.min()))
    return min(readings, key=lambda x: (np.isnan(x).sum(), np.nan_to_num(x).max()))


def _seconds(durations: pd.TimedeltaIndex) -> Floats:
    return np.array(durations / pd.Timedelta(seconds=1), dtype=float)
