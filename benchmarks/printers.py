"""One command on a printer's relay test, beside the autotune that ran that test.

Both sets of settings are judged on the true heater, under a model of the firmware. Marlin has the
PID_FUNCTIONAL_RANGE of its newer versions, 20.
"""

import json
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import inf
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory

import numpy as np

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


def true_ms(heater: Heater, law: Klipper | Marlin) -> float:
    """The peak sensitivity at the target, which is infinite if Nyquist's criterion fails."""
    z = np.exp(1j * np.geomspace(1e-6, np.pi, 4000))
    difference = (1 - 1 / z) / law.period
    derivative = difference * (1 - law.memory) / (1 - law.memory / z)
    controller = law.kp + law.ki / difference + law.kd * derivative
    distance = 1 + controller * heater.response(law.period, law.delay, z)
    stable = abs(np.unwrap(np.angle(distance))[-1]) < 1
    return float(1 / abs(distance).min()) if stable else inf


def judge(heater: Heater, firmware: str, settings: Sequence[float]) -> Verdict:
    """Warm the heater up from cold, let it settle, and then draw a load."""
    law, settled = _LAWS[firmware], 2000 if heater.bed else 800
    exact = run(heater, Exact(law(settings)), 1.5 * settled, None, (settled, _LOAD))
    noisy = run(heater, law(settings), 1.2 * settled, 0, (settled, _LOAD))
    load_iae, fan_iae = (
        float(abs(x.temperatures - heater.target)[x.times >= settled].sum()) * x.times[1] / _LOAD
        for x in (exact, noisy)
    )
    watch = klipper_shuts_down if firmware == "klipper" else marlin_halts
    return Verdict(
        true_ms(heater, law(settings)),
        load_iae,
        fan_iae,
        float(noisy.temperatures[noisy.times < settled].max()) - heater.target,
        watch(noisy.times, noisy.readings, heater.target, heater.bed),
    )


def relay_test(heater: Heater, firmware: str, seed: int) -> tuple[str, Sequence[float]]:
    """The log of the firmware's autotune on this heater, and the settings that it finds."""
    autotune = PidCalibrate() if firmware == "klipper" else M303(heater.bed)
    test = run(heater, autotune, 7200, seed)
    if autotune.settings is None:
        raise RuntimeError(f"the relay test does not end on {heater}")
    log = heattest(test) if firmware == "klipper" else marlin_reports(test, heater)
    return log, autotune.settings


def _one_command(log: str, heater: Heater, firmware: str) -> tuple[Sequence[float] | None, float]:
    """The settings that `pitune tune` prints, unless it refuses, and the seconds that it takes."""
    options = ["--controller", firmware, "--json"]
    if firmware == "marlin":
        options += ["--heater", "B" if heater.bed else "T"]
    with TemporaryDirectory() as folder:
        path = Path(folder, "heattest.txt" if firmware == "klipper" else "serial.log")
        path.write_text(log)
        start = time.perf_counter()
        command = [sys.executable, "-m", "pitune", "tune", "--data", str(path), *options]
        done = subprocess.run(command, capture_output=True, check=False)
        seconds = time.perf_counter() - start
    if done.returncode:
        return None, seconds
    return list(json.loads(done.stdout)["controller"].values())[:3], seconds


def printer_rows() -> Iterator[list[str]]:
    """Our settings against each firmware's autotune, on hot ends and on beds."""
    yield [
        "autotune, heaters",
        "refused",
        "autotune unstable",
        "load IAE over the autotune's: geometric mean",
        "worst where its Ms ≤ 2",
        "with noise: geometric mean",
        "worst Ms: ours, autotune",
        "worst overshoot: ours, autotune",
        "watch trips: ours, autotune",
        "longest command",
    ]
    for firmware, name in ("klipper", "`PID_CALIBRATE`"), ("marlin", "`M303`"):
        for kind, heaters in (hot_end, "hot ends"), (bed, "beds"):
            pairs, times = [], []
            for seed in _SEEDS:
                heater = kind(seed)
                log, theirs = relay_test(heater, firmware, seed)
                ours, seconds = _one_command(log, heater, firmware)
                times.append(seconds)
                if ours:
                    pairs.append((judge(heater, firmware, ours), judge(heater, firmware, theirs)))
            yield [f"{name}, {len(_SEEDS)} {heaters}", *_summary(pairs), f"{max(times):.1f} s"]


def _summary(pairs: list[tuple[Verdict, Verdict]]) -> list[str]:
    stable = [(ours, theirs) for ours, theirs in pairs if theirs.ms < inf]
    robust = [ours.load_iae / theirs.load_iae for ours, theirs in pairs if theirs.ms <= 2]
    sides = [ours for ours, _ in pairs], [theirs for _, theirs in stable]
    return [
        str(len(_SEEDS) - len(pairs)),
        str(len(pairs) - len(stable)),
        f"{geometric_mean(ours.load_iae / theirs.load_iae for ours, theirs in stable):.2f}",
        f"{max(robust):.2f}" if robust else "",
        f"{geometric_mean(ours.fan_iae / theirs.fan_iae for ours, theirs in stable):.2f}",
        ", ".join(f"{max(x.ms for x in side):.2f}" for side in sides),
        ", ".join(f"{max(x.overshoot for x in side):.1f}°" for side in sides),
        ", ".join(str(sum(x.trips for x in side)) for side in zip(*pairs, strict=True)),
    ]
