"""Telling what a cell holds, and reading numbers as each locale writes them."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from pitune._common.errors import LogError
from pitune._core.arrays import Floats
from pitune._plant.logs.signals import OVERLOAD

CLOCK = re.compile(
    r"(?<![\d:])(\d+):(\d\d?)(?::(\d\d?))?([.,:]\d+|;\d{3}\b)?(?:\s*([ap])\.?m\b\.?)?", re.I
)
DATE = re.compile(r"\d{1,4}([-/.])(?:\d\d?|[^\W\d]{3,9})\1\d{1,4}")
UNIT = r"%|[°º] ?[CF]?|deg ?[CF]?|[CFKVAW]|[mk][VAW]|rpm|m?bar|k?Pa|psi|Hz|[cm]?m|[mµu]?s|sec|min|h"
_NUMBER = re.compile(
    rf"[-+−]?(?:\d+(?:[.,'’\s]\d{{3}})*(?:[.,]\d+|\.)?|[.,]\d+)(?:[eE][-+−]?\d+)?\s?({UNIT})?"
)
_MISSING = re.compile(r"|[-–—?.]+|[-+]?(nan|inf)|n/?a|null|none|unavailable|unknown|#.+", re.I)
_SWITCH = {"on": 1.0, "true": 1.0, "off": 0.0, "false": 0.0}
_MAYBE_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}(?![\d.,eE])")
_CELLS_TO_INSPECT = 2000  # This many cells show a column's unit and its decimal mark.
_BLOCK = 50_000  # This many cells are converted as one text.
LONGEST_VALUE = 100  # A cell with more characters is text.


def is_number(cell: str) -> bool:
    """Tells whether a cell is a number in any locale, perhaps with a unit, or on or off."""
    return bool(_NUMBER.fullmatch(cell)) or cell.lower() in _SWITCH


def is_moment(cell: str) -> bool:
    """Tells whether a cell is a clock time, a date or both."""
    if DATE.fullmatch(cell):
        return True
    rest, clocks = CLOCK.subn("", cell, count=1)
    # A moment may spell out a weekday, a month and a zone. More words make a remark.
    return bool(clocks) and len(re.findall(r"[^\W\d]+", rest)) <= 3 and not re.search("[;=|]", rest)


def is_value(cell: str) -> bool:
    """Tells whether a cell is data, and not a name or a remark."""
    return len(cell) <= LONGEST_VALUE and (is_number(cell) or is_moment(cell))


def is_missing(cell: str) -> bool:
    """Tells whether a cell is empty, or holds a word for a missing value."""
    return bool(_MISSING.fullmatch(cell))


def words(name: str) -> list[str]:
    """Returns the words of a name in lower case, without accents or digits."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).casefold()
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced))
    return re.findall(r"[^\W\d_]+", plain)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Returns the point or the comma if some cell shows which marks decimals; 1,234 does not."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        marks = re.findall("[.,]", cell)
        if marks and _NUMBER.fullmatch(cell) and not _MAYBE_THOUSANDS.match(cell):
            repeated = marks.count(marks[-1]) > 1
            votes[_other(marks[-1]) if repeated else marks[-1]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def units_in(cells: list[str]) -> set[str]:
    """Returns the units that follow the numbers in a sample of the cells."""
    return {match[1] for match in map(_NUMBER.fullmatch, _sample(cells)) if match and match[1]}


def numbers(cells: list[str], usual_mark: str | None) -> Floats:
    """Converts cells to numbers or NaN. `usual_mark` is the decimal mark of the other columns."""
    units = units_in(cells)
    if len(units) > 1:
        raise LogError(f"it mixes the units {' and '.join(sorted(units))}: use one")
    grouping = rf"[{_other(_own_mark(_sample(cells), usual_mark))}'’\s]"
    values = np.empty(len(cells))
    for start in range(0, len(cells), _BLOCK):
        text = "\0".join(cells[start : start + _BLOCK]).replace("−", "-")
        for unit in units:
            text = re.sub(rf"\s?{re.escape(unit)}(?=\0|$)", "", text)
        text = unicodedata.normalize("NFKC", text)  # This converts full-width digits.
        text = re.sub(rf"{grouping}(?<=\d.)(?<![\0-]0.)(?=\d{{3}}(?!\d))", "", text)
        plain = np.array(text.replace(",", ".").split("\0"), dtype=object)
        values[start : start + _BLOCK] = pd.to_numeric(plain, errors="coerce")
    for row in np.flatnonzero(~(np.abs(values) < OVERLOAD)):
        values[row] = _SWITCH.get(cells[row].lower(), np.nan)
    return values


def _own_mark(sample: list[str], usual_mark: str | None) -> str:
    """Finds a column's decimal mark, even if all of its numbers are like 1,234."""
    doubtful = next(filter(_MAYBE_THOUSANDS.match, sample), None)
    if (shown := decimal_mark(sample)) or not doubtful:
        return shown or usual_mark or "."
    mark = "," if "," in doubtful else "."
    hundreds = any(re.fullmatch(r"-?[1-9]\d\d", cell) for cell in sample)
    if mark != usual_mark and hundreds and any(re.match(r"-?\d[.,]", cell) for cell in sample):
        return _other(mark)  # The column counts on as in 998, 999, 1,000.
    if usual_mark == _other(mark):
        raise LogError(
            f"{doubtful} may have decimals or thousands, since other numbers mark decimals with "
            f"{usual_mark!r}: save the log with one decimal mark and no mark for thousands"
        )
    return mark


def _sample(cells: list[str]) -> list[str]:
    filled = [cell for cell in cells if cell]
    return filled[:: len(filled) // _CELLS_TO_INSPECT + 1]


def _other(mark: str) -> str:
    return "," if mark == "." else "."
