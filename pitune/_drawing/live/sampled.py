"""The sampled loop, as the data that sampled.js runs. The browser discretises nothing itself."""

from math import inf
from typing import Any

import numpy as np

from pitune._core.plant import Plant
from pitune._core.response.transients import SETTLING_BAND
from pitune._core.sampled.frequency import FrequencyResponse
from pitune._core.sampled.loop import SampledLoop
from pitune._core.sampled.plant import STATES, SampledPlant

_CUBICS_TOLERANCE = 1e-8  # This leaves two digits to spare beyond the six that are promised.


def sampled_data(loop: SampledLoop, filter_time: float, filter_per_td: float) -> dict[str, Any]:
    """Returns a loop whose derivative's filter has the time filter_time + filter_per_td·Td."""
    plant, simulated, actuator = loop.plant, loop._simulated, loop.actuator
    leak = 0.0 if plant.integrating else 1 / plant.gain
    edges, cubics = simulated.cubics(_CUBICS_TOLERANCE)
    rest_x = np.zeros(STATES)
    rest_x[: plant.order] = leak
    rest_x[plant.order - 1] += plant.integrating / plant.gain
    return {
        "leak": leak,
        "period": loop.period,
        "filter_time": filter_time,
        "filter_per_td": filter_per_td,
        "actuator": actuator
        and {
            "low": actuator.low,
            "high": actuator.high,
            "band": actuator.band if actuator.band < inf else None,
            "anti_windup": actuator.anti_windup.name,
        },
        "frequency": frequency_data(plant, loop.period),
        "simulated": _held(simulated)
        | {
            "delay": plant.delay,
            "edges": edges.tolist(),
            "cubics": cubics.tolist(),
            "leak": leak,
            "rest_x": rest_x.tolist(),
            "settling_band": SETTLING_BAND,
        },
    }


def frequency_data(plant: Plant, period: float) -> dict[str, Any]:
    """Returns what frequency.js needs of a plant, with the angles at which Python looks at it."""
    held = SampledPlant(plant, period)
    return _held(held) | {"angles": FrequencyResponse(held)._grid[0].tolist()}


def _held(plant: SampledPlant) -> dict[str, Any]:
    return {"period": plant.period, "wait": plant.wait, "rows": plant.rows.tolist()}
