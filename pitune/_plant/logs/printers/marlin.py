"""Marlin's temperature reports, as `temperature.cpp` prints them, bare or in a host's log.

A report reads "T:<°C> /<target> B:<°C> /<target> @:<power> B@:<power>", where 127 is full power.
Several hot ends add T0, T1, @0 and @1, and T is then whichever is active. During M303, older
versions print only "T:<°C> @:<power>" or "B:<°C> @:<power>".
"""

import re
from array import array
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from math import nan

import numpy as np

from pitune._common.errors import LogError
from pitune._common.quantities import SECONDS
from pitune._common.text import numbered_matches
from pitune._core.arrays import Bools, Floats
from pitune._plant.logs.printers.marlin_session import FULL_POWER, VALUE, Session, read_session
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
from pitune._plant.logs.runs import WARMEST_ROOM, Run, put_in_order
from pitune._plant.logs.signals import Signal

_SOME_POWER = re.compile(rb"@0?: ?\d")
_SOME_TEMPERATURE = re.compile(rb"[TBC]0?: ?-?\d+\.\d+[ /]")
_REPORT = re.compile(rb"[TB](?<!\w.)\d?: ?-?\d[^\n]{0,400}")
_TEMPERATURE = re.compile(rf"\b(T\d?|B|C): ?({VALUE})(?: ?/ ?({VALUE}))?(?!\S)")
_POWER = re.compile(r"(?<!\S)([BC]?)@(\d?): ?(\d{1,9})(?![^\s\",;])")
_WAITING = re.compile(r" W:| E:\d")
_STAMP = re.compile(r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ T])?\d\d?:\d\d:\d\d(?:[.,]\d+)?(?: [AP]M)?")
_PRINTING = re.compile(rb"G1 [XY][^\nE]{1,60}E\.?\d|M106(?! (?:P\d )?S0\b)")
# These times are in seconds.
_LONGEST_PAUSE = 600.0  # A longer pause starts a new run.
_AUTOTUNE_TICK = 2.0  # PID_autotune reports this often, and nothing else reports meanwhile.
_WAITING_TICK = 1.0  # M109 and M190 report this often, beside the reports of M155.


@dataclass(frozen=True)
class _Lines:
    """The lines that report temperatures."""

    numbers: np.ndarray
    stamps: list[str]
    waiting: Bools
    """It marks those from M109 or M190."""
    polled: Bools
    """It marks the answers to M105."""
    heaters: dict[str, Floats]
    """Each heater has a temperature, a target and a power for each line, or NaN."""


@dataclass(frozen=True)
class _Clock:
    """The time of each line in seconds, which is NaN if it has none."""

    t: Floats
    timed: Bools
    """It marks the lines that are meant to have a time."""
    name: str = ""
    dated: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def is_marlin_log(text: bytes) -> bool:
    """Tells whether the text holds a report with a temperature and a power."""
    # The bounds keep this quick on a large text of another kind.
    starts = (power.start() for power in islice(_SOME_POWER.finditer(text), 1000))
    lines = (text[max(start - 200, 0) : start].rpartition(b"\n")[2] for start in starts)
    return any(map(_SOME_TEMPERATURE.search, lines))


def read_marlin_log(text: bytes, request: ReadingOptions) -> dict[str, list[Run]]:
    """Returns a run of each heater for each start of Marlin, or each part between long pauses."""
    refuse_column_options(request, "a log of Marlin's reports", takes_interval=True)
    lines = _lines(text)
    if not lines.heaters:
        raise LogError("no report holds both a temperature and a power from 0 to 127")
    was_on = {name: bool(np.nansum(columns[2])) for name, columns in lines.heaters.items()}
    wanted = request.heater
    if wanted and wanted.upper() == "T0" and "T0" not in was_on:
        wanted = "T"
    heaters, notes = choose_heaters(was_on, wanted)
    session = read_session(text)
    stamped = request.interval is None and sum(map(bool, lines.stamps)) >= len(lines.stamps) / 2
    clock = _stamped(lines) if stamped else _counted(lines, session, request)
    prints = [line for line, _ in numbered_matches(_PRINTING, text)]
    printing = np.diff(np.searchsorted(prints, lines.numbers), append=0) > 0

    loops = {}
    for heater in heaters:
        reports = _reports(heater, lines, clock, session, printing).rows(clock.timed)
        y = reports.temperature
        order = put_in_order(y.t, [y.values], y.lines, clock.dated)
        reports = replace(
            reports, notes=[*notes, *clock.notes, *order.notes], set_aside=order.set_aside
        )
        started = np.searchsorted(session.restarts, y.lines)
        runs: list[Reports] = []
        for run in order.runs:
            breaks = (np.diff(started[run]) != 0) | (np.diff(y.t[run]) > _LONGEST_PAUSE)
            check_count(len(runs) + int(breaks.sum()), "restarts and long pauses")
            runs += map(reports.rows, np.split(run, 1 + np.flatnonzero(breaks)))
        loops[heater] = reported_runs([_doubted_if_late(run, request) for run in runs])
    return loops


def _lines(text: bytes) -> _Lines:
    numbers, stamps, waiting, polled = [], [], [], []
    found: dict[str, array] = defaultdict(partial(array, "d"))
    for row, (line, match) in enumerate(numbered_matches(_REPORT, text)):
        words = match[0].decode(errors="replace")
        before = text[max(match.start() - 100, 0) : match.start()].rpartition(b"\n")[2]
        stamp = _STAMP.search(before.decode(errors="replace"))
        numbers.append(line)
        stamps.append(stamp[0].replace(",", ".") if stamp else "")
        waiting.append(bool(_WAITING.search(words)))
        polled.append(b"ok" in before.split())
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
        heaters[name] = np.full((3, len(numbers)), nan)
        heaters[name][:, table[:, 0].astype(int)] = table[:, 1:].T
    return _Lines(np.array(numbers), stamps, np.array(waiting), np.array(polled), heaters)


def _stamped(lines: _Lines) -> _Clock:
    from pitune._plant.logs.times import read_clock  # This imports pandas, which is slow.

    times = read_clock(lines.stamps, "s")
    # While they wait, some versions report no power.
    powered = np.isfinite([power for _, _, power in lines.heaters.values()]).any(axis=0)
    return _Clock(times.values, powered | ~lines.waiting, "time stamps", times.origin is not None)


def _counted(lines: _Lines, session: Session, request: ReadingOptions) -> _Clock:
    """Times bare reports by counting those that come at a known pace.

    The regular ones are those of M155, or the answers to M105 if these are more. Other lines
    between two regular ones take no time. More of them than fit there mean that the regular ones
    have paused: those of M109 and M190 then keep the time, and after any others it is unknown.
    """
    autotuning = session.autotune_targets(lines.numbers)[0]
    plain = ~autotuning & ~lines.waiting
    regular = plain & (lines.polled == (np.sum(plain & lines.polled) > plain.sum() / 2))
    pace, warnings = _pace(lines, regular, session, request)

    spell = np.cumsum(regular | autotuning)  # Each spell ends before the next line that keeps time.
    irregular = plain & ~regular
    waits, strays = (np.bincount(spell, weights=x)[spell] for x in (lines.waiting, irregular))
    room = np.nan_to_num(pace) / _WAITING_TICK + 1  # A host polls no faster than M109 reports.
    ticking = lines.waiting & ~autotuning & (waits > room)
    lost = (irregular & (waits <= room) & (strays > room + 1)) | (regular & np.isnan(pace))
    timed = (regular | autotuning | ticking) & ~lost
    steps: list[Floats | float] = [2 * _LONGEST_PAUSE, _AUTOTUNE_TICK, _WAITING_TICK, pace]
    t = np.cumsum(np.select([lost, autotuning, ticking, regular], steps))

    notes = []
    if autotuning.any():
        notes.append(
            f"timed the lines of M303, which ignores M155, at one every {_AUTOTUNE_TICK:g} s"
        )
    if ticking.any():
        notes.append(f"timed the lines of M109 and M190 at one every {_WAITING_TICK:g} s")
    if not timed.all():
        rows = counted_rows(int(np.sum(~timed)))
        notes.append(f"left out {rows} with no known pace, as M105, M109 and M190 add them")
    return _Clock(t - t[timed][:1].sum(), timed, notes=tuple(notes), warnings=tuple(warnings))


def _pace(
    lines: _Lines, regular: Bools, session: Session, request: ReadingOptions
) -> tuple[Floats, list[str]]:
    """Returns the seconds between regular reports at each line, or NaN, and any warning."""
    asked = np.where(lines.polled, nan, session.intervals(lines.numbers))
    if request.interval is None:
        heating = np.any([power > 0 for _, _, power in lines.heaters.values()], axis=0)
        if (regular & heating & np.isnan(asked)).any():
            raise LogError(
                "Marlin's reports hold no time: give `interval`, the seconds between them, "
                "which is the S of M155"
            )
        return asked, []
    interval = request.interval * SECONDS[request.unit or "s"]
    warnings = [
        f"M155 in the log asks for a report every {other:g} s, but `interval` is {interval:g} s. "
        "Leave it out, unless the reports were thinned."
        for other in asked[regular & (np.abs(asked - interval) > 0)][:1]
    ]
    return np.full(asked.size, interval), warnings


def _reports(
    heater: str, lines: _Lines, clock: _Clock, session: Session, printing: Bools
) -> Reports:
    temperature, target, power = lines.heaters[heater]
    if np.count_nonzero(power > FULL_POWER) > 2:  # A line or two may be garbled.
        raise LogError(
            f"the power reaches {np.nanmax(power):g}, but Marlin's ends at 127: "
            "save another firmware's log as a table"
        )
    power = np.where(power > FULL_POWER, nan, power)
    autotuning, asked = session.autotune_targets(lines.numbers)
    label = f"{heater}@" if heater in "BC" else f"@{heater[1:]}"
    firmware, settings = session.of_heater(heater)
    return Reports(
        power=Signal(label, "", clock.t, power, lines.numbers),
        temperature=Signal(heater, "°C", clock.t, temperature, lines.numbers),
        target=np.where(autotuning & (target == 0) & (power > 0), asked, target),
        printing=printing,
        autotuning=autotuning,
        settings=settings,
        firmware=firmware,
        time_name=clock.name,
        warnings=[
            *shutdown_warnings(session.faults_of(heater)),
            *clock.warnings,
            *session.warnings,
        ],
    )


def _doubted_if_late(run: Reports, request: ReadingOptions) -> Reports:
    """Warns of a run that begins after its heater came on. M303 reports as soon as it begins."""
    first = np.flatnonzero(np.isfinite(run.power.values))[:1]
    on = (run.power.values[first] > 0) & ~(
        run.autotuning[first] & (run.temperature.values[first] < WARMEST_ROOM)
    )
    late = (
        "The heater is already on in the first report, so the delay may come out too "
        "short. Start the log before the heater."
    )
    doubted = on.any() and request.u_before is None and request.start is None
    return replace(run, warnings=[*run.warnings, late]) if doubted else run
