"""Gains from a log, judged by closing the loop on the plant that the log was made from."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass

import numpy as np

import pitune
from benchmarks.loops import SampledLoop, best_pi
from benchmarks.plant_tests import FAMILIES, TESTS, PlantTest, plant_test

_SEEDS = range(1000, 1120)
_OVERSHOOT = 0.02
LOADS = "`--goal load`"
LIMITED = "`--goal load --po-y 2%`"
FIRST_ORDER = "`--goal load --model first-order`"
SIMC = "SIMC on the first-order fit"


@dataclass(frozen=True)
class Outcome:
    """What gains do on the true plant.

    `iae` is a multiple of that of its best PI. `overshoot` follows a step up, and `worst_overshoot`
    a step either way, which differs only if the plant heats unlike it cools.
    """

    ms: float
    iae: float
    overshoot: float
    worst_overshoot: float
    warned: bool


def outcomes(test: PlantTest, designs: Sequence[str]) -> dict[str, Outcome | None]:
    """Fits one log and judges each design on it. None stands for a refusal.

    An integrator has no entry under the limit on overshoot, which no PI loop around it can meet.
    """
    loops = [SampledLoop(plant, test.period) for plant in test.plant.linear]
    least_iae = loops[0].load_iae(*best_pi(loops))

    def judged(design: str) -> Outcome | None:
        try:
            kp, ki, warned = _gains(fit, design, test.period)
        except (pitune.LogError, pitune.NoOptimum):
            return None
        ms = max(loop.ms(kp, ki) for loop in loops)
        if ms == np.inf:
            return Outcome(ms, np.inf, np.inf, np.inf, warned)
        overshoots = [loop.overshoot(kp, ki) for loop in loops]
        iae = loops[0].load_iae(kp, ki) / least_iae
        return Outcome(ms, iae, overshoots[0], max(overshoots), warned)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pitune.PituneWarning)
        fit = pitune.fit(test.t, test.u, test.y)
        return {x: judged(x) for x in designs if x != LIMITED or not test.plant.integrating}


def true_plant_rows() -> Iterator[list[str]]:
    """Each design on all the logs, and then the design for loads on each kind of log."""
    yield [
        *("gains", "logs", "refused", "unstable", "Ms ≤ 1.7", "worst Ms"),
        *("IAE: median", "IAE: 90%", "overshoot ≤ 3%: up, either way"),
    ]
    designs = (LOADS, LIMITED, FIRST_ORDER, SIMC)
    results = [(test, outcomes(test, designs)) for test in map(plant_test, _SEEDS)]
    for design in designs:
        yield [design, *_summary([found[design] for _, found in results if design in found])]
    for kind in (*FAMILIES, *TESTS, "coarse sensor"):
        chosen = [
            found[LOADS]
            for test, found in results
            if kind in (test.family, test.test, "coarse sensor" * test.coarse)
        ]
        yield [f"{LOADS}: {kind}", *_summary(chosen)[:-1], ""]


def simc(fit: pitune.Fit, period: float) -> tuple[float, float]:
    """Returns kp and ki by Skogestad's rule, with half a sample added to the delay."""
    delay = fit.safe_delay + period / 2
    kp = 1 / (2 * fit.slope * delay)
    return kp, kp / min(fit.time_constant or np.inf, 8 * delay)


def _gains(fit: pitune.Fit, design: str, period: float) -> tuple[float, float, bool]:
    """Returns kp, ki, and whether they came with a warning."""
    if design == SIMC:
        if fit.objection:
            raise pitune.LogError(fit.objection)
        return *simc(fit, period), False
    tuning = pitune.tune(
        fit,
        goal="load",
        sample_time=period,
        po_y=_OVERSHOOT if design == LIMITED else None,
        model="first-order" if design == FIRST_ORDER else "best",
    )
    return tuning.kp, tuning.ki, bool(tuning.warnings)


def _summary(results: Sequence[Outcome | None]) -> list[str]:
    ms, iae, up, either, _ = np.array([astuple(x) for x in results if x], dtype=float).T
    typical, high = np.percentile(iae, [50, 90], method="higher")
    return [
        *map(str, (len(results), len(results) - ms.size, np.isinf(ms).sum())),
        f"{np.mean(ms <= 1.7):.0%}",
        *(f"{value:.2f}".replace("inf", "∞") for value in (ms.max(), typical, high)),
        f"{np.mean(up <= 0.03):.0%}, {np.mean(either <= 0.03):.0%}",
    ]
