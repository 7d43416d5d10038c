"""The controller: its gains, and the one record of everything else about its law.

`sampled/law.py` gives the equations, and runs them.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from math import inf

from pitune._core.plant import Plant

FILTER_RATIO = 10
"""Td over the time of its filter, unless that is given: the usual N of Åström and Hägglund."""
STALL_SHARE = 0.75
"""A search keeps h below this share of the gain that stalls, which leaves a quarter of the
actuator's headroom for a load."""


@dataclass(frozen=True)
class Pid:
    """The gains of u = kp·(b·r - y) + ki·∫(r - y) dt - kd·dy/dt, in the plant's units."""

    kp: float
    ki: float
    kd: float = 0.0

    @property
    def ti(self) -> float:
        """The integral time."""
        return self.kp / self.ki if self.ki else inf

    @property
    def td(self) -> float:
        """The derivative time."""
        return self.kd / self.kp if self.kd else 0.0


class AntiWindup(IntEnum):
    """What the integral does while the actuator is at a limit."""

    NONE = 0
    """The integral runs on."""
    STOP = 1
    """Conditional integration: an addition that pushes further past the limit is dropped."""
    FREEZE = 2
    """Every addition is dropped, and the integral stays within the range. Klipper does this."""
    CLAMP = 3
    """The integral stays within the actuator's range."""
    CLAMP_SUM = 4
    """The integral and the proportional action on the measurement stay within it together."""

    @property
    def option(self) -> str:
        """The nearest of the three kinds that a user can ask for."""
        return ("none", "stop", "stop", "clamp", "clamp")[self]


@dataclass(frozen=True)
class ControlLaw:
    """All of a controller but its gains, in any consistent units of time, u and y."""

    weight: float = 1.0
    """The set-point weight b."""
    period: float = 0.0
    """The time between two readings; 0 for a continuous controller."""
    delay: float = 0.0
    """The dead time that the controller adds to the plant's."""
    filter_time: float | None = None
    """The time constant of the derivative's filter; None if it follows Td."""
    low: float = -inf
    high: float = inf
    """The actuator's range."""
    anti_windup: AntiWindup = AntiWindup.STOP
    band: float = inf
    """A larger error puts u at a limit and resets the controller, as in Marlin."""
    stale_reading: float | None = None
    """If the derivative ignores readings outside the band, the one that it holds from before the
    step, measured from y at the start. Its difference from the first inside the band kicks u."""
    preloaded: bool = False
    """Whether the integral starts at the input that holds the set point, and not at 0."""
    envelope: bool = False
    """Whether conditional integration is smoothed, as only a search does: see `Loop.smoothed`."""

    @property
    def saturates(self) -> bool:
        """Whether the actuator has limits."""
        return self.low > -inf or self.high < inf

    @property
    def linear(self) -> "ControlLaw":
        """The law on a step so small that no limit acts."""
        return replace(self, low=-inf, high=inf, band=inf, stale_reading=None)

    def controlled(self, plant: Plant) -> Plant:
        """Returns the plant as the law sees it, with the controller's own delay."""
        return replace(plant, delay=plant.delay + self.delay)

    def filter_for(self, td: float) -> float:
        """Returns the time constant of the derivative's filter."""
        return td / FILTER_RATIO if self.filter_time is None else self.filter_time

    def normalised(
        self, gain: float, time: float, step: float | None = None, u_start: float = 0.0
    ) -> "ControlLaw":
        """Returns the law with `time` as its unit of time, for a set-point step that counts as 1.

        Its input is v = gain·(u - u_start)/step. Without a step, the law is linear.
        """
        law = replace(
            self,
            period=self.period / time,
            delay=self.delay / time,
            filter_time=self.filter_time and self.filter_time / time,
        )
        if step is None:
            return law.linear
        low, high = sorted(gain * (u - u_start) / step for u in (self.low, self.high))
        stale = self.stale_reading and self.stale_reading / step
        return replace(law, low=low, high=high, band=self.band / abs(step), stale_reading=stale)

    def stalling_h(self, holding: float) -> float:
        """Returns the gain above which a clamped integral leaves y short of a unit step for good.

        At rest the integral must supply the `holding` input and (1 - weight)·h more.
        """
        if self.anti_windup != AntiWindup.CLAMP or self.weight == 1:
            return inf
        return (self.high - holding) / (1 - self.weight)
