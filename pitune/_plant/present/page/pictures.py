"""The page's figures, as images that need no other file.

Each has a phone's width, and two stand side by side on a desk, so that none is drawn twice.
"""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from io import BytesIO

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pitune._drawing import style
from pitune._plant.advice.answer import Answer
from pitune._plant.fit.result import Fit
from pitune._plant.present.display import Curve, curves_of
from pitune._plant.present.fit_figure import draw_fit, draw_replay
from pitune._plant.present.loop_figure import Panel, draw_responses

_HEIGHT = 2.7  # This is in inches.
_DPI = 150  # The page shows an inch on about 100 of its own pixels.
_QUICK_PNG = {"compress_level": 2}  # The default takes longer, and saves only 5% of the page.
# The margins are fixed, since a layout engine would draw each figure twice.
_BOX = {"left": 0.24, "right": 0.96, "bottom": 0.17, "top": 0.8}
_LEGEND_LETTERS = 34  # Three names of so many letters in all fit across a picture.
_DESCRIPTIONS = {
    Panel.STEP: "The output after a set-point step",
    Panel.CLOSE_UP: "The output's arrival at the set point, close up",
    Panel.ACTUATOR: "The actuator after a set-point step",
    Panel.LOAD: "The output after a load step",
}


@dataclass(frozen=True)
class Picture:
    """An image as a data URI."""

    description: str
    uri: str


def response_pictures(answer: Answer, on_step: Sequence[Panel]) -> list[Picture]:
    """Draws some panels of the set-point step, and then the load. The first names the curves."""
    curves, places = curves_of(answer), {x: _lone_axes() for x in (*on_step, Panel.LOAD)}
    draw_responses(curves, {Panel.LOAD: places[Panel.LOAD][1]})
    curves += _later_warm_up(answer)
    draw_responses(curves, {panel: places[panel][1] for panel in on_step})
    if len(curves) > 1 or not curves[0].tuning.stable:
        _name_curves(*places[on_step[0]])
    return [Picture(_DESCRIPTIONS[x], _data_uri(figure)) for x, (figure, _) in places.items()]


def replay_pictures(fit: Fit) -> list[Picture]:
    """Draws the record beside its simulation, whole and close to any target that it reaches."""
    pictures, titles = [], {False: "The whole record"}
    if fit.replay and any(x is not None for x in astuple(fit.replay.recorded)):
        titles[True] = "At the target, close up"
    for close_up, title in titles.items():
        figure, axes = _lone_axes()
        draw_replay(axes, fit, close_up)
        axes.set_title(title, loc="left")
        if not close_up:
            _name_curves(figure, axes)
        pictures.append(Picture(f"{title}: recorded and predicted", _data_uri(figure)))
    return pictures


def fit_pictures(fit: Fit) -> list[Picture]:
    """Draws the log beside the model, and then the input above the residuals."""
    (first, output), second = _lone_axes(), style.new_figure(_HEIGHT, style.PHONE_WIDTH)
    drive, errors = second.subplots(
        2, sharex=True, height_ratios=(2, 3), gridspec_kw=_BOX | {"top": 0.97, "hspace": 0.1}
    )
    draw_fit(fit, output, drive, errors)
    output.set_xlabel(errors.get_xlabel())
    _name_curves(first, output)
    return [
        Picture("The logged output beside the model's", _data_uri(first)),
        Picture("The logged input, and the residuals", _data_uri(second)),
    ]


def _later_warm_up(answer: Answer) -> list[Curve]:
    """Returns the optimum's curve from a held integral, if that is where it overshoots most."""
    best = answer.optimum
    if not (best and best.keeps_integral and (best.tuning.later_overshoot or 0) > best.tuning.po_y):
        return []
    setup = replace(best.problem, law=replace(best.problem.law, preloaded=True))
    return [Curve("optimum, later warm-up", setup, best.tuning)]


def _lone_axes() -> tuple[Figure, Axes]:
    figure = style.new_figure(_HEIGHT, style.PHONE_WIDTH)
    return figure, figure.subplots(gridspec_kw=_BOX)


def _name_curves(figure: Figure, axes: Axes) -> None:
    lines, names = axes.get_legend_handles_labels()
    figure.legend(
        lines,
        names,
        loc="upper center",
        ncols=3 if len("".join(names)) <= _LEGEND_LETTERS else 2,
        borderaxespad=0,
        borderpad=0.1,
        labelspacing=0,
        handlelength=1.6,
        columnspacing=0.8,
    )


def _data_uri(figure: Figure) -> str:
    image = BytesIO()  # As SVG, the thousands of dots of a log would take several times the room.
    figure.savefig(image, format="png", dpi=_DPI, pil_kwargs=_QUICK_PNG)
    return "data:image/png;base64," + b64encode(image.getvalue()).decode()
