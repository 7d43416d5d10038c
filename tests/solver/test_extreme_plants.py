"""Pure delays, short and very long lags, and integrators."""

from dataclasses import astuple

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy.optimize import brentq

import pitune
from benchmarks.precise import precise_response
from pitune._core.arrays import broadcast
from pitune._core.loops.behaviour import behaviours
from pitune._core.loops.delay import DelayLoop
from pitune._core.loops.delay_free import DelayFreeLoop
from pitune._core.plant import Model
from pitune._core.rules import RULES
from pitune._core.stability.border import border_hi, is_stable, ultimate_gain
from tests.solver.references import sampled_transients

INSIDE_DELAYS = (np.array([0, 1, 2, 3, 8, 20])[:, None] + np.geomspace(1e-9, 0.99, 16)).ravel()


def polynomial_response(integrates, h, hi, weight, t):
    """y and v of exp(-s)/s or exp(-s), whose pieces are plain polynomials."""
    y, area, pieces = Polynomial([0.0]), 0, []
    for _ in range(int(t.max()) + 1):
        error_area = (1 - y).integ() + area
        v = h * (weight - y) + hi * error_area
        pieces.append((y, v))
        y, area = v.integ() + y(1) if integrates else v, error_area(1)
    return np.array([[signal(x % 1) for signal in pieces[int(x)]] for x in t]).T


@pytest.mark.parametrize(("tp", "leak", "h", "hi"), [(0, 1, 0.6, 0.7), (1, 0, 0.9, 0.3)])
@pytest.mark.parametrize("weight", [0, 1])
def test_pure_delays_and_integrators_match_plain_polynomials(tp, leak, h, hi, weight):
    ours = DelayLoop(tp, weight, leak=leak).response(*broadcast(h, hi), INSIDE_DELAYS)
    expected = polynomial_response(not leak, h, hi, weight, INSIDE_DELAYS)
    assert np.abs(ours - expected).max() < 1e-12


@pytest.mark.parametrize(
    ("tp", "h", "hi", "bound"),
    [
        (1e5, 1e5, 1e4, 1e-9),
        (1e-3, 0.9, 0.5, 1e-9),
        (1e-4, 0.9, 0.5, 1e-9),
        (1.1e-8, 0.5, 0.8, 1e-7),
        (1.1e-8, 0.9, 0.5, 1e-4),
    ],
)
def test_extreme_lags_keep_their_stated_bound(tp, h, hi, bound):
    ours = astuple(pitune.step_response(tp, h, hi, INSIDE_DELAYS))
    assert np.abs(ours - precise_response(tp, h, hi, 1, INSIDE_DELAYS)).max() < bound


def test_the_shortest_lags_act_as_a_pure_delay():
    pure, *short = (behaviours(DelayLoop(tp, 1), 0.5, 0.8)[0] for tp in (0, 0.9e-8, 1.1e-8))
    for found in short:
        assert astuple(found) == pytest.approx(astuple(pure), abs=1e-6)


def test_an_integrator_is_the_limit_of_a_long_lag():
    [integrator] = behaviours(DelayLoop(1, 0.5, leak=0), 0.4, 0.07)
    [lag] = behaviours(DelayLoop(1e8, 0.5), 0.4e8, 0.07e8)
    assert np.isnan(integrator.po_v)
    for name, value in vars(integrator).items():
        scale = 1e8 if name.startswith("load") else 1
        assert name == "po_v" or scale * getattr(lag, name) == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize(
    ("loop", "h", "hi"),
    [
        (DelayLoop(0, 1), 0.3, 0.9),
        (DelayLoop(1e-3, 0), 0.3, 0.9),
        (DelayLoop(1, 1, leak=0), 0.5, 0.15),
        (DelayFreeLoop(0.5, leak=0), 1, 2),
    ],
)
def test_indexes_and_transients_match_dense_samples(loop, h, hi):
    t = np.arange(0, 100, 0.0005) + 0.00025  # midpoints, since y may jump at whole delays
    y, load = loop.response(*broadcast(h, hi), t)[0], loop.load_response(*broadcast(h, hi), t)
    rise, settling, peak, _ = sampled_transients(t, y, load)
    [found] = behaviours(loop, h, hi)
    assert (found.rise_time, found.settling_time) == pytest.approx((rise, settling), abs=0.0005)
    assert (found.po_y, found.load_peak) == pytest.approx((y.max() - 1, peak), abs=0.0005)
    areas = 0.0005 * ((1 - y) ** 2).sum(), 0.0005 * np.abs(load).sum()
    assert (found.ise, found.load_iae) == pytest.approx(areas, rel=1e-5)


def test_a_very_slow_plant_acts_as_one_without_delay():
    slow, free = behaviours(DelayLoop(1e7, 0), 2, 4e-7)[0], behaviours(DelayFreeLoop(0), 2, 4)[0]
    for name in ("po_y", "po_v", "ms", "load_peak", "phase_margin"):
        assert getattr(slow, name) == pytest.approx(getattr(free, name), rel=1e-5)
    for name in ("ise", "rise_time", "settling_time", "load_iae"):
        assert getattr(slow, name) == pytest.approx(1e7 * getattr(free, name), rel=1e-5)


@pytest.mark.parametrize(("tp", "leak"), [(0, 1), (1e-5, 1), (0.3, 1), (1e5, 1), (1e9, 1), (1, 0)])
def test_the_border_parts_stable_gains_from_unstable_ones(tp, leak):
    h = ultimate_gain(tp, leak) * np.append(
        np.geomspace(1e-9, 0.1, 30), np.linspace(0.1, 0.999, 30)
    )
    assert is_stable(tp, h, border_hi(tp, h, leak) * (1 - 1e-7), leak).all()
    assert not is_stable(tp, h, border_hi(tp, h, leak) * (1 + 1e-7), leak).any()


def test_simc_on_an_integrator_has_skogestads_margins():
    gains = RULES["simc"].gains_for(Model(1, leak=0))
    [found] = behaviours(DelayLoop(1, 1, leak=0), gains.h, gains.hi)
    assert (gains.h, gains.hi) == (0.5, 0.0625)
    assert (found.gain_margin, found.ms) == pytest.approx((2.96, 1.70), abs=0.005)
    assert found.phase_margin == pytest.approx(46.9, abs=0.05)


def test_a_rule_applies_only_where_it_keeps_integral_action():
    assert astuple(RULES["simc"].gains_for(Model(0))) == (0, 0.5, 1)
    assert RULES["zn_time"].gains_for(Model(0)) is None
    assert RULES["chr_0"].gains_for(Model(1, leak=0)) is None
    assert RULES["simc"].gains_for(Model(1, delay=0)) is None


@pytest.mark.parametrize(
    ("loop", "h"), [(DelayLoop(2, 1), 2), (DelayLoop(1, 1, leak=0), 0.8), (DelayFreeLoop(1), 3)]
)
def test_proportional_control_is_measured_against_where_it_comes_to_rest(loop, h):
    t = np.arange(0, 60, 0.001)
    y, load = loop.response(*broadcast(h, 0), t)[0], loop.load_response(*broadcast(h, 0), t)
    assert y[-1] == pytest.approx(h / (loop.leak + h))
    rise, settling, peak, _ = sampled_transients(t, y / y[-1], load)
    [found] = behaviours(loop, h, 0)
    assert (found.po_y, found.load_peak) == pytest.approx((y.max() / y[-1] - 1, peak), abs=1e-6)
    assert (found.rise_time, found.settling_time) == pytest.approx((rise, settling), abs=0.001)
    assert found.load_iae == np.inf


@pytest.mark.parametrize("off_critical", [0, 1e-13, -1e-13, 1e-9, -1e-9, -5e-6])
def test_a_very_slow_plant_can_be_critically_damped(off_critical):
    tp = 1e9
    pole = brentq(lambda s: tp * s**2 + (2 * tp + 1) * s + 1, -1, 0, xtol=1e-300)
    hi = -(tp * pole + 1) * pole * np.exp(pole) * (1 + off_critical)
    [slow] = behaviours(DelayLoop(tp, 0), 0, hi)
    [free] = behaviours(DelayFreeLoop(0), 0, 0.25 * (1 + off_critical))
    assert slow.po_y == 0
    assert slow.load_peak == pytest.approx(2 / np.e, rel=1e-5)
    assert slow.settling_time == pytest.approx(tp * free.settling_time, rel=1e-8)
