"""On the continuous loop, the browser's matrix powers agree with Python's closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from pitune._core.loops.criteria import Limits
from pitune._core.loops.delay import DelayLoop
from pitune._core.loops.delay_free import DelayFreeLoop
from pitune._core.plant import Model
from pitune._drawing.live.data import Mark, plant_data
from pitune._drawing.live.display import NORMALISED, Measure
from pitune._drawing.live.fragment import live_chart
from tests.conftest import BROWSERS
from tests.live.reader import along, chart_file, enter, numbers, opened, verdict

pytestmark = pytest.mark.needs(*BROWSERS)

MODELS = [
    *map(Model, (0, 1e-4, 0.01, 0.55, 10, 1000, 1e5)),
    Model(1, leak=0),
    Model(1, delay=0),
    Model(1, delay=0, leak=0),
]
START = [Mark("start", 0.3, 0.05, 1, "own")]


def loop_of(model, weight):
    if model.delay:
        return DelayLoop(model.lag, weight, leak=model.leak)
    return DelayFreeLoop(weight, leak=model.leak)


@pytest.fixture(scope="module")
def page(browser, tmp_path_factory):
    plants = [plant_data(model, Limits(), START) for model in MODELS]
    measures = (*NORMALISED.measures, Measure("load IAE", name="load_iae"))
    chart = live_chart(plants, display=replace(NORMALISED, measures=measures))
    with opened(browser, chart_file(tmp_path_factory.mktemp("numbers"), chart)) as page:
        yield page


def choose(page, model, weight=1):
    page.select_option("select", index=MODELS.index(model))
    page.locator(f".forms [value='{weight}']").dispatch_event("click")


@pytest.mark.parametrize("weight", [0, 1])
@pytest.mark.parametrize("model", MODELS, ids=str)
def test_the_numbers_are_pythons_from_sluggish_to_unstable(page, model, weight):
    loop, random = loop_of(model, weight), np.random.default_rng([MODELS.index(model), weight])
    widest = loop.h_ceiling(Limits()) if model.delay else 50
    h = widest * np.append(random.uniform(0, 0.9, 5), 10 ** random.uniform(-3, -1, 3))
    border = loop.hi_ceiling(h) if model.delay else 10 * (1 + h) ** 2
    hi = border * [1.02, 0.9, 0.3, 0.02, 1e-5, 0.5, 0.02, 1e-3]
    exact = vars(loop.indexes(h, hi)) | {"max_ms": loop.ms(h, hi), "load_iae": loop.load_iae(h, hi)}
    exact["settling_time"] = loop.settling(h, hi)[0]
    if not model.leak:
        del exact["po_v"]
    choose(page, model, weight)
    for i in range(h.size):
        enter(page, kp=h[i], ki=hi[i])
        stable = np.isfinite(exact["ise"][i])
        expected = {name: values[i] for name, values in exact.items() if stable}
        assert verdict(page) == ("keeps" if stable else "unstable"), (h[i], hi[i])
        assert numbers(page) == pytest.approx(expected, rel=1e-6, abs=1e-6), (h[i], hi[i])


def test_an_overshoot_that_comes_after_a_million_delays_is_found(page):
    choose(page, Model(1e5))
    enter(page, kp=0, ki=3e-6)
    # So long a lag dwarfs the delay, which leaves a second-order loop with damping ζ.
    damping = 1 / (2 * np.sqrt(1e5 * 3e-6))
    overshoot = np.exp(-np.pi * damping / np.sqrt(1 - damping**2))
    assert numbers(page)["po_y"] == pytest.approx(overshoot, rel=1e-3)


@pytest.mark.parametrize(
    ("h", "hi", "state"),
    [
        (0.5, 1e-13, "undecided"),
        (0.5, 0, "proportional"),
        (50, 0, "unstable"),
        (0.5, -1e-13, "unstable"),
        (-3, 0.1, "unstable"),
        (1e25, 1e25, "unstable"),
    ],
)
def test_gains_out_of_reach_get_a_reason_and_no_number(page, h, hi, state):
    choose(page, Model(0.55))
    enter(page, kp=h, ki=hi)
    assert (verdict(page), numbers(page)) == (state, {})


def test_proportional_control_is_drawn_until_it_rests_at_its_offset(page):
    choose(page, Model(0.55))
    enter(page, kp=0.5, ki=0)
    t, y = along(page, 1, ".signal")[-1]
    assert t < 500
    assert y == pytest.approx(0.5 / 1.5, abs=1e-3)


def test_echoes_too_sharp_for_the_series_get_no_number(page):
    choose(page, Model(1e-4))
    enter(page, kp=0.9985, ki=0.02)
    assert np.isfinite(DelayLoop(1e-4, 1).ise(np.array([0.9985]), np.array([0.02])))
    assert (verdict(page), numbers(page)) == ("undecided", {})


def test_endless_ringing_leaves_out_the_overshoots_alone(page):
    loop, h = DelayLoop(0.55, 1), np.array([1.0])
    hi = loop.hi_ceiling(h)
    choose(page, loop.model)
    enter(page, kp=h[0], ki=hi[0])
    expected = {"ise": loop.ise(h, hi)[0], "max_ms": loop.ms(h, hi)[0]}
    assert verdict(page) == "rings"
    assert numbers(page) == pytest.approx(expected, rel=1e-6)
