"""This module draws the tuning chart of one tp, as in the paper's Figures 3 and 4."""

from matplotlib.figure import Figure

from pitune._core.search.grid import Grid
from pitune._drawing import style
from pitune._drawing.chart import cost_contours, frame, inside, shade_allowed
from pitune._drawing.labels import Labeller
from pitune._paper.stages.border import Border
from pitune._paper.stages.curves import Curves
from pitune._paper.stages.optimum import Proposal

POINTS = {"zn_time": "B1", "zn_freq": "B2", "za": "B3", "proposed": "B4"}


def tuning_figure(border: Border, grid: Grid, proposal: Proposal, curves: Curves) -> Figure:
    """Draws the stability border, the margin and limit curves and four tunings over the ISE."""
    figure = style.new_figure(4.5)
    axes = figure.add_axes((0.11, 0.115, 0.865, 0.81), xlabel="$h$", ylabel="$h_i$")
    axes.set_title(f"$t_p$ = {proposal.tp:g}", loc="left")
    frame(axes, border.stability, [(x.h, x.hi) for x in reversed(proposal.tunings.values())])
    axes.plot([], label="ISE", **style.CONTOUR)
    shade_allowed(axes, list(curves.limits.values()), "within both limits")

    labels = Labeller(figure, axes)
    cost_contours(labels, (grid.h, grid.hi, grid.ise), proposal.best.ise)
    labels.curve(border.stability, r"$\Gamma_s$", style.BORDER)
    for degrees, curve in border.phase_margins.items():
        labels.curve(curve, f"{degrees}°", style.GUIDE | {"linewidth": 1.1})
    for name, curve in curves.limits.items():
        line = inside(curve, border.stability)
        labels.curve(line, rf"$\Gamma_{name[-1]}$", style.LIMIT_CURVES[name])
    for key, tuning in proposal.tunings.items():
        marker = style.OPTIMUM if key == "proposed" else style.RIVAL
        labels.point((tuning.h, tuning.hi), POINTS[key], marker)
    labels.place()
    return figure
