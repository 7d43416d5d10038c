"""A printer's own log needs no options, and its settings are judged on the true heater."""

from dataclasses import replace
from math import inf

import pytest

import pitune
from benchmarks.firmware import Klipper, Marlin, run
from benchmarks.heaters import AMBIENT, Heater, bed, hot_end
from benchmarks.printers import judge, relay_test, true_ms
from pitune._plant.advice.assumptions import with_printers_defaults
from pitune._plant.advice.request import Request
from tests.plant.test_controllers import load_klipper

pytestmark = pytest.mark.filterwarnings("ignore::pitune.PituneWarning")


@pytest.fixture
def fit(tmp_path):
    def of(text):
        (tmp_path / "log.txt").write_text(text)
        return pitune.fit(pitune.read_log(tmp_path / "log.txt"))

    return of


def klippy_log(heater, settings, more=""):
    warm_up, (p, i, d) = run(heater, Klipper(settings), 400, seed=0), settings
    config = f"[extruder]\npid_kp = {p}\npid_ki = {i}\npid_kd = {d}\n{more}"
    lines = [f"Start printer at Mon Jan 1\n===== Config file =====\n{config}\n{'=' * 23}"]
    rows = [(t, 0, AMBIENT, 0) for t in range(-9, 0)]
    for t in range(399):
        k = int(t / Klipper.period)
        rows.append((t, heater.target, warm_up.readings[k], warm_up.powers[k]))
    form = "Stats {:.1f}: gcodein=0 extruder: target={:.0f} temp={:.1f} pwm={:.3f}"
    return "\n".join(lines + [form.format(100 + t, *more) for t, *more in rows])


def test_heattest_alone_beats_the_autotune_that_wrote_it(tune, tmp_path):
    heater = bed(6)
    log, autotune = relay_test(heater, "klipper", 0)
    (tmp_path / "heattest.txt").write_text(log)
    text = tune("--data heattest.txt --controller klipper")
    ours = judge(heater, "klipper", list(load_klipper(text).values()))
    theirs = judge(heater, "klipper", autotune)
    assert ours.load_iae < 0.5 * theirs.load_iae
    assert ours.ms < 1.65
    assert not ours.trips
    said = " ".join(text.split())
    assert f"--actuator 0 1 --step {heater.target - AMBIENT:g} --goal load --pid" in said
    assert "less load IAE than the autotune's" in said
    assert "will do" not in said


def test_a_bed_with_glass_keeps_its_second_mass_though_it_has_a_fourth_lag(fit):
    heater = bed(2)
    log, autotune = relay_test(heater, "klipper", 2)
    found = fit(log)
    assert found.model.rmse < 2 * heater.noise
    true = true_ms(heater, Klipper(autotune))
    assert true < pitune.assess(found, settings=autotune).ms < 1.15 * true


def test_an_autotune_that_is_as_good_will_do(said, tmp_path):
    heater = Heater(False, AMBIENT + 180, 588, 4.5, 245, 1, 6)
    (tmp_path / "heattest.txt").write_text(relay_test(heater, "klipper", 0)[0])
    assert "The autotune's gains will do" in said("--data heattest.txt")


def test_nothing_is_offered_to_paste_where_the_settings_in_use_will_do(said, tmp_path):
    heater = Heater(False, AMBIENT + 180, 588, 4.5, 245, 1, 6)
    (tmp_path / "klippy.log").write_text(klippy_log(heater, (18, 0.55, 120)))
    text = said("--data klippy.log")
    assert text.startswith("Keep your settings for Klipper The settings in use will do")
    assert "control: pid" not in text


def test_a_given_range_keeps_the_logs_step_and_so_the_heater_watch(fit):
    found = fit(relay_test(hot_end(4), "klipper", 0)[0])
    best = pitune.tune(found, controller="klipper", actuator=(0, 1), po_v=0.1)
    assert any("can trip verify_heater" in x for x in best.warnings)


@pytest.mark.parametrize("keywords", [{"actuator": (0, 1)}, {"controller": "marlin"}])
def test_gains_that_are_not_for_the_logs_firmware_say_so(fit, keywords):
    found = fit(relay_test(hot_end(4), "klipper", 0)[0])
    warnings = pitune.assess(found, kp=0.05, ti=30, **keywords).warnings
    assert any("to paste into Klipper, give `controller=klipper`" in x for x in warnings)


def test_the_limits_are_the_autotunes_own_figures(fit):
    log, autotune = relay_test(hot_end(4), "klipper", 0)
    found = fit(log)
    request = with_printers_defaults(Request(gain=found), search=True)
    theirs = pitune.assess(found, settings=autotune)
    assert request.max_noise == pytest.approx(theirs.noise, rel=0.05)
    assert request.po_y == pytest.approx(theirs.later_overshoot, rel=0.05)
    assert theirs.ms < request.max_ms == 1.6
    given = with_printers_defaults(
        Request(gain=found, po_y=0.1, max_ms=None, step=100), search=True
    )
    assert (given.po_y, given.max_ms, given.step) == (0.1, None, 100)
    assert (
        with_printers_defaults(Request(gain=found, every_warm_up=True), search=True).po_y
        == request.po_y
    )
    asked = with_printers_defaults(
        Request(gain=found, goal="setpoint", controller="klipper"), search=True
    )
    assert (asked.actuator, asked.pid, asked.every_warm_up) == ((0, 1), None, None)


def test_an_unstable_autotune_sets_no_example(fit):
    found = fit(relay_test(hot_end(4), "klipper", 0)[0])
    request = with_printers_defaults(Request(gain=found, controller="marlin"), search=True)
    autotune = relay_test(hot_end(4), "marlin", 0)[1]
    assert true_ms(hot_end(4), Marlin(autotune)) == inf
    assert (request.max_noise, request.max_ms) == (0.05, 2)
    assert request.po_y * request.step == pytest.approx(3, rel=0.01)


def test_marlins_log_tells_its_own_scale(fit):
    found = fit(relay_test(bed(0), "marlin", 0)[0])
    request = with_printers_defaults(Request(gain=found), search=False)
    assert (request.controller, request.actuator) == ("marlin", (0, 127))
    assert request.step == bed(0).target - AMBIENT
    assert pitune.assess(found, settings=(51, 1)).kp == pytest.approx(51 * 127 / 255)
    with pytest.raises(ValueError, match="full power is 127"):
        pitune.tune(found, controller="marlin", actuator=(0, 255))


def test_the_settings_in_klippy_log_are_judged_unasked_under_its_own_config(fit):
    slow = 2, 0.003, 0
    keywords = {"controller": "klipper", "goal": "load"}
    best = pitune.tune(fit(klippy_log(hot_end(4), slow)), **keywords)
    assert tuple(best.in_use.controller.values()) == slow
    assert any("settings in use, the warm-up can trip verify_heater" in x for x in best.warnings)
    patient = klippy_log(hot_end(4), slow, "[verify_heater extruder]\nmax_error = 100000")
    assert pitune.assess(fit(patient), settings=slow).heater_watch < 1


def test_a_watch_that_the_log_outlives_is_not_simulated(fit):
    weak = replace(bed(0), capacity=1500, watts=40, loss=1, target=45)
    found = pitune.assess(fit(relay_test(weak, "klipper", 0)[0]), settings=(60, 1, 0))
    assert found.heater_watch is None
    assert any("too slowly for the defaults of verify_heater" in x for x in found.warnings)
