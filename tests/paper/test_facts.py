"""The report's verdicts follow the results, and its templates decide nothing."""

import re
from dataclasses import replace
from math import inf, nan

import pytest
import yaml
from jinja2 import Environment, nodes

import pitune
from pitune._core.rules import RULES
from pitune._paper.jobs.records import read
from pitune._paper.report.facts.beyond import OptimumFacts, RuleFacts
from pitune._paper.report.facts.claims import ClaimsFacts
from pitune._paper.report.facts.costs import LoadFacts, ModelErrorFacts
from pitune._paper.report.facts.deadbeat import DeadbeatFacts
from pitune._paper.report.facts.replication import AuditFacts, ProposalFacts
from pitune._paper.settings import PAPER, TableSettings, evenly
from pitune._paper.stages.beyond import Study
from pitune._paper.stages.claims import Inequality, Verdict
from pitune._paper.stages.deadbeat import Deadbeat
from pitune._paper.stages.optimum import AssessedGains, Proposal
from pitune._paper.tables.audit import UNEXPLAINED, Cell
from tests.pipeline.checkout import ROOT

CONTENT = ROOT / "report/content"


@pytest.fixture
def study(default_run):
    return read(default_run.results / "work/beyond/10.0.json", Study)


@pytest.mark.parametrize("path", sorted(CONTENT.glob("*.j2")), ids=lambda path: path.name)
def test_a_template_compares_and_computes_no_number(path):
    tree = Environment().parse(path.read_text())
    assert not list(tree.find_all((nodes.Add, nodes.Sub, nodes.Mul, nodes.Div)))
    assert {x.op for x in tree.find_all(nodes.Operand)} <= {"in"}


def test_one_unexplained_cell_spoils_the_audit(default_run):
    cells = read(default_run.results / "tables/audit.csv", list[Cell])
    audit = AuditFacts(cells)
    assert (audit.regenerated, audit.replayed, audit.unexplained) == ((164, 240), (215, 227), 0)
    assert audit.is_complete
    assert AuditFacts([replace(cells[0], status="differs", note=UNEXPLAINED)]).unexplained == 1
    assert not AuditFacts([replace(cells[0], from_scratch=nan), *cells[1:]]).is_complete
    better = [replace(x, from_scratch=0.99 * x.from_scratch) for x in cells]
    assert (audit.is_flat, AuditFacts(better).is_flat) == (True, False)


@pytest.mark.parametrize(("po_v", "fairly"), [(0.1, [1]), (0.11, [])])
def test_a_rule_beats_the_proposal_fairly_only_within_the_limits(default_run, po_v, fairly):
    proposal = read(default_run.results / "work/optima/1.0.json", Proposal)
    settings = TableSettings(**vars(PAPER), tp=[1])
    assert ProposalFacts(settings, [proposal]).beaten == []
    facts = ProposalFacts(
        settings, [replace(proposal, rivals={"za": AssessedGains(1, 1, 0, po_v, 2)})]
    )
    assert (facts.beaten, facts.beaten_within_limits) == ([1], fairly)


def test_the_widest_gap_prefers_a_rule_within_the_limits(study):
    def rule(name, share, breaks):
        ours = study.optimum_pi
        return replace(
            ours,
            name=name,
            behaviour=replace(ours.behaviour, ise=share * ours.behaviour.ise),
            breaks=breaks,
        )

    rules = [rule("tie", 0.99999, []), rule("wild", 0.5, ["po_v"]), rule("fair", 0.9, [])]
    contests = [RuleFacts([replace(study, rules=rules[:count])]).ise for count in (1, 2, 3)]
    assert [(x.lost, x.lost_within_limits) for x in contests] == [(0, 0), (1, 0), (1, 1)]
    assert [x.winner for x in contests[1:]] == ["wild", "fair"]


def test_the_findings_turn_with_the_results(study):
    assert OptimumFacts([study]).pi_always_saves
    assert not OptimumFacts([replace(study, optimum_pi=study.paper_ip)]).pi_always_saves
    assert LoadFacts([study]).is_nearly_optimal
    slow = replace(study.load, load_iae_ip=1.2 * study.load.load_iae_load)
    assert not LoadFacts([study, replace(study, load=slow)]).is_nearly_optimal
    assert ModelErrorFacts([study]).unstable == []
    unstable = replace(study.model_error, worst_po_y_plain=inf)
    assert ModelErrorFacts([replace(study, model_error=unstable)]).unstable == [10]


@pytest.mark.parametrize(("tp", "is_near_miss"), [(0.55, False), (0.85, True), (10.0, False)])
def test_a_wider_band_matters_where_the_papers_response_just_leaves_ours(
    default_run, tp, is_near_miss
):
    plant = read(default_run.results / f"work/deadbeat/{tp}.json", Deadbeat)
    facts = DeadbeatFacts([plant], [read(default_run.results / f"work/beyond/{tp}.json", Study)])
    assert (tp in facts.near_misses) == is_near_miss
    assert (facts.wide_settling[0] > facts.settling[0] + 0.1) == is_near_miss


def verdicts(name, *values, late=False):
    """A claim that the ISE is at most 2, at tp = 1, 2 and so on."""
    return [
        Verdict(name, tp, not value > 2, Inequality("proposed", "ise", value, "<=", 2), late)
        for tp, value in enumerate(values, 1)
    ]


def test_only_the_papers_claims_count_and_each_fault_once():
    cases = [
        *verdicts("deadbeat", 3, 5),
        *verdicts("conclusion2_ip", 3, 5),
        *verdicts("seven_delays", 1, 3),
        *verdicts("no_windup_setpoint", 1, 1, 9),  # The third plant is not the paper's.
        *verdicts("no_windup_load", 9, 9),
        *verdicts("conclusion1_ip", 3, 3, late=True),
        *verdicts("conclusion1_pi", 9, 9),
        *verdicts("conclusion3_ip", nan, nan),
    ]
    facts = ClaimsFacts(PAPER, cases, [1, 2], [2])
    assert facts.failing == ["seven_delays", "conclusion2_ip"]
    assert facts.holding == ["no_windup_setpoint", "conclusion1_ip"]
    assert facts.of["conclusion2_ip"].evidence.value == 5
    assert ClaimsFacts(replace(PAPER, po_v=1), cases, [1, 2], [2]).tested == 0


@pytest.mark.parametrize(
    ("measure", "breaking", "fails"),
    [("missed_po_y", [], False), ("missed_po_y", [1], True), ("missed_ise", [], True)],
)
def test_a_hidden_overshoot_counts_only_if_it_breaks_a_limit(measure, breaking, fails):
    case = Verdict("seven_delays", 1, False, Inequality("proposed", measure, 0.02, "<=", 0.01))
    facts = ClaimsFacts(PAPER, [case], [1], breaking)
    assert (bool(facts.failing), bool(facts.harmless)) == (fails, not fails)


def test_an_even_choice_keeps_both_ends():
    assert evenly(list(range(13)), 4) == [0, 4, 8, 12]
    assert evenly([7], 4) == [7]


def test_every_rule_has_a_source():
    served = re.findall(r"\. \(([\w-]+)", (CONTENT / "references.md.j2").read_text())
    assert set(served) == {rule.name.split()[0] for rule in RULES.values()}


def test_the_citation_file_has_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == pitune.__version__
