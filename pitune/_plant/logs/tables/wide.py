"""Tables with one column for each signal."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pitune._common.errors import LogError
from pitune._core.arrays import Floats
from pitune._plant.logs import cells
from pitune._plant.logs.log import Log
from pitune._plant.logs.request import ReadingOptions
from pitune._plant.logs.runs import put_in_order
from pitune._plant.logs.signals import Signal, annotated, paired, with_targets
from pitune._plant.logs.tables import columns
from pitune._plant.logs.tables.columns import Choice
from pitune._plant.logs.tables.joined import NamedSignal, join, with_step
from pitune._plant.logs.tables.table import Table, label
from pitune._plant.logs.tables.values import read_numbers, read_times, signal_unit
from pitune._plant.logs.times import TimeColumn, named_unit

# A set point is held for ten rows or more, where noise turns a controller's output in most.
_MOST_TURNS = 0.1


def read_wide(table: Table, request: ReadingOptions) -> list[Log]:
    """Returns one log for each run of the table."""
    given = {"t": request.t_column} if request.interval is None else {}
    given |= {"u": request.u_column} if request.u_step is None else {}
    choice = columns.choose(table, given | {"y": request.y_column}, request.unit)
    if choice.t is not None and choice.u is not None and columns.in_pairs(table):
        clocks = [table.sampled(i - i % 2) for i in (choice.u, choice.y)]
        if request.t_column is None and clocks[0] != clocks[1]:
            both = [_candidate(table, i, i - i % 2, "", request) for i in (choice.u, choice.y)]
            return join(both, replace(request, u_column="1", y_column="2"))

    outputs = _values(table, choice.y)
    if choice.t is None:
        times = TimeColumn(_row_numbers(table, outputs) * (request.interval or 1), request.unit)
    else:
        times = read_times(table, choice.t, request.unit)
    y = _signal(table, choice.y, times, outputs)
    u = None if choice.u is None else _signal(table, choice.u, times, _values(table, choice.u))
    values = [signal.values for signal in (u, y) if signal]
    order = put_in_order(times.values, values, table.lines, times.origin is not None)

    time_name = "" if choice.t is None else label(table, choice.t)
    doubts = list(_doubts_of_columns(table, choice, request))
    target, logs = _setpoint(table, choice, times), []
    for rows in order.runs:
        if u is None:
            log, own = with_step(y.rows(rows), time_name, times.unit, request), []
        else:
            log = paired(u.rows(rows), y.rows(rows), time_name, times.unit)
            log = with_targets(log, target and target.rows(rows).known())
            own = list(_doubts_of_input(table, choice, u.values[rows], y.values[rows]))
        logs.append(annotated(log, table.notes + order.notes, doubts + own, order.set_aside))
    return logs


def signals(table: Table, file: str, request: ReadingOptions) -> list[NamedSignal]:
    """Returns each column but the times, for a table that is to be joined with others."""
    time = columns.find_time(table, request)
    others = [i for i in range(len(table.names)) if i != time and table.sampled(i)]
    others = [i for i in others if not columns.is_time(table, i)]
    own = request.t_column is None and columns.in_pairs(table)
    return [_candidate(table, i, i - 1 if own else time, file, request) for i in others]


def _setpoint(table: Table, choice: Choice, times: TimeColumn) -> Signal | None:
    """Returns the set point, unless it is missing or unreadable: the fit can do without."""
    if (index := columns.only_setpoint(table, choice)) is not None:
        with suppress(LogError):
            return _signal(table, index, times, _values(table, index))
    return None


def _candidate(
    table: Table, index: int, time: int, file: str, request: ReadingOptions
) -> NamedSignal:
    def read() -> tuple[Signal, TimeColumn]:
        times = read_times(table, time, request.unit)
        return _signal(table, index, times, _values(table, index)), times

    name, sample = table.names[index], table.sampled(index)
    return NamedSignal(name, file, label(table, time), sample, read, table.notes)


def _values(table: Table, index: int) -> Floats:
    return read_numbers(label(table, index), table.column(index), table.lines, table.decimal_mark)


def _signal(table: Table, index: int, times: TimeColumn, values: Floats) -> Signal:
    unit = signal_unit(table.names[index], table.sampled(index))
    return Signal(label(table, index), unit, times.values, values, table.lines)


def _row_numbers(table: Table, y: Floats) -> Floats:
    """Counts the rows. A row without y still takes its time, but a remark between rows does not."""
    counted = np.isfinite(y)
    if not counted.all():
        rows = zip(*map(table.column, range(len(table.names))), strict=True)
        for number, row in enumerate(rows):
            counted[number] |= all(map(cells.is_missing, row)) or any(map(cells.is_value, row))
    return np.where(counted, np.cumsum(counted) - 1.0, np.nan)


def _doubts_of_columns(table: Table, choice: Choice, request: ReadingOptions) -> Iterator[str]:
    """Yields a warning for each sign that the columns were misread, or leave out an input."""
    for index in columns.rival_inputs(table, choice):
        yield (
            f"{label(table, index)!r} is stepped too. If it acts on the output, it bends the fit: "
            "hold it still during the test."
        )
    for left in [i - 1 for i in (choice.u, choice.y) if i] if request.t_column else ():
        assert choice.t is not None
        namesake = table.names[left] == table.names[choice.t] and any(table.names)
        if namesake and table.sampled(left) != table.sampled(choice.t):
            yield (
                f"{label(table, left + 1)!r} is timed by `t_column`, though other times stand "
                "before it. To time each signal by its own, leave that option out."
            )
    named = "" if choice.t is None else named_unit(table.names[choice.t])
    if named and request.unit and named != request.unit:
        yield f"The time column's name says {named}, but `time_unit={request.unit}`."
    used = [x for index in vars(choice).values() if index is not None for x in table.sampled(index)]
    doubtful = [cell for cell in used if "," in cell and cells.is_number(cell)]
    if doubtful and not table.decimal_mark and table.separator != ";":
        yield (
            f"The comma in {doubtful[0]} may mark decimals or thousands. "
            "Check the ranges of the columns as they were read."
        )


def _doubts_of_input(table: Table, choice: Choice, u: Floats, y: Floats) -> Iterator[str]:
    """Yields a warning if the input seems to be a set point, which a fit cannot see."""
    assert choice.u is not None
    moves = np.diff(u[np.isfinite(u)])
    turns = np.count_nonzero(np.diff(np.sign(moves[moves != 0])))
    tracks = columns.follows(y, u) and turns <= _MOST_TURNS * u.size
    if columns.is_setpoint(table, choice.u) or (
        tracks and not columns.is_actuator(table, choice.u)
    ):
        yield columns.setpoint_warning(label(table, choice.u))
