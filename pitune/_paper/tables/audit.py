"""This module compares each value that the paper prints with ours.

A cell is *recomputed* when it follows from tp alone, and *replayed* when it follows from another
printed value. The optimum is so flat that the proposed h depends on the grid of the search, so the
replay takes it as an *input*. Beside each cell stands that of our own tables, from tp alone.
"""

from dataclasses import dataclass, replace
from math import isnan, nan
from typing import Literal, TypeAlias

from pitune._paper.settings import TableSettings
from pitune._paper.stages.replay import Replay, ReplayedRow
from pitune._paper.tables.paper import PaperTable

Basis: TypeAlias = Literal["recomputed", "replayed", "input"]
Status: TypeAlias = Literal["match", "differs", "input", "not comparable"]

UNEXPLAINED = "unexplained"
_TABLE1_ROUNDING = 0.0005


@dataclass(frozen=True, kw_only=True)
class Cell:
    """A row of audit.csv: one printed value, ours, and whether they agree."""

    table: int
    tp: float
    column: str
    printed: str
    computed: float = nan
    difference: float = nan
    basis: Basis
    status: Status = "not comparable"
    from_scratch: float = nan
    note: str = ""

    @property
    def decimals(self) -> int:
        """Returns the number of printed decimals."""
        return len(self.printed.partition(".")[2])

    @property
    def is_regenerated(self) -> bool:
        """Tells whether this run's own tables have a value that answers the same question."""
        return not isnan(self.from_scratch)

    def agrees_with(self, value: float) -> bool:
        """Tells whether a value lies within one unit of the last printed digit."""
        return abs(value - float(self.printed)) <= 10.0**-self.decimals * (1 + 1e-9)


def audit_tables(settings: TableSettings, tables: list[PaperTable], replay: Replay) -> list[Cell]:
    """Returns a row per printed value. It compares those that the settings can reproduce."""
    has_printed_tp = settings.tp == [row.tp for row in replay.rows]
    cells = []
    for number, (printed, table) in enumerate(zip(replay.printed, tables, strict=True), 1):
        ours = {row["tp"]: row for row in table}
        for printed_row, replayed in zip(printed, replay.rows, strict=True):
            for column, text in printed_row.items():
                if column == "tp" or not text:
                    continue
                basis = _basis(number, column)
                cell = Cell(table=number, tp=replayed.tp, column=column, printed=text, basis=basis)
                if obstacle := _obstacle(settings, cell):
                    cells.append(replace(cell, note=obstacle))
                    continue
                own = ours[cell.tp][column]
                if number < 3 or has_printed_tp:  # A fit depends on the whole set of tp.
                    cell = replace(cell, from_scratch=own)
                cells.append(_compared(cell, own, replayed))
    return cells


def _basis(table: int, column: str) -> Basis:
    if column == "h_proposed":
        return "input"
    return "replayed" if table == 3 or column.endswith("_proposed") else "recomputed"


def _obstacle(settings: TableSettings, cell: Cell) -> str:
    """Returns why a cell cannot be compared in this run, or an empty string if it can."""
    if cell.tp not in settings.tp:
        return "this tp is not in the run"
    changed = settings.departures
    if cell.basis == "recomputed":
        # A rule's gains depend on no setting, and its indexes on the loop alone.
        changed = [x for x in changed if cell.table == 2 and x in ("setpoint_weight", "horizon")]
    return f"not the paper's {', '.join(changed)}" if changed else ""


def _compared(cell: Cell, own: float, replayed: ReplayedRow) -> Cell:
    computed = own
    if cell.basis == "replayed":
        source = replayed.table3 if cell.table == 3 else replayed.on_limit
        computed = getattr(source, cell.column.removesuffix("_proposed"))
    cell = replace(cell, computed=computed, difference=computed - float(cell.printed))
    if cell.basis == "input":
        return replace(cell, status="input", note="taken as given; computed is our own search")
    if cell.agrees_with(computed):
        return replace(cell, status="match")
    return replace(cell, status="differs", note=_cause(cell, replayed))


def _cause(cell: Cell, replayed: ReplayedRow) -> str:
    """Returns the likely cause of a difference, but only if the numbers bear it out."""
    if (cell.table, cell.column) == (3, "hi") and abs(cell.difference) <= _TABLE1_ROUNDING:
        return "fitted to unrounded values of hi that are not printed"
    if cell.column == "ise_proposed" and cell.agrees_with(replayed.as_printed.ise):
        return (
            f"the printed hi, {replayed.as_printed.hi:.3f}, is past the limit at "
            f"{replayed.on_limit.hi:.4f}, and gives {replayed.as_printed.ise:.4f}"
        )
    longer = f"{cell.computed:.{cell.decimals + 1}f}"
    if any(longer[:i] + longer[i + 1 :] == cell.printed for i in range(len(longer))):
        return f"a likely misprint: {longer} with one digit dropped"
    return UNEXPLAINED
