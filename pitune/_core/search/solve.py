"""The whole search, from a loop, limits and a goal to the best PI or PID."""

import logging
from dataclasses import dataclass, replace
from math import inf

from pitune._core.arrays import broadcast
from pitune._core.effort import limited_effort
from pitune._core.errors import NoIntegral
from pitune._core.loops.build import rebuilt
from pitune._core.loops.criteria import Goal, Limits, Trial
from pitune._core.loops.loop import Loop, Variant
from pitune._core.search.derivative import best_derivative_time
from pitune._core.search.optimum import exact_search
from pitune._core.search.problem import FINEST_TOLERANCE, Optimisation, Optimum
from pitune._core.search.robust import (
    ANY_OVERSHOOT,
    WorstCase,
    deciding_plants,
    robust_search,
    usual_worst,
)

# An integrator is damped critically at hi = h²/4. This share of h² stands for no integral at all.
_TOKEN_INTEGRAL = 1e-6
# These shares of the cost are searched for on a simulated loop, and while Td is being chosen:
# the accuracy of a search's runs, and half of what `derivative.py` takes for no difference.
_SAMPLED_TOLERANCE, _ROUGH_TOLERANCE = 1e-6, 1e-3


@dataclass(frozen=True)
class Solution:
    """The best gains, and the loop that has their derivative time."""

    loop: Loop
    optimum: Optimum
    worst: WorstCase | None = None
    """The worst that the gains do on any plant within the model error, if there is one."""
    model_error: float = 0.0

    def deciding_plants(self, td: float) -> list[Variant]:
        """Returns the plants of the model error on which nearby gains first break a limit."""
        if self.worst is None:
            return []
        return deciding_plants(rebuilt(self.loop, td=td), self.model_error, self.worst)


@limited_effort()
def solve(
    loop: Loop,
    limits: Limits,
    goal: Goal,
    *,
    model_error: float = 0.0,
    derivative: bool = False,
) -> Solution:
    """Finds the gains of least cost, within limits that hold on every plant of the model error.

    With `derivative` it also chooses Td, and otherwise it keeps the loop's.
    """
    limits = goal.limits(limits)
    if limits.po_y is None and loop.law.band < inf:  # y may hunt at the band's edge for ever.
        limits = replace(limits, po_y=ANY_OVERSHOOT)
    cheap = Limits.of(*(x for x in limits if not x.costly))
    found = _solve(loop, cheap, goal, model_error, derivative, None)
    h, hi = broadcast(found.optimum.h, found.optimum.hi)
    if any(x.measure(Trial(found.loop, h, hi)) > x.bound for x in limits if x.costly):
        return _solve(loop, limits, goal, model_error, derivative, found)
    return found


def _solve(
    loop: Loop, limits: Limits, goal: Goal, error: float, derivative: bool, near: Solution | None
) -> Solution:
    if derivative:
        loop = rebuilt(loop, td=_derivative_time(loop, limits, goal, error, near))
    tolerance = _SAMPLED_TOLERANCE if loop.law.period else FINEST_TOLERANCE
    if error:
        worst = near.worst if near else None
        robust = robust_search(loop, limits, error, goal=goal, tolerance=tolerance, near=worst)
        found = Solution(loop, robust, robust.worst, error)
    else:
        found = Solution(loop, exact_search(loop, limits, goal=goal, tolerance=tolerance))
    # The least settling time of an integrator may need no integral, which is then its answer.
    needs_integral = loop.plant.integrating and not goal.guard
    if needs_integral and found.optimum.hi < _TOKEN_INTEGRAL * found.optimum.h**2:
        raise NoIntegral("the limits leave no room for integral action")
    return found


def _derivative_time(
    loop: Loop, limits: Limits, goal: Goal, error: float, near: Solution | None
) -> float:
    """Chooses Td by rough searches, which under model error try only the usual worst plants."""

    def problem_with(td: float) -> Optimisation:
        logging.getLogger("pitune").info("searching for the gains with Td = %.3g dead times", td)
        tried = rebuilt(loop, td=td)
        variants = tuple(usual_worst(tried, error)) if error else ()
        return Optimisation(tried, limits, goal, variants, _ROUGH_TOLERANCE)

    return best_derivative_time(
        problem_with, 1 + loop.law.period / 2, near.loop.td if near else 0.0
    )
