"""Seeded loops of every kind, and the heaters that the manual names."""

from dataclasses import replace

import numpy as np

from pitune._core.law import AntiWindup, ControlLaw
from pitune._core.loops.criteria import LOAD, SETPOINT, Limits
from pitune._core.plant import Plant
from pitune._core.sampled.loop import SampledLoop

KINDS = ("stop", "clamp", "clamp_sum", "none", "band", "freeze")

# K, T, L, full power, the step and the sample time, in seconds.
HEATERS = {
    "printer bed": (237.3, 1430.3, 1.7, 1, 40, 0.1),
    "hot end": (337.6, 36.7, 0.8, 1, 180, 0.1),
    "espresso boiler": (376, 2000, 21, 1, 70, 1),
    "teaching heater": (0.9, 175, 15, 100, 30, 1),
}


def actuator_of(low, high, anti_windup=AntiWindup.STOP, band=np.inf, envelope=False):
    """The part of a law that acts at the limits."""
    return ControlLaw(low=low, high=high, anti_windup=anti_windup, band=band, envelope=envelope)


def with_law(loop, **changes):
    return replace(loop, law=replace(loop.law, **changes))


def sampled_loop(plant, weight, period, actuator=None, td=0.0, filter_time=0.0):
    loop = SampledLoop(plant, replace(actuator or ControlLaw(), period=period), td)
    return with_law(loop, weight=weight, filter_time=filter_time)


def first_order(lag, delay=1.0, leak=1):
    """The plant exp(-delay·s)/(leak + lag·s)."""
    if not leak:
        return Plant(1 / lag, (), delay, integrating=True)
    return Plant(1.0, (lag,) if lag else (), delay)


def heater(name, weight=1.0, anti_windup="stop"):
    """A heater's loop, with time in seconds."""
    gain, lag, delay, power, step, period = HEATERS[name]
    actuator = actuator_of(0, gain * power / step, AntiWindup[anti_windup.upper()])
    return sampled_loop(first_order(lag, delay), weight, period, actuator)


def random_loop(rng, kind=None):
    """A lag, a pure delay or an integrator, with no delay, whole samples of it or any."""
    period = 10 ** rng.uniform(-1.5, 0.3)
    delay = period * rng.choice([0, rng.integers(1, 30), rng.uniform(0, 4), rng.uniform(4, 90)])
    lag = (delay + period) * 10 ** rng.uniform(-1, 2)
    plants = first_order(lag, delay), first_order(0, delay), first_order(1, delay, 0)
    model = plants[rng.choice(3, p=[0.7, 0.1, 0.2])]
    headroom = 10 ** rng.uniform(-1, 1)
    high = headroom / (delay + period) / 10 if model.integrating else 1 + headroom
    if kind == "band":
        return sampled_loop(
            model, 1, period, actuator_of(0, high, AntiWindup.CLAMP, 10 ** rng.uniform(-1, 0.2))
        )
    actuator = kind and actuator_of(
        -high * rng.choice([0, rng.uniform()]), high, AntiWindup[kind.upper()]
    )
    return sampled_loop(model, rng.choice([1, 1, 0, rng.uniform()]), period, actuator)


def richer_loop(rng, kind=None):
    """Up to three lags, equal or not, with any lead or an integrator, under a PI or a PID."""
    loop = random_loop(rng, kind)
    period, integrating = loop.law.period, loop.plant.integrating
    lags = np.sort(period * 10 ** rng.uniform(-0.7, 1.7, rng.integers(1, 4 - integrating)))[::-1]
    lags = rng.choice([lags, lags, lags[0] * (1 - 1e-9 * np.arange(lags.size)), 0 * lags + lags[0]])
    lead = lags[-1] * rng.choice([0, -0.6, 0.7, 2]) * (1 if lags.size + integrating > 1 else 0.3)
    plant = Plant(
        loop.plant.gain, tuple(lags), min(loop.plant.delay, 9 * period), lead, integrating
    )
    td = rng.choice([0, 0.3 * plant.half_rule().delay])
    return with_law(replace(loop, plant=plant, td=td), filter_time=td * rng.uniform(0.1, 1))


def random_gains(rng, loop, count):
    """Stable gains, from sluggish to lively."""
    linear = replace(loop, law=loop.law.linear)
    h = linear.h_ceiling(Limits()) * rng.uniform(0.02, 0.85, count)
    return h, loop.hi_ceiling(h) * 10 ** rng.uniform(-1.5, -0.15, count)


def random_problem(rng, kind=None):
    """A loop, limits and a goal."""
    loop = random_loop(rng, kind)
    goal = rng.choice([SETPOINT, LOAD]) if loop.model.leak else LOAD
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
        cost[allowed] = goal.cost(loop, h[allowed], hi[allowed])
        at = np.unravel_index(cost.argmin(), cost.shape)
        best = min(best, (cost[at], h[at], hi[at]))
        down, across = (
            np.linspace(axis[max(index - 3, 0)], axis[min(index + 3, axis.size - 1)], size)
            for axis, index in zip((down, across), at, strict=True)
        )
    return best
