"""The one way from files to a `Log`."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pitune._common.errors import LogError
from pitune._common.text import escaped, verbatim
from pitune._plant.logs import esphome
from pitune._plant.logs.log import Log
from pitune._plant.logs.printers import heattest, klippy, marlin
from pitune._plant.logs.request import READING_KEYWORDS, ReadingOptions, checked_options
from pitune._plant.logs.runs import Run, as_runs, choose_run
from pitune._plant.logs.source import read_text
from pitune._plant.logs.unread import text_format

Loops = dict[str, list[Run]]
"""The runs of each heater that was on, or of the one that the user names, or of a table's loop."""

# Each format has a test of the text and a reader. A text that passes no test is read as a table.
_FORMATS: list[tuple[Callable[[bytes], bool], Callable[[bytes, ReadingOptions], Loops]]] = [
    (heattest.is_heattest, heattest.read_heattest),
    (klippy.is_klippy_log, klippy.read_klippy_log),
    (marlin.is_marlin_log, marlin.read_marlin_log),
    (esphome.is_esphome_log, esphome.read_esphome_log),
]


def read_log(
    path: str | os.PathLike[str],
    *more_paths: str | os.PathLike[str],
    t_column: str | int | None = None,
    u_column: str | int | None = None,
    y_column: str | int | None = None,
    time_unit: str | None = None,
    interval: float | None = None,
    u_before: float | None = None,
    u_step: float | None = None,
    heater: str | None = None,
    run: int | None = None,
    start: float | str | None = None,
    end: float | str | None = None,
) -> Log:
    """Reads a logged test as its program wrote it, and refuses to guess where in doubt.

    It reads tables and workbooks, Home Assistant's history, Klipper's klippy.log and heattest.txt,
    Marlin's temperature reports and ESPHome's log. Most logs need none of the keywords.

    Parameters
    ----------
    path, *more_paths : str or path
        The files, or "-" for standard input. Several tables are joined by their times.
    t_column, u_column, y_column : str or int, optional
        The time, the actuator and the measurement, each by name or by number from 1. In a table
        with one row for each entity and time, the last two name entities.
    time_unit : str, optional
        The unit of a column of bare times, or of `interval`: "us", "ms", "s", "min", "h" or "d".
    interval : float, optional
        The time between rows, in place of a time column.
    u_before : float, optional
        The input before the first row, if the log begins after the step.
    u_step : float, optional
        The size of a step at the first row, in place of an input column.
    heater : str, optional
        The heater in a printer's log, such as "extruder", "heater_bed", "T" or "B".
    run : int, optional
        One of several runs, from 1. By default it is the most informative.
    start, end : float or str, optional
        The part of the run to use, in time from its first row: a number in the log's unit, or a
        text such as "90s" or "1h30m".

    Returns
    -------
    Log
        Its `notes` and `set_aside` say what was chosen, merged or left out.

    Raises
    ------
    LogError
        If a file cannot be read or leaves a doubt. The message says what to give or to mend.
    """
    keywords = {name: value for name, value in locals().items() if name in READING_KEYWORDS}
    return read_loop(path, *more_paths, options=checked_options(**keywords))


def read_loop(*paths: str | os.PathLike[str], options: ReadingOptions) -> Log:
    """Returns the one loop of these files, and asks which heater is meant if several were on."""
    names = [os.fspath(path) for path in paths]
    loops = _read(names, options)
    with _naming(*names):
        if len(loops) > 1:
            heaters = ", ".join(map(verbatim, loops))
            raise LogError(f"give `heater`, since the log holds several: {heaters}")
        (runs,) = loops.values()
        return _with_source(choose_run(runs, options), names, options)


def read_loops(*paths: str | os.PathLike[str], options: ReadingOptions) -> list[Log]:
    """Returns a log for each heater that was on in the wanted run and part, or a table's loop."""
    names = [os.fspath(path) for path in paths]
    logs, faults = [], []
    for runs in _read(names, options).values():
        try:
            with _naming(*names):
                logs.append(_with_source(choose_run(runs, options), names, options))
        except LogError as fault:
            faults.append(fault)
    if not logs:
        raise faults[0]
    return logs


def _with_source(log: Log, names: list[str], request: ReadingOptions) -> Log:
    """Names the files of a log and of its other runs. `u_before` speaks only of the chosen run."""
    name = " and ".join(map(_shown, names))
    paths = tuple(Path(name) for name in names if name != "-")
    return replace(
        log,
        name=name,
        paths=paths,
        u_before=log.u_before if request.u_before is None else request.u_before,
        other_runs=tuple(replace(run, name=name, paths=paths) for run in log.other_runs),
    )


def _read(names: list[str], request: ReadingOptions) -> Loops:
    if len({os.path.realpath(name) for name in names}) < len(names):
        raise LogError("one file is given twice")
    if len(names) > 1:
        return {"": as_runs(_read_several(names, request))}
    with _naming(*names):
        text = read_text(names[0])
        for recognises, reader in _FORMATS:
            if recognises(text):
                return reader(text, request)
        from pitune._plant.logs.tables.read import read_table  # This imports pandas, which is slow.

        try:
            return {"": as_runs(read_table(text, request))}
        except LogError:
            if request.y_column is None and (known := text_format(text)):
                raise LogError(known) from None
            raise


def _read_several(names: list[str], request: ReadingOptions) -> list[Log]:
    from pitune._plant.logs.tables.columns import has_column
    from pitune._plant.logs.tables.joined import join
    from pitune._plant.logs.tables.read import find_table, list_signals

    tables, signals = {}, []
    for name in names:
        with _naming(name):
            text = read_text(name)
            if any(recognises(text) for recognises, _ in _FORMATS):
                raise LogError("a firmware's log is whole by itself: give it alone")
            # A switch may have changed only once.
            tables[name] = find_table(text, request, fewest_rows=1)
    # `t_column` is for the files that have it. If none has, the first one refuses it.
    named = [x for x in names if request.t_column and has_column(tables[x], request.t_column)]
    for name, table in tables.items():
        with _naming(name):
            own = request if name in named or not named else replace(request, t_column=None)
            signals += list_signals(table, _shown(name), own)
    with _naming(*names):
        return join(signals, request)


def _shown(name: str) -> str:
    return "standard input" if name == "-" else escaped(Path(name).name).replace("\n", "\\n")


@contextmanager
def _naming(*names: str) -> Iterator[None]:
    """Opens the message of any error in the block with the files' names."""
    try:
        yield
    except LogError as error:
        files = " and ".join(_shown(name) if name == "-" else verbatim(name) for name in names)
        raise type(error)(f"{files}: {error}") from None
