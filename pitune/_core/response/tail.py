"""This module expands the late response in its dominant modes, so that cost does not grow with tp.

Once the fast modes have decayed, each signal is a sum of two exponentials, whose amplitudes are the
residues of its Laplace transform. The peak and the integral of that sum have closed forms. The
expansion is used only from a time at which it agrees with the method of steps.
"""

from dataclasses import dataclass

import numpy as np

from pitune._core.arrays import Bools, Complexes, Floats
from pitune._core.errors import TooSlow
from pitune._core.response.poles import slow_poles
from pitune._core.response.steps import DelayMap, Step

TOLERANCE = 1e-9  # The modes take over once they match the march to ten times its own error.
TAIL_START = 48  # After so many delays, a mode that is not slow has shrunk to 5e-8 or less.
_LONGEST_MARCH = 2_000_000  # Marching one loop for so many delays takes some seconds.


@dataclass(frozen=True)
class Tail:
    """The two dominant modes of each loop. A signal is the real part of Σ amplitude·exp(pole·t)."""

    poles: Complexes
    """These are indexed [loop, mode]. A complex pair is one mode."""
    amplitudes: Complexes
    """These are indexed [z or w, loop, mode], and are zero for a mode that the loop lacks."""

    def select(self, loops: np.ndarray) -> "Tail":
        """Returns the tails of some of the loops."""
        return Tail(self.poles[loops], self.amplitudes[:, loops])

    @property
    def oscillates(self) -> Bools:
        """Tells which modes [loop, mode] oscillate."""
        return self.poles.imag > 0

    @property
    def envelopes(self) -> Floats:
        """Returns a bound [z or w, loop, mode]: a mode stays below it times exp(Re pole·t)."""
        return np.where(self.oscillates, np.abs(self.amplitudes), self.amplitudes.real)

    def at(self, times: Floats, derivative: int = 0) -> Floats:
        """Returns the values [z or w, loop, time] at times that broadcast to that shape."""
        poles = self.poles[:, None]
        modes = self.amplitudes[:, :, None] * poles**derivative * np.exp(poles * times[..., None])
        return (modes[..., 0] + modes[..., 1]).real

    def misfit(self, plant: DelayMap, series: Floats, elapsed: int) -> Floats:
        """Returns each loop's largest difference from the last two delays that were marched."""
        if elapsed > _LONGEST_MARCH:
            raise TooSlow(
                f"these gains are stable, but ring for over the limit of {_LONGEST_MARCH:,} "
                "delays: they lie too close to a corner of the stable region"
            )
        fractions = plant.fractions(np.linspace(0, 1, 8))
        marched = np.einsum("ft,dstl->sldf", plant.basis(fractions), series[-2:])
        times = np.concatenate([elapsed - 2 + fractions, elapsed - 1 + fractions])
        return np.abs(marched.reshape(2, -1, times.size) - self.at(times)).max(axis=(0, 2))

    def ceiling_after(self, start: float) -> Floats:
        """Returns an upper bound [z or w, loop] on all values from `start` on."""
        return (np.maximum(self.envelopes, 0) * np.exp(self.poles.real * start)).sum(axis=-1)

    def peaks_after(self, start: float) -> Floats:
        """Returns the maximum [z or w, loop] from `start` on, if it exceeds all earlier values.

        The sum touches its envelope once a period, and an envelope of two exponentials has at most
        one maximum. So the peak is one of the oscillation's maxima next to that of the envelope.
        """
        envelope_peak = self._envelope_maximum(start)[..., None]
        frequency = self.poles.imag.max(axis=1)[:, None]
        if not frequency.any():
            return self.at(envelope_peak)[..., 0]
        # The period is 0 where no mode oscillates.
        period = 2 * np.pi / np.where(frequency > 0, frequency, np.inf)
        # The oscillation has a maximum where the phase of its slope is 90°.
        slope_phase = np.angle((self.amplitudes * self.poles * self.oscillates).sum(axis=-1))[
            ..., None
        ]
        periods_past = (frequency * envelope_peak + slope_phase - np.pi / 2) / (2 * np.pi) % 1
        times = np.maximum(envelope_peak + period * (np.arange(-1, 3) - periods_past), start)
        # The other mode shifts those maxima. Newton's method follows, in steps too short to
        # leave a maximum for its neighbour.
        poles, stride = self.poles[:, None], period / 8
        for _ in range(6):
            slopes = self.amplitudes[:, :, None] * poles * np.exp(poles * times[..., None])
            curvature = np.minimum((slopes * poles).sum(axis=-1).real, -1e-200)
            move = np.minimum(np.maximum(-slopes.sum(axis=-1).real / curvature, -stride), stride)
            times = np.maximum(times + move, start)
        return self.at(times).max(axis=-1)

    def _envelope_maximum(self, start: float) -> Floats:
        """Returns the time [z or w, loop] of the envelope's maximum, but at least `start`."""
        rates = self.poles.real
        first, second = np.moveaxis(rates * self.envelopes, -1, 0)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            maximum = np.log(-second / first) / (rates[:, 0] - rates[:, 1])
        return np.where(np.isfinite(maximum) & (maximum > start), maximum, start)


def slow_tail(plant: DelayMap, h: Floats, hi: Floats, step: Step) -> Tail:
    """Returns the two slowest modes of stable loops, with their residues as amplitudes."""
    tp, leak = 0 if plant.jumps else plant.tp, plant.leak
    kick, h, hi = step.kick(h)[:, None], h[:, None], hi[:, None]
    with np.errstate(all="ignore"):  # A stray guess may overflow, and is dropped below.
        s, slopes = slow_poles(tp, leak, h, hi)
        # The Laplace transform of z is (rest·(leak + tp·s) + (rest·h + kick)·exp(-s)) / Δ(s),
        # and w is what the plant needs to make that z.
        lag, delayed = leak + tp * s, np.exp(-s)
        z = (step.rest * lag + (step.rest * h + kick) * delayed) / slopes
        # A complex pair counts twice, as in (B.4).
        residues = np.array([z, z * lag / delayed]) * np.where(s.imag > 0, 2, 1)
    absent = ~np.isfinite(residues).all(axis=0)
    # Rounding may carry a pole on the very border across it.
    poles = np.where(absent, -1, np.minimum(s.real, -1e-200) + 1j * s.imag)
    return Tail(poles, np.where(absent, 0, residues))
