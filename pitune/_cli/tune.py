"""`pitune tune`: from its options to a problem, and from the answer to its outputs."""

import json
from argparse import Namespace
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from pitune._cli.fit import fit_log
from pitune._cli.log_options import given_log_options
from pitune._cli.outputs import check_output, print_answer, write_output
from pitune._cli.parser import warn
from pitune._cli.tune_options import tune_parser
from pitune._common import quantities
from pitune._common.errors import UsageError
from pitune._common.quantities import Times
from pitune._common.text import as_options
from pitune._plant import design
from pitune._plant.answer import Answer, solve
from pitune._plant.fit.answer import LogFit
from pitune._plant.log_agreement import check_against_log
from pitune._plant.plant import Plant
from pitune._plant.problem import pose
from pitune._plant.wording import describe

_PLANT = ("gain", "time_constant", "delay", "slope")
_READERS: dict[str, Callable[[str, str], float | None]] = {
    **dict.fromkeys(("setpoint_weight", "step", "u_start"), quantities.number),
    **dict.fromkeys(("full_power", "span", "functional_range"), quantities.number),
    **dict.fromkeys(("po_y", "po_v", "model_error"), quantities.share),
    "max_ms": quantities.optional_number,
}


def tune(arguments: list[str]) -> None:
    """Prints nothing until everything asked for has succeeded."""
    with tune_parser().reading(arguments) as options:
        _check_combination(options)
        try:
            answer, doubts = _solve(options)
            text = json.dumps(answer.as_record(), indent=2) if options.json else describe(answer)
        except (ValueError, ArithmeticError) as error:
            raise UsageError(as_options(str(error))) from None
        write_output("--plot", options.plot, lambda path: _plot(answer, path))
        write_output("--report", options.report, lambda path: _report(answer, arguments, path))
        print_answer(text)
        for doubt in doubts:
            warn(as_options(doubt))


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _check_combination(options: Namespace) -> None:
    if options.stray is not None:
        remedy = "a log needs --data before it, and a value with a space needs quotes"
        raise UsageError(f"{options.stray!r} belongs to no option: {remedy}")
    given = [name for name in _PLANT if getattr(options, name) is not None]
    if options.data is not None:
        if given:
            raise UsageError(f"--data finds the plant, so it excludes {_flag(given[0])}")
    elif for_logs := given_log_options(options):
        raise UsageError(f"{for_logs[0]} describes a log, so it needs --data")
    elif missing := [x for x in (["delay"] if "slope" in given else _PLANT[:3]) if x not in given]:
        raise UsageError(
            f"the plant lacks {', '.join(map(_flag, missing))}: give --gain, --time-constant and "
            "--delay; or --slope and --delay; or --data"
        )
    if options.ti is not None and options.ki is not None:
        raise UsageError("--ti and --ki say the same thing, since Ki = Kp/Ti: give only one")
    if (options.kp is None) != (options.ti is None and options.ki is None):
        raise UsageError("--kp and --ti (or --ki) go together: give both to assess your gains")
    logs = [] if options.data is None else [options.data]
    check_output("--plot", options.plot, logs)
    check_output("--report", options.report, logs)


def _solve(options: Namespace) -> tuple[Answer, list[str]]:
    """The answer, and what the user may not have meant."""
    keywords: dict[str, Any] = {
        name: read(_flag(name), text)
        for name, read in _READERS.items()
        if (text := getattr(options, name)) is not None
    }
    if options.actuator:
        keywords["actuator"] = tuple(quantities.number("--actuator", x) for x in options.actuator)
    gain, slope, kp, ki = (_number(options, name) for name in ("gain", "slope", "kp", "ki"))
    fit = None if options.data is None else fit_log([options.data], options)
    times = _times(options, fit)
    time = times.values.get
    if fit:
        plant = Plant.fitted(fit.fit)
    else:
        plant = Plant.checked(gain, time("--time-constant"), time("--delay"), slope)
    if options.controller and not times.unit:
        remedy = "give --time-unit" if fit else "add units to the times, as in --delay 15s"
        raise UsageError(f"--controller needs to know the time unit: {remedy}")

    keywords |= {name: getattr(options, name) for name in ("goal", "anti_windup", "controller")}
    problem = pose(plant, sample_time=time("--sample-time"), time_unit=times.unit, **keywords)
    doubts: list[str] = []
    if fit:
        doubts += check_against_log(problem, fit, options.u_start is not None)
        doubts += _in_the_logs_unit(options, fit.unit, ki)
    current = None if kp is None else design.assess(problem, kp, time("--ti"), ki)
    return solve(problem, times.unit, current, options.compare, fit), doubts


def _in_the_logs_unit(options: Namespace, unit: str, ki: float | None) -> Iterator[str]:
    """People think in seconds, whatever their logger counts."""
    if unit in ("", "s"):
        return
    for name in ("sample_time", "ti"):
        text = getattr(options, name)
        if text is not None and quantities.is_bare(_flag(name), text):
            yield f"`{name}={text}` is read in {unit}, the log's unit; for seconds, write {text}s"
    if ki:
        per_second = ki * quantities.SECONDS[unit]
        yield (
            f"`ki={ki:g}` is read per {unit}, the log's unit; if it is per second, "
            f"write {per_second:g}"
        )


def _number(options: Namespace, name: str) -> float | None:
    text = getattr(options, name)
    return None if text is None else quantities.number(_flag(name), text)


def _times(options: Namespace, fit: LogFit | None) -> Times:
    texts = {_flag(x): getattr(options, x) for x in ("time_constant", "delay", "sample_time", "ti")}
    given = {option: text for option, text in texts.items() if text is not None}
    return quantities.times_in(fit.unit, given) if fit else quantities.times(given)


def _plot(answer: Answer, path: Path) -> None:
    # Matplotlib takes longer to import than the rest of the command takes to run.
    from pitune._drawing.style import save
    from pitune._plant.figure import plant_figure

    save(plant_figure(answer), [path])


def _report(answer: Answer, arguments: list[str], path: Path) -> None:
    from pitune._plant.page import write_page

    write_page(answer, ["pitune", "tune", *arguments], path)
