"""From a request to a problem and to given gains, or to an error that names its cause."""

from dataclasses import replace

import numpy as np

from pitune._common import checks
from pitune._common.errors import UsageError
from pitune._core.law import Pid
from pitune._core.loops.criteria import GOALS, LOAD, SETPOINT
from pitune._core.plant import Plant
from pitune._plant.design.controllers.choice import as_built_in, choose_controller
from pitune._plant.design.hardware import Hardware
from pitune._plant.design.log_agreement import check_against_log
from pitune._plant.design.plant_choice import requested_plants, requested_unit
from pitune._plant.design.problem import GivenLimits, Problem
from pitune._plant.design.request import Default, Request

_LIMITS = ("po_y", "po_v", "max_ms", "max_noise")


def pose(request: Request) -> tuple[Problem, list[str]]:
    """Returns the problem, and the warnings that hold whatever the gains are."""
    plants, unit, fit = requested_plants(request), requested_unit(request), request.fit
    plant = plants.nominal
    if request.goal not in (None, *GOALS):
        raise UsageError(f"`goal` must be {' or '.join(GOALS)}, not {request.goal!r}")
    goal = GOALS[request.goal] if request.goal else LOAD if plant.integrating else SETPOINT
    weight, given = checks.weight(request.setpoint_weight), _given_limits(plant, request)
    error = checks.number("`model_error`", request.model_error or 0, 0)
    if error >= 1:
        raise UsageError("`model_error` must be below 100%, or the plant's gain could be 0")
    noise = (fit and fit.noise) or None
    noise = noise if request.noise is None else checks.number("`noise`", request.noise, 0)

    hardware = Hardware.checked(request)
    if hardware.actuator and not (hardware.saturates or request.controller or noise):
        raise UsageError("`actuator` needs `step`, the set-point change on which it may saturate")
    if controller := choose_controller(request, plant, hardware, weight, unit):
        hardware = as_built_in(controller, hardware, request)
    problem = Problem(
        *(plant, hardware, goal, given, weight, unit, bool(request.pid), error),
        *(plants.others, noise, bool(request.every_warm_up), controller),
    )
    warnings = [*(fit.warnings if fit else ()), *plants.warnings]
    if fit:
        warnings += check_against_log(problem, fit, request.u_start is not None)
    warnings += [
        f"`{name}` is {100 * bound:g}%, which limits little: {bound:g}% is {bound / 100:g}."
        for name, bound in given
        if name in ("po_y", "max_noise") and bound is not None and bound >= 1
    ]
    hardware.check_step(plant, error)
    _check_limits(problem)
    if request.horizon is not None:
        problem = _with_horizon(problem, request.horizon)
    return problem, [*warnings, *(controller.warnings if controller else ())]


def given_gains(request: Request, problem: Problem) -> Pid | None:
    """Returns the gains that the user wants assessed, if there are any."""
    kp, ti, ki, td, kd = values = [
        None if (value := getattr(request, name)) is None else checks.number(f"`{name}`", value)
        for name in ("kp", "ti", "ki", "td", "kd")
    ]
    if request.settings is not None:
        if values != [None] * 5:
            raise UsageError("`settings` takes the place of `kp` and the other gains: give one")
        return _checked_gains(_from_settings(request, problem), problem)
    if values == [None] * 5:
        return None
    if ti is not None and ki is not None:
        raise TypeError("`ti` and `ki` say the same thing, since Ki = Kp/Ti: give only one")
    if td is not None and kd is not None:
        raise TypeError("`td` and `kd` say the same thing, since Kd = Kp*Td: give only one")
    if kp is None or (ti is None and ki is None):
        raise TypeError("`kp` and `ti` (or `ki`) go together: give both to assess your gains")
    if ti is not None and not kp:
        raise UsageError(
            "`kp` must not be 0 with `ti`, since Ki = Kp/Ti: for integral action alone, give `ki`"
        )
    if ti is not None and ti <= 0:
        raise UsageError(f"`ti` must be positive, not {ti:g}; for no integral action, `ki=0`")
    return _checked_gains(
        Pid(kp, kp / ti if ti else ki or 0.0, kp * td if td else kd or 0.0), problem
    )


def _from_settings(request: Request, problem: Problem) -> Pid:
    if problem.controller is None:
        raise UsageError("`settings` needs `controller`, to know what the numbers mean")
    numbers = checks.array("`settings`", np.asarray(request.settings))
    if numbers.shape not in ((2,), (3,)):
        raise UsageError("`settings` must be two or three numbers: P, I and D")
    return problem.controller.form.read(*np.append(numbers, 0)[:3].tolist())


def _checked_gains(gains: Pid, problem: Problem) -> Pid:
    if not gains.ki and not gains.kp * problem.weight:
        raise UsageError("with `ki=0`, y follows no set point if `kp` or `setpoint_weight` is 0")
    if gains.kd and gains.kd * gains.kp <= 0:
        raise UsageError("the derivative gain needs a `kp` of the same sign, since Td = Kd/Kp")
    return gains


def _given_limits(plant: Plant, request: Request) -> GivenLimits:
    bounds = {name: getattr(request, name) for name in _LIMITS}
    given = {name: bound for name, bound in bounds.items() if not isinstance(bound, Default)}
    checked = checks.limits(*map(given.get, _LIMITS[:3])).active()
    if given.get("max_noise") is not None:
        checked["max_noise"] = checks.number("`max_noise`", given["max_noise"])
        if checked["max_noise"] <= 0:
            raise UsageError("no tuning can meet a `max_noise` of 0 or less")
    if plant.integrating and "po_v" in checked:
        raise UsageError(
            "`po_v` has no meaning on an integrating plant, whose u returns to where it started: "
            "to limit u, give `actuator` and `step`"
        )
    return tuple((name, checked.get(name)) for name in given)


def _check_limits(problem: Problem) -> None:
    """Refuses a limit that could not be applied, which would otherwise be dropped unsaid."""
    known = {"`noise`": problem.sensor_noise, "`actuator`": problem.u_range}
    missing = " and ".join(name for name, value in known.items() if value is None)
    if missing and dict(problem.given_limits).get("max_noise"):
        raise UsageError(f"`max_noise` needs {missing}: it is a share of the actuator's range")
    if problem.every_warm_up and problem.limits.po_y is None:
        raise UsageError("`every_warm_up` needs `po_y`, the limit that is to hold on each")


def _with_horizon(problem: Problem, horizon: float) -> Problem:
    if not problem.plant.delay:
        raise UsageError("horizon counts delays, so it must be None when the delay is 0")
    if problem.goal is LOAD or problem.model_error or problem.period:
        raise UsageError(
            "horizon is the paper's window, so it excludes the load goal, model_error, "
            "sample_time, step, pid and plants of higher order"
        )
    checks.search_horizon(horizon)
    return replace(problem, horizon=checks.loop(1, problem.weight, horizon).horizon)
