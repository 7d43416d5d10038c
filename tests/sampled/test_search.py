"""The search on sampled and saturating loops."""

from dataclasses import replace
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

import pitune
from benchmarks.sampled_search import excess_over_brute_force
from pitune._core.errors import Infeasible
from pitune._core.law import AntiWindup
from pitune._core.loops.behaviour import behaviours
from pitune._core.loops.criteria import LOAD, MAX_MS, SETPOINT, Limits
from pitune._core.plant import Plant
from pitune._core.search.optimum import exact_search
from pitune._core.search.robust import robust_search, worst_case
from pitune._core.search.solve import solve
from tests.sampled import plain
from tests.sampled.problems import (
    KINDS,
    actuator_of,
    brute_force,
    first_order,
    heater,
    random_problem,
    sampled_loop,
)

LIMITS = Limits(po_y=0.0105, max_ms=1.6)


def test_sampling_breaks_the_continuous_design_and_the_search_mends_it():
    loop, continuous = sampled_loop(first_order(7 / 18), 1, 10 / 18), pitune.optimum(7 / 18)
    assert round(behaviours(loop, continuous.h, continuous.hi)[0].po_y, 2) == 0.24
    best = exact_search(loop, Limits(0.0105, 0.1))
    run = plain.step(loop, best.h, best.hi, 200)
    assert run.corners.max() == pytest.approx(1.0105, abs=1e-7)
    assert run.v.max() <= 1.1 + 1e-9


@pytest.mark.parametrize("goal", [SETPOINT, LOAD])
def test_the_search_never_stalls(goal):
    loop = heater("teaching heater", 0, "clamp")
    best = exact_search(loop, Limits(max_ms=1.6), goal=goal)
    assert plain.step(loop, best.h, best.hi, 5000).corners[-1] == pytest.approx(1, abs=1e-6)


def on_another_plant(loop, best, factors, samples):
    """The true controller's step, on a plant with these factors on K, T and L."""
    gain, lag, delay = factors
    other = replace(loop, plant=first_order(loop.model.lag * lag, loop.plant.delay * delay))
    controller = plain.PlainPid(loop, best.h, best.hi)
    return plain.Simulation(other, lambda y: gain * controller(y), samples)


@pytest.mark.parametrize(
    ("loop", "samples"),
    [
        (heater("teaching heater"), 300),
        # Coarse sampling makes the overshoot a sawtooth, with its highest tooth inside the box.
        (sampled_loop(first_order(65.3, 1), 1, 1.22, actuator_of(0, 1 / 0.24)), 80),
        (sampled_loop(first_order(9.4, 1), 1, 1.12, actuator_of(0, 1 / 0.45)), 60),
    ],
)
def test_the_limit_holds_throughout_the_box(loop, samples):
    best = robust_search(loop, LIMITS, 0.2, goal=LOAD)
    # Clipping puts many of the plants on the faces and edges.
    box = np.clip(np.random.default_rng(0).uniform(0.65, 1.35, (500, 3)), 0.8, 1.2)
    highest = max(on_another_plant(loop, best, x, samples).corners.max() for x in box)
    assert 0 < highest - 1 <= best.worst.values["po_y"] + 1e-9 <= 0.0105


def test_no_plant_in_the_box_stalls():
    loop = sampled_loop(first_order(20, 1), 0, 0.5, actuator_of(0, 1 / 0.7, AntiWindup.CLAMP))
    robust = robust_search(loop, Limits(max_ms=1.6), 0.2, goal=LOAD)
    weakest = on_another_plant(loop, robust, (0.8, 1, 1), 8000)
    assert weakest.corners[-1] == pytest.approx(1, abs=1e-3)
    assert worst_case(loop, 1.5 * robust.h, robust.hi, 0.2).values["po_y"] == np.inf


@pytest.mark.parametrize("seed", range(12))
def test_brute_force_finds_nothing_better(seed):
    loop, limits, goal = random_problem(np.random.default_rng(seed), (None, *KINDS)[seed % 7])
    least = brute_force(loop, limits, goal, size=14)[0]
    if least == np.inf:
        with pytest.raises(Infeasible):
            exact_search(loop, limits, goal=goal)
        return
    best = exact_search(loop, limits, goal=goal)
    [found] = behaviours(loop, best.h, best.hi)
    assert not limits.broken(found)
    cost = getattr(found, goal.field)
    assert cost <= 1.002 * least


# The ridge of seed 193 is a sawtooth, whose best point lies at the edge of a tooth.
@pytest.mark.parametrize("seed", [0, 2, 3, 4, 5, 9, 10, 17, 193])
def test_a_pi_on_any_plant_is_within_half_a_per_cent_of_brute_force(seed):
    assert excess_over_brute_force(seed, pid=False) <= 0.005


# On seed 15 the cost falls steeply up to a cliff, so a rough survey misjudges a derivative time.
@pytest.mark.parametrize("seed", [2, 15])
def test_a_pid_is_within_two_per_cent_of_brute_force(seed):
    assert excess_over_brute_force(seed, pid=True) <= 0.02


def test_each_lag_varies_by_itself_under_model_error():
    plant, error = Plant(1.0, (20.0, 6.0, 2.0), 1.0, 3.0), 0.15
    loop = sampled_loop(plant, 1, 0.5)
    best = robust_search(loop, Limits(0.1, None, 1.6), error, goal=LOAD, tolerance=1e-6)
    box = np.clip(np.random.default_rng(0).uniform(0.6, 1.4, (60, 6)), 1 - error, 1 + error)
    for gain, *lags, delay, lead in box * [1, *plant.lags, plant.delay, plant.lead]:
        other = replace(loop, plant=Plant(gain, tuple(lags), delay, lead))
        assert plain.step(other, best.h, best.hi, 300).corners.max() <= 1.1 + 1e-7
        assert other.ms(np.array(best.h), np.array(best.hi)) <= 1.6 + 1e-7
    assert max(best.worst.values["po_y"] / 0.1, best.worst.values["ms"] / 1.6) > 0.9999


def test_the_worst_case_is_what_a_real_plant_does():
    # The integral's additions are so large here that the search's smooth bound is over 10%.
    given = {"kp": 6, "ti": 40, "sample_time": 10, "actuator": (0, 100), "step": 30}
    found = pitune.assess(0.9, 175, 15, model_error=0.001, **given).worst_case["po_y"]
    loop = sampled_loop(first_order(175, 15), 1, 10, actuator_of(0, 3))
    gains = SimpleNamespace(h=5.4, hi=5.4 / 40)
    corners = product((0.999, 1.001), repeat=3)
    highest = max(on_another_plant(loop, gains, x, 200).corners.max() for x in corners)
    assert found == pytest.approx(highest - 1, abs=1e-6)


def test_a_costly_limit_that_joins_late_gives_the_same_pid():
    loop = sampled_loop(Plant(1.0, (12.0, 1.2), 0.4), 1, 0.2)
    late = Limits(max_ms=1.8, others=(replace(MAX_MS, name="late", costly=True, bound=1.5),))
    cold, warm = (solve(loop, x, LOAD, derivative=True) for x in (Limits(max_ms=1.5), late))
    assert warm.loop.td == pytest.approx(cold.loop.td, rel=0.03)
    assert warm.optimum.hi == pytest.approx(cold.optimum.hi, rel=0.003)
