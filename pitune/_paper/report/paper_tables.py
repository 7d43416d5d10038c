"""This module lays out the report's tables for the replication."""

from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from typing import get_args

from pitune._paper.report.columns import HEADS, index_columns, tp_column
from pitune._paper.report.layout import Column, TypesetTable, table
from pitune._paper.report.numbers import exact, fixed, gain
from pitune._paper.report.results import Results
from pitune._paper.stages.optimum import Proposal
from pitune._paper.tables.audit import Basis, Cell, Status

_TUNINGS = {"zn_time": "Z-N time", "zn_freq": "Z-N freq.", "za": "Z-A ISTE", "proposed": "Prop."}
_STATUS_MARKS = {"match": "✓", "differs": "×", "input": "∗"}


def paper_tables(results: Results) -> dict[str, TypesetTable]:
    """Returns Tables 1-3, the table of what the horizon hides, and the audit's, by name."""
    tables = {
        "horizon": _horizon(results.proposals),
        "audit_summary": _audit_summary(results.audit),
        "differences": _differences(results.audit),
    }
    for number, rows in enumerate(results.tables, 1):
        columns = {key: _column(key, 4 if number == 3 else 3) for key in rows[0] if key != "tp"}
        tables[f"table{number}"] = table(rows, [tp_column(itemgetter("tp")), *columns.values()])
        cells = [cell for cell in results.audit if cell.table == number]
        tables[f"audit{number}"] = _beside_printed(cells, columns)
    return tables


def _column(key: str, decimals: int) -> Column:
    """Returns the column for a key such as `po_v_za`, grouped under its quantity."""
    tuning = next((name for name in _TUNINGS if key.endswith(f"_{name}")), "")
    quantity = key.removesuffix(f"_{tuning}")
    show = gain(decimals) if quantity in ("h", "hi") else fixed(4 if "po_y" in key else decimals)
    if tuning:
        return Column(_TUNINGS[tuning], itemgetter(key), show, HEADS[quantity])
    return Column(HEADS[quantity], itemgetter(key), show)


def _horizon(proposals: list[Proposal]) -> TypesetTable:
    columns: list[Column[Proposal]] = [tp_column(lambda x: x.tp)]
    columns += index_columns(lambda x: x.best, "over the horizon")
    columns += index_columns(lambda x: x.full_response, "full response")
    return table([x for x in proposals if x.is_cut_short], columns)


def _audit_summary(cells: list[Cell]) -> TypesetTable:
    def counting(head: str, *statuses: Status) -> Column[Basis]:
        return Column(
            head,
            lambda basis: sum(x.basis == basis and x.status in statuses for x in cells),
            format,
        )

    statuses = get_args(Status)
    counts = [counting("printed", *statuses), *(counting(x, x) for x in statuses)]
    return table(get_args(Basis), [Column("basis", str), *counts])


def _differences(cells: list[Cell]) -> TypesetTable:
    columns: list[Column[Cell]] = [
        Column("table", lambda x: x.table),
        tp_column(lambda x: x.tp),
        Column("column", lambda x: x.column),
        Column("printed", lambda x: x.printed),
        Column("computed", _one_more_digit),
        Column("likely cause", lambda x: x.note, wraps=True),
    ]
    return table([x for x in cells if x.status == "differs"], columns)


def _beside_printed(cells: list[Cell], columns: dict[str, Column]) -> TypesetTable:
    """Lays out a printed table, with our row under each of its rows that this run can check."""
    rows = []
    for tp, group in groupby(cells, lambda cell: cell.tp):
        of_tp = {cell.column: cell for cell in group}
        if any(cell.status != "not comparable" for cell in of_tp.values()):
            start = {"tp": exact(tp)} | dict.fromkeys(columns, "")
            rows.append(start | {"row": "paper"} | {key: x.printed for key, x in of_tp.items()})
            rows.append(start | {"row": "ours"} | {key: _marked(x) for key, x in of_tp.items()})

    def as_text(column: Column) -> Column:
        return replace(column, show=format, is_marked=lambda row: "×" in column.value(row))

    tp_text, *others = map(as_text, [tp_column(itemgetter("tp")), *columns.values()])
    return table(rows, [tp_text, Column("", itemgetter("row")), *others], blocks=True)


def _marked(cell: Cell) -> str:
    mark = _STATUS_MARKS.get(cell.status)
    return f"{mark}\u2009{_one_more_digit(cell)}" if mark else "–"


def _one_more_digit(cell: Cell) -> str:
    return fixed(cell.decimals + 1)(cell.computed)
