"""The lines of an answer that say what was read, chosen, set aside or merged."""

import textwrap
from collections.abc import Sequence

import numpy as np

from pitune._common.quantities import SECONDS, readable_unit
from pitune._common.text import as_options, listed_lines
from pitune._core.arrays import Floats
from pitune._plant.logs.log import Log

_WIDTH = 96


def describe_log(log: Log, spikes: Sequence[int] = (), unit: str | None = None) -> list[str]:
    """Returns the lines that open an answer, without the log's warnings.

    `spikes` are the output's rows that the fit set aside. `unit` is the unit in which the rest of
    the answer shows times; by default it is one that suits the log's length.
    """
    unit = readable_unit(log.unit, log.duration / 10) if unit is None else unit
    scale = SECONDS[log.unit] / SECONDS[unit] if log.unit else 1
    steps = np.diff(np.unique(log.t))
    every, duration = (
        f"{float(f'{scale * time:.4g}'):.9g} {unit}".rstrip()
        for time in (np.median(steps) if steps.size else 0, log.duration)
    )
    time = log.names.get("t", "from --interval")
    time += f", in {log.unit}" if log.unit else ", in its own unit (--time-unit names it)"
    spiked = list(spikes)
    u = log.u[~np.isin(log.u_t, log.t[spiked])] if np.array_equal(log.u_t, log.t) else log.u
    u = u if log.u_before is None else np.append(u, log.u_before)
    full = f", where {log.firmware.full_power:g} is full power" if log.firmware else ""
    degrees = f" {log.y_unit}" if log.firmware else ""
    return [
        f"Log {log.name}: {log.t.size:,} rows, every {every} for {duration}",
        f"  time      {time}",
        f"  input u   {_range(log.names.get('u', 'a step at the first row'), u)}{full}",
        f"  output y  {_range(log.names['y'], np.delete(log.y, spiked))}{degrees}",
        *log_remarks(log, spikes),
    ]


def log_remarks(log: Log, spikes: Sequence[int]) -> list[str]:
    """Returns the indented lines that say what was set aside, chosen or merged."""
    aside = {"as spikes": log.lines[list(spikes)].tolist(), **log.set_aside}
    remarks = [f"set aside {why}: {listed_lines(lines)}" for why, lines in aside.items() if lines]
    remarks += map(as_options, log.notes)
    wrapper = textwrap.TextWrapper(
        _WIDTH, "  ", "    ", break_on_hyphens=False, break_long_words=False
    )
    return [line for remark in remarks for line in wrapper.wrap(remark)]


def _range(name: str, values: Floats) -> str:
    return f"{name}, from {values.min():.6g} to {values.max():.6g}"
