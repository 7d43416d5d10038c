"""The gains that meet a problem's goal best within its limits."""

from dataclasses import replace
from functools import lru_cache
from math import isfinite

from pitune._core.errors import NoOptimum, Unbounded
from pitune._core.loops.build import build_loop
from pitune._core.loops.loop import Variant
from pitune._core.search.solve import Solution, solve
from pitune._plant.design.assessment import on_the_model
from pitune._plant.design.limits import FRAGILE_MS
from pitune._plant.design.problem import Problem
from pitune._plant.design.tuning import Tuning

# A period that stands in for continuous control is under a fortieth of the dead time. A delay
# margin of so few periods shows that it was the period, and not the plant, that bounded the gains.
_FEWEST_PERIODS = 4
# A period of a tenth of the derivative's filter hides 5% of its gain, and about as much of Ms.
_MS_LEEWAY = 1.05
_REMEMBERED = 16  # The advice on one loop weighs up to eight problems, and returns to some.


class NeverSettles(NoOptimum):
    """Under the best gains, y stalls or hunts on the saturating step."""


@lru_cache(maxsize=_REMEMBERED)
def optimum(problem: Problem) -> Tuning:
    """Finds the best gains, or raises the kind of `NoOptimum` that says why there are none."""
    found = _search(problem)
    best, td = found.optimum, problem.td or found.loop.td * problem.scaling.time
    gains = problem.scaling.restore(best.h, best.hi, td)
    if problem.hidden_gain(gains) > 1 - 1 / (_MS_LEEWAY * (problem.max_ms or FRAGILE_MS)):
        return optimum(replace(problem, pid=False, td=None))
    tuning = on_the_model(problem, gains)
    if problem.step and not isfinite(tuning.settling_time):
        raise NeverSettles("with the best gains, y never settles at the set point")
    least_margin = _FEWEST_PERIODS * problem.law.period
    if problem.period_stands_in and not problem.plant.delay and tuning.delay_margin < least_margin:
        raise Unbounded("only the period bounds the gains")
    binding = tuple(name for name in best.binding if name != "po_y" or problem.po_y is not None)
    return replace(tuning, binding=binding, worst_case=found.worst.values if found.worst else None)


def deciding_plants(problem: Problem, td: float) -> list[Variant]:
    """Returns the plants of the model error on which gains near the optimum first break a limit."""
    return _search(problem).deciding_plants(td / problem.scaling.time)


@lru_cache(maxsize=_REMEMBERED)
def _search(problem: Problem) -> Solution:
    # The first move of u is weight·Kp times the step, so a limit on PO_v bounds Kp.
    first_move_is_bounded = problem.law.weight and problem.po_v is not None
    is_bounded = problem.plant.half_rule().delay or (
        first_move_is_bounded and not problem.goal.on_load
    )
    if problem.period_stands_in and not is_bounded:
        raise Unbounded("only the period bounds the gains")
    loop = problem.loop(problem.td or 0.0)
    if problem.horizon is not None:
        loop = build_loop(loop.plant, loop.law, horizon=problem.horizon)
    derivative = problem.pid and problem.td is None
    return solve(
        loop, problem.limits, problem.goal, model_error=problem.model_error, derivative=derivative
    )
