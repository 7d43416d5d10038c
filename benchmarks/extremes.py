"""Requests far beyond any real loop, each of which must be answered or refused, and soon."""

import warnings
from collections.abc import Iterator
from math import isfinite
from time import process_time
from typing import Any

import numpy as np

import pitune
from pitune._common.errors import UsageError

REQUESTS = 60


def extreme_request(seed: int) -> dict[str, Any]:
    """Draws times over eighteen decades, with any goal, actuator, model error or gains."""
    random = np.random.default_rng(seed)

    def size(decades: float = 9) -> float:
        return float(f"{10 ** random.triangular(-decades, 0, decades):.3g}")

    def sometimes(chance: float) -> bool:
        return bool(random.random() < chance)

    integrating = sometimes(0.2)
    request: dict[str, Any] = {"slope" if integrating else "gain": size()}
    request["lags"] = [size() for _ in range(random.integers(1, 4) - integrating)]
    request["delay"] = float(sometimes(0.8))
    optional = {
        "lead": (0.3, random.choice([-1, 1]) * size()),
        "sample_time": (0.5, size(6)),
        "model_error": (0.25, random.choice([1e-9, 0.2, 0.9, 0.999])),
        "setpoint_weight": (0.3, 0),
    }
    request |= {name: value for name, (chance, value) in optional.items() if sometimes(chance)}
    if sometimes(0.3):
        gain = request.get("gain") or request["slope"]
        request |= {"actuator": (-1, 1), "u_start": 0, "step": gain / (1 + size(4))}
    if sometimes(0.3):
        decades = random.choice([3, 9, 300])
        return request | {"kp": size(decades), "ki": size(decades), "kd": size() * sometimes(0.3)}
    goal = str(random.choice(["load", "load", "setpoint", "settling"]))
    return request | {"goal": goal, "pid": sometimes(0.3)}


def outcome(request: dict[str, Any]) -> str:
    """Returns "answered" or "refused", or else "never settles" for a stable, linear loop."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", pitune.PituneWarning)
        try:
            found = pitune.assess(**request) if "kp" in request else pitune.tune(**request)
        except UsageError:
            return "refused"
    must_settle = found.stable and "step" not in request
    return "never settles" if must_settle and not isfinite(found.settling_time) else "answered"


def extreme_rows() -> Iterator[list[str]]:
    """Yields the number of requests with each outcome, and their processor time."""
    outcome({"gain": 1, "time_constant": 10, "delay": 1, "sample_time": 1})  # This may compile.
    times: dict[str, list[float]] = {"answered": [], "refused": [], "never settles": []}
    for seed in range(REQUESTS):
        start, found = process_time(), outcome(extreme_request(seed))
        times[found].append(process_time() - start)
    yield ["outcome", "requests", "median", "longest"]
    for name, seconds in times.items():
        spread = [f"{x(seconds):.1f} s" if seconds else "" for x in (np.median, np.max)]
        yield [name, str(len(seconds)), *spread]
