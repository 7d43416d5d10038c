"""Models of the heater control of Klipper, Marlin and Prusa-Firmware, one reading at a time.

They share no code with pitune, and have what its simulator leaves out: Klipper holds back small
changes of power, Marlin has 127 levels of it, and each heater watch keeps its real checkpoints.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf, pi
from typing import Protocol

import numpy as np

from benchmarks.heaters import AMBIENT, Heater
from pitune._core.arrays import Floats


class Firmware(Protocol):
    """Anything that turns readings into a power from 0 to 1."""

    period: float
    delay: float

    def power(self, now: float, reading: float, target: float) -> float:
        """Returns the power that answers this reading."""


class Klipper:
    """Klipper's PID, with settings as printer.cfg holds them."""

    period, delay, memory = 0.3, 0.3, 0.7

    def __init__(self, settings: Sequence[float], max_power: float = 1.0) -> None:
        self.kp, self.ki, self.kd = (value / 255 for value in settings)
        self.max_power = max_power
        self.integral = self.slope = self.sent = 0.0
        self.last: float | None = None
        self.sent_at = -inf

    def wanted(self, reading: float, target: float) -> float:
        """Returns the power that the control law asks for."""
        change = 0.0 if self.last is None else reading - self.last
        self.slope += (1 - self.memory) * (change / self.period - self.slope)
        self.last, error = reading, target - reading
        integral = min(max(self.integral + self.ki * error * self.period, 0), self.max_power)
        power = self.kp * error + integral - self.kd * self.slope
        if 0 <= power <= self.max_power:
            self.integral = integral
        return min(max(power, 0), self.max_power)

    def power(self, now: float, reading: float, target: float) -> float:
        """Returns the power that is sent: a change of under 5% waits until the next refresh."""
        wanted = self.wanted(reading, target)
        refresh = self.sent > 0 and now - self.sent_at > 2.39
        if refresh or abs(wanted - self.sent) >= 0.05 * self.max_power:
            self.sent, self.sent_at = wanted, now
        return self.sent


class Marlin:
    """Marlin's PID, with settings as M301 takes them.

    A version that `kicks` remembers only readings within the band, and 0 before the first.
    """

    period, delay, memory = 0.16384, 0.15, 0.95

    def __init__(
        self, settings: Sequence[float], max_power: float = 1, band: float = 10, kicks: bool = False
    ) -> None:
        self.kp, self.ki, self.kd = (value / 255 for value in settings)
        self.max_power, self.band, self.kicks = max_power, band, kicks
        self.integral = self.slope = 0.0
        self.last = 0.0 if kicks else None

    def wanted(self, reading: float, target: float) -> float:
        """Returns the power that the control law asks for."""
        change, error = 0.0 if self.last is None else reading - self.last, target - reading
        if abs(error) <= self.band or not self.kicks:
            self.last = reading
        if abs(error) > self.band:
            self.integral = self.slope = 0.0
            return self.max_power * (error > 0)
        self.slope += (1 - self.memory) * (change / self.period - self.slope)
        self.integral = min(max(self.integral + self.ki * error * self.period, 0), self.max_power)
        return min(max(self.kp * error + self.integral - self.kd * self.slope, 0), self.max_power)

    def power(self, now: float, reading: float, target: float) -> float:
        """Returns the power that the soft PWM delivers."""
        return int(255 * self.wanted(reading, target)) // 2 / 127


class FastMarlin(Marlin):
    """Marlin on a board that filters its readings and does not oversample them."""

    period, delay = 0.01, 0.073


class Prusa(Marlin):
    """The PID of Prusa-Firmware, which has no band and scales its gains for Marlin's period."""

    period, delay = 0.27, 0.338

    def __init__(self, settings: Sequence[float]) -> None:
        stretch = self.period / Marlin.period
        super().__init__((settings[0], settings[1] / stretch, settings[2] * stretch), band=inf)

    def wanted(self, reading: float, target: float) -> float:
        """Returns Marlin's power, and takes back an addition to the integral that saturates it."""
        power, error = super().wanted(reading, target), target - reading
        if power == (error > 0):
            self.integral -= self.ki * error * self.period
        return power


class Exact:
    """A firmware whose every wanted power reaches the heater."""

    def __init__(self, law: Klipper | Marlin) -> None:
        self.law, self.period, self.delay = law, law.period, law.delay

    def power(self, now: float, reading: float, target: float) -> float:
        """Returns the power that the control law asks for."""
        return self.law.wanted(reading, target)


class PidCalibrate:
    """Klipper's relay test. Once it has ended, `settings` holds its result."""

    period, delay = Klipper.period, Klipper.delay

    def __init__(self, max_power: float = 1.0) -> None:
        self.max_power = max_power
        self.phases: list[list[tuple[float, float]]] = [[]]
        self.settings: tuple[float, float, float] | None = None

    def power(self, now: float, reading: float, target: float) -> float:
        """Heats up to the target, and cools to 5 degrees below it."""
        if reading >= target if len(self.phases) % 2 else reading <= target - 5:
            self.phases.append([])
        self.phases[-1].append((reading, now))
        if len(self.phases) == 12:
            peaks = [(max if k % 2 else min)(phase) for k, phase in enumerate(self.phases)]
            cycles = sorted((round(peaks[k][1] - peaks[k - 2][1], 6), k) for k in range(3, 11))
            length, k = cycles[4]
            p = 255 * 0.6 * 8 * self.max_power / (pi * abs(peaks[k][0] - peaks[k - 1][0]))
            self.settings = p, 2 * p / length, p * length / 8
        return self.max_power * (len(self.phases) % 2)


class M303:
    """Marlin's relay test of five cycles. Once it has ended, `settings` holds its result."""

    period, delay = Marlin.period, Marlin.delay

    def __init__(self, bed: bool) -> None:
        self.share, self.fraction = (0.2, 1 / 3) if bed else (0.6, 1 / 8)
        self.bias = self.swing = 127
        self.heating, self.cycles = True, 0
        self.on_at = self.off_at = 0.0
        self.readings: list[float] = []
        self.settings: tuple[float, float, float] | None = None

    def power(self, now: float, reading: float, target: float) -> float:
        """Switches about the bias whenever the reading crosses the target."""
        self.readings.append(reading)
        if self.heating and reading > target and now >= self.on_at + 5:
            self.heating, self.off_at = False, now
        elif not self.heating and reading < target and now >= self.off_at + 5:
            length = now - self.on_at
            if self.cycles:
                self.bias += int(self.swing * (2 * self.off_at - self.on_at - now) / length)
                self.bias = min(max(self.bias, 20), 235)
                self.swing = min(self.bias, 254 - self.bias)
            if self.cycles == 5:
                p = self.share * 8 * self.swing / (pi * (max(self.readings) - min(self.readings)))
                self.settings = p, 2 * p / length, p * length * self.fraction
            self.heating, self.on_at, self.readings = True, now, []
            self.cycles += 1
        return (self.bias + (self.swing if self.heating else -self.swing)) // 2 / 127


@dataclass(frozen=True)
class Run:
    """What happened at each reading."""

    times: Floats
    temperatures: Floats
    readings: Floats
    powers: Floats
    targets: Floats


def run(
    heater: Heater,
    firmware: Firmware,
    seconds: float,
    seed: int | None = None,
    load: tuple[float, float] = (inf, 0.0),
    targets: Callable[[float], float] | None = None,
) -> Run:
    """Warms a cold heater up to its target, or until a relay test ends.

    The sensor is noisy if there is a seed. The load is a time, and a share of full power that is
    drawn off from then on. `targets` gives the set point at each time, if it moves.
    """
    times = np.arange(0, seconds, firmware.period)
    noise = np.random.default_rng(seed).normal(0, heater.noise * (seed is not None), times.size)
    hold, temperature, rows = heater.start(firmware.period, firmware.delay), AMBIENT, []
    for now, error in zip(times.tolist(), noise.tolist(), strict=True):
        target = targets(now) if targets else heater.target
        power = firmware.power(now, temperature + error, target)
        rows.append((now, temperature, temperature + error, power, target))
        if getattr(firmware, "settings", None):
            break
        temperature = hold(power, load[1] * (now >= load[0]))
    return Run(*np.transpose(rows))


def klipper_shuts_down(times: Floats, readings: Floats, target: float, bed: bool) -> bool:
    """Tells whether `verify_heater`, at its defaults, ends this warm-up."""
    allowed = 60 if bed else 20
    goal, deadline, total = readings[0] + 2, float(allowed), 0.0
    approaching = True
    for now, reading in enumerate(np.interp(np.arange(times[-1]), times, readings)):
        if reading >= target - 5:
            approaching, total = False, 0.0
            continue
        total += target - 5 - reading
        if not approaching and total >= 120:
            return True
        if approaching and reading >= goal:
            goal, deadline, total = reading + 2, now + allowed, 0.0
        elif now >= deadline:
            approaching = False
    return False


def marlin_halts(times: Floats, readings: Floats, target: float, bed: bool) -> bool:
    """Tells whether the default heater watch or runaway protection ends this warm-up."""
    watch_period, runaway_period, hysteresis = (60, 20, 2) if bed else (40, 40, 4)
    goal, check_at, halt_at = -inf, 0.0, inf
    for now, reading in zip(times, readings, strict=True):
        if now >= check_at:
            if int(reading) < goal:
                return True
            goal = int(reading) + 2
            check_at = now + watch_period if goal < target - 4 else inf
        if reading >= (target if halt_at == inf else target - hysteresis):
            halt_at = now + runaway_period
        elif now >= halt_at:
            return True
    return False


def prusa_stops(times: Floats, readings: Floats, target: float, bed: bool) -> bool:
    """Tells whether a preheat error or a thermal runaway ends this warm-up on an MK3S."""
    near, timeout, checks, allowed = (5, 360, 17, 3) if bed else (15, 45, 9, 5)
    checked = np.interp(np.arange(0, times[-1], 8 * Prusa.period), times, readings)
    arrived, before, misses, astray = False, checked[0], 0, 0
    for count, reading in enumerate(checked, 1):
        if not arrived and count % checks == 0:
            rise = 2 if not bed else 3 if reading <= 90 else 2 if reading <= 105 else 0.6
            before, misses = reading, (misses + 1) * (reading - before < rise)
        arrived |= reading > target - near
        astray = (astray + 1) * (arrived and reading <= target - near)
        if misses > allowed or 2 * astray > timeout:
            return True
    return False


def heattest(test: Run) -> str:
    """Returns PID_CALIBRATE's file: each change of power as it arrives, then the readings."""
    times = 1000 + test.times
    changes = np.flatnonzero(np.diff(test.powers, prepend=0))
    lines = [f"pwm: {times[k] + Klipper.delay:.3f} {test.powers[k]:.3f}" for k in changes]
    lines += [f"{t:.3f} {y:.3f}" for t, y in zip(times, test.readings, strict=True)]
    return "\n".join(lines)


def klippy_log(test: Run, heater: Heater, settings: Sequence[float], first: float = 0) -> str:
    """Returns a klippy.log: the config, and from the time `first` a Stats line each second."""
    name = "heater_bed" if heater.bed else "extruder"
    lines = ["Start printer at Mon Jun  2 09:00:00 2025 (1748854800.0 30.0)"]
    lines += ["===== Config file =====", f"[{name}]", "control = pid"]
    lines += [f"pid_k{term} = {value:.3f}" for term, value in zip("pid", settings, strict=True)]
    lines.append("=" * 23)
    for now in np.arange(first + 0.1, test.times[-1], 1.001):  # Its timer runs a little late.
        k = np.searchsorted(test.times, now) - 1
        state = f"target={test.targets[k]:.0f} temp={test.readings[k]:.1f} pwm={test.powers[k]:.3f}"
        lines.append(f"Stats {100 + now:.1f}: gcodein=0  {name}: {state} sysload=0.20")
    return "\n".join(lines)


def marlin_reports(test: Run, heater: Heater) -> str:
    """Returns OctoPrint's log of M303, with a report every 2 s from a little before the command."""
    lines, idle = [], (AMBIENT, 0)
    for now in range(-9, int(test.times[-1]), 2):
        k = np.searchsorted(test.times, now, side="right") - 1
        tuned = (test.readings[k], round(127 * test.powers[k])) if now > 0 else idle
        (t, t_power), (b, b_power) = (idle, tuned) if heater.bed else (tuned, idle)
        clock = f"2025-01-01 {10 + now // 3600:02}:{now // 60 % 60:02}:{now % 60:02},000"
        lines.append(f"{clock} - Recv:  T:{t:.2f} /0.00 B:{b:.2f} /0.00 @:{t_power} B@:{b_power}")
        if now == -1:
            lines.append(f"{clock} - Send: M303 E{-heater.bed} S{heater.target:g}")
    return "\n".join(lines)
