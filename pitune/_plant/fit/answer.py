"""A log's fit, as text and as JSON."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pitune._plant.fit.result import Fit
from pitune._plant.present.log_text import describe_log

if TYPE_CHECKING:
    from pitune._plant.logs.log import Log


@dataclass(frozen=True)
class LogFit:
    """A fit, and the log that it came from."""

    name: str
    log: "Log"
    fit: Fit

    @property
    def unit(self) -> str:
        """Of every time; empty if the log does not say."""
        return self.log.unit

    @property
    def duration(self) -> float:
        """From the log's earliest time to its latest."""
        return float(np.nanmax(self.log.t) - np.nanmin(self.log.t))

    @property
    def u_name(self) -> str:
        """The user's own text."""
        return self.log.names.get("u", "a step at the first row")

    @property
    def y_name(self) -> str:
        """The user's own text."""
        return self.log.names["y"]

    def lines(self) -> list[str]:
        """What was read and what was found, without the warnings."""
        unit = f" {self.unit}".rstrip()
        return [*describe_log(self.log, self.fit.spikes, self.unit), "", *self._plant_lines(unit)]

    def as_record(self) -> dict[str, Any]:
        """The JSON of `pitune fit`."""
        fit = self.fit
        spikes, skipped = self.log.lines[list(fit.spikes)].tolist(), self.log.lines_set_aside
        return {
            "gain": fit.gain,
            "time_constant": fit.time_constant,
            "delay": fit.delay,
            "slope": fit.slope,
            "rmse": fit.rmse,
            "time_unit": self.unit or None,
            "intervals": {name: list(pair) for name, pair in fit.intervals.items()},
            "warnings": list(fit.warnings),
            "objection": fit.objection,
            "safe_delay": fit.safe_delay,
            "model_error": fit.model_error,
            "sample_time": fit.sample_time,
            "columns": {role: self.log.names.get(role) for role in "tuy"},
            "rows_kept": self.log.t.size - len(spikes),
            "lines_set_aside": sorted(spikes + skipped),
        }

    def _plant_lines(self, unit: str) -> list[str]:
        fit = self.fit
        per_time = f" per{unit or ' time unit'}"
        rows = [
            ("gain K", "gain", ""),
            ("time constant T", "time_constant", unit),
            ("delay L", "delay", unit),
            ("slope K/T" if fit.gain else "slope S", "slope", per_time),
        ]
        title = "Plant K*exp(-L*s)/(1 + T*s)" if fit.gain else "Integrating plant S*exp(-L*s)/s"
        lines = [f"{'Best fit, not to be used' if fit.objection else title:<44}95% interval"]
        for label, name, suffix in rows:
            value = getattr(fit, name)
            shown = "not known" if value is None else f"{_figure(value)}{suffix}"
            lines.append(f"  {label:<17}{shown:<24} {_interval(*fit.intervals[name])}")
        return [*lines, f"  {'RMSE':<17}{_figure(fit.rmse)}"]


def _figure(value: float, digits: int = 4) -> str:
    """Rounded, with an exponent only if it is extreme."""
    return f"{float(f'{value:.{digits}g}'):.9g}"


def _interval(low: float | None, high: float | None) -> str:
    if low is None:
        return "any" if high is None else f"{_figure(high)} or less"
    if high is None:
        return f"{_figure(low)} or more"
    digits = next((n for n in range(4, 8) if _figure(low, n) != _figure(high, n)), 4)
    return f"{_figure(low, digits)} to {_figure(high, digits)}"
