"""These classes group a run's settings, so that each job reads only the keys that it depends on."""

from dataclasses import dataclass
from typing import Literal, TypeVar

from pitune._core.loops.criteria import DEFAULT_PO_V, DEFAULT_PO_Y, Limits
from pitune._core.loops.delay import DelayLoop

Item = TypeVar("Item")


@dataclass(frozen=True)
class LimitSettings:
    """The two limits on overshoot."""

    po_y: float
    po_v: float

    @property
    def limits(self) -> Limits:
        """Returns the limits in the form that the search takes."""
        return Limits(self.po_y, self.po_v)


@dataclass(frozen=True)
class DelayFreeSettings(LimitSettings):
    """The settings that the loop without delay depends on."""

    setpoint_weight: float


@dataclass(frozen=True)
class LoopSettings:
    """The controller's set-point weight, and the horizon over which its response is measured."""

    setpoint_weight: float
    horizon: int | Literal["full"]

    def loop(self, tp: float) -> DelayLoop:
        """Returns the loop for one ratio tp of time constant to delay."""
        return DelayLoop(tp, self.setpoint_weight, None if self.horizon == "full" else self.horizon)


@dataclass(frozen=True)
class ProblemSettings(LoopSettings, LimitSettings):
    """The settings that the proposed tuning of one tp depends on."""

    search: Literal["scan", "exact"]

    @property
    def departures(self) -> list[str]:
        """Returns the keys whose values are not the paper's."""
        return [key for key, value in vars(PAPER).items() if getattr(self, key) != value]


@dataclass(frozen=True)
class ChartSettings(ProblemSettings):
    """The settings of the problem, and the values of tp that get a chart."""

    charts: list[float]


@dataclass(frozen=True)
class TpSettings:
    """The values of tp that get a row in the tables."""

    tp: list[float]


@dataclass(frozen=True)
class TableSettings(TpSettings, ProblemSettings):
    """The settings that the tables depend on."""


@dataclass(frozen=True)
class ReportSettings(TableSettings, ChartSettings):
    """Every setting, and the version and commit of pitune."""

    pitune: str
    commit: str


# The printed tables were computed with these settings, whatever a run's config says.
PAPER = ProblemSettings(DEFAULT_PO_Y, DEFAULT_PO_V, setpoint_weight=0, horizon=7, search="scan")
OVERDAMPED_FROM = 0.85  # The paper says that its y does not overshoot from this tp on.
FIRST_CHART = 3  # The paper's tuning charts are its Figures 3 and 4.


def evenly(items: list[Item], most: int) -> list[Item]:
    """Returns all the items, or at most so many, evenly spaced from the first to the last."""
    if len(items) <= most:
        return items
    return [items[round(at * (len(items) - 1) / (most - 1))] for at in range(most)]
