"""`pitune fit`."""

import json
import textwrap
from pathlib import Path

from pitune._cli.log_options import add_log_options, reading_options
from pitune._cli.outputs import check_output, print_answer, write_output
from pitune._cli.parser import Parser
from pitune._common.text import as_options
from pitune._plant.fit.estimate import fit_log
from pitune._plant.fit.result import Fit
from pitune._plant.logs.read import read_loop
from pitune._plant.present.fit_text import fit_lines, fit_record


def fit(arguments: list[str]) -> None:
    """Runs the command, and prints nothing until everything asked for has succeeded."""
    with _parser().reading(arguments) as options:
        check_output("--plot", options.plot, options.log)
        found = fit_log(read_loop(*options.log, options=reading_options(options)))
        write_output("--plot", options.plot, lambda path: _plot(found, path))
    print_answer(json.dumps(fit_record(found), indent=2) if options.json else _describe(found))


def _describe(found: Fit) -> str:
    notes = [f"Warning: {as_options(warning)}" for warning in found.warnings]
    if not found.objection:
        notes.append("For gains, run pitune advise with the same log and options.")
    paragraphs = [textwrap.fill(note, 96, break_on_hyphens=False) for note in notes]
    return "\n\n".join(["\n".join(fit_lines(found)), *paragraphs])


def _plot(found: Fit, path: Path) -> None:
    from pitune._drawing.style import save  # This imports Matplotlib.
    from pitune._plant.present.fit_figure import fit_figure

    save(fit_figure(found), [path])  # `Fit.plot` would put back the caller's resolution.


def _parser() -> Parser:
    parser = Parser(
        "pitune fit",
        "Fits a logged test with the first-order plant K*exp(-L*s)/(1 + T*s), and with the "
        "simplest model that explains it.",
    )
    parser.add_argument(
        "log", nargs="+", metavar="LOG", help="a text file or workbook; - for standard input"
    )
    add_log_options(parser)
    add = parser.add_argument_group("output").add_argument
    add("--plot", type=Path, metavar="FILE", help="draw the log and the model: .png, .svg, .pdf")
    add("--json", action="store_true", help="print one JSON object instead of text")
    return parser
