"""The indexes over the stable region, and the limit curves traced from them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pitune._core.arrays import Floats, broadcast
from pitune._core.loops.criteria import Limits
from pitune._core.loops.loop import Loop, Variant
from pitune._core.search.ridge import limit_hi

# A curve has this many even columns and this tolerance in log hi, or less where runs are slow.
# Either leaves it within about a point of the true curve on a printed chart.
_EXACT, _SKETCHED = (160, 1e-9), (40, 5e-3)


@dataclass(frozen=True)
class Grid:
    """The indexes by [row, column]. A column has one h, and its hi rises to the border."""

    h: Floats
    hi: Floats
    po_y: Floats
    po_v: Floats
    ise: Floats


def index_grid(loop: Loop, border_h: Floats, border_hi: Floats) -> Grid:
    """Returns the grid between h = 0, hi = 0 and a stability border.

    Its lines are spaced evenly and then geometrically, since for a large tp the good gains fill
    only a thin corner of the region.
    """
    end = border_h[-1]
    h = np.union1d(np.linspace(0, 0.998 * end, 48), np.geomspace(0.1, 0.2 * end, 12))
    least_share = 0.02 / (1 + loop.model.lag) ** 2
    shares = np.union1d(np.linspace(0.08, 0.99, 24), np.geomspace(least_share, 0.06, 16))
    h, hi = broadcast(h, shares[:, None] * np.interp(h, border_h, border_hi))
    return Grid(h, hi, **vars(loop.indexes(h, hi)))


def limit_curve(
    loop: Loop, limit: Limits, end: float, variants: Iterable[Variant] = ()
) -> tuple[Floats, Floats]:
    """Returns the largest hi within one limit, from h = 0 until it falls to hi = 0 or `end`."""
    h, hi, plants = np.empty(0), np.empty(0), tuple(variants)
    count, tolerance = _SKETCHED if plants or loop.saturates else _EXACT
    even = np.linspace(0, 0.998 * end, count)
    columns = np.union1d(even, np.geomspace(end / 1e4, end / 20, count // 4))
    for _ in range(3):  # The curve ends steeply, so its last cell may be split twice.
        found = limit_hi(loop, limit, columns, plants, tolerance)
        kept = np.flatnonzero(np.isfinite(found))
        h, hi = np.append(h, columns[kept]), np.append(hi, found[kept])
        if not kept.size or hi[-1] < 0.03 * hi.max():
            break
        columns = np.linspace(columns[kept[-1]], columns[min(kept[-1] + 1, columns.size - 1)], 24)
    h, firsts = np.unique(h, return_index=True)
    return h, hi[firsts]
