"""This module lays out the report's tables for the replication."""

import re
from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from itertools import groupby
from operator import itemgetter

from pitune._paper.report.columns import HEADS, index_columns, tp_column
from pitune._paper.report.facts.replication import (
    TABLE3_DECIMALS,
    Count,
    FitFacts,
    own_name,
    regenerated,
    replayed,
)
from pitune._paper.report.layout import Column, TypesetTable, table
from pitune._paper.report.numbers import exact, fixed, gain, significant, span
from pitune._paper.report.results import Results
from pitune._paper.stages.optimum import Proposal
from pitune._paper.stages.quadratics import Quadratic
from pitune._paper.tables.audit import Cell
from pitune._paper.tables.paper import PaperTable

_TUNINGS = {"zn_time": "Z-N time", "zn_freq": "Z-N freq.", "za": "Z-A ISTE", "proposed": "Prop."}
_LIMITS = {"po_y": "limit on $y$", "po_v": "limit on $v$", "neither": "no limit"}


@dataclass(frozen=True)
class _Line:
    """A row of text by column, and the columns in which it differs from the printed row."""

    tp: float
    source: str
    texts: dict[str, str]
    differing: Container[str] = ()


def paper_tables(results: Results) -> dict[str, TypesetTable]:
    """Returns Tables 1-3, their formulae, what the horizon hides, and the audit's, by name."""
    tables = {
        "coefficients": _coefficients(FitFacts(results).by_source),
        "horizon": _horizon(results.proposals),
        "counts": _counts(results.audit),
        "differences": _differences(results.audit),
    }
    for number, rows in enumerate(results.tables, 1):
        decimals = TABLE3_DECIMALS if number == 3 else 3
        columns = {key: _column(key, decimals) for key in rows[0] if key != "tp"}
        cells = [cell for cell in results.audit if cell.table == number]
        tables[f"table{number}"] = _above_printed(own_name(results.settings), rows, cells, columns)
        tables[f"audit{number}"] = _replay(cells, columns)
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


def _coefficients(by_source: dict[str, list[Quadratic]]) -> TypesetTable:
    """Lays out each formula's versions in one block."""
    first = next(iter(by_source.values()))
    rows = [(source, fits[at]) for at in range(len(first)) for source, fits in by_source.items()]
    # The printed coefficients have four decimals, but a large tp needs more of the last one.
    show = fixed(4) if len(by_source) > 1 else significant(5)
    columns: list[Column[tuple[str, Quadratic]]] = [
        Column(
            "gain and limit",
            lambda x: f"{HEADS[x[1].gain]}, {_LIMITS[x[1].limit]}",
            is_markdown=True,
        ),
        Column("", itemgetter(0)),
        Column("$t_p$", lambda x: span([x[1].tp_from, x[1].tp_to], exact)),
        Column("$c_0$", lambda x: x[1].c0, show),
        Column("$c_1$", lambda x: x[1].c1, show),
        Column("$c_2$", lambda x: x[1].c2, show),
    ]
    return table(rows, columns, blocks=True)


def _counts(cells: list[Cell]) -> TypesetTable:
    def counting(head: str, among: list[Cell]) -> Column[tuple[str, Callable[..., Count]]]:
        def show(count: Count) -> str:
            return f"{count.agreeing} of {count.compared}" if count.compared else "–"

        return Column(head, lambda row: row[1](among), show)

    tables = [counting(f"Table {n}", [x for x in cells if x.table == n]) for n in (1, 2, 3)]
    rows = [("Regenerated", regenerated), ("Replayed", replayed)]
    return table(rows, [Column("", itemgetter(0)), *tables, counting("all", cells)])


def _differences(cells: list[Cell]) -> TypesetTable:
    def heading(cell: Cell) -> str:
        column = _column(cell.column, cell.decimals)
        return ", ".join(filter(None, [column.group, column.head]))

    def cause(cell: Cell) -> str:
        return re.sub(r"\bhi\b", HEADS["hi"], cell.note)

    columns: list[Column[Cell]] = [
        Column("table", lambda x: x.table),
        tp_column(lambda x: x.tp),
        Column("column", heading, is_markdown=True),
        Column("printed", lambda x: x.printed),
        Column("replayed", _one_more_digit),
        Column("likely cause", cause, wraps=True, is_markdown=True),
    ]
    return table([x for x in cells if x.status == "differs"], columns)


def _above_printed(
    source: str, rows: PaperTable, cells: list[Cell], columns: dict[str, Column]
) -> TypesetTable:
    """Lays out one of our tables, with the printed row under each row that has one to compare."""
    lines = []
    for row in rows:
        own = {x.column: x for x in cells if x.tp == row["tp"] and x.is_regenerated}
        differing = {key for key, x in own.items() if not x.agrees_with(x.from_scratch)}
        texts = {key: column.show(row[key]) for key, column in columns.items()}
        lines.append(_Line(row["tp"], source, texts, differing))
        if own:
            lines.append(_Line(row["tp"], "printed", {key: x.printed for key, x in own.items()}))
    if len(lines) == len(rows):
        return table(rows, [tp_column(itemgetter("tp")), *columns.values()])
    return _in_pairs(lines, columns)


def _replay(cells: list[Cell], columns: dict[str, Column]) -> TypesetTable:
    """Lays out each printed row that this run can replay, under what the replay gives."""
    lines = []
    for tp, group in groupby(cells, lambda cell: cell.tp):
        own = {x.column: x for x in group if x.status != "not comparable"}
        if own:
            texts = {key: _one_more_digit(x) for key, x in own.items() if x.status != "input"}
            differing = {key for key, x in own.items() if x.status == "differs"}
            lines.append(_Line(tp, "replay", texts, differing))
            lines.append(_Line(tp, "printed", {key: x.printed for key, x in own.items()}))
    return _in_pairs(lines, columns)


def _in_pairs(lines: list[_Line], columns: dict[str, Column]) -> TypesetTable:
    def of_lines(key: str) -> Column[_Line]:
        return replace(
            columns[key],
            value=lambda x: x.texts.get(key, ""),
            show=format,
            is_marked=lambda x: key in x.differing,
        )

    first: list[Column[_Line]] = [tp_column(lambda x: x.tp), Column("", lambda x: x.source)]
    return table(lines, [*first, *map(of_lines, columns)], blocks=True)


def _one_more_digit(cell: Cell) -> str:
    return fixed(cell.decimals + 1)(cell.computed)
