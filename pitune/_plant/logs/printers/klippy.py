"""Klipper's klippy.log, as `statistics.py`, `heaters.py` and `configfile.py` write it.

Once a second, unless the printer is idle, a line "Stats <seconds>: …" holds for each heater
"<name>: target=<°C> temp=<°C> pwm=<0 to 1>". An add-on may break that line into several. Each run
opens with "Start printer at" and the config. Kalico, a fork, writes the same log.
"""

import re
from array import array
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain, pairwise
from math import inf

import numpy as np

from pitune._common.errors import LogError
from pitune._common.text import NUMBER, numbered_matches
from pitune._core.arrays import Bools, Floats
from pitune._plant.logs.log import Control, FirmwareLog, Heater, Settings
from pitune._plant.logs.printers.reports import (
    Reports,
    check_count,
    choose_heaters,
    counted_rows,
    refuse_column_options,
    reported_runs,
    shutdown_warnings,
)
from pitune._plant.logs.request import ReadingOptions
from pitune._plant.logs.runs import Run
from pitune._plant.logs.signals import Signal

_SIGNATURE = re.compile(rb"Stats \d+\.\d+: +\w+[=:]|Start printer at \w{3} \w{3} ")
_EVENT = re.compile(
    rb"Stats (?P<time>\d{1,12}\.\d{1,6}): [^\n]*|Start printer at (?P<start>)"
    rb"|===== Config file =====(?P<config>)"
    rb"|Autotune: final: Kp=(?P<p>\d{1,9}\.\d+) Ki=(?P<i>\d{1,9}\.\d+) Kd=(?P<d>\d{1,9}\.\d+)"
    rb"|PID Profile \[(?P<profile>[^]\n]{1,80})\] loaded for heater \[(?P<heater>[^]\n]{1,80})\]"
    rb"|Transition to shutdown state|Timeout with MCU|MCU '\w{1,60}' shutdown: "
)
_FAULT = re.compile(rb"shutdown state: Heater (\S{1,80}) (not heating at expected rate)")
_HEATER = re.compile(rb": target=(-?\d{1,9}(?:\.\d+)?) temp=(-?\d{1,9}\.\d+) pwm=([01]\.\d+)")
_MOVING = re.compile(rb"buffer_time=0*(?:[1-9]|\.0*[1-9])")
_VERSION = re.compile(rb"Git version: '([\w.-]{1,60})'")
_KALICO = re.compile(rb"App Name: (?:Kalico|Danger)")
_CONFIG_END = re.compile(rb"={23}")
_SETTING = re.compile(r"^ *(?:#\*# )?(?:\[(.+)\]|(\w+) *[=:] *(\S+)) *$", re.MULTILINE)
_VERIFY_HEATER = ("max_error", "check_gain_time", "hysteresis", "heating_gain")
_EXTRUDES_FROM = 170.0  # This is the default of min_extrude_temp, in °C.
_NEARLY_HOT = 10.0  # A fan that starts with the print dips the nozzle by fewer degrees.
_PRINT_ROWS = 20  # Homing moves the toolhead for fewer seconds than this without a pause.
# An autotune lowers the target by TUNE_PID_DELTA, 5 degrees, and Kalico's first by half of that.
# The log rounds each target to a degree.
_RELAY_DROP = (2, 6)
_LONGEST_STATS = 20_000  # This many bytes hold the statistics of some forty boards.
_MOST_HEATERS = 100

Section = dict[str, str]
Config = dict[str, Section]


@dataclass
class _Run:
    """What the log holds between two starts of Klipper."""

    config: Config
    stats: array = field(default_factory=partial(array, "d"))
    """It holds the line, the time and whether the toolhead moves, for each Stats line."""
    heaters: dict[str, array] = field(default_factory=lambda: defaultdict(partial(array, "d")))
    """They hold the number of the Stats line, the target, the temperature and the power."""
    autotunes: list[tuple[int, Settings]] = field(default_factory=list)
    """Each result follows this many Stats lines."""
    profiles: list[tuple[int, str, str]] = field(default_factory=list)
    """On these lines, Kalico gives a heater another of its profiles."""
    shutdown: float = inf
    """This is the line on which the printer shut down."""

    @cached_property
    def printing(self) -> Bools:
        """It marks the lines from which the toolhead keeps moving with a hot nozzle."""
        moving = np.array(self.stats[2::3]) > 0
        hot = np.zeros(moving.size, dtype=bool)
        for name in self.heaters:
            if name.startswith("extruder"):  # Klipper allows no other name for one.
                target, temperature, _ = _columns(self, name)
                hot |= (target > _EXTRUDES_FROM) & (temperature > target - _NEARLY_HOT)
        busy = np.r_[0, np.cumsum(moving & hot), np.zeros(_PRINT_ROWS - 1)]
        return busy[_PRINT_ROWS:] - busy[:-_PRINT_ROWS] == _PRINT_ROWS


def is_klippy_log(text: bytes) -> bool:
    """Tells whether the text holds Klipper's statistics or its opening line."""
    return bool(_SIGNATURE.search(text))


def read_klippy_log(text: bytes, request: ReadingOptions) -> dict[str, list[Run]]:
    """Returns a run of each heater for each start of Klipper that wrote any statistics."""
    refuse_column_options(request, "a klippy.log")
    starts = _starts(text)
    runs = [run for run in starts if run.stats]
    was_on: dict[str, bool] = {}
    for run in runs:
        for name, values in run.heaters.items():
            was_on[name] = was_on.get(name, False) or any(values[3::4])
    if len(was_on) > _MOST_HEATERS:
        raise LogError(f"it names over {_MOST_HEATERS} heaters")
    if not was_on:
        raise LogError("this klippy.log has no Stats line with a heater: log a warm-up")
    heaters, notes = choose_heaters(was_on, request.heater)
    check_count(len(runs) * len(heaters), "runs of its heaters")
    check_count(sum(len(run.profiles) for run in starts), "changes of the settings")
    versions, variant = _VERSION.findall(text), "kalico" if _KALICO.search(text) else None
    faults = list(numbered_matches(_FAULT, text))

    loops = {}
    for heater in heaters:
        laws = [law for run in starts for _, law in _laws(run, heater)] or [{}]
        results = [result for run in runs for result in _autotunes(run, heater)]
        firmware = FirmwareLog(
            name="klipper",
            heater=heater,
            kind=Heater.named(heater),
            full_power=1.0,
            control=_control(laws[-1]),
            last_settings=_settings(laws[-1]),
            autotune=results[-1] if results else None,
            variant=variant,
            version=versions[-1].decode() if versions else None,
        )
        own = [(line, x[2].decode()) for line, x in faults if x[1] == heater.encode()]
        warnings = shutdown_warnings(own)
        loops[heater] = reported_runs([_reports(run, firmware, notes, warnings) for run in runs])
    return loops


def _starts(text: bytes) -> list[_Run]:
    """Collects what each start of Klipper logged. An event's text ends where the next begins."""
    runs = [_Run({})]
    events = chain(numbered_matches(_EVENT, text), [(0, None)])
    for (line, event), (_, following) in pairwise(events):
        assert event
        run, start, end = runs[-1], event.start(), following.start() if following else len(text)
        if event["time"]:
            time = float(event["time"])
            if run.stats and time < run.stats[-2]:  # The lines between two runs were cut out.
                runs.append(run := _Run(run.config))
            _add_stats(run, line, time, text[start : min(end, start + _LONGEST_STATS)])
        elif event["start"] is not None:
            runs.append(_Run({}))
        elif event["config"] is not None:
            rule = _CONFIG_END.search(text, start, end)
            run.config = _config(text[start : rule.start() if rule else end].decode())
        elif event["p"]:
            p, i, d = map(float, event.group("p", "i", "d"))
            run.autotunes.append((len(run.stats) // 3, (p, i, d)))
        elif event["profile"]:
            heater, profile = (event[x].decode(errors="replace") for x in ("heater", "profile"))
            run.profiles.append((line, heater, profile))
        else:
            run.shutdown = min(run.shutdown, line)
    return runs


def _add_stats(run: _Run, line: int, time: float, words: bytes) -> None:
    row, seen = len(run.stats) // 3, set()
    for found in _HEATER.finditer(words):
        end = found.start()
        name = words[words.rfind(b" ", 0, end) + 1 : end].rpartition(b"\n")[2].decode()
        if name in seen:  # This belongs to the next line, whose opening is damaged.
            break
        seen.add(name)
        run.heaters[name].extend((row, *map(float, found.groups())))
    if len(run.heaters) > _MOST_HEATERS:
        raise LogError(f"it names over {_MOST_HEATERS} heaters by line {line}")
    run.stats.extend((line, time, bool(_MOVING.search(words))))


def _config(text: str) -> Config:
    """Reads the options of each section. Klipper logs them with SAVE_CONFIG's values merged in."""
    config: Config = {}
    options: Section = {}
    for section, option, value in _SETTING.findall(text):
        if section:
            options = config.setdefault(section, {})
        else:
            options[option.lower()] = value
    return config


def _section(config: Config, heater: str) -> Section:
    return config.get(heater) or config.get(f"heater_generic {heater}", {})


def _number(section: Section, option: str) -> float | None:
    text = section.get(option, "")
    return float(text) if re.fullmatch(NUMBER, text) and 0 <= float(text) < inf else None


def _laws(run: _Run, heater: str) -> list[tuple[int, Section]]:
    """Returns the section that describes the heater's law from each line on."""
    own = _section(run.config, heater)
    loaded = [
        (line, own if name == "default" else run.config.get(f"pid_profile {heater} {name}", {}))
        for line, whose, name in run.profiles
        if whose == heater
    ]
    return [(0, own), *loaded] if own else loaded


def _control(section: Section) -> Control | None:
    if "control" not in section:
        return None
    return next((law for law in Control if law.value == section["control"]), Control.OTHER)


def _settings(section: Section) -> Settings | None:
    """Returns the gains, unless they only linger in the config under another law."""
    p, i, d = (_number(section, f"pid_k{term}") for term in "pid")
    in_use = _control(section) in (Control.PID, None)
    return (p, i, d) if in_use and p is not None and i is not None and d is not None else None


def _columns(run: _Run, heater: str) -> Floats:
    """Returns the heater's target, temperature and power on each Stats line, or NaN."""
    found = np.array(run.heaters.get(heater, [])).reshape(-1, 4)
    columns = np.full((len(run.stats) // 3, 3), np.nan)
    columns[found[:, 0].astype(int)] = found[:, 1:]
    return columns.T


def _reports(run: _Run, firmware: FirmwareLog, notes: list[str], warnings: list[str]) -> Reports:
    heater = firmware.heater
    lines, t, _ = np.array(run.stats).reshape(-1, 3).T
    lines = lines.astype(int)
    target, temperature, power = _columns(run, heater)
    # After a shutdown the heater is off, but a lost board's last values are logged on and on.
    running = lines < run.shutdown
    if not running.all():
        rest = counted_rows(int(np.sum(~running)))
        notes = [*notes, f"left out {rest} after the shutdown on line {run.shutdown}"]
    # Klipper logs 0.0 until the first reading arrives.
    unread = running & ~np.logical_or.accumulate(temperature != 0)
    options, checks = _section(run.config, heater), run.config.get(f"verify_heater {heater}", {})
    firmware = replace(
        firmware,
        max_power=_number(options, "max_power"),
        smooth_time=_number(options, "smooth_time"),
        verify_heater={
            x: value for x in _VERIFY_HEATER if (value := _number(checks, x)) is not None
        },
    )
    return Reports(
        power=Signal(f"{heater} pwm", "", t, power, lines),
        temperature=Signal(f"{heater} temp", "°C", t, temperature, lines),
        target=target,
        printing=run.printing,
        autotuning=_autotuning(target, power),
        settings=[(line, _settings(law)) for line, law in _laws(run, heater)],
        firmware=firmware,
        time_name="Stats",
        notes=notes,
        warnings=warnings,
        set_aside={"before the first reading": lines[unread]},
    ).rows(running & ~unread)


def _autotuning(target: Floats, power: Floats) -> Bools:
    """Marks the lines of PID_CALIBRATE, whose start Klipper does not log.

    Its relay lowers the target a little for as long as the heater is off. A PID would come on
    again at the lower target, and would not have held one power up to the higher.
    """
    known = np.flatnonzero(np.isfinite(target))
    spells = np.split(known, 1 + np.flatnonzero(np.diff(target[known])))
    marked = np.zeros(target.size, dtype=bool)
    for n, (high, low) in enumerate(pairwise(spells)):
        drop = target[high[0]] - target[low[0]]
        if _RELAY_DROP[0] <= drop <= _RELAY_DROP[1] and not power[low[1:-1]].any():
            again = [
                x
                for x in spells[n + 2 : n + 3]
                if 0 < target[x[0]] - target[low[0]] <= _RELAY_DROP[1]
            ]
            if again or np.unique(power[high[1:-1]]).size == 1:
                marked[np.concatenate([high, low, *again])] = True
    return marked


def _autotunes(run: _Run, heater: str) -> list[Settings]:
    """Returns the results, which name no heater, that directly follow this heater's relay."""
    if not run.autotunes:
        return []
    target, _, power = _columns(run, heater)
    relay = _autotuning(target, power)
    # The result may come a line or two after the relay's last.
    return [result for row, result in run.autotunes if relay[max(row - 3, 0) : row].any()]
