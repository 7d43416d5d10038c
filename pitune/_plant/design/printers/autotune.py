"""The gains that a printer's own autotune would find on a plant.

Both firmwares run a relay test (Åström and Hägglund, 1984), and apply a rule of Ziegler and
Nichols' kind to the oscillation. Here the test runs without noise, from rest with the heater off.
Times are in seconds, and the plant's delay includes the firmware's own.
"""

from math import pi

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.law import Pid
from pitune._core.plant import Plant

_LONGEST_TEST, _MOST_SAMPLES = 4 * 3600.0, 200_000

_KLIPPER_HYSTERESIS = 5.0  # This is TUNE_PID_DELTA, in degrees.
_KLIPPER_SWITCHES = 11  # These follow the one that starts the test.

_MARLIN_CYCLES = 5  # This is the default of M303's parameter C.
_MARLIN_SHORTEST_PHASE = 5.0
_MARLIN_LONGEST_CYCLE = 1200.0
_MARLIN_MOST_OVERSHOOT = 30.0
_MARLIN_LEAST_BIAS = 20  # This is in 255ths of full power.


class _NeverCrosses(Exception):
    """The temperature does not reach the level at which the relay would switch."""


class _RelayTest:
    """The sampled response of a plant to a relay, as a sum of shifted step responses."""

    def __init__(self, plant: Plant, period: float) -> None:
        self._step = _step_response(
            plant, period, min(round(_LONGEST_TEST / period), _MOST_SAMPLES)
        )
        self._y = np.zeros_like(self._step)
        self._u = 0.0
        self.now = 0

    def hold(self, u: float, level: float, rising: bool, at_least: int = 1) -> Floats:
        """Applies u until y crosses the level, and returns the samples before the crossing."""
        ahead = self._y[self.now :]
        ahead += (u - self._u) * self._step[: ahead.size]
        crossed = ahead[at_least:] >= level if rising else ahead[at_least:] <= level
        if not crossed.any():
            raise _NeverCrosses
        count = at_least + int(crossed.argmax())
        self._u, self.now = u, self.now + count
        return ahead[:count].copy()


def pid_calibrate(plant: Plant, period: float, target: float, max_power: float) -> Pid | None:
    """Returns the gains from Klipper's PID_CALIBRATE, or None if its test would never end.

    The relay switches off at the target and on 5 degrees below it. Of the last eight cycles, the
    one of median length counts (klippy/extras/pid_calibrate.py).
    """
    test = _RelayTest(plant, period)
    samples, extremes = [], []
    try:
        for switch in range(_KLIPPER_SWITCHES):
            heating, start = switch % 2 == 0, test.now
            level = target if heating else target - _KLIPPER_HYSTERESIS
            y = test.hold(max_power * heating, level, heating)
            at = int(y.argmin() if heating else y.argmax())
            samples.append(start + at)
            extremes.append(float(y[at]))
    except _NeverCrosses:
        return None
    cycles = sorted((samples[k] - samples[k - 2], k) for k in range(3, _KLIPPER_SWITCHES))
    length, k = cycles[len(cycles) // 2]
    # Klipper takes the relay's whole swing for its amplitude, which doubles the ultimate gain.
    kp = 0.6 * _ultimate_gain(max_power, abs(extremes[k] - extremes[k - 1]))
    return Pid(kp, kp / (length * period / 2), kp * length * period / 8)


def m303(
    plant: Plant, period: float, target: float, max_power: float, full_power: float, bed: bool
) -> Pid | None:
    """Returns the gains from Marlin's M303, or None if it would give up.

    The relay has no hysteresis, and its bias moves after each cycle to even out the two phases.
    The last cycle counts, with a gentler rule for a bed (PID_autotune in module/temperature.cpp).
    """
    test = _RelayTest(plant, period)
    unit = full_power / 255
    top = round(max_power / unit)
    shortest = int(np.ceil(_MARLIN_SHORTEST_PHASE / period))
    bias = amplitude = top // 2
    for cycle in range(_MARLIN_CYCLES + 1):
        try:
            heated = test.hold(full_power * ((bias + amplitude) // 2) / 127, target, True, shortest)
            cooled = test.hold(
                full_power * ((bias - amplitude) // 2) / 127, target, False, shortest
            )
        except _NeverCrosses:
            return None
        length = heated.size + cooled.size
        if (
            length * period > _MARLIN_LONGEST_CYCLE
            or cooled.max() > target + _MARLIN_MOST_OVERSHOOT
        ):
            return None
        if cycle:
            bias += int(amplitude * (heated.size - cooled.size) / length)
            bias = min(max(bias, _MARLIN_LEAST_BIAS), top - _MARLIN_LEAST_BIAS)
            amplitude = top - 1 - bias if bias > top // 2 else bias
    kp = (0.2 if bed else 0.6) * _ultimate_gain(amplitude * unit, cooled.max() - heated.min())
    return Pid(kp, kp / (length * period / 2), kp * length * period / (3 if bed else 8))


def _ultimate_gain(relay_amplitude: float, swing: float) -> float:
    """Returns a relay's describing function, for an oscillation's size from peak to peak."""
    return float(4 * relay_amplitude / (pi * swing / 2))


def _step_response(plant: Plant, period: float, count: int) -> Floats:
    """Returns the unit step response at the first `count` samples, by repeated squaring."""
    from pitune._core.sampled.plant import STATES, SampledPlant  # This imports SciPy.

    sampled, identity = SampledPlant(plant, period), np.eye(STATES + 1)
    advance = identity + np.vstack([sampled.rows[:STATES], np.zeros(STATES + 1)])
    states = identity[:, STATES:]
    while states.shape[1] < count:
        states, advance = np.hstack([states, advance @ states]), advance @ advance
    return np.concatenate([np.zeros(min(sampled.wait, count)), sampled.rows[STATES] @ states])[
        :count
    ]
