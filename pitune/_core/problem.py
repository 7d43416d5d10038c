"""The tuning problem: the loop, the limits, and the form of its answer."""

from dataclasses import astuple, dataclass
from typing import Protocol

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.indexes import Indexes, indexes
from pitune._core.ise import full_ise
from pitune._core.margins import Margins, margins, max_sensitivity
from pitune._core.stability import border_hi, ultimate_gain
from pitune._core.steps import LOAD_STEP, deviations, setpoint_step
from pitune._core.transients import Transients, transients


@dataclass(frozen=True)
class Limits:
    """Upper limits on a tuning; None lifts one."""

    po_y: float | None = None
    po_v: float | None = None
    max_ms: float | None = None

    def active(self) -> dict[str, float]:
        """The limits that are set, by name."""
        return {name: limit for name, limit in vars(self).items() if limit is not None}


@dataclass(frozen=True)
class Optimum:
    """The gains of least ISE under the limits, and their indexes."""

    h: float
    hi: float
    po_y: float
    po_v: float
    ise: float
    binding: tuple[str, ...]
    """Those of "po_y", "po_v" and "max_ms" that sit at their limit; empty in the interior.
    "stability" appears when a short horizon drives the gains to the stability border."""


class Loop(Protocol):
    """A plant under PI control, with or without delay."""

    @property
    def weight(self) -> float:
        """The set-point weight."""

    def response(self, h: Floats, hi: Floats, t: Floats) -> tuple[Floats, Floats]:
        """y and v after a unit set-point step."""

    def load_response(self, h: Floats, hi: Floats, t: Floats) -> Floats:
        """y after a unit step at the plant's input."""

    def margins(self, h: Floats, hi: Floats) -> Margins:
        """The stability margins."""

    def transients(self, h: Floats, hi: Floats) -> Transients:
        """The transients of one loop."""

    def indexes(self, h: Floats, hi: Floats, floors: tuple[float, float] = (0, 0)) -> Indexes:
        """PO_y, PO_v and ISE. An overshoot below its floor may be given as that floor."""

    def ise(self, h: Floats, hi: Floats) -> Floats:
        """The ISE alone, where that is cheaper."""

    def ms(self, h: Floats, hi: Floats) -> Floats:
        """The maximum sensitivity."""

    def h_ceiling(self, limits: Limits) -> float:
        """No optimum has a larger h."""

    def hi_ceiling(self, h: Floats) -> Floats:
        """No optimum has a larger hi; 0 where no hi is stable."""


@dataclass(frozen=True)
class DelayLoop:
    """The loop of section 3, with time in delays."""

    tp: float
    weight: float
    horizon: float | None = None

    def response(self, h: Floats, hi: Floats, t: Floats) -> tuple[Floats, Floats]:
        """y and v, with the shape of the gains followed by that of the times."""
        step = setpoint_step(self.weight)
        both = deviations(self.tp, h.ravel(), hi.ravel(), step, t.ravel())
        y, v = 1 + both.reshape(2, *h.shape, *t.shape)
        return y, v

    def load_response(self, h: Floats, hi: Floats, t: Floats) -> Floats:
        """y of one loop after a unit step at the plant's input."""
        return deviations(self.tp, h.ravel(), hi.ravel(), LOAD_STEP, t)[0, 0]

    def margins(self, h: Floats, hi: Floats) -> Margins:
        """The stability margins."""
        return margins(self.tp, h, hi)

    def transients(self, h: Floats, hi: Floats) -> Transients:
        """The transients over the full response, one loop after another."""
        table = np.empty((4, *h.shape))
        for at in np.ndindex(h.shape):
            table[:, *at] = astuple(transients(self.tp, float(h[at]), float(hi[at]), self.weight))
        return Transients(*table)

    def indexes(self, h: Floats, hi: Floats, floors: tuple[float, float] = (0, 0)) -> Indexes:
        """The indexes over the horizon."""
        return indexes(self.tp, h, hi, self.weight, self.horizon, floors)

    def ise(self, h: Floats, hi: Floats) -> Floats:
        """The ISE over the horizon."""
        if self.horizon is None:
            return full_ise(self.tp, h, hi, self.weight)
        return self.indexes(h, hi).ise

    def ms(self, h: Floats, hi: Floats) -> Floats:
        """The maximum sensitivity."""
        return max_sensitivity(self.tp, h, hi)

    def h_ceiling(self, limits: Limits) -> float:
        """The ultimate gain, or less where a limit says so."""
        ceiling = ultimate_gain(self.tp)
        if limits.max_ms is not None:
            ceiling *= 1 - 1 / limits.max_ms  # the gain margin is at least Ms/(Ms - 1)
        if limits.po_v is not None and self.weight > 0:
            ceiling = min(ceiling, (1 + limits.po_v) / self.weight)  # v(0) = weight·h
        return ceiling

    def hi_ceiling(self, h: Floats) -> Floats:
        """Just inside the stability border."""
        return border_hi(self.tp, h) * (1 - 1e-5)


def measure(loop: Loop, limits: Limits, h: Floats, hi: Floats) -> dict[str, Floats]:
    """The quantity that each active limit applies to; far below its limit, only roughly."""
    names = limits.active()
    # A quarter of each limit; an overshoot that has no limit gets a floor of 1.
    floors = names.get("po_y", 4.0) / 4, names.get("po_v", 4.0) / 4
    overshoots = vars(loop.indexes(h, hi, floors)) if names.keys() & {"po_y", "po_v"} else {}
    return {name: loop.ms(h, hi) if name == "max_ms" else overshoots[name] for name in names}
