import numpy as np
import pytest
from hypothesis import given

import pitune
from benchmarks.peers import DelaySolver
from benchmarks.precise import precise_response
from tests.solver.strategies import stable_loops, weights


@pytest.mark.parametrize("tp", [0.01, 0.1, 1, 10, 100, 1000])
@pytest.mark.parametrize("weight", [0, 1])
def test_matches_high_precision_over_fifty_delays(tp, weight):
    h, hi = 0.4 + 0.6 * tp, 0.6 + 0.02 * tp
    t = np.union1d(np.linspace(0, 7, 29), np.linspace(7.013, 50, 24))
    ours = pitune.step_response(tp, h, hi, t, setpoint_weight=weight)
    assert np.abs([ours.y, ours.v] - precise_response(tp, h, hi, weight, t)).max() < 1e-10


@given(stable_loops(), weights)
def test_matches_high_precision_anywhere_in_the_stable_region(loop, weight):
    t = np.linspace(0, 7, 12)
    ours = pitune.step_response(*loop, t, setpoint_weight=weight)
    assert np.abs([ours.y, ours.v] - precise_response(*loop, weight, t)).max() < 1e-10


@pytest.mark.needs("cc")
@pytest.mark.parametrize(("tp", "h", "hi", "weight"), [(0.55, 0.7, 0.737, 0), (2.5, 2, 0.6, 1)])
def test_matches_a_peer_delay_equation_solver(tp, h, hi, weight):
    t = np.linspace(0, 30, 601)
    ours = pitune.step_response(tp, h, hi, t, setpoint_weight=weight)
    peer = DelaySolver(1, tp, 1, weight).response(h, hi, t)
    np.testing.assert_allclose([ours.y, ours.v], peer, rtol=0, atol=1e-7)


def test_the_second_delay_has_its_closed_form():
    tp, h, hi, u = 2, 1.5, 0.4, np.linspace(0, 1, 11)
    expected = hi * u + (h - hi * tp) * (1 - np.exp(-u / tp))
    np.testing.assert_allclose(pitune.step_response(tp, h, hi, 1 + u).y, expected, atol=1e-14)


def test_gains_broadcast_and_times_may_come_in_any_order():
    h, hi, t = np.array([[0.5], [1]]), np.array([0.1, 0.2, 0.3]), [5, -1, 0, 2.5, 400]
    together = pitune.step_response(2, h, hi, t)
    assert together.y.shape == together.v.shape == (2, 3, 5)
    alone = [pitune.step_response(2, 1, 0.2, time).v for time in t]
    np.testing.assert_allclose(together.v[1, 1], alone, atol=1e-13)
    assert alone[1:3] == pytest.approx([0, 1])


def test_a_distant_time_agrees_with_marching_there():
    t = np.arange(0, 3001.0)
    marched = pitune.step_response(1000, 1, 0.001, t).y[-1]
    assert pitune.step_response(1000, 1, 0.001, 3000).y == pytest.approx(marched, abs=1e-11)
