"""The library and the command are one way in, and the library suits a notebook."""

import copy
import json
import pickle
import subprocess
import sys
import warnings
from dataclasses import asdict, replace

import numpy as np
import pytest

import pitune
from pitune._common.text import as_options
from tests.pipeline.checkout import ROOT
from tests.plant.bench import run, stopping_pi

HEATER = ROOT / "examples/heater.csv"
BUILT = {"sample_time": 1, "actuator": (0, 100), "step": 30}


def as_arguments(keywords):
    words = (
        [f"--{name.replace('_', '-')}", *map(str, [] if value is True else np.ravel(value))]
        for name, value in keywords.items()
    )
    return " ".join(word for option in words for word in option)


@pytest.fixture(scope="module")
def heater():
    return pitune.fit(pitune.read_log(HEATER))


@pytest.mark.parametrize(
    ("keywords", "warned"),
    [
        ({"goal": "load", **BUILT}, None),
        ({"goal": "load", "noise": 2, **BUILT}, "shakes u"),
        ({"goal": "load", "actuator": (0, 10), "step": 3}, "beyond `actuator`"),
        ({"goal": "setpoint", "actuator": (0, 100), "controller": "marlin"}, "STALL"),
        ({"kp": 40, "ti": 20}, "UNSTABLE"),
        ({"goal": "setpoint", "po_v": 0.1, **BUILT}, "SLOW"),
        ({"settings": (30, 0.5, 80), "actuator": (0, 100), "controller": "klipper"}, None),
    ],
)
def test_both_ways_give_the_same_gains_and_warnings(tune, heater, keywords, warned):
    call = pitune.assess if {"kp", "settings"} & keywords.keys() else pitune.tune
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", pitune.PituneWarning)
        found = call(heater, **keywords)
    answer = tune(f"--data '{HEATER}' {as_arguments(keywords)} --json")
    for name in ("kp", "ki", "kd", "stable", "controller"):
        assert answer[name] == getattr(found, name)
    assert answer["warnings"] == list(map(as_options, found.warnings))
    assert [str(x.message) for x in raised] == list(found.warnings)
    assert {(x.category, x.filename) for x in raised} <= {(pitune.PituneWarning, __file__)}
    assert warned is None or warned in " ".join(found.warnings)


def test_the_library_refuses_a_range_in_other_units_than_the_fits():
    t, u, y = np.loadtxt(HEATER, delimiter=",", skiprows=2).T
    with pytest.raises(ValueError, match="u runs from 0 to 50, beyond `actuator` 0 to 1"):
        pitune.tune(pitune.fit(t, u, y), actuator=(0, 1), controller="klipper", time_unit="s")


def test_a_fit_hands_on_its_warnings_and_its_unit(heater):
    t, u, y = np.loadtxt(HEATER, delimiter=",", skiprows=2)[:80].T
    unsettled = pitune.fit(t, u, y)
    assert unsettled.warnings
    assert set(unsettled.warnings) <= set(pitune.tune(unsettled, goal="load").warnings)
    with pytest.raises(ValueError, match="contradicts the log, whose times are in s"):
        pitune.tune(heater, time_unit="min")


def test_a_fit_of_dates_knows_that_it_is_in_seconds(heater):
    log = heater.log
    dated = pitune.fit(np.datetime64("2025-01-01") + log.t.astype("m8[s]"), log.u, log.y)
    keywords = {"goal": "load", "controller": "simple-pid", **BUILT}
    assert pitune.tune(dated, **keywords).controller == pitune.tune(heater, **keywords).controller
    with pytest.raises(ValueError, match="whose times are in s"):
        pitune.tune(dated, time_unit="min")


def test_a_percentage_given_as_a_fraction_gets_a_warning():
    (warning,) = pitune.tune(2, 10, 3, goal="load", po_y=5).warnings
    assert "`po_y` is 500%" in warning


def test_the_errors_are_exported_and_are_value_errors(tmp_path):
    with pytest.raises(pitune.NoOptimum):
        pitune.tune(2, 10, 0, goal="load")
    with pytest.raises(pitune.LogError):
        pitune.read_log(tmp_path / "missing.csv")
    assert issubclass(pitune.NoOptimum, ValueError)
    assert issubclass(pitune.LogError, ValueError)


def test_the_response_is_that_of_a_plain_loop():
    best = pitune.tune(0.9, 175, 15, goal="load", u_start=10, **BUILT)
    table = best.response()
    control = stopping_pi(best.kp, best.ki, 30, 1, 0, 100, 10)
    y = run(control, 0.9, 175, 15, 1, table.t.iloc[-1], 10)
    assert list(table) == ["t", "y", "u"]
    assert table.y.to_numpy() == pytest.approx(y, abs=1e-8)
    assert (table.u.iloc[0], table.u.iloc[-1]) == pytest.approx((100, 10 + 30 / 0.9), rel=0.02)


def test_a_tuning_is_still_a_plain_record():
    best = pitune.tune(2, 10, 3)
    assert json.loads(json.dumps(asdict(best)))["kp"] == vars(best)["kp"] == best.kp
    for same in (pickle.loads(pickle.dumps(best)), copy.deepcopy(best)):
        assert same == best
        assert same.response().y.max() == pytest.approx(1 + best.po_y, abs=1e-5)


def test_a_tuning_keeps_its_plant_when_the_callers_list_changes_and_honours_new_gains():
    lags = [30.0, 5.0]
    found = pitune.assess(1, lags=lags, delay=2, kp=1, ti=30, sample_time=1)
    before = found.response()
    lags[0] = 300
    assert found.response().equals(before)
    assert pitune.Tuning(**json.loads(json.dumps(vars(found)))).response().equals(before)
    assert replace(found, kp=3).response().u[0] == pytest.approx(before.u[0] + 2)


def test_a_bug_is_not_reported_as_the_users_mistake(tune, monkeypatch):
    monkeypatch.setattr("pitune._plant.advice.answer.remarks", lambda *_: int("a bug"))
    with pytest.raises(ValueError, match="a bug"):
        tune("--gain 2 --time-constant 10 --delay 3")


def test_reprs_fit_on_a_screen(heater):
    best = pitune.tune(heater, goal="load", controller="klipper", **BUILT)
    for shown in (heater.log, heater, best):
        assert len(repr(shown).splitlines()) <= 8
        assert len(repr(shown)) < 600
    assert f"pid_Kp={best.controller['pid_Kp']}" in repr(best)


def test_a_continuous_answer_does_not_import_numba():
    code = "import sys, pitune._cli.tune; pitune.tune(2, 10, 3, model_error=0.1)"
    code += "; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    assert "numpy" in modules
    assert not {"numba", "scipy", "pandas", "matplotlib"} & set(modules)
