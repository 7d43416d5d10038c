"""Limits that hold on every plant whose parameters are each within a share of the model's.

Those plants form a box. The design follows the exchange method for semi-infinite programmes: it
keeps the limits on a few plants, and adds the worst plant of the box until none breaks a limit.
The worst plant is found by a search, which is no proof.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product
from math import copysign, inf
from types import SimpleNamespace
from typing import TypeAlias

import numpy as np

from pitune._core.arrays import Floats, broadcast
from pitune._core.effort import limited_effort
from pitune._core.errors import NoOptimum
from pitune._core.loops.criteria import NEAR, SETPOINT, USUAL_LIMITS, Goal, Limit, Limits, Trial
from pitune._core.loops.loop import Loop, Variant
from pitune._core.search.optimum import exact_search
from pitune._core.search.problem import FINEST_TOLERANCE, LEAST_LIMIT, Optimum

Place: TypeAlias = tuple[float, ...]
"""A plant of the box, by a coordinate from -1 to 1 for each of the loop's `parameters`."""

ANY_OVERSHOOT = 1e6
"""A limit on PO_y that only a loop which never settles can break."""

# More gain and more delay are nearly always worst. Which lag is worst depends on the limit.
_USUAL_WORST = ((1, -1, 1), (1, 1, 1))
# A weak, slow plant saturates for longest, so it winds up most and stalls first.
_WORST_IF_SATURATING = ((-1, 1, -1), (-1, 1, 1))
_MOST_EXCHANGES = 12  # The margin below triples with each, so by then it is far over the limit.
_FIRST_STRIDE = 1 / 8  # The compass search starts with this share of the box's half-width.
_TOLERANCE = 1e-7  # A smooth maximum is found to this share, a tenth of a sampled search's.
# Saturation ripples PO_y, so its maximum moves with every design. Aiming below the limit by this
# share ends the exchanges, and covers what the coarser search for that maximum misses.
_FIRST_MARGIN = 0.003
_RIPPLED_TOLERANCE = 5e-4


@dataclass(frozen=True)
class WorstCase:
    """The highest value of each measure over the box, and the plant that has it, by field."""

    values: dict[str, float]
    places: dict[str, Place]


@dataclass(frozen=True)
class RobustOptimum(Optimum):
    """An optimum on the model, with its worst case."""

    worst: WorstCase


def corners(loop: Loop, error: float) -> list[Variant]:
    """Returns the corners of the box."""
    return [_plant_at(loop, error, place) for place in _places(loop, (-1, 1))]


def deciding_plants(loop: Loop, error: float, worst: WorstCase) -> list[Variant]:
    """Returns the corners of the box, and the plants of it that have a worst case."""
    places = dict.fromkeys([*_places(loop, (-1, 1)), *worst.places.values()])
    return [_plant_at(loop.smoothed, error, place) for place in places]


def usual_worst(loop: Loop, error: float) -> list[Variant]:
    """Returns the few corners on which a design most often fails first."""
    return [_plant_at(loop.smoothed, error, place) for place in _usual_places(loop)]


def robust_search(
    loop: Loop,
    limits: Limits,
    error: float,
    *,
    goal: Goal = SETPOINT,
    tolerance: float = FINEST_TOLERANCE,
    near: WorstCase | None = None,
) -> RobustOptimum:
    """Minimises the goal on the model, within limits that hold throughout the box.

    It starts with the worst plants of a neighbouring problem, `near`, beside the usual ones.
    """
    places = set(_usual_places(loop))
    places |= {near.places[x.field] for x in limits if x.field in near.places} if near else set()
    for exchange in range(_MOST_EXCHANGES):
        margin = 1 + _FIRST_MARGIN * 3**exchange * loop.saturates
        aim = Limits.of(*(x.at(x.bound / margin) if x.on_step else x for x in limits))
        variants = [_plant_at(loop.smoothed, error, place) for place in sorted(places)]
        best = exact_search(loop, aim, goal=goal, variants=variants, tolerance=tolerance)
        worst = worst_case(loop.smoothed, best.h, best.hi, error, limits.others)
        broken = limits.broken(SimpleNamespace(**worst.values), slack=10 * LEAST_LIMIT)
        if not broken:
            if loop.smoothed != loop:
                worst = _without_smoothing(loop, best, error, limits, worst)
            return RobustOptimum(**vars(best), worst=worst)
        places |= {worst.places[x.field] for x in limits if x.name in broken}
    raise NoOptimum("no gains were found that keep the limits on every plant: lower `model_error`")


@limited_effort()
def worst_case(
    loop: Loop, h: float, hi: float, error: float, others: Iterable[Limit] = ()
) -> WorstCase:
    """Finds the highest overshoots and Ms in the box, and the highest measure of other limits.

    It tries the corners, edges, faces and centre, or with many parameters the corners and centre,
    and goes on from the worst by a compass search. PO_y is infinite if y never settles on a plant.
    """
    box = _Box(loop, h, hi, error)
    found = {x.field: box.highest(x) for x in _under_model_error(others)}
    return WorstCase({x: y[0] for x, y in found.items()}, {x: y[1] for x, y in found.items()})


def _without_smoothing(
    loop: Loop, best: Optimum, error: float, limits: Limits, bound: WorstCase
) -> WorstCase:
    """Replaces a smoothed loop's bounds by what real plants do, and keeps the deciding places."""
    box = _Box(loop, best.h, best.hi, error)
    stepped = (x for x in _under_model_error(limits.others) if x.on_step)
    return replace(bound, values=bound.values | {x.field: box.highest(x)[0] for x in stepped})


def _under_model_error(others: Iterable[Limit]) -> list[Limit]:
    return [*USUAL_LIMITS, *(x for x in others if x.under_model_error)]


class _Box:
    """One pair of gains on the plants of the box. No plant is run twice for the same measure."""

    def __init__(self, loop: Loop, h: float, hi: float, error: float) -> None:
        self._loop, self._h, self._hi, self._error = loop, h, hi, error
        self._seen: dict[str, dict[Place, float]] = {}
        self._trial = cache(self._new_trial)
        self._corners = set(_places(loop, (-1, 1)))

    def highest(self, limit: Limit) -> tuple[float, Place]:
        """Returns the highest measure that is found in the box, and the plant that has it."""
        loop, exact, heights = self._loop, partial(self.exact, limit), partial(self.heights, limit)
        few = sum(_axes(loop)) <= 3
        places = _places(loop, (1, -1, 0)) if few else _places(loop, (1, -1)) + _places(loop, (0,))
        ranked = [places[at] for at in np.argsort(-heights(places), kind="stable")]
        summit = ranked[0]
        if 0 < exact(summit) < inf:
            tolerance = _TOLERANCE
            if loop.saturates and limit.on_step:
                ripples, tolerance = _across_ripples(ranked), _RIPPLED_TOLERANCE
                summit = ripples[heights(ripples).argmax()]
            summit = _climb(heights, summit, _axes(loop), tolerance)
        worst = max(ranked[0], summit, key=exact)
        return exact(worst), worst

    def exact(self, limit: Limit, place: Place) -> float:
        """Returns the measure on one plant."""
        if self._loop.saturates and limit.on_step and place in self._corners:
            settling = replace(self._trial(place), limits=Limits.of(limit.at(ANY_OVERSHOOT)))
            if limit.measure(settling) == inf:
                return inf
        return float(limit.measure(self._trial(place)))

    def heights(self, limit: Limit, places: list[Place]) -> Floats:
        """Returns the measure on each plant, roughly where it is far below the highest."""
        seen = self._seen.setdefault(limit.name, {})
        for place in places:
            highest = max([*seen.values(), LEAST_LIMIT])
            if not seen:
                seen[place] = self.exact(limit, place)
            elif place not in seen and highest < inf:
                rough = replace(self._trial(place), limits=Limits.of(limit.at(highest)))
                value = float(limit.measure(rough))
                seen[place] = self.exact(limit, place) if value > highest * (NEAR - 1) else value
        return np.array([seen.get(place, 0) for place in places])

    def _new_trial(self, place: Place) -> Trial:
        plant = _plant_at(self._loop, self._error, place)
        h, hi = broadcast(self._h * plant.h_factor, self._hi * plant.hi_factor)
        return Trial(plant.loop, h, hi)


def _across_ripples(ranked: list[Place]) -> list[Place]:
    """Plants inwards along the gain from the worst few: evenly, and at ever smaller distances.

    PO_y ripples with the moment within a period at which v leaves its limit.
    """
    offsets = [*np.linspace(0, 1, 25).tolist(), *(0.72**power for power in range(5, 14))]
    return [(gain - copysign(x, gain), *rest) for gain, *rest in ranked[:3] for x in offsets]


def _climb(
    heights: Callable[[list[Place]], Floats], start: Place, axes: tuple[bool, ...], tolerance: float
) -> Place:
    """Runs a compass search in the box. A corner that beats its neighbours is taken as it is."""
    place, stride = start, _FIRST_STRIDE
    while stride**2 >= tolerance:
        moves = [
            (*place[:axis], place[axis] + step, *place[axis + 1 :])
            for axis, step in product(range(len(axes)), (-stride, stride))
            if axes[axis] and abs(place[axis] + step) <= 1
        ]
        found = heights([*moves, place])
        if found.max() > found[-1] * (1 + tolerance) + LEAST_LIMIT:
            place = moves[found.argmax()]
        elif place == start and len(moves) == sum(axes):
            break
        else:
            stride /= 2
    return place


def _axes(loop: Loop) -> tuple[bool, ...]:
    """Returns which of its parameters the plant has."""
    return tuple(map(bool, loop.parameters))


def _places(loop: Loop, levels: tuple[float, ...]) -> list[Place]:
    """Returns every combination of these levels along the plant's axes."""
    return list(product(*(levels if matters else (0,) for matters in _axes(loop))))


def _usual_places(loop: Loop) -> list[Place]:
    """Returns the usual worst corners. Further lags act as a delay, so they are longest."""
    axes, first = _axes(loop), _USUAL_WORST + _WORST_IF_SATURATING * loop.saturates
    places = ((*place, *[1] * (len(axes) - 3)) for place in first)
    return sorted({tuple(x * has for x, has in zip(p, axes, strict=True)) for p in places})


def _plant_at(loop: Loop, error: float, place: Place) -> Variant:
    return loop.varied(*(1 + error * x for x in place))
