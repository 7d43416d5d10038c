"""How a table is laid out: what parts its cells, and which lines are titles, names and units."""

import csv
import re
from collections.abc import Iterable
from itertools import zip_longest

from pitune._common.errors import LogError
from pitune._common.quantities import time_unit
from pitune._plant.logs import cells

_COMMENTS = ("#", "//", "%")
_SHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")  # #DIV/0! is a cell, and no comment.
_SERIAL_MONITOR = " -> "  # Arduino's serial monitor puts this after its time stamp.
_FEWEST_VALUES = 0.2  # This share of cells tells a true separator from one that cuts remarks.
# Between spaces, a cell is a quoted text, a date with its time, or a word with a unit in brackets.
_WORD = re.compile(
    rf'"[^"]*"|(?:{cells.DATE.pattern} +)?\d+:\d\S*(?: [AP]M\b)?|\S+(?: [(\[][^)\]]{{0,80}}[)\]])?'
)
_UNIT = re.compile(rf"[(\[].*[)\]]|{cells.UNIT}|-|\w+/\w+|percent|h+:mm.*")


def is_comment(line: str) -> bool:
    """Tells whether the whole line is a comment."""
    return line.startswith(_COMMENTS) and not _SHEET_ERROR.match(line)


def split(line: str, separator: str) -> list[str]:
    """Cuts one line into cells, so that a stray quote cannot swallow the rows after it."""
    line = line.replace(_SERIAL_MONITOR, separator, 1)
    if separator == " ":
        return [word[0].strip('"') for word in _WORD.finditer(line)]
    if '"' not in line or len(line) > csv.field_size_limit():
        return line.rstrip().split(separator)
    return next(csv.reader([line.rstrip()], delimiter=separator, skipinitialspace=True))


def trimmed(line: str, separator: str) -> list[str]:
    """Cuts a line into cells, and removes needless spaces from each."""
    return [" ".join(cell.split()) for cell in split(line, separator)]


def find_separator(lines: list[str]) -> str:
    """Finds the character between cells. Commas and spaces come last, as cells hold them too."""
    lines = [line for line in lines if re.search(r"\d", line)]

    def share_of_values(separator: str) -> float:
        found = [cell for line in lines for cell in trimmed(line, separator) if cell]
        return sum(map(cells.is_value, found)) / max(len(found), 1)

    # What stands in quotes parts no cells, unless whole lines are quoted.
    bare = [re.sub(r'"[^"]*"', "0", line.strip()) for line in lines]
    bare = [line.strip() if rest == "0" else rest for line, rest in zip(lines, bare, strict=True)]
    present = [s for s in "\t;|, " if sum(s in line for line in bare) > len(lines) / 2]
    for separator in present:
        ends_in_commas = separator == "\t" and any(",\t" in line for line in lines[-3:])
        is_sure = separator in "\t;|" and not ends_in_commas
        if is_sure and share_of_values(separator) > _FEWEST_VALUES:
            return separator
    if "," in present and " " in present:
        commas_part_cells = sum(", " in line or '",' in line for line in lines) > len(lines) / 2
        endings = [trimmed(line, " ")[-2:] for line in lines]
        spaced = sum(all(map(cells.is_number, ending)) for ending in endings) > len(lines) / 2
        if spaced and not commas_part_cells and share_of_values(" ") > share_of_values(","):
            return " "
    return "," if "," in present or " " not in present else " "


def is_data(row: list[str], filled: list[int]) -> bool:
    """Tells whether a row has values in most of the columns that usually hold them."""
    return sum(cells.is_value(row[i]) for i in filled if i < len(row)) > len(filled) / 2


def is_clean(row: list[str], filled: list[int]) -> bool:
    """Tells whether a row is data with no word in it, unlike the settings above some tables."""
    return is_data(row, filled) and not _words(row, filled)


def _words(row: list[str], filled: list[int]) -> int:
    over_data = [row[i] for i in filled if i < len(row)]
    return sum(not cells.is_value(cell) and not cells.is_missing(cell) for cell in over_data)


def find_header(
    head: list[str], separator: str, filled: list[int], width: int
) -> tuple[list[str], int, list[int]]:
    """Returns the names, the number of lines above the rows, and which of those go unused.

    `filled` lists the columns that usually hold values. Empty lines and comments are not listed.
    """
    rows = [[] if is_comment(line) else trimmed(line, separator) for line in head]
    used = [number for number, row in enumerate(rows) if any(row)]
    runs = (used[i : i + 3] for i in range(len(used)))
    start = next((run[0] for run in runs if all(is_clean(rows[n], filled) for n in run)), None)
    if start is None:
        start = next((n for n in used if is_data(rows[n], filled)), 0)

    def unused(end: int, *header: int) -> list[int]:
        return [number + 1 for number in used if number < end and number not in header]

    # pandas numbers the columns that have no names.
    if rows[start] == [str(column) for column in range(width)] and width > 2:
        return [""] * width, start + 1, unused(start)

    above = {n: _names(head[n], separator, width) for n in range(start)}
    worded = [n for n, row in above.items() if _is_worded(row, filled, separator, width)]
    worded = [n for n in worded if rows[n]] or worded  # A comment is the last resort.
    if not worded:
        first = next((n for n in used if is_data(rows[n], filled)), 0)
        return [""] * width, first, unused(first)
    names, header = above[worded[-1]], [worded[-1]]
    end = header[0] + 1
    if len(worded) > 1 and _are_units(names):
        names, header = _with_units(above[worded[-2]], names), worded[-2:]
    elif end < start and _are_units(above[end]):
        names, header, end = _with_units(names, above[end]), [end - 1, end], end + 1
    # Settings come in pairs of a key and a value, and a key above a column is not its name.
    settings = [rows[n] for n in used if end <= n < start and not is_data(rows[n], filled)]
    if settings and len(names) > 2 and all(len(set(x[::2])) == 1 for x in [names, *settings]):
        names, end = [name * (i % 2) for i, name in enumerate(names)], start
    if len(names) <= max(filled):
        raise LogError(
            f"line {worded[-1] + 1} names {len(names)} columns, but the rows have {width}: "
            "name each column or delete that line, and if commas part the cells, use decimal points"
        )
    return names + [""] * (width - len(names)), end, unused(end, *header)


def _names(line: str, separator: str, width: int) -> list[str]:
    line = re.sub(r"^(#+|//|%) *", "", line)
    names = trimmed(line, separator)
    if separator == " " and len(names) != width:  # The names may hold single spaces.
        return re.split(r"\s{2,}|\t|, *", line.strip())
    return names


def _is_worded(row: list[str], filled: list[int], separator: str, width: int) -> bool:
    """Tells whether a row could name the columns."""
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
