"""The warnings that particular gains call for."""

from collections.abc import Iterator
from math import inf

from pitune._common.numbers import digits, percent, upper_bound
from pitune._core.loops.criteria import SETPOINT
from pitune._plant.design.alternatives import (
    is_slow,
    load_remedy,
    other_goal,
    price_of_overshoot_limits,
)
from pitune._plant.design.assessment import (
    ROUNDING,
    at_worst,
    gains_of,
    on_the_model,
    reached_limits,
)
from pitune._plant.design.limits import DEFAULT_NOISE, FRAGILE_MS
from pitune._plant.design.problem import Problem
from pitune._plant.design.tuning import Tuning

_DEAR = 3  # Limits on overshoot that multiply the load IAE by this much get a warning.
_NOTABLE_OVERSHOOT = 0.01
_SUBJECTS = {
    "optimum": "these gains",
    "yours": "your gains",
    "in use": "the settings in use",
    "autotune": "the autotune's gains",
}


def doubts(problem: Problem, tuning: Tuning, name: str, logged_range: float) -> list[str]:
    """Returns the warnings for one of an answer's designs.

    `logged_range` is how far u moved in the log, which stands in for an unknown actuator's range.
    """
    subject, searched = _SUBJECTS[name], name == "optimum"
    if not tuning.stable:
        cause = f" {_cause_of_instability(problem, tuning)}" * (name == "yours")
        return [f"The loop is UNSTABLE with {subject}.{cause}"]
    dangers = [*_heater_watch(problem, tuning, subject), *_stalling(problem, tuning, subject)]
    if name in ("in use", "autotune"):  # The table shows their lesser faults beside the optimum.
        return dangers
    found = [
        *dangers,
        *_fragility(problem, tuning, subject, searched),
        *_later_warm_ups(problem, tuning, subject),
        *_other_band(problem, tuning, subject),
        *_noise(problem, tuning, subject, logged_range),
    ]
    return found + list(_slowness(problem, tuning)) if searched else found


def _heater_watch(problem: Problem, tuning: Tuning, subject: str) -> Iterator[str]:
    watch = problem.controller and problem.controller.watch
    if watch and (tuning.heater_watch or 0) > 1:
        remedy = " `goal=load` avoids such gains." * (subject == _SUBJECTS["optimum"])
        yield (
            f"With {subject}, the warm-up can trip {watch.name}, which SHUTS THE PRINTER DOWN."
            f"{remedy}"
        )


def _other_band(problem: Problem, tuning: Tuning, subject: str) -> Iterator[str]:
    if (other := problem.with_other_band()) is None:
        return
    there = on_the_model(other, gains_of(tuning)).po_y
    if there > max(problem.limits.po_y or 0, tuning.po_y + _NOTABLE_OVERSHOOT) + ROUNDING:
        yield (
            f"If PID_FUNCTIONAL_RANGE is {other.hardware.band:g}, {subject} overshoot by "
            f"{percent(there)}."
        )


def _cause_of_instability(problem: Problem, tuning: Tuning) -> str:
    gains = {"Kp": tuning.kp, "Ki": tuning.ki}
    if wrong := [name for name, gain in gains.items() if gain * problem.plant.gain < 0]:
        return f"{wrong[0]} has the wrong sign: it must have the sign of the plant's gain."
    if not 0 < tuning.gain_margin < 1:
        return "Lowering all gains alike does not help: raise Kp, or lower Ki."
    if not tuning.kp:
        return f"|Ki| must stay below {upper_bound(abs(tuning.ki) * tuning.gain_margin)}."
    times = " and ".join(["Ti"] * bool(tuning.ki) + ["Td"] * bool(tuning.kd))
    most = upper_bound(abs(tuning.kp) * tuning.gain_margin)
    return f"With this {times}, " * bool(times) + f"|Kp| must stay below {most}."


def _fragility(problem: Problem, tuning: Tuning, subject: str, searched: bool) -> Iterator[str]:
    ms = max(tuning.ms, tuning.rival_ms or 0)
    if ms == inf:
        yield f"The loop is UNSTABLE with {subject} on another model that fits the log as well."
    elif ms > FRAGILE_MS * (1 + ROUNDING) and not (searched and problem.limits.max_ms):
        where = " on a model that fits the log" * (tuning.ms <= FRAGILE_MS)
        yield (
            f"With {subject}, Ms is {ms:.2f}{where}, which leaves little room for model error"
            + (": try `max_ms=1.6`." if searched else ".")
        )


def _stalling(problem: Problem, tuning: Tuning, subject: str) -> Iterator[str]:
    hardware, plant = problem.hardware, problem.plant
    if hardware.saturates and tuning.settling_time == inf:
        yield f"With {subject}, y NEVER SETTLES on the simulated step."
    if hardware.saturates or plant.integrating or not hardware.actuator:
        return
    # At the edge of its band, the controller has only proportional action to hold y up.
    safe = hardware.band * (1 + plant.gain * tuning.kp)
    if 0 < safe < plant.gain * hardware.actuator[1]:
        yield (
            f"With {subject}, y may STALL {hardware.band:g} degrees short of a set point over "
            f"{safe:.0f} degrees above the cold heater. Give `step` to check yours."
        )


def _later_warm_ups(problem: Problem, tuning: Tuning, subject: str) -> Iterator[str]:
    controller, limit, later = problem.controller, problem.limits.po_y, tuning.later_overshoot
    if not (controller and controller.keeps_integral) or limit is None or later is None:
        return
    if later > limit + ROUNDING and at_worst(tuning).po_y <= limit + ROUNDING:
        remedy = "" if problem.every_warm_up else " `every_warm_up` holds the limit on those too."
        yield (
            f"{controller.title} keeps its integral between warm-ups, so with {subject} all but "
            f"the first overshoot by {percent(later)}, beyond the limit.{remedy}"
        )


def _noise(problem: Problem, tuning: Tuning, subject: str, logged_range: float) -> Iterator[str]:
    if tuning.kd and not tuning.derivative_filter and not problem.sensor_noise:
        yield (
            f"The derivative has no filter, so with {subject} a change of 1 in one reading moves u "
            f"by {digits(abs(tuning.kd) / (problem.period or 1), 2)}. Give `noise` to check that."
        )
    whole = problem.u_range or logged_range
    allowed = max(problem.limits.active().get("max_noise", 0), DEFAULT_NOISE)
    if not (tuning.u_noise and whole) or tuning.u_noise / whole <= allowed + ROUNDING:
        return
    of = "its range" if problem.u_range else "the range that it covers in the log"
    remedy = "`max_noise` limits that" if problem.u_range else "Give `actuator` and `max_noise`"
    yield (
        f"With {subject}, the sensor's noise shakes u by {percent(tuning.u_noise / whole)} of "
        f"{of}, as a standard deviation." + f" {remedy}." * subject.startswith("these")
    )


def _slowness(problem: Problem, best: Tuning) -> Iterator[str]:
    if is_slow(problem, best) and best.fastest_settling:
        ratio = digits(best.settling_time / best.fastest_settling, 2)
        yield f"These gains are SLOW: they settle in {ratio} times the time that full power takes."
    elif problem.goal is SETPOINT and not problem.pid and problem.horizon is None:
        yield from _slow_against_loads(problem, best)
    if (price := price_of_overshoot_limits(problem, best)) >= _DEAR:
        yield (
            "These gains are SLOW against a load: the limit on overshoot leaves so little integral "
            f"action that the load IAE is {digits(price, 2)} times that without it."
        )


def _slow_against_loads(problem: Problem, best: Tuning) -> Iterator[str]:
    if remedy := load_remedy(best, [other_goal(problem, best)]):
        if "po_v" in reached_limits(problem, best) and not problem.hardware.saturates:
            options = "`step`" if problem.hardware.actuator else "`actuator` and `step`"
            remedy += f" If u may go to full power, as a heater's may, give {options}."
        yield f"These gains are SLOW against a load: {remedy}"
