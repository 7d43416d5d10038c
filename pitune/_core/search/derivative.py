"""The search for a PID: the search for h and hi, inside one for the derivative time.

With Td and its filter fixed, a PID is linear in h and hi as a PI is, so it is one more `Loop`.
"""

from collections.abc import Callable
from functools import cache
from math import exp, inf, log

import numpy as np

from pitune._core.errors import Infeasible, NoIntegral

_RATIO = 2.0  # Neighbouring derivative times of the survey differ by this factor.
_SURVEY = range(-3, 2)
_MOST_STEPS = 12
_WIDTH = 0.03  # The search ends with a bracket this narrow in log Td.
_GOLDEN_CUT = (3 - 5**0.5) / 2


def best_derivative_time(least_cost: Callable[[float], float], dead_time: float) -> float:
    """Finds the Td for which `least_cost` is lowest, or 0 if no derivative action does better.

    A survey in steps of two around the plant's apparent dead time brackets the minimum, which is
    often a corner where two limits meet. Golden section needs no smoothness to close in on it.
    """

    @cache
    def cost(log_time: float) -> float:
        try:
            return least_cost(exp(log_time))
        except (Infeasible, NoIntegral):
            return inf

    step = log(_RATIO)

    def surveyed(index: int) -> float:
        return cost(log(dead_time) + index * step)

    best = min(_SURVEY, key=surveyed)
    for _ in range(_MOST_STEPS):
        lowest = min((best, best - 1, best + 1), key=surveyed)
        gains_little = lowest < best and surveyed(lowest) > 0.998 * surveyed(best)
        if lowest == best or gains_little:
            break
        best = lowest
    low, middle, high = (log(dead_time) + index * step for index in (best - 1, best, best + 1))
    while high - low > _WIDTH and np.ptp([min(cost(x), 1e300) for x in (low, middle, high)]) > (
        0.002 * cost(middle)
    ):
        far = low if middle - low > high - middle else high
        trial = middle + _GOLDEN_CUT * (far - middle)
        if cost(trial) < cost(middle):
            middle, trial = trial, middle
        low, high = (trial, high) if trial < middle else (low, trial)
    return exp(middle) if cost(middle) < cost(-inf) else 0.0
