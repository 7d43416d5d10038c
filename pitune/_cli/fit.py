"""`pitune fit`."""

import argparse
import json
import textwrap
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from pitune._cli.log_options import add_log_options, read_given_log
from pitune._cli.outputs import check_output, print_answer, write_output
from pitune._cli.parser import Parser
from pitune._common.errors import UsageError
from pitune._common.text import as_options
from pitune._plant.fit import estimate
from pitune._plant.fit.answer import LogFit


def fit(arguments: list[str]) -> None:
    """Prints nothing until everything asked for has succeeded."""
    with _parser().reading(arguments) as options:
        check_output("--plot", options.plot, options.log)
        found = fit_log(options.log, options)
        write_output("--plot", options.plot, lambda path: _plot(found, path))
    print_answer(json.dumps(found.as_record(), indent=2) if options.json else _describe(found))


def fit_log(names: list[str], options: argparse.Namespace) -> LogFit:
    """Reads and fits a log; "-" names standard input."""
    log = read_given_log(names, options)
    t = np.r_[log.t, log.u_t]
    u, y = np.r_[log.t * np.nan, log.u], np.r_[log.y, log.u_t * np.nan]
    order = np.argsort(t, kind="stable")
    try:
        found = estimate.fit(t[order], u[order], y[order], u_before=log.u_before)
    except ValueError as error:
        raise UsageError(f"{log.name}: {_with_flags(str(error))}") from None
    found = replace(
        found,
        warnings=(*map(as_options, log.warnings), *map(_with_flags, found.warnings)),
        objection=found.objection and _with_flags(found.objection),
        spikes=tuple(order[list(found.spikes)].tolist()),
        output=found.output[order < log.t.size],
    )
    return LogFit(log.name, log, found)


def _with_flags(text: str) -> str:
    return text.replace("u_before", "--u-before")


def _describe(found: LogFit) -> str:
    notes = [f"Warning: {warning}" for warning in found.fit.warnings]
    if not found.fit.objection:
        notes.append("For gains, run pitune tune --data with the same log and options.")
    return "\n\n".join(["\n".join(found.lines()), *(textwrap.fill(note, 96) for note in notes)])


def _plot(found: LogFit, path: Path) -> None:
    from pitune._drawing.style import save  # imports Matplotlib
    from pitune._plant.fit.figure import fit_figure

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        save(fit_figure(found), [path])


def _parser() -> Parser:
    parser = Parser(
        "pitune fit",
        "The plant K*exp(-L*s)/(1 + T*s) that best explains a logged test, with 95% intervals.",
    )
    parser.add_argument(
        "log", nargs="+", metavar="LOG", help="a text file or workbook; - for standard input"
    )
    add_log_options(parser)
    add = parser.add_argument_group("output").add_argument
    add("--plot", type=Path, metavar="FILE", help="draw the log and the model: .png, .svg, .pdf")
    add("--json", action="store_true", help="print one JSON object instead of text")
    return parser
