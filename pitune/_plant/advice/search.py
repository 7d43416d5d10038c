"""Asks `design` for a task's optimum, and words the reason if there is none."""

from dataclasses import replace

from pitune._common.errors import NoOptimum
from pitune._common.numbers import limit_text
from pitune._core.errors import Infeasible, NoIntegral, Unbounded
from pitune._core.law import AntiWindup
from pitune._plant.advice.pose import Task, pose
from pitune._plant.design.assessment import reached_limits
from pitune._plant.design.optimum import NeverSettles, optimum
from pitune._plant.design.problem import Problem
from pitune._plant.design.tuning import Tuning

_ONE_WAY = (
    "u starts at a limit, so an integrator keeps any overshoot for good. Give `u_start`, the u "
    "that holds y still; or set `po_y=1%`"
)


def search(task: Task) -> tuple[Task, Tuning]:
    """Returns the optimum and its task, which is for the controller's fallback if need be."""
    best, reason = None, ""
    try:
        best = optimum(task.problem)
    except NoOptimum as error:
        reason = _reason(task, error)
    # Gains that suit every variant can be so gentle that a load halts the heater.
    is_poor = best is None or (task.problem.goal.on_load and a_load_can_halt(task, best))
    if is_poor and task.controller and task.controller.fallback and task.problem.variants:
        narrower = pose(task.request, fall_back=True)
        other = optimum_if_any(narrower.problem)
        if other and not (best and a_load_can_halt(narrower, other)):
            return narrower, other
    if best is None:
        raise NoOptimum(reason)
    return task, best


def a_load_can_halt(task: Task, tuning: Tuning) -> bool:
    """Tells whether a typical load pulls y further down than the firmware allows."""
    controller = task.controller
    return bool(controller and tuning.load_peak * task.problem.load > controller.largest_dip)


def optimum_if_any(problem: Problem) -> Tuning | None:
    """Returns the optimum, or None if there is none."""
    try:
        return optimum(problem)
    except NoOptimum:
        return None


def without_model_error(problem: Problem, best: Tuning) -> Problem:
    """Returns the problem on the model itself, at its optimum's Td, which is quick to solve."""
    return replace(problem, model_error=0.0, td=best.td if problem.pid else None)


def price_of_overshoot_limits(problem: Problem, best: Tuning) -> float:
    """Returns by what factor at least the limits on overshoot raise the load goal's cost."""
    binds = any(limit.is_overshoot for limit in reached_limits(problem, best))
    if not (binds and problem.goal.on_load and problem.max_ms):
        return 1.0
    exact = without_model_error(problem, best)
    linear = replace(exact, step=None, variants=(), po_y=None, po_v=None, every_warm_up=False)
    free = optimum_if_any(linear)
    held = optimum_if_any(exact) if problem.model_error else best
    return held.load_iae / free.load_iae if free and held else 1.0


def _reason(task: Task, error: NoOptimum) -> str:
    problem = task.problem
    match error:
        case Unbounded():
            po_v = ", or set `po_v`" * (problem.po_v is None and not problem.plant.integrating)
            return (
                "without delay, larger gains always do better: give `sample_time` or a `delay`"
                + po_v
            )
        case NeverSettles():
            one_way = problem.plant.integrating and not problem.normalised().low
            return f"{error}: {_ONE_WAY if one_way else _remedies(task)}"
        case NoIntegral() if not problem.goal.on_load:
            return (
                f"the {problem.goal.title} of a set-point step keeps falling as Ki goes to 0, "
                "which would never reject a load: use `goal=load`"
            ) + " or `setpoint_weight=0`" * bool(problem.law.weight)
        case NoIntegral():
            return f"the limits leave no room for integral action: {_remedies(task)}"
        case Infeasible():
            given = (x for x in problem.limits if x.keyword)
            named = ", ".join(f"`{x.keyword}={limit_text(x.bound, x.is_share)}`" for x in given)
            if problem.watch and problem.heater_watch in list(problem.limits):
                return (
                    f"all gains within the limits {named} can trip {problem.watch.name}: "
                    f"{'' if problem.pid else 'try `pid`; or '}{_remedies(task)}"
                )
            return f"no stable tuning can meet the limits {named}: {_remedies(task)}"
    return str(error)


def _remedies(task: Task) -> str:
    problem, controller = task.problem, task.controller
    if controller and problem.normalised().band < 1:
        return f"{controller.stall_remedy}; or loosen a limit"
    remedies = ["set `po_y`" if problem.po_y is None else "loosen a limit"]
    if problem.model_error:
        remedies.append("lower `model_error`")
    if problem.plant.integrating and problem.law.weight and problem.po_y is not None:
        remedies.append("use `setpoint_weight=0`, since an ordinary PI overshoots on an integrator")
    if problem.step and problem.law.anti_windup not in (AntiWindup.STOP, AntiWindup.FREEZE):
        other = "a controller whose integral stops" if controller else "`anti_windup=stop`"
        remedies.append(f"curb the windup, with a smaller `step` or {other}")
    return "; or ".join(remedies)
