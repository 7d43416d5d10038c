"""`pitune advise` on plain tables. Its settings run on the plant that made the log."""

import json
import re
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal

import pitune
from pitune._plant.advice.answer import assembled
from pitune._plant.advice.preferences import solved
from pitune._plant.advice.request import Request

PERIOD = 2.0


class Plant:
    """Lags in series behind a delay, sampled by SciPy and not by pitune."""

    def __init__(self, gain, lags, delay):
        denominator = np.prod(lags) * np.poly(-1 / np.array(lags))
        self.a, self.b, self.c, *_ = signal.cont2discrete(signal.tf2ss([gain], denominator), PERIOD)
        self.wait = round(delay / PERIOD)

    def run(self, control, rows, load=0.0):
        x, waiting, y = np.zeros_like(self.b), [0.0] * self.wait, []
        for _ in range(rows):
            y.append((self.c @ x).item())
            waiting.append(control(y[-1]) + load)
            x = self.a @ x + self.b * waiting.pop(0)
        return np.array(y)

    def write_step_test(self, path, header, size, rows, rest=0):
        u = size * (np.arange(rows) >= 20)
        moves = iter(u)
        y = (
            20
            + self.run(lambda _: next(moves), rows)
            + np.random.default_rng(0).normal(0, 0.03, rows)
        )
        table = np.column_stack([PERIOD * np.arange(rows), rest + u, y])
        np.savetxt(path, table, "%.3f", ",", header=header, comments="")
        return path


def law(tuning, target, high, clamps):
    """Arduino's PID if it `clamps`, and otherwise one whose integral stops at a limit."""
    total = last = 0.0

    def control(y):
        nonlocal total, last
        change, last, weight = y - last, y, tuning.setpoint_weight
        trial = total + tuning.ki * PERIOD * (target - y) - (1 - weight) * tuning.kp * change
        trial = np.clip(trial, 0, high) if clamps else trial
        u = trial + weight * tuning.kp * (target - y) - tuning.kd * change / PERIOD
        total = trial if clamps or u <= high else total
        return np.clip(u, 0, high)

    return control


OVEN, KETTLE = Plant(0.8, [150, 0.5], 12), Plant(0.35, [600, 25], 6)


@pytest.fixture(scope="module")
def oven(tmp_path_factory):
    path = tmp_path_factory.mktemp("oven") / "oven.csv"
    OVEN.write_step_test(path, "time (s),heater (%),temperature (C)", 40, 400)
    return pitune.fit(pitune.read_log(path))


@pytest.fixture(scope="module")
def kettle(tmp_path_factory):
    path = tmp_path_factory.mktemp("kettle") / "kettle.csv"
    KETTLE.write_step_test(path, "time (s),pwm,temp (C)", 128, 1200)
    return pitune.fit(pitune.read_log(path))


@pytest.mark.parametrize("clamps", [False, True])
def test_with_no_controller_named_the_overshoot_holds_for_either_integral(oven, clamps):
    (advice,) = pitune.advise(oven, pid=False, step=30)
    assert {"actuator=0 100", "sample_time=2s", "po_y=2%"} <= set(advice.assumed)
    y = OVEN.run(law(advice.tuning, 30, 100, clamps), 1000)
    assert y.max() / 30 < 1.022
    assert y[-1] == pytest.approx(30, abs=0.01)
    assert "The other choice, --po-y none" in advice.text


def test_a_preferred_overshoot_gives_way_at_its_price_and_a_given_one_never(kettle):
    (brisk,), (calm,) = (pitune.advise(kettle, pid=False, **x) for x in ({}, {"po_y": 0.02}))
    assert "po_y=none" in brisk.assumed
    assert "The other choice, --po-y 2%" in brisk.text
    assert calm.tuning.po_y <= 0.02 + 1e-8 < brisk.tuning.po_y
    assert calm.tuning.load_iae > 4 * brisk.tuning.load_iae
    assert any("SLOW against a load" in x for x in calm.warnings)


def test_the_other_choice_is_named_unless_it_is_slower_and_hardly_calmer():
    plant = {"gain": 0.8, "time_constant": 150, "delay": 12, "goal": "load"}
    calm, brisk = (solved(Request(**plant, po_y=x)) for x in (0.02, 0.025))
    assert assembled(calm, brisk, {}, ()).other_choice.tuning.ki == brisk.tuning.ki
    assert assembled(brisk, calm, {}, ()).other_choice is None


def test_arduino_gets_both_by_acting_on_the_measurement(kettle):
    (advice,) = pitune.advise(kettle, controller="arduino")
    tuning, text = advice.tuning, advice.text
    assert (advice.verdict, tuning.controller["POn"]) == ("change", "P_ON_M")
    assert KETTLE.run(law(tuning, 45, 255, True), 1500).max() / 45 < 1.025
    held = KETTLE.run(law(tuning, 0, 255, True), 600, load=-25.5)
    dip = -held.min()
    assert f"a load of 10% of full power dips it by  {dip:.1f} °C" in text
    assert PERIOD * np.flatnonzero(np.abs(held) > dip / 10)[-1] < 300
    assert text.index("pwm runs from 0 to 255") < text.index("PID pid(") < text.index("To confirm")
    assert len(text.splitlines()) <= 24


def test_derivative_action_must_save_a_fifth(kettle, tmp_path):
    pipe = Plant(2, [3], 30).write_step_test(tmp_path / "pipe.csv", "t (s),valve (%),flow", 10, 80)
    assert pitune.advise(pipe)[0].tuning.kd == 0
    (pid,), (pi,) = (pitune.advise(kettle, controller="arduino", **x) for x in ({}, {"pid": False}))
    assert pid.tuning.load_iae < 0.8 * pi.tuning.load_iae
    assert pid.tuning.noise <= 0.05 + 1e-8


def test_the_working_point_is_the_logs_and_any_option_overrides_its_assumption(tmp_path):
    log = Plant(-3, [20], 6).write_step_test(tmp_path / "a.csv", "t (s),u (%),flow", 15, 150, 35)
    (advice,) = pitune.advise(log, pid=False)
    assert {"u_start=35", "step=-45", "actuator=0 100"} <= set(advice.assumed)
    assert "must raise its output as the measurement rises" in " ".join(advice.text.split())
    given = {"u_start": 50, "step": 9, "actuator": (20, 80), "sample_time": 1, "max_ms": 1.3}
    (advice,) = pitune.advise(log, pid=False, **given)
    assert not {x.partition("=")[0] for x in advice.assumed} & given.keys()
    assert (advice.tuning.response().y.iloc[-1], advice.tuning.ms) == pytest.approx((9, 1.3), 0.02)


@pytest.mark.parametrize(
    ("factors", "verdict", "reason"),
    [((1, 1), "keep", "work"), ((3, 9), "change", "swing|unstable"), ((1, 0.1), "change", "slow")],
)
def test_given_settings_are_kept_unless_they_ring_or_crawl(oven, factors, verdict, reason):
    ours = pitune.advise(oven, pid=False, step=30)[0].tuning
    kp, ki = np.multiply(factors, (ours.kp, ours.ki))
    (advice,) = pitune.advise(oven, pid=False, step=30, kp=kp, ki=ki)
    assert (advice.verdict, advice.in_use.ki) == (verdict, ki)
    assert any(word in advice.text.splitlines()[1] for word in reason.split("|"))
    assert ("Kp = " in advice.text) == (verdict == "change")


def test_arduinos_settings_in_use_are_judged_in_its_default_mode_whatever_ours_use(kettle):
    ours = pitune.advise(kettle, controller="arduino")[0]
    assert "--setpoint-weight 0." in " ".join(ours.text.split())
    loop = {"controller": "arduino", "settings": list(ours.tuning.controller.values())[:3]}
    (advice,) = pitune.advise(kettle, **loop)
    assert (advice.verdict, advice.in_use.controller["POn"]) == ("change", "P_ON_E")
    assert advice.tuning.controller["POn"] == "P_ON_M"
    true = KETTLE.run(law(advice.in_use, 45, 255, True), 1500).max() / 45 - 1
    assert advice.in_use.po_y == pytest.approx(true, abs=0.005)
    assert true > 0.04
    assert pitune.advise(kettle, setpoint_weight=0, **loop)[0].verdict == "keep"


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"settings": (50, 0)}, r"no integral action.*within 2% in +never"),
        ({"settings": (50, 0.5, 440), "sample_time": 0.1}, "noise throw the output about"),
    ],
)
def test_settings_that_stay_short_or_chatter_are_changed(kettle, keywords, words):
    (advice,) = pitune.advise(kettle, controller="arduino", pid=False, **keywords)
    assert advice.verdict == "change"
    assert re.search(words, advice.text, re.DOTALL)


def test_a_log_that_shows_nothing_asks_for_a_test(advise, tmp_path):
    log = Plant(1e-6, [20], 2).write_step_test(tmp_path / "dead.csv", "t (s),u,y", 10, 200)
    assert advise(str(log)).startswith("y: TEST AGAIN\n")
    (loop,) = json.loads(advise(f"{log} --json"))["loops"]
    assert (loop["verdict"], loop["tuning"], loop["in_use"]) == ("retest", None, None)


def test_the_json_has_the_keys_of_tune_and_the_librarys_gains(advise, tune, oven):
    log, options = oven.log.paths[0], "--controller simple-pid --settings 3 0.02 --json"
    (loop,) = json.loads(advise(f"{log} --no-pid --step 30 {options}"))["loops"]
    (same,) = pitune.advise(oven, controller="simple-pid", pid=False, step=30, settings=(3, 0.02))
    assert (loop["name"], loop["verdict"]) == ("temperature (C)", same.verdict)
    assert (loop["tuning"]["kp"], loop["in_use"]["kp"]) == (same.tuning.kp, 3)
    assert "--actuator 0 100" in loop["assumed"]
    keys = tune(f"--data {log} --json").keys()
    assert keys <= loop["tuning"].keys() & loop["in_use"].keys()


def test_only_what_cannot_be_known_is_asked_for(oven):
    with pytest.raises(ValueError, match="needs `span`"):
        pitune.advise(oven, controller="panel")
    with pytest.raises(TypeError, match="no keyword 'delay'"):
        pitune.advise(oven, delay=1)
    with pytest.raises(TypeError, match="give it to read_log"):
        pitune.advise(oven, run=2)


def test_a_log_with_model_error_may_take_more_work_than_the_same_plant_typed_in(oven, monkeypatch):
    loop = {"goal": "load", "sample_time": PERIOD, "model_error": 0.1, "pid": True}
    monkeypatch.setattr(
        "pitune._core.effort.MOST_EFFORT", 1e7
    )  # Each takes about three times that.
    assert pitune.tune(oven, **loop).worst_case["ms"] == pytest.approx(1.6)
    with pytest.raises(pitune.NoOptimum, match="reached its limit"):
        pitune.tune(oven.gain, oven.time_constant, oven.delay, **loop)


def write_closed_loop(path, target, high, idle):
    """A PI with a clamped integral, which comes on after some idle rows."""
    gains = SimpleNamespace(kp=5, ki=0.1, kd=0, setpoint_weight=1)
    control, u = law(gains, target, high, True), []

    def logged(y):
        u.append(control(y) if len(u) >= idle else 0)
        return u[-1]

    y = 20 + OVEN.run(logged, 500) + np.random.default_rng(0).normal(0, 0.03, 500)
    rows = np.arange(500)
    table = np.column_stack([PERIOD * rows, 20 + target * (rows >= idle), u, y])
    np.savetxt(path, table, "%.3f", ",", header="time (s),setpoint,pwm,temp (C)", comments="")
    return path


def test_a_loop_that_sits_at_its_limit_short_of_the_set_point_is_not_said_to_work(tmp_path):
    options = {"controller": "arduino", "settings": (5, 0.1), "pid": False}
    (stuck,) = pitune.advise(write_closed_loop(tmp_path / "a.csv", 95, 100, 20), **options)
    assert stuck.verdict == "retest"
    assert "set point of 115 in this log, with pwm at 100" in stuck.reason
    (sound,) = pitune.advise(write_closed_loop(tmp_path / "b.csv", 70, 100, 20), **options)
    assert sound.verdict != "retest"
    assert "actuator=0 100" in sound.assumed


def test_a_log_from_power_on_is_told_what_it_lacks(tmp_path):
    path = write_closed_loop(tmp_path / "a.csv", 60, 100, 0)
    (advice,) = pitune.advise(path)
    assert advice.verdict == "retest"
    assert "`u_before=0`. Otherwise start the log at rest" in advice.reason
    assert pitune.advise(path, u_before=0, pid=False)[0].verdict == "change"


def test_an_output_that_happens_to_rest_near_y_is_not_taken_for_a_set_point(tmp_path):
    path = write_closed_loop(tmp_path / "a.csv", 76, 255, 20)
    log = pitune.read_log(path)
    assert log.u[-1] == pytest.approx(log.y[-1], abs=2)
    u = log.u + np.random.default_rng(0).normal(0, 1, log.u.size)
    np.savetxt(path, np.c_[log.t, u, log.y], "%.3f", ",", header="time,a,temp", comments="")
    assert not pitune.read_log(path, u_column="a").warnings


@pytest.mark.parametrize("names", ["Setpoint,Output,Input", "r,input,output", "SV,OUT (%),PV"])
def test_the_column_that_follows_the_set_point_is_the_measurement(tmp_path, names):
    path = write_closed_loop(tmp_path / "a.csv", 40, 100, 20)
    plain = pitune.read_log(path)
    path.write_text(path.read_text().replace("setpoint,pwm,temp (C)", names))
    log = pitune.read_log(path)
    assert (log.u.tolist(), log.y.tolist()) == (plain.u.tolist(), plain.y.tolist())


@pytest.mark.parametrize(("controller", "high"), [("arduino", 255), ("simple-pid", 100)])
def test_a_step_test_does_not_cap_an_arduinos_pwm(tmp_path, controller, high):
    path = OVEN.write_step_test(tmp_path / "a.csv", "time (s),pwm,temp (C)", 100, 400)
    (advice,) = pitune.advise(path, controller=controller, pid=False)
    assert f"actuator=0 {high}" in advice.assumed
