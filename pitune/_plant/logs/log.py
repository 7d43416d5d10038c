"""The record that every format of log is read into."""

import re
from dataclasses import dataclass, field
from datetime import date
from enum import Enum
from pathlib import Path
from typing import Any

import numpy as np

from pitune._core.arrays import Floats

PRINTERS = ("klipper", "marlin")
"""The firmwares of 3D printers, by the name that a log and `controller` give them."""
Settings = tuple[float, float, float]
"""P, I and D, as the firmware holds them."""


class Heater(Enum):
    """The kinds of heater that a firmware treats differently."""

    HOT_END = "hot end"
    BED = "bed"
    CHAMBER = "chamber"
    OTHER = "other heater"

    @classmethod
    def named(cls, name: str) -> "Heater":
        """Returns the kind of a heater by Klipper's or Marlin's name for it, or else OTHER."""
        names = {
            cls.HOT_END: r"extruder\d*|[te]\d?|hot[ _]?end",
            cls.BED: r"heater_bed|bed|b",
            cls.CHAMBER: r"c|.*chamber.*",  # Klipper leaves the name of a chamber to its owner.
        }
        word = name.strip().casefold()
        return next((kind for kind, form in names.items() if re.fullmatch(form, word)), cls.OTHER)


class Control(Enum):
    """The law that runs a heater. Each value is the word for it in Klipper's or Kalico's config."""

    PID = "pid"
    WATERMARK = "watermark"  # Marlin calls it bang-bang.
    MPC = "mpc"
    PID_V = "pid_v"
    DUAL_LOOP_PID = "dual_loop_pid"
    OTHER = "other"


@dataclass(frozen=True)
class FirmwareLog:
    """What a firmware's log tells of the heater that was read, beyond its signals.

    Attributes
    ----------
    name : str
        "klipper", "marlin" or "esphome".
    heater : str
        The firmware's name for the heater, such as "extruder", "heater_bed", "T" or "B".
    kind : Heater
        A hot end, a bed, a chamber or another heater.
    full_power : float
        The u of 100% power: 1 in Klipper, and 127 in Marlin's reports.
    max_power : float or None
        The cap on u, in units of u, if the config or a plateau in the log shows one.
    target : float or None
        The set point of the warm-up in the run that was read, in °C.
    settings : tuple of float or None
        P, I and D in this run, as the firmware holds them; None unless it ran its PID on them.
    smooth_time : float or None
        Klipper's option of that name in seconds, if the config sets it.
    verify_heater : dict
        The options that the config sets in Klipper's section of that name for this heater.
    control : Control or None
        The law that the heater runs at the end of the log, if the log shows it.
    last_settings : tuple of float or None
        P, I and D at the end of the log, which may be newer than those of this run.
    autotune : tuple of float or None
        P, I and D from the last autotune of this heater in the log.
    variant : str or None
        "kalico", "prusa" for the 8-bit printers, or "buddy" for Prusa's later ones.
    version, machine : str or None
        The firmware's version and its name for the printer. Marlin does not name its board.
    released, built : date or None
        The day of the firmware's source, and the day on which it was compiled.
    described : dict
        The keywords of `tune` by which the user has said what the log cannot, such as its period.
    is_bed : bool
        Whether the heater is a printer's bed.
    """

    name: str
    heater: str
    kind: Heater
    full_power: float
    max_power: float | None = None
    target: float | None = None
    settings: Settings | None = None
    smooth_time: float | None = None
    verify_heater: dict[str, float] = field(default_factory=dict)
    control: Control | None = None
    last_settings: Settings | None = None
    autotune: Settings | None = None
    variant: str | None = None
    version: str | None = None
    machine: str | None = None
    released: date | None = None
    built: date | None = None
    described: dict[str, Any] = field(default_factory=dict)
    is_bed: bool = field(init=False)

    def __post_init__(self) -> None:
        # It is a field, and no property, so that `dataclasses.asdict` gives it.
        object.__setattr__(self, "is_bed", self.kind is Heater.BED)

    @property
    def is_printer(self) -> bool:
        """Whether the firmware is a 3D printer's."""
        return self.name in PRINTERS


@dataclass(frozen=True, eq=False, repr=False)
class Log:
    """One run of a plant: its input and its output, each at its own times.

    The signals are finite, and in order of time. `t` and `u_t` are read on the same clock.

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
        What a firmware's log tells of its heater.
    targets : ndarray or None
        The set point at each of `u_t`, if the log has one. It is NaN while there is none, during
        an autotune, and under other settings than `firmware.settings`.
    other_runs : tuple of Log
        The other runs of the same heater or loop in which the input moves.
    run_start : float
        The time of the run's first row, from which `start` and `end` count. It lies before `t[0]`
        if rows were left out.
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
    targets: Floats | None = None
    other_runs: tuple["Log", ...] = ()
    run_start: float = 0.0

    @property
    def in_fahrenheit(self) -> bool:
        """Whether the output is a temperature in °F."""
        return self.y_unit == "°F"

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


def from_printer(log: Log | None) -> bool:
    """Tells whether a 3D printer's firmware wrote the log."""
    return bool(log and log.firmware and log.firmware.is_printer)


def first_time(log: Log) -> float:
    """Returns the time of the first row of either signal, from which a fit counts its times."""
    return float(min(log.t[0], log.u_t[0]))


def first_level(log: Log) -> float:
    """Returns y at the start. It is the median of three rows, which one spike does not move."""
    return float(np.median(log.y[:3]))
