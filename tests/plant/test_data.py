import sys

import numpy as np
import pytest

import pitune
from pitune._cli.main import main

T = np.arange(0, 600, 5.0)
U = 40.0 * (T >= 50)
NOISE = np.random.default_rng(0).normal(0, 0.05, T.size)


def response(delay):
    return 20 + 0.5 * 40 * -np.expm1(-np.maximum(T - 50 - delay, 0) / 80) + NOISE


@pytest.fixture
def log(tmp_path):
    def write(y, time="time (s)", output="y", u=U, drive="u"):
        table, header = np.column_stack([T, u, y]), f"{time},{drive},{output}"
        np.savetxt(tmp_path / "log.csv", table, delimiter=",", header=header, comments="")
        return "--data log.csv"

    return write


def test_a_log_gives_the_gains_of_its_plant_in_its_unit(tune, log):
    arguments = f"{log(response(12))} --goal load --sample-time 0.05min"
    answer, true = tune(f"{arguments} --json"), pitune.tune(0.5, 80, 12, goal="load", sample_time=3)
    assert (answer["kp"], answer["ti"]) == pytest.approx((true.kp, true.ti), rel=0.03)
    assert (answer["time_unit"], answer["sample_time"]) == ("s", 3)
    from_python = pitune.tune(pitune.fit(T, U, response(12)), goal="load", sample_time=3)
    assert from_python.kp == pytest.approx(answer["kp"], rel=1e-4)


def test_the_delay_is_never_shorter_than_the_log_can_show(said, log):
    text = said(log(response(0)))
    assert "delay L = 5 s" in text
    assert "includes what could hide between the log's rows" in text


def test_noise_gives_no_gains(refusal, log):
    assert "supports no model" in refusal(log(NOISE))
    with pytest.raises(ValueError, match="supports no model"):
        pitune.tune(pitune.fit(T, U, NOISE))


def test_a_log_without_a_time_unit_gives_nothing_that_needs_one(refusal, log):
    bare = log(response(12), time="time")
    assert "give --time-unit" in refusal(f"{bare} --controller simple-pid")
    assert "give --time-unit" in refusal(f"{bare} --sample-time 1s")


@pytest.fixture
def warning(tune, capsys, monkeypatch):
    def run(arguments):
        monkeypatch.setattr(sys, "argv", ["pitune", "tune", "--json", *arguments.split()])
        main()
        return capsys.readouterr().err

    return run


def test_an_actuator_in_other_units_than_the_logs_is_caught(refusal, warning, log):
    data = log(response(12))
    clash = "u runs from 0 to 40, beyond --actuator 0 to 1"
    assert clash in refusal(f"{data} --actuator 0 1 --controller klipper")
    assert clash in warning(f"{data} --actuator 0 1 --step 0.2")
    assert not warning(f"{data} --actuator 0 20 --full-power 100 --controller klipper")
    fractions = log(response(12), u=U / 100)
    assert "in the units of the log's" in warning(f"{fractions} --actuator 0 255 --step 9")


def test_a_cap_given_as_full_power_is_doubted(warning, log):
    capped = f"{log(response(12), drive='u (%)')} --actuator 0 50 --controller klipper"
    assert "100% power, not a cap" in warning(f"{capped} --full-power 50")
    assert not warning(f"{capped} --full-power 100")


def test_a_sample_time_longer_than_the_log_is_doubted(warning, log):
    data = log(response(12))
    assert "longer than the whole log" in warning(f"{data} --sample-time 1000")
    assert not warning(f"{data} --sample-time 1000ms")


@pytest.mark.parametrize("name", ["Temp (degF)", "temp_f", "Temperature [F]"])
def test_a_printer_is_not_tuned_in_fahrenheit(refusal, log, name):
    data = log(response(12), output=name)
    assert "per degree C" in refusal(f"{data} --actuator 0 100 --controller marlin")


def test_bare_numbers_that_are_not_read_in_seconds_get_a_warning(warning, log):
    mine = "--kp 1 --ki 0.02 --sample-time 1"
    assert not warning(f"{log(response(12))} {mine}")
    minutes = log(response(12), time="time (min)")
    assert not warning(f"{minutes} --sample-time 60s")
    told = warning(f"{minutes} {mine}")
    assert "--sample-time 1 is read in min" in told
    assert "--ki 0.02 is read per min, the log's unit; for per second, write 0.02/s" in told


def test_a_tank_starts_where_its_log_rests(refusal, tune, log):
    tank = f"{log(0.05 * np.maximum(T - 62, 0) + NOISE, u=U + 45)} --actuator 0 100 --step 5"
    assert "give --u-start 45" in refusal(f"{tank} --po-y 2%")
    assert tune(f"{tank} --u-start 45 --json")["simulation"]["u_start"] == 45
