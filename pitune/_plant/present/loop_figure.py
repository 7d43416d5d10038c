"""The figures of an answer: its responses, and the chart of its gains."""

from enum import Enum, auto
from textwrap import fill, shorten
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pitune._core.arrays import Floats
from pitune._core.response.transients import SETTLING_BAND
from pitune._drawing import style
from pitune._drawing.chart import cost_contours, frame
from pitune._drawing.labels import Labeller
from pitune._plant.advice.answer import Answer
from pitune._plant.advice.designs import Role
from pitune._plant.design.assessment import gains_of
from pitune._plant.present.answer_text import gains_line, plant_sentence
from pitune._plant.present.display import (
    Curve,
    Steps,
    curves_of,
    gain_axes,
    goal_measure,
    step_duration,
    time_axis,
    with_unit,
)
from pitune._plant.present.gain_map import GainMap
from pitune._plant.present.tables import settings

_MARKERS = {Role.GIVEN: "D", Role.IN_USE: "s", Role.AUTOTUNE: "^"}
_COSTLIEST = 10  # A cost grows without end as Ki vanishes, and its lines stop within this factor.
_RUNAWAY = 2  # An unstable response ends once it is this many times as large as any other.
_FADED = 0.02  # A load's response is drawn until it has fallen to this share of its peak.


class Panel(Enum):
    """The plots of the responses, in the order of a figure's columns."""

    STEP = auto()
    ACTUATOR = auto()
    CLOSE_UP = auto()
    LOAD = auto()


def response_figure(curves: list[Curve]) -> Figure:
    """Draws every design on the set-point step and under a load."""
    figure = style.new_figure(5.2, 8)
    figure.set_layout_engine("constrained")
    panels = figure.subplots(2, 2).T.ravel()
    draw_responses(curves, dict(zip(Panel, panels, strict=True)))
    _name_curves(figure, curves, panels[0], 4, loc="outside upper center")
    figure.align_ylabels(panels)
    return figure


def plant_figure(answer: Answer) -> Figure:
    """Draws the chart of the gains on the left, and the responses on the right."""
    figure = style.new_figure(7, width=14)
    figure.text(0.06, 0.98, _heading(answer), va="top", linespacing=1.3, parse_math=False)
    bottom, top = 0.19 if answer.rules else 0.08, 0.875 - 0.025 * len(answer.designs)
    _draw_chart(figure, figure.add_axes((0.06, bottom, 0.39, top - bottom)), answer)
    box = {"left": 0.53, "right": 0.985, "bottom": 0.08, "top": top, "hspace": 0.4, "wspace": 0.3}
    panels = figure.subplots(2, 2, gridspec_kw=box).T.ravel()
    curves = curves_of(answer)
    draw_responses(curves, dict(zip(Panel, panels, strict=True)))
    _name_curves(
        figure, curves, panels[0], 4, loc="lower center", bbox_to_anchor=(0.76, top + 0.035)
    )
    return figure


def _heading(answer: Answer) -> str:
    problem = answer.problem
    lines = [f"{plant_sentence(problem)}; set-point weight {problem.law.weight:g}"]
    for role, design in answer.designs.items():
        gains = gains_line(design)
        if answer.controller:
            pairs = zip(answer.controller.names, settings(design), strict=True)
            gains = ", ".join(f"{key} = {value}" for key, value in pairs)
        lines.append(f"{role.legend}:  {gains}")
    return "\n".join(lines)


def _name_curves(
    figure: Figure, curves: list[Curve], axes: Axes, columns: int, **place: Any
) -> None:
    if len(curves) > 1 or not curves[0].tuning.stable:
        figure.legend(*axes.get_legend_handles_labels(), ncols=columns, columnspacing=1, **place)


def draw_responses(shown: list[Curve], places: dict[Panel, Axes]) -> None:
    """Draws each panel that has a place, with a label for a legend on every curve."""
    problem, curves = shown[0].setup, {x.title: x for x in shown}
    steps = Steps.of(problem)
    # An unstable design does not set the axes, unless no other is there to do so.
    framed = [name for name, x in curves.items() if x.tuning.stable] or list(curves)
    t = _times(step_duration(shown), problem.scaling.time)
    load_t = _times(_load_duration(curves[framed[0]], t[-1]), problem.scaling.time)
    on_step = {x.title: x.setup.step_response(gains_of(x.tuning), t) for x in shown}
    ys, us = ({name: pair[i] for name, pair in on_step.items()} for i in (0, 1))
    loads = {x.title: steps.load * x.setup.load_response(gains_of(x.tuning), load_t) for x in shown}
    errors = {name: y - steps.setpoint for name, y in ys.items()}
    panels = {
        Panel.STEP: (steps.setpoint_title, steps.y_label, t, ys, 0.0),
        Panel.ACTUATOR: ("The actuator on that step", with_unit(steps.u), t, us, problem.u_start),
        Panel.CLOSE_UP: (
            f"{steps.setpoint_title}, close up",
            steps.error_label,
            t,
            errors,
            -steps.setpoint,
        ),
        Panel.LOAD: (steps.load_title, steps.y_label, load_t, loads, 0.0),
    }
    guides = {
        Panel.STEP: [steps.setpoint],
        Panel.ACTUATOR: problem.actuator if problem.step else None,
        Panel.CLOSE_UP: [0],
    }
    for panel, axes in places.items():
        title, label, times, signals, rest = panels[panel]
        # The time before the step shows the jump of u.
        at = np.append([-times[-1] / 40, 0], times) * problem.shown_unit[1]
        reach = _RUNAWAY * max(np.nanmax(np.abs(signals[name] - rest)) for name in framed)
        for (name, signal), line in zip(signals.items(), style.SERIES, strict=False):
            text = name + " (unstable)" * (not curves[name].tuning.stable)
            values = np.append([rest, rest], signal)
            values[np.cumsum(np.abs(values - rest) > reach) > 1] = np.nan
            options: style.Style = line | {"marker": None, "zorder": 3 if name == framed[0] else 2}
            add = axes.add_line if name in framed else axes.add_artist
            add(Line2D(at, values, label=text, **options))
        axes.autoscale_view()
        axes.set_title(title, loc="left", parse_math=False)
        axes.set_ylabel(fill(shorten(label, 52, placeholder="…"), 26), parse_math=False)
        axes.set(xlabel=with_unit(time_axis(problem)), xlim=at[[0, -1]])
        axes.grid()
        for level in guides.get(panel) or ():
            axes.axhline(level, **style.GUIDE)
    if Panel.CLOSE_UP in places:
        shares = {name: error / steps.setpoint for name, error in errors.items()}
        peak = max(SETTLING_BAND, *(np.nanmax(shares[name]) for name in framed))
        # An unstable loop that only swings between the actuator's limits is shown whole.
        peak = np.clip(np.nanmax([*shares.values()]), peak, _RUNAWAY * peak)
        reach = 1.25 * min(peak, 1)
        arrival = t[np.any([x > -reach for x in shares.values()], axis=0).argmax()]
        _zoom(places[Panel.CLOSE_UP], abs(steps.setpoint), reach, arrival * problem.shown_unit[1])


def _zoom(axes: Axes, step: float, reach: float, arrival: float) -> None:
    """Shows a share `reach` of the step to either side, from just before y first comes so close."""
    end, band = axes.get_xlim()[1], step * SETTLING_BAND
    axes.set(xlim=(arrival - (end - arrival) / 10, end), ylim=(-step * reach, step * reach))
    axes.axhspan(-band, band, color=style.GREEN, alpha=0.07, linewidth=0)
    note = f"shaded: within {SETTLING_BAND:.0%}"
    axes.text(
        0.98,
        0.02,
        note,
        transform=axes.transAxes,
        ha="right",
        va="bottom",
        size=10,
        color=style.GREY,
    )


def _times(end: float, dead_time: float) -> Floats:
    """Returns times that are dense over the first dead times, where u moves quickly."""
    return np.union1d(np.linspace(0, end, 800), np.linspace(0, min(end, 10 * dead_time), 401))


def _load_duration(curve: Curve, usual: float) -> float:
    """Returns a time in which a design's response to a load fades, or else the usual one."""
    if not (curve.tuning.stable and curve.tuning.ki):
        return usual
    t = np.geomspace(usual / 100, 30 * usual, 400)
    size = np.abs(curve.setup.load_response(gains_of(curve.tuning), t))
    return float(1.5 * t[size >= _FADED * size.max()][-1])


def _draw_chart(figure: Figure, axes: Axes, answer: Answer) -> None:
    plane, problem = GainMap(answer), answer.problem
    names = gain_axes(answer)
    scales = np.abs([[x.scale] for x in names])
    for axis, gain in zip((axes.xaxis, axes.yaxis), names, strict=True):
        axis.set_label_text("−" * (gain.scale < 0) + with_unit(gain), parse_math=False)
    points = [tuple(scales[:, 0] * gains) for gains in plane.points.values()]
    grid = scales[..., None] * plane.grid
    outline = grid[:, -1] / 1.1 if plane.border is None else scales * plane.border
    frame(axes, outline, points or [outline.max(axis=1)])

    goal, (unit, factor) = goal_measure(problem), problem.shown_unit
    cost = goal.scale * problem.goal.cost(plane.loop, *plane.grid)
    best = answer.optimum
    optimal = factor * getattr(best.tuning, goal.name) if best else cost.min()
    labels = Labeller(figure, axes)
    if np.isfinite(cost).any():  # The lines end where a loop rings too long to be worth running.
        shown = np.where(np.isfinite(cost), np.minimum(cost, _COSTLIEST * optimal), cost)
        cost_contours(labels, (*grid, shown), optimal)
        axes.plot([], [], label=goal.title, **style.CONTOUR)
    if plane.allowed.size:
        axes.fill(*scales * plane.allowed, label="within the limits", **style.ALLOWED)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0, borderpad=0.3)
    if td := plane.design.tuning.td:
        axes.set_title(f"For Td = {factor * td:.3g} {unit}", loc="left")

    _label_chart(figure, labels, plane, scales)


def _label_chart(figure: Figure, labels: Labeller, plane: GainMap, scales: Floats) -> None:
    """Draws the curves and the points with their labels. The rules are numbered, with a key."""
    if plane.border is not None:
        labels.curve(scales * plane.border, "unstable beyond", style.BORDER)
    for limit in (x for x in plane.design.problem.limits if x.name in plane.curves):
        line = style.LIMIT_CURVES.get(limit.name, style.OTHER_LIMIT)
        labels.curve(scales * plane.curves[limit.name], limit.title, line)
    rules = [name for name in plane.points if isinstance(name, str)]
    for name, point in plane.points.items():
        gains = tuple(scales[:, 0] * point)
        if isinstance(name, str):
            labels.point(gains, str(rules.index(name) + 1), style.RIVAL)
        elif name is Role.OPTIMUM:
            labels.point(gains, name.legend, style.OPTIMUM)
        else:
            marker = style.RIVAL | {"marker": _MARKERS[name], "markerfacecolor": "black"}
            labels.point(gains, name.legend, marker)
    labels.place()
    for index, name in enumerate(rules):
        column, row = divmod(index, 4)
        text = f"{index + 1}  {name}" + " (PI)" * bool(plane.design.tuning.td)
        figure.text(0.06 + 0.145 * column, 0.085 - 0.025 * row, text, size=10)
