"""The plant that a request describes, by its parameters, as a system or by a fit."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from pitune._common import checks
from pitune._common.errors import ArgumentError, NoHeaters, UsageError
from pitune._common.quantities import SECONDS
from pitune._core.plant import Plant
from pitune._plant.advice.request import Request
from pitune._plant.advice.systems import is_system, plant_keywords
from pitune._plant.fit.plants import DesignPlants, plants_to_design_for
from pitune._plant.logs.request import ReadingOptions

Read = TypeVar("Read")

_MOST_POLES = 3
_PARAMETERS = ("time_constant", "delay", "slope", "lags", "lead")


def requested_plants(request: Request) -> DesignPlants:
    """Returns the plant to design for, and with a fit the others that its log leaves open."""
    if fit := request.fit:
        if given := [name for name in _PARAMETERS if getattr(request, name) is not None]:
            raise ArgumentError(f"a Fit is the whole plant: give no {given[0]} with it")
        return plants_to_design_for(fit, request.model or "best")
    if request.model is not None:
        raise UsageError("`model` chooses among the models of a log, so it needs a fit of one")
    if is_system(request.gain):
        request = _with_parameters(request)
    plant = _checked_plant(request)
    return DesignPlants(plant, plant)


def read_with_heater(
    read: Callable[..., Read],
    paths: Sequence[str],
    options: ReadingOptions,
    controller: str | None,
) -> tuple[Read, str | None]:
    """Reads files, and returns `heater` too if it describes the controller and not the log."""
    try:
        return read(*paths, options=options), None
    except NoHeaters:
        if not controller or "-" in paths:  # Standard input cannot be read again.
            raise
    return read(*paths, options=replace(options, heater=None)), options.heater


def requested_unit(request: Request) -> str:
    """Returns the unit of all times, which a log settles if it has one; empty if it is unknown."""
    given, fit = request.time_unit or "", request.fit
    known = fit.data.unit if fit and fit.data else ""
    if given and given not in SECONDS:
        raise UsageError(f"`time_unit` must be one of {', '.join(SECONDS)}, not {given!r}")
    if known and given and given != known:
        raise UsageError(f"`time_unit={given}` contradicts the log, whose times are in {known}")
    return given or known


def _with_parameters(request: Request) -> Request:
    """Returns the request with the parameters of its system in that system's place."""
    if given := [x for x in _PARAMETERS if x != "delay" and getattr(request, x) is not None]:
        raise ArgumentError(
            f"a system takes the place of `{given[0]}`: give only `delay` with it, by name"
        )
    if request.delay is None:
        raise ArgumentError("a system holds no dead time, so give `delay`, even if that is 0")
    return replace(request, **plant_keywords(request.gain, _MOST_POLES))


def _checked_plant(request: Request) -> Plant:
    integrating = request.slope is not None
    if integrating and (request.gain is not None or request.time_constant is not None):
        raise UsageError(
            "`slope` describes an integrating plant, which has no `gain` or `time_constant`: "
            "give one or the other"
        )
    if request.lags is not None and request.time_constant is not None:
        raise UsageError("`lags` takes the place of `time_constant`: give one or the other")
    has_lags = request.lags is not None or request.time_constant is not None
    if request.delay is None or not (integrating or (request.gain is not None and has_lags)):
        raise ArgumentError(
            "a plant needs `gain`, `time_constant` (or `lags`) and `delay`, or `slope` and "
            "`delay`; for a log, pass the whole result of fit(log)"
        )

    name = "slope" if integrating else "gain"
    gain = checks.number(f"the {name}", getattr(request, name))
    if gain == 0:
        raise UsageError(f"the {name} must not be 0: such a plant ignores its input")
    lags, delay = _checked_lags(request), checks.number("the delay", request.delay, 0)
    lead = 0.0 if request.lead is None else checks.number("`lead`", request.lead)
    plant = Plant(gain, lags, delay, lead, integrating)
    if plant.order > _MOST_POLES:
        most = "two may follow an integrator" if integrating else "three are allowed"
        raise UsageError(f"`lags` has {len(lags)} values, but {most}: add the rest to the delay")
    if lead and not plant.order:
        raise UsageError("`lead` needs a lag, or the plant would answer a step with an impulse")
    if not plant.order and not delay:
        raise UsageError("the time constant must be positive when the delay is 0")
    if delay and lags and lags[0] / delay > (most_ratio := checks.TP_RANGE[1]):
        raise UsageError(
            f"the ratio of time constant to delay is over {most_ratio:g}: give the delay as 0"
        )
    return plant


def _checked_lags(request: Request) -> tuple[float, ...]:
    """Returns the lags that are not 0, longest first."""
    if request.lags is not None:
        lags = checks.array("`lags`", request.lags).ravel().tolist()
    elif request.time_constant is not None:
        lags = [checks.number("the time constant", request.time_constant)]
    else:
        lags = []
    if lags and min(lags) < 0:
        name = "the time constant" if request.lags is None else "each of `lags`"
        raise UsageError(f"{name} must be positive or 0, not {min(lags):g}")
    return tuple(sorted(filter(None, lags), reverse=True))
