import csv
from pathlib import Path

import numpy as np
import pytest

import pitune
from benchmarks.search import excess_over_brute_force
from pitune._core.errors import NoIntegral, Unbounded
from pitune._core.loops.criteria import LOAD, SETPOINT, Limits
from pitune._core.loops.delay import DelayLoop
from pitune._core.loops.delay_free import DelayFreeLoop
from pitune._core.search.newton import newton
from pitune._core.search.optimum import exact_search, scan_search
from pitune._core.search.problem import Optimisation
from pitune._core.search.ridge import trace_ridge
from pitune._core.search.zoom import zoom

OPTIMA = list(
    csv.DictReader((Path(__file__).parents[1] / "data/optima.csv").read_text().splitlines())
)


@pytest.mark.parametrize("row", OPTIMA, ids=lambda row: "-".join(list(row.values())[:4]))
def test_meets_an_independent_solver(row):
    tp, weight = float(row["tp"]), float(row["setpoint_weight"])
    horizon = None if row["horizon"] == "full" else float(row["horizon"])
    if row["search"] == "scan":
        found = scan_search(DelayLoop(tp, weight, horizon), Limits(0.0105, 0.1))
    else:
        found = pitune.optimum(tp, setpoint_weight=weight, horizon=horizon)
    assert found.ise == pytest.approx(float(row["ise"]), abs=1e-5)
    assert (found.h, found.hi) == pytest.approx((float(row["h"]), float(row["hi"])), rel=0.01)
    assert found.po_y <= 0.0105
    assert found.po_v <= 0.1


@pytest.mark.parametrize("seed", [*range(16), 27, 33, 39, 45, 103, 169])
def test_no_brute_force_search_does_better(seed):
    # The lower bound checks the referee: a brute force that finds nothing would pass anything.
    assert -0.01 < excess_over_brute_force(seed) <= 1e-7


@pytest.mark.parametrize(
    ("tp", "leak", "max_ms", "kp", "ti", "iae", "published"),
    [
        (0, 1, 1.59, 0.198, 0.319, 1.6083, 1.61),
        (1, 1, 1.59, 0.519, 1.047, 2.0182, 2.02),
        (8, 1, 1.59, 3.329, 3.681, 1.1345, 1.13),
        (1, 0, 1.59, 0.396, 5.786, 15.094, 15.10),
        (0.1, 1, 1.6, 0.207, 0.358, 1.7258, None),
        (100, 1, 1.6, 40.25, 5.483, 0.14065, None),
    ],
)
def test_the_least_load_iae_meets_an_independent_solver(tp, leak, max_ms, kp, ti, iae, published):
    loop = DelayLoop(tp, 1, leak=leak)
    found = exact_search(loop, Limits(max_ms=max_ms), goal=LOAD)
    ours = loop.load_iae(np.array(found.h), np.array(found.hi))
    assert ours == pytest.approx(iae, rel=1e-4)
    assert (found.h, found.h / found.hi) == pytest.approx((kp, ti), rel=0.01)
    assert found.binding == ("max_ms",)
    assert published is None or ours == pytest.approx(published, abs=0.01)  # Grimholt, Skogestad


@pytest.mark.parametrize(
    ("loop", "limits", "goal", "error"),
    [
        (DelayLoop(1, 1, leak=0), Limits(max_ms=1.6), SETPOINT, NoIntegral),
        (DelayLoop(1, 1, leak=0), Limits(po_y=0.0105), SETPOINT, NoIntegral),
        (DelayFreeLoop(1), Limits(max_ms=1.6), LOAD, Unbounded),
        (DelayFreeLoop(0), Limits(0.0105, 0.1), LOAD, Unbounded),
        (DelayFreeLoop(0, leak=0), Limits(po_y=0.0105), SETPOINT, Unbounded),
    ],
)
def test_a_problem_without_an_optimum_says_why(loop, limits, goal, error):
    with pytest.raises(error):
        exact_search(loop, limits, goal=goal)


@pytest.mark.parametrize(
    ("tp", "options", "binding"),
    [
        (0.1, {}, ("po_y",)),
        (2.5, {}, ("po_v",)),
        (0.25, {}, ("po_y", "po_v")),
        (1, {"po_y": None, "po_v": None}, ()),
        (1, {"po_y": 1, "po_v": 1e308}, ()),
        (1, {"po_y": None, "po_v": None, "max_ms": 1.4}, ("max_ms",)),
    ],
)
def test_names_the_limits_that_bind(tp, options, binding):
    found = pitune.optimum(tp, **options)
    assert found.binding == binding
    values = vars(found) | {"max_ms": pitune.margins(tp, found.h, found.hi).ms}
    limits = {"po_y": 0.0105, "po_v": 0.1} | options
    assert [values[x] for x in binding] == pytest.approx([limits[x] for x in binding], abs=1e-6)


@pytest.mark.parametrize("tp", [0, 0.01, 1, 1000, 1e5])
def test_no_overshoot_at_all_can_be_asked_for(tp):
    found = pitune.optimum(tp, po_y=0, po_v=0)
    checked = pitune.indexes(tp, found.h, found.hi)
    assert max(checked.po_y, checked.po_v) <= 1e-9


def test_the_optimum_moves_smoothly_with_tp():
    found = [pitune.optimum(tp) for tp in np.linspace(2.5, 2.51, 5)]
    assert np.diff([x.ise for x in found]) == pytest.approx(
        (found[-1].ise - found[0].ise) / 4, rel=0.01
    )
    assert np.ptp([x.h for x in found]) < 0.001


@pytest.mark.parametrize("limits", [{"max_ms": 1}, {"max_ms": 0.5}, {"po_y": -0.01}, {"po_v": -1}])
def test_impossible_limits_say_so(limits):
    with pytest.raises(ValueError, match=f"no tuning can meet {next(iter(limits))}"):
        pitune.optimum(1, **limits)


@pytest.mark.parametrize(
    ("tp", "weight", "limits", "goal", "smooth"),
    [
        (2.5, 1, Limits(0.0105, 0.1), SETPOINT, True),
        (0.25, 1, Limits(0.0105, 0.1), SETPOINT, True),  # a corner of both limits
        (1, 1, Limits(), SETPOINT, True),
        (8, 1, Limits(max_ms=1.6), LOAD, True),
        (0.1, 0, Limits(0.0105, 0.1), SETPOINT, False),  # two peaks of y trade places
    ],
)
def test_newton_meets_the_zoom_or_stands_aside(tp, weight, limits, goal, smooth):
    problem = Optimisation(DelayLoop(tp, weight), limits, goal)
    survey = trace_ridge(problem, np.linspace(0, problem.h_ceiling(), 25))
    quick, sure = newton(problem, survey), zoom(problem, survey)
    assert (quick is not None) == smooth
    if smooth:
        assert quick.cost == pytest.approx(np.nanmin(sure.cost), rel=2e-8)
        assert quick.h == pytest.approx(sure.h[np.nanargmin(sure.cost)], rel=1e-4)
