"""Logs with a name before each value, such as Temp:21.5,PWM:0 for Arduino's serial plotter."""

import io
import re
from collections import Counter, defaultdict

from pitune._plant.logs import cells
from pitune._plant.logs.tables.layout import is_comment

_LABEL = re.compile(r"(?:^|(?<![,;\s])[,;\s]+|^[,;\s]+)([^\W\d]\w*) *[:=] *")
_CLOCK = "time"  # This names a serial monitor's time stamp, which has no label.


def labelled_names(lines: list[str]) -> list[str]:
    """Returns the names that most of these lines give to two values or more, if they do."""
    found = [tuple(name for name, _ in _fields(line)) for line in lines if line.strip()]
    names, count = Counter(found).most_common(1)[0] if found else ((), 0)
    several = len(names) - (_CLOCK in names) > 1
    return list(names) if several and count > len(found) / 2 else []


def in_columns(text: bytes, names: list[str]) -> tuple[bytes, list[int]]:
    """Rewrites each line as its values between tabs, and lists the lines that hold none of them.

    A name that occurs twice in a line stands for two columns. If a line has it only once, there
    is no telling which of the two that is, and both stay empty.
    """
    expected, rows, unplaced = Counter(names), [], []
    for number, line in enumerate(map(bytes.decode, io.BytesIO(text)), 1):
        values = defaultdict(list)
        for name, value in _fields(line):
            values[name].append(value)
        sure = {name: iter(found) for name, found in values.items() if len(found) == expected[name]}
        rows.append("\t".join(next(sure[x]) if x in sure else "" for x in names).encode())
        if line.strip() and not rows[-1].strip():
            unplaced.append(number)
    return b"\n".join(rows), unplaced


def _fields(line: str) -> list[tuple[str, str]]:
    """Returns the names and the values of a line, in their order."""
    if is_comment(line):
        return []
    start, *parts = (" ".join(part.split()) for part in _LABEL.split(line.rstrip(",; \t\n")))
    start = start.removesuffix("->").strip()
    fields = list(zip(parts[::2], parts[1::2], strict=True))
    stamped = fields and cells.is_moment(start) and _CLOCK not in parts[::2]
    return [(_CLOCK, start), *fields] if stamped else fields
