"""The checks by which a printer's firmware shuts down a heater that seems to have failed.

Both firmwares set a checkpoint now and then, and expect two more degrees within a fixed time of
it. Where the checkpoints fall depends on the temperature at the start, so the margins here take
every instant as a possible checkpoint. That also makes them continuous in the gains, as a search
needs. A margin is at most 1, and negative if the warm-up can trip the check.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pitune._core.arrays import Floats

_RISE = 2.0  # Both firmwares expect this many degrees after a checkpoint.
_NEAR = 5.0  # Neither expects a rise within this many degrees of the target.
_MOST_CHECKS = 4000  # A longer warm-up is checked less often than once a second.


@dataclass(frozen=True)
class KlipperWatch:
    """Klipper's `verify_heater`, from klippy/extras/verify_heater.py.

    It integrates how far the temperature is below the target less 5 degrees, and shuts down at
    `max_error` degree seconds. The integral is cleared at each checkpoint for as long as the
    warm-up reaches the next one in time, and whenever the temperature is within the 5 degrees.
    """

    check_gain_time: float
    max_error: float = 120.0

    def margin(self, seconds: Floats, error: Floats) -> float:
        """The margin of a warm-up whose error, the target less the temperature, is in degrees."""
        times, errors = _each_second(seconds, error, _NEAR - _RISE)
        shortfall = np.maximum(errors - _NEAR, 0.0)
        total = (np.cumsum(shortfall) - shortfall) * (times[1] - times[0])
        # A warm-up that ends short of the target is taken to stay there for another hour.
        at_end = total[-1] + 3600 * shortfall[-1]
        when_cleared = np.minimum.accumulate(np.where(shortfall > 0, at_end, total)[::-1])[::-1]
        margins = 1 - (when_cleared - total) / self.max_error
        warming = np.minimum.accumulate(shortfall) > 0
        rises = _rise_margins(times, errors, self.check_gain_time)
        return min(float(np.where(warming, np.maximum(margins, rises), margins).min()), 1.0)


@dataclass(frozen=True)
class MarlinWatch:
    """Marlin's `HeaterWatch` and its thermal runaway protection, from module/temperature.cpp.

    The first halts the printer at a missed checkpoint, and sets none within 6 degrees of the
    target. The second starts once the target is reached, and halts the printer if the temperature
    then stays `hysteresis` degrees below it for `runaway_period` seconds.
    """

    watch_period: float
    runaway_period: float
    hysteresis: float

    def margin(self, seconds: Floats, error: Floats) -> float:
        """The margin of a warm-up whose error, the target less the temperature, is in degrees."""
        times, errors = _each_second(seconds, error, self.hysteresis / 2)
        unwatched = (_NEAR + 1 - errors) / _RISE
        margins = np.maximum(_rise_margins(times, errors, self.watch_period), unwatched)
        watched = np.minimum.accumulate(errors) > _NEAR - _RISE
        margin = float(margins.min(where=watched, initial=1.0))

        held = errors[np.minimum.accumulate(errors) <= 0]
        window = max(round(self.runaway_period / (times[1] - times[0])), 1)
        if held.size < window:
            return margin
        lasting_error = sliding_window_view(held, window).min(axis=1).max()
        return min(margin, 2 * (1 - float(lasting_error) / self.hysteresis))


KLIPPER_HOT_END, KLIPPER_BED = KlipperWatch(20), KlipperWatch(60)
MARLIN_HOT_END, MARLIN_BED = MarlinWatch(40, 40, 4), MarlinWatch(60, 20, 2)


def _each_second(seconds: Floats, error: Floats, harmless: float) -> tuple[Floats, Floats]:
    """Resample the error once a second, until a minute after it last exceeds `harmless`."""
    last = seconds[error.size - 1 - np.argmax(error[::-1] > harmless)]
    step = max(1.0, (last - seconds[0]) / _MOST_CHECKS)
    times = np.arange(seconds[0], last + 60 + step, step)
    return times, np.interp(times, seconds, error)


def _rise_margins(times: Floats, errors: Floats, period: float) -> Floats:
    """How far a checkpoint at each time is beaten a period later, as a share of the rise due."""
    return (np.maximum(errors - _RISE, _NEAR) - np.interp(times + period, times, errors)) / _RISE
