"""What the firmwares of 3D printers share: their scale, their kinds of heater and their watch.

A heater watch sets a checkpoint now and then, and expects two more degrees within a fixed time of
it. Where the checkpoints fall depends on the temperature at the start, so the margins take every
instant as a possible checkpoint. That also makes them continuous in the gains, as a search needs.
"""

import re
from dataclasses import replace

import numpy as np

from pitune._common.errors import UsageError
from pitune._core.arrays import Floats
from pitune._plant.controllers.controller import Controller, Facts
from pitune._plant.design.forms import parallel_form
from pitune._plant.design.limits import Watch

WATCHED_RISE = 2.0  # By default, both firmwares expect this many degrees after a checkpoint.
NEAR_TARGET = 5.0  # They expect no rise within this many degrees of the target.
_MOST_CHECKS = 4000  # A warm-up of over an hour is checked less often than once a second.

_SCALE = 255  # Both firmwares take gains in 255ths of full power, per degree and second.
_HEATER = re.compile(r"extruder\d*|heater_bed|T\d?|B", re.IGNORECASE)
# At full power a bed gains 0.1 to 0.6 degrees a second, and a hot end 1.5 to 6. Beds run below
# 140 °C, and hot ends above 170 °C.
_FASTEST_BED, _LARGEST_BED_STEP = 1.0, 120.0


def printer(facts: Facts, title: str, period: float, watch: Watch, *scales: float) -> Controller:
    """Returns what the firmwares share, for a period in seconds that no setting changes.

    `scales` are the values of u, beside the usual ones, that stand for full power in its logs.
    """
    if facts.sign < 0 or facts.range()[0]:
        raise UsageError(
            f"`controller={facts.name}` drives a heater: the plant's gain must be positive, "
            "and `actuator` must start at 0"
        )
    power, assumed = facts.power(*scales)
    warnings = []
    if 0 < facts.law.period * facts.seconds < 0.9 * period:
        warnings.append(
            f"{title} usually samples only every {period:.2g} s, and the limits may then not "
            "hold. Leave out `sample_time` to tune for that."
        )
    if relaxed := _is_relaxed(watch, facts):
        warnings.append(
            f"Even at full power, the log rises too slowly for the defaults of {watch.name}, so "
            "it is not simulated. Check that a warm-up with new settings passes it."
        )
    return Controller(
        title,
        replace(facts.law, period=facts.law.period or period / facts.seconds),
        parallel_form(_SCALE / power, facts.seconds),
        ("P", "I", "D"),
        checks=(*assumed, "y must be in degrees C.") if assumed else (),
        warnings=tuple(warnings),
        full_power=power,
        y_unit="°C",
        fixed_period=True,
        watch=None if relaxed else watch,
    )


def is_bed(facts: Facts, hot_end_name: str, bed_name: str) -> tuple[bool, tuple[str, ...]]:
    """Tells whether the heater is a bed, with a note if that is only a guess."""
    if facts.firmware or facts.plant is None:
        return bool(facts.firmware and facts.firmware.is_bed), ()
    if (heater := facts.options.heater) is not None:
        if not _HEATER.fullmatch(heater):
            raise UsageError(f"`heater` must be {hot_end_name} or {bed_name}, not {heater!r}")
        return heater.lower() in ("heater_bed", "b"), ()
    plant = facts.plant.half_rule()
    slope = plant.gain if plant.integrating else plant.gain / (sum(plant.lags) + plant.delay)
    slow = slope * facts.range()[1] / facts.seconds < _FASTEST_BED
    bed = slow and (facts.options.step or 0) < _LARGEST_BED_STEP
    kind, other = ("bed", hot_end_name) if bed else ("hot end", bed_name)
    return bed, (f"It heats like a {kind}; if it is none, give `heater={other}`.",)


def _is_relaxed(watch: Watch, facts: Facts) -> bool:
    """Tells whether the log goes on at full power where this watch would have ended it."""
    log = facts.log
    if not (log and facts.own_firmware):
        return False
    full = log.u >= facts.range()[1]
    start = int(full.argmax())
    ends = log.u_t[start:][~full[start:]]
    rows = (log.t >= log.u_t[start]) & (log.t <= (ends[0] if ends.size else np.inf))
    return rows.sum() > 1 and watch.margin(log.t[rows], log.y[rows][-1] - log.y[rows]) < 0


def each_second(seconds: Floats, error: Floats, harmless: float) -> tuple[Floats, Floats]:
    """Resamples the error once a second, until a minute after it last exceeds `harmless`."""
    last = seconds[error.size - 1 - np.argmax(error[::-1] > harmless)]
    step = max(1.0, (last - seconds[0]) / _MOST_CHECKS)
    times = np.arange(seconds[0], last + 60 + step, step)
    return times, np.interp(times, seconds, error)


def rise_margins(times: Floats, errors: Floats, period: float, rise: float, near: float) -> Floats:
    """Returns by what share of `rise` a checkpoint at each time is beaten a period later."""
    return (np.maximum(errors - rise, near) - np.interp(times + period, times, errors)) / rise
