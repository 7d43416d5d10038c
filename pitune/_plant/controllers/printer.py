"""What the firmwares of 3D printers share: their scale, their kinds of heater and their watch.

A heater watch sets a checkpoint now and then, and expects two more degrees within a fixed time of
it. Where the checkpoints fall depends on the temperature at the start, so the margins take every
instant as a possible checkpoint. That also makes them continuous in the gains, as a search needs.
"""

from dataclasses import replace

import numpy as np

from pitune._common.errors import UsageError
from pitune._core.arrays import Floats
from pitune._plant.controllers.controller import Controller, Facts
from pitune._plant.design.forms import parallel_form
from pitune._plant.design.limits import Watch
from pitune._plant.logs.log import Heater, Log
from pitune._plant.logs.runs import WARMEST_ROOM

WATCHED_RISE = 2.0  # By default, both firmwares expect this many degrees after a checkpoint.
NEAR_TARGET = 5.0  # They expect no rise within this many degrees of the target.
_MOST_CHECKS = 4000  # A warm-up of over an hour is checked less often than once a second.

SCALE = 255  # The firmwares take gains in 255ths of full power, per degree and second.
_USUAL_ROOM = 25.0  # Thermistors are rated at this temperature, and firmwares assume it.
# At full power a bed gains 0.1 to 0.6 degrees a second, and a hot end 1.5 to 6. Beds run below
# 140 °C, and hot ends above 170 °C.
_FASTEST_BED, _LARGEST_BED_STEP = 1.0, 120.0


def printer(
    facts: Facts,
    title: str,
    period: float,
    watch: Watch,
    *scales: float,
    shortest: float | None = None,
) -> Controller:
    """Returns what the firmwares share, for a period in seconds that no setting changes.

    `scales` are the values of u, beside the usual ones, that stand for full power in its logs.
    `shortest` is its period on the quickest board, if that differs.
    """
    if facts.sign < 0 or facts.range()[0]:
        raise UsageError(
            f"`controller={facts.name}` drives a heater: the plant's gain must be positive, "
            "and `actuator` must start at 0"
        )
    power, assumed = facts.power(*scales)
    warnings = []
    if 0 < facts.law.period * facts.seconds < 0.8 * (shortest or period):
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
        parallel_form(SCALE / power, facts.seconds),
        ("P", "I", "D"),
        checks=(*assumed, "y must be in degrees C.") if assumed else (),
        warnings=tuple(warnings),
        full_power=power,
        y_unit="°C",
        fixed_period=True,
        watch=None if relaxed else watch,
    )


def heater_kind(facts: Facts, hot_end_name: str, bed_name: str) -> tuple[Heater, tuple[str, ...]]:
    """Tells a hot end, a bed and a chamber apart, with a note if that is only a guess."""
    if facts.firmware and facts.firmware.kind is not Heater.OTHER:
        return facts.firmware.kind, ()
    if facts.own_firmware or facts.plant is None:  # Klipper treats any other heater as a hot end.
        return Heater.HOT_END, ()
    if (heater := facts.options.heater) is not None:
        if (kind := Heater.named(str(heater))) is Heater.OTHER:
            raise UsageError(
                f"`heater` must be {hot_end_name} or {bed_name}, or a chamber, not {heater!r}"
            )
        return kind, ()
    plant = facts.plant.half_rule()
    slope = plant.gain if plant.integrating else plant.gain / (sum(plant.lags) + plant.delay)
    slow = slope * facts.range()[1] / facts.seconds < _FASTEST_BED
    is_bed = slow and (facts.options.step or 0) < _LARGEST_BED_STEP
    kind, other = (Heater.BED, hot_end_name) if is_bed else (Heater.HOT_END, bed_name)
    remedy = "" if facts.firmware else f"; if it is none, give `heater={other}`"
    return kind, (f"It heats like a {kind.value}{remedy}.",)


def cold_reading(log: Log | None) -> float:
    """Returns the temperature from which a warm-up starts."""
    return float(log.y[0]) if log and log.y[0] <= WARMEST_ROOM else _USUAL_ROOM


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
