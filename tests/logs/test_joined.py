"""An input and an output with times of their own: entities of one table, or several files."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from pitune._common.errors import LogError

START = datetime(2025, 1, 7, 23, tzinfo=UTC)
SENSOR = [(60.0 * n + n % 7, 16 + max(n - 12, 0) / 10) for n in range(100)]
SWITCH = [(0.0, "off"), (630.5, "on"), (4000.0, "off")]


def lines(rows, form):
    def line(t, value):
        at = START + timedelta(seconds=t)
        iso = f"{at:%Y-%m-%dT%H:%M:%S.%f}Z"
        return form.format(t=t, v=value, at=at, iso=iso, ms=int(1000 * at.timestamp())) + "\n"

    return "".join(line(*row) for row in rows)


def entity(name, rows):
    return lines(rows, name + ",{v},{iso}")


def influx(name, rows, tags="entity_id"):
    header = f"#group,false,false\n,result,table,_start,_stop,_time,_value,_field,{tags}\n"
    span = "2025-01-01T00:00:00Z,2025-02-01T00:00:00Z"
    return header + lines(rows, f",,0,{span},{{iso}},{{v}},value,{name}")


HEADER = "entity_id,state,last_changed\n"
HISTORY = HEADER + entity("sensor.study", SENSOR) + entity("switch.plug", SWITCH)
NUMERIC = [(t, int(state == "on")) for t, state in SWITCH]
SWITCH_FILE = "time,state\n" + lines(SWITCH, "{iso},{v}")
FORMS = {
    "history": HISTORY,
    "history in order of time": HEADER
    + "".join(sorted(HISTORY.splitlines(True)[1:], key=lambda line: line[-28:])),
    "history from a spreadsheet": HISTORY.replace(",", ";")
    .replace("\n", "\r\n")
    .encode("utf-8-sig"),
    "history with worded names": HISTORY.replace(HEADER, "Entity ID,State,Last changed\n"),
    "any long table": "t (s),name,value\n"
    + lines(SENSOR, "{t},temp,{v}")
    + lines(SWITCH, "{t},relay,{v}"),
    "InfluxDB": influx("study", SENSOR) + "\n" + influx("plug", NUMERIC),
    "two histories": {
        "a": HEADER + entity("sensor.study", SENSOR),
        "b": HEADER + entity("switch.plug", SWITCH),
    },
    "a history in two parts": {
        "b": HEADER + entity("sensor.study", SENSOR[50:]) + entity("switch.plug", SWITCH[2:]),
        "a": HEADER + entity("sensor.study", SENSOR[:50]) + entity("switch.plug", SWITCH[:2]),
    },
    "InfluxDB and a switch": {"a": influx("study", SENSOR), "b": SWITCH_FILE},
    "Grafana and a switch": {"a": '"Time","°C"\n' + lines(SENSOR, "{ms},{v}"), "b": SWITCH_FILE},
    "one name in both files": {
        "plug.csv": SWITCH_FILE,
        "room.csv": "time,state\n" + lines(SENSOR[::-1], "{iso},{v}"),
    },
    "two units of time": {
        "a": "t (s),temp\n" + lines(SENSOR, "{t},{v}"),
        "b": "millis,relay\n" + lines([(1000 * t, v) for t, v in SWITCH], "{t},{v}"),
    },
}


def assert_is_the_log(log):
    assert log.unit == "s"
    assert np.c_[log.t - log.t[0], log.y] == pytest.approx(np.array(SENSOR), abs=1e-4)
    assert np.c_[log.u_t - log.t[0], log.u] == pytest.approx(np.array(NUMERIC), abs=1e-4)


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_each_form_gives_the_same_log(read, content):
    log = read(content)
    assert_is_the_log(log)
    assert not log.warnings


def test_entities_are_listed_and_chosen_by_name(read):
    content = HISTORY + entity("sensor.outside", SENSOR[::2]) + entity("sun.sun", [(0, "risen")])
    with pytest.raises(LogError, match=r"are: 1 'sensor.study', 2 'switch.plug', 3 'sensor.out"):
        read(content)
    assert_is_the_log(read(content, u_column="switch.plug", y_column="sensor.study"))


def test_a_file_names_its_only_signal(read):
    log = read(FORMS["one name in both files"], u_column="plug.csv", y_column="room.csv")
    assert log.names == {"t": "time", "u": "plug.csv: state", "y": "room.csv: state"}
    assert log.name == "plug.csv and room.csv"


def test_a_thermostats_attributes_are_signals(read):
    header = HEADER.strip() + ",current_temperature,hvac_action,temperature\n"
    rows = [(t, f"{y},{'heating' if t > 600 else 'idle'},21") for t, y in SENSOR]
    log = read(header + lines(rows, "climate.study,heat,{iso},{v}"))
    assert (log.names["u"], log.u.tolist()) == ("climate.study hvac_action", [0] * 10 + [1] * 90)
    assert log.y.tolist() == [y for _, y in SENSOR]


def test_unavailable_states_and_stray_lines_are_listed(read):
    lost = [(6000 + n, "unavailable") for n in range(30)]
    content = HISTORY + entity("sensor.study", lost) + entity("switch.plug", [(4500, "unknown")])
    log = read(content + "exported today\n")
    assert_is_the_log(log)
    assert log.lines_set_aside == list(range(105, 135))
    assert log.notes == (
        "no input, so the last one is held: line 135",
        "left out what has no entity or no time: line 136",
    )


def test_a_switch_was_off_before_its_first_change(read):
    log = read(HEADER + entity("sensor.study", SENSOR) + entity("switch.plug", SWITCH[1:]))
    assert log.u_before == 0
    assert "taken as 0 before that" in log.notes[0]


def test_local_times_beside_zoned_ones_are_doubted(read):
    local = "Time,temp\n" + lines(SENSOR, "{at:%d.%m.%Y %H:%M:%S},{v}")
    log = read({"grafana.csv": local, "b": SWITCH_FILE})
    assert_is_the_log(log)
    assert "grafana.csv name no time zone" in log.warnings[0]


def test_clock_times_are_joined_across_midnight(read):
    sensor = "time,temp\n" + lines(SENSOR, "{at:%H:%M:%S},{v}")
    switch = "time,heater\n" + lines([(3700, 1), (4000, 0)], "{at:%H:%M:%S},{v}")
    log = read({"a": sensor, "b": switch})
    assert (log.u_t - log.t[0]).tolist() == [3700, 4000]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ({"a": FORMS["two units of time"]["a"], "b": SWITCH_FILE}, "a has elapsed times and b has"),
        (
            {"a": influx("study", SENSOR), "b": SWITCH_FILE.replace("2025", "2024")},
            "before the output's",
        ),
        (influx("study", SENSOR) + influx("plug", NUMERIC, "host"), "table with other columns"),
        ({"a": HISTORY, "b": "pwm: 1.000 1.000\n1.0 20.0\n"}, "b: a firmware's log is whole"),
    ],
)
def test_what_cannot_be_joined_is_refused(read, content, words):
    with pytest.raises(LogError, match=words):
        read(content)


def test_a_thermostat_that_cools_is_read_but_not_one_that_also_heats(read):
    header = "entity_id,state,last_changed,current_temperature,hvac_action,temperature\n"
    actions = (["idle"] * 10 + ["cooling"] * 10) * 5
    rows = [
        f"climate.study,cool,{START + timedelta(seconds=t)},{y},{actions[n]},{20 + n // 50}\n"
        for n, (t, y) in enumerate(SENSOR)
    ]
    log = read(header + "".join(rows))
    assert (log.u.tolist(), log.targets.tolist()) == (
        ([0] * 10 + [1] * 10) * 5,
        [20] * 50 + [21] * 50,
    )
    with pytest.raises(LogError, match="both heats and cools"):
        read(header + "".join(rows).replace("cooling", "heating", 10))


@pytest.mark.parametrize("t_column", [None, "Time_ms"])
def test_winccs_archive_has_fine_times_and_marks_faulty_values(read, t_column):
    def row(name, t, value, validity=1):
        at = START + timedelta(seconds=t)
        days = (at - datetime(1899, 12, 30, tzinfo=UTC)) / timedelta(days=1)
        return f'"{name}";"{at:%d.%m.%Y %X}";' + f"{value};{validity};{days * 1e6:.6f}\n".replace(
            ".", ","
        )

    rows = [row("Temp", t, y) for t, y in SENSOR] + [row("Heater", t, u) for t, u in NUMERIC]
    rows += [row("Temp", 6000, 0, validity=0), row("$RT_OFF$", 6001, 0, validity=2)]
    header = '"VarName";"TimeString";"VarValue";"Validity";"Time_ms"\n'
    log = read(header + "".join(rows) + '"$RT_COUNT$";106;;;;\n', t_column=t_column)
    assert log.y.tolist() == [y for _, y in SENSOR]
    assert log.u_t - log.t[0] == pytest.approx([t for t, _ in NUMERIC], abs=1e-3)


def test_the_users_time_column_is_used_where_it_is_and_refused_if_nowhere(read):
    sensor = "t (s),uptime (s),temp\n" + "".join(f"{t},{t + 99},{y}\n" for t, y in SENSOR)
    files = {"a": sensor, "b": "t (s),heater\n" + "".join(f"{t},{u}\n" for t, u in NUMERIC)}
    assert read(files, t_column="Uptime").t[0] == 99
    for content in (files, HISTORY):
        with pytest.raises(LogError, match="`t_column` 'clock' is not a column"):
            read(content, t_column="clock")


def test_a_row_under_another_spelling_is_not_lost_in_silence(read):
    content = HISTORY.replace("switch.plug,off", "Switch.Plug,off", 1)
    (warning,) = read(content, u_column="switch.plug", y_column="sensor.study").warnings
    assert "Nothing is used of 'Switch.Plug'" in warning
