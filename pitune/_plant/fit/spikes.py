"""Outlier rejection, which sets aside spikes and dropouts but no response that is fitted badly."""

from dataclasses import replace

import numpy as np

from pitune._core.arrays import Bools, Floats
from pitune._plant.fit.candidate import Candidate, polish
from pitune._plant.fit.first_order import search
from pitune._plant.fit.readings import HeldInput, Readings

_ROUNDS = 4  # The fit is repeated, since a large spike can hide smaller ones.
# A spike lies this many times beyond the residuals' 90th percentile, which for normal noise is 5.8
# standard deviations.
_FAR = 3.5
_HARMLESS = 0.02  # An error below this share of the output's range is never a spike.
_MOST_EXCURSIONS = 10  # If the input has more brief leaps than this, they are pulses on purpose.
_CLEARLY_BETTER = 0.9  # Glitches of the input must account for a fifth of the squared error.
_SLIGHT = 1e-3  # Rows with less than this share of the sum of squares cannot mislead the search.
_LEAP = 0.25  # A change by this share of a signal's range within one row is a leap.
# A leap with under the first share of the response after it is a late dropout's, which begins at
# the earliest leap with under the second.
_LAST_ROWS, _LONGEST_DROPOUT = 0.07, 0.2


def fit_sound_rows(
    readings: Readings, t: Floats, u: Floats, u_before: float
) -> tuple[Candidate, Readings, Bools]:
    """Returns the first-order fit of the sound rows, their readings, and a mask of those rows.

    t and u are the input's readings. The plant answers a real pulse in them, but not a glitch.
    """
    best, kept = _fit_without_spikes(readings)
    # A log that lists only the changes of u has a row for each pulse, and none is a glitch.
    is_sampled = (np.diff(u) == 0).any() or u.size > readings.t.size / 2
    glitches = _brief_excursions(u) if is_sampled else np.zeros(u.size, dtype=bool)
    drive = HeldInput.logged(t[~glitches], u[~glitches], u_before) if glitches.any() else None
    if drive and np.any(drive.times < readings.t[-1]):
        mended = replace(readings, u=drive)
        rival, sound = _fit_without_spikes(mended)
        sound &= ~np.isin(readings.t, t[glitches])
        mended = mended.rows(sound)
        if rival.rmse(mended) < _CLEARLY_BETTER * best.rmse(readings.rows(kept)):
            return polish(mended, rival), mended, sound
    return best, readings.rows(kept), kept


def _fit_without_spikes(readings: Readings) -> tuple[Candidate, Bools]:
    kept = _within_the_ends(readings)
    model = search(readings.rows(kept))
    for _ in range(_ROUNDS):
        residuals = model.residuals(readings)
        sound = ~_spikes(readings, residuals)
        if np.array_equal(sound, kept) or readings.rows(sound).span <= 0:
            break
        if np.sum(residuals[sound != kept] ** 2) > _SLIGHT * sound.sum() * readings.y[sound].var():
            model = search(readings.rows(sound))
        kept = sound
    return polish(readings.rows(kept), model), kept


def _brief_excursions(u: Floats) -> Bools:
    """Marks the rows in which the input leaps away and straight back, unless it often does."""
    low, high = np.percentile(u, [5, 95])
    leap = _LEAP * (high - low)
    leaps = 1 + np.flatnonzero(np.abs(np.diff(u)) > leap)
    aways, backs = leaps[:-1], leaps[1:]
    # A glitch lasts a few rows, or a fiftieth of a long log. What lasts longer is a step.
    brief = (backs - aways <= max(3, u.size // 50)) & (np.abs(u[backs] - u[aways - 1]) <= leap)
    rows = np.zeros(u.size, dtype=bool)
    if leap and np.count_nonzero(brief) <= _MOST_EXCURSIONS:
        for away, back in zip(aways[brief], backs[brief], strict=True):
            rows[away:back] = not rows[away - 1]  # What lies between two excursions is sound.
    return rows


def _within_the_ends(readings: Readings) -> Bools:
    """Marks all rows but a dropout at either end of the log, which a fit would take for a step."""
    rows = np.arange(readings.t.size)
    resting = np.searchsorted(readings.t, readings.u.times[0])
    low, high = np.percentile(readings.y, [5, 95])
    moves = np.abs(np.diff(readings.y))
    leaps = rows[1:][moves > max(_LEAP * (high - low), _FAR * np.percentile(moves, 90))]
    first = leaps[leaps < min(resting, rows.size / 20)].max(initial=0)
    left = (rows.size - leaps) / (rows.size - resting)  # This share of the response follows each.
    # A late dropout is cut where it begins. Cutting where it ends would leave it at the log's end.
    last = leaps[left < _LONGEST_DROPOUT].min() if (left < _LAST_ROWS).any() else rows.size
    return (first <= rows) & (rows < last)


def _spikes(readings: Readings, residuals: Floats) -> Bools:
    """Marks the runs of rows far from the model that y both jumps into and jumps back from."""
    low, high = np.percentile(readings.y, [5, 95])
    usual = np.percentile(np.abs(residuals), 90, method="lower")
    far = max(_FAR * usual, readings.flicker, _HARMLESS * (high - low))
    side = np.sign(residuals) * (np.abs(residuals) > far)
    firsts = np.flatnonzero(np.diff(side, prepend=np.nan))
    lasts = np.append(firsts[1:], side.size) - 1

    def jumps(rows: np.ndarray, outward: int) -> Floats:
        """Returns how far y stands out from the next row outside the run, or 0 if there is none."""
        inside, outside = (readings.y.take(rows + step, mode="clip") for step in (0, outward))
        return side[firsts] * (inside - outside)

    def is_abrupt(rows: np.ndarray, outward: int, other_end: Bools) -> Bools:
        # A run at an end of the log has one jump only, which a smooth response must not pass for.
        alone = jumps(rows, outward) > _FAR * np.abs(jumps(rows + outward, outward))
        return (jumps(rows, outward) > np.abs(residuals[rows]) / 2) & (alone | ~other_end)

    opens, closes = firsts == 0, lasts == side.size - 1
    spiky = (opens | is_abrupt(firsts, -1, closes)) & (closes | is_abrupt(lasts, 1, opens))
    return np.repeat(spiky & (side[firsts] != 0), lasts - firsts + 1)
