"""Picks the kind of loop that serves a plant and a control law."""

from dataclasses import replace

from pitune._core.law import ControlLaw
from pitune._core.loops.delay import DelayLoop
from pitune._core.loops.delay_free import DelayFreeLoop
from pitune._core.loops.loop import Loop
from pitune._core.plant import Model, Plant

CONTINUOUS_PERIOD = 1e-4
"""This period stands for continuous control. Its hold adds 0.005% to a normalised dead time."""


def build_loop(
    plant: Plant, law: ControlLaw, td: float = 0.0, horizon: float | None = None
) -> Loop:
    """Returns the loop of a plant with a positive gain, for a set-point step of 1.

    The exact solver serves a continuous, linear PI on a first-order plant in normalised units, and
    it alone knows the paper's `horizon`. Every other loop is simulated.
    """
    if plant.is_first_order and not (law.period or law.delay or law.saturates or td):
        model = Model.of(plant)
        exact: Loop = (
            DelayLoop(model.lag, law.weight, horizon, model.leak)
            if plant.delay
            else DelayFreeLoop(law.weight, model.leak)
        )
        if exact.model == model and (plant.integrating or plant.gain == 1):
            return exact
    from pitune._core.sampled.loop import SampledLoop  # This imports Numba.

    return SampledLoop(plant, replace(law, period=law.period or CONTINUOUS_PERIOD), td)


def rebuilt(
    loop: Loop,
    *,
    plant: Plant | None = None,
    law: ControlLaw | None = None,
    td: float | None = None,
) -> Loop:
    """Returns a loop that differs in the parts that are given, and may be of another kind."""
    return build_loop(plant or loop.plant, law or loop.law, loop.td if td is None else td)
