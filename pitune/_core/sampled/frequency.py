"""Stability, sensitivity, noise and margins of the sampled loop, from its frequency response.

On the unit circle z = exp(i·angle) the open loop is F = C·G, where G is the held plant and

    C = kp + ki·z/(z - 1) + kd·(1 - smoothing)·(z - 1)/(z - smoothing)

By Nyquist's criterion the loop is stable if F does not encircle -1, and Ms is one over its least
distance from that point. Both are read off a grid of angles, refined at each close approach.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, pi

import numpy as np

from pitune._core.arrays import Bools, Complexes, Floats, Indices, Values, bisect
from pitune._core.effort import spend
from pitune._core.sampled.compiled import compiled, subroutine
from pitune._core.sampled.law import Law
from pitune._core.sampled.plant import SampledPlant
from pitune._core.stability.margins import Margins

# Once the delay has turned F by this many radians, its size hardly changes within a turn. Each turn
# then passes the negative real axis, so F can be taken to lie there.
_MANY_TURNS = 40.0
_SWEEP_EFFORT = 250  # One law takes 6 µs, or twice that if refined, and setting up a batch 60 µs.
_GOLDEN = (5**0.5 - 1) / 2
_LONGEST_DELAY = 1e18  # A delay margin of more periods than this counts as infinite.


@dataclass(frozen=True)
class FrequencyResponse:
    """A sampled plant on a grid of angles up to half the sampling rate."""

    plant: SampledPlant

    @property
    def angles(self) -> Floats:
        """The angles of the grid."""
        return self._grid[0]

    @cached_property
    def _grid(self) -> tuple[Floats, Complexes, Complexes]:
        """The angles, z - 1 and G. The grid is dense wherever the plant's phase can change."""
        plant, wait = self.plant.plant, self.plant.wait
        slowest = max(wait, *(abs(x) / self.plant.period for x in (plant.lead, *plant.lags)))
        low, turn = 0.01 / slowest, min(0.2 / wait, pi / 48)
        even = np.arange(8 * turn, min(_MANY_TURNS / wait, pi - turn / 2), turn)
        # A step turns the delay's phase by at most 0.2 radians, and a lag's by 0.06. Below the
        # plant's slowest corner only the integral's phase is left, and eight decades are sketched.
        angles = np.concatenate(
            [
                low * 1.6 ** np.arange(-40, 0),
                np.geomspace(low, even[0], int(np.log(even[0] / low) / 0.12))[:-1],
                even,
                np.geomspace(even[-1], pi, 2 + int(np.log(pi / even[-1]) / 0.06))[1:],
            ]
        )
        changes = np.expm1(1j * angles)
        return angles, changes, _held(self.plant.rows, changes) * np.exp(-1j * wait * angles)

    def sensitivities(self, laws: Law, refine: bool = True) -> Floats:
        """Returns Ms and the noise gain of each law, as rows that are infinite if it is unstable.

        The noise gain is the standard deviation of v under white sensor noise of unit size.
        Without `refine`, only whether they are finite is exact.
        """
        spend(_SWEEP_EFFORT * ((1 + refine) * len(laws) + 10))
        held, found = self.plant, np.empty((2, len(laws)))
        _sweep_all(
            held.rows, float(held.wait), held.plant.holding, *self._grid, laws, refine, found
        )
        return found

    def margins(self, laws: Law) -> Margins:
        """Returns the four margins of the first law. The gain margin is that for a higher gain."""
        law, wait, ms = laws[0], self.plant.wait, self.sensitivities(laws)[0, 0]
        angles = np.union1d(np.geomspace(1e-60, self._grid[0][0], 200), self._grid[0])

        def undelayed(angle: Floats) -> Complexes:
            change = np.expm1(1j * angle)
            return _controller(law, change) * _held(self.plant.rows, change) / (1 + change)

        responses = undelayed(angles)
        sizes, phases = np.abs(responses), np.unwrap(np.angle(responses))
        phases -= 2 * pi * (phases[0] > pi / 2)  # A double integrator starts at -180°, not 180°.

        def spare_phase(angle: Floats, cells: Values) -> Floats:
            """Returns π plus the phase of F, unwrapped from the grid's points `cells`."""
            turned = np.angle(undelayed(angle) * responses[cells].conj())
            return pi + phases[cells] + turned - (wait - 1) * angle

        def within(cells: Indices, is_past: Callable[[Floats], Bools]) -> Floats:
            return bisect(is_past, angles[cells], angles[cells + 1], halvings=36)

        cells = np.flatnonzero((sizes[:-1] > 1) & (sizes[1:] <= 1))
        crossovers = within(cells, lambda x: np.abs(undelayed(x)) <= 1)
        if sizes[-1] > 1:
            cells, crossovers = np.append(cells, -1), np.append(crossovers, pi)
        spare = spare_phase(crossovers, cells)
        delay = (spare / crossovers).min(initial=inf)
        delay = self._delay_margin(laws, delay) if ms < inf else min(delay, 0)

        # F is real at half the sampling rate, and at each further turn of its phase past -180°.
        turns = np.floor((spare_phase(angles, slice(None)) + 1e-12) / (2 * pi))
        cells = np.flatnonzero(turns[1:] < turns[:-1])
        levels = 2 * pi * turns[cells]
        ends = within(cells, lambda x: spare_phase(x, cells) < levels)
        ends = np.append(ends, [pi] * bool(responses[-1].real * (-1) ** (wait - 1) < 0))
        peaks = np.abs(undelayed(ends))
        largest = peaks[peaks < 1].max(initial=0) if ms < inf else peaks[:1].max(initial=0)
        gain = 1 / largest if largest else inf
        return Margins(gain, np.degrees(spare.min(initial=inf)), delay * self.plant.period, ms)

    def _delay_margin(self, laws: Law, estimate: float) -> float:
        """Returns the least extra delay, in periods, that makes the loop unstable.

        Part of a period's delay also changes the size of G, so the phase margin only estimates it.
        """
        plant, period = self.plant.plant, self.plant.period

        def is_stable(extra: float) -> bool:
            later = SampledPlant(replace(plant, delay=plant.delay + extra * period), period)
            return bool(FrequencyResponse(later).sensitivities(laws, refine=False)[0, 0] < inf)

        if estimate > _LONGEST_DELAY:
            return inf
        if estimate > 1e4:  # The estimate errs by far less than a period.
            return estimate
        low, high = 0.0, max(estimate - 2, 0.05)
        while is_stable(high):
            low, high = high, high + (0.05 if high < 2 else 0.25 if high < estimate + 2 else high)
            if high > _LONGEST_DELAY:
                return inf
        while high - low > 1e-7 * high:
            middle = (low + high) / 2
            low, high = (middle, high) if is_stable(middle) else (low, middle)
        return (low + high) / 2


@subroutine
def _held(rows: Floats, change: Values) -> Values:
    """Returns G without its wait, for z - 1 = change, by forward substitution along the lags."""
    x0 = rows[0, 3] / (change - rows[0, 0])
    x1 = (rows[1, 3] + rows[1, 0] * x0) / (change - rows[1, 1])
    x2 = (rows[2, 3] + rows[2, 0] * x0 + rows[2, 1] * x1) / (change - rows[2, 2])
    return rows[3, 0] * x0 + rows[3, 1] * x1 + rows[3, 2] * x2 + rows[3, 3]


@subroutine
def _controller(law: Law, change: Values) -> Values:
    """Returns C for z - 1 = change. It avoids complex division, which is slow."""
    inverse = change.conjugate() * (1 / (change.real**2 + change.imag**2))
    lag = change + (1 - law.smoothing)
    filtered = change * lag.conjugate() * ((1 - law.smoothing) / (lag.real**2 + lag.imag**2))
    return law.kp + law.ki * (1 + inverse) + law.kd * filtered


@subroutine
def _distance(rows: Floats, wait: float, law: Law, angle: float) -> complex:
    """Returns 1 + F at any angle."""
    change = complex(-2 * np.sin(angle / 2) ** 2, np.sin(angle))
    undelayed = _controller(law, change) * _held(rows, change)
    if wait * angle > _MANY_TURNS:
        return complex(1 - abs(undelayed), 0.0)
    return 1 + undelayed * complex(np.cos(wait * angle), -np.sin(wait * angle))


@subroutine
def _closest(rows: Floats, wait: float, law: Law, low: float, high: float) -> complex:
    """Finds the value of 1 + F that is nearest to 0 between two angles, by golden section."""
    inner = low + _GOLDEN * (high - low)
    least = _distance(rows, wait, law, inner)
    for _ in range(30):  # This leaves 5e-7 of the bracket, and the square of that in Ms.
        trial = low + high - inner
        value = _distance(rows, wait, law, trial)
        if value.real**2 + value.imag**2 < least.real**2 + least.imag**2:
            inner, least, trial = trial, value, inner
        low, high = (trial, high) if trial < inner else (low, trial)
    return least


@compiled
def _sweep_all(
    rows: Floats,
    wait: float,
    holding: float,
    angles: Floats,
    changes: Complexes,
    plant: Complexes,
    laws: Law,
    refine: bool,
    found: Floats,
) -> None:
    count = len(angles)
    curve, squares = np.empty(count, np.complex128), np.empty(count)
    for n in range(len(laws)):
        law, variance, last_power, encircles = laws[n], 0.0, 0.0, False
        for i in range(count):
            controller = _controller(law, changes[i])
            point = 1 + controller * plant[i]
            squares[i] = mean_square = point.real**2 + point.imag**2
            if wait * angles[i] > _MANY_TURNS:
                size = abs(point - 1)
                point, squares[i], mean_square = (
                    complex(1 - size, 0.0),
                    (1 - size) ** 2,
                    1 - size**2,
                )
                encircles |= size >= 1
            curve[i] = point
            # By Parseval's theorem, the variance of v is the mean of |C/(1 + F)|² over all angles.
            power = (controller.real**2 + controller.imag**2) / mean_square
            variance += (power + last_power) / 2 * (angles[i] - angles[i - 1] if i else 0.0)
            last_power = power

        least = 1.0
        for i in range(count):
            left, right = max(i - 1, 0), min(i + 1, count - 1)
            if squares[i] <= squares[left] and squares[i] <= squares[right]:
                reach = max(abs(curve[left] - curve[i]), abs(curve[right] - curve[i]))
                least = min(least, np.sqrt(squares[i]))
                if np.sqrt(squares[i]) - reach < (least if refine else 0.0):
                    point = _closest(rows, wait, law, angles[left], angles[right])
                    least = min(least, abs(point))
                    if 0 < i < count - 1:  # The curve then passes -1 on its true side.
                        curve[i] = point

        # The curve comes in from the positive real axis, and turns clockwise to its first point.
        turns = int(curve[0].real < 0 and curve[0].imag > 0)
        for i in range(1, count):
            a, b = curve[i - 1], curve[i]
            if (a.imag > 0) != (b.imag > 0):
                crossing = a.real + (b.real - a.real) * a.imag / (a.imag - b.imag)
                turns += (crossing < 0) * (1 if b.imag > 0 else -1)
        restores = law.ki > 0 or (law.ki == 0 and law.kp + holding > 0)
        stable = restores and turns == 0 and not encircles and curve[-1].real > 0
        found[0, n] = 1 / least if stable else np.inf
        found[1, n] = np.sqrt(variance / np.pi) if stable else np.inf
