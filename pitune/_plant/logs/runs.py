"""Putting rows in order of time, telling runs apart, and choosing a run and a part of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from math import log as ln

import numpy as np

from pitune._common.errors import LogError
from pitune._common.quantities import SECONDS
from pitune._common.text import listed_lines
from pitune._core.arrays import Bools, Floats
from pitune._plant.logs.log import Log, first_level, from_printer
from pitune._plant.logs.request import WHOLE, Part, ReadingOptions
from pitune._plant.logs.signals import INCOMPLETE, annotated, without

WARMEST_ROOM = 35.0  # No room is warmer than this many °C, so a heater above it has not cooled.
AT_TARGET = 5.0  # Klipper and Marlin take a heater within 4 or 5 °C for one that has arrived.
ROWS_TO_FIT = 10  # The first-order model has four parameters, and each needs a few rows.
_MOST_STRAYS = 2  # This many rows in a row can have a garbled time without making a run.
_MOST_TURNS = 2000  # Each turn of the time is a run or a garbled row.
# Shuffling two runs together multiplies a signal's total variation; noise barely moves it.
_ROUGHER = 1.2
_FAR = 10  # A date so many of the log's lengths from its middle is garbled, or from an unset clock.
_MOSTLY_KEPT = 0.9  # If fewer rows are in order, the log is shuffled and not merely damaged.

Run = Callable[[Part], Log]
"""A run gives the log of any part of itself."""


@dataclass(frozen=True)
class Order:
    """The rows of each run, oldest first, and what was done to put them so."""

    runs: list[np.ndarray]
    notes: list[str]
    set_aside: dict[str, np.ndarray]


def put_in_order(t: Floats, signals: Sequence[Floats], lines: np.ndarray, dated: bool) -> Order:
    """Sorts dated rows where that is plainly right, and else starts a run where time starts again.

    Rows without a time are set aside, and so is a row whose time is garbled. Any other turn of
    the time is refused.
    """
    rows = np.flatnonzero(np.isfinite(t))
    aside = {INCOMPLETE: lines[~np.isfinite(t)]}
    if np.sum(np.diff(t[rows]) < 0) > np.sum(np.diff(t[rows]) > 0):
        rows = rows[::-1]
    turns = 1 + np.flatnonzero(np.diff(t[rows]) < 0)
    if not turns.size:
        return Order([rows], [], aside)

    if dated and not _repeats_an_hour(t[rows]):
        low, high = np.percentile(t[rows], [5, 95])
        far = np.abs(t[rows] - (low + high) / 2) > _FAR * (high - low)
        near = rows[~far]
        ordered = near[np.argsort(t[near], kind="stable")]
        if all(_variation(x[ordered]) <= _ROUGHER * _variation(x[near]) for x in signals):
            table = np.nan_to_num(np.c_[t, *signals][ordered], nan=np.inf)
            repeated = np.r_[False, (table[1:] == table[:-1]).all(axis=1)]
            aside["for a time far from all others"] = lines[rows[far]]
            aside["as copies of other rows"] = lines[ordered[repeated]]
            where = listed_lines(np.sort(lines[rows[turns]]).tolist())
            note = f"sorted the rows by their dates, which turn back on {where}"
            return Order([ordered[~repeated]], [note], aside)

    if turns.size > _MOST_TURNS:
        raise LogError(
            f"the time turns back on line {lines[rows[turns[0]]]}, and more often in all than the "
            f"limit of {_MOST_TURNS:,} times: sort the rows, or keep one run"
        )
    sound = rows[~_strays(t[rows])]
    pieces = np.split(sound, 1 + np.flatnonzero(np.diff(t[sound]) < 0))
    runs = [run for run in pieces if run.size > _MOST_STRAYS]
    kept = np.concatenate([rows[:0], *runs])
    fault = None
    if kept.size < _MOSTLY_KEPT * rows.size or kept.size < ROWS_TO_FIT * len(runs):
        fault = rows[turns[0]]
    for earlier, later in pairwise(runs):
        if fault is None and not dated and t[later[0]] > t[earlier[[0, -1]]].mean():
            fault = later[0]
    if fault is not None:
        raise LogError(
            f"the time turns back on line {lines[fault]}, and does not start again as for a new "
            "run: mend that line, or sort the rows"
        )
    aside["for a time out of order"] = lines[without(rows, kept)]
    return Order(runs, [], aside)


def as_runs(logs: Sequence[Log]) -> list[Run]:
    """Returns the runs of a format whose logs hold all of their rows."""
    return [partial(_cut, log) for log in logs]


def choose_run(runs: Sequence[Run], request: ReadingOptions) -> Log:
    """Returns the part and the run that the user wants, or else the most informative run."""
    wanted = request.run
    if wanted is not None and wanted > len(runs):
        held = f"{len(runs)} runs" if len(runs) > 1 else "only one run"
        raise LogError(f"there is no `run={wanted}`: the log holds {held}")
    logs = [replace(run(WHOLE), run=n, runs=len(runs)) for n, run in enumerate(runs, 1)]
    scores = [information(log) for log in logs]
    number = wanted or 1 + int(np.argmax(scores))
    log = logs[number - 1]
    others = [other for other, score in zip(logs, scores, strict=True) if score and other != log]
    listed = ", ".join(str(other.run) for other in others[:12]) + ", …" * (len(others) > 12)
    offer = f"the input also moves in run{'s' * (len(others) > 1)} {listed}"
    remedy = f": {offer.replace('also ', '')}" if others else ""
    if not log.t.size or not log.u.size:
        raise LogError(f"run {number} has no {'input' if log.t.size else 'output'}{remedy}")
    if log.firmware and not log.u.any():
        raise LogError(f"the heater is never on in run {number}{remedy}")
    if (part := request.part(log.unit)) != WHOLE:
        log = _used_part(runs[number - 1](part))
    if len(runs) == 1:
        return log
    note = f"run {number} of {len(runs)}, lines {log.lines.min()} to {log.lines.max()}"
    if wanted is None:
        note += ", is the most informative; `run` picks another"
    if others and len(others) < len(runs) - 1:
        note += f" ({offer})"
    notes = (note, *log.notes)
    return replace(log, run=number, runs=len(runs), notes=notes, other_runs=tuple(others))


def rows_within(t: Floats, part: Part, unit: str) -> Bools:
    """Marks the rows of a run that lie in the part, and refuses a part that is too short to fit."""
    if part == WHOLE:
        return np.ones(t.size, dtype=bool)
    elapsed = np.round(t - t[0], 9)  # A row at exactly `start` or `end` is kept.
    inside = (elapsed >= round(part.start, 9)) & (elapsed <= round(part.end, 9))
    if inside.sum() < ROWS_TO_FIT:
        length = f"{elapsed[-1]:.9g} {unit}".rstrip()
        raise LogError(
            f"`start` and `end` leave {inside.sum()} rows, and a fit needs {ROWS_TO_FIT}: they "
            f"count from the first row of the run, which lasts {length}"
        )
    return inside


def _cut(log: Log, part: Part) -> Log:
    """Returns a part of a log, whose input opens with the value that holds at its first row."""
    if part == WHOLE:
        return log
    rows = rows_within(log.t, part, log.unit)
    t = log.t[rows]
    first = max(int(np.searchsorted(log.u_t, t[0], side="right")) - 1, 0) if not rows[0] else 0
    kept = slice(first, max(int(np.searchsorted(log.u_t, t[-1], side="right")), first + 1))
    u_t, before = log.u_t[kept], log.u_before
    if "u" in log.names and not rows[0] and u_t[0] <= t[0]:
        # The plant rests at the earlier input only if that never moved before the part.
        earlier = np.r_[[] if before is None else [before], log.u[: first + (u_t[0] < t[0])]]
        before = float(earlier[0]) if earlier.size and not np.ptp(earlier) else None
        u_t = np.maximum(u_t, t[0])
    low, high = log.lines[rows].min(), log.lines[rows].max()
    aside = {why: [n for n in lines if low < n < high] for why, lines in log.set_aside.items()}
    return replace(
        log,
        t=t,
        y=log.y[rows],
        lines=log.lines[rows],
        u_t=u_t,
        u=log.u[kept],
        u_before=before,
        targets=None if log.targets is None else log.targets[kept],
        set_aside={why: lines for why, lines in aside.items() if lines},
    )


def _used_part(log: Log) -> Log:
    """Says which part of the run is used."""
    if log.firmware and not log.u.any():
        raise LogError("the heater is never on between `start` and `end`")
    start, end = (f"{t - log.run_start:.9g} {log.unit}".rstrip() for t in log.t[[0, -1]])
    lines = f"lines {log.lines.min()} to {log.lines.max()}"
    return annotated(log, [f"used only the part from {start} to {end} of the run, {lines}"])


def information(log: Log) -> float:
    """Scores how much a run can tell of the plant; it is 0 if the input never moves.

    The score is the output's excursion after the input's first move, times the logarithm of the
    number of rows that show it. It falls steeply if the plant was not at rest before that move:
    a drift of a tenth of the excursion, which bends the gain by about as much, halves it.
    """
    if not log.u.size:
        return 0.0
    moves = log.u_t[log.u != (log.u[0] if log.u_before is None else log.u_before)]
    first = np.searchsorted(log.t, moves[0]) if moves.size else log.t.size
    if log.t.size - first < ROWS_TO_FIT:
        return 0.0
    start, rest = first_level(log), np.median(log.y[max(first - 2, 0) : first + 1])
    # The percentile passes over spikes.
    excursion = np.percentile(np.abs(log.y[first:] - rest), 98)
    unrest = max(abs(rest - start), start - WARMEST_ROOM if from_printer(log) else 0)
    if not excursion:
        return 0.0
    return float(excursion * ln(log.t.size - first) / (1 + (10 * unrest / excursion) ** 2))


def _variation(values: Floats) -> float:
    """Returns the total variation, which rises sharply if two runs are shuffled together."""
    return float(np.abs(np.diff(values[np.isfinite(values)])).sum())


def _repeats_an_hour(t: Floats) -> bool:
    """Tells whether the only turn is that of a local clock at the end of summer time."""
    steps = np.diff(t)
    true_step = steps.min() + SECONDS["h"]  # It may span a missing row or two.
    return bool(np.count_nonzero(steps < 0) == 1 and 0 <= true_step <= 3 * np.median(steps))


def _strays(t: Floats) -> Bools:
    """Marks each row or two whose times do not lie between those of the rows on either side."""
    stray = np.zeros(t.size, dtype=bool)
    for turn in np.flatnonzero(np.diff(t) < 0):
        # The garbled rows either follow the turn and are too early, or precede it and are too late.
        spans = [(a, a + n) for n in range(1, _MOST_STRAYS + 1) for a in (turn + 1, turn + 1 - n)]
        for start, end in spans:
            if start > 0 and end < t.size and t[start - 1] <= t[end]:
                stray[start:end] = True
                break
    return stray
