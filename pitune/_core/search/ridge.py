"""The best hi of each h, which turns a problem in two gains into one in h alone.

As the paper notes, the overshoots grow with hi at a fixed h. So does Ms, and the goal has one
minimum. Along a column of one h, the best hi is therefore where the first residual turns positive:
a limit breaks, or the goal starts to rise. That is a bracketed root, sought in log hi, and all
columns advance in one batch. The curve of those roots over h is called the ridge.
"""

from dataclasses import dataclass, replace

import numpy as np

from pitune._core.arrays import Bools, Floats, Indices, local_maxima
from pitune._core.loops.criteria import Limits
from pitune._core.loops.loop import Loop, Variant
from pitune._core.search.bracket import Brackets
from pitune._core.search.problem import Optimisation

EXACT = 1e-11  # No result can show this error in log hi.
_DEPTH = np.log(1e12)  # The least hi that is tried lies this far below a column's ceiling.
# These trials cut the usual two decades from sluggish to ringing into factors of about two.
_FIRST_TRIALS = np.linspace(0, 1, 7)[:, None]
# These trials are factors on the highest given trial, and go on at about that spacing.
_BEYOND = np.geomspace(1.2, 30, 5)[:, None]
# A goal's guard is first tried at these factors on the hi that the other limits allow.
_SLIVER = np.array([0.97, 1])[:, None]
_WITHIN_THE_SLIVER = 2e-3  # Even a survey finds that hi to this error.
_LOSING = 0.05  # Columns within this much log cost of the best are kept, to show the ridge's shape.


@dataclass(frozen=True)
class Ridge:
    """The ridge at rising values of h. The other fields are NaN where no hi keeps the limits."""

    h: Floats
    hi: Floats
    cost: Floats
    error: Floats
    """This estimates the error in log hi or in log cost."""
    safe_hi: Floats
    """The highest hi that was seen to keep the limits."""

    @property
    def height(self) -> Floats:
        """Minus the least cost over the cost, which is linear where the cost goes as 1/hi."""
        return -np.nanmin(self.cost) / self.cost

    def dips(self) -> Indices:
        """Returns the columns at which the cost has a local minimum."""
        height = self.height
        return np.flatnonzero(local_maxima(-np.fmin(height, 0)) & (height < 0))

    def merged(self, kept: Bools, other: "Ridge") -> "Ridge":
        """Returns a ridge of the kept columns and all of the other's."""
        table = np.hstack([np.array([*vars(self).values()])[:, kept], [*vars(other).values()]])
        return Ridge(*table[:, np.argsort(table[0])])


def trace_ridge(
    problem: Optimisation,
    h: Floats,
    trials: Floats | None = None,
    tolerance: Floats | float = EXACT,
    *,
    skip_losers: bool = False,
) -> Ridge:
    """Finds the best hi of each column, to a tolerance in its logarithm.

    `trials` [trial, column] are rising values of hi around the answer, and only save time. With
    `skip_losers`, a column is left rough as soon as another one surely beats it.
    """
    losing = _LOSING if skip_losers else np.inf
    if problem.saturates and problem.goal:
        ceiling = _linear_best(problem, h, trials, tolerance)
    else:
        ceiling = problem.hi_ceiling(h)
    if problem.guard:
        # The guard often holds only in a sliver below the other limits, so that is tried first.
        others = replace(problem, limits=problem.limits.without(problem.guard), goal=None)
        closely = np.clip(tolerance, problem.tolerance / 5, _WITHIN_THE_SLIVER)
        ceiling = _just_below(problem, _trace(others, h, ceiling, trials, closely))
        # Its measure jumps, which makes a root slow to find, so no loser is ever followed.
        trials, losing = ceiling * _SLIVER, _LOSING * skip_losers
    elif problem.goal and problem.loop.law.period and problem.limits.active():
        return _limits_first(problem, h, ceiling, trials, tolerance)
    return _trace(problem, h, ceiling, trials, tolerance, losing)


def limit_hi(
    loop: Loop,
    limits: Limits,
    h: Floats,
    variants: tuple[Variant, ...] = (),
    tolerance: float = 1e-9,
) -> Floats:
    """Finds the largest hi within the limits for each h, as on Γy and Γv; NaN if there is none."""
    return trace_ridge(Optimisation(loop, limits, None, variants), h, tolerance=tolerance).hi


def _trace(
    problem: Optimisation,
    h: Floats,
    ceiling: Floats,
    trials: Floats | None,
    tolerance: Floats | float,
    losing: float = np.inf,
) -> Ridge:
    found, tolerance = np.full((4, h.size), np.nan), np.full(h.size, tolerance)
    columns = np.flatnonzero(ceiling > 0)
    top = np.log(ceiling[columns])
    first = (
        _first_trials(problem, h[columns], top) if trials is None else np.log(trials[:, columns])
    )
    log_hi = np.minimum(np.maximum(first, top - _DEPTH), top)
    if problem.loop.saturates:
        log_hi = np.vstack([log_hi, top])
    brackets, least_cost = Brackets.untried(top - _DEPTH, top, problem.residual_count), np.inf
    while columns.size:
        measured = problem.measure(h[columns] + 0 * log_hi, np.exp(log_hi))
        brackets = brackets.narrowed(log_hi, *measured)
        root = brackets.root()
        done = (root.error <= tolerance[columns]) | (brackets.width <= 10 * problem.tolerance)
        if losing < np.inf:
            least_cost = np.fmin.reduce(brackets.low.log_cost, initial=least_cost)
            done |= brackets.least_log_cost() > least_cost + losing
        hi, cost, safe_hi = np.exp([root.log_hi, root.log_cost, brackets.low.log_hi])
        found[:, columns] = np.where(np.isnan(cost), np.nan, [hi, cost, root.error, safe_hi])
        if done.all():
            break
        log_hi = brackets.next_trials(root)[:, ~done]
        columns, brackets = columns[~done], brackets.select(~done)
    return Ridge(h, *found)


def _limits_first(
    problem: Optimisation,
    h: Floats,
    ceiling: Floats,
    trials: Floats | None,
    tolerance: Floats | float,
) -> Ridge:
    """Traces the limits alone and measures the cost only there, as simulating it is slow.

    The few columns in which the cost has begun to rise by then are traced again.
    """
    found = _trace(replace(problem, goal=None), h, ceiling, trials, tolerance)
    feasible, (slope, cost) = np.isfinite(found.hi), np.full((2, h.size), np.nan)
    roots = h[feasible], found.hi[feasible]
    if problem.saturates:  # Its ceiling is already below the cost's own minimum.
        cost[feasible] = problem.cost(*roots)
    else:
        [slope[feasible]], cost[feasible] = replace(problem, limits=Limits()).measure(*roots)
    past, found = slope > 0, replace(found, cost=np.minimum(cost, 1e300))
    if not past.any():
        return found
    trials, tolerance = None if trials is None else trials[:, past], np.full(h.size, tolerance)
    again = _trace(problem, h[past], found.hi[past], trials, tolerance[past])
    return found.merged(~past, again)


def _linear_best(
    problem: Optimisation, h: Floats, trials: Floats | None, tolerance: Floats | float
) -> Floats:
    """Finds an hi just below the best of each column under the linear loop's limits alone.

    A wound-up integral unwinds sooner if hi is larger, so a saturating loop's overshoot can fall
    back within its limit. Its column therefore ends here, and this end is tried.
    """
    linear = Limits.of(*(limit for limit in problem.limits if not limit.on_step))
    limited = replace(problem, limits=linear, goal=None)
    free = replace(problem, limits=Limits(), variants=())
    ceiling, closely = free.hi_ceiling(h), np.maximum(tolerance, problem.tolerance / 10) / 10
    if limited.limits.active():  # These come first, as the goal is slow where the loop rings.
        if trials is not None:  # They straddle these limits only where PO_y does not bind.
            trials = np.vstack([trials, trials[-1] * _BEYOND])
        ceiling = _just_below(problem, _trace(limited, h, ceiling, trials, closely))
    if problem.guard:
        return ceiling
    return _just_below(problem, _trace(free, h, ceiling, np.empty((0, h.size)), closely))


def _just_below(problem: Optimisation, ridge: Ridge) -> Floats:
    margin = 2 * ridge.error + problem.tolerance / 10
    return np.maximum(ridge.hi * np.exp(-margin), ridge.safe_hi)


def _first_trials(problem: Optimisation, h: Floats, top: Floats) -> Floats:
    """Returns values of log hi from a sluggish loop to one that rings."""
    model = problem.loop.model
    stiffness, duration = np.maximum(model.leak + h, 1e-9), model.lag + model.delay
    # hi = stiffness/duration about cancels the lag, and stiffness²/duration damps by a half.
    ringing = np.minimum(np.log(3 * stiffness**2 / duration), top - 0.4)
    sluggish = np.minimum(np.log(0.25 * stiffness / duration), ringing - 1.5)
    return sluggish + (ringing - sluggish) * _FIRST_TRIALS
