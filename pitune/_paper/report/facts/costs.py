"""These classes sum up what the paper's criterion costs. Lists run over the values of tp."""

from math import isinf

from pitune._paper.stages.beyond import Study
from pitune._paper.stages.costs import FRONTIER_MS

_NOTABLE = 0.01  # The report details a limit's cost only beyond this share of the ISE.
_NEARLY = 0.05  # We call a load IAE nearly the best within this share of the least.


class LoadFacts:
    """The load IAE of the criterion's optima beside the least load IAE."""

    def __init__(self, studies: list[Study]) -> None:
        costs = [x.load for x in studies]
        self.max_ms = costs[0].max_ms
        self.drawn_ms = FRONTIER_MS
        self.paper_ms = [x.paper_ip.behaviour.ms for x in studies]
        self.pi_ms = [x.optimum_pi.behaviour.ms for x in studies]
        self.paper_ratio = [x.paper_ip.behaviour.load_iae / x.load.load_iae_load for x in studies]
        self.pi_ratio = [x.optimum_pi.behaviour.load_iae / x.load.load_iae_load for x in studies]
        self.most_excess = max(x.excess for x in costs)
        self.is_nearly_optimal = self.most_excess <= _NEARLY
        # By the derivation this is the distance that y travels after a set-point step.
        self.travel = [x.load_iae_ip * x.hi_ip for x in costs]
        self.most_po_v = max(x.po_v_ip for x in costs)


class ActuatorFacts:
    """The ordinary-PI optimum with and without the limit on PO_v, where that costs the most ISE."""

    def __init__(self, studies: list[Study]) -> None:
        most = min(studies, key=lambda x: x.tradeoff[-1].behaviour.ise / x.optimum_pi.behaviour.ise)
        self.tp = most.tp
        self.limited = most.optimum_pi.behaviour
        self.free = most.tradeoff[-1].behaviour
        self.notable = _NOTABLE
        self.is_notable = self.free.ise < (1 - _NOTABLE) * self.limited.ise


class ModelErrorFacts:
    """The ordinary-PI optimum under model error, and the ISE that a robust design costs."""

    def __init__(self, studies: list[Study]) -> None:
        costs = [x.model_error for x in studies]
        self.error = costs[0].model_error
        self.excess = [x.excess for x in costs]
        self.unstable = [x.tp for x in costs if isinf(x.worst_po_y_plain)]
        self.most_po_y = max(x.worst_po_y_plain for x in costs)
        self.most_po_v = max(x.worst_po_v_plain for x in costs)
