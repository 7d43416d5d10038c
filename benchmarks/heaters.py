"""Seeded hot ends and beds, as networks of thermal masses. They share no code with pitune.

Most lie outside the models that pitune fits: they radiate, have four masses, or lose power as they
warm. Power runs from 0 to 1, times are in seconds, and temperatures are in degrees C.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import expm

from pitune._core.arrays import Floats

AMBIENT = 22.0
_KELVIN = 273.15
_STEFAN_BOLTZMANN = 5.67e-8
_ELEMENT, _BODY, _SENSOR, _SECOND_MASS = range(4)


@dataclass(frozen=True)
class Heater:
    """A heating element in a body that loses heat, with a sensor and perhaps a second mass."""

    bed: bool
    target: float
    watts: float
    element_lag: float
    capacity: float
    """The body's heat capacity, in J/K."""
    loss: float
    """The body's conductance to the air, in W/K."""
    sensor_lag: float
    delay: float = 0.0
    radiating_area: float = 0.0
    """The body's area times its emissivity, in square metres."""
    second_capacity: float = 1.0
    coupling: float = 0.0
    """The conductance from the body to the second mass, such as a sheet of glass, in W/K."""
    noise: float = 0.05
    fade: float = 0.0
    """The share by which the element's resistance grows with each degree."""

    def share(self, rise: float) -> float:
        """Returns the share of its cold watts that the element gives at this rise."""
        return 1 / (1 + self.fade * rise)

    def radiated(self, rise: float) -> float:
        """Returns the watts that the body radiates at this many degrees above the air."""
        air = AMBIENT + _KELVIN
        return _STEFAN_BOLTZMANN * self.radiating_area * ((air + rise) ** 4 - air**4)

    def sampled(self, period: float, delay: float, rise: float = 0.0) -> tuple[int, Floats]:
        """Returns the whole periods of delay, and the matrix that advances the state by one period.

        It acts on the state, the older and the newer of two powers, and the watts drawn off.
        With a rise, it includes the radiation and the fading, as linearised there.
        """
        more_loss = self.radiated(rise + 0.5) - self.radiated(rise - 0.5) if rise else 0.0
        fading = (self.loss * rise + self.radiated(rise)) * self.fade * self.share(rise)
        rates = np.zeros((6, 6))
        heating = [-1, -fading, self.watts * self.share(rise)]
        rates[_ELEMENT, [_ELEMENT, _BODY, 4]] = np.array(heating) / self.element_lag
        flows = [1, -self.loss - more_loss - self.coupling, self.coupling, -1]
        rates[_BODY, [_ELEMENT, _BODY, _SECOND_MASS, 5]] = np.array(flows) / self.capacity
        rates[_SENSOR, [_BODY, _SENSOR]] = np.array([1, -1]) / self.sensor_lag
        exchange = np.array([1, -1]) * self.coupling / self.second_capacity
        rates[_SECOND_MASS, [_BODY, _SECOND_MASS]] = exchange
        whole, part = divmod(self.delay + delay, period)
        early, late = expm(rates * part), expm(rates * (period - part))
        both = late @ early
        older = late[:4, :4] @ early[:4, 4]
        return int(whole), np.column_stack([both[:4, :4], older, late[:4, 4], both[:4, 5]])

    def start(self, period: float, delay: float) -> Callable[[float, float], float]:
        """Returns a cold heater, as a function that holds a power and a load for one period.

        The function returns the temperature at the sensor. The load is a share of the full power
        at the target.
        """
        whole, advance = self.sampled(period, delay)
        powers, values = deque([0.0] * (whole + 2), maxlen=whole + 2), np.zeros(7)
        full_load = self.watts * self.share(self.target - AMBIENT)

        def hold(power: float, load: float) -> float:
            powers.append(power)
            rise = float(values[_BODY])
            share, drawn_off = self.share(rise), self.radiated(rise) + load * full_load
            values[4:] = share * powers[0], share * powers[1], drawn_off
            values[:4] = advance @ values
            return AMBIENT + float(values[_SENSOR])

        return hold

    def response(self, period: float, delay: float, z: np.ndarray) -> np.ndarray:
        """Returns the transfer function from held power to readings, linearised at the target."""
        whole, advance = self.sampled(period, delay, self.target - AMBIENT)
        inputs = advance[:, 4] / z[:, None] + advance[:, 5]
        states = np.linalg.solve(z[:, None, None] * np.eye(4) - advance[:, :4], inputs[..., None])
        return states[:, _SENSOR, 0] / z**whole


def hot_end(seed: int) -> Heater:
    """Returns a block with 30 to 60 W. Odd seeds radiate, and every third has a heat break.

    Half of the heaters act at once, and the others are cartridges with a lag of their own.
    """
    draw, cartridge = np.random.default_rng([1, seed]).uniform, seed % 4 >= 2
    return Heater(
        bed=False,
        target=round(draw(200, 250)),
        watts=draw(30, 60),
        element_lag=draw(1, 6) if cartridge else 0.01,
        capacity=draw(8, 20),
        loss=draw(0.05, 0.08),
        sensor_lag=draw(2, 10),
        delay=draw(0, 0.6) * cartridge,
        radiating_area=draw(3e-4, 9e-4) * (seed % 2),
        second_capacity=draw(2, 5),
        coupling=draw(0.05, 0.2) * (seed % 3 == 0),
        noise=draw(0.03, 0.08),
    )


def bed(seed: int) -> Heater:
    """Returns a plate with 200 to 400 W. Odd seeds radiate, and two in three carry glass."""
    draw = np.random.default_rng([2, seed]).uniform
    return Heater(
        bed=True,
        target=round(draw(55, 85)),
        watts=draw(200, 400),
        element_lag=draw(2, 12),
        capacity=draw(300, 600),
        loss=draw(1.1, 1.7),
        sensor_lag=draw(3, 12),
        delay=draw(0, 1.5),
        radiating_area=draw(0.03, 0.07) * (seed % 2),
        second_capacity=draw(200, 400),
        coupling=draw(3, 8) * (seed % 3 != 0),
        noise=draw(0.02, 0.05),
    )


def non_linear(seed: int) -> Heater:
    """Returns a heater that radiates. Every fourth seed gives a bed, and the others hot ends.

    Of the hot ends, one in three is ceramic, with a light block and a resistance that grows by 40%
    to 90% on the way to its target. Another has a slow sensor. A bed's copper gains 0.39% a degree.
    """
    draw = np.random.default_rng([3, seed]).uniform
    if seed % 4 == 3:
        return replace(bed(seed // 4), radiating_area=draw(0.03, 0.07), fade=0.0039)
    block = replace(hot_end(seed // 4 + 12 * (seed % 4)), radiating_area=draw(3e-4, 9e-4))
    if seed % 4 == 1:
        light = replace(block, capacity=draw(5, 10), sensor_lag=draw(1, 4))
        return replace(light, watts=draw(60, 100), fade=draw(0.002, 0.004))
    return replace(block, sensor_lag=draw(10, 18)) if seed % 4 == 2 else block
