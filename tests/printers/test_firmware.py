"""What Klipper and Marlin do to a design, judged on models that share no code with pitune."""

import numpy as np
import pytest

import pitune
from benchmarks.firmware import Exact, Klipper, Marlin, klipper_shuts_down, marlin_halts, run
from benchmarks.heaters import AMBIENT, Heater
from benchmarks.printers import true_ms

pytestmark = pytest.mark.filterwarnings("ignore::pitune.PituneWarning")

HOT_END = Heater(False, AMBIENT + 180, 588, 4.5, 245, 1, 6)
BED = Heater(True, AMBIENT + 35, 137, 6, 281, 1, 15)


def loop(heater, controller, **more):
    lags, step = (heater.capacity, heater.sensor_lag, heater.element_lag), heater.target - AMBIENT
    plant = {"gain": heater.watts, "lags": lags, "delay": heater.delay, "time_unit": "s"}
    return plant | {"controller": controller, "actuator": (0, 1), "step": step} | more


def overshoot(heater, law):
    return run(heater, Exact(law), 1500).temperatures.max() - heater.target


def settings(tuning):
    return list(tuning.controller.values())


@pytest.mark.parametrize(("name", "law"), [("klipper", Klipper), ("marlin", Marlin)])
def test_ms_includes_the_firmwares_delay_and_filter(name, law):
    given = 23.4, 0.86, 160
    found = pitune.assess(**loop(HOT_END, name), settings=given)
    assert found.ms == pytest.approx(true_ms(HOT_END, law(given)), rel=1e-3)


def test_klippers_later_warm_ups_start_at_the_holding_power():
    problem = loop(HOT_END, "klipper", goal="load", po_y=0.04)
    first, every = pitune.tune(**problem), pitune.tune(**problem, every_warm_up=True)
    for tuning in first, every:
        law = Klipper(settings(tuning))
        law.integral = 180 / 588
        assert overshoot(HOT_END, law) == pytest.approx(180 * tuning.later_overshoot, abs=0.01)
    assert first.later_overshoot > 0.04 >= every.later_overshoot - 1e-9
    assert "keeps its integral between warm-ups" in first.warnings[0]


@pytest.mark.parametrize(
    ("name", "law", "trips", "title"),
    [
        ("klipper", Klipper, klipper_shuts_down, "verify_heater"),
        ("marlin", Marlin, marlin_halts, "thermal protection"),
    ],
)
def test_given_gains_that_trip_the_watch_get_a_warning(name, law, trips, title):
    for given, fails in ((2, 0.005, 0), True), ((40, 2, 150), False):
        warm_up = run(HOT_END, law(given), 900)
        assert trips(warm_up.times, warm_up.readings, HOT_END.target, False) == fails
        found = pitune.assess(**loop(HOT_END, name), settings=given)
        assert (found.heater_watch > 1) == any(title in x for x in found.warnings) == fails


def test_the_load_goal_never_designs_gains_that_trip_the_watch():
    problem = loop(HOT_END, "klipper", goal="load", every_warm_up=True)
    with pytest.raises(pitune.NoOptimum, match="verify_heater"):
        pitune.tune(**problem, po_y=0.02)
    warm_up = run(HOT_END, Klipper(settings(pitune.tune(**problem, po_y=0.03))), 1500)
    assert not klipper_shuts_down(warm_up.times, warm_up.readings, HOT_END.target, False)


def test_marlins_limit_holds_at_both_functional_ranges():
    problem = loop(BED, "marlin", goal="load", po_y=0.02)
    both, narrow = pitune.tune(**problem), pitune.tune(**problem, functional_range=10)
    assert overshoot(BED, Marlin(settings(narrow), band=20)) > 35 * 0.05
    assert max(overshoot(BED, Marlin(settings(both), band=x)) for x in (10, 20)) <= 35 * 0.02
    judged = pitune.assess(**loop(BED, "marlin"), settings=settings(narrow))
    assert any("If PID_FUNCTIONAL_RANGE is 20" in x for x in judged.warnings)


@pytest.mark.parametrize(
    ("options", "commands"),
    [
        ("--gain 137 --time-constant 281s", ["M304", ";"]),
        ("--gain 588 --time-constant 245s", ["M301", ";"]),
        ("--gain 588 --time-constant 245s --heater B", ["M304"]),
        ("--gain 137 --time-constant 281s --heater T1", ["M301 E1"]),
    ],
)
def test_marlins_block_sets_one_heater(tune, options, commands):
    text = tune(f"{options} --delay 9s --actuator 0 1 --controller marlin")
    lines = text.split("\n\n")[1].splitlines()
    assert [line[: len(x)] for line, x in zip(lines, commands, strict=True)] == commands
    assert ("PIDTEMPBED" in text) == (commands[0] == "M304")


def test_a_table_whose_u_ends_at_127_is_taken_for_marlins(tune, tmp_path):
    t = np.arange(400.0)
    y = 20 + 200 * (1 - np.exp(-np.maximum(t - 25, 0) / 80))
    table = np.c_[t, 127 * (t >= 20), y]
    np.savetxt(tmp_path / "log.csv", table, delimiter=",", header="time (s),u,y", comments="")
    arguments = "--data log.csv --controller marlin --heater T --json --actuator 0"
    halved, right = tune(f"{arguments} 255"), tune(f"{arguments} 127")
    assert right["controller"]["P"] == pytest.approx(255 / 127 * halved["controller"]["P"], 1e-3)
    assert ["tops out at 127" in "".join(x["warnings"]) for x in (halved, right)] == [True, False]
