"""What the user says of a log, once it has been checked."""

from dataclasses import dataclass, fields
from math import inf
from numbers import Integral
from typing import Any

from pitune._common import checks, quantities
from pitune._common.errors import LogError, UsageError


@dataclass(frozen=True)
class Part:
    """The part of a run to use, in time from the run's first row."""

    start: float = 0.0
    end: float = inf


WHOLE = Part()


@dataclass(frozen=True)
class ReadingOptions:
    """The keywords of `read_log`. `unit` is that of a bare time column, or of `interval`."""

    t_column: str | None = None
    u_column: str | None = None
    y_column: str | None = None
    unit: str = ""
    interval: float | None = None
    u_before: float | None = None
    u_step: float | None = None
    heater: str | None = None
    run: int | None = None
    start: float | str | None = None
    end: float | str | None = None

    def __post_init__(self) -> None:
        for column, stand_in in (("t_column", "interval"), ("u_column", "u_step")):
            if getattr(self, column) is not None and getattr(self, stand_in) is not None:
                raise LogError(f"`{stand_in}` takes the place of `{column}`: give one of them")
        if self.interval is not None and self.interval <= 0:
            raise LogError(f"`interval` must be positive, not {self.interval:g}")
        if self.u_step == 0:
            raise LogError("`u_step` must not be 0: an input that never moves shows nothing")
        whole = isinstance(self.run, Integral) and not isinstance(self.run, bool)
        if self.run is not None and not (whole and self.run >= 1):
            raise LogError(f"`run` must be a whole number from 1, not {self.run!r}")

    def part(self, unit: str) -> Part:
        """Returns `start` and `end` in the unit of the log, which is known only once it is read."""
        part = Part(_time("start", self.start, unit, 0.0), _time("end", self.end, unit, inf))
        if part.start < 0:
            raise LogError("`start` counts from the first row, so it must not be negative")
        if part.end <= part.start:
            raise LogError("`end` must be later than " + ("`start`" if part.start else "0"))
        return part


READING_KEYWORDS = {x.name for x in fields(ReadingOptions)} - {"unit"} | {"time_unit"}


def checked_options(time_unit: str | None = None, **keywords: Any) -> ReadingOptions:
    """Returns the options for any of the keywords of `read_log`."""
    given = {name: value for name, value in keywords.items() if value is not None}
    for name in given.keys() & {"t_column", "u_column", "y_column", "heater"}:
        given[name] = str(given[name])
    for name in given.keys() & {"interval", "u_before", "u_step"}:
        given[name] = _checked_number(name, given[name])
    return ReadingOptions(unit=checked_unit(time_unit), **given)


def _time(keyword: str, value: float | str | None, unit: str, default: float) -> float:
    if isinstance(value, str):
        return quantities.times_in(unit, {f"`{keyword}`": value}).values[f"`{keyword}`"]
    number = _checked_number(keyword, value)
    return default if number is None else number


def checked_unit(word: str | None) -> str:
    """Returns the short name of a unit of time, such as "min" for "minutes", or "" for None."""
    unit = "" if word is None else quantities.time_unit(str(word))
    if unit is None:
        raise LogError(f"`time_unit` must be one of {', '.join(quantities.SECONDS)}, not {word!r}")
    return unit


def _checked_number(keyword: str, value: float | None) -> float | None:
    """Returns a keyword's value as a finite float, unless it is None."""
    try:
        return None if value is None else checks.number(f"`{keyword}`", value)
    except UsageError as error:
        raise LogError(str(error)) from None
