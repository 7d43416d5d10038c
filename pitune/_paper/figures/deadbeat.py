"""This module draws the settling time against tp, above the responses that it comes from."""

from math import isfinite

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pitune._core.response.transients import SETTLING_BAND
from pitune._core.rules import PAPER_RULES, RULES
from pitune._drawing import style
from pitune._paper.figures import looks
from pitune._paper.settings import evenly
from pitune._paper.stages.deadbeat import Deadbeat, TimedTuning

_MOST_PANELS = 2
_MOST_MARKERS = 30
_UNMARKED: style.Style = {"marker": None}
_IP, _PI, _PAPER = "Least settling, I-P", "Least settling, ordinary PI", looks.RERUN_NAME
_LINES: dict[str, style.Style] = {
    _IP: looks.SETTLING_IP | {"linewidth": 1.8},
    _PI: looks.SETTLING_PI,
    _PAPER: looks.PROPOSED | {"linewidth": 1.8},
} | {RULES[key].name: looks.OF_RULES[key] | {"linewidth": 1} for key in PAPER_RULES}


def deadbeat_figure(plants: list[Deadbeat], charted: list[Deadbeat]) -> Figure:
    """Draws every plant's settling times, and under them the responses of a few plants."""
    shown = evenly(charted, _MOST_PANELS)
    height = 5.7 if shown else 3.7
    figure = style.new_figure(height)
    box = {"left": 0.105, "right": 0.98, "bottom": 0.48 / height, "top": 1 - 0.8 / height}
    rows = [3, 2] if shown else [1]
    grid = figure.add_gridspec(
        len(rows), len(shown) or 1, height_ratios=rows, hspace=0.27, wspace=0.2, **box
    )
    _settling_times(figure.add_subplot(grid[0, :]), plants)
    for at, plant in enumerate(shown):
        _responses(figure.add_subplot(grid[1, at], ylabel="" if at else "$y$"), plant)
    style.legend_above(figure, columns=2)
    return figure


def _tunings(plant: Deadbeat) -> dict[str, TimedTuning]:
    """Returns the tunings that settle at all, by their names in the legend."""
    named = {_PI if weight else _IP: x for weight, x in plant.optima.items()}
    named |= {_PAPER: plant.paper} | {RULES[key].name: x for key, x in plant.rules.items()}
    return {name: x for name, x in named.items() if isfinite(x.behaviour.settling_time)}


def _settling_times(axes: Axes, plants: list[Deadbeat]) -> None:
    """Draws one line for each tuning. Its marker is hollow where it breaks a limit."""
    tunings = {plant.tp: _tunings(plant) for plant in plants}
    for name, line in _LINES.items():
        own = {tp: x[name] for tp, x in tunings.items() if name in x}
        if not own:
            continue
        times = [x.behaviour.settling_time for x in own.values()]
        axes.plot(list(own), times, **line | _UNMARKED)
        axes.plot([], label=name, **line)
        for tp, x in evenly(list(own.items()), _MOST_MARKERS):
            face = "white" if x.breaks else line["color"]
            axes.plot(tp, x.behaviour.settling_time, markerfacecolor=face, zorder=3, **line)
    low, high = axes.dataLim.intervaly
    axes.set(xscale="log", xlim=(plants[0].tp / 1.25, plants[-1].tp * 1.25), xlabel="$t_p$")
    axes.set(yscale="log", ylim=(low / 1.25, high * 1.25), ylabel="settling time in delays")
    style.plain_log_ticks(axes.xaxis)
    style.plain_log_ticks(axes.yaxis)
    axes.xaxis.labelpad = 0
    axes.grid()


def _responses(axes: Axes, plant: Deadbeat) -> None:
    """Draws the end of the rise, where the band shows, and marks where each response settles."""
    tunings = {name: x for name, x in _tunings(plant).items() if name in (_IP, _PI, _PAPER)}
    times = [x.behaviour.settling_time for x in tunings.values()]
    # Gains near the stability border ring for so long that the others would vanish beside them.
    t = np.linspace(0, min(1.4 * max(times), 8 * min(times)), 600)
    axes.axhspan(1 - SETTLING_BAND, 1 + SETTLING_BAND, color="#e4e4e4", linewidth=0)
    for (name, tuning), settled in zip(tunings.items(), times, strict=True):
        axes.plot(t, plant.response(tuning, t), **_LINES[name] | _UNMARKED)
        axes.plot(settled, plant.response(tuning, np.array([settled])), zorder=3, **_LINES[name])
    axes.set(xlim=(0, t[-1]), ylim=(0.8, max(1.04, 1.01 * axes.dataLim.ymax)))
    axes.set_xlabel(f"time in delays ($t_p$ = {plant.tp:g})")
