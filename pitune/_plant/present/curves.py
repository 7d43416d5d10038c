"""The responses of a design over time, for its figure and its table."""

import numpy as np

from pitune._core.arrays import Floats, broadcast
from pitune._plant.design.answer import Design
from pitune._plant.design.assessment import gains_of

_LONGEST = 3  # No design is followed for over this many times as long as the first one takes.


def step_duration(designs: list[Design]) -> float:
    """Returns a time that shows each design settle, unless one is far slower than the first."""
    problem = designs[0].problem
    settling = [x.tuning.settling_time for x in designs if 0 < x.tuning.settling_time < np.inf]
    if settling:
        return max(2 * min(max(settling), _LONGEST * settling[0]), 4 * problem.scaling.time)
    if any(x.tuning.stable for x in designs):
        return 10 * (problem.scaling.time + sum(problem.plant.lags))
    rise = problem.hardware.fastest_settling(problem.controlled) or 0
    return 20 * max(problem.scaling.time, problem.period or 0) + 2 * rise


def step_response(design: Design, t: Floats) -> tuple[Floats, Floats]:
    """Returns y and u on the user's step, or else on a step of 1, in the plant's units."""
    problem, step = design.problem, design.problem.hardware.step or 1
    y, v = problem.loop(design.tuning.td).response(*_gains(design), t / problem.scaling.time)
    return y * step, problem.hardware.u_start + v * step / problem.scaling.gain


def load_response(design: Design, t: Floats) -> Floats:
    """Returns y after a load of one unit of u, in the plant's units."""
    loop, scaling = design.problem.loop(design.tuning.td), design.problem.scaling
    return loop.load_response(*_gains(design), t / scaling.time) * scaling.gain


def _gains(design: Design) -> tuple[Floats, Floats]:
    h, hi = broadcast(*design.problem.scaling.normalise(gains_of(design.tuning)))
    return h, hi
