"""The one way from files to a `Log`."""

import os
from pathlib import Path

from pitune._common.errors import LogError, UsageError
from pitune._common.text import verbatim
from pitune._plant.logs.log import Log
from pitune._plant.logs.request import Request, checked_number, checked_unit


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
) -> Log:
    """Reads a logged test as its program wrote it, and refuses to guess where in doubt."""
    from pitune._plant.logs.wide import read_table  # This imports pandas, which is slow.

    request = Request(
        t_column=None if t_column is None else str(t_column),
        u_column=None if u_column is None else str(u_column),
        y_column=None if y_column is None else str(y_column),
        unit=checked_unit(time_unit),
        interval=checked_number("interval", interval),
        u_before=checked_number("u_before", u_before),
        u_step=checked_number("u_step", u_step),
        heater=heater,
        run=run,
    )
    name = os.fspath(path)
    if more_paths:
        raise LogError("give one file")
    shown = "standard input" if name == "-" else Path(name).name
    try:
        return read_table(name, shown, request)
    except UsageError as error:
        raise LogError(f"{shown if name == '-' else verbatim(name)}: {error}") from None
