"""This stage solves the problem that the paper starts from: the least settling time."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.loops.behaviour import Behaviour, behaviours
from pitune._core.loops.criteria import SETTLING, Limits
from pitune._core.loops.delay import DelayLoop
from pitune._core.rules import PAPER_RULES, RULES, Gains
from pitune._core.search.optimum import exact_search, scan_search
from pitune._core.search.problem import Optimum
from pitune._paper.settings import PAPER
from pitune._paper.stages.beyond import SAMPLING_SLACK

SMALL_ERROR = 0.05  # A good step test gives a model about this close.
_FACTORS = (1 - SMALL_ERROR, 1 + SMALL_ERROR)


@dataclass(frozen=True)
class TimedTuning:
    """A tuning, and how soon it settles on the model and on plants near it."""

    setpoint_weight: float
    h: float
    hi: float
    behaviour: Behaviour
    breaks: list[str]
    settling_time_gain_error: float
    """This is the longer of the times with K too low and too high."""
    settling_time_model_error: float
    """This is the longest of the eight times with K, Tp and L all off."""


@dataclass(frozen=True)
class Deadbeat:
    """The gains that settle soonest for one tp, beside the paper's and its rules' in I-P form."""

    tp: float
    optima: dict[float, TimedTuning]
    """These are keyed by set-point weight. There are none if the limit on PO_y rules them out."""
    paper: TimedTuning
    rules: dict[str, TimedTuning]

    def response(self, tuning: TimedTuning, t: Floats) -> Floats:
        """Returns y after a set-point step."""
        loop = DelayLoop(self.tp, tuning.setpoint_weight)
        return loop.response(np.array(tuning.h), np.array(tuning.hi), t)[0]


def search_deadbeat(limits: Limits, tp: float) -> Deadbeat:
    """Finds the least settling time of both forms of controller, and times the other tunings."""
    weights = () if SETTLING.refusal(limits) else (0.0, 1.0)
    optima = {x: exact_search(DelayLoop(tp, x), limits, goal=SETTLING) for x in weights}
    paper = scan_search(PAPER.loop(tp), limits)
    rules = {key: x for key in PAPER_RULES if (x := RULES[key].gains(tp))}

    def timed(weight: float, *tunings: Optimum | Gains) -> list[TimedTuning]:
        h, hi = np.transpose([(x.h, x.hi) for x in tunings])
        return _timed(DelayLoop(tp, weight), limits, h, hi)

    of_paper, *of_rules = timed(0.0, paper, *rules.values())
    soonest = {weight: timed(weight, x)[0] for weight, x in optima.items()}
    return Deadbeat(tp, soonest, of_paper, dict(zip(rules, of_rules, strict=True)))


def _timed(loop: DelayLoop, limits: Limits, h: Floats, hi: Floats) -> list[TimedTuning]:
    """Times a batch of gains, on the model and on the plants near it."""
    gain_error = _longest_settling(loop, h, hi, 1, 1)
    corners = [_longest_settling(loop, h, hi, *x) for x in product(_FACTORS, repeat=2)]
    rows = zip(h, hi, behaviours(loop, h, hi), gain_error, np.max(corners, axis=0), strict=True)
    return [
        TimedTuning(loop.weight, h, hi, x, limits.broken(x, SAMPLING_SLACK), *times)
        for h, hi, x, *times in rows
    ]


def _longest_settling(loop: DelayLoop, h: Floats, hi: Floats, lag: float, delay: float) -> Floats:
    """Returns the longer time with K too low or too high, given the factors on Tp and L."""
    plant, gains = loop.varied(1, lag, delay), np.array(_FACTORS)[:, None]
    times = plant.loop.settling(gains * plant.h_factor * h, gains * plant.hi_factor * hi)[0]
    return delay * times.max(axis=0)
