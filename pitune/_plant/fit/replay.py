"""Models held against the record: the settings in use run on each, through the logged targets.

Least squares asks only whether a model follows y, given the logged u. It can pass a model that
would ring under settings which the log shows holding still, since the difference is a fraction of
a second of delay. Closing the loop brings that difference out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from pitune._core.arrays import Floats, Indices
from pitune._core.law import AntiWindup
from pitune._core.plant import Plant
from pitune._core.sampled.replay import Course, peak_sensitivity, replay
from pitune._plant.fit.fading import Fading
from pitune._plant.fit.record import MOST_OF_THE_WAY, Hold, Record
from pitune._plant.fit.result import Replay
from pitune._plant.fit.start import starts_cold
from pitune._plant.logs.log import first_level, first_time

# In the benchmark of klippy.log files, no loop with a larger Ms than the first leaves a quiet
# record, and none with a smaller Ms than the second rings.
_MOST_QUIET_MS, _LEAST_RINGING_MS = 8.0, 2.5
# The sound fits in the benchmark of real logs miss by up to 15% in time, and 1.6 °C in overshoot.
_TIME_ERROR, _OVERSHOOT_ERROR = 0.15, 2.0
_MOST_SAMPLES = 1_000_000  # A replay stops after so many periods, which is days for a printer.


@dataclass(frozen=True, eq=False)
class Trial:
    """The record of one run, with what is known of the heater besides its linear model."""

    record: Record
    room: float
    """The level at which y would rest with the input at 0."""
    fading: Fading | None = None

    def replay(self, plant: Plant) -> Replay:
        """Runs each loop that the log leaves open on a plant, and returns the closest."""
        record, log = self.record, self.record.log
        laws, runs = [record.law, *record.other_laws], []
        if not starts_cold(log):  # A stale reading is that of a firmware which has just started.
            laws = [replace(law, stale_reading=None) for law in laws]
        for law, course in product(laws, self._courses(plant)):
            y, u = replay(plant, law, record.gains, course)
            runs.append((self.room + y[self._samples], u[self._samples]))
        y, u = min(runs, key=lambda run: np.abs(run[0] - log.y)[record.rows].mean())
        recorded, predicted = record.recorded, record.hold(y, u)
        return Replay(
            t=log.t - first_time(log),
            targets=record.targets,
            y=log.y,
            predicted_y=y,
            start=float(recorded.y[0]),
            target=recorded.target,
            recorded=recorded.warm_up,
            predicted=predicted.figures,
            rings=recorded.rings,
            quiet=recorded.quiet,
            agrees=damps_as_recorded(plant, [record]) and _warms_up_alike(recorded, predicted),
        )

    def miss(self, found: Replay) -> float:
        """Returns the mean distance of a replay from the record."""
        return float(np.abs(found.predicted_y - found.y)[self.record.rows].mean())

    @cached_property
    def _times(self) -> Floats:
        """The times of the controller's samples."""
        t, period = self.record.log.t, self.record.law.period
        return t[0] - self._late + period * np.arange(min(np.ptp(t) / period + 5, _MOST_SAMPLES))

    @cached_property
    def _late(self) -> float:
        """The usual time by which a row follows the change that it is the first to show."""
        return max(float(np.median(np.diff(self.record.log.t))) - self.record.law.period, 0) / 2

    @cached_property
    def _samples(self) -> Indices:
        """The sample that each row shows."""
        return np.searchsorted(self._times, self.record.log.t, "right") - 1

    def _courses(self, plant: Plant) -> Iterator[Course]:
        """Yields the course with each value that the integral may have had at its start."""
        record, log = self.record, self.record.log
        rows = np.searchsorted(log.t - self._late, self._times, "right") - 1
        start, target = first_level(log) - self.room, record.recorded.target - self.room
        course = Course(
            setpoints=record.targets[rows] - self.room,
            inputs=record.u[rows],
            noise=np.random.default_rng(0).normal(0, record.noise, rows.size),
            y_start=start,
            fade=self.fading.fade if self.fading else 0.0,
            working_point=self.fading.working_point - self.room if self.fading else 0.0,
        )
        if log.u_before is None and np.isfinite(record.targets[0]):  # It was holding its target.
            yield replace(course, u_start=plant.holding * start, integral=plant.holding * start)
            return
        yield course
        if record.law.anti_windup is AntiWindup.FREEZE and not starts_cold(log):
            # An earlier warm-up has left the integral there.
            yield replace(course, integral=plant.holding * target)


def damps_as_recorded(plant: Plant, records: Sequence[Record]) -> bool:
    """Tells whether each run's settings are as calm or as restless on a plant as its record."""
    for record in records:
        ms = peak_sensitivity(plant, record.law, record.gains)
        if record.recorded.quiet and ms > _MOST_QUIET_MS:
            return False
        if record.recorded.rings and ms < _LEAST_RINGING_MS:
            return False
    return True


def _warms_up_alike(recorded: Hold, predicted: Hold) -> bool:
    seen, foreseen = recorded.warm_up, predicted.figures
    if recorded.quiet and predicted.rings:
        return False
    if seen.time is not None:
        time = foreseen.time
        if time is None:  # The rows end first, so the model goes on at its mean pace.
            covered = (predicted.y[-1] - recorded.y[0]) / (recorded.target - recorded.y[0])
            time = float(np.ptp(recorded.t)) * MOST_OF_THE_WAY / max(covered, 1e-9)
        if abs(time - seen.time) > _TIME_ERROR * seen.time + 2 * np.median(np.diff(recorded.t)):
            return False
    if seen.overshoot is None or foreseen.overshoot is None or recorded.disturbed_at is not None:
        return True
    return abs(foreseen.overshoot - seen.overshoot) <= max(_OVERSHOOT_ERROR, seen.overshoot / 2)
