"""All that the browser needs to know of one plant: its loop, its marks and its regions."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.loops.criteria import Limits
from pitune._core.loops.delay import DelayLoop
from pitune._core.loops.delay_free import DelayFreeLoop
from pitune._core.loops.loop import Loop
from pitune._core.plant import Model
from pitune._core.search.ridge import limit_hi
from pitune._drawing.live.continuous import continuous_data

_DIGITS = 4  # A screen can show no more of a point.
# A limit's curve has so many columns across the chart, and so many more within its last cell.
_COLUMNS, _END_COLUMNS = 44, 7
# An axis is logarithmic if the first mark lies within the first share of its start. That of h also
# is within the second share, if that of hi is logarithmic.
_CROWDED, _NEARLY_CROWDED = 0.06, 0.2


@dataclass(frozen=True)
class Mark:
    """A tuning that the reader can jump to. Those that differ only in weight share a button."""

    name: str
    h: float
    hi: float
    weight: float
    kind: Literal["optimum", "own", "rule"] = "rule"
    td: float = 0.0
    printed: dict[str, str] = field(default_factory=dict)
    """The text of each field by name, where the page has already printed it."""


@dataclass(frozen=True)
class Region:
    """The gains that keep the limits at one set-point weight. A line has the rows h and hi."""

    weight: float
    curves: dict[str, Floats]
    """The line on which each limit is reached, by name, with NaN in its gaps."""
    allowed: Floats
    """The outline of the gains that keep every limit."""


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    log: bool


def chart_data(
    marks: Sequence[Mark], border: Floats, regions: Sequence[Region], **loops: Any
) -> str:
    """Returns the JSON of one plant for `live_chart`, which opens at the first mark.

    The keywords are what the scripts read besides: at least "loop", "limits" and the "td" for
    which the border and the regions hold. The border is empty if all gains are stable.
    """

    def drawn(region: Region) -> dict[str, Any]:
        h_axis, hi_axis = _axes(marks, region.weight, border)
        return {
            "weight": region.weight,
            "h_axis": vars(h_axis),
            "hi_axis": vars(hi_axis),
            "curves": {name: _points(curve) for name, curve in region.curves.items()},
            "allowed": _points(region.allowed),
        }

    data = {"marks": [vars(x) for x in marks], "border": _points(border), **loops}
    return json.dumps(data | {"regions": [drawn(x) for x in regions]}, separators=(",", ":"))


def plant_data(model: Model, limits: Limits, marks: Sequence[Mark]) -> str:
    """Returns `chart_data` for the paper's continuous loop, whose delay is 1 or 0."""
    weights = {0.0, 1.0} | {mark.weight for mark in marks if mark.kind != "rule"}
    loops = [_loop(model, weight) for weight in sorted(weights)]
    if not model.leak:
        limits = replace(limits, po_v=None)
    border = _border(loops[0]) if model.delay else np.empty((2, 0))
    return chart_data(
        marks,
        border,
        [_region(loop, limits, marks, border) for loop in loops],
        loop=continuous_data(model),
        limits=limits.active(),
        td=0,
        label=f"{model.lag:g}",
    )


def _loop(model: Model, weight: float) -> Loop:
    if model.delay:
        return DelayLoop(model.lag, weight, leak=model.leak)
    return DelayFreeLoop(weight, leak=model.leak)


def _border(loop: Loop) -> Floats:
    """Returns the stability border, dense near h = 0 for a logarithmic axis and at its end."""
    shares = np.union1d(np.geomspace(1e-12, 0.1, 80), np.sin(np.linspace(0, np.pi / 2, 80)))
    h = loop.h_ceiling(Limits()) * shares
    return np.stack([h, loop.hi_ceiling(h)])


def _axes(marks: Sequence[Mark], weight: float, border: Floats) -> tuple[_Axis, _Axis]:
    marks = sorted(marks, key=lambda mark: mark.kind == "rule" or mark.weight != weight)
    hi_axis = _axis([x.hi for x in marks], border[1], _CROWDED)
    crowded = _NEARLY_CROWDED if hi_axis.log else _CROWDED
    return _axis([x.h for x in marks], border[0], crowded), hi_axis


def _axis(gains: Sequence[float], border: Floats, crowded: float) -> _Axis:
    """Returns a range that holds the stable region and the marks, but for any far outside it."""
    shown = [gain for gain in gains if gain > 0] or [1.0]
    if border.size:
        high = 1.06 * np.clip(max(shown), border.max(), 2 * border.max())
    else:
        high = 2.5 * max(shown)
    if 0 < gains[0] < crowded * high:
        return _Axis(min(shown) / 8, 1.5 * high, log=True)
    return _Axis(0, high, log=False)


def _region(loop: Loop, limits: Limits, marks: Sequence[Mark], border: Floats) -> Region:
    """Traces each limit exactly. On this loop, the allowed gains are those below every curve."""
    h_axis, hi_axis = _axes(marks, loop.law.weight, border)
    top = border if border.size else np.array([[0, h_axis.high], [hi_axis.high] * 2])
    curves = {}
    for limit in limits:
        h, hi = curve = _limit_curve(loop, Limits.of(limit), h_axis)
        columns = np.union1d(top[0], h)
        heights = [np.interp(columns, x[0], x[1], right=0) for x in (top, curve)]
        top = np.stack([columns, np.minimum(*heights)])
        only_stability_limits = hi > 0.99 * loop.hi_ceiling(h)
        curves[limit.name] = np.stack([h, np.where(only_stability_limits, np.nan, hi)])
    return Region(loop.law.weight, curves, np.column_stack([[top[0, 0], 0], top, [top[0, -1], 0]]))


def _limit_curve(loop: Loop, limit: Limits, axis: _Axis) -> Floats:
    """Returns a curve that is fine enough for a screen, and ends at hi = 0 or off the chart."""

    def heights(h: Floats) -> Floats:
        return np.nan_to_num(limit_hi(loop, limit, h, tolerance=10.0**-_DIGITS))

    ends = loop.model.delay or (limit.po_v is not None and loop.law.weight)
    end = min(loop.h_ceiling(limit) if ends else np.inf, 1.1 * axis.high)
    h = (np.geomspace if axis.log else np.linspace)(min(axis.low, end / 2), end, _COLUMNS)
    # The last column is left at hi = 0, since loops on the border are slow to measure.
    hi = np.append(heights(h[:-1]), 0)
    last = np.flatnonzero(hi).max(initial=0)
    steep_end = np.linspace(h[last], h[last + 1], _END_COLUMNS + 2)[1:-1]
    hi = np.concatenate([hi[: last + 1], heights(steep_end), [0]])
    return np.stack([np.concatenate([h[: last + 1], steep_end, [h[last + 1]]]), hi])


def _points(line: Floats) -> list[list[float | None]]:
    """Returns rounded pairs, with None in a gap."""
    return [[float(f"{x:.{_DIGITS}g}") if np.isfinite(x) else None for x in xy] for xy in line.T]
