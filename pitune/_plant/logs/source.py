"""From a file, a workbook or standard input to plain text."""

import codecs
import io
import re
import sys
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from pitune._common.errors import LogError
from pitune._common.text import decode
from pitune._plant.logs.unread import binary_format

MOST_BYTES = 400_000_000
SHORTEN = "keep one test, or every tenth row"
_NOT_TEXT = "it is neither text nor a workbook: save it as CSV"
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # The first opens .xlsx and .ods files.
_WIDE_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_BLOCK = 1_000_000  # This many bytes are decoded at a time, since a str may take four times more.
# Random bytes hold some 160 control characters in so many, and damaged text holds a few.
_HEAD, _MOST_CONTROLS = 2000, 20


def read_text(name: str) -> bytes:
    """Returns a file's text in UTF-8 with LF line ends; "-" names standard input."""
    data = _read(name)
    if known := binary_format(data):
        raise LogError(known)
    if data.startswith(_WORKBOOK_MARKS):
        from pitune._plant.logs.workbook import sheet_as_text

        return sheet_as_text(data).replace(b"\0", b"")  # A table parts its cells by NULs.
    # Serial ports and power cuts leave a few NULs. In UTF-16, half of a table's bytes are NUL.
    if data.startswith(_WIDE_MARKS) or data.count(0) > len(data) / 4:
        try:
            data = decode(data)[0].encode()
        except UnicodeDecodeError:
            raise LogError(_NOT_TEXT) from None
    if not data.isascii() or b"\0" in data:
        data = _as_utf8(data.replace(b"\0", b""))
        if len(re.findall(rb"[\x01-\x08\x0e-\x1a]", data[:_HEAD])) > _MOST_CONTROLS:
            raise LogError(_NOT_TEXT)
    for line_end in (b"\r\r\n", b"\r\n", b"\r"):
        data = data.replace(line_end, b"\n")
    if not data or data.isspace():
        raise LogError("it is empty")
    return data


def _read(name: str) -> bytes:
    too_large = LogError(f"it is larger than {MOST_BYTES // 10**6} MB: {SHORTEN}")
    try:
        if name == "-":
            data = sys.stdin.buffer.read(MOST_BYTES + 1)
        elif Path(name).stat().st_size > MOST_BYTES:
            raise too_large
        else:
            with Path(name).open("rb") as file:
                data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise LogError(f"cannot read it: {error.strerror}") from None
    if len(data) > MOST_BYTES:
        raise too_large
    return data


def _as_utf8(data: bytes) -> bytes:
    """Returns UTF-8 or Windows-1252 text as UTF-8, without any byte order mark."""

    def blocks() -> Iterator[bytes]:
        return (data[start : start + _BLOCK] for start in range(0, len(data), _BLOCK))

    try:
        deque(codecs.iterdecode(blocks(), "utf-8"), maxlen=0)
    except UnicodeDecodeError:
        recoded = io.BytesIO()
        recoded.writelines(block.decode("cp1252", "replace").encode() for block in blocks())
        return recoded.getvalue()
    return data.replace(codecs.BOM_UTF8, b"")
