"""What a controller needs to know of the loop, and what it gives back."""

from dataclasses import dataclass, field
from math import inf
from typing import Any

from pitune._core.sampled.actuator import AntiWindup
from pitune._plant.design.controllers.forms import Form, Triple, parallel_form
from pitune._plant.design.hardware import Hardware

_PWM_STEPS = 255


@dataclass(frozen=True, eq=False)
class Controller:
    """How one controller takes its gains, on the loop at hand."""

    title: str
    form: Form
    names: tuple[str, str, str]
    """The names of the three numbers that `form` gives."""
    others: dict[str, Any]
    template: str
    """What to paste, with {0}, {1} and {2} for the three numbers."""
    anti_windup: AntiWindup | None
    notes: list[str] = field(default_factory=list)
    weights: tuple[float, ...] = (1,)
    band: float = inf
    period: float = 0.0
    """How often it samples unless told otherwise, in the plant's time unit; 0 if unknown."""
    full_power: float = 0.0
    """R, where the settings depend on it."""
    in_celsius: bool = False
    delay: float = 0.0
    """The dead time that it adds to the plant's, in the plant's time unit."""
    filter_time: float | None = None
    """The time constant of its derivative's filter; None if the user sets that."""
    keeps_integral: bool = False
    """Whether later warm-ups start with the integral at the holding power."""
    warnings: tuple[str, ...] = ()

    def settings(self, numbers: Triple) -> dict[str, Any]:
        """Every setting, under the controller's own name for it."""
        return dict(zip(self.names, numbers, strict=True)) | self.others


@dataclass(frozen=True)
class Facts:
    """The facts that a controller may need."""

    name: str
    hardware: Hardware
    weight: float
    sign: int
    seconds: float
    full_power: float | None = None
    span: float | None = None
    functional_range: float | None = None

    def range(self) -> tuple[float, float]:
        """The actuator's lowest and highest u."""
        if self.hardware.actuator is None:
            raise ValueError(f"`controller={self.name}` needs `actuator`, to know the scale of u")
        return self.hardware.actuator

    def power(self) -> tuple[float, str]:
        """R, the change in u from off to full power, and a note that states it."""
        low, high = self.range()
        power = self.full_power
        if power is None:
            # Any other range could be a whole scale, or a cap within a larger one.
            if low or not (high <= 1 or high in (100, _PWM_STEPS)):
                raise ValueError(
                    f"`controller={self.name}` needs `full_power`, the change in u from 0 to 100% "
                    f"output: the range {low:g} to {high:g} may be all of it, or capped"
                )
            power = max(high, 1)
        elif power < (high - low) * (1 - 1e-9):
            raise ValueError(f"`full_power` is {power:g}, less than the range of `actuator`")
        note = f"Full power is taken as R = {power:g} in units of u"
        note += (
            f", capped at {(high - low) / power:.3g} of it" if high - low < 0.9999 * power else ""
        )
        return power, note + ("." if self.full_power else "; if it is not, give --full-power.")

    def printer(
        self, title: str, names: tuple[str, str, str], others: dict[str, Any], template: str
    ) -> Controller:
        """Both firmwares take gains in 255ths of full power, per degree and second."""
        if self.sign < 0 or self.range()[0]:
            raise ValueError(
                f"`controller={self.name}` drives a heater: the plant's gain must be positive, "
                "and `actuator` must start at 0"
            )
        power, note = self.power()
        form = parallel_form(_PWM_STEPS / power, self.seconds)
        notes = [f"{note} y must be in degrees C."]
        return Controller(
            title, form, names, others, template, None, notes, full_power=power, in_celsius=True
        )
