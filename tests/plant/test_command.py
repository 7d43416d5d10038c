import subprocess
import sys

import pytest

import pitune

HEATER = "--gain 337.6 --time-constant 36.7 --delay 0.8"
PLANT = "--gain 2 --time-constant 10 --delay 5"


@pytest.mark.parametrize(
    ("options", "keywords"),
    [
        ("", {}),
        (
            "--setpoint-weight 0 --po-y 2% --po-v 0.5",
            {"setpoint_weight": 0, "po_y": 0.02, "po_v": 0.5},
        ),
        ("--po-v none --max-ms 1.4", {"po_v": None, "max_ms": 1.4}),
    ],
)
def test_json_has_the_librarys_gains(tune, options, keywords):
    answer, expected = tune(f"{HEATER} {options} --json"), pitune.tune(337.6, 36.7, 0.8, **keywords)
    for name in ("kp", "ki", "ti", "setpoint_weight"):
        assert answer[name] == getattr(expected, name)


def test_the_text_leads_with_the_gains_and_fits_a_screen(tune):
    text = tune(HEATER)
    for words in ("Kp = 0.0031434", "Ti = 31.831", "u = Kp*(r - y) + Ki*", "at the limit of 10%"):
        assert words in text
    assert text.startswith("Optimum gains")
    assert len(text.splitlines()) <= 40


def test_needs_no_module_that_windows_lacks():
    code = "import sys; sys.modules['fcntl'] = None; from pitune._cli.main import main; main()"
    assert b"Kp" in subprocess.check_output([sys.executable, "-c", code, "tune", *PLANT.split()])


def test_units_are_converted_and_shown(tune):
    mixed, plain = (
        "--gain -2e0 --time-constant 2min --delay 30s",
        "--gain 2 --time-constant 2 --delay 0.5",
    )
    first, second = tune(f"{mixed} --json"), tune(f"{plain} --json")
    assert (first["kp"], first["ti"]) == pytest.approx((-second["kp"], second["ti"]))
    assert first["time_unit"] == "min"
    assert "Ti = 1.8429 min = 110.58 s" in tune(mixed)


def test_todays_gains_are_assessed(tune):
    assert "UNSTABLE" in tune(f"{PLANT} --kp 5 --ti 10")
    assert "wrong sign" in tune(f"{PLANT} --kp -0.1 --ti 10")
    assert "4.05%, BREAKS" in tune(f"{PLANT} --kp 0.5 --ti 10")
    answer = tune(f"{PLANT} --kp 5 --ti 10 --json")
    assert (answer["kp"], answer["stable"], answer["ise"]) == (5, False, None)
    assert answer["optimum"]["stable"]


def test_the_printed_gains_typed_back_in_keep_their_limits(tune):
    assert "BREAKS" not in tune(f"{HEATER} --kp 0.0031434 --ti 31.831")


def test_compare_lists_the_rules_in_plant_units(tune):
    assert "Cohen-Coon" in tune(f"{PLANT} --compare")
    simc = tune(f"{PLANT} --compare --json")["rules"]["SIMC"]
    assert (simc["kp"], simc["ti"]) == pytest.approx((0.5, 10))


@pytest.mark.parametrize(
    "arguments",
    [
        f"{PLANT} --sample-time 2 --actuator 0 1 --step 1 --kp 5 --ti 10",
        "--gain -1 --time-constant 3 --delay 0 --setpoint-weight 0 --max-ms 1.2 --compare",
        "--gain 1 --time-constant 0 --delay 1 --compare --kp 0.3 --ki 0",
        "--slope -0.1 --delay 2 --compare --model-error 10%",
    ],
)
def test_plot(tune, tmp_path, arguments):
    tune(f"{arguments} --plot out.svg")
    assert "<!-- optimum -->" in (tmp_path / "out.svg").read_text()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("--gain 0", "must not be 0"),
        ("--gain nan", "--gain must be a finite number"),
        ("--gain 2,5", "comma"),
        ("--delay -1", "delay must be at least 0"),
        ("--time-constant -1e1", "must be positive"),
        ("--delay 1e-9", "give the delay as 0"),
        ("--time-constant 0 --delay 0", "must be positive when the delay is 0"),
        ("--slope 1", "--slope describes an integrating plant, which has no --gain"),
        ("--data log.csv", "--data finds the plant, so it excludes --gain"),
        ("--y-column 2", "--y-column describes a log, so it needs --data"),
        ("--goal fast", "--goal"),
        ("--model-error 20", "write 20%"),
        ("--model-error 100%", "--model-error must be below 100%"),
        ("--sample-time 0", "--sample-time must be positive"),
        ("--sample-time 1e-13", "sample"),
        ("--step 1", "--step needs --actuator"),
        ("--anti-windup none", "--anti-windup needs --actuator and --step"),
        ("--actuator 0 1", "--actuator needs --step"),
        ("--actuator 1 0 --step 1", "the lowest u and then the highest"),
        ("--actuator 0 1 --step 0", "--step must not be 0"),
        ("--actuator 0 1 --step 1 --u-start 2", "--u-start must be from 0 to 1"),
        ("--actuator 0 1 --step 3", "cannot hold a --step of 3: at its limit, y settles 2 from"),
        ("--actuator 0 1 --step 1.8 --model-error 20%", "1.6 from its start on the weakest plant"),
        ("--actuator 0 1 --step -1", "needs u to fall, but it starts at that limit"),
        ("--delay 0 --goal load", "give --sample-time"),
        ("--delay 0 --goal load --actuator 0 1 --step 1", "give --sample-time"),
        ("--kp 1 --ti 2 --ki 3", "give only one"),
        ("--kp 0 --ti 2", "for integral action alone, give --ki"),
        ("--kp 0 --ki 0", "follows no set point"),
        ("--delay 5s", "--time-constant 10 has no unit"),
        ("--delay 5y", "us, ms, s, min, h, d"),
        ("--po-v 10", "write 10%"),
        ("--po-y 1", "write 1%"),
        ("--max-ms 0.9", "no tuning can meet --max-ms"),
        ("--setpoint-weight 2", "--setpoint-weight"),
        ("--kp 1", "go together"),
        ("--plot chart.doc", ".png"),
        ("--plot missing/chart.png", "cannot write"),
        ("--report page.txt", ".html"),
        ("--gian 3", "--gian"),
        ("heater.csv", "a log needs --data before it"),
    ],
)
def test_bad_input_gets_one_line(refusal, change, cause):
    assert cause in refusal(f"{PLANT} {change}")


def test_a_missing_part_of_the_plant_is_named(refusal):
    assert "lacks --time-constant:" in refusal("--gain 1 --delay 2")
    assert "lacks --delay:" in refusal("--slope 1")
