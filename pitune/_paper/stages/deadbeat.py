"""This stage solves the problem that the paper starts from: the least settling time."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from pitune._core.arrays import Floats, broadcast
from pitune._core.loops.behaviour import Behaviour, behaviours
from pitune._core.loops.criteria import SETTLING, Limits
from pitune._core.loops.delay import DelayLoop
from pitune._core.rules import PAPER_RULES, RULES
from pitune._core.search.optimum import exact_search, scan_search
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
    rules = {key: RULES[key].gains(tp) for key in PAPER_RULES}

    def timed(weight: float, h: float, hi: float) -> TimedTuning:
        loop = DelayLoop(tp, weight)
        [found] = behaviours(loop, h, hi)
        return TimedTuning(
            weight,
            h,
            hi,
            found,
            limits.broken(found, SAMPLING_SLACK),
            max(_settling_time(loop, h, hi, gain, 1, 1) for gain in _FACTORS),
            max(_settling_time(loop, h, hi, *x) for x in product(_FACTORS, repeat=3)),
        )

    return Deadbeat(
        tp,
        {weight: timed(weight, x.h, x.hi) for weight, x in optima.items()},
        timed(0.0, paper.h, paper.hi),
        {key: timed(0.0, x.h, x.hi) for key, x in rules.items() if x},
    )


def _settling_time(
    loop: DelayLoop, h: float, hi: float, gain: float, lag: float, delay: float
) -> float:
    """Returns the settling time, in the model's delays, on a plant with these factors."""
    plant = loop.varied(gain, lag, delay)
    gains = broadcast(h * plant.h_factor, hi * plant.hi_factor)
    return delay * float(plant.loop.settling(*gains)[0])
