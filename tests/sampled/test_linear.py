"""The sampled loop against python-control, and against the continuous loop in the limit."""

from dataclasses import astuple, replace

import control
import numpy as np
import pytest

from pitune._core.arrays import broadcast
from pitune._core.law import AntiWindup
from pitune._core.loops.behaviour import behaviours
from pitune._core.loops.criteria import Limits
from pitune._core.loops.delay import DelayLoop
from pitune._core.plant import Plant
from pitune._core.sampled import loop as sampled
from tests.sampled import plain
from tests.sampled.problems import (
    actuator_of,
    first_order,
    random_gains,
    random_loop,
    richer_loop,
    sampled_loop,
    with_law,
)


def transfer_functions(loop, h, hi):
    """The controller and the held plant in python-control, with the delay's fraction exact."""
    plant, period = loop.plant, loop.law.period
    whole = int(plant.delay / period + 1e-9)
    part = max(plant.delay - whole * period, 0)
    # The state carries the input that was last set, which acts for the first part of a period.
    early, (late, reading) = plain.hold(plant, part)[0], plain.hold(plant, period - part)
    kept, size = early.copy(), len(early)
    kept[-1] = 0
    a = np.block([[late @ kept, np.zeros((size, 1))], [reading @ kept, 0]])
    b = np.append(late[:, -1], reading[-1])[:, None]
    held = control.ss(a.astype(float), b.astype(float), np.eye(size + 1)[-1], 0, period)
    z, m = (
        control.tf([1, 0], [1], period),
        loop.law.filter_for(loop.td) / (loop.law.filter_for(loop.td) + period),
    )
    law = h + hi * period * z / (z - 1) + h * loop.td / period * (1 - m) * (z - 1) / (z - m)
    return control.ss(law), held * control.ss(z**-whole) if whole else held


def radius(loop, h, hi):
    """The size of the largest pole."""
    law, plant = transfer_functions(loop, h, hi)
    return np.abs(control.feedback(law * plant).poles()).max()


@pytest.mark.parametrize("seed", range(24))
def test_the_margins_reach_the_unit_circle(seed):
    rng = np.random.default_rng(seed)
    loop = (richer_loop if seed > 9 else random_loop)(rng)
    [h], [hi] = random_gains(rng, loop, 1)
    margins = loop.margins(*broadcast(h, hi))

    def delayed(extra):
        return replace(loop, plant=replace(loop.plant, delay=loop.plant.delay + extra))

    for side, stable in ((1 - 1e-4, True), (1 + 1e-4, False)):
        gains = side * margins.gain * np.array([h, hi])
        assert (radius(loop, *gains) < 1) == stable == np.isfinite(loop.ms(*broadcast(*gains)))
        if margins.delay < 100 * loop.law.period:
            assert (radius(delayed(side * margins.delay), h, hi) < 1) == stable

    angles = np.geomspace(1e-4, np.pi, 40_000)
    whole = int(loop.plant.delay / loop.law.period + 1e-9)
    law, plant = map(control.tf, transfer_functions(delayed(-whole * loop.law.period), h, hi))
    z = np.exp(1j * angles)
    response = law(z) * plant(z) * z**-whole
    assert margins.ms == pytest.approx(max(1 / np.abs(1 + response).min(), 1), rel=1e-4)
    size, phase = np.abs(response), np.unwrap(np.angle(-response))
    cells = np.flatnonzero((size[:-1] > 1) & (size[1:] <= 1))
    phases = phase[cells] + np.diff(phase)[cells] * (1 - size[cells]) / np.diff(size)[cells]
    assert margins.phase == pytest.approx(np.degrees(phases.min()), abs=1e-3)
    # The variance of v under white noise is the energy of its impulse response.
    variance = np.trapezoid(np.abs(law(z) / (1 + response)) ** 2, angles) / np.pi
    assert loop.noise_gain(*broadcast(h, hi)) == pytest.approx(np.sqrt(variance), rel=5e-3)


@pytest.mark.parametrize("seed", range(8))
def test_the_step_is_that_of_python_control(seed):
    rng = np.random.default_rng(seed)
    loop = with_law(richer_loop(rng), weight=1)
    [h], [hi] = random_gains(rng, loop, 1)
    law, plant = transfer_functions(loop, h, hi)
    on_setpoint = transfer_functions(replace(loop, td=0), h, hi)[0]
    t = loop.law.period * np.arange(300)
    y = control.step_response(control.feedback(plant, law) * on_setpoint, t).outputs
    # A reading is taken just before the input changes, which matters where y can jump.
    assert loop.response(*broadcast(h, hi), t - 1e-8 * loop.law.period)[0] == pytest.approx(
        y, abs=1e-7
    )


def test_the_noise_in_u_is_that_of_a_noisy_run():
    loop = sampled_loop(Plant(1.0, (30.0, 4.0), 1.0), 1, 0.3, None, 2, 0.7)
    pid, rng = plain.PlainPid(loop, 8, 0.8, setpoint=0), np.random.default_rng(0)
    run = plain.Simulation(loop, lambda y: pid(y + rng.normal()), 30_000)
    assert loop.noise_gain(*broadcast(8, 0.8)) == pytest.approx(run.v.std(), rel=0.02)


def test_negligible_lags_leave_the_continuous_loop():
    exact = astuple(behaviours(DelayLoop(3, 1), 1.4, 0.5)[0])
    loop = sampled_loop(Plant(1.0, (3.0, 1e-6, 1e-6), 1.0, 1e-6), 1, 1e-7)
    assert astuple(behaviours(loop, 1.4, 0.5)[0]) == pytest.approx(exact, rel=2e-5, abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_the_ceilings_are_the_stability_border(seed):
    loop = random_loop(np.random.default_rng(seed))
    ultimate = loop.h_ceiling(Limits())
    hi = float(loop.hi_ceiling(np.array(ultimate / 2)))
    assert radius(loop, ultimate / 2, hi) < 1 < radius(loop, ultimate / 2, 1.001 * hi)
    assert radius(loop, 0.999 * ultimate, 1e-5 * hi) < 1 < radius(loop, 1.001 * ultimate, 1e-5 * hi)
    assert loop.hi_ceiling(np.array(1.001 * ultimate)) == 0


@pytest.mark.parametrize(
    ("lag", "leak", "weight", "h", "hi"),
    [
        (1, 1, 1, 0.7, 0.6),
        (1, 1, 1, 0, 0.4),
        (1, 1, 1, 1.2, 0),
        (100, 1, 0, 40, 9),
        (1, 0, 0.5, 0.4, 0.07),
        (1, 0, 1, 0.6, 0),
    ],
)
def test_a_shorter_period_tends_to_the_continuous_loop(lag, leak, weight, h, hi):
    def measures(loop):
        return np.array(astuple(behaviours(loop, h, hi)[0]))

    exact = measures(DelayLoop(lag, weight, leak=leak))
    *coarse, finest = (
        measures(sampled_loop(first_order(lag, 1, leak), weight, period))
        for period in (8e-3, 4e-3, 2e-3, 1e-8)
    )
    finite = np.isfinite(exact)
    # Richardson's extrapolation removes the errors of first and second order in the period.
    limit = [1 / 3, -2, 8 / 3] @ np.array(coarse)[:, finite]
    assert limit == pytest.approx(exact[finite], rel=3e-4, abs=1e-5)
    assert finest == pytest.approx(exact, rel=2e-5, abs=1e-5, nan_ok=True)


@pytest.mark.parametrize(
    ("lag", "actuator", "h", "hi", "error"),
    [
        (1, None, 0.7, 0.6, 1e-5),
        (0, None, 0.3, 0.75, 1e-3),
        (12, actuator_of(0, 3), 4.7, 1.1, 1e-3),
    ],
)
def test_a_long_delay_is_run_with_fewer_samples(monkeypatch, lag, actuator, h, hi, error):
    loop = sampled_loop(first_order(lag), 1, 1 / 2000, actuator)
    [fewer] = behaviours(loop, h, hi)
    monkeypatch.setattr(sampled, "MOST_DELAY_SAMPLES", 2000)
    [every] = behaviours(replace(loop), h, hi)
    assert 0 < abs(fewer.po_y - every.po_y) < error
    assert (fewer.ise, fewer.load_iae) == pytest.approx((every.ise, every.load_iae), rel=error)


def test_a_variant_is_the_same_controller_on_another_plant():
    loop = sampled_loop(first_order(12, 1.3), 1, 0.25, actuator_of(0, 2.5, AntiWindup.CLAMP))
    controller = plain.PlainPid(loop, 3, 0.9)
    other = replace(loop, plant=first_order(12 * 0.8, 1.3 * 1.1))
    run = plain.Simulation(other, lambda y: 1.2 * controller(y), 1000)
    variant = loop.varied(1.2, 0.8, 1.1)
    [found] = behaviours(variant.loop, 3 * variant.h_factor, 0.9 * variant.hi_factor)
    assert found.po_y == pytest.approx(run.corners.max() - 1)
