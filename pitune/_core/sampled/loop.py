"""The sampled loop, behind the interface that the search and the assessment use for any loop."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from math import inf, log1p, nan
from typing import Any

import numpy as np

from pitune._core.arrays import Floats, bisect, broadcast
from pitune._core.effort import remaining_effort, spend
from pitune._core.errors import TooSlow, UsageError
from pitune._core.law import STALL_SHARE, AntiWindup, ControlLaw
from pitune._core.loops.criteria import NEAR, SETPOINT, Goal, Limits
from pitune._core.loops.loop import Variant
from pitune._core.plant import Model, Plant
from pitune._core.response.indexes import Indexes
from pitune._core.response.transients import SETTLING_BAND, Transients
from pitune._core.sampled.frequency import FrequencyResponse
from pitune._core.sampled.law import Law, laws_of
from pitune._core.sampled.measures import TALLY, Tally
from pitune._core.sampled.plant import ROUNDING, STATES, SampledPlant
from pitune._core.sampled.run import Experiment, run_all
from pitune._core.sampled.tail import polynomial_basis
from pitune._core.stability.margins import Margins

MOST_DELAY_SAMPLES = 500
"""A longer delay is simulated with this many samples, and the same delay on average."""
MOST_RISE_SAMPLES = 200_000
"""The longest rise at full power that is simulated."""
MOST_RATIO = 2e9
"""The largest ratio of the delay to the period, and of a lag to their sum."""
MOST_PIECES = 30_000_000
"""The most cubic pieces in one run, which is about a second of work."""
_BATCH_EFFORT = 30_000  # Setting up a batch of runs, and the search around it, was timed at 0.8 ms.
_HI_SPAN = 64  # The border lies within this of its bound, in log hi: three lags of `MOST_RATIO`.
_LEAST_RUN = 20_000  # Any run may take so many samples, which cost a millisecond.
_NO_OVERSHOOT = 1e-11  # Less than this is rounding noise.
_SATURATED_RISES = 30  # A clamped integral can hold y back for this many rises at full power.


@dataclass(frozen=True)
class _Accuracy:
    """How closely a run is followed, and when a loop that is all but unstable is given up."""

    tolerance: float
    saturated_tolerance: float
    """The tolerance of y between the samples of a saturating step."""
    least_samples: int
    """The tail's shortcut waits this long, or less where each sample takes many pieces."""
    most_dead_times: int
    most_band_exits: int
    most_ms: float


# A search spares itself the loops that ring for long, since no optimum is among them.
# Its tolerances are those of the sampled search, and a hundredth for an overshoot of 1%. At an Ms
# of 15 ringing falls by a third in each cycle of about four dead times, and so to 1e-8 in 200.
# The shortcut costs as much as 1,500 samples; an answer waits longer, to be exact where it can.
# Near the peak of a saturating step u hardly moves, so a quarter of the pieces kept PO_y to 1e-8 at
# the optima of the benchmark.
_FOR_LIMITS = _Accuracy(1e-8, 1e-6, 1500, most_dead_times=300, most_band_exits=2, most_ms=15)
_FOR_COST = replace(_FOR_LIMITS, tolerance=1e-6)
_FOR_ANSWER = _Accuracy(
    1e-11, 1e-11, 100_000, most_dead_times=30_000, most_band_exits=50, most_ms=inf
)
_FOR_CURVES = replace(_FOR_COST, most_dead_times=30_000, most_band_exits=50, most_ms=inf)


@dataclass(frozen=True)
class SampledLoop:
    """A plant with a positive gain under a PI or PID that acts once a period.

    If the law saturates, PO_y, the two times and `response` are those of the saturating step. All
    else describes the linear loop.
    """

    plant: Plant
    law: ControlLaw
    td: float = 0.0

    def __post_init__(self) -> None:
        period = self.law.period
        dead_time = self._controlled.delay + period
        if max(dead_time / period, *(x / dead_time for x in self.plant.lags), 0) > MOST_RATIO:
            raise UsageError(
                f"`sample_time` is too short: the plant spans over {MOST_RATIO:.0e} samples"
            )
        if self.law.high <= self.plant.holding:
            raise UsageError("the actuator cannot hold the set point: give a smaller `step`")
        if self._rise > (longest := MOST_RISE_SAMPLES * self._simulated.period):
            raise UsageError(
                f"at full power this step takes {self._rise / period:.3g} samples, and with this "
                f"delay the limit is {longest / period:.3g}: give a longer sample time or a "
                "smaller step"
            )

    @cached_property
    def model(self) -> Model:
        """The first-order model that the half rule gives."""
        return Model.of(self._controlled.half_rule())

    @property
    def saturates(self) -> bool:
        """Whether PO_y comes from a nonlinear run."""
        return self.law.saturates

    @property
    def smoothed(self) -> "SampledLoop":
        """The loop whose conditional integration makes the part of an addition that fits."""
        jumps = self.saturates and self.law.anti_windup in (AntiWindup.STOP, AntiWindup.FREEZE)
        return replace(self, law=replace(self.law, envelope=True)) if jumps else self

    @property
    def parameters(self) -> tuple[float, ...]:
        """The gain, the longest lag, the delay, and then any other lags and lead."""
        longest, *others = (0.0,) * (
            self.plant.integrating or not self.plant.lags
        ) + self.plant.lags
        more = [x for x in (*others, self.plant.lead) if x]
        return self.plant.gain, longest, self._controlled.delay, *more

    def varied(self, *factors: float) -> Variant:
        """Returns the same loop on a plant with these factors on its `parameters`.

        The factor on the gain goes to the controller and the actuator, so that plants which differ
        in nothing else share their tables.
        """
        gain = factors[0]
        _, longest, delay, *more = np.multiply(self.parameters, factors).tolist()
        lead = more.pop() if self.plant.lead else 0.0
        lags = tuple(sorted(filter(None, (longest, *more)), reverse=True))
        plant = replace(self.plant, lags=lags, delay=delay, lead=lead)
        law = replace(self.law, delay=0.0, low=gain * self.law.low, high=gain * self.law.high)
        return Variant(replace(self, plant=plant, law=law), gain, gain)

    def overshoots(self, h: Floats, hi: Floats, limits: Limits | None = None) -> Floats:
        """Returns PO_y and PO_v. With limits they are rough, and inf where y never settles."""
        if limits is None:
            found = self._overshoots(h, hi, [(0, inf)] * 2, _FOR_ANSWER)
            if self.plant.integrating:
                found[1] = np.where(self._is_stable(h, hi), nan, inf)
            return found
        ranges = [
            (inf, inf) if x is None else (x / NEAR, x * NEAR) for x in (limits.po_y, limits.po_v)
        ]
        found = self._overshoots(h, hi, ranges, _FOR_LIMITS)
        found[0, ...][h > self._stalling_h] = inf
        return found

    def indexes(self, h: Floats, hi: Floats) -> Indexes:
        """Returns PO_y, PO_v and ISE."""
        po_y, po_v = self.overshoots(h, hi)
        return Indexes(po_y, po_v, self._ise(h, hi, _FOR_ANSWER))

    def ise(self, h: Floats, hi: Floats) -> Floats:
        """Returns the ISE of a set-point step."""
        return self._ise(h, hi, _FOR_COST)

    def load_iae(self, h: Floats, hi: Floats) -> Floats:
        """Returns the IAE of a load step at the time of a sample."""
        return self._load_iae(self._run(h, hi, _FOR_COST, load=1.0)[0], hi)

    def ms(self, h: Floats, hi: Floats) -> Floats:
        """Returns the maximum sensitivity."""
        return self._frequency.sensitivities(self._laws(h, hi))[0].reshape(h.shape)

    def noise_gain(self, h: Floats, hi: Floats) -> Floats:
        """Returns the standard deviation of v under white sensor noise of unit size."""
        return self._sketch(h, hi)[1]

    def margins(self, h: Floats, hi: Floats) -> Margins:
        """Returns the stability margins."""
        laws = self._laws(h, hi)
        rows = [[*vars(self._frequency.margins(laws[[i]])).values()] for i in range(len(laws))]
        return Margins(*np.reshape(np.transpose(rows), (4, *h.shape)))

    def transients(self, h: Floats, hi: Floats) -> Transients:
        """Returns the transients. The settling time is infinite if y stays off the set point."""
        target = np.ones(h.shape)
        if not hi.all():  # Proportional control is judged by the value at which it comes to rest.
            ends = self._run(h, hi, _FOR_ANSWER, self.law)[0].rest_y
            target = np.where(hi == 0, ends, 1)
        step = self._run(h, hi, _FOR_ANSWER, self.law, target=target)[0]
        load = self._run(h, hi, _FOR_ANSWER, load=1.0)[0]
        # Only at the actuator's limits can a stable loop keep moving for ever.
        moving = (load.finished == 0) | ((step.finished == 0) & (not self.saturates))
        if (moving & self._is_stable(h, hi)).any():
            raise TooSlow(
                "these gains are stable, but ring or creep for longer than the limit of "
                f"{_FOR_ANSWER.most_dead_times:,} dead times or {MOST_PIECES:.0e} simulated steps: "
                "check their units"
            )
        period, rises = self._simulated.period, step.rise_end < inf
        return Transients(
            np.where(rises, period * (step.rise_end - np.where(rises, step.rise_start, 0)), inf),
            self._settling_time(step),
            np.maximum(load.highest_y, -load.lowest_y),
            self._load_iae(load, hi),
        )

    def settling(self, h: Floats, hi: Floats) -> Floats:
        """Returns the settling time and the undershoot, both infinite if y never settles."""
        step = self._run(h, hi, _FOR_COST, self.law, target=1.0)[0]
        time = self._settling_time(step)
        return np.array([time, np.where(time < inf, step.undershoot, inf)])

    def response(
        self, h: Floats, hi: Floats, t: Floats, roughly: bool = False
    ) -> tuple[Floats, Floats]:
        """Returns y and v after a unit set-point step, shaped as the gains and then the times."""
        y, v = self._trajectories(h, hi, t, self.law, 0.0, _FOR_CURVES if roughly else _FOR_ANSWER)
        return y, v

    def load_response(self, h: Floats, hi: Floats, t: Floats) -> Floats:
        """Returns y after a unit step at the plant's input."""
        return self._trajectories(h, hi, t, self._linear, 1.0, _FOR_ANSWER)[0]

    def h_ceiling(self, limits: Limits, goal: Goal = SETPOINT) -> float:
        """Returns the ultimate gain, or less where a limit says so or y would nearly stall."""
        ceiling, po_v, max_ms = self._ultimate_gain, limits.po_v, limits.max_ms
        if max_ms is not None and not self.td:
            ceiling *= 1 - 1 / max_ms  # The gain margin is at least Ms/(Ms - 1).
        if po_v is not None and self.law.weight > 0 and self.plant.holding:
            # The first move of v is over weight·h.
            ceiling = min(ceiling, (1 + po_v) * self.plant.holding / self.law.weight)
        return min(ceiling, STALL_SHARE * self._stalling_h)

    def hi_ceiling(self, h: Floats, roughly: bool = False) -> Floats:
        """Returns an hi just inside the stability border, or one that leaves 1% of damping.

        `roughly` it may be 2% short, where loops ring for too long to be of use to a search.
        """
        ringing = np.log(100 * (self.plant.holding + h + 1e-300) / self.law.period)
        least, halvings = ringing - _HI_SPAN, 12 if roughly else 26
        border = bisect(lambda x: ~self._is_stable(h, np.exp(x)), least, ringing, halvings)
        inside = border - max(_HI_SPAN / 2 ** (halvings + 1), 1e-5)
        return np.where(self._is_stable(h, np.exp(least)), np.exp(inside), 0)

    @cached_property
    def _controlled(self) -> Plant:
        return self.law.controlled(self.plant)

    @cached_property
    def _linear(self) -> ControlLaw:
        return self.law.linear

    @property
    def _filter_time(self) -> float:
        return self.law.filter_for(self.td) if self.td else 0.0

    @property
    def _stalling_h(self) -> float:
        return self.law.stalling_h(self.plant.holding)

    @cached_property
    def _rise(self) -> float:
        """About how long y takes to rise at full power, as if the lags were one."""
        if not self.saturates:
            return 0.0
        share, lag = (
            (1 - SETTLING_BAND) / self.law.high / self.plant.gain,
            sum(self.plant.lags),
        )
        return share + lag if self.plant.integrating else -lag * log1p(-share)

    @cached_property
    def _ultimate_gain(self) -> float:
        def is_unstable(log_h: Floats) -> Any:
            return ~self._is_stable(*broadcast(np.exp(log_h), 0))

        # The bracket holds the gain of any plant within `MOST_RATIO`, and ends at 1e-6 of it.
        return float(np.exp(bisect(is_unstable, -30, 50, halvings=26)))

    @cached_property
    def _frequency(self) -> FrequencyResponse:
        return _frequency_response(self._controlled, self.law.period)

    @cached_property
    def _simulated(self) -> SampledPlant:
        return simulated_plant(self._controlled, self.law.period)

    def _laws(
        self, h: Floats, hi: Floats, period: float | None = None, law: ControlLaw | None = None
    ) -> Law:
        """Returns the laws at the loop's own period, or their match at a longer one."""
        return laws_of(law or self._linear, h.ravel(), hi.ravel(), self.td, period)

    def _sketch(self, h: Floats, hi: Floats) -> Floats:
        """Returns Ms as the grid of angles shows it, and the noise gain."""
        return self._frequency.sensitivities(self._laws(h, hi), refine=False).reshape(2, *h.shape)

    def _is_stable(self, h: Floats, hi: Floats) -> Any:
        return self.noise_gain(h, hi) < inf

    def _run(
        self,
        h: Floats,
        hi: Floats,
        accuracy: _Accuracy,
        law: ControlLaw | None = None,
        load: float = 0.0,
        target: Floats | float = 0.0,
        times: Floats | None = None,
        **peaks: Any,
    ) -> tuple[Tally, Floats]:
        """Runs a set-point step or a load step, and returns the tallies and the values at `times`.

        Without a `law`, the step is linear. Unless there are times to reach, unstable loops are
        not run, and their peaks are infinite.
        """
        plant, holding, law = self._simulated, self.plant.holding, law or self._linear
        dead_time = self.model.delay + self._filter_time + plant.period
        samples = accuracy.most_dead_times * min(dead_time / plant.period, MOST_DELAY_SAMPLES)
        samples += _LEAST_RUN + (
            _SATURATED_RISES * self._rise / plant.period if law.saturates else 0
        )
        tolerance = accuracy.saturated_tolerance if law.saturates else accuracy.tolerance
        edges, cubics, basis = _tables(plant, tolerance)
        least_pieces = int(accuracy.least_samples * len(cubics) ** 0.5)
        rest_x = np.zeros(STATES)
        rest_x[: self.plant.order] = holding
        rest_x[self.plant.order - 1] += self.plant.integrating / self.plant.gain
        step = Experiment(
            *(plant.rows, edges, cubics, basis, rest_x, holding, 1 - load, load),
            integral=holding * (1 - load) * self.law.preloaded,
            tolerance=accuracy.tolerance,
            least_pieces=least_pieces,
            most_pieces=min(int(samples * len(cubics)) + least_pieces, MOST_PIECES),
            most_effort=remaining_effort(),
            most_band_exits=accuracy.most_band_exits if times is None else 2**62,
            **peaks,
        )
        chosen = np.full(h.shape, True)
        if times is None:
            chosen = self._sketch(h, hi)[0] < accuracy.most_ms
        tallies = np.zeros(h.shape, TALLY)
        tallies["target"], tallies["rise_start"], tallies["rise_end"] = target, inf, inf
        tallies["ripples"] = plant.ripples
        tallies["highest_y"] = tallies["highest_v"] = np.where(chosen, 0, inf)
        times = np.empty(0) if times is None else times
        values, found = np.full((chosen.sum(), times.size, 2), nan), tallies[chosen]
        laws, unlimited = (self._laws(h[chosen], hi[chosen], plant.period, x) for x in (law, None))
        spend(_BATCH_EFFORT + run_all(step, laws, unlimited, found, times, values))
        tallies[chosen] = found
        return tallies.view(np.recarray), values

    def _overshoots(
        self, h: Floats, hi: Floats, ranges: list[tuple[float, float]], accuracy: _Accuracy
    ) -> Floats:
        """Returns PO_y and PO_v, each exact within its range."""
        holding = self.plant.holding
        (y_floor, y_cap), (v_floor, v_cap) = 1.0 + np.array(ranges)
        y_range = {"y_floor": y_floor, "y_cap": y_cap} if hi.all() else {}
        v_range = {"v_floor": holding * v_floor, "v_cap": holding * v_cap} if holding else {}
        v_range = v_range if hi.all() else {}

        def overshoot(tallies: Tally, signal: str) -> Floats:
            peak, end = tallies[f"highest_{signal}"], tallies[f"rest_{signal}"]
            end = np.where(hi == 0, end, holding if signal == "v" else 1)
            excess = peak / np.where(end == 0, 1, end) - 1
            lost = (tallies.finished == 0) & (accuracy is _FOR_LIMITS)
            return np.where(lost, inf, np.where(excess > _NO_OVERSHOOT, excess, 0))

        def run(law: ControlLaw | None, **wanted: Any) -> Tally:
            return self._run(h, hi, accuracy, law, peaks_only=True, **wanted)[0]

        found, wants_v = np.zeros((2, *h.shape)), v_floor < inf and holding
        v_range = v_range if wants_v else {"v_floor": inf}
        if not self.saturates:
            both = run(None, **y_range, **v_range)
            return np.array([overshoot(both, "y"), overshoot(both, "v")])
        if y_floor < inf:
            found[0] = overshoot(run(self.law, **y_range, v_floor=inf), "y")
        if wants_v:
            found[1] = overshoot(run(None, y_floor=inf, **v_range), "v")
        return found

    def _ise(self, h: Floats, hi: Floats, accuracy: _Accuracy) -> Floats:
        step = self._run(h, hi, accuracy)[0]
        ends = (step.finished > 0) & ((hi > 0) | (self.plant.integrating and self.law.weight == 1))
        return np.where(
            ends, self._controlled.delay + self._simulated.period * step.squared_error, inf
        )

    def _settling_time(self, step: Tally) -> Floats:
        # A loop that stalls has not reached its set point, however near it stops.
        target, end = step.target, step.final_y
        arrives = (target * (1 - 1e-8) <= end) & (end <= target + SETTLING_BAND)
        time = self._controlled.delay + self._simulated.period * step.last_outside
        return np.where(arrives & (step.finished > 0) & (target > 0), time, inf)

    def _load_iae(self, load: Tally, hi: Floats) -> Floats:
        ends = (load.finished > 0) & (hi > 0)
        return np.where(ends, self._simulated.period * load.absolute_error, inf)

    def _trajectories(
        self, h: Floats, hi: Floats, t: Floats, law: ControlLaw, load: float, accuracy: _Accuracy
    ) -> Floats:
        period = self._simulated.period
        arrived, held = (t.ravel() - self._controlled.delay) / period, t.ravel() / period
        # A time on a sample belongs to the period that starts there, whatever its rounding.
        moments = np.array([np.maximum(arrived, np.floor(arrived + ROUNDING)), held + ROUNDING])
        moments[1] = np.floor(moments[1])
        times, places = np.unique(np.maximum(moments, 0), return_inverse=True)
        values = self._run(h, hi, accuracy, law, load, times=times)[1]
        places = places.reshape(moments.shape)
        both = [np.where(moments[i] < 0, 0, values[:, places[i], i]) for i in (0, 1)]
        return np.reshape(both, (2, *h.shape, *t.shape))


def simulated_plant(plant: Plant, period: float) -> SampledPlant:
    """Returns the plant that is run. A longer period delays more, so its own delay is shorter."""
    held = _frequency_response(plant, period).plant
    if held.wait <= MOST_DELAY_SAMPLES + 1:
        return held
    period = (plant.delay + period / 2) / (MOST_DELAY_SAMPLES + 0.5)
    return SampledPlant(replace(plant, delay=MOST_DELAY_SAMPLES * period), period)


# A search for a PID builds many loops on the same few plants.
@lru_cache(maxsize=256)
def _frequency_response(plant: Plant, period: float) -> FrequencyResponse:
    return FrequencyResponse(SampledPlant(plant, period))


@lru_cache(maxsize=256)
def _tables(plant: SampledPlant, tolerance: float) -> tuple[Floats, Floats, Floats]:
    return *plant.cubics(tolerance), polynomial_basis(plant.wait)
