"""The goals and limits that a search is handed. A new one needs only its definition."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING

from pitune._core.arrays import Floats
from pitune._core.errors import NoOptimum
from pitune._core.response.indexes import Indexes
from pitune._core.response.transients import SETTLING_BAND

if TYPE_CHECKING:
    from pitune._core.loops.loop import Loop

# These are the paper's limits.
DEFAULT_PO_Y = 0.0105
DEFAULT_PO_V = 0.1
# This usual compromise gives a gain margin of at least 2.7, and a phase margin of at least 36°.
DEFAULT_MS = 1.6
NEAR = 4
"""An overshoot that is further than this factor from its limit need not be measured exactly.

Neighbouring trials of a search differ by a factor of two, so those around a root are exact.
"""


@dataclass(frozen=True)
class Trial:
    """A batch of gains on one loop, for limits to measure.

    If `limits` are given, a measure need only be exact near its bound. `known` are the gains'
    indexes, if they are at hand.
    """

    loop: "Loop"
    h: Floats
    hi: Floats
    limits: "Limits | None" = None
    known: Indexes | None = None

    @cached_property
    def overshoots(self) -> tuple[Floats, Floats]:
        """PO_y and PO_v, which one run gives together."""
        if self.known:
            return self.known.po_y, self.known.po_v
        po_y, po_v = self.loop.overshoots(self.h, self.hi, self.limits)
        return po_y, po_v

    @cached_property
    def settling(self) -> Floats:
        """The settling time and the undershoot, which one run gives together."""
        return self.loop.settling(self.h, self.hi)


@dataclass(frozen=True)
class Limit:
    """An upper bound on a measure."""

    name: str
    """Its name in `binding`."""
    field: str
    """The field of a result that reports the measure."""
    title: str
    measure: Callable[[Trial], Floats]
    ideal: float = 0.0
    """The least value of the measure. A search judges the excess over the bound from there."""
    on_step: bool = False
    """Whether the measure comes from the saturating step, and so need not grow with hi."""
    under_model_error: bool = True
    """Whether the bound must also hold on every plant within the model error."""
    keyword: str | None = None
    """The keyword whose value is the bound, if a user can give it."""
    reported: bool = True
    """Whether results have its `field`, with this measure in it."""
    is_share: bool = True
    """Whether it is shown in per cent."""
    is_overshoot: bool = False
    """Whether it limits an overshoot, of y or of v."""
    costly: bool = False
    """Whether it is slow to measure and seldom binds, so that a search first tries without it."""
    bound: float = inf

    def at(self, bound: float) -> "Limit":
        """Returns the same limit with this bound."""
        return replace(self, bound=bound)


PO_Y = Limit(
    "po_y",
    "po_y",
    "output overshoot",
    lambda x: x.overshoots[0],
    on_step=True,
    keyword="po_y",
    is_overshoot=True,
)
PO_V = Limit(
    "po_v",
    "po_v",
    "actuator overshoot",
    lambda x: x.overshoots[1],
    keyword="po_v",
    is_overshoot=True,
)
MAX_MS = Limit(
    "max_ms",
    "ms",
    "Ms",
    lambda x: x.loop.ms(x.h, x.hi),
    ideal=1.0,
    keyword="max_ms",
    is_share=False,
)
USUAL_LIMITS = (PO_Y, PO_V, MAX_MS)
UNDERSHOOT = Limit(
    "undershoot",
    "undershoot",
    "undershoot",
    lambda x: x.settling[1],
    on_step=True,
    under_model_error=False,
)
"""How far below the set point y falls back, once it has reached the settling band."""


@dataclass(frozen=True)
class Limits:
    """The bounds of the three usual limits, of which None lifts one, and any other limits."""

    po_y: float | None = None
    po_v: float | None = None
    max_ms: float | None = None
    others: tuple[Limit, ...] = ()

    @classmethod
    def of(cls, *limits: Limit) -> "Limits":
        """Collects limits that have their bounds."""
        bounds, usual = {x.name: x.bound for x in limits}, [x.name for x in USUAL_LIMITS]
        po_y, po_v, max_ms = map(bounds.get, usual)
        return cls(po_y, po_v, max_ms, tuple(x for x in limits if x.name not in usual))

    def __iter__(self) -> Iterator[Limit]:
        return iter(self._all)

    def without(self, limit: Limit) -> "Limits":
        """Returns the limits with one of them lifted."""
        return Limits.of(*(x for x in self if x.name != limit.name))

    def active(self) -> dict[str, float]:
        """Returns the bounds that are set, by name."""
        return {limit.name: limit.bound for limit in self}

    def broken(self, measures: object, slack: float = 1e-9) -> list[str]:
        """Names the limits that a record's fields exceed by over `slack` of the peak."""
        found = ((limit, getattr(measures, limit.field, None)) for limit in self if limit.reported)
        return [x.name for x, value in found if value and value > x.bound + slack * (1 + x.bound)]

    @cached_property
    def _all(self) -> tuple[Limit, ...]:
        pairs = zip(USUAL_LIMITS, (self.po_y, self.po_v, self.max_ms), strict=True)
        return *(limit.at(bound) for limit, bound in pairs if bound is not None), *self.others


@dataclass(frozen=True)
class Goal:
    """A cost to minimise, under the name that `goal` takes and the field that reports it."""

    name: str
    field: str
    title: str
    purpose: str
    """It completes "gains for ..."."""
    measure: Callable[[Trial], Floats]
    on_load: bool = False
    """Whether it judges a load step, and so grows with the plant's gain. Each grows with time."""
    is_time: bool = False
    """Whether the cost is a plain time, and not an integral of the error."""
    guard: Limit | None = None
    """For a cost that jumps, the limit that keeps the gains off the jump. It takes PO_y's bound.

    Within its guard the cost falls as hi grows, but the guard's own measure need not grow.
    """

    def cost(self, loop: "Loop", h: Floats, hi: Floats) -> Floats:
        """Returns the cost of a batch of gains."""
        return self.measure(Trial(loop, h, hi))

    def refusal(self, limits: Limits) -> str | None:
        """Says why the goal has no sound optimum within these limits, if it has none."""
        if self.guard is None or (limits.po_y is not None and limits.po_y < SETTLING_BAND):
            return None
        return (
            f"the least {self.title} needs `po_y` below {SETTLING_BAND:.0%}: otherwise y would "
            "just touch the edge of the settling band, and the least error in the model would "
            "make it settle much later"
        )

    def limits(self, given: Limits) -> Limits:
        """Returns the given limits with the goal's guard, or raises its refusal."""
        if reason := self.refusal(given):
            raise NoOptimum(reason)
        if self.guard is None or given.po_y is None:
            return given
        return Limits.of(*given.without(self.guard), self.guard.at(given.po_y))


SETPOINT = Goal("setpoint", "ise", "ISE", "set-point steps", lambda x: x.loop.ise(x.h, x.hi))
LOAD = Goal(
    "load",
    "load_iae",
    "load IAE",
    "rejecting loads",
    lambda x: x.loop.load_iae(x.h, x.hi),
    on_load=True,
)
SETTLING = Goal(
    "settling",
    "settling_time",
    "settling time",
    "settling soonest",
    lambda x: x.settling[0],
    is_time=True,
    guard=UNDERSHOOT,
)
GOALS = {goal.name: goal for goal in (SETPOINT, LOAD, SETTLING)}
