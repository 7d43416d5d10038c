"""Klipper and Marlin as controllers, with the facts of their source code."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from pitune._common.errors import UsageError
from pitune._common.text import verbatim
from pitune._core.law import AntiWindup
from pitune._plant.design.controllers.facts import Controller, Facts
from pitune._plant.design.controllers.forms import parallel_form
from pitune._plant.design.printers.autotune import m303, pid_calibrate
from pitune._plant.design.printers.watch import KlipperWatch, MarlinWatch, Watch

MARLIN_RANGES = (10.0, 20.0)
"""The defaults of PID_FUNCTIONAL_RANGE in older and in newer versions of Marlin, in degrees."""
MARLIN_REPORTED_POWER = 127
"""Marlin's reports give the power as half of what its PID computes."""

# These times are in seconds.
_KLIPPER_PERIOD = 0.3  # This is REPORT_TIME in adc_temperature.py.
_KLIPPER_SMOOTH_TIME = 1.0
_MARLIN_PERIOD = 0.16384  # This is PID_dT on a 16 MHz board.
_MARLIN_DELAY = 0.15  # A reading is the mean of a period, and the soft PWM has a cycle of 0.13 s.
_MARLIN_SMOOTHING = 0.95  # This is PID_K1, the share of the derivative that each sample keeps.

_SCALE = 255  # Both firmwares take gains in 255ths of full power, per degree and second.
_HEATER = re.compile(r"extruder\d*|heater_bed|T\d?|B", re.IGNORECASE)
_FASTEST_BED = 1.0  # A heater that gains more degrees a second is taken for a hot end.
_HOTTEST_BED = 120.0  # So is one that is to rise by more degrees than this.


def klipper(facts: Facts) -> Controller:
    """Describes ControlPID in klippy/extras/heaters.py.

    Its power arrives one period late, and its integral is frozen while the heater is off.
    """
    own = facts.log.firmware if facts.log else None
    own = own if own and own.name == "klipper" else None
    bed, guess = _is_bed(facts, "extruder", "heater_bed")
    options = {"check_gain_time": 60.0 if bed else 20.0} | (own.verify_heater if own else {})
    printer = _printer(facts, "Klipper", _KLIPPER_PERIOD, KlipperWatch(**options))
    period = facts.hardware.sample_time or printer.period
    smooth_time = ((own and own.smooth_time) or _KLIPPER_SMOOTH_TIME) / facts.seconds
    section = own.heater if own else "heater_bed" if bed else "the extruder"
    place = f"The lines replace those for {verbatim(section)} in printer.cfg,"
    return replace(
        printer,
        names=("pid_Kp", "pid_Ki", "pid_Kd"),
        template="control: pid\npid_Kp: {0}\npid_Ki: {1}\npid_Kd: {2}",
        notes=[place, "and override any from SAVE_CONFIG.", *guess, *printer.notes],
        anti_windup=AntiWindup.FREEZE,
        delay=period,
        filter_time=max(smooth_time - period, 0.0),
        keeps_integral=True,
        autotune=partial(pid_calibrate, max_power=facts.range()[1]),
    )


def marlin(facts: Facts) -> Controller:
    """Describes get_pid_output in module/temperature.h of Marlin 2."""
    bed, guess = _is_bed(facts, "T", "B")
    watch = MarlinWatch(60, 20, 2) if bed else MarlinWatch(40, 40, 4)
    printer = _printer(facts, "Marlin", _MARLIN_PERIOD, watch)
    period = facts.hardware.sample_time or printer.period

    heater = (facts.heater or "").upper()
    tool = f" E{heater[-1]}" if heater[-1:].isdigit() else ""
    command, other = ("M304", "M301") if bed else (f"M301{tool}", "M304")
    command = "M309" if heater == "C" else command  # That heats a chamber.
    numbers = "P{0} I{1} D{2}"  # A line without D would keep the old one.
    lines = [f"{command} {numbers}"]
    lines += [f"; {other} {numbers}  ; for a {'hot end' if bed else 'bed'}"] * bool(guess)
    notes = ["M500 then saves it." + " M304 needs a firmware built with PIDTEMPBED." * bed, *guess]

    band, other_band = (facts.functional_range, None) if facts.functional_range else MARLIN_RANGES
    if other_band:
        notes.append(
            f"PID_FUNCTIONAL_RANGE is {band:g} or {other_band:g} by version. The figures are for "
            f"{band:g}, unless `functional_range` gives yours."
        )
    return replace(
        printer,
        template="\n".join(lines),
        notes=notes + printer.notes,
        anti_windup=AntiWindup.CLAMP,
        band=band,
        other_band=other_band,
        delay=_MARLIN_DELAY / facts.seconds,
        filter_time=period * _MARLIN_SMOOTHING / (1 - _MARLIN_SMOOTHING),
        autotune=partial(m303, max_power=facts.range()[1], full_power=printer.full_power, bed=bed),
    )


def _printer(facts: Facts, title: str, period: float, watch: Watch) -> Controller:
    """Returns what both firmwares share, for a period in seconds that no setting changes."""
    if facts.sign < 0 or facts.range()[0]:
        raise UsageError(
            f"`controller={facts.name}` drives a heater: the plant's gain must be positive, "
            "and `actuator` must start at 0"
        )
    power, note = facts.power(*[MARLIN_REPORTED_POWER] * (facts.name == "marlin"))
    warnings = []
    if (facts.hardware.sample_time or np.inf) * facts.seconds < 0.9 * period:
        warnings.append(
            f"{title} usually samples only every {period:.2g} s, and the limits may then not "
            "hold. Leave out `sample_time` to tune for that."
        )
    if relaxed := _is_relaxed(watch, facts):
        warnings.append(
            f"Even at full power, the log rises too slowly for the defaults of {watch.name}, so "
            "it is not simulated. Check that a warm-up with new settings passes it."
        )
    return Controller(
        title,
        parallel_form(_SCALE / power, facts.seconds),
        ("P", "I", "D"),
        notes=[] if facts.log else [note, "y must be in degrees C."],
        period=period / facts.seconds,
        full_power=power,
        in_celsius=True,
        watch=None if relaxed else watch,
        warnings=tuple(warnings),
    )


def _is_bed(facts: Facts, hot_end_name: str, bed_name: str) -> tuple[bool, list[str]]:
    """Tells whether the heater is a bed, with a note if that is only a guess."""
    if facts.log and facts.log.firmware:
        return facts.log.firmware.is_bed, []
    if facts.heater is not None:
        if not _HEATER.fullmatch(facts.heater):
            raise UsageError(f"`heater` must be {hot_end_name} or {bed_name}, not {facts.heater!r}")
        return facts.heater.lower() in ("heater_bed", "b"), []
    plant = facts.plant.half_rule()
    slope = plant.gain if plant.integrating else plant.gain / (sum(plant.lags) + plant.delay)
    slow = slope * facts.range()[1] / facts.seconds < _FASTEST_BED
    bed = slow and (facts.hardware.step or 0) < _HOTTEST_BED
    kind, other = ("bed", hot_end_name) if bed else ("hot end", bed_name)
    return bed, [f"It heats like a {kind}; if it is none, give `heater={other}`."]


def _is_relaxed(watch: Watch, facts: Facts) -> bool:
    """Tells whether the log goes on at full power where this watch would have ended it."""
    log = facts.log
    if not (log and log.firmware and log.firmware.name == facts.name):
        return False
    full = log.u >= facts.range()[1]
    start = int(full.argmax())
    ends = log.u_t[start:][~full[start:]]
    rows = (log.t >= log.u_t[start]) & (log.t <= (ends[0] if ends.size else np.inf))
    return rows.sum() > 1 and watch.margin(log.t[rows], log.y[rows][-1] - log.y[rows]) < 0
