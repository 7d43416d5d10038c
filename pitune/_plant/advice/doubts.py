"""The warnings that gains call for, the remarks on an optimum, and what to check beforehand."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf, isfinite

import numpy as np

from pitune._common.numbers import digits, duration, percent, upper_bound
from pitune._common.quantities import SECONDS
from pitune._common.text import verbatim
from pitune._core.law import STALL_SHARE
from pitune._plant.advice.designs import Design, Role
from pitune._plant.advice.pose import Task
from pitune._plant.advice.search import (
    a_load_can_halt,
    optimum_if_any,
    price_of_overshoot_limits,
    without_model_error,
)
from pitune._plant.design.assessment import (
    ROUNDING,
    assess,
    at_worst,
    broken_limits,
    gains_of,
    measure_text,
    on_the_model,
)
from pitune._plant.design.limits import DEFAULT_NOISE, FRAGILE_MS
from pitune._plant.design.problem import Problem
from pitune._plant.design.setup import TYPICAL_LOAD
from pitune._plant.design.tuning import Tuning

MUCH_MORE = 1.5
"""Gains from a log differ from the true plant's by up to 20%, so a factor of 1.5 is a real one."""
DANGEROUS_OVERSHOOT = 10.0
"""Marlin's BED_OVERSHOOT leaves so many degrees between the highest target and a halt."""
_DEAR = 3  # Limits on overshoot cost typical heaters this factor in load IAE (docs/advise.md).
_NOTABLE_OVERSHOOT = 0.01  # This is half of the band within which y counts as settled.
_LARGE_OVERSHOOT = 0.1  # SIMC overshoots by 4% where T is under 8 L, and by over 10% beyond 20 L.
_SETTLING_DELAYS = 8  # SIMC's loop settles in 6 to 8 dead times.
_IDLE = 5  # With a Ti of so many settling times, the integral does under a fifth of a step's work.


def doubts(task: Task, design: Design) -> list[str]:
    """Returns the warnings for one of an answer's designs."""
    if not design.tuning.stable:
        cause = f" {_cause_of_instability(design)}" * (design.role is Role.GIVEN)
        return [f"The loop is UNSTABLE with {design.role.phrase}.{cause}"]
    dangers = [*_heater_watch(design), *_stalling(design)]
    if not design.role.is_asked_for:  # The table shows their lesser faults beside the optimum.
        return dangers
    found = [*dangers, *_runaway(task, design), *_fragility(design), *_later_warm_ups(task, design)]
    found += [*_other_laws(design), *_overheating(task, design), *_noise(task, design)]
    if design.role is Role.OPTIMUM:
        found += [*_slowness(task, design), *_idle_integral(task, design)]
    return found


def remarks(task: Task, best: Design) -> list[str]:
    """Returns what else the user should know of an optimum."""
    problem, tuning = best.problem, best.tuning
    found = [
        _what_bounds_the_gains(problem, tuning),
        _cost_of_model_error(problem, tuning),
        "" if task.request.firmware else small_step(problem, tuning),
    ]
    if problem.pid and not tuning.kd:
        found.append("Derivative action gains nothing here, so the best PID is a PI.")
    return [remark for remark in found if remark]


def to_check(task: Task) -> list[str]:
    """Lists what the settings depend on, and the log could not settle."""
    problem, request, controller = task.problem, task.request, task.controller
    needs = []
    if "actuator" in request.assumed and not request.firmware:
        name, law = verbatim(problem.labels.u), problem.law
        needs.append(f"{name} runs from {law.low:g} to {law.high:g} (or give `actuator`)")
    if "sample_time" in request.assumed and not request.firmware:
        period = f"{problem.law.period * SECONDS[problem.unit]:g} s" if problem.unit else "row"
        needs.append(f"the controller runs every {period} (or give `sample_time`)")
    checks = [f"these settings take it that {', and that '.join(needs)}."] * bool(needs)
    if controller is None and problem.plant.gain < 0:
        checks.append(
            "It falls as the output rises, so the gains are negative. A controller that takes only "
            "positive ones must raise its output as the measurement rises."
        )
    return [*checks, *(controller.checks if controller else ())]


def small_step(problem: Problem, best: Tuning) -> str:
    """Tells of a step that does not saturate, if that overshoots by a larger share."""
    if problem.step is None:
        return ""
    small = on_the_model(replace(problem, step=None, variants=(), rivals=()), gains_of(best))
    usual = max(_LARGE_OVERSHOOT, MUCH_MORE * best.po_y) if problem.po_y is None else problem.po_y
    if small.po_y <= ROUNDING + usual:
        return ""
    law = problem.normalised()
    size = abs(problem.step) * min(law.high / (1 + small.po_v), law.band)
    which = f"A step under {upper_bound(size, 2)}" if isfinite(size) else "A small step"
    return f"{which} does not saturate, and overshoots by {percent(small.po_y)} of itself."


def _heater_watch(design: Design) -> Iterator[str]:
    if design.problem.watch and (design.tuning.heater_watch or 0) > 1:
        remedy = " `goal=load` avoids such gains." * (design.role is Role.OPTIMUM)
        yield (
            f"With {design.role.phrase}, the warm-up can trip {design.problem.watch.name}, which "
            f"SHUTS THE PRINTER DOWN.{remedy}"
        )


def _runaway(task: Task, design: Design) -> Iterator[str]:
    if a_load_can_halt(task, design.tuning):
        yield (
            f"With {design.role.phrase}, a load of {TYPICAL_LOAD:.0%} of full power dips it by "
            f"{design.tuning.load_peak * design.problem.load:.1f} degrees, which can HALT THE "
            "PRINTER as a thermal runaway."
        )


def _overheating(task: Task, design: Design) -> Iterator[str]:
    degrees = design.worst_overshoot * abs(design.problem.step or 0)
    if task.request.is_printer and DANGEROUS_OVERSHOOT + 0.5 < degrees < inf:
        yield (
            f"With {design.role.phrase}, a warm-up can overshoot by {degrees:.0f} degrees. The "
            "heater must bear that, and its highest allowed temperature too."
        )


def _other_laws(design: Design) -> Iterator[str]:
    expected = max(design.problem.po_y or 0, design.tuning.po_y + _NOTABLE_OVERSHOOT) + ROUNDING
    for variant, there in design.variants.items():
        if there.po_y > expected:
            yield (
                f"If {variant.condition}, {design.role.phrase} overshoot by "
                f"{percent(there.po_y)}. {variant.remedy}"
            ).rstrip()


def _cause_of_instability(design: Design) -> str:
    tuning = design.tuning
    gains = {"Kp": tuning.kp, "Ki": tuning.ki}
    if wrong := [name for name, gain in gains.items() if gain * design.problem.plant.gain < 0]:
        return f"{wrong[0]} has the wrong sign: it must have the sign of the plant's gain."
    if not 0 < tuning.gain_margin < 1:
        if not design.problem.plant.integrating:  # Without feedback it is stable.
            return "Lower all gains alike."
        return "Lowering all gains alike does not help: raise Kp, or lower Ki."
    if not tuning.kp:
        return f"|Ki| must stay below {upper_bound(abs(tuning.ki) * tuning.gain_margin)}."
    times = " and ".join(["Ti"] * bool(tuning.ki) + ["Td"] * bool(tuning.kd))
    most = upper_bound(abs(tuning.kp) * tuning.gain_margin)
    return f"With this {times}, " * bool(times) + f"|Kp| must stay below {most}."


def _fragility(design: Design) -> Iterator[str]:
    tuning, subject, searched = design.tuning, design.role.phrase, design.role is Role.OPTIMUM
    ms = max(tuning.ms, tuning.rival_ms or 0)
    if design.problem.hidden_gain(gains_of(tuning)) >= 1:
        yield (
            f"A continuous controller is UNSTABLE with {subject}: only the period that was assumed "
            "tames their derivative. Give `sample_time`, or a longer `derivative_filter`."
        )
    elif ms == inf:
        yield f"The loop is UNSTABLE with {subject} on another model that fits the log as well."
    elif ms > FRAGILE_MS * (1 + ROUNDING) and not (searched and design.problem.max_ms):
        where = " on a model that fits the log" * (tuning.ms <= FRAGILE_MS)
        yield (
            f"With {subject}, Ms is {ms:.2f}{where}, which leaves little room for model error"
            + (": try `max_ms=1.6`." if searched else ".")
        )


def _stalling(design: Design) -> Iterator[str]:
    plant, law, subject = design.problem.plant, design.problem.law, design.role.phrase
    if design.problem.step and design.tuning.settling_time == inf:
        yield f"With {subject}, y NEVER SETTLES on the simulated step."
    if design.problem.step or plant.integrating or not law.saturates:
        return
    # At the edge of its band, the controller has only proportional action to hold y up.
    safe = law.band * (1 + plant.gain * design.tuning.kp)
    if 0 < safe < plant.gain * law.high:
        yield (
            f"With {subject}, y may STALL {law.band:g} degrees short of a set point over "
            f"{safe:.0f} degrees above the cold heater. Give `step` to check yours."
        )


def _later_warm_ups(task: Task, design: Design) -> Iterator[str]:
    controller, limit, later = task.controller, design.problem.po_y, design.tuning.later_overshoot
    if not (controller and design.keeps_integral) or limit is None or later is None:
        return
    if at_worst(design.tuning).po_y <= limit + ROUNDING < later:
        remedy = " `every_warm_up` holds the limit on those too." * (not task.problem.every_warm_up)
        yield (
            f"{controller.title} keeps its integral between warm-ups, so with {design.role.phrase} "
            f"all but the first overshoot by {percent(later)}, beyond the limit.{remedy}"
        )


def _noise(task: Task, design: Design) -> Iterator[str]:
    problem, tuning, subject = design.problem, design.tuning, design.role.phrase
    if tuning.kd and not tuning.derivative_filter and not problem.sensor_noise:
        yield (
            f"The derivative has no filter, so with {subject} a change of 1 in one reading moves u "
            f"by {digits(abs(tuning.kd) / problem.law.period, 2)}. Give `noise` to check that."
        )
    logged = task.request.fit and task.request.fit.data
    whole = problem.u_range or (logged and float(np.ptp(logged.u)))
    allowed = max(problem.max_noise or 0, DEFAULT_NOISE)
    if not (tuning.u_noise and whole) or tuning.u_noise / whole <= allowed + ROUNDING:
        return
    of = "its range" if problem.u_range else "the range that it covers in the log"
    remedy = "`max_noise` limits that" if problem.u_range else "Give `actuator` and `max_noise`"
    yield (
        f"With {subject}, the sensor's noise shakes u by {percent(tuning.u_noise / whole)} of "
        f"{of}, as a standard deviation." + f" {remedy}." * (design.role is Role.OPTIMUM)
    )


def _slowness(task: Task, design: Design) -> Iterator[str]:
    problem, best = design.problem, design.tuning
    if "po_y" in task.request.assumed:  # The price of an assumed limit has been weighed already.
        return
    if fastest := best.fastest_settling:
        dead_time = problem.controlled.half_rule().delay + problem.law.period
        if best.settling_time > MUCH_MORE * fastest + _SETTLING_DELAYS * dead_time:
            ratio = digits(best.settling_time / fastest, 2)
            yield f"These gains are SLOW: they settle in {ratio} times the time of full power."
    if (price := price_of_overshoot_limits(problem, best)) >= _DEAR:
        yield (
            "These gains are SLOW against a load: the limit on overshoot leaves so little integral "
            f"action that the load IAE is {digits(price, 2)} times that without it."
        )


def _idle_integral(task: Task, design: Design) -> Iterator[str]:
    """Only a time leaves the error within the band free of cost, and so can spare the integral."""
    problem, best, (unit, factor) = design.problem, design.tuning, design.problem.shown_unit
    if not problem.goal.is_time or best.ti <= _IDLE * best.settling_time:
        return
    remedy = "`goal=load`" if task.controller else "`setpoint_weight=0` or `goal=load`"
    lasts = float(f"{best.load_iae / best.load_peak * factor:.2g}")
    yield (
        "These gains buy their speed by all but SWITCHING OFF the integral: the error after a load "
        f"lasts about {duration(lasts, unit, 2)}. If loads matter, use {remedy}."
    )


def _what_bounds_the_gains(problem: Problem, best: Tuning) -> str:
    """Speaks only where it is neither the goal nor a limit."""
    if not (
        problem.plant.delay or problem.law.period or problem.law.weight or problem.goal.is_time
    ):
        return "Without delay, larger I-P gains always do better; these are a moderate choice."
    stalling = problem.normalised().stalling_h(float(not problem.plant.integrating))
    most = STALL_SHARE * stalling * (1 - problem.model_error) ** 2
    if problem.scaling.gain * best.kp > 0.99 * most:
        return "Kp is held well below the value at which the clamped integral would stall."
    return ""


def _cost_of_model_error(problem: Problem, best: Tuning) -> str:
    plain = problem.model_error and optimum_if_any(without_model_error(problem, best))
    if not plain:
        return ""
    worst, goal = at_worst(assess(problem, gains_of(plain))), problem.goal
    ratio = getattr(best, goal.field) / getattr(plain, goal.field)
    cost = f"{max(ratio - 1, 0):.0%} more" if ratio < 2 else f"{ratio:,.1f} times the"
    text = f"Allowing for {100 * problem.model_error:g}% of model error costs {cost} {goal.title}"
    if not isfinite(worst.ms):
        return f"{text}; without it, the worst plant would be unstable."
    broken = [f"{x.title} {measure_text(worst, x)}" for x in broken_limits(problem, worst)]
    return f"{text}; without it, the worst case is {', '.join(broken)}." if broken else f"{text}."
