"""A log reads the same however it was saved, or is refused with the reason."""

import bz2
import gzip
import io
import lzma
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from pitune._common.errors import LogError
from pitune._plant.logs import source
from pitune._plant.logs.read import read_log

T = 2.5 * np.arange(60)
U = 50.0 * (T > 20)
Y = 20.125 + np.maximum(T - 30, 0) / 10
START = datetime(2024, 2, 1, 23, 59)  # so that the log crosses midnight, into 02/02


def text(header="time (s),u,y", row="{t:g},{u:g},{y:.3f}", order=1):
    rows = [
        row.format(t=t, u=u, y=y, n=n, at=START + timedelta(seconds=t), ms=1000 * t)
        for n, (t, u, y) in enumerate(zip(T, U, Y, strict=True))
    ]
    return "\n".join([header, *rows[::order], ""]).lstrip("\n")


def timed(form, header="time,u,y"):
    return text(header, f"{{at:{form}}},{{u}},{{y}}")


def numbered(times, header="time,u,y"):
    return "\n".join([header, *(f"{t!r},{u},{y}" for t, u, y in np.c_[times, U, Y].tolist())])


def continental(separator):
    return text().replace(",", separator).replace(".", ",")


def assert_is_the_log(log, unit="s", scale=1):
    assert log.unit == unit
    assert log.u_t.tolist() == log.t.tolist()
    assert log.t - log.t[0] == pytest.approx(T * scale, abs=1e-3)
    assert log.u == pytest.approx(U)
    assert log.y == pytest.approx(Y)


GERMAN = text("Zeit [s];Heizung [%];Temperatur [°C]", "{t};{u};{y}").replace(".", ",")
FORMS = {
    "plain": text(),
    "semicolons": continental(";"),
    "tabs": continental("\t"),
    "spaces": continental("  "),
    "padded": text().replace(",", ", "),
    "quoted commas": text(row='"{t}","{u}","{y}"').replace(".", ","),
    "UTF-8 with a mark": GERMAN.encode("utf-8-sig"),
    "UTF-16": GERMAN.encode("utf-16"),
    "UTF-16 unmarked": GERMAN.encode("utf-16-be"),
    "Windows-1252": GERMAN.encode("cp1252"),
    "CR": text().replace("\n", "\r"),
    "CR CR LF and NULs": text().replace("\n", "\r\r\n") + "\0" * 20,
    "titles": "Oven, run 3\ngain,1,2\noffset,3,4\nscale,5,6\n\n" + text(),
    "comments": "# a, b, c\n" + text().replace("\n30,", " # hot\n# more\n30,"),
    "commented header": "# " + text(),
    "units row": text("Time,Heater,Temp\ns,%,°C"),
    "units in cells": text("t,u,y", "{t} s,{u}%,{y} °C"),
    "empty rows": text().replace("\n", "\n\n,,\n"),
    "remarks": text().replace("\n30,", ",door open\nHeater on\ntime (s),u,y\n30,") + "Mean,1,2",
    "index and set-point": text(",SP,PV,OP,t_s", "{n},{u},{y},{u},{t}"),
    "a controller's names": text("time (s),Input,Output", "{t},{y},{u}"),
    "newest first": text(order=-1),
    "clock": timed("%H:%M:%S.%f"),
    "clock, newest first": text("time,u,y", "{at:%H:%M:%S.%f},{u},{y}", -1),
    "Arduino's plotter": text("Starting", "{at:%H:%M:%S.%f} -> Temp:{y},PWM:{u}"),
    "names in a comment": text("# t_s=-5,u=9,y=9", "t_s={t},u={u},y={y}"),
    "names and spaces": text("", "t_s = {t} heater: {u} % temp: {y} C"),
    "names in any order": text("", "t_s={t};u={u};y={y}").replace("u=0.0;y=20.125", "y=20.125;u=0"),
    "Arduino's monitor": text("23:58:59.000 -> u,y", "{at:%H:%M:%S.%f} -> {u},{y}"),
    "twelve hours": timed("%I:%M:%S.%f %p"),
    "minutes and seconds": timed("%M:%S.%f"),
    "ISO": timed("%Y-%m-%dT%H:%M:%S.%f+01:00"),
    "day first": timed("%d/%m/%Y %H:%M:%S.%f"),
    "month first": timed("%m/%d/%y %H:%M:%S.%f"),
    "named month and zone": timed("%d-%b-%Y %H:%M:%S.%f CET"),
    "date apart": timed("%d.%m.%Y,%H:%M:%S.%f", "Date,Time,u,y"),
    "date between spaces": timed("%Y-%m-%d %H:%M:%S.%f").replace(",", " "),
    "seconds since 1970": numbered(1.7e9 + T),
    "milliseconds since 1970": numbered(1.7e12 + 1000 * T),
    "two clocks": text("time,u,y,time_local", "{at}+00:00,{u},{y},{at}+01:00"),
    "a coarse clock first": text("time,u,y,t_s", "{at:%H:%M:%S},{u},{y},{t}"),
    "separators in quotes": text(
        '"Date","Time","u","y"', '"{at:%m/%d/%Y}","{at:%X};{at.microsecond:06}",{u},{y}'
    ).replace('000",', '",'),
    "a Siemens trace": text(
        "Sample,X(s) [01.02.2024 23:59:00 120 UTC],Input,Output", "{n},{t},{y},{u}"
    ),
    "a spreadsheet's days": numbered(45_000 + T / 86_400),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_each_form_gives_the_same_log(read, content):
    assert_is_the_log(read(content))


@pytest.mark.parametrize("header", ["", "0,1,2", "time,u,y", "time (10 ms),u,y"])
def test_a_unit_is_never_assumed(read, header):
    assert_is_the_log(read(text(header)), "")
    assert_is_the_log(read(text(header), time_unit="min"), "min")


def test_thousands_are_told_from_decimals(read):
    content = text("millis,u,y", '"{ms:,.0f}",{u},{y}').replace('"0"', "500", 1)
    assert read(content).t[:3].tolist() == [500, 2500, 5000]
    assert_is_the_log(read(text("t_ms\tu\ty", "{ms:,.1f}\t{u}\t{y}")), "ms", 1000)
    doubtful = read(text("t\tu\ty", "{n}\t{u:g}\t{y:.3f}").replace(".", ","))
    assert doubtful.y == pytest.approx(Y)
    assert "decimals or thousands" in doubtful.warnings[0]


def test_a_date_column_shows_a_gap_of_days(read):
    content = timed("%Y/%m/%d,%H:%M:%S.%f", "Date,Time,u,y").replace("02/02", "02/04")
    assert np.ptp(read(content).t) == T[-1] + 2 * 86_400


@pytest.mark.parametrize("kind", ["seconds", "datetime", "time", "duration"])
def test_workbooks(read, tmp_path, kind):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Log")
    for row in (["Oven"], [], ["Time\n(s)", "u", "y"]):
        sheet.append(row)
    for t, u, y in zip(T, U, Y, strict=True):
        at = START + timedelta(seconds=t)
        times = {"seconds": t, "datetime": at, "time": at.time(), "duration": at - START}
        sheet.append([times[kind], u, y])
    book.save(tmp_path / "log.xlsx")
    log = read((tmp_path / "log.xlsx").read_bytes())
    assert_is_the_log(log)
    assert log.lines[0] == 4

    book.copy_worksheet(sheet)
    book.save(tmp_path / "log.xlsx")
    with pytest.raises(LogError, match="'Log', 'Log Copy' all hold tables"):
        read((tmp_path / "log.xlsx").read_bytes())


def test_a_nul_in_a_workbook_shifts_no_row(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["t", "u", "y"])
    for row, (t, u, y) in enumerate(zip(T, U, Y, strict=True)):
        book.active.append([t, u, f"_x0000_{y}" if row == 3 else y])  # The code stands for a NUL.
    book.save(tmp_path / "log.xlsx")
    log = read((tmp_path / "log.xlsx").read_bytes())
    assert log.y == pytest.approx(Y)


def test_columns_by_name_or_number_and_a_second_input(read):
    content = text("t (s),Heater 1 (%),Heater 2 (%),Temp", "{t},{u},0,{y}")
    log = read(content.replace(",0,3", ",80,3"), u_column="heater 1", y_column="4")
    assert_is_the_log(log)
    assert "'Heater 2 (%)' is stepped too" in log.warnings[0]


def test_options_stand_in_for_time_and_input(read):
    log = read(text("temp", "{y}"), interval=2.5, u_step=-5, u_before=30)
    assert (log.t.tolist(), set(log.u), log.u_before) == (T.tolist(), {25}, 30)


@pytest.mark.parametrize("spoilt", ["0.0,", "#DIV/0!,20.125"])
def test_a_spoilt_row_takes_time_but_a_remark_does_not(read, spoilt):
    content = text("u,y", "{u},{y}").replace("0.0,20.125\n", f"{spoilt}\nready\n", 1)
    assert read(content, interval=1).t[-59:].tolist() == list(range(1, 60))


@pytest.mark.parametrize("rest", ["0", ""])
def test_a_brief_pulse_in_a_long_log_is_not_overlooked(read, rest):
    rows = [f"{t},{({101: 50, 103: 0}).get(t, rest)},{int(t > 900)},{t / 7}" for t in range(3000)]
    with pytest.raises(LogError, match=r"give `u_column`.* 2 'Q', 3 'door'"):
        read("\n".join(["time,Q,door,temp", *rows]))


@pytest.mark.parametrize(("name", "doubts"), [("wish", 1), ("valve", 0)])
def test_an_input_that_the_output_tracks_may_be_a_set_point(read, name, doubts):
    log = read(text(f"t,{name},y", "{t},{u},{u}{n}"))
    assert sum("set-point" in warning for warning in log.warnings) == doubts


def test_an_input_that_is_named_as_a_set_point_is_doubted(read):
    assert "set-point" in read(text("t,target,y"), u_column="target").warnings[0]


def zipped(content):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("klippy.log", content)
    return saved.getvalue()


REFUSALS = [
    (gzip.compress(text().encode()), {}, "compressed with gzip: unpack it"),
    (bz2.compress(text().encode()), {}, "compressed with bzip2"),
    (lzma.compress(text().encode()), {}, "compressed with xz"),
    (zipped(text()), {}, "a zip archive: unpack it"),
    (b"SQLite format 3\0" + bytes(99), {}, "an SQLite database: export"),
    ('{"result": {"extruder": {"temperatures": [21.5, 21.6]}}}', {}, "it is JSON"),
    ("<!DOCTYPE html>\n" + "<td>1</td>\n" * 20, {}, "download the raw file"),
    ("Recv: ok B:21.0 /0.0 T0:22.0 /0.0\n" * 20, {}, "whose reports hold no power"),
    (text("t_s,u,y,t_ms", "{t},{u},{y},{t}"), {}, "give `t_column` .or"),
    (text(), {"start": 140}, "leave 4 rows, and a fit needs 10"),
    (text(), {"start": "1min", "end": 50}, "`end` must be later than `start`"),
    (text(), {"start": -1}, "must not be negative"),
    (text("t,Setpoint,Temp"), {}, "give `u_column`"),
    (text("t,a,b,c", "{t},{u},{y},{y}"), {}, "columns are: 1 't', 2 'a', 3 'b', 4 'c'"),
    (text("t,Temp,Heater"), {}, "give `u_column`"),
    (text("sample,u,y", "{n},{u},{y}"), {}, "give `t_column`"),
    (text("", "{n},{t},{u},{y}"), {}, "give `t_column`"),
    (text(), {"y_column": "z"}, "'z' is not a column"),
    (text("t,x,x"), {"y_column": "x"}, "several columns"),
    (text(), {"u_column": "2", "y_column": "u"}, "given twice"),
    (text(row="{t:.1f},{u:.1f},{y}").replace(".", ","), {}, "names 3 columns, but the rows have 6"),
    (text("t;u;y", "{t};{u};{y:.3f}").replace(".5;", ",5;").replace(".0;", ",0;"), {}, "thousands"),
    (text().replace(",22.", ",x22.").replace(",23.", ",x23."), {}, "line 22 has 'x22.125'"),
    (numbered(np.r_[T[:50], T[50:] - 20]), {}, "turns back on line 52"),
    (timed("%H:%M"), {}, "23:59 is ambiguous"),
    (timed("%Y%m%d%H%M%S"), {}, "looks like hhmmss"),
    ("\n", {}, "it is empty"),
    (("t,u,y\n" + "0,0,1\n1,1,2\n2,1,3\n" * 2002), {}, "limit of 2,000 times"),
    ("time,u,y\n", {}, "no table"),
    (bytes(range(1, 256)) * 9, {}, "neither text nor a workbook"),
    (b"PK\x03\x04 and no more", {}, "cannot read it as a workbook"),
]


@pytest.mark.parametrize(("content", "options", "words"), REFUSALS, ids=[x[2] for x in REFUSALS])
def test_doubts_are_refused_with_their_cause(read, content, options, words):
    with pytest.raises(LogError, match=words):
        read(content, **options)


def test_a_huge_file_is_refused(read, tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(source.MOST_BYTES + 1)
    with pytest.raises(LogError, match="larger than 400 MB"):
        read_log(tmp_path / "huge")
    with pytest.raises(LogError, match="over 2,000,000 rows"):
        read("1\n" * 2_100_000)
    with pytest.raises(LogError, match="2,001 columns, and the limit is 2,000"):
        read(("1," * 2000 + "1\n") * 20)
    with pytest.raises(LogError, match="limit of 100,000 characters: line 1"):
        read("1," * 60_000)


def test_one_overlong_line_is_left_out(read):
    log = read(text().replace("\n30,", "\n" + "x" * 200_000 + "\n30,"))
    assert_is_the_log(log)
    assert log.notes == ("left out what is over the limit of 100,000 characters: line 14",)


@pytest.mark.parametrize("cell", ["E100000", "XFD5", "XFD1048576"])
def test_a_stray_cell_far_from_a_sheets_table(read, tmp_path, cell):
    book = openpyxl.Workbook()
    for row in (["t (s)", "u", "y"], *zip(T, U, Y, strict=True)):
        book.active.append(row)
    book.active[cell] = "oops"
    book.save(tmp_path / "log.xlsx")
    if cell == "XFD1048576":
        with pytest.raises(LogError, match="row 1,048,576 and column 16,384"):
            read_log(tmp_path / "log.xlsx")
    else:
        assert_is_the_log(read_log(tmp_path / "log.xlsx"))


def test_a_name_that_occurs_twice_in_a_line_is_two_columns(read):
    content = text("", "t_s={t} temp={y} pwm={u} temp=7{n} pwm=1")
    with pytest.raises(LogError, match="'temp' fits several columns"):
        read(content, y_column="temp")
    assert_is_the_log(read(content, u_column=3, y_column=2))
    log = read(content.replace("temp=20.125 ", "", 1), u_column=3, y_column=2)
    assert (log.y.tolist(), log.lines_set_aside) == (Y[1:].tolist(), [1])


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (FORMS["titles"], "what stands above the table: lines 1, 2, 3, 4"),
        (FORMS["comments"], "comments among the rows: line 15"),
        (FORMS["Arduino's plotter"], "what holds none of the named values: line 1"),
    ],
)
def test_lines_that_are_no_rows_are_listed(read, content, note):
    assert read(content).notes == (f"left out {note}",)


def test_rows_that_were_set_aside_do_not_reach_the_input(read):
    log = read(text() + "Total,2550,1400\n999,851,\n")
    assert_is_the_log(log)
    assert (log.lines_set_aside, log.warnings) == ([62, 63], ())


def test_a_recorder_that_writes_a_time_before_each_signal(read):
    header = "Name,level,Name,pump\nSampleTime,250,SampleTime,250\nPort,851,Port,851\n"
    log = read(text(header, "{t},{y},{t},{u}"), time_unit="s")
    assert_is_the_log(log)
    assert log.names == {"t": "column 1", "u": "pump", "y": "level"}
    log = read(text("t (s),level,t (s),pump", "{t},{y},{n},{u}"))
    assert (log.t.tolist(), log.u_t.tolist()) == (T.tolist(), list(range(60)))


@pytest.mark.parametrize(
    ("header", "row", "columns", "warned"),
    [
        ("", "{n} {u} {y} {t}", (4, 2, 3), False),
        ("Time1,Time2,ET,Duty", "{t},{n},{y},{u}", ("Time1", "Duty", "ET"), False),
        ("t,level,t,pump", "{t},{y},{n},{u}", (1, 4, 2), True),
    ],
)
def test_the_users_time_column_times_both_signals(read, header, row, columns, warned):
    options = dict(zip(("t_column", "u_column", "y_column"), columns, strict=True))
    log = read(text(header, row), time_unit="s", **options)
    assert_is_the_log(log)
    assert bool(log.warnings) == warned


@pytest.mark.parametrize(
    ("options", "rows", "before"),
    [
        ({"start": 10, "end": "2min"}, slice(4, 49), 0),
        ({"start": 22.5}, slice(9, None), 0),
        ({"start": "0.5min"}, slice(12, None), None),
        ({"end": 100, "u_before": 7}, slice(41), 7),
    ],
)
def test_a_part_counts_from_the_first_row(read, options, rows, before):
    log = read(numbered(T + 1000, "t_s,u,y"), **options)
    assert (log.t - log.run_start).tolist() == (log.u_t - 1000).tolist() == T[rows].tolist()
    assert (log.u.tolist(), log.y.tolist()) == (U[rows].tolist(), Y[rows].tolist())
    assert log.u_before == before


def test_a_step_that_stands_in_for_the_input_opens_the_part(read):
    log = read(text("t_s,y", "{t},{y}"), u_step=50, start=22.5)
    assert (log.u_t[0], set(log.u), log.u_before) == (22.5, {50}, 0)


def test_a_set_point_gives_the_targets_unless_the_input_is_stepped_by_hand(read):
    assert read(text("t,SP,OP,PV", "{t},{u},{n}.5,{y}")).targets.tolist() == U.tolist()
    assert np.isnan(read(text("t,SP,OP,PV", "{t},30,{u},{y}")).targets).all()
    assert read(text()).targets is None


@pytest.mark.parametrize("step", [100, 1000, 2000, 10_000, 60_000])
def test_milliseconds_at_whole_steps_are_not_clock_times(read, step):
    times = 10_000 + step * np.delete(np.arange(61), 30) + np.arange(60) * 7 % 15
    assert read(numbered(times, "millis,u,y")).t.tolist() == times.tolist()


@pytest.mark.parametrize("step", [2, 7, 60, 600])
def test_packed_clock_times_are_refused_at_any_pace(read, step):
    moments = [datetime(2024, 1, 1, 9, 59) + timedelta(seconds=step * n) for n in range(60)]
    with pytest.raises(LogError, match="looks like hhmmss"):
        read(numbered([int(f"{moment:%H%M%S}") for moment in moments]))


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("t,u (%),y [degF]", ("%", "°F")),
        ("t,pwm,temp_celsius", ("", "°C")),
        ("t,u,y", ("", "")),
        ("t,u,temp_f", ("", "°F")),
        ("t,u,oven F", ("", "°F")),
        ("t,u,flow_f", ("", "")),
    ],
)
def test_units_are_taken_from_the_names(read, header, units):
    log = read(text(header))
    assert (log.u_unit, log.y_unit) == units
    assert log.in_fahrenheit == ("°F" in units)
