"""What a controller needs to know of the loop, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import Any

from pitune._common.errors import UsageError
from pitune._core.law import AntiWindup, Pid
from pitune._core.plant import Plant
from pitune._plant.design.controllers.forms import Form, Triple
from pitune._plant.design.hardware import Hardware
from pitune._plant.design.printers.watch import Watch
from pitune._plant.logs.log import Log

_WHOLE_SCALES = (100, 255)  # A range from 0 to one of these is taken to end at full power.


@dataclass(frozen=True, eq=False)
class Controller:
    """How one controller takes its gains and what it does with them, in the plant's units."""

    title: str
    form: Form
    names: tuple[str, str, str]
    """These name the three numbers that `form` gives."""
    template: str = ""
    """This is the text to paste, with {0}, {1} and {2} for the three numbers."""
    others: dict[str, Any] = field(default_factory=dict)
    """These are the further settings in that text."""
    notes: list[str] = field(default_factory=list)
    warnings: tuple[str, ...] = ()
    full_power: float = 0.0
    """This is R, the change in u from off to full power, where the settings depend on it."""
    in_celsius: bool = False

    anti_windup: AntiWindup | None = None
    """It is None if the user chooses the kind."""
    weights: tuple[float, ...] = (1,)
    """These are the set-point weights that the controller offers."""
    period: float = 0.0
    """It samples this often unless it is told otherwise; 0 stands for unknown."""
    delay: float = 0.0
    """It adds this dead time to the plant's."""
    filter_time: float | None = None
    """This is the time constant of its derivative's filter, or None if the user sets that."""
    band: float = inf
    """Further than this from the set point, u sits at a limit and the controller is reset."""
    other_band: float | None = None
    """The band may be this instead, in another version of the firmware."""
    keeps_integral: bool = False
    """If so, later warm-ups start with the integral at the holding power."""
    watch: Watch | None = None
    """This check shuts the heater down on a warm-up that is too slow."""
    autotune: Callable[[Plant, float, float], Pid | None] | None = None
    """It gives the firmware's own gains for a plant, a period and a rise, with times in seconds."""

    def settings(self, numbers: Triple) -> dict[str, Any]:
        """Returns every setting, under the controller's own name for it."""
        return dict(zip(self.names, numbers, strict=True)) | self.others


@dataclass(frozen=True)
class Facts:
    """What the request tells of the loop, from which a controller is described."""

    name: str
    plant: Plant
    hardware: Hardware
    weight: float
    seconds: float
    """The plant's unit of time is this many seconds."""
    log: Log | None = None
    """This is a printer's own log, if the plant comes from one."""
    heater: str | None = None
    full_power: float | None = None
    span: float | None = None
    functional_range: float | None = None

    @property
    def sign(self) -> int:
        """This is -1 if y falls as u rises, and otherwise 1."""
        return 1 if self.plant.gain > 0 else -1

    def range(self) -> tuple[float, float]:
        """Returns the actuator's lowest and highest u."""
        if self.hardware.actuator is None:
            raise UsageError(f"`controller={self.name}` needs `actuator`, to know the scale of u")
        return self.hardware.actuator

    def power(self, *more_scales: float) -> tuple[float, str]:
        """Returns R, the change in u from off to full power, and a note that states it."""
        (low, high), power = self.range(), self.full_power
        if self.log and self.log.firmware:
            logged = self.log.firmware.full_power
            if (power or logged) != logged or high > logged:
                raise UsageError(
                    f"full power is {logged:g} in this printer's log: leave out "
                    + ("`actuator`" if high > logged else "`full_power`")
                )
            power = logged
        if power is None:
            # Any other range could be a whole scale, or a cap within a larger one.
            if low or not (high <= 1 or high in (*_WHOLE_SCALES, *more_scales)):
                raise UsageError(
                    f"`controller={self.name}` needs `full_power`, the change in u from 0 to 100% "
                    f"output: the range {low:g} to {high:g} may be all of it, or capped"
                )
        elif power < (high - low) * (1 - 1e-9):
            raise UsageError(f"`full_power` is {power:g}, less than the range of `actuator`")
        remedy = "" if power else "; if it is not, give `full_power`"
        power = power or max(high, 1)
        share = (high - low) / power
        cap = f", capped at {share:.3g} of it" if share < 0.9999 else ""
        return power, f"Full power is taken as R = {power:g} in units of u{cap}{remedy}."
