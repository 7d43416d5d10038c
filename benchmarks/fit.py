"""The fit: its cost by the size of the log, beside SLSQP around odeint, and its coverage."""

import warnings
from collections.abc import Iterator
from functools import partial
from itertools import count, pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import minimize
from scipy.signal import lfilter

import pitune
from benchmarks.logs import INPUTS, NOISES, Floats, Simulated, misses, random_log
from benchmarks.pipeline import _measure
from benchmarks.plant_tests import FAMILIES, plant_test
from benchmarks.solver import timed

_LOGS = 200  # So many logs are fitted for each kind of noise.


def log_size_rows() -> Iterator[list[str]]:
    """Times the whole command on three noisy steps, with a few spikes among them."""
    yield ["`pitune fit`, rows", "time", "memory"]
    for rows, jitter in ((2000, 0), (10_000, 0), (100_000, 0), (1_000_000, 0), (1_000_000, 1)):
        t, random = np.arange(rows) * 1000 / rows, np.random.default_rng(0)
        u = 50.0 * (t > 50) - 30 * (t > 400) + 20 * (t > 700)
        # Under feedback u moves at every row, which costs the most.
        u[1:] += random.normal(0, jitter, rows - 1)
        # The plant has K = 0.8 and L = 12, and two masses with lags of 80 and 20 and a lead of 30.
        late, y = np.pad(u, (round(12 / t[1]), 0))[:rows], random.normal(20, 0.1, rows)
        for share, pole in ((5 / 6, np.exp(-t[1] / 80)), (1 / 6, np.exp(-t[1] / 20))):
            y += lfilter([0, 0.8 * share * (1 - pole)], [1, -pole], late)
        y[random.choice(rows, 3)] = -127
        with TemporaryDirectory() as folder:
            log = Path(folder, "log.csv")
            np.savetxt(log, np.column_stack([t, u, y]), "%.4f", ",", header="t,u,y")
            seconds, megabytes = _measure(["-m", "pitune", "fit", str(log)])
        name = f"{rows:,}" + ", u moving at every row" * jitter
        yield [name, f"{seconds:.1f} s", f"{megabytes:.0f} MB"]


def tune_data_rows() -> Iterator[list[str]]:
    """Times `fit` and `tune --data` on the benchmark's first log of each family near 2,000 rows."""
    yield ["a log of", "rows", "`pitune fit`", "`pitune tune --data --goal load`"]
    waiting = set(FAMILIES)
    for test in map(plant_test, count()):
        if test.family in waiting and 1800 <= test.t.size <= 2600:
            waiting.remove(test.family)
            with TemporaryDirectory() as folder:
                log = str(Path(folder, "log.csv"))
                np.savetxt(
                    log, np.column_stack([test.t, test.u, test.y]), "%.5f", ",", header="t,u,y"
                )
                tune = ["tune", "--data", log, "--goal", "load", "--sample-time", str(test.period)]
                # The better of two runs leaves out the simulator's compilation.
                times = [
                    min(_measure(["-m", "pitune", *x])[0] for _ in range(2))
                    for x in (["fit", log], tune)
                ]
            yield [test.family, f"{test.t.size:,}", *(f"{seconds:.1f} s" for seconds in times)]
        if not waiting:
            return


def fit_peer_rows() -> Iterator[list[str]]:
    """Fits one simulated log. The peer starts 30% from the truth, and pitune from nothing."""
    log = random_log(0, "three steps", *NOISES["coloured, 2% steps"])
    with warnings.catch_warnings(action="ignore", category=pitune.PituneWarning):
        ours, found = timed(partial(pitune.fit, log.t, log.u, log.y))
    theirs, rmse = timed(partial(_slsqp, log), 1)
    yield ["a fit of 600 rows", "time", "slower by", "RMSE"]
    yield [
        "pitune (global, with intervals and the richer models)",
        f"{1000 * ours:.0f} ms",
        "1",
        f"{found.rmse:.5g}",
    ]
    times = [f"{1000 * theirs:,.0f} ms", f"{theirs / ours:.0f}"]
    yield ["SLSQP around `odeint` (local)", *times, f"{rmse:.5g}"]


def coverage_rows() -> Iterator[list[str]]:
    """Counts how often each 95% interval holds the truth, and how much too wide it is."""
    yield [
        f"noise, {_LOGS} logs each",
        "K",
        "T",
        "L",
        "K/T",
        "wider than needed",
        "stays first order",
    ]
    for name, noise in NOISES.items():
        logs = (random_log(seed, INPUTS[seed % len(INPUTS)], *noise) for seed in range(_LOGS))
        with warnings.catch_warnings(action="ignore", category=pitune.PituneWarning):
            fits = [(log, pitune.fit(log.t, log.u, log.y)) for log in logs]
        table = np.array([misses(log, fit) for log, fit in fits])
        simple = [
            x.model and x.model.lags == (x.time_constant,) and x.model.at_rest for _, x in fits
        ]
        covered = [f"{share:.0%}" for share in np.mean(table <= 1, axis=0)]
        yield [
            name,
            *covered,
            f"{1 / np.percentile(table, 95):.1f} times",
            f"{sum(map(bool, simple)) / _LOGS:.0%}",
        ]


def _slsqp(log: Simulated) -> float:
    """Fits the first-order model as courses teach it, by integrating from row to row."""

    def error(unknowns: Floats) -> float:
        gain, lag, delay, level = unknowns

        def rate(x: Floats, time: float) -> Floats:
            held = log.u[max(np.searchsorted(log.t, time - delay, "right") - 1, 0)]
            return (gain * (held - log.u[0]) - x) / lag

        x = [0.0]
        for interval in pairwise(log.t):
            x.append(odeint(rate, x[-1], interval)[-1, 0])
        return float(np.sum((level + np.array(x) - log.y) ** 2))

    start = [1.3 * log.truth[name] for name in ("gain", "time_constant", "delay")]
    bounds = [(None, None), (1, None), (0, None), (None, None)]
    best = minimize(error, [*start, log.y[0]], method="SLSQP", bounds=bounds)
    return float(np.sqrt(best.fun / log.t.size))
