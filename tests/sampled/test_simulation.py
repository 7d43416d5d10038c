"""The simulator against a plain loop and against simple-pid."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest
from simple_pid import PID

from pitune._core.arrays import broadcast
from pitune._core.law import STALL_SHARE, AntiWindup
from pitune._core.loops.behaviour import behaviours
from pitune._core.loops.criteria import LOAD, Limits
from pitune._core.loops.delay import DelayLoop
from pitune._core.plant import Plant
from pitune._core.sampled.measures import _turn
from pitune._core.search.optimum import exact_search
from tests.sampled import plain
from tests.sampled.problems import (
    HEATERS,
    KINDS,
    actuator_of,
    first_order,
    heater,
    random_gains,
    random_loop,
    richer_loop,
    sampled_loop,
    with_law,
)


def settled(simulate, loop, h, hi):
    """A plain simulation that is long enough to have come to rest."""
    for samples in (1_000, 4_000, 16_000, 64_000):
        run = simulate(loop, h, hi, samples)
        if np.ptp(run.corners[-samples // 4 :]) < 1e-11 * run.corners.max():
            return run
    raise AssertionError("this loop is too slow for a plain simulation")


@pytest.mark.parametrize("kind", [None, *KINDS])
@pytest.mark.parametrize("seed", range(10))
def test_the_response_is_that_of_a_plain_loop_between_samples_too(kind, seed):
    rng = np.random.default_rng(seed)
    loop = with_law((richer_loop if seed > 3 else random_loop)(rng, kind), preloaded=seed % 4 == 1)
    h, hi = random_gains(rng, loop, 2)
    samples, offset = np.arange(0, 2000, 7), 0.3 * loop.law.period
    y = loop.response(h, hi, loop.plant.delay + offset + samples * loop.law.period)[0]
    v = loop.response(h, hi, samples * loop.law.period)[1]
    for row in range(2):
        run = plain.step(loop, h[row], hi[row], 2100)
        assert y[row] == pytest.approx(run.within([offset])[samples, 0], abs=1e-9)
        assert v[row] == pytest.approx(run.v[samples], abs=1e-9 * (1 + h[row]))


@pytest.mark.parametrize("seed", range(24))
def test_the_measures_of_a_linear_loop(seed):
    rng = np.random.default_rng(seed)
    loop = (richer_loop if seed > 9 else random_loop)(rng)
    h = loop.h_ceiling(Limits()) * rng.uniform(0.1, 0.6)
    hi = float(loop.hi_ceiling(np.array(h))) * rng.uniform(0.1, 0.5)
    [found] = behaviours(loop, h, hi)
    run, load = settled(plain.step, loop, h, hi), settled(plain.load_step, loop, h, hi)

    assert found.po_y == pytest.approx(max(run.peak() - 1, 0), abs=1e-9)
    assert found.po_v == pytest.approx(
        run.v.max() - 1 if loop.model.leak else np.nan, abs=1e-8, nan_ok=True
    )
    assert found.ise == pytest.approx(
        loop.plant.delay + run.integral(lambda y: (1 - y) ** 2), rel=1e-9
    )
    assert found.rise_time == pytest.approx(run.crossings(0.9)[0] - run.crossings(0.1)[0], abs=1e-7)
    assert found.settling_time == pytest.approx(
        max(run.crossings(0.98) + run.crossings(1.02)), rel=1e-8
    )
    assert found.load_peak == pytest.approx(max(load.peak(), load.peak(-1)), rel=1e-9)
    # The quadrature errs at each zero of y.
    assert found.load_iae == pytest.approx(load.integral(np.abs, points=200), rel=2e-5)
    # A search follows the response to a millionth of its size, and may miss ten times that area.
    assert loop.load_iae(*broadcast(h, hi)) == pytest.approx(found.load_iae, rel=1e-5)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("weight", [1, 0.6])
def test_the_measures_of_a_saturating_batch(kind, weight):
    law = (AntiWindup.CLAMP, 0.6) if kind == "band" else [AntiWindup[kind.upper()]]
    actuator = actuator_of(-0.3, 2.5, *law)
    loop = sampled_loop(first_order(12, 1.3), weight, 0.25, actuator)
    h, hi = broadcast([[2.53], [3.57]], [0.251, 0.413, 0.907, 1.81])
    found, rough = behaviours(loop, h, hi), loop.overshoots(h, hi, Limits(po_y=0.08))[0].ravel()
    for at, gains in enumerate(zip(h.ravel(), hi.ravel(), strict=True)):
        run = settled(plain.step, loop, *gains)
        po_y = max(run.corners.max() - 1, 0)
        assert found[at].po_y == pytest.approx(po_y, abs=1e-9)
        assert np.clip(rough[at], 0.02, 0.32) == pytest.approx(np.clip(po_y, 0.02, 0.32), abs=1e-9)
        assert found[at].settling_time == pytest.approx(
            max(run.crossings(0.98) + run.crossings(1.02))
        )


@pytest.mark.parametrize("kind", [*KINDS, "envelope"])
@pytest.mark.parametrize("seed", range(6))
def test_a_long_stay_at_a_limit_and_the_slow_tail_after_it(kind, seed):
    rng = np.random.default_rng(seed)
    lag, leak = 10 ** rng.uniform(1.7, 2.5), float(seed % 3 > 0)
    ends = -rng.uniform(0, 1), rng.uniform(1.05, 3)
    special = {"band": (AntiWindup.CLAMP, 0.1), "envelope": (AntiWindup.STOP, inf, True)}
    actuator = actuator_of(*ends, *special.get(kind) or [AntiWindup[kind.upper()]])
    weight = 1 if kind == "band" else (1, 0.7, 0)[seed // 2 % 3]
    loop = sampled_loop(first_order(lag, rng.uniform(0.5, 1.5), leak), weight, 0.4, actuator)
    h, hi = random_gains(rng, loop, 3)
    samples = np.array([700, 1500, 3000])
    y = loop.response(h, hi, loop.plant.delay + samples * loop.law.period)[0]
    for row in range(3):
        run = plain.step(loop, h[row], hi[row], 3100)
        assert y[row] == pytest.approx(run.corners[samples], abs=1e-9)


@pytest.mark.parametrize("weight", [1, 0])
@pytest.mark.parametrize("name", HEATERS)
@pytest.mark.parametrize("td", [0, 0.3])
def test_clamp_is_simple_pid(name, weight, td):
    gain, lag, delay, power, step, period = HEATERS[name]
    kp = 0.4 * lag / (gain * delay)
    ki = kp / (6 * delay)
    td *= delay
    pid = PID(kp, ki, kp * td, step, None, (0, power), proportional_on_measurement=not weight)
    in_degrees = sampled_loop(first_order(lag, delay), weight, period)
    run = plain.Simulation(in_degrees, lambda y: gain * pid(y, dt=period), 4000)

    t = delay + period * np.arange(run.corners.size)
    y = replace(heater(name, weight, "clamp"), td=td).response(*broadcast(gain * kp, gain * ki), t)[
        0
    ]
    assert step * y == pytest.approx(run.corners, abs=1e-9 * step)


def test_the_kind_of_anti_windup_matters():
    best = exact_search(DelayLoop(175 / 15.5, 1), Limits(max_ms=1.6), goal=LOAD)
    h, hi = best.h, best.hi / 15.5  # the hold adds half a second to the delay
    stop, clamp = (
        behaviours(heater("teaching heater", 1, kind), h, hi)[0] for kind in ("stop", "clamp")
    )
    assert (round(stop.po_y, 2), round(clamp.po_y, 2)) == (0.03, 0.32)


def test_simple_pid_stalls_on_the_measurement_and_arduino_does_not():
    h, hi = broadcast(4.68, 0.0734)
    stalls, arrives = (heater("teaching heater", 0, kind) for kind in ("clamp", "clamp_sum"))
    assert round(30 * float(stalls.response(h, hi, np.array(1e6))[0])) == 16
    [stalled] = behaviours(stalls, h, hi)
    assert (stalled.po_y, stalled.settling_time) == (0, inf)
    assert stalls.overshoots(h, hi, Limits(po_y=0.0105))[0] == inf
    assert behaviours(arrives, h, hi)[0].settling_time < 200


def test_the_ceiling_of_h_is_a_share_of_where_the_stall_begins():
    loop = heater("teaching heater", 0.3, "clamp")
    ceiling = loop.h_ceiling(Limits())
    ceiling /= STALL_SHARE
    assert plain.step(loop, 0.99 * ceiling, 0.03, 5000).corners[-1] == pytest.approx(1, abs=1e-9)
    assert plain.step(loop, 1.01 * ceiling, 0.03, 5000).corners[-1] < 0.999


@pytest.mark.parametrize("stale", [-0.12, 0.0, 1.0])
def test_a_stale_reading_kicks_the_derivative_at_the_band(stale):
    actuator = actuator_of(0, 2.2, AntiWindup.CLAMP, band=10 / 180)
    fresh = sampled_loop(first_order(150, 1.6), 1, 0.16, actuator, td=4, filter_time=3)
    loop, gains = with_law(fresh, stale_reading=stale), broadcast(35, 1.7)
    run = plain.step(loop, 35, 1.7, 3000)
    t = 1.6 + 0.16 * np.arange(run.corners.size)
    assert loop.response(*gains, t)[0] == pytest.approx(run.corners, abs=1e-9)
    assert loop.indexes(*gains).po_y == pytest.approx(run.corners.max() - 1, abs=1e-9)
    assert abs(fresh.response(*gains, t)[0] - run.corners).max() > 0.005


def test_gentle_gains_hunt_at_the_edge_of_the_band():
    loop = sampled_loop(
        first_order(36.7, 0.8), 1, 0.1, actuator_of(0, 1.9, AntiWindup.CLAMP, band=10 / 180)
    )
    assert plain.step(loop, 1, 0.03, 20_000).corners.max() < 0.98
    assert behaviours(loop, 1, 0.03)[0].settling_time == inf
    assert loop.overshoots(*broadcast(1, 0.03), Limits(po_y=1e6))[0] == inf


def test_an_integrator_that_cannot_be_drained_keeps_its_overshoot():
    loop = sampled_loop(first_order(1, 1, leak=0), 1, 0.1, actuator_of(0, 0.5))
    end = plain.step(loop, 0.4, 0.06, 2000).corners[-1]
    [found] = behaviours(loop, 0.4, 0.06)
    assert (found.po_y, found.settling_time) == (pytest.approx(end - 1), inf)
    assert loop.response(*broadcast(0.4, 0.06), np.array(1e9)) == pytest.approx((end, 0))


@pytest.mark.parametrize(
    "loop",
    [
        sampled_loop(first_order(2, 1.1), 1, 0.2),
        sampled_loop(first_order(4, 1.1, leak=0), 0.7, 0.2),
        sampled_loop(first_order(2, 1.1), 1, 0.2, actuator_of(0, 1.2)),
        sampled_loop(first_order(2, 1.1), 0.7, 0.2, actuator_of(-0.1, 1.5, AntiWindup.CLAMP_SUM)),
    ],
)
def test_proportional_control_is_judged_by_where_it_ends(loop):
    [found], run = behaviours(loop, 1.8, 0), settled(plain.step, loop, 1.8, 0)
    end = run.corners[-1]
    assert end < 0.99
    assert found.po_y == pytest.approx(run.corners.max() / end - 1)
    assert found.settling_time == pytest.approx(
        max(run.crossings(0.98 * end) + run.crossings(1.02 * end))
    )
    assert found.ise == found.load_iae == inf


def test_a_double_pole_keeps_its_digits():
    # With no delay the poles of an integrator's loop solve (z - 1)² + h·(z - 1) + hi·z = 0.
    loop, gap = sampled_loop(first_order(1, 0, leak=0), 1, 1), 2.0**-8
    h, hi = gap * (2 - gap), gap**2
    for factor in (1, 1 + 1e-12, 1 - 1e-9, 1 + 1e-6):
        [found], run = behaviours(loop, h, hi * factor), plain.step(loop, h, hi * factor, 8000)
        assert found.po_y == pytest.approx(run.corners.max() - 1, abs=1e-8)
        assert found.ise == pytest.approx(run.integral(lambda y: (1 - y) ** 2), rel=1e-8)


@pytest.mark.parametrize("kind", [None, "stop", "clamp"])
@pytest.mark.parametrize("seed", range(5))
def test_the_shortcut_through_a_slow_tail_agrees_with_every_sample(kind, seed):
    """A search takes the shortcut after 1,500 samples, and these loops take ten times as many."""
    rng = np.random.default_rng(seed)
    lags = tuple(np.sort(10 ** rng.uniform([2.7, 1.5, -1], [3, 2.7, 1]))[::-1])
    plant = Plant(1.0, lags, rng.uniform(0, 20), rng.choice([0, -30, 200]))
    actuator = kind and actuator_of(0, 1.25, AntiWindup[kind.upper()])
    loop = sampled_loop(plant, 0.5, 1, actuator, 40 * (seed % 2), 10)
    h, hi = broadcast(0.4, 1.2 / sum(lags))
    run, linear = plain.step(loop, h, hi, 36_000), replace(loop, law=loop.law.linear)
    po_y = run.peak() - 1
    assert po_y > 1e-3
    assert loop.overshoots(h, hi, Limits(po_y))[0] == pytest.approx(po_y, abs=1e-8)
    if kind is None:
        po_v, load = run.v.max() - 1, plain.load_step(linear, h, hi, 36_000)
        assert loop.overshoots(h, hi, Limits(po_v=po_v))[1] == pytest.approx(po_v, abs=1e-7)
        ise = plant.delay + run.integral(lambda y: (1 - y) ** 2, points=4)
        assert loop.ise(h, hi) == pytest.approx(ise, rel=1e-5)
        assert loop.load_iae(h, hi) == pytest.approx(load.integral(np.abs, points=4), rel=1e-5)


def test_a_peak_between_two_samples_counts():
    loop = sampled_loop(Plant(1.0, (1.0, 0.9), 0.3), 1, 3)
    run = plain.step(loop, 0.5, 0.25, 200)
    assert run.peak() > run.corners.max() + 1e-3
    assert behaviours(loop, 0.5, 0.25)[0].po_y == pytest.approx(run.peak() - 1, abs=1e-9)


def test_a_run_of_a_trillion_samples():
    # So slow an integral sees the plant as static: the error is exp(-hi·t/(1 + h))/(1 + h).
    [found] = behaviours(heater("printer bed"), 1, 1e-11)
    assert found.settling_time == pytest.approx(2e11 * np.log(25), rel=1e-6)
    assert found.ise == pytest.approx(1e11 / 4, rel=1e-6)
    assert found.load_iae == pytest.approx(1e11, rel=1e-9)


@pytest.mark.parametrize(
    ("model", "period", "actuator", "cause"),
    [
        (first_order(10, 1), 1e-12, None, "too short"),
        (first_order(10, 0), 1e-12, None, "too short"),
        (first_order(10, 1), 0.1, actuator_of(0, 1), "cannot hold"),
        (first_order(1e7, 1), 0.01, actuator_of(0, 2), "longer sample time"),
    ],
)
def test_what_cannot_be_simulated_is_refused_at_once(model, period, actuator, cause):
    with pytest.raises(ValueError, match=cause):
        sampled_loop(model, 1, period, actuator)


def test_a_piece_turns_where_its_slope_has_a_root():
    rng, turns = np.random.default_rng(0), 0
    for cubic in rng.normal(size=(300, 4)) * 10.0 ** rng.integers(-6, 2, (300, 4)):
        slope = np.polynomial.Polynomial(cubic).deriv()
        if slope(0) * slope(1) < 0:
            (root,), turns = [x for x in slope.roots() if 0 < x < 1], turns + 1
            assert _turn(tuple(cubic)) == pytest.approx(root, abs=1e-8)
        else:
            assert _turn(tuple(cubic)) == 1
    assert turns > 50
