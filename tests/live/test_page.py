"""The page of `pitune tune --report`."""

import json
import shlex

import pytest

from pitune._cli.tune import tune
from pitune._common.errors import UsageError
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


@in_browser
def test_given_gains_stand_beside_the_optimum_and_need_no_scripts(browser, report):
    path, answer, _ = report(f"{PLANT} --kp 0.9 --ti 9 --td 1 --model-error 5%")
    with opened(browser, path) as page:
        assert "leave out the model error of 5%" in page.inner_text(".numbers")
        page.click("button:has-text('Your gains')")
        assert numbers(page)["po_y"] == pytest.approx(answer["po_y"], rel=1e-6)
    with opened(browser, path, java_script_enabled=False) as page:
        assert "yours" in page.inner_text("#behaviour")
        assert page.is_visible("#behaviour img")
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
        assert page.inner_text("#settings").count("Warning:") == len(answer["warnings"])
        assert column in page.inner_text("#plant")
        assert column in page.inner_text(".responses")
        assert log.name in page.inner_text("h1")
        assert shlex.split(page.inner_text("#command pre")) == command
        # A phone gets the narrow figures.
        widths = page.evaluate("[...document.images].map((x) => x.naturalWidth)")
        assert widths == [740, 740]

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


@pytest.mark.parametrize(
    ("name", "cause"), [("loop.csv", r"must end in \.html"), ("absent/loop.html", "cannot write")]
)
def test_a_bad_name_is_refused_and_nothing_is_printed_or_left(tmp_path, capsys, name, cause):
    with pytest.raises(UsageError, match=cause):
        tune([*PLANT.split(), "--report", str(tmp_path / name)])
    assert (capsys.readouterr().out, list(tmp_path.iterdir())) == ("", [])
