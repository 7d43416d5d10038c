"""`--goal settling`, from the options to the printed gains."""

import re

import pytest

import pitune

HEATER = "--gain 0.8 --time-constant 150s --delay 12s --sample-time 1s --actuator 0 100 --step 30"


@pytest.mark.parametrize(
    "plant",
    [
        {"gain": 2, "time_constant": 60, "delay": 30},
        {"gain": 1, "time_constant": 0, "delay": 4, "sample_time": 1},  # y moves in stairs.
    ],
)
def test_the_printed_gains_keep_the_promised_time(said, plant):
    options = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in plant.items())
    text = said(f"{options} --goal settling --po-v none")
    kp, ki, promised = (
        float(re.search(rf"{label} ([\d.]+)", text)[1]) for label in ("Kp =", "Ki =", "to 2%")
    )
    found = pitune.assess(**plant, kp=kp, ki=ki)
    assert found.settling_time == pytest.approx(promised, rel=5e-3)
    assert found.po_y <= 0.0105
    assert "undershoot after arriving" in text
    assert "SWITCHING OFF" not in text


@pytest.mark.parametrize("plant", ["--gain 2 --time-constant 600s --po-v none", "--slope 0.1"])
def test_an_idle_integral_is_warned_of_and_the_remedy_works(tune, plant):
    quick, steady = (
        tune(f"{plant} --delay 3s --goal settling --json --setpoint-weight {b}") for b in (1, 0)
    )
    assert "SWITCHING OFF the integral" in quick["warnings"][0]
    assert not any("SWITCHING" in warning for warning in steady["warnings"])
    assert steady["load_iae"] < quick["load_iae"] / 100
    assert 0 <= quick["undershoot"] <= 0.0105


def test_a_step_may_saturate_and_so_settles_sooner_than_under_the_other_goals(tune):
    times = {
        goal: tune(f"{HEATER} --goal {goal} --po-y 1% --json")["settling_time"]
        for goal in ("settling", "setpoint", "load")
    }
    assert times["settling"] < min(0.7 * times["setpoint"], 1.003 * times["load"])


def test_the_ripple_that_a_lead_passes_on_is_no_undershoot():
    plant = {"gain": 1, "lags": [20], "lead": 5, "delay": 4, "sample_time": 0.7}
    best = pitune.tune(**plant, goal="settling", po_v=None, max_ms=2)
    plain = pitune.assess(**plant, kp=1.6, ki=0.1)
    assert (plain.po_y < 0.0105, plain.ms < 2) == (True, True)
    assert best.settling_time < plain.settling_time


def test_under_model_error_the_overshoot_holds_on_the_worst_plant():
    best = pitune.tune(2, 60, 30, goal="settling", po_v=None, model_error=0.1)
    assert best.worst_case["po_y"] == pytest.approx(0.0105, abs=1e-4)
    assert best.settling_time < pitune.tune(2, 60, 30, po_v=None, model_error=0.1).settling_time
