"""Fills the page's template from an answer."""

import re
import shlex
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import replace
from io import BytesIO
from itertools import pairwise
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from pitune import __version__
from pitune._common.files import write_text
from pitune._core.rules import RULES
from pitune._drawing.live.data import Mark, plant_data
from pitune._drawing.live.fragment import Units, live_chart
from pitune._plant.design.answer import Answer
from pitune._plant.design.assessment import gains_of
from pitune._plant.present.answer_text import blocks
from pitune._plant.present.loop_figure import response_figure

_OPTION = re.compile(r"(--[a-z][a-z-]*(?: (?:load|setpoint|none)\b| -?\d[\d.]*[%a-z]*(?<!\.))?)")


def write_page(answer: Answer, command_words: Sequence[str], path: Path) -> None:
    """Writes the page whole or not at all. It needs no other file and no network."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["around_options"] = _OPTION.split
    problem = answer.problem
    any_stable = any(design.tuning.stable for design in answer.designs.values())
    page = environment.get_template("page.html.j2").render(
        answer=answer,
        problem=problem,
        period=problem.period,
        blocks=blocks(answer),
        response_figure=any_stable and _data_uri(response_figure(answer)),
        fit_figure=answer.fit and _data_uri(answer.fit.plot()),
        live_chart=_live_chart(answer),
        command=_phrases(command_words),
        version=__version__,
    )
    # A file's name may hold bytes that are no UTF-8.
    write_text(path, page.encode(errors="replace").decode())


def _phrases(words: Sequence[str]) -> list[str]:
    """Each option with its values, which a line should not part."""
    starts = [i for i, word in enumerate(words) if i == 0 or word.startswith("--")]
    return [shlex.join(words[start:end]) for start, end in pairwise([*starts, len(words)])]


def _live_chart(answer: Answer) -> str:
    problem, scaling, model = answer.problem, answer.problem.scaling, answer.problem.loop().model
    marks = []
    for name, design in answer.designs.items():
        h, hi = scaling.normalise(gains_of(design.tuning))
        own = Mark("Your gains", h, hi, problem.weight, "own")
        marks.append(own if name == "yours" else replace(own, name="Optimum", kind="optimum"))
    for rule in RULES.values():
        if model.delay and (gains := rule.gains_for(model)):
            marks.append(Mark(rule.name, gains.h, gains.hi, gains.weight))
    # With saturation this limit is on the simulated step, whose overshoot is quite another.
    limits = replace(problem.limits, others=())
    limits = replace(limits, po_y=None) if problem.hardware.saturates else limits
    units = Units(1 / scaling.gain, scaling.time, problem.unit)
    return live_chart([plant_data(model, limits, marks)], units=units)


def _data_uri(figure: Figure) -> str:
    svg = BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + b64encode(svg.getvalue()).decode()
