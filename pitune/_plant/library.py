"""The public functions in a plant's own units."""

import os
import warnings
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, TypeAlias

from pitune._common.errors import ArgumentError, PituneWarning
from pitune._common.text import escaped
from pitune._plant.advice.answer import Answer, solve
from pitune._plant.advice.designs import Role
from pitune._plant.advice.plants import read_with_heater
from pitune._plant.advice.request import Bound, Default, Request
from pitune._plant.advice.result import Advice
from pitune._plant.design.tuning import Tuning
from pitune._plant.fit.result import Fit
from pitune._plant.logs.log import Log
from pitune._plant.logs.read import read_loops
from pitune._plant.logs.request import READING_KEYWORDS, checked_options

if TYPE_CHECKING:
    from pitune._plant.advice.verdict import Judgement

_NOT_FOR_ADVICE = {"gain", "time_constant", "delay", "slope", "lags", "lead"}
_NOT_FOR_ADVICE |= {"goal", "po_v", "horizon", "assumed"}

System: TypeAlias = Any
"""A continuous system of python-control or scipy.signal."""


def tune(
    gain: float | Fit | System | None = None,
    time_constant: float | None = None,
    delay: float | None = None,
    *,
    slope: float | None = None,
    lags: Sequence[float] | None = None,
    lead: float | None = None,
    model: str | None = None,
    goal: str | None = None,
    pid: bool = False,
    po_y: Bound = Default.BY_GOAL,
    po_v: Bound = Default.BY_GOAL,
    max_ms: Bound = Default.BY_GOAL,
    max_noise: Bound = Default.BY_GOAL,
    every_warm_up: bool = False,
    setpoint_weight: float = 1,
    horizon: float | None = None,
    model_error: float | None = None,
    sample_time: float | None = None,
    derivative_filter: float | None = None,
    noise: float | None = None,
    actuator: tuple[float, float] | None = None,
    step: float | None = None,
    u_start: float | None = None,
    anti_windup: str | None = None,
    controller: str | None = None,
    time_unit: str | None = None,
    heater: str | None = None,
    full_power: float | None = None,
    span: float | None = None,
    functional_range: float | None = None,
    firmware_version: str | None = None,
) -> Tuning:
    """Finds the best PI or PID gains for a plant with dead time, or for the fit of a log.

    The fit of a printer's own log needs no keywords. Without `goal` and `actuator`, it gets a PID
    for loads with no more noise and overshoot than the firmware's autotune would give.

    Parameters
    ----------
    gain, time_constant, delay : float
        The first-order plus dead time (FOPDT) plant gain·exp(-delay·s)/(1 + time_constant·s). All
        times share one unit. A negative gain gives negative kp and ki. The result of `fit` may
        stand in for all three, and a continuous system of python-control or `scipy.signal` for the
        first two, as in tune(system, delay=2).
    slope : float, optional
        In place of the gain and time constant: the integrator slope·exp(-delay·s)/s.
    lags : sequence of float, optional
        In place of the time constant: up to three. Up to two may follow an integrator.
    lead : float, optional
        The time constant of a zero, (1 + lead·s); negative for an inverse response.
    model : {"best", "first-order"}, optional
        With a fit: design on its chosen model and keep Ms on the others that the log cannot rule
        out, which is the default; or design on its first-order model alone.
    goal : {"setpoint", "load", "settling"}, optional
        The least ISE after a set-point step, the least IAE after a load step, or the least 2%
        settling time, which needs `po_y` below 0.02 and holds the undershoot to it too. The default
        is "setpoint", or "load" on an integrator.
    pid : bool
        Whether to design with a filtered derivative of the measurement.
    po_y, po_v, max_ms : float or None, optional
        The most overshoot of y and of u, as fractions, and the most peak sensitivity. None lifts
        a limit. All goals but "load" default to 0.0105 and 0.1, or the actuator's headroom on
        `step`. Ms defaults to 1.6 for the load goal and with an actuator.
    max_noise : float or None, optional
        The most standard deviation of u, as a share of the actuator's range. For a PID it
        defaults to 0.05 where `noise` and `actuator` are known.
    every_warm_up : bool
        Whether `po_y` also holds when the integral starts at the u that holds the set point.
    setpoint_weight : float
        From 1, an ordinary PI, to 0, I-P. With weight 0 and no delay there is no least ISE, so
        the answer is the paper's point B.
    horizon : float, optional
        As in `optimum`, in delays.
    model_error : float, optional
        Keep the limits on the worst plant that a search finds among those whose parameters are
        each within this fraction.
    sample_time : float, optional
        The controller's period. Without it, a PI on a first-order plant is continuous, and any
        other loop is simulated at a fine period.
    derivative_filter : float, optional
        The time constant of the derivative's filter; by default td/10, or the controller's own.
    noise : float, optional
        The standard deviation of the sensor's noise; by default the fit's.
    actuator, step, u_start : (float, float), float, float, optional
        The range of u, the set-point change on which overshoot is judged, and u at rest before
        it, by default the lowest.
    anti_windup : {"stop", "clamp", "none"}, optional
        What the integral does at a limit. The default is "stop", or the controller's own kind.
    controller : {"klipper", "marlin", "simple-pid", "arduino", "esphome", "panel"}, optional
        Also give its settings. Needs `time_unit`, and for most `actuator`.
    time_unit : {"us", "ms", "s", "min", "h", "d"}, optional
        The unit of the times, unless the fit's log names it.
    heater : {"extruder", "heater_bed", "T", "B"}, optional
        Whether Klipper or Marlin drives a hot end or a bed, unless the fit's log tells. By
        default this is guessed from the plant.
    full_power, span : float, optional
        The changes in u and in y that the controller calls 100%.
    functional_range : float, optional
        Marlin's PID_FUNCTIONAL_RANGE in degrees. By default the limits hold at both 10 and 20.
    firmware_version : str, optional
        Marlin's version, such as "2.1.2.4", or "prusa". By default it is the log's, or else the
        limits hold on every version of Marlin 2.

    Returns
    -------
    Tuning

    Raises
    ------
    ValueError
        For a value out of range or keywords that contradict each other. `NoOptimum` is the kind
        for a problem that no gains solve, and `LogError` for a fit that supports none.
    TypeError
        For a missing or non-numeric argument.

    Warns
    -----
    PituneWarning
        For each of the result's `warnings`.

    Examples
    --------
    >>> import pitune
    >>> best = pitune.tune(slope=0.000515, delay=250)
    >>> print(f"{best.kp:.1f} {best.ms:.1f} {best.binding}")
    3.1 1.6 ('max_ms',)
    """
    return _public(solve(_request(locals())))


def assess(
    gain: float | Fit | System | None = None,
    time_constant: float | None = None,
    delay: float | None = None,
    *,
    kp: float | None = None,
    ti: float | None = None,
    ki: float | None = None,
    td: float | None = None,
    kd: float | None = None,
    settings: Sequence[float] | None = None,
    slope: float | None = None,
    lags: Sequence[float] | None = None,
    lead: float | None = None,
    model: str | None = None,
    setpoint_weight: float = 1,
    model_error: float | None = None,
    sample_time: float | None = None,
    derivative_filter: float | None = None,
    noise: float | None = None,
    actuator: tuple[float, float] | None = None,
    step: float | None = None,
    u_start: float | None = None,
    anti_windup: str | None = None,
    controller: str | None = None,
    time_unit: str | None = None,
    heater: str | None = None,
    full_power: float | None = None,
    span: float | None = None,
    functional_range: float | None = None,
    firmware_version: str | None = None,
) -> Tuning:
    """Works out what given gains do to a plant.

    Parameters
    ----------
    kp : float
        In units of u per unit of y; 0 for integral action alone.
    ti, ki : float
        One of the two: the integral time, or kp/ti. With ki = 0 the loop is proportional only,
        and overshoots and times refer to y's own final value.
    td, kd : float, optional
        One of the two: the derivative time, or kp·td.
    settings : (float, float) or (float, float, float), optional
        In place of those gains: P, I and D as the `controller` holds them.
    gain, time_constant, delay, slope, lags, lead, model, setpoint_weight, model_error
        The plant and the loop, as for `tune`. All times share one unit.
    sample_time, derivative_filter, noise, actuator, step, u_start, anti_windup
        The loop as it is built, as for `tune`.
    controller, time_unit, heater, full_power, span, functional_range, firmware_version
        As for `tune`. The gains stay in the plant's units; the result has them in the controller's.

    Returns
    -------
    Tuning
        Check `stable` first.

    Raises
    ------
    ValueError, TypeError
        As for `tune`. Unstable gains are no error.

    Examples
    --------
    >>> import pitune
    >>> pitune.assess(337.6, 36.7, 0.8, kp=0.3, ti=10).stable
    False
    """
    return _public(solve(_request(locals()), search=False))


def advise(
    log: str | os.PathLike[str] | Log | Fit, *more_logs: str | os.PathLike[str], **options: Any
) -> list[Advice]:
    """Says whether to keep the settings of each loop in a log, change them, or test again.

    It designs for loads, and takes the actuator's range, the working point, the step, the period
    and the noise from the log and the controller. It prefers little overshoot, unless that costs
    over four times the least load IAE.

    Parameters
    ----------
    log, *more_logs : str, path, Log or Fit
        The files as `read_log` takes them, or the result of `read_log` or `fit`.
    **options
        Any keyword of `read_log`; the settings in use as `assess` takes them; and any keyword of
        `tune` but the plant, `goal`, `po_v` and `horizon`. Each takes the place of an assumption,
        and a limit that is given is hard. `pid=False` rules derivative action out.

    Returns
    -------
    list of Advice
        One for each heater that was on, or one for a table.

    Raises
    ------
    ValueError, TypeError
        As for `read_log` and `tune`. A log that supports no gains gets the verdict "retest".
    """
    from pitune._plant.advice.verdict import judge_loops  # This imports SciPy.

    keywords = {x.name for x in fields(Request)} - _NOT_FOR_ADVICE
    sources: Sequence[Log | Fit]
    if isinstance(log, Log | Fit):
        sources = [log]
        if more_logs:
            raise ArgumentError("only files can be joined: give one Log or Fit at a time")
    else:
        paths = [os.fspath(path) for path in (log, *more_logs)]
        reading = checked_options(**{x: options.pop(x) for x in READING_KEYWORDS & options.keys()})
        sources, heater = read_with_heater(read_loops, paths, reading, options.get("controller"))
        options["heater"] = heater
    if unknown := sorted(options.keys() - keywords):
        remedy = ", once the log is read: give it to read_log" * (unknown[0] in READING_KEYWORDS)
        raise ArgumentError(f"advise takes no keyword {unknown[0]!r}{remedy}")
    found = [_advice(x) for x in judge_loops(sources, Request(**options))]
    for warning in (x for advice in found for x in advice.warnings):
        warnings.warn(warning, PituneWarning, stacklevel=2)
    return found


def _advice(judgement: "Judgement") -> Advice:
    from pitune._plant.present.advice_text import advice_blocks
    from pitune._plant.present.block import as_text

    answer = judgement.answer
    tunings = _tunings(answer) if answer else {}
    return Advice(
        judgement.name,
        judgement.verdict.value,
        judgement.reason,
        tunings.get(Role.OPTIMUM),
        tunings.get(Role.IN_USE),
        tuple(x.strip("`") for x in (answer.assumed if answer else ())),
        judgement.warnings,
        escaped(as_text(advice_blocks([judgement]))),
    )


def _request(keywords: dict[str, Any]) -> Request:
    """A flag that is False was left out, as far as a printer's defaults are concerned."""
    flags: dict[str, Any] = {name: keywords.get(name) or None for name in ("pid", "every_warm_up")}
    return Request(**keywords | flags)


def _public(answer: Answer) -> Tuning:
    """Returns the answer's tuning, after raising its warnings at the caller's line."""
    for warning in answer.lead.tuning.warnings:
        warnings.warn(warning, PituneWarning, stacklevel=3)
    return _tunings(answer)[answer.lead.role]


def _tunings(answer: Answer) -> dict[Role, Tuning]:
    """Returns copies, since a caller could otherwise alter a result that is remembered."""
    found = deepcopy({role: design.tuning for role, design in answer.designs.items()})
    autotune, in_use = found.get(Role.AUTOTUNE), found.get(Role.IN_USE)
    lead = replace(found[answer.lead.role], autotune=autotune, in_use=in_use)
    return found | {answer.lead.role: lead}
