"""The simplest model that explains a log, from one lag up to three lags with a lead.

Each structure is fitted by least squares, from starts that the simpler ones supply. They are
ranked by the Bayesian information criterion (BIC; Schwarz, 1978). Its likelihood allows for
coloured noise, since a white-noise likelihood would buy another lag to follow any slow drift.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from math import log

import numpy as np

from pitune._plant.fit.candidate import FEWEST_ROWS, SETTLED, Candidate, polish
from pitune._plant.fit.noise import SIGNIFICANT, VERY_STRONG, ResidualNoise, white_noise
from pitune._plant.fit.readings import Readings

_MOST_ROWS = 3000  # Up to about so many rows, a fit's time is mostly the solver's own.
_BLOCKS_PER_RESPONSE = 100  # Averaging then blurs a response by 1% of its length at most.
_ROWS_PER_PARAMETER = 5  # This is the usual rule of thumb for a regression.
_REWEIGHTINGS = 3  # The noise and the model are fitted in turn, until little is gained.
# The likelihood can pass off a gross slow misfit as noise. On a bed with glass it prefers a model
# with over ten times the RMSE of another, so one with this many times is passed over.
_GROSS = 3.0
# A richer model must remove a fair share of the first-order fit's slow error, or else lower the
# BIC by very strong evidence. With more than one new parameter, lags can mimic a drift, and the
# margin is wider. The benchmark's table of coverage counts how often a first-order plant stays so.
_FAIR_SHARE, _SURE_OF_MORE = 0.15, 60.0
# Over so many time constants a step response departs from a ramp by 1.5%, and by 14%.
_UNBENT, _HARDLY_BENT = 0.03, 0.3
_NEAR_MISS = 1.2  # A rough fit within this factor of the RMSE that it needs is worth refining.
_CLOSER = 0.8  # This factor of RMSE removes over a third of the squared error.
_MET, _PARTED = 0.97, (1.15, 0.85)  # Lags in this ratio have met, and these factors keep their sum.
_SAME_SHAPE = 0.995  # Two curves with this correlation share 99% of their variance.


@dataclass(frozen=True, eq=False)
class StructureFit:
    """The two best models of one structure, and the noise that the second leaves.

    `least_squares` follows the log most closely. `likeliest` has the greatest likelihood under
    coloured noise, and so heeds slow errors less and the first moments of each response more.
    """

    least_squares: Candidate
    likeliest: Candidate
    noise: ResidualNoise

    @classmethod
    def of(
        cls, readings: Readings, model: Candidate, fixed: Collection[str] = ()
    ) -> "StructureFit":
        """Refines a least-squares model by iterated generalised least squares."""
        likeliest, noise = model, ResidualNoise.of(readings, model)
        fixed = fixed if model.rate else {*fixed, "rate"}
        for _ in range(0 if noise.is_white else _REWEIGHTINGS):
            trial = polish(readings, likeliest, fixed=fixed, whiten=noise.whiten, roughly=True)
            left = ResidualNoise.of(readings, trial)
            gained = noise.deviance - left.deviance
            if gained > 0:
                likeliest, noise = trial, left
            if gained < 3 * SIGNIFICANT:
                break
        return cls(model, likeliest, noise)

    def blended(self, readings: Readings) -> Candidate:
        """Takes the first moments from the likeliest model, and the slow part from least squares.

        Slow errors would otherwise trade a fast lag for delay, and Ms depends on which it is.
        """
        if self.likeliest is self.least_squares or self.likeliest.is_first_order:
            return self.least_squares
        fixed = ["delay", "lags"] + ["rate"] * (not self.likeliest.rate)
        model = polish(readings, self.likeliest, fixed=fixed, roughly=True)
        return model if model.slope * self.likeliest.slope > 0 else self.least_squares

    def criterion(self, price: float) -> float:
        """Returns the deviance plus a price for each parameter; log(rows) makes it the BIC."""
        return self.noise.deviance + price * self.least_squares.parameters


def condensed(readings: Readings, first_order: Candidate) -> Readings:
    """Reduces a long log to a few thousand averaged rows.

    If averaging the whole would blur the response, only its liveliest stretch is taken.
    """
    response_time = first_order.delay + first_order.slowest_lag
    block = max(response_time / _BLOCKS_PER_RESPONSE / readings.sample_time, 1)
    if readings.t.size > _MOST_ROWS * (block + 1):
        size, output = int(_MOST_ROWS * block), first_order.output(readings)
        firsts = np.append(np.arange(0, output.size - size, size // 4), output.size - size)
        first = max(firsts, key=lambda first: output[first : first + size].std())
        readings = readings.rows(slice(first, first + size))
    return readings.averaged(_MOST_ROWS)


def ranked_fits(
    readings: Readings, first_order: Candidate, integrating: bool, at_rest: bool
) -> list[StructureFit]:
    """Returns the fit of each structure that is plausible, with the one to prefer first.

    `integrating` says whether the first-order fit found no bound on its lag. If so an integrator
    counts as simpler than a lag, and otherwise it needs evidence like any other feature. A
    start away from rest is tried unless the plant is known to start `at_rest`.
    """
    price, span = log(readings.t.size), readings.span
    least_rate = max(min(_HARDLY_BENT / span, first_order.rate / 3), _UNBENT / span)

    def bic(fit: StructureFit) -> float:
        return fit.criterion(price) + 2 * price * (not fit.least_squares.rate and not integrating)

    def is_plausible(model: Candidate) -> bool:
        return (
            model.slope * first_order.slope > 0
            and model.parameters * _ROWS_PER_PARAMETER <= readings.t.size
            and (model.lead is None or readings.sample_time < abs(model.lead) < span)
            and not 0 < model.rate < least_rate
        )

    simple = StructureFit.of(readings, first_order)
    fits = list(higher_orders(readings, simple))
    best = min([simple, *fits], key=bic).least_squares
    starts = () if at_rest else dict.fromkeys([first_order, best])
    unrested = [polish(readings, replace(x, drift=0.0), roughly=True) for x in starts]
    rmse_at_rest = best.rmse(readings)
    if any(_shows_unrest(readings, model, _NEAR_MISS * rmse_at_rest) for model in unrested):
        base = StructureFit.of(readings, unrested[0])
        trials = [base, *higher_orders(readings, base, *unrested[1:])]
        fits += [x for x in trials if _shows_unrest(readings, x.least_squares, rmse_at_rest)]
    # A lag that the log is too short to show may as well be an integrator.
    most_time_constants = SETTLED if integrating else _HARDLY_BENT
    if slow := [x for x in fits if x.least_squares.rate * span < most_time_constants]:
        guess = replace(min(slow, key=bic).least_squares, rate=0)
        fits += [StructureFit.of(readings, polish(readings, guess, fixed=["rate"], roughly=True))]
    fits = sorted(
        [simple, *(x for x in fits if is_plausible(x.least_squares) and is_plausible(x.likeliest))],
        key=bic,
    )

    def is_convincing(fit: StructureFit) -> bool:
        model = fit.least_squares
        needed = _SURE_OF_MORE if model.parameters > first_order.parameters + 1 else VERY_STRONG
        return bic(simple) - bic(fit) > needed or _improves(readings, model, first_order)

    ahead = [x for x in fits[: fits.index(simple)] if is_convincing(x)]
    errors = [x.least_squares.rmse(readings) for x in ahead]
    close = (x for x, error in zip(ahead, errors, strict=True) if error <= _GROSS * min(errors))
    chosen = next(close, simple)
    return [chosen, *(x for x in fits if x is not chosen)]


def higher_orders(
    readings: Readings, first_order: StructureFit, *hints: Candidate, fixed: Collection[str] = ()
) -> Iterator[StructureFit]:
    """Yields the best fits with two and three poles, without and with a lead.

    `hints` are further starts, each for its own structure. `fixed` is as for `polish`. The
    factors in the other starts only have to lead into the right basin.
    """
    simple = first_order.least_squares
    main_lag = min(simple.slowest_lag, readings.span / 2)

    def best(lead: float | None, *starts: Candidate) -> StructureFit:
        structure = len(starts[0].fast_lags), lead is None
        alike = [x for x in hints if (len(x.fast_lags), x.lead is None) == structure]
        guesses = [replace(start, lead=lead) for start in (*starts, *alike)]
        models = [polish(readings, guess, fixed=fixed, roughly=True) for guess in guesses]
        model = min(models, key=lambda x: x.rmse(readings))
        if "rate" not in fixed and (guess := parted(model)):
            apart = polish(readings, guess, fixed=fixed, roughly=True)
            model = min(model, apart, key=lambda x: x.rmse(readings))
        return StructureFit.of(readings, model, fixed)

    def split_delay(model: Candidate) -> Candidate:
        lag = max(model.delay / 2, 2 * readings.sample_time)
        return replace(model, delay=model.delay / 2).with_lags(*model.fast_lags, lag)

    def second_mass(model: Candidate) -> Candidate:
        slower = model if "rate" in fixed else replace(model, rate=model.rate / 1.5)
        return slower.with_lags(*model.fast_lags, main_lag / 4)

    def similar_lags(count: int) -> Candidate:
        each = min(main_lag / count**0.5, (main_lag + simple.delay) / count)
        model = replace(simple, delay=max(simple.delay - count * each / 2, 0))
        slowest = model if "rate" in fixed or not simple.rate else replace(model, rate=1 / each)
        return slowest.with_lags(*(each * 0.7**power for power in range(1, count)))

    two = best(None, split_delay(simple))
    two_and_lead = best(0.0, second_mass(simple), similar_lags(2))
    yield from (two, two_and_lead)
    gained = first_order.noise.deviance - min(two.noise.deviance, two_and_lead.noise.deviance)
    closer = two_and_lead.least_squares.rmse(readings) < _CLOSER * simple.rmse(readings)
    if gained > SIGNIFICANT or closer:  # A third lag is tried only if a simpler addition helps.
        yield best(None, split_delay(two.least_squares), similar_lags(3))
        starts = split_delay(two_and_lead.least_squares), second_mass(two.least_squares)
        yield best(0.0, *starts, similar_lags(3))


def parted(model: Candidate) -> Candidate | None:
    """Moves two lags apart if they have met, since the solver sees no gradient that parts them."""
    lags = np.array(model.plant.lags)
    (met,) = np.nonzero(lags[1:] > _MET * lags[:-1])
    if not met.size or not model.rate:
        return None
    lags[met[0] : met[0] + 2] *= _PARTED
    return replace(model, rate=float(1 / lags[0])).with_lags(*lags[1:].tolist())


def _improves(readings: Readings, model: Candidate, first_order: Candidate) -> bool:
    """Tells whether a model removes a fair share of the first-order fit's slow error.

    Rounding and disturbances are not quite the noise that the likelihood assumes, so BIC alone
    would now and then add a lag to a first-order plant.
    """
    residuals = first_order.residuals(readings)
    error = np.mean(residuals**2)
    slow = max(error - white_noise(readings, residuals) ** 2, readings.rounding_variance)
    return bool(error - model.rmse(readings) ** 2 > _FAIR_SHARE * slow)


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
        chance = 4 * np.var(y) / y.size + readings.rounding_variance
        if np.var(y - free[before]) > np.var(y) + chance:
            return False
    return bool(abs(np.corrcoef(free, forced)[0, 1]) < _SAME_SHAPE)
