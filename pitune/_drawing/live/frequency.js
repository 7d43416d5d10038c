// Stability, Ms and noise of the sampled loop from its open loop F = C·G on the unit circle, by
// Nyquist's criterion and Parseval's theorem. _core/sampled/frequency.py gives the derivation, and
// Python supplies its grid of angles. A complex number is a pair.

import { highestOf } from "./numerics.js";

const MANY_TURNS = 40; // After so many radians of delay, F is taken to lie on the negative axis.

const squareOf = (a) => a[0] * a[0] + a[1] * a[1];
const productOf = (a, b) => [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
const quotientOf = (a, b) => productOf(a, [b[0] / squareOf(b), -b[1] / squareOf(b)]);

/** Returns z - 1 and G at an angle, by forward substitution along the lags. */
function heldPlant({ rows, wait }, angle) {
  const change = [-2 * Math.sin(angle / 2) ** 2, Math.sin(angle)];
  const states = [];
  const inflow = (row) =>
    states.reduce(([re, im], x, j) => [re + row[j] * x[0], im + row[j] * x[1]], [row[3], 0]);
  for (const i of [0, 1, 2]) {
    states.push(quotientOf(inflow(rows[i]), [change[0] - rows[i][i], change[1]]));
  }
  const delay = [Math.cos(wait * angle), -Math.sin(wait * angle)];
  return { change, gain: productOf(inflow(rows[3]), delay), turned: wait * angle > MANY_TURNS };
}

/** Returns 1 + F, and the mean of |C/(1 + F)|² near that angle. */
function returnDifference({ kp, ki, kd, smoothing }, { change, gain, turned }) {
  const sum = quotientOf([ki, 0], change);
  const slope = quotientOf(change, [change[0] + 1 - smoothing, change[1]]);
  const rate = kd * (1 - smoothing);
  const controller = [kp + ki + sum[0] + rate * slope[0], sum[1] + rate * slope[1]];
  const open = productOf(controller, gain);
  const point = turned ? [1 - Math.sqrt(squareOf(open)), 0] : [1 + open[0], open[1]];
  const power = squareOf(controller) / (turned ? 1 - squareOf(open) : squareOf(point));
  return { point, power, encircles: turned && point[0] <= 0 };
}

/** Returns Ms and the standard deviation of v under unit white noise. Both are infinite if unstable. */
export function sensitivities(plant, gains) {
  const { angles } = plant;
  plant.grid ??= angles.map((angle) => heldPlant(plant, angle));
  const found = plant.grid.map((held) => returnDifference(gains, held));
  const curve = found.map(({ point }) => point);
  const sizes = curve.map((point) => Math.sqrt(squareOf(point)));

  let ms = 1;
  sizes.forEach((size, i) => {
    const [left, right] = [Math.max(i - 1, 0), Math.min(i + 1, sizes.length - 1)];
    if (size > sizes[left] || size > sizes[right]) return;
    const away = (j) => Math.hypot(curve[j][0] - curve[i][0], curve[j][1] - curve[i][1]);
    ms = Math.max(ms, 1 / size);
    if (size - Math.max(away(left), away(right)) >= 1 / ms) return;
    // The closest point replaces the grid's, so that the curve passes -1 on its true side.
    const sensitivity = (angle) => {
      const { point } = returnDifference(gains, heldPlant(plant, angle));
      if (left < i && i < right && squareOf(point) < squareOf(curve[i])) curve[i] = point;
      return 1 / Math.sqrt(squareOf(point));
    };
    ms = Math.max(ms, highestOf(sensitivity, angles[left], angles[right], 2, 1e-7));
  });

  // The curve comes in from the positive real axis, and turns clockwise to its first point.
  let turns = Number(curve[0][0] < 0 && curve[0][1] > 0);
  let variance = 0;
  for (let i = 1; i < curve.length; i++) {
    const [a, b] = [curve[i - 1], curve[i]];
    const crosses = a[1] > 0 !== b[1] > 0 && a[0] + ((b[0] - a[0]) * a[1]) / (a[1] - b[1]) < 0;
    if (crosses) turns += b[1] > 0 ? 1 : -1;
    variance += ((found[i].power + found[i - 1].power) / 2) * (angles[i] - angles[i - 1]);
  }
  const stable = !turns && curve.at(-1)[0] > 0 && !found.some((x) => x.encircles);
  return stable ? { ms, noise: Math.sqrt(variance / Math.PI) } : { ms: Infinity, noise: Infinity };
}
