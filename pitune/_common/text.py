"""Decodes the text that users save, and quotes it safely in messages."""

import codecs
import re
import unicodedata
from collections.abc import Iterator, Sequence

NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,4})?"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*")"""
_KEYWORD = re.compile(rf"{_QUOTED}|`([^`]+)`|\b(po_y|po_v|max_ms|setpoint_weight)\b")
_OPTION_NAMES = {"start": "from", "end": "to"}  # Python reserves the word "from".
_MOST_LINES_LISTED = 8


def decode(data: bytes) -> tuple[str, bool]:
    """Decodes a file's bytes, and tells whether their code page is a guess."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding), False
    if b"\0" in data:
        return data.decode(
            "utf-16-be" if data[0::2].count(0) > data[1::2].count(0) else "utf-16-le"
        ), False
    try:
        return data.decode("utf-8-sig"), False
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace"), True


def numbered_matches(pattern: re.Pattern[bytes], text: bytes) -> Iterator[tuple[int, re.Match]]:
    """Yields each match with its line, from 1. This is far faster than a search of every line."""
    line, position = 1, 0
    for match in pattern.finditer(text):
        line += text.count(b"\n", position, match.start())
        position = match.start()
        yield line, match


def as_options(message: str) -> str:
    """Respells each keyword of a library's message, such as `goal=load`, as the command's option.

    Whatever stands in quotes is left alone, so a message must show the user's own text through
    `repr` or `verbatim`.
    """

    def option(match: re.Match[str]) -> str:
        if not (keyword := match[1] or match[2]):
            return match[0]
        name, _, value = keyword.partition("=")
        return f"--{_OPTION_NAMES.get(name, name).replace('_', '-')} {value}".rstrip()

    return _KEYWORD.sub(option, message)


def verbatim(text: str) -> str:
    """Returns the user's text for a message, in quotes only if `as_options` might alter it."""
    plain = text.isprintable() and not re.search("[`'\"]", text) and as_options(text) == text
    return text if plain else repr(text)


def escaped(text: str) -> str:
    """Spells out each character that could steer a terminal, such as ESC. Line ends stay."""

    def shown(character: str) -> str:
        harmless = character.isprintable() or unicodedata.category(character) == "Zs"
        return character if harmless or character == "\n" else ascii(character)[1:-1]

    return "".join(map(shown, text))


def listed_lines(lines: Sequence[int]) -> str:
    """Lists the first few of a file's line numbers, and counts the rest."""
    shown = ", ".join(map(str, lines[:_MOST_LINES_LISTED]))
    more = len(lines) - _MOST_LINES_LISTED
    return f"line{'s' * (len(lines) > 1)} {shown}" + (f" and {more:,} more" if more > 0 else "")
