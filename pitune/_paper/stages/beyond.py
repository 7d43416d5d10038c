"""This stage solves the paper's problem over the full response, and compares classical rules."""

from dataclasses import dataclass
from itertools import product
from math import inf, isfinite

from pitune._core.arrays import broadcast
from pitune._core.loops.behaviour import Behaviour, behaviours, point_indexes
from pitune._core.loops.criteria import Limits
from pitune._core.loops.delay import DelayLoop
from pitune._core.response.ise import ise_floor
from pitune._core.rules import RULES
from pitune._core.search.optimum import exact_search, scan_search
from pitune._core.search.problem import Optimum
from pitune._paper.settings import PAPER, LimitSettings
from pitune._paper.stages.costs import LoadCost, ModelErrorCost, load_cost, model_error_cost

SAMPLING_SLACK = 5e-5  # A true peak exceeds the paper's sampled one by less, and prints alike.
_NAMES = {
    "optimum_pi": "Optimum, ordinary PI",
    "optimum_ip": "Optimum, I-P",
    "paper_ip": "Paper's gains, I-P",
    "paper_pi": "Paper's gains, ordinary PI",
} | {key: rule.name for key, rule in RULES.items()}
_RELAXED_PO_V = (0.25, 0.5, 1.0, 2.5, 10.0, inf)
_PARAMETERS = ("K", "Tp", "L")
_MODEL_ERRORS = (-0.2, -0.1, 0.1, 0.2)


@dataclass(frozen=True)
class ComparedTuning:
    """A row of comparison.csv: a tuning's gains and set-point weight, and how its loop behaves."""

    tp: float
    tuning: str
    name: str
    setpoint_weight: float
    h: float
    hi: float
    behaviour: Behaviour
    breaks: list[str]


@dataclass(frozen=True)
class RelaxedOptimum:
    """A row of tradeoff.csv: the ordinary-PI optimum under one limit on PO_v."""

    tp: float
    po_v_limit: float
    h: float
    hi: float
    behaviour: Behaviour


@dataclass(frozen=True)
class PerturbedPlant:
    """A row of robustness.csv: a tuning on a plant that has one parameter changed."""

    tp: float
    tuning: str
    parameter: str
    error: float
    stable: bool
    po_y: float
    po_v: float
    ms: float


@dataclass(frozen=True)
class Study:
    """The results for one tp over the full response."""

    tp: float
    ise_bound: float
    optimum_pi: ComparedTuning
    optimum_ip: ComparedTuning
    paper_ip: ComparedTuning
    paper_pi: ComparedTuning
    rules: list[ComparedTuning]
    tradeoff: list[RelaxedOptimum]
    robustness: list[PerturbedPlant]
    load: LoadCost
    model_error: ModelErrorCost

    @property
    def tunings(self) -> list[ComparedTuning]:
        """Returns the two optima, the paper's gains in both forms, and the rules."""
        return [self.optimum_pi, self.optimum_ip, self.paper_ip, self.paper_pi, *self.rules]


def study_beyond(settings: LimitSettings, tp: float) -> Study:
    """Assesses every tuning of one tp, and what the paper's criterion costs in other respects."""
    limits = settings.limits
    paper = scan_search(PAPER.loop(tp), limits)
    best_ip, best_pi = (exact_search(DelayLoop(tp, weight), limits) for weight in (0, 1))
    gains = {
        "optimum_pi": (1.0, best_pi.h, best_pi.hi),
        "optimum_ip": (0.0, best_ip.h, best_ip.hi),
        "paper_ip": (0.0, paper.h, paper.hi),
        "paper_pi": (1.0, paper.h, paper.hi),
    }
    for key, rule in RULES.items():
        if found := rule.gains(tp):
            gains[key] = (float(found.weight), found.h, found.hi)
    optimum_pi, optimum_ip, paper_ip, paper_pi, *rules = _compared(tp, gains, limits)
    return Study(
        tp,
        ise_floor(tp, settings.po_v),
        optimum_pi,
        optimum_ip,
        paper_ip,
        paper_pi,
        rules,
        tradeoff=_tradeoff(DelayLoop(tp, 1), settings, best_pi),
        robustness=[
            case for x in (optimum_pi, optimum_ip, paper_ip) for case in _perturbed_plants(x)
        ],
        load=load_cost(tp, settings.po_y),
        model_error=model_error_cost(DelayLoop(tp, 1), limits, best_pi),
    )


def _compared(
    tp: float, gains: dict[str, tuple[float, float, float]], limits: Limits
) -> list[ComparedTuning]:
    """Assesses each tuning from its weight, h and hi. Those of one weight are solved as a batch."""
    found: dict[str, Behaviour] = {}
    for weight in {weight for weight, _, _ in gains.values()}:
        batch = {key: (h, hi) for key, (own, h, hi) in gains.items() if own == weight}
        h, hi = zip(*batch.values(), strict=True)
        found |= zip(batch, behaviours(DelayLoop(tp, weight), h, hi), strict=True)
    return [
        ComparedTuning(
            tp, key, _NAMES[key], *x, found[key], limits.broken(found[key], SAMPLING_SLACK)
        )
        for key, x in gains.items()
    ]


def _tradeoff(loop: DelayLoop, settings: LimitSettings, best: Optimum) -> list[RelaxedOptimum]:
    optima = {settings.po_v: best}
    for level in _RELAXED_PO_V:
        if level > settings.po_v:
            # Once the limit stops binding, the optimum no longer moves. It may bind h alone,
            # through the first jump of v, which `binding` does not show.
            if best.po_v >= 0.99 * max(optima):
                best = exact_search(loop, Limits(settings.po_y, level if level < inf else None))
            optima[level] = best
    found = behaviours(loop, [x.h for x in optima.values()], [x.hi for x in optima.values()])
    return [
        RelaxedOptimum(loop.tp, level, optimum.h, optimum.hi, behaviour)
        for (level, optimum), behaviour in zip(optima.items(), found, strict=True)
    ]


def _perturbed_plants(design: ComparedTuning) -> list[PerturbedPlant]:
    """Assesses the same controller on plants whose K, Tp or L differs from the model's."""
    tp, rows = design.tp, []
    for parameter, error in product(_PARAMETERS, _MODEL_ERRORS):
        gain, lag, delay = (1 + error * (parameter == name) for name in _PARAMETERS)
        loop = DelayLoop(tp * lag / delay, design.setpoint_weight)
        gains = design.h * gain, design.hi * gain * delay
        found, ms = point_indexes(loop, *gains), float(loop.ms(*broadcast(*gains)))
        rows.append(
            PerturbedPlant(
                tp, design.tuning, parameter, error, isfinite(found.ise), found.po_y, found.po_v, ms
            )
        )
    return rows
