"""This module draws two figures of the part that goes beyond the paper."""

from math import isfinite

import numpy as np
from matplotlib.figure import Figure

from pitune._drawing import style
from pitune._paper.figures import looks
from pitune._paper.stages.beyond import Study

_MOST_MARKERS = 30


def ise_figure(studies: list[Study]) -> Figure:
    """Draws the ISE of the full response against tp, and its distance from the lower bound."""
    figure, upper, lower = style.two_panels(3.7, legend_rows=2)
    tp, bound = np.array([(study.tp, study.ise_bound) for study in studies]).T
    tunings = [
        (looks.RERUN_NAME, looks.PROPOSED, [x.paper_ip for x in studies]),
        (studies[0].optimum_ip.name, looks.OPTIMUM_IP, [x.optimum_ip for x in studies]),
        (studies[0].optimum_pi.name, looks.OPTIMUM_PI, [x.optimum_pi for x in studies]),
    ]
    for name, look, designs in tunings:
        ise = np.array([design.behaviour.ise for design in designs])
        line: style.Style = look | {"markevery": tp.size // _MOST_MARKERS + 1}
        upper.plot(tp, ise, label=name, **line)
        lower.plot(tp, 100 * (ise / bound - 1), **line)
    lone = "_" if tp.size == 1 else None
    upper.plot(
        tp,
        bound,
        label=r"Bound under the $\mathrm{PO}_v$ limit",
        marker=lone,
        ms=14,
        **style.BORDER,
    )
    upper.set(xscale="log", yscale="log", ylabel="ISE")
    upper.set_ylim(bound.min() / 1.15, upper.get_ylim()[1] * 1.1)
    lower.set(xlim=(tp[0] / 1.25, tp[-1] * 1.25), xlabel="$t_p$", ylabel="above the bound (%)")
    lower.set_ylim(0, lower.get_ylim()[1] * 1.05)
    style.plain_log_ticks(lower.xaxis)
    style.plain_log_ticks(upper.yaxis)
    style.legend_above(figure, columns=2)
    return figure


def tradeoff_figure(studies: list[Study]) -> Figure:
    """Draws what an ordinary PI gains as the limit on PO_v is relaxed, for up to four tp."""
    figure, upper, lower = style.two_panels(3.8, legend_rows=1)
    # A delay-dominant plant hardly feels the limit, so the choice leans to the large values.
    picks = np.unique(np.round(np.array([0.3, 0.55, 0.75, 1]) * (len(studies) - 1)).astype(int))
    chosen = studies if len(studies) <= len(style.SERIES) else [studies[i] for i in picks]
    for study, series in zip(chosen, style.SERIES, strict=False):
        rows = study.tradeoff
        upper.plot([row.behaviour.ise for row in rows], label=f"$t_p$ = {study.tp:.4g}", **series)
        lower.plot([row.behaviour.load_iae for row in rows], **series)
    limits = [row.po_v_limit for row in studies[0].tradeoff]
    lower.set_xticks(
        range(len(limits)), [style.percent(x) if isfinite(x) else "none" for x in limits]
    )
    lower.set_xlabel(r"limit on $\mathrm{PO}_v$")
    for axes, name in ((upper, "least ISE"), (lower, "its IAE after a load step")):
        low, high = axes.dataLim.intervaly
        axes.set(yscale="log", ylim=(low / 1.25, high * 1.25), ylabel=name)
        style.plain_log_ticks(axes.yaxis)
    style.legend_above(figure, columns=4)
    return figure
