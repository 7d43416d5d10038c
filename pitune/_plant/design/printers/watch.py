"""The checks by which a printer's firmware shuts down a heater that seems to have failed.

Both firmwares set a checkpoint now and then, and expect two more degrees within a fixed time of
it. Where the checkpoints fall depends on the temperature at the start, so the margins here take
every instant as a possible checkpoint. That also makes them continuous in the gains, as a search
needs. A margin is at most 1, and negative if the warm-up can trip the check.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pitune._core.arrays import Floats

_RISE = 2.0  # By default, both firmwares expect this many degrees after a checkpoint.
_NEAR = 5.0  # They expect no rise within this many degrees of the target.
_MOST_CHECKS = 4000  # A longer warm-up is checked less often than once a second.


@dataclass(frozen=True)
class KlipperWatch:
    """Klipper's `verify_heater`, from klippy/extras/verify_heater.py.

    It integrates how far the temperature is below the target less `hysteresis`, and shuts down at
    `max_error` degree seconds. The integral is cleared at each checkpoint for as long as the
    warm-up reaches the next one in time, and whenever the temperature is within `hysteresis`.
    """

    name: ClassVar = "verify_heater"
    check_gain_time: float
    max_error: float = 120.0
    hysteresis: float = _NEAR
    heating_gain: float = _RISE

    def margin(self, seconds: Floats, error: Floats) -> float:
        """Returns the margin of a warm-up whose error is the target less the temperature."""
        times, errors = _each_second(seconds, error, self.hysteresis - self.heating_gain)
        shortfall = np.maximum(errors - self.hysteresis, 0.0)
        total = (np.cumsum(shortfall) - shortfall) * (times[1] - times[0])
        # A warm-up that ends short of the target is taken to stay there for another hour.
        at_end = total[-1] + 3600 * shortfall[-1]
        when_cleared = np.minimum.accumulate(np.where(shortfall > 0, at_end, total)[::-1])[::-1]
        margins = 1 - (when_cleared - total) / max(self.max_error, 1e-9)
        warming = np.minimum.accumulate(shortfall) > 0
        rises = _rise_margins(
            times, errors, self.check_gain_time, self.heating_gain, self.hysteresis
        )
        return min(float(np.where(warming, np.maximum(margins, rises), margins).min()), 1.0)


@dataclass(frozen=True)
class MarlinWatch:
    """Marlin's `HeaterWatch` and its thermal runaway protection, from module/temperature.cpp.

    The first halts the printer at a missed checkpoint, and sets none within 6 degrees of the
    target. The second starts once the target is reached, and halts the printer if the temperature
    then stays `hysteresis` degrees below it for `runaway_period` seconds.
    """

    name: ClassVar = "Marlin's thermal protection"
    watch_period: float
    runaway_period: float
    hysteresis: float

    def margin(self, seconds: Floats, error: Floats) -> float:
        """Returns the margin of a warm-up whose error is the target less the temperature."""
        times, errors = _each_second(seconds, error, self.hysteresis / 2)
        unwatched = (_NEAR + 1 - errors) / _RISE
        rises = _rise_margins(times, errors, self.watch_period, _RISE, _NEAR)
        margins = np.maximum(rises, unwatched)
        watched = np.minimum.accumulate(errors) > _NEAR - _RISE
        margin = float(margins.min(where=watched, initial=1.0))

        held = errors[np.minimum.accumulate(errors) <= 0]
        window = max(round(self.runaway_period / (times[1] - times[0])), 1)
        if held.size < window:
            return margin
        lasting_error = sliding_window_view(held, window).min(axis=1).max()
        return min(margin, 2 * (1 - float(lasting_error) / self.hysteresis))


Watch = KlipperWatch | MarlinWatch


def _each_second(seconds: Floats, error: Floats, harmless: float) -> tuple[Floats, Floats]:
    """Resamples the error once a second, until a minute after it last exceeds `harmless`."""
    last = seconds[error.size - 1 - np.argmax(error[::-1] > harmless)]
    step = max(1.0, (last - seconds[0]) / _MOST_CHECKS)
    times = np.arange(seconds[0], last + 60 + step, step)
    return times, np.interp(times, seconds, error)


def _rise_margins(times: Floats, errors: Floats, period: float, rise: float, near: float) -> Floats:
    """Returns by what share of `rise` a checkpoint at each time is beaten a period later."""
    return (np.maximum(errors - rise, near) - np.interp(times + period, times, errors)) / rise
