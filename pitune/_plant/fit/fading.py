"""A heater whose power fades as it warms, as a ceramic element's does by up to a half.

A linear fit of such a log gives the heater too much power at its target, and makes up for the
early rush with a false lead or a drift. So the input is weighted by the power at each temperature,

    u·(1 + fade·(working point − y))

which leaves a linear plant: the heater as it is at the working point.
"""

from dataclasses import dataclass, replace

import numpy as np

from pitune._plant.fit.candidate import Candidate, polish
from pitune._plant.fit.readings import HeldInput, Readings
from pitune._plant.fit.selection import condensed, parted
from pitune._plant.fit.start import HOT, is_heater, starts_cold
from pitune._plant.logs.log import Log

# The cold heater's excess of power is tried in these steps. A linear fit of one step's worth is
# off by under 10% in its gain, so less is left alone.
_STEP, _MOST_STEPS = 0.2, 6
# Too much fade would leave the gains too high, so a step must cut the mean square error to this.
# The first step takes the benchmark's ceramic heaters to 0.7 or less.
_WORTH_A_STEP = 0.75


@dataclass(frozen=True)
class Fading:
    """The share of its power at the working point that a heater loses with each degree."""

    fade: float
    working_point: float

    def weighted(self, readings: Readings) -> Readings:
        """Returns the readings with the input as it acts. That must be 0 at rest."""
        times = np.union1d(readings.u.times, readings.t[readings.t > readings.u.times[0]])
        y = np.interp(times + np.diff(times, append=times[-1]) / 2, readings.t, readings.y)
        power = readings.u.at(times) * (1 + self.fade * (self.working_point - y))
        return replace(readings, u=HeldInput.logged(times, power, 0.0))


def fading_of(log: Log, readings: Readings, first_order: Candidate) -> Fading | None:
    """Finds the fade that fits best, or returns None if the log shows none.

    A second mass also slows a warm-up as it goes, so each fade is tried with a lead as well. A bed
    is left alone: its copper loses a fifth at most, which errs on the safe side.
    """
    hottest, coldest = float(np.percentile(readings.y, 95)), float(readings.y.min())
    if not is_heater(log) or hottest - coldest < HOT or first_order.slope <= 0:
        return None
    working_point = min((log.firmware and log.firmware.target) or hottest, float(readings.y.max()))
    step, short = _STEP / (working_point - coldest), condensed(readings, first_order)
    drift, lag = None if starts_cold(log) else 0.0, max(first_order.delay / 2, short.sample_time)
    start = replace(first_order, delay=first_order.delay / 2, drift=drift).with_lags(lag)
    # Most heaters stop here, at the cost of two quick fits.
    plain, faded = polish(short, start, roughly=True), Fading(step, working_point).weighted(short)
    if polish(faded, plain, roughly=True).rmse(faded) >= plain.rmse(short):
        return None
    leading = replace(start, lead=0.0).with_lags(8 * lag, lag)
    models, errors = [plain, leading], []
    for count in range(_MOST_STEPS + 1):
        rows = Fading(count * step, working_point).weighted(short)
        models = [polish(rows, parted(model) or model, roughly=True) for model in models]
        errors.append(min(model.rmse(rows) for model in models) ** 2)
        if count and errors[-1] > _WORTH_A_STEP * errors[-2]:
            break
    if len(errors) < 3:
        return None
    before, least, after = errors[-3:]  # A parabola through these finds the least between steps.
    offset = np.clip((before - after) / max(before - 2 * least + after, 1e-300) / 2, -0.5, 0.5)
    return Fading(float(len(errors) - 2 + offset) * step, working_point)
