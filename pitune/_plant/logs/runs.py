"""Putting rows in order of time, telling runs apart, and choosing the most informative run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import log as ln

import numpy as np

from pitune._common.errors import LogError
from pitune._common.text import listed_lines
from pitune._core.arrays import Bools, Floats
from pitune._plant.logs.log import Log
from pitune._plant.logs.signals import without

WARMEST_ROOM = 35.0  # A printer's heater that starts above this many °C has not cooled down.
_FEWEST_ROWS = 10  # A run needs this many rows for a fit.
_MOST_STRAYS = 2  # This many rows in a row can have a garbled time without making a run.
_MOST_TURNS = 2000  # Each turn of the time is a run or a garbled row.
_ROUGHER = 1.2  # Sorting may raise a signal's total variation by this factor through noise alone.
_HOUR = 3600.0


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
    aside = {"for want of a time or an output": lines[~np.isfinite(t)]}
    if np.sum(np.diff(t[rows]) < 0) > np.sum(np.diff(t[rows]) > 0):
        rows = rows[::-1]
    turns = 1 + np.flatnonzero(np.diff(t[rows]) < 0)
    if not turns.size:
        return Order([rows], [], aside)

    if dated and not _repeats_an_hour(t[rows]):
        low, high = np.percentile(t[rows], [5, 95])
        far = np.abs(t[rows] - (low + high) / 2) > 10 * (high - low)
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
    if kept.size < 0.9 * rows.size or kept.size < _FEWEST_ROWS * len(runs):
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


def choose_run(runs: Sequence[Log], wanted: int | None) -> Log:
    """Returns the run that the user wants, or else the most informative, and says which it is."""
    if wanted is not None and wanted > len(runs):
        held = f"{len(runs)} runs" if len(runs) > 1 else "only one run"
        raise LogError(f"there is no `run={wanted}`: the log holds {held}")
    scores = [information(run) for run in runs]
    number = wanted or 1 + int(np.argmax(scores))
    log = runs[number - 1]
    others = [n for n, score in enumerate(scores, 1) if score and n != number]
    listed = ", ".join(map(str, others[:12])) + ", …" * (len(others) > 12)
    offer = f"the input also moves in run{'s' * (len(others) > 1)} {listed}"
    remedy = f": {offer.replace('also ', '')}" if others else ""
    if not log.t.size or not log.u.size:
        raise LogError(f"run {number} has no {'input' if log.t.size else 'output'}{remedy}")
    if log.firmware and not log.u.any():
        raise LogError(f"the heater is never on in run {number}{remedy}")
    if len(runs) == 1:
        return log
    note = f"run {number} of {len(runs)}, lines {log.lines.min()} to {log.lines.max()}"
    if wanted is None:
        note += ", is the most informative; `run` picks another"
    if others and len(others) < len(runs) - 1:
        note += f" ({offer})"
    return replace(log, run=number, runs=len(runs), notes=(note, *log.notes))


def information(log: Log) -> float:
    """Scores how much a run can tell of the plant; it is 0 if the input never moves.

    The score is the output's excursion after the input's first move, times the logarithm of the
    number of rows that show it. It falls steeply if the plant was not at rest before that move.
    """
    if not log.u.size:
        return 0.0
    moves = log.u_t[log.u != (log.u[0] if log.u_before is None else log.u_before)]
    first = np.searchsorted(log.t, moves[0]) if moves.size else log.t.size
    if log.t.size - first < _FEWEST_ROWS:
        return 0.0
    start, rest = np.median(log.y[:3]), np.median(log.y[max(first - 2, 0) : first + 1])
    excursion = np.percentile(np.abs(log.y[first:] - rest), 98)
    unrest = max(abs(rest - start), start - WARMEST_ROOM if log.firmware else 0)
    if not excursion:
        return 0.0
    return float(excursion * ln(log.t.size - first) / (1 + (10 * unrest / excursion) ** 2))


def _variation(values: Floats) -> float:
    """Returns the total variation, which rises sharply if two runs are shuffled together."""
    return float(np.abs(np.diff(values[np.isfinite(values)])).sum())


def _repeats_an_hour(t: Floats) -> bool:
    """Tells whether the only turn is that of a local clock at the end of summer time."""
    steps = np.diff(t)
    turn = int(steps.argmin())
    once = np.count_nonzero(steps < 0) == 1 and 0 <= steps[turn] + _HOUR <= 3 * np.median(steps)
    return bool(once)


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
