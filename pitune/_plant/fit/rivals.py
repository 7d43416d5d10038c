"""The other models that a log cannot rule out, on which gains must be safe too.

Stability is decided by the first moments of a response. A fit of the whole log gives them little
weight, and slow misfit or feedback pulls its delay towards 0. The rivals look at those moments in
three ways: with the slow errors filtered out, with the longest delay that the log allows, and on
the rows just after each large move of the input.
"""

from dataclasses import replace
from math import sqrt

import numpy as np

from pitune._core.plant import Plant
from pitune._plant.fit.candidate import FEWEST_ROWS, Candidate, Whitener, longest_delay, polish
from pitune._plant.fit.noise import deviance, white_noise, whitener
from pitune._plant.fit.readings import Readings
from pitune._plant.fit.selection import TOLERANCE, higher_orders

_DEVIATIONS = 2.0  # The longest delay lies this many standard deviations beyond the best.
_CLEARLY_BETTER = 10.0  # A rival that has to earn its place must lower the deviance by this.
_PLAUSIBLE = 4.0  # A structure of higher order stays open if it lowers the deviance by this.
_HARMLESS_DELAY = 0.1  # This share of the reaction time raises an Ms of 1.6 to about 1.68.
_WINDOW = 8  # The first moments last this many reaction times.
_VISIBLE = 30  # Within them, the response must grow to this many times the noise.
_MOST_MOVES = 3
_ROWS_PER_WINDOW = 400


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


def rivals(whole: Readings, short: Readings, models: list[Candidate]) -> dict[str, Candidate]:
    """Returns the rivals of the first of some ranked models, each by a phrase that describes it.

    `short` is the condensed log on which the models were fitted.
    """
    best, found = models[0], {}
    residuals = best.residuals(short)
    whiten = whitener(short, residuals)
    deviances = [deviance(short, model.residuals(short)) for model in models]
    scores = [x + _PLAUSIBLE * model.parameters for x, model in zip(deviances, models, strict=True)]
    richer = models[int(np.argmin(scores))]
    fixed = [] if richer.rate else ["rate"]
    filtered = polish(short, richer, fixed=fixed, whiten=whiten, tolerance=TOLERANCE)
    gained = _misfit(short, best, whiten) - _misfit(short, filtered, whiten)
    if gained > _PLAUSIBLE:
        found["with the slow errors filtered out"] = filtered
    latest = _with_longest_delay(short, filtered, whiten)
    margin = _HARMLESS_DELAY * reaction_time(best.plant, 0.01 * short.sample_time)
    if best.is_first_order and latest.is_first_order:
        latest = replace(latest, delay=max(latest.delay - margin, 0))
    if latest.delay > best.delay or not latest.is_first_order:
        found["with the longest delay that the log allows"] = latest
    noise = white_noise(whole, best.residuals(whole))
    for move in _clean_moves(whole):
        if early := _first_moments(whole, best, move, noise):
            found[f"on the first moments after the move at {whole.u.times[move]:g}"] = early
    return {name: model for name, model in found.items() if model.slope * best.slope > 0}


def _misfit(readings: Readings, model: Candidate, whiten: Whitener) -> float:
    """Returns χ², the sum of the squares of the whitened residuals."""
    return float(np.sum(whiten(model.residuals(readings)) ** 2))


def _with_longest_delay(readings: Readings, best: Candidate, whiten: Whitener) -> Candidate:
    """Finds the upper end of the delay's profile-likelihood interval, with the lags refitted."""
    least = _misfit(readings, best, whiten)
    fixed = ["delay"] if best.rate else ["delay", "rate"]
    room = longest_delay(readings) - best.delay
    low, high, allowed = 0.0, np.inf, best
    extra = min(reaction_time(best.plant, readings.sample_time) / 8, room)
    for _ in range(7):
        guess = replace(allowed, delay=best.delay + extra)
        model = polish(readings, guess, fixed=fixed, whiten=whiten, tolerance=TOLERANCE)
        # The root of the rise in χ² grows about in proportion to the extra delay.
        ratio = sqrt(max(_misfit(readings, model, whiten) - least, 0)) / _DEVIATIONS
        if abs(ratio - 1) < 0.15 or (ratio < 1 and extra == room):
            return model
        low, high, allowed = (extra, high, model) if ratio < 1 else (low, extra, allowed)
        extra = min(extra / max(ratio, 0.3), room)
        extra = extra if low < extra < high else (low + high) / 2
    return allowed


def _clean_moves(readings: Readings) -> list[int]:
    """Picks the large moves that stand most alone, in both directions if there are both."""
    moves = readings.u.large_moves
    times = readings.u.times[moves]
    calm = np.minimum(np.diff(times, prepend=-np.inf), np.diff(times, append=readings.t[-1]))
    sizes = np.diff(readings.u.values, prepend=0)[moves]
    order = np.argsort(-np.abs(sizes) * np.sqrt(np.maximum(calm, 0)), kind="stable")
    order = order[calm[order] >= 2 * FEWEST_ROWS * readings.sample_time]
    kinds = order == 0, sizes[order] > 0, sizes[order] < 0
    firsts = [x for kind in kinds for x in order[kind][:1]]
    return moves[list(dict.fromkeys([*firsts, *order]))[:_MOST_MOVES]].tolist()


def _first_moments(
    readings: Readings, best: Candidate, move: int, noise: float
) -> Candidate | None:
    """Fits the rows around one move, or returns None if the best model serves as well there.

    The slowest lag stays that of the best model, since these rows cannot show it. The level and
    the trend are free, and take up whatever slow error has built up by then.
    """
    time, size = readings.u.times[move], np.diff(readings.u.values, prepend=0)[move]
    visible = _VISIBLE * noise / abs(size * best.slope) + best.delay
    length = max(
        _WINDOW * reaction_time(best.plant, readings.sample_time),
        visible,
        4 * FEWEST_ROWS * readings.sample_time,
    )
    for _ in range(3):
        first, now, last = np.searchsorted(readings.t, time + length * np.array([-0.5, 0, 1]))
        if last - now < 3 * FEWEST_ROWS or last - first > 0.8 * readings.t.size:
            return None
        window = readings.rows(slice(first, last)).averaged(_ROWS_PER_WINDOW)
        drift = 0.0 if now - first >= FEWEST_ROWS or move else None
        local = replace(best, drift=drift)
        errors = local.residuals(window) if drift is None else best.residuals(window)
        if drift is not None:
            errors -= np.polyval(np.polyfit(window.t - time, errors, 1), window.t - time)
        to_beat = deviance(window, errors)
        if to_beat - deviance(window, errors, white=True) > -1 and np.std(errors) < 1.1 * noise:
            return None
        guess = Candidate(best.rate, best.delay + reaction_time(best.plant, 0.01 * length) / 2)
        simple = polish(window, replace(guess, drift=drift), fixed=["rate"], tolerance=TOLERANCE)
        models = [simple, *higher_orders(window, simple, local, fixed=("rate",))]
        models = [x for x in models if x.slope * best.slope > 0 and abs(x.lead or 0) < 3 * length]
        if not models:
            return None
        deviances = [deviance(window, model.residuals(window)) for model in models]
        penalties = np.log(window.t.size) * np.array([model.parameters for model in models])
        chosen = int(np.argmin(deviances + penalties))
        needed = _WINDOW * reaction_time(models[chosen].plant, readings.sample_time)
        if needed < 1.5 * length:
            break
        length = min(needed, 4 * length)
    return models[chosen] if deviances[chosen] < to_beat - _CLEARLY_BETTER else None
