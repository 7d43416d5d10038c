"""This module draws the least load IAE against Ms, and marks where each tuning lies."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pitune._drawing import style
from pitune._paper.figures import looks
from pitune._paper.stages.beyond import Study
from pitune._paper.stages.costs import FRONTIER_MS, LoadOptimum

_TICKS = (1.1, 1.2, 1.4, 1.6, 2, 3, 4)


def frontier_figure(frontier: list[LoadOptimum], studies: list[Study]) -> Figure:
    """Draws one panel for each tp of the frontier, under one legend."""
    chosen = [study for study in studies if any(x.tp == study.tp for x in frontier)]
    rows, columns = (len(chosen) + 1) // 2, min(len(chosen), 2)
    height = 1.6 + 1.8 * rows
    figure = style.new_figure(height)
    box = {"left": 0.1, "right": 0.985, "bottom": 0.48 / height, "top": 1 - 1.0 / height}
    grid = figure.add_gridspec(rows, columns, hspace=0.17, wspace=0.16, **box)
    for at, study in enumerate(chosen):
        axes = figure.add_subplot(grid[at])
        _panel(axes, [x for x in frontier if x.tp == study.tp], study)
        axes.set_xlabel("$M_s$" if at + columns >= len(chosen) else "")
        axes.set_ylabel("" if at % columns else "load IAE")
    lines = {line.get_label(): line for axes in figure.axes for line in axes.lines}
    spacing: style.Style = {
        "fontsize": 9,
        "handlelength": 1.2,
        "columnspacing": 1,
        "labelspacing": 0.3,
    }
    figure.legend(handles=list(lines.values()), loc="upper center", ncols=3, **spacing)
    return figure


def _panel(axes: Axes, frontier: list[LoadOptimum], study: Study) -> None:
    """Draws one tp. The abscissa is the logarithm of Ms - 1, which spreads the robust tunings."""
    axes.set(xscale="log", yscale="log", xlim=(FRONTIER_MS[0] - 1, 1.08 * (FRONTIER_MS[-1] - 1)))
    ms, load_iae = [x.max_ms - 1 for x in frontier], [x.load_iae for x in frontier]
    axes.plot(ms, load_iae, label="Least load IAE", **style.BORDER)
    near, markers = study.load, _markers()
    name = r"Least ISE, I-P, $\mathrm{PO}_v$ free"
    axes.plot(near.ms_ip - 1, near.load_iae_ip, "kx", label=name, markersize=7, zorder=4)
    for x in (study.paper_ip, study.optimum_pi, *study.rules):
        if FRONTIER_MS[0] <= x.behaviour.ms <= FRONTIER_MS[-1]:
            name = looks.RERUN_NAME if x is study.paper_ip else x.name
            point: style.Style = markers[x.tuning] | {"linestyle": ""}
            axes.plot(x.behaviour.ms - 1, x.behaviour.load_iae, label=name, **point)
    low, high = axes.dataLim.intervaly
    axes.set_ylim(low / 1.3, high * 1.3)
    style.plain_log_ticks(axes.yaxis)
    axes.set_xticks([ms - 1 for ms in _TICKS], [f"{ms:g}" for ms in _TICKS])
    axes.minorticks_off()
    axes.tick_params(labelsize=9)
    axes.grid()
    axes.text(0.04, 0.06, f"$t_p$ = {study.tp:.4g}", transform=axes.transAxes)


def _markers() -> dict[str, style.Style]:
    """Gives each tuning a shape of its own, so that the figure can be read without colour."""
    hollow = {"markerfacecolor": "none", "markersize": 5.5, "markeredgewidth": 0.9}
    return {key: look | hollow for key, look in looks.OF_RULES.items()} | {
        "paper_ip": style.OPTIMUM | {"color": "black", "markeredgewidth": 0.6, "zorder": 3},
        "optimum_pi": looks.OPTIMUM_PI | {"markersize": 4.5, "zorder": 3},
    }
