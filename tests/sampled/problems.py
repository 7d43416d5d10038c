"""Seeded loops of every kind, and the heaters that the manual names."""

import numpy as np

from pitune._core.loops.criteria import Limits
from pitune._core.model import Model
from pitune._core.sampled.actuator import Actuator
from pitune._core.sampled.loop import SampledLoop

KINDS = ("stop", "clamp", "clamp_sum", "none", "band")

# K, T, L, full power, the step and the sample time, in seconds.
HEATERS = {
    "printer bed": (237.3, 1430.3, 1.7, 1, 40, 0.1),
    "hot end": (337.6, 36.7, 0.8, 1, 180, 0.1),
    "espresso boiler": (376, 2000, 21, 1, 70, 1),
    "teaching heater": (0.9, 175, 15, 100, 30, 1),
}


def heater(name, weight=1.0, anti_windup="stop"):
    """A heater's loop, with time in seconds."""
    gain, lag, delay, power, step, period = HEATERS[name]
    actuator = Actuator(0, gain * power / step, anti_windup)
    return SampledLoop(Model(lag, delay), weight, period, actuator)


def random_loop(rng, kind=None):
    """A lag, a pure delay or an integrator, with no delay, whole samples of it or any."""
    period = 10 ** rng.uniform(-1.5, 0.3)
    delay = period * rng.choice([0, rng.integers(1, 30), rng.uniform(0, 4), rng.uniform(4, 90)])
    lag = (delay + period) * 10 ** rng.uniform(-1, 2)
    model = [Model(lag, delay), Model(0, delay), Model(1, delay, 0)][
        rng.choice(3, p=[0.7, 0.1, 0.2])
    ]
    headroom = 10 ** rng.uniform(-1, 1)
    high = 1 + headroom if model.leak else headroom / (delay + period) / 10
    if kind == "band":
        return SampledLoop(model, 1, period, Actuator(0, high, "clamp", 10 ** rng.uniform(-1, 0.2)))
    actuator = kind and Actuator(-high * rng.choice([0, rng.uniform()]), high, kind)
    return SampledLoop(model, rng.choice([1, 1, 0, rng.uniform()]), period, actuator)


def random_gains(rng, loop, count):
    """Stable gains, from sluggish to lively."""
    linear = SampledLoop(loop.model, loop.weight, loop.period)
    h = linear.h_ceiling(Limits()) * rng.uniform(0.02, 0.85, count)
    return h, loop.hi_ceiling(h) * 10 ** rng.uniform(-1.5, -0.15, count)


def random_problem(rng, kind=None):
    """A loop, limits and a goal."""
    loop = random_loop(rng, kind)
    goal = rng.choice(["setpoint", "load"]) if loop.model.leak else "load"
    po_y = rng.choice([0.0105, 10 ** rng.uniform(-2.5, -0.5)])
    po_v = 10 ** rng.uniform(-1.3, 0.7) if loop.model.leak and rng.random() < 0.4 else None
    return loop, Limits(po_y, po_v, rng.choice([1.6, rng.uniform(1.2, 2.5), None])), goal


def brute_force(loop, limits, goal, size=24, rounds=3):
    """The least goal on a grid of the allowed gains, and on finer grids around its best point."""
    best = np.inf, np.nan, np.nan
    across, down = np.linspace(0, 1, size), np.linspace(-10, 0, 2 * size)
    ceiling = loop.h_ceiling(limits)
    for _ in range(rounds):
        columns = ceiling * across**2
        h, hi = np.broadcast_arrays(columns, loop.hi_ceiling(columns) * np.exp(down)[:, None])
        cost = np.full(h.shape, np.inf)
        allowed = (hi > 0) & (loop.ms(h, hi) <= (limits.max_ms or 100))
        po_y, po_v = loop.overshoots(h[allowed], hi[allowed], limits)
        allowed[allowed] = (po_y <= limits.po_y) & (po_v <= (limits.po_v or np.inf))
        cost[allowed] = (loop.load_iae if goal == "load" else loop.ise)(h[allowed], hi[allowed])
        at = np.unravel_index(cost.argmin(), cost.shape)
        best = min(best, (cost[at], h[at], hi[at]))
        down, across = (
            np.linspace(axis[max(index - 3, 0)], axis[min(index + 3, axis.size - 1)], size)
            for axis, index in zip((down, across), at, strict=True)
        )
    return best
