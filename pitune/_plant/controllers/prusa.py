"""Prusa-Firmware for the MK2.5 and MK3, which grew out of Marlin 1 and takes the same commands."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from pitune._common.errors import UsageError
from pitune._core.arrays import Floats
from pitune._core.law import AntiWindup, Pid
from pitune._core.plant import Plant
from pitune._plant.controllers.controller import Controller, Facts
from pitune._plant.controllers.marlin import (
    PERIOD,
    PWM_DELAY,
    m303,
    takes_marlins_commands,
)
from pitune._plant.controllers.printer import SCALE, cold_reading, each_second, heater_kind
from pitune._plant.design.forms import parallel_form
from pitune._plant.logs.log import Heater

# This is TEMP_MGR_INTV, in seconds. Before version 3.12 a round of the ADC took 0.23 to 0.26 s.
_PERIOD = 0.27
_CHECK_INTERVAL = 8 * _PERIOD  # The watch looks on the first reading after 2 s.


def prusa(facts: Facts) -> Controller:
    """Describes pid_heater and pid_bed in Firmware/temperature.cpp.

    They have no functional range, and integrate conditionally. Each reading is a period old. The
    settings are still scaled for Marlin's period, so I acts less and D more than its number says.
    Only the hot end's integral is emptied while the heater is off.
    """
    if facts.options.functional_range:
        raise UsageError("Prusa-Firmware has no functional range: leave out `functional_range`")
    is_bed = heater_kind(facts, "T", "B")[0] is Heater.BED
    watch = PrusaWatch(is_bed, cold_reading(facts.log) + (facts.options.step or 0))
    shared = takes_marlins_commands(facts, "Prusa-Firmware", _PERIOD, watch)
    period, power = shared.law.period, shared.full_power
    form = parallel_form(SCALE / power, PERIOD / period)

    def autotune(plant: Plant, period: float, target: float) -> Pid | None:
        # Its M303 has one rule for both heaters, and does not allow for the scaling either.
        gains = m303(plant, period, target, facts.range()[1], power, gentle=False)
        return gains and form.read(*shared.form.write(gains))

    delay = period + PWM_DELAY / facts.seconds
    law = replace(shared.law, anti_windup=AntiWindup.STOP, delay=delay)
    return replace(shared, law=law, form=form, autotune=autotune, keeps_integral=is_bed)


@dataclass(frozen=True)
class PrusaWatch:
    """The preheat error of temp_runaway_check, with the constants of the MK3S.

    It stops the printer if several windows in a row each show too small a rise, before the
    temperature has come near the target. A hot bed need rise less.
    """

    name: ClassVar = "Prusa's preheat check"
    is_bed: bool
    target: float

    def margin(self, seconds: Floats, error: Floats) -> float:
        """Returns the margin of a warm-up whose error is the target less the temperature."""
        near, checks, windows = (5.0, 17, 4) if self.is_bed else (15.0, 9, 6)
        times, errors = each_second(seconds, error, near / 2)
        edges = times + _CHECK_INTERVAL * checks * np.arange(windows + 1)[:, None]
        readings = self.target - np.interp(edges, times, errors)
        hot = [readings[1:] > 105, readings[1:] > 90]
        needed = np.select(hot, [0.6, 2.0], 3.0) if self.is_bed else 2.0
        rising = (np.diff(readings, axis=0) / needed - 1).max(axis=0)
        arrived = 1 - np.interp(edges[-1], times, np.minimum.accumulate(errors)) / near
        # Twice this share reaches 1 at half the distance, where `each_second` ends.
        return float(np.maximum(rising, 2 * arrived).min(initial=1.0))
