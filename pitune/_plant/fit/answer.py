"""A fit as the answer of `pitune tune` still takes it."""

from dataclasses import dataclass
from typing import Any

from pitune._plant.fit.result import Fit
from pitune._plant.logs.log import Log
from pitune._plant.present.fit_text import fit_lines, fit_record


@dataclass(frozen=True)
class LogFit:
    """A fit, and the log that it came from."""

    name: str
    log: Log
    fit: Fit

    @property
    def unit(self) -> str:
        """The unit of every time; empty if the log does not say."""
        return self.log.unit

    @property
    def duration(self) -> float:
        """The time from the log's first row to its last."""
        return self.log.duration

    @property
    def u_name(self) -> str:
        """The user's name for the input."""
        return self.log.names.get("u", "a step at the first row")

    @property
    def y_name(self) -> str:
        """The user's name for the output."""
        return self.log.names["y"]

    def lines(self) -> list[str]:
        """Returns what was read and what was found, without the warnings."""
        return fit_lines(self.fit)

    def as_record(self) -> dict[str, Any]:
        """Returns the JSON of `pitune fit`."""
        return fit_record(self.fit)
