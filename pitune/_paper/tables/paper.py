"""This module builds Tables 1-3 with the paper's columns."""

from collections.abc import Sequence
from dataclasses import asdict
from math import nan
from typing import TypeAlias

from pitune._core.rules import PAPER_RULES
from pitune._paper.settings import LoopSettings
from pitune._paper.stages.optimum import Proposal, assess
from pitune._paper.stages.quadratics import fit_quadratics

# A row is keyed by the printed tables' own columns, so that the audit can pair the cells.
PaperTable: TypeAlias = list[dict[str, float]]

_TUNINGS = (*PAPER_RULES, "proposed")


def paper_tables(settings: LoopSettings, proposals: list[Proposal]) -> dict[str, Sequence[object]]:
    """Returns the three tables and the fits behind the third, by their file names."""
    fits, fitted = fit_quadratics({x.tp: x.best for x in proposals})
    return {
        "table1": [{"tp": x.tp} | _side_by_side(x, "h", "hi") for x in proposals],
        "table2": [
            {"tp": x.tp, "po_y_proposed": x.best.po_y} | _side_by_side(x, "po_v", "ise")
            for x in proposals
        ],
        "table3": [{"tp": tp} | asdict(assess(settings.loop(tp), *x)) for tp, x in fitted.items()],
        "fits": fits,
    }


def _side_by_side(proposal: Proposal, *quantities: str) -> dict[str, float]:
    tunings = proposal.tunings
    return {
        f"{quantity}_{key}": getattr(tunings[key], quantity) if key in tunings else nan
        for quantity in quantities
        for key in _TUNINGS
    }
