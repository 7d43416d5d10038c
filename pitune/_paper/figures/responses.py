"""This module draws the step responses of one tp's four tunings."""

from matplotlib.figure import Figure

from pitune._core.rules import RULES
from pitune._drawing import style
from pitune._paper.figures import looks
from pitune._paper.figures.tuning import POINTS
from pitune._paper.settings import ProblemSettings
from pitune._paper.stages.curves import Curves


def responses_figure(settings: ProblemSettings, tp: float, curves: Curves) -> Figure:
    """Draws y above v, and marks the limit on v and the end of the horizon."""
    figure, upper, lower = style.two_panels(4.2, legend_rows=2)
    t = curves.t
    for key, point in POINTS.items():
        if key in curves.responses:
            y, v = curves.responses[key]
            name = RULES[key].name if key in RULES else "proposed"
            look = looks.OF_RULES.get(key, looks.PROPOSED)
            line: style.Style = look | {"marker": None, "linewidth": 1.3 if key in RULES else 1.9}
            upper.plot(t, y, label=f"{point}: {name}", **line)
            lower.plot(t, v, **line)
    upper.set(ylabel="plant output $y$", xlim=(0, t[-1]))
    lower.set(ylabel="controller output $v$", xlabel=f"time in delays ($t_p$ = {tp:g})")
    if 1 + settings.po_v < 1.5 * lower.get_ylim()[1]:
        lower.axhline(1 + settings.po_v, label="limit on $v$", **style.GUIDE)
    if settings.horizon != "full":
        for axes, name in ((upper, ""), (lower, "horizon")):
            axes.axvspan(0, settings.horizon, color="#eeeeee", zorder=0, label=name)
    style.legend_above(figure, columns=3)
    return figure
