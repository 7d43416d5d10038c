"""The search beside brute force, on seeded random problems. The tests run the first few."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from benchmarks.peers import Floats
from pitune._core.loops.criteria import LOAD, SETPOINT, Goal, Limits
from pitune._core.loops.delay import DelayLoop
from pitune._core.search.optimum import exact_search
from pitune._core.stability.border import border_hi, ultimate_gain

PROBLEMS = 1000


def random_problem(seed: int) -> tuple[DelayLoop, Limits, Goal]:
    """Any plant, weight and limits, with either goal. Every fourth looks at 7 delays only."""
    random = np.random.default_rng(seed)

    def pick(*options: float | None) -> float | None:
        return options[random.integers(len(options))]

    goal = LOAD if seed % 4 == 1 else SETPOINT
    horizon = 7.0 if seed % 4 == 0 else None
    tp, leak = 10 ** random.uniform(-1.5, 3), 1.0
    weight = pick(0, 1, random.random()) or 0.0
    if not horizon and seed % 3 == 0:
        short, long = 10 ** random.uniform(-6, -2), 10 ** random.uniform(3, 5)
        tp, leak = [(0.0, 1.0), (short, 1.0), (long, 1.0), (1.0, 0.0)][seed // 12 % 4]
    if not leak and goal is SETPOINT:
        weight *= 0.9  # with weight 1 there is no optimum
    limits = Limits(
        pick(None, 0.0105, 10 ** random.uniform(-3, -0.5)),
        pick(None, 0.1, 10 ** random.uniform(-2, 1)) if leak else None,
        pick(None, 1.6 if goal is LOAD else None, random.uniform(1.2, 2.2)),
    )
    return DelayLoop(tp, weight, horizon, leak), limits, goal


def allowed_cost(loop: DelayLoop, limits: Limits, goal: Goal, h: Floats, hi: Floats) -> Floats:
    """The goal from exact indexes, without the search's short cuts; infinite if not allowed."""
    found = loop.indexes(h, hi)
    allowed = np.isfinite(found.ise)
    for name, limit in limits.active().items():
        allowed &= (loop.ms(h, hi) if name == "max_ms" else getattr(found, name)) <= limit
    cost = np.where(allowed, found.ise, np.inf)
    if goal is LOAD:
        cost[allowed] = loop.load_iae(h[allowed], hi[allowed])
    return cost


def brute_force(loop: DelayLoop, limits: Limits, goal: Goal) -> float:
    """Zooms in on a grid over the whole stable region: in hi for every h, and then in h."""
    least_share = 0.02 / (1 + loop.tp)
    h, best = ultimate_gain(loop.tp, loop.leak) * np.geomspace(least_share, 0.9, 36), np.inf
    for _ in range(4):
        top, log_share, reach = border_hi(loop.tp, h, loop.leak), np.full(h.size, -8.6), 8.5
        for count in (21, 7, 7, 7, 7, 7, 7):
            trials = np.minimum(log_share + np.linspace(-reach, reach, count)[:, None], -0.03)
            cost = allowed_cost(loop, limits, goal, h + 0 * trials, top * np.exp(trials))
            log_share = trials[cost.argmin(axis=0), np.arange(h.size)]
            reach *= 2 / (count - 1)
        at, best = cost.min(axis=0).argmin(), min(best, cost.min())
        h = np.linspace(h[max(at - 1, 0)], h[min(at + 1, h.size - 1)], 7)
    return float(best)


def excess_over_brute_force(seed: int) -> float:
    """By what share the search's answer costs more; infinite if it breaks a limit."""
    loop, limits, goal = random_problem(seed)
    found = exact_search(loop, limits, goal=goal)
    rounded_up = Limits.of(*(limit.at(limit.bound + 1e-9) for limit in limits))
    [cost] = allowed_cost(loop, rounded_up, goal, np.array([found.h]), np.array([found.hi]))
    return float(cost) / brute_force(loop, limits, goal) - 1


def brute_force_rows() -> Iterator[list[str]]:
    """How the search's cost compares, by goal. This takes about a quarter of an hour."""
    excess = np.array([excess_over_brute_force(seed) for seed in range(PROBLEMS)])
    goals = np.array([random_problem(seed)[2].name for seed in range(PROBLEMS)])
    yield ["goal", "problems", "lost by over 1e-7", "worst, beside brute force", "median"]
    for goal, count in Counter(goals.tolist()).items():
        ours = excess[goals == goal]
        lost = (ours > 1e-7).sum()
        yield [goal, str(count), str(lost), f"{ours.max():+.0e}", f"{np.median(ours):+.0e}"]
