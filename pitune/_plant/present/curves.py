"""What the figures of an answer draw, in the plant's own units."""

from dataclasses import dataclass

import numpy as np

from pitune._core.arrays import Floats, broadcast
from pitune._core.loops.criteria import LOAD, Limits
from pitune._core.loops.loop import Loop
from pitune._core.search.grid import limit_curve
from pitune._core.search.robust import usual_worst
from pitune._plant.design.answer import Answer, Design
from pitune._plant.design.assessment import gains_of
from pitune._plant.design.scaling import Pid

_COLUMNS = 48


@dataclass(frozen=True)
class Chart:
    """Over the magnitudes of Kp and Ki. A curve has the rows kp and ki."""

    field: tuple[Floats, Floats, Floats]
    """kp, ki and the goal's cost, on a grid."""
    reference_cost: float
    """That of the optimum, or else the least on the grid."""
    border: Floats | None
    limits: dict[str, Floats]
    points: dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Responses:
    """By stable tuning: y and u after the set-point step, and y after a unit load step."""

    t: Floats
    signals: dict[str, Floats]


def chart_curves(answer: Answer) -> Chart:
    """Returns the tuning chart of the loop as it is built, for a PID at the optimum's Td."""
    problem, scaling, best = answer.problem, answer.problem.scaling, answer.designs.get("optimum")
    td = (best or answer.lead).tuning.td
    loop = (best or answer.lead).problem.loop(td)
    tunings = {name: x.tuning for name, x in answer.designs.items()} | (answer.rules or {})
    points = {name: scaling.normalise(gains_of(x)) for name, x in tunings.items()}
    points = {name: (h, hi) for name, (h, hi) in points.items() if h >= 0 and hi > 0}
    border = _border(loop) if loop.model.delay or problem.hardware.known_period else None
    if border is None:
        right, top = 2.5 * np.max([(0.4, 0.4), *points.values()], axis=0)
        h, hi = broadcast(np.linspace(0, right, 80), np.geomspace(1e-4 * top, top, 200)[:, None])
    else:
        h, hi = _grid(border, list(points.values()))
    h, hi = (x[:, hi[0] > 0] for x in (h, hi))
    cost = problem.goal.cost(loop, h, hi) * scaling.time
    cost *= abs(scaling.gain) if problem.goal is LOAD else 1

    to_plant = 1 / np.abs(scaling.normalise(Pid(1, 1)))[:, None]
    variants = usual_worst(loop, problem.model_error) if problem.model_error else []
    curves = {}
    for limit in problem.limits:
        alone = Limits.of(limit)
        bounded = border is not None or (limit.name == "po_v" and loop.weight)
        end = min(h.max(), loop.h_ceiling(alone)) if bounded else h.max()
        curve = np.array(limit_curve(loop, alone, end, variants))
        if curve.size:
            curves[limit.name] = to_plant * curve
    return Chart(
        field=(h * to_plant[0], hi * to_plant[1], cost),
        reference_cost=getattr(best.tuning, problem.goal.field) if best else cost.min(),
        border=None if border is None else to_plant * border,
        limits=curves,
        points={x: (h * to_plant[0, 0], hi * to_plant[1, 0]) for x, (h, hi) in points.items()},
    )


def responses(answer: Answer) -> Responses:
    """Returns the responses of every stable design."""
    designs = {name: x for name, x in answer.designs.items() if x.tuning.stable}
    end, start = (
        step_duration([*designs.values()] or [answer.lead]),
        answer.problem.hardware.u_start,
    )
    t = np.union1d(
        np.linspace(0, end, 800), np.linspace(0, min(end, 10 * answer.problem.scaling.time), 401)
    )
    # Two samples of rest before the step show the jump of u.
    rest = np.array([[0, 0], [start, start], [0, 0]])
    signals = {name: np.hstack([rest, step_signals(x, t)]) for name, x in designs.items()}
    return Responses(np.append([-end / 40, 0], t), signals)


def step_duration(designs: list[Design]) -> float:
    """Returns a time that shows each design settle, unless one is far slower than the first."""
    problem = designs[0].problem
    settling = [x.tuning.settling_time for x in designs if 0 < x.tuning.settling_time < np.inf]
    if not settling:
        return 10 * (problem.scaling.time + sum(problem.plant.lags))
    return max(2 * min(max(settling), 3 * settling[0]), 4 * problem.scaling.time)


def step_signals(design: Design, t: Floats) -> Floats:
    """Returns y and u on the user's step, or else on a step of 1, and y after a unit load."""
    problem, scaling = design.problem, design.problem.scaling
    loop, step = problem.loop(design.tuning.td), problem.hardware.step or 1
    h, hi = broadcast(*scaling.normalise(gains_of(design.tuning)))
    y, v = loop.response(h, hi, t / scaling.time)
    load = loop.load_response(h, hi, t / scaling.time)
    u = problem.hardware.u_start + v * step / scaling.gain
    return np.array([y * step, u, load * scaling.gain])


def _border(loop: Loop) -> Floats:
    """The stability border, from h = 0 to the ultimate gain."""
    h = np.geomspace(1e-3, 1e12, 121)
    for _ in range(4):  # each round narrows the last stable cell
        last = np.flatnonzero(loop.hi_ceiling(h) > 0)[-1]
        h = np.linspace(h[last], h[min(last + 1, h.size - 1)], 17)
    h = h[0] * np.union1d(np.sin(np.linspace(0, np.pi / 2, 120)), np.geomspace(1e-5, 0.02, 30))
    return np.array([h, loop.hi_ceiling(h)])


def _grid(border: Floats, points: list[tuple[float, float]]) -> tuple[Floats, Floats]:
    """Spaced evenly and then geometrically, since good gains may fill a thin corner."""
    end, top = border.max(axis=1)
    least_h, least_hi = np.min([(end / 10, top / 10), *points], axis=0)
    low = max(least_h / 5, min(0.1, end / 50))
    h = np.union1d(
        np.linspace(0, 0.998 * end, _COLUMNS), [low / 10, *np.geomspace(low, 0.2 * end, 12)]
    )
    shares = np.union1d(np.linspace(0.08, 0.99, 24), np.geomspace(least_hi / top / 8, 0.06, 16))
    h, hi = broadcast(h, shares[:, None] * np.interp(h, *border))
    return h, hi
