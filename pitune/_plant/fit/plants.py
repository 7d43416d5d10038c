"""The plants on which gains from a log are designed."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from pitune._common.errors import LogError, UsageError
from pitune._core.plant import Plant
from pitune._plant.fit.result import Fit, FitDetails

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
    if model == "first-order":
        return DesignPlants(simple, warnings=(_CONTRADICTED,) * _is_contradicted(fit, details))
    usual, most = _hidden_delays(fit)
    best = details.plant if details.has_two_models else replace(simple, delay=fit.delay)
    plants = [(plant, usual) for plant in (best, *details.rivals)] + [(best, most)] * bool(most)
    nominal, *others = (_delayed(plant, extra, details.shortest_delay) for plant, extra in plants)
    return DesignPlants(nominal, tuple(plant for plant in others if plant != nominal))


def resolved_lag(plant: Plant) -> float:
    """Returns the fastest lag if it rounds off the start of the response, and otherwise 0."""
    return plant.lags[-1] if plant.order - bool(plant.lead) >= 2 else 0.0


def _first_order(fit: Fit) -> Plant:
    if fit.integrating or fit.gain is None or fit.time_constant is None:
        return Plant(fit.slope, (), fit.safe_delay, integrating=True)
    return Plant(fit.gain, (fit.time_constant,), fit.safe_delay)


def _is_contradicted(fit: Fit, details: FitDetails) -> bool:
    """Tells whether another model was chosen, or a rival has more lags or a much longer delay."""
    return details.has_two_models or any(
        not rival.is_first_order or rival.delay > 1.5 * fit.safe_delay for rival in details.rivals
    )


def _hidden_delays(fit: Fit) -> tuple[float, float]:
    """Returns the usual and the longest delay that a firmware's periodic reports hide.

    A report shows a move of u up to one interval after it was made, so the plant seems to react
    sooner than it does. Klipper's reports, once a second, make up for the usual half interval:
    they show the power 0.3 s before it arrives, beside a temperature that is 0.15 s old on average.
    """
    log = fit.log
    if log is None or log.firmware is None or not np.array_equal(log.u_t, log.t):
        return 0.0, 0.0
    usual = 0.0 if log.firmware.name == "klipper" else fit.sample_time / 2
    return usual, usual + fit.sample_time / 2


def _delayed(plant: Plant, extra: float, shortest_delay: float) -> Plant:
    """Adds to the delay, and more if the plant would still react sooner than the log can show."""
    return replace(plant, delay=max(plant.delay + extra, shortest_delay - resolved_lag(plant)))
