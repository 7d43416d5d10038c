import re
from itertools import product

import numpy as np
import pytest

import pitune
from tests.plant.bench import overshoot_and_settling, run, stopping_pi

BED = "--gain 237.3 --time-constant 1430s --delay 2s --sample-time 1s --actuator 0 1 --step 40"
TEACHING = "--gain 0.9 --time-constant 175s --delay 15s --sample-time 1s --actuator 0 100 --step 30"


@pytest.mark.parametrize(
    ("plant", "top", "step", "period", "fastest", "reachable", "load_iae"),
    [
        ((237.3, 1430.3, 1.7), 1, 40, 0.1, 260, 260, 8),
        ((337.6, 36.7, 0.8), 1, 180, 0.1, 28, 28, 99),
        ((376, 2000, 21), 1, 70, 1, 424, 435, 1260),
        ((0.9, 175, 15), 100, 30, 1, 84, 111, 13.4),
    ],
)
def test_real_heaters_settle_about_as_fast_as_they_can(
    plant, top, step, period, fastest, reachable, load_iae
):
    built = {"sample_time": period, "actuator": (0, top), "step": step}
    found = pitune.tune(*plant, goal="load", po_y=0.0105, **built)
    y = run(stopping_pi(found.kp, found.ki, step, period, 0, top), *plant, period, 4 * reachable)
    overshoot, settling = overshoot_and_settling(y, step, period)
    assert found.po_y == pytest.approx(overshoot, abs=1e-6)
    assert found.settling_time == pytest.approx(settling, abs=period)
    assert overshoot <= 0.0105 + 1e-8
    assert round(found.fastest_settling) == fastest
    assert found.ms <= 1.6 + 1e-9
    assert found.fastest_settling <= settling <= 1.1 * reachable
    assert found.load_iae <= 1.05 * load_iae


def test_slow_sampling_keeps_the_promised_overshoot():
    def overshoot(tuning):
        return run(stopping_pi(tuning.kp, tuning.ki, 1, 9), 1, 7, 18, 9, 900).max() - 1

    assert overshoot(pitune.tune(1, 7, 18)) > 0.15
    assert overshoot(pitune.tune(1, 7, 18, sample_time=9)) <= 0.0105 + 1e-8


@pytest.mark.parametrize(
    ("plant", "step"), [({"gain": -0.9, "time_constant": 175}, -20), ({"slope": -0.005}, 20)]
)
def test_reverse_action_from_mid_range(plant, step):
    built = {"sample_time": 1, "actuator": (0, 100), "step": step, "u_start": 40}
    found = pitune.tune(**plant, delay=15, po_y=0.02, **built)
    control = stopping_pi(found.kp, found.ki, step, 1, 0, 100, 40)
    y = run(control, plant.get("slope", -0.9), plant.get("time_constant"), 15, 1, 3000, 40)
    overshoot, settling = overshoot_and_settling(y, step, 1)
    assert overshoot <= 0.02 + 1e-8
    assert (found.po_y, found.settling_time) == (
        pytest.approx(overshoot, abs=1e-6),
        pytest.approx(settling, abs=1),
    )


def test_the_actuator_sets_the_default_limits(tune):
    answer = tune(f"{TEACHING} --json")
    assert answer["limits"] == pytest.approx({"po_y": 0.0105, "po_v": 2, "max_ms": 1.6})
    assert answer["simulation"]["fastest_settling"] == pytest.approx(84.2, abs=0.05)
    assert answer["simulation"]["overshoot"] == answer["po_y"]
    weakest = tune(f"{TEACHING} --sample-time 5s --model-error 20% --po-y none --max-ms 1.8 --json")
    assert weakest["limits"] == pytest.approx({"po_y": None, "po_v": 1.4, "max_ms": 1.8})


def test_an_assumed_period_is_stated(said):
    assert "samples every 0.1 s (assumed" in said(TEACHING.replace("--sample-time 1s", ""))


def test_gains_that_stall_are_flagged_and_never_returned(tune, said):
    arguments = f"{TEACHING} --anti-windup clamp --setpoint-weight 0 --goal load"
    assert "NEVER SETTLES" in said(f"{arguments} --kp 5 --ti 70s")
    answer = tune(f"{arguments} --json")
    assert answer["settling_time"] < 2000
    # With the integral at its clamp, u must still exceed the 33.3 that holds the set point.
    assert 100 - answer["kp"] * 30 > 45
    weak = tune(f"{arguments} --model-error 20% --json")
    assert 100 - weak["kp"] * 30 > 45 / 0.8 - 1e-6


def test_the_overshoot_of_a_step_that_does_not_saturate_is_told(said):
    text = said(f"{TEACHING} --goal load --po-y 2%")
    pattern = r"Kp = (\S+).*?Ki = (\S+).*A step under (\S+) does not .* overshoots by (\S+)%"
    kp, ki, size, told = map(float, re.search(pattern, text).groups())

    def overshoot(step):
        return (
            100 * run(stopping_pi(kp, ki, step, 1, 0, 100), 0.9, 175, 15, 1, 600).max() / step - 100
        )

    assert overshoot(size) == pytest.approx(told, abs=0.05)
    assert overshoot(1.3 * size) < told - 1
    assert "does not saturate" not in said(TEACHING)


def test_a_tank_that_cannot_drain_is_told_what_helps(tune, said, refusal):
    tank = "--slope 0.01 --delay 5 --sample-time 1 --actuator 0 100 --step 30"
    assert "Give --u-start, the u that holds y still; or set --po-y 1%" in refusal(tank)
    for remedy in ("--u-start 30", "--po-y 1%"):
        assert tune(f"{tank} {remedy} --json")["settling_time"] < 200
    assert "SLOW against a load" in said(f"{tank} --po-y 1%")


def test_slow_gains_say_so_and_the_default_goal_points_to_advise(said):
    assert "These gains are SLOW: they settle in" in said(f"{TEACHING} --po-v 10%")
    assert said(BED).endswith(
        "add --goal load. pitune advise LOG picks the goal and limits for you."
    )
    assert "advise" not in said(f"{TEACHING} --goal load")


def test_the_overshoot_under_a_clamped_integral_is_told_where_no_controller_is_named(tune):
    arguments = f"{TEACHING} --goal load --po-y 2% --json"
    answer = tune(arguments)
    integral = 0

    def clamping(y):
        nonlocal integral
        integral = min(max(integral + answer["ki"] * (30 - y), 0), 100)
        return min(max(answer["kp"] * (30 - y) + integral, 0), 100)

    true = run(clamping, 0.9, 175, 15, 1, 900).max() / 30 - 1
    (warning,) = answer["warnings"]
    assert true > 0.15
    assert f"If the integral is clamped, these gains overshoot by {true:.1%}" in warning
    assert tune(f"{arguments} --anti-windup stop")["warnings"] == []


def test_the_worst_overshoot_under_model_error_is_a_real_plants():
    built = {"sample_time": 10, "actuator": (0, 100), "step": 30}
    found = pitune.assess(0.9, 175, 15, kp=6, ti=40, model_error=0.001, **built)
    box = product(*(x * np.linspace(0.999, 1.001, 3) for x in (0.9, 175, 15)))
    worst = max(pitune.assess(*plant, kp=6, ti=40, **built).po_y for plant in box)
    assert found.worst_case["po_y"] == pytest.approx(worst, rel=0.01)


def test_gains_that_magnify_noise_say_so(tune):
    stop = "--anti-windup stop"
    loud = tune(f"{BED} --goal load --noise 0.1 {stop} --json")
    # The loop hardly acts on white noise, so u shakes by a little more than Kp times it.
    assert 1 < loud["noise"] / (0.1 * loud["kp"]) < 1.2
    assert f"shakes u by {loud['noise']:.1%} of its range" in loud["warnings"][0]
    held = tune(f"{BED} --goal load --noise 0.1 --max-noise 3% {stop} --json")
    assert held["noise"] == pytest.approx(0.03, rel=1e-3)
    assert (held["warnings"], held["binding"]) == ([], ["max_ms", "max_noise"])
    assert tune(f"{TEACHING} --goal load --noise 0.1 {stop} --json")["warnings"] == []


def test_a_limit_that_windup_makes_dear_is_called_out(said):
    text = said(f"{BED} --goal load --po-y 1% --controller simple-pid")
    assert "SLOW against a load: the limit on overshoot" in text


def test_a_limit_that_binds_only_in_another_version_of_the_firmware_is_shown_and_priced(said):
    bed = "--gain 110 --lags 300s 12s --delay 1s --actuator 0 1 --step 38 --noise 0.02"
    text = said(f"{bed} --controller marlin --heater B --goal load --pid --max-noise 3% --po-y 2%")
    assert re.search(r"if PID_FUNCTIONAL_RANGE is 20 2.00% = 0.8 C at the limit of 2%", text)
    assert "SLOW against a load" in text.partition("M304 P")[0]
