"""These classes compare the optimum of the full response with the paper's gains and the rules."""

from collections.abc import Callable

from pitune._core.loops.behaviour import Behaviour
from pitune._paper.stages.beyond import Study

_TIE = 1e-4  # A smaller relative difference counts as a tie.
_LEAST_SAVING = 0.001  # A smaller saving would print as 0%.
_CLEARLY_SLOWER = 1.1  # The report names a price in loads only beyond this ratio of load IAE.


class OptimumFacts:
    """The optima of the full response beside the paper's gains. Lists run over the values of tp."""

    def __init__(self, studies: list[Study]) -> None:
        self.paper_breaks_in_ip = [x.tp for x in studies if x.paper_ip.breaks]
        self.ip_ise_ratio = [x.optimum_ip.behaviour.ise / x.paper_ip.behaviour.ise for x in studies]
        self.pi_ise_ratio = [x.optimum_pi.behaviour.ise / x.paper_ip.behaviour.ise for x in studies]
        self.pi_saving = [1 - ratio for ratio in self.pi_ise_ratio]
        self.pi_always_saves = min(self.pi_saving) >= _LEAST_SAVING
        self.above_bound = [x.optimum_pi.behaviour.ise / x.ise_bound - 1 for x in studies]

        slowest = max(
            studies, key=lambda x: x.optimum_pi.behaviour.load_iae / x.paper_ip.behaviour.load_iae
        )
        self.slowest_tp = slowest.tp
        self.slowest_load_iae = slowest.optimum_pi.behaviour.load_iae
        self.paper_load_iae = slowest.paper_ip.behaviour.load_iae
        self.is_slower_on_loads = self.slowest_load_iae > _CLEARLY_SLOWER * self.paper_load_iae


class RuleComparison:
    """The classical rules beside the ordinary-PI optimum, in one measure."""

    def __init__(self, studies: list[Study], measure: Callable[[Behaviour], float]) -> None:
        ours = {x.tp: measure(x.optimum_pi.behaviour) for x in studies}
        rules = [rule for x in studies for rule in x.rules]
        ahead = [x for x in rules if measure(x.behaviour) < (1 - _TIE) * ours[x.tp]]
        within_limits = [x for x in ahead if not x.breaks]
        self.lost = len({x.tp for x in ahead})
        self.lost_within_limits = len({x.tp for x in within_limits})
        self.always_within_limits = self.lost_within_limits == self.lost
        if ahead:
            widest = min(within_limits or ahead, key=lambda x: measure(x.behaviour) / ours[x.tp])
            self.winner, self.tp = widest.name, widest.tp
            self.theirs, self.ours = measure(widest.behaviour), ours[widest.tp]


class RuleFacts:
    """The comparisons with the classical rules in ISE, in load IAE and in Ms."""

    def __init__(self, studies: list[Study]) -> None:
        self.ise = RuleComparison(studies, lambda x: x.ise)
        self.load_iae = RuleComparison(studies, lambda x: x.load_iae)
        self.ms = RuleComparison(studies, lambda x: x.ms)
