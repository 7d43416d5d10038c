"""The lines to paste, in a form that paste.js can fill with the gains on the live chart."""

from dataclasses import dataclass
from math import log2

from pitune._plant.advice.answer import Answer
from pitune._plant.advice.designs import Role
from pitune._plant.controllers.controller import Controller
from pitune._plant.design.rounding import Notation
from pitune._plant.present.answer_text import gain_lines
from pitune._plant.present.page.live import mark_name


@dataclass(frozen=True)
class Paste:
    """One loop's lines to paste."""

    advised: str
    """The lines of the answer. There are none if it is to keep the settings, or has no optimum."""
    template: str
    """The lines for any gains. A name in braces is a field of the chart, "weight" or a product."""
    products: dict[str, tuple[float, list[int]]]
    """Each is a factor, and the powers of the fields kp, ki and kd by which it is multiplied."""
    keeps: bool
    """Whether the advice is to keep the settings."""
    is_signed: bool
    """Whether the lines may hold gains that act against the loop, which controllers mishandle."""
    optimum: str = mark_name(Role.OPTIMUM)
    in_use: str = mark_name(Role.IN_USE)
    """These name two of the chart's marks."""

    @classmethod
    def of(cls, answer: Answer, keeps: bool) -> "Paste":
        """Takes the named controller's block, or else the gains in the plant's units."""
        best, controller = None if keeps else answer.optimum, answer.controller
        if controller is None:
            advised = "\n".join(gain_lines(best)) if best else ""
            return cls(advised, _plain_template(answer), {}, keeps, is_signed=True)
        advised = controller.block(best.rounded.numbers[Notation.CONTROLLER]) if best else ""
        products = _products(controller)
        names = {name: f"{{{name}}}" for name in products}
        template = controller.template.format("{kp}", "{ki}", "{kd}", **names)
        return cls(advised, template, products, keeps, is_signed=False)


def _plain_template(answer: Answer) -> str:
    unit = answer.problem.shown_unit[0]
    lines = [
        "Kp = {kp} (units of u per unit of y)",
        f"Ki = {{ki}} per {unit or 'time unit'}, or Ti = {{ti}} {unit}",
    ]
    if answer.problem.pid or any(x.tuning.kd for x in answer.designs.values()):
        lines.append(f"Kd = {{kd}} {unit or 'time units'}, or Td = {{td}} {unit}")
    return "\n".join([*map(str.rstrip, lines), "set-point weight = {weight}"])


def _products(controller: Controller) -> dict[str, tuple[float, list[int]]]:
    """Finds the powers in each of a block's further numbers, by doubling one setting at a time."""
    if (equivalents := controller.equivalents) is None:
        return {}
    doubled = [equivalents(x) for x in ((2, 1, 1), (1, 2, 1), (1, 1, 2))]
    return {
        name: (factor, [round(log2((x[name] or factor) / factor)) for x in doubled])
        for name, factor in equivalents((1, 1, 1)).items()
        if factor
    }
