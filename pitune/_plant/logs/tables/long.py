"""Tables with one row for each entity and time, as Home Assistant, InfluxDB and WinCC export them.

Home Assistant's columns are entity_id, state and last_changed. A thermostat adds columns of
attributes, such as current_temperature and hvac_action, and each of them is a signal too.
WinCC's are VarName, TimeString, VarValue, Validity and Time_ms, with its own events as "$RT_OFF$".
"""

import re
from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np

from pitune._common.errors import LogError
from pitune._common.text import listed_lines
from pitune._plant.logs import cells
from pitune._plant.logs.request import ReadingOptions
from pitune._plant.logs.signals import SHAPE_ROWS, Signal
from pitune._plant.logs.tables import columns
from pitune._plant.logs.tables.joined import NamedSignal
from pitune._plant.logs.tables.table import RAGGED, Table, label
from pitune._plant.logs.tables.values import read_numbers, read_times, signal_unit
from pitune._plant.logs.times import TimeColumn

_ENTITY = (
    "entity(_?id)?|_?field|_?measurement|topic|(tag|sensor|item|var)(_?name|_?id)?|name|variable"
    "|metric|series|key|channel|signal|parameter"
)
_VALUE = "state|(var|tag)?_?value|val|reading"
_BOOKKEEPING = "|table|validity|quality"
_STATES = {"heating": "1", "cooling": "1", "open": "1", "idle": "0", "fan": "0", "closed": "0"}
_MOST_ENTITIES = 2000


def is_long(table: Table, request: ReadingOptions) -> bool:
    """Tells whether one column names entities and another holds the values of them all."""
    values, labels = _named(table, _VALUE), _label_columns(table)
    if len(values) != 1 or not labels:
        return False
    if _is_home_assistant(table):
        several = len(set(table.column(labels[0]))) > 1
        return several or request.y_column not in (table.names[values[0]], str(values[0] + 1))
    # A table with an input in a column of its own is wide, and its words are only remarks.
    others = [i for i in range(len(table.names)) if i not in values and table.sampled(i)]
    others = [i for i in others if not columns.is_time(table, i)]
    return all(i in _named(table, _BOOKKEEPING) or _is_constant(table, i) for i in others) and (
        "_value" in table.names or any(len(set(table.column(i))) > 1 for i in labels)
    )


def entities(table: Table, file: str, request: ReadingOptions) -> list[NamedSignal]:
    """Returns a signal for each entity that has numbers, or states such as on and off."""
    times_at = columns.find_time(table, request)
    times = read_times(table, times_at, request.unit)
    (value_at,) = _named(table, _VALUE)
    timed = np.isfinite(times.values)
    _refuse_other_headers(table, timed)
    names = _entity_names(table, timed)
    rows_of = defaultdict(list)
    for row, name in enumerate(names):
        rows_of[name].append(row)
    notes = list(table.notes)
    if unplaced := table.lines[rows_of.pop("", [])].tolist():
        notes.append(f"left out what has no entity or no time: {listed_lines(unplaced)}")
    if len(rows_of) > _MOST_ENTITIES:
        raise LogError(f"it holds over {_MOST_ENTITIES:,} entities: export only the two to fit")

    attributes = range(max(value_at, times_at) + 1, len(table.names))
    found = []
    for index in [value_at, *(attributes if _is_home_assistant(table) else ())]:
        column = _valid_cells(table, index)
        for entity, rows in rows_of.items():
            name = entity if index == value_at else f"{entity} {table.names[index]}"
            texts = [column[row] for row in rows]
            sample = _as_values(texts[:: len(texts) // SHAPE_ROWS + 1])
            if len(set(sample)) < 2:  # The sample may have missed a brief pulse.
                sample += _as_values(list(dict.fromkeys(texts))[:SHAPE_ROWS])
            if any(map(cells.is_number, sample)):
                read = partial(_read, table, name, texts, rows, times)
                time_name = label(table, times_at)
                found.append(
                    NamedSignal(name, file, time_name, sample, read, notes, is_entity=True)
                )
    return found


def _valid_cells(table: Table, index: int) -> list[str]:
    """Returns a column, with no value where WinCC marks one as faulty."""
    column = table.column(index)
    for flags in map(table.column, _named(table, "validity")):
        column = [cell if flag != "0" else "" for cell, flag in zip(column, flags, strict=True)]
    return column


def _as_values(texts: list[str]) -> list[str]:
    return list(filter(cells.is_value, (_STATES.get(cell, cell) for cell in texts)))


def _read(
    table: Table, name: str, texts: list[str], rows: list[int], times: TimeColumn
) -> tuple[Signal, TimeColumn]:
    lines, times = table.lines[rows], replace(times, values=times.values[rows])
    if "heating" in texts and "cooling" in texts:
        raise LogError(
            f"{name!r} both heats and cools, which are two plants: export days with only one"
        )
    texts = [_STATES.get(cell, cell) for cell in texts]
    values = read_numbers(name, texts, lines, table.decimal_mark)
    return Signal(name, signal_unit(name, texts), times.values, values, lines), times


def _named(table: Table, pattern: str) -> list[int]:
    """Returns the columns whose names match, in any case and with spaces for underscores."""
    names = (name.casefold().replace(" ", "_") for name in table.names)
    return [index for index, name in enumerate(names) if re.fullmatch(pattern, name)]


def _is_home_assistant(table: Table) -> bool:
    return bool(_named(table, "entity_id") and _named(table, "state"))


def _is_constant(table: Table, index: int) -> bool:
    return len(set(table.sampled(index))) < 2 or cells.is_moment(table.sampled(index)[-1])


def _label_columns(table: Table) -> list[int]:
    """Returns the columns of words that are named as if they tell the entities apart."""
    return [i for i in _named(table, _ENTITY) if not table.sampled(i)]


def _entity_names(table: Table, timed: np.ndarray) -> list[str]:
    """Names each row's entity by as few columns as tell all apart; "" marks a row without one."""
    labels = _label_columns(table)
    if "_value" in table.names:  # In InfluxDB's export, every later column is a tag.
        labels = sorted({*labels, *range(table.names.index("_value") + 1, len(table.names))})
    found = {i: np.where(timed, np.array(table.column(i), dtype=object), "") for i in labels}
    first = _named(table, "entity_id")
    tags = [found[i] for i in sorted(found, key=lambda i: (i not in first, -len(set(found[i]))))]
    names = list(tags[0])
    for tag in tags[1:]:
        finer = [f"{name} {word}".strip() for name, word in zip(names, tag, strict=True)]
        names = finer if len(set(finer)) > len(set(names)) else names
    return ["" if RAGGED in name or name.startswith("$RT_") else name for name in names]


def _refuse_other_headers(table: Table, timed: np.ndarray) -> None:
    """InfluxDB repeats its header between series, and the columns may then mean other things."""
    untimed = np.flatnonzero(~timed)
    if "_value" not in table.names or not untimed.size:
        return
    texts = [table.column(index) for index in range(len(table.names))]
    for row in untimed:
        names = [column[row] for column in texts]
        if "_value" in names and names != table.names:
            raise LogError(
                f"line {table.lines[row]} starts a table with other columns: "
                "export each signal to a file of its own, and give both files"
            )
