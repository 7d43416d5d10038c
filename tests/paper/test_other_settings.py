"""The report stays true under configs that the paper never saw."""

import re
import shutil

import pandas as pd
import pytest

import pitune
from tests.paper.pages import badly_broken_pages
from tests.pipeline.checkout import prose


@pytest.fixture(scope="module")
def checkout(default_run, tmp_path_factory):
    """One for all the tests, so that each solves only the values of tp that are new."""
    return default_run.copy(tmp_path_factory.mktemp("settings"))


@pytest.fixture
def run(checkout):
    def run(*words):
        checkout.run("--config", *words)
        text = prose(checkout.results)
        assert not re.search(r"\b(nan|inf|None)\b", text)
        if shutil.which("pdflatex"):
            log = (checkout.results / "logs/build_pdf.log").read_text()
            assert not re.search("Overfull|does not exist", log)
            assert not shutil.which("pdftotext") or badly_broken_pages(checkout.results) == []
        return text, lambda name: pd.read_csv(checkout.results / f"tables/{name}.csv")

    return run


def test_values_that_the_paper_never_printed(run):
    text, table = run("tp=[46,0.3,3]", "charts=46")
    assert table("table1")["tp"].tolist() == [0.3, 3, 46]
    assert table("table1")["h_za"].isna().tolist() == [True, False, True]
    assert set(table("audit")["status"]) == {"not comparable"}
    assert table("fits")["degree"].tolist() == [0, 0, 1, 1]
    for words in ("cannot check the printed", "degree is lowered", "outside its range", "cuts the"):
        assert words in text
    assert "does not test the paper’s claims" in text
    assert "does not offer its method for $t_p$ = 46." in text
    assert "fitted to keep the limits}, for $t_p$ from 0.1 to 10 only" in text


def test_tables_longer_than_a_page(run, checkout):
    printed = [0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 1, 2.5, 4, 5.5, 7, 10]
    others = [0.01, 0.0316227766017, 0.3, 3, 20, 46, 100, 316.227766017, 1000]
    checkout.append("pitune/_paper/report/results.py", "_MOST_IN_DETAIL = 20\n")
    text, table = run(f"tp={printed + others}", "charts=[]")
    assert len(table("table2")) == 21
    assert "Table 2, continued" in text
    assert "21 values from 0.01 to 1000" in text
    page = (checkout.results / "report.html").read_text()
    assert "show 20 of the 21 values" in page
    assert "holds 13 of this run’s 21" in page
    assert "4 hold over the seven delays that it examines}, on those of its plants" in text
    assert table("deadbeat").notna().all(axis=None)
    free = table("tradeoff").query("tp == 1000").iloc[-1]
    assert free.ise == pytest.approx(pitune.optimum(1000, po_v=None).ise)
    compared = table("audit").query("status != 'not comparable'")
    assert set(compared["tp"]) == set(printed)


def test_an_ordinary_pi_over_the_full_response_at_a_single_value(run):
    text, table = run("tp=2.5", "charts=all", "setpoint_weight=1", "horizon=full", "search=exact")
    assert table("table2")["ise_proposed"][0] == pytest.approx(pitune.optimum(2.5).ise)
    compared = table("audit").query("status != 'not comparable'")
    assert set(compared["column"]) == {
        f"{x}_{y}" for x in ("h", "hi") for y in ("zn_time", "zn_freq", "za")
    }
    assert "departs from the paper" in text
    assert "The horizon of" not in text
    assert "can check only printed values of the three classical rules" in text
    assert "it is the minimum" not in text


def test_loose_limits_and_a_short_horizon(run):
    text, table = run("tp=[1,20]", "charts=1", "po_y=1", "po_v=1000", "horizon=2")
    assert "lie close to the stability border" in text
    assert "Neither limit binds" in text
    assert "this is not such a point; we never take $h$ below 1" in text
    assert "cannot minimise the settling time itself" in text
    assert "Table E" not in text
    assert table("deadbeat")["settling_time"].isna().tolist() == [True] * 4
    assert "costs the ordinary PI less than 1%" in text


def test_a_scan_that_steps_over_the_allowed_region(run):
    text, table = run("tp=300", "charts=all", "po_y=5%", "po_v=1", "setpoint_weight=0.5")
    assert table("table1")["h_proposed"][0] == 0
    assert "steps in $h$ are too wide" in text
    assert text.count("keep both limits at all") == 2
