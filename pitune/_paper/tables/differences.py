"""This module compares a table with its archived copy, cell by cell.

archive/README.md states the tolerances and the measurements behind them.
"""

import csv
from collections.abc import Iterator
from math import isclose
from pathlib import Path

ABSOLUTE = 1e-9
RELATIVE = 1e-6
# These columns say which case a row holds.
_LABELS = ("table", "claim", "tp", "column", "tuning", "parameter", "error", "limit", "gain")


def differences(table: Path, archived: Path) -> Iterator[str]:
    """Yields a line for each cell that differs, and for a missing table, column or row."""
    for path, place in ((table, "results"), (archived, "archive")):
        if not path.is_file():
            yield f"{table.name}: it is missing from the {place}"
            return
    (header, *rows), (old_header, *old_rows) = _read(table), _read(archived)
    if header != old_header:
        yield f"{table.name}: the columns are {header}, but {old_header} in the archive"
    if len(rows) != len(old_rows):
        yield f"{table.name}: there are {len(rows)} rows, but {len(old_rows)} in the archive"
    for line, (row, old_row) in enumerate(zip(rows, old_rows, strict=False), 2):
        if (len(row), len(old_row)) != (len(header), len(old_header)):
            yield f"{table.name}, line {line}: it has {len(row)} cells, {len(old_row)} archived"
            continue
        now, old = dict(zip(header, row, strict=True)), dict(zip(old_header, old_row, strict=True))
        case = ", ".join(f"{name}={old[name]}" for name in _LABELS if name in old)
        for column in now:
            if column in old and not _agree(now[column], old[column]):
                yield (
                    f"{table.name}, line {line} ({case}), {column}: {now[column] or 'empty'} "
                    f"here, {old[column] or 'empty'} in the archive"
                )


def _read(path: Path) -> list[list[str]]:
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as text:
        return list(csv.reader(text)) or [[]]


def _agree(cell: str, archived: str) -> bool:
    try:
        return isclose(float(cell), float(archived), rel_tol=RELATIVE, abs_tol=ABSOLUTE)
    except ValueError:
        return cell == archived
