"""The gains as they are printed. An optimum sits on its limits, so rounding could break one."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from pitune._common.numbers import digits
from pitune._common.quantities import SECONDS, readable_unit
from pitune._core.law import Pid
from pitune._core.search.problem import Optimisation
from pitune._plant.design.controllers.forms import Form, Triple, parallel_form, standard_form
from pitune._plant.design.optimum import deciding_plants
from pitune._plant.design.problem import Problem

_DIGITS = (5, 8, 11)
# These shares of kp and ki, in units of 10^-digits, are added before rounding, smallest first.
_NUDGES = ((0, 0), (0, -2), (0, -5), (0, -12), (-12, -12), (-12, -40), (12, -12), (-12, 12))
_SLACK = 1e-9


@dataclass(frozen=True)
class Rounded:
    """The three numbers of each form: "parallel", "standard", "other standard" and "controller"."""

    numbers: dict[str, Triple]
    digits: int


def shown_unit(problem: Problem) -> tuple[str, float]:
    """Returns the unit in which text gives times, and how many of it make one of the problem's."""
    plant = problem.plant
    unit = readable_unit(problem.unit, plant.delay + sum(plant.lags))
    return unit, SECONDS[problem.unit] / SECONDS[unit] if unit else 1.0


def other_unit(unit: str) -> str:
    """Returns the second unit in which Ti is shown."""
    return "min" if unit == "s" else "s"


def rounded(problem: Problem, gains: Pid, keep_limits: bool) -> Rounded:
    """Writes each form of the gains to five digits; for an optimum, such that the limits hold."""
    unit, factor = shown_unit(problem)
    forms = {"parallel": parallel_form(1, factor)}
    if gains.kp and gains.ki:
        forms["standard"] = standard_form(factor)
        if unit and not gains.kd:
            forms["other standard"] = standard_form(
                SECONDS[problem.unit] / SECONDS[other_unit(unit)]
            )
    if problem.controller:
        forms["controller"] = problem.controller.form
    if not keep_limits or problem.horizon is not None:
        return _round(forms, gains, _DIGITS[0])

    for count, nudge in product(_DIGITS, _NUDGES):
        on_kp, on_ki = (1 + share / 10.0**count for share in nudge)
        trial = _round(forms, Pid(gains.kp * on_kp, gains.ki * on_ki, gains.kd * on_kp), count)
        if _keep_limits(problem, {forms[x].read(*numbers) for x, numbers in trial.numbers.items()}):
            return trial
    return _round(forms, gains, 16)


def _round(forms: dict[str, Form], gains: Pid, count: int) -> Rounded:
    def write(form: Form) -> Triple:
        first, second, third = (float(digits(x, count)) for x in form.write(gains))
        return first, second, third

    return Rounded({name: write(form) for name, form in forms.items()}, count)


def _keep_limits(problem: Problem, candidates: set[Pid]) -> bool:
    for td in {gains.td for gains in candidates}:
        h, hi = np.transpose([problem.scaling.normalise(x) for x in candidates if x.td == td])
        variants = tuple(deciding_plants(problem, td))
        excess = Optimisation(problem.loop(td), problem.limits, None, variants).excess(h, hi)
        for limit, shares in zip(problem.limits, excess, strict=True):
            room = _SLACK * (1 + limit.bound) / max(limit.bound - limit.ideal, _SLACK)
            if shares.max() > room:
                return False
    return True
