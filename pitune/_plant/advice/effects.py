"""What gains do, in the terms of someone who watches the plant: degrees and minutes."""

from dataclasses import dataclass
from math import inf

import numpy as np

from pitune._core.response.transients import SETTLING_BAND
from pitune._plant.advice.designs import Design
from pitune._plant.design.assessment import gains_of

_UNSEEN = 1e-3  # A sensor of 10 bits cannot show a smaller share of a step.
_RECOVERED = 0.1  # A load counts as made up once its error stays under this share of its peak.
# The error of a load dies away within some integral times, or slower if the loop rings. Over these
# multiples of its IAE over its peak, 2,000 times find the recovery to 0.4%.
_SHORTEST, _LONGEST, _TIMES = 0.05, 100, 2000


@dataclass(frozen=True)
class Effects:
    """The set-point step and a typical load, in the units of y and of time."""

    overshoot: float
    """The largest on any warm-up, and under any law that the controller may run."""
    settling_time: float
    dip: float
    recovery_time: float

    @classmethod
    def of(cls, design: Design) -> "Effects":
        """Works them out for stable gains."""
        problem, tuning, overshoot = design.problem, design.tuning, design.worst_overshoot
        laws = (tuning, *(there for variant, there in design.variants.items() if variant.held))
        return cls(
            overshoot * abs(problem.step or 1) if overshoot > _UNSEEN else 0.0,
            max(x.settling_time for x in laws) if tuning.offset <= SETTLING_BAND else inf,
            tuning.load_peak * problem.load,
            _recovery_time(design),
        )


def _recovery_time(design: Design) -> float:
    tuning = design.tuning
    if tuning.load_iae == inf:
        return inf
    t = tuning.load_iae / tuning.load_peak * np.geomspace(_SHORTEST, _LONGEST, _TIMES)
    error = np.abs(design.problem.load_response(gains_of(tuning), t))
    return float(t[error > _RECOVERED * tuning.load_peak].max(initial=0))
