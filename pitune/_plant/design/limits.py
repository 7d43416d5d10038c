"""The limits that only a real loop has, beside the overshoots and Ms of the core."""

from dataclasses import dataclass, replace
from typing import ClassVar, Protocol

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.effort import spend
from pitune._core.law import ControlLaw
from pitune._core.loops.build import rebuilt
from pitune._core.loops.criteria import DEFAULT_MS, Limit, Limits, Trial
from pitune._core.plant import Plant

DEFAULT_NOISE = 0.05
"""At this share of its range, u's noise seldom clips while u is 10% or more from a limit."""
FRAGILE_MS = 2.0
"""This is the upper end of the range that Åström and Hägglund (2006) recommend for Ms."""

_WATCH_BOUND = 0.9  # The watch trips at 1, and a design leaves a tenth for model error.
# A watch looks once a second for as long as a warm-up can still be under way, and seldom after it.
_EVEN_TIMES, _LATER_TIMES = 1500, 150
_MARGIN_EFFORT = 10_000  # Judging one warm-up was timed at 0.25 ms.


class Watch(Protocol):
    """A firmware's check that shuts a heater down if its warm-up is too slow."""

    name: ClassVar[str]

    def margin(self, seconds: Floats, error: Floats) -> float:
        """Returns at most 1, and less than 0 if a warm-up with this error can trip the check."""


@dataclass(frozen=True)
class LawVariant:
    """Another law that the controller may turn out to run."""

    name: str
    """The name of its limit in `binding`."""
    condition: str
    """It completes "if ...", as in "the integral is clamped"."""
    law: ControlLaw
    held: bool = True
    """Whether the limit on overshoot holds under it. If not, an answer only says what it does."""
    remedy: str = ""
    """A sentence on what to do if the condition holds."""


def _overshoot_under(law: ControlLaw, trial: Trial, bound: float | None) -> Floats:
    limits = None if bound is None else Limits(po_y=bound)
    return Trial(rebuilt(trial.loop, law=law), trial.h, trial.hi, limits).overshoots[0]


def _later_overshoot(trial: Trial) -> Floats:
    bound = trial.limits.active()[LATER_OVERSHOOT.name] if trial.limits else None
    return _overshoot_under(replace(trial.loop.law, preloaded=True), trial, bound)


LATER_OVERSHOOT = Limit(
    "every_warm_up",
    "later_overshoot",
    "overshoot of later warm-ups",
    _later_overshoot,
    on_step=True,
    is_overshoot=True,
)
"""The overshoot of the step when the integral starts at the input that holds the set point."""


def variant_limit(variant: LawVariant, normalised: ControlLaw) -> Limit:
    """Returns the limit on overshoot under another law."""

    def measure(trial: Trial) -> Floats:
        bound = trial.limits.active()[variant.name] if trial.limits else None
        return _overshoot_under(normalised, trial, bound)

    return Limit(
        variant.name,
        "po_y",
        f"overshoot if {variant.condition}",
        measure,
        on_step=True,
        under_model_error=False,
        reported=False,
        is_overshoot=True,
    )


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

    limit = Limit(
        "rival_ms",
        "rival_ms",
        "Ms on other models that fit",
        beside_the_model,
        ideal=1.0,
        under_model_error=False,
        is_share=False,
    )
    if max_ms is None:
        return replace(limit, reported=False, bound=FRAGILE_MS)
    return replace(limit, measure=lambda x: rivals_ms(x, rivals), bound=max_ms)


def watch_limit(
    watch: Watch, step: float, seconds: float, rise: float, laws: tuple[ControlLaw, ...]
) -> Limit:
    """Returns the limit that keeps a warm-up of `step` degrees from tripping the heater watch.

    The loop's unit of time is `seconds`, and the warm-up takes `rise` seconds at full power. The
    limit holds under each of the normalised `laws`.
    """
    end = 2 * rise + 200  # No watch waits over 60 s, so this leaves it three turns.
    even = np.linspace(0, end, min(round(end), _EVEN_TIMES), endpoint=False)
    times = np.concatenate([even, np.geomspace(end, 5 * end, _LATER_TIMES)])

    def measure(trial: Trial) -> Floats:
        loops = (rebuilt(trial.loop, law=law) for law in laws)
        y = np.array(
            [
                loop.response(trial.h, trial.hi, times / seconds, roughly=bool(trial.limits))[0]
                for loop in loops
            ]
        )
        errors = step * (1 - y.reshape(-1, times.size))
        spend(_MARGIN_EFFORT * len(errors))
        margins = [watch.margin(times, x) if np.isfinite(x).all() else -np.inf for x in errors]
        return 1 - np.reshape(margins, y.shape[:-1]).min(axis=0)

    return Limit(
        "heater_watch",
        "heater_watch",
        "heater watch",
        measure,
        on_step=True,
        under_model_error=False,
        is_share=False,
        costly=True,
        bound=_WATCH_BOUND,
    )
