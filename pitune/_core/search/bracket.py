"""Brackets on the best hi for a batch of values of h, and the roots that they point to.

A column is one value of h. Its best hi is the lowest root of its constraint residuals.
"""

from dataclasses import dataclass

import numpy as np

from pitune._core.arrays import Bools, Floats

# While one end of a bracket is untried, the next trials lie at these shares of it. The lower end is
# far down, with the root likely just below the trials so far; the upper end is seldom far.
_DOWNWARDS = np.array([0, 0.8, 0.93, 0.97, 0.99])[:, None]
_UPWARDS = np.array([0.02, 0.1, 0.25, 0.5, 1])[:, None]
# Otherwise they surround the estimate: by these multiples of its error, but by no more than these
# shares of the way to an end.
_SPREAD = np.array([-3, -1, 0, 1, 3])[:, None]
_REACH = np.array([2, 1, 0, 1, 2])[:, None] / 3


@dataclass(frozen=True)
class Points:
    """One point in each column. All but its log hi is NaN until the point has been tried."""

    table: Floats
    """The rows are log hi, log cost and then each residual."""

    @property
    def log_hi(self) -> Floats:
        """The logarithm of hi at each point."""
        return self.table[0]

    @property
    def log_cost(self) -> Floats:
        """The logarithm of the cost at each point."""
        return self.table[1]


@dataclass(frozen=True)
class Root:
    """The estimated root in each column. Its cost is NaN until some hi has kept the limits."""

    log_hi: Floats
    log_cost: Floats
    error: Floats


@dataclass(frozen=True)
class Brackets:
    """In each column, the highest feasible point, the next one up, and their two neighbours."""

    table: Floats
    """This is indexed by the rows of `Points`, the four points in rising order, and column."""

    @classmethod
    def untried(cls, low: Floats, high: Floats, residuals: int) -> "Brackets":
        """Returns brackets that span whole columns, between these values of log hi."""
        table = np.full((2 + residuals, 4, low.size), np.nan)
        table[0] = low, low, high, high
        return cls(table)

    @property
    def low(self) -> Points:
        """The lower ends."""
        return Points(self.table[:, 1])

    @property
    def high(self) -> Points:
        """The upper ends."""
        return Points(self.table[:, 2])

    @property
    def width(self) -> Floats:
        """The width of each bracket in log hi."""
        return self.high.log_hi - self.low.log_hi

    def select(self, columns: Bools) -> "Brackets":
        """Returns the brackets of some of the columns."""
        return Brackets(self.table[..., columns])

    def least_log_cost(self) -> Floats:
        """Returns a lower bound on each bracket's cost, or NaN if the minimum may be inside."""
        still_falling = self.high.table[-1] < 0
        return np.where(still_falling, self.high.log_cost, np.nan)

    def narrowed(self, log_hi: Floats, residuals: Floats, cost: Floats) -> "Brackets":
        """Returns the brackets after rising trials within each, indexed [trial, column]."""
        tried = np.concatenate([[log_hi, np.log(np.minimum(cost, 1e300))], residuals])
        points = np.concatenate([self.table[:, :2], tried, self.table[:, 2:]], axis=1)
        allowed = residuals.max(axis=0) <= 0
        trials_passed = (allowed * np.arange(1, len(log_hi) + 1)[:, None]).max(axis=0)
        return Brackets(
            points[:, trials_passed + np.arange(4)[:, None], np.arange(log_hi.shape[1])]
        )

    def root(self) -> Root:
        """Estimates where a residual first turns positive, by a secant with a quadratic correction.

        Each neighbour gives a curvature. Where the two differ, or are strong, the residual has a
        kink nearby, and the estimate's error is as large as the correction.
        """
        width, columns = self.width, np.arange(self.table.shape[2])
        with np.errstate(divide="ignore", invalid="ignore"):
            steps = self.table[:, 1:] - self.table[:, :-1]
            slopes = steps / steps[0]
            bends = (slopes[:, 1:] - slopes[:, :-1]) * (width**2 / (steps[0, 1:] + steps[0, :-1]))
            below, rise = self.table[2:, 1], steps[2:, 1]
            chord_shares = np.where(below + rise > 0, -below / rise, np.inf)
            first = np.fmin(chord_shares, 2).argmin(axis=0)
            left_bend, right_bend = (bends[2 + first, :, columns] / rise[first, columns, None]).T
        share = np.fmin(chord_shares[first, columns], 1)
        # With one neighbour missing the other stands for both, and the error is the whole bend.
        one_sided = np.isnan(left_bend + right_bend)
        least, most = np.fmin(left_bend, right_bend), np.fmax(left_bend, right_bend)
        strength = np.fmin(np.maximum(-least, most), 1)
        bend = np.where(strength < 0.5, (least + most) / 2, 0)
        doubt = np.where(one_sided, strength, np.minimum((most - least) / 2 + 2 * strength**2, 1))
        share += bend * share * (1 - share)

        cost_bends = np.where(np.abs(bends[1]) < 1, bends[1], 0)
        cost_rise = np.where(np.abs(steps[1, 1]) < 100, steps[1, 1], 0)  # Skip unstable ends.
        log_cost = self.low.log_cost + share * (cost_rise - cost_bends.mean(axis=0) * (1 - share))
        error = np.maximum(width * doubt / 4, np.abs(cost_bends[0] - cost_bends[1]) / 8)
        error = np.where(np.isnan(steps[1, 1]), width, error)
        return Root(self.low.log_hi + share * width, log_cost, error)

    def next_trials(self, root: Root) -> Floats:
        """Returns rising values of log hi to try, indexed [trial, column]."""
        low, high = self.low, self.high
        down, up = _REACH * (low.log_hi - root.log_hi), _REACH * (high.log_hi - root.log_hi)
        around = root.log_hi + np.minimum(np.maximum(_SPREAD * root.error, down), up)
        # A poor estimate is not worth surrounding: five even cuts are surer.
        even = np.arange(1, 6)[:, None] / 6
        shares = np.where(np.isnan(high.log_cost), _UPWARDS, even)
        shares = np.where(np.isnan(low.log_cost), _DOWNWARDS, shares)
        return np.where(root.error < 0.1 * self.width, around, low.log_hi + shares * self.width)
