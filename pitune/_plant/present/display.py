"""The names and units under which the figures and the live chart show a loop."""

import re
from dataclasses import dataclass, replace
from math import log2
from typing import Literal

from pitune._core.loops.criteria import LOAD, Limit
from pitune._drawing.live.display import Field, Measure, Quantity
from pitune._plant.design.answer import Answer
from pitune._plant.design.controllers.forms import Form, parallel_form, standard_form
from pitune._plant.design.problem import Problem
from pitune._plant.design.rounding import shown_unit

DESIGN_TITLES = {"yours": "your gains", "in use": "settings in use"}
"""What a legend calls the designs whose own names would not be clear there."""
_LIMIT_TITLES = {
    "max_ms": "Ms limit",
    "rival_ms": "Ms, other models",
    "every_warm_up": "later warm-ups",
}
_SHORT_NAME = 12  # A heading has room for a name of so many characters.
_LOAD_SHARE = 0.1  # A load is drawn at this share of the actuator's range, if that is known.
_Gain = Literal["h", "hi", "td"]
_GAINS: tuple[_Gain, ...] = ("h", "hi", "td")


@dataclass(frozen=True)
class Steps:
    """The set-point step and the load step that are drawn, and the log's names for y and u."""

    setpoint: float
    load: float
    y: Quantity
    """The change of y from its start. Its scale is that of the set-point step."""
    u: Quantity
    y_under_load: Quantity

    @classmethod
    def of(cls, answer: Answer) -> "Steps":
        """Takes the user's step or else one of 1, and a load that an actuator could meet."""
        problem, log = answer.problem, answer.fit and answer.fit.log
        names, gain = log.names if log else {}, problem.scaling.gain
        step = problem.hardware.step or 1
        load = _LOAD_SHARE * problem.u_range if problem.u_range else 1
        y_unit = "°C" if problem.controller and problem.controller.in_celsius else ""
        y = _named(names.get("y", "y"), log.y_unit if log else "", y_unit)
        u = _named(names.get("u", "u"), log.u_unit if log else "")
        if log and log.firmware and "@" in u.title:  # This is all that Marlin calls it.
            u = replace(u, title=f"power {u.title}")
        u = replace(u, scale=step / gain, offset=problem.hardware.u_start)
        return cls(step, load, replace(y, scale=step), u, replace(y, scale=load * gain))

    @property
    def setpoint_title(self) -> str:
        """The heading of the set-point step."""
        return f"Set-point step of {_amount(self.setpoint, self.y.unit)}"

    @property
    def y_label(self) -> str:
        """The label of an axis of y, which starts from 0."""
        return f"change in {with_unit(self.y)}"

    @property
    def load_title(self) -> str:
        """The heading of the load step."""
        name = self.u.title if len(self.u.title) <= _SHORT_NAME else "u"
        return f"Load step of {_amount(self.load, self.u.unit)} in {name}"


def with_unit(quantity: Quantity) -> str:
    """Writes a quantity's name and unit as plain text."""
    return quantity.title + quantity.subscript + f" ({quantity.unit})" * bool(quantity.unit)


def time_axis(problem: Problem) -> Quantity:
    """Returns the time in the unit that the answer's text uses."""
    unit, factor = shown_unit(problem)
    return Quantity("time", unit=unit, scale=problem.scaling.time * factor)


def goal_measure(problem: Problem) -> Measure:
    """Returns the cost that the goal minimises, for a step or a load of 1."""
    size = abs(problem.scaling.gain) if problem.goal is LOAD else 1
    return Measure(
        problem.goal.title, name=problem.goal.field, scale=size * time_axis(problem).scale
    )


def limit_title(limit: Limit) -> str:
    """Returns a short label for a limit's curve."""
    return _LIMIT_TITLES.get(limit.name, limit.title)


def gain_fields(problem: Problem) -> dict[str, list[Field]]:
    """Returns the three fields of each form, under the form's key in `Rounded.numbers`."""
    if controller := problem.controller:
        names = [Quantity(name) for name in controller.names]
        return {"controller": _fields(problem, controller.form, names, ("kp", "ki", "kd"))}
    unit, factor = shown_unit(problem)
    times = [Quantity("K", "p"), Quantity("T", "i", unit), Quantity("T", "d", unit)]
    return {
        "parallel": _parallel_fields(problem),
        "standard": _fields(problem, standard_form(factor), times, ("kp", "ti", "td")),
    }


def gain_axes(problem: Problem) -> tuple[Quantity, Quantity]:
    """Returns the controller's own Kp and Ki if it has them, and otherwise the plant's."""
    kp, ki, _ = next(iter(gain_fields(problem).values()))
    if kp.power != 1 or ki.power != 1 or ki.h_power:
        kp, ki, _ = _parallel_fields(problem)
    return kp, ki


def _amount(value: float, unit: str) -> str:
    return f"{value:g}{' ' * (unit not in ('', '%'))}{unit}"


def _named(name: str, unit: str, otherwise: str = "") -> Quantity:
    """Takes the unit off a column's name, so that no label has it twice."""
    if unit:
        name = re.sub(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]\s*$", "", name)
    return Quantity(name, unit=unit or otherwise)


def _parallel_fields(problem: Problem) -> list[Field]:
    unit, factor = shown_unit(problem)
    names = [
        Quantity("K", "p"),
        Quantity("K", "i", unit and f"per {unit}"),
        Quantity("K", "d", unit),
    ]
    return _fields(problem, parallel_form(1, factor), names, ("kp", "ki", "kd"))


def _fields(
    problem: Problem, form: Form, labels: list[Quantity], names: tuple[str, str, str]
) -> list[Field]:
    """Finds the powers in each of a form's numbers, by doubling one normalised gain at a time."""

    def numbers(h: float = 1, hi: float = 1, td: float = 1) -> tuple[float, ...]:
        return form.write(problem.scaling.restore(h, hi, td * problem.scaling.time))

    def power(index: int, gain: _Gain) -> int:
        return round(log2(numbers(**{gain: 2})[index] / numbers()[index]))

    return [
        Field(
            **vars(replace(label, scale=numbers()[i])),
            name=name,
            gain=gain,
            power=power(i, gain),
            h_power=power(i, "h") if i else 0,
        )
        for i, (label, name, gain) in enumerate(zip(labels, names, _GAINS, strict=True))
    ]
