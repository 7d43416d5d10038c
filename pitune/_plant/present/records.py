"""The answers of `pitune tune` and `pitune advise` as JSON."""

from math import isfinite
from typing import TYPE_CHECKING, Any

from pitune._common.text import as_options
from pitune._core.loops.criteria import USUAL_LIMITS
from pitune._core.plant import Plant
from pitune._plant.advice.answer import Answer
from pitune._plant.advice.designs import Design, Role
from pitune._plant.design.problem import Problem
from pitune._plant.design.tuning import Tuning
from pitune._plant.present.fit_text import fit_record

if TYPE_CHECKING:  # The verdict imports SciPy, which a continuous loop does without.
    from pitune._plant.advice.verdict import Judgement


def answer_record(answer: Answer) -> dict[str, Any]:
    """Returns the JSON object of `tune`, in which an infinite or meaningless value is None."""
    record = _design_record(answer, answer.lead)
    if Role.GIVEN in answer.designs:
        record["optimum"] = answer.optimum and _fields(answer.problem, answer.optimum.tuning)
    if answer.no_optimum:
        record["no_optimum"] = as_options(answer.no_optimum)
    if answer.rules is not None:
        record["rules"] = {name: _fields(answer.problem, x) for name, x in answer.rules.items()}
    return _finite(record)


def advice_record(judgements: list["Judgement"]) -> dict[str, Any]:
    """Returns the JSON object of `advise`."""
    return {"loops": [_finite(_loop_record(x)) for x in judgements]}


def _loop_record(judgement: "Judgement") -> dict[str, Any]:
    answer = judgement.answer
    records = {x: _design_record(answer, y) for x, y in answer.designs.items()} if answer else {}
    return {
        "name": judgement.name,
        "verdict": judgement.verdict,
        "reason": as_options(judgement.reason),
        "tuning": records.get(Role.OPTIMUM),
        "in_use": records.get(Role.IN_USE),
        "assumed": list(map(as_options, answer.assumed if answer else ())),
        "warnings": list(map(as_options, judgement.warnings)),
    }


def _design_record(answer: Answer, design: Design) -> dict[str, Any]:
    """Returns what a design does, and the problem on which it was judged."""
    problem, limits = design.problem, design.problem.limits
    fields = {role: _fields(problem, x.tuning) for role, x in answer.designs.items()}
    bounds = dict.fromkeys(x.keyword for x in USUAL_LIMITS)
    record = fields[design.role] | {
        "autotune": fields.get(Role.AUTOTUNE),
        "in_use": fields.get(Role.IN_USE),
        "time_unit": problem.unit or None,
        "plant": _plant(problem.plant),
        "limits": bounds | {x.keyword: x.bound for x in limits if x.keyword},
        "goal": problem.goal.name,
        "model_error": problem.model_error or None,
        "sample_time": problem.law.period or None,
        "controller_delay": problem.law.delay,
        "sensor_noise": problem.sensor_noise,
    }
    if answer.assumed:
        record["assumed"] = list(map(as_options, answer.assumed))
    if answer.fit:
        record["fit"] = fit_record(answer.fit)
    return record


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
