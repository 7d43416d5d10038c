"""The page's live chart: the answer's own loop, limits and units, as the browser takes them."""

from dataclasses import replace
from typing import Any

import numpy as np

from pitune._common.numbers import digits, positional
from pitune._core.loops.build import rebuilt
from pitune._core.loops.criteria import DEFAULT_MS
from pitune._drawing.live.continuous import continuous_data
from pitune._drawing.live.data import Mark, Region, chart_data
from pitune._drawing.live.display import Display, Field, Measure
from pitune._drawing.live.fragment import live_chart
from pitune._plant.advice.answer import Answer
from pitune._plant.advice.designs import Design, Role
from pitune._plant.design.assessment import gains_of
from pitune._plant.design.problem import Problem
from pitune._plant.design.rounding import Notation
from pitune._plant.design.tuning import Tuning
from pitune._plant.present.display import (
    Steps,
    gain_axes,
    gain_fields,
    goal_measure,
    time_axis,
    with_unit,
)
from pitune._plant.present.gain_map import GainMap


def answer_chart(answer: Answer, beside: str = "") -> str:
    """Returns the chart's HTML, with `beside` in it. It opens at the optimum, if there is one."""
    problem, plane, marks = answer.problem, GainMap(answer), _marks(answer)
    derivative = problem.pid or any(mark.td for mark in marks)
    plant = chart_data(
        marks,
        np.empty((2, 0)) if plane.border is None else plane.border,
        [Region(problem.law.weight, plane.curves, plane.allowed)],
        loop=_loop_data(problem),
        limits=problem.limits.active(),
        usual_ms=DEFAULT_MS if problem.limits.max_ms is None else None,
        td=plane.design.tuning.td / problem.scaling.time,
    )
    steps, measures = Steps.of(problem), _measures(answer)
    display = Display(
        fields=_fields(answer, derivative),
        axes=gain_axes(answer),
        time=time_axis(problem),
        signals=(
            replace(steps.y, title=f"{steps.setpoint_title}: {steps.y_label}"),
            replace(steps.u, title=f"On that step: {with_unit(steps.u)}"),
            replace(steps.y_under_load, title=f"{steps.load_title}: {steps.y_label}"),
        ),
        measures=measures,
        limit_titles={limit.name: limit.title for limit in problem.limits},
        close_up=f"Close up: {steps.error_label}",
        fixed_weight=answer.controller is not None,
        left_out=_left_out(problem, measures),
    )
    return live_chart([plant], display=display, beside=beside)


def mark_name(role: Role) -> str:
    """Returns the name of a design on the chart."""
    return role.legend.capitalize()


def _loop_data(problem: Problem) -> dict[str, Any]:
    """Returns the loop on which the answer judges its gains, with the log's other models."""
    loop = problem.loop()
    if not (problem.law.period or problem.rivals):
        return continuous_data(loop.model)
    from pitune._drawing.live.sampled import frequency_data, sampled_data  # This imports Numba.

    rivals = {"rivals": [frequency_data(rebuilt(loop, plant=x)) for x in problem.normalised_rivals]}
    if not problem.law.period:
        return continuous_data(loop.model) | rivals
    return sampled_data(loop) | rivals


def _marks(answer: Answer) -> list[Mark]:
    """Returns the designs, and the classical rules if they were asked for."""
    problem = answer.problem

    def mark(name: str, tuning: Tuning, **more: Any) -> Mark:
        h, hi = problem.scaling.normalise(gains_of(tuning))
        return Mark(
            name, h, hi, tuning.setpoint_weight, td=tuning.td / problem.scaling.time, **more
        )

    marks = [
        mark(
            mark_name(role),
            design.tuning,
            kind="optimum" if role is Role.OPTIMUM else "own",
            printed=_printed(answer, design),
        )
        for role, design in answer.designs.items()
    ]
    marks += [mark(name, rule) for name, rule in (answer.rules or {}).items()]
    # A named controller's settings would mean something else under another weight.
    return [x for x in marks if x.weight == problem.law.weight or not answer.controller]


def _printed(answer: Answer, design: Design) -> dict[str, str]:
    """Returns each setting as the text has it, since that is rounded so as to keep the limits."""
    rounded, texts = design.rounded, {}
    for form, fields in reversed(gain_fields(answer).items()):
        for field, number in zip(fields, rounded.numbers.get(form, ()), strict=False):
            plain = form is Notation.CONTROLLER or not number
            texts[field.name] = positional(number) if plain else digits(number, rounded.digits)
    return texts


def _fields(answer: Answer, derivative: bool) -> tuple[Field, ...]:
    """Returns the fields gain by gain, each name once."""
    fields: dict[str, Field] = {}
    for same_gain in zip(*gain_fields(answer).values(), strict=True):
        for field in same_gain:
            fields.setdefault(field.name, field)
    return tuple(x for x in fields.values() if derivative or x.gain != "td")


def _measures(answer: Answer) -> tuple[Measure, ...]:
    """Returns the goal, and then the measures that the answer's table has."""
    problem = answer.problem
    goal, time, limits = goal_measure(problem), time_axis(problem), problem.limits.active()
    noise = (problem.sensor_noise or 0) / abs(problem.scaling.gain) / (problem.u_range or 1)
    settling = Measure("Settling time", name="settling_time", unit=time.unit, scale=time.scale)
    noise_title = "Noise in u, of its range" if problem.u_range else "Noise in u"
    wanted = {
        replace(goal, title=f"Goal: {goal.title}"): True,
        Measure("Overshoot", name="po_y", is_share=True): True,
        Measure("Undershoot", name="undershoot", is_share=True): "undershoot" in limits,
        Measure("On later warm-ups", name="every_warm_up", is_share=True): (
            problem.step and (problem.every_warm_up or answer.lead.keeps_integral)
        ),
        Measure("Actuator's overshoot", name="po_v", is_share=True): "po_v" in limits,
        settling: problem.law.period and settling.name != goal.name,
        Measure(noise_title, name="max_noise", scale=noise, is_share=bool(problem.u_range)): noise,
        Measure("Peak sensitivity Ms", name="max_ms"): True,
        Measure("Ms on other models", name="rival_ms"): problem.rivals,
    }
    return tuple(measure for measure, shown in wanted.items() if shown)


def _left_out(problem: Problem, measures: tuple[Measure, ...]) -> str:
    checked = {measure.name for measure in measures}
    others = [f"the {x.title}" for x in problem.limits if x.name not in checked]
    others += [f"the model error of {100 * problem.model_error:g}%"] * bool(problem.model_error)
    if not others:
        return ""
    them = "them" if len(others) > 1 else "it"
    return f"These numbers leave out {' and '.join(others)}. The green region allows for {them}."
