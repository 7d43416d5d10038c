"""Finding the table in a text: its separator, its header and its rows."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, groupby, islice, zip_longest
from typing import Protocol

import numpy as np

from pitune._common.errors import LogError
from pitune._common.text import listed_lines
from pitune._plant.logs import cells
from pitune._plant.logs.source import SHORTEN
from pitune._plant.logs.tables.labelled import in_columns, labelled_names
from pitune._plant.logs.tables.layout import (
    find_header,
    find_separator,
    is_clean,
    is_comment,
    is_data,
    split,
    trimmed,
)

MOST_ROWS = 2_000_000
MOST_COLUMNS = 2000
LONGEST_LINE = 100_000
RAGGED = "(the wrong number of cells)"
_HEAD = 300  # The table must begin within this many lines.
_SAMPLE = 300  # This many lines, spread over the file, show its form.
_SAMPLE_BYTES = 300_000  # Fewer lines are sampled if they would be longer than this in all.
_BLOCK = 500  # This many rows are held as separate cells at a time.
_LONG_LINE = re.compile(rb"\n[^\n]{%d,}" % (LONGEST_LINE + 1))


class Columns(Protocol):
    """A table's columns, or any other signals that have names and can be sampled."""

    @property
    def names(self) -> list[str]:
        """Each has a name, which may be empty."""

    @property
    def noun(self) -> str:
        """A message calls one of them by this word."""

    def sampled(self, index: int) -> list[str]:
        """Returns some of the values of one, in order."""


def label(table: Columns, index: int) -> str:
    """Returns a column's name as an answer shows it, or its number if it has none."""
    name = "".join(filter(str.isprintable, table.names[index]))
    return (name if len(name) <= 60 else name[:59] + "…") or f"column {index + 1}"


@dataclass(frozen=True)
class Table:
    """A log's text, and where the table lies in it."""

    text: bytes
    separator: str
    names: list[str]
    """Each column has a name with its unit, which is empty if the file gives none."""
    header_lines: int
    sample: list[list[str]]
    """These are some of the rows of data, in order."""
    left_out: dict[str, list[int]] = field(default_factory=dict)
    """These are the lines that are no part of the table, by a phrase that says what they are."""
    noun: str = "column"

    @classmethod
    def find(cls, text: bytes, fewest_rows: int) -> "Table":
        """Returns the table, or raises an error that says why there is none."""
        if text.count(b"\n") > MOST_ROWS + 100:  # This leaves room for a header.
            raise LogError(f"it has over {MOST_ROWS:,} rows: {SHORTEN}")
        text, long_lines = _without_long_lines(text)
        too_long = f"over the limit of {LONGEST_LINE:,} characters"
        left_out = {f"what is {too_long}": long_lines}
        spread = _spread(text)
        if names := labelled_names(spread):
            _check_width(len(names))
            text, left_out["what holds none of the named values"] = in_columns(text, names)
            rows = [line.rstrip("\n").split("\t") for line in _spread(text)]
            return cls(text, "\t", names, 0, rows, left_out)
        separator = find_separator(spread)
        rows = [trimmed(line, separator) for line in spread]
        rows = [row for row in rows if any(map(cells.is_value, row))]
        if len(rows) < fewest_rows:
            cause = f", but for what is {too_long}: {listed_lines(long_lines)}"
            raise LogError("it holds no table of numbers" + cause * bool(long_lines))
        width = Counter(map(len, rows)).most_common(1)[0][0]
        _check_width(width)
        reach = sorted(map(len, rows))[-1 - len(rows) // 3]  # One very wide row must cost no time.
        _check_width(reach)
        columns = islice(zip_longest(*rows, fillvalue=""), reach)
        filled = [i for i, c in enumerate(columns) if sum(map(cells.is_value, c)) > len(rows) / 3]
        top = io.BytesIO(text[: 10 * _SAMPLE_BYTES])
        head = [line.decode(errors="ignore") for line in islice(top, _HEAD)]
        names, header_lines, titles = find_header(head, separator, filled or [0], width)
        left_out["what stands above the table"] = titles
        # A row of totals or of settings must not count when the columns are told apart.
        sample = [row for row in rows if is_clean(row, filled)]
        if len(sample) < 0.9 * len(rows):  # Words in so many rows are a part of the data.
            sample = [row for row in rows if is_data(row, filled)] or rows
        return cls(text, separator, names, header_lines, sample, left_out)

    @cached_property
    def decimal_mark(self) -> str | None:
        """The decimal mark is the point or the comma, or None if no number shows which."""
        return cells.decimal_mark(chain.from_iterable(self.sample))

    @property
    def lines(self) -> np.ndarray:
        """Each row stands on this line of the file, counted from 1."""
        return self._body[0]

    @cached_property
    def notes(self) -> list[str]:
        """The notes list the lines that are no rows, but for the header and comments above it."""
        left_out = {**self.left_out, "comments among the rows": self._body[2]}
        return [f"left out {what}: {listed_lines(x)}" for what, x in left_out.items() if x]

    def sampled(self, index: int) -> list[str]:
        """Returns some of a column's values, which are all alike only if the column never moves."""
        return self._samples[index]

    def column(self, index: int) -> list[str]:
        """Returns one cell from each row, or `RAGGED` where a row's cells cannot be told apart."""
        return [cell.strip() for cell in self._cells(index)]

    @cached_property
    def _samples(self) -> list[list[str]]:
        columns = []
        for index in range(len(self.names)):
            found = [row[index] for row in self.sample if index < len(row)]
            found = list(filter(cells.is_value, found))
            if len(set(found)) < 2:  # The sample may miss a pulse, or a cell logged only on change.
                changes = (cell for cell, _ in groupby(filter(None, self._cells(index))))
                found += filter(cells.is_value, map(str.strip, islice(changes, _SAMPLE)))
            columns.append(found)
        return columns

    def _cells(self, index: int) -> Iterator[str]:
        return chain.from_iterable(block[index].split("\0") for block in self._body[1])

    @cached_property
    def _body(self) -> tuple[np.ndarray, list[list[str]], list[int]]:
        """The body is the rows' lines, the rows in blocks, and the lines of comments.

        Each column of a block is held as one text, which saves memory.
        """
        comments: list[int] = []
        rows, numbers, blocks = self._rows(comments), [np.zeros(0, dtype=int)], []
        while block := list(islice(rows, _BLOCK)):
            lines, cut = zip(*block, strict=True)
            numbers.append(np.array(lines))
            blocks.append(["\0".join(column) for column in zip(*cut, strict=True)])
        return np.concatenate(numbers), blocks, comments

    def _rows(self, comments: list[int]) -> Iterator[tuple[int, list[str]]]:
        """Yields each row with its line, and adds the lines of comments to the list."""
        width = len(self.names)
        lines = io.TextIOWrapper(io.BytesIO(self.text), "utf-8", newline="\n")
        for number, line in islice(enumerate(lines, 1), self.header_lines, None):
            if is_comment(line):
                comments.append(number)
                continue
            row = split(line.partition(" # ")[0], self.separator)
            if not any(row):
                continue
            if len(row) != width:  # Between spaces, there is no telling which cell is missing.
                surplus = any(cells.is_value(cell.strip()) for cell in row[width:])
                ragged = surplus or (self.separator == " " and len(row) < width)
                row = [RAGGED] * width if ragged else (row + [""] * width)[:width]
            yield number, row


def _without_long_lines(text: bytes) -> tuple[bytes, list[int]]:
    """Empties each line that is over the limit, and returns the numbers of those lines."""
    first = text.find(b"\n", 0, LONGEST_LINE + 1) >= 0 or len(text) <= LONGEST_LINE
    if first and not _LONG_LINE.search(text):
        return text, []
    lines = text.split(b"\n")
    numbers = [number for number, line in enumerate(lines, 1) if len(line) > LONGEST_LINE]
    return b"\n".join(line if len(line) <= LONGEST_LINE else b"" for line in lines), numbers


def _spread(text: bytes) -> list[str]:
    """Returns lines from all over the text, without empty ones and comments."""
    count = sum(1 for _ in filter(bytes.strip, io.BytesIO(text)))
    wanted = np.clip(_SAMPLE_BYTES * count // max(len(text) - text.count(b"\n"), 1), 12, _SAMPLE)
    lines = islice(filter(bytes.strip, io.BytesIO(text)), 0, None, count // int(wanted) + 1)
    return [line for line in map(bytes.decode, lines) if not is_comment(line)]


def _check_width(width: int) -> None:
    if width > MOST_COLUMNS:
        raise LogError(
            f"it has {width:,} columns, and the limit is {MOST_COLUMNS:,}: "
            "keep the time, the input and the output, each as a column"
        )
