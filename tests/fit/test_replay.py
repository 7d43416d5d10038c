"""A model is held against its record. The heaters and the firmware share no code with pitune."""

import json
import runpy
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest

import pitune
from benchmarks.firmware import Exact, Klipper, Marlin, klippy_log, run
from benchmarks.heaters import AMBIENT, Heater, non_linear
from benchmarks.printers import true_ms
from pitune._core.plant import Plant
from pitune._core.sampled.replay import Course, peak_sensitivity, replay
from pitune._plant.controllers.choice import logged_loop
from pitune._plant.fit.plants import plants_to_design_for
from pitune._plant.fit.record import Record
from pitune._plant.present.fit_text import fit_lines, fit_record
from tests.pipeline.checkout import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::pitune.PituneWarning")

BLOCK = Heater(False, 210, 40, 2, 14, 0.07, 5)
FAST_BED = Heater(True, 60, 280, 1e-3, 500, 2, 0.6, noise=0.03)
CERAMIC = non_linear(17)
GOOD, RINGING, GENTLE = (22, 1.1, 110), (60, 5, 90), (15.3, 0.14, 32)


def text(heater, settings, duration, **options):
    def targets(now):
        return heater.target * (now > 12.4)

    test = run(heater, Klipper(settings), duration, 1, targets=targets, **options)
    return klippy_log(test, heater, settings)


def read(content, **options):
    with TemporaryDirectory() as folder:
        Path(folder, "klippy.log").write_text(content)
        return pitune.read_log(Path(folder, "klippy.log"), **options)


@cache
def fitted(heater, settings, duration):
    return pitune.fit(read(text(heater, settings, duration)))


def ms_in_use(found):
    return peak_sensitivity(plants_to_design_for(found).likeliest, *logged_loop(found.log))


def test_the_simulation_follows_the_firmware_through_changes_of_target():
    heater, law_and_gains = replace(BLOCK, noise=0), logged_loop(read(text(BLOCK, GOOD, 60)))
    truth = run(heater, Exact(Klipper(GOOD)), 400, targets=lambda t: (150, 0, 210)[int(t / 134)])
    setpoints = np.where(truth.targets > 0, truth.targets - AMBIENT, np.nan)
    course = Course(setpoints, 0 * truth.times, 0 * truth.times)
    y, u = replay(Plant(40 / 0.07, (200, 5, 2), 0), *law_and_gains, course)
    assert AMBIENT + y == pytest.approx(truth.readings, abs=1e-6)
    assert u == pytest.approx(truth.powers, abs=1e-6)


@pytest.mark.parametrize(
    ("heater", "settings", "duration"),
    [(BLOCK, GOOD, 250), (CERAMIC, GENTLE, 200), (FAST_BED, (70, 1.8, 780), 95)],
    ids=["plain", "fading", "fast bed"],
)
def test_quiet_settings_get_their_true_ms_and_no_warning(heater, settings, duration):
    found = fitted(heater, settings, duration)
    assert (found.replay.quiet, found.replay.agrees, found.warnings) == (True, True, ())
    assert found.model.at_rest
    assert found.replay.predicted.time == pytest.approx(found.replay.recorded.time, rel=0.05)
    assert ms_in_use(found) == pytest.approx(true_ms(heater, Klipper(settings)), rel=0.2)
    assert all(peak_sensitivity(x, *logged_loop(found.log)) < 10 for x in found.rivals)


def test_a_fading_heater_is_not_promised_a_slower_warm_up_than_it_had():
    found = fitted(CERAMIC, GENTLE, 200)
    rise, flat_out = CERAMIC.target - AMBIENT, run(CERAMIC, Klipper((1e4, 0, 0)), 60)
    truth = flat_out.times[np.argmax(flat_out.readings > AMBIENT + 0.98 * rise)]
    tuning = pitune.assess(found, settings=GENTLE, controller="klipper")
    assert tuning.fastest_settling == pytest.approx(truth, rel=0.08)
    assert found.model.fade == pytest.approx(CERAMIC.fade, rel=0.3)
    assert not fitted(BLOCK, GOOD, 250).model.fade


def test_the_example_is_what_its_script_prints_and_gives_back_its_heaters(capsys):
    truth = runpy.run_path(str(ROOT / "examples/simulate_klippy_log.py"))
    assert capsys.readouterr().out == (ROOT / "examples/klippy.log").read_text()
    for name, (gain, lags, *_) in truth["HEATERS"].items():
        model = pitune.fit(pitune.read_log(ROOT / "examples/klippy.log", heater=name)).model
        assert model.gain / model.lags[0] == pytest.approx(gain / lags[0], rel=0.02)
        # The rows are a second apart, and do not say when between them the power changed.
        assert sum(model.lags[1:]) + model.delay == pytest.approx(sum(lags[1:]), abs=1)
        assert not model.fade
        if name == "extruder":  # The bed's lag is nearly as long as the log.
            assert model.gain == pytest.approx(gain, rel=0.02)


def test_the_fade_does_not_hang_on_the_last_bits_of_the_readings():
    """Rows that are lost in the warm-up pass for a fade, and make two lags of its fit meet."""
    log, lost = pitune.read_log(ROOT / "examples/klippy.log", heater="extruder"), range(26, 56, 3)
    y, u = np.delete(log.y, lost), np.delete(log.u, lost)
    log = replace(log, t=log.t[: y.size], u_t=log.u_t[: y.size], u=u)
    fades = [pitune.fit(replace(log, y=y * (1 + k * 1e-12))).model.fade for k in range(4)]
    assert fades == pytest.approx([fades[0]] * 4, rel=0.01)


def test_ringing_is_seen_in_the_record_and_on_the_model():
    found = fitted(BLOCK, RINGING, 250)
    assert true_ms(BLOCK, Klipper(RINGING)) > 5
    assert (found.replay.rings, found.replay.quiet, found.replay.agrees) == (True, False, True)
    assert ms_in_use(found) > 5


def test_a_delay_that_the_record_denies_is_taken_from_the_model():
    log = fitted(FAST_BED, (70, 1.8, 780), 95).log
    late = replace(log, y=np.append(log.y[0], log.y[:-1]))  # Each reading is logged a row late.
    found = pitune.fit(late)
    first_order = Plant(found.gain, (found.time_constant,), found.delay)
    assert peak_sensitivity(first_order, *logged_loop(log)) == np.inf
    assert found.replay.agrees
    assert ms_in_use(found) < 8


@pytest.mark.parametrize("version", [{"band": 20}, {"kicks": True}], ids=str)
def test_marlin_is_replayed_under_the_law_that_it_ran(version):
    test = run(BLOCK, Marlin(GOOD, **version), 220, 1, targets=lambda t: 210 * (t > 12.4))
    lines = ["echo:  M301 P22.00 I1.10 D110.00"]
    for second, k in enumerate(np.searchsorted(test.times, np.arange(219))):
        state = f"T:{test.readings[k]:.2f} /{test.targets[k]:.2f} @:{127 * test.powers[k]:.0f}"
        lines.append(f"2026-03-01 10:{second // 60:02}:{second % 60:02},000 - Recv:  {state}")
    found = pitune.fit(read("\n".join(lines)))
    assert found.replay.predicted.overshoot == pytest.approx(test.readings.max() - 210, abs=0.7)


def test_a_noisy_sensor_is_not_ringing():
    recorded = Record.of(read(text(replace(BLOCK, noise=0.5), (22, 1.1, 30), 900))).recorded
    assert (recorded.rings, recorded.disturbed_at) == (False, None)


def test_a_disturbance_is_not_ringing_and_calls_for_a_new_test():
    log = read(text(BLOCK, GOOD, 300))
    draught = 6 * np.exp(-(((log.t - log.t[220]) / 8) ** 2))
    found = pitune.fit(replace(log, y=log.y - draught))
    assert not found.replay.rings
    assert "throws the output off" in found.retest[0]


def test_settings_that_cannot_have_made_the_record_leave_no_model():
    log = fitted(BLOCK, GOOD, 250).log
    found = pitune.fit(replace(log, firmware=replace(log.firmware, settings=(200, 60, 0))))
    assert not found.replay.agrees
    assert "CONTRADICTS" in fit_lines(found)[-1]
    with pytest.raises(pitune.LogError, match="as the record does"):
        pitune.tune(found)


def test_the_settings_get_one_verdict_whichever_run_is_read():
    both = "\n".join([text(BLOCK, GOOD, 250), text(BLOCK, GOOD, 110)])
    best, short = fitted(BLOCK, GOOD, 250), pitune.fit(read(both, run=2))
    assert short.model != best.model
    assert ms_in_use(short) == pytest.approx(ms_in_use(best))


def test_ringing_in_another_run_is_not_passed_over():
    lagging = replace(BLOCK, delay=4)
    both = "\n".join([text(BLOCK, GOOD, 250), text(lagging, GOOD, 240)])
    found = pitune.fit(read(both, run=1))
    assert found.replay.agrees
    assert "ring in run 2" in found.warnings[0]


def test_the_replay_is_in_the_text_the_json_and_the_plot():
    found = fitted(BLOCK, GOOD, 250)
    peak = found.log.y.max() - BLOCK.target
    record = json.loads(json.dumps(fit_record(found)))["replay"]
    assert record["recorded"]["overshoot"] == pytest.approx(peak)
    assert record["predicted"]["overshoot"] == pytest.approx(peak, abs=0.4)
    assert any(x.split()[:2] == ["overshoot", f"{peak:.1f}"] for x in fit_lines(found))
    curves = [x for axes in found.plot().axes for x in axes.lines if x.get_label() == "predicted"]
    assert curves[0].get_ydata() == pytest.approx(found.replay.predicted_y)
