"""A tuning problem: the loop as it is built, a goal, and every limit spelt out."""

from dataclasses import dataclass
from functools import cached_property
from math import inf

from pitune._common.quantities import SECONDS
from pitune._core.law import Pid
from pitune._core.loops.criteria import Goal, Limit, Limits
from pitune._core.plant import Plant
from pitune._plant.design import limits
from pitune._plant.design.limits import LawVariant, Watch
from pitune._plant.design.setup import Setup


@dataclass(frozen=True, kw_only=True)
class Problem(Setup):
    """What the gains are to do. A bound of None is no limit."""

    goal: Goal
    pid: bool = False
    """Whether the search may use derivative action."""
    td: float | None = None
    """The derivative time of a PID, unless the search is to choose it."""
    po_y: float | None = None
    po_v: float | None = None
    max_ms: float | None = None
    max_noise: float | None = None
    every_warm_up: bool = False
    model_error: float = 0.0
    rivals: tuple[Plant, ...] = ()
    """The other plants on which Ms must hold."""
    variants: tuple[LawVariant, ...] = ()
    watch: Watch | None = None
    sensor_noise: float | None = None
    horizon: float | None = None
    period_stands_in: bool = False
    """Whether the law's period only stands in for a continuous controller."""

    def hidden_gain(self, gains: Pid) -> float:
        """Returns the loop's gain at frequencies that a period which only stands in cannot show.

        It is 0 unless y answers a step of u with a jump, as it does with one lag and a lead.
        """
        jump = self.period_stands_in and gains.kd and abs(self.plant.state_space()[3])
        if not jump:
            return 0.0
        lag = self.law.filter_for(gains.td)
        return jump * abs(gains.kp + gains.kd / lag) if lag else inf

    @cached_property
    def normalised_rivals(self) -> tuple[Plant, ...]:
        """The rivals in the units of `loop`."""
        return tuple(map(self.scaling.plant, self.rivals))

    @cached_property
    def heater_watch(self) -> Limit | None:
        """The limit that a printer's firmware sets on the warm-up, if one is simulated."""
        if not (self.watch and self.step and self.step > 0):
            return None
        seconds, rise = SECONDS[self.unit], self.fastest_settling or 0
        laws = (self.normalised(), *(self.normalised(x.law) for x in self.variants))
        return limits.watch_limit(
            self.watch, self.step, seconds * self.scaling.time, seconds * rise, laws
        )

    @cached_property
    def limits(self) -> Limits:
        """All the limits, as the search takes them."""
        others = []
        if self.max_noise is not None and self.sensor_noise and self.u_range:
            share = self.sensor_noise / abs(self.scaling.gain) / self.u_range
            others.append(limits.noise_limit(share).at(self.max_noise))
        if self.every_warm_up and self.po_y is not None:
            others.append(limits.LATER_OVERSHOOT.at(self.po_y))
        if self.rivals:
            others.append(limits.rivals_limit(self.normalised_rivals, self.max_ms))
        if self.po_y is not None:
            held = (x for x in self.variants if x.held)
            others += [limits.variant_limit(x, self.normalised(x.law)).at(self.po_y) for x in held]
        if self.goal.on_load and self.heater_watch:
            others.append(self.heater_watch)
        return self.goal.limits(Limits(self.po_y, self.po_v, self.max_ms, tuple(others)))
