"""Plants from python-control and SciPy, and the controller that goes back to them."""

import control
import numpy as np
import pytest
from scipy import signal

import pitune

s = control.tf("s")
PLANT = 2 * (1 - 3 * s) / (40 * s + 1) / (8 * s + 1)
NUMERATOR, DENOMINATOR = [-6, 2], [320, 48, 1]
GAINS = {"kp": 0.6, "ti": 35, "delay": 1.5, "sample_time": 0.5}
FORMS = {
    "tf": PLANT,
    "ss": control.similarity_transform(control.ss(PLANT), [[1, 2], [-3, 0.7]]),
    "zpk": control.zpk([1 / 3], [-1 / 40, -1 / 8], -6 / 320),
    "not minimal": PLANT * (5 * s + 1) / (5 * s + 1),
    "lti": signal.lti(NUMERATOR, DENOMINATOR),
    "lti in state space": signal.lti(NUMERATOR, DENOMINATOR).to_ss(),
    "lti by roots": signal.lti(NUMERATOR, DENOMINATOR).to_zpk(),
    "tuple": (NUMERATOR, DENOMINATOR),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_the_same_plant(form):
    found, same = (
        pitune.assess(FORMS[form], **GAINS),
        pitune.assess(2, lags=(40, 8), lead=-3, **GAINS),
    )
    assert (found.ms, found.ise, found.load_iae) == pytest.approx(
        (same.ms, same.ise, same.load_iae)
    )


@pytest.mark.parametrize(
    ("system", "keywords"),
    [
        (control.ss(-3 / (7 * s + 1) ** 3), {"gain": -3, "lags": (7, 7, 7)}),
        (control.ss(0.1 / s / (4 * s + 1)), {"slope": 0.1, "lags": (4,)}),
        (0.1 / s, {"slope": 0.1}),
        (control.tf(2, 1), {"gain": 2, "time_constant": 0}),
    ],
)
def test_equal_lags_integrators_and_a_pure_delay(system, keywords):
    found, same = pitune.tune(system, delay=2), pitune.tune(delay=2, **keywords)
    assert (found.kp, found.ki) == pytest.approx((same.kp, same.ki), rel=1e-3)


@pytest.mark.parametrize("pid", [False, True])
def test_the_loop_that_python_control_closes_is_the_one_promised(pid):
    best = pitune.tune(PLANT, delay=1.5, goal="load", pid=pid, sample_time=0.02)
    process = control.ss(PLANT * control.tf(*control.pade(1.5, 6)))
    feedback = control.ss(control.tf(*best.transfer_function()))
    ms = np.abs(1 / (1 + (process * feedback)(1j * np.geomspace(1e-3, 10, 3000)))).max()
    t = np.linspace(0, 1000, 5000)
    load = control.step_response(control.feedback(process, feedback), t).outputs
    assert (ms, np.trapezoid(np.abs(load), t)) == pytest.approx((1.6, best.load_iae), rel=5e-3)
    assert bool(best.kd) == pid


@pytest.mark.parametrize(
    ("plant", "delay"),
    [
        ((2 * s + 1) / (10 * s + 1), 1),
        ((1 - 8 * s) / (10 * s + 1), 0.1),
        ((1 - 1000 * s) / (10 * s + 1) / (5 * s + 1), 1),
    ],
    ids=["a lead", "an inverse jump", "an inverse response far beyond the lags"],
)
def test_gains_for_no_period_suit_a_continuous_controller(plant, delay):
    best = pitune.tune(plant, delay=delay, goal="load", pid=True)
    loop, at = control.tf(*best.transfer_function()) * plant, 1j * np.geomspace(1e-6, 1e5, 20_000)
    assert np.abs(1 / (1 + loop(at) * np.exp(-delay * at))).max() == pytest.approx(1.6, rel=0.03)
    assert control.feedback(loop * control.tf(*control.pade(delay, 5))).poles().real.max() < 0


def test_given_gains_that_only_the_assumed_period_keeps_stable_are_warned_of():
    with pytest.warns(pitune.PituneWarning, match="A continuous controller is UNSTABLE"):
        pitune.assess((2 * s + 1) / (10 * s + 1), delay=1, kp=1.37, ki=2.48, kd=0.004)


@pytest.mark.parametrize(
    ("system", "lags"),
    [
        (control.ss(2 / (3600 * s + 1) / (60 * s + 1) / (s + 1)), (3600, 60, 1)),
        (control.tf(control.ss(2 / (1e4 * s + 1) / (10 * s + 1) / (s / 100 + 1))), (1e4, 10, 0.01)),
        (control.series(*(control.ss(1 / (x * s + 1)) for x in (1e3, 10, 1))) * 2, (1e3, 10, 1)),
        (control.ss(2 / (7e3 * s + 1) / (6e3 * s + 1) / (s / 10 + 1)), (7e3, 6e3, 0.1)),
        (2 * (10 * s + 1) / (10 * s + 1) ** 4, (10, 10, 10)),
        (1 / (10 * s + 1) ** 3 + 1 / (10 * s + 1) ** 3, (10, 10, 10)),
    ],
)
def test_rounding_adds_no_zero_and_hides_no_cancellation(system, lags):
    found, same = pitune.assess(system, **GAINS), pitune.assess(2, lags=lags, **GAINS)
    assert (found.ms, found.ise) == pytest.approx((same.ms, same.ise))


def test_a_controller_without_an_integral_has_no_pole_at_zero():
    found = pitune.assess(2, 10, 1, kp=2, ki=0, td=1, derivative_filter=0.25)
    assert signal.lti(*found.transfer_function()).poles == pytest.approx([-4])
    assert found.transfer_function()[0] == [2.5, 2]


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        (1 / (s**2 + s + 1), "complex poles, at -0.5 ± 0.866j"),
        (1 / (s**2 + 1), "complex poles"),
        (1 / (2 * s - 1), "an unstable pole, at 0.5"),
        (1 / (s + 1) ** 4, "too many lags"),
        (1 / s**2, "2 integrators"),
        (s / (s + 1), "a zero at s = 0"),
        ((s + 2) * (s + 3) / (s + 1) ** 3, "2 zeros"),
        (s + 1, "more zeros than poles"),
        (0 * PLANT, "gain is 0"),
        (control.c2d(PLANT, 1), "discrete time"),
        (signal.dlti([1], [1, -0.5]), "discrete time"),
        (signal.cont2discrete(([], [-0.1], 0.2), 1), "discrete time"),
        (signal.cont2discrete(([1], [1, 1]), 0.1), "discrete time"),
        (signal.cont2discrete(signal.tf2ss([1], [1, 1]), 0.1), "discrete time"),
        (control.ss(-1, [[1, 1]], 1, [[0, 0]]), "2 inputs"),
        (signal.lti([[-1]], [[1]], [[1], [2]], [[0], [0]]), "2 outputs"),
        (control.frd(PLANT, [1, 2]), "must be a transfer function"),
    ],
)
def test_a_system_outside_the_family_is_refused_with_the_reason(system, cause):
    with pytest.raises(ValueError, match=cause):
        pitune.tune(system, delay=1)


def test_a_system_takes_a_delay_and_nothing_else_of_a_plant():
    with pytest.raises(TypeError, match="give `delay`"):
        pitune.tune(PLANT)
    with pytest.raises(TypeError, match="give only `delay` with it, by name"):
        pitune.tune(PLANT, 1.5)
