"""`pitune tune`: its options become a request to the library, and the answer is printed."""

import json
from collections.abc import Sequence
from pathlib import Path

from pitune._cli.outputs import check_output, print_answer, write_output
from pitune._cli.parser import warn
from pitune._cli.progress import showing_progress
from pitune._cli.tune_options import tune_parser
from pitune._cli.tune_request import read_request
from pitune._common.errors import UsageError
from pitune._common.text import as_options
from pitune._plant.design.answer import Answer, solve
from pitune._plant.present.answer_record import answer_record
from pitune._plant.present.answer_text import describe


def tune(arguments: list[str]) -> None:
    """Runs the command, and prints nothing until everything asked for has succeeded."""
    with tune_parser().reading(arguments) as options:
        check_output("--plot", options.plot, options.data or ())
        check_output("--report", options.report, options.data or ())
        with showing_progress():
            try:
                request, doubts = read_request(options)
                answer = solve(request, compare=options.compare, warnings=doubts)
                text = (
                    json.dumps(answer_record(answer), indent=2)
                    if options.json
                    else describe(answer)
                )
            except (ValueError, TypeError, ArithmeticError) as error:
                raise UsageError(str(error)) from None
            write_output("--plot", options.plot, lambda path: _plot(answer, path))
            write_output("--report", options.report, lambda path: _report(answer, arguments, path))
        print_answer(text)
        # The text holds its warnings, but whoever reads JSON may not look for them.
        for warning in answer.warnings if options.json else ():
            warn(as_options(warning))


def _plot(answer: Answer, path: Path) -> None:
    # Matplotlib takes longer to import than the rest of the command takes to run.
    from pitune._drawing.style import save
    from pitune._plant.present.loop_figure import plant_figure

    save(plant_figure(answer), [path])


def _report(answer: Answer, arguments: Sequence[str], path: Path) -> None:
    from pitune._plant.present.page import write_page

    write_page(answer, ["pitune", "tune", *arguments], path)
