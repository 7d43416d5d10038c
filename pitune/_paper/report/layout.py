"""This module lays out a table in a form that both HTML and LaTeX can typeset."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Generic, TypeVar

Source = TypeVar("Source", contravariant=True)


@dataclass(frozen=True)
class Column(Generic[Source]):
    """A column's heading in Markdown, and how to get its text, plain or not, from a record."""

    head: str
    value: Callable[[Source], Any]
    show: Callable[[Any], str] = str
    group: str = ""
    is_marked: Callable[[Source], bool] = lambda row: False
    wraps: bool = False
    is_markdown: bool = False

    @property
    def is_text(self) -> bool:
        """Tells whether the column is text, which is set flush left. Numbers are flush right."""
        return self.show is str


@dataclass(frozen=True)
class Row:
    """The text of each cell in a row, and whether that cell is highlighted."""

    cells: list[tuple[str, bool]]
    opens_block: bool


@dataclass(frozen=True)
class TypesetTable:
    """A table of formatted cells under one or two rows of headings."""

    columns: list[Column]
    rows: list[Row]

    @property
    def has_infinity(self) -> bool:
        """Tells whether a cell shows ∞, which the caption must then explain."""
        return any("∞" in text for row in self.rows for text, _ in row.cells)

    @property
    def groups(self) -> list[tuple[str, int, int]]:
        """Returns any upper headings, each with its first and last column, counted from 1."""
        numbered = groupby(enumerate(self.columns, 1), lambda pair: pair[1].group)
        runs = [(name, [number for number, _ in run]) for name, run in numbered]
        return [(name, run[0], run[-1]) for name, run in runs] if len(runs) > 1 else []


def table(
    data: Iterable[Source], columns: list[Column[Source]], *, blocks: bool = False
) -> TypesetTable:
    """Formats the data. With `blocks`, rows that share their first cell show it only once."""
    rows, previous = [], None
    for record in data:
        cells = [(x.show(x.value(record)), x.is_marked(record)) for x in columns]
        first = cells[0][0]
        if blocks and first == previous:
            cells[0] = ("", False)
        rows.append(Row(cells, opens_block=blocks and previous not in (None, first)))
        previous = first
    return TypesetTable(columns, rows)
