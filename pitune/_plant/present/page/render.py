"""Fills the page's template, with an article for each loop."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import asdict
from itertools import pairwise
from pathlib import Path

from pitune import __version__
from pitune._common.files import write_text
from pitune._common.text import as_options
from pitune._drawing.live.fragment import templates
from pitune._plant.advice.answer import Answer
from pitune._plant.advice.verdict import Judgement
from pitune._plant.fit.result import Fit
from pitune._plant.present.page.contents import Article, advice_article, tuning_article
from pitune._plant.present.page.live import answer_chart

_OPTION = re.compile(
    r"(--(?:controller|goal) [a-z-]+(?= --|[.,)]|$)"
    r"|--[a-z][a-z-]*(?: (?:load|setpoint|none)\b| -?\d[\d.]*[%a-z]*(?<!\.))*)"
)


def write_page(answer: Answer, command_words: Sequence[str], path: Path) -> None:
    """Writes the page of `pitune tune`."""
    kind = "PID" if answer.lead.tuning.kd or answer.problem.pid else "PI"
    _write(f"{kind} tuning{_source([answer.fit])}", [tuning_article(answer)], command_words, path)


def write_advice_page(
    judgements: Sequence[Judgement], command_words: Sequence[str], path: Path
) -> None:
    """Writes the page of `pitune advise`."""
    title = f"Advice{_source([x.fit for x in judgements])}"
    _write(title, [advice_article(x) for x in judgements], command_words, path)


def _write(title: str, articles: list[Article], command_words: Sequence[str], path: Path) -> None:
    """Writes the page whole or not at all. It needs no other file and no network."""
    environment = templates(Path(__file__).parent)
    environment.filters.update(
        around_options=_OPTION.split, unwrapped=_unwrapped, as_options=as_options, asdict=asdict
    )
    page = environment.get_template("page.html.j2").render(
        title=title,
        articles=articles,
        answer_chart=answer_chart,
        script=Path(__file__).with_name("paste.js").read_text(encoding="utf-8"),
        command=_phrases(command_words),
        version=__version__,
    )
    # A file's name may hold bytes that are no UTF-8.
    write_text(path, page.encode(errors="replace").decode())


def _source(fits: Sequence[Fit | None]) -> str:
    return next((f" from {fit.log.name}" for fit in fits if fit and fit.log), "")


def _unwrapped(lines: list[str]) -> list[str]:
    """Joins the lines that were wrapped for a terminal, which are those indented twice."""
    return "\n".join(lines).replace("\n    ", " ").splitlines()


def _phrases(words: Sequence[str]) -> list[str]:
    """Returns each option together with its values, which a line break should not part."""
    starts = [i for i, word in enumerate(words) if i == 0 or word.startswith("--")]
    return [shlex.join(words[start:end]) for start, end in pairwise([*starts, len(words)])]
