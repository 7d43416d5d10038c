"""The gains that meet a problem's goal best within its limits, or the reason why there are none."""

from dataclasses import replace
from functools import lru_cache
from math import isfinite

from pitune._common.errors import NoOptimum
from pitune._common.numbers import limit_text
from pitune._core.errors import Infeasible, NoIntegral, Unbounded
from pitune._core.loops.build import build_loop
from pitune._core.loops.criteria import SETPOINT
from pitune._core.loops.loop import Variant
from pitune._core.search.solve import Solution, solve
from pitune._plant.design.assessment import on_the_model
from pitune._plant.design.printers.limits import WATCH
from pitune._plant.design.problem import Problem
from pitune._plant.design.tuning import Tuning

_FEWEST_PERIODS = 4  # With a shorter delay margin, it is the assumed period that bounds the gains.
_REMEMBERED = 8  # The advice of one answer asks for the same few results again.
_ONE_WAY = (
    "u starts at a limit, so an integrator keeps any overshoot for good. Give `u_start`, the u "
    "that holds y still; or set `po_y=1%`"
)


@lru_cache(maxsize=_REMEMBERED)
def optimum(problem: Problem, td: float | None) -> Tuning:
    """Finds the best gains with a derivative time, or with any if that is None."""
    found = _search(problem, td)
    best, td = found.optimum, found.loop.td * problem.scaling.time if td is None else td
    tuning = on_the_model(problem, problem.scaling.restore(best.h, best.hi, td))
    binding = tuple(x for x in best.binding if x != "po_y" or problem.limits.po_y is not None)
    if problem.reach and not isfinite(tuning.settling_time):
        one_way = problem.plant.integrating and not problem.reach.low
        remedies = _ONE_WAY if one_way else _remedies(problem)
        raise NoOptimum(f"with the best gains, y never settles at the set point: {remedies}")
    assumed = not (problem.hardware.known_period or problem.plant.delay) and problem.period
    if assumed and tuning.delay_margin < _FEWEST_PERIODS * assumed:
        raise NoOptimum(_unbounded(problem))
    worst = found.worst.values if found.worst else None
    return replace(tuning, binding=binding, worst_case=worst)


def deciding_plants(problem: Problem, td: float) -> list[Variant]:
    """Returns the plants of the model error on which gains near the optimum first break a limit."""
    return _search(problem, None).deciding_plants(td / problem.scaling.time)


@lru_cache(maxsize=_REMEMBERED)
def _search(problem: Problem, td: float | None) -> Solution:
    goal, plant, limits = problem.goal, problem.controlled, problem.limits
    bounded_by_po_v = goal is SETPOINT and problem.weight and limits.po_v is not None
    bounded = plant.half_rule().delay or problem.hardware.known_period or bounded_by_po_v
    try:
        if problem.period and not bounded:
            raise Unbounded  # The period that was only assumed would otherwise set the gains.
        loop = problem.loop(td or 0.0)
        if problem.horizon is not None:
            loop = build_loop(loop.plant, loop.law, horizon=problem.horizon)
        derivative = td is None and problem.pid
        return solve(loop, limits, goal, model_error=problem.model_error, derivative=derivative)
    except Unbounded:
        message = _unbounded(problem)
    except NoIntegral:
        weight = " or `setpoint_weight=0`" if problem.weight else ""
        message = (
            "the set-point ISE keeps falling as Ki goes to 0, which would never reject a load: "
            f"use `goal=load`{weight}"
            if goal is SETPOINT
            else f"the limits leave no room for integral action: {_remedies(problem)}"
        )
    except Infeasible:
        given = (x for x in problem.limits if x.name.startswith(("po_", "max_")))
        named = ", ".join(f"`{x.name}={limit_text(x.name, x.bound)}`" for x in given)
        message = f"no stable tuning can meet the limits {named}: {_remedies(problem)}"
        if WATCH in limits.active() and problem.controller and problem.controller.watch:
            message = (
                f"all gains within the limits {named} can trip {problem.controller.watch.name}: "
                f"{'' if problem.pid else 'try `pid`; or '}{_remedies(problem)}"
            )
    raise NoOptimum(message)


def _unbounded(problem: Problem) -> str:
    po_v = "" if problem.plant.integrating or problem.limits.po_v is not None else ", or set `po_v`"
    return f"without delay, larger gains always do better: give `sample_time` or a `delay`{po_v}"


def _remedies(problem: Problem) -> str:
    hardware, reach = problem.hardware, problem.reach
    if reach and reach.band < 1:
        return (
            f"y may stall {hardware.band:g} degrees short, where full power ends, so raise "
            "PID_FUNCTIONAL_RANGE in the firmware and give it as `functional_range`; or loosen a "
            "limit"
        )
    remedies = ["set `po_y`" if problem.limits.po_y is None else "loosen a limit"]
    if problem.model_error:
        remedies.append("lower `model_error`")
    if problem.plant.integrating and problem.weight and problem.limits.po_y is not None:
        remedies.append("use `setpoint_weight=0`, since an ordinary PI overshoots on an integrator")
    if reach and hardware.anti_windup.option != "stop":
        other = "a controller whose integral stops" if problem.controller else "`anti_windup=stop`"
        remedies.append(f"curb the windup, with a smaller `step` or {other}")
    return "; or ".join(remedies)
