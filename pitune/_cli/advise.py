"""`pitune advise`: from a log to "keep", "change" or "test again"."""

import json
from pathlib import Path

from pitune._cli.log_options import add_log_options, reading_options
from pitune._cli.options import GAINS, LIMITS, LOOP, MODEL, add_options, read_keywords
from pitune._cli.outputs import check_output, print_answer, showing_progress, write_output
from pitune._cli.parser import Parser, warn
from pitune._common.text import as_options
from pitune._plant.advice.plants import read_with_heater
from pitune._plant.advice.request import Request
from pitune._plant.advice.verdict import Judgement, judge_loops
from pitune._plant.logs.read import read_loops
from pitune._plant.present.advice_text import advice_blocks
from pitune._plant.present.block import as_text
from pitune._plant.present.records import advice_record


def advise(arguments: list[str]) -> None:
    """Runs the command, and prints nothing until everything asked for has succeeded."""
    with _parser().reading(arguments) as options:
        check_output("--report", options.report, options.log)
        with showing_progress():
            reading = reading_options(options)
            logs, heater = read_with_heater(read_loops, options.log, reading, options.controller)
            keywords, doubts = read_keywords(options, logs[0].unit)
            found = judge_loops(logs, Request(**keywords, heater=heater), doubts)
            write_output("--report", options.report, lambda path: _report(found, arguments, path))
        print_answer(
            json.dumps(advice_record(found), indent=2)
            if options.json
            else as_text(advice_blocks(found))
        )
        for warning in (x for each in found for x in each.warnings) if options.json else ():
            warn(as_options(warning))


def _report(found: list[Judgement], arguments: list[str], path: Path) -> None:
    from pitune._plant.present.page import write_advice_page  # This imports Matplotlib.

    write_advice_page(found, ["pitune", "advise", *arguments], path)


def _parser() -> Parser:
    parser = Parser(
        "pitune advise",
        "Says whether to keep the settings of the loop in a log, change them, or test again. "
        "What is not given is taken from the log and the controller, and printed.",
    )
    parser.add_argument(
        "log", nargs="+", metavar="LOG", help="a text file or workbook; - for standard input"
    )
    add = parser.add_argument_group("output").add_argument
    add("--report", type=Path, metavar="FILE", help="write one page with a live chart: .html")
    add("--json", action="store_true", help="print one JSON object instead of text")
    add_options(parser, "the loop as it is built", LOOP)
    add_options(parser, "the settings in use, if the log does not show them", GAINS)
    add_options(parser, "limits, which are hard once you give them", (*LIMITS, *MODEL))
    add_log_options(parser)
    return parser
