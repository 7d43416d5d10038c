"""This module renders the report. Jinja fills in the Markdown, and then typesets it twice."""

import re
from base64 import b64encode
from functools import cache
from pathlib import Path
from typing import Any

import ziamath
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from latex2mathml.converter import convert as to_mathml
from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from markupsafe import Markup
from mdit_py_plugins.container import container_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

from pitune._drawing.live.fragment import live_chart
from pitune._paper.report import numbers
from pitune._paper.report.beyond_tables import beyond_tables
from pitune._paper.report.facts.gather import gather
from pitune._paper.report.paper_tables import paper_tables
from pitune._paper.report.results import Results

_MARKDOWN = MarkdownIt("commonmark", {"html": False, "typographer": True}).enable("smartquotes")
_MARKDOWN.use(dollarmath_plugin)
for _block in ("figure", "table", "warning", "details", "live"):
    _MARKDOWN.use(container_plugin, _block)

# A browser would break the line between a symbol and its value or punctuation.
_MATHS_AND_TAIL = re.compile(r"<math(?:(?!</math>).)*</math>(?: = [\d.]+)?[.,:;]?")
_TEX_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"[": "{[}", "]": "{]}", "\u00a0": "~"}
    | {"−": "$-$", "∞": r"$\infty$"}
)


def render(results: Results, templates: Path, figures: Path) -> dict[str, str]:
    """Returns the text of report.html and of report.tex, keyed by suffix."""

    def fill(name: str, context: dict[str, Any], **options: Any) -> str:
        environment = Environment(
            loader=FileSystemLoader(templates),
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            keep_trailing_newline=True,
            **options,
        )
        environment.globals |= context
        return environment.get_template(name).render()

    tables = paper_tables(results) | beyond_tables(results)
    content = fill("content/index.md.j2", gather(results) | {"show": numbers, "tables": tables})
    tree = {"tree": SyntaxTreeNode(_MARKDOWN.parse(content)), "tables": tables, "parse": _inline}
    html = {
        "mathml": _mathml,
        "equation": _equation,
        "live_chart": Markup(live_chart(results.live.plants, first=len(results.live.plants) // 2)),
        "figure_uri": lambda name: _data_uri((figures / f"{name}.svg").read_bytes()),
    }
    tex = {"escape": lambda text: text.translate(_TEX_ESCAPES)}
    # Braces belong to TeX, so its template has other delimiters.
    delimiters = {
        f"{kind}_{side}_string": mark
        for kind, marks in (("block", "<% %>"), ("variable", "<< >>"), ("comment", "<# #>"))
        for side, mark in zip(("start", "end"), marks.split(), strict=True)
    }
    page = fill("report.html.j2", tree | html, autoescape=True)
    return {
        "html": _MATHS_AND_TAIL.sub(r'<span class="tied">\g<0></span>', page),
        "tex": fill("report.tex.j2", tree | tex, **delimiters),
    }


@cache
def _inline(markdown: str) -> SyntaxTreeNode:
    return SyntaxTreeNode(_MARKDOWN.parseInline(markdown))


@cache
def _mathml(latex: str) -> Markup:
    # HTML needs no namespace, and without it the page names no address at all.
    return Markup(re.sub(' xmlns="[^"]*"', "", to_mathml(latex)))


def _equation(latex: str) -> str:
    """Draws an equation as SVG, since browsers set fractions well only with a maths font."""
    return _data_uri(ziamath.Latex(latex, size=18).svg().encode())


def _data_uri(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + b64encode(svg).decode()
