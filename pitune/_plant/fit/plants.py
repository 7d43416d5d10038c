"""The plants on which gains from a log are designed."""

from dataclasses import dataclass, replace
from typing import Literal

from pitune._common.errors import LogError, UsageError
from pitune._core.plant import Plant
from pitune._plant.fit.result import Fit

_CONTRADICTED = (
    "The log contradicts the first-order model, so these gains may overshoot more than promised, "
    "or even be unstable, on the real plant. Leave out `model=first-order`."
)


@dataclass(frozen=True)
class DesignPlants:
    """The goal is minimised on `nominal`, and stability and Ms must hold on `others` too.

    `warnings` are those that the choice of model adds to the fit's own.
    """

    nominal: Plant
    others: tuple[Plant, ...] = ()
    warnings: tuple[str, ...] = ()


def plants_to_design_for(fit: Fit, model: Literal["best", "first-order"] = "best") -> DesignPlants:
    """Returns the chosen model with its rivals, or the first-order model alone.

    Raises a LogError if the log supports no gains.
    """
    if model not in ("best", "first-order"):
        raise UsageError(f"`model` must be best or first-order, not {model!r}")
    if fit.objection:
        raise LogError(fit.objection)
    simple, details = _first_order(fit), fit._details
    if details is None:  # The fit was built by hand.
        return DesignPlants(simple)
    others = tuple(_resolved(plant, details.shortest_delay) for plant in details.rivals)
    if model == "first-order":
        contradicted = details.has_two_models
        return DesignPlants(simple, warnings=(_CONTRADICTED,) * contradicted)
    nominal = _resolved(details.plant, details.shortest_delay) if details.has_two_models else simple
    return DesignPlants(nominal, others)


def resolved_lag(plant: Plant) -> float:
    """Returns the fastest lag if it rounds off the start of the response, and otherwise 0."""
    return plant.lags[-1] if plant.order - bool(plant.lead) >= 2 else 0.0


def _first_order(fit: Fit) -> Plant:
    if fit.integrating or fit.gain is None or fit.time_constant is None:
        return Plant(fit.slope, (), fit.safe_delay, integrating=True)
    return Plant(fit.gain, (fit.time_constant,), fit.safe_delay)


def _resolved(plant: Plant, shortest_delay: float) -> Plant:
    """Lengthens the delay if the plant would react sooner than the log can show."""
    return replace(plant, delay=max(plant.delay, shortest_delay - resolved_lag(plant)))
