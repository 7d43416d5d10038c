"""The names and units under which the figures and the live chart show a loop."""

from dataclasses import dataclass, replace
from math import inf, log2
from typing import Literal

from pitune._drawing.live.display import Field, Measure, Quantity
from pitune._plant.advice.answer import Answer
from pitune._plant.design.forms import Form, parallel_form, standard_form
from pitune._plant.design.problem import Problem
from pitune._plant.design.rounding import Notation
from pitune._plant.design.setup import Setup
from pitune._plant.design.tuning import Tuning

_SHORT_NAME = 12  # A heading has room for a name of so many characters.
_LONGEST = 3  # A design that is slower than the first by more would squeeze it into a corner.
_Gain = Literal["h", "hi", "td"]
_GAINS: tuple[_Gain, ...] = ("h", "hi", "td")


@dataclass(frozen=True)
class Curve:
    """Gains to draw, on the loop on which they were judged."""

    title: str
    setup: Setup
    tuning: Tuning


def curves_of(answer: Answer) -> list[Curve]:
    """Returns a curve for each of an answer's designs."""
    return [Curve(role.legend, x.problem, x.tuning) for role, x in answer.designs.items()]


def step_duration(curves: list[Curve]) -> float:
    """Returns a time that shows each curve settle, unless one is far slower than the first."""
    setup = curves[0].setup
    settling = [x.tuning.settling_time for x in curves if 0 < x.tuning.settling_time < inf]
    if settling:
        return max(2 * min(max(settling), _LONGEST * settling[0]), 4 * setup.scaling.time)
    if any(x.tuning.stable for x in curves):
        return 10 * (setup.scaling.time + sum(setup.plant.lags))
    return 20 * max(setup.scaling.time, setup.law.period) + 2 * (setup.fastest_settling or 0)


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
    def of(cls, setup: Setup) -> "Steps":
        """Takes the user's step or else one of 1, and a load that an actuator could meet."""
        labels, gain, step = setup.labels, setup.scaling.gain, setup.step or 1
        y = Quantity(labels.y, unit=labels.y_unit, scale=step)
        name = f"power {labels.u}" if "@" in labels.u else labels.u  # Marlin calls it just "@".
        u = Quantity(name, unit=labels.u_unit, scale=step / gain, offset=setup.u_start)
        return cls(step, setup.load, y, u, replace(y, scale=setup.load * gain))

    @property
    def setpoint_title(self) -> str:
        """The heading of the set-point step."""
        return f"Set-point step of {_amount(self.setpoint, self.y.unit)}"

    @property
    def y_label(self) -> str:
        """The label of an axis of y, which starts from 0."""
        return f"change in {with_unit(self.y)}"

    @property
    def error_label(self) -> str:
        """The label of an axis of y less the set point."""
        return with_unit(replace(self.y, title="above the set point"))

    @property
    def load_title(self) -> str:
        """The heading of the load step."""
        name = self.u.title if len(self.u.title) <= _SHORT_NAME else "u"
        return f"Load step of {_amount(self.load, self.u.unit)} in {name}"


def with_unit(quantity: Quantity) -> str:
    """Writes a quantity's name and unit as plain text."""
    return quantity.title + quantity.subscript + f" ({quantity.unit})" * bool(quantity.unit)


def time_axis(problem: Setup) -> Quantity:
    """Returns the time in the unit that the answer's text uses."""
    unit, factor = problem.shown_unit
    return Quantity("time", unit=unit, scale=problem.scaling.time * factor)


def goal_measure(problem: Problem) -> Measure:
    """Returns the cost that the goal minimises, for a step or a load of 1."""
    size = abs(problem.scaling.gain) if problem.goal.on_load else 1
    time, goal = time_axis(problem), problem.goal
    return Measure(
        goal.title, name=goal.field, unit=time.unit * goal.is_time, scale=size * time.scale
    )


def gain_fields(answer: Answer) -> dict[Notation, list[Field]]:
    """Returns the three fields of each form, under the form's key in `Rounded.numbers`."""
    problem = answer.problem
    if controller := answer.controller:
        names = [Quantity(name) for name in controller.names]
        return {Notation.CONTROLLER: _fields(problem, controller.form, names, ("kp", "ki", "kd"))}
    unit, factor = problem.shown_unit
    times = [Quantity("K", "p"), Quantity("T", "i", unit), Quantity("T", "d", unit)]
    return {
        Notation.PARALLEL: _parallel_fields(problem),
        Notation.STANDARD: _fields(problem, standard_form(factor), times, ("kp", "ti", "td")),
    }


def gain_axes(answer: Answer) -> tuple[Quantity, Quantity]:
    """Returns the controller's own Kp and Ki if it has them, and otherwise the plant's."""
    kp, ki, _ = next(iter(gain_fields(answer).values()))
    if kp.power != 1 or ki.power != 1 or ki.h_power:
        kp, ki, _ = _parallel_fields(answer.problem)
    return kp, ki


def _amount(value: float, unit: str) -> str:
    return f"{value:g}{' ' * (unit not in ('', '%'))}{unit}"


def _parallel_fields(problem: Problem) -> list[Field]:
    unit, factor = problem.shown_unit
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
