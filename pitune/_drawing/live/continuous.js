// The engine for a continuous PI on a first-order plant. Each engine is a class with `stable`,
// `measures`, `duration` and `signals`, all in normalised units.

import { settling } from "./settling.js";
import { closeLoop, peakSensitivity, squaredError } from "./transition.js";
import { absoluteError, curves, duration, overshoots } from "./walk.js";

export class ContinuousLoop {
  constructor(plant, { h, hi, weight }) {
    this.loop = closeLoop(plant, h, hi);
    this.stable = this.loop.stable;
    this.step = this.loop.start(-1, weight * h);
  }

  /** Returns the measures of a stable loop, and why any of them is missing. */
  measures(wanted) {
    const { loop } = this;
    const ise = loop.stable && squaredError(loop, this.step);
    if (!ise) return { values: {}, trouble: "undecided" };
    const values = { ise, max_ms: peakSensitivity(loop), max_noise: Math.abs(loop.h) };
    [values.po_y, values.po_v] = overshoots(loop, this.step) ?? [];
    if (wanted.includes("settling_time")) {
      [values.settling_time, values.undershoot] = settling(loop, this.step) ?? [];
    }
    if (wanted.includes("load_iae")) {
      const load = 1 + Math.abs(loop.h); // This moves y by about 1, as the tolerances assume.
      const iae = absoluteError(loop, loop.start(0, load));
      values.load_iae = iae === null ? undefined : iae / load;
    }
    return { values, trouble: Object.values(values).includes(undefined) && "rings" };
  }

  /** Estimates when the set-point step has settled or run away, and how far it can be drawn. */
  duration() {
    return duration(this.loop, this.step);
  }

  /** Returns the points of y and v after a set-point step, and of y after a load step. */
  signals(end) {
    const { loop } = this;
    const [z, w] = curves(loop, this.step, end, [loop.z, loop.w]);
    const [load] = curves(loop, loop.start(0, 1), end, [loop.z]);
    const shifted = (points, final) => points.map(([t, value]) => [t, value + final]);
    return [shifted(z, 1), shifted(w, loop.plant.leak), load];
  }
}
