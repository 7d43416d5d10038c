"""This stage computes what follows from the paper's printed gains, under its own settings.

These results feed the audit and the findings alone. They never enter Tables 1-3.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

from pitune._core.loops.behaviour import point_indexes
from pitune._core.loops.delay import DelayLoop
from pitune._core.loops.delay_free import DelayFreeLoop, printed_po_v
from pitune._core.rules import za_lower, za_upper
from pitune._core.search.optimum import exact_search, optimum_at
from pitune._core.search.problem import Optimum
from pitune._core.stability import border
from pitune._paper.settings import PAPER
from pitune._paper.stages.optimum import AssessedGains, assess
from pitune._paper.stages.quadratics import Quadratic, fit_quadratics

_PRINTED = Path(__file__).with_name("printed")
PRINTED_TABLES = [_PRINTED / f"table{n}.csv" for n in (1, 2, 3)]
PRINTED_FITS = _PRINTED / "fits.csv"

# Its cells stay text, since the digits shown set the precision.
PrintedTable: TypeAlias = list[dict[str, str]]


@dataclass(frozen=True)
class ReplayedRow:
    """The results that follow from one tp's printed gains."""

    tp: float
    on_limit: Optimum
    """This has the printed h, and the hi that puts it on the binding limit."""
    as_printed: AssessedGains
    full_response: AssessedGains
    least_full_ise: float
    """This is the least ISE of the full response within the same limits."""
    ordinary_pi: AssessedGains
    table3: AssessedGains
    """This has the gains of quadratics refitted to Table 1, and the indexes of Table 3's."""


@dataclass(frozen=True)
class Discrepancy:
    """The value that the paper's text gives in one case, and the true value."""

    case: float
    printed: float
    true: float


@dataclass(frozen=True)
class Replay:
    """The replayed rows, and the examples that the findings quote."""

    printed: list[PrintedTable]
    printed_fits: list[Quadratic]
    rows: list[ReplayedRow]
    refits: list[Quadratic]
    """These are the quadratics that we fit to the printed Table 1."""
    za_gain: Discrepancy
    """This is h by the text and by the tables, at the tp between Zhuang-Atherton's two ranges."""
    gain_limit: Discrepancy
    """This is the bound h_u of (3.1), and the h at which the stable region ends, at one tp."""
    arctangent: Discrepancy
    """This is PO_v without delay, where h and ti both have the value of the case."""


def replay_paper(printed: list[PrintedTable], printed_fits: list[Quadratic]) -> Replay:
    """Recomputes the three printed tables from their own gains, and the findings' examples."""
    gains = {float(x["tp"]): (float(x["h_proposed"]), float(x["hi_proposed"])) for x in printed[0]}
    on_limit = {tp: optimum_at(PAPER.loop(tp), PAPER.limits, h) for tp, (h, _) in gains.items()}
    refits, refitted = fit_quadratics({tp: replace(on_limit[tp], hi=gains[tp][1]) for tp in gains})
    rows = [
        ReplayedRow(
            tp,
            on_limit[tp],
            as_printed=assess(PAPER.loop(tp), *gains[tp]),
            full_response=assess(DelayLoop(tp, 0), *gains[tp]),
            least_full_ise=exact_search(DelayLoop(tp, 0), PAPER.limits).ise,
            ordinary_pi=assess(DelayLoop(tp, 1), *gains[tp]),
            table3=replace(
                assess(PAPER.loop(tp), float(third["h"]), float(third["hi"])),
                h=refitted[tp][0],
                hi=refitted[tp][1],
            ),
        )
        for tp, third in zip(gains, printed[2], strict=True)
    ]
    tp, gain, delay_free = 4, 0.5, DelayFreeLoop(PAPER.setpoint_weight)
    return Replay(
        printed,
        printed_fits,
        rows,
        refits,
        za_gain=Discrepancy(1, za_upper(1).h, za_lower(1).h),
        gain_limit=Discrepancy(tp, border.paper_gain_limit(tp), border.ultimate_gain(tp)),
        arctangent=Discrepancy(
            gain, printed_po_v(gain, gain), point_indexes(delay_free, gain, 1).po_v
        ),
    )
