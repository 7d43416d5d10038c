"""The paper's criterion solved over the full response, and set against the classical rules."""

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

SAMPLING_SLACK = 5e-5  # a true peak passes the paper's sampled one by less, and prints alike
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
class Design:
    """A row of comparison.csv: a tuning in the form of controller that it names."""

    tp: float
    tuning: str
    name: str
    setpoint_weight: float
    h: float
    hi: float
    does: Behaviour
    breaks: list[str]


@dataclass(frozen=True)
class Relaxed:
    """A row of tradeoff.csv: the ordinary-PI optimum under one limit on PO_v."""

    tp: float
    po_v_limit: float
    h: float
    hi: float
    does: Behaviour


@dataclass(frozen=True)
class WrongModel:
    """A row of robustness.csv: a tuning on a plant with one parameter off."""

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
    """One tp over the full response."""

    tp: float
    ise_bound: float
    optimum_pi: Design
    optimum_ip: Design
    paper_ip: Design
    paper_pi: Design
    rules: list[Design]
    tradeoff: list[Relaxed]
    robustness: list[WrongModel]
    load: LoadCost
    model_error: ModelErrorCost

    @property
    def designs(self) -> list[Design]:
        """Every tuning."""
        return [self.optimum_pi, self.optimum_ip, self.paper_ip, self.paper_pi, *self.rules]


def study_beyond(settings: LimitSettings, tp: float) -> Study:
    """Every tuning's behaviour, and what the criterion costs."""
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
    optimum_pi, optimum_ip, paper_ip, paper_pi, *rules = _designs(tp, gains, limits)
    return Study(
        tp,
        ise_floor(tp, settings.po_v),
        optimum_pi,
        optimum_ip,
        paper_ip,
        paper_pi,
        rules,
        tradeoff=_tradeoff(DelayLoop(tp, 1), settings, best_pi),
        robustness=[case for x in (optimum_pi, optimum_ip, paper_ip) for case in _wrong_models(x)],
        load=load_cost(tp, settings.po_y),
        model_error=model_error_cost(DelayLoop(tp, 1), limits, best_pi),
    )


def _designs(
    tp: float, gains: dict[str, tuple[float, float, float]], limits: Limits
) -> list[Design]:
    """From each tuning's weight, h and hi. Those of one weight make one batch."""
    does: dict[str, Behaviour] = {}
    for weight in {weight for weight, _, _ in gains.values()}:
        batch = {key: (h, hi) for key, (own, h, hi) in gains.items() if own == weight}
        h, hi = zip(*batch.values(), strict=True)
        does |= zip(batch, behaviours(DelayLoop(tp, weight), h, hi), strict=True)
    return [
        Design(tp, key, _NAMES[key], *x, does[key], limits.broken(does[key], SAMPLING_SLACK))
        for key, x in gains.items()
    ]


def _tradeoff(loop: DelayLoop, settings: LimitSettings, best: Optimum) -> list[Relaxed]:
    optima = {settings.po_v: best}
    for level in _RELAXED_PO_V:
        if level > settings.po_v:
            if "po_v" in best.binding:  # once it stops binding, the optimum stays put
                best = exact_search(loop, Limits(settings.po_y, level if level < inf else None))
            optima[level] = best
    does = behaviours(loop, [x.h for x in optima.values()], [x.hi for x in optima.values()])
    return [
        Relaxed(loop.tp, level, optimum.h, optimum.hi, behaviour)
        for (level, optimum), behaviour in zip(optima.items(), does, strict=True)
    ]


def _wrong_models(design: Design) -> list[WrongModel]:
    """The same controller on plants whose K, Tp or L differs from the model's."""
    tp, rows = design.tp, []
    for parameter, error in product(_PARAMETERS, _MODEL_ERRORS):
        gain, lag, delay = (1 + error * (parameter == name) for name in _PARAMETERS)
        loop = DelayLoop(tp * lag / delay, design.setpoint_weight)
        gains = design.h * gain, design.hi * gain * delay
        found, ms = point_indexes(loop, *gains), float(loop.ms(*broadcast(*gains)))
        rows.append(
            WrongModel(
                tp, design.tuning, parameter, error, isfinite(found.ise), found.po_y, found.po_v, ms
            )
        )
    return rows
