"""The continuous loop with a delay."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pitune._core.arrays import Floats
from pitune._core.loops.criteria import NEAR, SETPOINT, Goal, Limits
from pitune._core.loops.loop import ContinuousLoop, Variant
from pitune._core.plant import Model
from pitune._core.response.indexes import Indexes, full_peaks, window_indexes
from pitune._core.response.ise import full_ise
from pitune._core.response.steps import LOAD_STEP, DelayMap, delay_map, deviations, setpoint_step
from pitune._core.response.transients import Transients, load_iae, settling, transients
from pitune._core.stability.border import border_hi, is_stable, ultimate_gain
from pitune._core.stability.margins import Margins, margins, max_sensitivity


@dataclass(frozen=True)
class DelayLoop(ContinuousLoop):
    """The loop of section 3, with time in delays."""

    tp: float
    weight: float
    horizon: float | None = None
    leak: float = 1.0

    @property
    def model(self) -> Model:
        """The plant."""
        return Model(self.tp, 1.0, self.leak)

    def response(
        self, h: Floats, hi: Floats, t: Floats, roughly: bool = False
    ) -> tuple[Floats, Floats]:
        """Returns y and v, with the shape of the gains followed by that of the times."""
        both = deviations(self._plant, h.ravel(), hi.ravel(), setpoint_step(self.weight), t.ravel())
        z, w = both.reshape(2, *h.shape, *t.shape)
        return 1 + z, self.leak + w

    def load_response(self, h: Floats, hi: Floats, t: Floats) -> Floats:
        """Returns y after a unit step at the plant's input, shaped as in `response`."""
        z = deviations(self._plant, h.ravel(), hi.ravel(), LOAD_STEP, t.ravel())[0]
        return z.reshape((*h.shape, *t.shape))

    def margins(self, h: Floats, hi: Floats) -> Margins:
        """Returns the stability margins."""
        return margins(self.tp, h, hi, self.leak)

    def transients(self, h: Floats, hi: Floats) -> Transients:
        """Returns the transients over the full response."""
        measure = partial(transients, self._plant, weight=self.weight)
        return Transients(*self._where_stable(measure, h, hi, rows=4))

    def settling(self, h: Floats, hi: Floats) -> Floats:
        """Returns the settling time and the undershoot over the full response."""
        return self._where_stable(partial(settling, self._plant, weight=self.weight), h, hi, rows=2)

    def indexes(self, h: Floats, hi: Floats) -> Indexes:
        """Returns the indexes over the horizon."""
        if self.horizon is None:
            po_y, po_v = self.overshoots(h, hi)
            return Indexes(po_y, po_v, self.ise(h, hi))
        po_y, po_v, ise = self._window(h, hi, self.horizon)
        return Indexes(po_y, po_v if self.leak else po_v * np.nan, ise)

    def overshoots(self, h: Floats, hi: Floats, limits: Limits | None = None) -> Floats:
        """Returns PO_y and PO_v over the horizon; with limits, exact only near those."""
        if self.horizon is not None:
            return self._window(h, hi, self.horizon)[:2]
        if limits is None:
            exactly = np.array([[0, 0 if self.leak else np.inf], [np.inf, np.inf]])
            po_y, po_v = self._peaks(h, hi, exactly)
            return np.array([po_y, po_v if self.leak else po_v * np.nan])
        pair = limits.po_y, limits.po_v
        bounds = [(1, np.inf) if x is None else (x / NEAR, x * NEAR) for x in pair]
        return self._peaks(h, hi, np.transpose(bounds))

    def ise(self, h: Floats, hi: Floats) -> Floats:
        """Returns the ISE over the horizon."""
        if self.horizon is not None:
            return self._window(h, hi, self.horizon)[2]
        measure = partial(full_ise, self.tp, weight=self.weight, leak=self.leak)
        return self._where_stable(measure, h, hi)[0]

    def load_iae(self, h: Floats, hi: Floats) -> Floats:
        """Returns the load IAE over the full response."""
        return self._where_stable(partial(load_iae, self._plant), h, hi)[0]

    def ms(self, h: Floats, hi: Floats) -> Floats:
        """Returns the maximum sensitivity."""
        return max_sensitivity(self.tp, h, hi, self.leak)

    def h_ceiling(self, limits: Limits, goal: Goal = SETPOINT) -> float:
        """Returns the ultimate gain, or less where a limit says so."""
        ceiling = ultimate_gain(self.tp, self.leak)
        if limits.max_ms is not None:
            ceiling *= 1 - 1 / limits.max_ms  # The gain margin is at least Ms/(Ms - 1)
        if limits.po_v is not None and self.weight > 0 and self.leak:
            ceiling = min(ceiling, (1 + limits.po_v) / self.weight)  # v(0) = weight·h
        return ceiling

    def hi_ceiling(self, h: Floats, roughly: bool = False) -> Floats:
        """Returns an hi just inside the stability border."""
        return border_hi(self.tp, h, self.leak) * (1 - 1e-5)

    @property
    def parameters(self) -> tuple[float, ...]:
        """The gain, the lag and the delay. An integrator's slope counts as its gain."""
        return 1.0, self.tp * self.leak, 1.0

    def varied(self, *factors: float) -> Variant:
        """Returns the loop on a plant with these factors, whose own delay is its unit of time."""
        gain, lag, delay = factors
        return Variant(replace(self, tp=self.tp * lag / delay), gain, gain * delay)

    @property
    def _plant(self) -> DelayMap:
        return delay_map(self.tp, self.leak)

    def _peaks(self, h: Floats, hi: Floats, bounds: Floats) -> Floats:
        measure = partial(full_peaks, self._plant, step=setpoint_step(self.weight), bounds=bounds)
        return self._where_stable(measure, h, hi, rows=2)

    def _window(self, h: Floats, hi: Floats, horizon: float) -> Floats:
        step = setpoint_step(self.weight)
        measure = partial(window_indexes, self._plant, step=step, horizon=horizon)
        return self._where_stable(measure, h, hi, rows=3)

    def _where_stable(
        self, measure: Callable[[Floats, Floats], Floats], h: Floats, hi: Floats, rows: int = 1
    ) -> Floats:
        """Applies a measure of some rows to the stable gains, and gives the rest infinity."""
        table, stable = np.full((rows, *h.shape), np.inf), is_stable(self.tp, h, hi, self.leak)
        if stable.any():
            table[:, stable] = measure(h[stable], hi[stable])
        return table
