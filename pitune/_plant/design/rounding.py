"""The gains as they are printed. An optimum sits on its limits, so rounding could break one."""

from dataclasses import dataclass
from enum import Enum, auto
from itertools import product

import numpy as np

from pitune._common.numbers import digits
from pitune._common.quantities import SECONDS
from pitune._core.arrays import broadcast
from pitune._core.law import Pid
from pitune._core.loops.criteria import Limit, Limits
from pitune._core.search.problem import Optimisation
from pitune._plant.design.forms import Form, Triple, parallel_form, standard_form
from pitune._plant.design.optimum import deciding_plants
from pitune._plant.design.problem import Problem
from pitune._plant.design.setup import Setup

_DIGITS = (5, 8, 11)
# These shares of kp and ki, in units of 10^-digits, are added before rounding, smallest first.
# Rounding moves a number by up to 5 such units, and a ratio of two by 10, which 12 outweighs.
_NUDGES = ((0, 0), (0, -2), (0, -5), (0, -12), (-12, -12), (-12, -40), (12, -12), (-12, 12))
_SLACK = 1e-9  # The simulator itself is no more exact than this.
_UNSEEN = 1e-3  # A time is printed with three digits, the last of which is at least this share.


class Notation(Enum):
    """The forms in which an answer may write the same gains."""

    PARALLEL = auto()
    STANDARD = auto()
    STANDARD_IN_OTHER_UNIT = auto()
    CONTROLLER = auto()


@dataclass(frozen=True)
class Rounded:
    """The three numbers of each form that applies, and how many digits they have."""

    numbers: dict[Notation, Triple]
    digits: int


def other_unit(unit: str) -> str:
    """Returns the second unit in which Ti is shown."""
    return "min" if unit == "s" else "s"


def rounded(setup: Setup, gains: Pid, own_form: Form | None) -> Rounded:
    """Writes each form of the gains, and a controller's own, to five digits."""
    return _round(_forms(setup, gains, own_form), gains, _DIGITS[0])


def rounded_optimum(problem: Problem, gains: Pid, own_form: Form | None) -> Rounded:
    """Does the same for a problem's optimum, such that every form still keeps the limits."""
    if problem.horizon is not None:
        return rounded(problem, gains, own_form)
    forms, limits = _forms(problem, gains, own_form), _promises(problem, gains)
    for count, nudge in product(_DIGITS, _NUDGES):
        on_kp, on_ki = (1 + share / 10.0**count for share in nudge)
        trial = _round(forms, Pid(gains.kp * on_kp, gains.ki * on_ki, gains.kd * on_kp), count)
        candidates = {forms[x].read(*numbers) for x, numbers in trial.numbers.items()}
        if _keep_limits(problem, limits, candidates):
            return trial
    return _round(forms, gains, 16)


def _forms(setup: Setup, gains: Pid, own_form: Form | None) -> dict[Notation, Form]:
    unit, factor = setup.shown_unit
    forms = {Notation.PARALLEL: parallel_form(1, factor)}
    if gains.kp and gains.ki:
        forms[Notation.STANDARD] = standard_form(factor)
        if unit and not gains.kd:
            other_factor = SECONDS[setup.unit] / SECONDS[other_unit(unit)]
            forms[Notation.STANDARD_IN_OTHER_UNIT] = standard_form(other_factor)
    return forms | ({Notation.CONTROLLER: own_form} if own_form else {})


def _round(forms: dict[Notation, Form], gains: Pid, count: int) -> Rounded:
    def write(form: Form) -> Triple:
        first, second, third = (float(digits(x, count)) for x in form.write(gains))
        return first, second, third

    return Rounded({name: write(form) for name, form in forms.items()}, count)


def _promises(problem: Problem, gains: Pid) -> Limits:
    """Returns the problem's limits, and for a cost that jumps one more on the cost itself."""
    goal = problem.goal
    if goal.guard is None:
        return problem.limits
    cost = goal.cost(problem.loop(gains.td), *broadcast(*problem.scaling.normalise(gains)))
    promise = Limit(goal.name, goal.field, goal.title, goal.measure, under_model_error=False)
    return Limits.of(*problem.limits, promise.at(float(cost) * (1 + _UNSEEN)))


def _keep_limits(problem: Problem, limits: Limits, candidates: set[Pid]) -> bool:
    for td in {gains.td for gains in candidates}:
        h, hi = np.transpose([problem.scaling.normalise(x) for x in candidates if x.td == td])
        variants = tuple(deciding_plants(problem, td))
        excess = Optimisation(problem.loop(td), limits, None, variants).excess(h, hi)
        for limit, shares in zip(limits, excess, strict=True):
            room = _SLACK * (1 + limit.bound) / max(limit.bound - limit.ideal, _SLACK)
            if shares.max() > room:
                return False
    return True
