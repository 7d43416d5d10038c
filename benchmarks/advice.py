"""`pitune advise` on simulated logs, judged on the plants that made them."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from math import inf
from statistics import geometric_mean
from typing import Any

import pitune
from benchmarks import klippy_logs, process_logs
from benchmarks.heaters import AMBIENT
from benchmarks.klippy_logs import STYLES, klippy_case
from benchmarks.printers import Verdict, fitted, judge, settings_of
from benchmarks.process_logs import KINDS, Gains, ProcessLog, Truth, process_log
from benchmarks.true_plants import simc

_ROBUST = 1.7  # Gains that are designed for an Ms of 1.6 count as robust up to this true Ms.


def _advise(fit: pitune.Fit, **options: Any) -> pitune.Advice:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pitune.PituneWarning)
        return pitune.advise(fit, **options)[0]


@dataclass(frozen=True)
class PrinterOutcome:
    """The verdict on a printer's log, and what its settings and ours do on the true heater."""

    style: str
    step: float
    advice: pitune.Advice
    theirs: Verdict
    ours: Verdict | None

    @property
    def worse_off(self) -> bool:
        """Whether a change is fragile, or replaces robust settings without a gain of 10%."""
        if self.advice.verdict != "change" or self.ours is None:
            return False
        gains = self.theirs.ms > 2.5 or self.ours.load_iae <= 0.9 * self.theirs.load_iae
        return self.ours.ms > 2.1 or self.ours.trips or not gains


@cache
def printer_outcome(seed: int) -> PrinterOutcome:
    """Advises on a klippy.log with no options."""
    case = klippy_case(seed)
    advice, heater = _advise(fitted(case.text, "klippy.log")), case.heater
    ours = judge(heater, "klipper", settings_of(advice.tuning)) if advice.tuning else None
    theirs = judge(heater, "klipper", case.settings)
    return PrinterOutcome(case.style, heater.target - AMBIENT, advice, theirs, ours)


def promise_rows() -> Iterator[list[str]]:
    """Counts the figures of the advice that hold on the true heater. None counts as a miss."""
    yield [
        *("settings in use", "logs", "our overshoot within 2°", "worst error"),
        *("theirs within 2°", "their Ms within 25%, where under 3", "worst ratio"),
    ]

    def error(said: pitune.Tuning | None, truth: Verdict | None, step: float) -> float:
        return abs(step * said.po_y - max(truth.overshoot, 0)) if said and truth else inf

    for style in (*STYLES, "all"):
        chosen = [x for x in map(printer_outcome, klippy_logs.SEEDS) if style in (x.style, "all")]
        ours = [error(x.advice.tuning, x.ours, x.step) for x in chosen]
        theirs = [error(x.advice.in_use, x.theirs, x.step) for x in chosen]
        robust = [x for x in chosen if x.theirs.ms < 3]
        ratios = [x.advice.in_use.ms / x.theirs.ms for x in robust if x.advice.in_use]
        yield [
            *map(str, (style, len(chosen), sum(x <= 2 for x in ours))),
            f"{max(x for x in ours if x < inf):.1f}°",
            str(sum(x <= 2 for x in theirs)),
            f"{sum(abs(x - 1) <= 0.25 for x in ratios)} of {len(robust)}" if robust else "",
            f"{max(ratios, key=lambda x: abs(x - 1)):.2f}" if ratios else "",
        ]


def printer_advice_rows() -> Iterator[list[str]]:
    """Counts the verdicts, and follows each change. Pairs are ours, and then the owner's."""
    yield [
        *("settings in use", "logs", "keep", "change", "retest", "left worse off"),
        *("our worst Ms", "load IAE ratio", "worst ratio", "worst overshoot"),
    ]
    for style in STYLES:
        chosen = [x for x in map(printer_outcome, klippy_logs.SEEDS) if x.style == style]
        counts = [sum(x.advice.verdict == v for x in chosen) for v in ("keep", "change", "retest")]
        row = list(map(str, (style, len(chosen), *counts, sum(x.worse_off for x in chosen))))
        pairs = [(x.ours, x.theirs) for x in chosen if x.ours and x.advice.verdict == "change"]
        if not pairs:
            yield [*row, "", "", "", ""]
            continue
        ratios = [ours.load_iae / theirs.load_iae for ours, theirs in pairs]
        sides = zip(*pairs, strict=True)
        yield [
            *row,
            f"{max(ours.ms for ours, _ in pairs):.2f}",
            f"{geometric_mean(ratios):.2f}",
            f"{max(ratios):.2f}",
            ", ".join(f"{max(x.overshoot for x in side):.1f}°" for side in sides),
        ]


def lambda_tuning(fit: pitune.Fit, period: float) -> tuple[float, float]:
    """Returns kp and ki for a closed-loop time constant of three delays, the usual robust choice.

    The integral time cancels the lag. On an integrator it makes the loop critically damped.
    """
    delay = fit.safe_delay + period / 2
    ti = fit.time_constant or 7 * delay
    kp = 1 / (4 * delay * fit.slope) if fit.time_constant else ti / (16 * delay**2 * fit.slope)
    return kp, kp / ti


RULES = {"SIMC": simc, "lambda": lambda_tuning}


@dataclass(frozen=True)
class ProcessOutcome:
    """What our gains do on the true plant, if there are any, and those of each rule."""

    ours: Truth | None
    rules: dict[str, Truth]

    def as_robust(self, rule: str) -> bool:
        """Tells whether the rule's Ms meets our target, or at least equals ours."""
        return self.ours is not None and self.rules[rule].ms <= max(self.ours.ms, _ROBUST)

    def beaten_by(self, rule: str) -> bool:
        """Tells whether it is as robust, overshoots no more, and is quicker in both ways."""
        ours, theirs = self.ours, self.rules[rule]
        if ours is None or not self.as_robust(rule):
            return False
        quicker = theirs.settling < ours.settling and theirs.load_iae < ours.load_iae
        return quicker and theirs.overshoot <= ours.overshoot


def process_outcome(log: ProcessLog) -> ProcessOutcome:
    """Advises on a log with only its controller and period. The rules get the same fit."""
    fit, period = fitted(log.text, "log.csv"), log.test.period
    advice = _advise(fit, controller=log.process.controller, sample_time=period)
    rules = {name: log.truth(Gains(*rule(fit, period))) for name, rule in RULES.items()}
    if (x := advice.tuning) is None:
        return ProcessOutcome(None, rules)
    ours = Gains(x.kp, x.ki, x.kd, x.derivative_filter, x.setpoint_weight)
    return ProcessOutcome(log.truth(ours), rules)


def process_advice_rows() -> Iterator[list[str]]:
    """Sets the advice beside each rule, on the logs where that rule is as robust.

    A ratio is ours over the rule's, as a geometric mean.
    """
    beside = ("as robust", "better in all three", "load IAE ratio", "settling ratio")
    yield [
        *("logs of", "logs", "retest", f"Ms ≤ {_ROBUST}", "worst Ms", "worst overshoot"),
        *(f"{rule}: {column}" for rule in RULES for column in beside),
    ]
    results = [(x.test.family, process_outcome(x)) for x in map(process_log, process_logs.SEEDS)]
    for kind in (*KINDS, "all"):
        chosen = [x for name, x in results if kind in (name, "all")]
        ours = [x.ours for x in chosen if x.ours]
        counts = len(chosen), len(chosen) - len(ours), sum(x.ms <= _ROBUST for x in ours)
        yield [
            *map(str, (kind, *counts)),
            f"{max(x.ms for x in ours):.2f}",
            f"{max(x.overshoot for x in ours):.0%}",
            *(cell for rule in RULES for cell in _beside(chosen, rule)),
        ]


def _beside(outcomes: list[ProcessOutcome], rule: str) -> list[str]:
    pairs = [(x.ours, x.rules[rule]) for x in outcomes if x.ours and x.as_robust(rule)]
    loads = [ours.load_iae / theirs.load_iae for ours, theirs in pairs]
    times = [ours.settling / theirs.settling for ours, theirs in pairs]
    ratios = (f"{geometric_mean(x):.2f}" if x else "" for x in (loads, times))
    return [str(len(pairs)), str(sum(x.beaten_by(rule) for x in outcomes)), *ratios]
