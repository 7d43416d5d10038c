"""Logs for the questions. Each table is the example heater's step test in another layout."""

from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"

# A table is its header, and the format of a row from its number n, the time t, and u and y.
_TABLES = {
    "bare.txt": ("", "{t} {u} {y}"),
    "time-last.txt": ("", "{y} {u} {t}"),
    "counter-first.txt": ("", "{n} {u} {y} {t}"),
    "counter-between.csv": ("", "{t},{u},{n},{y}"),
    "millis.csv": ("", "{ms},60,{y},{u}"),
    "untimed.csv": ("", "{y},{u}"),
    "two-sensors.csv": ("time,set point,top (C),bottom (C),duty (%)", "{t},60,{y},{half},{u}"),
    "semicolons.csv": ("Zeit [s];Ist;Stell", "{t};{comma};{u}"),
    "two-clocks.tsv": ("Time1\tTime2\tET\tDuty", "{clock}\t{later}\t{y}\t{u}"),
    "labelled.txt": ("", "Temp:{y},Half:{half},PWM:{u}"),
    "long.csv": ("time,entity_id,state", "{t},heater,{u}\n{t},top,{y}\n{t},bottom,{half}"),
    "u.csv": ("time (s),power", "{t},{u}"),
    "y.csv": ("time (s),top,bottom", "{t},{y},{half}"),
}
_KLIPPY_CONFIG = """\
Start printer at Mon Jan  5 10:00:00 2026 (1767607200.0 100.0)
===== Config file =====
[heater_bed]
control = pid
pid_kp = 54.0
pid_ki = 0.77
pid_kd = 948.0
max_power = 0.8
smooth_time = 2.0

[verify_heater heater_bed]
check_gain_time = 90
======================="""


def write_logs(folder):
    """Fills a folder with every log, and links the examples into it."""
    (folder / "examples").symlink_to(EXAMPLES)
    lines = (EXAMPLES / "heater.csv").read_text().splitlines()[2:]
    rows = [_cells(n, *line.split(",")) for n, line in enumerate(lines)]
    texts = {
        name: [header] * bool(header) + [row.format(**x) for x in rows]
        for name, (header, row) in _TABLES.items()
    }
    texts["after-step.csv"] = ["{t},{y}".format(**x) for x in rows[_first_move(rows) :]]
    texts["two-runs.txt"] = texts["bare.txt"] + texts["bare.txt"][:200]
    stats = "Stats {t}.0: heater_bed: target={target} temp={y} pwm={pwm:.3f} sysload=0.1"
    texts["klippy.log"] = [_KLIPPY_CONFIG, *(stats.format(**x) for x in rows)]
    texts["marlin.txt"] = [" T:21.0 /0.0 B:{y} /{target} @:0 B@:{u}".format(**x) for x in rows]
    for name, text in texts.items():
        (folder / name).write_text("\n".join(text) + "\n")


def _first_move(rows):
    return next(x["n"] for x in rows if x["u"] != rows[0]["u"])


def _cells(n, t, u, y):
    def clock(seconds):
        return f"{seconds // 60:02}:{seconds % 60:02}"

    return {
        **{"n": n, "t": t, "u": u, "y": y},
        **{"ms": 1000 * int(t), "clock": clock(int(t)), "later": clock(int(t) // 2)},
        **{"half": f"{float(y) / 2:.3f}", "comma": y.replace(".", ",")},
        **{"pwm": float(u) / 100, "target": 60 * (float(u) > 0)},
    }
