"""The loop without delay (section 2, appendix A), in closed form.

Time is in units of Tp, and hi = h/ti. Measured from their final values, y and v both obey

    x'' + (leak + h)·x' + hi·x = 0
"""

from dataclasses import dataclass

import numpy as np

from pitune._core.arrays import Bools, Floats, bisect
from pitune._core.loops.criteria import SETPOINT, Goal, Limits
from pitune._core.loops.loop import ContinuousLoop, Variant
from pitune._core.plant import Model
from pitune._core.response.indexes import Indexes
from pitune._core.response.peaks import NEGLIGIBLE
from pitune._core.response.transients import RISE_LEVELS, SETTLING_BAND, Transients
from pitune._core.stability.border import crossover_squares
from pitune._core.stability.margins import NO_INTEGRAL, Margins


@dataclass(frozen=True)
class _Motion:
    """x(t) = exp(-a·t)·(start·cos(b·t) + (slope + a·start)·sin(b·t)/b), for b² of any sign."""

    a: Floats
    hi: Floats
    start: Floats | float
    slope: Floats | float

    @property
    def b_squared(self) -> Floats:
        return self.hi - self.a**2  # (A.3)

    @property
    def b(self) -> Floats:
        return np.maximum(np.sqrt(np.abs(self.b_squared)), 1e-100)  # Critical damping is the limit.

    def at(self, t: Floats) -> Floats:
        a, b, swings = self.a, self.b, self.b_squared > 0
        # Overdamped, cosh and sinh are written about the slow pole, so nothing overflows.
        fading = np.expm1(-2 * b * t)
        cosine = np.where(swings, np.cos(b * t), 1 + fading / 2)
        sine = np.where(swings, np.sin(b * t), -fading / 2) / b
        decay = np.exp(-np.where(swings, a, self.hi / (a + b)) * t)
        return decay * (self.start * cosine + (self.slope + a * self.start) * sine)

    def first_turn(self) -> Floats:
        """Returns the first t ≥ 0 with x' = 0, or 0 if x never turns."""
        pull = self.a * self.slope + self.hi * self.start
        with np.errstate(divide="ignore", invalid="ignore"):
            overdamped = np.arctanh(self.b * self.slope / pull) / self.b
        # (A.8) prints the one-argument arctangent, which takes the wrong branch for h < 1.
        underdamped = np.arctan2(self.b * self.slope, pull) % np.pi / self.b
        overdamped = np.where(np.isfinite(overdamped) & (overdamped > 0), overdamped, 0)
        return np.where(self.b_squared > 0, underdamped, overdamped)

    def half_period(self) -> Floats:
        """Returns the time between turns, or 0 if x turns once at most."""
        return np.where(self.b_squared > 0, np.pi / self.b, 0)

    def peak(self) -> Floats:
        turn = self.first_turn()
        crests = self.at(np.stack([0 * turn, turn, turn + self.half_period()])).max(axis=0)
        return np.where(crests > NEGLIGIBLE, crests, 0)


def damping_border_ti(h: Floats) -> Floats:
    """Returns Γd, the ti above which the response is overdamped."""
    return 4 * h / (1 + h) ** 2


def printed_po_v(h: float, ti: float) -> float:
    """Evaluates (A.8) exactly as printed, for the report to set beside the true value."""
    a = (1 + h) / 2
    b = np.sqrt(h / ti - a**2)
    return float(np.exp(-a / b * np.arctan(b / (a - 1))) * np.hypot(1 - a, b))


@dataclass(frozen=True)
class DelayFreeLoop(ContinuousLoop):
    """The loop of section 2. An exact search finds point B for weight 0, else the least ISE."""

    weight: float
    leak: float = 1.0

    @property
    def model(self) -> Model:
        """The plant."""
        return Model(1.0, 0.0, self.leak)

    def _motions(self, h: Floats, hi: Floats) -> tuple[_Motion, _Motion]:
        a, kick = (self.leak + h) / 2, self.weight * h
        return _Motion(a, hi, -1, kick), _Motion(a, hi, kick - self.leak, hi - h * kick)

    def _load_motion(self, h: Floats, hi: Floats) -> _Motion:
        return _Motion((self.leak + h) / 2, hi, 0, 1)

    def _stable(self, h: Floats, hi: Floats) -> tuple[Bools, Floats, Floats]:
        """Returns where (A.1) is stable, and the gains with a harmless 1 wherever it is not."""
        stable = (h > -self.leak) & (hi > 0)
        return stable, np.where(stable, h, 1), np.where(stable, hi, 1)

    def response(
        self, h: Floats, hi: Floats, t: Floats, roughly: bool = False
    ) -> tuple[Floats, Floats]:
        """Returns y and v after a unit set-point step, by (A.2) and (A.4)."""
        y, v = self._motions(h, hi)
        return 1 + y.at(t), self.leak + v.at(t)

    def load_response(self, h: Floats, hi: Floats, t: Floats) -> Floats:
        """Returns y after a unit step at the plant's input."""
        return self._load_motion(h, hi).at(t)

    def indexes(self, h: Floats, hi: Floats) -> Indexes:
        """Evaluates (A.7) to (A.9), extended to any damping and weight."""
        po_y, po_v = self.overshoots(h, hi)
        return Indexes(po_y, po_v, self.ise(h, hi))

    def overshoots(self, h: Floats, hi: Floats, limits: Limits | None = None) -> Floats:
        """Returns PO_y and PO_v, exact whatever the limits."""
        stable, h, hi = self._stable(h, hi)
        po_y, po_v = np.where(stable, [x.peak() for x in self._motions(h, hi)], np.inf)
        return np.array([po_y, po_v if self.leak else np.nan + po_v])

    def ise(self, h: Floats, hi: Floats) -> Floats:
        """Returns the ISE, which for weight 0 is (A.9)."""
        stable, h, hi = self._stable(h, hi)
        offset = self.leak + (1 - self.weight) * h
        return np.where(stable, (hi + offset**2) / (2 * hi * (self.leak + h)), np.inf)[()]

    def load_iae(self, h: Floats, hi: Floats) -> Floats:
        """Returns the load IAE. The areas between zeros alternate, shrink alike and sum to 1/hi."""
        stable, h, hi = self._stable(h, hi)
        load = self._load_motion(h, hi)
        net_share = np.where(load.b_squared > 0, np.tanh(load.a * load.half_period() / 2), 1)
        return np.where(stable, 1 / hi / net_share, np.inf)

    def ti_of_ise(self, h: Floats, ise: float) -> Floats:
        """Returns Γi, the ti that gives this ISE. It is negative where none reaches so low."""
        return h * (2 * ise * (1 + h) - 1) / (1 + (1 - self.weight) * h) ** 2

    def ms(self, h: Floats, hi: Floats) -> Floats:
        """Returns the peak of |S|² = x(x + leak²)/(x² + p·x + hi²) over x = ω², or 1."""
        stable, h, hi = self._stable(h, hi)
        leak2, damping2 = self.leak**2, (self.leak + h) ** 2
        room = leak2 - (damping2 - 2 * hi)  # leak² - p
        with np.errstate(divide="ignore", invalid="ignore"):
            x = (hi**2 + hi * np.sqrt(hi**2 + leak2 * room)) / room
            peak = np.sqrt(x * (x + leak2) / ((hi - x) ** 2 + damping2 * x))
        return np.where(stable, np.where(room > 0, peak, 1), np.inf)

    def margins(self, h: Floats, hi: Floats) -> Margins:
        """Returns the margins. For positive h and hi, the phase never reaches -180°."""
        never_crosses = (hi == 0) & (np.abs(h) <= self.leak)
        hi = np.where(hi == 0, NO_INTEGRAL, hi)
        crossover = np.sqrt(crossover_squares(1, h, hi, self.leak)[0])
        phase = np.arctan2(h * crossover, hi) + np.arctan2(self.leak, crossover)
        phase = np.where(never_crosses, np.inf, phase)[()]
        gain = np.where(self._stable(h, hi)[0], np.inf, 0)[()]
        return Margins(gain, np.degrees(phase), phase / crossover, self.ms(h, hi)[()])

    def transients(self, h: Floats, hi: Floats) -> Transients:
        """Returns the transients, whose times come from bisection where y is monotonic."""
        stable, h, hi = self._stable(h, hi)
        y = self._motions(h, hi)[0]
        turn, half_period = y.first_turn(), y.half_period()
        rings, forever = half_period > 0, turn + 100 * y.a / hi
        crest = np.where(turn > 0, turn, np.where(rings, half_period, forever))
        levels = np.reshape(RISE_LEVELS, (2,) + (1,) * h.ndim) - 1
        start, end = bisect(lambda t: y.at(t) > levels, 0 * levels, crest)

        # From the last turn outside the band, y runs monotonically into it.
        shrink = np.where(rings, y.a * half_period, 1)  # This is the logarithmic decrement.
        outside = np.log(np.maximum(np.abs(y.at(crest)), 1e-300) / SETTLING_BAND)
        low = np.where(outside > 0, crest + half_period * np.floor(outside / shrink), 0)
        high = np.where(outside > 0, np.where(rings, low + half_period, forever), crest)
        side = np.sign(y.at(low))
        settled = bisect(lambda t: side * y.at(t) < SETTLING_BAND, low, high)

        found = end - start, settled, self._load_motion(h, hi).peak(), self.load_iae(h, hi)
        return Transients(*np.where(stable, found, np.inf))

    def settling(self, h: Floats, hi: Floats) -> Floats:
        """Returns the settling time and the undershoot, which is the trough after y's peak."""
        time = self.transients(h, hi).settling_time
        stable, h, hi = self._stable(h, hi)
        y = self._motions(h, hi)[0]
        trough = y.peak() * np.exp(-y.a * y.half_period()) * (y.b_squared > 0)
        return np.array([time, np.where(stable, trough, np.inf)])

    @property
    def parameters(self) -> tuple[float, ...]:
        """The gain, the lag and the delay. An integrator's slope counts as its gain."""
        return 1.0, self.leak, 0.0

    def varied(self, *factors: float) -> Variant:
        """Returns the loop on a plant with these factors, whose own lag is its unit of time."""
        gain, lag, _ = factors
        return Variant(self, gain, gain * lag)

    def h_ceiling(self, limits: Limits, goal: Goal = SETPOINT) -> float:
        """Returns a bound on h, which without delay only the limit on PO_v can set."""
        if limits.po_v is None or not self.leak:
            return np.inf
        if self.weight > 0:
            return (1 + limits.po_v) / self.weight  # v(0) = weight·h
        if goal.on_load:  # Point B is a choice among responses to the set point.
            return np.inf
        if goal.is_time:
            # The least time lies near B, where h < 4·(1 + po_v). Only as po_v vanishes does it move
            # to an endless h, which this one matches to 0.3%.
            return 100 * (1 + limits.po_v)
        return 1.0 if limits.po_y is None else self._point_b_gain(limits.po_y, limits.po_v)

    def _point_b_gain(self, po_y: float, po_v: float) -> float:
        """Returns the h at which Γy meets Γv, but at least 1.

        With weight 0 the allowed region runs on to infinite gains, along Γv with no overshoot in
        y. The paper's design stops at B, the last point that uses the whole of both limits. As
        po_y is loosened, that point slides to h = 0 and vanishes.
        """
        decrement = np.log(min(po_y, 1 - 1e-9)) if po_y > 0 else -1e100
        hi_per_a_squared = 1 + (np.pi / decrement) ** 2  # (A.7) solved for b

        def breaks_po_v(log_h: Floats) -> Bools:
            h = np.exp(log_h)
            return self.indexes(h, hi_per_a_squared * ((1 + h) / 2) ** 2).po_v > po_v

        return float(np.exp(bisect(breaks_po_v, 0, 30)))

    def hi_ceiling(self, h: Floats, roughly: bool = False) -> Floats:
        """Returns the hi of a damping ratio of 0.0005, since any hi is stable."""
        return 1e6 * (self.leak + h) ** 2
