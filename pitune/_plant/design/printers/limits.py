"""The limits that a printer's firmware sets on a warm-up."""

from dataclasses import replace

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.loops.build import rebuilt
from pitune._core.loops.criteria import Limit, Limits, Trial
from pitune._core.loops.loop import Loop
from pitune._plant.design.printers.watch import Watch

WATCH = "heater_watch"
_WATCH_BOUND = 0.9  # The watch trips at 1, and a design leaves some room for model error.
_EVEN_TIMES, _LATER_TIMES = 1500, 150


def watch_limit(
    watch: Watch, step: float, seconds: float, rise: float, bands: tuple[float, ...]
) -> Limit:
    """Returns the limit that keeps a warm-up of `step` degrees from tripping the heater watch.

    The loop's unit of time is `seconds`, and the warm-up takes `rise` seconds at full power. The
    limit holds for each of the controller's possible `bands`, in degrees.
    """
    end = 2 * rise + 200
    even = np.linspace(0, end, min(round(end), _EVEN_TIMES), endpoint=False)
    times = np.concatenate([even, np.geomspace(end, 5 * end, _LATER_TIMES)])

    def measure(trial: Trial) -> Floats:
        loops = (_with_band(trial.loop, band / step) for band in bands)
        y = np.array([loop.response(trial.h, trial.hi, times / seconds)[0] for loop in loops])
        errors = step * (1 - y.reshape(-1, times.size))
        margins = [watch.margin(times, x) if np.isfinite(x).all() else -np.inf for x in errors]
        return 1 - np.reshape(margins, y.shape[:-1]).min(axis=0)

    return Limit(
        WATCH, WATCH, "heater watch", measure, on_step=True, under_model_error=False, costly=True
    ).at(_WATCH_BOUND)


def other_band_limit(band: float, po_y: float) -> Limit:
    """Returns the limit on overshoot under another band, which is a share of the step."""

    def measure(trial: Trial) -> Floats:
        loop = _with_band(trial.loop, band)
        return Trial(loop, trial.h, trial.hi, Limits(po_y=max(po_y, 1e-10))).overshoots[0]

    title = "overshoot with the other functional range"
    return Limit(
        "other_range",
        "other_range",
        title,
        measure,
        on_step=True,
        under_model_error=False,
        is_overshoot=True,
        reported=False,
    ).at(po_y)


def _with_band(loop: Loop, band: float) -> Loop:
    return rebuilt(loop, law=replace(loop.law, band=band))
