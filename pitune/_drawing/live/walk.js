// Follows the continuous loop through time, for its overshoots, its IAE and its curves.

import { apply, dot, highestOf, rootOf, transpose } from "./numerics.js";
import { atEnd } from "./transition.js";

const NEGLIGIBLE = 1e-9;
export const MOST_WORK = 3e7; // One measure may take so many multiplications, which is a few frames.
const MOST_DRAWN = 1200; // A curve has fewer pixels than this many intervals.
const EIGHTH_DIFFERENCE = [1, -8, 28, -56, 70, -56, 28, -8, 1];
const CONFIRMATIONS = 3; // One difference may vanish by chance, so several in a row must.

/** Evaluates a Chebyshev series at x in [-1, 1], by Clenshaw's recurrence. */
export function valueAt(series, x) {
  let next = 0;
  let afterNext = 0;
  for (let k = series.length - 1; k > 0; k--) {
    const term = series[k] + 2 * x * next - afterNext;
    afterNext = next;
    next = term;
  }
  return series[0] + x * next - afterNext;
}

/**
 * Yields states 2^level intervals apart. The stride doubles once the eighth differences of z and w
 * show that nothing faster is left, so that a million delays take a few hundred steps.
 */
export function* walk(loop, start, tolerance) {
  const ends = [atEnd(loop.z), atEnd(loop.w)];
  const recent = ends.map(() => [...EIGHTH_DIFFERENCE].fill(0));
  const isSmooth = (values) =>
    Math.abs(dot(EIGHTH_DIFFERENCE, values)) < tolerance * Math.max(1, Math.abs(values[0]));
  let [state, index, level, wait] = [start, 0, 0, EIGHTH_DIFFERENCE.length + CONFIRMATIONS];
  while (true) {
    yield { state, index, level };
    for (const signal of [0, 1]) recent[signal].copyWithin(1, 0)[0] = dot(ends[signal], state);
    wait = recent.every(isSmooth) ? wait - 1 : Math.max(wait - 1, CONFIRMATIONS);
    if (wait === 0 && level + 1 < loop.powers.length) {
      [level, wait] = [level + 1, EIGHTH_DIFFERENCE.length + CONFIRMATIONS];
    }
    state = apply(loop.powers[level], state);
    index += 2 ** level;
  }
}

/** Bisects a stride for the last state at which a condition still holds. */
function lastWith(loop, state, level, holds) {
  for (const power of loop.powers.slice(0, level).reverse()) {
    const later = apply(power, state);
    if (holds(later)) state = later;
  }
  return state;
}

/** Bounds the size of a series, since no Chebyshev polynomial exceeds 1. */
export const sizeOf = (series) => series.reduce((sum, term) => sum + Math.abs(term), 0);

/** Tracks the highest value of one signal over the states of a walk. */
class Peak {
  height = 0;
  swing = 0; // This bounds the signal's size since it was last cleared.
  work = 0;

  constructor(loop, readout) {
    const end = atEnd(readout);
    const rise = apply(transpose(loop.map), end).map((later, j) => later - end[j]);
    Object.assign(this, { loop, readout, rises: (state) => dot(rise, state) > 0 });
  }

  visit(state, level) {
    if (level && this.rises(this.previous) && !this.rises(state)) {
      let near = lastWith(this.loop, this.previous, level, this.rises);
      for (let count = 0; count < 3; count++, near = apply(this.loop.map, near)) this.look(near);
    }
    this.look(state);
    this.previous = state;
  }

  look(state) {
    const series = apply(this.readout, state);
    const size = sizeOf(series);
    this.swing = Math.max(this.swing, size);
    this.work += 1.5 * Math.max(state.length, 20) ** 2;
    if (size + 2 * Math.min(series[0], 0) <= this.height + NEGLIGIBLE) return;
    const byAngle = (angle) => {
      this.work += 4 * series.length;
      return valueAt(series, Math.cos(angle));
    };
    this.height = Math.max(this.height, highestOf(byAngle, 0, Math.PI, 2 * series.length, 1e-4));
  }
}

/** Returns the highest z and w of a stable loop, or null if it rings for too long to tell. */
export function overshoots(loop, start) {
  const peaks = [new Peak(loop, loop.z), new Peak(loop, loop.w)];
  let review = 8;
  for (const { state, index, level } of walk(loop, start, 1e-8)) {
    if (peaks[0].work + peaks[1].work > MOST_WORK) return null;
    for (const peak of peaks) peak.visit(state, level);
    if (index < review) continue;
    // Both signals have kept well under their peaks for the latter half of the time so far.
    if (peaks.every(({ swing, height }) => swing < Math.max(0.8 * height, NEGLIGIBLE))) {
      return peaks.map(({ height }) => (height > NEGLIGIBLE ? height : 0));
    }
    for (const peak of peaks) peak.swing = 0;
    review = 2 * index;
  }
}

/**
 * Returns the IAE of a stable loop, or null if it rings for too long to tell. The integral of z over
 * all later time is linear in the state, so it is only needed where z changes its sign.
 */
export function absoluteError(loop, start) {
  const { z, plant, interval } = loop;
  let ahead = apply(transpose(z), atEnd(plant.integral));
  for (const power of loop.powers) {
    ahead = apply(transpose(power), ahead).map((later, j) => later + ahead[j]);
  }
  let [total, left, sign, work] = [0, dot(ahead, start), 1, 0];
  const addCrossings = (state) => {
    const series = apply(z, state);
    const size = sizeOf(series);
    work += 1.5 * Math.max(state.length, 20) ** 2;
    if (2 * sign * series[0] > size) return size;
    const cells = 2 * series.length;
    const place = (cell) => -Math.cos((Math.PI * Math.max(cell, 0)) / cells);
    work += cells * series.length;
    for (let cell = 0; cell <= cells; cell++) {
      if (sign * valueAt(series, place(cell)) >= -NEGLIGIBLE * size) continue;
      const x = rootOf(
        (x) => sign * valueAt(series, x) + NEGLIGIBLE * size,
        place(cell - 1),
        place(cell),
      );
      const after = dot(ahead, state) - valueAt(apply(plant.integral, series), x);
      [total, left, sign] = [total + Math.abs(left - after), after, -sign];
    }
    return size;
  };
  const keepsSign = (state) => sign * valueAt(apply(z, state), -1) >= 0;
  let previous;
  for (const { state, index, level } of walk(loop, start, 1e-8)) {
    if (work > MOST_WORK) return null;
    if (level && !keepsSign(state)) addCrossings(lastWith(loop, previous, level, keepsSign));
    const toCome = Math.abs(dot(ahead, state)) + (index + 1) * addCrossings(state);
    const sum = total + Math.abs(left);
    if (toCome < 100 * NEGLIGIBLE * sum) return interval * sum;
    previous = state;
  }
}

/** Estimates when a set-point step has settled or run away, and how far it can be drawn. */
export function duration(loop, start) {
  const end = atEnd(loop.z);
  const keepsOffset = loop.hi === 0 && loop.stable === null;
  const final = keepsOffset ? dot(end, apply(loop.powers.at(-1), start)) : 0;
  let [steps, active] = [0, 1];
  for (const { state, index } of walk(loop, start, 1e-7)) {
    const error = Math.abs(dot(end, state) - final);
    const time = (index + 1) * loop.interval + loop.plant.delay;
    if (error > loop.plant.settling_band || !index) active = time;
    if (steps++ === MOST_DRAWN) return { active, drawable: time };
    if (!(error < 4) || time > 3 * active) return { active, drawable: Infinity };
  }
}

/** Returns the points [t, value] up to `end` for each readout: `loop.z`, and perhaps `loop.w`. */
export function curves(loop, start, end, readouts) {
  const { interval, plant } = loop;
  const cells = plant.times.length - 1;
  const skip = Math.min(2 ** Math.max(Math.floor(Math.log2(end / interval / 4)), 0), cells);
  const points = readouts.map(() => []);
  let steps = 0;
  for (const { state, index } of walk(loop, start, 1e-7)) {
    readouts.forEach((readout, signal) => {
      const series = apply(readout, state);
      const from = index * interval + (signal ? 0 : plant.delay);
      for (let cell = 0; cell <= cells; cell += skip) {
        const value = valueAt(series, (2 * cell) / cells - 1);
        points[signal].push([from + plant.times[cell] * interval, value]);
      }
    });
    if (index * interval > end || steps++ > 2 * MOST_DRAWN) return points;
  }
}
