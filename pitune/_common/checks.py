"""Checks the arguments of the public functions. Every message names its argument."""

from math import inf, isfinite
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from pitune._common.errors import ArgumentError, UsageError
from pitune._core.arrays import Floats, broadcast
from pitune._core.loops.criteria import GOALS, Goal, Limits
from pitune._core.loops.delay import DelayLoop
from pitune._core.response.indexes import SAMPLES_PER_DELAY

TP_RANGE = (0.0, 1e9)
_LONGEST_HORIZON = 100_000
_ROUNDING = 1e-12


def number(name: str, value: object, low: float = -inf, high: float = inf) -> float:
    """Returns the value as a float, if it is one finite number within the range."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ArgumentError(f"{name} must be one number, not {value!r}")
    result = float(value)
    if not isfinite(result):
        raise UsageError(f"{name} must be a finite number, not {result}")
    if not low - _ROUNDING * abs(low) <= result <= high + _ROUNDING * abs(high):
        wanted = f"from {low:g} to {high:g}" if high < inf else f"at least {low:g}"
        raise UsageError(f"{name} must be {wanted}, not {result:.12g}")
    return result


def array(name: str, values: ArrayLike) -> Floats:
    """Returns the values as an array of floats, if they are all real and finite."""
    try:
        result = np.asarray(values)
    except ValueError:
        raise UsageError(f"{name} must hold rows of one length") from None
    if result.dtype.kind not in "iuf":
        raise ArgumentError(f"{name} must hold real numbers, not {values!r}")
    if not np.isfinite(result).all():
        raise UsageError(f"{name} must be finite, but holds NaN or infinity")
    return result.astype(float, copy=False)


def gains(h: ArrayLike, hi: ArrayLike) -> tuple[Floats, Floats]:
    """Returns the checked gains h and hi, broadcast to one shape."""
    h, hi = array("h", h), array("hi", hi)
    try:
        h, hi = broadcast(h, hi)
    except ValueError:
        raise UsageError(f"h and hi do not broadcast: shapes {h.shape} and {hi.shape}") from None
    return h, hi


def weight(setpoint_weight: float) -> float:
    """Returns the set-point weight, if it is from 0 to 1."""
    return number("setpoint_weight", setpoint_weight, 0, 1)


def loop(tp: float, setpoint_weight: float = 1, horizon: float | None = None) -> DelayLoop:
    """Returns the normalised loop that the checked arguments describe."""
    if horizon is not None:
        horizon = number("horizon (in delays)", horizon, 1 / SAMPLES_PER_DELAY, _LONGEST_HORIZON)
        if abs(horizon - round(horizon, 2)) > 1e-9:
            raise UsageError(f"horizon must be a multiple of the sampling step 0.01, not {horizon}")
    return DelayLoop(number("tp", tp, *TP_RANGE), weight(setpoint_weight), horizon)


def search_horizon(horizon: float | None) -> None:
    """Refuses a horizon that ends before the plant responds, where all gains have the same ISE."""
    if horizon is not None:
        number("horizon (in delays) of a search", horizon, 2)


def limits(po_y: float | None, po_v: float | None, max_ms: float | None) -> Limits:
    """Returns the limits, unless no gains could meet them."""
    given = Limits(po_y, po_v, max_ms).active()
    checked = {name: min(number(name, limit), 1e100) for name, limit in given.items()}
    for name, limit in checked.items():
        if name == "max_ms" and limit <= 1:
            raise UsageError(f"no tuning can meet max_ms = {limit:g}: the limit must exceed 1")
        if limit < 0:
            raise UsageError(f"no tuning can meet {name} = {limit:g}: the limit must be 0 or more")
    return Limits(checked.get("po_y"), checked.get("po_v"), checked.get("max_ms"))


def goal(name: object) -> Goal:
    """Returns the goal of this name."""
    if not isinstance(name, str) or name not in GOALS:
        raise UsageError(f"`goal` must be one of {', '.join(GOALS)}, not {name!r}")
    return GOALS[name]
