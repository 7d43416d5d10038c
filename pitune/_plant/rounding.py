"""The gains as they are printed. An optimum sits on its limits, so rounding could break one."""

from dataclasses import dataclass, replace
from itertools import product
from types import SimpleNamespace

import numpy as np

from pitune._common.quantities import SECONDS
from pitune._core.loops.loop import Variant
from pitune._plant.controllers.forms import Form, Pair, parallel_form, standard_form
from pitune._plant.design import deciding_plants
from pitune._plant.numbers import digits
from pitune._plant.problem import Problem
from pitune._plant.tuning import Tuning

_DIGITS = (5, 8, 11)
# Shares of kp and ki to add before rounding, in units of 10^-digits, the smallest first.
_NUDGES = ((0, 0), (0, -2), (0, -5), (0, -12), (-12, -12), (-12, -40), (12, -12), (-12, 12))


@dataclass(frozen=True)
class Rounded:
    """By form, its two numbers. The forms are "ki", "ti", "other ti" and "controller"."""

    numbers: dict[str, Pair]
    digits: int


def other_unit(unit: str) -> str:
    """The second unit in which Ti is shown."""
    return "min" if unit == "s" else "s"


def rounded(problem: Problem, tuning: Tuning, unit: str, keep_limits: bool) -> Rounded:
    """Each form of the gains, to five digits; if asked, such that every form keeps the limits."""
    forms = {"ki": parallel_form(1, 1)}
    if tuning.kp and tuning.ki:
        forms["ti"] = standard_form(1)
        if unit:
            forms["other ti"] = standard_form(SECONDS[unit] / SECONDS[other_unit(unit)])
    if problem.controller:
        forms["controller"] = problem.controller.form
    if not keep_limits or problem.horizon is not None:
        return _round(forms, tuning.kp, tuning.ki, _DIGITS[0])

    plants = deciding_plants(problem)
    for count, nudge in product(_DIGITS, _NUDGES):
        kp, ki = np.multiply([tuning.kp, tuning.ki], 1 + np.divide(nudge, 10.0**count))
        trial = _round(forms, kp, ki, count)
        gains = {forms[name].read(*pair) for name, pair in trial.numbers.items()}
        if _keep_limits(problem, plants, [problem.plant.normalise(*pair) for pair in gains]):
            return trial
    return _round(forms, tuning.kp, tuning.ki, 16)


def with_settings(problem: Problem, tuning: Tuning, shown: Rounded) -> Tuning:
    """The tuning with its controller's settings, as they are printed."""
    if problem.controller is None:
        return tuning
    return replace(tuning, controller=problem.controller.settings(shown.numbers["controller"]))


def _round(forms: dict[str, Form], kp: float, ki: float, count: int) -> Rounded:
    pairs = {name: form.write(kp, ki) for name, form in forms.items()}
    numbers = {x: (float(digits(a, count)), float(digits(b, count))) for x, (a, b) in pairs.items()}
    return Rounded(numbers, count)


def _keep_limits(problem: Problem, plants: list[Variant], gains: list[Pair]) -> bool:
    limits, columns = problem.limits, np.transpose(gains)[..., None]
    for plant in plants:
        h, hi = columns[0] * plant.h_factor, columns[1] * plant.hi_factor
        po_y, po_v = plant.loop.overshoots(h, hi, limits).max(axis=(1, 2))
        if limits.broken(SimpleNamespace(po_y=po_y, po_v=po_v, ms=plant.loop.ms(h, hi).max())):
            return False
    return True
