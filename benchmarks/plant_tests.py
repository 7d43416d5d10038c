"""Seeded tests on simulated plants, many of which lie outside the family that pitune fits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks.logs import Floats, coloured_noise
from benchmarks.loops import SampledLoop, TransferFunction, best_pi

TESTS = ("step", "relay", "closed loop")
_ROWS_PER_REACTION = (2, 5, 15)
_MOST_ROWS = 4000
_of = TransferFunction.of


@dataclass(frozen=True)
class TruePlant:
    """A plant whose u runs from 0 to 1.

    `linear` holds its linearisations at the working point, each of which gains must suit.
    `reaction` is roughly its delay plus its second lag, and `settling` the sum of all its times.
    A non-linear plant is the linear `front` followed by y' = `last`(y, the front's output).
    """

    linear: tuple[TransferFunction, ...]
    reaction: float
    settling: float
    front: TransferFunction | None = None
    last: Callable[[float, float], float] | None = None

    @property
    def integrating(self) -> bool:
        """Whether y ramps for as long as u is held."""
        return self.linear[0].denominator[-1] == 0


@dataclass(frozen=True)
class PlantTest:
    """A log, and what it was made from."""

    family: str
    test: str
    coarse: bool
    plant: TruePlant
    period: float
    t: Floats
    u: Floats
    y: Floats


def lags_plant(gain: float, lags: Sequence[float], delay: float = 0, lead: float = 0) -> TruePlant:
    """Builds a plant from its time constants, longest first."""
    fast = lags[2:] if lead > 0 else lags[1:]
    reaction = delay + sum(fast) / (1 + len(fast) / 4) + max(-lead, 0)
    return TruePlant((_of(gain, lags, delay, lead),), reaction, delay + sum(lags))


def _two_masses(random: np.random.Generator) -> TruePlant:
    gain, lags, lead, delay = [
        (100, [450, 75, 8], 100, 2),  # A printer's bed carries a glass plate.
        (20, [21600, 1200, 600], 9000, 60),  # A room's air warms its walls.
        (200, [1500, 200, 15], 400, 4),  # A boiler warms its water.
        (300, [130, 32, 4], 40, 1),  # A hot end warms its nozzle.
    ][random.integers(4)]
    times = np.array([*lags, delay, lead]) * random.uniform(0.8, 1.25, 5)
    return lags_plant(gain, times[:3].tolist(), *times[3:])


def _test_batch(random: np.random.Generator) -> TruePlant:
    """Draws from the nine kinds of plant of Åström and Hägglund (2004), in units of 10 s."""
    kind, share = random.integers(9), random.uniform(0.1, 0.9)
    lag = 10 ** random.uniform(0.3, 2.5)
    if kind == 5:
        plant = _of(1, [10 * share], 10 * (1 - share), integrating=True)
        return TruePlant((plant,), 10, 20)
    if kind == 8:
        denominator = np.polymul([10, 1], [100 * share**2, 14 * share, 1])
        return TruePlant((TransferFunction((50,), tuple(denominator), 0),), 10 * share, 25)
    kinds: dict[int, tuple[list[float], float, float]] = {
        0: ([lag], 10, 0),
        1: ([lag, lag], 10, 0),
        2: (sorted([10, lag / 4, lag / 4], reverse=True), 0, 0),
        3: ([10] * random.integers(3, 9), 0, 0),
        4: ([10 * share**power for power in range(4)], 0, 0),
        6: ([10 + lag / 3, 10 * share], 10 * (1 - share), 0),
        7: ([10] * 3, 0, -11 * share),
    }
    return lags_plant(50, *kinds[int(kind)])


def _many_lags(random: np.random.Generator) -> TruePlant:
    ratios = random.uniform(0.25, 0.9, random.integers(3, 7))
    ratios[0] = random.uniform(0.04, 0.5)
    return lags_plant(80, [200, *(200 * np.cumprod(ratios))], random.uniform(0, 4))


def _radiating(random: np.random.Generator) -> TruePlant:
    """Draws an oven that loses a fifth to a half of its heat by radiation when 250° warm."""
    lag, share, rise = random.uniform(300, 900), random.uniform(0.2, 0.5), 250
    front, delay = [random.uniform(10, 40), random.uniform(2, 8)], random.uniform(0, 5)
    radiation = share / (1 - share) * rise / ((293 + rise) ** 4 - 293**4)
    gain, loss = 2 * rise / (1 - share), 1 + 4 * radiation * (293 + rise) ** 3

    def last(y: float, heat: float) -> float:
        return (heat - y - radiation * ((293 + y) ** 4 - 293**4)) / lag

    linear = _of(gain / loss, [lag / loss, *front], delay)
    return TruePlant((linear,), sum(front) + delay, lag, _of(gain, front, delay), last)


def _one_sided(random: np.random.Generator) -> TruePlant:
    """Draws a plant whose main lag is 1.2 to 1.8 times as long when it cools as when it warms."""
    warming = random.uniform(100, 400)
    cooling = warming * random.uniform(1.2, 1.8)
    front, delay = [random.uniform(5, 25)], random.uniform(1, 8)

    def last(y: float, heat: float) -> float:
        return (heat - y) / (warming if heat > y else cooling)

    linear = tuple(_of(100, [lag, *front], delay) for lag in (warming, cooling))
    return TruePlant(linear, sum(front) + delay, cooling, _of(100, front, delay), last)


FAMILIES: dict[str, Callable[[np.random.Generator], TruePlant]] = {
    "two masses": _two_masses,
    "test batch": _test_batch,
    "four to seven lags": _many_lags,
    "radiation": _radiating,
    "heats unlike it cools": _one_sided,
}
_MIX = (0, 1, 2, 1, 0, 3, 1, 4)  # Each eight seeds draw from these families.


def plant_test(seed: int) -> PlantTest:
    """Draws a plant and a test of it."""
    random = np.random.default_rng(seed)
    family = list(FAMILIES)[_MIX[seed % len(_MIX)]]
    return logged_test(family, FAMILIES[family](random), TESTS[seed % len(TESTS)], random)


def logged_test(
    family: str, plant: TruePlant, test: str, random: np.random.Generator, period: float = 0
) -> PlantTest:
    """Draws a sensor, and a logging rate unless there is a period, and runs the test.

    The noise is 0.05% to 0.5% of the response, and a slow disturbance is as large on every second
    log. A coarse sensor, on one log in four, reads in steps of 0.5% to 2% of the response.
    """
    duration = 9 * plant.settling if test == "step" else 3 * plant.settling + 30 * plant.reaction
    period = period or max(
        plant.reaction / random.choice(_ROWS_PER_REACTION), duration / _MOST_ROWS
    )
    t = np.arange(round(duration / period), dtype=np.float64) * float(period)
    response = np.ptp(simulate(plant, period, _controller(plant, "step", t, 0), 0 * t)[1])
    noise = response * 10 ** random.uniform(-3.3, -2.3)
    errors = noise * random.normal(size=t.size)
    errors += noise * random.integers(2) * coloured_noise(random, t.size, 1 - 10 / t.size)
    coarse = bool(random.random() < 0.25)
    resolution = response * (random.uniform(0.005, 0.02) if coarse else 1e-4)
    control = _controller(plant, test, t, 0.8 * response, max(3 * noise, resolution))
    u, y = simulate(plant, period, control, 20 + errors, resolution)
    return PlantTest(family, test, coarse, plant, period, t, u, y)


def simulate(
    plant: TruePlant,
    period: float,
    control: Callable[[int, float], float],
    offsets: Floats,
    resolution: float = 0,
) -> tuple[Floats, Floats]:
    """Runs u = control(row, reading) from rest, and returns u and the readings."""
    a, now, before, c, delay = (plant.front or plant.linear[0]).sampled(period)
    u, readings = np.zeros(offsets.size + delay + 1), np.empty(offsets.size)
    x, y = np.zeros(len(a)), 0.0
    for row, offset in enumerate(offsets):
        readings[row] = resolution * round((y + offset) / resolution) if resolution else y + offset
        u[row] = control(row, float(readings[row]))
        was, x = float(c @ x), a @ x + now * u[row - delay] + before * u[row - delay - 1]
        if plant.last:  # This is a step of Heun's method.
            slope = plant.last(y, was)
            y += period * (slope + plant.last(y + period * slope, float(c @ x))) / 2
        else:
            y = float(c @ x)
    return u[: offsets.size], readings


def _controller(
    plant: TruePlant, test: str, t: Floats, target: float, hysteresis: float = 0
) -> Callable[[int, float], float]:
    """Returns a step up and back, a relay, or a cautious PI whose set point moves twice."""
    progress, low = t / t[-1], -0.5 if plant.integrating else 0.0
    if test == "step":
        return lambda row, _: 0.5 * float(0.05 < progress[row] < 0.55)
    kp, ki = best_pi([SampledLoop(x, t[1]) for x in plant.linear], 1.3)
    memory = 0.0

    def control(row: int, y: float) -> float:
        nonlocal memory
        error = 20 + target * (1 if test == "relay" or progress[row] < 0.6 else 0.8) - y
        if progress[row] <= 0.05:
            return 0.0
        if test == "relay":
            memory = 1.0 if error > hysteresis else low if error < -hysteresis else memory
            return memory
        if low <= kp * error + memory <= 1:
            memory = min(max(memory + ki * t[1] * error, low), 1)
        return min(max(kp * error + memory, low), 1)

    return control
