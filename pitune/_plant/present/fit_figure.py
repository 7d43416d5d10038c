"""The figure of a fit: the output with the models, the input, the residuals and the replay."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pitune._common.errors import UsageError
from pitune._core.arrays import Floats
from pitune._drawing import style
from pitune._plant.fit.result import Fit, FittedData
from pitune._plant.logs.log import first_time
from pitune._plant.present.fit_text import TimeScale, model_text

_STRIPS = 1500  # There is about one strip for each pixel of the width.
_HEIGHT, _REPLAY_HEIGHT = 7.0, 3.0  # These are in inches.
_CLOSE_UP_ROWS = 300  # More rows than this would blur the swings of a loop that rings.
_TIGHT: style.Style = {"handlelength": 1.2, "columnspacing": 1, "borderaxespad": 0}
_DOTS: style.Style = {"linestyle": "none", "marker": "o", "markersize": 2.5, "markeredgewidth": 0}
_FIRST_ORDER: style.Style = {"color": style.GREY, "linestyle": (0, (5, 2)), "linewidth": 1}


def fit_figure(fit: Fit) -> Figure:
    """Draws the chosen model, the first-order one if it differs, and any replay below them."""
    height = _HEIGHT + _REPLAY_HEIGHT * bool(fit.replay)
    figure = style.new_figure(height, width=9)
    box = {"left": 0.1, "right": 0.97, "bottom": 1 - 6.45 / height, "top": 1 - 1.05 / height}
    heading = [f"{log.name}: {log.names.get('y', 'output')}"] if (log := fit.log) else []
    heading += _models(fit, TimeScale.of(fit))
    figure.text(0.1, 1 - 0.14 / height, "\n".join(heading), va="top", parse_math=False)
    if fit.replay:
        below = box | {"bottom": 0.55 / height, "top": 2.55 / height, "wspace": 0.25}
        whole, close = figure.subplots(1, 2, width_ratios=(2, 3), gridspec_kw=below)
        draw_replay(whole, fit, close_up=False)
        draw_replay(close, fit)
        whole.set_title("The logged settings, replayed on the model", loc="left")
        close.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, **_TIGHT)

    grid = box | {"hspace": 0.1}
    panels = figure.subplots(3, sharex=True, height_ratios=(3, 1.2, 1.4), gridspec_kw=grid)
    draw_fit(fit, *panels)
    panels[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderaxespad=0)
    figure.align_ylabels(panels)
    return figure


def draw_fit(fit: Fit, output: Axes, drive: Axes, errors: Axes) -> None:
    """Draws the output with the models, labelled for a legend, the input and the residuals."""
    if (data := fit.data) is None:
        raise UsageError("only a Fit that `pitune.fit` returned holds the data to draw")
    t, has_two_models = _shown_times(fit, data.t), fit.richer_model is not None
    _draw_output(output, t, data, has_two_models)
    times, inputs = _outline(_shown_times(fit, data.u_t), data.u)
    shown = times <= t[-1]
    held = [*times[shown], t[-1]], [*inputs[shown], inputs[shown][-1]]
    drive.step(*held, where="post", color=style.GREEN, linewidth=1)
    _draw_residuals(errors, t, data, has_two_models)

    names = fit.log.names if fit.log else {}
    _label(output, names.get("y", "output"), 45)
    _label(drive, names.get("u", "input"), 20)
    _label(errors, "log − model", 20)
    errors.set_xlabel(_time_label(fit))


def draw_replay(axes: Axes, fit: Fit, close_up: bool = True) -> None:
    """Draws the record, its target and the replay, each with a label for a legend.

    A `close_up` shows only the arrival at the target, so that overshoot and ripple can be seen.
    """
    if (replay := fit.replay) is None:
        raise UsageError("this log holds no targets and settings to replay")
    t, rows = _shown_times(fit, replay.t), np.ones(replay.t.size, dtype=bool)
    if close_up:
        errors = np.where(replay.targets == replay.target, replay.y - replay.target, np.inf)
        figures = replay.recorded, replay.predicted
        above = 1.3 * max(1, *(x or 0 for each in figures for x in (each.overshoot, each.ripple)))
        below = max(1.5 * above, 2 * float(np.sort(np.abs(errors))[10]))
        near = np.flatnonzero(np.abs(errors) <= below)
        leaves = np.append(np.flatnonzero(np.isinf(errors)), t.size)
        near = near[near < leaves[leaves > near[0]][0]][:_CLOSE_UP_ROWS]
        rows = (t >= t[near[0]]) & (t <= t[near[-1]])
        above = max(above, 1.1 * float(errors[near].max()))
        axes.set_ylim(replay.target - below, replay.target + above)
    axes.plot(t[rows], replay.targets[rows], label="target", drawstyle="steps-post", **_FIRST_ORDER)
    axes.plot(*_outline(t[rows], replay.y[rows]), color=style.BLUE, label="recorded")
    predicted = _outline(t[rows], replay.predicted_y[rows])
    axes.plot(*predicted, color=style.VERMILION, linewidth=1, label="predicted")
    _label(axes, fit.log.y_unit if fit.log else "", 20)
    axes.set_xlabel(_time_label(fit))


def _shown_times(fit: Fit, t: Floats) -> Floats:
    """Counts from the first row of the run, as `start` and `end` do."""
    left_out = first_time(log) - log.run_start if (log := fit.log) else 0
    return TimeScale.of(fit).factor * (t + left_out)


def _time_label(fit: Fit) -> str:
    return f"time from the first row ({TimeScale.of(fit).unit or 'in the unit of the log'})"


def _label(axes: Axes, label: str, room: int) -> None:
    lines = textwrap.wrap(label, room, max_lines=2, placeholder="…")
    axes.set_ylabel("\n".join(lines), parse_math=False)
    axes.grid()


def _draw_residuals(axes: Axes, t: Floats, data: FittedData, has_two_models: bool) -> None:
    axes.axhline(0, color=style.GREY, linewidth=0.8)
    curves = [("first order", "#bbbbbb", data.first_order_output)] * has_two_models
    for label, colour, output in (*curves, ("chosen model", style.BLUE, data.model_output)):
        residuals = _outline(t[data.kept], (data.y - output)[data.kept])
        axes.plot(*residuals, color=colour, label=label, **_DOTS)
    if has_two_models:
        axes.legend(ncols=2, markerscale=2, loc="upper right", **_TIGHT)
        low, high = axes.get_ylim()
        axes.set_ylim(low, high + 0.25 * (high - low))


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
