"""This module gathers the names that the report's templates can use."""

from dataclasses import asdict

from pitune._paper.report.facts.beyond import OptimumFacts, RuleFacts
from pitune._paper.report.facts.claims import ClaimsFacts, UndershootFacts
from pitune._paper.report.facts.costs import ActuatorFacts, LoadFacts, ModelErrorFacts
from pitune._paper.report.facts.deadbeat import DeadbeatFacts
from pitune._paper.report.facts.replication import (
    AuditFacts,
    ChartFacts,
    FaultFacts,
    FitFacts,
    ProposalFacts,
)
from pitune._paper.report.results import Results
from pitune._paper.settings import FIRST_CHART, PAPER
from pitune._paper.stages.formulae import FITTED_TP, ISE_TOLERANCE


def gather(results: Results) -> dict[str, object]:
    """Returns every fact of one run by its name in the templates."""
    settings, studies = results.settings, results.studies
    printed_tp = [x.tp for x in results.replay.rows]
    optimum = OptimumFacts(studies)
    return {
        "settings": settings,
        "versions": results.versions,
        "paper": asdict(PAPER),
        "printed_tp": printed_tp,
        "tp_out_of_range": [tp for tp in settings.tp if not printed_tp[0] <= tp <= printed_tp[-1]],
        "count": len(studies),
        "details_count": len(results.in_detail),
        "details_are_whole": len(results.in_detail) == len(studies),
        "live_tp": results.live.tp,
        "live_is_whole": results.live.tp == settings.tp,
        "point_b": results.delay_free.point,
        "charts": [ChartFacts(*x) for x in enumerate(results.charted, FIRST_CHART)],
        "proposed": ProposalFacts(settings, results.proposals),
        "fits": FitFacts(results),
        "audit": AuditFacts(results.audit),
        "claims": ClaimsFacts(settings, results.claims, printed_tp, optimum.paper_breaks_in_ip),
        "undershoot": UndershootFacts([x for x in studies if x.tp in printed_tp]),
        "faults": FaultFacts(results.replay),
        "deadbeat": DeadbeatFacts(results.deadbeats, studies),
        "optimum": optimum,
        "rules": RuleFacts(studies),
        "load": LoadFacts(studies),
        "model": ModelErrorFacts(studies),
        "actuator": ActuatorFacts(studies),
        "fitted_formulae": results.formulae,
        "formulae_tp": FITTED_TP.tolist(),
        "ise_tolerance": ISE_TOLERANCE,
    }
