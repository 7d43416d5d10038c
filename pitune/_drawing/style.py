"""What all figures share. Line style or marker tells curves apart, so colour is never needed."""

from collections.abc import Iterable
from io import BytesIO
from pathlib import Path
from typing import Any, TypeAlias

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from pitune._common.files import replacing
from pitune._drawing.fonts import AnyScriptFigure

Style: TypeAlias = dict[str, Any]

WIDTH, PHONE_WIDTH = 5.8, 3.7  # These are in inches.
# Colour-blind readers can tell these apart: four are Okabe and Ito's, and the purple is Paul Tol's.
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
    "max_noise": {"color": "#a86f00", "linestyle": (0, (3, 1.5)), "linewidth": 1.5},
    "every_warm_up": {"color": BLUE, "linestyle": (0, (1.2, 1.4)), "linewidth": 1.5},
    "rival_ms": {"color": PURPLE, "linestyle": (0, (5, 2)), "linewidth": 1.5},
}
OTHER_LIMIT: Style = {"color": GREY, "linestyle": (0, (3, 3)), "linewidth": 1.5}
BORDER: Style = {"color": "black", "linewidth": 1.5}
GUIDE: Style = {"color": GREY, "linewidth": 0.8, "linestyle": (0, (1, 2))}
CONTOUR: Style = {"color": "#00694d", "linewidth": 0.7}
ALLOWED: Style = {"facecolor": "#d5ecdf", "linewidth": 0}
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
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.6,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,
    "svg.hashsalt": "pitune",  # Without this, the ids are random.
}
_NO_DATE: dict[str, Style] = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


class _NotebookFigure(AnyScriptFigure):
    """A figure that a notebook shows as the value of a cell, with or without pyplot."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def new_figure(height: float, width: float = WIDTH) -> Figure:
    """Returns an empty figure in the house style, whatever the user's matplotlibrc says."""
    mpl.rcdefaults()
    mpl.rcParams.update(_RC)  # type: ignore[arg-type]
    return _NotebookFigure((width, height), dpi=72)  # A display unit is then a point.


def two_panels(height: float, legend_rows: int) -> tuple[Figure, Axes, Axes]:
    """Returns two axes that share x, with room for a legend above them."""
    figure = new_figure(height)
    top = 1 - (0.15 + 0.22 * legend_rows) / height
    box = {"left": 0.115, "right": 0.975, "bottom": 0.55 / height, "top": top, "hspace": 0.09}
    upper, lower = figure.subplots(2, sharex=True, gridspec_kw=box)
    for axes in (upper, lower):
        axes.grid()
        axes.yaxis.set_label_coords(-0.09, 0.5)
    return figure, upper, lower


def legend_above(figure: Figure, columns: int) -> None:
    """Adds one legend for the labelled lines of all panels, clear of the data."""
    figure.legend(loc="upper center", bbox_to_anchor=(0.52, 1), ncols=columns, columnspacing=1)


def plain_log_ticks(axis: Axis) -> None:
    """Labels a logarithmic axis with plain numbers. Call it once the limits are set."""
    low, high = axis.get_view_interval()
    steps = (1,) if high / low > 500 else (1, 2, 5) if high / low > 12 else (1, 1.5, 2, 3, 5, 7)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def percent(fraction: float) -> str:
    """Writes a limit as a label shows it."""
    return f"{100 * fraction:g}%"


def save(figure: Figure, paths: Iterable[Path]) -> None:
    """Writes the figure in each path's format; the same figure gives the same bytes."""
    for path in paths:
        with replacing(path) as scratch:
            figure.savefig(scratch, metadata=_NO_DATE.get(path.suffix.lower()))
