"""Other designs that the user should hear of. Each is what adding its options would give."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from math import ceil, isfinite

from pitune._common.errors import NoOptimum
from pitune._common.numbers import limit_text
from pitune._core.law import AntiWindup
from pitune._core.loops.criteria import DEFAULT_PO_Y, LOAD, SETPOINT
from pitune._plant.design.assessment import (
    ROUNDING,
    assess,
    at_worst,
    broken_limits,
    gains_of,
    on_the_model,
    reached_limits,
)
from pitune._plant.design.optimum import optimum
from pitune._plant.design.problem import Problem
from pitune._plant.design.tuning import Tuning

MUCH_BETTER = 1.5
WORTHWHILE = 0.1  # A change that gains a smaller share of the cost is not worth making.
LARGE_OVERSHOOT = 0.1
_LOOSER_PO_Y = 0.05
_SETTLING_DELAYS = 8  # A brisk loop needs this many dead times once u has left its limit.
_SLUGGISH = 5  # Another design whose load IAE is this many times smaller is pointed out.
_MOST_REMEDIES = 2  # Each costs a search.
_OVERSHOOT_LIMITS = {"po_y", "po_v", "every_warm_up"}


@dataclass(frozen=True)
class Alternative:
    """The keywords to add, the problem that they pose, and its optimum."""

    options: str
    problem: Problem
    tuning: Tuning


def better_designs(problem: Problem, best: Tuning) -> list[Alternative]:
    """Returns up to two designs that are much better than the optimum in some way.

    A PID takes a dozen searches, so it gets none.
    """
    if problem.pid:
        return []
    other = other_goal(problem, best)
    sooner = other and MUCH_BETTER * other.tuning.settling_time <= best.settling_time
    cure = None
    if not (sooner and problem.hardware.saturates):
        cure = _remedy(problem, best) or _unhindered(problem, best)
    return [design for design in (other, cure) if design]


def load_remedy(best: Tuning, others: Iterable[Alternative | None]) -> str:
    """Names the options that would make the load IAE many times smaller, if any would."""
    stiffest = min(filter(None, others), key=lambda x: x.tuning.load_iae, default=None)
    if not stiffest or best.load_iae < _SLUGGISH * stiffest.tuning.load_iae:
        return ""
    times = float(f"{best.load_iae / stiffest.tuning.load_iae:.3g}")
    return f"{stiffest.options} makes the integrated error {times:,.0f} times smaller."


def without_derivative(problem: Problem) -> Tuning | None:
    """Returns the best PI under a PID's limits, if there is one."""
    return _optimum(problem, 0.0)


def price_of_overshoot_limits(problem: Problem, best: Tuning) -> float:
    """Returns by what factor at least the limits on overshoot raise the load goal's cost."""
    if not _is_hindered(problem, best):
        return 1.0
    free = _optimum(replace(_unsaturated(_lifted(problem)[1]), model_error=0.0), best.td)
    held = _optimum(replace(problem, model_error=0.0), best.td) if problem.model_error else best
    return held.load_iae / free.load_iae if free and held else 1.0


def on_measurement(problem: Problem, best: Tuning) -> Tuning | None:
    """Returns the same gains with weight 0, if that removes most of a large overshoot."""
    if best.po_y < LARGE_OVERSHOOT or not _can_drop_weight(problem):
        return None
    other = replace(problem, weight=0.0)
    tuning = assess(other, gains_of(best))
    sound = isfinite(tuning.settling_time) and not broken_limits(other, tuning)
    return tuning if sound and tuning.po_y < best.po_y / 3 else None


def on_a_small_step(problem: Problem, best: Tuning) -> tuple[Tuning, Tuning | None] | None:
    """Returns the gains on a step that does not saturate, if that overshoots by a larger share.

    The second tuning has the weight 0, if that would cure it.
    """
    if not problem.hardware.saturates:
        return None
    linear, gains = _unsaturated(problem), gains_of(best)
    small, limit = on_the_model(linear, gains), problem.limits.po_y
    usual = max(LARGE_OVERSHOOT, MUCH_BETTER * best.po_y) if limit is None else limit
    if small.po_y <= ROUNDING + usual:
        return None
    if not _can_drop_weight(problem):
        return small, None
    calm, built = (on_the_model(replace(x, weight=0.0), gains) for x in (linear, problem))
    return small, calm if calm.po_y < small.po_y / 3 and isfinite(built.settling_time) else None


def is_slow(problem: Problem, tuning: Tuning) -> bool:
    """Tells whether the step takes far longer than the actuator and the dead time account for."""
    if tuning.fastest_settling is None:
        return False
    delay = problem.controlled.half_rule().delay + (problem.hardware.known_period or 0)
    return tuning.settling_time > MUCH_BETTER * tuning.fastest_settling + _SETTLING_DELAYS * delay


def without_model_error(problem: Problem, best: Tuning) -> tuple[Tuning, Tuning] | None:
    """Returns the optimum for an exact model, and the same gains on the worst plants."""
    plain = _optimum(replace(problem, model_error=0.0), best.td if problem.pid else None)
    return (plain, at_worst(assess(problem, gains_of(plain)))) if plain else None


def _unsaturated(problem: Problem) -> Problem:
    """Returns the same loop on a step so small that the actuator's limits do not act."""
    sampling = replace(problem.hardware, sample_time=problem.period, step=None)
    return replace(problem, hardware=sampling)


def other_goal(problem: Problem, best: Tuning) -> Alternative | None:
    """Returns the other goal's design, if it is much better at its own job."""
    if problem.goal is SETPOINT:
        return _if_better(*_for_loads(problem), problem, ("load_iae",))
    already_quick = problem.hardware.saturates and not is_slow(problem, best)
    if problem.plant.integrating or already_quick:
        return None
    other = replace(problem, goal=SETPOINT)
    return _if_better("`goal=setpoint`", other, problem, ("ise", "settling_time"))


def _remedy(problem: Problem, best: Tuning) -> Alternative | None:
    """Returns a design that settles much sooner or, for the load goal, is much better at that."""
    measures = ("settling_time", "load_iae") if problem.goal is LOAD else ("settling_time",)
    trials = islice(_remedies(problem, best), _MOST_REMEDIES)
    return next(filter(None, (_if_better(*trial, problem, measures) for trial in trials)), None)


def _unhindered(problem: Problem, best: Tuning) -> Alternative | None:
    """Returns the load design without the limits on overshoot, if they cost much."""
    if not _is_hindered(problem, best) or problem.every_warm_up:
        return None
    return _if_better(*_lifted(problem), problem, ("load_iae",))


def _is_hindered(problem: Problem, best: Tuning) -> bool:
    binds = _OVERSHOOT_LIMITS & set(reached_limits(problem, best))
    return problem.goal is LOAD and bool(binds) and problem.limits.max_ms is not None


def _lifted(problem: Problem) -> tuple[str, Problem]:
    options, other = [], replace(problem, every_warm_up=False)
    for name in sorted(other.limits.active().keys() & _OVERSHOOT_LIMITS):
        option, other = _limiting(other, name, None)
        options.append(option)
    return " ".join(options), other


def _remedies(problem: Problem, best: Tuning) -> Iterator[tuple[str, Problem]]:
    """Yields the changes that could cure a slow design, the likeliest first."""
    hardware, po_y, reached = problem.hardware, problem.limits.po_y, reached_limits(problem, best)
    slow, free = is_slow(problem, best), _unhindered(problem, best)
    if free and po_y is not None:
        needed = ceil(100 * at_worst(free.tuning).po_y) / 100
        if po_y < needed <= _LOOSER_PO_Y:
            yield _limiting(problem, "po_y", needed)
    # An ordinary PI curbs an integrator's overshoot only by all but dropping its integral.
    starved = problem.plant.integrating and "po_y" in reached
    if not (slow or free or starved):
        return
    if slow and "po_v" in reached:
        options, other = _limiting(problem, "po_v", None)
        if problem.goal is SETPOINT:  # The ISE hardly minds a long tail.
            more, other = _for_loads(other)
            options = f"{more} {options}"
        yield options, other
    if hardware.saturates and hardware.anti_windup.option != "stop" and not problem.controller:
        stopping = replace(hardware, anti_windup=AntiWindup.STOP)
        yield "`anti_windup=stop`", replace(problem, hardware=stopping)
    if po_y is None and best.po_y > _LOOSER_PO_Y:
        yield _limiting(problem, "po_y", DEFAULT_PO_Y)
    if _can_drop_weight(problem):
        yield "`setpoint_weight=0`", replace(problem, weight=0.0)
    if not problem.weight:
        yield "`setpoint_weight=1`", replace(problem, weight=1.0)
    if po_y is not None and po_y < _LOOSER_PO_Y and {"po_y", "every_warm_up"} & set(reached):
        yield _limiting(problem, "po_y", _LOOSER_PO_Y)


def _for_loads(problem: Problem) -> tuple[str, Problem]:
    """Changes to the load goal, which on a simulated step keeps the limit on overshoot."""
    other = replace(problem, goal=LOAD)
    if not problem.hardware.saturates or "po_y" in dict(problem.given_limits):
        return "`goal=load`", other
    option, other = _limiting(other, "po_y", DEFAULT_PO_Y)
    return f"`goal=load` {option}", other


def _can_drop_weight(problem: Problem) -> bool:
    return bool(problem.weight) and (not problem.controller or 0 in problem.controller.weights)


def _limiting(problem: Problem, name: str, limit: float | None) -> tuple[str, Problem]:
    limits = tuple((dict(problem.given_limits) | {name: limit}).items())
    text = "none" if limit is None else limit_text(name, limit)
    return f"`{name}={text}`", replace(problem, given_limits=limits)


def _if_better(
    options: str, other: Problem, problem: Problem, measures: tuple[str, ...]
) -> Alternative | None:
    """Returns the optimum of `other`, if one of the measures is much lower than for `problem`."""
    # A search under model error takes long, so the exact model must show the gain first.
    for error in sorted({0.0, problem.model_error}):
        ours, theirs = (_optimum(replace(x, model_error=error)) for x in (problem, other))
        if theirs is None or ours is None:
            return None
        if all(MUCH_BETTER * getattr(theirs, x) > getattr(ours, x) for x in measures):
            return None
    return Alternative(options, other, theirs) if theirs else None


def _optimum(problem: Problem, td: float | None = None) -> Tuning | None:
    try:
        return optimum(problem, td if problem.pid else None)
    except NoOptimum:
        return None
