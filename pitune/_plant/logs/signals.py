"""One signal as a file holds it, and the `Log` that an input and an output make together."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from pitune._common.text import listed_lines
from pitune._core.arrays import Floats
from pitune._plant.logs.log import Log

SHAPE_ROWS = 300  # This many values, spread over a signal, show its shape.
OVERLOAD = 1e37  # Instruments write 9.9e37, or the largest float, in place of a reading.
INCOMPLETE = "for want of a time or an output"  # This is a key of `Log.set_aside`.
_RELAY_SWITCHES = 6  # Three whole cycles with no value in between are not a PID's, nor a person's.
MOST_MANUAL_LEVELS = 10  # A person sets an input to a few values, and a controller to many.


@dataclass(frozen=True)
class Signal:
    """The rows of one signal, with NaN for a time or a value that could not be read."""

    name: str
    unit: str
    t: Floats
    values: Floats
    lines: np.ndarray

    def rows(self, chosen: np.ndarray) -> "Signal":
        """Returns the rows that an index or a mask picks."""
        return replace(self, t=self.t[chosen], values=self.values[chosen], lines=self.lines[chosen])

    def known(self) -> "Signal":
        """Returns the rows that have both a time and a value."""
        return self.rows(np.isfinite(self.t + self.values))

    def at(self, times: Floats) -> Floats:
        """Returns the value that holds at each time, which is NaN before the first row."""
        return np.r_[np.nan, self.values][np.searchsorted(self.t, times, side="right")]


def paired(u: Signal, y: Signal, time_name: str, unit: str) -> Log:
    """Makes a log of two signals that are in order of time, and lists the rows that it cannot use.

    An empty name means that the user's options stand in for that column. The input's rows after
    the last output are left out, since they cannot have acted on it.
    """
    seen, driven = y.known(), u.known()
    unseen = without(y.lines, seen.lines)
    held = without(u.lines, np.r_[driven.lines, unseen]).tolist()
    notes = [f"no input, so the last one is held: {listed_lines(held)}"] if held else []
    if seen.t.size and driven.t.size and driven.t[0] <= seen.t[-1]:
        if late := without(driven.lines[driven.t > seen.t[-1]], unseen).tolist():
            notes.append(f"left out the input after the last output: {listed_lines(late)}")
        driven = driven.rows(driven.t <= seen.t[-1])
    names = {"t": time_name, "u": u.name, "y": y.name}
    log = Log(
        name="",
        paths=(),
        t=seen.t,
        y=seen.values,
        u_t=driven.t,
        u=driven.values,
        u_before=None,
        unit=unit,
        lines=seen.lines,
        names={role: name for role, name in names.items() if name},
        y_unit=y.unit,
        u_unit=u.unit,
        run_start=float(seen.t[0]) if seen.t.size else 0.0,
    )
    return annotated(log, notes, set_aside={INCOMPLETE: unseen})


def is_relay(u: Floats) -> bool:
    """Tells whether an input keeps switching between two values, as a thermostat's does."""
    return bool(np.unique(u).size == 2 and np.count_nonzero(np.diff(u)) >= _RELAY_SWITCHES)


def with_targets(log: Log, target: Signal | None) -> Log:
    """Adds a set point. It is NaN if the input only steps between a few levels, as in manual.

    A saturated controller has few levels too, but its first move comes with the set point's.
    """
    if target is None:
        return log
    targets = target.at(log.u_t)
    u_moves, target_moves = (np.flatnonzero(np.diff(x))[:1] for x in (log.u, targets))
    follows = np.intersect1d(u_moves, np.r_[target_moves, target_moves + 1]).size
    manual = np.unique(log.u).size <= MOST_MANUAL_LEVELS and not (is_relay(log.u) or follows)
    return replace(log, targets=np.where(manual, np.nan, targets))


def without(numbers: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Returns the numbers of rows or lines that are not among the others, in order."""
    return np.sort(numbers[~np.isin(numbers, others, kind="table")])


def annotated(
    log: Log,
    notes: Iterable[str] = (),
    warnings: Iterable[str] = (),
    set_aside: dict[str, np.ndarray] | None = None,
) -> Log:
    """Returns the log with further notes, warnings and lines that were set aside."""
    aside = dict(log.set_aside)
    for reason, lines in (set_aside or {}).items():
        if lines.size:
            aside[reason] = sorted([*aside.get(reason, []), *lines.tolist()])
    return replace(
        log, notes=(*log.notes, *notes), warnings=(*log.warnings, *warnings), set_aside=aside
    )
