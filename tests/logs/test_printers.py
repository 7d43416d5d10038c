"""Klipper's and Marlin's logs are read as they are written, however they were saved."""

import runpy
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from pitune._common.errors import LogError
from pitune._plant.logs.log import Control, FirmwareLog, Heater
from pitune._plant.logs.read import read_log, read_loops
from pitune._plant.logs.request import ReadingOptions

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


def reports(
    form=" T:{e[1]:.2f} /{e[0]:.2f} B:{b[1]:.2f} /{b[0]:.2f} @:{ep} B@:{bp}",
    stamp=True,
    bed=BED,
    hot_end=HOT_END,
):
    def line(t, b, e):
        at = datetime(2025, 6, 2, 23, 57) + timedelta(seconds=t)
        report = form.format(b=b, e=e, bp=int(127 * b[2]), ep=int(127 * e[2]))
        return f"{at},000 - Recv: " * stamp + report + "\n"

    return "".join(map(line, T, bed, hot_end))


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
    "broken Stats": lambda text: text.replace(" mcu:", "\nFeeder[1]: spool=None\n mcu:"),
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
    assert "starts at 120 °C" in " ".join(read(content, run=2).notes)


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


@pytest.mark.parametrize(
    ("text", "failed", "other"),
    [
        (
            stats() + "Transition to shutdown state: Heater extruder not heating at expected rate",
            "extruder",
            "heater_bed",
        ),
        (reports() + "Recv: Error:Thermal Runaway, system stopped! Heater_ID: E0", "T", "B"),
        (reports() + "Recv: Error:Heating failed, system stopped! Heater_ID: bed", "B", "T"),
    ],
    ids=["klipper", "marlin's hot end", "marlin's bed"],
)
def test_a_halt_over_a_heater_is_warned_of_for_that_heater(read, text, failed, other):
    assert "SHUT DOWN over this heater on line 401" in read(text, heater=failed).warnings[0]
    assert not read(text, heater=other).warnings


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
        (stats(BED[9:], t=[1, 0]) * 2001, {}, "over 2,000 runs"),
        ("t,u,y\n", {"heater": "T"}, "this is neither"),
    ],
    ids=range(11),
)
def test_doubts_are_refused_with_their_cause(read, content, options, words):
    with pytest.raises(LogError, match=words):
        read(content, **options)


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        *((name, Heater.BED) for name in ("B", "b", "heater_bed")),
        *((name, Heater.HOT_END) for name in ("T", "T1", "extruder2")),
        *((name, Heater.CHAMBER) for name in ("C", "heater_generic chamber", "chamber_heater")),
        *((name, Heater.OTHER) for name in ("dryer", "heater_generic oven", "extrudr")),
    ],
)
def test_a_heaters_name_decides_its_kind(read, name, kind):
    log = read(HEATTEST[:3000], heater=name)
    assert (log.firmware.kind, log.firmware.is_bed) == (kind, kind is Heater.BED)
    assert any("generic heater" in note for note in log.notes) == (kind is Heater.OTHER)


def test_every_heater_is_read_with_its_targets_and_its_other_runs(tmp_path):
    retuned = START.replace("23.4", "30")
    text = START + stats() + retuned + stats(COLD, t=T[:200]) + START.replace("23.4", "40")
    (tmp_path / "log").write_text(text)
    bed, hot_end = read_loops(tmp_path / "log", options=ReadingOptions())
    np.testing.assert_equal(bed.targets, np.where(T < 5, np.nan, 60))
    (other,) = hot_end.other_runs
    assert (bed.other_runs, other.run, other.name, other.t.size) == ((), 2, "log", 200)
    assert [log.firmware.settings[0] for log in (hot_end, other)] == [23.4, 30]
    assert hot_end.firmware.last_settings[0] == 40
    (only,) = read_loops(tmp_path / "log", options=ReadingOptions(run=2))
    assert only.firmware.heater == "extruder"


@pytest.mark.parametrize("law", ["mpc", "watermark", "pid_v", "fuzzy"])
def test_gains_that_linger_under_another_law_are_not_in_use(read, law):
    config = "App Name: Kalico\n" + START.replace("smooth_time = 2", f"control = {law}")
    firmware = read(config + stats(COLD)).firmware
    assert (firmware.settings, firmware.last_settings, firmware.variant) == (None, None, "kalico")
    assert firmware.control.value == law.replace("fuzzy", "other")


def test_a_profile_that_kalico_loads_ends_the_targets(read):
    profile = "[pid_profile extruder hot]\ncontrol = pid\npid_kp = 5\npid_ki = 1\npid_kd = 9\n"
    loaded = "PID Profile [hot] loaded for heater [extruder].\nStats 300"
    log = read(
        START.replace("[gcode", profile + "[gcode") + stats(COLD).replace("Stats 300", loaded)
    )
    assert (log.firmware.settings[0], log.firmware.last_settings) == (23.4, (5, 1, 9))
    assert T[np.isfinite(log.targets)].tolist() == list(range(10, 200))


def test_klippers_autotune_is_no_closed_loop_but_a_lowered_target_is(read):
    low = (T >= 100) & (T % 40 >= 20)
    relay = np.c_[HOT_END[:, 0] - 5 * low, HOT_END[:, 1], (T >= 10) & ~low]
    log = read(
        START + stats(BED, relay) + "Autotune: final: Kp=20.5 Ki=1.5 Kd=99.0\n", heater="extruder"
    )
    assert np.isnan(log.targets).all()
    assert (log.firmware.autotune, log.firmware.control) == ((20.5, 1.5, 99), None)
    lowered = HOT_END - np.outer(T >= 390, [5, 0, 0.4])
    log = read(START + stats(COLD, lowered) + "Autotune: final: Kp=20.5 Ki=1.5 Kd=99.0\n")
    assert (log.targets[10:].tolist(), log.firmware.autotune) == (lowered[10:, 0].tolist(), None)


def test_a_part_of_a_printers_run_counts_from_the_runs_first_row(read):
    text = stats(COLD, COLD, T - 400 + 300) + stats(COLD, FAN, T + 300)
    log = read(text, start="5min", end=790)
    assert (log.t[[0, -1]] - log.run_start).tolist() == [300, 790]
    assert "A print seems to run" in log.warnings[0]
    assert read(text, start=300).duration < 400
    with pytest.raises(LogError, match="never on between"):
        read(text, end=100)


OLD, NEW = (22.2, 1.08, 114), (30, 1.08, 114)
M503 = "echo:  M92 X80.00\necho:  M301 P22.20 I1.08 D114.00\n"
TUNED = "Send: M303 S200{}\nRecv:  Kp: 30.00 Ki: 1.08 Kd: 114.00\nRecv: PID Autotune finished!\n"


@pytest.mark.parametrize(
    ("before", "after", "settings", "last"),
    [
        ("", M503, OLD, OLD),
        (M503 + "Send: N5 M301 P30*71\n", "", NEW, NEW),
        (M503 + "Send: M301 E1 P30\n", "", OLD, OLD),
        (M503 + "Send: M301 P30\nstart\n", "", OLD, OLD),
        (M503 + "Send: M301 P30\nSend: M500\nstart\n", "", NEW, NEW),
        (M503 + "Send: M502\n", "", None, None),
        ("", "Send: M301 D114\n" + M503, None, OLD),
        (M503, "Send: M301 P30\n", OLD, NEW),
        (M503 + TUNED.format(""), "", OLD, OLD),
        (M503 + TUNED.format(" U1"), "", NEW, NEW),
        ('M301 P1 I1 D1\necho:Unknown command: "M301 P1 I1 D1"\n', "", None, None),
    ],
)
def test_marlins_settings_are_those_in_force(read, before, after, settings, last):
    firmware = read(before + reports(stamp=False) + after, heater="T", interval=1).firmware
    assert (firmware.settings, firmware.last_settings) == (settings, last)
    assert firmware.autotune == (NEW if "M303" in before else None)


SWITCHED = np.c_[BED[:, :2], (T >= 5) & ((T < 200) | (T % 40 < 20))]


@pytest.mark.parametrize(
    ("report", "heater", "bed", "control"),
    [
        ("", "B", BED, None),
        ("", "B", SWITCHED, Control.WATERMARK),
        (M503, "B", BED, Control.WATERMARK),
        (M503.partition("\n")[2], "B", BED, None),
        (M503 + "echo:  M304 P10 I0.02 D305\n", "B", SWITCHED, Control.PID),
        ("echo:  M306 E0 P40.00 C16.70\n", "T", BED, Control.MPC),
    ],
)
def test_marlins_law_shows_in_its_report_or_its_power(read, report, heater, bed, control):
    firmware = read(report + reports(stamp=False, bed=bed), heater=heater, interval=1).firmware
    assert (firmware.control, bool(firmware.settings)) == (control, control is Control.PID)


def test_a_plateau_below_full_power_is_a_cap(read):
    def cap(bed):
        return read(reports(stamp=False, bed=bed), heater="B", interval=1).firmware.max_power

    assert cap(BED) == 101
    assert cap(SWITCHED) is None
    assert cap(np.c_[BED[:, :2], (T >= 5) * (65 - BED[:, 1]) / 60]) is None


def test_a_chamber_is_not_cut_where_its_power_rises(read):
    form = "T:22.0 /0.0 C:{e[1]:.2f} /{e[0]:.2f} @:0 C@:{ep}"
    log = read("echo:  M309 P37 I1.4 D655\n" + reports(form, False, hot_end=FAN), interval=1)
    assert (log.duration, log.firmware.kind, log.firmware.settings[0]) == (399, Heater.CHAMBER, 37)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (
            "FIRMWARE_NAME:Marlin 2.1.2.1 (Mar  3 2023 12:00:00) MACHINE_TYPE:Ender 3 UUID:1",
            {"version": "2.1.2.1", "built": date(2023, 3, 3), "machine": "Ender 3"},
        ),
        (
            "Marlin bugfix-2.1.x\necho: Last Updated: 2024-04-21 | Author: me",
            {"version": "bugfix-2.1.x", "released": date(2024, 4, 21), "variant": None},
        ),
        (
            "FIRMWARE_NAME:Prusa-Firmware 3.13.3 based on Marlin",
            {"variant": "prusa", "version": "3.13.3"},
        ),
        ("FIRMWARE_NAME:Prusa-Firmware-Buddy 6.1.3 (Github)", {"variant": "buddy"}),
        ("T:22.0 /0.0 B:21.0 /0.0 T0:22.0 /0.0 @:0 B@:0 P:24.1 A:29.0", {"variant": "prusa"}),
        ("FIRMWARE_NAME:Repetier_1.0.4", {"variant": None}),
    ],
)
def test_marlin_names_its_build(read, line, expected):
    log = read(f"{line}\n{reports(stamp=False)}", heater="T", interval=1)
    assert {key: getattr(log.firmware, key) for key in expected} == expected
    assert bool(log.warnings) == ("Repetier" in line)


BARE = reports(stamp=False).splitlines(keepends=True)


def beside(extra):
    return "".join(BARE[:20] + [line + extra(line) for line in BARE[20:99]] + BARE[99:])


@pytest.mark.parametrize(
    ("content", "interval", "times"),
    [
        (beside(lambda line: "T:25.00 E:0 B:25.0\n"), 1, T),
        (beside(lambda line: line.replace("\n", " W:?\n")), 1, T),
        (beside(lambda line: f"ok{line}"), 1, T),
        ("Send: M155 S3\n" + "".join(BARE), None, 3 * T),
        ("PID Autotune start\n" + "".join(BARE), 1, 2 * T),
        ("PID Autotune start\n" + "".join(BARE), None, 2 * T),
        ("".join([*BARE[:10], "M303 S200\n", *BARE[10:]]), 1, T + np.maximum(T - 9, 0)),
        (
            "".join(
                x.replace("\n", " W:?\n") if 10 <= n < 99 else f"ok{x}" for n, x in enumerate(BARE)
            ),
            2,
            2 * T - np.clip(T - 9, 0, 89),
        ),
    ],
    ids=["Prusa's M190", "M109", "M105", "M155", "M303", "M303 alone", "both", "polls pause"],
)
def test_only_lines_that_come_at_a_known_pace_keep_the_time(read, content, interval, times):
    log = read(content, heater="T", interval=interval)
    assert (log.t.tolist(), log.y.tolist()) == (times.tolist(), HOT_END[:, 1].tolist())
    assert np.isnan(log.targets).all() == ("M303" in content or "Autotune" in content)


def test_an_autotune_that_is_cut_off_at_either_end_is_still_timed_as_one(read):
    late = "".join([*BARE[:99], " bias: 92 d: 92 min: 196.56 max: 203.75\n", *BARE[99:]])
    assert read(late, heater="T", interval=1).t.tolist() == (2 * T).tolist()
    aborted = "".join(["PID Autotune start\n", *BARE[:100], "M108\nok\n", *BARE[100:]])
    assert read(aborted, heater="T", interval=1).t.tolist() == (T + np.minimum(T, 99)).tolist()
    with pytest.raises(LogError, match="give `interval`"):
        read(aborted, heater="T")


def test_the_users_interval_holds_against_m155_with_a_warning(read):
    log = read("M155 S3\n" + "".join(BARE), heater="T", interval=6)
    assert log.t.tolist() == (6 * T).tolist()
    assert "every 3 s, but `interval` is 6 s" in log.warnings[0]
