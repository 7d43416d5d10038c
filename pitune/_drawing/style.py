"""What all figures share. Line style or marker tells curves apart, so colour is never needed."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from pitune._common.files import replacing
from pitune._core.arrays import Floats
from pitune._drawing.fonts import AnyScriptFigure

Style: TypeAlias = dict[str, Any]

WIDTH = 5.8  # inches
# For colour-blind readers: four of Okabe and Ito's colours, and a purple of Paul Tol's.
BLUE, VERMILION, GREEN, ORANGE, PURPLE = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#aa4499"
GREY = "#444444"

SERIES: list[Style] = [
    {"color": BLUE, "linestyle": "-", "marker": "o"},
    {"color": VERMILION, "linestyle": (0, (5, 2)), "marker": "s"},
    {"color": GREEN, "linestyle": (0, (6, 1.5, 1, 1.5)), "marker": "^"},
    {"color": PURPLE, "linestyle": (0, (1.2, 1.4)), "marker": "D"},
]
LIMIT_CURVES: dict[str, Style] = {
    "po_y": {"color": BLUE, "linestyle": (0, (5, 2)), "linewidth": 1.5},
    "po_v": {"color": VERMILION, "linestyle": (0, (6, 1.5, 1, 1.5)), "linewidth": 1.5},
    "max_ms": {"color": PURPLE, "linestyle": (0, (1.2, 1.4)), "linewidth": 1.5},
}
BORDER: Style = {"color": "black", "linewidth": 1.5}
GUIDE: Style = {"color": GREY, "linewidth": 0.8, "linestyle": (0, (1, 2))}
OPTIMUM: Style = {"marker": "*", "markersize": 11, "markerfacecolor": ORANGE}
RIVAL: Style = {"marker": "o", "markersize": 5, "markerfacecolor": "white"}

_RC: Style = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 11,
    "legend.fontsize": 10,
    "legend.frameon": False,
    "legend.handlelength": 2.4,
    "legend.handletextpad": 0.5,
    "axes.linewidth": 0.7,
    "axes.titlesize": 11,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "hatch.linewidth": 0.5,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.6,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,
    "svg.hashsalt": "pitune",  # otherwise the ids are random
}
_NO_DATE: dict[str, Style] = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def new_figure(height: float, width: float = WIDTH) -> Figure:
    """An empty figure in the house style, whatever the user's matplotlibrc says."""
    mpl.rcdefaults()
    mpl.rcParams.update(_RC)  # type: ignore[arg-type]
    return AnyScriptFigure((width, height), dpi=72)  # so that a display unit is a point


def two_panels(height: float, legend_rows: int) -> tuple[Figure, Axes, Axes]:
    """Two axes that share x, with room for a legend above them."""
    figure = new_figure(height)
    top = 1 - (0.15 + 0.22 * legend_rows) / height
    box = {"left": 0.115, "right": 0.975, "bottom": 0.55 / height, "top": top, "hspace": 0.09}
    upper, lower = figure.subplots(2, sharex=True, gridspec_kw=box)
    for axes in (upper, lower):
        axes.grid()
        axes.yaxis.set_label_coords(-0.09, 0.5)
    return figure, upper, lower


def legend_above(figure: Figure, columns: int) -> None:
    """One legend for the labelled lines of all panels, clear of the data."""
    figure.legend(loc="upper center", bbox_to_anchor=(0.52, 1), ncols=columns, columnspacing=1)


def plain_log_ticks(axis: Axis) -> None:
    """Labels a logarithmic axis with plain numbers. Call it once the limits are set."""
    low, high = axis.get_view_interval()
    steps = (1,) if high / low > 500 else (1, 2, 5) if high / low > 12 else (1, 1.5, 2, 3, 5, 7)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def hatch_between(axes: Axes, x: Floats, y: Floats, edge: float, name: str) -> None:
    """Marks the allowed region."""
    outline = [x[0], *x, x[-1]], [edge, *y, edge]
    # Two patches, since in SVG and PDF a translucent face would fade its own hatching.
    axes.fill(*outline, facecolor=GREEN, alpha=0.06)
    axes.fill(*outline, label=name, fill=False, edgecolor="#35a383", hatch="\\" * 3, linewidth=0)


def percent(fraction: float) -> str:
    """A limit, as a label shows it."""
    return f"{100 * fraction:g}%"


def save(figure: Figure, paths: Iterable[Path]) -> None:
    """Writes the figure in each path's format; the same figure gives the same bytes."""
    for path in paths:
        with replacing(path) as scratch:
            figure.savefig(scratch, metadata=_NO_DATE.get(path.suffix.lower()))
