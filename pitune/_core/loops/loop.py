"""What every kind of loop can be asked, in normalised units."""

from dataclasses import dataclass
from typing import Protocol

from pitune._core.arrays import Floats
from pitune._core.loops.criteria import Limits
from pitune._core.model import Model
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
    def model(self) -> Model:
        """The plant, reduced to first order if it is not."""

    @property
    def weight(self) -> float:
        """The set-point weight."""

    @property
    def saturates(self) -> bool:
        """Whether PO_y comes from a nonlinear run, and so need not grow with hi."""

    @property
    def parameters(self) -> tuple[float, ...]:
        """The plant's gain, longest lag and delay, and any more; 0 for one that it lacks."""

    def varied(self, *factors: float) -> Variant:
        """Returns the same controller on the plant with these factors on its `parameters`."""

    def response(self, h: Floats, hi: Floats, t: Floats) -> tuple[Floats, Floats]:
        """Returns the output y and the input v after a unit set-point step."""

    def load_response(self, h: Floats, hi: Floats, t: Floats) -> Floats:
        """Returns the output y after a unit step at the plant's input."""

    def margins(self, h: Floats, hi: Floats) -> Margins:
        """Returns the stability margins."""

    def transients(self, h: Floats, hi: Floats) -> Transients:
        """Returns the rise and settling times, and the response to a load."""

    def indexes(self, h: Floats, hi: Floats) -> Indexes:
        """Returns PO_y, PO_v and ISE. On an integrator v has no final change, and PO_v is NaN."""

    def overshoots(self, h: Floats, hi: Floats, limits: Limits) -> Floats:
        """Returns PO_y and PO_v along a new first axis, exact only `NEAR` their limits."""

    def ise(self, h: Floats, hi: Floats) -> Floats:
        """Returns the integral of the squared error after a set-point step."""

    def load_iae(self, h: Floats, hi: Floats) -> Floats:
        """Returns the integral of the absolute error after a load step."""

    def ms(self, h: Floats, hi: Floats) -> Floats:
        """Returns the maximum sensitivity."""

    def h_ceiling(self, limits: Limits) -> float:
        """Returns a bound on the h of any optimum under these limits; infinite if there is none."""

    def hi_ceiling(self, h: Floats) -> Floats:
        """Returns a bound on the hi of any optimum with this h; 0 where no hi is stable."""
