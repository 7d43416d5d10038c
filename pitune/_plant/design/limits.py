"""The limits that only a real loop has, beside the overshoots and Ms of the core."""

from dataclasses import replace
from typing import Any

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.loops.criteria import DEFAULT_MS, Limit, Limits, Trial
from pitune._core.loops.delay import DelayLoop
from pitune._core.loops.delay_free import DelayFreeLoop
from pitune._core.plant import Plant

DEFAULT_NOISE = 0.05
"""A larger share of its range in noise wears an actuator, and clips u near its limits."""
FRAGILE_MS = 2.0
"""A higher Ms leaves little room for model error."""
CONTINUOUS_PERIOD = 1e-4  # Sampling this often, in dead times, stands for continuous control.


def _later_overshoot(trial: Trial) -> Floats:
    loop: Any = trial.loop
    limits = trial.limits and Limits(po_y=trial.limits.active()[LATER_OVERSHOOT.name])
    return Trial(replace(loop, preloaded=True), trial.h, trial.hi, limits).overshoots[0]


LATER_OVERSHOOT = Limit(
    "every_warm_up",
    "later_overshoot",
    "overshoot of later warm-ups",
    _later_overshoot,
    on_step=True,
)
"""The overshoot of the step when the integral starts at the input that holds the set point."""


def noise_gain(trial: Trial) -> Floats:
    """Returns the standard deviation of v under white sensor noise of unit size."""
    loop: Any = trial.loop
    if isinstance(loop, DelayLoop | DelayFreeLoop):  # As sampling quickens, only h is left of it.
        return np.where(loop.ms(trial.h, trial.hi) < np.inf, np.abs(trial.h), np.inf)
    return loop.noise_gain(trial.h, trial.hi)


def noise_limit(share_per_gain: float) -> Limit:
    """Returns the limit on u's noise, as a share of its range, for this share at a gain of 1."""
    return Limit(
        "max_noise",
        "noise",
        "noise in u",
        lambda trial: share_per_gain * noise_gain(trial),
        under_model_error=False,
    )


def rivals_ms(trial: Trial, rivals: tuple[Plant, ...]) -> Floats:
    """Returns the highest Ms of the same controller on other normalised plants."""
    from pitune._core.sampled.loop import SampledLoop  # This imports Numba.

    loop = trial.loop
    if not isinstance(loop, SampledLoop):
        loop = SampledLoop(rivals[0], loop.weight, CONTINUOUS_PERIOD)
    others = (replace(loop, plant=plant, actuator=None) for plant in rivals)
    return np.max([other.ms(trial.h, trial.hi) for other in others], axis=0)


def rivals_limit(rivals: tuple[Plant, ...], max_ms: float | None) -> Limit:
    """Returns the limit on Ms for the other plants that a log leaves open.

    Where Ms has no limit, they must still not be fragile, or far more so than the model itself.
    """

    def beside_the_model(trial: Trial) -> Floats:
        own = np.clip(trial.loop.ms(trial.h, trial.hi) / DEFAULT_MS, 1, 1e100)
        return rivals_ms(trial, rivals) / own

    title = "Ms of the other models that fit the log"
    limit = Limit("rival_ms", "", title, beside_the_model, 1.0, under_model_error=False)
    if max_ms is None:
        return limit.at(FRAGILE_MS)
    return replace(limit, field="rival_ms", measure=lambda x: rivals_ms(x, rivals), bound=max_ms)
