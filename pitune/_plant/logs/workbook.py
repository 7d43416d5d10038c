"""From a workbook to the text of its one table."""

import csv
import io
import re
import zipfile
import zlib
from datetime import timedelta

from python_calamine import CalamineError, CalamineWorkbook

from pitune._common.errors import LogError

MOST_BYTES = 30_000_000  # A workbook is compressed, and is read whole.
MOST_CELLS = 10_000_000  # The empty cells up to a sheet's last row and column count too.
_MOST_UNPACKED_BYTES = 500_000_000
_FEWEST_ROWS = 20  # A sheet with fewer rows holds notes, and is no rival to the log.
_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d+)"[^>/]*>(?!</)')

Rows = dict[int, list]


def sheet_as_text(data: bytes) -> bytes:
    """Returns the workbook's table with tabs between cells, each row on the line of its number."""
    if len(data) > MOST_BYTES:
        raise LogError(f"the workbook is over {MOST_BYTES // 10**6} MB: save it as CSV")
    try:
        _check_extents(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: _filled_rows(book, name) for name in book.sheet_names}
    except (CalamineError, zipfile.BadZipFile, zlib.error) as error:
        raise LogError(f"cannot read it as a workbook ({error}): save it as CSV") from None
    longest = max(map(len, sheets.values()), default=0)
    tables = {name: x for name, x in sheets.items() if len(x) >= min(longest, _FEWEST_ROWS)}
    if len(tables) > 1 and longest:
        names = ", ".join(map(repr, tables))
        raise LogError(f"the sheets {names} all hold tables: save the one to fit as CSV")
    rows = next(iter(tables.values()), {})
    # One stray cell far to the right must not widen every row.
    width = min(sorted(map(len, rows.values()))[-2:], default=0)
    text, last = io.StringIO(), -1
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for number, row in rows.items():
        text.write("\n" * (number - last - 1))
        writer.writerow([*map(_cell, row), *[""] * (width - len(row))])
        last = number
    return text.getvalue().encode()


def _check_extents(data: bytes) -> None:
    """Finds the size of each sheet of an .xlsx file before Calamine makes room for every cell."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not {"[Content_Types].xml", "mimetype", "xl/workbook.xml"} & set(archive.namelist()):
            raise LogError("it is a zip archive: unpack it, and give the log that it holds")
        if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_BYTES:
            limit = _MOST_UNPACKED_BYTES // 10**6
            raise LogError(f"the workbook unpacks to over {limit} MB: save it as CSV")
        for name in filter(re.compile(r"xl/worksheets/[^/]+\.xml").fullmatch, archive.namelist()):
            letters, height, tail = {b"A"}, 0, b""
            with archive.open(name) as sheet:
                while block := sheet.read(1_000_000):
                    if cells := _CELL.findall(tail + block):
                        letters |= {column for column, _ in cells}
                        height = max(height, int(cells[-1][1]))
                    tail = block[-200:]
            last = max(letters, key=lambda column: (len(column), column))
            width = sum(26**place * (letter - 64) for place, letter in enumerate(last[::-1]))
            _check_extent(height, width)


def _check_extent(height: int, width: int) -> None:
    if height * width > MOST_CELLS:
        raise LogError(
            f"a sheet reaches to row {height:,} and column {width:,}, which is over the limit of "
            f"{MOST_CELLS:,} cells: delete any stray cell far from the table, or save it as CSV"
        )


def _filled_rows(book: CalamineWorkbook, name: str) -> Rows:
    """Returns the rows that hold anything, by number from 0, without empty cells at the end."""
    sheet = book.get_sheet_by_name(name)
    last_row, last_column = sheet.end or (0, 0)
    _check_extent(last_row + 1, last_column + 1)
    rows = {}
    for number, row in enumerate(sheet.to_python(skip_empty_area=False)):
        if unseen := len(row) - row.count(""):
            end = 0
            while unseen:
                unseen -= row[end] != ""
                end += 1
            rows[number] = row[:end]
    return rows


def _cell(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    text = " ".join(str(value).split())
    # A fourth decimal shows that the point in 1.234 does not mark thousands.
    return f"{text}0" if isinstance(value, float) and re.search(r"\.\d{3}$", text) else text
