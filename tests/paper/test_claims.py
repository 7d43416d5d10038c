"""The verdicts on the paper's claims, against a plain simulation of its gains."""

import numpy as np
import pytest

from pitune._paper.jobs.records import read
from pitune._paper.report.facts.claims import UndershootFacts
from pitune._paper.stages.beyond import Study
from pitune._paper.stages.delay_free import DelayFreeChart
from tests.paper.simulation import simulate


@pytest.fixture
def claims(table):
    return table("claims").set_index(["claim", "tp"])


def failing(claims, name):
    return claims.loc[name].query("not holds").index.tolist()


def test_each_claim_has_one_verdict_for_each_tp_and_its_evidence_bears_it_out(table):
    claims = table("claims")
    assert claims["claim"][0] == "deadbeat"
    assert claims["holds"].dtype == bool
    assert all(x.tolist() == table("table1")["tp"].tolist() for _, x in claims.groupby("claim").tp)
    tested = claims.dropna(subset="value")
    assert tested["holds"].equals((tested.value <= tested.bound) == (tested.relation == "<="))


def test_deadbeat_and_windup_agree_with_a_simulation(table, claims):
    for row in table("paper_gains").itertuples():
        _, y, v = simulate(row.tp, row.h, row.hi, 0)
        after = y[np.argmax(y >= 0.98) :]
        deadbeat = claims.loc["deadbeat", row.tp]
        assert deadbeat.holds == (np.abs(after - 1).max() <= 0.02)
        if not deadbeat.holds:
            assert deadbeat.value == pytest.approx(1 - after.min(), abs=2e-5)
        assert claims.value["no_windup_setpoint", row.tp] == pytest.approx(v.max() - 1, abs=1e-4)
        v = simulate(row.tp, row.h, row.hi, 0, setpoint=0, load=1)[2]
        assert claims.value["no_windup_load", row.tp] == pytest.approx(-v.min() - 1, abs=1e-4)


@pytest.mark.parametrize("tp", [0.55, 0.7, 2.5])
def test_an_undershoot_is_early_or_late_as_in_a_simulation(default_run, tp):
    study = read(default_run.results / f"work/beyond/{tp}.json", Study)
    t, y, _ = simulate(tp, study.paper_ip.h, study.paper_ip.hi, 0)
    too_low = t[np.logical_or.accumulate(y >= 0.98) & (y < 0.98)]
    facts = UndershootFacts([study])
    assert (tp in facts.early) == (too_low <= 7).any() == (tp == 0.55)
    assert (tp in facts.late) == (too_low.size > 0 and too_low[0] > 7) == (tp == 0.7)


def test_the_quicker_rule_is_quicker_in_a_simulation(table, claims):
    gains = table("table1").set_index("tp")
    for tp, case in claims.loc["settling_time"].query("not holds").iterrows():
        times = []
        for name in ("proposed", case.rival):
            t, y, _ = simulate(tp, gains[f"h_{name}"][tp], gains[f"hi_{name}"][tp], 0)
            times.append(t[np.abs(y - 1) > 0.02][-1])
        assert times == pytest.approx([case.value, case.bound], abs=0.01)


def test_the_verdicts_on_the_papers_own_plants(table, claims):
    every = table("table1")["tp"].tolist()
    assert failing(claims, "deadbeat") == [0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 1]
    assert failing(claims, "settling_time") == [tp for tp in every if tp >= 0.7]
    assert failing(claims, "no_windup_setpoint") == []
    assert failing(claims, "no_windup_load") == every
    assert failing(claims, "conclusion1_ip") == [0.85, 1, 7, 8.5, 10]
    assert failing(claims, "conclusion2_ip") == []
    assert failing(claims, "conclusion3_ip") == []


def test_the_first_conclusion_fails_only_after_the_seven_delays_of_table_2(table, claims):
    gains = table("table1").set_index("tp")
    late = claims.loc["conclusion1_ip"].query("fails_only_late")
    assert late.index.tolist() == failing(claims, "conclusion1_ip")
    for tp, case in late.iterrows():
        t, y, _ = simulate(tp, *gains.loc[tp, [f"h_{case.tuning}", f"hi_{case.tuning}"]], 0)
        assert y[t <= 7].max() < 1 < y.max()


def test_point_b_has_the_least_ise_of_all_gains_with_its_overshoot(default_run):
    point = read(default_run.results / "work/delay_free.json", DelayFreeChart).point
    # These are the paper's (A.7) to (A.9), along the curve of PO_y = 1.05%.
    h = np.linspace(0.01, 50, 500_000)
    a = (1 + h) / 2
    b = -np.pi * a / np.log(0.0105)
    po_v = np.exp(-a / b * np.arctan2(b, a - 1)) * np.hypot(a - 1, b)
    ise = np.where(po_v <= 0.1, (5 * a**2 + b**2) / (4 * a * (a**2 + b**2)), np.inf)
    assert (h[ise.argmin()], ise.min()) == pytest.approx((point.h, point.ise), abs=1e-4)


def test_seven_delays_fail_where_the_main_stages_warn(default_run, claims):
    count = len(failing(claims, "seven_delays"))
    assert f"cuts the response short for {count} of 13" in default_run.output
