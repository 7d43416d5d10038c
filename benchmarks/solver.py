"""The solver beside jitcdde, python-control and SciPy's optimisers."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from time import perf_counter
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.optimize import NonlinearConstraint, differential_evolution, minimize

import pitune
from benchmarks.peers import DelaySolver, Floats, pade_response, sampled_indexes
from benchmarks.precise import precise_response

TP = 2.5
LIMITS = np.array([0.0105, 0.1])


def timed(work: Callable[[], Any], repeats: int = 5) -> tuple[float, Any]:
    """The best of several times, in seconds, and the result."""
    best = np.inf
    for _ in range(repeats):
        start = perf_counter()
        result = work()
        best = min(best, perf_counter() - start)
    return best, result


def index_rows() -> Iterator[list[str]]:
    """The time per point over 7 delays, and the largest error in an index against mpmath."""
    h, hi = _random_gains()
    t = np.arange(701) / 100
    exact = [sampled_indexes(t, *precise_response(TP, h[i], hi[i], 0, t)) for i in range(5)]
    solver = DelaySolver(1, TP, 1, 0)

    def ours() -> Floats:
        found = pitune.indexes(TP, h, hi, setpoint_weight=0, horizon=7)
        return np.column_stack([found.po_y, found.po_v, found.ise])

    def one_by_one(response: Callable[..., tuple[Floats, Floats]]) -> Floats:
        return np.array([sampled_indexes(t, *response(h[i], hi[i], t)) for i in range(30)])

    yield ["`indexes`, 7 delays", "per point", "slower by", "error"]
    times = []
    contenders: dict[str, Callable[[], Floats]] = {
        "pitune, 10,000 points": ours,
        "jitcdde, compiled, tolerance 1e-10": partial(one_by_one, solver.response),
        "python-control, Padé order 10": partial(one_by_one, partial(pade_response, TP)),
    }
    for name, work in contenders.items():
        seconds, found = timed(work)
        times.append(seconds / len(found))
        error = np.abs(found[: len(exact)] - exact).max()
        yield [name, f"{1e6 * times[-1]:,.1f} µs", f"{times[-1] / times[0]:,.0f}", f"{error:.0e}"]


def optimum_rows() -> Iterator[list[str]]:
    """The time to the optimum of an ordinary PI, and how good each answer really is."""
    t, solver = np.arange(4001) / 100, DelaySolver(1, TP, 1, 1)

    engines: dict[str, Callable[[float, float], Any]] = {
        "jitcdde": lambda h, hi: sampled_indexes(t, *solver.response(h, hi, t)),
        "`indexes`": lambda h, hi: np.array([*vars(pitune.indexes(TP, h, hi)).values()]),
    }

    def peer(method: str, engine: str) -> Floats:
        simulate = cache(engines[engine])
        problem: dict[str, Any] = {
            "bounds": [(0, 3), (0.01, 1)],
            "constraints": NonlinearConstraint(lambda x: simulate(*x)[:2], -np.inf, LIMITS),
        }
        if method == "differential_evolution":
            return differential_evolution(
                lambda x: simulate(*x)[2], tol=1e-5, seed=0, polish=False, **problem
            ).x
        options = {"eps": 1e-6} if method == "SLSQP" else {"rhobeg": 0.1}
        simc = [TP / 2, 0.5]
        return minimize(
            lambda x: simulate(*x)[2], simc, method=method, tol=1e-7, options=options, **problem
        ).x

    ours, best = timed(partial(pitune.optimum, TP), 15)
    yield [f"`optimum`, tp = {TP}", "time", "slower by", "ISE above ours", "limit broken by"]
    yield ["pitune (global)", f"{1000 * ours:.1f} ms", "1", "0", "0"]
    with patch("pitune._core.search.optimum.newton", return_value=None):
        seconds, plain = timed(partial(pitune.optimum, TP), 15)
    times = [f"{1000 * seconds:.1f} ms", f"{seconds / ours:.1f}"]
    yield ["the same without Newton's method", *times, f"{plain.ise - best.ise:.0e}", "0"]
    for method, scope, engine in (
        ("differential_evolution", "global", "jitcdde"),
        ("COBYLA", "local", "jitcdde"),
        ("SLSQP", "local", "jitcdde"),
        ("SLSQP", "local", "`indexes`"),
    ):
        seconds, gains = timed(partial(peer, method, engine), 1 if scope == "global" else 5)
        found = pitune.indexes(TP, *gains)
        breach = max(*([found.po_y, found.po_v] - LIMITS), 0)
        times = [f"{1000 * seconds:,.0f} ms", f"{seconds / ours:,.1f}"]
        name = f"{method} ({scope}) around {engine}"
        yield [name, *times, f"{found.ise - best.ise:.0e}", f"{breach:.1g}"]


def range_rows() -> Iterator[list[str]]:
    """How the cost of `optimum` varies with tp."""
    ratios = (0, 0.0001, 0.01, 0.1, 1, 10, 100, 100_000)
    times = [timed(partial(pitune.optimum, tp), 15)[0] for tp in ratios]
    yield ["tp", *(f"{tp:,}" for tp in ratios)]
    yield ["`optimum`", *(f"{1000 * seconds:.0f} ms" for seconds in times)]
    yield ["beside tp = 1", *(f"{seconds / times[ratios.index(1)]:.1f}" for seconds in times)]


def batch_rows() -> Iterator[list[str]]:
    """The time per point over the full response, on the gains of `index_rows`."""
    h, hi = _random_gains()
    yield ["full response, 10,000 points", "per point", "beside `indexes`"]
    times = {
        "`indexes`": timed(partial(pitune.indexes, TP, h, hi), 3)[0],
        "`transients`": timed(partial(pitune.transients, TP, h, hi), 3)[0],
    }
    for name, seconds in times.items():
        yield [name, f"{1e6 * seconds / h.size:.0f} µs", f"{seconds / times['`indexes`']:.1f}"]


def _random_gains() -> Floats:
    return np.random.default_rng(0).uniform([0.5, 0.1], [3, 1], (10_000, 2)).T
