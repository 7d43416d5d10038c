"""The figure of a fit: the output with the models, the input, and the residuals."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pitune._common.errors import UsageError
from pitune._core.arrays import Floats
from pitune._drawing import style
from pitune._plant.fit.result import Fit, FittedData
from pitune._plant.present.fit_text import TimeScale, model_text

_STRIPS = 1500  # There is about one strip for each pixel of the width.
_DOTS: style.Style = {"linestyle": "none", "marker": "o", "markersize": 2.5, "markeredgewidth": 0}
_FIRST_ORDER: style.Style = {"color": style.GREY, "linestyle": (0, (5, 2)), "linewidth": 1}


def fit_figure(fit: Fit, narrow: bool = False) -> Figure:
    """Draws the chosen model, and the first-order one beside it if they differ.

    A `narrow` figure suits a phone, and has no heading.
    """
    if (data := fit.data) is None:
        raise UsageError("only a Fit that `pitune.fit` returned holds the data to draw")
    scale, has_two_models = TimeScale.of(fit), fit.richer_model is not None
    t, kept = scale.factor * data.t, data.kept
    figure = style.new_figure(5.6, style.PHONE_WIDTH) if narrow else style.new_figure(7, width=9)
    box = {"left": 0.1, "right": 0.97, "bottom": 0.08, "top": 0.85, "hspace": 0.1}
    box |= {"left": 0.21, "bottom": 0.09, "top": 0.9} if narrow else {}
    panels = figure.subplots(3, sharex=True, height_ratios=(3, 1.2, 1.4), gridspec_kw=box)
    output, drive, errors = panels
    _draw_output(output, t, data, has_two_models)
    output.legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=2 if narrow else 4, borderaxespad=0
    )

    times, inputs = _outline(scale.factor * data.u_t, data.u)
    shown = times <= t[-1]
    held = [*times[shown], t[-1]], [*inputs[shown], inputs[shown][-1]]
    drive.step(*held, where="post", color=style.GREEN, linewidth=1)

    errors.axhline(0, color=style.GREY, linewidth=0.8)
    if has_two_models:
        misfit = _outline(t[kept], (data.y - data.first_order_output)[kept])
        errors.plot(*misfit, color="#bbbbbb", label="first order", **_DOTS)
    residuals = _outline(t[kept], (data.y - data.model_output)[kept])
    errors.plot(*residuals, color=style.BLUE, label="chosen model", **_DOTS)
    if has_two_models:
        errors.legend(
            ncols=2,
            markerscale=2,
            handlelength=1,
            columnspacing=1,
            loc="upper right",
            borderaxespad=0,
        )
        low, high = errors.get_ylim()
        errors.set_ylim(low, high + 0.25 * (high - low))

    names = fit.log.names if fit.log else {}
    labels = names.get("y", "output"), names.get("u", "input"), "log − model"
    for axes, label, room in zip(panels, labels, (45, 20, 20), strict=True):
        lines = textwrap.wrap(label, room, max_lines=2, placeholder="…")
        axes.set_ylabel("\n".join(lines), parse_math=False)
        axes.grid()
    figure.align_ylabels(panels)
    errors.set_xlabel(f"time from the first row ({scale.unit or 'in the unit of the log'})")
    if not narrow:
        heading = ([fit.log.name] if fit.log else []) + _models(fit, scale)
        figure.text(0.1, 0.98, "\n".join(heading), va="top", parse_math=False)
    return figure


def _draw_output(axes: Axes, t: Floats, data: FittedData, has_two_models: bool) -> None:
    kept = data.kept
    axes.plot(*_outline(t[kept], data.y[kept]), color=style.BLUE, label="log", **_DOTS)
    name = "chosen model" if has_two_models else "model"
    axes.plot(*_outline(t, data.model_output), color=style.VERMILION, label=name)
    if has_two_models:
        axes.plot(*_outline(t, data.first_order_output), label="first order", **_FIRST_ORDER)
    if not kept.all():  # A spike beyond the edge is drawn on it, so as not to squash the rest.
        edges = axes.set_ylim(axes.get_ylim())
        crosses = t[~kept], np.clip(data.y[~kept], *edges)
        axes.plot(*crosses, "x", color="black", markersize=7, clip_on=False, label="set aside")


def _models(fit: Fit, scale: TimeScale) -> list[str]:
    if fit.objection:
        return ["This log supports no model."]
    models = {"Chosen model": fit.richer_model, "First order": fit.first_order}
    return [
        f"{name}: {model_text(model, scale)}; RMSE {model.rmse:.3g}"
        for name, model in models.items()
        if model
    ]


def _outline(t: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Reduces a long signal to the ends and the extremes of each narrow strip."""
    if t.size <= 4 * _STRIPS:
        return t, values
    strips = np.array_split(np.arange(t.size), _STRIPS)
    picks = [(x[0], x[values[x].argmin()], x[values[x].argmax()], x[-1]) for x in strips]
    rows = np.unique(picks)
    return t[rows], values[rows]
