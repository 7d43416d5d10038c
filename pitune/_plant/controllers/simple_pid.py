"""The Python package simple-pid, from PID.__call__ in simple_pid/pid.py."""

from dataclasses import replace
from typing import Any

from pitune._common.errors import UsageError
from pitune._core.law import AntiWindup
from pitune._plant.controllers.controller import Controller, Facts
from pitune._plant.design.forms import parallel_form


def simple_pid(facts: Facts) -> Controller:
    """Describes simple-pid, which takes u in its own units, and seconds."""
    options, notes = facts.options, []
    others: dict[str, Any] = {}
    if options.actuator:
        others["output_limits"] = options.actuator
    if facts.u_start:
        others["starting_output"] = facts.u_start
    if not facts.law.weight:
        if options.actuator and options.step is None:
            raise UsageError("with `setpoint_weight=0`, simple-pid can stall: give `step` to check")
        others["proportional_on_measurement"] = True
        notes.append(
            "With output_limits, this form can stall on a larger step than it is tuned for."
        )
    others["sample_time"] = None  # Otherwise it would skip every call that comes a moment early.
    if period := facts.law.period:
        notes.append(f"Call it every {period * facts.seconds:g} s.")
    keywords = ", ".join(f"{name}={value}" for name, value in others.items())
    return Controller(
        "simple-pid",
        replace(facts.law, anti_windup=AntiWindup.CLAMP, filter_time=0.0),
        parallel_form(1, facts.seconds),
        ("Kp", "Ki", "Kd"),
        f"pid = PID(Kp={{0}}, Ki={{1}}, Kd={{2}}, {keywords})",
        others,
        notes=tuple(notes),
        weights=(0, 1),
    )
