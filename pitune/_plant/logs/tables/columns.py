"""Telling which column is which, as the user says or else only where there is no real doubt."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from pitune._common.errors import LogError
from pitune._common.quantities import time_unit
from pitune._plant.logs import cells
from pitune._plant.logs.cells import words
from pitune._plant.logs.request import ReadingOptions
from pitune._plant.logs.signals import MOST_MANUAL_LEVELS
from pitune._plant.logs.tables.table import Columns, Table, label
from pitune._plant.logs.tables.values import best_clock

# "Input", "output" and "MV" are absent, since they mean the opposite to a controller and a plant.
_ROLES = {
    "index": "index|idx|id|n|no|nr|row|line|record|samples?|count|counter|k|unnamed",
    "set-point": "sp|sv|t?set|.*setpoint|settemp|target|desired|goal|t?ref|reference|r"
    "|setpt|spt|demand|soll.*|vorgabe|consigne|consigna",
    "t": "t|time|timestamp|datetime|date|elapsed|millis|micros|epoch|clock"
    "|zeit|uhrzeit|zeitstempel|datum|tiempo|tempo|temps|tijd|tid|czas|hora|heure",
    "u": "u|cv|co|op|pwm|duty|heater|heat|power|valve|pump|throttle|control|controller|command"
    "|actuator|hvac|heizung|stellgrosse|leistung|ventil",
    "y": "y|pv|temp|temperatur[ea]?|level|speed|velocity|velocidad|rpm|flow|pressure|sensor"
    "|measured|measurement|istwert",
}
_ENDS = {"input", "output", "out", "mv"}  # Each may name either end of a loop.
_MOST_LISTED = 30
_MOST_CLOCKS = 5  # Each is read in full to compare them.
# A time rises in this share of its steps, which leaves room for restarts. Its long steps are within
# this factor of its short ones, unlike those of an output that settles.
_STEADY, _EVEN = 0.9, 3
# A signal whose median distance from another is under this share of its range is following it, as
# a loop is that has passed the 90% of its rise time.
_TRACKING = 0.1


@dataclass(frozen=True)
class Choice:
    """The chosen columns, counted from 0. None stands for one that the options replace."""

    t: int | None
    u: int | None
    y: int


def choose(table: Columns, given: dict[str, str | None], unit: str = "") -> Choice:
    """Chooses the columns, or raises an error that lists them.

    `given` has a key for each of t, u and y that is wanted, with the user's word for it or None.
    `unit` is what the user says that bare times count.
    """
    chosen = {role: _find(table, role, word) for role, word in given.items() if word is not None}
    if len(set(chosen.values())) < len(chosen):
        raise LogError(f"one {table.noun} is given twice. {_listing(table)}")
    free = [i for i in range(len(table.names)) if i not in chosen.values() and table.sampled(i)]
    clocks = [i for i in free if isinstance(table, Table) and is_time(table, i)]
    if "t" in given and "t" not in chosen:
        assert isinstance(table, Table)
        if (time := _only_time(table, clocks, unit)) is not None:
            chosen["t"] = time

    signals = [i for i in free if i not in clocks and _is_signal(table, i)]
    wanted = [role for role in given if role != "t" and role not in chosen]
    if len(signals) == len(wanted):
        orders = {tuple(signals), tuple(reversed(signals))}
        pairings = [chosen | dict(zip(wanted, order, strict=True)) for order in orders]
        likely = [pairing for pairing in pairings if _is_evident(table, pairing, wanted)]
        chosen = likely[0] if len(likely) == 1 else chosen

    if missing := [role for role in given if role not in chosen]:
        options = {
            "t": "`t_column` (or `interval`, if no column holds the time)",
            "u": "`u_column` for the actuator (or `u_step`, if it is not logged)",
            "y": "`y_column` for the measurement",
        }
        asked = " and ".join(options[role] for role in missing)
        raise LogError(f"give {asked}, by name or number. {_listing(table)}")
    return Choice(chosen.get("t"), chosen.get("u"), chosen["y"])


def find_time(table: Table, request: ReadingOptions) -> int:
    """Returns the column of times in a table whose signals are joined with others by time."""
    if request.t_column is not None:
        return _find(table, "t", request.t_column)
    if (time := _only_time(table, _clocks(table), request.unit)) is None:
        raise LogError(f"give `t_column`, by name or number. {_listing(table)}")
    return time


def has_column(table: Table, word: str) -> bool:
    """Tells whether the user's word fits any column."""
    return bool(_matches(table, word))


def in_pairs(table: Table) -> bool:
    """Tells whether each signal follows a column of its own times, as some recorders write."""
    starts = range(0, len(table.names), 2)
    alike = len({tuple(words(table.names[i])) for i in starts}) == 1
    return len(starts) > 1 and alike and _clocks(table) == list(starts)


def only_setpoint(table: Columns, choice: Choice) -> int | None:
    """Returns the column of the set point, if just one that is not in use is named so."""
    unused = set(range(len(table.names))) - {choice.t, choice.u, choice.y}
    found = [i for i in unused if is_setpoint(table, i) and table.sampled(i)]
    return found[0] if len(found) == 1 else None


def setpoint_warning(name: str) -> str:
    """Returns the warning for an input that seems to be a set point."""
    return (
        f"The input {name!r} looks like a set-point. If it is one, "
        "this is a fit of the closed loop, and of no use for gains: log the actuator."
    )


def follows(y: np.ndarray, target: np.ndarray) -> bool:
    """Tells whether a signal stays near another in most of the rows that have both."""
    both = np.isfinite(y - target)
    return bool(both.any() and np.median(np.abs(y - target)[both]) < _TRACKING * np.ptp(y[both]))


def rival_inputs(table: Table, choice: Choice) -> list[int]:
    """Returns the other columns that are named like an input and are stepped at other times."""
    if choice.u is None:
        return []

    def moves(index: int) -> set[int]:
        found = [row[index : index + 1] for row in table.sample]
        return {row for row in range(1, len(found)) if found[row] != found[row - 1]}

    others = set(range(len(table.names))) - {choice.t, choice.u, choice.y}
    stepped = [i for i in sorted(others) if is_actuator(table, i) and _jumps(table, i)]
    return [i for i in stepped if moves(i) - moves(choice.u)]


def is_actuator(table: Columns, index: int) -> bool:
    """Tells whether a column is named like an actuator."""
    return _roles(table, index) == {"u"}


def is_setpoint(table: Columns, index: int) -> bool:
    """Tells whether a column is named like a set point."""
    return "set-point" in _roles(table, index)


def _find(table: Columns, role: str, word: str) -> int:
    found = _matches(table, word)
    if len(found) != 1:
        fault = f"fits several {table.noun}s" if found else f"is not a {table.noun}"
        raise LogError(f"`{role}_column` {word!r} {fault}. {_listing(table)}")
    return found[0]


def _matches(table: Columns, word: str) -> list[int]:
    """Finds columns by number or by name, which may differ in case or lack its unit."""
    if re.fullmatch(r"\d{1,9}", word.strip()) and 1 <= int(word) <= len(table.names):
        return [int(word) - 1]

    def forms(name: str) -> list[set[str]]:
        name = unicodedata.normalize("NFKC", " ".join(name.split()))
        bare = re.sub(r"\s*[(\[].*", "", name).casefold()
        # A signal from one of several files is also known by its file or by its column alone.
        parts = {*name.casefold().split(": ", 1), *bare.split(": ", 1)}
        return [{name}, {name.casefold()}, {bare}, parts]

    exact = unicodedata.normalize("NFKC", " ".join(word.split()))
    known = {index: forms(name) for index, name in enumerate(table.names) if name}
    for level, wanted in enumerate([exact, *[exact.casefold()] * 3]):
        if found := [i for i, spellings in known.items() if wanted in spellings[level]]:
            return found
    return []


def _listing(table: Columns) -> str:
    def entry(index: int) -> str:
        name, values = table.names[index], list(map(_brief, table.sampled(index)))
        if len(set(values)) < 2:
            remark = f" (stays at {values[0]})" if values else " (no numbers)"
        else:
            remark = "" if name else f" ({values[0]}, …, {values[-1]})"
        return f"{index + 1}{f' {label(table, index)!r}' if name else ''}{remark}"

    count = len(table.names)
    more = f", and so on to {count}" if count > _MOST_LISTED else ""
    return f"The {table.noun}s are: {', '.join(map(entry, range(min(count, _MOST_LISTED))))}{more}"


def _brief(cell: str) -> str:
    """Shortens a number such as 2.300000000000000000e+01, which is how NumPy saves 23."""
    return f"{float(cell):.10g}" if re.fullmatch(r"-?\d+\.\d{11,}(e[-+]\d+)?", cell) else cell


def _roles(table: Columns, index: int) -> set[str]:
    """Returns the roles that a column's name suggests, leaving aside its unit."""
    parts = words(re.sub(r"(?<=.)[(\[].*", "", table.names[index]))
    roles = {role for role, form in _ROLES.items() if any(re.fullmatch(form, x) for x in parts)}
    if re.fullmatch(r"climate\.\S+ temperature", table.names[index]):
        return {"set-point"}  # Home Assistant calls the measured one current_temperature.
    # A recorder may call its time only "s", or the axis X with a unit of time.
    axis = re.match(r"[xX] ?[(\[](\w+)", table.names[index])
    unit = axis[1] if axis else parts[0] if len(parts) == 1 else ""
    return roles | {"t"} if time_unit(unit) else roles


def _values(table: Columns, index: int) -> np.ndarray:
    values = cells.numbers(table.sampled(index), None)
    return values[np.isfinite(values)]


def is_time(table: Columns, index: int) -> bool:
    """Tells whether a column holds times, by its cells, its name and its steady rise."""
    if any(map(cells.is_moment, table.sampled(index)[-1:])):
        return True
    steps = np.diff(_values(table, index))
    steady = steps.size > 0 and max(np.mean(steps > 0), np.mean(steps < 0)) > _STEADY
    even = steady and np.percentile(abs(steps), 80) < _EVEN * np.percentile(abs(steps), 20)
    nameless = len(table.names) > 3 and all(table.names[1::2]) and not any(table.names[::2])
    if nameless and index % 2 == 0:  # Each named signal follows a nameless column of its times.
        return bool(even)
    if not any(table.names):  # Time comes first; but if the second rises too, the first may count.
        return bool(even) and (index == 0 or (index == 1 and is_time(table, 0)))
    roles = _roles(table, index)
    if re.match(r"T(\d|\b|_)", table.names[index]):  # T1 may be a temperature.
        return index == 0 and bool(steady) and not re.search("°|deg|[(\\[][CFK]", table.names[0])
    return "t" in roles and "y" not in roles and bool(steps.any())


def _clocks(table: Table) -> list[int]:
    return [i for i in range(len(table.names)) if table.sampled(i) and is_time(table, i)]


def _only_time(table: Table, clocks: list[int], unit: str) -> int | None:
    """Returns the one column of times among these, if the others only repeat or complete it."""
    # The dates beside a column of clock times are read with it.
    timed = [i for i in clocks if not cells.DATE.fullmatch(table.sampled(i)[-1])] or clocks
    # InfluxDB repeats the start and the end of its query in every row.
    timed = [i for i in timed if table.names[i] not in ("_start", "_stop")]
    if len(timed) == 1 or (timed and in_pairs(table)):
        return timed[0]
    return best_clock(table, timed, unit) if len(timed) <= _MOST_CLOCKS else None


def _is_signal(table: Columns, index: int) -> bool:
    """Tells whether a column may be u or y."""
    values, roles = _values(table, index), _roles(table, index)
    if "set-point" in roles or not values.size:
        return False
    steps = np.diff(values)
    counts = bool(steps.size) and (abs(steps) >= 1).all() and abs(steps.sum()) == abs(steps).sum()
    if counts and ("index" in roles or not table.names[index]):
        return False
    return bool(steps.any()) or roles == {"u"}


def _is_evident(table: Columns, pairing: dict[str, int], wanted: list[str]) -> bool:
    """Tells whether names or shapes speak for this choice of u and y, and none against it."""
    if "u" not in pairing:
        return not is_actuator(table, pairing["y"])
    u, y = pairing["u"], pairing["y"]
    u_roles, y_roles = (_roles(table, index) & {"u", "y"} for index in (u, y))
    if ("u" in wanted and u_roles == {"y"}) or ("y" in wanted and y_roles == {"u"}):
        return False
    if _closes_a_loop(table, u, y):
        return True
    u_jumps, y_jumps = _jumps(table, u), _jumps(table, y)
    if "u" not in wanted or (u_roles == {"u"} and y_roles == {"y"}):
        return u_jumps or not y_jumps
    return (u_roles == {"u"} or u_jumps) and not y_jumps


def _closes_a_loop(table: Columns, u: int, y: int) -> bool:
    """Tells whether y follows a set point, and u does not and is named as one end of a loop."""
    target = only_setpoint(table, Choice(None, u, y))
    if target is None or not _ENDS & set(words(table.names[u])):
        return False
    r, *signals = (_values(table, index) for index in (target, u, y))
    return [x.size == r.size and follows(x, r) for x in signals] == [False, True]


def _jumps(table: Columns, index: int) -> bool:
    """Tells whether a column jumps between a few levels, as the input of a test does."""
    values = _values(table, index)
    moves = np.abs(np.diff(values))
    # A held level takes several rows, and a jump is more than a sensor's last digit.
    few = 1 < np.unique(values).size <= min(MOST_MANUAL_LEVELS, values.size / 4)
    return few and bool(np.median(moves[moves > 0]) >= np.ptp(values) / 4)
