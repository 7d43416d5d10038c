"""The options for a log, which `pitune fit` and `pitune tune --data` share."""

import argparse

from pitune._common import quantities
from pitune._common.errors import UsageError
from pitune._plant.logs.request import ReadingOptions, checked_unit

_OPTIONS = {
    "--heater": ("NAME", "a printer's heater: extruder, heater_bed, T, B and so on"),
    "--run": ("N", "one of several runs, from 1 (default: the most informative)"),
    "--from": ("T", "use only the part from this time on, counted from the run's first row"),
    "--to": ("T", "use only the part up to this time"),
    "--t-column": ("COLUMN", "the time: a name, or a number from 1"),
    "--u-column": ("COLUMN", "the actuator, which is the plant's input: a column or an entity"),
    "--y-column": ("COLUMN", "the measurement, which is the plant's output"),
    "--time-unit": ("UNIT", f"of a column of bare times: {', '.join(quantities.SECONDS)}"),
    "--interval": ("DT", "the time between rows, such as 0.1s, in place of a time column"),
    "--u-before": ("U", "the input before the first row (default: that of the first row)"),
    "--u-step": ("SIZE", "in place of an input column: a step of this size at the first row"),
}


def add_log_options(parser: argparse.ArgumentParser) -> None:
    """Adds the options that say how to read a log."""
    group = parser.add_argument_group("the log, where it leaves a doubt")
    for option, (metavar, text) in _OPTIONS.items():
        group.add_argument(option, metavar=metavar, help=text)


def given_log_options(options: argparse.Namespace) -> list[str]:
    """Returns the flags of the log's options that the user gave."""
    return [x for x in _OPTIONS if getattr(options, x[2:].replace("-", "_")) is not None]


def reading_options(options: argparse.Namespace) -> ReadingOptions:
    """Turns the text of the options into what the readers take."""
    step, before = (
        None if text is None else quantities.number(option, text)
        for option, text in (("--u-step", options.u_step), ("--u-before", options.u_before))
    )
    if options.run is not None and not (options.run.isdecimal() and len(options.run) < 10):
        raise UsageError(f"--run must be a whole number from 1, not {options.run!r}")
    unit, interval = _timing(options)
    return ReadingOptions(
        t_column=options.t_column,
        u_column=options.u_column,
        y_column=options.y_column,
        unit=unit,
        interval=interval,
        u_before=before,
        u_step=step,
        heater=options.heater,
        run=None if options.run is None else int(options.run),
        start=getattr(options, "from"),
        end=options.to,
    )


def _timing(options: argparse.Namespace) -> tuple[str, float | None]:
    """Returns the unit of time, and the interval between rows in that unit."""
    unit = checked_unit(options.time_unit)
    if options.interval is None:
        return unit, None
    given = {"--interval": options.interval}
    interval = quantities.times_in(unit, given) if unit else quantities.times(given)
    return interval.unit, interval.values["--interval"]
