"""The keywords that a log supplies, so that one command is enough. A given one always stays."""

from dataclasses import replace
from math import inf, isfinite

import numpy as np

from pitune._common.errors import UsageError
from pitune._common.numbers import limit_text, upper_bound
from pitune._common.quantities import SECONDS
from pitune._core.arrays import Floats
from pitune._core.law import Pid
from pitune._core.loops.criteria import DEFAULT_MS, LOAD
from pitune._plant.advice.designs import (
    Design,
    Role,
    has_only_autotune,
    judged,
    other_gains,
    record_of,
)
from pitune._plant.advice.log_agreement import LEEWAY
from pitune._plant.advice.plants import requested_plants, requested_unit
from pitune._plant.advice.pose import Task, pose
from pitune._plant.advice.request import Request
from pitune._plant.controllers.choice import PWM_SCALES, checked_options
from pitune._plant.controllers.printer import cold_reading
from pitune._plant.design.limits import DEFAULT_NOISE, FRAGILE_MS
from pitune._plant.fit.result import FittedData
from pitune._plant.logs.log import Log, from_printer
from pitune._plant.logs.signals import MOST_MANUAL_LEVELS

USUAL_OVERSHOOT = 3.0
"""A printer may overshoot by this many degrees: Marlin's TEMP_HYSTERESIS counts that as arrived."""
PREFERRED_OVERSHOOT = 0.02
"""Any other loop may overshoot by the band within which it counts as settled."""

_RELAY_SWING = 5.0  # A relay test swings by no more than about this many degrees.
# These are the full scales of a share, of per cent, and of PWM with 8, 10, 12 and 16 bits.
_SCALES = (1, 100, 255, 1023, 4095, 65535)
# A step that needs more of the actuator's headroom is too slow to be anyone's usual one.
_MOST_HEADROOM = 2 / 3


def with_printers_defaults(request: Request, search: bool) -> Request:
    """Fills in what `tune` and `assess` take from a printer's own log.

    For a controller, the log gives the range and the step. With neither `goal` nor `actuator`, the
    task is a PID for loads that is no worse than the firmware's autotune in any other way.
    """
    firmware, is_bare = request.firmware, request.goal is None and request.actuator is None
    if not (firmware and firmware.is_printer and (is_bare or request.controller)):
        return request
    is_other_law = request.setpoint_weight not in (None, 1) or request.anti_windup
    request = _with_loop(request if is_other_law else request.assuming(controller=firmware.name))
    if not (is_bare and search and request.is_printer):
        return request
    return _with_printers_limits(request.assuming(goal=LOAD.name, pid=True), follow_autotune=True)


def with_all_defaults(request: Request) -> Request:
    """Fills in what `advise` takes from any log. It leaves the form of the controller open."""
    request = replace(_with_loop(_with_controller(request)), goal=LOAD.name)
    if request.is_printer:
        return _with_printers_limits(request, follow_autotune=False)
    request = _with_period(request)
    task = pose(request)
    if not (task.controller and task.controller.own_windup):
        request = request.assuming(anti_windup="clamp")
    noise = {"max_noise": DEFAULT_NOISE} if task.problem.sensor_noise else {}
    return request.assuming(po_y=PREFERRED_OVERSHOOT, max_ms=DEFAULT_MS, **noise)


def can_warm_up(request: Request) -> bool:
    """Tells whether a printer's model can hold the warm-up that would be assumed, if there is one.

    A log of a heater that only holds its target says little of its gain. An integrator, which loses
    no heat, says nothing of the power that holds the target.
    """
    if not from_printer(request.log) or request.is_given("step") or request.is_given("actuator"):
        return True
    loop = checked_options(_with_loop(_with_controller(request)))
    plant = requested_plants(request).nominal
    if not (loop.step and loop.actuator):
        return True
    return not plant.integrating and plant.gain * (loop.actuator[1] - loop.actuator[0]) > loop.step


def assumed_keywords(task: Task) -> list[str]:
    """Lists the keywords that were filled in, each in backticks as a message has them."""
    shares = {x.keyword for x in task.problem.limits if x.is_share}
    found = []
    for name in task.request.assumed:
        match value := getattr(task.request, name):
            case bool():
                found += [f"`{name}`"] * value
            case None:
                found.append(f"`{name}=none`")
            case _ if name in shares:
                found.append(f"`{name}={limit_text(value)}`")
            case _:
                words = [x if isinstance(x, str) else f"{x:g}" for x in np.ravel(value).tolist()]
                unit = task.problem.unit if name == "sample_time" else ""
                found.append(f"`{name}={' '.join(words)}{unit}`")
    return found


def _with_controller(request: Request) -> Request:
    return request.assuming(controller=request.firmware.name) if request.firmware else request


def _with_loop(request: Request) -> Request:
    """Fills in the actuator's range, the working point and the step."""
    log, firmware = request.log, request.firmware
    if firmware:
        request = request.assuming(actuator=(0.0, firmware.max_power or firmware.full_power))
    if log and firmware and firmware.is_printer:
        return request.assuming(step=step) if (step := _warm_up(log)) else request
    data = request.fit and request.fit.data
    if not data:
        raise UsageError("this Fit holds no log: give the result of fit(), or the log's file")
    if request.is_open("actuator"):
        request = request.assuming(actuator=_usual_range(request, data.u))
    low, high = checked_options(request).actuator or (0, 0)
    rest = _round(float(np.clip(data.u[0], low, high)), 3)
    request = request.assuming(u_start=rest) if low < rest <= high else request
    return request.assuming(step=_usual_step(checked_options(request), data))


def _warm_up(log: Log) -> float | None:
    """Returns the whole degrees from a cold heater to the log's set point."""
    target = log.firmware and log.firmware.target
    if not target:  # The reports of M303 show no set point, but its oscillation is about it.
        heating = log.y[log.t <= log.u_t[log.u > 0].max(initial=log.t[0])]
        target = float(np.median(heating[heating >= heating.max() - _RELAY_SWING]))
    step = round(target - cold_reading(log))
    return float(step) if step > 0 else None


def _usual_range(request: Request, u: Floats) -> tuple[float, float]:
    """Returns the smallest usual scale that holds the log's u, since a test seldom uses it all.

    A range that is too small only slows the loop, where one too large would overdrive the plant.
    """
    log, largest = request.log, float(np.abs(u).max())
    if log and "u" not in log.names:
        raise UsageError("the log holds no u, so give its lowest and highest value as `actuator`")
    is_pwm = log and "pwm" in log.names["u"].lower()
    pwm = PWM_SCALES.get(request.controller or "") if is_pwm else None
    # A step test may stop at a round number, but a controller that does so has met its limit.
    has_target = log and log.targets is not None and np.isfinite(log.targets).any()
    is_capped = largest in _SCALES and (has_target or np.unique(u).size > MOST_MANUAL_LEVELS)
    if log and log.u_unit == "%":
        high = 100.0
    elif pwm and largest <= pwm and not is_capped:
        high = pwm
    else:
        high = next((x for x in _SCALES if x >= largest / (1 + LEEWAY)), largest)
    return (-float(high) if u.min() < -LEEWAY * high else 0.0), float(high)


def _usual_step(request: Request, data: FittedData) -> float:
    """Returns the log's largest move of y that u has room for, to two digits."""
    plant, (low, high) = requested_plants(request).nominal, request.actuator or (0, 0)
    y = data.y[data.kept] - data.model_output[0]
    steps = []
    for sign in (1, -1):
        room = abs((high if sign * plant.gain > 0 else low) - (request.u_start or 0))
        reach = np.inf if plant.integrating and room else _MOST_HEADROOM * room * abs(plant.gain)
        steps.append(
            (sign * min(np.ptp(y), reach), min((sign * y).max(), reach) if room else -np.inf)
        )
    return _round(max(steps, key=lambda x: x[1])[0], 2)


def _with_period(request: Request) -> Request:
    """Takes the log's own interval for the controller's, since most loops log once a turn."""
    if not request.fit:
        return request
    seconds = SECONDS.get(requested_unit(request), 1)
    period = _round(request.fit.sample_time * seconds, 2)
    if request.controller:  # None of them counts in less than milliseconds.
        period = max(round(period, 3), 0.001)
    return request.assuming(sample_time=period / seconds)


def _with_printers_limits(request: Request, *, follow_autotune: bool) -> Request:
    """Fills in the limits on overshoot, noise and Ms, which are the autotune's if it is followed.

    Otherwise they are the usual ones. The owner's overshoot and the autotune's noise may raise
    those, and so may the autotune's Ms if the owner has no other settings.
    """
    task = pose(request.assuming(po_y=1.0))  # A given `every_warm_up` needs some limit.
    gains, step = other_gains(task, given_as=Role.IN_USE), abs(task.problem.step or 0)
    autotune = _if_sound(task, Role.AUTOTUNE, gains)
    limits = {}
    if step and follow_autotune:
        limits["po_y"] = autotune.worst_overshoot if autotune else USUAL_OVERSHOOT / step
    elif step:
        in_use = _if_sound(task, Role.IN_USE, gains)
        record = record_of(task, gains.get(Role.IN_USE))
        modelled = step * in_use.worst_overshoot if in_use else 0
        recorded = (record and record.recorded.overshoot) or 0
        limits["po_y"] = max(USUAL_OVERSHOOT, modelled, recorded) / step
    if task.problem.sensor_noise:
        noise = (autotune and autotune.tuning.noise) or DEFAULT_NOISE
        limits["max_noise"] = noise if follow_autotune else max(noise, DEFAULT_NOISE)
    limits["max_ms"] = DEFAULT_MS
    if Role.AUTOTUNE in gains and (follow_autotune or has_only_autotune(task)):
        limits["max_ms"] = min(max(autotune.tuning.ms if autotune else inf, DEFAULT_MS), FRAGILE_MS)
    request = request.assuming(**{name: float(upper_bound(x)) for name, x in limits.items()})
    if "po_y" in request.assumed and task.controller and task.controller.keeps_integral:
        return request.assuming(every_warm_up=True)
    return request


def _if_sound(task: Task, role: Role, gains: dict[Role, Pid]) -> Design | None:
    design = judged(task, role, gains[role]) if role in gains else None
    return design if design and isfinite(design.worst_overshoot) else None


def _round(value: float, count: int) -> float:
    return float(f"{value:.{count}g}")
