"""The simplest model that explains a log, from one lag up to three lags with a lead.

Each structure is fitted by least squares, from starts that the simpler ones supply. They are
ranked by the Bayesian information criterion (BIC; Schwarz, 1978). Its likelihood allows for
coloured noise, since a white-noise likelihood would buy another lag to follow any slow drift.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import log

import numpy as np

from pitune._plant.fit.candidate import FEWEST_ROWS, Candidate, polish
from pitune._plant.fit.noise import deviance
from pitune._plant.fit.readings import Readings

_MOST_ROWS = 3000
_BLOCKS_PER_RESPONSE = 100  # A long log is averaged no more coarsely than this.
_PROMISING = 4.0  # A third lag is tried only if a simpler addition lowers the deviance by this.
_ROWS_PER_PARAMETER = 5
TOLERANCE = 1e-4  # The fits of higher order stop when their sum of squares falls by less.


def condensed(readings: Readings, first_order: Candidate) -> Readings:
    """Reduces a long log to a few thousand averaged rows.

    If averaging the whole would blur the response, only its liveliest stretch is taken.
    """
    response_time = first_order.delay + (1 / first_order.rate if first_order.rate else np.inf)
    block = max(response_time / _BLOCKS_PER_RESPONSE / readings.sample_time, 1)
    if readings.t.size > _MOST_ROWS * (block + 1):
        size, output = int(_MOST_ROWS * block), first_order.output(readings)
        firsts = np.append(np.arange(0, output.size - size, size // 4), output.size - size)
        first = max(firsts, key=lambda first: output[first : first + size].std())
        readings = readings.rows(slice(first, first + size))
    return readings.averaged(_MOST_ROWS)


def ranked_models(readings: Readings, first_order: Candidate, integrating: bool) -> list[Candidate]:
    """Returns the best fit of each structure, with the one to prefer first.

    `integrating` says whether the first-order fit found no bound on its lag. If so an integrator
    counts as simpler than a lag, and otherwise it needs evidence like any other feature.
    """

    def bic(model: Candidate) -> float:
        count = model.parameters + 2 * (not model.rate and not integrating)
        return deviance(readings, model.residuals(readings)) + count * log(readings.t.size)

    models = [first_order, *higher_orders(readings, first_order)]
    best = min(models, key=bic)
    unrested = _fitted(readings, replace(first_order, drift=0.0))
    trials = [unrested, _fitted(readings, replace(best, drift=0.0))]
    if any(bic(model) < bic(best) for model in trials):
        trials += higher_orders(readings, unrested, *trials[1:])
        at_rest = best.rmse(readings)
        models += [x for x in trials if _shows_unrest(readings, x, at_rest)]
    # A lag that the log is too short to show may as well be an integrator.
    slow = [x for x in models[1:] if x.rate * readings.span < (3 if integrating else 0.3)]
    if slow:
        models.append(_fitted(readings, replace(min(slow, key=bic), rate=0), "rate"))
    least_rate = min(0.3 / readings.span, first_order.rate / 3) if first_order.rate else 0
    usable = [
        model
        for model in models[1:]
        if model.slope * first_order.slope > 0
        and model.parameters * _ROWS_PER_PARAMETER <= readings.t.size
        and abs(model.lead or 0) < readings.span
        and not 0 < model.rate < max(least_rate, 0.03 / readings.span)
    ]
    return sorted([first_order, *usable], key=bic)


def higher_orders(
    readings: Readings, simple: Candidate, *hints: Candidate, fixed: tuple[str, ...] = ()
) -> Iterator[Candidate]:
    """Yields the best fits with two and three poles, without and with a lead.

    `simple` is a first-order fit, and `hints` are further starts for their own structures.
    """

    def best(lead: float | None, *starts: Candidate) -> Candidate:
        count = len(starts[0].fast_lags)
        kin = [x for x in hints if (len(x.fast_lags), x.lead is None) == (count, lead is None)]
        guesses = [replace(start, lead=lead) for start in (*starts, *kin)]
        fits = [_fitted(readings, guess, *fixed) for guess in guesses]
        return min(fits, key=lambda model: model.rmse(readings))

    def split_delay(model: Candidate) -> Candidate:
        lag = max(model.delay / 2, 2 * readings.sample_time)
        return replace(model, delay=model.delay / 2).with_lags(*model.fast_lags, lag)

    def second_mass(model: Candidate) -> Candidate:
        slower = model if "rate" in fixed else replace(model, rate=model.rate / 1.5)
        return slower.with_lags(*model.fast_lags, lag / 4)

    def equal_lags(count: int) -> Candidate:
        each = min(lag / count**0.5, (lag + simple.delay) / count)
        model = replace(simple, delay=max(simple.delay - count * each / 2, 0))
        slowest = model if "rate" in fixed or not simple.rate else replace(model, rate=1 / each)
        return slowest.with_lags(*(each * 0.7**power for power in range(1, count)))

    lag = min(1 / simple.rate if simple.rate else np.inf, readings.span / 2)
    two = best(None, split_delay(simple))
    two_and_lead = best(0.0, two, second_mass(simple), equal_lags(2))
    yield from (two, two_and_lead)
    first, *richer = (
        deviance(readings, x.residuals(readings)) for x in (simple, two, two_and_lead)
    )
    if first - min(richer) > _PROMISING:
        three = best(None, split_delay(two), equal_lags(3))
        yield three
        yield best(0.0, three, split_delay(two_and_lead), second_mass(two), equal_lags(3))


def _fitted(readings: Readings, guess: Candidate, *fixed: str) -> Candidate:
    return polish(readings, guess, fixed=fixed, tolerance=TOLERANCE)


def _shows_unrest(readings: Readings, model: Candidate, rmse_at_rest: float) -> bool:
    """Tells whether the log shows a model's free response, which could also hide a misfit.

    It must halve the mean square error, differ from the response to the input, and not be denied
    by the rows before the input first moves.
    """
    free, forced = model.free(readings.t), model.forced(readings)
    if model.rmse(readings) ** 2 > rmse_at_rest**2 / 2 or not (free.any() and forced.any()):
        return False
    before = readings.t <= readings.u.times[0] + model.delay
    y = readings.y[before]
    if y.size >= FEWEST_ROWS:
        chance = 4 * np.var(y) / y.size + readings.resolution**2 / 12
        if np.var(y - free[before]) > np.var(y) + chance:
            return False
    return bool(abs(np.corrcoef(free, forced)[0, 1]) < 0.995)
