"""Klipper: its PID, its heater watch and its autotune."""

from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from pitune._common.text import verbatim
from pitune._core.arrays import Floats
from pitune._core.law import AntiWindup, Pid
from pitune._core.plant import Plant
from pitune._plant.controllers.controller import Controller, Facts
from pitune._plant.controllers.printer import (
    NEAR_TARGET,
    WATCHED_RISE,
    each_second,
    heater_kind,
    printer,
    rise_margins,
)
from pitune._plant.controllers.relay import NeverCrosses, RelayTest, ultimate_gain
from pitune._plant.logs.log import Control, Heater

_PERIOD = 0.3  # This is REPORT_TIME in adc_temperature.py, in seconds.
_SMOOTH_TIME = 1.0  # This is the default of the option smooth_time, in seconds.
_HYSTERESIS = 5.0  # This is TUNE_PID_DELTA in pid_calibrate.py, in degrees.
_SWITCHES = 11  # The autotune ends after twelve peaks, the first of which starts it.
_SECTIONS = {
    Heater.HOT_END: "the extruder",
    Heater.BED: "heater_bed",
    Heater.CHAMBER: "the chamber",
}


def klipper(facts: Facts) -> Controller:
    """Describes ControlPID in klippy/extras/heaters.py.

    Its power arrives one period late, and its integral is frozen while the heater is off. Kalico's
    `control: pid` is the same.
    """
    own = facts.own_firmware
    kind, guess = heater_kind(facts, "extruder", "heater_bed")
    bed, control = kind is Heater.BED, own and own.control
    options = {"check_gain_time": 60.0 if bed else 20.0} | (own.verify_heater if own else {})
    shared = printer(facts, "Klipper", _PERIOD, KlipperWatch(**options))
    period = shared.law.period
    smooth_time = ((own and own.smooth_time) or _SMOOTH_TIME) / facts.seconds
    section = verbatim(own.heater) if own else _SECTIONS[kind]
    place = (
        f"The lines replace those for {section} in printer.cfg, and override any from SAVE_CONFIG."
    )
    checks, objection = [*guess, *shared.checks], ""
    if control is Control.WATERMARK:
        checks.append("The lines switch it from watermark to PID: remove any max_delta.")
    elif control and control is not Control.PID:
        law = "another law" if control is Control.OTHER else f"'control: {control.value}'"
        objection = f"This heater runs {law}, which pitune does not simulate."
        checks.append("The lines switch it to PID: remove the options of its present law.")
    return replace(
        shared,
        law=replace(
            shared.law,
            anti_windup=AntiWindup.FREEZE,
            delay=period,
            filter_time=max(smooth_time - period, 0.0),
        ),
        names=("pid_Kp", "pid_Ki", "pid_Kd"),
        template="control: pid\npid_Kp: {0}\npid_Ki: {1}\npid_Kd: {2}",
        notes=(place,),
        checks=tuple(checks),
        objection=objection,
        how_to_log_settings="send RESTART before the warm-up",
        keeps_integral=True,
        autotune=partial(pid_calibrate, max_power=facts.range()[1]),
    )


@dataclass(frozen=True)
class KlipperWatch:
    """Klipper's `verify_heater`, from klippy/extras/verify_heater.py.

    It integrates how far the temperature is below the target less `hysteresis`, and shuts down at
    `max_error` degree seconds. The integral is cleared at each checkpoint for as long as the
    warm-up reaches the next one in time, and whenever the temperature is within `hysteresis`.
    """

    name: ClassVar = "verify_heater"
    check_gain_time: float
    max_error: float = 120.0
    hysteresis: float = NEAR_TARGET
    heating_gain: float = WATCHED_RISE

    def margin(self, seconds: Floats, error: Floats) -> float:
        """Returns the margin of a warm-up whose error is the target less the temperature."""
        times, errors = each_second(seconds, error, self.hysteresis - self.heating_gain)
        shortfall = np.maximum(errors - self.hysteresis, 0.0)
        total = (np.cumsum(shortfall) - shortfall) * (times[1] - times[0])
        # A warm-up that ends short of the target is taken to stay there for another hour.
        at_end = total[-1] + 3600 * shortfall[-1]
        when_cleared = np.minimum.accumulate(np.where(shortfall > 0, at_end, total)[::-1])[::-1]
        margins = 1 - (when_cleared - total) / max(self.max_error, 1e-9)
        warming = np.minimum.accumulate(shortfall) > 0
        rises = rise_margins(
            times, errors, self.check_gain_time, self.heating_gain, self.hysteresis
        )
        return min(float(np.where(warming, np.maximum(margins, rises), margins).min()), 1.0)


def pid_calibrate(plant: Plant, period: float, target: float, max_power: float) -> Pid | None:
    """Returns the gains from Klipper's PID_CALIBRATE, or None if its test would never end.

    The relay switches off at the target and on 5 degrees below it. Of the last eight cycles, the
    one of median length counts (klippy/extras/pid_calibrate.py).
    """
    test = RelayTest(plant, period)
    samples, extremes = [], []
    try:
        for switch in range(_SWITCHES):
            heating, start = switch % 2 == 0, test.now
            level = target if heating else target - _HYSTERESIS
            y = test.hold(max_power * heating, level, heating)
            at = int(y.argmin() if heating else y.argmax())
            samples.append(start + at)
            extremes.append(float(y[at]))
    except NeverCrosses:
        return None
    cycles = sorted((samples[k] - samples[k - 2], k) for k in range(3, _SWITCHES))
    length, k = cycles[len(cycles) // 2]
    # Klipper takes the relay's whole swing for its amplitude, which doubles the ultimate gain.
    kp = 0.6 * ultimate_gain(max_power, abs(extremes[k] - extremes[k - 1]))
    return Pid(kp, kp / (length * period / 2), kp * length * period / 8)
