"""From a firmware's reports on a heater to the part of them that a fit can trust.

A printer's log does not hold all that acts on a heater. The fan and the filament cool a hot end
during a print, and nothing is known of the power while the reports pause. So each run is cut into
stretches that are free of both, and the most informative stretch is kept.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pitune._common.errors import LogError
from pitune._common.text import verbatim
from pitune._core.arrays import Bools, Floats
from pitune._plant.logs.log import FirmwareLog, Log
from pitune._plant.logs.request import ReadingOptions
from pitune._plant.logs.runs import WARMEST_ROOM, information
from pitune._plant.logs.signals import Signal, annotated, paired

# All times are in seconds.
_GAP = 15.0  # A pause in the reports is a gap if it is longer than this and five usual intervals.
_BRIDGED = 60.0  # A gap up to this long is harmless if the power is the same at both of its ends.
_LEAD_IN = 120.0  # This much is kept before the heater comes on, to show the resting level.
_WINDOW = 30.0  # The power is averaged over this long to find the start of a load.
_LOAD = 0.1  # A rise of the holding power by this share is a load.


@dataclass(frozen=True)
class Reports:
    """One heater's reports during one run of the firmware, in order of time."""

    power: Signal
    temperature: Signal
    target: Floats
    printing: Bools
    """It marks the reports at which the log shows extrusion or a change of the fan."""
    firmware: FirmwareLog


def numbered_matches(pattern: re.Pattern[bytes], text: bytes) -> Iterator[tuple[int, re.Match]]:
    """Yields each match with its line, from 1. This is far faster than a search of every line."""
    line, position = 1, 0
    for match in pattern.finditer(text):
        line += text.count(b"\n", position, match.start())
        position = match.start()
        yield line, match


def counted_rows(count: int) -> str:
    """Words a number of rows for a note."""
    return f"{count:,} row{'s' * int(count != 1)}"


def refuse_column_options(
    request: ReadingOptions, title: str, *, takes_interval: bool = False
) -> None:
    """Refuses the options that describe a table, since they could only spoil a firmware's log."""
    keywords = ["t_column", "u_column", "y_column", "u_step"] + ["interval"] * (not takes_interval)
    given = [f"`{keyword}`" for keyword in keywords if getattr(request, keyword) is not None]
    if request.unit not in ("", "s") and request.interval is None:
        given.append("`time_unit`")
    if given:
        raise LogError(
            f"{title} holds its own times, power and temperatures: leave out {' and '.join(given)}"
        )


def choose_heater(was_on: dict[str, bool], wanted: str | None) -> tuple[str, list[str]]:
    """Returns the heater that the user wants, or the only one that was on, and a note on that."""
    listing = ", ".join(verbatim(name) + " (never on)" * (not on) for name, on in was_on.items())
    heated = [name for name, on in was_on.items() if on]
    if not heated:
        raise LogError(f"no heater is ever on ({', '.join(map(verbatim, was_on))}): log a warm-up")
    if wanted is None:
        if len(heated) > 1:
            raise LogError(f"give `heater`, since the log holds several: {listing}")
        note = f"{verbatim(heated[0])} is the only heater that is ever on"
        return heated[0], [note] * (len(was_on) > 1)
    # Klipper's config calls a heater "heater_generic chamber", and its log calls it "chamber".
    word = wanted.casefold().removeprefix("heater_generic ").strip()
    name = next((name for name in was_on if name.casefold() == word), None)
    if name not in heated:
        fault = "is never on" if name else "is not in the log"
        raise LogError(f"`heater` {wanted!r} {fault}. The heaters are: {listing}")
    return str(name), []


def best_stretch(reports: Reports, time_name: str, notes: Sequence[str] = ()) -> Log:
    """Returns the most informative stretch of a run, with notes on what it leaves out."""
    power, temperature = reports.power, reports.temperature
    sound = np.isfinite(temperature.t + temperature.values + power.values)
    unread = {"for want of a time, a temperature or a power": temperature.lines[~sound]}
    power, temperature, target = power.rows(sound), temperature.rows(sound), reports.target[sound]
    t, u, lines = temperature.t, power.values, temperature.lines

    loaded = reports.printing[sound]
    if not reports.firmware.is_bed:
        loaded = loaded | _load_starts(t, u, temperature.values, target)
    # A print lasts until the heater is switched off.
    count = np.arange(1, t.size + 1)
    last_off = np.maximum.accumulate(count * ((u == 0) & (target == 0)))
    printing = np.maximum.accumulate(count * loaded) > last_off
    gaps = _gaps(t, u)

    def as_log(rows: np.ndarray) -> Log:
        log = paired(power.rows(rows), temperature.rows(rows), time_name, "s")
        highest = float(target[rows].max(initial=0)) or reports.firmware.target
        # A heater that is at its set point in the first row has been on for some time.
        holding = rows.size and u[rows[0]] and abs(target[rows[0]] - log.y[0]) < 5
        firmware = replace(reports.firmware, target=highest)
        return replace(log, u_before=None if holding else 0.0, firmware=firmware)

    pieces = np.split(count - 1, np.flatnonzero(gaps | np.diff(printing, prepend=False)))
    heated = [rows for rows in pieces if u[rows].any() and not printing[rows[0]]]
    heated = [x[t[x] >= t[x[np.argmax(u[x] > 0)]] - _LEAD_IN] for x in heated]
    if not heated:
        doubt = "The heater is on only during a print, whose fan and filament are not logged."
        return annotated(as_log(count - 1), notes, [doubt] * bool(u.any()), unread)

    rows = max(heated, key=lambda rows: information(as_log(rows)))
    notes = list(notes)
    if rows[0]:
        cause = "heated, but less informative" if u[: rows[0]].any() else "with the heater off"
        notes.append(f"left out {counted_rows(rows[0])} before line {lines[rows[0]]}, {cause}")
    if (end := rows[-1] + 1) < t.size:
        cause = "after a gap in the log"
        if not gaps[end]:
            cause = "where a print seems to start: its fan and filament are not logged"
        notes.append(f"left out {counted_rows(t.size - end)} from line {lines[end]} on, {cause}")
    log = as_log(rows)
    warm = (
        f"The heater starts at {log.y[0]:g} °C, so it may still be cooling from earlier use. "
        "A warm-up from cold gives a safer model."
    )
    return annotated(log, notes, [warm] * bool(log.y[0] > WARMEST_ROOM), unread)


def _gaps(t: Floats, u: Floats) -> Bools:
    """Marks each report that follows a pause in which the power is not known."""
    steps = np.diff(t, prepend=t[:1])
    paused = steps > max(_GAP, 5 * np.median(steps) if t.size else 0)
    return paused & ((steps > _BRIDGED) | (np.diff(u, prepend=u[:1]) != 0))


def _load_starts(t: Floats, u: Floats, y: Floats, target: Floats) -> Bools:
    """Marks the reports after which a hot end needs clearly more power to hold its set point.

    This finds a fan that the log does not mention. The mean power over the next half minute is
    compared with that over the last, by Welch's t statistic, where the temperature was steady.
    """
    now = np.arange(t.size)
    earlier, last, ahead = (np.searchsorted(t, t + n * _WINDOW) for n in (-2, -1, 1))

    def mean(values: np.ndarray, start: np.ndarray, end: np.ndarray) -> Floats:
        total = np.r_[0, np.cumsum(values)]
        return (total[end] - total[start]) / np.maximum(end - start, 1)

    def squared_error(start: np.ndarray, end: np.ndarray) -> Floats:
        return (mean(u**2, start, end) - mean(u, start, end) ** 2) / np.maximum(end - start, 1)

    steady = (mean(np.abs(y - target) > 1.5, earlier, now) == 0) & (now - last >= 5)
    steady &= (target > 0) & (mean(np.diff(target, prepend=0) != 0, earlier, ahead) == 0)
    before = np.maximum(mean(u, earlier, last), mean(u, last, now))
    rise = mean(u, now, ahead) - before
    clear = rise**2 > 5**2 * (squared_error(last, now) + squared_error(now, ahead))
    found = steady & clear & (rise > _LOAD * before) & (mean(y - target, now, ahead) < 0.5)
    # The test passes only once the load fills much of the window, so the mark is set earlier.
    return np.isin(now, np.searchsorted(t, t[found] - _WINDOW / 3))
