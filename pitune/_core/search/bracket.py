"""Brackets on the best hi of a batch of columns, and the roots that they point to."""

from dataclasses import dataclass

import numpy as np

from pitune._core.arrays import Bools, Floats

# The next trials, as shares of a bracket, while one of its ends is untried. The lower end is a long
# way down, with the root likely just below the trials so far; the upper end is seldom far.
_DOWNWARDS = np.array([0, 0.8, 0.93, 0.97, 0.99])[:, None]
_UPWARDS = np.array([0.02, 0.1, 0.25, 0.5, 1])[:, None]
# Otherwise they surround the estimate: by these multiples of its error, but by no more than these
# shares of the way to an end.
_SPREAD = np.array([-3, -1, 0, 1, 3])[:, None]
_REACH = np.array([2, 1, 0, 1, 2])[:, None] / 3


@dataclass(frozen=True)
class Points:
    """One point of each column. All but log hi is NaN where the point has not been tried."""

    table: Floats
    """[log hi, log cost and then each reason to stop; column]"""

    @property
    def log_hi(self) -> Floats:
        """Where it is."""
        return self.table[0]

    @property
    def log_cost(self) -> Floats:
        """The goal there."""
        return self.table[1]


@dataclass(frozen=True)
class Root:
    """The estimate for each column; its cost is NaN until some hi has kept the limits."""

    log_hi: Floats
    log_cost: Floats
    error: Floats


@dataclass(frozen=True)
class Brackets:
    """The highest point with no reason to stop, the next one up, and a neighbour on either side."""

    table: Floats
    """[row as in `Points`; below, low, high or above; column]"""

    @classmethod
    def untried(cls, low: Floats, high: Floats, reasons: int) -> "Brackets":
        """Whole columns, between these values of log hi."""
        table = np.full((2 + reasons, 4, low.size), np.nan)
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
        """In log hi."""
        return self.high.log_hi - self.low.log_hi

    def select(self, columns: Bools) -> "Brackets":
        """Some of the columns."""
        return Brackets(self.table[..., columns])

    def least_log_cost(self) -> Floats:
        """No point within a bracket costs less; NaN if the cost's minimum may lie inside."""
        still_falling = self.high.table[-1] < 0
        return np.where(still_falling, self.high.log_cost, np.nan)

    def narrowed(self, log_hi: Floats, reasons: Floats, cost: Floats) -> "Brackets":
        """Returns the brackets after rising trials within each, indexed [trial, column]."""
        tried = np.concatenate([[log_hi, np.log(np.minimum(cost, 1e300))], reasons])
        points = np.concatenate([self.table[:, :2], tried, self.table[:, 2:]], axis=1)
        allowed = reasons.max(axis=0) <= 0
        trials_passed = (allowed * np.arange(1, len(log_hi) + 1)[:, None]).max(axis=0)
        return Brackets(
            points[:, trials_passed + np.arange(4)[:, None], np.arange(log_hi.shape[1])]
        )

    def root(self) -> Root:
        """Where the first reason appears, by a chord that is then bent through the neighbours.

        Each neighbour gives a bend. Where the two differ, or are strong, the reason has a corner
        nearby, and the correction is no better than it is large.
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
        cost_rise = np.where(np.abs(steps[1, 1]) < 100, steps[1, 1], 0)  # not into instability
        log_cost = self.low.log_cost + share * (cost_rise - cost_bends.mean(axis=0) * (1 - share))
        error = np.maximum(width * doubt / 4, np.abs(cost_bends[0] - cost_bends[1]) / 8)
        error = np.where(np.isnan(steps[1, 1]), width, error)
        return Root(self.low.log_hi + share * width, log_cost, error)

    def next_trials(self, root: Root) -> Floats:
        """Rising values of log hi, [trial, column]."""
        low, high = self.low, self.high
        down, up = _REACH * (low.log_hi - root.log_hi), _REACH * (high.log_hi - root.log_hi)
        around = root.log_hi + np.minimum(np.maximum(_SPREAD * root.error, down), up)
        # A poor estimate is not worth surrounding: five even cuts are surer.
        even = np.arange(1, 6)[:, None] / 6
        shares = np.where(np.isnan(high.log_cost), _UPWARDS, even)
        shares = np.where(np.isnan(low.log_cost), _DOWNWARDS, shares)
        return np.where(root.error < 0.1 * self.width, around, low.log_hi + shares * self.width)
