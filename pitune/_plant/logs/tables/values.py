"""From a table's columns of text to numbers and times, with errors that name the column."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from pitune._common.errors import LogError
from pitune._common.quantities import SECONDS
from pitune._core.arrays import Floats
from pitune._plant.logs import cells
from pitune._plant.logs.tables.table import RAGGED, Table, label
from pitune._plant.logs.times import (
    TimeColumn,
    named_unit,
    read_clock,
    read_counts,
    read_sheet_days,
)

_MOST_UNREADABLE = 0.1  # A column with more unreadable cells is misunderstood, not damaged.
_DEGREES = re.compile(r"(?:[°º]|deg(?:rees?)?)[ _]?([cf])\b|\b(celsius|fahrenheit)\b", re.I)
_ENDS_IN_F = re.compile(r"[_ ]F$|(?i:temp.*[_ ]f|temp(erature)?f)$")  # A flow_f is only filtered.
# Two clocks give the same times if they differ by no more than a stamp in whole seconds does, or
# than the ceramic resonator of an Arduino Uno drifts, which is 0.5%.
_ROUNDING, _DRIFT = 1.0, 0.005


def read_numbers(name: str, texts: list[str], lines: np.ndarray, mark: str | None) -> Floats:
    """Returns a signal's values, with NaN where a cell holds none. `mark` is the decimal mark."""
    with _naming(name):
        return _checked(texts, lines, cells.numbers(texts, mark), "a number")


def read_times(table: Table, index: int, unit: str) -> TimeColumn:
    """Returns the times in a column. `unit` is what the user says that bare numbers count."""
    with _naming(label(table, index)):
        texts, sample = table.column(index), table.sampled(index)
        if sample and cells.is_moment(sample[-1]):
            times = read_clock(_with_dates(table, index, texts), unit)
            _checked(texts, table.lines, times.values, "a time")
            return times
        counts = _checked(texts, table.lines, cells.numbers(texts, table.decimal_mark), "a time")
        spelled = ["".join(cells.words(name)) for name in table.names]
        if spelled[index] == "timems" and "varname" in spelled:
            return read_sheet_days(counts / 1e6)  # WinCC counts millionths of a spreadsheet's day.
        named = named_unit(" ".join(cells.units_in(texts)) or table.names[index])
        return read_counts(counts, unit or named)


def best_clock(table: Table, clocks: list[int], unit: str) -> int | None:
    """Returns the fullest, finest and steadiest of these columns, if all give the same times."""
    try:
        columns = [read_times(table, index, unit) for index in clocks]
    except LogError:
        return None
    if not columns or not all(times.unit for times in columns):
        return None
    seconds = [times.values * SECONDS[times.unit] for times in columns]

    def flaws(number: int) -> tuple[int, float]:
        t = seconds[number][np.isfinite(seconds[number])]
        return -np.unique(t).size, round(float(np.diff(t).std()), 4) if t.size > 1 else 0.0

    best = min(range(len(clocks)), key=flaws)
    span = np.nanmax(seconds[best]) - np.nanmin(seconds[best])
    offsets = [(t - seconds[best])[np.isfinite(t - seconds[best])] for t in seconds]
    allowed = max(min(_ROUNDING, span / 10), _DRIFT * span)
    return clocks[best] if all(x.size > 2 and np.ptp(x) <= allowed for x in offsets) else None


def signal_unit(name: str, sample: list[str]) -> str:
    """Returns the unit that follows a signal's numbers or its name, or "" if neither has one."""
    bracketed = re.search(r"[(\[]([^()\[\]]{1,12})[)\]]$", name)
    unit = min(cells.units_in(sample), default=bracketed[1].strip() if bracketed else "")
    if degrees := _DEGREES.search(unit or name.replace("_", " ")):
        return "°" + (degrees[1] or degrees[2])[0].upper()
    if not unit and _ENDS_IN_F.search(name[-100:]):
        return "°F"
    return {"C": "°C", "F": "°F"}.get(unit, unit) or "%" * ("%" in name)


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except LogError as error:
        raise LogError(f"in {name!r}, {error}") from None


def _checked(texts: list[str], lines: np.ndarray, values: Floats, kind: str) -> Floats:
    """Returns the values, unless too many cells could not be read."""
    unread = np.flatnonzero(np.isnan(values))
    bad = [row for row in unread if not cells.is_missing(texts[row])]
    # Even a short column may have a few bad cells.
    if len(bad) > max(_MOST_UNREADABLE * (values.size - unread.size + len(bad)), 3):
        text = texts[bad[0]][:40]
        fault = text.strip("()") if text == RAGGED else f"{text!r}, which is not {kind}"
        raise LogError(f"line {lines[bad[0]]} has {fault}, like {len(bad) - 1} more")
    if unread.size == values.size:
        raise LogError(f"no cell holds {kind}")
    return values


def _with_dates(table: Table, index: int, texts: list[str]) -> list[str]:
    """Puts the date before each clock time, if a neighbouring column holds the dates."""
    for other in (index - 1, index + 1):
        sample = table.sampled(other) if 0 <= other < len(table.names) else []
        if sample and cells.DATE.fullmatch(sample[-1]) and not cells.DATE.search(texts[-1]):
            days = table.column(other)
            if all(day or not text for day, text in zip(days, texts, strict=True)):
                return [text and f"{day} {text}" for day, text in zip(days, texts, strict=True)]
    return texts
