"""The actuator's range, and the kinds of anti-windup."""

from dataclasses import dataclass
from enum import IntEnum
from math import inf

STALL_SHARE = 0.75
"""A search keeps h below this share of the gain that stalls, which leaves room for a load."""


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
class Actuator:
    """The range of the normalised input v during a unit set-point step that starts at v = 0."""

    low: float
    high: float
    anti_windup: AntiWindup = AntiWindup.STOP
    band: float = inf
    """A larger error puts v at a limit and resets the controller, as in Marlin."""
    envelope: bool = False
    """Whether conditional integration makes the part of an addition that fits.

    Making it whole or not at all turns the overshoot into a sawtooth in the plant's parameters,
    whose highest point no search is sure to find. This gives a smooth bound just above it.
    """

    def stalling_h(self, holding: float, weight: float) -> float:
        """Returns the gain above which a clamped integral leaves y short of the set point for good.

        At rest the integral must supply the `holding` input and (1 - weight)·h more.
        """
        if self.anti_windup != AntiWindup.CLAMP or weight == 1:
            return inf
        return (self.high - holding) / (1 - weight)
