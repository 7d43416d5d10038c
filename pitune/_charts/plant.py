"""The figure of `pitune tune --plot`."""

import numpy as np
from matplotlib.figure import Figure

from pitune._charts import style
from pitune._charts.labels import Labeller
from pitune._charts.tuning import frame, inside, shade_allowed, shade_ise
from pitune._files import Record

_LIMIT_NAMES = {"po_y": "output overshoot", "po_v": "actuator overshoot", "max_ms": "$M_s$"}
_SIGNALS = ("$y$, set-point step of 1", "$u$, set-point step of 1", "$y$, load step of 1")


def plant_figure(curves: Record, unit: str) -> Figure:
    """The tuning chart on the left and the responses on the right, in the plant's units."""
    figure = style.new_figure(6, width=12)
    _draw_chart(figure, curves, unit or "time unit")
    box = {"left": 0.66, "right": 0.98, "bottom": 0.1, "top": 0.92, "hspace": 0.12}
    panels = figure.subplots(3, sharex=True, gridspec_kw=box)
    for (name, signals), series in zip(curves["responses"].items(), style.SERIES, strict=False):
        for axes, signal in zip(panels, signals, strict=True):
            axes.plot(curves["t"], signal, label=name, **series | {"marker": None})
    for axes, name in zip(panels, _SIGNALS, strict=True):
        axes.set(ylabel=name, xlim=curves["t"][[0, -1]])
        axes.grid()
    figure.align_ylabels(panels)
    panels[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
    panels[-1].set_xlabel(f"time ({unit or 'in the unit of T and L'})")
    return figure


def _draw_chart(figure: Figure, curves: Record, unit: str) -> None:
    sign = "−" * curves["reverse"]
    axes = figure.add_axes((0.075, 0.1, 0.43, 0.82))
    axes.set(xlabel=f"{sign}$K_p$", ylabel=f"{sign}$K_i$ (per {unit})")
    border, (kp, ki, _) = curves["border"], curves["field"]
    outline = np.array([kp[-1] / 1.05, ki[-1] / 1.1]) if border is None else border
    frame(axes, outline, list(curves["points"].values()))
    shade_ise(figure, axes, curves["field"], curves["optimal_ise"])
    if curves["limits"]:
        shade_allowed(axes, list(curves["limits"].values()), "within the limits")

    labels = Labeller(figure, axes)
    if border is not None:
        labels.curve(border, "unstable beyond", style.BORDER)
    for name, curve in curves["limits"].items():
        labels.curve(inside(curve, border), f"{_LIMIT_NAMES[name]} limit", style.LIMIT_CURVES[name])
    markers = {"optimum": style.OPTIMUM, "yours": style.RIVAL | {"markerfacecolor": "black"}}
    for name, gains in curves["points"].items():
        labels.point(gains, name, markers.get(name, style.RIVAL))
    labels.place()
