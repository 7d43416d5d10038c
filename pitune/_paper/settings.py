"""A run's settings, in scopes: a job reads only the keys that it depends on."""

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
        """As the core takes them."""
        return Limits(self.po_y, self.po_v)


@dataclass(frozen=True)
class DelayFreeSettings(LimitSettings):
    """What the loop without delay depends on."""

    setpoint_weight: float


@dataclass(frozen=True)
class LoopSettings:
    """The controller's form, and how long its response is watched."""

    setpoint_weight: float
    horizon: int | Literal["full"]

    def loop(self, tp: float) -> DelayLoop:
        """The loop that the main stages study."""
        return DelayLoop(tp, self.setpoint_weight, None if self.horizon == "full" else self.horizon)


@dataclass(frozen=True)
class ProblemSettings(LoopSettings, LimitSettings):
    """All that the proposed tuning of one tp depends on."""

    search: Literal["scan", "exact"]

    @property
    def departures(self) -> list[str]:
        """The keys whose values are not the paper's."""
        return [key for key, value in vars(PAPER).items() if getattr(self, key) != value]


@dataclass(frozen=True)
class ChartSettings(ProblemSettings):
    """With the values of tp that get a chart."""

    charts: list[float]


@dataclass(frozen=True)
class TpSettings:
    """The values of tp that get a row."""

    tp: list[float]


@dataclass(frozen=True)
class TableSettings(TpSettings, ProblemSettings):
    """All that the tables depend on."""


@dataclass(frozen=True)
class ReportSettings(TableSettings, ChartSettings):
    """Every setting, and the software behind the run."""

    pitune: str
    commit: str


# What the printed tables were computed with, whatever a run's config says.
PAPER = ProblemSettings(DEFAULT_PO_Y, DEFAULT_PO_V, setpoint_weight=0, horizon=7, search="scan")
OVERDAMPED_FROM = 0.85  # the tp from which the paper says that its y does not overshoot
FIRST_CHART = 3  # its charts are its Figures 3 and 4


def evenly(items: list[Item], most: int) -> list[Item]:
    """All the items, or an even choice from the first to the last."""
    if len(items) <= most:
        return items
    return [items[round(at * (len(items) - 1) / (most - 1))] for at in range(most)]
