"""The keywords that a printer's own log supplies, so that one command is enough."""

from dataclasses import replace
from math import isfinite
from typing import Any

import numpy as np

from pitune._common.numbers import limit_text, upper_bound
from pitune._core.law import Pid
from pitune._core.loops.criteria import DEFAULT_MS
from pitune._plant.design.assessment import on_the_model
from pitune._plant.design.limits import DEFAULT_NOISE, FRAGILE_MS
from pitune._plant.design.pose import pose
from pitune._plant.design.problem import Problem
from pitune._plant.design.request import Default, Request
from pitune._plant.logs.log import Log
from pitune._plant.logs.runs import WARMEST_ROOM

_PRINTERS = ("klipper", "marlin")
_USUAL_ROOM = 25.0
_USUAL_OVERSHOOT = 3.0  # This many degrees are allowed where the autotune sets no example.


def completed(request: Request, search: bool) -> tuple[Request, list[str]]:
    """Fills in what a printer's log tells, and lists those keywords as a message has them.

    For a controller, the log gives the range and the step. With neither `goal` nor `actuator`, the
    task is a PID for loads that is no worse than the firmware's autotune in any other way.
    """
    log = request.fit and request.fit.log
    if not (log and log.firmware):
        return request, []
    firmware, bare = log.firmware, request.goal is None and request.actuator is None
    if not (bare or request.controller):
        return request, []
    found: dict[str, Any] = {
        "controller": firmware.name,
        "actuator": (0.0, firmware.max_power or firmware.full_power),
        "step": _warm_up(log),
    }
    found = {name: x for name, x in found.items() if x and getattr(request, name) is None}
    if request.controller is None and (request.setpoint_weight != 1 or request.anti_windup):
        del found["controller"]  # These describe a loop that is not the firmware's.
    if bare and search and (request.controller or found.get("controller")) in _PRINTERS:
        found |= {"goal": "load"} | ({} if request.pid else {"pid": True})
        found |= _limits_from_autotune(replace(request, **found))
    return replace(request, **found), [_keyword(*item) for item in found.items()]


def firmware_gains(request: Request, problem: Problem) -> dict[str, Pid]:
    """Returns those that a printer's log yields of the gains "in use" and of the "autotune"."""
    log, controller = request.fit and request.fit.log, problem.controller
    if not (log and log.firmware and controller and controller.autotune):
        return {}
    found, settings = {}, log.firmware.settings
    same = request.controller == log.firmware.name
    if same and settings and settings[0] > 0 and min(settings) >= 0:
        found["in use"] = controller.form.read(*settings)
    hardware, plant = problem.hardware, problem.controlled
    if hardware.step and hardware.known_period and not hardware.u_start:
        gains = controller.autotune(plant, hardware.known_period, hardware.step)
        found |= {"autotune": gains} if gains else {}
    return found


def _warm_up(log: Log) -> float | None:
    """Returns the whole degrees from a cold heater to the log's set point."""
    target = log.firmware and log.firmware.target
    if not target:  # The reports of M303 show no set point, but its oscillation is about it.
        heating = log.y[log.t <= log.u_t[log.u > 0].max(initial=log.t[0])]
        target = float(np.median(heating[heating >= heating.max() - 5]))
    step = round(target - (log.y[0] if log.y[0] <= WARMEST_ROOM else _USUAL_ROOM))
    return float(step) if step > 0 else None


def _limits_from_autotune(request: Request) -> dict[str, Any]:
    """Returns the limits that were not given: the autotune's noise, overshoot and Ms."""
    problem = pose(replace(request, every_warm_up=False))[0]  # That would need `po_y` already.
    step, gains = problem.hardware.step, firmware_gains(request, problem).get("autotune")
    limits = {"po_y": step and _USUAL_OVERSHOOT / abs(step), "max_noise": DEFAULT_NOISE}
    ms = FRAGILE_MS if gains else DEFAULT_MS
    if gains and (theirs := on_the_model(problem, gains)).stable:
        ms, limits["max_noise"] = theirs.ms, theirs.noise
        overshoots = [theirs.po_y] + [theirs.later_overshoot or 0] * _keeps_integral(problem)
        if other := problem.with_other_band():
            overshoots.append(on_the_model(other, gains).po_y)
        if isfinite(max(overshoots)):
            limits["po_y"] = max(overshoots)
    limits["max_ms"] = min(max(ms, DEFAULT_MS), FRAGILE_MS)
    limits["max_noise"] = limits["max_noise"] if problem.sensor_noise else None

    found: dict[str, Any] = {
        name: float(upper_bound(bound))
        for name, bound in limits.items()
        if bound is not None and isinstance(getattr(request, name), Default)
    }
    if "po_y" in found and _keeps_integral(problem) and not request.every_warm_up:
        found["every_warm_up"] = True
    return found


def _keeps_integral(problem: Problem) -> bool:
    return bool(problem.controller and problem.controller.keeps_integral)


def _keyword(name: str, value: Any) -> str:
    if value is True:
        return f"`{name}`"
    if name in ("po_y", "max_noise", "max_ms"):
        return f"`{name}={limit_text(name, value)}`"
    words = [x if isinstance(x, str) else f"{x:g}" for x in np.atleast_1d(value).tolist()]
    return f"`{name}={' '.join(words)}`"
