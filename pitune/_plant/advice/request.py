"""What the library or the command was asked, before any of it is checked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

from pitune._plant.controllers.controller import LoopOptions
from pitune._plant.fit.result import Fit
from pitune._plant.logs.log import PRINTERS, FirmwareLog, Log


class Default(Enum):
    """This stands for a limit that was not given, since None lifts one."""

    BY_GOAL = "by goal"

    def __repr__(self) -> str:
        return "<by goal>"


Bound = float | Default | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Request(LoopOptions):
    """The keywords of `tune`, `assess` and `advise`, whose docstrings explain them."""

    gain: Any = None
    """A number, a `Fit`, or a system of python-control or SciPy."""
    time_constant: float | None = None
    delay: float | None = None
    slope: float | None = None
    lags: Sequence[float] | None = None
    lead: float | None = None
    model: str | None = None
    model_error: float | None = None
    noise: float | None = None
    time_unit: str | None = None

    goal: str | None = None
    pid: bool | None = None
    po_y: Bound = Default.BY_GOAL
    po_v: Bound = Default.BY_GOAL
    max_ms: Bound = Default.BY_GOAL
    max_noise: Bound = Default.BY_GOAL
    every_warm_up: bool | None = None
    horizon: float | None = None

    kp: float | None = None
    ti: float | None = None
    ki: float | None = None
    td: float | None = None
    kd: float | None = None
    settings: Sequence[float] | None = None

    assumed: tuple[str, ...] = ()
    """The keywords that pitune filled in, in that order."""

    @property
    def fit(self) -> Fit | None:
        """The fit, if one stands in for the plant."""
        return self.gain if isinstance(self.gain, Fit) else None

    @property
    def log(self) -> Log | None:
        """The log that was fitted, if any."""
        return self.fit.log if self.fit else None

    @property
    def firmware(self) -> FirmwareLog | None:
        """What that log tells of the firmware that wrote it."""
        return self.log.firmware if self.log else None

    @property
    def is_printer(self) -> bool:
        """Whether the gains are for a 3D printer's firmware."""
        return self.controller in PRINTERS

    @property
    def allowance(self) -> int:
        """The multiple of the limit on work that its answer may take.

        Model error puts four or more plants in the place of one. Real hot ends then take up to
        three times the limit, and a log, unlike typed numbers, cannot describe an absurd plant.
        Marlin's fast boards take 16 times its usual samples, and up to twice the limit.
        """
        return 4 if (self.fit and self.model_error) or (self.firmware and self.sample_time) else 1

    def is_open(self, name: str) -> bool:
        """Tells whether a keyword was neither given nor assumed."""
        return getattr(self, name) is getattr(Request, name)

    def is_given(self, name: str) -> bool:
        """Tells whether the user gave a keyword."""
        return not self.is_open(name) and name not in self.assumed

    def assuming(self, **keywords: Any) -> "Request":
        """Fills in those of the keywords that the user did not give."""
        found = {name: x for name, x in keywords.items() if not self.is_given(name)}
        return replace(self, **found, assumed=tuple(dict.fromkeys([*self.assumed, *found])))
