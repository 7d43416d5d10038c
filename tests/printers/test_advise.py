"""The verdict on a printer's log, followed through on the true heater."""

import json
import warnings
from dataclasses import replace

import pytest

import pitune
from benchmarks.advice import printer_outcome
from benchmarks.heaters import bed
from benchmarks.printers import relay_test
from pitune._plant.fit.plants import plants_to_design_for
from tests.pipeline.checkout import ROOT

EXAMPLE = ROOT / "examples/klippy.log"


@pytest.mark.parametrize(("seed", "verdict"), [(3, "keep"), (1, "change"), (14, "change")])
def test_sound_settings_stay_and_those_that_ring_or_crawl_give_way_to_better(seed, verdict):
    outcome = printer_outcome(seed)
    assert (outcome.advice.verdict, outcome.worse_off) == (verdict, False)
    assert ("pid_Kp" in outcome.advice.text) == (verdict == "change")
    assert outcome.ours.overshoot < 4


def test_each_heater_gets_its_own_verdict_and_settings_need_one_heater(advise):
    loops = json.loads(advise(f"'{EXAMPLE}' --json"))["loops"]
    verdicts = {x["name"]: x["verdict"] for x in loops}
    assert verdicts == {"heater_bed": "keep", "extruder": "change"}
    assert loops[1]["in_use"]["controller"] == {"pid_Kp": 42, "pid_Ki": 3.2, "pid_Kd": 45}
    with pytest.raises(ValueError, match="holds several: give `heater`"):
        pitune.advise(EXAMPLE, settings=(20, 1, 100))


def test_a_log_that_stops_short_of_its_target_asks_for_a_whole_warm_up():
    (advice,) = pitune.advise(EXAMPLE, heater="extruder", end=40)
    assert (advice.verdict, advice.tuning) == ("retest", None)
    assert "hold it for five minutes" in advice.reason


@pytest.mark.parametrize(
    ("heater", "start", "end", "reason"),
    [
        ("heater_bed", 140, 200, "has the heater cool as its power rises"),
        ("heater_bed", 204, 407, "does not show that the heater can warm up"),
        ("extruder", 154, 307, "does not show that the heater can warm up"),
    ],
)
def test_a_heater_that_only_holds_its_target_is_asked_for_a_warm_up(heater, start, end, reason):
    with warnings.catch_warnings(action="ignore", category=pitune.PituneWarning):
        (advice,) = pitune.advise(EXAMPLE, heater=heater, start=start, end=end)
    assert (advice.verdict, advice.tuning) == ("retest", None)
    assert reason in advice.reason
    assert advice.reason.count("five minutes") == 1


def test_a_heater_whose_model_loses_no_heat_is_asked_for_a_warm_up():
    fit = pitune.fit(pitune.read_log(EXAMPLE, heater="heater_bed"))
    tank = replace(fit.model, gain=None, slope=0.3, lags=(10.0,), lead=0.0)
    (advice,) = pitune.advise(replace(fit, model=tank))
    assert (advice.verdict, advice.tuning) == ("retest", None)


def test_a_given_range_or_the_limit_on_work_is_named_and_is_no_verdict(monkeypatch):
    fit = pitune.fit(pitune.read_log(EXAMPLE, heater="extruder"))
    with pytest.raises(ValueError, match="the actuator cannot hold"):
        pitune.advise(fit, actuator=(0, 0.1))
    monkeypatch.setattr("pitune._core.effort.MOST_EFFORT", 3e6)
    with pytest.raises(pitune.NoOptimum, match="reached its limit"):
        pitune.advise(fit, step=171)  # No other test has left this optimum in the cache.


def test_settings_in_use_are_judged_on_the_replayed_model_whichever_ours_are_for():
    fit = pitune.fit(pitune.read_log(EXAMPLE, heater="heater_bed"))
    best, simple = (plants_to_design_for(fit, x) for x in ("best", "first-order"))
    assert simple.likeliest == best.likeliest
    assert simple.nominal != best.nominal


def test_whoever_is_to_heat_again_is_told_of_a_shutdown(tmp_path):
    halt = "Transition to shutdown state: Heater extruder not heating at expected rate\n"
    (tmp_path / "klippy.log").write_text(EXAMPLE.read_text() + halt)
    with pytest.warns(pitune.PituneWarning, match="SHUT DOWN"):
        (advice,) = pitune.advise(tmp_path / "klippy.log", heater="extruder", end=40)
    assert advice.verdict == "retest"
    assert "SHUT DOWN" in advice.text


def test_nobody_is_told_to_save_an_autotune_that_their_firmware_never_ran():
    with pytest.warns(pitune.PituneWarning, match="The log is Klipper's"):
        (advice,) = pitune.advise(ROOT / "examples/heattest.txt", controller="marlin")
    assert advice.verdict == "change"
    assert "autotune" not in advice.text


def test_a_hot_end_that_is_dear_to_calm_still_stays_within_ten_degrees():
    outcome = printer_outcome(29)
    assert (outcome.advice.verdict, outcome.worse_off) == ("change", False)
    assert outcome.ours.overshoot < 12


def test_a_beds_autotune_goes_to_the_bed_and_its_overshoot_has_a_price(tune, tmp_path):
    (tmp_path / "heattest.txt").write_text(relay_test(bed(0), "klipper", 0)[0])
    options = "--data heattest.txt --controller marlin --heater B --firmware-version 2.1.3"
    text = tune(options)
    assert "\nM304 P" in text
    assert "M301" not in text
    ours, free = (tune(f"{options} {more} --json") for more in ("", "--po-y none"))
    assert ours["load_iae"] <= 4 * free["load_iae"]
