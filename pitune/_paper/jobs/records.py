"""This module writes and reads everything that passes between the stages.

A record is a frozen dataclass, stored as JSON. A table is a list of records, stored as CSV. Both
keep every digit, and a file appears whole or not at all.
"""

import csv
import io
import json
from dataclasses import is_dataclass
from functools import cache
from math import isnan, nan
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from pitune._common.files import write_text
from pitune._core.arrays import Floats
from pitune._paper.jobs.ledger import digest, note_written

Kind = TypeVar("Kind")

_field_types = cache(get_type_hints)


def write(path: Path, record: Any) -> None:
    """Stores a record, or a table if the path ends in .csv."""
    if path.suffix != ".csv":
        write_text(path, json.dumps(record, default=_plain) + "\n")
        return
    rows, text = [_cells(row) for row in record], io.StringIO()
    table = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    table.writeheader()
    table.writerows(rows)
    write_text(path, text.getvalue())
    note_written(path, digest(path))


def read(path: Path, kind: type[Kind]) -> Kind:
    """Reads what `write` stored. A record takes the fields that it declares, and ignores others."""
    with path.open(encoding="utf-8", newline="") as text:
        stored = list(csv.DictReader(text)) if path.suffix == ".csv" else json.load(text)
    return _rebuilt(kind, stored)


def _plain(value: Any) -> Any:
    return vars(value) if is_dataclass(value) else value.tolist()


def _cells(row: Any) -> dict[str, Any]:
    """Flattens a row, in which a nested record gives more columns and NaN an empty cell."""
    cells: dict[str, Any] = {}
    for name, value in (row if isinstance(row, dict) else vars(row)).items():
        if is_dataclass(value):
            cells |= _cells(value)
        elif isinstance(value, float):
            cells[name] = "" if isnan(value) else float(value)
        else:
            cells[name] = " ".join(value) if isinstance(value, list) else value
    return cells


def _rebuilt(kind: Any, stored: Any) -> Any:
    container, inside = get_origin(kind), get_args(kind)
    if kind == Floats:
        return np.array(stored, dtype=float)
    if container in (list, tuple):
        return container(_rebuilt(inside[0], item) for item in stored)
    if container is dict:
        return {inside[0](key): _rebuilt(inside[1], item) for key, item in stored.items()}
    if isinstance(kind, type) and is_dataclass(kind):
        # In a table, a record inside a row has its columns in that row.
        fields = _field_types(kind).items()
        parts = {x: stored.get(x, stored) if is_dataclass(of) else stored[x] for x, of in fields}
        return kind(**{x: _rebuilt(of, parts[x]) for x, of in fields})
    if kind is bool:
        return stored in (True, "True")
    if kind in (int, float):
        return nan if stored == "" else kind(stored)
    return stored
