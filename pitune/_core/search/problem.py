"""The optimisation problem and the form of its answer."""

from dataclasses import dataclass
from functools import cached_property
from math import prod, sqrt

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.loops.criteria import NEAR, SETPOINT, Goal, Limit, Limits, Trial
from pitune._core.loops.loop import Loop, Variant
from pitune._core.response.indexes import Indexes

LEAST_LIMIT = 1e-10
"""This stands for a limit of 0, which has no crossing to find."""
FINEST_TOLERANCE = 1e-8
# A saturating run moves in small jumps, as the sample at which it leaves a limit changes. An
# undershoot jumps too, when a dip in y first appears.
_TOLERANCE_WITH_JUMPS = 1e-4
# Many gains can settle as soon as full power does. So that the best for a load is chosen, a factor
# of e in hi counts for this share of the time, which is a tenth of what the benchmark allows.
_FOR_THE_INTEGRAL = 3e-3
_LEVEL = 1e-8  # A smaller slope of the cost is rounding noise, and not a rise.


@dataclass(frozen=True)
class Optimum:
    """The best gains under the limits, as `optimum` returns them.

    Attributes
    ----------
    h, hi
        The gains: K·Kp and K·Ki·L.
    po_y, po_v, ise
        Their `Indexes`.
    binding
        Those of "po_y", "po_v" and "max_ms" that sit at their limit; empty in the interior.
        The settling goal may add "undershoot".
        "stability" appears when a short horizon drives the gains to the stability border.

    Examples
    --------
    >>> import pitune
    >>> pitune.optimum(0.25).binding
    ('po_y', 'po_v')
    """

    h: float
    hi: float
    po_y: float
    po_v: float
    ise: float
    binding: tuple[str, ...]


@dataclass(frozen=True)
class Optimisation:
    """Minimise a goal on a loop, within limits that hold on its variants, or else on itself.

    With no goal, the task is only to find where the limits are reached.
    """

    loop: Loop
    limits: Limits
    goal: Goal | None = SETPOINT
    variants: tuple[Variant, ...] = ()
    least_tolerance: float = FINEST_TOLERANCE

    @cached_property
    def saturates(self) -> bool:
        """Whether some limit is measured on a saturating step."""
        return self.loop.saturates and any(limit.on_step for limit in self.limits)

    @property
    def guard(self) -> Limit | None:
        """The limit that the goal brings, if its cost jumps."""
        return self.goal.guard if self.goal else None

    @property
    def tolerance(self) -> float:
        """The share of the cost that is worth searching for."""
        jumps = self.saturates or self.guard is not None
        return max(self.least_tolerance, _TOLERANCE_WITH_JUMPS * jumps)

    @property
    def plants(self) -> tuple[Variant, ...]:
        """The plants on which the limits are tried."""
        return self.variants or (Variant(self.loop),)

    @property
    def residual_count(self) -> int:
        """The number of residuals that `measure` returns."""
        return len(self.limits.active()) * len(self.plants) + (self.goal is not None)

    def h_ceiling(self) -> float:
        """Returns a bound on the optimum's h."""
        return min(
            x.loop.h_ceiling(self.limits, self.goal or SETPOINT) / x.h_factor for x in self.plants
        )

    def hi_ceiling(self, h: Floats) -> Floats:
        """Returns a bound on the optimum's hi; 0 where no hi is stable on every plant."""
        each = [x.loop.hi_ceiling(h * x.h_factor, roughly=True) / x.hi_factor for x in self.plants]
        return np.min(each, axis=0)

    def cost(self, h: Floats, hi: Floats) -> Floats:
        """Returns the goal's value."""
        return (self.goal or SETPOINT).cost(self.loop, h, hi)

    def excess(self, h: Floats, hi: Floats, known: Indexes | None = None) -> Floats:
        """Returns the constraint residuals, as [limit, plant, *shape], positive if violated.

        Each is a share of its limit, cut off where overshoots stop being exact. `known` are the
        loop's own indexes, if they are at hand.
        """
        return self._excess(Trial(self.loop, h, hi, self._positive_limits, known))

    def _excess(self, own: Trial) -> Floats:
        h, hi, limits = own.h, own.hi, self._positive_limits
        trials = [Trial(x.loop, h * x.h_factor, hi * x.hi_factor, limits) for x in self.variants]
        ratios = np.empty((len(limits.active()), len(self.plants), *h.shape))
        for row, limit in zip(ratios, limits, strict=True):
            tried = (trials if limit.under_model_error else []) or [own]
            row[...] = [
                (limit.measure(x) - limit.ideal) / (limit.bound - limit.ideal) for x in tried
            ]
        return ratios.clip(1 / NEAR, NEAR) - 1

    def measure(self, h: Floats, hi: Floats) -> tuple[Floats, Floats]:
        """Returns the residuals that bound hi from above, indexed [residual, *shape], and the cost.

        They are those of the constraints, and last the cost's slope in log hi, which turns
        positive past the cost's own minimum.
        """
        own = Trial(self.loop, h, hi, self._positive_limits)
        excess = self._excess(own)
        residuals = excess.reshape(prod(excess.shape[:2]), *h.shape)
        if self.goal is None:
            return residuals, np.ones(h.shape)
        if self.guard:
            cost = self.goal.measure(own) * hi ** -(_FOR_THE_INTEGRAL * self.loop.saturates)
            return np.concatenate([residuals, [-np.ones(h.shape)]]), cost
        step = sqrt(self.least_tolerance) / 10  # Rounding then moves the minimum by less.
        cost, just_below = self.cost(np.array([h, h]), np.array([hi, hi * (1 - step)]))
        with np.errstate(invalid="ignore"):
            slope = np.where(np.isfinite(cost), (cost / just_below - 1) / step, np.inf)
        return np.concatenate([residuals, [np.tanh(slope - _LEVEL)]]), cost

    @cached_property
    def _positive_limits(self) -> Limits:
        return Limits.of(*(x.at(max(x.bound, LEAST_LIMIT)) for x in self.limits))
