"""How long the live chart takes to follow a drag, in Chromium."""

import shutil
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from playwright.sync_api import Page, sync_playwright

import pitune
from benchmarks.peers import Floats
from pitune._core.loops.criteria import DEFAULT_PO_V, DEFAULT_PO_Y, Limits
from pitune._core.model import Model
from pitune._drawing.live.data import Mark, plant_data
from pitune._drawing.live.fragment import live_chart

RATIOS = (0.01, 0.1, 1, 1000)
_NEXT_FRAME = """new Promise((done) => requestAnimationFrame(() => setTimeout(() => {
    done(document.querySelector(".live").dataset.state);
})))"""


def redraw_rows() -> Iterator[list[str]]:
    """The main thread's processor time per move of a drag: script, layout and paint."""
    yield ["redraw at tp", "moves", "median", "95th percentile", "within 16.7 ms"]
    turn = np.linspace(0, 2 * np.pi, 120)
    drags = {
        "a steady drag": 0.5 + 0.45 * np.column_stack([np.sin(turn), np.cos(2 * turn)]),
        "random jumps": np.random.default_rng(0).random((turn.size, 2)),
    }
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for tp, (name, points) in product(RATIOS, drags.items()):
            path = Path(folder, f"{tp}.html")
            path.write_text(_page(tp), encoding="utf-8")
            with browser.new_page(viewport={"width": 800, "height": 800}, offline=True) as page:
                page.goto(path.as_uri())
                times = np.array(list(_drag_times(page, points)))
            spread = [f"{time:.1f} ms" for time in np.percentile(times, [50, 95])]
            yield [f"{tp:g}", name, *spread, f"{np.mean(times < 1000 / 60):.0%}"]


def _drag_times(page: Page, points: Floats) -> Iterator[float]:
    """In ms, for the stable gains among these points, which are shares of the chart's sides."""
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def clock() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return 1000 * next(x["value"] for x in metrics if x["name"] == "TaskDuration")

    box = page.locator(".gains .plot").bounding_box()
    assert box
    page.mouse.move(box["x"] + 1, box["y"] + 1)
    page.mouse.down()
    page.evaluate(_NEXT_FRAME)
    for across, down in points:
        start = clock()
        page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"])
        if page.evaluate(_NEXT_FRAME) != "unstable":
            yield clock() - start


def _page(tp: float) -> str:
    best = pitune.optimum(tp, setpoint_weight=0)
    marks = [Mark("Optimum", best.h, best.hi, 0, "optimum")]
    plant = plant_data(Model(tp), Limits(DEFAULT_PO_Y, DEFAULT_PO_V), marks)
    return f'<!doctype html><meta charset="utf-8">{live_chart([plant])}'
