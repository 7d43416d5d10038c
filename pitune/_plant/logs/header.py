"""Telling titles, names and units from the data below them."""

import re
from collections.abc import Iterable
from itertools import zip_longest

from pitune._common.errors import UsageError
from pitune._common.quantities import time_unit
from pitune._plant.logs import cells
from pitune._plant.logs.separators import is_comment, trimmed

_UNIT = re.compile(rf"[(\[].*[)\]]|{cells.UNIT}|-|\w+/\w+|percent|h+:mm.*")


def is_data(row: list[str], filled: list[int]) -> bool:
    """Whether the row has values in most of the columns that usually hold them."""
    return sum(cells.is_value(row[i]) for i in filled if i < len(row)) > len(filled) / 2


def _is_clean(row: list[str], filled: list[int]) -> bool:
    """Data with no word among it, unlike the settings that some loggers write first."""
    return is_data(row, filled) and not _words(row, filled)


def _words(row: list[str], filled: list[int]) -> int:
    over_data = [row[i] for i in filled if i < len(row)]
    return sum(not cells.is_value(cell) and not cells.is_missing(cell) for cell in over_data)


def find_header(
    head: list[str], separator: str, filled: list[int], width: int
) -> tuple[list[str], int]:
    """The names, and the number of lines above the data."""
    rows = [[] if is_comment(line) else trimmed(line, separator) for line in head]
    used = [number for number, row in enumerate(rows) if any(row)]
    runs = (used[i : i + 3] for i in range(len(used)))
    start = next((run[0] for run in runs if all(_is_clean(rows[n], filled) for n in run)), None)
    if start is None:
        start = next((n for n in used if is_data(rows[n], filled)), 0)
    if rows[start] == [str(column) for column in range(width)] and width > 2:
        return [""] * width, start + 1  # pandas numbers the columns that have no names

    above = {n: _names(head[n], separator, width) for n in range(start)}
    worded = [n for n, row in above.items() if _is_worded(row, filled, separator, width)]
    worded = [n for n in worded if rows[n]] or worded  # a comment is the last resort
    if not worded:
        return [""] * width, next((n for n in used if is_data(rows[n], filled)), 0)
    names, end = above[worded[-1]], worded[-1] + 1
    if len(worded) > 1 and _are_units(names):
        names = _with_units(above[worded[-2]], names)
    elif end < start and _are_units(above[end]):
        names, end = _with_units(names, above[end]), end + 1
    if len(names) <= max(filled):
        raise UsageError(
            f"line {worded[-1] + 1} names {len(names)} columns, but the rows have {width}: "
            "name each column or delete that line, and if commas part the cells, use decimal points"
        )
    return names + [""] * (width - len(names)), end


def _names(line: str, separator: str, width: int) -> list[str]:
    line = re.sub(r"^(#+|//|%) *", "", line)
    names = trimmed(line, separator)
    if separator == " " and len(names) != width:  # the names may hold single spaces
        return re.split(r"\s{2,}|\t|, *", line.strip())
    return names


def _is_worded(row: list[str], filled: list[int], separator: str, width: int) -> bool:
    """Whether the row could name the columns."""
    words = _words(row, filled)
    aligned = separator != " " or len(row) == width
    enough = words > len(filled) / 2 or (words > 1 and words == len(row))
    return aligned and enough


def _are_units(row: Iterable[str]) -> bool:
    units = [bool(_UNIT.fullmatch(cell) or time_unit(cell)) for cell in row if cell]
    return bool(units) and sum(units) >= len(units) / 2


def _with_units(names: list[str], units: list[str]) -> list[str]:
    pairs = zip_longest(names, units, fillvalue="")
    return [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in pairs]
