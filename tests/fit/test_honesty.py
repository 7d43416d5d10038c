"""Intervals hold the truth, warnings come when due, and a worthless log is called so."""

import numpy as np
import pytest
from scipy.signal import lsim

import pitune
from benchmarks.logs import INPUTS, NOISES, coloured_noise, misses, random_log, response

pytestmark = pytest.mark.filterwarnings("ignore::pitune.PituneWarning")

T = np.arange(500.0)
STEP = 1.0 * (T >= 50)
STAIRS = STEP + (T >= 200) - 1.5 * (T >= 350)
NOISE = np.random.default_rng(0).normal(0, 0.005, T.size)
GOOD = response(T, STEP, 1, 60, 8) + NOISE


@pytest.mark.parametrize("noise", NOISES.values(), ids=NOISES)
@pytest.mark.usefixtures("first_order_only")
def test_intervals_cover_the_truth_and_are_not_much_wider_than_needed(noise):
    logs = [random_log(seed, INPUTS[seed % 3], *noise) for seed in range(30)]
    table = np.array([misses(log, pitune.fit(log.t, log.u, log.y)) for log in logs])
    assert np.mean(table <= 1, axis=0).min() >= 0.85
    assert np.percentile(table, 95) > 0.5


def test_a_good_test_draws_no_warning():
    found = pitune.fit(T, STEP, GOOD)
    assert (found.warnings, found.objection, found.safe_delay) == ((), None, found.delay)


@pytest.mark.parametrize(
    ("t", "u", "y", "words"),
    [
        (T[:150], STEP[:150], GOOD[:150], "never settles, so"),
        (T, STEP, T * STEP / 500 - 0.1 * STEP + NOISE, "plant integrates"),
        (T, STEP, response(T, STEP, 1, 60, 0.3) + NOISE, "delay is under one sample"),
        (T, STEP, response(T, STEP, 1, 0.1, 8.5) + NOISE, "time constant is under one"),
        (T, STEP, GOOD + 30 * NOISE, "hardly moves"),
        (T, STEP, np.round(3 * GOOD), "hardly moves"),
        (T, STEP, GOOD - 0.3 * np.exp(-T / 60), "not at rest"),
        (T, STEP, lsim(([1], [400, 18, 1]), STEP, T)[1] + NOISE, "pattern"),
        (T, STEP, lsim(([1], [150, -1]), STEP, T)[1] + NOISE, "pattern"),
        (T, STAIRS, response(T, STAIRS, 1, 20, 8) ** 2 + NOISE, "non-linear"),
        (T + 900 * (T > 450), STEP, GOOD, "gap"),
        (T, np.where(T < 20, np.nan, STEP), GOOD, "first rows have no input"),
        (T // 3, STEP, GOOD, "share a time"),
        (T, STEP + 9 * (T == 50), GOOD, "far beyond the rest"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_fault_of_a_test_draws_its_warning(t, u, y, words):
    found = pitune.fit(t, u, y)
    assert found.objection is None
    assert any(words in warning for warning in found.warnings)


@pytest.mark.parametrize("readings", ["0" * 9 + "101" + "1" * 28, "01" + "0" * 25 + "1" * 13])
def test_a_flicker_of_the_last_digit_supports_no_model(readings):
    found = pitune.fit(T[:40], T[:40] >= 4, 21 + np.array(list(readings), float))
    assert "supports no model" in found.objection


def test_one_step_of_the_sensor_leaves_the_gain_in_doubt():
    found = pitune.fit(T, STEP, np.round(0.6 * response(T, STEP, 1, 60, 8)))
    assert found.intervals["gain"][0] < 0.6 < found.intervals["gain"][1]
    assert any("hardly moves" in warning for warning in found.warnings)


def test_the_delay_to_design_for_is_one_that_the_log_resolves():
    found = pitune.fit(2 * T, STEP, response(2 * T, STEP, 1, 60, 0) + NOISE)
    assert found.delay < 0.5
    assert found.safe_delay == 2


def test_fast_rows_long_after_the_step_resolve_no_delay():
    rows = (T > 200) | (T % 10 == 0)
    found = pitune.fit(T[rows], STEP[rows], (response(T, STEP, 1, 60, 0) + NOISE)[rows])
    assert (found.sample_time, found.safe_delay) == (1, 10)


def test_a_log_that_begins_after_the_response_says_so():
    found = pitune.fit(T[80:], STEP[80:], GOOD[80:], u_before=0)
    assert any("moves from the first row" in warning for warning in found.warnings)


def test_the_model_error_just_holds_the_intervals():
    found = pitune.fit(T, STEP, GOOD + 4 * NOISE)
    ends = [("gain", 0), ("gain", 1), ("time_constant", 0), ("time_constant", 1), ("delay", 1)]
    needed = max(abs(found.intervals[name][end] / getattr(found, name) - 1) for name, end in ends)
    assert needed <= found.model_error < needed + 0.01


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["white", "coloured", "walk", "trend", "feedback", "jitter"])
def test_an_output_that_ignores_the_input_supports_no_model(kind, seed):
    random = np.random.default_rng(seed)
    white, drift = random.normal(size=T.size), coloured_noise(random, T.size, 0.98)
    u, y = {
        "white": (STEP, white),
        "coloured": (STEP, drift),
        "walk": (STEP, white.cumsum()),
        "trend": (STEP, white + T / 10),
        "feedback": (drift + 0.2 * white < 0, drift),
        "jitter": (50 + 0.01 * white, drift),
    }[kind]
    found = pitune.fit(T, u, y)
    assert "supports no model" in found.objection
    assert found.warnings == (found.objection,)


def test_times_without_their_seconds_are_named_beside_the_objection():
    t = 5.0 * np.arange(1000)
    u = 40.0 * ((t > 330) & (t < 2730))
    rise, fall = (1 - np.exp(-np.maximum(t - start - 45, 0) / 600) for start in (330, 2730))
    found = pitune.fit(t // 60, u, 100 * (rise - fall))
    assert found.objection
    assert "`interval`" in found.warnings[-1]
