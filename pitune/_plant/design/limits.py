"""The limits that only a real loop has, beside the overshoots and Ms of the core."""

from dataclasses import replace

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.loops.build import rebuilt
from pitune._core.loops.criteria import DEFAULT_MS, Limit, Limits, Trial
from pitune._core.plant import Plant

DEFAULT_NOISE = 0.05
"""A larger share of its range in noise wears an actuator, and clips u near its limits."""
FRAGILE_MS = 2.0
"""A higher Ms leaves little room for model error."""


def _later_overshoot(trial: Trial) -> Floats:
    loop = rebuilt(trial.loop, law=replace(trial.loop.law, preloaded=True))
    limits = trial.limits and Limits(po_y=trial.limits.active()[LATER_OVERSHOOT.name])
    return Trial(loop, trial.h, trial.hi, limits).overshoots[0]


LATER_OVERSHOOT = Limit(
    "every_warm_up",
    "later_overshoot",
    "overshoot of later warm-ups",
    _later_overshoot,
    on_step=True,
    is_overshoot=True,
)
"""The overshoot of the step when the integral starts at the input that holds the set point."""


def noise_limit(share_per_gain: float) -> Limit:
    """Returns the limit on u's noise, as a share of its range, for this share at a gain of 1."""
    return Limit(
        "max_noise",
        "noise",
        "noise in u",
        lambda trial: share_per_gain * trial.loop.noise_gain(trial.h, trial.hi),
        keyword="max_noise",
        under_model_error=False,
    )


def rivals_ms(trial: Trial, rivals: tuple[Plant, ...]) -> Floats:
    """Returns the highest Ms of the same controller on other normalised plants."""
    others = (rebuilt(trial.loop, plant=x, law=trial.loop.law.linear) for x in rivals)
    return np.max([other.ms(trial.h, trial.hi) for other in others], axis=0)


def rivals_limit(rivals: tuple[Plant, ...], max_ms: float | None) -> Limit:
    """Returns the limit on Ms for the other plants that a log leaves open.

    Where Ms has no limit, they must still not be fragile, or far more so than the model itself.
    """

    def beside_the_model(trial: Trial) -> Floats:
        own = np.clip(trial.loop.ms(trial.h, trial.hi) / DEFAULT_MS, 1, 1e100)
        return rivals_ms(trial, rivals) / own

    title = "Ms of the other models that fit the log"
    limit = Limit(
        "rival_ms",
        "rival_ms",
        title,
        beside_the_model,
        1.0,
        under_model_error=False,
        is_share=False,
    )
    if max_ms is None:
        return replace(limit, reported=False, bound=FRAGILE_MS)
    return replace(limit, measure=lambda x: rivals_ms(x, rivals), bound=max_ms)
