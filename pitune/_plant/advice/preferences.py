"""The choices that a request leaves open: derivative action, set-point weight and overshoot."""

import logging
from dataclasses import dataclass
from math import inf

from pitune._common.errors import NoOptimum
from pitune._common.numbers import upper_bound
from pitune._core.law import AntiWindup
from pitune._plant.advice.doubts import DANGEROUS_OVERSHOOT, MUCH_MORE
from pitune._plant.advice.pose import Task, pose
from pitune._plant.advice.request import Request
from pitune._plant.advice.search import price_of_overshoot_limits, search
from pitune._plant.design.limits import FRAGILE_MS
from pitune._plant.design.tuning import Tuning

WORTHWHILE = 0.1
"""Gains from a log miss the least cost by 1% to 20%, so a saving under 10% may well be none."""
HIGHEST_PRICE = 4
"""An assumed limit on overshoot may cost this factor in load IAE. On heaters it costs either 3 to 4
or over 10, and a limit in between is seldom better than both (docs/advise.md)."""
_WORTH_A_DERIVATIVE = 0.2  # It brings noise and a third setting, so it must save twice as much.


@dataclass(frozen=True)
class Choice:
    """A task and its optimum, or else the reason why it has none."""

    task: Task
    tuning: Tuning | None
    no_optimum: str = ""

    @property
    def cost(self) -> float:
        """The goal's value."""
        return getattr(self.tuning, self.task.problem.goal.field) if self.tuning else inf


def solved(request: Request) -> Choice:
    """Returns the optimum of the request as it stands."""
    task = pose(request)
    try:
        return Choice(*search(task))
    except NoOptimum as error:
        return Choice(task, None, str(error))


def preferred(request: Request, *, choose_form: bool) -> tuple[Choice, Choice | None]:
    """Returns the design to give, and the other side of an assumed limit on overshoot, if any.

    With `choose_form` it also picks the weight and the derivative, where the request is silent.
    """
    best = _best_form if choose_form else solved
    calm = best(request)
    if not calm.tuning and request.is_printer and "max_ms" in request.assumed:
        # Gentle gains can stall in a firmware's functional range, which leaves only brisker ones.
        calm = best(request.assuming(max_ms=FRAGILE_MS))
    if "po_y" not in request.assumed:
        return calm, None
    if calm.tuning and price_of_overshoot_limits(calm.task.problem, calm.tuning) < MUCH_MORE:
        return calm, None
    if request.is_given("every_warm_up"):  # The user wants the limit to hold, whatever it is.
        return calm, None
    logging.getLogger("pitune").info("weighing overshoot against loads")
    brisk = best(calm.task.request.assuming(po_y=None, every_warm_up=False))
    if calm.cost <= HIGHEST_PRICE * brisk.cost:
        return calm, brisk if brisk.tuning else None
    return _within_reason(brisk, calm.task.request), calm if calm.tuning else None


def _within_reason(brisk: Choice, calm: Request) -> Choice:
    """Keeps a printer's overshoot from nearing its highest temperature, if the price allows."""
    step, tuning = abs(brisk.task.problem.step or 0), brisk.tuning
    if not (calm.is_printer and tuning):
        return brisk
    if step * max(tuning.po_y, tuning.later_overshoot or 0) <= DANGEROUS_OVERSHOOT:
        return brisk
    bound = float(upper_bound(DANGEROUS_OVERSHOOT / step))
    capped = solved(calm.assuming(po_y=bound, pid=brisk.task.request.pid))
    return capped if capped.cost <= HIGHEST_PRICE * brisk.cost else brisk


def _best_form(request: Request) -> Choice:
    """Starts from an ordinary PI, and takes each further feature only if it is worth it."""
    best = solved(request.assuming(pid=False))
    controller, law = best.task.controller, best.task.problem.law
    # Under a plain clamp, action on the measurement stalls on a larger step than the log's.
    is_safe = controller and 0 in controller.weights and law.anti_windup is not AntiWindup.CLAMP
    if is_safe and request.is_open("setpoint_weight"):
        other = solved(best.task.request.assuming(setpoint_weight=0))
        best = other if other.cost < (1 - WORTHWHILE) * best.cost else best
    if not request.is_given("pid"):
        other = solved(best.task.request.assuming(pid=True))
        best = other if other.cost < (1 - _WORTH_A_DERIVATIVE) * best.cost else best
    return best
