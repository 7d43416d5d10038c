"""Seeded logs of heaters, rooms, motors, flows and tanks, and what any gains do on their plants."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks.loops import SampledLoop, TransferFunction
from benchmarks.plant_tests import (
    FAMILIES,
    TESTS,
    PlantTest,
    TruePlant,
    lags_plant,
    logged_test,
    simulate,
)

SEEDS = range(45)
_FIRST_READING = 20  # This is where `logged_test` starts y.
_LONGEST_RUN = 40_000  # A step is followed for at most this many samples.


@dataclass(frozen=True)
class Process:
    """A plant as its owner sees it.

    A test moves u from `rest` by up to `swing`, which is one unit of the plant's own input. The
    actuator runs from 0 to `top`, and y moves from `y_rest` in the direction of `sign`.
    """

    plant: TruePlant
    controller: str
    header: str
    top: float
    swing: float
    rest: float = 0
    y_rest: float = 20
    sign: int = 1


def _heater(random: np.random.Generator) -> Process:
    """Draws a kettle, or an oven that radiates or that heats unlike it cools."""
    draw, kind = random.uniform, random.integers(3)
    if kind:
        oven = FAMILIES["radiation" if kind == 1 else "heats unlike it cools"](random)
        return Process(oven, "simple-pid", "heater (%),temperature (°C)", 100, 100)
    kettle = lags_plant(draw(80, 120), [draw(400, 1200), draw(15, 40), draw(2, 6)], draw(2, 8))
    return Process(kettle, "arduino", "pwm,temperature (°C)", 255, 255)


def _room(random: np.random.Generator) -> Process:
    """Draws a room with a radiator, whose walls store heat in half of the draws."""
    draw = random.uniform
    slow = draw(5000, 20000)
    lags, walls = [slow, draw(600, 1500), draw(100, 400)], draw(0.2, 0.45) * slow
    plant = lags_plant(draw(10, 20), lags, draw(60, 180), walls * random.integers(2))
    return Process(plant, "esphome", "heater (%),temperature (°C)", 100, 100, y_rest=12)


def _motor(random: np.random.Generator) -> Process:
    """Draws a motor that already turns, with the lags of its winding and of its speed's filter."""
    draw = random.uniform
    lags = [draw(0.15, 1.0), draw(0.02, 0.06), draw(0.003, 0.01)]
    plant = lags_plant(draw(1000, 3000), lags, draw(0.005, 0.03))
    return Process(plant, "arduino", "pwm,speed (rpm)", 255, 150, rest=70, y_rest=600)


def _flow(random: np.random.Generator) -> Process:
    """Draws a valve, a pipe and a transmitter, of which none is much the slowest."""
    draw = random.uniform
    plant = lags_plant(draw(20, 45), [draw(2, 8), draw(0.5, 2), draw(0.1, 0.5)], draw(0.5, 2.5))
    return Process(plant, "panel", "valve (%),flow (%)", 100, 30, rest=35, y_rest=30)


def _tank(random: np.random.Generator) -> Process:
    """Draws a level that integrates, with the valve in its inlet or its outlet."""
    draw = random.uniform
    lag, delay = draw(3, 15), draw(2, 15)
    level = TransferFunction.of(draw(0.8, 2.5) / (lag + delay), [lag], delay, 0, True)
    plant, sign = TruePlant((level,), lag + delay, 2 * (lag + delay)), int(random.choice([-1, 1]))
    return Process(plant, "panel", "valve (%),level (%)", 100, 20, 50, y_rest=50, sign=sign)


KINDS: dict[str, Callable[[np.random.Generator], Process]] = {
    "heaters": _heater,
    "rooms": _room,
    "motors": _motor,
    "flows": _flow,
    "tanks": _tank,
}
_PERIODS = (0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 60)


@dataclass(frozen=True)
class Gains:
    """A PID in the log's units, with times in seconds."""

    kp: float
    ki: float
    kd: float = 0
    filter_time: float = 0
    weight: float = 1


@dataclass(frozen=True)
class Truth:
    """What gains do on the true plant. The overshoot is a share of the step."""

    ms: float
    overshoot: float
    settling: float
    load_iae: float


@dataclass(frozen=True)
class ProcessLog:
    """A test of a process, at the period of its controller."""

    process: Process
    test: PlantTest

    @property
    def text(self) -> str:
        """The log as a CSV file."""
        process, test = self.process, self.test
        u = process.rest + process.swing * test.u
        y = process.y_rest + process.sign * (test.y - _FIRST_READING)
        lines = (f"{t:.6g},{u:.2f},{y:.3f}" for t, u, y in zip(test.t, u, y, strict=True))
        return "\n".join([f"time (s),{process.header}", *lines])

    def truth(self, gains: Gains) -> Truth:
        """Judges Ms and loads at the working point, and the rest on a step from rest to there."""
        process, period = self.process, self.test.period
        kp, ki, kd = (process.sign * x / process.swing for x in (gains.kp, gains.ki, gains.kd))
        loops = [SampledLoop(plant, period) for plant in process.plant.linear]
        ms = max(loop.ms(kp, ki, kd, gains.filter_time) for loop in loops)
        if ms == np.inf:
            return Truth(ms, np.inf, np.inf, np.inf)
        step = float(np.percentile(self.test.y, 90)) - _FIRST_READING
        control = self._controller(Gains(kp, ki, kd, gains.filter_time, gains.weight), step)
        samples = min(8 * self.test.t.size, _LONGEST_RUN)
        y = simulate(process.plant, period, control, np.zeros(samples))[1] / step
        last = int(np.flatnonzero(abs(y - 1) > 0.02)[-1]) + 1
        settling = period * last if last < samples else np.inf
        load_iae = loops[0].load_iae(kp, ki, kd, gains.filter_time)
        return Truth(ms, max(float(y.max()) - 1, 0), settling, load_iae)

    def _controller(self, gains: Gains, target: float) -> Callable[[int, float], float]:
        """Returns the controller's law about the resting u.

        A panel stops its integral at a limit. The others clamp it, and Arduino's library clamps
        the proportional action on the measurement with it.
        """
        process, period = self.process, self.test.period
        low, high = -process.rest / process.swing, (process.top - process.rest) / process.swing
        integral = slope = last = 0.0

        def control(_: int, y: float) -> float:
            nonlocal integral, slope, last
            slope += (y - last - period * slope) / (gains.filter_time + period)
            last, addition = y, gains.ki * period * (target - y)
            rest = gains.kp * (gains.weight * target - y) - gains.kd * slope
            if process.controller != "panel":
                held = (process.controller == "arduino") * (gains.weight - 1) * gains.kp * y
                integral = min(max(integral + addition + held, low), high) - held
                return min(max(rest + integral, low), high)
            demand = rest + integral + addition
            u = min(max(demand, low), high)
            integral += addition * ((demand - u) * addition <= 0)
            return u

        return control


def process_log(seed: int) -> ProcessLog:
    """Draws a process and its test. The period is the round one nearest a sixth of its reaction."""
    random, kind = np.random.default_rng([6, seed]), list(KINDS)[seed % len(KINDS)]
    process = KINDS[kind](random)
    period = min(_PERIODS, key=lambda x: abs(np.log(6 * x / process.plant.reaction)))
    test = logged_test(kind, process.plant, TESTS[seed % len(TESTS)], random, period)
    return ProcessLog(process, test)
