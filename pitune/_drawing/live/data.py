"""All that the browser needs to know of one plant."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import Any, Literal

import numpy as np
from numpy.polynomial.legendre import leggauss

from pitune._core.arrays import Floats
from pitune._core.loops.criteria import Limits
from pitune._core.loops.delay import DelayLoop
from pitune._core.loops.delay_free import DelayFreeLoop
from pitune._core.loops.loop import Loop
from pitune._core.model import Model
from pitune._core.response.steps import DelayMap
from pitune._core.search.ridge import limit_hi

_COLUMNS, _END_COLUMNS = 44, 7  # of a limit's curve: across the chart, and within its last cell
_CROWDED = 0.06  # the first mark this near to an axis, as a share of the side, calls for logarithms


@dataclass(frozen=True)
class Mark:
    """A tuning that the reader can jump to. Those of one name, in several forms, share a button."""

    name: str
    h: float
    hi: float
    weight: float
    kind: Literal["optimum", "own", "rule"] = "rule"


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    log: bool


class _ShortMap(DelayMap):
    """The browser needs six digits and not ten, and its time goes with the cube of the terms."""

    @cached_property
    def terms(self) -> int:
        """Those of a short lag are cut down; any other series is short already."""
        full = super().terms
        return min(full, ceil(45 + 6 * self.stretch if self.stretch else 8 + 2 * full / 3))


def plant_data(model: Model, limits: Limits, marks: Sequence[Mark]) -> str:
    """JSON for `live_chart`, which opens at the first mark. The model's delay is 1 or 0."""
    weights = {0.0, 1.0} | {mark.weight for mark in marks if mark.kind != "rule"}
    loops = [_loop(model, weight) for weight in sorted(weights)]
    if not model.leak:
        limits = replace(limits, po_v=None)
    border = _border(loops[0]) if model.delay else np.empty((2, 0))
    data = vars(model) | _exact_map(model)
    data |= {
        "label": f"{model.lag:g}",
        "limits": limits.active(),
        "marks": [vars(mark) for mark in marks],
        "border": _points(*border),
        "forms": [_form(loop, limits, marks, border) for loop in loops],
    }
    return json.dumps(data, separators=(",", ":"), allow_nan=False)


def _loop(model: Model, weight: float) -> Loop:
    if model.delay:
        return DelayLoop(model.lag, weight, leak=model.leak)
    return DelayFreeLoop(weight, leak=model.leak)


def _exact_map(model: Model) -> dict[str, Any]:
    """The matrices of loop.js, and the times of the positions at which a series is drawn."""
    exact = _ShortMap(model.lag, model.leak)
    # Gauss's rule on short cells, since a series may be stretched in time.
    edges = exact.fractions(np.sin(np.linspace(0, np.pi / 2, 2 * exact.terms)) ** 2)
    nodes, weights = leggauss(8)
    halves = np.diff(edges)[:, None] / 2
    values = exact.basis((edges[:-1, None] + halves * (1 + nodes)).ravel())
    return {
        "change": exact.change.tolist(),
        "integral": exact.integral.tolist(),
        "gram": ((values.T * (halves * weights).ravel()) @ values).tolist(),  # ∫ of a square
        "times": exact.fractions(np.linspace(0, 1, 65)).tolist(),
    }


def _border(loop: Loop) -> Floats:
    """Rows h and hi, dense at both ends: for a logarithmic axis, and where the border is steep."""
    shares = np.union1d(np.geomspace(1e-12, 0.1, 80), np.sin(np.linspace(0, np.pi / 2, 80)))
    h = loop.h_ceiling(Limits()) * shares
    return np.stack([h, loop.hi_ceiling(h)])


def _axis(gains: Sequence[float], border: Floats) -> _Axis:
    """A range that holds the stable region and the marks, but for any that are far outside it."""
    shown = [gain for gain in gains if gain > 0] or [1.0]
    if border.size:
        high = 1.06 * np.clip(max(shown), border.max(), 2 * border.max())
    else:
        high = 2.5 * max(shown)
    if 0 < gains[0] < _CROWDED * high:
        return _Axis(min(shown) / 8, 1.5 * high, log=True)
    return _Axis(0, high, log=False)


def _form(loop: Loop, limits: Limits, marks: Sequence[Mark], border: Floats) -> dict[str, Any]:
    """The axes, the curve of each limit, and the top of the region that keeps them all."""
    marks = sorted(marks, key=lambda mark: mark.kind == "rule" or mark.weight != loop.weight)
    h_axis = _axis([mark.h for mark in marks], border[0])
    hi_axis = _axis([mark.hi for mark in marks], border[1])
    allowed, curves = (
        border if border.size else np.array([[0, h_axis.high], [hi_axis.high] * 2]),
        {},
    )
    for limit in limits:
        curve = _limit_curve(loop, Limits.of(limit), h_axis)
        columns = np.union1d(allowed[0], curve[0])
        tops = [np.interp(columns, h, hi, right=0) for h, hi in (allowed, curve)]
        allowed = np.stack([columns, np.minimum(*tops)])
        only_stability_limits = curve[1] > 0.99 * loop.hi_ceiling(curve[0])
        curves[limit.name] = _points(curve[0], np.where(only_stability_limits, np.nan, curve[1]))
    axes = {"h_axis": vars(h_axis), "hi_axis": vars(hi_axis)}
    return axes | {"weight": loop.weight, "curves": curves, "allowed": _points(*allowed)}


def _limit_curve(loop: Loop, limit: Limits, axis: _Axis) -> Floats:
    """Rows h and hi, just fine enough for a screen. The curve ends at hi = 0 or off the chart."""
    ends = loop.model.delay or (limit.po_v is not None and loop.weight)
    end = min(loop.h_ceiling(limit) if ends else np.inf, 1.1 * axis.high)
    h = (np.geomspace if axis.log else np.linspace)(min(axis.low, end / 2), end, _COLUMNS)
    # The last column is left at hi = 0, since loops on the border are slow to measure.
    hi = np.append(np.nan_to_num(limit_hi(loop, limit, h[:-1])), 0)
    last = np.flatnonzero(hi).max(initial=0)
    steep_end = np.linspace(h[last], h[last + 1], _END_COLUMNS + 2)[1:-1]
    hi = np.concatenate([hi[: last + 1], np.nan_to_num(limit_hi(loop, limit, steep_end)), [0]])
    return np.stack([np.concatenate([h[: last + 1], steep_end, [h[last + 1]]]), hi])


def _points(h: Floats, hi: Floats) -> list[list[float | None]]:
    """Pairs with as many digits as a screen can show; None for a gap."""
    return [
        [float(f"{x:.4g}") if np.isfinite(x) else None for x in pair]
        for pair in zip(h, hi, strict=True)
    ]
