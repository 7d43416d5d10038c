"""What a firmware's log shows of its closed loop, read from the rows without any model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.law import ControlLaw, Pid
from pitune._plant.controllers.choice import logged_controller, logged_loop
from pitune._plant.fit.result import WarmUp
from pitune._plant.logs.log import Log
from pitune._plant.logs.runs import AT_TARGET

MOST_OF_THE_WAY = 0.9  # A warm-up is timed to this share of its way, as a rise time is.
_NEAR = 1.0  # Within so many °C a firmware counts a target as reached.
_LEAST_SWING = 0.5  # A smaller swing in °C is five of the last digits that Klipper logs.
_NOISE_SWING = 7  # A thousand readings of normal noise span under this many standard deviations.
# A loop with Ms ≤ 2.5 at least halves each swing. In the benchmark, ten of twelve loops with an Ms
# over 5 make four swings at a steady beat, and none of the 24 others does.
_QUIET_SWINGS, _RINGING_SWINGS = 2, 4
# Klipper holds back changes of power under 5%, which lets a good loop hunt by twice that. Ringing
# moves the power by more, or y by over twice the least swing.
_HUNTING = 0.15
_STEADY_BEAT = 1.25  # Ringing keeps its period to this factor, as the swings die away or grow.
_JOLT = 2.0  # A jolt of so many °C is as large as the error that a replay is allowed.
_FEWEST_ROWS = 15  # A loop that is unstable within one row's time shows it in so many.


@dataclass(frozen=True, eq=False)
class Hold:
    """The rows from a change of the target until the next, recorded or simulated."""

    t: Floats
    y: Floats
    u: Floats
    """The input, as a share of its range."""
    target: float
    noise: float

    @cached_property
    def figures(self) -> WarmUp:
        """The figures that these rows give, though they may end before y has settled."""
        errors, time = self._error, None
        level = (1 - MOST_OF_THE_WAY) * errors[0]
        if -errors[0] > AT_TARGET and errors.max() >= level:
            row = int(np.argmax(errors >= level))
            time = float(np.interp(level, errors[row - 1 : row + 1], self.t[row - 1 : row + 1]))
        undisturbed = errors if self.disturbed_at is None else errors[self._turns[:1]]
        late = errors[(self._arrival + 2 * errors.size) // 3 - 1 :]
        return WarmUp(
            time=None if time is None else time - float(self.t[0]),
            overshoot=max(float(undisturbed.max()), 0.0),
            ripple=float(np.ptp(np.percentile(late, [5, 95]))) / 2,
        )

    @property
    def warm_up(self) -> WarmUp:
        """The figures, less those that would need more rows."""
        since_peak = self.t.size - max(int(self._error.argmax()), self._arrival)
        if not self._turns and since_peak < _FEWEST_ROWS:
            return WarmUp(self.figures.time, None, None)
        return self.figures if self.figures.time else WarmUp(None, None, self.figures.ripple)

    @cached_property
    def rings(self) -> bool:
        """Whether y swings to and fro at the target, several times and at a steady beat."""
        interval = float(np.median(np.diff(self.t)))
        for first in range(self._swings.size - _RINGING_SWINGS + 1):
            turns = self._turns[first : first + _RINGING_SWINGS + 1]
            periods = self.t[turns[2:]] - self.t[turns[:-2]]
            is_steady = periods.max() <= _STEADY_BEAT * periods.min() + interval
            is_wide = np.abs(np.diff(self.y[turns])).min() > 2 * _LEAST_SWING
            if is_steady and (is_wide or np.ptp(self.u[turns[1] : turns[-1]]) > _HUNTING):
                return True
        return False

    @property
    def quiet(self) -> bool:
        """Whether the controller was at work for some time, and y hardly swung."""
        at_work = np.count_nonzero((self.u > 0) & (self.u < 1)) >= _FEWEST_ROWS
        is_still = self._swings[_QUIET_SWINGS:].max(initial=0) < 2 * _LEAST_SWING
        return bool(at_work and is_still and not self.rings and self.disturbed_at is None)

    @property
    def disturbed_at(self) -> float | None:
        """The time at which y is thrown off the target by more than a loop's own dying swings."""
        heights = np.abs(self._error[self._turns])
        least = _JOLT + _NOISE_SWING * self.noise / 2
        jolts = np.flatnonzero(heights[1:] > np.maximum(heights[:-1], least))
        return float(self.t[self._turns[jolts[0] + 1]]) if jolts.size and not self.rings else None

    @cached_property
    def _error(self) -> Floats:
        """y less the target, with the sign that makes it start below 0."""
        return (self.y - self.target) * (1 if self.y[0] <= self.target else -1)

    @cached_property
    def _arrival(self) -> int:
        return int(np.argmax(np.append(self._error >= -_NEAR, True)))

    @cached_property
    def _turns(self) -> list[int]:
        """The rows of the peaks and troughs from which y comes back by more than the noise."""
        least, errors = max(_LEAST_SWING, _NOISE_SWING * self.noise), self._error.tolist()
        turns, extreme, side = [], self._arrival, 1
        for row in range(self._arrival, len(errors)):
            if side * (errors[row] - errors[extreme]) > 0:
                extreme = row
            elif side * (errors[extreme] - errors[row]) > least:
                turns.append(extreme)
                extreme, side = row, -side
        return turns

    @cached_property
    def _swings(self) -> Floats:
        return np.abs(np.diff(self._error[self._turns]))


@dataclass(frozen=True, eq=False)
class Record:
    """A run under known settings, with the target and the input at each reading."""

    log: Log
    law: ControlLaw
    other_laws: tuple[ControlLaw, ...]
    """The firmware may run one of these instead, if its log does not tell its version."""
    gains: Pid
    targets: Floats
    u: Floats
    rows: slice
    """The rows of the target at which y stays longest."""

    @classmethod
    def of(cls, log: Log) -> "Record | None":
        """Returns None unless the log holds the settings, and rows in which they were at work."""
        if log.targets is None or (loop := logged_loop(log)) is None:
            return None
        held = np.maximum(np.searchsorted(log.u_t, log.t, "right") - 1, 0)
        targets, (law, gains) = log.targets[held], loop
        firsts = np.flatnonzero(np.diff(targets, prepend=np.nan) != 0)
        stays = [
            slice(first, end)
            for first, end in zip(firsts, [*firsts[1:], targets.size], strict=True)
            if end - first >= _FEWEST_ROWS
        ]
        # A controller that names no period acts on each reading.
        law = replace(law, period=law.period or float(np.median(np.diff(log.t))))
        if not (stays and law.period):
            return None
        near = np.abs(log.y - targets) < AT_TARGET
        rows = max(stays, key=lambda rows: (near[rows].sum(), rows.start))
        controller = logged_controller(log)
        others = tuple(x.law for x in controller.variants) if controller else ()
        others = tuple(x for x in others if x.period == law.period and not x.preloaded)
        return cls(log, law, others, gains, targets, log.u[held], rows)

    @cached_property
    def noise(self) -> float:
        """The sensor's noise near the target, from the floor of the spectrum of y.

        Ringing fills a few frequencies, and a warm-up the lowest. A quarter of the powers of white
        noise lie below 0.288 times their mean.
        """
        y = self.log.y[self.rows]
        near = np.flatnonzero(np.abs(y - self.targets[self.rows.start]) < AT_TARGET)
        y = y[min(near.min(initial=y.size), y.size - _FEWEST_ROWS) :]
        rows, window = np.arange(y.size), np.hanning(y.size + 2)[1:-1]
        wiggles = y - np.polynomial.Polynomial.fit(rows, y, 2)(rows)
        powers = np.abs(np.fft.rfft(window * wiggles)[1:]) ** 2 / (window @ window)
        return float(np.sqrt(np.percentile(powers, 25) / 0.288))

    @cached_property
    def recorded(self) -> Hold:
        """What the loop did."""
        return self.hold(self.log.y, self.u)

    def hold(self, y: Floats, u: Floats) -> Hold:
        """Returns the chosen rows of signals that have a value at each reading."""
        share, rows = (u - self.law.low) / (self.law.high - self.law.low), self.rows
        target = float(self.targets[rows.start])
        return Hold(self.log.t[rows], y[rows], share[rows].round(3), target, self.noise)
