"""Holds the optimum against the gains that the user has, or could have from an autotune."""

from dataclasses import dataclass
from enum import Enum
from math import inf

from pitune._core.response.transients import SETTLING_BAND
from pitune._plant.advice.assumptions import USUAL_OVERSHOOT
from pitune._plant.advice.designs import Design, Role, record_of
from pitune._plant.advice.pose import Task
from pitune._plant.advice.preferences import WORTHWHILE
from pitune._plant.design.assessment import ROUNDING, broken_limits, gains_of

# Settings are fragile above an Ms of 2.5, where a gain that is two thirds higher can ring for good.
# An Ms from a log can be 25% too high, and nobody should lose sound settings to that.
_FRAGILE_MS = 2.5 * 1.25
# At this many times the usual limit of 5%, peaks of three standard deviations reach a limit of
# u even from the middle of its range.
_CHATTER = 4


class Fault(Enum):
    """What can be wrong with gains, whatever they cost. Each completes "the settings ..."."""

    RING = "make it swing about the target"
    UNSTABLE = "are unstable"
    FRAGILE = "are close to swinging"
    OFFSET = "have no integral action, so it stays short of the target"
    CHATTER = "let the sensor's noise throw the output about"
    TRIP_THE_WATCH = "warm up so slowly that the firmware may shut down"
    BREAK_A_LIMIT = "break a limit"
    OVERSHOOT = "overshoot more than they need to"

    @property
    def is_danger(self) -> bool:
        """Whether gains with this fault should go, even for slower ones."""
        return self not in (Fault.TRIP_THE_WATCH, Fault.OVERSHOOT)


@dataclass(frozen=True)
class Comparison:
    """The optimum beside other gains."""

    role: Role
    ratio: float
    """The optimum's cost over theirs, in the goal's own measure."""
    load_ratio: float
    """The same for the load IAE."""
    fault: Fault | None

    @property
    def will_do(self) -> bool:
        """Whether the other gains are sound, and the optimum saves too little to be worth it."""
        return self.fault is None and self.ratio > 1 - WORTHWHILE


def compared(task: Task, best: Design, other: Design) -> Comparison:
    """Compares the optimum with other gains."""
    ratio, load_ratio = (
        getattr(best.tuning, field) / getattr(other.tuning, field)
        for field in (task.problem.goal.field, "load_iae")
    )
    return Comparison(other.role, ratio, load_ratio, _fault(task, best, other))


def _fault(task: Task, best: Design, other: Design) -> Fault | None:
    theirs, request = other.tuning, task.request
    if (record := record_of(task, gains_of(theirs))) and record.rings:
        return Fault.RING
    if not theirs.stable:
        return Fault.UNSTABLE
    # The rivals are cautious, so they count only against gains that have yet to prove themselves.
    if max(theirs.ms, (other.role is not Role.IN_USE and theirs.rival_ms) or 0) > _FRAGILE_MS:
        return Fault.FRAGILE
    broken = broken_limits(other.problem, theirs, ROUNDING)
    if any(x.keyword and x.keyword not in request.assumed for x in broken):
        return Fault.BREAK_A_LIMIT
    if theirs.offset > SETTLING_BAND:
        return Fault.OFFSET
    if (theirs.noise or 0) > _CHATTER * (task.problem.max_noise or inf):
        return Fault.CHATTER
    if (theirs.heater_watch or 0) > 1:
        return Fault.TRIP_THE_WATCH
    step = task.problem.step
    notable = USUAL_OVERSHOOT / abs(step) if step and request.is_printer else None
    excess = other.worst_overshoot - best.worst_overshoot
    return Fault.OVERSHOOT if excess > (notable or SETTLING_BAND) else None
