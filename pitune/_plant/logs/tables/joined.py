"""Choosing an input and an output that each have times of their own, and putting both on one clock.

The signals are the entities of a long table, or the columns of several files.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from unicodedata import normalize

import numpy as np

from pitune._common.errors import LogError
from pitune._common.quantities import SECONDS
from pitune._common.text import listed_lines, verbatim
from pitune._plant.logs.log import Log
from pitune._plant.logs.request import ReadingOptions
from pitune._plant.logs.runs import put_in_order
from pitune._plant.logs.signals import Signal, annotated, paired, with_targets
from pitune._plant.logs.tables import columns
from pitune._plant.logs.tables.table import label
from pitune._plant.logs.times import TimeColumn


@dataclass(frozen=True)
class NamedSignal:
    """A signal that may be the input or the output, and is read in full only if it is chosen."""

    name: str
    file: str
    """This is empty if only one file is read."""
    time_name: str
    sample: list[str]
    read: Callable[[], tuple[Signal, TimeColumn]]
    notes: list[str]
    is_entity: bool = False


@dataclass(frozen=True)
class _Menu:
    """The candidates in the form in which `columns.choose` takes a table's columns."""

    names: list[str]
    samples: list[list[str]]
    noun: str = "signal"

    def sampled(self, index: int) -> list[str]:
        # A switch is logged only as it changes. Repeating its values shows it as held between them.
        return [cell for cell in self.samples[index] for _ in range(4)]


def join(candidates: list[NamedSignal], request: ReadingOptions) -> list[Log]:
    """Returns one log for each run of the input and the output among the candidates."""
    if request.interval is not None:
        raise LogError("signals are joined by their own times, so `interval` cannot replace them")
    groups = _by_name(candidates)
    samples = [[cell for part in parts for cell in part.sample] for _, parts in groups]
    menu = _Menu([name for name, _ in groups], samples)
    given = {"u": request.u_column} if request.u_step is None else {}
    choice = columns.choose(menu, given | {"y": request.y_column})
    chosen = [index for index in (choice.y, choice.u) if index is not None]
    used = [part for index in chosen for part in groups[index][1]]
    read = [[_read(part) for part in groups[index][1]] for index in chosen]
    clocks = [times for parts in read for _, times in parts]
    warnings = _check_clocks(used, clocks) + _namesakes(menu, chosen)

    notes = list(dict.fromkeys(_of_file(part, note) for part in used for note in part.notes))
    notes += [
        f"nothing is used of {verbatim(file)}"
        for file in dict.fromkeys(part.file for part in candidates)
        if file not in {part.file for part in used}
    ]
    runs, aside = [], {}
    for index, parts in zip(chosen, read, strict=True):
        name = label(menu, index)
        signal = _on_one_clock(name, parts, clocks[0])
        if len(parts) > 1:
            notes.append(f"merged the rows of {name!r} from {len(parts)} files")
        dated = clocks[0].origin is not None
        order = put_in_order(signal.t, [signal.values], signal.lines, dated)
        runs.append([signal.rows(rows) for rows in order.runs])
        notes += [f"in {name!r}, {note}" for note in order.notes]
        if index == choice.y:
            aside = order.set_aside
        else:
            lost = {why: lines.tolist() for why, lines in order.set_aside.items() if lines.size}
            notes += [f"in {name!r}, set aside {x}: {listed_lines(lost[x])}" for x in lost]
    if len(runs[0]) != len(runs[-1]):
        raise LogError(
            f"the output's time starts {len(runs[0])} times and the input's {len(runs[-1])}, so "
            "their runs cannot be paired: keep one run, and give local times their zone"
        )

    time_name, unit = " and ".join(dict.fromkeys(part.time_name for part in used)), clocks[0].unit
    if choice.u is None:
        logs = [with_step(y, time_name, unit, request) for y in runs[0]]
    else:
        logs = [_overlapping(u, y, time_name, unit, request) for y, u in zip(*runs, strict=True)]
        if len(logs) == 1 and (target := columns.only_setpoint(menu, choice)) is not None:
            logs = [with_targets(logs[0], _setpoint(groups[target][1], clocks[0]))]
        if columns.is_setpoint(menu, choice.u):
            warnings.append(columns.setpoint_warning(label(menu, choice.u)))
    return [annotated(log, notes, warnings, aside) for log in logs]


def with_step(y: Signal, time_name: str, unit: str, request: ReadingOptions) -> Log:
    """Makes a log of an output alone, whose input is the user's step at the first row."""
    before = request.u_before or 0.0
    u = Signal("", "", y.t, np.full(y.t.size, before + (request.u_step or 0)), y.lines)
    return replace(paired(u, y, time_name, unit), u_before=before)


def _setpoint(parts: list[NamedSignal], clock: TimeColumn) -> Signal | None:
    """Returns the set point, unless it cannot be put on the clock: the fit can do without."""
    with suppress(LogError):
        read = [part.read() for part in parts]
        if all(times.kind == clock.kind for _, times in read):
            target = _on_one_clock("", read, clock)
            return target.rows(np.argsort(target.t, kind="stable"))
    return None


def _by_name(candidates: list[NamedSignal]) -> list[tuple[str, list[NamedSignal]]]:
    """Gathers the parts of each signal, since a long log may be split into several files.

    A file with a single column of values may call it "value", so its own name is put first.
    """
    in_file = Counter(part.file for part in candidates)
    seen: Counter[tuple[str, str]] = Counter()
    groups = defaultdict(list)
    for part in candidates:
        alone = not part.is_entity and (in_file[part.file] == 1 or not part.name)
        name = f"{part.file}: {part.name}".strip(": ") if alone else part.name
        seen[part.file, name] += 1  # A name that one file gives twice stands for two signals.
        groups[name, seen[part.file, name]].append(part)
    return [(name, parts) for (name, _), parts in groups.items()]


def _of_file(part: NamedSignal, text: str) -> str:
    return f"in {verbatim(part.file)}, {text}" if part.file else text


def _read(part: NamedSignal) -> tuple[Signal, TimeColumn]:
    try:
        return part.read()
    except LogError as error:
        raise LogError(_of_file(part, str(error))) from None


def _check_clocks(parts: list[NamedSignal], clocks: list[TimeColumn]) -> list[str]:
    """Refuses times that cannot be compared, and returns a warning if their zones may differ."""
    files = [verbatim(part.file or part.time_name) for part in parts]
    if len({clock.kind for clock in clocks}) > 1:
        kinds = {f"{file} has {clock.kind}": 0 for file, clock in zip(files, clocks, strict=True)}
        raise LogError(f"their times cannot be compared, since {' and '.join(kinds)}")
    if local := [file for file, clock in zip(files, clocks, strict=True) if not clock.zoned]:
        warning = (
            f"The times in {local[0]} name no time zone, so they are taken as UTC. If they are "
            "local times, the delay is wrong by hours: export them in UTC, or with their zone."
        )
        return [warning] * (len(local) < len(clocks))
    return []


def _namesakes(menu: _Menu, chosen: list[int]) -> list[str]:
    """Warns of each unused signal whose name differs from a chosen one only in case or marks."""
    plain = [re.sub(r"[\W_]", "", normalize("NFKD", name).casefold()) for name in menu.names]
    return [
        f"Nothing is used of {label(menu, other)!r}. If it is {label(menu, index)!r} under "
        "another spelling, give both one name."
        for index in chosen
        for other, name in enumerate(plain)
        if name == plain[index] and other not in chosen and menu.names[other] != menu.names[index]
    ]


def _on_one_clock(name: str, parts: list[tuple[Signal, TimeColumn]], clock: TimeColumn) -> Signal:
    """Joins the parts of a signal, with their times in the unit and from the origin of `clock`."""
    signals = []
    for signal, times in parts:
        t = signal.t * (SECONDS[times.unit] / SECONDS[clock.unit] if clock.unit else 1)
        t += (times.origin or 0) - (clock.origin or 0)
        if times.of_day:  # One file may begin before midnight, and the other after it.
            t -= SECONDS["d"] * np.round((np.nanmin(t) - np.nanmin(clock.values)) / SECONDS["d"])
        signals.append(replace(signal, t=t))
    signals.sort(key=lambda signal: float(np.nanmin(signal.t)))
    arrays = zip(*((x.t, x.values, x.lines) for x in signals), strict=True)
    t, values, lines = map(np.concatenate, arrays)
    return Signal(name, signals[0].unit, t, values, lines)


def _overlapping(u: Signal, y: Signal, time_name: str, unit: str, request: ReadingOptions) -> Log:
    """Pairs the signals, provided that they cover the same time."""
    log = paired(u, y, time_name, unit)
    if not log.t.size or not log.u.size:
        return log
    early, late = log.t[0] - log.u_t[-1], log.u_t[0] - log.t[-1]
    if late > 0 or early > log.duration:
        apart = f"{max(early, late):.6g} {unit}".rstrip()
        raise LogError(
            f"the input's rows all lie {apart} or more {'after' if late > 0 else 'before'} the "
            "output's: check the dates, the order of day and month, and the time zones"
        )
    # A switch that is logged only as it changes was off until its first row turned it on.
    switches = np.unique(log.u).size <= 2 and np.diff(log.u).all() and log.u[0] == log.u.max() > 0
    off = float(log.u.min()) if log.u.size > 1 else 0.0
    # Two signals that start together may still be a few rows apart.
    if switches and request.u_before is None and np.count_nonzero(log.t < log.u_t[0]) > 3:
        note = f"the input's first row switches it on, so it is taken as {off:g} before that"
        return annotated(replace(log, u_before=off), [note])
    return log
