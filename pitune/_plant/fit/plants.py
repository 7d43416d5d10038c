"""The plants on which gains from a log are designed, and how each reacts where a loop notices."""

from dataclasses import dataclass, replace

import numpy as np

from pitune._common.errors import LogError, UsageError
from pitune._core.plant import Plant
from pitune._plant.fit.result import Fit, FittedData
from pitune._plant.logs.log import Log

_CONTRADICTED = (
    "The log contradicts the first-order model, so these gains may overshoot more than promised, "
    "or even be unstable, on the real plant. Leave out `model=first-order`."
)
NOTABLE_GAIN = 1.25
"""A loop with Ms = 1.6 stays 1/1.6 from -1. So many times the gain takes Ms to 1.9 or more."""
_ALIKE = 0.03  # By the same reckoning, responses that differ by this share differ in Ms by 0.03.


@dataclass(frozen=True)
class DesignPlants:
    """The goal is minimised on `nominal`, and stability and Ms must hold on `others` too.

    Those are padded for caution, with delay that the log could hide. `likeliest` is the plant as
    it is known, on which settings that already run are judged. `warnings` are those that the
    choice of model adds to the fit's own.
    """

    nominal: Plant
    likeliest: Plant
    others: tuple[Plant, ...] = ()
    warnings: tuple[str, ...] = ()


def plants_to_design_for(fit: Fit, model: str = "best") -> DesignPlants:
    """Returns the chosen model with its rivals, or the first-order model alone.

    Raises a LogError if the log supports no gains.
    """
    if model not in ("best", "first-order"):
        raise UsageError(f"`model` must be best or first-order, not {model!r}")
    if fit.objection:
        raise LogError(fit.objection)
    simple = _first_order(fit)
    if fit.data is None:  # The fit was built by hand.
        return DesignPlants(simple, simple, fit.rivals)
    _check_slope(fit.slope, simple, fit.data.first_order.plant)
    shortest = fit.data.shortest_delay
    usual, most = hidden_delays(fit.log, fit.sample_time)
    best = _chosen(fit, fit.data, refuse_edits=model == "best")
    delayed = [(plant, usual) for plant in (best, *fit.rivals)] + [(best, most)]
    plants = [resolved(replace(x, delay=x.delay + extra), shortest) for x, extra in delayed]
    nominal, *others = distinct(plants, shortest)
    known = fit.best_run_model or best
    known = replace(known, delay=known.delay + usual)
    if model == "best":
        return DesignPlants(nominal, known, tuple(others))
    worst = max(critical_gain(plant, shortest) for plant in plants)
    too_lively = worst > NOTABLE_GAIN * critical_gain(simple, shortest)
    is_contradicted = fit.richer_model is not None or too_lively
    # Only the chosen model has been held against the record of the settings in use.
    likeliest = known if fit.replay else replace(simple, delay=fit.delay + usual)
    return DesignPlants(simple, likeliest, warnings=(_CONTRADICTED,) * is_contradicted)


def _chosen(fit: Fit, data: FittedData, refuse_edits: bool) -> Plant:
    """Returns the chosen model as the fit's fields have it, which a caller may have changed."""
    has_own_delay = fit.safe_delay != max(data.first_order.delay, data.shortest_delay)
    if (model := fit.richer_model) is None:
        return replace(_first_order(fit), delay=fit.safe_delay if has_own_delay else fit.delay)
    if refuse_edits and (has_own_delay or fit.first_order.plant != data.first_order.plant):
        raise UsageError(
            "this Fit's first-order fields were changed, but gains are designed on its richer "
            "model: change its field named model instead, or give `model=first-order`"
        )
    plant = model.plant
    is_finite = np.isfinite([plant.gain, plant.delay, plant.lead, *plant.lags]).all()
    if not (is_finite and plant.gain and min(plant.delay, *plant.lags, 0) == 0 < plant.order <= 3):
        raise UsageError(
            "this Fit's model needs a gain or a slope, one to three poles with positive lags, "
            "and a delay of 0 or more"
        )
    return plant


def _check_slope(slope: float, *plants: Plant) -> None:
    """Refuses a slope that is neither that of the fit's own fields nor the one that was found."""
    slopes = [x.gain / (sum(x.lags) or 1) for x in plants]
    if not np.isclose(slope, slopes, rtol=0.05, atol=0).any():  # Two digits of each are as close.
        raise UsageError("this Fit's slope was changed, but it follows from its gain and its lag")


def _first_order(fit: Fit) -> Plant:
    if fit.integrating or fit.gain is None or fit.time_constant is None:
        return Plant(fit.slope, (), fit.safe_delay, integrating=True)
    return Plant(fit.gain, (fit.time_constant,), fit.safe_delay)


def hidden_delays(log: Log | None, interval: float) -> tuple[float, float]:
    """Returns the usual and the longest delay that a firmware's periodic reports hide.

    A report shows a move of u up to one interval after it was made, so the plant seems to react
    sooner than it does. Klipper's reports, once a second, make up for the usual half interval:
    they show the power 0.3 s before it arrives, beside a temperature that is 0.15 s old on average.
    """
    if not (log and log.firmware and log.firmware.is_printer and np.array_equal(log.u_t, log.t)):
        return 0.0, 0.0
    usual = 0.0 if log.firmware.name == "klipper" else interval / 2
    return usual, usual + interval / 2


def reaction_time(plant: Plant, sample_time: float) -> float:
    """Returns 1/ω where the plant lags by 135°, which is near a PI loop's peak of sensitivity.

    It is the second lag of a plant with one dominant lag, and 1.27 times the delay of an integrator
    with a delay. Half a sample is added to the delay, as sampling adds it to a loop.
    """
    delay = plant.delay + sample_time / 2
    omega = np.geomspace(0.01 / (delay + sum(plant.lags) + abs(plant.lead)), 5 / delay, 1000)
    lag = omega * delay - np.arctan(omega * plant.lead) + plant.integrating * np.pi / 2
    lag += np.arctan(np.outer(plant.lags, omega)).sum(axis=0)
    return float(1 / omega[np.argmax(lag > 0.75 * np.pi)])


def critical_gain(plant: Plant, sample_time: float) -> float:
    """Returns the plant's gain where it lags by 135°. A safe Kp is inversely proportional to it."""
    return float(abs(plant.transfer(np.array(1j / reaction_time(plant, sample_time)))))


def resolved(plant: Plant, shortest_delay: float) -> Plant:
    """Lengthens the delay if the plant would react sooner than a log can show.

    The fastest lag counts towards that time if it rounds off the start of the step response, which
    it does where the poles outnumber the zeros by two.
    """
    rounding = plant.lags[-1] if plant.order - bool(plant.lead) >= 2 else 0.0
    return replace(plant, delay=max(plant.delay, shortest_delay - rounding))


def distinct(plants: list[Plant], sample_time: float) -> list[Plant]:
    """Drops each plant that answers like an earlier one wherever a PI or PID loop would notice."""
    s = 1j * np.geomspace(0.3, 5, 12) / reaction_time(plants[0], sample_time)
    kept: list[Plant] = []
    for plant in plants:
        if all(np.abs(plant.transfer(s) / x.transfer(s) - 1).max() > _ALIKE for x in kept):
            kept.append(plant)
    return kept
