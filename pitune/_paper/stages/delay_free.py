"""This stage solves the loop without delay for Figure 2, in that figure's coordinates h and ti."""

from dataclasses import dataclass

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.loops.criteria import Limits
from pitune._core.loops.delay_free import DelayFreeLoop, damping_border_ti
from pitune._core.search.optimum import exact_search
from pitune._core.search.ridge import limit_hi
from pitune._paper.settings import DelayFreeSettings

_DEADBEAT_BAND = (0.001, 0.02)  # These are the paper's outer curves Γy.
_PAPER_ISE_LEVELS = (1.0, 1.2, 1.4)


@dataclass(frozen=True)
class Point:
    """A tuning of the loop without delay."""

    h: float
    ti: float
    ise: float
    binding: tuple[str, ...]


@dataclass(frozen=True)
class DelayFreeChart:
    """Point B, and curves of ti over h. Each family of curves is keyed by its levels."""

    settings: DelayFreeSettings
    point: Point
    h: Floats
    damping: Floats
    po_v: Floats
    po_y: dict[float, Floats]
    ise: dict[float, Floats]


def design_point(weight: float, limits: Limits) -> Point:
    """Finds the paper's design point B, where both overshoots meet their limits."""
    best = exact_search(DelayFreeLoop(weight), limits)
    return Point(best.h, best.h / best.hi, best.ise, best.binding)


def solve_delay_free(settings: DelayFreeSettings) -> DelayFreeChart:
    """Computes the chart, with its range and its levels of ISE chosen around point B."""
    loop = DelayFreeLoop(settings.setpoint_weight)
    point = design_point(loop.weight, settings.limits)
    h = np.linspace(0, 1, 601)[1:] ** 2 * max(2.5, 1.6 * point.h)
    if loop.weight > 0:  # Γv ends where the initial jump of v reaches the limit.
        h = np.union1d(h, loop.h_ceiling(settings.limits) * (1 - 1e-9))
    po_y_levels = sorted({*_DEADBEAT_BAND, settings.po_y})
    ise_levels = list(_PAPER_ISE_LEVELS)
    if not 0.7 < point.ise < 1:
        ise_levels = [float(f"{1.2 * point.ise * level:.2g}") for level in ise_levels]
    return DelayFreeChart(
        settings,
        point,
        h,
        damping=damping_border_ti(h),
        po_v=h / limit_hi(loop, Limits(po_v=settings.po_v), h),
        po_y={level: h / limit_hi(loop, Limits(po_y=level), h) for level in po_y_levels},
        ise={level: loop.ti_of_ise(h, level) for level in ise_levels},
    )
