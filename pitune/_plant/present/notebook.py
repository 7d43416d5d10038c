"""What a `Tuning` shows of itself in a notebook: its repr, its response and its figure."""

from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np

from pitune._common.errors import UsageError
from pitune._common.numbers import digits, percent
from pitune._plant.design.answer import Answer, Design
from pitune._plant.design.assessment import gains_of
from pitune._plant.design.pose import pose
from pitune._plant.design.rounding import rounded
from pitune._plant.design.tuning import Tuning
from pitune._plant.present.curves import step_duration, step_response

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_ROWS = 2000


def tuning_repr(tuning: Tuning) -> str:
    """Returns the gains and their main figures in a few lines."""
    gains = ["kp", "ki", *["kd"] * bool(tuning.kd)]
    lines = ["<Tuning " + ", ".join(f"{x}={digits(getattr(tuning, x), 5)}" for x in gains)]
    if tuning.stable:
        lines.append(
            f"overshoot {percent(tuning.po_y)}, settling time {digits(tuning.settling_time)}, "
            f"load IAE {digits(tuning.load_iae)}, Ms {tuning.ms:.2f}"
        )
    if tuning.controller:
        lines.append(", ".join(f"{name}={value}" for name, value in tuning.controller.items()))
    lines += [fill(f"warning: {x}", 88, subsequent_indent="    ") for x in tuning.warnings]
    return "\n  ".join(lines) + ">"


def response_table(tuning: Tuning) -> "DataFrame":
    """Returns t, y and u at even times, which on a sampled loop are those of samples."""
    from pandas import DataFrame

    design = _answer(tuning).lead
    end, period = step_duration([design]), design.problem.period
    interval = np.ceil(end / _ROWS / period) * period if period else end / _ROWS
    t = interval * np.arange(np.ceil(end / interval) + 1)
    y, u = step_response(design, t)
    return DataFrame({"t": t, "y": y, "u": u})


def tuning_figure(tuning: Tuning) -> "Figure":
    """Returns the figure of the responses."""
    from matplotlib import rc_context

    from pitune._plant.present.loop_figure import response_figure

    with rc_context():  # The caller's own figures keep their style.
        return response_figure(_answer(tuning))


def _answer(tuning: Tuning) -> Answer:
    """Poses the tuning's problem again, which is quick since nothing is searched."""
    if not hasattr(tuning, "_request"):
        raise UsageError("only a Tuning from `tune` or `assess` knows its plant")
    request = tuning._request
    problem = pose(request)[0]

    def design(found: Tuning) -> Design:
        on = problem.with_derivative() if found.kd else problem
        return Design(on, found, rounded(on, gains_of(found), keep_limits=False))

    own = "optimum" if request.kp is None and request.settings is None else "yours"
    tunings = {own: tuning, "in use": tuning.in_use, "autotune": tuning.autotune}
    return Answer(request, problem, {name: design(x) for name, x in tunings.items() if x})
