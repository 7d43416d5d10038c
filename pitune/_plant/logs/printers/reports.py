"""From a firmware's reports on a heater to the part of them that a fit can trust.

A printer's log does not hold all that acts on a heater. The fan and the filament cool a hot end
during a print, and nothing is known of the power while the reports pause. So each run is cut into
stretches that are free of both, and the most informative stretch is kept.
"""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf

import numpy as np

from pitune._common.errors import LogError
from pitune._common.text import verbatim
from pitune._core.arrays import Bools, Floats
from pitune._plant.logs.log import Control, FirmwareLog, Heater, Log, Settings
from pitune._plant.logs.request import Part, ReadingOptions
from pitune._plant.logs.runs import AT_TARGET, WARMEST_ROOM, Run, information, rows_within
from pitune._plant.logs.signals import Signal, annotated, is_relay, paired

# Times are in seconds. While a heater is on, Klipper reports every second (at worst after 1.1 s in
# ten public logs), and a host polls Marlin every 2 to 5 s.
_GAP, _GAP_INTERVALS = 15.0, 5  # A pause that is longer than both is a gap.
_BRIDGED = 60.0  # A warm-up takes longer, so equal powers at both ends rule out one in between.
_LEAD_IN = 120.0  # This is about a hot end's time constant, so any cooling shows before the heat.
# A load is a rise of the mean power by this share and by this many standard errors, from one window
# to the next, while y stays within these degrees of the target. In the public logs, it is found in
# four runs after a print began, and else only in the one run that was disturbed.
_LOAD, _CLEARLY, _WINDOW, _STEADY = 0.1, 5, 30.0, 1.5
_WINDOW_ROWS = 5  # Fewer reports in a window say little of the power's variance.
# A PID that is not at its cap changes its power as y rises. With the least P in use, 10 in Marlin's
# default for a bed, 2 degrees change it by 8% of full power.
_PLATEAU_RISE, _PLATEAU_ROWS = 2.0, 5
_MOST_EVENTS = 2000  # The busiest of ten public logs has 49 restarts.


@dataclass(frozen=True)
class Reports:
    """One heater's reports during one run of the firmware, in order of time."""

    power: Signal
    temperature: Signal
    target: Floats
    """It is 0 while the heater is off."""
    printing: Bools
    """It marks the reports at which the log shows extrusion or a change of the fan."""
    autotuning: Bools
    settings: Sequence[tuple[int, Settings | None]]
    """These are the PID's settings from each of these lines on, in order; None if it has none."""
    firmware: FirmwareLog
    time_name: str
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    set_aside: dict[str, np.ndarray] = field(default_factory=dict)

    def rows(self, chosen: np.ndarray) -> "Reports":
        """Returns the reports that an index or a mask picks."""
        return replace(
            self,
            power=self.power.rows(chosen),
            temperature=self.temperature.rows(chosen),
            target=self.target[chosen],
            printing=self.printing[chosen],
            autotuning=self.autotuning[chosen],
        )


def counted_rows(count: int) -> str:
    """Words a number of rows for a note."""
    return f"{count:,} row{'s' * int(count != 1)}"


def shutdown_warnings(faults: Sequence[tuple[int, str]]) -> list[str]:
    """Warns of the last of the lines on which the firmware halted over a heater, with its cause."""
    return [
        f"The printer SHUT DOWN over this heater on line {line} ({cause}). Check the heater, its "
        "sensor and their wiring before you heat it again."
        for line, cause in faults[-1:]
    ]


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


def choose_heaters(was_on: dict[str, bool], wanted: str | None) -> tuple[list[str], list[str]]:
    """Returns the heater that the user wants, or else all that were on, and a note on that."""
    heated = [name for name, on in was_on.items() if on]
    if not heated:
        raise LogError(f"no heater is ever on ({', '.join(map(verbatim, was_on))}): log a warm-up")
    if wanted is None:
        note = f"{verbatim(heated[0])} is the only heater that is ever on"
        return heated, [note] * (len(heated) == 1 < len(was_on))
    # Klipper's config calls a heater "heater_generic chamber", and its log calls it "chamber".
    word = wanted.casefold().removeprefix("heater_generic ").strip()
    name = next((name for name in was_on if name.casefold() == word), None)
    if name not in heated:
        fault = "is never on" if name else "is not in the log"
        listing = ", ".join(verbatim(x) + " (never on)" * (not on) for x, on in was_on.items())
        raise LogError(f"`heater` {wanted!r} {fault}. The heaters are: {listing}")
    return [str(name)], []


def check_count(count: int, what: str) -> None:
    """Refuses a log with so many events that each could not be followed in good time."""
    if count > _MOST_EVENTS:
        raise LogError(f"it holds over {_MOST_EVENTS:,} {what}: keep the part with one warm-up")


def reported_runs(runs: Sequence[Reports]) -> list[Run]:
    """Returns the runs of one heater.

    Where the log does not name the heater's law, its reports may show a cap on the power, or a
    relay in place of a PID.
    """
    runs = [_complete(reports) for reports in runs]
    caps = [_plateau(reports) for reports in runs]
    relay = bool(runs) and runs[0].firmware.control is None and any(map(_holds_by_relay, runs))
    found: list[Run] = []
    for reports, cap in zip(runs, caps, strict=True):
        firmware = replace(reports.firmware, max_power=reports.firmware.max_power or cap)
        firmware = replace(firmware, control=Control.WATERMARK) if relay else firmware
        found.append(partial(_best_stretch, replace(reports, firmware=firmware)))
    return found


def _complete(reports: Reports) -> Reports:
    """Sets aside the reports that lack a value."""
    y = reports.temperature
    sound = np.isfinite(y.t + y.values + reports.power.values)
    unread = {"for want of a time, a temperature or a power": y.lines[~sound]}
    return replace(reports.rows(sound), set_aside=unread | reports.set_aside)


def _plateau(reports: Reports) -> float | None:
    """Returns the highest power, if that is short of full and held while y rose toward a target."""
    u, y = reports.power.values, reports.temperature.values
    top = float(u.max(initial=0))
    if not 0 < top < reports.firmware.full_power:
        return None
    held = (u == top) & (reports.autotuning | (reports.target > y + AT_TARGET))
    starts, ends = np.flatnonzero(np.diff(held, prepend=False, append=False)).reshape(-1, 2).T
    shown = (ends - starts >= _PLATEAU_ROWS) & (y[ends - 1] - y[starts] >= _PLATEAU_RISE)
    return top if shown.any() else None


def _holds_by_relay(reports: Reports) -> bool:
    near = np.abs(reports.target - reports.temperature.values) < AT_TARGET
    return is_relay(reports.power.values[near & ~reports.autotuning])


def _best_stretch(run: Reports, part: Part) -> Log:
    """Returns the most informative stretch in a part of a run, with notes on what it leaves out."""
    t, u, target = run.temperature.t, run.power.values, run.target
    loaded = run.printing
    if run.firmware.kind is Heater.HOT_END:
        loaded = loaded | _load_starts(t, u, run.temperature.values, target)
    # A print lasts until the heater is switched off.
    count = np.arange(1, t.size + 1)
    last_off = np.maximum.accumulate(count * ((u == 0) & (target == 0)))
    run = replace(run, printing=np.maximum.accumulate(count * loaded) > last_off)

    log = _stretch(run.rows(rows_within(t, part, "s")), cut_at_prints=part.end == inf)
    log = replace(log, run_start=float(t[0]) if t.size else 0.0)
    return annotated(log, run.notes, run.warnings, run.set_aside)


def _stretch(reports: Reports, *, cut_at_prints: bool) -> Log:
    t, u, lines = reports.temperature.t, reports.power.values, reports.temperature.lines
    printing, gaps = reports.printing & cut_at_prints, _gaps(t, u)
    cuts = np.flatnonzero(gaps | np.diff(printing, prepend=False))
    check_count(cuts.size, "gaps and prints in one run")
    heated = [x for x in np.split(np.arange(t.size), cuts) if u[x].any() and not printing[x[0]]]
    heated = [x[t[x] >= t[x[np.argmax(u[x] > 0)]] - _LEAD_IN] for x in heated]
    if not heated:
        doubt = "The heater is on only during a print, whose fan and filament are not logged."
        return annotated(_as_log(reports), warnings=[doubt] * bool(u.any()))

    stretches = ((rows, _as_log(reports.rows(rows))) for rows in heated)
    rows, log = max(stretches, key=lambda stretch: information(stretch[1]))
    notes, warnings = [], []
    if rows[0]:
        cause = "heated, but less informative" if u[: rows[0]].any() else "with the heater off"
        notes.append(f"left out {counted_rows(rows[0])} before line {lines[rows[0]]}, {cause}")
    if (end := rows[-1] + 1) < t.size:
        cause = "after a gap in the log"
        if not gaps[end]:
            cause = "where a print seems to start: its fan and filament are not logged"
        notes.append(f"left out {counted_rows(t.size - end)} from line {lines[end]} on, {cause}")
    if (printed := rows[reports.printing[rows]]).size:
        warnings.append(
            f"A print seems to run from line {lines[printed[0]]}, and its fan and filament are not "
            "logged. Leave out `end` to stop there."
        )
    if log.y[0] > WARMEST_ROOM:  # The fit allows for that, and warns if it leaves a doubt.
        notes.append(f"the heater starts at {log.y[0]:g} °C, so it may still be cooling")
    return annotated(log, notes, warnings)


def _as_log(reports: Reports) -> Log:
    """Returns the log of a stretch, with the settings under which its loop was first closed."""
    u, y, target = reports.power.values, reports.temperature.values, reports.target
    lines, closed = reports.temperature.lines, (target > 0) & ~reports.autotuning
    changes = [line for line, _ in reports.settings]
    in_force = [None, *(settings for _, settings in reports.settings)]
    first = np.r_[lines[closed], lines[u > 0], 0][0]
    settings = in_force[bisect_right(changes, first)]
    closed &= np.array([x == settings for x in in_force])[np.searchsorted(changes, lines, "right")]

    highest = float(target.max(initial=0)) or None
    # A heater that is at its set point in the first row has been on for some time.
    holding = u.size and u[0] and abs(target[0] - y[0]) < AT_TARGET
    return replace(
        paired(reports.power, reports.temperature, reports.time_name, "s"),
        u_before=None if holding else 0.0,
        targets=np.where(closed, target, np.nan),
        firmware=replace(reports.firmware, target=highest, settings=settings),
    )


def _gaps(t: Floats, u: Floats) -> Bools:
    """Marks each report that follows a pause in which the power is not known."""
    steps = np.diff(t, prepend=t[:1])
    paused = steps > max(_GAP, _GAP_INTERVALS * np.median(steps) if t.size else 0)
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

    steady = (mean(np.abs(y - target) > _STEADY, earlier, now) == 0) & (now - last >= _WINDOW_ROWS)
    steady &= (target > 0) & (mean(np.diff(target, prepend=0) != 0, earlier, ahead) == 0)
    before = np.maximum(mean(u, earlier, last), mean(u, last, now))
    rise = mean(u, now, ahead) - before
    clear = rise**2 > _CLEARLY**2 * (squared_error(last, now) + squared_error(now, ahead))
    cooled = mean(y - target, now, ahead) < _STEADY / 3  # More power that heats is no load's.
    found = steady & clear & (rise > _LOAD * before) & cooled
    # The test passes only once the load fills much of the window, so the mark is set earlier.
    return np.isin(now, np.searchsorted(t, t[found] - _WINDOW / 3))
