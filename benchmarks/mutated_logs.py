"""Seeded mutations of a small log in each format, which must all give a log or a `LogError`."""

import io
import re
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from random import Random
from time import process_time
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np

from pitune._common.errors import LogError
from pitune._plant.logs.log import Log
from pitune._plant.logs.read import read_log

_EXAMPLES = Path(__file__).parents[1] / "examples"
_START = datetime(2025, 1, 1, 23, 59)
_KLIPPY = """\
Start printer at Wed Jan  1 23:59:00 2025 (1735775940.0 30.0)
===== Config file =====
[extruder]
control = pid
pid_kp = 22.2
pid_ki = 1.08
pid_kd = 114
max_power = 1.0
======================="""
_MARLIN = """\
start
FIRMWARE_NAME:Marlin 2.1.2 (Mar  3 2023 12:00:00) MACHINE_TYPE:Printer EXTRUDER_COUNT:1
echo:  M92 X80.00
echo:  M301 P22.20 I1.08 D114.00
Send: M155 S2"""
_REPORT = " T:{y} /{target} B:22.00 /0.00 @:{power} B@:0"
_WINCC = '"{at:%d.%m.%Y %H:%M:%S}";'
_ESPHOME = "[{at:%H:%M:%S}][D][sensor:094]: "

# Each format has a header, and the form of its rows.
_FORMS = {
    "klippy.log": (_KLIPPY, "Stats {t}.0: gcodein=0 extruder: target={target} temp={y} pwm={u}.0"),
    "serial.log": (_MARLIN, "{at},000 - Recv:" + _REPORT),
    "terminal": (_MARLIN, _REPORT),
    "M303": ("Send: M303 E0 S60 U1\nPID Autotune start", "T:{y} @:{power}"),
    "ESPHome": (
        "[23:58:00][C][pid.climate:077]:     kp: 0.1, ki: 0.001, kd: 0.0, output samples: 1",
        _ESPHOME + "'Temp': Sending state {y} °C\n" + _ESPHOME + "'Heat' >> {power} %",
    ),
    "history": (
        "entity_id,state,last_changed",
        "sensor.room,{y},{at:%Y-%m-%dT%H:%M:%S}Z\nswitch.heater,{u},{at:%Y-%m-%dT%H:%M:%S}Z",
    ),
    "WinCC": (
        '"VarName";"TimeString";"VarValue";"Validity";"Time_ms"',
        '"Temp";' + _WINCC + '{y};1;{days}\n"Pump";' + _WINCC + "{u};1;{days}",
    ),
    "dates": ("Datum;Zeit;Soll;Heizung;Ist", "{at:%d.%m.%Y;%H:%M:%S};{target};{u};{y}"),
    "labelled": ("Starting", "{at:%H:%M:%S}.000 -> Temp:{y},PWM:{power}"),
    "pairs": ("t (s),level,t (s),pump", "{t},{y},{t}.5,{u}"),
    "bare": ("", "{t} {u} {y}"),
}
_WORDS = [
    *(b"", b"0", b"-1", b"1e308", b"-1e308", b"1e-320", b"9" * 400, b"nan", b"inf", b"0.0", b"1,5"),
    *(b"\n", b"\r", b"\0", b"\t", b" ", b",", b";", b'"', b"#", b":", b"=", b"[", b"(", b"\x1b[2J"),
    *(b"\xff", "°".encode(), "²".encode(), "٣".encode(), "\u2028".encode(), b"\xef\xbb\xbf"),
    *(b"99:99:99", b"0001-01-01", b"9999-12-31 23:59:59", b"31/02/2025", b"+25:00", b" PM"),
    *(b"\nstart\n", b"\nM502\n", b" W:?", b"\nok", b"\nPID Autotune finished\n", b"T1:5.0 @1:3"),
]
_OPTIONS: list[dict] = [
    *[{}] * 8,
    {"interval": 2},
    {"u_step": 1},
    {"run": 2},
    {"start": 10, "end": 90},
    {"start": 70},
    {"time_unit": "s"},
    {"t_column": 1, "u_column": 2, "y_column": 3},
]
_PER_FORMAT = 200


@cache
def samples() -> dict[str, bytes]:
    """Returns a sound log of each format, by its name."""
    import openpyxl

    rows = []
    for t in range(0, 120, 2):
        at, u = _START + timedelta(seconds=t), int(10 < t < 100)
        days = (at - datetime(1899, 12, 30)) / timedelta(days=1e-6)
        y = f"{22 + max(t - 14, 0) / 3:.2f}"
        cells = {"t": t, "at": at, "days": days, "u": u, "y": y}
        rows.append(cells | {"target": 60 * u, "power": 90 * u})
    texts = {
        name: [header, *(form.format(**row) for row in rows)]
        for name, (header, form) in _FORMS.items()
    }
    texts["heater.csv"] = (_EXAMPLES / "heater.csv").read_text().splitlines()[:100]
    texts["heattest.txt"] = (_EXAMPLES / "heattest.txt").read_text().splitlines()[:200]
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in [("t (s)", "u", "y"), *((x["t"], x["u"], x["y"]) for x in rows)]:
        book.active.append(row)
    book.save(saved)
    found = {name: "\n".join([*lines, ""]).encode() for name, lines in texts.items()}
    return found | {"workbook": _undated(saved)}


def _undated(workbook: io.BytesIO) -> bytes:
    """Repacks a workbook with fixed times, so that a seed always gives the same bytes."""
    packed = io.BytesIO()
    with ZipFile(workbook) as dated, ZipFile(packed, "w") as undated:
        for name in dated.namelist():
            part = re.sub(rb"[\d-]+T[\d:]+Z", b"2000-01-01T00:00:00Z", dated.read(name))
            undated.writestr(ZipInfo(name), part, ZIP_DEFLATED)
    return packed.getvalue()


def mutated(data: bytes, random: Random) -> bytes:
    """Returns the data after one to four changes, half of them near the top, where names stand."""
    for _ in range(random.randint(1, 4)):
        at = random.randint(0, min(len(data), random.choice([300, len(data)])))
        data = random.choice(_mutations(data, at, random))()
    return data


def _mutations(data: bytes, at: int, random: Random) -> list[Callable[[], bytes]]:
    head, tail, word = data[:at], data[at:], random.choice(_WORDS)
    lines, length = tail.split(b"\n"), random.choice([1, 2, 5, 40, 1000])
    token = re.search(rb"\w+|\W", tail)
    return [
        lambda: head + word + tail,
        lambda: head + bytes([random.randrange(256)]) + tail[1:],
        lambda: head + re.sub(rb"[\d.]+", lambda _: word, tail, count=length),
        lambda: head + tail.replace(token[0] if token else b"0", word),
        lambda: head + tail[length:],
        lambda: random.choice([head, tail]),
        lambda: head + tail[:length] * (30_000 // length) + tail,
        lambda: head + b"\n".join(random.sample(lines, len(lines))),
        lambda: data + tail,
        lambda: head + random.choice(list(samples().values())) + tail,
    ]


def outcome(name: str, seed: int, folder: Path) -> Log | LogError:
    """Reads one mutation. Any other error or any warning is raised, and so is an unsound log."""
    random = Random(f"{name} {seed}")
    (folder / "log").write_bytes(mutated(samples()[name], random))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            log = read_log(folder / "log", **random.choice(_OPTIONS))
        except LogError as error:
            return error
    for run in (log, *log.other_runs):
        assert run.t.size == run.y.size == run.lines.size > 0
        assert run.u_t.size == run.u.size > 0
        assert run.targets is None or run.targets.size == run.u.size
        assert np.isfinite(np.r_[run.t, run.y, run.u_t, run.u]).all()
        assert (np.r_[np.diff(run.t), np.diff(run.u_t)] >= 0).all()
    return log


def mutation_rows() -> Iterator[list[str]]:
    """Counts the outcomes for each format, and finds the longest processor time."""
    yield ["mutations", "formats", "read", "refused", "longest time"]
    counts: Counter[type] = Counter()
    longest = 0.0
    with tempfile.TemporaryDirectory() as folder:
        for name in samples():
            for seed in range(_PER_FORMAT):
                start = process_time()
                counts[type(outcome(name, seed, Path(folder)))] += 1
                longest = max(longest, process_time() - start)
    numbers = (counts.total(), len(samples()), counts[Log], counts[LogError])
    yield [*(f"{number:,}" for number in numbers), f"{longest:.1f} s"]
