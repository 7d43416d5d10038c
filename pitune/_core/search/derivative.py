"""The search for a PID: the search for h and hi, inside one for the derivative time.

With Td and its filter fixed, a PID is linear in h and hi as a PI is, so it is one more `Loop`.
The search for Td only compares each trial with the best so far. So a trial is given up as soon as
it surely loses, and one near the best starts from that one's ridge.
"""

from collections.abc import Callable
from math import exp, inf, log

import numpy as np

from pitune._core.errors import Infeasible, NoIntegral
from pitune._core.search.optimum import refined_ridge, survey_near
from pitune._core.search.problem import Optimisation
from pitune._core.search.ridge import Ridge

_STEP = log(2)  # Neighbouring derivative times of the survey differ by a factor of two.
# Tuning rules put Td near half the dead time, so the survey starts there and spreads outwards.
_SURVEY = (-1, 0, -2, 1, -3)
_TRACE = -8  # A Td of 0.4% of the dead time shows whether any derivative action helps.
_MOST_STEPS = 12  # The walk from the survey's best ends a factor of 4,000 away.
# The search ends with a bracket this narrow in log Td, or with costs this close. It then stays
# within 0.3% of brute force in the benchmark.
_WIDTH, _FLAT = 0.03, 0.002
_GOLDEN_CUT = (3 - 5**0.5) / 2


class _Trials:
    """The least cost for each log Td. That of a loser is only known to be above the best."""

    def __init__(self, problem_with: Callable[[float], Optimisation]) -> None:
        self._problem_with = problem_with
        self._costs: dict[float, float] = {}
        self._best: tuple[float, Ridge] | None = None

    def cost(self, log_time: float) -> float:
        if log_time not in self._costs:
            try:
                self._costs[log_time] = self._search(log_time)
            except (Infeasible, NoIntegral):
                self._costs[log_time] = inf
        return self._costs[log_time]

    def _search(self, log_time: float) -> float:
        problem, least = self._problem_with(exp(log_time)), min(self._costs.values(), default=inf)
        survey = None
        if self._best and (distance := abs(log_time - self._best[0])) < _STEP / 2:
            survey = survey_near(problem, self._best[1], distance)
        ridge = refined_ridge(problem, survey, rival=least * (1 + _FLAT))
        if (cost := float(np.nanmin(ridge.cost))) < least:
            self._best = log_time, ridge
        return cost


def best_derivative_time(
    problem_with: Callable[[float], Optimisation], dead_time: float, near: float = 0.0
) -> float:
    """Finds the Td whose problem has the least cost, or 0 if no derivative action does better.

    A survey in steps of two around the plant's apparent dead time brackets the minimum, which is
    often a corner where two limits meet. Golden section needs no smoothness to close in on it. The
    Td of a neighbouring problem, `near`, takes the survey's place.
    """
    cost = _Trials(problem_with).cost

    def surveyed(index: int) -> float:
        return cost(log(dead_time) + index * _STEP)

    best = round(log(near / dead_time) / _STEP) if near else None
    if best is None or surveyed(best) == inf:
        best = min(_SURVEY, key=surveyed)
    if best <= min(_SURVEY) and cost(-inf) <= min(surveyed(best), surveyed(_TRACE)) < inf:
        return 0.0  # The cost falls all the way to that of a PI.
    for _ in range(_MOST_STEPS):
        lowest = min((best, best - 1, best + 1), key=surveyed)
        gains_little = lowest < best and surveyed(lowest) > (1 - _FLAT) * surveyed(best)
        if lowest == best or gains_little:
            break
        best = lowest
    low, middle, high = (log(dead_time) + index * _STEP for index in (best - 1, best, best + 1))
    while high - low > _WIDTH:
        costs = [cost(x) for x in (low, middle, high)]
        if max(costs) <= min(costs) + _FLAT * cost(middle):
            break
        far = low if middle - low > high - middle else high
        trial = middle + _GOLDEN_CUT * (far - middle)
        if cost(trial) < cost(middle):
            middle, trial = trial, middle
        low, high = (trial, high) if trial < middle else (low, trial)
    return exp(middle) if cost(middle) < cost(-inf) else 0.0
