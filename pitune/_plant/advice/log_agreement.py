"""What the user says of the loop, held against what the log shows."""

from collections.abc import Iterator

import numpy as np

from pitune._common.errors import UsageError
from pitune._common.text import verbatim
from pitune._core.arrays import Floats
from pitune._plant.advice.request import Request
from pitune._plant.controllers.controller import Controller
from pitune._plant.design.setup import Setup
from pitune._plant.logs.log import Log

LEEWAY = 0.05
"""A logged u may pass its range by this share: a read-back of it is noisy, or rounded."""
SHORTFALL = 0.1
"""A warm-up is timed to 90% of the way, so one that falls shorter has not come near its target."""


def check_against_log(
    request: Request, setup: Setup, controller: Controller | None, starts_low: bool
) -> Iterator[str]:
    """Yields warnings, and raises an error where the gains would be wrong.

    `starts_low` tells that u at rest was not given, and so is taken to be the lowest.
    """
    log, seen = request.log, request.fit and request.fit.data
    if not seen:  # The fit was built by hand.
        return
    if controller and controller.y_unit and log and log.in_fahrenheit:
        raise UsageError(
            f"{controller.title} takes gains per degree C, but the log's y, {log.names['y']!r}, is "
            "in degrees F: convert that column"
        )
    if request.sample_time and request.sample_time > np.ptp(seen.t):
        yield "`sample_time` is longer than the whole log: is its unit right?"
    if request.firmware:
        yield from _other_firmware(request.firmware.name, request.controller)
    if not (setup.actuator and setup.u_range):
        return
    # Of a step that stands in for a column, only the size is known.
    is_logged = not log or "u" in log.names
    yield from _other_scale(request, setup.actuator, controller, seen.u, is_logged)
    moved = is_logged and abs(seen.u[0] - setup.u_start) > LEEWAY * setup.u_range
    if moved and setup.plant.integrating and setup.step and starts_low:
        raise UsageError(
            f"the log holds y still at u = {seen.u[0]:g}, not at the default {setup.u_start:g}: "
            f"give `u_start={seen.u[0]:g}`"
        )


def out_of_reach(log: Log, setup: Setup) -> str:
    """Tells of a set point that y stays far from, long after u has run into its limit."""
    plant = setup.plant
    if log.targets is None or not setup.u_range or plant.integrating:
        return ""
    settling_time = plant.delay + 3 * sum(plant.lags)  # By then y has made 95% of its move.
    firsts = np.flatnonzero(np.diff(log.targets, prepend=np.nan) != 0)
    holds = np.column_stack([firsts, np.append(firsts[1:], log.u.size) - 1])
    for first, last in holds[np.ptp(log.u_t[holds], axis=1) > settling_time]:
        t, u, target = log.u_t[first : last + 1], log.u[first : last + 1], log.targets[first]
        errors = (target - np.interp(t, log.t, log.y)) * np.sign(plant.gain)
        room = setup.law.high - np.median(u[t - t[0] > settling_time])
        if errors.min() > SHORTFALL * errors[0] > 0 and room < LEEWAY * setup.u_range:
            return (
                f"It never comes near its set point of {target:g} in this log, with "
                f"{verbatim(setup.labels.u)} at {setup.law.high:g}. No settings can mend that: "
                "raise the output's limit or choose a nearer set point, and log again."
            )
    return ""


def _other_scale(
    request: Request,
    actuator: tuple[float, float],
    controller: Controller | None,
    u: Floats,
    is_logged: bool,
) -> Iterator[str]:
    """Doubts a range, or a full power, that does not seem to be in the units of the log's u."""
    (low, high), log = actuator, request.log
    name = repr(log.names.get("u", "u")) if log else "u"
    in_per_cent = bool(log and (log.u_unit == "%" or "%" in name))
    full_power = controller.full_power if controller else 0
    whole = max(high - low, full_power)
    leeway = LEEWAY * whole
    is_outside = is_logged and (u.min() < low - leeway or u.max() > low + whole + leeway)
    if is_outside or np.ptp(u) > whole + leeway:
        clash = (
            f"the log's u runs from {u.min():g} to {u.max():g}, beyond `actuator` {low:g} to "
            f"{high:g}: give the range in the log's units"
        )
        if controller:  # Its settings would be off by the ratio of the two scales.
            capped = "; if it is capped, `full_power` is the u of 100% power, not the cap"
            raise UsageError(clash + capped * bool(full_power))
        yield f"{clash[0].upper()}{clash[1:]}."
    elif (in_per_cent and high > 100) or np.abs(u).max() <= 1 < high / 50:
        yield f"Is `actuator` {low:g} to {high:g} in the units of the log's {name}?"
    elif in_per_cent and 1 < full_power < 100:
        yield (
            f"The log's u is {name}, but `full_power` is {full_power:g}: "
            "it must be the u of 100% power, not a cap, or the settings come out too high."
        )
    elif controller and full_power > u.max() == controller.reported_power:
        yield (
            f"The log's u tops out at {u.max():g}, which is FULL power in {controller.title}'s "
            "reports. If it comes from them, these settings are too low: give "
            f"`actuator=0 {u.max():g}`."
        )


def _other_firmware(logged: str, asked: str | None) -> Iterator[str]:
    """Yields a warning unless the answer is for the firmware that wrote the log."""
    remedy = f"For settings to paste into {logged.title()}, give `controller={logged}`."
    if asked is None:
        yield f"These gains are in the log's units, which are NOT those of its firmware. {remedy}"
    elif asked != logged:
        yield f"The log is {logged.title()}'s, but these settings are not. {remedy}"
