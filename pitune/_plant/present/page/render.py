"""Fills the page's template from an answer."""

import re
import shlex
from base64 import b64encode
from collections.abc import Callable, Sequence
from functools import partial
from io import BytesIO
from itertools import pairwise
from pathlib import Path

from matplotlib.figure import Figure

from pitune import __version__
from pitune._common.files import write_text
from pitune._common.text import as_options
from pitune._drawing.live.fragment import templates
from pitune._plant.advice.answer import Answer
from pitune._plant.present.answer_text import blocks
from pitune._plant.present.display import curves_of
from pitune._plant.present.fit_figure import fit_figure
from pitune._plant.present.loop_figure import response_figure
from pitune._plant.present.page.live import answer_chart

_OPTION = re.compile(r"(--[a-z][a-z-]*(?: (?:load|setpoint|none)\b| -?\d[\d.]*[%a-z]*(?<!\.))*)")


def write_page(answer: Answer, command_words: Sequence[str], path: Path) -> None:
    """Writes the page whole or not at all. It needs no other file and no network."""
    environment = templates(Path(__file__).parent)
    environment.filters["around_options"] = _OPTION.split
    environment.filters["unwrapped"] = _unwrapped
    environment.filters["as_options"] = as_options
    settings, behaviour, plant, *advice = blocks(answer)
    fit = answer.fit
    page = environment.get_template("page.html.j2").render(
        problem=answer.problem,
        kind="PID" if answer.lead.tuning.kd or answer.problem.pid else "PI",
        log=fit and fit.log,
        settings=settings,
        controller=answer.controller,
        behaviour=behaviour,
        plant=plant,
        advice=[block for block in advice if block.text()],
        response_figure=_in_both_widths(partial(response_figure, curves_of(answer))),
        fit_figure=fit and _in_both_widths(partial(fit_figure, fit)),
        live_chart=answer_chart(answer),
        command=_phrases(command_words),
        version=__version__,
    )
    # A file's name may hold bytes that are no UTF-8.
    write_text(path, page.encode(errors="replace").decode())


def _unwrapped(lines: list[str]) -> list[str]:
    """Joins the lines that were wrapped for a terminal, which are those indented twice."""
    return "\n".join(lines).replace("\n    ", " ").splitlines()


def _phrases(words: Sequence[str]) -> list[str]:
    """Returns each option together with its values, which a line break should not part."""
    starts = [i for i, word in enumerate(words) if i == 0 or word.startswith("--")]
    return [shlex.join(words[start:end]) for start, end in pairwise([*starts, len(words)])]


def _in_both_widths(draw: Callable[[bool], Figure]) -> dict[str, str]:
    """Draws a figure for a desk and for a phone, since a shrunken one cannot be read."""
    return {"wide": _data_uri(draw(False)), "narrow": _data_uri(draw(True))}


def _data_uri(figure: Figure) -> str:
    image = BytesIO()  # As SVG, the thousands of dots of a log would take several times the room.
    figure.savefig(image, format="png")
    return "data:image/png;base64," + b64encode(image.getvalue()).decode()
