"""Seeded klippy.log files of non-linear heaters, and what pitune promises from each of them."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.optimize import brentq

import pitune
from benchmarks.firmware import Klipper, klipper_shuts_down, klippy_log, run
from benchmarks.heaters import AMBIENT, Heater, non_linear
from benchmarks.printers import judge, relay_test, true_ms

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

    def fit(self) -> pitune.Fit:
        """Reads and fits the log, as the command does."""
        with TemporaryDirectory() as folder:
            path = Path(folder, "klippy.log")
            path.write_text(self.text)
            return pitune.fit(pitune.read_log(path))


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


@dataclass(frozen=True)
class Promise:
    """What pitune says of some settings, beside the truth. Overshoots are in degrees."""

    overshoot: float
    true_overshoot: float
    ms: float
    true_ms: float

    @classmethod
    def of(cls, tuning: pitune.Tuning, heater: Heater) -> "Promise":
        """Runs the tuning's settings on the heater."""
        truth = judge(heater, "klipper", list((tuning.controller or {}).values())[:3])
        promised = tuning.po_y * (heater.target - AMBIENT)
        return cls(promised, max(truth.overshoot, 0), tuning.ms, truth.ms)


def promises(case: KlippyLog) -> tuple[Promise, Promise] | None:
    """Returns what `tune` promises of its own settings and of those in use, unless it refuses."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pitune.PituneWarning)
        try:
            ours = pitune.tune(case.fit())
        except (pitune.LogError, pitune.NoOptimum):
            return None
    if ours.in_use is None:
        return None
    return Promise.of(ours, case.heater), Promise.of(ours.in_use, case.heater)


def promise_rows() -> Iterator[list[str]]:
    """Counts the promises that hold on the true heater. A refusal counts as a miss."""
    yield [
        *("settings in use", "logs", "refused", "our overshoot within 2°", "worst"),
        *("theirs within 2°", "their Ms within 25%, where under 3", "worst ratio"),
    ]
    results = [(case, promises(case)) for case in map(klippy_case, SEEDS)]
    for style in (*STYLES, "all"):
        chosen = [(case, found) for case, found in results if style in (case.style, "all")]
        pairs = [found for _, found in chosen if found]
        ours, theirs = (
            np.array([abs(x.overshoot - x.true_overshoot) for x in side])
            for side in zip(*pairs, strict=True)
        )
        robust = sum(true_ms(x.heater, Klipper(x.settings)) < 3 for x, _ in chosen)
        ratios = [x.ms / x.true_ms for _, x in pairs if x.true_ms < 3]
        yield [
            *map(str, (style, len(chosen), len(chosen) - len(pairs), np.sum(ours <= 2))),
            f"{ours.max():.1f}°",
            str(np.sum(theirs <= 2)),
            f"{sum(abs(x - 1) <= 0.25 for x in ratios)} of {robust}" if robust else "",
            f"{max(ratios, key=lambda x: abs(x - 1)):.2f}" if ratios else "",
        ]
