from types import SimpleNamespace

import numpy as np
import pytest

import pitune
from pitune._core.loops.criteria import LOAD, SETPOINT, Limits
from pitune._core.loops.delay import DelayLoop
from pitune._core.loops.delay_free import DelayFreeLoop
from pitune._core.search.robust import _climb, robust_search, worst_case

PAPER = Limits(0.0105, 0.1)


@pytest.mark.parametrize(
    ("tp", "h", "hi", "ise", "plain_po_y", "plain_po_v"),
    [
        (0.1, 0.307, 0.471, 1.4027, 0.37, 0.42),
        (1, 0.525, 0.319, 1.9073, 0.16, 0.43),
        (10, 0.809, 0.0776, 6.8418, 0.03, 0.34),
    ],
)
def test_meets_an_independent_solver(tp, h, hi, ise, plain_po_y, plain_po_v):
    found = robust_search(DelayLoop(tp, 1), PAPER, 0.2)
    assert found.ise == pytest.approx(ise, rel=1e-4)
    assert (found.h, found.hi) == pytest.approx((h, hi), rel=0.01)
    plain = pitune.optimum(tp)
    worst = worst_case(DelayLoop(tp, 1), plain.h, plain.hi, 0.2).values
    assert (worst["po_y"], worst["po_v"]) == pytest.approx((plain_po_y, plain_po_v), abs=0.005)


@pytest.mark.parametrize(
    ("tp", "delay", "weight", "limits", "goal"),
    [
        (0.3, 1, 0, PAPER, SETPOINT),
        (30, 1, 1, Limits(max_ms=1.6), LOAD),
        (3, 1, 0.5, Limits(0.05, None, 2), LOAD),
        (1, 0, 1, PAPER, SETPOINT),
    ],
)
def test_the_limits_hold_on_random_plants_inside_the_box(tp, delay, weight, limits, goal):
    loop = DelayLoop(tp, weight) if delay else DelayFreeLoop(weight)
    found = robust_search(loop, limits, 0.3, goal=goal)
    worst = SimpleNamespace(**worst_case(loop, found.h, found.hi, 0.3).values)
    assert limits.broken(worst, slack=-1e-6)  # or the gains are needlessly low
    for factors in np.random.default_rng(0).uniform(0.7, 1.3, (15, 3)):
        plant = factors * [1, tp, delay]
        seen = pitune.assess(*plant, kp=found.h, ti=found.h / found.hi, setpoint_weight=weight)
        assert not limits.broken(seen)
        assert not Limits(worst.po_y, worst.po_v, worst.ms).broken(seen)


def test_a_worst_case_inside_the_box_is_climbed_to():
    summit = np.array([0.3, -0.45, 1.2])
    place = _climb(lambda x: 5 - ((x - summit) ** 2).sum(axis=1), (0, 0, 1), (True,) * 3, 1e-7)
    assert place == pytest.approx((0.3, -0.45, 1), abs=1e-3)
