"""Klipper's and Marlin's logs are read as they are written, however they were saved."""

import runpy
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from pitune._common.errors import LogError
from pitune._plant.logs.log import Control, FirmwareLog, Heater
from pitune._plant.logs.read import read_log

EXAMPLES = Path(__file__).parents[2] / "examples"
HEATTEST = (EXAMPLES / "heattest.txt").read_text()
T = np.arange(400.0)
# Each heater has a target, a temperature and a power for each second.
HOT_END = np.c_[
    200 * (T >= 10), np.clip(22 + 2 * (T - 10), 22, 200), np.select([T < 10, T < 99], [0, 1], 0.4)
]
BED = np.c_[60 * (T >= 5), np.clip(21 + (T - 5) / 5, 21, 60), np.where(T < 5, 0, 0.8)]
COLD = np.tile([0, 22.0, 0], (T.size, 1))
START = """\
Start printer at Mon Jun  2 09:00:00 2025 (1748854800.0 30.0)
===== Config file =====
[extruder]
pid_kp = 23.4
pid_ki = 0.86
pid_kd = 160
smooth_time = 2

[gcode_macro TUNE]
gcode =
\tpid_kp = 1

[heater_bed]
max_power = 0.8
control = watermark

[verify_heater heater_bed]
check_gain_time = 90
=======================
"""


def stats(bed=BED, hot_end=HOT_END, t=T, moving=T < 0):
    form = "target={:.0f} temp={:.1f} pwm={:.3f}"
    return "".join(
        f"Stats {100 + time:.1f}: gcodein=0  mcu: freq=72000140 board: temp=40.1 "
        f"heater_bed: {form.format(*b)} buffer_time={2 * move:.3f} print_stall=0 "
        f"extruder: {form.format(*e)} sysload=0.20\n"
        for time, b, e, move in zip(t, bed, hot_end, moving, strict=False)
    )


def reports(form=" T:{e[1]:.2f} /{e[0]:.2f} B:{b[1]:.2f} /{b[0]:.2f} @:{ep} B@:{bp}", stamp=True):
    def line(t, b, e):
        at = datetime(2025, 6, 2, 23, 57) + timedelta(seconds=t)
        report = form.format(b=b, e=e, bp=int(127 * b[2]), ep=int(127 * e[2]))
        return f"{at},000 - Recv: " * stamp + report + "\n"

    return "".join(map(line, T, BED, HOT_END))


def assert_is(log, heater, full_power=1):
    assert (log.t - log.t[0]).tolist() == (log.u_t - log.t[0]).tolist() == T.tolist()
    assert log.y == pytest.approx(heater[:, 1])
    assert log.u == pytest.approx(heater[:, 2] if full_power == 1 else np.floor(127 * heater[:, 2]))
    assert (log.unit, log.y_unit, log.u_before) == ("s", "°C", 0)
    assert log.firmware.full_power == full_power


SAVED = {
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "a mark": lambda text: text.encode("utf-8-sig"),
    "Windows-1252": lambda text: f"Düse at 200 °C\n{text}".encode("cp1252"),
    "NULs": lambda text: text.replace("\n", "\n\0\0", 50),
    "stray lines": lambda text: "```\n" + text.replace("0\n", "0\n\nhello 1 2\n") + "\n```",
    "indented": lambda text: "  " + text.replace("\n", " \n  "),
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
@pytest.mark.parametrize(
    ("text", "heater"),
    [(HEATTEST, None), (START + stats(), "extruder"), (reports(), "B")],
    ids=["heattest", "klippy", "marlin"],
)
def test_how_a_log_was_saved_makes_no_difference(read, text, heater, save):
    plain, saved = read(text, heater=heater), read(save(text), heater=heater)
    for name in ("t", "y", "u_t", "u"):
        assert getattr(saved, name).tolist() == getattr(plain, name).tolist()
    assert saved.firmware == plain.firmware


def test_the_example_is_what_its_script_prints_and_is_read_whole(capsys):
    truth = runpy.run_path(str(EXAMPLES / "simulate_printer.py"))
    assert capsys.readouterr().out == HEATTEST
    log = read_log(EXAMPLES / "heattest.txt")
    assert [f"{t:.3f} {y:.3f}" for t, y in zip(log.t, log.y, strict=True)] == truth["readings"]
    changes = [f"pwm: {t:.3f} {u:.3f}" for t, u in zip(log.u_t, log.u, strict=True)]
    assert (changes, log.u_before) == (truth["changes"][:-1], 0)
    assert log.firmware == FirmwareLog("klipper", "extruder", Heater.HOT_END, 1, 1, truth["TARGET"])


def test_a_heattest_takes_the_users_heater_and_lists_a_forks_lines(read):
    log = read(HEATTEST + "target: 100.0 200\n", heater="heater_bed")
    assert log.firmware.is_bed
    assert "looks like a hot end's" in log.warnings[0]
    assert log.notes == (
        f"left out what is no power or reading: line {HEATTEST.count(chr(10)) + 1}",
    )
    assert read(HEATTEST * 2, run=2).lines[0] == HEATTEST.count("\n") + 13


def test_a_heattest_that_is_cut_short_says_so(read):
    assert not read(HEATTEST).warnings
    assert "cut short" in read(HEATTEST[: len(HEATTEST) // 2].rpartition("\n")[0]).warnings[0]


def test_each_klipper_heater_gets_its_own_values_and_config(read):
    bed, hot_end = (read(START + stats(), heater=name) for name in ("heater_bed", "extruder"))
    assert_is(bed, BED)
    assert_is(hot_end, HOT_END)
    checks = {"check_gain_time": 90}
    assert bed.firmware == FirmwareLog(
        "klipper", "heater_bed", Heater.BED, 1, 0.8, 60, None, None, checks, Control.WATERMARK
    )
    gains = (23.4, 0.86, 160)
    assert hot_end.firmware == FirmwareLog(
        "klipper", "extruder", Heater.HOT_END, 1, None, 200, gains, 2, last_settings=gains
    )
    assert not bed.notes + bed.warnings + hot_end.notes + hot_end.warnings


def test_saved_settings_override_the_section(read):
    saved = START.replace("=" * 23, "#*# [extruder]\n#*# pid_kp = 30.5\n" + "=" * 23)
    assert read(saved + stats(), heater="extruder").firmware.settings == (30.5, 0.86, 160)


def test_the_cold_run_of_the_only_heater_in_use_is_chosen_with_its_own_config(read):
    warm = np.c_[HOT_END[:, 0], np.maximum(HOT_END[:, 1], 120), HOT_END[:, 2]]
    unread = stats(0 * COLD, 0 * COLD, [-1])
    cold = START.replace("23.4", "50") + unread + stats(COLD)
    content = START + stats(COLD, COLD) + START + stats(COLD, warm) + cold + START
    log = read(content)
    assert_is(log, HOT_END)
    assert (log.run, log.runs, log.firmware.settings[0]) == (3, 3, 50)
    assert log.set_aside == {"before the first reading": [log.lines[0] - 1]}
    assert "extruder is the only heater that is ever on" in log.notes
    with pytest.raises(LogError, match="never on in run 1: the input moves in runs 2, 3"):
        read(content, run=1)
    assert "starts at 120 °C" in read(content, run=2).warnings[0]


FAN = np.c_[HOT_END[:, :2], HOT_END[:, 2] + 0.1 * (T >= 300)]


@pytest.mark.parametrize(
    ("content", "heater", "last", "words"),
    [
        (stats(moving=T >= 250), "heater_bed", 249, "a print seems to start"),
        (stats(hot_end=FAN), "extruder", pytest.approx(285, abs=14), "a print seems to start"),
        (stats(t=T + 500 * (T >= 250)), "extruder", 249, "a gap in the log"),
        (
            stats().replace("Stats 350", "Transition to shutdown state: lost\nStats 350"),
            "extruder",
            249,
            "after the shutdown",
        ),
        (
            reports().replace(
                "2025-06-03 00:01:10", "Send: N7 G1 X5 Y5 E.3*1\n2025-06-03 00:01:10"
            ),
            "T",
            248,
            "a print seems to start",
        ),
    ],
)
def test_a_run_ends_where_the_power_no_longer_explains_it(read, content, heater, last, words):
    log = read(content, heater=heater)
    assert log.duration == last
    assert words in log.notes[0]


def test_homing_and_noise_in_the_power_are_no_print(read):
    noisy = HOT_END + np.random.default_rng(0).normal(0, [0, 0.2, 0.05], HOT_END.shape).round(1)
    noisy[:100] = HOT_END[:100]
    assert_is(read(stats(hot_end=noisy, moving=T % 30 < 10), heater="extruder"), noisy)


def test_a_damaged_line_is_listed(read):
    lines = stats().splitlines()
    lines[50] = lines[50][:90]
    assert read("\n".join(lines), heater="extruder").lines_set_aside == [51]


@pytest.mark.parametrize(
    ("form", "heater", "expected"),
    [
        ("ok T:{e[1]:.2f} /{e[0]:.2f} B:{b[1]:.2f} /{b[0]:.2f} @:{ep} B@:{bp}", "b", BED),
        ("T:{e[1]:.1f}/{e[0]:.0f} (312) B:{b[1]:.1f}/{b[0]:.0f} @:{ep} B@:{bp} W:?", "T0", HOT_END),
        ("T:9.0 /0 T0:9.0 /0 T1:{e[1]:.1f} /{e[0]:.0f} @:0 @0:0 @1:{ep}", None, HOT_END),
        ("T:{e[1]:.1f} /{e[0]:.1f} T0:{e[1]:.1f} /{e[0]:.1f} @:{ep} P:21.0 A:27.0", None, HOT_END),
        ("B:{b[1]:.2f} @:{bp}", None, BED),
    ],
)
def test_marlins_forms_of_report(read, form, heater, expected):
    log = read(reports(form), heater=heater)
    assert_is(log, expected, 127)
    assert log.firmware.is_bed == (expected is BED)
    assert_is(read(reports(form, stamp=False), heater=heater, interval=1), expected, 127)


def test_marlins_gains_set_point_and_restarts(read):
    commands = "Recv: echo:  M301 P22.20 I1.08 D114.00\nRecv: echo:  M304 P10 I0.02 D305\n"
    autotune = commands + "Send: M303 E0 C5 S205\n" + reports("T:{e[1]:.2f} @:{ep}", stamp=False)
    log = read("start\n" + "T:22.00 @:0\n" * 20 + "start\n" + autotune, interval=1)
    assert (log.run, log.runs) == (2, 2)
    assert (log.firmware.target, log.firmware.settings) == (205, (22.2, 1.08, 114))
    assert read(commands + reports(), heater="B").firmware.settings == (10, 0.02, 305)


def test_marlin_logs_that_may_mislead_are_doubted(read):
    late = "".join(reports().splitlines(True)[12:])
    assert "already on in the first report" in read(late, heater="T").warnings[0]


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (stats(), {}, "give `heater`, since the log holds several: heater_bed, extruder"),
        (stats(COLD), {"heater": "bed"}, r"not in the log. .*heater_bed \(never on\), extruder"),
        (stats(COLD), {"heater": "heater_bed"}, "is never on"),
        (stats(COLD, COLD), {}, "no heater is ever on"),
        (START, {}, "no Stats line"),
        (HEATTEST, {"u_step": 1, "y_column": 2}, "leave out `y_column` and `u_step`"),
        (HEATTEST, {"time_unit": "min"}, "leave out `time_unit`"),
        (reports(stamp=False), {"heater": "T"}, "give `interval`"),
        (reports().replace(" @:127", " @:255"), {"heater": "T"}, "reaches 255"),
        ("t,u,y\n", {"heater": "T"}, "this is neither"),
    ],
    ids=range(10),
)
def test_doubts_are_refused_with_their_cause(read, content, options, words):
    with pytest.raises(LogError, match=words):
        read(content, **options)
