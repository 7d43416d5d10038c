"""The settling goal beside brute force and other simulators. The tests run a few problems."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from math import ceil, inf
from time import process_time
from typing import Any

import numpy as np

from benchmarks.peers import filtered_response, sampled_settling, stepped_response
from pitune._core.arrays import Bools, Floats, bisect, broadcast, local_maxima
from pitune._core.errors import Infeasible
from pitune._core.law import AntiWindup, ControlLaw
from pitune._core.loops.build import build_loop, rebuilt
from pitune._core.loops.criteria import DEFAULT_PO_V, DEFAULT_PO_Y, SETTLING, Limits, Trial
from pitune._core.loops.delay import DelayLoop
from pitune._core.loops.loop import Loop
from pitune._core.plant import Plant
from pitune._core.search.solve import solve


@dataclass(frozen=True)
class Task:
    """A loop and its limits, and whether Td is free."""

    loop: Loop
    limits: Limits
    pid: bool = False


@dataclass(frozen=True)
class Outcome:
    """How the search did, as shares. All are infinite if it found nothing that keeps the limits."""

    excess: float
    """How much later it settles than the best gains of brute force."""
    disagreement: float
    """How far another simulator's settling time is from ours."""
    breach: float
    """How far y passes its limit in that simulator, upwards or downwards."""
    seconds: float


def continuous_task(seed: int) -> Task:
    """Draws a plant from a pure delay to tp = 1000 or an integrator, with any weight and limits."""
    random = np.random.default_rng(seed)

    def pick(*options: Any) -> Any:
        return options[random.integers(len(options))]

    tp, leak = 10 ** random.uniform(-2, 3), 1.0
    if seed % 5 == 4:
        tp, leak = [(0.0, 1.0), (1000.0, 1.0), (1.0, 0.0)][seed // 5 % 3]
    limits = Limits(
        pick(0.0105, random.uniform(0.005, 0.0199), 10 ** random.uniform(-4, -2)),
        pick(None, 0.1, 10 ** random.uniform(-2, 1)) if leak else None,
        pick(None, None, random.uniform(1.2, 2.2)),
    )
    return Task(DelayLoop(tp, pick(0, 1, seed % 2, random.random()), leak=leak), limits)


def sampled_task(seed: int) -> Task:
    """Draws up to three lags, a lead or an integrator. Half saturate, and a fifth have a PID."""
    random = np.random.default_rng(seed)

    def pick(*options: Any) -> Any:
        return options[random.integers(len(options))]

    integrating, count = seed % 7 == 3, pick(1, 2, 3)
    lags = np.sort(10 ** random.uniform(-0.5, 1.7, count - integrating))[::-1].tolist()
    lead = pick(0, 0, -0.5 * lags[-1], 0.5 * lags[0]) if count > 1 else 0
    plant = Plant(1.0, tuple(lags), 1.0, lead, integrating)
    dead_time = plant.half_rule().delay  # This becomes the unit of time.
    lags, lead = [x / dead_time for x in lags], lead / dead_time
    plant = replace(plant, lags=tuple(lags), delay=1 / dead_time, lead=lead)
    law = ControlLaw(pick(0, 1), period=10 ** random.uniform(-1.2, -0.2))
    po_y, po_v = pick(0.0105, random.uniform(0.002, 0.0199)), pick(None, None, 0.1, 1)
    if seed % 2:
        high = random.uniform(0.05, 0.5) if integrating else random.uniform(1.3, 6)
        kind = pick(AntiWindup.STOP, AntiWindup.STOP, AntiWindup.CLAMP)
        law = replace(law, low=-high * integrating, high=high, anti_windup=kind)
    limits = Limits(po_y, None if integrating else po_v, pick(1.6, random.uniform(1.3, 2.2)))
    return Task(build_loop(plant, law), limits, pid=seed % 5 == 4)


def _keeps(loop: Loop, limits: Limits, h: Floats, hi: Floats) -> Bools:
    kept = loop.ms(h, hi) < 100
    for limit in reversed(list(limits)):  # Ms is the quickest to measure.
        if kept.any():
            kept[kept] = limit.measure(Trial(loop, h[kept], hi[kept], limits)) <= limit.bound
    return kept


def _borders(keeps: Callable[[Floats, Floats], Bools], h: Floats, hi: Floats) -> Floats:
    """Returns the allowed points of a grid, and one just inside each border between its rows."""
    kept = keeps(h, hi)
    row, column = np.nonzero(kept[:-1] != kept[1:])
    inside, outside = (np.log(hi[row + x[row, column], column]) for x in (~kept, kept))
    h_there = h[row, column]
    border = bisect(lambda x: ~keeps(h_there, np.exp(x)), inside, outside, halvings=11)
    border -= (outside - inside) / 2**12
    return np.array([np.append(h[kept], h_there), np.append(hi[kept], np.exp(border))])


def _least_times(loop: Loop, limits: Limits, columns: Floats) -> Floats:
    """Returns the least settling time of each h.

    The best gains lie in a thin wedge, which a grid alone would miss. So the grid's borders under
    the given limits are found, and below each of them the borders of the undershoot.
    """
    top = np.maximum(loop.hi_ceiling(columns), 1e-9)
    shares = np.geomspace(0.02 / (1 + loop.model.lag) ** 2, 0.9, 12)
    grid = broadcast(columns, np.outer([shares[0] / 1000, shares[0] / 30, *shares], top))
    h, hi = _borders(lambda *gains: _keeps(loop, limits, *gains), *grid)
    least = np.full(columns.size, inf)

    def keeps_all(h: Floats, hi: Floats) -> Bools:
        kept = _keeps(loop, limits, h, hi)
        if kept.any():
            time, undershoot = loop.settling(h[kept], hi[kept])
            kept[kept] = allowed = undershoot <= limits.po_y
            np.minimum.at(least, np.searchsorted(columns, h[kept]), time[allowed])
        return kept

    on_border = ~np.isin(hi, grid[1]) | np.isin(hi, grid[1][-1])
    _borders(keeps_all, *broadcast(h[on_border], np.outer([0.5, 0.8, 0.95, 1], hi[on_border])))
    keeps_all(h, hi)
    return least


def brute_force(loop: Loop, limits: Limits, count: int = 32, rounds: int = 3) -> float:
    """Returns the least settling time on a grid over all h, and on finer ones at its two best."""
    end = loop.h_ceiling(limits)
    h = np.union1d(np.linspace(0, 0.97 * end, count), np.geomspace(min(0.2, end / 9), end / 5, 9))
    least = _least_times(loop, limits, h)
    if least.min() == inf:  # An ordinary PI on an integrator may need a far smaller h.
        h, end = h / 20, end / 20
        least = _least_times(loop, limits, h)
    dips, best = np.flatnonzero(local_maxima(-least)), least.min()
    for dip in dips[np.argsort(least[dips])][:2]:
        near, at = np.append(h, end), dip
        for _ in range(rounds if least[dip] < 1.3 * best else 0):
            near = np.linspace(near[max(at - 1, 0)], near[min(at + 1, near.size - 1)], 11)
            found = _least_times(loop, limits, near)
            at, best = found.argmin(), min(best, found.min())
    return float(best)


def least_time(task: Task) -> float:
    """Returns the settling time that brute force finds, for a PID on a grid of Td that narrows."""

    def with_td(octaves: float) -> float:
        return brute_force(rebuilt(task.loop, td=2.0**octaves), task.limits, count=16)

    found = {x: with_td(x) for x in np.arange(-4.0, 3) if task.pid}
    for step in (1 / 2, 1 / 4, 1 / 8) if task.pid else ():
        best = min(found, key=found.__getitem__)
        found |= {x: with_td(x) for x in (best - step, best + step)}
    return min([brute_force(task.loop, task.limits), *found.values()])


def outcome(task: Task) -> Outcome:
    """Solves a task, and holds the answer against brute force and another simulator."""
    least, start = least_time(task), process_time()
    try:
        found = solve(task.loop, task.limits, SETTLING, derivative=task.pid)
    except Infeasible:
        return Outcome(*[0.0 if least == inf else inf] * 4)
    seconds, loop, h, hi = process_time() - start, found.loop, found.optimum.h, found.optimum.hi
    gains = np.array([h]), np.array([hi])
    [time] = loop.transients(*gains).settling_time
    if loop.law.period:
        t, y = stepped_response(loop.plant, loop.law, h, hi, loop.td, 6 * time)
    else:
        model = loop.model
        t, y = filtered_response(model.lag, model.leak, loop.law.weight, h, hi, ceil(6 * time))
    other, undershoot = sampled_settling(t, y)
    breach = max(y.max() - 1, undershoot) - (task.limits.po_y or 0)
    eased = Limits.of(*(x.at(x.bound + 1e-9) for x in SETTLING.limits(task.limits)))
    excess = time / least - 1 if _keeps(loop, eased, *gains)[0] else inf
    return Outcome(excess, abs(other / time - 1), breach, seconds)


def settling_rows() -> Iterator[list[str]]:
    """Yields how the search does on each kind of loop. This takes about a quarter of an hour."""
    yield [
        *("loop", "problems", "worst, beside brute force", "median"),
        *("other simulator: time off by", "y past its limit by", "median time", "longest"),
    ]
    for name, draw, count in (("continuous", continuous_task, 200), ("sampled", sampled_task, 40)):
        outcomes = [[*vars(outcome(draw(seed))).values()] for seed in range(count)]
        excess, disagreement, breach, seconds = np.transpose(outcomes)
        yield [
            *(name, str(count), f"{excess.max():+.2%}", f"{np.median(excess):+.2%}"),
            *(f"{disagreement.max():.0e}", f"{max(breach.max(), 0):.0e}"),
            *(f"{np.median(seconds):.2f} s", f"{seconds.max():.2f} s"),
        ]


def settling_speed_rows() -> Iterator[list[str]]:
    """Yields the processor time of one optimum within the paper's limits, as the best of three."""

    def seconds(tp: float, weight: float) -> float:
        start = process_time()
        solve(DelayLoop(tp, weight), Limits(DEFAULT_PO_Y, DEFAULT_PO_V), SETTLING)
        return process_time() - start

    ratios = (0, 0.01, 0.1, 1, 10, 100, 1000)
    yield ["tp", *map(str, ratios)]
    for name, weight in (("I-P", 0), ("ordinary PI", 1)):
        yield [name, *(f"{min(seconds(tp, weight) for _ in range(3)):.2f} s" for tp in ratios)]
