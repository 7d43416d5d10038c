"""This module gathers the names that the report's templates can use."""

from dataclasses import asdict

from pitune._paper.report.facts.beyond import OptimumFacts, RuleFacts
from pitune._paper.report.facts.claims import ClaimsFacts
from pitune._paper.report.facts.costs import ActuatorFacts, LoadFacts, ModelErrorFacts
from pitune._paper.report.facts.replication import (
    AuditFacts,
    ChartFacts,
    FaultFacts,
    FitFacts,
    ProposalFacts,
)
from pitune._paper.report.results import Results
from pitune._paper.settings import FIRST_CHART, PAPER
from pitune._paper.stages.formulae import ISE_TOLERANCE


def gather(results: Results) -> dict[str, object]:
    """Returns every fact of one run by its name in the templates."""
    settings, studies = results.settings, results.studies
    return {
        "settings": settings,
        "versions": results.versions,
        "paper": asdict(PAPER),
        "count": len(studies),
        "appendix_count": len(results.in_appendix),
        "appendix_is_whole": len(results.in_appendix) == len(studies),
        "live_tp": results.live.tp,
        "live_is_whole": results.live.tp == settings.tp,
        "point_b": results.delay_free.point,
        "charts": [ChartFacts(*x) for x in enumerate(results.charted, FIRST_CHART)],
        "proposed": ProposalFacts(settings, results.proposals),
        "fits": FitFacts(settings, results.fits, results.tables[2]),
        "audit": AuditFacts(results.audit),
        "claims": ClaimsFacts(results.claims, [x.tp for x in results.replay.rows]),
        "faults": FaultFacts(results.replay),
        "optimum": OptimumFacts(studies),
        "rules": RuleFacts(studies),
        "load": LoadFacts(studies),
        "model": ModelErrorFacts(studies),
        "actuator": ActuatorFacts(studies),
        "safe_formulae": results.formulae,
        "ise_tolerance": ISE_TOLERANCE,
    }
