"""The least settling time, against reference values, brute force and other simulators."""

import numpy as np
import pytest

import pitune
from benchmarks.peers import filtered_response, sampled_settling
from benchmarks.settling import continuous_task, outcome, sampled_task
from pitune._core.loops.criteria import SETTLING, Limits
from pitune._core.loops.delay import DelayLoop
from pitune._core.loops.delay_free import DelayFreeLoop
from pitune._core.search.optimum import exact_search


# These times come from brute force on another solver. They are upper bounds, good to about 1%.
@pytest.mark.parametrize(
    ("tp", "weight", "reference"), [(0.1, 0, 2.93), (0.55, 1, 3.20), (2.5, 0, 8.57), (10, 1, 26.1)]
)
def test_the_papers_limits_give_the_reference_times(tp, weight, reference):
    best = pitune.optimum(tp, setpoint_weight=weight, goal="settling")
    t, y = filtered_response(tp, 1, weight, best.h, best.hi, int(6 * reference))
    time, undershoot = sampled_settling(t, y)
    assert 0.99 * reference < time < 1.002 * reference
    assert max(y.max() - 1, undershoot) < 0.0105 + 1e-6
    assert ("undershoot" in best.binding) == (tp < 1)


@pytest.mark.parametrize(("tp", "leak"), [(0, 1), (0.3, 1), (40, 1), (1, 0)])
def test_both_measures_agree_with_another_simulator(tp, leak):
    loop, random = DelayLoop(tp, 1, leak=leak), np.random.default_rng(0)
    h = loop.h_ceiling(Limits()) * random.uniform(0.2, 0.6, 5)
    hi = loop.hi_ceiling(h) * 10 ** random.uniform(-1.5, -0.3, 5)
    times, undershoots = loop.settling(h, hi)
    assert undershoots.max() > 0.01
    for gains in zip(h, hi, times, undershoots, strict=True):
        time, undershoot = sampled_settling(*filtered_response(tp, leak, 1, *gains[:2], 200))
        assert (time, undershoot) == pytest.approx(gains[2:], rel=1e-4, abs=1e-5)


def test_without_delay_the_optimum_is_that_of_a_very_slow_plant():
    loop = DelayFreeLoop(0)
    best = exact_search(loop, Limits(0.0105, 0.1), goal=SETTLING)
    slow = pitune.optimum(1e5, setpoint_weight=0, goal="settling")
    times = pitune.transients(1e5, slow.h, slow.hi, setpoint_weight=0).settling_time / 1e5
    assert loop.settling(np.array(best.h), np.array(best.hi))[0] == pytest.approx(times, rel=2e-3)
    # With a damping ratio of 1/2, each extremum is exp(-π/√3) of the one before.
    undershoot = loop.settling(np.array(0.0), np.array(1.0))[1]
    assert undershoot == pytest.approx(np.exp(-2 * np.pi / np.sqrt(3)))


# The first ridge has a sharp corner just before its best surveyed point, and the second saturates.
@pytest.mark.parametrize("task", [lambda: continuous_task(45), lambda: sampled_task(3)])
def test_brute_force_finds_nothing_much_quicker(task):
    found = outcome(task())
    assert abs(found.excess) < 0.005
    assert found.disagreement < 1e-4
    assert found.breach < 1e-5


@pytest.mark.parametrize("po_y", [0.02, 0.3, None])
def test_a_limit_that_reaches_the_band_is_refused(po_y):
    with pytest.raises(ValueError, match="needs `po_y` below 2%"):
        pitune.optimum(1, po_y=po_y, goal="settling")
    with pytest.raises(ValueError, match="needs `po_y` below 2%"):
        pitune.tune(1, 10, 2, po_y=po_y, goal="settling")


def test_a_horizon_and_an_unknown_goal_are_refused():
    with pytest.raises(ValueError, match="excludes the other goals"):
        pitune.optimum(1, horizon=7, goal="settling")
    with pytest.raises(ValueError, match="one of setpoint, load, settling"):
        pitune.optimum(1, goal="soon")
