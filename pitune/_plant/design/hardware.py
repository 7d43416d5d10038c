"""The loop as it is built: the controller's period and filter, and the actuator on one step."""

from dataclasses import dataclass, replace
from math import floor, inf, log10

from pitune._common import checks
from pitune._common.errors import UsageError
from pitune._core.law import AntiWindup, ControlLaw
from pitune._core.plant import Plant
from pitune._plant.design.request import Request
from pitune._plant.design.scaling import Scaling

ANTI_WINDUP = ("stop", "clamp", "none")
# The derivative's filter is this many times quicker than Td, unless it is given.
_FILTER_RATIO = 10
# A period that is assumed divides the dead time into at least so many samples. Holding u for that
# long adds at most 0.5% to the delay of a first-order PI loop, and 1.25% to that of any other.
_SAMPLES_PER_DELAY, _SAMPLES_PER_DEAD_TIME = 100, 40
_SAMPLES_PER_LAG = 1000  # This applies where there is no dead time.
_SAMPLES_PER_RISE = 20_000  # More samples at full power would be slow to simulate.


@dataclass(frozen=True)
class Hardware:
    """The controller and the actuator, in the plant's units.

    With no sample time and no step, a PI on a first-order plant is continuous and linear.
    """

    sample_time: float | None = None
    actuator: tuple[float, float] | None = None
    step: float | None = None
    u_start: float = 0.0
    anti_windup: AntiWindup = AntiWindup.STOP
    derivative_filter: float | None = None
    band: float = inf
    """Further than this from the set point, u sits at a limit and the controller is reset."""
    usual_period: float = 0.0
    """The named controller's own period, below which none is assumed."""
    delay: float = 0.0
    """The dead time that the named controller adds to the plant's."""

    @classmethod
    def checked(cls, request: Request) -> "Hardware":
        """Returns the hardware, or raises an error that names what is wrong or missing."""
        period, filter_time = (
            None if value is None else checks.number(f"`{name}`", value, low)
            for name, value, low in (
                ("sample_time", request.sample_time, -inf),
                ("derivative_filter", request.derivative_filter, 0),
            )
        )
        if period is not None and period <= 0:
            raise UsageError(f"`sample_time` must be positive, not {period:g}")
        if request.anti_windup not in (None, *ANTI_WINDUP):
            raise UsageError(
                f"`anti_windup` must be stop, clamp or none, not {request.anti_windup!r}"
            )
        missing = [f"`{x}`" for x in ("actuator", "step") if getattr(request, x) is None]
        given = [x for x in ("step", "u_start", "anti_windup") if getattr(request, x) is not None]
        if missing and (given := given + ["every_warm_up"] * request.every_warm_up):
            raise UsageError(
                f"`{given[0]}` needs {' and '.join(missing)}: saturation is simulated on one step"
            )
        if request.actuator is None:
            return cls(period, derivative_filter=filter_time)

        ends = checks.array("`actuator`", request.actuator)
        if ends.shape != (2,) or ends[0] >= ends[1]:
            raise UsageError("`actuator` must be two numbers, the lowest u and then the highest")
        (low, high), step, start = map(float, ends), request.step, request.u_start
        if step is not None and not (step := checks.number("`step`", step)):
            raise UsageError("`step` must not be 0: it is the change of the set point")
        start = low if start is None else checks.number("`u_start`", start, low, high)
        kind = AntiWindup[(request.anti_windup or "stop").upper()]
        return cls(period, (low, high), step, start, kind, filter_time)

    @property
    def saturates(self) -> bool:
        """Whether the actuator's limits are simulated."""
        return self.step is not None

    @property
    def known_period(self) -> float | None:
        """The period that was given, or else the named controller's."""
        return self.sample_time or self.usual_period or None

    def controlled(self, plant: Plant) -> Plant:
        """Returns the plant as the control law sees it, with the controller's own delay."""
        return replace(plant, delay=plant.delay + self.delay)

    def filter_time(self, td: float) -> float:
        """Returns the time constant of the derivative's filter."""
        return td / _FILTER_RATIO if self.derivative_filter is None else self.derivative_filter

    def period(self, plant: Plant, derivative: bool) -> float | None:
        """Returns the sample time, or None if the exact continuous solver serves.

        Every other loop is simulated, so if no period is known it gets a fine, round one.
        """
        simple = plant.is_first_order and not derivative
        # A derivative's noise and a firmware's delay both belong to the controller's own period.
        exact = self.sample_time or ((derivative or self.delay) and self.usual_period)
        if exact or not (self.saturates or not (simple or self.usual_period)):
            return self.known_period
        if not (plant.delay or plant.lags or plant.lead):
            if self.usual_period:
                return self.usual_period
            raise UsageError("without delay, an integrator has no time scale: give `sample_time`")
        samples = _SAMPLES_PER_DELAY if simple else _SAMPLES_PER_DEAD_TIME
        usual = Scaling.of(plant).time / (samples if plant.half_rule().delay else _SAMPLES_PER_LAG)
        rise = (self.fastest_settling(plant) or plant.delay) - plant.delay
        fine = max(usual, rise / _SAMPLES_PER_RISE)
        decade = floor(log10(fine))
        rounds = (float(f"{digit}e{decade}") for digit in (5, 2, 1))
        return max(next((x for x in rounds if x <= fine), fine), self.usual_period)

    def reach(self, scaling: Scaling) -> ControlLaw | None:
        """Returns the actuator's range in the normalised v, for a step of 1."""
        if self.actuator is None or self.step is None:
            return None
        low, high = sorted(scaling.gain * (u - self.u_start) / self.step for u in self.actuator)
        return ControlLaw(
            low=low, high=high, anti_windup=self.anti_windup, band=self.band / abs(self.step)
        )

    def fastest_settling(self, plant: Plant) -> float | None:
        """Returns the settling time at full power, if a step is simulated."""
        scaling = Scaling.of(plant)
        if (reach := self.reach(scaling)) is None:
            return None
        from pitune._core.sampled.plant import fastest_settling  # This imports SciPy.

        return scaling.time * fastest_settling(scaling.plant(plant), reach.high)

    def check_step(self, plant: Plant, model_error: float) -> None:
        """Refuses a set point that the actuator cannot hold, even on the weakest plant."""
        reach = self.reach(Scaling.of(plant))
        if reach is None or self.step is None:
            return
        if reach.high <= 0:
            way = "rise" if plant.gain * self.step > 0 else "fall"
            raise UsageError(
                f"a `step` of {self.step:g} needs u to {way}, but it starts at that limit, "
                f"{self.u_start:g}: give `u_start`, or change the step's sign"
            )
        most = reach.high * (1 - model_error)
        if not plant.integrating and most <= 1:
            where = " on the weakest plant within `model_error`" if reach.high > 1 else ""
            raise UsageError(
                f"the actuator cannot hold a `step` of {self.step:g}: at its limit, y settles "
                f"{abs(most * self.step):.4g} from its start{where}"
            )
