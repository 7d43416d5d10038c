"""These classes sum up the replication: the audit, the proposed tunings and the paper's faults."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from math import isinf
from typing import NamedTuple

from pitune._core.rules import PAPER_RULES, RULES
from pitune._paper.report.results import Results
from pitune._paper.settings import OVERDAMPED_FROM, PAPER, TableSettings
from pitune._paper.stages.optimum import AssessedGains, Proposal
from pitune._paper.stages.quadratics import fit_quadratics
from pitune._paper.stages.replay import Replay
from pitune._paper.tables.audit import UNEXPLAINED, Cell

_PRINTED_UNIT = 0.001  # Table 2 prints its overshoots to this unit.
TABLE3_DECIMALS = 4
_FLAT = 0.001  # A smaller share of the ISE is at most a few units of its last printed digit.
_H_STEP = Decimal("0.05")  # Nearly every proposed h of the printed Table 1 is a multiple of this.


def own_name(settings: TableSettings) -> str:
    """Names the rows of Tables 1-3, which are the rerun only under the paper's settings."""
    return "this run" if settings.departures else "rerun"


class Count(NamedTuple):
    """So many values agree, of so many that were compared."""

    agreeing: int
    compared: int


def regenerated(cells: Iterable[Cell]) -> Count:
    """Counts the printed values that our own tables give from tp alone."""
    agree = [x.agrees_with(x.from_scratch) for x in cells if x.is_regenerated]
    return Count(sum(agree), len(agree))


def replayed(cells: Iterable[Cell]) -> Count:
    """Counts the printed values that follow once the printed gains are taken as inputs."""
    agree = [x.status == "match" for x in cells if x.status in ("match", "differs")]
    return Count(sum(agree), len(agree))


class AuditFacts:
    """Both counts of the printed values that agree, and the gaps to our own search."""

    def __init__(self, cells: list[Cell]) -> None:
        self.printed = len(cells)
        self.regenerated, self.replayed = regenerated(cells), replayed(cells)
        tables = {n: regenerated(x for x in cells if x.table == n) for n in (1, 2, 3)}
        self.by_table = {number: count for number, count in tables.items() if count.compared}
        self.rules = regenerated(x for x in cells if x.basis == "recomputed")
        self.differing = self.replayed.compared - self.replayed.agreeing
        self.unexplained = sum(x.note == UNEXPLAINED for x in cells)
        self.is_complete = self.regenerated.compared == len(cells)

        searched = [x for x in cells if x.status == "input"]
        self.has_search = bool(searched)
        if searched:
            self.h_gap = max(abs(x.difference / float(x.printed)) for x in searched)
            self.widest = max(searched, key=lambda x: abs(x.difference))
            # Here `computed` is the ISE at the printed h, with hi on its limit.
            ise = [x for x in cells if x.column == "ise_proposed" and x.is_regenerated]
            self.ise_gap = max(abs(x.computed / x.from_scratch - 1) for x in ise)
            self.printed_is_better = Count(sum(x.computed < x.from_scratch for x in ise), len(ise))
            self.is_flat = self.ise_gap <= _FLAT
        steps = [Decimal(x.printed) % _H_STEP == 0 for x in cells if x.basis == "input"]
        self.h_step, self.on_steps = float(_H_STEP), Count(sum(steps), len(steps))


class ProposalFacts:
    """The proposed tunings of this run. A list holds the values of tp that its name is true of."""

    def __init__(self, settings: TableSettings, proposals: list[Proposal]) -> None:
        self.bound_by_po_y = [x.tp for x in proposals if "po_y" in x.best.binding]
        self.bound_by_po_v = [x.tp for x in proposals if "po_v" in x.best.binding]
        self.cut_short = [x.tp for x in proposals if x.is_cut_short]
        self.fragile = [x.tp for x in proposals if x.is_fragile]
        self.fragile_ms = [x.ms for x in proposals if x.is_fragile]
        self.missed = [x.tp for x in proposals if x.is_missed]
        self.missed_by = [x.scan_excess for x in proposals if x.is_missed]
        # A smaller bound would print as 0.00%.
        self.most_scan_excess = max(1e-4, *(x.scan_excess for x in proposals))
        self.is_scanned = settings.search == "scan"
        self.has_horizon = settings.horizon != "full"

        lower = {x.tp: [y for y in x.rivals.values() if y.ise < x.best.ise] for x in proposals}
        self.beaten = [tp for tp, rivals in lower.items() if rivals]
        self.beaten_within_limits = [
            tp for tp, rivals in lower.items() if not all(map(settings.limits.broken, rivals))
        ]
        self.rules_out_of_range = [
            RULES[key] for key in PAPER_RULES if any(key not in x.rivals for x in proposals)
        ]


class ChartFacts:
    """The facts in the caption of one tuning chart."""

    def __init__(self, number: int, proposal: Proposal) -> None:
        self.number = number
        self.tp = proposal.tp
        self.binding = proposal.best.binding
        self.has_za = "za" in proposal.rivals
        self.has_unstable = any(isinf(x.ise) for x in proposal.rivals.values())


def _as_in_table3(gains: AssessedGains) -> AssessedGains:
    po_y, po_v = (round(x, TABLE3_DECIMALS) for x in (gains.po_y, gains.po_v))
    return replace(gains, po_y=po_y, po_v=po_v)


class FitFacts:
    """The quadratics that are fitted to this run, beside the printed ones if they compare."""

    def __init__(self, results: Results) -> None:
        table3, replay = results.tables[2], results.replay
        fitted = [AssessedGains(x["h"], x["hi"], x["po_y"], x["po_v"], x["ise"]) for x in table3]
        broken = results.settings.limits.broken
        self.breaches = sum(bool(broken(x)) for x in fitted)
        self.hidden_breaches = [
            row["tp"]
            for row, x in zip(table3, fitted, strict=True)
            if broken(x) and not broken(_as_in_table3(x))
        ]
        self.most_po_y = max(x.po_y for x in fitted)
        self.most_po_v = max(x.po_v for x in fitted)
        self.has_lower_degree = any(x.degree < 2 for x in results.fits)
        source = own_name(results.settings)
        self.by_source = {source: results.fits}

        cells = [x for x in results.audit if x.table == 3 and x.is_regenerated]
        self.is_comparable = bool(cells)
        if not cells:
            return
        gains = [x for x in cells if x.column in ("h", "hi")]
        self.gain_gap = max(abs(x.from_scratch / float(x.printed) - 1) for x in gains)
        ours = {x.tp: x.best for x in results.proposals}
        as_split = {x.tp: replace(ours[x.tp], binding=x.on_limit.binding) for x in replay.rows}
        self.moved = [
            (x.tp, ours[x.tp], x.on_limit)
            for x in replay.rows
            if ours[x.tp].binding != x.on_limit.binding
        ]
        self.by_source = {
            "printed": replay.printed_fits,
            "refitted to the printed Table 1": replay.refits,
            f"{source}, split as in the paper": fit_quadratics(as_split)[0],
            source: results.fits,
        }


class FaultFacts:
    """The evidence of the paper's faults, from its printed gains under its own settings."""

    def __init__(self, replay: Replay) -> None:
        po_y = {x.tp: x.full_response.po_y for x in replay.rows}
        self.pi_po_y = [x.ordinary_pi.po_y for x in replay.rows]
        self.most_pi_po_v = max(x.ordinary_pi.po_v for x in replay.rows)
        self.late_po_y = {tp: x for tp, x in po_y.items() if x > PAPER.po_y + _PRINTED_UNIT}
        self.overdamped_tp = OVERDAMPED_FROM
        self.overdamped_po_y = po_y[OVERDAMPED_FROM]
        slowest = replay.rows[-1]
        self.slowest_tp = slowest.tp
        self.slowest_seen_ise = slowest.as_printed.ise
        self.slowest_full_ise = slowest.full_response.ise
        self.most_excess = max(x.full_response.ise / x.least_full_ise - 1 for x in replay.rows)
        self.za_gain = replay.za_gain
        self.gain_limit = replay.gain_limit
        self.arctangent = replay.arctangent
        self.no_overshoot = [float(x["tp"]) for x in replay.printed[1] if not x["po_y_proposed"]]
