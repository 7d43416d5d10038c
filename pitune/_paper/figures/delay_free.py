"""This module draws Figure 2, the tuning chart of the loop without delay."""

import numpy as np
from matplotlib.figure import Figure

from pitune._drawing import style
from pitune._drawing.labels import Labeller
from pitune._paper.stages.delay_free import DelayFreeChart


def delay_free_figure(chart: DelayFreeChart) -> Figure:
    """Draws the chart in the paper's coordinates h and ti, with its design point B.

    Γd is critical damping. Γv and Γy are curves of constant overshoot, and Γi of constant ISE.
    """
    figure = style.new_figure(4.6)
    axes = figure.add_axes((0.1, 0.115, 0.875, 0.865), xlabel="$h$", ylabel="$t_i$")
    h, point, settings = chart.h, chart.point, chart.settings
    top = max(1.2, 1.4 * point.ti)
    axes.set(xlim=(0, h[-1]), ylim=(0, top))
    least_ti = np.maximum(chart.po_v, chart.po_y[settings.po_y])
    axes.fill_between(h, np.fmin(least_ti, top), top, label="within both limits", **style.ALLOWED)

    labels = Labeller(figure, axes)
    labels.avoid(axes.legend(loc="lower right", frameon=True, edgecolor="none", framealpha=1))
    labels.curve([h, chart.damping], r"$\Gamma_d$", style.BORDER)
    for number, (level, ti) in enumerate(chart.ise.items(), 1):
        text = rf"$\Gamma_{{i{number}}}$ ({level:g})"
        labels.curve([h, ti], text, style.CONTOUR)
    for number, (level, ti) in enumerate(chart.po_y.items(), 1):
        text = rf"$\Gamma_{{y{number}}}$ ({style.percent(level)})"
        thin = {} if level == settings.po_y else {"linewidth": 0.7}
        labels.curve([h, ti], text, style.LIMIT_CURVES["po_y"] | thin)
    text = rf"$\Gamma_v$ ({style.percent(settings.po_v)})"
    labels.curve([h, chart.po_v], text, style.LIMIT_CURVES["po_v"])
    labels.point((point.h, point.ti), "B", style.OPTIMUM)
    labels.place()
    return figure
