"""This stage assesses what the paper's criterion leaves out: load steps and model error."""

from dataclasses import dataclass, replace

from pitune._core.arrays import broadcast
from pitune._core.loops.behaviour import behaviours, point_indexes
from pitune._core.loops.criteria import DEFAULT_MS, LOAD, Limits
from pitune._core.loops.delay import DelayLoop
from pitune._core.search.optimum import exact_search
from pitune._core.search.problem import Optimum
from pitune._core.search.robust import robust_search, worst_case
from pitune._paper.settings import evenly

MODEL_ERROR = 0.2
FRONTIER_MS = (1.06, 1.15, 1.3, 1.45, 1.6, 1.8, 2.05, 2.4, 3.0, 4.0)
_FRONTIER_PANELS = 4


@dataclass(frozen=True)
class LoadOptimum:
    """A row of frontier.csv: the gains of least load IAE under one limit on Ms."""

    tp: float
    max_ms: float
    h: float
    hi: float
    load_iae: float


@dataclass(frozen=True)
class LoadCost:
    """A row of load_optima.csv: the load optimum, beside the I-P optimum under the same Ms."""

    tp: float
    max_ms: float
    h_load: float
    hi_load: float
    load_iae_load: float
    po_y_load_pi: float
    po_y_load_ip: float
    h_ip: float
    hi_ip: float
    load_iae_ip: float
    po_v_ip: float
    ms_ip: float
    ms_load: float

    @property
    def excess(self) -> float:
        """Returns the fraction by which the I-P optimum exceeds the least load IAE."""
        return max(self.load_iae_ip / self.load_iae_load - 1, 0)


@dataclass(frozen=True)
class ModelErrorCost:
    """A row of robust_optima.csv: the ordinary-PI optimum for every plant near the model."""

    tp: float
    model_error: float
    h: float
    hi: float
    ise: float
    """This is the ISE on the nominal plant."""
    ise_plain: float
    worst_po_y_plain: float
    worst_po_v_plain: float
    ms: float

    @property
    def excess(self) -> float:
        """Returns the fraction by which robustness raises the nominal ISE."""
        return max(self.ise / self.ise_plain - 1, 0)


def load_optimum(tp: float, max_ms: float) -> LoadOptimum:
    """Finds the gains of least load IAE under a limit on Ms. The set-point weight has no effect."""
    loop = DelayLoop(tp, 0)
    best = exact_search(loop, Limits(max_ms=max_ms), goal=LOAD)
    return LoadOptimum(
        tp, max_ms, best.h, best.hi, float(loop.load_iae(*broadcast(best.h, best.hi)))
    )


def trace_frontier(tp: list[float]) -> list[LoadOptimum]:
    """Finds the least load IAE for each limit on Ms, for as many tp as one figure holds."""
    frontier = []
    for ratio in evenly(tp, _FRONTIER_PANELS):
        best = load_optimum(ratio, FRONTIER_MS[0])
        frontier.append(best)
        for max_ms in FRONTIER_MS[1:]:
            # Once the limit stops binding, the optimum no longer moves.
            is_free = DelayLoop(ratio, 0).ms(*broadcast(best.h, best.hi)) < 0.999 * best.max_ms
            best = replace(best, max_ms=max_ms) if is_free else load_optimum(ratio, max_ms)
            frontier.append(best)
    return frontier


def load_cost(tp: float, po_y: float) -> LoadCost:
    """Compares the load optimum with the I-P optimum that limits Ms in place of PO_v."""
    loop, least = DelayLoop(tp, 0), load_optimum(tp, DEFAULT_MS)
    best = exact_search(loop, Limits(po_y=po_y, max_ms=DEFAULT_MS))
    [behaviour] = behaviours(loop, best.h, best.hi)
    return LoadCost(
        tp,
        DEFAULT_MS,
        h_load=least.h,
        hi_load=least.hi,
        load_iae_load=least.load_iae,
        po_y_load_pi=point_indexes(DelayLoop(tp, 1), least.h, least.hi).po_y,
        po_y_load_ip=point_indexes(loop, least.h, least.hi).po_y,
        h_ip=best.h,
        hi_ip=best.hi,
        load_iae_ip=behaviour.load_iae,
        po_v_ip=behaviour.po_v,
        ms_ip=behaviour.ms,
        ms_load=float(loop.ms(*broadcast(least.h, least.hi))),
    )


def model_error_cost(loop: DelayLoop, limits: Limits, plain: Optimum) -> ModelErrorCost:
    """Compares the nominal optimum with one that keeps the limits when K, Tp and L are all off."""
    best = robust_search(loop, limits, MODEL_ERROR)
    worst = worst_case(loop, plain.h, plain.hi, MODEL_ERROR).values
    ms = float(loop.ms(*broadcast(best.h, best.hi)))
    return ModelErrorCost(
        loop.tp, MODEL_ERROR, best.h, best.hi, best.ise, plain.ise, worst["po_y"], worst["po_v"], ms
    )
