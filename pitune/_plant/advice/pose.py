"""From a request to a problem and to given gains, or to an error that names its cause."""

import re
from dataclasses import dataclass, replace
from math import floor, inf, log10

import numpy as np

from pitune._common import checks
from pitune._common.errors import ArgumentError, LogError, UsageError
from pitune._core.law import AntiWindup, ControlLaw, Pid
from pitune._core.loops.criteria import (
    DEFAULT_MS,
    DEFAULT_PO_V,
    DEFAULT_PO_Y,
    LOAD,
    SETPOINT,
    Goal,
    Limits,
)
from pitune._core.plant import Plant
from pitune._plant.advice.log_agreement import check_against_log
from pitune._plant.advice.plants import requested_plants, requested_unit
from pitune._plant.advice.request import Request
from pitune._plant.controllers.choice import checked_options, choose_controller, described_law
from pitune._plant.controllers.controller import Controller
from pitune._plant.design.forms import Form
from pitune._plant.design.limits import DEFAULT_NOISE, LawVariant
from pitune._plant.design.problem import Problem
from pitune._plant.design.setup import Labels, Setup

# A period that is assumed divides the dead time into at least so many samples. Holding u for that
# long adds at most 0.5% to the delay of a first-order PI loop, and 1.25% to that of any other.
_SAMPLES_PER_DELAY, _SAMPLES_PER_DEAD_TIME = 100, 40
_SAMPLES_PER_LAG = 1000  # Without a dead time, holding u adds 0.05% of the shortest lag.
_SAMPLES_PER_RISE = 20_000  # This is a tenth of the longest rise that the simulator takes.


@dataclass(frozen=True)
class Task:
    """A checked request, the problem that it poses, and the controller that is to get the gains."""

    request: Request
    problem: Problem
    controller: Controller | None
    likeliest: Plant
    """The plant as it is known, where the problem's may be padded for caution."""
    given: Pid | None
    """The gains that the user wants assessed."""
    warnings: tuple[str, ...]
    """These hold whatever the gains are."""

    @property
    def form(self) -> Form | None:
        """The form in which the controller takes its gains."""
        return self.controller.form if self.controller else None


def pose(request: Request, *, fall_back: bool = False) -> Task:
    """Checks a request and fills in the defaults. `fall_back` takes the controller's fallback."""
    plants, unit, fit = requested_plants(request), requested_unit(request), request.fit
    plant, starts_low = plants.nominal, request.u_start is None
    _check_step_options(request)
    request = checked_options(request)
    noise = request.noise if request.noise is None else checks.number("`noise`", request.noise, 0)
    noise = ((fit and fit.noise) or None) if noise is None else noise
    if request.actuator and not (request.step or request.controller or noise):
        raise UsageError("`actuator` needs `step`, the set-point change on which it may saturate")
    controller = choose_controller(request, unit, plant, request.log)
    controller = controller.fallback if controller and fall_back else controller
    if controller and controller.objection and not request.is_given("controller"):
        remedy = f"For PID settings all the same, give `controller={request.controller}`"
        raise LogError(f"{controller.objection} {remedy}")
    given = _given_gains(request, controller)

    problem = Problem(
        plant=plant,
        law=controller.law if controller else described_law(request),
        step=request.step,
        u_start=request.u_start or 0.0,
        unit=unit,
        labels=_labels(request, controller),
        goal=_goal(request, plant),
        pid=bool(request.pid),
        every_warm_up=bool(request.every_warm_up),
        model_error=_model_error(request),
        rivals=plants.others,
        watch=controller.watch if controller else None,
        sensor_noise=noise,
    )
    warnings = [*(fit.warnings if fit else ()), *plants.warnings]
    if fit:
        warnings += check_against_log(request, problem, controller, starts_low)
    _check_step(problem)
    if fit and fit.model and request.model != "first-order" and problem.step and starts_low:
        problem = replace(problem, head_start=fit.model.head_start(problem.step, problem.law.high))
    if not (request.sample_time or (controller and controller.fixed_period)):
        period = _assumed_period(problem, problem.pid or bool(given and given.kd))
        stands_in = bool(period) and not problem.law.period
        problem = replace(
            problem, law=replace(problem.law, period=period), period_stands_in=stands_in
        )
    problem = replace(problem, variants=_variants(request, problem, controller, given))
    problem = _with_horizon(_with_limits(problem, request), request.horizon)
    warnings += [
        f"`{name}` is {100 * bound:g}%, which limits little: {bound:g}% is {bound / 100:g}."
        for name, bound in (("po_y", problem.po_y), ("max_noise", problem.max_noise))
        if request.is_given(name) and bound is not None and bound >= 1
    ]
    warnings += filter(None, (controller.objection, *controller.warnings)) if controller else ()
    return Task(request, problem, controller, plants.likeliest, given, tuple(warnings))


def _goal(request: Request, plant: Plant) -> Goal:
    if request.goal is None:
        return LOAD if plant.integrating else SETPOINT
    return checks.goal(request.goal)


def _model_error(request: Request) -> float:
    error = checks.number("`model_error`", request.model_error or 0, 0)
    if error >= 1:
        raise UsageError("`model_error` must be below 100%, or the plant's gain could be 0")
    return error


def _labels(request: Request, controller: Controller | None) -> Labels:
    """Takes the unit off a column's name, so that no label has it twice."""
    own_unit = controller.y_unit if controller else ""
    if (log := request.log) is None:
        return Labels(y_unit=own_unit)
    y, u = (
        re.sub(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]\s*$", "", name) if unit else name
        for name, unit in ((log.names["y"], log.y_unit), (log.names.get("u", "u"), log.u_unit))
    )
    return Labels(y, log.y_unit or own_unit, u, log.u_unit)


def _check_step_options(request: Request) -> None:
    missing = [f"`{x}`" for x in ("actuator", "step") if getattr(request, x) is None]
    given = [x for x in ("step", "u_start", "anti_windup") if getattr(request, x) is not None]
    if missing and (given := given + ["every_warm_up"] * bool(request.every_warm_up)):
        raise UsageError(
            f"`{given[0]}` needs {' and '.join(missing)}: saturation is simulated on one step"
        )


def _check_step(problem: Problem) -> None:
    """Refuses a set point that the actuator cannot hold, even on the weakest plant."""
    if (step := problem.step) is None:
        return
    plant, reach = problem.plant, problem.normalised().high
    if reach <= 0:
        way = "rise" if plant.gain * step > 0 else "fall"
        raise UsageError(
            f"a `step` of {step:g} needs u to {way}, but it starts at that limit, "
            f"{problem.u_start:g}: give `u_start`, or change the step's sign"
        )
    most = reach * (1 - problem.model_error)
    if not plant.integrating and most <= 1:
        where = " on the weakest plant within `model_error`" if reach > 1 else ""
        raise UsageError(
            f"the actuator cannot hold a `step` of {step:g}: at its limit, y settles "
            f"{abs(most * step):.4g} from its start{where}"
        )


def _assumed_period(setup: Setup, derivative: bool) -> float:
    """Returns the period to simulate where none was given, or 0 if the exact solver serves.

    It is fine and round, and never shorter than the controller's usual one.
    """
    plant, usual = setup.controlled, setup.law.period
    is_simple = plant.is_first_order and not derivative
    if is_simple and not setup.step:
        return usual
    has_time_scale = plant.delay or plant.lags or plant.lead
    # A derivative's noise belongs to the controller's own period, and a linear loop is quick.
    if usual and (derivative or not setup.step or not has_time_scale):
        return usual
    if not has_time_scale:
        raise UsageError("without delay, an integrator has no time scale: give `sample_time`")
    samples = _SAMPLES_PER_DELAY if is_simple else _SAMPLES_PER_DEAD_TIME
    time = setup.scaling.time
    if plant.lags:  # An inverse response counts as dead time, but it peaks within the lags.
        time = min(time, plant.delay + sum(plant.lags))
    fine = time / (samples if plant.half_rule().delay else _SAMPLES_PER_LAG)
    fine = max(fine, ((setup.fastest_settling or plant.delay) - plant.delay) / _SAMPLES_PER_RISE)
    rounds = (float(f"{digit}e{floor(log10(fine))}") for digit in (5, 2, 1))
    return max(next((x for x in rounds if x <= fine), fine), usual)


def _variants(
    request: Request, problem: Problem, controller: Controller | None, given: Pid | None
) -> tuple[LawVariant, ...]:
    """Returns the other laws that may be running, and that would change the step."""
    if (step := problem.step) is None:
        return ()
    found = controller.variants if controller else ()
    is_unknown = not (request.is_given("anti_windup") or (controller and controller.own_windup))
    found += (_other_anti_windup(problem.law),) if is_unknown else ()

    is_pid = problem.pid or request.firmware or (given and given.kd)

    def on_the_step(law: ControlLaw) -> ControlLaw:
        law = law if is_pid else replace(law, stale_reading=None)
        return replace(law, band=inf) if law.band >= abs(step) else law

    return tuple(x for x in found if on_the_step(x.law) != on_the_step(problem.law))


def _other_anti_windup(law: ControlLaw) -> LawVariant:
    """Returns the other common kind. Where the integral is taken to stop, it is only warned of."""
    if law.anti_windup is not AntiWindup.STOP:
        stopping = replace(law, anti_windup=AntiWindup.STOP)
        return LawVariant("stopped_integral", "the integral stops", stopping)
    # This is Arduino's kind, which for an ordinary PI is a plain clamp.
    clamping = replace(law, anti_windup=AntiWindup.CLAMP_SUM)
    remedy = "Arduino's library and most hobby controllers do that: give `anti_windup=clamp`."
    return LawVariant("clamped_integral", "the integral is clamped", clamping, False, remedy)


def _with_limits(problem: Problem, request: Request) -> Problem:
    """Returns the problem with the given limits, and with its goal's defaults for the others."""
    bounds: dict[str, float | None] = dict.fromkeys(("po_y", "po_v", "max_ms", "max_noise"))
    given = {name: getattr(request, name) for name in bounds if not request.is_open(name)}
    given |= checks.limits(given.get("po_y"), given.get("po_v"), given.get("max_ms")).active()
    if given.get("max_noise") is not None:
        given["max_noise"] = _noise_bound(problem, given["max_noise"])
    if problem.plant.integrating and given.get("po_v") is not None:
        raise UsageError(
            "`po_v` has no meaning on an integrating plant, whose u returns to where it started: "
            "to limit u, give `actuator` and `step`"
        )
    if problem.goal.on_load or problem.actuator:
        bounds["max_ms"] = DEFAULT_MS
    if not problem.goal.on_load:
        bounds |= {"po_y": DEFAULT_PO_Y, "po_v": _default_po_v(problem)}
    if problem.pid:
        bounds["max_noise"] = DEFAULT_NOISE
    problem = replace(problem, **bounds | given)  # type: ignore[arg-type]
    if reason := problem.goal.refusal(Limits(problem.po_y)):
        raise UsageError(reason)
    if problem.every_warm_up and problem.po_y is None:
        raise UsageError("`every_warm_up` needs `po_y`, the limit that is to hold on each")
    return problem


def _noise_bound(problem: Problem, bound: float) -> float:
    """Refuses a limit that could not be applied, which would otherwise be dropped unsaid."""
    if (bound := checks.number("`max_noise`", bound)) <= 0:
        raise UsageError("no tuning can meet a `max_noise` of 0 or less")
    known = {"`noise`": problem.sensor_noise, "`actuator`": problem.u_range}
    if missing := " and ".join(name for name, value in known.items() if value is None):
        raise UsageError(f"`max_noise` needs {missing}: it is a share of the actuator's range")
    return bound


def _default_po_v(problem: Problem) -> float | None:
    """Returns the actuator's headroom on a simulated step, and otherwise the paper's limit."""
    law = problem.normalised()
    if problem.plant.integrating or law.band < 1:  # Beyond its band, u starts at full power.
        return None
    if problem.step and problem.goal.is_time:  # A time is that of the step as it saturates.
        return None
    return law.high * (1 - problem.model_error) - 1 if problem.step else DEFAULT_PO_V


def _with_horizon(problem: Problem, horizon: float | None) -> Problem:
    if horizon is None:
        return problem
    if not problem.plant.delay:
        raise UsageError("horizon counts delays, so it must be None when the delay is 0")
    if problem.goal is not SETPOINT or problem.model_error or problem.law.period:
        raise UsageError(
            "horizon is the paper's window, so it excludes the other goals, model_error, "
            "sample_time, step, pid and plants of higher order"
        )
    checks.search_horizon(horizon)
    return replace(problem, horizon=checks.loop(1, problem.law.weight, horizon).horizon)


def _given_gains(request: Request, controller: Controller | None) -> Pid | None:
    kp, ti, ki, td, kd = values = [
        None if (value := getattr(request, name)) is None else checks.number(f"`{name}`", value)
        for name in ("kp", "ti", "ki", "td", "kd")
    ]
    if request.settings is not None:
        if values != [None] * 5:
            raise UsageError("`settings` takes the place of `kp` and the other gains: give one")
        return _checked_gains(_from_settings(request, controller), request)
    if values == [None] * 5:
        return None
    if ti is not None and ki is not None:
        raise ArgumentError("`ti` and `ki` say the same thing, since Ki = Kp/Ti: give only one")
    if td is not None and kd is not None:
        raise ArgumentError("`td` and `kd` say the same thing, since Kd = Kp*Td: give only one")
    if kp is None or (ti is None and ki is None):
        raise ArgumentError("`kp` and `ti` (or `ki`) go together: give both to assess your gains")
    if ti is not None and not kp:
        raise UsageError(
            "`kp` must not be 0 with `ti`, since Ki = Kp/Ti: for integral action alone, give `ki`"
        )
    if ti is not None and ti <= 0:
        raise UsageError(f"`ti` must be positive, not {ti:g}; for no integral action, `ki=0`")
    gains = Pid(kp, kp / ti if ti else ki or 0.0, kp * td if td else kd or 0.0)
    return _checked_gains(gains, request)


def _from_settings(request: Request, controller: Controller | None) -> Pid:
    if controller is None:
        raise UsageError("`settings` needs `controller`, to know what the numbers mean")
    numbers = checks.array("`settings`", request.settings)  # type: ignore[arg-type]
    if numbers.shape not in ((2,), (3,)):
        raise UsageError("`settings` must be two or three numbers: P, I and D")
    return controller.form.read(*np.append(numbers, 0)[:3].tolist())


def _checked_gains(gains: Pid, request: Request) -> Pid:
    on_measurement = request.is_given("setpoint_weight") and request.setpoint_weight == 0
    if not gains.ki and (not gains.kp or on_measurement):
        raise UsageError("with `ki=0`, y follows no set point if `kp` or `setpoint_weight` is 0")
    if gains.kd and gains.kd * gains.kp <= 0:
        raise UsageError("the derivative gain needs a `kp` of the same sign, since Td = Kd/Kp")
    return gains
