"""A loop that follows a recorded course of set points, in the plant's own units."""

from dataclasses import dataclass

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.law import ControlLaw, Pid
from pitune._core.plant import Plant
from pitune._core.sampled.compiled import compiled
from pitune._core.sampled.frequency import FrequencyResponse
from pitune._core.sampled.law import Law, laws_of
from pitune._core.sampled.march import DELAYED, INTEGRAL, LAST_READING, march
from pitune._core.sampled.plant import STATES, SampledPlant

_OFF = -1e30  # This set point holds any law at its lower limit.


@dataclass(frozen=True)
class Course:
    """What a loop meets at each of its samples. y counts from its level at u = 0."""

    setpoints: Floats
    """They are NaN while the loop is open."""
    inputs: Floats
    """These drive the plant while the loop is open."""
    noise: Floats
    """It is added to the readings."""
    y_start: float = 0.0
    u_start: float = 0.0
    """The plant's short lags have settled on this input."""
    integral: float = 0.0
    fade: float = 0.0
    working_point: float = 0.0
    """The input acts 1 + fade·(working_point - y) times as strongly as the plant's gain says."""


def replay(plant: Plant, law: ControlLaw, gains: Pid, course: Course) -> tuple[Floats, Floats]:
    """Returns the reading and the input at each sample."""
    sampled, slowest = SampledPlant(law.controlled(plant), law.period), plant.order - 1
    state, reading = np.full(DELAYED + sampled.wait, course.y_start), sampled.rows[STATES]
    state[:LAST_READING] = 0
    state[:slowest], state[INTEGRAL] = course.u_start, course.integral
    shown = reading @ np.append(state[:STATES], course.u_start)
    state[slowest] = (course.y_start - shown) / reading[slowest]
    state[LAST_READING] += law.stale_reading or 0

    is_open = np.isnan(course.setpoints)
    setpoints = np.where(is_open, _OFF, course.setpoints)
    loads = np.where(is_open, course.inputs - law.low, 0.0)
    readings, trace = np.empty(loads.size), np.empty((loads.size, STATES + 1))
    fading = course.fade, course.working_point
    laws = _laws(law, gains)
    _follow(sampled.rows, laws, setpoints, loads, course.noise, *fading, state, readings, trace)
    return readings, trace[:, STATES]


def peak_sensitivity(plant: Plant, law: ControlLaw, gains: Pid) -> float:
    """Returns the loop's Ms, which is infinite if it is unstable."""
    response = FrequencyResponse(SampledPlant(law.controlled(plant), law.period))
    return float(response.sensitivities(_laws(law.linear, gains))[0, 0])


def _laws(law: ControlLaw, gains: Pid) -> Law:
    return laws_of(law, np.array([gains.kp]), np.array([gains.ki]), gains.td)


@compiled
def _follow(
    rows: Floats,
    laws: Law,
    setpoints: Floats,
    loads: Floats,
    noise: Floats,
    fade: float,
    working_point: float,
    state: Floats,
    readings: Floats,
    trace: Floats,
) -> None:
    faded = rows.copy()
    for k in range(len(setpoints)):
        for i in range(len(rows)):
            faded[i, STATES] = rows[i, STATES] * (1 + fade * (working_point - state[DELAYED]))
        state[DELAYED] += noise[k]
        readings[k] = state[DELAYED]
        march(faded, laws[0], setpoints[k], loads[k], state, trace[k : k + 1])
