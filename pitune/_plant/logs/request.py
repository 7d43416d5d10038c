"""What the user says of a log, once it has been checked."""

from dataclasses import dataclass
from numbers import Integral

from pitune._common import checks, quantities
from pitune._common.errors import LogError


@dataclass(frozen=True)
class ReadingOptions:
    """The keywords of `read_log`. `unit` is that of a bare time column, or of `interval`."""

    t_column: str | None
    u_column: str | None
    y_column: str | None
    unit: str
    interval: float | None
    u_before: float | None
    u_step: float | None
    heater: str | None
    run: int | None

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


def checked_unit(word: str | None) -> str:
    """Returns the short name of a unit of time, such as "min" for "minutes", or "" for None."""
    unit = "" if word is None else quantities.time_unit(str(word))
    if unit is None:
        raise LogError(f"`time_unit` must be one of {', '.join(quantities.SECONDS)}, not {word!r}")
    return unit


def checked_number(keyword: str, value: float | None) -> float | None:
    """Returns a keyword's value as a finite float, unless it is None."""
    try:
        return None if value is None else checks.number(f"`{keyword}`", value)
    except ValueError as error:
        raise LogError(str(error)) from None
