"""How long the live chart takes to follow a drag, in Chromium."""

import shutil
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from playwright.sync_api import Page, sync_playwright

import pitune
from benchmarks.peers import Floats
from pitune._core.loops.criteria import DEFAULT_PO_V, DEFAULT_PO_Y, Limits
from pitune._core.plant import Model
from pitune._drawing.live.data import Mark, plant_data
from pitune._drawing.live.fragment import live_chart
from pitune._plant.advice.answer import solve
from pitune._plant.advice.request import Request
from pitune._plant.present.page.live import answer_chart

RATIOS = (0.01, 1, 1000)
_HEATER: dict[str, Any] = {"actuator": (0, 1), "step": 180, "time_unit": "s", "goal": "load"}
SAMPLED = {
    "a hot end's PID in Klipper": Request(
        gain=588, lags=(245, 6, 4.5), delay=0, controller="klipper", pid=True, noise=0.05, **_HEATER
    ),
    "a PI on three lags": Request(gain=1, lags=(30, 25, 20), delay=2),
}
_NEXT_FRAME = """new Promise((done) => requestAnimationFrame(() => setTimeout(() => {
    done(document.querySelector(".live").dataset.state);
})))"""


def redraw_rows() -> Iterator[list[str]]:
    """Yields the main thread's processor time per move of a drag: script, layout and paint."""
    yield ["redraw of", "moves", "median", "95th percentile", "within 16.7 ms"]
    turn = np.linspace(0, 2 * np.pi, 120)
    drags = {
        "a steady drag": 0.5 + 0.45 * np.column_stack([np.sin(turn), np.cos(2 * turn)]),
        "random jumps": np.random.default_rng(0).random((turn.size, 2)),
    }
    charts = {f"the paper's loop, tp = {tp:g}": _papers_chart(tp) for tp in RATIOS}
    charts |= {name: answer_chart(solve(request)) for name, request in SAMPLED.items()}
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for loop, (name, points) in product(charts, drags.items()):
            path = Path(folder, "chart.html")
            path.write_text(
                f'<!doctype html><meta charset="utf-8">{charts[loop]}', encoding="utf-8"
            )
            with browser.new_page(viewport={"width": 800, "height": 800}, offline=True) as page:
                page.goto(path.as_uri())
                times = np.array(list(_drag_times(page, points)))
            spread = [f"{time:.1f} ms" for time in np.percentile(times, [50, 95])]
            yield [loop, name, *spread, f"{np.mean(times < 1000 / 60):.0%}"]


def _drag_times(page: Page, points: Floats) -> Iterator[float]:
    """Yields ms for the stable gains among the points, which are shares of the chart's sides."""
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


def _papers_chart(tp: float) -> str:
    best = pitune.optimum(tp, setpoint_weight=0)
    marks = [Mark("Optimum", best.h, best.hi, 0, "optimum")]
    plant = plant_data(Model(tp), Limits(DEFAULT_PO_Y, DEFAULT_PO_V), marks)
    return live_chart([plant])
