"""The answer of `pitune tune` as JSON."""

from math import isfinite
from typing import Any

from pitune._common.text import as_options
from pitune._core.plant import Plant
from pitune._plant.advice.answer import Answer
from pitune._plant.advice.designs import Role
from pitune._plant.design.problem import Problem
from pitune._plant.design.tuning import Tuning
from pitune._plant.present.fit_text import fit_record


def answer_record(answer: Answer) -> dict[str, Any]:
    """Returns the JSON object, in which an infinite or meaningless value is None."""
    problem, limits = answer.problem, answer.problem.limits
    fields = {role: _fields(problem, x.tuning) for role, x in answer.designs.items()}
    bounds = {"po_y": limits.po_y, "po_v": limits.po_v, "max_ms": limits.max_ms}
    record = _fields(problem, answer.lead.tuning) | {
        "autotune": fields.get(Role.AUTOTUNE),
        "in_use": fields.get(Role.IN_USE),
        "time_unit": problem.unit or None,
        "plant": _plant(problem.plant),
        "limits": bounds | {x: top for x, top in limits.active().items() if x == "max_noise"},
        "goal": problem.goal.name,
        "model_error": problem.model_error or None,
        "sample_time": problem.law.period or None,
        "controller_delay": problem.law.delay,
        "sensor_noise": problem.sensor_noise,
    }
    if Role.GIVEN in fields:
        record["optimum"] = fields.get(Role.OPTIMUM)
    if answer.no_optimum:
        record["no_optimum"] = as_options(answer.no_optimum)
    if answer.assumed:
        record["assumed"] = list(map(as_options, answer.assumed))
    if answer.rules is not None:
        record["rules"] = {name: _fields(answer.problem, x) for name, x in answer.rules.items()}
    if answer.fit:
        record["fit"] = fit_record(answer.fit)
    return _finite(record)


def _plant(plant: Plant) -> dict[str, Any]:
    """Returns the keywords that give this plant to `tune`."""
    record: dict[str, Any] = {"gain": None, "time_constant": None, "delay": plant.delay}
    record["slope" if plant.integrating else "gain"] = plant.gain
    if not plant.is_first_order:
        return record | {"lags": list(plant.lags), "lead": plant.lead}
    return record if plant.integrating else record | {"time_constant": sum(plant.lags, 0.0)}


def _fields(problem: Problem, tuning: Tuning) -> dict[str, Any]:
    record = vars(tuning).copy()
    del record["autotune"], record["in_use"], record["loop"]
    simulation = {
        "overshoot": tuning.po_y,
        "later_overshoot": record.pop("later_overshoot"),
        "settling_time": tuning.settling_time,
        "fastest_settling": record.pop("fastest_settling"),
        "actuator": problem.actuator,
        "step": problem.step,
        "u_start": problem.u_start if problem.step else None,
        "anti_windup": problem.law.anti_windup.option if problem.step else None,
    }
    return record | {
        "warnings": list(map(as_options, tuning.warnings)),
        "simulation": simulation if problem.law.period else None,
    }


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _finite(item) for name, item in value.items()}
    return None if isinstance(value, float) and not isfinite(value) else value
