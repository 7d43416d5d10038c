"""What the user says of the loop, held against what the log shows."""

import re
from collections.abc import Iterator

import numpy as np

from pitune._common.errors import UsageError
from pitune._plant.design.printers.firmware import MARLIN_REPORTED_POWER
from pitune._plant.design.problem import Problem
from pitune._plant.fit.result import Fit

_LEEWAY = 0.05  # A logged u that is noisy or rounded may pass its range by this share.
_FAHRENHEIT = re.compile(r"fahrenheit|(°|º|deg(rees?)?)[ _]?f\b|[(\[_ ]f[)\]]?$", re.IGNORECASE)


def check_against_log(problem: Problem, fit: Fit, u_start_given: bool) -> Iterator[str]:
    """Yields warnings, and raises an error where the gains would be wrong."""
    controller, hardware, log, seen = problem.controller, problem.hardware, fit.log, fit.data
    if seen is None:  # The fit was built by hand.
        return
    in_fahrenheit = log and (_FAHRENHEIT.search(log.names["y"]) or _FAHRENHEIT.search(log.y_unit))
    if controller and controller.in_celsius and log and in_fahrenheit:
        raise UsageError(
            f"{controller.title} takes gains per degree C, but the log's y, {log.names['y']!r}, is "
            "in degrees F: convert that column"
        )
    if hardware.sample_time and hardware.sample_time > np.ptp(seen.t):
        yield "`sample_time` is longer than the whole log: is its unit right?"
    if log and log.firmware:
        yield from _other_firmware(problem, log.firmware.name)
    if hardware.actuator is None:
        return

    (low, high), u = hardware.actuator, seen.u
    name = repr(log.names.get("u", "u")) if log else "u"
    in_per_cent = bool(log and (log.u_unit == "%" or "%" in name))
    whole = max(high - low, controller.full_power if controller else 0)
    # Of a step that stands in for a column, only the size is known.
    leeway, logged = _LEEWAY * whole, not log or "u" in log.names
    outside = logged and (u.min() < low - leeway or u.max() > low + whole + leeway)
    if outside or np.ptp(u) > whole + leeway:
        clash = (
            f"the log's u runs from {u.min():g} to {u.max():g}, beyond `actuator` {low:g} to "
            f"{high:g}: give the range in the log's units"
        )
        if controller:  # Its settings would be off by the ratio of the two scales.
            capped = "; if it is capped, `full_power` is the u of 100% power, not the cap"
            raise UsageError(clash + capped * bool(controller.full_power))
        yield f"{clash[0].upper()}{clash[1:]}."
    elif (in_per_cent and high > 100) or np.abs(u).max() <= 1 < high / 50:
        yield f"Is `actuator` {low:g} to {high:g} in the units of the log's {name}?"
    elif in_per_cent and controller and 1 < controller.full_power < 100:
        yield (
            f"The log's u is {name}, but `full_power` is {controller.full_power:g}: "
            "it must be the u of 100% power, not a cap, or the settings come out too high."
        )
    elif (
        controller
        and controller.title == "Marlin"
        and controller.full_power > u.max() == MARLIN_REPORTED_POWER
    ):
        yield (
            "The log's u tops out at 127, which is FULL power in Marlin's reports. If it comes "
            "from them, these settings are half of what they should be: give `actuator=0 127`."
        )

    moved = logged and abs(u[0] - hardware.u_start) > leeway
    if moved and problem.plant.integrating and hardware.saturates and not u_start_given:
        raise UsageError(
            f"the log holds y still at u = {u[0]:g}, not at the default {low:g}: "
            f"give `u_start={u[0]:g}`"
        )


def _other_firmware(problem: Problem, name: str) -> Iterator[str]:
    """Yields a warning unless the answer is for the firmware that wrote the log."""
    remedy = f"For settings to paste into {name.title()}, give `controller={name}`."
    if problem.controller is None:
        yield f"These gains are in the log's units, which are NOT those of its firmware. {remedy}"
    elif problem.controller.title != name.title():
        yield f"The log is {name.title()}'s, but these settings are not. {remedy}"
