"""These classes sum up the verdicts on the paper's claims, where the paper makes them."""

from dataclasses import replace
from math import isnan

from pitune._core.rules import RULES
from pitune._paper.settings import PAPER, LimitSettings
from pitune._paper.stages.beyond import Study
from pitune._paper.stages.claims import DEADBEAT_BAND, MADE, Verdict, fall_back
from pitune._paper.stages.optimum import MISSED_ISE


class ClaimFacts:
    """The verdicts on one claim. Each list holds values of tp.

    A conclusion that fails only after seven delays is `late`, and holds as the paper draws it.
    That failure belongs to the claim about the horizon, so it counts only there. `late` is keyed by
    the name of the rule that fails worst, or by None for the proposed gains.
    """

    def __init__(self, verdicts: list[Verdict]) -> None:
        tested = [x for x in verdicts if not isnan(x.evidence.value)]
        failing = [x for x in tested if not x.holds and not x.fails_only_late]
        self.fails = [x.tp for x in failing]
        self.holds = [x.tp for x in tested if x.tp not in self.fails]
        names = {key: rule.name for key, rule in RULES.items()}
        self.late: dict[str | None, list[float]] = {}
        for x in tested:
            if x.fails_only_late:
                self.late.setdefault(names.get(x.evidence.tuning), []).append(x.tp)
        if tested:
            worst = min(failing or tested, key=lambda x: x.evidence.slack)
            self.tp, self.evidence = worst.tp, worst.evidence
            self.rule = names.get(worst.evidence.tuning)
            self.rival = names.get(worst.evidence.rival)


class ClaimsFacts:
    """The paper's claims by name, on those of its plants that a run has under its limits.

    The paper says only that seven delays give sound results. So an overshoot that they hide counts
    against that claim only if it breaks a limit, as it does for the values of tp in `breaking`.
    """

    def __init__(
        self,
        settings: LimitSettings,
        verdicts: list[Verdict],
        printed_tp: list[float],
        breaking: list[float],
    ) -> None:
        own = [x for x in verdicts if x.tp in printed_tp and settings.limits == PAPER.limits]
        cut_short = [x for x in own if x.claim == "seven_delays" and not x.holds]
        self.broken_late = [x.tp for x in cut_short if x.tp in breaking]
        self.ise_missed = {
            x.tp: x.evidence.value for x in cut_short if x.evidence.measure == "missed_ise"
        }
        harmless = [x for x in cut_short if x.tp not in [*self.broken_late, *self.ise_missed]]
        self.harmless = [x.tp for x in harmless]
        own = [replace(x, holds=True) if x in harmless else x for x in own]

        self.of = {name: ClaimFacts([x for x in own if x.claim == name]) for name in MADE}
        self.has_all_plants = sorted({x.tp for x in own}) == printed_tp
        self.failing = [name for name, x in self.of.items() if x.fails]
        self.holding = [name for name, x in self.of.items() if x.holds and not x.fails]
        self.tested = len(self.failing) + len(self.holding)
        self.missed_ise = MISSED_ISE


class UndershootFacts:
    """How far the rerun's y falls back, by tp, where that passes the quoted limit of deadbeat.

    It passes the limit `early` within the paper's seven delays, and `late` only after them.
    """

    def __init__(self, studies: list[Study]) -> None:
        self.limit = DEADBEAT_BAND
        seen = {x.tp: fall_back(x.paper_ip, float(PAPER.horizon)) for x in studies}
        full = {x.tp: fall_back(x.paper_ip) for x in studies}
        self.early = {tp: x for tp, x in seen.items() if x > self.limit}
        self.late = {tp: x for tp, x in full.items() if x > self.limit >= seen[tp]}
