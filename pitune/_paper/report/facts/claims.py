"""These classes sum up the verdicts on the paper's claims over all values of tp."""

from itertools import groupby
from math import isnan

from pitune._core.rules import RULES
from pitune._paper.stages.claims import Verdict
from pitune._paper.stages.optimum import MISSED_ISE, MISSED_OVERSHOOT

# A claim fails narrowly within this fraction of its bound. Our gains differ from the printed ones
# by about as much.
_NARROW = 0.03


class ClaimFacts:
    """The verdicts on one claim. Each list holds values of tp."""

    def __init__(self, verdicts: list[Verdict]) -> None:
        tested = [x for x in verdicts if not isnan(x.evidence.value)]
        self.untested = [x.tp for x in verdicts if isnan(x.evidence.value)]
        self.holds = [x.tp for x in tested if x.holds]
        self.fails = [x.tp for x in tested if not x.holds]
        self.narrow = [x.tp for x in tested if not x.holds and x.evidence.slack > -_NARROW]
        if tested:
            worst = min(tested, key=lambda x: x.evidence.slack)
            self.tp, self.evidence = worst.tp, worst.evidence
            names = {key: rule.name for key, rule in RULES.items()}
            self.rule = names.get(worst.evidence.tuning)
            self.rival = names.get(worst.evidence.rival)


class ClaimsFacts:
    """All claims by name, and how many of them hold always, sometimes and never."""

    def __init__(self, verdicts: list[Verdict], printed_tp: list[float]) -> None:
        self.of = {x: ClaimFacts(list(rows)) for x, rows in groupby(verdicts, lambda x: x.claim)}
        claims = self.of.values()
        self.always = sum(bool(x.holds) and not x.fails for x in claims)
        self.never = sum(bool(x.fails) and not x.holds for x in claims)
        self.sometimes = sum(bool(x.holds and x.fails) for x in claims)
        self.tested = self.always + self.never + self.sometimes
        self.missed_ise, self.missed_overshoot = MISSED_ISE, MISSED_OVERSHOOT
        self.narrow = _NARROW
        self.printed_tp = printed_tp
        self.leaves_range = any(not printed_tp[0] <= x.tp <= printed_tp[-1] for x in verdicts)
