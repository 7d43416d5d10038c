"""The page of `--report`, for `pitune tune` and `pitune advise`."""

import json
import re
import shlex
from dataclasses import replace

import pytest

import pitune
from pitune._cli.advise import advise
from pitune._cli.tune import tune
from pitune._common.errors import UsageError
from pitune._core.law import Pid
from pitune._plant.advice.answer import solve
from pitune._plant.advice.designs import Role, judged
from pitune._plant.advice.effects import Effects
from pitune._plant.advice.request import Request
from pitune._plant.advice.verdict import Judgement, Verdict
from pitune._plant.present.page import write_advice_page
from tests.conftest import BROWSERS
from tests.live.reader import PHONE, centre, numbers, opened, verdict
from tests.pipeline.checkout import ROOT

PLANT = "--gain 2 --time-constant 10 --delay 5"
in_browser = pytest.mark.needs(*BROWSERS)
_CUT_OFF = """[...document.querySelectorAll("main *")].filter((x) => x instanceof HTMLElement && (
    x.getBoundingClientRect().right > innerWidth
    || x.matches("pre, td, th, dd, input") && x.scrollWidth > x.clientWidth + 1
)).map((x) => x.outerHTML.slice(0, 80))"""


@pytest.fixture
def report(tmp_path, capsys):
    """Returns the page's path, the JSON answer and the command."""

    def run(options, *more):
        path = tmp_path / "my loop.html"
        words = [*options.split(), *more, "--json", "--report", str(path)]
        tune(words)
        return path, json.loads(capsys.readouterr().out), ["pitune", "tune", *words]

    return run


def assert_opens_at_the_answer(page, answer, fields):
    shown = numbers(page)
    goal = "load_iae" if "load_iae" in shown else "ise"
    found = shown["po_y"], shown["max_ms"], shown[goal]
    assert found == pytest.approx((answer["po_y"], answer["ms"], answer[goal]), 1e-6, 1e-7)
    assert verdict(page) == "keeps"
    for name, before in fields.items():
        assert before + page.input_value(f"[name={name}]") in page.inner_text("#settings")
    assert page.evaluate(_CUT_OFF) == []


@in_browser
@pytest.mark.parametrize(
    "options",
    [
        "--gain -2 --time-constant 10min --delay 90s --goal load --compare",
        "--gain 3 --time-constant 20s --delay 0 --setpoint-weight 0.5",
    ],
)
def test_the_chart_opens_at_the_answer_in_its_own_units(browser, report, options):
    path, answer, _ = report(options)
    with opened(browser, path, **PHONE) as page:
        assert_opens_at_the_answer(page, answer, {"kp": "Kp = ", "ki": "Ki = ", "ti": "Ti = "})
        page.fill("[name=ti]", "40")
        assert "or Ti = 40 " in page.inner_text("#settings pre")


@in_browser
def test_given_gains_stand_beside_the_optimum_and_need_no_scripts(browser, report):
    path, answer, _ = report(f"{PLANT} --kp 0.9 --ti 9 --td 1 --model-error 5%")
    with opened(browser, path) as page:
        assert "leave out the model error of 5%" in page.inner_text(".numbers")
        page.click("button:has-text('Your gains')")
        assert numbers(page)["po_y"] == pytest.approx(answer["po_y"], rel=1e-6)
    with opened(browser, path, java_script_enabled=False) as page:
        assert "yours" in page.inner_text("#behaviour")
        assert page.locator("#behaviour img").first.is_visible()
        assert "Kp = " in page.inner_text("#settings pre")
        assert not page.is_visible("#settings .copy")
        assert "Try other gains" not in page.inner_text("body")


@in_browser
def test_a_loop_from_a_log_opens_with_its_settings_and_keeps_names_as_text(
    browser, report, tmp_path
):
    log, column = tmp_path / "<i>it's & {{ 1 }}.csv", r"<script>alert(1)</script> $\x$"
    log.write_text((ROOT / "examples/heater.csv").read_text().replace("temperature (degC)", column))
    options = "--actuator 0 100 --step 30 --sample-time 2 --controller simple-pid --noise 4 --data"
    path, answer, command = report(options, str(log))
    with opened(browser, path, **PHONE) as page:
        assert_opens_at_the_answer(page, answer, {"kp": "Kp=", "ki": "Ki="})
        order = page.evaluate("[...document.querySelectorAll('section')].map((x) => x.id)")
        assert order[:4] == ["settings", "behaviour", "plant", "chart"]
        cautions = "".join(page.locator("#settings .cautions").all_inner_texts())
        assert cautions.count("Warning:") == len(answer["warnings"])
        assert column in page.inner_text("#plant")
        assert column in page.inner_text(".responses")
        assert log.name in page.inner_text("h1")
        assert shlex.split(page.inner_text("#command pre")) == command
        # The four responses and the two halves of the fit are drawn at a phone's width.
        assert page.evaluate("[...document.images].map((x) => x.naturalWidth)") == [555] * 6

    with opened(browser, path) as page:
        page.locator(".gains").scroll_into_view_if_needed()
        x, y = centre(page, ".handle")
        page.evaluate("document.querySelector('.handle').hidden = true")
        for right, down, state in ((-15, 40, "keeps"), (-15, -15, "breaks"), (15, 40, "breaks")):
            page.mouse.click(x + right, y + down)
            under = page.evaluate(
                f"document.elementFromPoint({x + right}, {y + down}).classList[0]"
            )
            assert (verdict(page), under == "allowed") == (state, state == "keeps")


@pytest.fixture(scope="module")
def three_loops(tmp_path_factory):
    """Returns a page with each verdict, and the optimum of the loop that is to change."""
    plant = {"gain": 2, "time_constant": 60, "delay": 7, "time_unit": "s"}
    answer = solve(Request(**plant, controller="panel", span=200, actuator=(0, 100), step=50))
    effects = {Role.OPTIMUM: Effects.of(answer.optimum)}
    in_use = judged(answer.task, Role.IN_USE, Pid(0.5, 0.01))
    kept = replace(answer, designs=answer.designs | {Role.IN_USE: in_use})
    judgements = [
        Judgement("<b>bed</b>", Verdict.KEEP, "They work.", answer=kept),
        Judgement("oven", Verdict.CHANGE, "They ring.", None, answer, effects, ("Mind <i>it.",)),
        Judgement("chamber", Verdict.RETEST, "It is too short."),
    ]
    path = tmp_path_factory.mktemp("advice") / "page.html"
    write_advice_page(judgements, ["pitune", "advise"], path)
    return path, answer.optimum.tuning


def offers(page, loop):
    """Reads the state and the lines of each of a loop's blocks to paste, which must agree."""
    [offer] = {
        (box.get_attribute("data-offer"), box.locator("pre").text_content())
        for box in page.locator(f"#loop-{loop} .paste").all()
    }
    return offer


@in_browser
def test_every_verdict_comes_first_and_each_loop_has_what_its_verdict_needs(browser, three_loops):
    with opened(browser, three_loops[0], **PHONE) as page:
        assert page.locator("h1 + nav a").all_inner_texts() == [
            "<b>bed</b>: KEEP your settings",
            "oven: CHANGE the settings, unless yours work well",
            "chamber: TEST AGAIN",
        ]
        for selector, counts in ((".opening pre", [0, 1, 0]), (".live:visible", [1, 1, 0])):
            assert [page.locator(f"#loop-{i} {selector}").count() for i in (1, 2, 3)] == counts
        cautions = page.inner_text("#loop-2 .opening .cautions:has(+ .paste)")
        assert "Warning: Mind <i>it." in cautions
        assert "Check first: Full power" in cautions
        assert page.evaluate(_CUT_OFF) == []

        assert offers(page, 1) == ("kept", "")
        assert "Check first: Full power" in page.inner_text("#loop-1 #chart .cautions")
        page.fill("#loop-1 [name=kp]", "500")
        assert "proportional band   500 %" in offers(page, 1)[1]
        assert offers(page, 2)[0] == "advised"
        page.click("#loop-1 button:has-text('Settings in use')")
        assert offers(page, 1) == ("in-use", "")


@in_browser
def test_the_lines_to_paste_follow_the_chart_and_can_be_copied(browser, three_loops):
    path, best = three_loops
    with opened(browser, path) as page:
        loop, advised = page.locator("#loop-2"), offers(page, 2)
        assert f"{best.controller['proportional_band']:g} % of a span" in advised[1]

        page.fill("#loop-2 [name=kp]", "400")
        page.fill("#loop-2 [name=ki]", "5e-1")
        loop.locator(".live .copy:enabled").wait_for()  # So slow a loop needs its longer run.
        lines = offers(page, 2)[1]
        assert "400 % of a span of 200  (a gain of 0.25 %/%)" in lines
        assert "0.5  (an integral time of 120 s)" in lines
        assert "Not the advised settings" in loop.locator(".opening .paste").inner_text()
        loop.locator(".live .copy").click()
        loop.locator(".copy:has-text('Copied')").wait_for()
        page.evaluate("document.body.append(document.createElement('textarea'))")
        page.press("textarea", "ControlOrMeta+V")
        assert page.input_value("textarea") == lines

        for band, state in (("1", "unstable"), ("1,5", "unknown")):
            page.fill("#loop-2 [name=kp]", band)
            assert offers(page, 2) == (state, "")
            assert loop.locator(".copy:visible").count() == 0
        loop.locator(".opening .back").click()
        assert offers(page, 2) == advised

        page.fill("#loop-2 [name=kp]", "1")
        page.click("#loop-2 .gains .plot", position={"x": 80, "y": 260})
        loop.locator(".live .copy:enabled").wait_for()
        assert f"band   {page.input_value('#loop-2 [name=kp]')} %" in offers(page, 2)[1]


def test_the_replay_follows_the_verdict_in_place_of_the_fit(tmp_path):
    fit = pitune.fit(pitune.read_log(ROOT / "examples/klippy.log", heater="heater_bed"))
    path = tmp_path / "advice.html"
    write_advice_page([Judgement("bed", Verdict.KEEP, "They work.", fit)], ["pitune"], path)
    page = path.read_text()
    assert re.findall(r'<section id="(\w+)"', page) == ["settings", "replay", "command"]
    assert page.count("<img") == page.count("recorded and predicted") == 2
    assert f"<td>{fit.replay.predicted.overshoot:.1f} °C</td>" in page


def test_advise_writes_a_page_for_a_log_that_supports_no_fit(tmp_path, capsys):
    path = tmp_path / "advice.html"
    advise([str(ROOT / "examples/heater.csv"), "--to", "60", "--report", str(path)])
    page = path.read_text()
    assert capsys.readouterr().out.splitlines()[0] in page
    assert "<img" not in page


@pytest.mark.parametrize(
    ("name", "cause"), [("loop.csv", r"must end in \.html"), ("absent/loop.html", "cannot write")]
)
def test_a_bad_name_is_refused_and_nothing_is_printed_or_left(tmp_path, capsys, name, cause):
    with pytest.raises(UsageError, match=cause):
        tune([*PLANT.split(), "--report", str(tmp_path / name)])
    assert (capsys.readouterr().out, list(tmp_path.iterdir())) == ("", [])
