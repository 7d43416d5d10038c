"""How a plant reacts at the frequencies that decide a loop's stability."""

from dataclasses import replace

import numpy as np

from pitune._core.plant import Plant

_ALIKE = 0.03


def reaction_time(plant: Plant, sample_time: float) -> float:
    """Returns 1/ω where the plant lags by 135°, which is near a PI loop's peak of sensitivity.

    It is the second lag of a plant with one dominant lag, and 1.27 times the delay of an integrator
    with a delay. Half a sample is added to the delay, as sampling adds it to a loop.
    """
    delay = plant.delay + sample_time / 2
    omega = np.geomspace(0.01 / (delay + sum(plant.lags) + abs(plant.lead)), 5 / delay, 1000)
    lag = omega * delay - np.arctan(omega * plant.lead) + plant.integrating * np.pi / 2
    lag += np.arctan(np.outer(plant.lags, omega)).sum(axis=0)
    return float(1 / omega[np.argmax(lag > 0.75 * np.pi)])


def critical_gain(plant: Plant, sample_time: float) -> float:
    """Returns the plant's gain where it lags by 135°. A safe Kp is inversely proportional to it."""
    return float(abs(plant.transfer(np.array(1j / reaction_time(plant, sample_time)))))


def resolved(plant: Plant, shortest_delay: float) -> Plant:
    """Lengthens the delay if the plant would react sooner than a log can show.

    The fastest lag counts towards that time if it rounds off the start of the step response, which
    it does where the poles outnumber the zeros by two.
    """
    rounding = plant.lags[-1] if plant.order - bool(plant.lead) >= 2 else 0.0
    return replace(plant, delay=max(plant.delay, shortest_delay - rounding))


def distinct(plants: list[Plant], sample_time: float) -> list[Plant]:
    """Drops each plant that answers like an earlier one wherever a PI or PID loop would notice."""
    s = 1j * np.geomspace(0.3, 5, 12) / reaction_time(plants[0], sample_time)
    kept: list[Plant] = []
    for plant in plants:
        if all(np.abs(plant.transfer(s) / x.transfer(s) - 1).max() > _ALIKE for x in kept):
            kept.append(plant)
    return kept
