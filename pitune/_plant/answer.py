"""What `pitune tune` works out, before it is put into words, JSON or a figure."""

from dataclasses import dataclass
from math import isfinite
from typing import Any

from pitune._common.text import as_options
from pitune._plant import design
from pitune._plant.fit.answer import LogFit
from pitune._plant.problem import Problem
from pitune._plant.rounding import Rounded, rounded, with_settings
from pitune._plant.tuning import Tuning


@dataclass(frozen=True)
class Answer:
    """The optimum, and whatever else was asked for."""

    problem: Problem
    unit: str
    tunings: dict[str, Tuning]
    """Under "optimum" and "yours", those that exist."""
    rounded: dict[str, Rounded]
    """Their gains as printed."""
    no_optimum: str | None = None
    """Why there is none, which only given gains can leave as an answer."""
    rules: dict[str, Tuning] | None = None
    fit: LogFit | None = None

    @property
    def optimum(self) -> Tuning | None:
        """The gains that were searched for."""
        return self.tunings.get("optimum")

    @property
    def current(self) -> Tuning | None:
        """The gains that were given."""
        return self.tunings.get("yours")

    def as_record(self) -> dict[str, Any]:
        """For JSON, which has neither infinity nor NaN: those become null."""
        problem = self.problem
        plant = {x: value for x, value in vars(problem.plant).items() if value or x != "slope"}
        record = self._fields(self.current or self.tunings["optimum"])
        record |= {"time_unit": self.unit or None, "plant": plant, "limits": vars(problem.limits)}
        record |= {"goal": problem.goal, "model_error": problem.model_error or None}
        record["sample_time"] = problem.hardware.period(problem.plant)
        if self.current:
            record["optimum"] = self.optimum and self._fields(self.optimum)
        if self.no_optimum:
            record["no_optimum"] = self.no_optimum
        if self.rules is not None:
            record["rules"] = {name: self._fields(tuning) for name, tuning in self.rules.items()}
        if self.fit:
            record["fit"] = self.fit.as_record()
        return _finite(record)

    def _fields(self, tuning: Tuning) -> dict[str, Any]:
        record, hardware = vars(tuning).copy(), self.problem.hardware
        simulation = {
            "overshoot": tuning.po_y,
            "settling_time": tuning.settling_time,
            "fastest_settling": record.pop("fastest_settling"),
            "actuator": hardware.actuator,
            "step": hardware.step,
            "u_start": hardware.u_start if hardware.saturates else None,
            "anti_windup": hardware.anti_windup.removesuffix("_sum")
            if hardware.saturates
            else None,
        }
        return record | {"simulation": simulation if hardware.period(self.problem.plant) else None}


def solve(
    problem: Problem,
    unit: str,
    current: Tuning | None = None,
    compare: bool = False,
    fit: LogFit | None = None,
) -> Answer:
    """The answer. A problem with no optimum is an error, unless there are gains to assess."""
    tunings, no_optimum = {}, None
    try:
        tunings["optimum"] = design.optimum(problem)
    except design.NoOptimum as error:
        if current is None:
            raise
        no_optimum = as_options(str(error))
    if current:
        tunings["yours"] = current
    shown = {x: rounded(problem, tuning, unit, x == "optimum") for x, tuning in tunings.items()}
    tunings = {x: with_settings(problem, tuning, shown[x]) for x, tuning in tunings.items()}
    rules = design.classical_tunings(problem) if compare else None
    return Answer(problem, unit, tunings, shown, no_optimum, rules, fit)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _finite(item) for name, item in value.items()}
    return None if isinstance(value, float) and not isfinite(value) else value
