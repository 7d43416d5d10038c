"""One command on a printer's relay test, beside the autotune that ran that test.

Both sets of settings are judged on the true heater, under a model of the firmware. Marlin's log
does not name its version, so the overshoot and the watch are the worst of any version.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import inf
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import pitune
from benchmarks.firmware import (
    M303,
    Exact,
    Klipper,
    Marlin,
    PidCalibrate,
    heattest,
    klipper_shuts_down,
    marlin_halts,
    marlin_reports,
    run,
)
from benchmarks.heaters import Heater, bed, hot_end

_SEEDS = range(12)
_LOAD = 0.1  # A part fan draws about this share of full power.
_LAWS: dict[str, Callable[[Sequence[float]], Klipper | Marlin]] = {
    "klipper": Klipper,
    "marlin": partial(Marlin, band=20),
}


@dataclass(frozen=True)
class Verdict:
    """What some settings do on the true heater."""

    ms: float
    load_iae: float
    """The IAE after a load, without noise and with every change of power sent."""
    fan_iae: float
    """The IAE over the minutes after a load, with noise and the firmware's steps of power."""
    overshoot: float
    trips: bool


_Outcome = tuple[Verdict | None, Verdict]
"""This holds our verdict unless the log was refused, and the autotune's."""


def true_ms(heater: Heater, law: Klipper | Marlin) -> float:
    """Returns the peak sensitivity at the target, or infinity if Nyquist's criterion fails."""
    z = np.exp(1j * np.geomspace(1e-6, np.pi, 4000))
    difference = (1 - 1 / z) / law.period
    derivative = difference * (1 - law.memory) / (1 - law.memory / z)
    controller = law.kp + law.ki / difference + law.kd * derivative
    distance = 1 + controller * heater.response(law.period, law.delay, z)
    stable = abs(np.unwrap(np.angle(distance))[-1]) < 1
    return float(1 / abs(distance).min()) if stable else inf


def judge(heater: Heater, firmware: str, settings: Sequence[float]) -> Verdict:
    """Warms the heater up from cold, lets it settle, and then draws a load."""
    law, settled = _LAWS[firmware], 2000 if heater.bed else 800
    exact = run(heater, Exact(law(settings)), 1.5 * settled, None, (settled, _LOAD))
    noisy = run(heater, law(settings), 1.2 * settled, 0, (settled, _LOAD))
    load_iae, fan_iae = (
        float(abs(x.temperatures - heater.target)[x.times >= settled].sum()) * x.times[1] / _LOAD
        for x in (exact, noisy)
    )
    watch = klipper_shuts_down if firmware == "klipper" else marlin_halts
    older = _older_marlins(settings, heater.target) if firmware == "marlin" else []
    runs = [noisy, *(run(heater, x, settled, 0) for x in older)]
    return Verdict(
        true_ms(heater, law(settings)),
        load_iae,
        fan_iae,
        max(float(x.temperatures[x.times < settled].max()) for x in runs) - heater.target,
        any(watch(x.times, x.readings, heater.target, heater.bed) for x in runs),
    )


def _older_marlins(settings: Sequence[float], target: float) -> list[Marlin]:
    """Returns those with a range of 10°: without a kick, and with a first and a later one."""
    laws = [Marlin(settings, kicks=kicks) for kicks in (False, True, True)]
    laws[-1].last = target
    return laws


def fitted(text: str, name: str, **options: Any) -> pitune.Fit:
    """Reads and fits the text of a log, as the command does with a file of that name."""
    with TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", pitune.PituneWarning)
        path = Path(folder, name)
        path.write_text(text, encoding="utf-8")
        return pitune.fit(pitune.read_log(path, **options))


def settings_of(tuning: pitune.Tuning) -> list[float]:
    """Returns P, I and D as they are printed."""
    return list((tuning.controller or {}).values())[:3]


def relay_test(heater: Heater, firmware: str, seed: int) -> tuple[str, Sequence[float]]:
    """Returns the log of the firmware's autotune on this heater, and the settings that it finds."""
    autotune = PidCalibrate() if firmware == "klipper" else M303(heater.bed)
    test = run(heater, autotune, 7200, seed)
    if autotune.settings is None:
        raise RuntimeError(f"the relay test does not end on {heater}")
    log = heattest(test) if firmware == "klipper" else marlin_reports(test, heater)
    return log, autotune.settings


def printer_rows() -> Iterator[list[str]]:
    """Sets our settings against each firmware's autotune, on hot ends and on beds."""
    yield [
        "autotune",
        "heaters",
        "refused",
        "its gains unstable",
        "load IAE ratio",
        "worst where its Ms ≤ 2",
        "ratio with noise",
        "worst Ms",
        "worst overshoot",
        "watch trips",
    ]
    for firmware, name in ("klipper", "`PID_CALIBRATE`"), ("marlin", "`M303`"):
        every: list[_Outcome] = []
        for kind, heaters in (hot_end, "hot ends"), (bed, "beds"):
            outcomes = [_outcome(kind(seed), firmware, seed) for seed in _SEEDS]
            every += outcomes
            yield [name, f"{len(outcomes)} {heaters}", *_summary(outcomes)]
        yield [name, f"all {len(every)}", *_summary(every)]


def _outcome(heater: Heater, firmware: str, seed: int) -> _Outcome:
    log, theirs = relay_test(heater, firmware, seed)
    options = {"heater": "B" if heater.bed else "T"} if firmware == "marlin" else {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pitune.PituneWarning)
        try:
            ours = settings_of(pitune.tune(fitted(log, "log.txt", **options)))
        except (pitune.LogError, pitune.NoOptimum):
            return None, judge(heater, firmware, theirs)
    return judge(heater, firmware, ours), judge(heater, firmware, theirs)


def _summary(outcomes: list[_Outcome]) -> list[str]:
    """Ratios are geometric means of ours over the autotune's, where that is stable."""
    ours = [x for x, _ in outcomes if x]
    stable = [x for _, x in outcomes if x.ms < inf]
    pairs = [(a, b) for a, b in outcomes if a and b.ms < inf]
    robust = [a.load_iae / b.load_iae for a, b in pairs if b.ms <= 2]
    return [
        str(len(outcomes) - len(ours)),
        str(len(outcomes) - len(stable)),
        f"{geometric_mean(a.load_iae / b.load_iae for a, b in pairs):.2f}",
        f"{max(robust):.2f}" if robust else "",
        f"{geometric_mean(a.fan_iae / b.fan_iae for a, b in pairs):.2f}",
        ", ".join(f"{max(x.ms for x in side):.2f}" for side in (ours, stable)),
        ", ".join(f"{max(x.overshoot for x in side):.1f}°" for side in (ours, stable)),
        f"{sum(x.trips for x in ours)}, {sum(x.trips for _, x in outcomes)}",
    ]
