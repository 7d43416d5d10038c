"""The third stage finds the proposed tuning of one tp, and any reasons not to trust it."""

from dataclasses import dataclass

import numpy as np

from pitune._core.arrays import broadcast
from pitune._core.loops.behaviour import point_indexes
from pitune._core.loops.criteria import Limits
from pitune._core.loops.delay import DelayLoop
from pitune._core.response.indexes import Indexes
from pitune._core.rules import PAPER_RULES, RULES
from pitune._core.search.grid import Grid
from pitune._core.search.optimum import exact_search, optimum_at, scan_search
from pitune._core.search.problem import Optimum
from pitune._paper.settings import ProblemSettings

MISSED_ISE = 0.01  # This is a fraction of the ISE.
MISSED_OVERSHOOT = 0.0005  # Less would not show in the printed Table 2.
_FRAGILE_MS = 5


@dataclass(frozen=True)
class AssessedGains:
    """A pair of gains with their two overshoots and their ISE."""

    h: float
    hi: float
    po_y: float
    po_v: float
    ise: float


def assess(loop: DelayLoop, h: float, hi: float) -> AssessedGains:
    """Computes the indexes of these gains in this loop."""
    found = point_indexes(loop, h, hi)
    return AssessedGains(h, hi, found.po_y, found.po_v, found.ise)


@dataclass(frozen=True)
class Proposal:
    """The proposed tuning, the classical rules, and checks on the search and the horizon."""

    tp: float
    best: Optimum
    rivals: dict[str, AssessedGains]
    """These are those of the paper's three rules that apply to this tp, by their keys."""
    exact_ise: float
    ms: float
    full_response: Indexes

    @property
    def tunings(self) -> dict[str, AssessedGains | Optimum]:
        """Returns the rules' tunings, and then the optimum under the key "proposed"."""
        return {**self.rivals, "proposed": self.best}

    @property
    def scan_excess(self) -> float:
        """Returns the fraction by which the ISE exceeds that of an exact search."""
        return max(self.best.ise / self.exact_ise - 1, 0)

    @property
    def is_missed(self) -> bool:
        """Tells whether the scan stepped over much better gains."""
        return self.scan_excess > MISSED_ISE

    @property
    def is_fragile(self) -> bool:
        """Tells whether the gains lie close to the stability border."""
        return self.ms > _FRAGILE_MS

    @property
    def is_cut_short(self) -> bool:
        """Tells whether the horizon hides part of the ISE or of an overshoot."""
        seen, full = self.best, self.full_response
        hidden = max(full.po_y - seen.po_y, full.po_v - seen.po_v)
        return seen.ise < (1 - MISSED_ISE) * full.ise or hidden > MISSED_OVERSHOOT


def search_optimum(settings: ProblemSettings, tp: float, grid: Grid) -> Proposal:
    """Runs the search that the settings name, and an exact one to compare it with."""
    loop, limits = settings.loop(tp), settings.limits
    exact = _no_worse_than(grid, exact_search(loop, limits), loop, limits)
    best = exact if settings.search == "exact" else scan_search(loop, limits)
    rules = {key: RULES[key].gains(tp) for key in PAPER_RULES}
    return Proposal(
        tp,
        best,
        rivals={key: assess(loop, gains.h, gains.hi) for key, gains in rules.items() if gains},
        exact_ise=exact.ise,
        ms=float(loop.ms(*broadcast(best.h, best.hi))),
        full_response=point_indexes(DelayLoop(tp, loop.weight), best.h, best.hi),
    )


def _no_worse_than(grid: Grid, found: Optimum, loop: DelayLoop, limits: Limits) -> Optimum:
    """Checks the optimum against the grid, and moves to the h of any better allowed point."""
    better = np.flatnonzero(grid.ise < found.ise)
    for at in better[np.argsort(grid.ise.flat[better])]:
        if not limits.broken(Indexes(grid.po_y.flat[at], grid.po_v.flat[at], grid.ise.flat[at]), 0):
            return min(found, optimum_at(loop, limits, grid.h.flat[at]), key=lambda x: x.ise)
    return found


def warnings(proposals: list[Proposal]) -> list[str]:
    """Returns a line for the terminal for each reason to distrust some of the proposed tunings."""
    reasons = {
        "the proposed gains are nearly unstable for {}. Do not use them.": sum(
            x.is_fragile for x in proposals
        ),
        "the scan misses the optimum for {}; --config search=exact avoids it.": sum(
            x.is_missed for x in proposals
        ),
        "the horizon cuts the response short for {}; --config horizon=full avoids it.": sum(
            x.is_cut_short for x in proposals
        ),
    }
    return [
        "Warning: " + text.format(f"{count} of {len(proposals)} values of tp")
        for text, count in reasons.items()
        if count
    ]
