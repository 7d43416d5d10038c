"""An answer's live chart runs the loop that the answer judged, and gives the same numbers."""

from dataclasses import replace

import numpy as np
import pytest

from pitune._cli.tune import read_request, tune_parser
from pitune._core.law import Pid
from pitune._plant.advice.answer import solve
from pitune._plant.design.assessment import ROUNDING, on_the_model
from pitune._plant.present import gain_map
from pitune._plant.present.page.live import answer_chart
from tests.conftest import BROWSERS
from tests.live.reader import along, chart_file, enter, numbers, opened, verdict

pytestmark = pytest.mark.needs(*BROWSERS)

HEATER = "--gain 588 --lags 245s 6s 4.5s --delay 0.2s --actuator 0 1 --step 180"
TANK = "--gain 2 --time-constant 60s --delay 7.3s --actuator 0 100 --step 90 --sample-time 1s"
LATER = "--every-warm-up --po-y 5%"
SOON = "--goal settling --kp"
LOOPS = {
    "klipper": f"{HEATER} {LATER} --controller klipper --noise 0.05 --settings 22 0.9 150",
    "marlin": f"{HEATER} --goal load --controller marlin --settings 14 0.6 70",
    "clamp": f"{TANK} --controller esphome --u-start 20 --settings 0.02 4e-4 0",
    "clamped sum": f"{TANK} {LATER} --controller arduino --setpoint-weight 0 --settings 2 0.08 3",
    "proportional band": f"{TANK} --controller panel --span 200 --settings 30 1.2 2",
    "stop, reversed": f"{TANK} --gain -2 --step -90 --goal settling --kp -2 --ki -0.05",
    "windup": f"{TANK} --anti-windup none --derivative-filter 2s --kp 2 --ki 0.03 --kd 4",
    "inverse": "--gain 1 --lags 30 10 --lead -8 --delay 1 --goal load --kp 0.8 --ki 0.02",
    "direct term": f"--gain 1 --lags 20 --lead 5 --delay 4 --sample-time 0.7 {SOON} 1 --ki 0.1",
    "integrator": "--slope 0.02 --lags 10 3 --delay 2 --goal load --kp 3 --ki 0.05 --kd 20",
    "long delay": "--gain 1 --time-constant 5 --delay 9 --sample-time 0.01 --kp 0.4 --ki 0.06",
    "continuous": "--gain -4 --time-constant 300 --delay 30 --noise 0.1 --kp -1 --ki -0.01",
    "settling": f"--gain 1 --time-constant 400 --delay 2 {SOON} 60 --ki 0.1",
    "continuous integrator": "--slope 0.1 --delay 3 --kp 1 --ki 0.04",
    "no delay": "--gain 2 --time-constant 30 --delay 0 --goal load --kp 1 --ki 0.2",
}
FACTORS = [(1, 1, 1), (1.4, 2, 0.8), (0.6, 0.5, 0), (1, 500, 1)]
FIELDS = {"max_ms": "ms", "every_warm_up": "later_overshoot"}


@pytest.fixture(autouse=True)
def coarse_map(monkeypatch):
    """These tests do not look at the regions, which take most of the time."""
    monkeypatch.setattr(gain_map, "_COLUMNS", 4)
    monkeypatch.setattr(gain_map, "_ROWS", 4)


def answer_for(options):
    with tune_parser().reading(options.split()) as parsed:
        return solve(read_request(parsed)[0], search=False)


def expected(problem, tuning, names):
    fields = FIELDS | {"max_noise": "noise" if problem.u_range else "u_noise"}
    values = {name: getattr(tuning, fields.get(name, name)) for name in names}
    return pytest.approx(values, rel=1e-6, abs=1e-7)


def assert_agrees(page, problem, gains):
    tuning = on_the_model(problem, gains)
    state, shown = verdict(page), numbers(page)
    if not tuning.stable:
        assert (state, shown) == ("unstable", {})
    elif tuning.settling_time == np.inf:
        assert state == "stalls"
    else:
        assert len(shown) == page.locator("[data-measure]:visible").count() >= 3
        assert shown == expected(problem, tuning, shown)
        broken = set(problem.limits.broken(tuning, ROUNDING)) & set(shown)
        assert state == ("breaks" if broken else "keeps")


def assert_draws(page, answer):
    problem, gains = answer.problem, answer.task.given
    signals = [
        lambda t: problem.step_response(gains, t)[0],
        lambda t: problem.step_response(gains, t)[1],
        lambda t: problem.load * problem.load_response(gains, t),
    ]
    step = problem.step or 1
    t, close_up = np.transpose(along(page, 2, ".signal"))
    peak = (close_up / step).argmax()
    around = signals[0](t[peak] + np.linspace(-1e-4, 1e-4, 21) * t.max()) / step - 1
    assert around.min() - 1e-4 < close_up[peak] / step < around.max() + 1e-4  # It may be a jump.
    assert max(close_up[peak] / step, 0) == pytest.approx(answer.lead.tuning.po_y, abs=2e-4)
    for plot, signal in zip((1, 3, 4), signals, strict=True):
        t, drawn = np.transpose(along(page, plot, ".signal"))
        t, drawn = t[t > 1e-4 * t.max()], drawn[t > 1e-4 * t.max()]
        # A point's place is rounded, which matters where the curve jumps.
        nearby = [signal(t + x * t.max()) for x in (-1e-4, 0, 1e-4)]
        slack = 1e-3 * np.ptp(drawn)
        assert t.size > 50
        assert (np.min(nearby, 0) - slack < drawn).all()
        assert (drawn < np.max(nearby, 0) + slack).all()


@pytest.mark.parametrize("name", LOOPS)
def test_the_curves_and_the_numbers_are_pythons(browser, tmp_path, name):
    answer = answer_for(LOOPS[name])
    problem, given = answer.problem, answer.lead.tuning
    with opened(browser, chart_file(tmp_path, answer_chart(answer))) as page:
        assert_draws(page, answer)
        for factors in FACTORS:
            gains = Pid(*np.multiply(factors, (given.kp, given.ki, given.kd)))
            typed = (
                answer.controller.form.write(gains) if answer.controller else vars(gains).values()
            )
            enter(page, **dict(zip(("kp", "ki", "kd")[: 2 + bool(given.kd)], typed, strict=False)))
            assert_agrees(page, problem, gains)


@pytest.mark.parametrize("sampling", ["", "--sample-time 1"])
def test_the_other_models_of_a_log_are_checked(browser, tmp_path, sampling):
    answer = answer_for(f"--gain 2 --time-constant 60 --delay 5 {sampling} --kp 1 --ki 0.02")
    plant = answer.problem.plant
    problem = replace(
        answer.problem, rivals=(replace(plant, lags=(50, 4)), replace(plant, delay=14))
    )
    designs = {answer.lead.role: replace(answer.lead, problem=problem)}
    answer = replace(answer, task=replace(answer.task, problem=problem), designs=designs)
    with opened(browser, chart_file(tmp_path, answer_chart(answer))) as page:
        for kp, over in ((1, False), (2, True), (4, True)):
            enter(page, kp=kp)
            tuning = on_the_model(problem, Pid(kp, 0.02))
            assert numbers(page)["rival_ms"] == pytest.approx(tuning.rival_ms, rel=1e-6)
            assert page.locator(".broken[data-measure=rival_ms]").count() == over


def test_a_clamped_integral_that_stalls_is_said_to(browser, tmp_path):
    answer = answer_for(f"{TANK} --controller simple-pid --setpoint-weight 0 --kp 2 --ki 0.05")
    with opened(browser, chart_file(tmp_path, answer_chart(answer))) as page:
        assert answer.lead.tuning.settling_time == np.inf
        assert verdict(page) == "stalls"
        assert page.inner_text("[data-measure=settling_time] data") == "never"


def test_a_slow_loop_gets_a_longer_run_and_a_very_slow_one_is_cut_short(browser, tmp_path):
    answer = answer_for("--gain 1 --time-constant 20 --delay 1 --sample-time 0.01 --kp 1 --ki 0.05")
    with opened(browser, chart_file(tmp_path, answer_chart(answer))) as page:
        enter(page, ki=0.005)
        assert_agrees(page, answer.problem, Pid(1, 0.005))
        enter(page, ki=1e-7)
        assert (verdict(page), list(numbers(page))) == ("cut short", ["max_ms"])


def test_typing_one_setting_keeps_the_others_and_a_new_td_fades_the_regions(browser, tmp_path):
    with opened(browser, chart_file(tmp_path, answer_chart(answer_for(LOOPS["klipper"])))) as page:
        assert page.inner_text(".td-note") == "The regions are for Td = 6.82 s."
        page.fill("[name=kp]", "30")
        assert [page.input_value(f"[name={x}]") for x in ("ki", "kd")] == ["0.9", "150"]
        assert page.inner_text(".td-note") == "The regions are for Td = 6.82 s, not 5 s."
        page.click(".gains .plot")
        kp, kd = (float(page.input_value(f"[name={x}]")) for x in ("kp", "kd"))
        assert kp != 30
        assert kd / kp == pytest.approx(5, rel=1e-4)
