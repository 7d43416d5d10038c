// The continuous first-order loop as one transition matrix, which advances its state by an interval.
// This is the method of steps of _core/response/steps.py: z and w are y and v measured from their
// final values, and over each interval both are Chebyshev series.

import {
  dot,
  entrywise,
  highestOf,
  times,
  timesTransposed,
  transpose,
  vectorOf,
} from "./numerics.js";

const MOST_SQUARINGS = 32; // A mode that needs more would lose its sixth digit to rounding.
const VANISHED = 1e-6; // Once a power's norm is below this, about its square is left of the ISE.
const EXPLODED = 1e40;
const UNRESOLVED = 1e-9; // The ISE errs by at most some 200 times the last term's share of it.

/** Returns the row that gives a series' value at the end of its interval, where each term is 1. */
export function atEnd(series) {
  const sums = vectorOf(series[0].length, () => 0);
  for (const row of series) for (let j = 0; j < row.length; j++) sums[j] += row[j];
  return sums;
}

/** Returns the maps from a state to the series of z, of w and of ∫z, which no gain changes. */
function readouts({ change, integral }) {
  const z = entrywise(change, (value, i, j) => value + (i === 0 && j === change.length));
  return { z, w: entrywise(change, (_, i, j) => Number(i === j)), area: times(integral, z) };
}

/** With a delay, that is the interval. The state is w's series over one, and z at its end. */
function withDelay(plant, h, hi) {
  plant.readouts ??= readouts(plant);
  const { change, integral, leak } = plant;
  const { z, w, area } = plant.readouts;
  const last = change.length;
  const next = entrywise(area, (a, i, j) => (i === 0 && j < last) - h * change[i][j] - hi * a);
  // During the first delay z rests and w is a ramp.
  const start = (rest, kick) => {
    const ramp = integral.map((row, i) => (i ? 0 : leak * rest + kick) - hi * rest * row[0]);
    return [...ramp, rest];
  };
  return { z, w, start, map: [...next, atEnd(z)], interval: 1 };
}

/** With no delay the state is (z, w), and Picard's iteration gives both over a short interval. */
function withoutDelay({ integral, lag, leak }, h, hi) {
  const interval = lag / (1 + Math.abs(h) + Math.sqrt(Math.abs(hi) * lag));
  let z = integral.map(() => [0, 0]);
  let w = z;
  for (let round = 0; round < 24; round++) {
    const [zArea, wArea] = [z, w].map((series) => times(integral, series));
    const change = entrywise(wArea, (a, i, j) => ((a - leak * zArea[i][j]) * interval) / lag);
    z = entrywise(change, (c, i, j) => (i === 0 && j === 0) + c);
    w = entrywise(change, (c, i, j) => (i === 0 && j === 1) - h * c - hi * interval * zArea[i][j]);
  }
  const start = (rest, kick) => [rest, leak * rest + kick];
  return { z, w, start, map: [atEnd(z), atEnd(w)], interval };
}

/**
 * Closes the loop, and judges its stability by squaring the transition matrix again and again.
 *
 * `z` and `w` turn a state into a Chebyshev series, z's being one delay later than w's. `powers[k]`
 * advances a state by 2^k intervals. `stable` is null if the powers neither vanish nor explode.
 */
export function closeLoop(plant, h, hi) {
  const loop = (plant.delay ? withDelay : withoutDelay)(plant, h, hi);
  const powers = [loop.map];
  let stable = null;
  while (stable === null && powers.length <= MOST_SQUARINGS) {
    const power = powers.at(-1);
    const size = Math.sqrt(power.reduce((sum, row) => sum + dot(row, row), 0));
    if (size < VANISHED) stable = true;
    else if (size < EXPLODED) powers.push(times(power, power));
    else stable = false;
  }
  return { ...loop, plant, h, hi, powers, stable: hi < 0 ? false : stable };
}

/**
 * Returns the ISE of a stable loop, by Smith's doubling iteration for the sum of x·xᵀ over time. It
 * is null if the series are too short, as for a nearly pure delay with h close to 1.
 */
export function squaredError({ plant, powers, z, interval }, start) {
  let states = [start];
  let level = 0;
  // While the states are fewer than their entries, it is cheaper to list them.
  for (; states.length < start.length && level < powers.length; level++) {
    states = [...states, ...timesTransposed(states, powers[level])];
  }
  let sum = times(transpose(states), states);
  for (const power of powers.slice(level, -1)) {
    const later = timesTransposed(timesTransposed(power, sum), power);
    sum = entrywise(sum, (value, i, j) => value + later[i][j]);
  }
  const products = timesTransposed(timesTransposed(z, sum), z);
  const ise = plant.gram.reduce((total, row, i) => total + dot(row, products[i]), 0);
  return products.at(-1).at(-1) > UNRESOLVED * ise ? null : plant.delay + interval * ise;
}

/** Returns Ms of a stable loop, refining each dip of |1 + F(iω)| on a logarithmic grid. */
export function peakSensitivity({ plant: { lag, leak, delay }, h, hi, interval }) {
  const sensitivity = (logFrequency) => {
    const f = Math.exp(logFrequency);
    const [cos, sin] = [Math.cos(f * delay), Math.sin(f * delay)];
    const closed = Math.hypot(
      hi * cos + h * f * sin - lag * f * f,
      (h * cos + leak) * f - hi * sin,
    );
    return (f * Math.hypot(leak, lag * f)) / closed;
  };
  // Below this range |F| is large. With a delay, the phase passes -180° within it.
  const lowest = Math.min(hi / (4 + Math.abs(h)), 1 / (1 + lag)) / 10;
  const highest = delay ? Math.PI : 1e4 / interval;
  return Math.max(1, highestOf(sensitivity, Math.log(lowest), Math.log(highest), 240, 1e-10));
}
