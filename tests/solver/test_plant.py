import numpy as np
import pytest

import pitune
from benchmarks.peers import DelaySolver, sampled_indexes
from pitune._core.rules import RULES
from tests.solver.references import sampled_transients


@pytest.mark.needs("cc")
@pytest.mark.parametrize(
    ("plant", "weight"), [((337.6, 36.7, 0.8), 1), ((-2.5, 120, 300), 1), ((0.04, 9, 3), 0)]
)
def test_gains_do_what_they_promise_in_a_simulation_in_real_units(plant, weight):
    found = pitune.tune(*plant, setpoint_weight=weight)
    t = np.linspace(0, 2 * np.pi * found.settling_time, 30_001)
    y, u = DelaySolver(*plant, weight).response(found.kp, found.ki, t)
    other, _ = DelaySolver(*plant, weight - 1).response(found.kp, found.ki, t)
    rise, settling, peak, iae = sampled_transients(t, y, (y - other) / found.kp)
    po_y, po_v, ise = sampled_indexes(t, y, plant[0] * u)
    assert (found.po_y, found.po_v) == pytest.approx((po_y, po_v), abs=1e-4)
    assert (found.ise, found.load_peak, found.load_iae) == pytest.approx((ise, peak, iae), rel=1e-4)
    assert (found.rise_time, found.settling_time) == pytest.approx((rise, settling), abs=t[1])
    assert po_y <= 0.0105 + 1e-7
    assert po_v <= 0.1 + 1e-7
    assert found.ti == pytest.approx(found.kp / found.ki)


def test_no_delay_and_weight_0_give_point_b():
    found = pitune.tune(2, 10, 0, setpoint_weight=0)
    normalised = 2 * found.kp, found.ti / 10, found.ise / 10
    assert normalised == pytest.approx((1.23894, 0.67006, 0.82877), abs=5e-6)


@pytest.mark.parametrize(("po_y", "po_v"), [(0.1, 0.1), (None, 0.1), (0.0105, 0)])
def test_no_delay_has_an_answer_where_the_limit_curves_never_meet(po_y, po_v):
    found = pitune.tune(1, 1, 0, setpoint_weight=0, po_y=po_y, po_v=po_v)
    assert (found.kp, found.po_v) == pytest.approx((1, po_v), abs=1e-6)


def test_no_delay_is_the_limit_of_a_short_one():
    none, short = pitune.tune(2, 10, 0), pitune.tune(2, 10, 0.01)
    assert (none.kp, none.ki, none.ise) == pytest.approx((short.kp, short.ki, short.ise), rel=0.01)


@pytest.mark.parametrize("kp", [5, -0.1])
def test_assess_finds_instability(kp):
    found = pitune.assess(1, 1, 1, kp=kp, ti=1)
    assert not found.stable
    assert found.ise == found.po_y == np.inf


@pytest.mark.parametrize(
    ("key", "expected"),
    [
        ("simc", (1.5, 3, 1)),
        ("amigo", (0.6375, 2.6, 1)),
        ("cohen_coon", (2.78333, 1.97872, 1)),
        ("chr_0", (1.05, 3.6, 1)),
        ("chr_20", (1.8, 3, 1)),
        ("kappa_tau_14", (0.55821, 2.06173, 1.09476)),
        ("kappa_tau_20", (1.19888, 2.06173, 0.51991)),
    ],
)
def test_rules_at_tp_3(key, expected):
    gains = RULES[key].gains(3)
    assert (gains.h, gains.ti, gains.weight) == pytest.approx(expected, abs=2e-5)


def test_zhuang_atherton_keeps_to_its_range():
    assert [bool(RULES["za"].gains(tp)) for tp in (0.49, 0.5, 10, 10.1)] == [
        False,
        True,
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pitune.tune(0, 1, 1), "gain must not be 0"),
        (lambda: pitune.tune(1, -1, 1), "time constant must be positive"),
        (lambda: pitune.tune(1, 1, -1), "delay must be at least 0"),
        (lambda: pitune.tune(1, 1e12, 1), "ratio"),
        (lambda: pitune.tune(np.nan, 1, 1), "gain must be a finite"),
        (lambda: pitune.tune("1", 1, 1), "gain must be one number"),
        (lambda: pitune.tune(1, 1, 0, po_v=None), "without delay"),
        (lambda: pitune.assess(1, 1, 1, kp=1, ti=0), "`ti` must be positive"),
        (lambda: pitune.optimum(1, setpoint_weight=2), "setpoint_weight"),
        (lambda: pitune.indexes(1, [1, 2], [1, 2, 3]), "broadcast"),
        (lambda: pitune.indexes(1, np.nan, 1), "h must be finite"),
        (lambda: pitune.indexes(1, 1, 1, horizon=0), "horizon"),
        (lambda: pitune.step_response(-1, 1, 1, 1), "tp must be"),
    ],
)
def test_bad_arguments_name_their_cause(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()
