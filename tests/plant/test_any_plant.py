"""Several lags, a lead and derivative action, from the command's options to the closed loop."""

import re

import control
import numpy as np
import pytest

import pitune
from pitune._core.plant import Plant

THREE_LAGS = "--gain 1 --lags 30s 25s 20s --delay 0"
HOT_END = "--gain 588 --lags 245s 4.5s --delay 0.3s --sample-time 0.3s --actuator 0 1 --step 180"


def continuous_loop(answer):
    """The open loop, and the controller's action on the set point, in python-control."""
    plant, s = answer["plant"], control.tf("s")
    process = (plant["gain"] or plant["slope"] / s) * (1 + plant["lead"] * s)
    for lag in plant["lags"]:
        process /= 1 + lag * s
    # Holding u for a period delays it by half of one.
    process *= control.tf(*control.pade(plant["delay"] + answer["sample_time"] / 2, 6))
    derivative = (
        answer["kd"] * s / (1 + (answer["derivative_filter"] + answer["sample_time"] / 2) * s)
    )
    integral = answer["ki"] * (1 / s + answer["sample_time"] / 2)
    on_setpoint = answer["kp"] * answer["setpoint_weight"] + integral
    return process, answer["kp"] + integral + derivative, on_setpoint


@pytest.mark.parametrize(
    "options",
    [
        f"{THREE_LAGS} --goal load",
        "--gain -2 --lags 5 5 5 --lead -3 --delay 1",
        "--gain 1 --lags 450 75 8 --lead 100 --delay 2 --goal load --po-y 10% --model-error 10%",
        "--slope 0.2 --lags 4 1 --delay 0.5 --setpoint-weight 0 --po-y 2%",
        "--gain 1 --lags 10 3 --delay 1 --goal load --pid",
    ],
)
def test_python_control_finds_the_figures_of_the_answer(tune, options):
    answer = tune(f"{options} --json")
    process, feedback, on_setpoint = continuous_loop(answer)
    frequencies = np.geomspace(1e-4, 10, 5000)
    ms = np.abs(1 / (1 + (process * feedback)(1j * frequencies))).max()
    t = np.linspace(0, 8 * answer["settling_time"], 5000)
    load = control.feedback(control.ss(process), control.ss(feedback))
    y = control.step_response(load * control.ss(on_setpoint), t).outputs
    load_iae = float(np.trapezoid(np.abs(control.step_response(load, t).outputs), t))
    assert (answer["ms"], answer["load_iae"]) == pytest.approx((ms, load_iae), rel=3e-3)
    assert answer["po_y"] == pytest.approx(max(y.max() - 1, 0), abs=1e-3)
    assert answer["binding"]


def test_a_fine_period_is_assumed_and_stated(said):
    assert "lags 30, 25, 20 s, delay L = 0 s. The controller samples every 0.5 s (assumed" in said(
        THREE_LAGS
    )


def test_the_json_gives_its_plant_back_to_the_library(tune):
    answer = tune("--gain 2 --lags 20s 1min --lead -3s --delay 1s --json")
    assert answer["plant"] | {"time_unit": answer["time_unit"]} == {
        **{"gain": 2, "time_constant": None, "lags": [60, 20], "lead": -3, "delay": 1},
        "time_unit": "s",
    }
    assert pitune.tune(**answer["plant"]).kp == answer["kp"]


def test_one_lag_is_a_time_constant():
    assert pitune.tune(2, lags=[10, 0], delay=3) == pitune.tune(2, 10, 3)


@pytest.mark.parametrize(
    ("plant", "gain", "lags", "delay"),
    [
        (Plant(1, (1, 0.2), 0), 1, (1.1,), 0.1),
        (Plant(2, (100, 20, 4), 5, -3), 2, (110,), 22),
        (Plant(0.5, (6, 2), 1, integrating=True), 0.5, (), 6),
        # The lead cancels a lag that is long beside the delay, and scales the gain.
        (Plant(1, (450, 75, 8), 2, 100), 100 / 75, (454,), 6),
    ],
)
def test_the_half_rule(plant, gain, lags, delay):
    reduced = plant.half_rule()
    assert (reduced.gain, *reduced.lags, reduced.delay) == pytest.approx((gain, *lags, delay))


def test_the_rules_take_the_reduced_plant_and_are_judged_on_the_whole(tune):
    simc = tune(f"{THREE_LAGS} --compare --json")["rules"]["SIMC"]
    assert (simc["kp"], simc["ti"]) == pytest.approx((42.5 / (2 * 32.5), 42.5))
    whole = pitune.assess(1, lags=(30, 25, 20), delay=0, kp=simc["kp"], ti=simc["ti"])
    assert simc["ms"] == whole.ms != pitune.assess(1, 42.5, 32.5, kp=simc["kp"], ti=42.5).ms


def test_a_pid_keeps_its_noise_to_five_per_cent_unless_told_otherwise(tune):
    options = f"{HOT_END} --goal load --noise 0.05 --json"
    pi, pid = tune(options), tune(f"{options} --pid")
    assert pid["limits"]["max_noise"] == 0.05
    assert pid["noise"] == pytest.approx(0.05, rel=2e-3)
    assert pid["load_iae"] < pi["load_iae"] / 3
    assert pid["derivative_filter"] == pytest.approx(pid["kd"] / pid["kp"] / 10)
    assert (pi["kd"], "max_noise" in pi["limits"]) == (0, False)


def test_every_printed_form_of_a_pid_keeps_the_limits(said):
    text = said("--gain 1 --lags 10s 3s --delay 1s --sample-time 0.5s --goal load --pid")
    pattern = r"Kp = (\S+) .*?Ki = (\S+) per s, or Ti = (\S+) s Kd = (\S+) s, or Td = (\S+) s"
    kp, ki, ti, kd, td = map(float, re.search(pattern, text).groups())
    for gains in ({"ki": ki, "kd": kd}, {"ti": ti, "td": td}):
        found = pitune.assess(1, lags=(10, 3), delay=1, sample_time=0.5, kp=kp, **gains)
        assert 1.599 < found.ms <= 1.6 + 1e-8
    assert "gains little" not in text


def test_every_warm_up_holds_the_limit_and_names_its_price(tune):
    options = f"{HOT_END} --goal load --po-y 0.5% --json"
    first, every = tune(options), tune(f"{options} --every-warm-up")
    assert first["simulation"]["later_overshoot"] > 0.01
    assert every["simulation"]["later_overshoot"] <= 0.005 + 1e-7
    assert every["load_iae"] > 3 * first["load_iae"]
    assert any("SLOW against a load" in warning for warning in every["warnings"])


def test_a_rate_takes_its_own_unit(tune):
    in_seconds = tune("--slope 0.000367 --delay 240s --kp 3 --ki 0.001 --json")
    assert in_seconds["warnings"] == []
    for slope, ki in (("0.000367/s", "0.001/s"), ("1.3212/h", "'0.06 per min'")):
        answer = tune(f"--slope {slope} --delay 4min --kp 3 --ki {ki} --json")
        assert answer["optimum"]["kp"] == pytest.approx(in_seconds["optimum"]["kp"])
        assert (answer["ms"], answer["warnings"]) == (pytest.approx(in_seconds["ms"]), [])
    [warning] = tune("--slope 0.000367 --delay 4min --json")["warnings"]
    assert "--slope 0.000367 is read per min" in warning


def test_text_gives_times_in_a_unit_that_a_person_would_use(tune, said):
    options = "--gain 1 --time-constant 464100ms --delay 12000ms"
    assert "T = 464.1 s, delay L = 12 s" in said(options)
    assert tune(f"{options} --json")["plant"]["time_constant"] == 464100


def test_a_given_pid_is_set_beside_the_best_pid(tune):
    answer = tune(f"{THREE_LAGS} --goal load --kp 1 --ti 60s --td 10s --json")
    assert answer["optimum"]["kd"] > 0
    assert answer["optimum"]["load_iae"] < answer["load_iae"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--gain 1 --lags 4 3 2 1 --delay 1", "--lags has 4 values"),
        ("--slope 1 --lags 3 2 1 --delay 1", "two may follow an integrator"),
        ("--gain 1 --lags 3 -2 --delay 1", "must be positive"),
        ("--gain 1 --lags 3s 2 --delay 1s", "--lags (T2) 2 has no unit"),
        ("--gain 1 --lags 3 --time-constant 2 --delay 1", "takes the place of --time-constant"),
        ("--gain 1 --time-constant 0 --lead 2 --delay 1", "--lead needs a lag"),
        ("--gain 1 --lags 9 3 --lead 4 --delay 0 --goal load", "give --sample-time"),
        ("--gain 1 --time-constant 9 --delay 0 --goal load --pid", "give --sample-time"),
        (f"{THREE_LAGS} --max-noise 5%", "--max-noise needs --noise and --actuator"),
        (f"{THREE_LAGS} --every-warm-up", "--every-warm-up needs --actuator and --step"),
        (f"{HOT_END} --goal load --every-warm-up", "--every-warm-up needs --po-y"),
        (f"{THREE_LAGS} --model best", "--model describes a log"),
        (f"{THREE_LAGS} --kd 1", "go together"),
        (f"{THREE_LAGS} --kp 1 --ti 9s --kd 1 --td 1s", "give only one"),
        (f"{THREE_LAGS} --kp 1 --ti 9s --kd -1", "same sign"),
        (f"{THREE_LAGS} --settings 1 2 3", "--settings needs --controller"),
        ("--slope 1/week --delay 1s", "--slope must be a rate"),
        ("--slope 1/s --delay 1", "give each time its unit"),
    ],
)
def test_bad_input_gets_one_line(refusal, options, cause):
    assert cause in refusal(options)
