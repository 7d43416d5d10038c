"""From a file and the user's options to t, u and y."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from pitune._common.errors import UsageError
from pitune._common.text import listed_lines
from pitune._core.arrays import Floats
from pitune._plant.logs import cells, times
from pitune._plant.logs.columns import Choice, choose, is_actuator, is_setpoint, label, rival_inputs
from pitune._plant.logs.log import Log
from pitune._plant.logs.request import Request
from pitune._plant.logs.source import read_text
from pitune._plant.logs.table import RAGGED, Table

_TRACKING = 0.1  # of the input's range: an output that usually stays this near is following it
_MOST_UNREADABLE = 0.1  # of a column; any more, and it is misunderstood rather than damaged


def read_table(name: str, shown: str, reading: Request) -> Log:
    """The log, or an error that says what to give or to mend."""
    table = Table.find(read_text(name))
    given = {"t": reading.t_column} if reading.interval is None else {}
    given |= {"u": reading.u_column} if reading.u_step is None else {}
    choice = choose(table, given | {"y": reading.y_column})

    y, u_before = _signal(table, choice.y), reading.u_before
    warnings: list[str] = []
    if choice.u is None:
        u_before = u_before or 0.0
        u = np.full(y.size, u_before + (reading.u_step or 0))
    else:
        u = _signal(table, choice.u)
        warnings += _doubts_of_input(table, choice, u, y)
    if choice.t is None:
        t, unit = _row_numbers(table, y) * (reading.interval or 1), reading.unit
    else:
        t, unit = _times(table, choice.t, reading.unit)
        named = times.named_unit(table.names[choice.t])
        if named and reading.unit and named != reading.unit:
            warnings.append(f"The time column's name says {named}, but `time_unit={reading.unit}`.")
    used = [x for index in vars(choice).values() if index is not None for x in table.sampled(index)]
    doubtful = [cell for cell in used if "," in cell and cells.is_number(cell)]
    if doubtful and not table.decimal_mark and table.separator != ";":
        warnings.append(
            f"The comma in {doubtful[0]} may mark decimals or thousands. "
            "Check the ranges of the columns as they were read."
        )
    names = {role: label(table, index) for role, index in vars(choice).items() if index is not None}
    order = np.flatnonzero(np.isfinite(t))
    order = order if t[order[0]] <= t[order[-1]] else order[::-1]
    seen, driven = order[np.isfinite(y[order])], order[np.isfinite(u[order])]
    skipped = table.lines[np.isnan(t + y)].tolist()
    held = table.lines[np.isnan(u) & np.isfinite(t + y)].tolist()
    return Log(
        shown,
        () if name == "-" else (Path(name),),
        t[seen],
        y[seen],
        t[driven],
        u[driven],
        u_before,
        unit,
        table.lines[seen],
        names,
        warnings=tuple(warnings),
        notes=(f"no input, so the last one is held: {listed_lines(held)}",) if held else (),
        set_aside={"for want of a time or an output": skipped} if skipped else {},
    )


def _doubts_of_input(table: Table, choice: Choice, u: Floats, y: Floats) -> Iterator[str]:
    """Signs that the column is not all that drives the plant. A fit cannot see them."""
    assert choice.u is not None
    name = repr(label(table, choice.u))
    for index in rival_inputs(table, choice):
        yield (
            f"{label(table, index)!r} is stepped too. If it acts on the output, it bends the fit: "
            "hold it still during the test."
        )
    gaps = np.abs(y - u)[np.isfinite(y - u)]
    tracks = gaps.size and np.median(gaps) < _TRACKING * (np.nanmax(u) - np.nanmin(u))
    if is_setpoint(table, choice.u) or (tracks and not is_actuator(table, choice.u)):
        yield (
            f"The input {name} looks like a set-point. If it is one, "
            "this is a fit of the closed loop, and of no use for gains: log the actuator."
        )


@contextmanager
def _blaming(table: Table, index: int) -> Iterator[None]:
    try:
        yield
    except UsageError as error:
        raise UsageError(f"in {label(table, index)!r}, {error}") from None


def _signal(table: Table, index: int) -> Floats:
    with _blaming(table, index):
        texts = table.column(index)
        return _checked(table, texts, cells.numbers(texts, table.decimal_mark), "a number")


def _checked(table: Table, texts: list[str], values: Floats, kind: str) -> Floats:
    """The values, unless too many cells could not be read."""
    unread = np.flatnonzero(np.isnan(values))
    bad = [row for row in unread if not cells.is_missing(texts[row])]
    if len(bad) > max(_MOST_UNREADABLE * (values.size - unread.size + len(bad)), 3):
        text = texts[bad[0]][:40]
        fault = text.strip("()") if text == RAGGED else f"{text!r}, which is not {kind}"
        raise UsageError(f"line {table.lines[bad[0]]} has {fault}, like {len(bad) - 1} more")
    if unread.size == values.size:
        raise UsageError(f"no cell holds {kind}")
    return values


def _row_numbers(table: Table, y: Floats) -> Floats:
    """A row without y still takes its time, but a remark between the rows does not."""
    counted = np.isfinite(y)
    if not counted.all():
        rows = zip(*map(table.column, range(len(table.names))), strict=True)
        for number, row in enumerate(rows):
            counted[number] |= all(map(cells.is_missing, row)) or any(map(cells.is_value, row))
    return np.where(counted, np.cumsum(counted) - 1.0, np.nan)


def _times(table: Table, index: int, unit: str) -> tuple[Floats, str]:
    with _blaming(table, index):
        texts, sample = table.column(index), table.sampled(index)
        if sample and cells.is_moment(sample[-1]):
            t = times.clock_seconds(_dated(table, index, texts), unit)
            t, unit = _checked(table, texts, t, "a time"), "s"
        else:
            t = _checked(table, texts, cells.numbers(texts, table.decimal_mark), "a time")
            unit = unit or times.named_unit(" ".join(cells.units_in(texts)) or table.names[index])
            times.refuse_packed_clock(t)
            if ticks := times.ticks_per_second(t, unit):
                t, unit = (t - np.nanmin(t)) / ticks, "s"

        rows = np.flatnonzero(np.isfinite(t))
        steps = np.diff(t[rows])
        against = steps < 0 if np.sum(steps > 0) >= np.sum(steps < 0) else steps > 0
        if against.any():
            before, row = rows[against.argmax() :][:2]
            raise UsageError(
                f"the time turns from {texts[before]} to {texts[row]} on line {table.lines[row]}: "
                "mend that line, or fit one run at a time"
            )
        return t, unit


def _dated(table: Table, index: int, texts: list[str]) -> list[str]:
    """Clock times, each with its date if a neighbouring column holds that."""
    for other in (index - 1, index + 1):
        sample = table.sampled(other) if 0 <= other < len(table.names) else []
        if sample and cells.DATE.fullmatch(sample[-1]) and not cells.DATE.search(texts[-1]):
            days = table.column(other)
            if all(day or not text for day, text in zip(days, texts, strict=True)):
                return [text and f"{day} {text}" for day, text in zip(days, texts, strict=True)]
    return texts
