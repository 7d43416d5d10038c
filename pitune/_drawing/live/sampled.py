"""The sampled loop, as the data that sampled.js runs. The browser discretises nothing itself."""

from math import inf
from typing import Any

import numpy as np

from pitune._core.law import FILTER_RATIO
from pitune._core.loops.build import CONTINUOUS_PERIOD
from pitune._core.loops.loop import Loop
from pitune._core.sampled.frequency import FrequencyResponse
from pitune._core.sampled.loop import simulated_plant
from pitune._core.sampled.plant import STATES, SampledPlant
from pitune._drawing.live.continuous import SETTLING_DATA

_CUBICS_TOLERANCE = 1e-8  # This leaves two digits to spare beyond the six that are promised.


def sampled_data(loop: Loop) -> dict[str, Any]:
    """Returns a sampled loop, for any Td."""
    law, plant = loop.law, loop.law.controlled(loop.plant)
    simulated = simulated_plant(plant, law.period)
    leak = plant.holding
    edges, cubics = simulated.cubics(_CUBICS_TOLERANCE)
    rest_x = np.zeros(STATES)
    rest_x[: plant.order] = leak
    rest_x[plant.order - 1] += plant.integrating / plant.gain
    return {
        "leak": leak,
        # JSON has no infinity, so a limit that is not set becomes null.
        "law": {name: None if x in (inf, -inf) else x for name, x in vars(law).items()}
        | {"anti_windup": law.anti_windup.name, "filter_ratio": FILTER_RATIO},
        "frequency": frequency_data(loop),
        "simulated": _held(simulated)
        | {
            "delay": plant.delay,
            "edges": edges.tolist(),
            "cubics": cubics.tolist(),
            "leak": leak,
            "rest_x": rest_x.tolist(),
            "ripples": simulated.ripples,
            **SETTLING_DATA,
        },
    }


def frequency_data(loop: Loop) -> dict[str, Any]:
    """Returns what frequency.js needs of a plant, with the angles at which Python looks at it."""
    held = SampledPlant(loop.law.controlled(loop.plant), loop.law.period or CONTINUOUS_PERIOD)
    return _held(held) | {"angles": FrequencyResponse(held).angles.tolist()}


def _held(plant: SampledPlant) -> dict[str, Any]:
    return {"period": plant.period, "wait": plant.wait, "rows": plant.rows.tolist()}
