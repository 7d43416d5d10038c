"""`pitune tune`: its options become a request to the library, and the answer is printed."""

import json
from argparse import SUPPRESS, Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pitune._cli.log_options import add_log_options, given_log_options, reading_options
from pitune._cli.options import GAINS, GOAL, LIMITS, LOOP, MODEL, PLANT, add_options, read_keywords
from pitune._cli.outputs import check_output, print_answer, showing_progress, write_output
from pitune._cli.parser import Parser, warn
from pitune._common.errors import UsageError
from pitune._common.text import as_options
from pitune._plant.advice.answer import Answer, solve
from pitune._plant.advice.plants import read_with_heater
from pitune._plant.advice.request import Request
from pitune._plant.logs.read import read_loop
from pitune._plant.present.answer_text import blocks
from pitune._plant.present.block import as_text
from pitune._plant.present.records import answer_record


def tune(arguments: list[str]) -> None:
    """Runs the command, and prints nothing until everything asked for has succeeded."""
    with tune_parser().reading(arguments) as options:
        check_output("--plot", options.plot, options.data or ())
        check_output("--report", options.report, options.data or ())
        with showing_progress():
            request, doubts = read_request(options)
            answer = solve(request, compare=options.compare, warnings=doubts)
            write_output("--plot", options.plot, lambda path: _plot(answer, path))
            write_output("--report", options.report, lambda path: _report(answer, arguments, path))
        print_answer(
            json.dumps(answer_record(answer), indent=2) if options.json else as_text(blocks(answer))
        )
        # The text holds its warnings, but whoever reads JSON may not look for them.
        for warning in answer.warnings if options.json else ():
            warn(as_options(warning))


def tune_parser() -> Parser:
    """Returns the parser."""
    parser = Parser(
        prog="pitune tune",
        description="The best PI or PID gains for a plant with dead time, within limits on "
        "overshoot, robustness and noise. To have those chosen from a log, run pitune advise.",
        epilog="Give all times in one unit, or give each its own, as in 250ms, 2.5min or 1m30s. "
        "A rate takes one as in 0.02/s or 1.8/h.",
    )
    text = "in place of the plant: fit it to a log, as pitune fit does"
    parser.add_argument("--data", nargs="+", metavar="LOG", help=text)
    add_options(parser, "the plant: K, T and L; or S and L", (*PLANT, *MODEL))
    add_options(parser, "the problem", (*GOAL, *LIMITS))
    add_options(parser, "the loop as it is built", LOOP)
    add_options(parser, "the gains that you have today", GAINS)
    add = parser.add_argument_group("output").add_argument
    add("--compare", action="store_true", help="set the classical rules beside the result")
    add("--plot", type=Path, metavar="FILE", help="draw the chart and responses: .png, .svg, .pdf")
    add("--report", type=Path, metavar="FILE", help="write one page with a live chart: .html")
    add("--json", action="store_true", help="print one JSON object instead of text")
    parser.add_argument("stray", nargs="?", help=SUPPRESS)
    add_log_options(parser)
    return parser


def read_request(options: Namespace) -> tuple[Request, list[str]]:
    """Returns the request, and warnings of numbers whose unit the user may not have meant."""
    _check_combination(options)
    if options.data:
        reading = reading_options(options)
        log, heater = read_with_heater(read_loop, options.data, reading, options.controller)
        keywords, doubts = read_keywords(options, log.unit)
        from pitune._plant.fit.estimate import fit_as_described  # This imports SciPy.

        request = Request(**keywords, heater=heater)
        return replace(request, gain=fit_as_described(log, request)), doubts
    keywords, doubts = read_keywords(options, None)
    if options.controller and not keywords["time_unit"]:
        raise UsageError(
            "--controller needs to know the time unit: add units to the times, as in --delay 15s"
        )
    return Request(**keywords, heater=options.heater), doubts


def _check_combination(options: Namespace) -> None:
    """Names what is missing or too much in the command's own terms, before a log is read."""
    if options.stray is not None:
        remedy = "a log needs --data before it, and a value with a space needs quotes"
        raise UsageError(f"{options.stray!r} belongs to no option: {remedy}")
    given = [x.flag for x in PLANT if getattr(options, x.keyword) is not None]
    needed = ["--gain", *["--time-constant"] * (options.lags is None)] * (options.slope is None)
    for_logs = [option for option in given_log_options(options) if option != "--heater"]
    for_logs += ["--model"] * bool(options.model)
    if options.data is not None:
        if given:
            raise UsageError(f"--data finds the plant, so it excludes {given[0]}")
    elif for_logs:
        raise UsageError(f"{for_logs[0]} describes a log, so it needs --data")
    elif missing := [flag for flag in (*needed, "--delay") if flag not in given]:
        raise UsageError(
            f"the plant lacks {', '.join(missing)}: give --gain, --time-constant (or --lags) and "
            "--delay; or --slope and --delay; or --data"
        )


def _plot(answer: Answer, path: Path) -> None:
    # Matplotlib takes longer to import than the rest of the command takes to run.
    from pitune._drawing.style import save
    from pitune._plant.present.loop_figure import plant_figure

    save(plant_figure(answer), [path])


def _report(answer: Answer, arguments: Sequence[str], path: Path) -> None:
    from pitune._plant.present.page import write_page

    write_page(answer, ["pitune", "tune", *arguments], path)
