"""Klipper's klippy.log, as `statistics.py`, `heaters.py` and `configfile.py` write it.

Once a second, unless the printer is idle, a line "Stats <seconds>: …" holds for each heater
"<name>: target=<°C> temp=<°C> pwm=<0 to 1>". Each run opens with "Start printer at" and the config.
"""

import re
from array import array
from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial
from math import inf

import numpy as np

from pitune._common.errors import LogError
from pitune._common.text import NUMBER
from pitune._core.arrays import Bools, Floats
from pitune._plant.logs.log import FirmwareLog, Log
from pitune._plant.logs.printers.reports import (
    Reports,
    best_stretch,
    choose_heater,
    counted_rows,
    numbered_matches,
    refuse_column_options,
)
from pitune._plant.logs.request import ReadingOptions
from pitune._plant.logs.signals import Signal, annotated

_STATS = rb"Stats (\d{1,12}\.\d{1,6}): ([^\n]{0,20000})"
_SIGNATURE = re.compile(rb"Stats \d+\.\d+: +\w+[=:]|Start printer at \w{3} \w{3} ")
_EVENT = re.compile(
    _STATS + rb"|Start printer at |===== Config file =====|Transition to shutdown state"
    rb"|Timeout with MCU|MCU '\w{1,60}' shutdown: "
)
_HEATER = re.compile(rb": target=(-?\d+(?:\.\d+)?) temp=(-?\d+\.\d+) pwm=([01]\.\d+)")
_MOVING = re.compile(rb"buffer_time=0*(?:[1-9]|\.0*[1-9])")
_CONFIG_END = re.compile(rb"={23}|Stats \d|Start printer at ")
_SETTING = re.compile(rf"^ *(?:#\*# )?(?:\[(.+)\]|(\w+) *[=:] *({NUMBER})) *$", re.MULTILINE)
_VERIFY_HEATER = ("max_error", "check_gain_time", "hysteresis", "heating_gain")
_EXTRUDES_FROM = 170.0  # This is the default of min_extrude_temp, in °C.
_PRINT_ROWS = 20  # Homing moves the toolhead for fewer seconds than this without a pause.
_MOST_HEATERS = 100

Config = dict[str, dict[str, float]]


@dataclass
class _Run:
    """What the log holds between two starts of Klipper."""

    config: Config
    stats: array = field(default_factory=partial(array, "d"))
    """It holds the line, the time and whether the toolhead moves, for each Stats line."""
    heaters: dict[bytes, array] = field(default_factory=lambda: defaultdict(partial(array, "d")))
    """They hold the number of the Stats line, the target, the temperature and the power."""
    shutdown: float = inf
    """This is the line on which the printer shut down."""


def is_klippy_log(text: bytes) -> bool:
    """Tells whether the text holds Klipper's statistics or its opening line."""
    return bool(_SIGNATURE.search(text))


def read_klippy_log(text: bytes, request: ReadingOptions) -> list[Log]:
    """Returns one heater's log for each start of Klipper."""
    refuse_column_options(request, "a klippy.log")
    runs = _runs(text)
    was_on: dict[str, bool] = {}
    for run in runs:
        for key, values in run.heaters.items():
            was_on[key.decode()] = was_on.get(key.decode(), False) or any(values[3::4])
    if not was_on:
        raise LogError("this klippy.log has no Stats line with a heater: log a warm-up")
    heater, notes = choose_heater(was_on, request.heater)
    return [_heater_log(run, heater, notes) for run in runs]


def _runs(text: bytes) -> list[_Run]:
    """Collects the statistics of each start of Klipper that wrote any."""
    runs = [_Run({})]
    for line, event in numbered_matches(_EVENT, text):
        run = runs[-1]
        if event[1]:
            time, words = float(event[1]), event[2]
            if run.stats and time < run.stats[-2]:  # The lines between two runs were cut out.
                runs.append(run := _Run(run.config))
            for heater in _HEATER.finditer(words):
                name = words[words.rfind(b" ", 0, heater.start()) + 1 : heater.start()]
                run.heaters[name].extend((len(run.stats) // 3, *map(float, heater.groups())))
            if len(run.heaters) > _MOST_HEATERS:
                raise LogError(f"it names over {_MOST_HEATERS} heaters by line {line}")
            run.stats.extend((line, time, bool(_MOVING.search(words))))
        elif event[0].startswith(b"Start"):
            runs.append(_Run({}))
        elif event[0].startswith(b"="):
            end = _CONFIG_END.search(text, event.end())
            run.config = _config(text[event.end() : end.start() if end else None].decode())
        else:
            run.shutdown = min(run.shutdown, line)
    return [run for run in runs if run.stats]


def _config(text: str) -> Config:
    """Reads the numbers of each section. Klipper logs them with SAVE_CONFIG's values merged in."""
    config: Config = {}
    options: dict[str, float] = {}
    for section, option, value in _SETTING.findall(text):
        if section:
            options = config.setdefault(section, {})
        else:
            options[option.lower()] = float(value)
    return config


def _columns(run: _Run, heater: bytes) -> Floats:
    """Returns the heater's target, temperature and power on each Stats line, or NaN."""
    found = np.array(run.heaters.get(heater, [])).reshape(-1, 4)
    columns = np.full((len(run.stats) // 3, 3), np.nan)
    columns[found[:, 0].astype(int)] = found[:, 1:]
    return columns.T


def _heater_log(run: _Run, heater: str, notes: list[str]) -> Log:
    lines, t, moving = np.array(run.stats).reshape(-1, 3).T
    lines = lines.astype(int)
    target, temperature, power = _columns(run, heater.encode())
    # After a shutdown the heater is off, but a lost board's last values are logged on and on.
    running = lines < run.shutdown
    if not running.all():
        rest = counted_rows(int(np.sum(~running)))
        notes = [*notes, f"left out {rest} after the shutdown on line {run.shutdown}"]
    # Klipper logs 0.0 until the first reading arrives.
    unread = running & ~np.logical_or.accumulate(temperature != 0)
    rows = running & ~unread
    reports = Reports(
        Signal(f"{heater} pwm", "", t, power, lines).rows(rows),
        Signal(f"{heater} temp", "°C", t, temperature, lines).rows(rows),
        target[rows],
        _printing(run, moving > 0)[rows],
        _firmware(run.config, heater),
    )
    log = best_stretch(reports, "Stats", notes)
    return annotated(log, set_aside={"before the first reading": lines[unread]})


def _printing(run: _Run, moving: Bools) -> Bools:
    """Marks the lines from which the toolhead keeps moving with a nozzle hot enough to extrude."""
    hot = np.zeros(moving.size, dtype=bool)
    for name in run.heaters:
        if name.startswith(b"extruder"):
            target, temperature, _ = _columns(run, name)
            hot |= (target > _EXTRUDES_FROM) & (temperature > target - 10)
    busy = np.r_[0, np.cumsum(moving & hot), np.zeros(_PRINT_ROWS - 1)]
    return busy[_PRINT_ROWS:] - busy[:-_PRINT_ROWS] == _PRINT_ROWS


def _firmware(config: Config, heater: str) -> FirmwareLog:
    options = config.get(heater) or config.get(f"heater_generic {heater}", {})
    checks = config.get(f"verify_heater {heater}", {})
    p, i, d = (options.get(f"pid_k{term}") for term in "pid")
    return FirmwareLog(
        name="klipper",
        heater=heater,
        is_bed=heater == "heater_bed",
        full_power=1.0,
        max_power=options.get("max_power"),
        settings=None if p is None or i is None or d is None else (p, i, d),
        smooth_time=options.get("smooth_time"),
        verify_heater={name: checks[name] for name in _VERIFY_HEATER if name in checks},
    )
