"""The page's figures, as images that need no other file.

Most have a phone's width, and stand side by side on a desk, so that each is drawn only once.
"""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from io import BytesIO

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pitune._drawing import style
from pitune._plant.advice.answer import Answer
from pitune._plant.fit.result import Fit
from pitune._plant.present.display import curves_of
from pitune._plant.present.fit_figure import fit_figure
from pitune._plant.present.loop_figure import Panel, draw_responses

_DESCRIPTIONS = {
    Panel.STEP: "The output after a set-point step",
    Panel.CLOSE_UP: "The output's arrival at the set point, close up",
    Panel.ACTUATOR: "The actuator after a set-point step",
    Panel.LOAD: "The output after a load step",
}


@dataclass(frozen=True)
class Picture:
    """An image as a data URI, with a second one for a desk if it is to fill the page's width."""

    description: str
    narrow: str
    wide: str = ""


def response_pictures(answer: Answer, panels: Sequence[Panel]) -> list[Picture]:
    """Draws the responses of an answer's designs. The first picture names the curves."""
    curves, places = curves_of(answer), {panel: _lone_axes() for panel in panels}
    draw_responses(curves, {panel: axes for panel, (_, axes) in places.items()})
    if len(curves) > 1 or not curves[0].tuning.stable:
        _name_curves(*places[panels[0]], columns=2 if len(curves) > 3 else 3)
    return [Picture(_DESCRIPTIONS[x], _data_uri(figure)) for x, (figure, _) in places.items()]


def fit_picture(fit: Fit) -> Picture:
    """Draws the fit for a phone and for a desk, since a long log needs all the width there is."""
    description = "The logged output beside the model's, the logged input, and the residuals"
    return Picture(description, *(_data_uri(fit_figure(fit, narrow)) for narrow in (True, False)))


def _lone_axes() -> tuple[Figure, Axes]:
    """The margins are fixed, since a layout engine would draw the figure twice."""
    figure = style.new_figure(2.7, style.PHONE_WIDTH)
    return figure, figure.add_axes((0.2, 0.17, 0.77, 0.63))


def _name_curves(figure: Figure, axes: Axes, columns: int) -> None:
    figure.legend(
        *axes.get_legend_handles_labels(),
        loc="upper center",
        ncols=columns,
        borderaxespad=0,
        borderpad=0.1,
        labelspacing=0,
        handlelength=1.6,
        columnspacing=0.8,
    )


def _data_uri(figure: Figure) -> str:
    image = BytesIO()  # As SVG, the thousands of dots of a log would take several times the room.
    figure.savefig(image, format="png")
    return "data:image/png;base64," + b64encode(image.getvalue()).decode()
