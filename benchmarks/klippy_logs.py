"""Seeded klippy.log files of non-linear heaters, under good, ringing and sluggish settings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from benchmarks.firmware import Klipper, klipper_shuts_down, klippy_log, run
from benchmarks.heaters import Heater, non_linear
from benchmarks.printers import relay_test, true_ms

SEEDS = range(36)
STYLES = ("good", "ringing", "sluggish")
_IDLE = 12.0  # The heater is off for this many seconds before its warm-up.
_GOOD_MS = 2.3  # An autotune's result is turned down to this Ms, if it has more.


@dataclass(frozen=True)
class KlippyLog:
    """A log, and the heater and the settings that it was made with."""

    style: str
    heater: Heater
    settings: tuple[float, ...]
    text: str


def klippy_case(seed: int) -> KlippyLog:
    """Draws a heater, its settings and a day's use.

    A third of the logs begin only once the heater is on, as those of an idle printer do. A quarter
    of the hot ends pause at 150°, and half of the logs go on while the heater cools.
    """
    random, heater, style = np.random.default_rng([4, seed]), non_linear(seed), STYLES[seed % 3]
    settings = tuple(np.round(_settings(heater, style, seed), 3).tolist())
    pause = _IDLE + 120 * (not heater.bed and random.random() < 0.25)
    off = pause + random.uniform(1, 1.6) * (700 if heater.bed else 350)

    def targets(now: float) -> float:
        return 0 if not _IDLE <= now < off else 150 if now < pause else heater.target

    test = run(heater, Klipper(settings), off + 150 * random.integers(2), seed, targets=targets)
    first = _IDLE + 0.5 if random.random() < 1 / 3 else 0
    return KlippyLog(style, heater, settings, klippy_log(test, heater, settings, first))


def _settings(heater: Heater, style: str, seed: int) -> Sequence[float]:
    """Returns the autotune's settings, or those with too much P and I, or with far too little I."""
    draw = np.random.default_rng([5, seed]).uniform

    def scaled_to(ms: float, settings: np.ndarray, powers: Sequence[float]) -> np.ndarray:
        def room(factor: float) -> float:
            return 1 / true_ms(heater, Klipper(settings * factor ** np.array(powers))) - 1 / ms

        bracket = (1, 100) if room(1) > 0 else (0.1, 1)
        return settings * brentq(room, *bracket, rtol=1e-3) ** np.array(powers)

    good = np.array(relay_test(heater, "klipper", seed)[1])
    if true_ms(heater, Klipper(good.tolist())) > _GOOD_MS:
        good = scaled_to(_GOOD_MS, good, (1, 1.5, 0.5))
    if style == "ringing":
        return list(scaled_to(draw(5, 15), good, (1, 2, draw(-1, 0))))
    if style == "sluggish":
        slow = good * (draw(0.5, 0.8), draw(0.04, 0.1), 0.6)
        while _shuts_down(heater, slow.tolist()):  # Nobody keeps settings that stop the printer.
            slow *= 1.1
        return list(slow)
    return list(good)


def _shuts_down(heater: Heater, settings: Sequence[float]) -> bool:
    warm_up = run(heater, Klipper(settings), 900)
    return klipper_shuts_down(warm_up.times, warm_up.readings, heater.target, heater.bed)
