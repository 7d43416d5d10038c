"""The printed settings, pasted into each controller's own law, do what the answer says."""

import re
from configparser import RawConfigParser
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
import simple_pid
import yaml

import pitune
from benchmarks import firmware
from benchmarks.heaters import AMBIENT, Heater
from tests.plant.bench import overshoot_and_settling, run, stopping_pi

pytestmark = [
    pytest.mark.filterwarnings("ignore::pitune.PituneWarning"),
]

# The plant is in minutes and per cent, so that both scales matter. The heater is capped at 80%.
PLANT = "--gain 0.9 --time-constant 3min --delay 15s"
BUILT = f"{PLANT} --actuator 0 80 --step 30 --goal load --po-y 5%"
HEATER = Heater(True, AMBIENT + 30, 90, 1e-7, 180, 1, 1e-7, delay=15)


def numbers(pattern, text):
    return [float(x) for x in re.search(pattern, text, re.MULTILINE).groups()]


def block(text):
    return text.split("\n\n")[1]


def each_second(control):
    """Wraps u = control(y), in per cent and from 0, as the benchmark's heaters take it."""
    return SimpleNamespace(period=1, delay=0, power=lambda _, y, __: control(y - AMBIENT) / 100)


def klipper(settings):
    return firmware.Exact(firmware.Klipper(list(settings.values()), 0.8))


def marlin(settings, band=10):
    return firmware.Exact(firmware.Marlin(list(settings.values()), 0.8, band))


def library(settings, setpoint=30):
    pid = simple_pid.PID(**settings, setpoint=setpoint)
    return lambda y: pid(y, dt=1)


def arduino(settings):
    assert (settings["OutputLimits"], settings["SampleTime"]) == ((0, 80), 1000)
    kp, ki, kd, on_error = *map(settings.get, ("Kp", "Ki", "Kd")), settings["POn"] == "P_ON_E"
    total = last = 0

    def control(y):
        nonlocal total, last
        change, last = y - last, y
        total = np.clip(total + ki * (30 - y) - (not on_error) * kp * change, 0, 80)
        return np.clip(total + on_error * kp * (30 - y) - kd * change, 0, 80)

    return each_second(control)


def esphome(given):
    integral, last = given.get("starting_integral_term", 0), 0

    def control(y):
        nonlocal integral, last
        change, last = y - last, y
        integral += given["ki"] * (30 - y)
        integral = np.clip(integral, given["min_integral"], given["max_integral"])
        return 80 * np.clip(given["kp"] * (30 - y) + integral - given["kd"] * change, 0, 1)

    return each_second(control)


def panel(settings):
    kp = 100 / (settings["proportional_band"] / 100 * 400)  # One band moves the output by 100%.
    return each_second(stopping_pi(kp, kp * settings["repeats_per_minute"] / 60, 30, 1, 0, 80))


def load_klipper(text):
    config = RawConfigParser()
    config.read_string(f"[heater_bed]\nheater_pin: PA1\n{block(text)}\nmin_temp: 0")
    assert config.get("heater_bed", "control") == "pid"
    return {name: config.getfloat("heater_bed", f"pid_K{name}") for name in "pid"}


def load_marlin(text):
    (line,) = filter(None, (line.partition(";")[0] for line in block(text).splitlines()))
    return dict(zip("PID", numbers(r"^M304 P([\d.]+) I([\d.]+) D([\d.]+)$", line), strict=True))


def load_library(text):
    return eval(block(text).removeprefix("pid = "), {"PID": dict})


def load_arduino(text):
    gains = numbers(r"&setpoint, (\S+), (\S+), (\S+), P_ON_., DIRECT", text)
    assert "SetMode(AUTOMATIC)" in text
    return dict(zip(("Kp", "Ki", "Kd"), gains, strict=True)) | {
        "POn": re.search("P_ON_.", text)[0],
        "OutputLimits": tuple(numbers(r"SetOutputLimits\((\S+), (\S+)\)", text)),
        "SampleTime": numbers(r"SetSampleTime\((\d+)\)", text)[0],
    }


def load_esphome(text):
    config = f"climate:\n  - platform: pid\n{block(text)}\n    sensor: probe"
    return yaml.safe_load(config)["climate"][0]["control_parameters"]


def load_panel(text):
    found = numbers(r"proportional band +(\S+) %.*\nrepeats per minute +(\S+)", text)
    return dict(zip(("proportional_band", "repeats_per_minute"), found, strict=True))


@pytest.mark.parametrize(
    ("options", "load", "law"),
    [
        ("klipper --full-power 100", load_klipper, klipper),
        ("marlin --full-power 100", load_marlin, marlin),
        ("marlin --full-power 100 --functional-range 20", load_marlin, lambda x: marlin(x, 20)),
        ("simple-pid --sample-time 1s", load_library, lambda x: each_second(library(x))),
        ("arduino --sample-time 1s --setpoint-weight 0", load_arduino, arduino),
        ("esphome --sample-time 1s", load_esphome, esphome),
        ("panel --sample-time 1s --span 400 --full-power 100", load_panel, panel),
    ],
)
def test_pasted_settings_keep_the_promise(tune, options, load, law):
    text = tune(
        f"{BUILT.replace('5%', '25%') if 'marlin' in options else BUILT} --controller {options}"
    )
    controller = law(load(text))
    y = firmware.run(HEATER, controller, 1500).temperatures - AMBIENT
    overshoot, settling = overshoot_and_settling(y, 30, controller.period)
    promised = numbers(r"overshoot on a step of 30 +(\S+)%(?s:.*)to 2% +(\S+) min", text)
    assert [100 * overshoot, settling / 60] == pytest.approx(promised, rel=0.01, abs=0.01)


@pytest.mark.parametrize(
    ("keywords", "law"),
    [
        ({"controller": "klipper", "full_power": 100, "sample_time": None}, klipper),
        ({"controller": "marlin", "full_power": 100, "sample_time": None}, marlin),
        ({"controller": "simple-pid"}, lambda x: each_second(library(x))),
        ({"controller": "simple-pid", "setpoint_weight": 0}, lambda x: each_second(library(x))),
        ({"controller": "arduino"}, arduino),
        ({"controller": "arduino", "setpoint_weight": 0}, arduino),
        ({"controller": "esphome"}, esphome),
    ],
)
def test_each_derivative_follows_its_controllers_own_law(keywords, law):
    loop = {"actuator": (0, 80), "step": 30, "time_unit": "min", "sample_time": 1 / 60} | keywords
    found = pitune.assess(0.9, 3, 0.25, kp=6, ti=1, td=0.1, **loop)
    real, simulated = firmware.run(HEATER, law(found.controller), 600), found.response()
    simulated = simulated[60 * simulated.t < 590]
    y = np.interp(60 * simulated.t, real.times, real.temperatures - AMBIENT)
    assert simulated.y.to_numpy() == pytest.approx(y, abs=1e-3)
    again = pitune.assess(0.9, 3, 0.25, settings=list(found.controller.values())[:3], **loop)
    assert (again.kp, again.ti, again.td) == pytest.approx((6, 1, 0.1))


def test_a_derivative_without_a_filter_is_called_out():
    loop = {"kp": 6, "ti": 600, "td": 5, "controller": "arduino", "time_unit": "s"}
    assert "moves u by 300." in pitune.assess(0.9, 180, 15, **loop).warnings[0]
    # Its noise is that of the library's own 0.1 s, also where a step is simulated.
    noisy = pitune.assess(0.9, 1800, 60, noise=0.01, actuator=(0, 100), step=9, **loop)
    assert noisy.u_noise == pytest.approx(0.01 * np.hypot(306, 300), rel=0.01)


def test_a_loop_that_is_already_running_starts_at_its_holding_power(tune):
    running = f"{PLANT} --actuator 0 80 --step 5 --u-start 20 --sample-time 1s --controller"
    assert load_esphome(tune(f"{running} esphome"))["starting_integral_term"] == 0.25
    assert "output = 20;  // in setup()\npid.SetMode" in tune(f"{running} arduino")


@pytest.mark.parametrize(("top", "power"), [(1, 1), (0.5, 1), (100, 100), (255, 255)])
def test_a_cap_is_not_taken_for_full_power(tune, said, top, power):
    arguments = f"{PLANT} --actuator 0 {top} --controller klipper"
    answer = tune(f"{arguments} --json")
    expected = {"pid_Kp": answer["kp"], "pid_Ki": answer["ki"] / 60, "pid_Kd": 0}
    assert answer["controller"] == pytest.approx(
        {x: 255 * k / power for x, k in expected.items()}, rel=3e-4
    )
    assert f"R = {power} " in said(arguments)


def test_reverse_action_in_each_controllers_own_way():
    def settings(name, **more):
        keywords = {"kp": -2, "ki": -0.1, "actuator": (0, 100), "time_unit": "s", **more}
        return pitune.assess(-1, 50, 5, controller=name, **keywords).controller

    assert settings("simple-pid").items() >= {"Kp": -2, "Ki": -0.1}.items()
    assert (
        settings("arduino").items()
        >= {"Kp": 2, "Ki": 0.1, "ControllerDirection": "REVERSE"}.items()
    )
    assert settings("esphome") == {
        "kp": 0.02,
        "ki": 0.001,
        "kd": 0,
        "min_integral": -1,
        "max_integral": 0,
    }
    assert settings("panel", span=200) == {
        "proportional_band": 25,
        "repeats_per_minute": 3,
        "derivative_time": 0,
        "gain": 4,
        "integral_time": 20,
        "action": "direct",
    }


@pytest.mark.parametrize(("name", "seconds"), [("klipper", 0.3), ("arduino", 0.1), ("esphome", 60)])
def test_a_controllers_own_period_is_assumed(tune, name, seconds):
    arguments = f"--gain 337.6 --time-constant 0.6min --delay 1s --actuator 0 1 --controller {name}"
    for step in ("", "--step 180"):
        assert tune(f"{arguments} {step} --json")["sample_time"] == pytest.approx(seconds / 60)


def test_a_motor_is_stable_at_the_period_that_arduino_keeps(tune):
    motor = "--gain 12 --time-constant 0.15s --delay 0s --goal load --actuator 0 255"
    text = tune(f"{motor} --controller arduino")
    kp, ki = numbers(r"&setpoint, (\S+), (\S+), 0,", text)
    assert "SetSampleTime" not in text
    assert run(stopping_pi(kp, ki, 1, 0.1), 12, 0.15, 0, 0.1, 5)[-9:] == pytest.approx(1)


def test_a_period_that_is_unknown_or_too_short_is_called_out(said):
    arguments = f"{PLANT} --actuator 0 1 --controller"
    assert "less often than every 1.5 s, give --sample-time" in said(f"{arguments} simple-pid")
    assert "Warning: ESPHome samples whenever" in said(f"{arguments} esphome")
    assert "usually samples only every 0.3 s" in said(f"{arguments} klipper --sample-time 0.1s")


def test_tiny_settings_have_no_exponent(tune):
    text = tune("--gain 3000 --time-constant 9h --delay 1h --actuator 0 1 --controller marlin")
    assert re.search(r"M304 P0\.\d+ I0\.00000\d+ D0", text)


def test_marlin_warns_of_gains_that_do_stall_in_it(tune):
    text = tune(f"{PLANT} --actuator 0 80 --full-power 100 --controller marlin")
    assert "may STALL 10 degrees short" in text
    assert firmware.run(HEATER, marlin(load_marlin(text)), 3000).temperatures[-1] < AMBIENT + 27


def test_a_hot_end_that_stalls_in_marlin_is_told_to_widen_the_range(tune, refusal):
    hot_end = "--gain 400 --time-constant 150s --delay 5s --sample-time 0.25s --actuator 0 1"
    arguments = f"{hot_end} --step 190 --controller marlin"
    assert "raise PID_FUNCTIONAL_RANGE" in refusal(f"{arguments} --functional-range 10")
    answer = tune(f"{arguments} --json")
    assert answer["settling_time"] < 300
    assert "NEED a PID_FUNCTIONAL_RANGE of 20" in answer["warnings"][0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("nest", "must be one of klipper, marlin"),
        ("klipper", "needs --actuator"),
        ("klipper --actuator 0 80", "needs --full-power"),
        ("klipper --actuator 0 80 --full-power 1", "less than the range"),
        ("klipper --actuator 0 1 --gain -1", "drives a heater"),
        ("klipper --actuator 0 1 --setpoint-weight 0", "--setpoint-weight of 1, not 0"),
        ("klipper --actuator 0 1 --time-constant 3 --delay 1", "needs to know the time unit"),
        ("panel --actuator 0 100", "needs --span"),
        ("arduino --span 5", "--span is only for --controller panel"),
        ("esphome --functional-range 20", "only for --controller marlin"),
        ("arduino --sample-time 250us", "whole milliseconds"),
        ("simple-pid --actuator 0 100 --step 9 --anti-windup stop", "has its own kind, clamp"),
        ("simple-pid --actuator 0 100 --setpoint-weight 0", "can stall: give --step"),
        ("klipper --actuator 0 1 --heater nozzle", "--heater must be extruder or heater_bed"),
        ("arduino --heater T", "names the heater of a printer"),
        ("arduino --pid --derivative-filter 1s", "has its own"),
        ("esphome --actuator -1 1", "drives one output"),
    ],
)
def test_a_missing_or_contrary_fact_is_refused(refusal, change, cause):
    assert cause in refusal(f"{PLANT} --controller {change}")


@pytest.mark.parametrize("seed", range(6))
def test_printed_settings_keep_their_limits_in_the_real_simple_pid(tune, seed):
    rng = np.random.default_rng(seed)
    gain, lag = round(rng.uniform(0.3, 3), 2) * (-1) ** seed, round(10 ** rng.uniform(1, 2.3))
    delay, integrating, error = 5, seed % 3 == 2, 0.2 * (seed >= 4)
    step = round(gain * rng.uniform(5, 35), 1)
    plant = f"--slope {gain / lag}" if integrating else f"--gain {gain} --time-constant {lag}s"
    text = tune(
        f"{plant} --delay {delay}s --sample-time 1s --actuator 0 100 --u-start 30 --step {step} "
        f"--goal load --po-y 5% --model-error {error} --setpoint-weight {int(seed % 4 != 1)} "
        "--controller simple-pid"
    )
    for k, t, d in {*product([1 - error, 1, 1 + error], repeat=3)}:
        real = (k * gain / lag, None) if integrating else (k * gain, t * lag)
        y = run(library(load_library(text), step), *real, round(d * delay), 1, 3000, 30) / step
        assert y.max() <= 1.05 + 1e-8
        assert y[-1] == pytest.approx(1, abs=0.02)
