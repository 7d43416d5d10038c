"""Klipper's heattest.txt, as `pid_calibrate.py` writes it for PID_CALIBRATE … WRITE_FILE=1.

Lines "pwm: <seconds> <0 to 1>" give each change of power, at the time when it takes effect. Lines
"<seconds> <°C>" follow with the readings. The power is 0 before its first change.
"""

import re
from dataclasses import replace
from math import floor

import numpy as np

from pitune._common.errors import LogError
from pitune._common.text import listed_lines, verbatim
from pitune._plant.logs.log import FirmwareLog, Heater, Log
from pitune._plant.logs.printers.reports import refuse_column_options
from pitune._plant.logs.request import ReadingOptions
from pitune._plant.logs.runs import Run, as_runs, put_in_order
from pitune._plant.logs.signals import Signal, annotated, paired

_SIGNATURE = re.compile(rb"pwm:[ \t]+\d+\.\d+[ \t]+[01]\.\d+[ \t]*\n")
_ROW = re.compile(rb"\s*(pwm:\s+)?(\d+(?:\.\d+)?)\s+(-?\d+(?:\.\d+)?)\s*")
_HEAD = 100_000  # The first change of power must lie within this many bytes.
_MOST_BYTES = 20_000_000  # This is some three days of readings.
_HOTTEST_BED = 140.0  # A test above this many °C is taken for a hot end's.
_AT_THE_TOP = 3.0  # Switch-offs within so many °C of the hottest are the relay's own.


def is_heattest(text: bytes) -> bool:
    """Tells whether a line near the top of the text is a change of power."""
    found = _SIGNATURE.search(text, 0, _HEAD)
    return found is not None and not text[: found.start()].rpartition(b"\n")[2].strip()


def read_heattest(text: bytes, request: ReadingOptions) -> dict[str, list[Run]]:
    """Returns the test as a run, or each test if several files were pasted together."""
    refuse_column_options(request, "Klipper's heattest.txt")
    if len(text) > _MOST_BYTES:
        raise LogError(f"it is over {_MOST_BYTES // 10**6} MB, the limit for a heattest.txt")
    tests: list[tuple[list, list, list[int]]] = [([], [], [])]
    for line, words in enumerate(text.split(b"\n"), 1):
        row = _ROW.fullmatch(words.strip()[:100])
        if row and row[1] and tests[-1][0] and len(tests[-1][1]) > 2:
            tests.append(([], [], []))
        changes, readings, strays = tests[-1]
        if row:
            (changes if row[1] else readings).append((float(row[2]), float(row[3]), line))
        elif words.strip():
            strays.append(line)
    return {"": as_runs([_test_log(*test, request.heater) for test in tests])}


def _test_log(changes: list, readings: list, strays: list[int], heater: str | None) -> Log:
    if not readings:
        raise LogError(f"no readings follow the change of power on line {changes[-1][2]}")
    u, y = _signal("pwm", "", changes), _signal("temperature", "°C", readings)
    order = put_in_order(y.t, [y.values], y.lines, dated=False)
    if len(order.runs) > 1 or (np.diff(u.t) < 0).any():
        raise LogError("its times turn back, which Klipper's do not: use the file as written")
    y = y.rows(order.runs[0])
    # Klipper ends the test on a change that takes effect after the last reading.
    late = u.t > max(y.t[-1], u.t[0])
    log = paired(u.rows(~late), y, "Klipper's clock", "s")
    warnings = []
    if late.sum() > 1:
        warnings.append(
            f"The file is cut short: its readings end before {late.sum()} of the changes of power. "
            "Copy it again, once the calibration has ended."
        )

    notes = [f"left out what is no power or reading: {listed_lines(strays)}"] if strays else []
    is_hot = np.percentile(y.values, 95) > _HOTTEST_BED
    if heater is None:
        heater = "extruder" if is_hot else "heater_bed"
        notes.append(
            f"the file does not name its heater: its temperatures suggest {verbatim(heater)}, "
            "and `heater` names another"
        )
    heater = heater.removeprefix("heater_generic ").strip()
    kind = Heater.named(heater)
    if kind in (Heater.BED, Heater.CHAMBER) and is_hot:
        warnings.append(
            f"The test runs above {_HOTTEST_BED:g} degrees, so it looks like a hot end's and not "
            f"the {kind.value}'s. Each calibration overwrites the file."
        )
    if kind is Heater.OTHER:
        notes.append(f"{heater!r} is taken for a generic heater: no hot end, bed or chamber")
    # The relay switches off at the first reading that reaches the target, one sample earlier.
    offs = y.values[np.searchsorted(y.t, log.u_t[log.u == 0] - 1e-3) - 1]
    firmware = FirmwareLog(
        name="klipper",
        heater=heater,
        kind=kind,
        full_power=1.0,
        max_power=float(u.values.max()),
        target=float(floor(offs[offs > offs.max() - _AT_THE_TOP].min())) if offs.size else None,
    )
    log = replace(log, u_before=0.0, firmware=firmware)
    return annotated(log, notes, warnings, order.set_aside)


def _signal(name: str, unit: str, rows: list[tuple[float, float, int]]) -> Signal:
    t, values, lines = np.array(rows).T
    return Signal(name, unit, t, values, lines.astype(int))
