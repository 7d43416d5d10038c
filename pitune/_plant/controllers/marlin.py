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
    cold_reading,
    each_second,
    heater_kind,
    printer,
    rise_margins,
)
from pitune._plant.controllers.relay import NeverCrosses, RelayTest, ultimate_gain
from pitune._plant.design.limits import Watch
from pitune._plant.logs.log import Control, Heater

PERIOD = 0.16384
"""PID_dT on a 16 MHz board, in seconds. Most 32-bit boards have 0.16."""
PWM_DELAY = 0.15 - PERIOD / 2
"""About half of the soft PWM's cycle of 0.13 s. With half a period, the delay comes to 0.15 s."""
_SHORT_PERIOD = 0.01  # A board that defines HAL_ADC_FILTERED takes one sample in place of 16.
_FILTER_PERIODS = 0.95 / (1 - 0.95)  # Each sample keeps PID_K1 = 0.95 of the derivative.
FILTER_TIME = _FILTER_PERIODS * PERIOD
_REPORTED_POWER = 127  # Marlin's reports give the power as half of what its PID computes.

# For each kind of heater, these are the command that sets its PID and the option that builds it in.
_COMMANDS = {
    Heater.HOT_END: ("M301", "PIDTEMP"),
    Heater.BED: ("M304", "PIDTEMPBED"),
    Heater.CHAMBER: ("M309", "PIDTEMPCHAMBER"),
}

# These are the constants of PID_autotune in module/temperature.cpp, in seconds and degrees.
_CYCLES = 5  # This is the default of M303's parameter C.
_SHORTEST_PHASE = 5.0
_LONGEST_CYCLE = 1200.0
_MOST_OVERSHOOT = 30.0
_LEAST_BIAS = 20  # This is in 255ths of full power.


@dataclass(frozen=True)
class Build:
    """What differs between versions of Marlin 2."""

    band: float
    """PID_FUNCTIONAL_RANGE, in degrees."""
    kicks: bool = False
    """Whether the derivative ignores readings outside that range."""
    watch_period: float = 40.0
    """WATCH_TEMP_PERIOD, in seconds."""


def marlin_build(facts: Facts, build: Build) -> Controller:
    """Describes get_pid_output in module/temperature.h, on the first warm-up after a restart."""
    kind, own = heater_kind(facts, "T", "B")[0], facts.own_firmware
    gentle, (command, option) = kind is not Heater.HOT_END, _COMMANDS[kind]
    watch = MarlinWatch(60, 20, 2) if gentle else MarlinWatch(build.watch_period, 40, 4)
    shared = takes_marlins_commands(facts, "Marlin", PERIOD, watch, _SHORT_PERIOD)
    checks = list(shared.checks)
    if gentle and not (own and own.control):
        checks.append(f"{command} needs a firmware built with {option}.")
    if not facts.law.period:
        checks.append(
            "If the board has an LPC176x, as the SKR 1.3 and 1.4 do, a SAMD21 or a Teensy 4, "
            f"give `sample_time={_SHORT_PERIOD}s`: D is far noisier there."
        )
    # After a restart the derivative remembers 0 °C, and in a running loop the old set point.
    stale = 0.0 if facts.u_start else -cold_reading(facts.log)
    return replace(
        shared,
        law=replace(
            shared.law,
            anti_windup=AntiWindup.CLAMP,
            band=build.band,
            stale_reading=stale if build.kicks else None,
            # A reading is the mean of a period.
            delay=min(shared.law.period, PERIOD / facts.seconds) / 2 + PWM_DELAY / facts.seconds,
        ),
        checks=tuple(checks),
        largest_dip=watch.hysteresis,
        objection=_objection(facts, command, option),
        stall_remedy=(
            f"y may stall {build.band:g} degrees short, where full power ends, so raise "
            "PID_FUNCTIONAL_RANGE in the firmware and give it as `functional_range`"
        ),
        autotune=partial(
            m303, max_power=facts.range()[1], full_power=shared.full_power, gentle=gentle
        ),
    )


def takes_marlins_commands(
    facts: Facts, title: str, period: float, watch: Watch, shortest: float | None = None
) -> Controller:
    """Returns what Marlin shares with its descendants: commands, reports and derivative filter."""
    kind, guess = heater_kind(facts, "T", "B")
    shared = printer(facts, title, period, watch, _REPORTED_POWER, shortest=shortest)
    last = ((facts.firmware.heater if facts.firmware else facts.options.heater) or "")[-1:]
    tool = f" E{last}" * (kind is Heater.HOT_END and last.isdigit())
    numbers = "P{0} I{1} D{2}"  # A line without D would keep the old one.
    lines = [f"{_COMMANDS[kind][0]}{tool} {numbers}"]
    if guess:
        other = Heater.HOT_END if kind is Heater.BED else Heater.BED
        lines.append(f"; {_COMMANDS[other][0]} {numbers}  ; for a {other.value}")
    return replace(
        shared,
        law=replace(shared.law, filter_time=_FILTER_PERIODS * shared.law.period),
        template="\n".join(lines),
        notes=("Once a warm-up has confirmed them, M500 saves them.",),
        how_to_log_settings="send M115 and M503 while you log",
        checks=(*guess, *shared.checks),
        reported_power=_REPORTED_POWER,
    )


def _objection(facts: Facts, command: str, option: str) -> str:
    """Names the law that the log shows in place of this one, if it does."""
    own = facts.own_firmware
    if own and own.variant == "buddy":
        return "Prusa-Firmware-Buddy has a law of its own, which pitune does not simulate."
    if not own or own.control in (None, Control.PID):
        return ""
    needs = f"{command} does nothing until the firmware is rebuilt with {option}."
    if own.control is Control.MPC:
        return f"This hot end runs Marlin's MPC, which M306 T tunes. {needs}"
    if own.control is Control.WATERMARK:
        return f"Marlin only switches this heater on and off. {needs}"
    return "The log comes from a firmware that reports as Marlin does, but has another law."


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
        # A warm-up that comes near and then falls back escapes the watch only by a hair, so the
        # watch counts until the target is reached.
        arrived = np.minimum.accumulate(errors) <= 0
        margin = float(margins.min(where=~arrived, initial=1.0))

        held = errors[arrived]
        window = max(round(self.runaway_period / (times[1] - times[0])), 1)
        if held.size < window:
            return margin
        lasting_error = sliding_window_view(held, window).min(axis=1).max()
        return min(margin, 2 * (1 - float(lasting_error) / self.hysteresis))


def m303(
    plant: Plant, period: float, target: float, max_power: float, full_power: float, gentle: bool
) -> Pid | None:
    """Returns the gains from Marlin's M303, or None if it would give up.

    The relay has no hysteresis, and its bias moves after each cycle to even out the two phases.
    The last cycle counts, and a bed or a chamber gets the `gentle` rule (PID_autotune in
    module/temperature.cpp).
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
    kp = (0.2 if gentle else 0.6) * ultimate_gain(amplitude * unit, cooled.max() - heated.min())
    return Pid(kp, kp / (length * period / 2), kp * length * period / (3 if gentle else 8))
