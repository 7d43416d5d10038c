"""Everything that is asked of one tuning, in one record."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from pitune._core.arrays import broadcast
from pitune._core.errors import UsageError
from pitune._core.loops.delay import DelayLoop
from pitune._core.loops.delay_free import DelayFreeLoop
from pitune._core.loops.loop import Loop
from pitune._core.response.indexes import Indexes

GAIN_RANGE = 1e40
"""Normalised gains lie within this factor of 1, or are 0, so that no power of them overflows."""


@dataclass(frozen=True)
class Behaviour:
    """The fields of `Indexes`, `Margins` and `Transients`, in the loop's normalised units."""

    po_y: float
    po_v: float
    ise: float
    ms: float
    gain_margin: float
    phase_margin: float
    delay_margin: float
    rise_time: float
    settling_time: float
    load_peak: float
    load_iae: float


def point_indexes(loop: Loop, h: float, hi: float) -> Indexes:
    """Returns PO_y, PO_v and ISE as floats."""
    return Indexes(*map(float, vars(loop.indexes(*broadcast(h, hi))).values()))


def behaviours(loop: Loop, h: ArrayLike, hi: ArrayLike) -> list[Behaviour]:
    """Returns the behaviour of each pair of gains.

    With hi = 0, the overshoots and times refer to the value at which y comes to rest.
    """
    h, hi = broadcast(np.ravel(h), np.ravel(hi))
    sizes = np.abs([h, hi, h * loop.td])
    if not ((sizes == 0) | (sizes > 1 / GAIN_RANGE) & (sizes < GAIN_RANGE)).all():
        raise UsageError(
            f"the gains are beyond the limit of {GAIN_RANGE:.0e} times above or below those that "
            "suit this plant: check their units"
        )
    columns = [loop.indexes(h, hi), loop.margins(h, hi), loop.transients(h, hi)]
    indexes, (gain, phase, delay, ms), transients = (vars(x).values() for x in columns)
    rows = np.array([*indexes, ms, gain, phase, delay, *transients]).T.tolist()
    found = [Behaviour(*row) for row in rows]
    if isinstance(loop, DelayLoop | DelayFreeLoop):
        for at in np.flatnonzero((hi == 0) & (h != 0) & np.isfinite(ms)):
            found[at] = _proportional(loop, float(h[at]), found[at])
    return found


def _proportional(loop: DelayLoop | DelayFreeLoop, h: float, margins: Behaviour) -> Behaviour:
    """Treats proportional control as the limit of a loop whose integral has nothing left to do.

    The weight (leak + h)/h takes y to 1 unaided, and it scales the response and nothing else.
    """
    stiffness = loop.leak + h
    idle_hi = 1e-11 * stiffness * min(stiffness / (1 + loop.model.lag), 1)
    [limit] = behaviours(replace(loop, weight=stiffness / h), h, idle_hi)
    return replace(
        margins,
        po_y=round(limit.po_y, 9),
        po_v=round(limit.po_v, 9),
        ise=limit.ise if not loop.leak and loop.weight == 1 else inf,
        rise_time=limit.rise_time,
        settling_time=limit.settling_time,
        load_peak=limit.load_peak,
    )
