"""ESPHome's log, as `esphome logs` and the dashboard write it.

A line reads "[<clock time>][<level>][<component>:<line>]: <message>", perhaps with colour codes. A
sensor's or a switch's message is "'<name>': Sending state <value> <unit>", or in later versions
"'<name>' >> <value> <unit>". Each is a signal with times of its own.
"""

import re
from collections import defaultdict
from dataclasses import replace
from functools import partial
from math import nan

import numpy as np

from pitune._common.errors import LogError, NoHeaters
from pitune._common.text import NUMBER, numbered_matches
from pitune._plant.logs.log import Control, FirmwareLog, Heater, Log, Settings
from pitune._plant.logs.request import ReadingOptions
from pitune._plant.logs.runs import Run, as_runs
from pitune._plant.logs.signals import OVERLOAD, SHAPE_ROWS, Signal, annotated

_LINE = rb"\[(\d\d:\d\d:\d\d(?:\.\d{1,6})?)\][^\n]{0,12}?\[[DS]\]\[(%b)(?::\d+)?\]: "
_SIGNATURE = re.compile(_LINE % rb"sensor")
_MESSAGE = re.compile(_LINE % rb"sensor|switch|climate" + rb"([^\n\x1b\\]{0,300})")
_STATE = re.compile(rf"'(.+)'(?:: Sending state| >>) ({NUMBER}|nan|ON|OFF)(?: (?!with )(\S*).*)?")
_CLIMATE = re.compile(r"'(.+)'( - Sending state:| >>| - Setting)")
_TARGET = re.compile(rf" +Target Temperature: ({NUMBER})°C")
_GAINS = re.compile(
    rf"kp: ({NUMBER}), ki: ({NUMBER}), kd: ({NUMBER})(?:, output samples: (\d+))?".encode()
)
_OTHER_LAW = re.compile(rb"Deadband Parameters|\[pid\.autotune")
_TARGET_NAME = "target"
_MOST_SIGNALS = 2000

Rows = list[tuple[int, str, float]]
"""Each has its line, its clock time and its value."""


def is_esphome_log(text: bytes) -> bool:
    """Tells whether the text holds a sensor's state with its time."""
    return b"][sensor" in text and bool(_SIGNATURE.search(text))


def read_esphome_log(text: bytes, request: ReadingOptions) -> dict[str, list[Run]]:
    """Returns the runs of the sensor or switch that is the input, and the sensor that it drives."""
    # These import pandas, which is slow.
    from pitune._plant.logs.tables.joined import NamedSignal, join
    from pitune._plant.logs.times import TimeColumn, read_clock

    if request.heater is not None:
        raise NoHeaters("`heater` is for printers: give `u_column` and `y_column` for the sensors")
    if request.t_column is not None:
        raise LogError("ESPHome's log holds its own times: leave out `t_column`")
    states = _states(text)
    if not 0 < len(states) <= _MOST_SIGNALS:
        raise LogError(f"ESPHome's log must hold the states of 1 to {_MOST_SIGNALS:,} sensors")
    if (
        request.u_column is None
        and request.u_step is None
        and not any(unit in ("%", "") for _, unit in states)
    ):
        raise LogError(
            "ESPHome's log holds no power: add a sensor with platform: pid and type: HEAT, "
            "or give `u_column` or `u_step`"
        )
    stamps = sorted((line, stamp) for rows in states.values() for line, stamp, _ in rows)
    clock = read_clock([stamp for _, stamp in stamps], "s")  # It carries the times past midnight.
    all_lines = np.array([line for line, _ in stamps])

    def read(name: str, unit: str) -> tuple[Signal, TimeColumn]:
        lines, _, values = map(np.array, zip(*states[name, unit], strict=True))
        t = clock.values[np.searchsorted(all_lines, lines)]
        return Signal(name, unit, t, values, lines), replace(clock, values=t)

    candidates = [
        NamedSignal(name, "", "time stamps", _sample(rows), partial(read, name, unit), [], True)
        for (name, unit), rows in states.items()
    ]
    return {"": as_runs([_with_firmware(log, text) for log in join(candidates, request)])}


def _states(text: bytes) -> dict[tuple[str, str], Rows]:
    """Returns the rows of each name and unit. A climate gives its target, or NaN while off."""
    states: dict[tuple[str, str], Rows] = defaultdict(list)
    climate, off = None, False
    for line, found in numbered_matches(_MESSAGE, text):
        stamp, message = found[1].decode(), found[3].decode(errors="replace").rstrip()
        if found[2] != b"climate":
            if state := _STATE.fullmatch(message):
                value = float({"ON": "1", "OFF": "0"}.get(state[2], state[2]))
                unit = (state[3] or "").replace("º", "°")
                states[state[1], unit].append(
                    (line, stamp, value if abs(value) < OVERLOAD else nan)
                )
        elif opening := _CLIMATE.match(message):
            climate = None if "Setting" in opening[2] else opening[1]
        elif message.startswith("  Mode: "):
            off = message.endswith("OFF")
        elif climate and (target := _TARGET.match(message)):
            rows = states[f"{climate} {_TARGET_NAME}", "°C"]
            rows.append((line, stamp, nan if off else float(target[1])))
    return states


def _sample(rows: Rows) -> list[str]:
    """Returns some values that show a signal's shape, with its extremes."""
    values = [value for _, _, value in rows if np.isfinite(value)]
    some = values[:: len(values) // SHAPE_ROWS + 1]
    extremes = [min(values), max(values)] if values and len(set(some)) < 2 else []
    return [repr(value) for value in some + extremes]


def _with_firmware(log: Log, text: bytes) -> Log:
    """Adds the PID's settings, which ESPHome lists whenever a client connects."""
    if log.u_unit != "%" or log.y_unit not in ("°C", "°F"):
        return log
    listed = {found.groups(b"1") for found in _GAINS.finditer(text)}
    settings: Settings | None = None
    if len(listed) == 1 and not _OTHER_LAW.search(text):
        ((p, i, d, averaged),) = listed
        settings = (float(p), float(i), float(d)) if averaged == b"1" else None
    firmware = FirmwareLog(
        name="esphome",
        heater=log.names["u"],
        kind=Heater.OTHER,
        full_power=100.0,
        settings=settings,
        control=Control.PID if listed else None,
        last_settings=settings,
    )
    note = (
        "the PID's settings are not judged, since the log shows several, an autotune, a deadband "
        "or an averaged output"
    )
    return annotated(replace(log, firmware=firmware), [note] * bool(listed and not settings))
