"""Marlin 2: its PID, its thermal protection and its autotune."""

from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pitune._core.arrays import Floats
from pitune._core.law import AntiWindup, Pid
from pitune._core.plant import Plant
from pitune._plant.controllers.controller import Controller, Facts
from pitune._plant.controllers.printer import (
    NEAR_TARGET,
    WATCHED_RISE,
    each_second,
    is_bed,
    printer,
    rise_margins,
)
from pitune._plant.controllers.relay import NeverCrosses, RelayTest, ultimate_gain
from pitune._plant.design.limits import LawVariant

_REPORTED_POWER = 127  # Marlin's reports give the power as half of what its PID computes.
_OLD_RANGE, _NEW_RANGE = 10.0, 20.0  # These are the defaults of PID_FUNCTIONAL_RANGE, in degrees.
_PERIOD = 0.16384  # This is PID_dT on a 16 MHz board, in seconds.
_DELAY = 0.15  # A reading is the mean of a period, and the soft PWM has a cycle of 0.13 s.
_SMOOTHING = 0.95  # This is PID_K1, the share of the derivative that each sample keeps.

# These are the constants of PID_autotune in module/temperature.cpp, in seconds and degrees.
_CYCLES = 5  # This is the default of M303's parameter C.
_SHORTEST_PHASE = 5.0
_LONGEST_CYCLE = 1200.0
_MOST_OVERSHOOT = 30.0
_LEAST_BIAS = 20  # This is in 255ths of full power.


def marlin(facts: Facts) -> Controller:
    """Describes get_pid_output in module/temperature.h, in each version that may be running."""
    if band := facts.options.functional_range:
        return _with_range(facts, band)
    old, new = (_with_range(facts, band) for band in (_OLD_RANGE, _NEW_RANGE))
    either = (
        f"PID_FUNCTIONAL_RANGE is {_OLD_RANGE:g} or {_NEW_RANGE:g} by version. The figures are for "
        f"{_OLD_RANGE:g}, unless `functional_range` gives yours."
    )
    needed = (
        f"These settings NEED a PID_FUNCTIONAL_RANGE of {_NEW_RANGE:g}, as in newer versions of "
        f"Marlin: look in Configuration.h. With {_OLD_RANGE:g}, they may stall and halt the "
        "printer, so raise it first."
    )
    return replace(
        old,
        notes=(*old.notes, either),
        variants=(LawVariant("other_range", f"PID_FUNCTIONAL_RANGE is {_NEW_RANGE:g}", new.law),),
        fallback=replace(new, warnings=(needed, *new.warnings)),
    )


def _with_range(facts: Facts, band: float) -> Controller:
    bed, guess = is_bed(facts, "T", "B")
    watch = MarlinWatch(60, 20, 2) if bed else MarlinWatch(40, 40, 4)
    shared = printer(facts, "Marlin", _PERIOD, watch, _REPORTED_POWER)

    heater = (facts.firmware.heater if facts.firmware else facts.options.heater or "").upper()
    tool = f" E{heater[-1]}" if heater[-1:].isdigit() else ""
    command, other = ("M304", "M301") if bed else (f"M301{tool}", "M304")
    command = "M309" if heater == "C" else command  # That heats a chamber.
    numbers = "P{0} I{1} D{2}"  # A line without D would keep the old one.
    lines = [f"{command} {numbers}"]
    lines += [f"; {other} {numbers}  ; for a {'hot end' if bed else 'bed'}"] * bool(guess)
    return replace(
        shared,
        law=replace(
            shared.law,
            anti_windup=AntiWindup.CLAMP,
            band=band,
            delay=_DELAY / facts.seconds,
            filter_time=shared.law.period * _SMOOTHING / (1 - _SMOOTHING),
        ),
        template="\n".join(lines),
        notes=("M500 then saves it.",),
        reported_power=_REPORTED_POWER,
        checks=(*["M304 needs a firmware built with PIDTEMPBED."] * bed, *guess, *shared.checks),
        stall_remedy=(
            f"y may stall {band:g} degrees short, where full power ends, so raise "
            "PID_FUNCTIONAL_RANGE in the firmware and give it as `functional_range`"
        ),
        autotune=partial(m303, max_power=facts.range()[1], full_power=shared.full_power, bed=bed),
    )


@dataclass(frozen=True)
class MarlinWatch:
    """Marlin's `HeaterWatch` and its thermal runaway protection, from module/temperature.cpp.

    The first halts the printer at a missed checkpoint, and sets none within 6 degrees of the
    target. The second starts once the target is reached, and halts the printer if the temperature
    then stays `hysteresis` degrees below it for `runaway_period` seconds.
    """

    name: ClassVar = "Marlin's thermal protection"
    watch_period: float
    runaway_period: float
    hysteresis: float

    def margin(self, seconds: Floats, error: Floats) -> float:
        """Returns the margin of a warm-up whose error is the target less the temperature."""
        times, errors = each_second(seconds, error, self.hysteresis / 2)
        unwatched = (NEAR_TARGET + 1 - errors) / WATCHED_RISE
        rises = rise_margins(times, errors, self.watch_period, WATCHED_RISE, NEAR_TARGET)
        margins = np.maximum(rises, unwatched)
        watched = np.minimum.accumulate(errors) > NEAR_TARGET - WATCHED_RISE
        margin = float(margins.min(where=watched, initial=1.0))

        held = errors[np.minimum.accumulate(errors) <= 0]
        window = max(round(self.runaway_period / (times[1] - times[0])), 1)
        if held.size < window:
            return margin
        lasting_error = sliding_window_view(held, window).min(axis=1).max()
        return min(margin, 2 * (1 - float(lasting_error) / self.hysteresis))


def m303(
    plant: Plant, period: float, target: float, max_power: float, full_power: float, bed: bool
) -> Pid | None:
    """Returns the gains from Marlin's M303, or None if it would give up.

    The relay has no hysteresis, and its bias moves after each cycle to even out the two phases.
    The last cycle counts, with a gentler rule for a bed (PID_autotune in module/temperature.cpp).
    """
    test = RelayTest(plant, period)
    unit = full_power / 255
    top = round(max_power / unit)
    shortest = int(np.ceil(_SHORTEST_PHASE / period))
    bias = amplitude = top // 2
    for cycle in range(_CYCLES + 1):
        try:
            heated = test.hold(full_power * ((bias + amplitude) // 2) / 127, target, True, shortest)
            cooled = test.hold(
                full_power * ((bias - amplitude) // 2) / 127, target, False, shortest
            )
        except NeverCrosses:
            return None
        length = heated.size + cooled.size
        if length * period > _LONGEST_CYCLE or cooled.max() > target + _MOST_OVERSHOOT:
            return None
        if cycle:
            bias += int(amplitude * (heated.size - cooled.size) / length)
            bias = min(max(bias, _LEAST_BIAS), top - _LEAST_BIAS)
            amplitude = top - 1 - bias if bias > top // 2 else bias
    kp = (0.2 if bed else 0.6) * ultimate_gain(amplitude * unit, cooled.max() - heated.min())
    return Pid(kp, kp / (length * period / 2), kp * length * period / (3 if bed else 8))
