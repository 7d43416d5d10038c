"""A part of the answer, which the terminal and the page each lay out in their own way."""

import re
from dataclasses import dataclass, field
from textwrap import wrap

from pitune._common.text import as_options

_WIDTH = 96


@dataclass(frozen=True)
class Block:
    """Plain text, shown in the order of these fields, any of which may be empty."""

    title: str = ""
    code: str = ""
    """Lines to paste. They are never indented, since a config file would misread that."""
    lines: list[str] = field(default_factory=list)
    """Lines that are not to be wrapped or altered, such as those with the user's own text."""
    table: list[list[str]] = field(default_factory=list)
    header: bool = False
    """Whether the table's first row names its columns."""
    notes: list[str] = field(default_factory=list)
    """Paragraphs, which may name keywords in backticks as the library's messages do."""

    @property
    def paragraphs(self) -> list[str]:
        """The notes, with each keyword spelt as the command's option."""
        return [as_options(note) for note in self.notes]

    def text(self) -> str:
        """Lays the block out for a terminal."""
        indent = "  " if self.title and not self.code else ""
        widths = [max(map(len, column)) for column in zip(*self.table, strict=True)]
        lines = [*self.lines, *("  ".join(map(str.ljust, row, widths)) for row in self.table)]
        for note in self.paragraphs:
            # No line ends between an option and its value.
            glued = re.sub(r"(--[a-z-]+) (?=[\dA-Z]|load|setpoint|stop|none)", "\\1\0", note)
            wrapped = wrap(glued, _WIDTH - len(indent), break_on_hyphens=False)
            lines += [line.replace("\0", " ") for line in wrapped]
        code = ["", self.code, ""] if self.code else []
        return "\n".join([self.title, *code, *((indent + x).rstrip() for x in lines)]).strip("\n")
