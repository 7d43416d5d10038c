"""This stage computes the curves that the figures of one tp show."""

from dataclasses import dataclass

import numpy as np

from pitune._core.arrays import Floats, broadcast
from pitune._core.loops.criteria import Limits
from pitune._core.search.grid import limit_curve
from pitune._paper.settings import ProblemSettings
from pitune._paper.stages.optimum import Proposal


@dataclass(frozen=True)
class Curves:
    """The limit curves and the step responses."""

    limits: dict[str, Floats]
    """These are Γy and Γv, keyed by the name of their limit, with the rows h and hi."""
    t: Floats
    responses: dict[str, Floats]
    """Each stable tuning has one, with the rows y and v."""


def trace_curves(settings: ProblemSettings, proposal: Proposal) -> Curves:
    """Traces the limits, and follows each tuning until the proposed one has settled."""
    loop, best = settings.loop(proposal.tp), proposal.best
    settling_time = loop.transients(*broadcast(best.h, best.hi)).settling_time
    delays = np.ceil(np.clip(1.3 * settling_time, 14, 20 + 6 * loop.tp))
    # The second set of times falls on the corners at whole delays.
    t = np.union1d(np.linspace(0, delays, 500), np.linspace(0, 14, 281))
    limits = {"po_y": Limits(po_y=settings.po_y), "po_v": Limits(po_v=settings.po_v)}
    return Curves(
        {name: np.array(limit_curve(loop, x, loop.h_ceiling(x))) for name, x in limits.items()},
        t,
        {
            key: np.array(loop.response(np.array(tuning.h), np.array(tuning.hi), t))
            for key, tuning in proposal.tunings.items()
            if np.isfinite(tuning.ise)
        },
    )
