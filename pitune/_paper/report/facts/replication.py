"""These classes sum up the replication: the audit, the proposed tunings and the paper's faults."""

from math import isinf

from pitune._core.rules import PAPER_RULES, RULES
from pitune._paper.settings import OVERDAMPED_FROM, PAPER, TableSettings
from pitune._paper.stages.optimum import AssessedGains, Proposal
from pitune._paper.stages.quadratics import Quadratic
from pitune._paper.stages.replay import Replay
from pitune._paper.tables.audit import UNEXPLAINED, Cell
from pitune._paper.tables.paper import PaperTable

_PRINTED_UNIT = 0.001  # Table 2 prints its overshoots to this unit.


class AuditFacts:
    """The counts of printed values that replicate, and the gaps to our own search."""

    def __init__(self, cells: list[Cell]) -> None:
        compared = [x for x in cells if x.status in ("match", "differs")]
        self.printed = len(cells)
        self.compared = len(compared)
        self.matches = sum(x.status == "match" for x in cells)
        self.differing = self.compared - self.matches
        self.unexplained = sum(x.note == UNEXPLAINED for x in cells)
        self.is_complete = self.compared == sum(x.basis != "input" for x in cells)

        # These measure how far our own search lands from the printed optima.
        searched = [x for x in cells if x.status == "input"]
        ise = [x for x in compared if x.column == "ise_proposed"]
        self.has_search = bool(searched)
        self.h_gap = max((abs(x.difference / float(x.printed)) for x in searched), default=0)
        self.ise_gap = max((abs(x.from_scratch - float(x.printed)) for x in ise), default=0)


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
        self.most_scan_excess = max(x.scan_excess for x in proposals)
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


class FitFacts:
    """The paper's kind of quadratics fitted to this run, and how far they break the limits."""

    def __init__(self, settings: TableSettings, fits: list[Quadratic], table3: PaperTable) -> None:
        self.pairs = list(zip(fits[::2], fits[1::2], strict=True))
        fitted = [AssessedGains(x["h"], x["hi"], x["po_y"], x["po_v"], x["ise"]) for x in table3]
        self.breaches = sum(bool(settings.limits.broken(x)) for x in fitted)
        self.most_po_y = max(x.po_y for x in fitted)
        self.most_po_v = max(x.po_v for x in fitted)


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
        self.za_gain = replay.za_gain
        self.gain_limit = replay.gain_limit
        self.arctangent = replay.arctangent
        self.point_b = replay.point_b
        self.beyond_b = replay.beyond_b
        self.is_b_beaten = replay.beyond_b.ise < replay.point_b.ise
