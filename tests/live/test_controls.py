"""The live chart under the mouse, a finger and the keyboard."""

import numpy as np
import pytest

import pitune
from pitune._core.loops.criteria import Limits
from pitune._core.plant import Model
from pitune._drawing.live.data import Mark, plant_data
from pitune._drawing.live.fragment import live_chart
from tests.conftest import BROWSERS
from tests.live.reader import PHONE, along, centre, chart_file, gains, numbers, opened, verdict

pytestmark = pytest.mark.needs(*BROWSERS)

ODD_NAME = "</script><b>Rule</b> & co"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    plants = []
    for tp in (2.5, 100):
        optima = {weight: pitune.optimum(tp, setpoint_weight=weight) for weight in (0, 1)}
        marks = [Mark("Optimum", x.h, x.hi, weight, "optimum") for weight, x in optima.items()]
        marks += [Mark("SIMC", tp / 2, tp / 2 / min(tp, 8), 1), Mark(ODD_NAME, 0.5, 0.3, 0.6)]
        plants.append(plant_data(Model(tp), Limits(0.0105, 0.1), marks))
    return chart_file(tmp_path_factory.mktemp("controls"), live_chart(plants))


@pytest.fixture
def page(browser, path):
    with opened(browser, path) as page:
        yield page


def assert_follows(page, tp=2.5, weight=0, point=None):
    exact = vars(pitune.indexes(tp, *(point or gains(page)), setpoint_weight=weight))
    shown = numbers(page)
    assert {name: shown[name] for name in exact} == pytest.approx(exact, rel=1e-6, abs=1e-6)


def test_a_drag_takes_the_point_along_and_ends_with_the_button(page):
    x, y = centre(page, ".handle")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 40, y - 50, steps=3)
    assert centre(page, ".handle") == pytest.approx((x + 40, y - 50), abs=1)
    assert verdict(page) == "breaks"
    assert_follows(page)
    page.mouse.move(0, 890)
    page.mouse.up()
    page.mouse.move(x, y)
    assert gains(page)[0] == 0 < gains(page)[1]
    assert_follows(page)


def test_a_click_beyond_the_border_is_unstable_and_a_click_on_a_mark_returns(page):
    page.click(".gains .plot", position={"x": 10, "y": 10})
    assert page.inner_text("[role=status]").startswith("Unstable")
    assert page.locator("data").all_inner_texts() == ["–"] * 5
    assert np.abs(along(page, 1, ".signal"))[:, 1].max() > 3
    x, y = centre(page, ".gains .optimum")
    page.mouse.click(x + 3, y - 3)
    best = pitune.optimum(2.5, setpoint_weight=0)
    assert_follows(page, point=(best.h, best.hi))
    assert verdict(page) == "keeps"


def test_a_finger_taps_and_drags_without_scrolling_a_phone(browser, path):
    with opened(browser, path, **PHONE) as page:
        x, y = centre(page, ".gains .plot")
        page.touchscreen.tap(x, y)
        assert centre(page, ".handle") == pytest.approx((x, y), abs=1.5)
        touch = page.context.new_cdp_session(page)
        for kind, rise in (("touchStart", 0), ("touchMove", 20), ("touchMove", 40)):
            points = [{"x": x, "y": y - rise}]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        assert centre(page, ".handle") == pytest.approx((x, y - 40), abs=1.5)
        assert_follows(page)
        assert page.evaluate("[scrollY, document.documentElement.scrollWidth]") == [0, 320]


def test_the_keyboard_reaches_everything(page):
    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    press("Tab", "ArrowDown", "Tab", "ArrowRight", "Tab", "3", "Tab", "Tab", *"150")
    assert gains(page) == (3, 0.02)
    assert_follows(page, tp=100, weight=1)
    press("Tab", "ArrowRight", "Shift+ArrowDown")
    assert gains(page)[0] > 3
    assert gains(page)[1] < 0.015
    assert_follows(page, tp=100, weight=1)
    press("Tab", "Tab", "Enter")
    assert gains(page) == (50, 6.25)


def test_the_form_keeps_the_gains_and_the_plant_keeps_the_mark(page):
    before = gains(page)
    page.click("text=Ordinary PI")
    assert gains(page) == before
    assert page.locator("[aria-pressed=true]").count() == 0
    page.click("button:has-text('Optimum')")
    page.select_option("select", "100")
    best = pitune.optimum(100, setpoint_weight=1)
    assert_follows(page, 100, 1, (best.h, best.hi))


def test_a_rule_brings_its_own_weight_and_its_name_stays_text(page):
    page.get_by_role("button", name=ODD_NAME).click()
    assert page.get_by_label("Weight 0.6").is_checked()
    assert_follows(page, weight=0.6)


@pytest.mark.parametrize(
    ("name", "text"), [("kp", ""), ("kp", "1,5"), ("ki", "1e999"), ("ti", "0")]
)
def test_a_field_without_a_gain_hides_the_numbers_until_it_is_left(page, name, text):
    before = numbers(page)
    page.fill(f"[name={name}]", text)
    assert page.inner_text("[role=status]").startswith("No such gain")
    assert page.locator("data:visible").count() == 0
    page.keyboard.press("Tab")
    assert numbers(page) == before


def test_each_curve_of_the_chart_lies_where_its_limit_is_met(page):
    for name, limit in (("po_y", 0.0105), ("po_v", 0.1)):
        h, hi = np.transpose(along(page, 0, f".{name}"))
        h, hi = h[hi > 0.1], hi[hi > 0.1]
        below, above = (pitune.indexes(2.5, h, x * hi, setpoint_weight=0) for x in (0.97, 1.03))
        assert h.size > 20
        assert (getattr(below, name) < limit).all()
        assert (getattr(above, name) > limit).all()


def test_nothing_shows_without_scripts_or_in_print(browser, path, page):
    page.emulate_media(media="print")
    assert not page.is_visible(".live")
    with opened(browser, path, java_script_enabled=False) as plain:
        assert plain.inner_text("body").strip() == ""
