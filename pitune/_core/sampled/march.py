"""The simulator's inner loop: the control law around the plant, one sample at a time.

A loop's state is one vector: the plant's three states, the integral, the filtered slope, the last
reading, and then the readings that are still on their way through the delay, oldest first.

A response is a table of pieces. Each row holds the piece's start and length in periods, and then
the four coefficients of a cubic for y and for v, in a variable that runs from 0 to 1.
"""

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.sampled.compiled import subroutine
from pitune._core.sampled.law import Law, control, remembered

INTEGRAL, SLOPE, LAST_READING, DELAYED = 3, 4, 5, 6
START, LENGTH, Y, V, PIECE_SIZE = 0, 1, 2, 6, 10


@subroutine
def march(
    rows: Floats, law: Law, setpoint: float, load: float, state: Floats, trace: Floats
) -> None:
    """Advances the state by one sample for each row of `trace`, which records x and v.

    `rows` are those of `SampledPlant`, and the load adds to the plant's input.
    """
    x0, x1, x2 = state[0], state[1], state[2]
    integral, slope, last_y = state[INTEGRAL], state[SLOPE], state[LAST_READING]
    wait = len(state) - DELAYED
    readings = np.empty(wait + len(trace))
    for k in range(wait):
        readings[k] = state[DELAYED + k]

    for k in range(len(trace)):
        y = readings[k]
        v, integral, slope = control(law, setpoint, y, last_y, integral, slope)
        last_y, v = remembered(law, setpoint, y, last_y), v + load
        trace[k, 0], trace[k, 1], trace[k, 2], trace[k, 3] = x0, x1, x2, v
        readings[k + wait] = rows[3, 0] * x0 + rows[3, 1] * x1 + rows[3, 2] * x2 + rows[3, 3] * v
        # The lags are in series, so each state is driven by those before it alone.
        x2 += rows[2, 0] * x0 + rows[2, 1] * x1 + rows[2, 2] * x2 + rows[2, 3] * v
        x1 += rows[1, 0] * x0 + rows[1, 1] * x1 + rows[1, 3] * v
        x0 += rows[0, 0] * x0 + rows[0, 3] * v

    state[0], state[1], state[2] = x0, x1, x2
    state[INTEGRAL], state[SLOPE], state[LAST_READING] = integral, slope, last_y
    for k in range(wait):
        state[DELAYED + k] = readings[len(trace) + k]


@subroutine
def between_samples(
    trace: Floats, first_sample: float, edges: Floats, cubics: Floats, pieces: Floats
) -> int:
    """Writes the pieces of a trace, and returns their number. See `SampledPlant.cubics`."""
    count = 0
    for k in range(len(trace)):
        x0, x1, x2, v = trace[k, 0], trace[k, 1], trace[k, 2], trace[k, 3]
        for j in range(len(cubics)):
            pieces[count, START] = first_sample + k + edges[j]
            pieces[count, LENGTH] = edges[j + 1] - edges[j]
            for power in range(4):
                pieces[count, Y + power] = (
                    cubics[j, power, 0] * x0
                    + cubics[j, power, 1] * x1
                    + cubics[j, power, 2] * x2
                    + cubics[j, power, 3] * v
                )
                pieces[count, V + power] = 0.0
            pieces[count, V] = v
            count += 1
    return count
