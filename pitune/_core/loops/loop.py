"""What every kind of loop can be asked, in normalised units."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.law import ControlLaw
from pitune._core.loops.criteria import SETPOINT, Goal, Limits
from pitune._core.plant import Model, Plant
from pitune._core.response.indexes import Indexes
from pitune._core.response.transients import Transients
from pitune._core.stability.margins import Margins


@dataclass(frozen=True)
class Variant:
    """The same controller on another plant. In `loop`, its gains are larger by these factors."""

    loop: "Loop"
    h_factor: float = 1
    hi_factor: float = 1


class Loop(Protocol):
    """A plant under a controller whose free gains are h and hi.

    The two gains are arrays of one shape. Every measure is infinite where they are unstable.
    """

    @property
    def plant(self) -> Plant:
        """The plant, without the controller's own delay."""

    @property
    def law(self) -> ControlLaw:
        """The control law."""

    @property
    def td(self) -> float:
        """The derivative time, so that the derivative gain is h·td."""

    @property
    def model(self) -> Model:
        """The plant with the controller's delay, reduced to first order if it is not."""

    @property
    def saturates(self) -> bool:
        """Whether PO_y comes from a nonlinear run, and so need not grow with hi."""

    @property
    def smoothed(self) -> "Loop":
        """A loop whose PO_y is a smooth bound on this one's; itself if that has no jumps.

        Dropping whole additions to the integral makes PO_y a sawtooth in the plant's parameters,
        whose highest point no search is sure to find. The bound serves a design, and is no result.
        """

    @property
    def parameters(self) -> tuple[float, ...]:
        """The plant's gain, longest lag and delay, and any more; 0 for one that it lacks."""

    def varied(self, *factors: float) -> Variant:
        """Returns the same controller on the plant with these factors on its `parameters`."""

    def response(
        self, h: Floats, hi: Floats, t: Floats, roughly: bool = False
    ) -> tuple[Floats, Floats]:
        """Returns the output y and the input v after a unit set-point step; `roughly`, to 1e-6."""

    def load_response(self, h: Floats, hi: Floats, t: Floats) -> Floats:
        """Returns the output y after a unit step at the plant's input."""

    def margins(self, h: Floats, hi: Floats) -> Margins:
        """Returns the stability margins."""

    def transients(self, h: Floats, hi: Floats) -> Transients:
        """Returns the rise and settling times, and the response to a load."""

    def settling(self, h: Floats, hi: Floats) -> Floats:
        """Returns the settling time and the undershoot along a new first axis, for hi > 0.

        The undershoot is how far below the set point y falls back, once it has reached the band.
        """

    def indexes(self, h: Floats, hi: Floats) -> Indexes:
        """Returns PO_y, PO_v and ISE."""

    def overshoots(self, h: Floats, hi: Floats, limits: Limits | None = None) -> Floats:
        """Returns PO_y and PO_v along a new first axis; with limits, exact only `NEAR` those.

        On an integrator v has no final change, so its exact PO_v is NaN.
        """

    def ise(self, h: Floats, hi: Floats) -> Floats:
        """Returns the integral of the squared error after a set-point step."""

    def load_iae(self, h: Floats, hi: Floats) -> Floats:
        """Returns the integral of the absolute error after a load step."""

    def ms(self, h: Floats, hi: Floats) -> Floats:
        """Returns the maximum sensitivity."""

    def noise_gain(self, h: Floats, hi: Floats) -> Floats:
        """Returns the standard deviation of v under white sensor noise of unit size."""

    def h_ceiling(self, limits: Limits, goal: Goal = SETPOINT) -> float:
        """Returns a bound on the h of any optimum under these limits; infinite if there is none."""

    def hi_ceiling(self, h: Floats, roughly: bool = False) -> Floats:
        """Returns a bound on the hi of any optimum with this h; 0 where no hi is stable.

        If any hi is unstable, this is the stability border, unless it is only needed `roughly`.
        """


class ContinuousLoop(ABC):
    """What the two loops of the exact solver share: a linear PI on a first-order plant."""

    weight: float
    td = 0.0
    saturates = False

    @property
    @abstractmethod
    def model(self) -> Model:
        """The plant."""

    @abstractmethod
    def ms(self, h: Floats, hi: Floats) -> Floats:
        """Returns the maximum sensitivity."""

    @property
    def plant(self) -> Plant:
        """The plant in its general form."""
        return self.model.plant

    @property
    def law(self) -> ControlLaw:
        """The control law, of which only the set-point weight is free."""
        return ControlLaw(self.weight)

    @property
    def smoothed(self) -> Self:
        """The loop itself, whose measures have no jumps."""
        return self

    def noise_gain(self, h: Floats, hi: Floats) -> Floats:
        """Returns the limit of a sampled loop's noise gain as its period vanishes, which is h."""
        return np.where(self.ms(h, hi) < np.inf, np.abs(h), np.inf)
