"""The parts of a tuning chart: its frame, the lines of cost and the allowed region."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from contourpy import contour_generator
from matplotlib.axes import Axes

from pitune._core.arrays import Floats
from pitune._drawing import style
from pitune._drawing.labels import Labeller


def frame(axes: Axes, outline: Floats, gains: Sequence[tuple[float, float]]) -> None:
    """Fits the axes to an outline and all gains, on logarithms if the first would hug an axis."""
    right, top = np.maximum(outline.max(axis=1), np.max(gains, axis=0))
    (h, hi), (least_h, least_hi) = gains[0], np.min(gains, axis=0)
    axes.set(xlim=(0, 1.05 * right), ylim=(0, 1.1 * top))
    if hi < 0.07 * top:
        axes.set(ylim=(least_hi / 6, 2 * top), yscale="log")
        style.plain_log_ticks(axes.yaxis)
        if least_h == 0:  # A logarithmic axis has no place for h = 0.
            axes.set_xscale("symlog", linthresh=1)
            axes.set_xlim(0, 1.4 * right)
            axes.xaxis.set_major_formatter("{x:g}")
        elif h < 0.15 * right:
            axes.set(xlim=(least_h / 4, 1.4 * right), xscale="log")
            style.plain_log_ticks(axes.xaxis)


def cost_contours(labels: Labeller, field: Sequence[Floats], optimal: float) -> None:
    """Draws labelled lines of constant cost over (h, hi), with one through the optimum.

    Lines stay legible under other marks and in print, where shades of grey do not.
    """
    h, hi, cost = field
    least, high = cost.min(), np.quantile(cost[np.isfinite(cost)], 0.95)
    # Two lines lie on each side of the optimum's, where the cost has room for them.
    below = [least + share * (optimal - least) for share in (0.15, 0.5) if least < 0.97 * optimal]
    above = [optimal * (high / optimal) ** share for share in (0.3, 0.8) if high > optimal]
    # Two digits serve, unless rounding would move a line far towards its neighbour.
    is_close = min(np.diff([*below, optimal, *above]), default=0) < 0.08 * optimal
    levels = {float(f"{x:.{3 if is_close else 2}g}") for x in (*below, *above)}
    contours = contour_generator(h, hi, np.ma.masked_invalid(cost), line_type="Separate")
    for level in sorted(levels - {float(f"{optimal:.3g}")} | {optimal}):
        pieces = sorted(cast("list[Floats]", contours.lines(level)), key=len, reverse=True)
        for rank, line in enumerate(pieces):
            # A level may lie on both sides of the valley. Any further pieces are slivers.
            text = f"{float(f'{level:.3g}'):g}" if rank < 2 else ""
            labels.contour(line.T, text, style.CONTOUR)


def shade_allowed(axes: Axes, limit_curves: Sequence[Floats], name: str) -> None:
    """Tints the gains that lie under every curve."""
    h = np.unique(np.concatenate([curve[0] for curve in limit_curves]))
    h = h[h <= min(curve[0][-1] for curve in limit_curves)]
    hi = np.min([np.interp(h, *curve) for curve in limit_curves], axis=0)
    axes.fill_between(h, hi, axes.get_ylim()[0] / 2, label=name, **style.ALLOWED)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0, borderpad=0.3)


def inside(curve: Floats, border: Floats) -> Floats:
    """Returns a limit's curve down to the h axis, but not where only stability limits hi."""
    h, hi = curve
    hi = np.where(hi > 0.99 * np.interp(h, *border), np.nan, hi)
    return np.column_stack([[h, hi], [h[-1], hi[-1] * 1e-3]])
