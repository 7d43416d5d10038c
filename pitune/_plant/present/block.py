"""A part of an answer, which the terminal and the page each lay out in their own way."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from textwrap import wrap

from pitune._common.text import as_options

_WIDTH = 96
_GLUE = "\0"  # This stands for a space at which no line may end.
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:°[CF]|m?s|min|h)\b)")


@dataclass(frozen=True)
class Block:
    """Plain text, shown in the order of these fields, any of which may be empty.

    Paragraphs may name keywords in backticks, as the library's messages do.
    """

    title: str = ""
    first: list[str] = field(default_factory=list)
    """Paragraphs that must be read before the rest."""
    cautions: list[str] = field(default_factory=list, kw_only=True)
    """Warnings and what must be checked. Without lines to paste, a terminal shows them last."""
    code: str = ""
    """Lines to paste. They are never indented, since a config file would misread that."""
    lines: list[str] = field(default_factory=list)
    """Lines that are not to be wrapped or altered, such as those with the user's own text."""
    table: list[list[str]] = field(default_factory=list)
    header: bool = False
    """Whether the table's first row names its columns."""
    notes: list[str] = field(default_factory=list)
    """The closing paragraphs."""

    def text(self) -> str:
        """Lays the block out for a terminal."""
        indent = "  " if self.title and not self.code else ""
        widths = [max(map(len, column)) for column in zip(*self.table, strict=True)]
        rows = ("  ".join(map(str.ljust, row, widths)) for row in self.table)
        first, cautions, notes = (
            _wrapped(x, _WIDTH - len(indent)) for x in (self.first, self.cautions, self.notes)
        )
        code, notes = (
            ([*cautions, "", self.code, ""], notes) if self.code else ([], notes + cautions)
        )
        body = [(indent + x).rstrip() for x in (*first, *code, *self.lines, *rows, *notes)]
        return "\n".join([self.title, *body]).strip("\n")


def as_text(blocks: Iterable[Block]) -> str:
    """Returns blocks for a terminal."""
    return "\n\n".join(filter(None, (block.text() for block in blocks)))


def _wrapped(paragraphs: list[str], width: int) -> list[str]:
    """Spells each keyword as the command's option, which stays on one line with its value."""
    lines = []
    for text in paragraphs:
        spelt = _BEFORE_UNIT.sub(_GLUE, as_options(text))
        for option in map(as_options, re.findall(r"`[^`]+`", text)):
            spelt = spelt.replace(option, option.replace(" ", _GLUE))
        lines += wrap(spelt, width, break_on_hyphens=False)
    return [line.replace(_GLUE, " ") for line in lines]
