"""The search on sampled and saturating loops."""

from dataclasses import replace

import numpy as np
import pytest

import pitune
from pitune._core.loops.behaviour import behaviours
from pitune._core.loops.criteria import Limits
from pitune._core.model import Model
from pitune._core.sampled.actuator import Actuator
from pitune._core.sampled.loop import SampledLoop
from pitune._core.search.optimum import exact_search
from pitune._core.search.problem import Infeasible
from pitune._core.search.robust import robust_search, worst_case
from tests.sampled import plain
from tests.sampled.problems import KINDS, brute_force, heater, random_problem

LIMITS = Limits(po_y=0.0105, max_ms=1.6)


def test_sampling_breaks_the_continuous_design_and_the_search_mends_it():
    loop, continuous = SampledLoop(Model(7 / 18), 1, 10 / 18), pitune.optimum(7 / 18)
    assert round(behaviours(loop, continuous.h, continuous.hi)[0].po_y, 2) == 0.24
    best = exact_search(loop, Limits(0.0105, 0.1))
    run = plain.step(loop, best.h, best.hi, 200)
    assert run.corners.max() == pytest.approx(1.0105, abs=1e-7)
    assert run.v.max() <= 1.1 + 1e-9


@pytest.mark.parametrize("goal", ["setpoint", "load"])
def test_the_search_never_stalls(goal):
    loop = heater("teaching heater", 0, "clamp")
    best = exact_search(loop, Limits(max_ms=1.6), goal=goal)
    assert plain.step(loop, best.h, best.hi, 5000).corners[-1] == pytest.approx(1, abs=1e-6)


def on_another_plant(loop, best, factors, samples):
    """The true controller's step, on a plant with these factors on K, T and L."""
    gain, lag, delay = factors
    other = replace(loop, model=Model(loop.model.lag * lag, loop.model.delay * delay))
    controller = plain.PlainPI(loop, best.h, best.hi)
    return plain.Simulation(other, lambda y: gain * controller(y), samples)


@pytest.mark.parametrize(
    ("loop", "samples"),
    [
        (heater("teaching heater"), 300),
        # Coarse sampling makes the overshoot a sawtooth, with its highest tooth inside the box.
        (SampledLoop(Model(65.3, 1), 1, 1.22, Actuator(0, 1 / 0.24)), 80),
        (SampledLoop(Model(9.4, 1), 1, 1.12, Actuator(0, 1 / 0.45)), 60),
    ],
)
def test_the_limit_holds_throughout_the_box(loop, samples):
    best = robust_search(loop, LIMITS, 0.2, goal="load")
    # Clipping puts many of the plants on the faces and edges.
    box = np.clip(np.random.default_rng(0).uniform(0.65, 1.35, (500, 3)), 0.8, 1.2)
    highest = max(on_another_plant(loop, best, x, samples).corners.max() for x in box)
    assert 1 < highest <= 1.0105


@pytest.mark.parametrize("kind", KINDS)
def test_plants_that_differ_in_gain_run_together_as_they_do_alone(kind):
    actuator = random_problem(np.random.default_rng(0), kind)[0].actuator
    loop = SampledLoop(Model(12, 1), 1, 0.3, replace(actuator, low=0, high=2))
    h, gains = np.array([[1.5], [4]]), np.array([0.8, 1, 1.3])

    def overshoots(gain):
        plant = loop.varied(gain, 1.1, 0.9).loop
        return plant.overshoots(h * gain, h * gain / 6, Limits(0.08, 2))

    alone = np.concatenate([overshoots(gain) for gain in gains], axis=-1)
    assert ((alone[0] > 0.02) & (alone[0] < 0.32)).any()
    # Far from its limit, an overshoot is only bounded.
    near = np.array([[0.02, 0.5], [0.32, 8]])[..., None, None]
    assert overshoots(gains).clip(*near) == pytest.approx(alone.clip(*near), abs=1e-8)


def test_no_plant_in_the_box_stalls():
    loop = SampledLoop(Model(20, 1), 0, 0.5, Actuator(0, 1 / 0.7, "clamp"))
    robust = robust_search(loop, Limits(max_ms=1.6), 0.2, goal="load")
    weakest = on_another_plant(loop, robust, (0.8, 1, 1), 8000)
    assert weakest.corners[-1] == pytest.approx(1, abs=1e-3)
    assert worst_case(loop, 1.5 * robust.h, robust.hi, 0.2).po_y == np.inf


@pytest.mark.parametrize("seed", range(12))
def test_brute_force_finds_nothing_better(seed):
    loop, limits, goal = random_problem(np.random.default_rng(seed), (None, *KINDS)[seed % 6])
    least = brute_force(loop, limits, goal, size=14)[0]
    if least == np.inf:
        with pytest.raises(Infeasible):
            exact_search(loop, limits, goal=goal)
        return
    best = exact_search(loop, limits, goal=goal)
    [found] = behaviours(loop, best.h, best.hi)
    assert not limits.broken(found)
    cost = found.load_iae if goal == "load" else found.ise
    assert cost <= 1.002 * least
