"""Parses typed quantities, and refuses any whose unit or scale is in doubt."""

import re
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from math import inf, isfinite

from pitune._common.errors import UsageError
from pitune._common.text import NUMBER

SECONDS = {"us": 1e-6, "ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
# These limits are in seconds.
_READABLE_BELOW = {"us": 1e-3, "ms": 1, "s": 7200, "min": 36000, "h": inf}
_SPELLINGS = {
    "us": "[uµμ]s(ecs?)?|microseconds?",  # These are the micro sign and the Greek mu.
    "ms": "ms(ecs?)?|milliseconds?",
    "s": "s(ecs?|econds?)?",
    "min": "m(ins?|inutes?)?",
    "h": "h(rs?|ours?)?",
    "d": "d(ays?)?",
}
_QUANTITY = re.compile(rf"({NUMBER})\s*(\S*)")
_PER = re.compile(r"/|\bper\b")
_PART = re.compile(rf"({NUMBER})\s*([^\W\d_]*)\s*")
_CLOCK = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_HALF_CLOCK = re.compile(r"(\d+):([0-5]\d)")


@dataclass(frozen=True)
class Times:
    """The times of some options, all in one unit. The unit is empty if none was given."""

    values: dict[str, float]
    unit: str


def number(option: str, text: str) -> float:
    """Parses a plain finite number."""
    return float(_split(option, text, ())[0])


def optional_number(option: str, text: str) -> float | None:
    """Parses a number, or returns None for "none"."""
    return None if text.lower() == "none" else number(option, text)


def share(option: str, text: str, *, of_step: bool = False) -> float | None:
    """Parses a percentage or a fraction below 1, or returns None for "none"."""
    if text.lower() == "none":
        return None
    value, unit = _split(option, text, ("%",))
    if value < 0:
        raise UsageError(f"{option} {text} must not be negative")
    if not unit and value >= 1:
        message = f"{option} {text} is ambiguous: write {value}% for {value} per cent"
        large = f", or {value * 100:f}% if you mean {value} times the step"
        raise UsageError(message + large * of_step)
    return float(value / 100 if unit else value)


def times_in(unit: str, texts: dict[str, str]) -> Times:
    """Parses times into a log's unit, which is also the unit of a bare number."""
    values = {}
    for option, text in texts.items():
        value, own_unit = _time(option, text)
        if own_unit and not unit:
            raise UsageError(
                f"{option} has a unit, but the other times have none: give them theirs, or for a "
                "log give --time-unit"
            )
        values[option] = float(value) * (SECONDS[own_unit] / SECONDS[unit] if own_unit else 1)
    return Times(values, unit)


def times(texts: dict[str, str]) -> Times:
    """Parses times into the unit of the first. All carry a unit or none does, but 0 needs none."""
    given = {option: _time(option, text) for option, text in texts.items()}
    unit = next((unit for _, unit in given.values() if unit), "")
    for option, (value, own_unit) in given.items():
        if unit and value and not own_unit:
            raise UsageError(
                f"{option} {value} has no unit while another time has one: "
                f"give each time its unit ({', '.join(SECONDS)}), or none of them"
            )
    return times_in(unit, texts)


def rate(option: str, text: str, unit: str) -> float:
    """Reads a rate such as 1.8/h per the given unit of time, which is also that of a bare one."""
    value, own = number(option, _PER.split(text)[0]), rate_unit(option, text)
    if own and not unit:
        raise UsageError(f"{option} has a unit, but the times have none: give each time its unit")
    return value * SECONDS[unit] / SECONDS[own] if own else value


def rate_unit(option: str, text: str) -> str:
    """Returns the unit of time that a rate is per; empty if it names none."""
    _, *words = _PER.split(text, maxsplit=1)
    unit = time_unit(words[0].strip()) if words else ""
    if unit is None:
        raise UsageError(
            f"{option} must be a rate such as 0.02, 0.02/s or 1.8/h, not {text!r}; "
            f"the units are {', '.join(SECONDS)}"
        )
    return unit


def is_bare(option: str, text: str) -> bool:
    """Tells whether a time lacks a unit that would matter."""
    value, unit = _time(option, text)
    return bool(value) and not unit


def time_unit(word: str) -> str | None:
    """Returns the key of `SECONDS` that a word such as "Minutes" spells, or None."""
    word = word if word in ("M", "Ms") else word.lower()  # M is a month, and Ms a megasecond.
    return next((unit for unit, form in _SPELLINGS.items() if re.fullmatch(form, word)), None)


def readable_unit(unit: str, typical_time: float) -> str:
    """Picks the unit in which a person would give a time: 464 s, not 464100 ms.

    `typical_time` is in `unit`, which is kept if it serves. Times without a unit get none.
    """
    if not unit or not 0 < typical_time < inf:
        return unit
    seconds = typical_time * SECONDS[unit]
    if 1 <= typical_time < 1000 or (unit == "s" and 0.1 <= seconds < 1):
        return unit
    return next(name for name, limit in _READABLE_BELOW.items() if seconds < limit)


def _time(option: str, text: str) -> tuple[Decimal, str]:
    """Parses a time and its unit. A compound such as 1m30s, or a clock time, is put in seconds."""
    plain = _plain(option, text)
    if clock := _HALF_CLOCK.fullmatch(plain):
        first, second = map(int, clock.groups())
        raise UsageError(
            f"{option} {text} is ambiguous, since it may be minutes:seconds or hours:minutes: "
            f"write {first}m{second}s or {first}h{second}m"
        )
    if clock := _CLOCK.fullmatch(plain):
        plain = "{}h{}m{}s".format(*clock.groups())
    parts = _PART.findall(plain)
    units = [time_unit(word) if word else "" for _, word in parts]
    if parts and not _PART.sub("", plain) and all(isfinite(float(x)) for x, _ in parts):
        if len(parts) == 1 and units[0] is not None:
            return Decimal(parts[0][0]), units[0]
        sizes = [SECONDS.get(unit or "", 0) for unit in units]
        falling = all(larger > smaller > 0 for larger, smaller in pairwise(sizes))
        if len(parts) > 1 and falling and not any(x[0] in "+-" for x, _ in parts):
            terms = zip(parts, sizes, strict=True)
            return sum((Decimal(x) * Decimal(str(size)) for (x, _), size in terms), Decimal()), "s"
    raise UsageError(
        f"{option.strip()} must be a finite time such as 90, 90s, 1.5min, 1m30s or 00:01:30, "
        f"not {text!r}; the units are {', '.join(SECONDS)}"
    )


def _split(option: str, text: str, units: tuple[str, ...]) -> tuple[Decimal, str]:
    match = _QUANTITY.fullmatch(_plain(option, text))
    if not match or match[2] not in ("", *units) or not isfinite(float(match[1])):
        suffix = f", alone or followed by {' or '.join(units)}" if units else ""
        raise UsageError(f"{option} must be a finite number{suffix}, not {text!r}")
    return Decimal(match[1]), match[2]


def _plain(option: str, text: str) -> str:
    if "," in text:
        raise UsageError(f"{option} {text!r} has a comma: write decimals with a point, as in 36.7")
    return text.strip().replace("−", "-")
