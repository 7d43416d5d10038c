// The simulator of _core/sampled/march.py: the control law around the plant, one sample at a time.
// Python supplies the exact discretisation, and the cubics that give y between the samples. There
// is no shortcut through a slow tail here, so a run is cut short when its budget is spent.

import { rootOf } from "./numerics.js";
import { Undershoot } from "./settling.js";

const AT_REST = 1e-9; // A run ends once its state is this near to rest, as a share of y's size.
const STUCK = 1e-13;
const RUNAWAY = 4; // An unstable run is followed until its error is this many times the step.
const BLOCK = 64; // So many samples pass between two looks at whether a run can end.
const MOST_BAND_EXITS = 50;

/** One step at the time of a sample, on a plant at rest. Times count periods from the delay's end. */
export class Run {
  constructor(plant, controller, setpoint) {
    Object.assign(this, { plant, controller, setpoint, load: 1 - setpoint, sample: 0 });
    this.state = new Float64Array(4); // It holds the plant's three states and its input.
    this.readings = new Float64Array(plant.wait);
    this.change = new Float64Array(4);
    this.piece = new Float64Array(4);
  }

  /** Lets the plant move on for a period, and the controller set the next input. */
  advance() {
    const { state, change, readings } = this;
    const slot = this.sample++ % readings.length;
    for (let i = 0; i < 3; i++) state[i] += change[i];
    state[3] = this.controller.control(this.setpoint, readings[slot]) + this.load;
    this.multiply(this.plant.rows, change);
    readings[slot] = change[3];
  }

  /** Writes the product of four rows and the state. */
  multiply(rows, product) {
    const x = this.state;
    for (let i = 0; i < 4; i++) {
      const row = rows[i];
      product[i] = row[0] * x[0] + row[1] * x[1] + row[2] * x[2] + row[3] * x[3];
    }
  }

  /** Returns every part of the state, each scaled to units of y and measured from rest. */
  deviations() {
    const { plant, controller, setpoint } = this;
    const stiffness = plant.leak + Math.abs(controller.kp);
    const integral = (plant.leak + controller.kp - controller.kr) * setpoint - this.load;
    const [last, oldest] = [controller.lastY, this.readings[this.sample % plant.wait]];
    return [
      ...plant.rest_x.map((rest, i) => (this.state[i] - rest * setpoint) / (plant.leak || 1)),
      (controller.integral - integral) / stiffness,
      (controller.slope * controller.kd) / stiffness,
      last - setpoint,
      oldest - setpoint,
    ];
  }

  /**
   * Follows the step for at most `budget` pieces, and returns its tally. Its `outcome` is "rests",
   * "stalls" if the actuator keeps y from the set point, "runs away" or "cut short".
   */
  tally(budget, stable = true) {
    const { cubics, edges } = this.plant;
    const { controller, piece } = this;
    const tally = new Tally(this.plant);
    let [before, inBand, exits] = [[], false, 0];
    while (this.sample * (cubics.length + 1) < budget) {
      for (let k = 0; k < BLOCK; k++) {
        this.advance();
        tally.undershoot.startPeriod();
        tally.highestV = Math.max(tally.highestV, this.state[3]);
        for (let j = 0; j < cubics.length; j++) {
          this.multiply(cubics[j], piece);
          piece[0] -= this.setpoint;
          tally.add(piece, this.sample - 1 + edges[j], edges[j + 1] - edges[j]);
        }
        const inside = Math.abs(piece[0]) <= controller.band;
        if (inBand && !inside) exits++;
        inBand = inside;
        if (!stable && !(Math.abs(piece[0]) < RUNAWAY)) return tally.ends("runs away");
      }
      const size = Math.max(tally.highest + this.setpoint, -tally.lowest - this.setpoint);
      const now = this.deviations();
      if (now.every((x) => Math.abs(x) < AT_REST * size)) return tally.ends("rests");
      const still = now.every((x, i) => Math.abs(x - before[i]) < STUCK * size);
      if (exits > MOST_BAND_EXITS || (still && controller.high < Infinity && size > 0))
        return tally.ends("stalls");
      before = now;
    }
    return tally.ends("cut short");
  }
}

const cubicAt = (p, s) => p[0] + s * (p[1] + s * (p[2] + s * p[3]));
const areaTo = (p, s) => s * (p[0] + s * (p[1] / 2 + s * (p[2] / 3 + (s * p[3]) / 4)));
const turnOf = (p) => rootOf((s) => p[1] + s * (2 * p[2] + 3 * s * p[3]), 0, 1);
const crossingOf = (p, level, from, to) => rootOf((s) => cubicAt(p, s) - level, from, to);

/** The peaks and integrals of the error y - r so far, as in _core/sampled/measures.py. */
class Tally {
  highest = -Infinity;
  lowest = Infinity;
  highestV = 0;
  squared = 0;
  absolute = 0;
  lastOutside = 0;

  constructor(plant) {
    this.settlingBand = plant.settling_band;
    this.undershoot = new Undershoot(plant);
  }

  /** Adds a cubic piece, which is too short to turn twice. */
  add(p, start, length) {
    const a = p[0];
    const b = p[1];
    const c = p[2];
    const d = p[3];
    const square = a * (a + b + (c * 2) / 3 + d / 2) + b * (b / 3 + c / 2 + d * 0.4);
    this.squared += length * (square + c * (c / 5 + d / 3) + (d * d) / 7);
    const turn = b * (b + 2 * c + 3 * d) < 0 ? turnOf(p) : 1;
    this.addMonotonic(p, 0, turn, start, length);
    if (turn < 1) this.addMonotonic(p, turn, 1, start, length);
  }

  addMonotonic(p, from, to, start, length) {
    const before = cubicAt(p, from);
    const after = cubicAt(p, to);
    this.highest = Math.max(this.highest, before, after);
    this.lowest = Math.min(this.lowest, before, after);
    this.undershoot.add(before);
    this.undershoot.add(after);
    const middle = areaTo(p, before * after < 0 ? crossingOf(p, 0, from, to) : to);
    this.absolute +=
      length * (Math.abs(middle - areaTo(p, from)) + Math.abs(areaTo(p, to) - middle));
    if (Math.abs(after) > this.settlingBand) {
      this.lastOutside = start + length * to;
    } else if (Math.abs(before) > this.settlingBand) {
      const edge = Math.sign(before) * this.settlingBand;
      this.lastOutside = start + length * crossingOf(p, edge, from, to);
    }
  }

  ends(outcome) {
    return Object.assign(this, { outcome });
  }
}
