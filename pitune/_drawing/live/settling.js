// The settling time and the undershoot, as _core/response/transients.py defines them.

import { apply, dot, rootOf, transpose } from "./numerics.js";
import { atEnd } from "./transition.js";
import { MOST_WORK, sizeOf, valueAt, walk } from "./walk.js";

/** How far y falls back below the set point, once it has reached the settling band. */
export class Undershoot {
  depth = 0;
  crest = -Infinity;
  periodLow = -Infinity;

  constructor({ settling_band: band, least_fall: leastFall, ripples }) {
    Object.assign(this, { band, leastFall, ripples });
  }

  /** A ripple is no fall, so a y that ripples reaches a level only by holding it for a period. */
  startPeriod() {
    this.crest = Math.max(this.crest, this.periodLow);
    this.periodLow = Infinity;
  }

  /** Takes the next value of y - r. Every extremum must be among them. */
  add(error) {
    if (this.crest >= -this.band && error < this.crest - this.leastFall) {
      this.depth = Math.max(this.depth, -error);
    }
    this.periodLow = Math.min(this.periodLow, error);
    if (!this.ripples) this.crest = Math.max(this.crest, error);
  }
}

/** Returns the derivative of a Chebyshev series. */
function slopeOf(series) {
  const slope = new Array(series.length + 1).fill(0);
  for (let k = series.length - 1; k > 0; k--) slope[k - 1] = slope[k + 1] + 2 * k * series[k];
  slope[0] /= 2;
  return slope;
}

/** Follows z of the continuous loop, and looks closely only where it turns or crosses the band. */
class Approach {
  lastOutside = 0; // This counts intervals.
  work = 0;

  constructor(loop) {
    const end = atEnd(loop.z);
    const slopeAtEnd = apply(
      transpose(loop.z),
      loop.z.map((_, k) => k * k),
    );
    Object.assign(this, { loop, end, slopeAtEnd, undershoot: new Undershoot(loop.plant) });
  }

  /** Covers the 2^level intervals after the state `from`, of which `to` is the last, at `index`. */
  cover(from, to, index, level) {
    if (!level) return this.look(apply(this.loop.z, to), index);
    const [before, after] = [from, to].map((state) => dot(this.end, state));
    const side = (z) => Math.sign(z) * (Math.abs(z) > this.undershoot.band);
    const turns = dot(this.slopeAtEnd, from) * dot(this.slopeAtEnd, to) < 0;
    if (!turns && side(before) === side(after)) return this.undershoot.add(after);
    const middle = apply(this.loop.powers[level - 1], from);
    this.cover(from, middle, index - 2 ** (level - 1), level - 1);
    this.cover(middle, to, index, level - 1);
  }

  look(series, index) {
    const { undershoot, loop } = this;
    const [slope, cells, places] = [slopeOf(series), 2 * series.length, [-1]];
    const [z, rise] = [series, slope].map((terms) => (x) => valueAt(terms, x));
    for (let cell = 1, low = -1; cell <= cells; cell++) {
      const high = -Math.cos((Math.PI * cell) / cells);
      if (rise(low) * rise(high) < 0) places.push(rootOf(rise, low, high));
      low = high;
    }
    places.push(1);
    this.work += (2 * cells + 36 * places.length) * series.length;
    places.forEach((x, i) => {
      undershoot.add(z(x));
      if (Math.abs(z(x)) <= undershoot.band) return;
      const [edge, next] = [Math.sign(z(x)) * undershoot.band, places[i + 1] ?? 1];
      const enters = Math.abs(z(next)) <= undershoot.band;
      const share = (1 + (enters ? rootOf((at) => z(at) - edge, x, next) : next)) / 2;
      const { stretch } = loop.plant;
      this.lastOutside =
        index + (stretch ? Math.expm1(stretch * share) / Math.expm1(stretch) : share);
    });
  }
}

/** Returns the settling time and the undershoot of a stable loop, or null if it rings too long. */
export function settling(loop, start) {
  const approach = new Approach(loop);
  const { undershoot } = approach;
  let [previous, swing, review] = [start, 0, 8];
  for (const { state, index, level } of walk(loop, start, 1e-8)) {
    approach.cover(previous, state, index, level);
    if (approach.work > MOST_WORK) return null;
    [previous, swing] = [state, Math.max(swing, sizeOf(apply(loop.z, state)))];
    if (index < review) continue;
    // For the latter half of the time so far, z has kept well within what would change a result.
    const matters = Math.max(
      Math.min(undershoot.depth, undershoot.band),
      undershoot.leastFall / 10,
    );
    if (swing < 0.8 * matters) {
      return [loop.plant.delay + loop.interval * approach.lastOutside, undershoot.depth];
    }
    [swing, review] = [0, 2 * index];
  }
}
