"""Settings are printed and judged only for the law that the heater runs."""

from dataclasses import astuple

import numpy as np
import pytest

import pitune
from benchmarks.firmware import (
    M303,
    Exact,
    FastMarlin,
    Klipper,
    Marlin,
    Prusa,
    klippy_log,
    prusa_stops,
    run,
)
from benchmarks.heaters import AMBIENT, Heater
from benchmarks.printers import true_ms
from pitune._core.plant import Plant
from pitune._plant.advice.answer import solve
from pitune._plant.advice.request import Request
from pitune._plant.controllers.choice import as_described, logged_controller, logged_loop
from pitune._plant.controllers.controller import LoopOptions
from pitune._plant.controllers.prusa import PrusaWatch
from pitune._plant.fit.estimate import fit_as_described, fit_log
from tests.printers.test_firmware import HOT_END, loop, overshoot

pytestmark = pytest.mark.filterwarnings("ignore::pitune.PituneWarning")

# Without a log, pitune takes a cold heater to be at 25 °C, and these are at 22 °C.
ROOM_ERROR = 0.05
UNKNOWN = ["other_range", "kick"]
STOCK = (22.2, 1.08, 114)
M301 = "echo:  M301 P22.20 I1.08 D114.00"
MPC = "echo:  M306 E0 P40.00 C16.70 R0.2200 A0.0680 F0.0970 H0.0056"


@pytest.fixture
def serial_log(tmp_path):
    """Writes a warm-up as OctoPrint logs it, after some lines of the firmware's."""

    def write(law, *said, heater=HOT_END, name="T"):
        test = run(heater, law, 300, seed=0, targets=lambda t: heater.target * (t >= 5))
        lines = [f"2026-03-01 10:00:00,000 - Recv: {line}" for line in said]
        for now in range(299):
            k, clock = int(now / law.period), f"2026-03-01 10:{now // 60:02}:{now % 60:02},000"
            state = dict.fromkeys("TBC", (AMBIENT, 0, 0))
            state[name] = test.readings[k], test.targets[k], round(127 * test.powers[k])
            readings = " ".join(f"{x}:{y:.2f} /{r:.2f}" for x, (y, r, _) in state.items())
            powers = " ".join(f"{x.strip('T')}@:{u}" for x, (*_, u) in state.items())
            lines.append(f"{clock} - Recv:  {readings} {powers}")
        (tmp_path / "serial.log").write_text("\n".join(lines))
        return pitune.read_log(tmp_path / "serial.log")

    return write


@pytest.mark.parametrize(
    ("options", "law"),
    [
        ({"firmware_version": "2.0.9.3"}, Marlin(STOCK)),
        ({"firmware_version": "2.1.2.4"}, Marlin(STOCK, kicks=True)),
        ({"firmware_version": "prusa"}, Prusa(STOCK)),
        ({"firmware_version": "2.1.3", "sample_time": 0.01}, FastMarlin(STOCK)),
    ],
)
def test_each_variant_is_simulated_as_it_runs(options, law):
    found = pitune.assess(**loop(HOT_END, "marlin", **options), settings=STOCK)
    real, simulated = run(HOT_END, Exact(law), 200), found.response()
    y = np.interp(simulated.t, real.times, real.temperatures - AMBIENT)
    assert abs(simulated.y - y)[simulated.t < 199].max() < ROOM_ERROR
    assert found.ms == pytest.approx(true_ms(HOT_END, law), rel=1e-3)
    assert not any("usually samples" in x for x in found.warnings)


def test_where_nothing_tells_every_marlin_and_every_warm_up_is_judged():
    laws = [Marlin(STOCK, band=20), Marlin(STOCK, kicks=True), Marlin(STOCK, kicks=True)]
    laws[-1].last = HOT_END.target
    request = Request(**loop(HOT_END, "marlin"), settings=STOCK, po_y=0.02, goal="load")
    answer = solve(request, search=False)
    found = [180 * x.po_y for x in answer.lead.variants.values()]
    assert found == pytest.approx([overshoot(HOT_END, x) for x in laws], abs=ROOM_ERROR)
    assert {x.name for x in answer.lead.variants} <= {x.name for x in answer.problem.limits}
    assert any("kicks on a later warm-up" in x for x in answer.warnings)


@pytest.mark.parametrize(
    ("said", "name", "kicks", "others"),
    [
        ("FIRMWARE_NAME:Marlin 2.0.9.3 (Jan  1 2025)", "T", False, []),
        ("FIRMWARE_NAME:Marlin 2.0.9.3 (Jan  1 2025)", "B", True, []),
        ("FIRMWARE_NAME:Marlin 2.1.2.7 (Feb  1 2026)", "T", True, []),
        ("FIRMWARE_NAME:Marlin 2.1.3 (Feb  1 2026)", "T", False, ["other_range"]),
        ("FIRMWARE_NAME:Marlin bugfix-2.1.x (Feb  1 2026)", "T", False, UNKNOWN),
        ("echo:busy: processing", "T", False, UNKNOWN),
    ],
)
def test_the_version_in_a_log_tells_whether_the_derivative_kicks(
    serial_log, said, name, kicks, others
):
    log = serial_log(Marlin(STOCK), said, M301, M301.replace("M301", "M304"), name=name)
    found = logged_controller(log)
    assert found.law.stale_reading == (-log.y[0] if kicks else None)
    assert [x.name for x in found.variants] == others


def test_the_replay_runs_the_law_that_the_options_describe(serial_log, tune):
    log = serial_log(Marlin(STOCK, band=20), M301)
    given = {"firmware_version": "2.1.3", "functional_range": 20}
    law, _ = logged_loop(as_described(log, LoopOptions(sample_time=0.01, **given)))
    assert (law.period, law.band) == (0.01, 20)
    options = f"--data {log.paths[0]} --firmware-version 2.1.3 --json --functional-range"
    wrong, right = (tune(f"{options} {x}")["fit"]["replay"] for x in (15, 20))
    misses = [x["predicted"]["overshoot"] - x["recorded"]["overshoot"] for x in (wrong, right)]
    assert abs(misses[1]) < 0.3 < abs(misses[0])
    assert pitune.advise(log, **given)[0].in_use.loop["law"]["band"] == 20


def test_options_that_the_record_contradicts_describe_only_the_new_firmware(serial_log):
    log = serial_log(Marlin(STOCK), M301)
    options = LoopOptions(sample_time=20)
    assert fit_log(as_described(log, options)).objection
    assert fit_as_described(log, options).replay.agrees


def test_the_dip_that_follows_an_emptied_integral_is_no_disturbance(serial_log):
    log = serial_log(Marlin(STOCK), M301)
    errors = log.y[np.argmax(log.y) :] - HOT_END.target
    assert -errors.min() > max(errors.max(), 2)
    assert pitune.fit(log).retest == ()


def test_settings_in_use_are_not_judged_on_the_firmware_that_ours_would_need(serial_log):
    log = serial_log(Marlin(STOCK, kicks=True), "FIRMWARE_NAME:Marlin 2.1.2.5", M301)
    (advice,) = pitune.advise(log)
    assert any("NEED a PID_FUNCTIONAL_RANGE of 20" in x for x in advice.tuning.warnings)
    assert (advice.in_use.loop["law"]["band"], advice.tuning.loop["law"]["band"]) == (10, 20)
    assert ("NEED" in advice.text) == (advice.verdict == "change")


@pytest.mark.parametrize(("heater", "keeps"), [("T", False), ("B", True)])
def test_only_a_prusas_bed_keeps_its_integral(serial_log, heater, keeps):
    log = serial_log(Prusa(STOCK), "FIRMWARE_NAME:Prusa-Firmware 3.13.3", name=heater)
    assert logged_controller(log).keeps_integral == keeps


def test_a_kick_in_the_record_tells_it_too(serial_log):
    for kicks in False, True:
        law, _ = logged_loop(serial_log(Marlin(STOCK, kicks=kicks), M301))
        assert (law.stale_reading is not None) == kicks


def test_a_prusas_log_is_judged_by_its_own_law(serial_log):
    log = serial_log(Prusa(STOCK), "FIRMWARE_NAME:Prusa-Firmware 3.13.3 based on Marlin", M301)
    (law, gains), real = logged_loop(log), Prusa(STOCK)
    assert (law.period, law.band) == (0.27, np.inf)
    assert np.divide(astuple(gains), 127) == pytest.approx([real.kp, real.ki, real.kd])


@pytest.mark.parametrize("is_bed", [False, True])
def test_prusas_margin_is_negative_where_its_preheat_check_stops_the_printer(is_bed):
    target, margins = 100 if is_bed else 210, []
    for lag in np.geomspace(30, 1500, 16):
        t = np.arange(0, 8 * lag)
        error = (target - AMBIENT) * np.exp(-t / lag)
        margins.append(PrusaWatch(is_bed, target).margin(t, error))
        stops = prusa_stops(t, target - error, target, is_bed)
        assert stops == (margins[-1] < 0) or -0.3 < margins[-1] < 0
    assert margins[0] == 1
    assert margins[-1] < -0.3


def test_a_cap_on_marlins_power_slows_the_warm_up(serial_log):
    capped = Marlin(STOCK, max_power=180 / 255)
    found = pitune.assess(pitune.fit(serial_log(capped, M301)), settings=STOCK)
    real = run(HOT_END, Marlin(STOCK, max_power=180 / 255), 600)
    settled = real.times[abs(real.temperatures - HOT_END.target) > 0.02 * 180][-1]
    assert found.settling_time == pytest.approx(settled, rel=0.05)


def test_a_chamber_has_its_own_command_and_the_beds_autotune(serial_log):
    chamber = Heater(True, AMBIENT + 25, 45, 1e-3, 200, 1, 20, delay=3)
    log = serial_log(Marlin((90, 1, 900)), "echo:  M309 P90 I1 D900", heater=chamber, name="C")
    controller = logged_controller(log)
    assert controller.block((1, 2, 3)) == "M309 P1 I2 D3"
    run(chamber, relay := M303(bed=True), 7200)
    plant = Plant(45 / 127, (200, 20), 3 + Marlin.delay)
    found = controller.form.write(controller.autotune(plant, Marlin.period, 25))
    assert found == pytest.approx(relay.settings, rel=0.03)


@pytest.mark.parametrize(
    ("said", "objection"),
    [
        ([MPC], "runs Marlin's MPC"),
        (["FIRMWARE_NAME:Prusa-Firmware-Buddy 6.1.3 (Github)", M301], "a law of its own"),
    ],
)
def test_a_hot_end_under_another_law_gets_no_m301(serial_log, refusal, said, objection):
    log = serial_log(Marlin(STOCK), *said)
    assert objection in refusal("--data serial.log")
    (advice,) = pitune.advise(log)
    assert (advice.verdict, advice.tuning, advice.in_use) == ("keep", None, None)
    assert logged_loop(log) is None


@pytest.mark.parametrize(
    ("control", "objects"),
    [("mpc", True), ("pid_v", True), ("dual_loop_pid", True), ("watermark", False)],
)
def test_klippers_old_settings_are_not_in_use_under_another_control(tmp_path, control, objects):
    text = klippy_log(run(HOT_END, Klipper(STOCK), 200, seed=0), HOT_END, STOCK)
    (tmp_path / "klippy.log").write_text(text.replace("control = pid", f"control = {control}"))
    log = pitune.read_log(tmp_path / "klippy.log")
    controller = logged_controller(log)
    assert logged_loop(log) is None
    assert (control in controller.objection) == objects
    assert "The lines switch it" in controller.checks[0]


def test_settings_for_another_law_come_only_by_name_and_with_a_warning(serial_log):
    fit = pitune.fit(serial_log(Marlin(STOCK), MPC))
    found = pitune.assess(fit, settings=STOCK, controller="marlin")
    assert any("M301 does nothing until" in x for x in found.warnings)


def test_esphome_gets_gains_per_degree_celsius_from_a_log_in_fahrenheit(tmp_path):
    t = 60 * np.arange(300.0)
    y = 68 + 18 * -np.expm1(-np.maximum(t - 900, 0) / 3000)
    header = "time (s),heater,temperature (°F)"
    np.savetxt(tmp_path / "log.csv", np.c_[t, t >= 600, y], "%.2f", ",", header=header, comments="")
    fit, built = pitune.fit(pitune.read_log(tmp_path / "log.csv")), {"actuator": (0, 1)}
    found = pitune.assess(fit, controller="esphome", settings=(0.5, 2e-4), **built)
    plant = {"gain": 10, "time_constant": 3000, "delay": 300, "time_unit": "s"}
    true = pitune.assess(**plant, controller="esphome", settings=(0.5, 2e-4), **built)
    assert found.kp == pytest.approx(0.5 / 1.8)
    assert found.ms == pytest.approx(true.ms, rel=0.05)


@pytest.mark.parametrize(("slope", "action"), [(-0.004, "direct"), (0.004, "reverse")])
def test_a_panels_action_is_named_for_its_own_output(said, slope, action):
    level = f"--slope {slope}/s --delay 10s --actuator 0 100 --controller panel --span 50"
    text = said(level)
    assert f"action {action}: the output {'rises' if slope < 0 else 'falls'} as y rises" in text
    assert "%/%" in text
    assert "an integral time of" in text


def test_a_version_that_is_not_simulated_is_refused(refusal):
    heater = "--gain 400 --time-constant 150s --delay 5s --actuator 0 1 --controller"
    assert "prusa or a version of Marlin 2" in refusal(f"{heater} marlin --firmware-version 1.1.9")
    assert "only for --controller marlin" in refusal(f"{heater} klipper --firmware-version 2.1.1")
    prusa = f"{heater} marlin --firmware-version prusa"
    assert "no functional range" in refusal(f"{prusa} --functional-range 20")


def test_gains_under_which_a_load_would_halt_marlin_say_so():
    loop = {"lags": (227, 8, 7), "delay": 2, "time_unit": "s", "actuator": (0, 127)}
    loop |= {"controller": "marlin", "heater": "B"}
    for settings, halts in (((6, 0.1, 0), True), ((18, 0.4, 220), False)):
        found = pitune.assess(1.5, settings=settings, **loop)
        assert any("thermal runaway" in x for x in found.warnings) == halts
        assert (12.7 * found.load_peak > 2) == halts
