"""What given gains do on a problem's loop, in the plant's own units."""

from dataclasses import replace
from math import inf, isfinite, isinf, isnan

import numpy as np

from pitune._common.errors import UsageError
from pitune._common.numbers import percent
from pitune._core.law import Pid
from pitune._core.loops.behaviour import behaviours
from pitune._core.loops.criteria import USUAL_LIMITS, Limit, Trial
from pitune._core.plant import Model
from pitune._core.rules import RULES
from pitune._core.search.robust import corners, worst_case
from pitune._plant.design.limits import LATER_OVERSHOOT, LawVariant, rivals_ms
from pitune._plant.design.problem import Problem
from pitune._plant.design.tuning import Tuning

ROUNDING = 1.5e-4
"""Gains that come within this share of the peak of a limit count as at it. Rounding them to the
five digits that are printed moves each by up to a third of that."""


def assess(problem: Problem, gains: Pid) -> Tuning:
    """Returns what the gains do, with their worst case if the problem has a model error."""
    tuning = on_the_model(problem, gains)
    if not problem.model_error:
        return tuning
    loop, (h, hi) = problem.loop(gains.td), problem.scaling.normalise(gains)
    if hi:
        worst = worst_case(loop, h, hi, problem.model_error, problem.limits.others).values
    else:  # Only `behaviours` knows where a proportional loop comes to rest.
        plants = corners(loop, problem.model_error)
        found = [y for x in plants for y in behaviours(x.loop, h * x.h_factor, 0)]
        worst = {x.field: max(getattr(y, x.field) for y in found) for x in USUAL_LIMITS}
    return replace(tuning, worst_case=worst)


def on_the_model(problem: Problem, gains: Pid) -> Tuning:
    """Returns what the gains do if the model is exact."""
    scaling, weight = problem.scaling, problem.law.weight
    h, hi = scaling.normalise(gains)
    if not all(map(isfinite, (h, hi, *vars(gains).values()))) or bool(hi) != bool(gains.ki):
        raise UsageError("the gains overflow in these units: rescale the gain or the times")
    loop = problem.loop(gains.td)
    record = vars(behaviours(loop, [h], [hi])[0]).copy()
    for name in ("ise", "rise_time", "settling_time", "delay_margin", "load_iae"):
        record[name] *= scaling.time
    for name in ("load_peak", "load_iae"):
        record[name] *= abs(scaling.gain)
    stable, trial = isfinite(record["ms"]), Trial(loop, np.array(h), np.array(hi))
    if not hi:
        record["offset"] = 1 - weight * h / (loop.model.leak + h) if stable else inf
    if problem.step:
        record["fastest_settling"] = problem.fastest_settling
        # The head start is won in the first half of a warm-up, if the gains ask for full power.
        if weight * gains.kp * problem.step / 2 >= problem.law.high:
            record["settling_time"] -= problem.head_start
        record["later_overshoot"] = float(LATER_OVERSHOOT.measure(trial)) if hi else record["po_y"]
    if (guard := problem.goal.guard) and hi:
        record[guard.field] = float(guard.measure(trial))
    if problem.heater_watch:
        record["heater_watch"] = float(problem.heater_watch.measure(trial)) if stable else inf
    if problem.sensor_noise:
        noise_gain = float(loop.noise_gain(trial.h, trial.hi)) / abs(scaling.gain)
        record["u_noise"] = problem.sensor_noise * noise_gain
        record["noise"] = problem.u_range and record["u_noise"] / problem.u_range
    if problem.rivals:
        record["rival_ms"] = float(rivals_ms(trial, problem.normalised_rivals))
    if gains.kd:
        record |= {"kd": gains.kd, "td": gains.td}
        record["derivative_filter"] = problem.law.filter_for(gains.td)
    return Tuning(gains.kp, gains.ki, gains.ti, weight, stable, **record, loop=problem.as_dict())


def under_variants(problem: Problem, gains: Pid) -> dict[LawVariant, Tuning]:
    """Returns what the gains do under each other law that the controller may run."""
    alone = replace(problem, variants=(), rivals=(), watch=None)
    return {x: on_the_model(replace(alone, law=x.law), gains) for x in problem.variants}


def classical_tunings(problem: Problem) -> dict[str, Tuning]:
    """Returns each rule that covers the plant by name, with the weight that it was made for.

    The rules take the first-order plant that the half rule gives, and are judged on the whole one.
    """
    reduced = problem.controlled.half_rule()
    scaling, tunings = problem.scaling.of(reduced), {}
    for rule in RULES.values():
        if reduced.delay and (found := rule.gains_for(Model.of(scaling.plant(reduced)))):
            weighted = replace(problem, law=replace(problem.law, weight=found.weight))
            tunings[rule.name] = on_the_model(weighted, scaling.restore(found.h, found.hi))
    return tunings


def gains_of(tuning: Tuning) -> Pid:
    """Returns the three gains of a tuning."""
    return Pid(tuning.kp, tuning.ki, tuning.kd)


def at_worst(tuning: Tuning) -> Tuning:
    """Returns the tuning with the worst case under model error in place of the model's measures."""
    return replace(tuning, **tuning.worst_case or {})  # type: ignore[arg-type]


def broken_limits(problem: Problem, tuning: Tuning, slack: float = 1e-9) -> list[Limit]:
    """Returns the limits that a tuning breaks, on any plant within the model error."""
    names = problem.limits.broken(at_worst(tuning), slack)
    return [limit for limit in problem.limits if limit.name in names]


def reached_limits(problem: Problem, best: Tuning) -> list[Limit]:
    """Returns the limits that bind an optimum, or that it comes within rounding of."""
    close = broken_limits(problem, best, -ROUNDING)
    return [limit for limit in problem.limits if limit.name in best.binding or limit in close]


def measure_text(tuning: Tuning, limit: Limit) -> str:
    """Writes the quantity that a limit applies to."""
    value = getattr(tuning, limit.field)
    if value is None or isnan(value):
        return "-"
    if isinf(value):
        return (
            "never settles"
            if (limit.is_overshoot or limit.on_step) and isfinite(tuning.ms)
            else "unstable"
        )
    return percent(value) if limit.is_share else f"{value:.2f}"
