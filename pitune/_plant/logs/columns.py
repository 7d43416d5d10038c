"""Which column is which: as the user says, or else only where there is no real doubt."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from pitune._common.errors import UsageError
from pitune._common.quantities import time_unit
from pitune._plant.logs import cells
from pitune._plant.logs.table import Table

# "Input", "output" and "MV" are absent, since they mean the opposite to a controller and a plant.
_ROLES = {
    "index": "index|idx|id|n|no|nr|row|line|record|samples?|count|counter|k|unnamed",
    "set-point": "sp|sv|t?set|.*setpoint|settemp|target|desired|goal|t?ref|reference|r"
    "|setpt|spt|demand|soll.*|vorgabe|consigne|consigna",
    "t": "t|time|timestamp|datetime|date|elapsed|millis|micros|epoch|clock"
    "|zeit|uhrzeit|zeitstempel|datum|tiempo|tempo|temps|tijd|tid|czas|hora|heure",
    "u": "u|cv|co|op|pwm|duty|heater|heat|power|valve|pump|throttle|control|controller|command"
    "|actuator|heizung|stellgrosse|leistung|ventil",
    "y": "y|pv|temp|temperatur[ea]?|level|speed|velocity|velocidad|rpm|flow|pressure|sensor"
    "|measured|measurement|istwert",
}
_MOST_LISTED = 30


@dataclass(frozen=True)
class Choice:
    """The columns, from 0; None for one that the options replace."""

    t: int | None
    u: int | None
    y: int


def words(name: str) -> list[str]:
    """In lower case, without accents or digits."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).casefold()
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced))
    return re.findall(r"[^\W\d_]+", plain)


def label(table: Table, index: int) -> str:
    """The column's name, or its number."""
    name = "".join(filter(str.isprintable, table.names[index]))
    return (name if len(name) <= 60 else name[:59] + "…") or f"column {index + 1}"


def choose(table: Table, given: dict[str, str | None]) -> Choice:
    """`given` has a key for each of t, u and y that is to be read, and the user's word for it."""
    chosen = {role: _find(table, role, word) for role, word in given.items() if word is not None}
    if len(set(chosen.values())) < len(chosen):
        raise UsageError(f"one column is given twice. {_listing(table)}")
    free = [i for i in range(len(table.names)) if i not in chosen.values() and table.sampled(i)]
    clocks = [i for i in free if _is_time(table, i)]
    if "t" in given and "t" not in chosen:
        # The dates beside a column of clock times are read with it.
        timed = [i for i in clocks if not cells.DATE.fullmatch(table.sampled(i)[-1])] or clocks
        if len(timed) == 1:
            chosen["t"] = timed[0]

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
        raise UsageError(f"give {asked}, by name or number. {_listing(table)}")
    return Choice(chosen.get("t"), chosen.get("u"), chosen["y"])


def rival_inputs(table: Table, choice: Choice) -> list[int]:
    """The other columns that are named like an input and are stepped at times of their own."""

    def moves(index: int | None) -> set[int]:
        found = [row[index or 0 :][:1] for row in table.sample]
        return {row for row in range(1, len(found)) if found[row] != found[row - 1]}

    others = set(range(len(table.names))) - {choice.t, choice.u, choice.y}
    stepped = [i for i in sorted(others) if is_actuator(table, i) and _jumps(table, i)]
    return [i for i in stepped if moves(i) - moves(choice.u)]


def is_actuator(table: Table, index: int) -> bool:
    """Whether the column's name says so."""
    return _roles(table, index) == {"u"}


def is_setpoint(table: Table, index: int) -> bool:
    """Whether the column's name says so."""
    return "set-point" in _roles(table, index)


def _find(table: Table, role: str, word: str) -> int:
    """By number; or by name, then in any case, then without its unit."""
    if word.strip().isdecimal() and 1 <= int(word) <= len(table.names):
        return int(word) - 1

    def forms(name: str) -> tuple[str, str, str]:
        name = unicodedata.normalize("NFKC", " ".join(name.split()))
        return name, name.casefold(), re.sub(r"\s*[(\[].*", "", name).casefold()

    exact, folded, _ = forms(word)
    for level, wanted in enumerate((exact, folded, folded)):
        found = [i for i, name in enumerate(table.names) if name and forms(name)[level] == wanted]
        if len(found) == 1:
            return found[0]
        if found:
            raise UsageError(f"`{role}_column` {word!r} fits several columns. {_listing(table)}")
    raise UsageError(f"`{role}_column` {word!r} is not a column. {_listing(table)}")


def _listing(table: Table) -> str:
    def entry(index: int) -> str:
        name, values = table.names[index], list(map(_brief, table.sampled(index)))
        if len(set(values)) < 2:
            remark = f" (stays at {values[0]})" if values else " (no numbers)"
        else:
            remark = "" if name else f" ({values[0]}, …, {values[-1]})"
        return f"{index + 1}{f' {label(table, index)!r}' if name else ''}{remark}"

    count = len(table.names)
    more = f", and so on to {count}" if count > _MOST_LISTED else ""
    return f"The columns are: {', '.join(map(entry, range(min(count, _MOST_LISTED))))}{more}"


def _brief(cell: str) -> str:
    """NumPy saves 23 as 2.300000000000000000e+01."""
    return f"{float(cell):.10g}" if re.fullmatch(r"-?\d+\.\d{11,}(e[-+]\d+)?", cell) else cell


def _roles(table: Table, index: int) -> set[str]:
    """What the column's name suggests, leaving aside its unit."""
    parts = words(re.sub(r"(?<=.)[(\[].*", "", table.names[index]))
    roles = {role for role, form in _ROLES.items() if any(re.fullmatch(form, x) for x in parts)}
    return roles | {"t"} if len(parts) == 1 and time_unit(parts[0]) else roles


def _values(table: Table, index: int) -> np.ndarray:
    values = cells.numbers(table.sampled(index), None)
    return values[np.isfinite(values)]


def _is_time(table: Table, index: int) -> bool:
    if any(map(cells.is_moment, table.sampled(index)[-1:])):
        return True
    steps = np.diff(_values(table, index))
    steady = steps.size > 0 and max(np.mean(steps > 0), np.mean(steps < 0)) > 0.9
    if not any(table.names):  # the first column; but if the second rises too, the first may count
        even = steady and np.percentile(abs(steps), 80) < 3 * np.percentile(abs(steps), 20)
        return bool(even) and (index == 0 or (index == 1 and _is_time(table, 0)))
    roles = _roles(table, index)
    if re.match(r"T(\d|\b|_)", table.names[index]):  # may be a temperature
        return index == 0 and bool(steady) and not re.search("°|deg|[(\\[][CFK]", table.names[0])
    return "t" in roles and "y" not in roles and bool(steps.any())


def _is_signal(table: Table, index: int) -> bool:
    """Whether the column may be u or y."""
    values, roles = _values(table, index), _roles(table, index)
    if "set-point" in roles or not values.size:
        return False
    steps = np.diff(values)
    counts = bool(steps.size) and (abs(steps) >= 1).all() and abs(steps.sum()) == abs(steps).sum()
    if counts and ("index" in roles or not table.names[index]):
        return False
    return bool(steps.any()) or roles == {"u"}


def _is_evident(table: Table, pairing: dict[str, int], wanted: list[str]) -> bool:
    """Whether names or shapes speak for this choice of u and y, and neither speaks against it."""
    if "u" not in pairing:
        return not is_actuator(table, pairing["y"])
    u, y = pairing["u"], pairing["y"]
    u_roles, y_roles = (_roles(table, index) & {"u", "y"} for index in (u, y))
    if ("u" in wanted and u_roles == {"y"}) or ("y" in wanted and y_roles == {"u"}):
        return False
    u_jumps, y_jumps = _jumps(table, u), _jumps(table, y)
    if "u" not in wanted or (u_roles == {"u"} and y_roles == {"y"}):
        return u_jumps or not y_jumps
    return (u_roles == {"u"} or u_jumps) and not y_jumps


def _jumps(table: Table, index: int) -> bool:
    """Whether the column leaps between a few levels, as the input of a test does."""
    values = _values(table, index)
    moves = np.abs(np.diff(values))
    few = 1 < np.unique(values).size <= min(10, values.size / 4)
    return few and bool(np.median(moves[moves > 0]) >= np.ptp(values) / 4)
