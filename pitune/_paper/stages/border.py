"""The first stage traces the stability border of one tp."""

from dataclasses import dataclass

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.stability.border import margin_curve

_PHASE_MARGINS = (30, 45, 60)


@dataclass(frozen=True)
class Border:
    """The stability border and curves of constant phase margin. Each has the rows h and hi."""

    stability: Floats
    phase_margins: dict[int, Floats]
    """These are keyed by the margin in degrees."""


def compute_border(tp: float) -> Border:
    """Traces the border Γs and the curves of constant phase margin (the paper's section 3.1)."""
    margins = {degrees: np.array(margin_curve(tp, degrees)) for degrees in _PHASE_MARGINS}
    return Border(np.array(margin_curve(tp, 0)), margins)
