"""The paper, from the one command to the finished report."""

import re
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

import pitune
from pitune._paper.stages.replay import PRINTED_FITS, PRINTED_TABLES
from tests.conftest import BROWSERS
from tests.live.reader import gains, numbers, opened, verdict
from tests.paper.pages import badly_broken_pages, pdf_pages
from tests.pipeline.checkout import prose


@pytest.fixture(scope="module")
def checkout(default_run):
    return default_run


def test_progress_is_one_line_per_job_and_each_job_has_a_log(checkout):
    assert re.search(r"^\[ ?\d+/\d+\] search_optimum tp=0.55$", checkout.output, re.MULTILINE)
    assert "horizon cuts the response short" in checkout.output
    assert len(list(checkout.results.glob("logs/search_optimum/*.log"))) == 13


def test_every_figure_comes_in_three_formats(checkout):
    for suffix, start in (("svg", b"<?xml"), ("pdf", b"%PDF"), ("png", b"\x89PNG")):
        for number in (1, 2, 3, 4):
            assert (
                (checkout.results / f"figures/figure{number}.{suffix}")
                .read_bytes()
                .startswith(start)
            )


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("figure2", ["Gamma_d", "Gamma_v", "{y1}", "{y3}", "{i1}", "{i3}", "B "]),
        ("figure3", ["Gamma_s", "Gamma_y", "Gamma_v", "30°", "45°", "60°", "B1", "B3", "B4"]),
        ("figure4", ["ISE", "2.94"]),
    ],
)
def test_the_charts_label_their_curves(checkout, name, labels):
    svg = (checkout.results / f"figures/{name}.svg").read_text()
    texts = " ".join(re.findall("<!-- (.*?)-->", svg))
    assert [label for label in labels if label not in texts] == []


@pytest.mark.parametrize("path", PRINTED_TABLES, ids=lambda path: path.stem)
def test_tables_have_the_printed_columns_and_are_empty_only_outside_a_rules_range(table, path):
    ours, printed = table(path.stem), pd.read_csv(path)
    assert list(ours.columns) == list(printed.columns)
    assert ours["tp"].tolist() == printed["tp"].tolist()
    for column in ours:
        assert ours[column].isna().equals((ours["tp"] < 0.5) & column.endswith("_za"))


def test_the_rules_gains_and_our_own_search_agree_with_the_printed_tables(table):
    ours, printed = table("table1"), pd.read_csv(PRINTED_TABLES[0])
    rules = [column for column in printed if "proposed" not in column]
    np.testing.assert_allclose(ours[rules], printed[rules], atol=0.001, rtol=0)
    np.testing.assert_allclose(ours["h_proposed"], printed["h_proposed"], rtol=0.031)
    printed_ise = pd.read_csv(PRINTED_TABLES[1])["ise_proposed"]
    np.testing.assert_allclose(table("table2")["ise_proposed"], printed_ise, atol=0.002, rtol=0)


def test_exactly_the_known_printed_values_differ(table):
    audit = table("audit")
    assert audit["status"].value_counts().to_dict() == {"match": 215, "input": 13, "differs": 12}
    differing = audit.query("status == 'differs'")
    assert set(zip(differing["table"], differing["column"], differing["tp"], strict=True)) == {
        (2, "ise_zn_time", 0.4),
        (2, "ise_proposed", 8.5),
        *((3, "hi", tp) for tp in (0.1, 0.4, 0.55, 0.7, 0.85, 1, 4, 5.5, 7, 10)),
    }
    assert "unexplained" not in set(differing["note"])


def test_the_tables_laid_beside_the_printed_ones_give_the_first_count(table, checkout):
    counts = []
    for path in PRINTED_TABLES:
        printed = pd.read_csv(path, dtype=str).drop(columns="tp").stack().dropna()
        unit = 10.0 ** -printed.str.partition(".")[2].str.len()
        gap = (table(path.stem).stack()[printed.index] - printed.astype(float)).abs()
        counts.append(((gap <= unit * 1.000001).sum(), len(printed)))
    assert counts == [(81, 98), (81, 85), (2, 57)]
    tex = (checkout.results / "report.tex").read_text()
    rows = [line for line in tex.splitlines() if "& rerun &" in line]
    assert "".join(rows).count("textbf") == 240 - 164


def test_the_printed_coefficients_give_the_printed_table_3():
    printed = pd.read_csv(PRINTED_TABLES[2], index_col="tp")
    for fit in pd.read_csv(PRINTED_FITS).itertuples():
        gains = printed.loc[fit.tp_from : fit.tp_to, fit.gain]
        found = np.polyval([fit.c2, fit.c1, fit.c0], gains.index)
        rounding = 5e-5 * (1 + np.polyval([1, 1, 1], gains.index))
        assert len(gains) == fit.points
        assert (abs(found - gains) <= rounding).all()


def test_table_3_follows_from_our_own_optima(table):
    optima, fitted = table("table1").set_index("tp"), table("table3").set_index("tp")
    for fit in table("fits").itertuples():
        gains = optima.loc[fit.tp_from : fit.tp_to, f"{fit.gain}_proposed"]
        expected = np.polyval(np.polyfit(gains.index, gains, 2), gains.index)
        np.testing.assert_allclose(fitted.loc[gains.index, fit.gain], expected, rtol=1e-9)


@pytest.mark.parametrize("weight", [0, 1])
def test_the_formulae_hold_at_values_that_were_never_fitted(table, weight):
    formulae = table("formulae").query(f"setpoint_weight == {weight}")
    edges = np.outer(formulae["tp_to"].unique()[:-1], [0.999, 1.001]).ravel()
    for tp in [0.1, 10, *edges, *10 ** np.random.default_rng(0).uniform(-1, 1, 25)]:
        piece = formulae[formulae["tp_to"] >= tp].iloc[:2]
        h, hi = (piece.c0 + piece.c1 * tp + piece.c2 * tp**2) / (1 + piece.d1 * tp)
        found = pitune.indexes(tp, h, hi, setpoint_weight=weight)
        assert found.po_y <= 0.0105
        assert found.po_v <= 0.1
        assert found.ise <= 1.01 * pitune.optimum(tp, setpoint_weight=weight).ise


def test_model_errors_match_the_same_controller_on_the_changed_plant(table):
    best = pitune.tune(1, 2.5, 1)
    for case in table("robustness").query("tp == 2.5 and tuning == 'optimum_pi'").itertuples():
        plant = {"K": 1, "Tp": 2.5, "L": 1}
        plant[case.parameter] *= 1 + case.error
        found = pitune.assess(*plant.values(), kp=best.kp, ti=best.ti)
        assert (case.po_y, case.po_v, case.ms) == pytest.approx((found.po_y, found.po_v, found.ms))


def test_the_comparison_marks_who_breaks_the_limits(table):
    breaks = table("comparison").fillna("").set_index(["tp", "tuning"])["breaks"]
    assert (breaks[:, "optimum_pi"] == "").all()
    assert (breaks[:, "paper_pi"] == "po_y po_v").all()
    assert breaks[:, "paper_ip"].loc[lambda x: x != ""].to_dict() == {0.55: "po_y", 0.7: "po_y"}


@pytest.mark.parametrize(
    "words",
    [
        "results replicate, though not digit for digit",
        "alone, 164 of 240 values agree",
        "printed gains, 215 of 227 values agree",
        "gives an ISE within 0.07% of the rerun’s",
        "12 of 13 are multiples of 0.05",
        "rerun, split as in the paper & 0.1 to 0.7 & 0.4490 & $-$0.0510 & 1.0056",
        "at $t_p$ = 0.7 the two limits nearly meet",
        "figures were not available",
        "As the paper says, it is the minimum",
        "Larger gains in the shaded region have less overshoot, and can have less ISE",
        "its text and tables disagree, and we follow the tables",
        "Table 2 shows no overshoot from $t_p$ = 0.85 on",
        "overshoot by 16% to 35%",
        "1.26% at $t_p$ = 0.55 and 1.62% at $t_p$ = 0.7",
        "the full ISE is 6.93, against 4.99 over seven delays",
        "Equation (A.8) needs the two-argument arctangent",
        "rerun for $t_p$ = 0.85 and 1, and under the Ziegler-Nichols time rule for $t_p$ = 7,",
        "For $t_p$ = 0.25 and 0.4 the excess is too small to show",
        "0 is no overshoot.",
        "& ISE, Z-N time & 4.605",
        "it is 7.7560, and its condition (3.2) ends the region at 6.9345",
        "it gives 2.79, and the true $\\mathrm{PO}_v$ is 0.07907",
        "1.23894 and $t_i$ = 0.67006, with an ISE of 0.82877",
        "has an ISE 21% to 26% below the rerun’s",
        "optimum exceeds by 2% to 16%",
        "these gains settle 32% to 56% sooner",
        "with one of 3%, the same gains’ time is 28% to 40% below",
        "straying 2.04% to 2.64% from the set point",
        "They pay for it in ISE and in loads",
        "only a rough stand-in for the 2% settling time",
        "the ratio for I-P is 1.19 to 1.66",
        "The rise takes 0.71 to 1.27 times as long",
        "load IAE is 9.0 against 1.6",
        "{5 claims} in its prose, 4 hold over the seven delays",
        "For $t_p$ = 0.55 and 0.7 an overshoot breaks its limit after them",
        "For $t_p$ = 2.5, 4, 5.5, 7, 8.5 and 10 they miss 1.61% to 28.5% of the ISE",
        "For $t_p$ = 0.85 and 1 they hide an overshoot within the limit",
        "after the seven delays, $y$ falls back by 2.04% to 2.64% for $t_p$ = 0.7, 0.85 and 1",
        "criterion is nearly the best for load steps too",
        "have 16% to 28% more ISE on the model",
    ],
)
def test_the_report_states_the_findings(checkout, words):
    assert words in prose(checkout.results)


def test_each_recommended_table_shows_ms_for_each_set_of_gains(checkout):
    text = prose(checkout.results)
    advice = text.split("subsection{Which gains")[1].split("subsection")[0]
    names = re.findall(r"hyperlink\{(\w+)\}\{Table", advice)
    assert len(names) == 4
    for name in names:
        head = text.split(f"Anchor{{{name}}}")[1].split("toprule")[1].split("\\midrule")[0]
        assert head.count("$M_s$") == head.count("$h_i$") > 0


def test_the_page_is_small_enough_to_send(checkout):
    assert (checkout.results / "report.html").stat().st_size < 5e6


def test_html_and_latex_hold_the_same_numbers(checkout):
    html, tex = ((checkout.results / f"report.{x}").read_text() for x in ("html", "tex"))
    html = re.sub(r'<p class="equation"><img alt="(.*?)"[^>]*>', r"\1", html.split("<main>")[1])
    html = re.sub(r"<(script|style|details)\b.*?</\1>|<[^>]*>", " ", html, flags=re.DOTALL)
    tex = re.sub(r"\[scale=.*?\]|\d\.\d+(cm|pt)", "", tex.split("\\section{Part I:")[1])
    assert re.findall(r"\d\.\d{3,}", html) == re.findall(r"\d\.\d{3,}", tex) != []


@pytest.mark.needs("pdflatex")
def test_the_pdf_has_no_line_past_the_margin_and_no_broken_link(checkout):
    assert (checkout.results / "report.pdf").read_bytes().startswith(b"%PDF")
    log = (checkout.results / "logs/build_pdf.log").read_text()
    assert "Output written" in log
    assert not re.search("Overfull|does not exist|Missing character", log)


@pytest.mark.needs("pdflatex")
@pytest.mark.needs("pdftotext")
def test_the_pdf_shows_no_raw_markup(checkout):
    text = "".join(pdf_pages(checkout.results))
    assert "Table 3." in text
    assert not re.search(r"\*\*|:::|\$|\\|\bnan\b", text)


@pytest.mark.needs("pdflatex")
@pytest.mark.needs("pdftotext")
def test_the_pdf_is_short_opens_with_both_counts_and_has_no_badly_broken_page(checkout):
    pages = pdf_pages(checkout.results)
    assert len(pages) <= 15
    assert "164 of 240" in pages[0]
    assert "215 of 227" in pages[0]
    assert badly_broken_pages(checkout.results) == []


@pytest.mark.needs(*BROWSERS)
@pytest.mark.parametrize("width", [360, 1200])
def test_the_html_works_offline_and_fits_the_screen(checkout, browser, width):
    page = browser.new_page(viewport={"width": width, "height": 700}, offline=True)
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((checkout.results / "report.html").as_uri())
    page.evaluate("document.querySelectorAll('details').forEach(x => x.open = true)")
    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("[...document.images].every(x => x.naturalWidth > 0)")
    assert page.evaluate("[...document.links].every(x => document.querySelector(x.hash))")
    chart = imread(BytesIO(page.locator("#figure3 img").screenshot()))
    assert (chart[..., 1] - chart[..., 0] > 0.05).mean() > 0.1  # the allowed region shows
    assert page.locator("math").count() > 100
    assert page.locator(".live").is_visible()
    assert page.locator("#table1 th[colspan='4']").count() == 2
    assert not re.search(r"\*\*|:::|\$|\\|\bnan\b", page.inner_text("body"))


@pytest.mark.needs(*BROWSERS)
def test_the_live_chart_opens_the_papers_gains_in_their_own_form(checkout, browser):
    paper = pd.read_csv(checkout.results / "tables/table1.csv", index_col="tp").loc[2.5]
    with opened(browser, checkout.results / "report.html") as page:
        page.select_option(".live select", label="2.5")
        page.get_by_label("Ordinary PI", exact=True).check()
        page.get_by_role("button", name="Rerun").click()
        assert gains(page) == pytest.approx((paper.h_proposed, paper.hi_proposed), rel=1e-3)
        assert page.get_by_label("I-P", exact=True).is_checked()
        exact = pitune.indexes(2.5, paper.h_proposed, paper.hi_proposed, setpoint_weight=0)
        assert numbers(page)["po_v"] == pytest.approx(exact.po_v, abs=1e-6)
        assert verdict(page) == "keeps"
