"""The figures of an answer, in the plant's own units."""

import numpy as np
from matplotlib.figure import Figure

from pitune._drawing import style
from pitune._drawing.chart import frame, inside, shade_allowed, shade_ise
from pitune._drawing.labels import Labeller
from pitune._plant.design.answer import Answer
from pitune._plant.present.answer_text.gains import gains_line
from pitune._plant.present.answer_text.loop import plant_sentence
from pitune._plant.present.curves import chart_curves, responses


def plant_figure(answer: Answer) -> Figure:
    """The tuning chart on the left and the responses on the right."""
    figure = style.new_figure(7, width=12)
    figure.text(0.075, 0.98, _heading(answer), va="top", linespacing=1.4)
    _draw_chart(figure, answer)
    _draw_responses(figure, answer, left=0.66, right=0.98, bottom=0.17, top=0.84)
    return figure


def response_figure(answer: Answer) -> Figure:
    """The responses alone."""
    figure = style.new_figure(6, width=7)
    _draw_responses(figure, answer, left=0.13, right=0.98, bottom=0.09, top=0.94)
    return figure


def _heading(answer: Answer) -> str:
    lines = [plant_sentence(answer.problem)]
    for name, design in answer.designs.items():
        remark = "" if design.tuning.stable else " (unstable, so its responses are not drawn)"
        weight = f"set-point weight {answer.problem.weight:g}"
        lines.append(f"{name}:  {gains_line(design)}, {weight}{remark}")
    return "\n".join(lines)


def _draw_responses(figure: Figure, answer: Answer, **box: float) -> None:
    found, hardware = responses(answer), answer.problem.hardware
    panels = figure.subplots(3, sharex=True, gridspec_kw={"hspace": 0.12, **box})
    for (name, signals), series in zip(found.signals.items(), style.SERIES, strict=False):
        for axes, signal in zip(panels, signals, strict=True):
            axes.plot(found.t, signal, label=name, **series | {"marker": None})
    step = hardware.step or 1
    panels[0].axhline(step, **style.GUIDE)
    if hardware.actuator and hardware.saturates:
        for end in hardware.actuator:
            panels[1].axhline(end, color=style.GREY, linewidth=0.8, linestyle="--", zorder=1)
        panels[1].annotate(
            "actuator's limit",
            (1, end),
            (-4, -3),
            ("axes fraction", "data"),
            "offset points",
            ha="right",
            va="top",
            color=style.GREY,
        )
    names = f"$y$, set-point step of {step:g}", "$u$, on that step", "$y$, load step of 1"
    for axes, name in zip(panels, names, strict=True):
        axes.set(ylabel=name, xlim=found.t[[0, -1]])
        axes.grid()
    figure.align_ylabels(panels)
    if found.signals:
        panels[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
    panels[-1].set_xlabel(f"time ({answer.problem.unit or 'in the unit of T and L'})")


def _draw_chart(figure: Figure, answer: Answer) -> None:
    chart, problem = chart_curves(answer), answer.problem
    sign = "−" if problem.plant.gain < 0 else ""
    axes = figure.add_axes((0.075, 0.17, 0.43, 0.67))
    axes.set(
        xlabel=f"{sign}$K_p$", ylabel=f"{sign}$K_i$ (per {answer.problem.unit or 'time unit'})"
    )
    border, (kp, ki, _) = chart.border, chart.field
    outline = np.array([kp[-1] / 1.08, ki[-1] / 1.1]) if border is None else border
    frame(axes, outline, list(chart.points.values()) or [outline.max(axis=1)])
    shade_ise(figure, axes, chart.field, chart.reference_cost)
    figure.axes[-1].set_title(problem.goal.title, size=10)
    if chart.limits and "optimum" in answer.designs:
        shade_allowed(axes, list(chart.limits.values()), "within the limits")

    labels = Labeller(figure, axes)
    if border is not None:
        labels.curve(border, "unstable beyond", style.BORDER)
    for limit in (x for x in problem.limits if x.name in chart.limits):
        line = style.LIMIT_CURVES.get(limit.name, style.LIMIT_CURVES["max_ms"])
        labels.curve(inside(chart.limits[limit.name], border), f"{limit.title} limit", line)
    markers = {"optimum": style.OPTIMUM, "yours": style.RIVAL | {"markerfacecolor": "black"}}
    rules = [name for name in chart.points if name not in answer.designs]
    for name, gains in chart.points.items():
        text = str(rules.index(name) + 1) if name in rules else name
        labels.point(gains, text, markers.get(name, style.RIVAL))
    labels.place()
    for index, name in enumerate(rules):
        column, row = divmod(index, 2)
        figure.text(0.075 + 0.17 * column, 0.06 - 0.03 * row, f"{index + 1}  {name}", size=10)
