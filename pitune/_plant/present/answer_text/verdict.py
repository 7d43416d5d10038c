"""Whether a printer's new settings are worth pasting, beside those that it has or could have."""

from pitune._core.loops.criteria import LOAD
from pitune._plant.design.alternatives import MUCH_BETTER, WORTHWHILE
from pitune._plant.design.answer import Answer
from pitune._plant.design.limits import FRAGILE_MS
from pitune._plant.design.problem import Problem
from pitune._plant.design.tuning import Tuning

# Each design has a name as the subject of "will do", and one for its settings.
_NAMES = {
    "yours": ("Your settings", "yours"),
    "in use": ("The settings in use", "those in use"),
    "autotune": ("The autotune", "the autotune's"),
}


def verdict(answer: Answer) -> str:
    """Compares a PID for loads with each stable design beside it, where an autotune is known."""
    problem, designs = answer.problem, answer.designs
    if not ("autotune" in designs and problem.pid and problem.goal is LOAD):
        return ""
    return " ".join(
        _compared(problem, designs["optimum"].tuning, designs[name].tuning, *words)
        for name, words in _NAMES.items()
        if name in designs and designs[name].tuning.stable and designs[name].tuning.ki
    )


def _compared(problem: Problem, best: Tuning, other: Tuning, subject: str, theirs: str) -> str:
    gain = 1 - best.load_iae / other.load_iae
    change = f"{abs(gain):.0%} {'less' if gain > 0 else 'more'} load IAE"
    if gain >= WORTHWHILE:
        return f"These have {change} than {theirs}."
    if fault := _fault(problem, other):
        return f"These have {change} than {theirs}, which {fault}."
    return f"{subject} will do: the lines above give {change}."


def _fault(problem: Problem, tuning: Tuning) -> str:
    limit = problem.limits.po_y
    if tuning.ms > FRAGILE_MS:
        return "have little room for model error"
    if (tuning.heater_watch or 0) > 1:
        return "heat too slowly"
    return "overshoot more" if limit is not None and tuning.po_y > MUCH_BETTER * limit else ""
