"""The noise in a log, and what coloured noise and a coarse sensor do to least-squares estimates.

The noise is taken as white plus low-pass. A cosine transform makes such noise nearly independent
from wave to wave, so a likelihood needs only the power in each band of frequency.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.fft import dct, next_fast_len

from pitune._core.arrays import Floats
from pitune._plant.fit.candidate import Candidate
from pitune._plant.fit.readings import Readings

SIGNIFICANT = 4.0  # Chance lets one parameter lower the deviance by 3.84 in 5% of logs (χ² test).
VERY_STRONG = 10.0  # Kass and Raftery (1995) call this fall in deviance very strong evidence.
_BANDS = 80  # The bands are spaced logarithmically, so the slowest waves each have their own.
_CORNERS, _HEIGHTS = 16, 18  # The low-pass part is tried at so many frequencies and sizes.
_EXACT = 1e-4  # Errors below this share of the output's range say nothing of a model.
_NEARLY_WHITE = 4.0  # Chance alone lets a coloured spectrum lower the deviance by this.
_ROUGH, _SMOOTH = 1, 2  # These orders of the low-pass part suit drift and a model's error.
_NOTHING = 1e-200  # This stands in for the zero residuals of a perfect fit.
# A smooth residual could be the remnant of any amount of slow noise. The prior on the noise's
# power falls steeply past this multiple of the residuals' power.
_HIDDEN_NOISE = 3.0
_RIDGE = 1e-12  # This gives a wide interval to an estimate that the log cannot pin down.


def coloured_covariance(sensitivities: Floats, residuals: Floats) -> Floats:
    """Returns the estimates' covariance, given a row of centred sensitivities for each of them.

    The fit has absorbed the slowest noise, so the residuals understate it. Each candidate spectrum
    is therefore weighed by its restricted likelihood (REML), which allows for that.
    """
    products, widths = _in_bands(sensitivities, residuals)
    spectra, deviances = _candidates(products, widths, (_ROUGH, _SMOOTH))
    powers = spectra @ widths / (residuals @ residuals + _NOTHING)
    deviances += 2 * (powers / _HIDDEN_NOISE) ** 4
    weights = np.exp((deviances.min() - deviances) / 2)
    spectrum = weights @ spectra / weights.sum()
    inverse = _inverse(sensitivities)
    return inverse @ np.tensordot(spectrum, products[:, :-1, :-1], 1) @ inverse


@dataclass(frozen=True)
class ResidualNoise:
    """The white plus low-pass spectrum that suits a model's residuals best.

    `deviance` is −2·log(likelihood) up to a constant, in the approximation of Whittle (1953).
    `weights` make each wave of a cosine transform of such noise have a variance of 1.
    """

    deviance: float
    is_white: bool
    weights: Floats

    @classmethod
    def of(cls, readings: Readings, model: Candidate) -> "ResidualNoise":
        """Tries every candidate spectrum on the residuals."""
        products, widths = _in_bands(np.empty((0, readings.t.size)), model.residuals(readings))
        powers = products[:, 0, 0] + (_EXACT * np.ptp(readings.y)) ** 2 * widths + _NOTHING
        inverses, log_determinants = _inverse_spectra(tuple(widths))
        variances = inverses @ powers / widths.sum()
        deviances = widths.sum() * np.log(variances) + log_determinants
        best = deviances.argmin()
        weights = np.repeat(np.sqrt(inverses[best] / variances[best]), widths.astype(int))
        is_white = deviances[0] < deviances[best] + _NEARLY_WHITE
        return cls(float(deviances[best]), bool(is_white), weights[: readings.t.size - 1])

    def whiten(self, signals: Floats) -> Floats:
        """Filters signals along their last axis so that this noise becomes white."""
        return dct(signals, norm="ortho")[..., 1:] * self.weights


def white_noise(readings: Readings, residuals: Floats) -> float:
    """Returns the standard deviation of the sensor's white noise, rounding included.

    Differences of neighbouring residuals hold twice its variance, and little of any slow error.
    Outliers are left out. A quiet output that rests on one reading hides its rounding, which is
    therefore the floor.
    """
    changes = np.abs(np.diff(residuals))
    # For normal noise this cut lies nearly eight standard deviations out.
    usual = changes[changes <= max(4 * np.percentile(changes, 95), 2 * readings.resolution)]
    return float(np.sqrt(max(np.mean(usual**2) / 2, readings.rounding_variance)))


def evidence(response: Floats, y: Floats) -> float:
    """Returns the likelihood-ratio statistic of this response against noise and drift alone."""
    products, widths = _in_bands(response[None] / np.linalg.norm(response), y)
    alone = _candidates(products[:, 1:, 1:], widths, (_ROUGH,))[1]
    driven = _candidates(products, widths, (_ROUGH,), restricted=False)[1]
    return float(alone.min() - driven.min())


def rounding_covariance(
    sensitivities: Floats, output: Floats, residuals: Floats, resolution: float
) -> Floats:
    """Returns the covariance that a sensor's rounding adds without showing in the residuals.

    While y rests on one reading, its error stays the same. That error is a sawtooth in y, of
    unknown phase at each reading. It cancels where y sweeps through the reading, and noise washes
    it out.
    """
    if not resolution:
        return np.zeros((len(sensitivities),) * 2)
    noise = max(np.mean(residuals**2) / resolution**2 - 1 / 12, 0)
    steps = (output - output[0]) / resolution
    readings = np.unique(np.rint(steps), return_inverse=True)[1]
    shifts = _inverse(sensitivities) @ np.hstack(
        [
            [np.bincount(readings, row * wave) for row in sensitivities]
            for wave in (np.cos(2 * np.pi * steps), np.sin(2 * np.pi * steps))
        ]
    )
    return resolution**2 / 12 * np.exp(-4 * np.pi**2 * noise) * shifts @ shifts.T


@lru_cache(maxsize=2)
def _inverse_spectra(widths: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Returns the reciprocals of a fine set of spectra, and their covariances' log-determinants."""
    spectra = _spectra(widths, (_ROUGH, _SMOOTH), 2)
    return 1 / spectra, np.log(spectra) @ widths


def _spectra(widths: tuple[float, ...], roll_offs: tuple[int, ...], fineness: int) -> Floats:
    """Lists white plus low-pass spectra, with one row for each and one column for each band."""
    waves = sum(widths)
    middles = np.cumsum(widths) - (np.array(widths) - 1) / 2
    frequencies = np.sin(np.pi / 2 * middles / waves)  # Sampled noise has its frequencies so.
    corners = np.geomspace(1 / waves, 1, fineness * _CORNERS)[:, None]
    # The low-pass part ranges from one that hardly shows to one that drowns the white noise.
    heights = np.append(0, np.logspace(-0.5, 8, fineness * _HEIGHTS))
    low_pass = np.vstack([(1 + (frequencies / corners) ** 2) ** -power for power in roll_offs])
    return (1 + heights[:, None, None] * low_pass).reshape(-1, len(widths))


def _inverse(sensitivities: Floats) -> Floats:
    ridged = sensitivities @ sensitivities.T + _RIDGE * np.eye(len(sensitivities))
    return np.linalg.inv(ridged).astype(float)


def _in_bands(shapes: Floats, signal: Floats) -> tuple[Floats, Floats]:
    """Returns each band's inner products of the shapes and the signal, and its number of waves."""
    # In a long log, a few rows mirrored at the end save most of the transform's time and memory.
    size = next_fast_len(signal.size) if signal.size > 10_000 else signal.size
    rows = [np.pad(row, (0, size - signal.size), "symmetric") for row in (*shapes, signal)]
    waves = dct(rows, norm="ortho")[:, 1:]
    edges = np.unique(np.rint(np.geomspace(1, size, _BANDS)).astype(int)) - 1
    products = [band @ band.T for band in np.split(waves, edges[1:-1], axis=1)]
    return np.array(products), np.diff(edges).astype(float)


def _candidates(
    products: Floats, widths: Floats, roll_offs: tuple[int, ...], restricted: bool = True
) -> tuple[Floats, Floats]:
    """Scales each spectrum to what the shapes leave of the signal, and returns its deviance too."""
    waves, count = widths.sum(), products.shape[1] - 1
    spectra = _spectra(tuple(widths), roll_offs, 1)
    whitened = np.tensordot(1 / spectra, products, 1)
    information = whitened[:, :-1, :-1] + _RIDGE / spectra[:, :1, None] * np.eye(count)
    information *= 1 + 1e-14 * np.eye(count)  # Rounding must not swallow the ridge.
    pull = whitened[:, :-1, -1:]
    left = whitened[:, -1, -1] - (pull * np.linalg.solve(information, pull)).sum(axis=(1, 2))
    freedom = waves - count * restricted
    variances = np.maximum(left, 1e-15 * whitened[:, -1, -1] + _NOTHING) / freedom
    deviances = freedom * np.log(variances) + np.log(spectra) @ widths
    return variances[:, None] * spectra, deviances + restricted * np.linalg.slogdet(information)[1]
