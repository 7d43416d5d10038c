"""This class sums up the gains of least settling time. Lists run over the values of tp."""

from collections.abc import Callable
from math import inf, isinf

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.loops.delay import DelayLoop
from pitune._core.response.transients import SETTLING_BAND
from pitune._paper.stages.beyond import ComparedTuning, Study
from pitune._paper.stages.deadbeat import SMALL_ERROR, Deadbeat, TimedTuning

# The search is good to 1%, so a smaller gap in settling time is a tie.
_TIE = 0.01
# We call a stand-in close if what it picks settles at most this much later than the best.
_CLOSE = 0.1
# The paper names no band, so the next whole per cent shows how much hangs on our choice.
_WIDE_BAND = 0.03
_SAMPLES = 2000  # These give a time to 0.05% of the settling time.


class DeadbeatFacts:
    """What the least settling time gains and costs, as ratios to the rerun in I-P form."""

    def __init__(self, plants: list[Deadbeat], studies: list[Study]) -> None:
        self.band, self.error = SETTLING_BAND, SMALL_ERROR
        self.wide_band = _WIDE_BAND
        self.is_solved = all(x.optima for x in plants)
        if not self.is_solved:
            return

        def ratios(measure: Callable[[TimedTuning], float], weight: float = 0) -> list[float]:
            return [measure(x.optima[weight]) / measure(x.paper) for x in plants]

        self.settling = ratios(lambda x: x.behaviour.settling_time)
        wide = {x.tp: _wide_settling_time(x.tp, x.optima[0]) for x in plants}
        self.wide_settling = [wide[x.tp] / _wide_settling_time(x.tp, x.paper) for x in plants]
        strays = {x.tp: _stray(x.tp, x.paper) for x in plants}
        self.near_misses = {tp: x for tp, x in strays.items() if SETTLING_BAND < x <= _WIDE_BAND}
        self.pi_settling = ratios(lambda x: x.behaviour.settling_time, weight=1)
        self.gain_error = ratios(lambda x: x.settling_time_gain_error)
        self.model_error = ratios(lambda x: x.settling_time_model_error)
        self.paper_unstable = [x.tp for x in plants if isinf(x.paper.settling_time_model_error)]
        self.rise = ratios(lambda x: x.behaviour.rise_time)
        self.ise = ratios(lambda x: x.behaviour.ise)
        self.load_iae = ratios(lambda x: x.behaviour.load_iae)
        self.pi_load_iae = ratios(lambda x: x.behaviour.load_iae, weight=1)
        self.ms = [x.optima[0].behaviour.ms for x in plants]
        self.paper_ms = [x.paper.behaviour.ms for x in plants]
        self.saving = [1 - ratio for ratio in self.settling]
        self.is_always_sooner = min(self.saving) > _TIE
        self.costs_in_both = max(self.ise) > 1 + _TIE and max(self.load_iae) > 1 + _TIE
        self.worst_load_tp = plants[self.load_iae.index(max(self.load_iae))].tp

        least = {x.tp: x.optima[0].behaviour.settling_time for x in plants}
        sooner = [
            (x.tp, rule)
            for x in plants
            for rule in x.rules.values()
            if rule.behaviour.settling_time < (1 - _TIE) * least[x.tp]
        ]
        self.rule_is_sooner = sorted({tp for tp, _ in sooner})
        self.only_by_breaking = all(rule.breaks for _, rule in sooner)

        # The premise is tested on the full response, so that the paper's horizon plays no part.
        self.premise_ip = [x.optimum_ip.behaviour.settling_time / least[x.tp] for x in studies]
        self.premise_pi = [
            study.optimum_pi.behaviour.settling_time / x.optima[1].behaviour.settling_time
            for study, x in zip(studies, plants, strict=True)
        ]
        self.premise_wide = [_wide_settling_time(x.tp, x.optimum_ip) / wide[x.tp] for x in studies]
        self.premise_rise = [
            study.optimum_ip.behaviour.rise_time / x.optima[0].behaviour.rise_time
            for study, x in zip(studies, plants, strict=True)
        ]
        self.is_close_stand_in = max(self.premise_ip) <= 1 + _CLOSE


def _errors(tp: float, tuning: TimedTuning | ComparedTuning) -> tuple[Floats, Floats]:
    """Returns the times until a stable loop has settled, and the size of its error at each."""
    t = np.linspace(0, tuning.behaviour.settling_time, _SAMPLES)
    loop = DelayLoop(tp, tuning.setpoint_weight)
    return t, np.abs(1 - loop.response(np.array(tuning.h), np.array(tuning.hi), t)[0])


def _wide_settling_time(tp: float, tuning: TimedTuning | ComparedTuning) -> float:
    if isinf(tuning.behaviour.settling_time):
        return inf
    t, error = _errors(tp, tuning)
    return float(t[error > _WIDE_BAND][-1])


def _stray(tp: float, tuning: TimedTuning) -> float:
    """Returns the largest error between first entering the band and settling, or 0."""
    if isinf(tuning.behaviour.settling_time):
        return inf
    _, error = _errors(tp, tuning)
    return float(error[np.logical_or.accumulate(error <= SETTLING_BAND)].max(initial=0))
