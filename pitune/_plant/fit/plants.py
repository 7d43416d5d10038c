"""The plants on which gains from a log are designed."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from pitune._common.errors import LogError, UsageError
from pitune._core.plant import Plant
from pitune._plant.fit.reaction import critical_gain, distinct, resolved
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
    shortest = details.shortest_delay
    usual, most = _hidden_delays(fit)
    best = details.plant if details.has_two_models else replace(simple, delay=fit.delay)
    delayed = [(plant, usual) for plant in (best, *details.rivals)] + [(best, most)]
    plants = [resolved(replace(x, delay=x.delay + extra), shortest) for x, extra in delayed]
    nominal, *others = distinct(plants, shortest)
    if model == "best":
        return DesignPlants(nominal, tuple(others))
    worst = max(critical_gain(plant, shortest) for plant in plants)
    is_contradicted = details.has_two_models or worst > 1.25 * critical_gain(simple, shortest)
    return DesignPlants(simple, warnings=(_CONTRADICTED,) * is_contradicted)


def _first_order(fit: Fit) -> Plant:
    if fit.integrating or fit.gain is None or fit.time_constant is None:
        return Plant(fit.slope, (), fit.safe_delay, integrating=True)
    return Plant(fit.gain, (fit.time_constant,), fit.safe_delay)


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
