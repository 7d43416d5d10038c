"""The sampled loop against its polynomials, and against the continuous loop in the limit."""

from dataclasses import astuple, replace

import numpy as np
import pytest

from pitune._core.arrays import broadcast
from pitune._core.loops.behaviour import behaviours
from pitune._core.loops.criteria import Limits
from pitune._core.loops.delay import DelayLoop
from pitune._core.model import Model
from pitune._core.sampled import loop as sampled
from pitune._core.sampled.actuator import Actuator
from pitune._core.sampled.loop import SampledLoop
from tests.sampled import plain
from tests.sampled.problems import random_gains, random_loop


def open_loop(loop, h, hi):
    """Its numerator and denominator in z, from what the plant does in each part of a period."""
    model, period = loop.model, loop.period
    whole = int(model.delay / period + 1e-9)
    part = max(model.delay - whole * period, 0)
    older = plain.advance(model, plain.advance(model, 0, 1, part), 0, period - part)
    newer, kept = plain.advance(model, 0, 1, period - part), plain.advance(model, 1, 0, period)
    numerator = np.convolve([h + hi * period, -h], [newer, older])
    return numerator, np.append(np.poly([1, kept]), np.zeros(whole + 1))


def radius(loop, h, hi):
    """The size of the largest pole."""
    return np.abs(np.roots(np.polyadd(*open_loop(loop, h, hi)))).max()


@pytest.mark.parametrize("seed", range(24))
def test_the_margins_reach_the_unit_circle(seed):
    rng = np.random.default_rng(seed)
    loop = random_loop(rng)
    [h], [hi] = random_gains(rng, loop, 1)
    margins = loop.margins(*broadcast(h, hi))

    def delayed(extra):
        return replace(loop, model=replace(loop.model, delay=loop.model.delay + extra))

    for side, stable in ((1 - 1e-4, True), (1 + 1e-4, False)):
        gains = side * margins.gain * np.array([h, hi])
        assert (radius(loop, *gains) < 1) == stable == np.isfinite(loop.ms(*broadcast(*gains)))
        if margins.delay < 200 * loop.period:
            assert (radius(delayed(side * margins.delay), h, hi) < 1) == stable

    z = np.exp(1j * np.geomspace(1e-4, np.pi, 40_000))
    numerator, denominator = open_loop(loop, h, hi)
    response = np.polyval(numerator, z) / (
        np.polyval(denominator[:3], z) * z ** (denominator.size - 3)
    )
    assert margins.ms == pytest.approx(1 / np.abs(1 + response).min(), rel=1e-4)
    phases = np.degrees(np.angle(-response))
    assert margins.phase == pytest.approx(np.interp(-1, -np.abs(response), phases), abs=1e-3)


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
        measures(SampledLoop(Model(lag, 1, leak), weight, period))
        for period in (8e-3, 4e-3, 2e-3, 1e-8)
    )
    finite = np.isfinite(exact)
    # Richardson's extrapolation removes the errors of first and second order in the period.
    limit = [1 / 3, -2, 8 / 3] @ np.array(coarse)[:, finite]
    assert limit == pytest.approx(exact[finite], rel=3e-4, abs=1e-5)
    assert finest == pytest.approx(exact, rel=2e-5, abs=1e-5, nan_ok=True)


@pytest.mark.parametrize(
    ("lag", "actuator", "h", "hi", "error"),
    [(1, None, 0.7, 0.6, 1e-5), (0, None, 0.3, 0.75, 1e-3), (12, Actuator(0, 3), 4.7, 1.1, 1e-3)],
)
def test_a_long_delay_is_run_with_fewer_samples(monkeypatch, lag, actuator, h, hi, error):
    loop = SampledLoop(Model(lag), 1, 1 / 2000, actuator)
    [fewer] = behaviours(loop, h, hi)
    monkeypatch.setattr(sampled, "MOST_DELAY_SAMPLES", 2000)
    [every] = behaviours(replace(loop), h, hi)
    assert 0 < abs(fewer.po_y - every.po_y) < error
    assert (fewer.ise, fewer.load_iae) == pytest.approx((every.ise, every.load_iae), rel=error)


def test_a_variant_is_the_same_controller_on_another_plant():
    loop = SampledLoop(Model(12, 1.3), 1, 0.25, Actuator(0, 2.5, "clamp"))
    controller = plain.PlainPI(loop, 3, 0.9)
    other = replace(loop, model=Model(12 * 0.8, 1.3 * 1.1))
    run = plain.Simulation(other, lambda y: 1.2 * controller(y), 1000)
    variant = loop.varied(1.2, 0.8, 1.1)
    [found] = behaviours(variant.loop, 3 * variant.h_factor, 0.9 * variant.hi_factor)
    assert found.po_y == pytest.approx(run.corners.max() - 1)
