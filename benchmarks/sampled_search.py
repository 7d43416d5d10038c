"""The search on simulated loops beside brute force. The tests run the first few problems."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from pitune._common.errors import NoOptimum
from pitune._core.arrays import Floats
from pitune._core.loops.criteria import LOAD, Limits, Trial
from pitune._core.search.robust import ANY_OVERSHOOT
from pitune._plant.advice.pose import pose
from pitune._plant.advice.request import Request
from pitune._plant.design.assessment import broken_limits
from pitune._plant.design.optimum import optimum
from pitune._plant.design.problem import Problem

PROBLEMS = {"PI": 200, "PID": 60}


def random_problem(seed: int, pid: bool) -> Problem:
    """Draws up to three lags, a lead or an integrator, with any goal, limits and actuator."""
    random = np.random.default_rng(seed)

    def pick(*options: Any) -> Any:
        return options[random.integers(len(options))]

    integrating = seed % 7 == 3
    lags = np.sort(10 ** random.uniform(-0.5, 2, pick(1, 2) if integrating else pick(1, 2, 3, 3)))
    lags = np.full(lags.size, lags[0]) if seed % 5 == 4 else lags[::-1]
    lead = pick(0, 0, -random.uniform(0.1, 1) * lags[-1], random.uniform(0.2, 1) * lags[0])
    lead *= lags.size + integrating > 1
    delay = 10 ** random.uniform(-0.5, 0.7)
    keywords: dict[str, Any] = {"slope": 0.1} if integrating else {"gain": 1}
    keywords["goal"] = "load" if integrating else pick("load", "load", "setpoint")
    keywords["sample_time"] = (delay + lags[1:].sum() / 2) * 10 ** random.uniform(-1.2, -0.2)
    keywords["setpoint_weight"] = pick(0, 0.5) if integrating else pick(1, 1, 0)
    keywords["max_ms"] = pick(1.6, random.uniform(1.3, 2.2))
    keywords["po_y"] = pick(None, 0.02, 10 ** random.uniform(-2.3, -0.7))
    keywords["po_v"] = None if integrating else pick(None, None, 10 ** random.uniform(-1, 0.7))
    if seed % 2:
        keywords |= {"actuator": (-0.3 * integrating, random.uniform(1.3, 6)), "step": 1}
        keywords["u_start"] = 0
        keywords["anti_windup"] = pick("stop", "stop", "clamp")
        keywords["every_warm_up"] = keywords["po_y"] is not None and seed % 8 == 1
        keywords |= {"noise": 10 ** random.uniform(-3, -1.7), "max_noise": 0.05}
    return pose(Request(lags=tuple(lags), lead=lead, delay=delay, pid=pid, **keywords)).problem


def allowed_cost(problem: Problem, h: Floats, hi: Floats, td: float) -> Floats:
    """Returns the goal in the plant's units, or infinity where a limit is broken."""
    loop, limits = problem.loop(td), problem.limits
    if loop.saturates and limits.po_y is None:
        limits = replace(limits, po_y=ANY_OVERSHOOT)  # Gains that stall are no answer.
    allowed = (loop.ms(h, hi) <= (limits.max_ms or 100)) & (h <= loop.h_ceiling(Limits()))
    for limit in limits:
        trial = Trial(loop, h[allowed], hi[allowed], limits)
        allowed[allowed] = limit.measure(trial) <= limit.bound
    cost = np.full(h.shape, np.inf)
    cost[allowed] = problem.goal.cost(loop, h[allowed], hi[allowed])
    scale = abs(problem.scaling.gain) if problem.goal is LOAD else 1
    return cost * scale * problem.scaling.time


def brute_force(problem: Problem, size: int = 24) -> float:
    """Tries a grid over the logarithms of h, hi and Td, and then ever finer ones at its best point.

    It assumes nothing about the shape of the allowed region.
    """
    ceiling = problem.loop().h_ceiling(Limits()) * (4 if problem.pid else 1)
    centre = np.log([ceiling / 50, 0.03, problem.scaling.time / 2])
    reach, best = np.log([50, 100, 16]), np.inf
    counts = np.array([size, size, size // 3 if problem.pid else 1])
    for _ in range(8):
        axes = zip(centre - reach, centre + reach, counts, strict=True)
        h, ratio, td = (np.exp(np.linspace(*axis)) for axis in axes)
        pairs = np.array(list(product(h, ratio))).T
        for time in td if problem.pid else [0.0]:
            cost = allowed_cost(problem, pairs[0], pairs[1] * (pairs[0] + 1), time)
            if cost.min() < best:
                best, place = cost.min(), np.log([*pairs[:, cost.argmin()], time or 1])
        if best == np.inf:
            break
        centre, reach = place, reach * np.minimum(5 / counts, 0.45)
        counts = np.minimum(counts, [11, 11, 5])
    return float(best)


def excess_over_brute_force(seed: int, pid: bool) -> float:
    """Returns by what share the search costs more; infinite if it fails or breaks a limit."""
    problem = random_problem(seed, pid)
    least = brute_force(problem)
    try:
        found = optimum(problem)
    except NoOptimum:
        return 0.0 if least == np.inf else np.inf
    if broken_limits(problem, found, 1e-7):
        return np.inf
    return float(getattr(found, problem.goal.field) / least - 1)


def sampled_brute_force_rows() -> Iterator[list[str]]:
    """Yields how the search's cost compares with that of brute force, for a PI and for a PID."""
    yield ["controller", "problems", "worst, beside brute force", "median"]
    for name, count in PROBLEMS.items():
        excess = np.array([excess_over_brute_force(seed, name == "PID") for seed in range(count)])
        yield [name, str(count), f"{excess.max():+.2%}", f"{np.median(excess):+.2%}"]
