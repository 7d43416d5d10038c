// Chooses the engine for a plant and its gains, and adds the measures that both engines share.

import { ContinuousLoop } from "./continuous.js";
import { sensitivities } from "./frequency.js";
import { gainsPerSample } from "./law.js";
import { SampledLoop } from "./sampled.js";

/** Closes the loop on gains {h, hi, td, weight}. A simulated run may take `budget` pieces. */
export function engineFor(plant, gains, budget) {
  const { loop } = plant;
  return loop.simulated ? new SampledLoop(loop, gains, budget) : new ContinuousLoop(loop, gains);
}

/** Returns the highest Ms of the same controller on the other models that fit a log. */
export function rivalsMs(plant, gains) {
  const { loop } = plant;
  const ms = (rival) => sensitivities(rival, gainsPerSample(loop, gains, rival.period)).ms;
  return Math.max(...loop.rivals.map(ms));
}
