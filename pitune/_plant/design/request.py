"""What the library or the command was asked, before any of it is checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from pitune._plant.fit.result import Fit


class Default(Enum):
    """This stands for a limit that was not given, since None lifts one."""

    BY_GOAL = "by goal"

    def __repr__(self) -> str:
        return "<by goal>"


Bound = float | Default | None


@dataclass(frozen=True, eq=False)
class Request:
    """The keywords of `tune` and `assess`, whose docstrings explain them."""

    gain: float | Fit | None = None
    time_constant: float | None = None
    delay: float | None = None
    slope: float | None = None
    lags: Sequence[float] | None = None
    lead: float | None = None
    model: str | None = None
    model_error: float | None = None
    time_unit: str | None = None

    goal: str | None = None
    pid: bool = False
    setpoint_weight: float = 1
    po_y: Bound = Default.BY_GOAL
    po_v: Bound = Default.BY_GOAL
    max_ms: Bound = Default.BY_GOAL
    max_noise: Bound = Default.BY_GOAL
    every_warm_up: bool = False
    horizon: float | None = None

    sample_time: float | None = None
    derivative_filter: float | None = None
    noise: float | None = None
    actuator: tuple[float, float] | None = None
    step: float | None = None
    u_start: float | None = None
    anti_windup: str | None = None
    controller: str | None = None
    heater: str | None = None
    full_power: float | None = None
    span: float | None = None
    functional_range: float | None = None

    kp: float | None = None
    ti: float | None = None
    ki: float | None = None
    td: float | None = None
    kd: float | None = None
    settings: Sequence[float] | None = None

    @property
    def fit(self) -> Fit | None:
        """The fit, if one stands in for the plant."""
        return self.gain if isinstance(self.gain, Fit) else None
