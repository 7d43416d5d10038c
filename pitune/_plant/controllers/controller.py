"""What a controller is told of the loop, and what it tells of itself."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import Any

from pitune._common.errors import UsageError
from pitune._common.numbers import positional
from pitune._core.law import ControlLaw, Pid
from pitune._core.plant import Plant
from pitune._plant.design.forms import Form, Triple
from pitune._plant.design.limits import LawVariant, Watch
from pitune._plant.logs.log import FirmwareLog, Log

_WHOLE_SCALES = (100, 255)  # Per cent and 8-bit PWM: a range that ends here ends at full power.


@dataclass(frozen=True, eq=False, kw_only=True)
class LoopOptions:
    """The keywords that describe the loop as it is built. `tune` explains them."""

    setpoint_weight: float | None = None
    sample_time: float | None = None
    derivative_filter: float | None = None
    actuator: tuple[float, float] | None = None
    step: float | None = None
    u_start: float | None = None
    anti_windup: str | None = None
    controller: str | None = None
    heater: str | None = None
    full_power: float | None = None
    span: float | None = None
    functional_range: float | None = None
    firmware_version: str | None = None


@dataclass(frozen=True, eq=False)
class Controller:
    """How one controller takes its gains and what it does with them, in the plant's units."""

    title: str
    law: ControlLaw
    form: Form
    names: tuple[str, str, str]
    """These name the three numbers that `form` gives."""
    template: str = ""
    """This is the text to paste, with {0}, {1} and {2} for the three numbers."""
    others: dict[str, Any] = field(default_factory=dict)
    """These are the further settings in that text."""
    equivalents: Callable[[Triple], dict[str, float | None]] | None = None
    """It gives the numbers in the other terms that the text shows, by name. None means "off"."""
    notes: tuple[str, ...] = ()
    """These stand below the text to paste, and say how to use it."""
    checks: tuple[str, ...] = ()
    """These stand above it: facts that were assumed, and that the settings depend on."""
    objection: str = ""
    """This names another law that the heater runs, so that the settings are not for it as it is."""
    warnings: tuple[str, ...] = ()
    full_power: float = 0.0
    """This is R, the change in u from off to full power, where the settings depend on it."""
    reported_power: float | None = None
    """This stands for full power in its own reports, if they have a scale of their own."""
    y_unit: str = ""
    """The controller takes y in this unit, if it fixes one."""
    weights: tuple[float, ...] = (1,)
    """These are the set-point weights that the controller offers."""
    own_windup: bool = True
    """Whether its kind of anti-windup is known, so that the user need not give it."""
    fixed_period: bool = False
    """Whether the firmware sets the period, so that neither its user nor a sensor does."""

    variants: tuple[LawVariant, ...] = ()
    """These are the other laws that it may run, where nothing tells which."""
    fallback: "Controller | None" = None
    """This is the one variant to design for if no gains suit them all. It warns of that."""
    how_to_log_settings: str = ""
    """This says how to get the settings in use into its own log, as an instruction."""
    stall_remedy: str = ""
    """This says what to do where no gains take y from the edge of the law's band to the target."""
    keeps_integral: bool = False
    """If so, later warm-ups start with the integral at the holding power."""
    watch: Watch | None = None
    """This check shuts the heater down on a warm-up that is too slow."""
    largest_dip: float = inf
    """It shuts the heater down if y stays further than this below a target that it has reached."""
    autotune: Callable[[Plant, float, float], Pid | None] | None = None
    """It gives the firmware's own gains for a plant, a period and a rise, with times in seconds."""

    def gains(self, logged: Triple | None) -> Pid | None:
        """Returns the gains behind settings from a log, unless they are none that can be judged."""
        return self.form.read(*logged) if logged and logged[0] > 0 and min(logged) >= 0 else None

    def block(self, numbers: Triple) -> str:
        """Returns the text to paste."""
        named = self.equivalents(numbers) if self.equivalents else {}
        words = {name: "off" if x is None else positional(x) for name, x in named.items()}
        return self.template.format(*map(positional, numbers), **words)

    def settings(self, numbers: Triple) -> dict[str, Any]:
        """Returns every setting, under the controller's own name for it."""
        named = self.equivalents(numbers) if self.equivalents else {}
        return dict(zip(self.names, numbers, strict=True)) | named | self.others


@dataclass(frozen=True)
class Facts:
    """What is known of the loop, from which a controller describes itself."""

    options: LoopOptions
    law: ControlLaw
    """This is the law that the options describe. The controller replaces what it fixes."""
    seconds: float
    """The plant's unit of time is this many seconds."""
    plant: Plant | None = None
    """It is None while a log is being fitted."""
    log: Log | None = None

    @property
    def firmware(self) -> FirmwareLog | None:
        """What the log tells of the firmware that wrote it, which may be another."""
        return self.log.firmware if self.log else None

    @property
    def own_firmware(self) -> FirmwareLog | None:
        """The same, if it was this controller that wrote the log."""
        return self.firmware if self.firmware and self.firmware.name == self.name else None

    @property
    def name(self) -> str | None:
        """The controller's name, as `controller` takes it."""
        return self.options.controller

    @property
    def sign(self) -> int:
        """This is -1 if y falls as u rises, and otherwise 1."""
        return -1 if self.plant and self.plant.gain < 0 else 1

    @property
    def u_start(self) -> float:
        """The u at rest before the step."""
        return self.options.u_start or 0.0

    def range(self) -> tuple[float, float]:
        """Returns the actuator's lowest and highest u."""
        if self.options.actuator is None:
            raise UsageError(f"`controller={self.name}` needs `actuator`, to know the scale of u")
        return self.options.actuator

    def power(self, *more_scales: float) -> tuple[float, tuple[str, ...]]:
        """Returns R, the change in u from off to full power, and a note unless the log told it."""
        (low, high), power = self.range(), self.options.full_power
        if self.firmware:
            logged = self.firmware.full_power
            if (power or logged) != logged or high > logged:
                raise UsageError(
                    f"full power is {logged:g} in this firmware's log: leave out "
                    + ("`actuator`" if high > logged else "`full_power`")
                )
            return logged, ()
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
        return power, (f"Full power is taken as R = {power:g} in units of u{cap}{remedy}.",)
