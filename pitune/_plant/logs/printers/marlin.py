"""Marlin's temperature reports, as `temperature.cpp` prints them, bare or in a host's log.

A report reads "T:<°C> /<target> B:<°C> /<target> @:<power> B@:<power>", where 127 is full power.
Several hot ends add T0, T1, @0 and @1, and T is then whichever is active. During M303, older
versions print only "T:<°C> @:<power>" or "B:<°C> @:<power>".
"""

import re
from array import array
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import islice
from math import nan

import numpy as np

from pitune._common.errors import LogError
from pitune._common.quantities import SECONDS
from pitune._core.arrays import Floats
from pitune._plant.logs.log import FirmwareLog, Log
from pitune._plant.logs.printers.reports import (
    Reports,
    best_stretch,
    choose_heater,
    numbered_matches,
    refuse_column_options,
)
from pitune._plant.logs.request import ReadingOptions
from pitune._plant.logs.runs import put_in_order
from pitune._plant.logs.signals import Signal, annotated

FULL_POWER = 127.0
_VALUE = r"-?\d+(?:\.\d+)?"
_SOME_POWER = re.compile(rb"@0?: ?\d")
_SOME_TEMPERATURE = re.compile(rb"[TB]0?: ?-?\d+\.\d+[ /]")
_REPORT = re.compile(rb"[TB](?<!\w.)\d?: ?-?\d[^\n]{0,400}")
_TEMPERATURE = re.compile(rf"\b(T\d?|B|C): ?({_VALUE})(?: ?/ ?({_VALUE}))?(?!\S)")
_POWER = re.compile(r"(?<!\S)([BC]?)@(\d?): ?(\d+)(?![^\s\",;])")
_STAMP = re.compile(r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ T])?\d\d?:\d\d:\d\d(?:[.,]\d+)?(?: [AP]M)?")
_RESTART = re.compile(rb"start(?:(?<=\nstart)|(?<=Recv: start)|(?<=<<< start))[ \t]*\n")
_PRINTING = re.compile(rb"G1 [XY][^\nE]{1,60}E\.?\d|M106(?! (?:P\d )?S0\b)")
_SETTINGS = re.compile(rf"M30([149]) (?:E(\d) )?P({_VALUE}) I({_VALUE}) D({_VALUE})".encode())
_AUTOTUNE = re.compile(rb"M303 [^\nS]{0,30}S(\d+)")
_LONGEST_PAUSE = 600.0  # A pause of more seconds than this starts a new run.


def is_marlin_log(text: bytes) -> bool:
    """Tells whether the text holds a report with a temperature and a power."""
    starts = (power.start() for power in islice(_SOME_POWER.finditer(text), 1000))
    lines = (text[max(start - 200, 0) : start].rpartition(b"\n")[2] for start in starts)
    return any(map(_SOME_TEMPERATURE.search, lines))


def read_marlin_log(text: bytes, request: ReadingOptions) -> list[Log]:
    """Returns one heater's log for each start of Marlin, or each part between long pauses."""
    refuse_column_options(request, "a log of Marlin's reports", takes_interval=True)
    lines, stamps, waiting, heaters = _reports(text)
    if not heaters:
        raise LogError("no report holds both a temperature and a power from 0 to 127")
    was_on = {name: bool(np.nansum(columns[2])) for name, columns in heaters.items()}
    wanted = request.heater
    if wanted and wanted.upper() == "T0" and "T0" not in heaters:
        wanted = "T"
    heater, notes = choose_heater(was_on, wanted)
    temperature, target, power = heaters[heater]
    if np.count_nonzero(power > FULL_POWER) > 2:
        raise LogError(
            f"the power reaches {np.nanmax(power):g}, but Marlin's ends at 127: "
            "save another firmware's log as a table"
        )
    power[power > FULL_POWER] = nan

    t, dated, warnings = _times(stamps, waiting, request)
    order = put_in_order(t, [temperature], lines, dated)
    started = np.searchsorted(_lines_of(_RESTART, text), lines)
    printing = np.diff(np.searchsorted(_lines_of(_PRINTING, text), lines), append=0) > 0
    label = f"{heater}@" if heater in "BC" else f"@{heater[1:]}"
    u, y = Signal(label, "", t, power, lines), Signal(heater, "°C", t, temperature, lines)
    settings, autotunes = _settings(text, heater), list(numbered_matches(_AUTOTUNE, text))

    logs = []
    for run in order.runs:
        breaks = (np.diff(started[run]) != 0) | (np.diff(t[run]) > _LONGEST_PAUSE)
        for rows in np.split(run, 1 + np.flatnonzero(breaks)):
            firmware = FirmwareLog("marlin", heater, heater == "B", FULL_POWER)
            reports = Reports(u.rows(rows), y.rows(rows), target[rows], printing[rows], firmware)
            log = best_stretch(reports, "" if request.interval else "time stamps", notes)
            log = _with_commands(log, settings, autotunes)
            late = (
                "The heater is already on in the first report, so the delay may come out too "
                "short. Start the log before the heater."
            )
            doubts = warnings + [late] * bool(log.u[:1].any() and request.u_before is None)
            logs.append(annotated(log, order.notes, doubts, order.set_aside))
    return logs


def _reports(text: bytes) -> tuple[np.ndarray, list[str], int, dict[str, Floats]]:
    """Returns the reports' lines and time stamps, how many come from M109 or M190, and the heaters.

    Each heater has a temperature, a target and a power for each report, or NaN.
    """
    lines, stamps, waiting = [], [], 0
    found: dict[str, array] = defaultdict(partial(array, "d"))
    for row, (line, match) in enumerate(numbered_matches(_REPORT, text)):
        words = match[0].decode(errors="replace")
        before = text[max(match.start() - 100, 0) : match.start()].rpartition(b"\n")[2]
        stamp = _STAMP.search(before.decode(errors="replace"))
        lines.append(line)
        stamps.append(stamp[0].replace(",", ".") if stamp else "")
        waiting += " W:" in words
        temperatures = _TEMPERATURE.findall(words)
        powers = {bed or f"T{tool}": power for bed, tool, power in _POWER.findall(words)}
        if len(temperatures) == 1 and "T" in powers:
            powers = {temperatures[0][0]: powers["T"]}
        if len({name for name, _, _ in temperatures}) < len(temperatures):
            continue  # Two reports ran together, and there is no telling which power is whose.
        for name, temperature, target in temperatures:
            if name in powers:
                found[name].extend((row, *map(float, (temperature, target or 0, powers[name]))))
    if "T1" in found:
        found.pop("T", None)
    heaters = {}
    for name, values in found.items():
        table = np.array(values).reshape(-1, 4)
        heaters[name] = np.full((3, len(lines)), nan)
        heaters[name][:, table[:, 0].astype(int)] = table[:, 1:].T
    return np.array(lines), stamps, waiting, heaters


def _times(
    stamps: list[str], waiting: int, request: ReadingOptions
) -> tuple[Floats, bool, list[str]]:
    """Returns each report's time in seconds, whether the times are dates, and any warning."""
    if request.interval is not None:
        uneven = (
            "M109 and M190 add reports of their own, marked W:, so the reports may not be evenly "
            "spaced. Heat with M104 or M140, or record a log with time stamps."
        )
        t = np.arange(len(stamps)) * request.interval * SECONDS[request.unit or "s"]
        return t, False, [uneven] * (0 < waiting < len(stamps))
    if sum(map(bool, stamps)) < len(stamps) / 2:
        raise LogError(
            "Marlin's reports hold no time: give `interval`, the seconds between them, "
            "which is the S of M155"
        )
    from pitune._plant.logs.times import read_clock  # This imports pandas, which is slow.

    times = read_clock(stamps, "s")
    return times.values, times.origin is not None, []


def _lines_of(pattern: re.Pattern[bytes], text: bytes) -> list[int]:
    return [line for line, _ in numbered_matches(pattern, text)]


def _settings(text: bytes, heater: str) -> list[tuple[int, re.Match]]:
    """Finds the lines that set or report this heater's gains: M301, M304 or M309."""
    command = {"B": b"4", "C": b"9"}.get(heater, b"1")
    tools = (None, heater[1:].encode() or b"0")
    found = numbered_matches(_SETTINGS, text)
    return [(line, match) for line, match in found if match[1] == command and match[2] in tools]


def _with_commands(
    log: Log, settings: list[tuple[int, re.Match]], autotunes: list[tuple[int, re.Match]]
) -> Log:
    """Adds the gains that were last reported before the warm-up, and the set point of M303."""
    if not log.firmware or not log.u.any():
        return log
    start = log.lines[np.argmax(log.u > 0)]
    firmware = log.firmware
    if earlier := [match for line, match in settings if line < start]:
        p, i, d = map(float, earlier[-1].groups()[2:])
        firmware = replace(firmware, settings=(p, i, d))
    if not firmware.target and (asked := [match for line, match in autotunes if line < start]):
        firmware = replace(firmware, target=float(asked[-1][1]))
    return replace(log, firmware=firmware)
