"""The record that every format of log is read into."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pitune._core.arrays import Floats


@dataclass(frozen=True)
class FirmwareLog:
    """What a printer's log tells of the heater that was read, beyond its signals.

    Attributes
    ----------
    name : str
        "klipper" or "marlin".
    heater : str
        The firmware's name for the heater, such as "extruder", "heater_bed", "T" or "B".
    is_bed : bool
        Whether that heater is the bed.
    full_power : float
        The u of 100% power: 1 in Klipper, and 127 in Marlin's reports.
    max_power : float or None
        The cap on u, in units of u, if the log shows one.
    target : float or None
        The set point of the warm-up in the run that was read, in °C.
    settings : tuple of float or None
        P, I and D in use, as the firmware holds them.
    smooth_time : float or None
        Klipper's option of that name in seconds, if the config sets it.
    verify_heater : dict
        The options that the config sets in Klipper's section of that name for this heater.
    """

    name: str
    heater: str
    is_bed: bool
    full_power: float
    max_power: float | None = None
    target: float | None = None
    settings: tuple[float, float, float] | None = None
    smooth_time: float | None = None
    verify_heater: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, repr=False)
class Log:
    """One run of a plant: its input and its output, each at its own times.

    The arrays are finite, and in order of time. `t` and `u_t` are read on the same clock.

    Attributes
    ----------
    name : str
        The names of the files, as an answer shows them.
    paths : tuple of Path
        The files that were read; standard input is not among them.
    t, y : ndarray
        The times and the values of the output.
    u_t, u : ndarray
        The times and the values of the input, each of which holds until the next.
    u_before : float or None
        The input before `u_t[0]`, if the user or the format says what it was.
    unit : str
        The unit of time, such as "s"; empty if neither the log nor the user names one.
    lines : ndarray
        The line of its file, from 1, on which each value of the output stands.
    names : dict
        The log's own names for "t", "u" and "y". One that `interval` or `u_step` replaces is
        absent.
    y_unit, u_unit : str
        Such as "°C" or "%"; empty if the log does not say.
    warnings : tuple of str
        Doubts about the log, each with its remedy.
    notes : tuple of str
        What was chosen, merged or left out, such as the heater and the run.
    set_aside : dict
        The lines of the output's file that could not be used, by a phrase that gives the reason.
    run, runs : int
        The run that was read, from 1, and the number of runs in the log.
    firmware : FirmwareLog or None
        What a printer's log tells of its heater.
    """

    name: str
    paths: tuple[Path, ...]
    t: Floats
    y: Floats
    u_t: Floats
    u: Floats
    u_before: float | None
    unit: str
    lines: np.ndarray
    names: dict[str, str]
    y_unit: str = ""
    u_unit: str = ""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    set_aside: dict[str, list[int]] = field(default_factory=dict)
    run: int = 1
    runs: int = 1
    firmware: FirmwareLog | None = None

    @property
    def duration(self) -> float:
        """The time from the output's first row to its last."""
        return float(self.t[-1] - self.t[0])

    @property
    def lines_set_aside(self) -> list[int]:
        """The lines that could not be used for any reason, in order."""
        return sorted({line for lines in self.set_aside.values() for line in lines})

    def __repr__(self) -> str:
        run = f", run {self.run} of {self.runs}" if self.runs > 1 else ""
        span = f"{self.duration:g} {self.unit}".rstrip()
        return (
            f"<Log {self.name!r}{run}: {self.t.size:,} rows over {span}, "
            f"u={self.names.get('u')!r}, y={self.names.get('y')!r}, "
            f"{len(self.warnings)} warning{'s' * (len(self.warnings) != 1)}>"
        )
