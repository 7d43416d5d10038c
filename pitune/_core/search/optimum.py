"""The best gains under the limits: the paper's scan, and an exact search.

Both walk along the ridge, the best allowed hi of each h. They keep h ≥ 0, as the paper does.
"""

from collections.abc import Iterable
from math import ceil, inf, isinf, log

import numpy as np

from pitune._core.arrays import Floats, broadcast
from pitune._core.errors import Infeasible, NoIntegral, Unbounded
from pitune._core.loops.criteria import SETPOINT, Goal, Limits
from pitune._core.loops.loop import Loop, Variant
from pitune._core.search.newton import newton
from pitune._core.search.problem import FINEST_TOLERANCE, Optimisation, Optimum
from pitune._core.search.ridge import Ridge, trace_ridge
from pitune._core.search.zoom import zoom
from pitune._core.stability.border import paper_gain_limit

SCAN_POINTS = 50
# Around a neighbour's optimum, columns and trials lie at these multiples of a spread in the log.
# The best h moves by up to about the share that Td does, which the outer ones cover. The least
# spread keeps the columns further apart than the zoom's finest step at a tolerance of 1e-3.
_AROUND, _LEAST_SPREAD = np.array([-2.5, -1, 0, 1, 2.5]), 0.015
_SURVEY_CELLS = 12  # With so many, none of the benchmark's 1,000 problems loses its optimum.
_SURVEY_TOLERANCE = 0.02  # This error in log hi still shows which minima deserve a closer look.
# The zoom leaves h within 0.1% of a jump in the cost, and an undershoot within 2% of its limit.
_UP_TO_THE_JUMP, _NEARLY = np.array([1, 1.005]), 0.03


def exact_search(
    loop: Loop,
    limits: Limits,
    *,
    goal: Goal = SETPOINT,
    variants: Iterable[Variant] = (),
    tolerance: float = FINEST_TOLERANCE,
) -> Optimum:
    """Finds the gains of least cost within the limits, to a tolerance in that cost."""
    problem = Optimisation(loop, goal.limits(limits), goal, tuple(variants), tolerance)
    return _optimum(problem, refined_ridge(problem))


def survey_near(problem: Optimisation, other: Ridge, distance: float) -> Ridge | None:
    """Traces the ridge around the best point of a neighbouring problem's, if its own lies there.

    `distance` is about the share by which the two problems differ.
    """
    best, known = np.nanargmin(other.cost), np.isfinite(other.hi)
    spread = max(distance / 2, _LEAST_SPREAD)
    h = other.h[best] * np.exp(spread * _AROUND)
    if not 0 < h[-1] <= problem.h_ceiling():
        return None
    trials = np.interp(h, other.h[known], other.hi[known]) * np.exp(spread * _AROUND[:, None])
    found = trace_ridge(problem, h, trials, problem.tolerance)
    inside = np.isfinite(found.cost).any() and 0 < np.nanargmin(found.cost) < h.size - 1
    return found if inside else None


def refined_ridge(problem: Optimisation, survey: Ridge | None = None, rival: float = inf) -> Ridge:
    """Closes in on the local minima of a survey, by default a rough one of the whole ridge.

    A minimum is left rough once it surely costs more than `rival`.
    """
    loop, ceiling = problem.loop, problem.h_ceiling()
    if isinf(ceiling):
        raise Unbounded("without delay, the error falls for ever as the gains grow: set po_v")
    survey = survey or _survey(problem, ceiling)
    best = _lowest(problem, survey)
    # On any plant but an integrator, the integrated error of a vanishing hi is infinite.
    if not (loop.model.leak or problem.guard):
        hi = survey.hi[best] * np.array([1, 1e-3])
        cost, far_below = problem.cost(*broadcast(survey.h[best], hi))
        if far_below <= cost * (1 + 1e-6):
            raise NoIntegral("the ISE keeps falling as hi goes to 0, which never rejects a load")
    return newton(problem, survey) or zoom(problem, survey, rival)


def scan_search(loop: Loop, limits: Limits) -> Optimum:
    """Finds the best of 50 values of h from 0 to h_u, both included (section 3.2)."""
    problem = Optimisation(loop, limits)
    h = np.linspace(0, paper_gain_limit(loop.model.lag), SCAN_POINTS)
    return _optimum(problem, trace_ridge(problem, h, skip_losers=True))


def optimum_at(loop: Loop, limits: Limits, h: float) -> Optimum:
    """Finds the best tuning with a given h."""
    problem = Optimisation(loop, limits)
    return _optimum(problem, trace_ridge(problem, np.array([h])))


def ridge(loop: Loop, limits: Limits, h: Floats, guess: Floats | None = None) -> Floats:
    """Returns the rows h, best hi and its ISE, with NaN where no hi keeps the limits."""
    trials = None if guess is None else np.outer([0.7, 0.95, 1.05, 1.3], guess)
    found = trace_ridge(Optimisation(loop, limits), h, trials, FINEST_TOLERANCE)
    return np.array([found.h, found.hi, found.cost])


def _survey(problem: Optimisation, ceiling: float) -> Ridge:
    h = _survey_columns(ceiling)
    survey = trace_ridge(problem, h, tolerance=_SURVEY_TOLERANCE, skip_losers=True)
    if problem.loop.model.leak or np.isfinite(survey.cost).any():
        return survey
    # An integrator needs no integral action, so a far smaller h may yet keep the limits.
    h = _survey_columns(h[1])
    return trace_ridge(problem, h, tolerance=_SURVEY_TOLERANCE, skip_losers=True)


def _survey_columns(ceiling: float) -> Floats:
    """Returns even steps in h. For a large tp the first is split further, to below h = 1."""
    even = np.linspace(0, ceiling, _SURVEY_CELLS + 1)
    halvings = max(ceil(log(even[1] / 0.5, 2)), 0)
    return np.concatenate([[0], even[1] / 2.0 ** np.arange(halvings, 0, -1), even[1:]])


def _lowest(problem: Optimisation, ridge: Ridge) -> int:
    if np.isnan(ridge.cost).all():
        named = ", ".join(f"{name} = {limit!r}" for name, limit in problem.limits.active().items())
        raise Infeasible(f"no stable tuning can meet the limits {named}: loosen one of them")
    return int(np.nanargmin(ridge.cost))


def _optimum(problem: Optimisation, ridge: Ridge) -> Optimum:
    """Returns the best column, with hi lowered by the least amount that keeps every limit."""
    best = _lowest(problem, ridge)
    eased = ridge.hi[best] * (1 - np.array([1e-11, 1e-9, 1e-8, 1e-7]))
    # The limits that a point just past the answer breaks are those that bind.
    past = ridge.hi[best] * (1 + max(5e-6, 30 * problem.tolerance))
    h, hi = broadcast(ridge.h[best], [past, *eased, ridge.safe_hi[best]])
    found = problem.loop.indexes(h, hi)
    broken = problem.excess(h, hi, found).max(axis=1) > 0  # This is indexed [limit, trial].
    reached = broken[:, 0]
    if problem.guard:  # It is the last limit, and often bounds h where it does not bound hi.
        reached[-1] |= problem.excess(_UP_TO_THE_JUMP * h[:2], hi[1:3])[-1].max() > -_NEARLY
    binding = [name for name, row in zip(problem.limits.active(), reached, strict=True) if row]
    if past > problem.hi_ceiling(h[:1])[0]:
        binding.append("stability")
    choice = next((trial for trial in range(1, h.size) if not broken[:, trial].any()), -1)
    po_y, po_v, ise = (float(values[choice]) for values in vars(found).values())
    return Optimum(float(h[choice]), float(hi[choice]), po_y, po_v, ise, tuple(binding))
