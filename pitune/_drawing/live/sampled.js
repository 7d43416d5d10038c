// The engine for the loop as it is built, which follows `SampledLoop` of _core/sampled/loop.py. The
// actuator's limits act on the set-point step; every other measure describes the linear loop.

import { sensitivities } from "./frequency.js";
import { Controller, gainsPerSample } from "./law.js";
import { Run } from "./simulator.js";

const STRIPS = 400; // A long curve is drawn from its extremes in this many strips of time.

export class SampledLoop {
  /** `budget` is the number of cubic pieces after which a run is cut short. */
  constructor(plant, gains, budget) {
    Object.assign(this, { plant, gains, budget });
    const { frequency, leak } = plant;
    this.linear = sensitivities(frequency, gainsPerSample(plant, gains, frequency.period));
    const holds = gains.hi > 0 || (gains.hi === 0 && gains.h + leak > 0);
    this.stable = holds && this.linear.ms < Infinity;
    this.step = this.run(1, plant.law).tally(budget, this.stable);
  }

  /** Sets up a set-point step of 1, or with a set point of 0 a load step. */
  run(setpoint, law, integral = 0) {
    const { simulated } = this.plant;
    const gains = gainsPerSample(this.plant, this.gains, simulated.period);
    return new Run(simulated, new Controller(gains, law, integral), setpoint);
  }

  /** Returns the wanted measures of a stable loop, and why any of them is missing. */
  measures(wanted) {
    const { law, leak, simulated } = this.plant;
    const { period, delay } = simulated;
    const values = { max_ms: this.linear.ms, max_noise: this.linear.noise };
    const outcomes = [];
    const read = (names, run, measure) => {
      if (!names.some((name) => wanted.includes(name))) return;
      const tally = run ? run.tally(this.budget) : this.step;
      outcomes.push(tally.outcome);
      if (tally.outcome === "cut short") return;
      measure(tally).forEach((value, i) => {
        values[names[i]] = value;
      });
    };
    const overshoot = (tally) => Math.max(tally.highest, 0);
    read(["po_y", "settling_time", "undershoot"], null, (x) => [
      overshoot(x),
      x.outcome === "rests" ? delay + period * x.lastOutside : Infinity,
      x.undershoot.depth,
    ]);
    read(["po_v", "ise"], law.high !== null && this.run(1), (x) => [
      Math.max(x.highestV / leak - 1, 0),
      delay + period * x.squared,
    ]);
    read(["every_warm_up"], this.run(1, law, leak), (x) => [overshoot(x)]);
    read(["load_iae"], this.run(0), (x) => [period * x.absolute]);
    return { values, trouble: ["stalls", "cut short"].find((x) => outcomes.includes(x)) };
  }

  /** Estimates when the set-point step has settled or run away, and how far it can be drawn. */
  duration() {
    const { period, delay } = this.plant.simulated;
    return { active: delay + period * (this.step.lastOutside + 1), drawable: period * this.budget };
  }

  /** Returns the points of y and v after a set-point step, and of y after a load step. */
  signals(end) {
    const [y, v] = this.trace(this.run(1, this.plant.law), end);
    return [y, v, this.trace(this.run(0), end)[0]];
  }

  /** Returns the points of y and v. While there are few samples, v is drawn as the steps it takes. */
  trace(run, end) {
    const { period, delay, cubics, edges } = this.plant.simulated;
    const samples = Math.min(Math.ceil(end / period), this.budget);
    const strip = Math.ceil(samples / STRIPS);
    const [y, v] = [new Outline(), new Outline()];
    for (let k = 0; k < samples; k++) {
      run.advance();
      for (let j = 0; j < (strip > 1 ? 1 : cubics.length); j++) {
        run.multiply(cubics[j], run.piece);
        y.add(delay + (k + edges[j]) * period, run.piece[0]);
        if (k % strip === 0) y.flush();
      }
      v.add(k * period, run.state[3]);
      if (k % strip === 0) v.flush();
      if (strip > 1) continue;
      v.points.push([(k + 1) * period, run.state[3]]);
      // A plant with a direct term makes y jump here, and its peak may be just before the jump.
      y.points.push([delay + (k + 1) * period, run.piece.reduce((sum, x) => sum + x)]);
    }
    return [y.flush(), v.flush()];
  }
}

/** Collects a curve from the lowest and the highest point of each strip. */
class Outline {
  points = [];
  low = Infinity;
  high = -Infinity;
  lowTime = 0;
  highTime = 0;

  add(t, value) {
    if (value < this.low) {
      this.low = value;
      this.lowTime = t;
    }
    if (value > this.high) {
      this.high = value;
      this.highTime = t;
    }
  }

  /** Ends the strip, and returns all points so far. */
  flush() {
    const ends = [[this.lowTime, this.low]];
    if (this.low < this.high) ends.push([this.highTime, this.high]);
    if (this.low <= this.high) this.points.push(...ends.sort((a, b) => a[0] - b[0]));
    [this.low, this.high] = [Infinity, -Infinity];
    return this.points;
  }
}
