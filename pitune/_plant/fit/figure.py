"""The figure of `pitune fit --plot`."""

import textwrap

import numpy as np
from matplotlib.figure import Figure

from pitune._core.arrays import Floats
from pitune._drawing import style
from pitune._plant.fit.answer import LogFit

_STRIPS = 1500  # about one for each pixel of the width


def fit_figure(found: LogFit) -> Figure:
    """The output with the model, the input, and the residuals."""
    log, fit = found.log, found.fit
    order = np.flatnonzero(np.isfinite(log.t))
    order = order if log.t[order[0]] < log.t[order[-1]] else order[::-1]
    t, residuals = log.t - log.t[order[0]], log.y - fit.output
    kept = order[np.isfinite(log.y[order]) & ~np.isin(order, fit.spikes)]

    figure = style.new_figure(7, width=9)
    box = {"left": 0.1, "right": 0.97, "bottom": 0.08, "top": 0.89, "hspace": 0.1}
    panels = figure.subplots(3, sharex=True, height_ratios=(3, 1.2, 1.2), gridspec_kw=box)
    output, drive, errors = panels
    dots = {"linestyle": "none", "marker": "o", "markersize": 2.5, "markeredgewidth": 0}
    output.plot(*_outline(t[kept], log.y[kept]), color=style.BLUE, label="log", **dots)
    output.plot(*_outline(t[order], fit.output[order]), color=style.VERMILION, label="model")
    if spikes := list(fit.spikes):  # at the edge if beyond it, so that they do not squash the rest
        edges = output.set_ylim(output.get_ylim())
        crosses = t[spikes], np.clip(log.y[spikes], *edges)
        output.plot(*crosses, "x", color="black", markersize=7, clip_on=False, label="set aside")
    output.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)

    times, inputs = _outline(log.u_t - log.t[0], log.u)
    before = inputs[0] if log.u_before is None else log.u_before
    held = [times[0], *times, t[order[-1]]], [before, *inputs, inputs[-1]]
    drive.step(*held, where="post", color=style.GREEN, linewidth=1)
    errors.axhline(0, color=style.GREY, linewidth=0.8)
    errors.plot(*_outline(t[kept], residuals[kept]), color=style.BLUE, **dots)

    names = found.y_name, log.names.get("u", "input"), "log − model"
    for axes, name, room in zip(panels, names, (45, 20, 20), strict=True):
        axes.set_ylabel(_wrapped(name, room), parse_math=False)
        axes.grid()
    figure.align_ylabels(panels)
    errors.set_xlabel(f"time from the first row ({found.unit or 'in the unit of the log'})")
    figure.text(0.1, 0.98, found.name, va="top", parse_math=False)
    figure.text(0.1, 0.95, _heading(found), va="top")
    return figure


def _wrapped(name: str, room: int) -> str:
    return "\n".join(textwrap.wrap(name, room, max_lines=2, placeholder="…"))


def _heading(found: LogFit) -> str:
    fit, unit = found.fit, f" {found.unit}".rstrip()
    if fit.objection:
        return "This log supports no model."
    if fit.gain is None:
        plant = f"$S$ = {fit.slope:.4g} per{unit or ' time unit'}"
    else:
        plant = f"$K$ = {fit.gain:.4g},  $T$ = {fit.time_constant:.4g}{unit}"
    return f"{plant},  $L$ = {fit.delay:.4g}{unit},  RMSE = {fit.rmse:.3g}"


def _outline(t: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Of a long log, the ends and the extremes of each narrow strip."""
    if t.size <= 4 * _STRIPS:
        return t, values
    strips = np.array_split(np.arange(t.size), _STRIPS)
    picks = [(x[0], x[values[x].argmin()], x[values[x].argmax()], x[-1]) for x in strips]
    rows = np.unique(picks)
    return t[rows], values[rows]
