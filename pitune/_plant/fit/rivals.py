"""The other models that a log cannot rule out, on which gains must be safe too.

Stability is decided by the first moments of a response. A fit of the whole log gives them little
weight, and slow misfit or feedback pulls its delay towards 0. The rivals look at those moments in
three ways: with the slow errors filtered out, with the longest delay that the log allows, and on
the rows just after each large move of the input.
"""

from dataclasses import replace
from math import log, sqrt

import numpy as np

from pitune._core.plant import Plant
from pitune._plant.fit.candidate import FEWEST_ROWS, Candidate, Whitener, longest_delay, polish
from pitune._plant.fit.intervals import DEVIATIONS
from pitune._plant.fit.noise import SIGNIFICANT, VERY_STRONG, ResidualNoise, white_noise
from pitune._plant.fit.plants import reaction_time
from pitune._plant.fit.readings import Readings
from pitune._plant.fit.selection import StructureFit, higher_orders

_TOLERATED = 0.15  # This share more of reaction time or of slope takes Ms from 1.6 to about 1.75.
_WINDOW = 8  # A period at the frequency that decides Ms lasts 2π reaction times, and fits in this.
_VISIBLE = 30  # A response of so many times the noise shows its slope to about 3%.
_MOST_MOVES = 3  # These are the first move, and one in each direction.
_ROWS_PER_WINDOW = 400  # That leaves 50 rows for each reaction time.
_TRIES, _NEAR_ENOUGH = 7, 0.15  # The longest delay is sought until it is within this share.
_LASTING = 0.7  # A step keeps all of its size, and a leap that answers noise keeps little.
_MOST_OF_THE_LOG = 0.8  # A window with this share of the rows would repeat the fit of them all.


def rivals(
    whole: Readings, short: Readings, best: Candidate, fits: list[StructureFit]
) -> list[Plant]:
    """Returns the rivals of the best model, given the ranked fits of the `short` log."""
    # At a lower price than BIC's, a feature that the log only hints at stays open.
    richer = min(fits, key=lambda fit: fit.criterion(SIGNIFICANT))
    latest = _with_longest_delay(short, richer.likeliest, richer.noise.whiten)
    if best.is_first_order and latest.is_first_order:
        found = _beyond_tolerance(latest, best, short.sample_time)
    else:
        gained = ResidualNoise.of(short, best).deviance - richer.noise.deviance
        found = [latest, fits[0].least_squares] + [richer.likeliest] * (gained > SIGNIFICANT)

    noise = white_noise(whole, best.residuals(whole))
    window = _WINDOW * reaction_time(richer.likeliest.plant, whole.sample_time)
    early = [_first_moments(whole, best, x, window, noise) for x in _clean_moves(whole, window)]
    return [model.plant for model in (*found, *early) if model and model.slope * best.slope > 0]


def _beyond_tolerance(rival: Candidate, best: Candidate, sample_time: float) -> list[Candidate]:
    """Drops a first-order rival that is within the loop's own margin, or shortens its delay by it.

    A good log of a first-order plant is thus tuned as that plant alone.
    """
    # The sampling is left out of this time, but for a trace that keeps it above 0.
    delay = rival.delay - _TOLERATED * reaction_time(best.plant, sample_time / 100)
    is_harmless = delay <= best.delay and rival.slope / best.slope < 1 + _TOLERATED
    return [] if is_harmless else [replace(rival, delay=max(delay, best.delay))]


def _with_longest_delay(readings: Readings, best: Candidate, whiten: Whitener) -> Candidate:
    """Finds the upper end of the delay's profile-likelihood interval, with the lags refitted."""

    def chi_squared(model: Candidate) -> float:
        return float(np.sum(whiten(model.residuals(readings)) ** 2))

    least = chi_squared(best)
    fixed = ["delay"] if best.rate else ["delay", "rate"]
    room = max(longest_delay(readings) - best.delay, 0)
    low, high, allowed = 0.0, np.inf, best
    extra = min(reaction_time(best.plant, readings.sample_time) / 8, room)
    for _ in range(_TRIES):
        guess = replace(allowed, delay=best.delay + extra)
        model = polish(readings, guess, fixed=fixed, whiten=whiten, roughly=True)
        # The root of the rise in χ² grows about in proportion to the extra delay.
        ratio = sqrt(max(chi_squared(model) - least, 0)) / DEVIATIONS
        if abs(ratio - 1) < _NEAR_ENOUGH or (ratio < 1 and extra == room):
            return model
        low, high, allowed = (extra, high, model) if ratio < 1 else (low, extra, allowed)
        extra = min(extra / max(ratio, 0.3), room)
        extra = extra if low < extra < high or high == np.inf else (low + high) / 2
    return allowed


def _clean_moves(readings: Readings, window: float) -> list[int]:
    """Picks the large moves that last: the first, and the best in each direction.

    A move lasts by as much as the input's mean after it differs from that before it. That tells a
    step from the leaps of a controller that answers noise.
    """
    u = readings.u
    moves = u.large_moves[u.times[u.large_moves] < readings.t[-1] - window / 4]
    times, sizes = u.times[moves], np.diff(u.values, prepend=0)[moves]
    before, now, after = (u.area(times + side * window / 4) for side in (-1, 0, 1))
    lasting = np.sign(sizes) * (after - 2 * now + before) / (window / 4)
    order = np.argsort(-lasting.round(9), kind="stable")
    order = order[lasting[order] > _LASTING * np.abs(sizes[order])]
    kinds = order == 0, sizes[order] > 0, sizes[order] < 0
    firsts = [x for kind in kinds for x in order[kind][:1]]
    return moves[list(dict.fromkeys([*firsts, *order]))[:_MOST_MOVES]].tolist()


def _first_moments(
    readings: Readings, best: Candidate, move: int, length: float, noise: float
) -> Candidate | None:
    """Fits the rows around one move, or returns None if the best model serves as well there.

    The slowest lag stays that of the best model, since these rows cannot show it. The level and
    the trend are free, and take up whatever slow error has built up by then. The window grows if
    the plant turns out to react more slowly than its `length` allows for.
    """
    time, size = readings.u.times[move], np.diff(readings.u.values, prepend=0)[move]
    visible = _VISIBLE * noise / abs(size * best.slope) + best.delay
    length = max(length, visible, 4 * FEWEST_ROWS * readings.sample_time)
    for _ in range(3):
        first, now, last = np.searchsorted(readings.t, time + length * np.array([-0.5, 0, 1]))
        if last - now < 3 * FEWEST_ROWS or last - first > _MOST_OF_THE_LOG * readings.t.size:
            return None
        window = readings.rows(slice(first, last)).averaged(_ROWS_PER_WINDOW)
        drift = 0.0 if now - first >= FEWEST_ROWS or move else None
        to_beat = ResidualNoise.of(window, _levelled(window, best) if drift is not None else best)
        if to_beat.is_white:
            return None
        guess = Candidate(best.rate, best.delay + length / _WINDOW / 2, drift=drift)
        simple = polish(window, guess, fixed=["rate"], roughly=True)
        fits = [StructureFit.of(window, simple, ["rate"])]
        fits += higher_orders(window, fits[0], replace(best, drift=drift), fixed=["rate"])
        # A lead that is much longer than the window cannot be measured in it.
        fits = [fit for fit in fits if abs(fit.least_squares.lead or 0) < 3 * length]
        chosen = min(fits, key=lambda fit: fit.criterion(log(window.t.size)))
        needed = _WINDOW * reaction_time(chosen.least_squares.plant, readings.sample_time)
        if needed < 1.5 * length:  # A window that is nearly long enough will do.
            break
        length = min(needed, 4 * length)
    is_better = chosen.noise.deviance < to_beat.deviance - VERY_STRONG
    # Under feedback, a fit of a few rows can lose the response and follow the controller instead.
    s, model = np.array(2j / length), chosen.least_squares
    responds = abs(model.plant.transfer(s)) > 0.5 * abs(best.plant.transfer(s))
    return model if is_better and responds else None


def _levelled(window: Readings, model: Candidate) -> Candidate:
    """Fits only the level and the free response of a model to some rows."""
    model = replace(model, level=0.0, drift=1.0, start=float(window.t[0]))
    drift, level = np.polyfit(model.free(window.t), window.y - model.forced(window), 1)
    return replace(model, level=float(level), drift=float(drift))
