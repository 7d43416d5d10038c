"""What a `Tuning` shows of itself in a notebook: its repr, its response and its figure."""

from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np

from pitune._common.errors import UsageError
from pitune._common.numbers import digits, percent
from pitune._plant.advice.designs import Role
from pitune._plant.design.assessment import gains_of
from pitune._plant.design.setup import Setup
from pitune._plant.design.tuning import Tuning
from pitune._plant.present.display import Curve, step_duration

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_ROWS = 2000  # This many rows still draw a smooth curve across a screen.


def tuning_repr(tuning: Tuning) -> str:
    """Returns the gains and their main figures in a few lines."""
    gains = ["kp", "ki", *["kd"] * bool(tuning.kd)]
    lines = ["<Tuning " + ", ".join(f"{x}={digits(getattr(tuning, x), 5)}" for x in gains)]
    if tuning.stable:
        lines.append(
            f"overshoot {percent(tuning.po_y)}, settling time {digits(tuning.settling_time)}, "
            f"load IAE {digits(tuning.load_iae)}, Ms {tuning.ms:.2f}"
        )
    if tuning.binding:
        lines.append(f"limits that bind: {', '.join(tuning.binding)}")
    if tuning.controller:
        lines.append(", ".join(f"{name}={value}" for name, value in tuning.controller.items()))
    lines += [fill(f"warning: {x}", 88, subsequent_indent="    ") for x in tuning.warnings]
    return "\n  ".join(lines) + ">"


def response_table(tuning: Tuning) -> "DataFrame":
    """Returns t, y and u at even times, which on a sampled loop are those of samples."""
    from pandas import DataFrame

    curve = _curve(Role.OPTIMUM, tuning)
    end, period = step_duration([curve]), curve.setup.law.period
    interval = np.ceil(end / _ROWS / period) * period if period else end / _ROWS
    t = interval * np.arange(np.ceil(end / interval) + 1)
    y, u = curve.setup.step_response(gains_of(tuning), t)
    return DataFrame({"t": t, "y": y, "u": u})


def tuning_figure(tuning: Tuning) -> "Figure":
    """Returns the figure of the responses."""
    from matplotlib import rc_context

    from pitune._plant.present.loop_figure import response_figure

    tunings = {Role.OPTIMUM: tuning, Role.IN_USE: tuning.in_use, Role.AUTOTUNE: tuning.autotune}
    with rc_context():  # The caller's own figures keep their style.
        return response_figure([_curve(role, x) for role, x in tunings.items() if x])


def _curve(role: Role, tuning: Tuning) -> Curve:
    if tuning.loop is None:
        raise UsageError("only a Tuning from `tune`, `assess` or `advise` knows its plant")
    return Curve(role.phrase, Setup.from_dict(tuning.loop), tuning)
