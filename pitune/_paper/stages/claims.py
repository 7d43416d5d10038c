"""This stage tests the claims in the paper's prose, on its gains and over the full response.

A claim is a few inequalities for each tp. It holds if all of them do, and the one with the least
slack is its evidence. Some of the tests go further than the paper does: `MADE` names the others.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import inf, nan
from typing import Literal

import numpy as np

from pitune._core.arrays import broadcast
from pitune._core.loops.behaviour import behaviours, point_indexes
from pitune._core.loops.delay import DelayLoop
from pitune._core.response.indexes import Indexes
from pitune._core.rules import PAPER_RULES
from pitune._paper.settings import OVERDAMPED_FROM, PAPER, LimitSettings, LoopSettings
from pitune._paper.stages.beyond import SAMPLING_SLACK, ComparedTuning, Study
from pitune._paper.stages.optimum import MISSED_ISE, MISSED_OVERSHOOT

DEADBEAT_BAND = 0.02  # This is from the definition of deadbeat that section 1 quotes.
# These bounds are from the conclusions of the paper's section 3.3.
_LEAST_ZN_PO_V, _MOST_ZA_PO_V = 0.1, 0.06
# These are the claims that the paper makes. It says nothing of load steps, draws its conclusions
# for the controller of its tables, and takes the ISE for the two times as a premise. It quotes
# deadbeat's limit on undershoot, and leaves it out of its own method.
MADE = (
    "no_windup_setpoint",
    "seven_delays",
    "conclusion1_ip",
    "conclusion2_ip",
    "conclusion3_ip",
)


@dataclass(frozen=True)
class Inequality:
    """A bound that a claim puts on one tuning's measure. It may be a rival's value of it."""

    tuning: str
    measure: str
    value: float
    relation: Literal["<=", ">"]
    bound: float
    rival: str = ""

    @property
    def slack(self) -> float:
        """Returns the slack relative to the bound, which is negative if the inequality fails."""
        scale = max(self.bound, MISSED_OVERSHOOT)
        return (self.bound - self.value) / scale * (1 if self.relation == "<=" else -1)


@dataclass(frozen=True)
class Verdict:
    """A row of claims.csv: whether one claim holds for one tp."""

    claim: str
    tp: float
    holds: bool
    evidence: Inequality
    """Its value is NaN where the claim has no rival to be held against."""
    fails_only_late: bool = False
    """This marks a failing conclusion from Table 2 that holds over that table's seven delays."""


def audit_claims(settings: LimitSettings, studies: list[Study]) -> list[Verdict]:
    """Tests each claim for each tp."""
    claims = {study.tp: _claims(settings, study) for study in studies}
    seen = {study.tp: _conclusions(study, PAPER.horizon) for study in studies}
    return [
        _verdict(x, tp, claims[tp][x], seen[tp].get(x, claims[tp][x]))
        for x in claims[studies[0].tp]
        for tp in claims
    ]


def _verdict(
    claim: str, tp: float, inequalities: list[Inequality], over_horizon: list[Inequality]
) -> Verdict:
    if not inequalities:
        return Verdict(claim, tp, True, Inequality("proposed", "", nan, "<=", nan))
    tightest = min(inequalities, key=lambda x: x.slack)
    holds = tightest.slack >= 0
    is_late = not holds and all(x.slack >= 0 for x in over_horizon)
    return Verdict(claim, tp, holds, tightest, is_late)


def _claims(settings: LimitSettings, study: Study) -> dict[str, list[Inequality]]:
    limits, tp, paper, proposed = (
        settings.limits,
        study.tp,
        study.paper_ip,
        study.paper_ip.behaviour,
    )
    rules = [x for x in study.rules if x.tuning in PAPER_RULES]
    found = behaviours(DelayLoop(tp, 0), [x.h for x in rules], [x.hi for x in rules])
    in_ip = {x.tuning: behaviour for x, behaviour in zip(rules, found, strict=True)}
    # If the ISE stands for a time, a rule with a higher ISE is no quicker.
    rivals = {key: x for key, x in in_ip.items() if x.ise >= proposed.ise and not limits.broken(x)}
    seen = point_indexes(PAPER.loop(tp), paper.h, paper.hi)
    headroom = settings.po_v + SAMPLING_SLACK

    def at_most(measure: str, value: float, bound: float, rival: str = "") -> Inequality:
        return Inequality("proposed", measure, value, "<=", bound, rival)

    claims = {
        "deadbeat": [
            at_most("fall_back", fall_back(paper), DEADBEAT_BAND),
            at_most("po_y", proposed.po_y, DEADBEAT_BAND),
        ],
        "rise_time": [
            at_most("rise_time", proposed.rise_time, x.rise_time, key) for key, x in rivals.items()
        ],
        "settling_time": [
            at_most("settling_time", proposed.settling_time, x.settling_time, key)
            for key, x in rivals.items()
        ],
        "no_windup_setpoint": [at_most("po_v", proposed.po_v, headroom)],
        # After a load step v is minus the y of an ordinary PI after a set-point step.
        "no_windup_load": [at_most("load_po_v", study.paper_pi.behaviour.po_y, headroom)],
        "seven_delays": [
            at_most("missed_ise", 1 - seen.ise / proposed.ise, MISSED_ISE),
            at_most("missed_po_y", proposed.po_y - seen.po_y, MISSED_OVERSHOOT),
            at_most("missed_po_v", proposed.po_v - seen.po_v, MISSED_OVERSHOOT),
        ],
    }
    return claims | _conclusions(study, "full")


def _conclusions(study: Study, horizon: int | Literal["full"]) -> dict[str, list[Inequality]]:
    """States the three conclusions of section 3.3, for each form of controller."""
    paper, rules = study.paper_ip, [x for x in study.rules if x.tuning in PAPER_RULES]
    loops = {"ip": LoopSettings(0, horizon), "pi": LoopSettings(1, horizon)}
    forms = {
        form: (
            point_indexes(settings.loop(study.tp), paper.h, paper.hi),
            {x.tuning: point_indexes(settings.loop(study.tp), x.h, x.hi) for x in rules},
        )
        for form, settings in loops.items()
    }
    return {
        f"conclusion{number}_{form}": [*conclusion(study.tp, *forms[form])]
        for number, conclusion in enumerate((_y_overdamped, _v_of_the_rules, _least_ise), 1)
        for form in forms
    }


def _y_overdamped(
    tp: float, proposed: Indexes, rules: Mapping[str, Indexes]
) -> Iterator[Inequality]:
    for key, x in {"proposed": proposed, **rules}.items():
        if key != "proposed" or tp >= OVERDAMPED_FROM:
            yield Inequality(key, "po_y", x.po_y, "<=", MISSED_OVERSHOOT)


def _v_of_the_rules(tp: float, _: Indexes, rules: Mapping[str, Indexes]) -> Iterator[Inequality]:
    for key, x in rules.items():
        if tp > 1 and key != "za":
            yield Inequality(key, "po_v", x.po_v, ">", _LEAST_ZN_PO_V)
        else:
            yield Inequality(
                key, "po_v", x.po_v, "<=", _MOST_ZA_PO_V if tp > 1 else MISSED_OVERSHOOT
            )


def _least_ise(tp: float, proposed: Indexes, rules: Mapping[str, Indexes]) -> Iterator[Inequality]:
    for key, x in rules.items():
        if tp <= 1 or key == "za":
            yield Inequality("proposed", "ise", proposed.ise, "<=", x.ise, key)


def fall_back(design: ComparedTuning, horizon: float = inf) -> float:
    """Returns how far y drops below the set point after it has entered the band, or 0.

    Coarse samples find the deepest drop, and finer ones then find its minimum.
    """
    loop = DelayLoop(design.tp, design.setpoint_weight)
    h, hi = broadcast(design.h, design.hi)
    # The dips of a loop that rings for longer than this have long been shrinking.
    end = 20 + 2 * min(design.behaviour.settling_time, 50 * (1 + design.tp))
    t = np.geomspace(1, min(end, horizon), 2000)
    short = 1 - loop.response(h, hi, t)[0]
    has_arrived = np.logical_or.accumulate(short <= DEADBEAT_BAND)
    dips = np.where(has_arrived[:-1] & (np.diff(short) > 0), short[1:], 0)
    if dips.max() <= 0:
        return 0.0
    at = int(dips.argmax())
    around = np.linspace(t[at], t[min(at + 2, t.size - 1)], 200)
    return float(1 - loop.response(h, hi, around)[0].min())
