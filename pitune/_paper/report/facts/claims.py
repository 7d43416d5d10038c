"""These classes sum up the verdicts on the paper's claims, where the paper makes them."""

from math import isnan

from pitune._core.rules import RULES
from pitune._paper.settings import PAPER, LimitSettings
from pitune._paper.stages.claims import MADE, Verdict
from pitune._paper.stages.optimum import MISSED_ISE, MISSED_OVERSHOOT

# A claim fails narrowly within this fraction of its bound. Our gains differ from the printed ones
# by about as much.
_NARROW = 0.03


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
        self.narrow = [x.tp for x in failing if x.evidence.slack > -_NARROW]
        if tested:
            worst = min(failing or tested, key=lambda x: x.evidence.slack)
            self.tp, self.evidence = worst.tp, worst.evidence
            self.rule = names.get(worst.evidence.tuning)
            self.rival = names.get(worst.evidence.rival)


class ClaimsFacts:
    """The paper's claims by name, on those of its plants that a run has under its limits."""

    def __init__(
        self, settings: LimitSettings, verdicts: list[Verdict], printed_tp: list[float]
    ) -> None:
        own = [x for x in verdicts if x.tp in printed_tp and settings.limits == PAPER.limits]
        self.of = {name: ClaimFacts([x for x in own if x.claim == name]) for name in MADE}
        self.has_all_plants = sorted({x.tp for x in own}) == printed_tp
        self.failing = [name for name, x in self.of.items() if x.fails]
        self.holding = [name for name, x in self.of.items() if x.holds and not x.fails]
        self.tested = len(self.failing) + len(self.holding)
        self.missed_ise, self.missed_overshoot = MISSED_ISE, MISSED_OVERSHOOT
        self.narrow = _NARROW
