"""Cutting a line into cells."""

import csv
import re

from pitune._plant.logs import cells

_COMMENTS = ("#", "//", "%")
_SHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")  # #DIV/0! is a cell, and no comment.
_SERIAL_MONITOR = " -> "  # Arduino's serial monitor puts this after its time stamp.
# Between spaces, a cell is a quoted text, a date with its time, or a word with a unit in brackets.
_WORD = re.compile(
    rf'"[^"]*"|(?:{cells.DATE.pattern} +)?\d+:\d\S*(?: [AP]M\b)?|\S+(?: [(\[][^)\]]{{0,80}}[)\]])?'
)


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
        if separator in "\t;|" and share_of_values(separator) > 0.2 and not ends_in_commas:
            return separator
    if "," in present and " " in present:
        commas_part_cells = sum(", " in line or '",' in line for line in lines) > len(lines) / 2
        endings = [trimmed(line, " ")[-2:] for line in lines]
        spaced = sum(all(map(cells.is_number, ending)) for ending in endings) > len(lines) / 2
        if spaced and not commas_part_cells and share_of_values(" ") > share_of_values(","):
            return " "
    return "," if "," in present or " " not in present else " "
