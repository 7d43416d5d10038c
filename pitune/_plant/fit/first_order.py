"""The global least-squares fit of a first-order plus dead time (FOPDT) model.

It needs no starting guess: a survey covers every delay, and the best few basins are polished.
"""

from dataclasses import replace

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from pitune._core.arrays import Floats, local_maxima
from pitune._plant.fit.candidate import Candidate, fastest_rate, longest_delay, polish
from pitune._plant.fit.readings import Readings

_CELLS = 8192  # A survey's grid has about so many points, whose FFT takes under a millisecond.
_CELLS_PER_SAMPLE = 3  # A fast plant's error has a dip between each two samples.
_LOG_RATE_STEP = 0.5  # Neighbouring time constants of the survey differ by a factor of 1.65.
_STARTS = 3  # A periodic input repeats each basin, so the neighbours of the best are polished too.
# Over x time constants a lag's step response falls short of a ramp by x/2: here by 0.5% and 5%.
_NO_BEND, _SLIGHT_BEND = 0.01, 0.1
_AS_GOOD = 1.01  # An integrator whose RMSE is within this factor ties with the lag.


def search(readings: Readings) -> Candidate:
    """Finds the global optimum. For a long log it is that of a sample of the rows."""
    first_move, length = readings.u.times[0], readings.t[-1] - readings.t[0]
    step = readings.sample_time
    starts = _survey(readings, max(step / _CELLS_PER_SAMPLE, length / _CELLS))
    if length / _CELLS > step:  # That grid is too coarse for a fast plant, so look closely as well.
        near = readings.rows(np.abs(readings.t - first_move) < _CELLS * step)
        starts += _survey(near, step) if near.t.size and near.span > 0 else []
    sample = readings.thinned()
    starts.sort(key=lambda start: np.std(start.projected(sample)[1]))
    models = [polish(sample, start) for start in starts[:_STARTS]]
    best = min(models, key=lambda model: model.rmse(sample))
    # The error has a kink wherever the delayed input passes a row, and may dip again beyond it.
    delays = [delay for delay in (best.delay - step / 2, best.delay + step / 2) if delay > 0]
    models = [best, *(polish(sample, replace(best, delay=delay)) for delay in delays)]
    return min(models, key=lambda model: model.rmse(sample))


def lag_or_integrator(readings: Readings, best: Candidate, bounded: bool) -> Candidate:
    """Returns the integrator if the log cannot tell it from the best lag, and otherwise the lag."""
    time_constants = best.rate * readings.span
    if bounded and time_constants > _NO_BEND:
        return best
    integrator = polish(readings, replace(best, rate=0), fixed=["rate"])
    as_good = integrator.rmse(readings) < _AS_GOOD * best.rmse(readings)
    return integrator if as_good or time_constants < _SLIGHT_BEND else best


def _survey(readings: Readings, cell: float) -> list[Candidate]:
    """Finds the rates and delays of the deepest basins, on a grid of times `cell` apart.

    A response z explains cov(y, z)²/var(z) of the sum of squares. Each sum in that is a
    correlation with z, so an FFT gives it for every delay at once.
    """
    u = readings.u.until(readings.t[-1])
    origin = min(readings.t[0], u.times[0])
    cell = max(cell, (readings.t[-1] - origin) / (2 * _CELLS))
    cells = np.rint((readings.t - origin) / cell).astype(int)
    size = next_fast_len(2 * int(cells[-1] + 1), real=True)
    counts = rfft(np.bincount(cells), size)
    outputs = rfft(np.bincount(cells, readings.y - readings.y.mean()), size)
    grid = origin + cell * np.arange(cells[-1] + 1)
    delays = grid[grid - origin <= longest_delay(readings)] - origin

    def explained(rate: float) -> Floats:
        (z,) = u.responses([rate], grid)
        plain, squared = rfft([z, z * z], size).conj()
        sums = irfft([counts * plain, counts * squared, outputs * plain], size)
        sum_z, sum_zz, sum_yz = sums[:, : delays.size]
        variance = sum_zz - sum_z**2 / cells.size
        rounding = 1e-10 * sum_zz.max() + np.finfo(float).tiny
        return sum_yz**2 / np.maximum(variance, rounding)

    top = np.arcsinh(fastest_rate(readings) * readings.span)
    rates = np.sinh(np.arange(0, top, _LOG_RATE_STEP)) / readings.span
    table = np.array([explained(rate) for rate in rates])  # There is one row for each rate.
    by_delay = table.max(axis=0)
    peaks = np.flatnonzero(local_maxima(by_delay))
    best = peaks[np.argsort(-by_delay[peaks])[:_STARTS]]
    return [Candidate(float(rates[table[:, x].argmax()]), float(delays[x])) for x in best]
