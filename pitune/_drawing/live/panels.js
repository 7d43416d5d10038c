// The chart of the gains, and the plots of the responses.

import { Axis, digits, Plot, roundUp } from "./plot.js";

const ROUND_ENDS = [1, 1.2, 1.5, 2, 3, 4, 5, 6, 8];
const CLOSEST = 0.01; // A close-up reaches at least this share of the step to either side.

/** Returns the region that was drawn for a set-point weight, or else the last one. */
const regionOf = (plant, weight) =>
  plant.regions.find((region) => region.weight === weight) ?? plant.regions.at(-1);

/** Draws the stable gains, and the limits if they are known for this set-point weight. */
export function drawChart(plot, plant, weight, [hAxis, hiAxis]) {
  const { border } = plant;
  const region = regionOf(plant, weight);
  const known = region.weight === weight;
  plot.clear();
  plot.frame(new Axis(region.h_axis, hAxis.scale), new Axis(region.hi_axis, hiAxis.scale), 5, 7);
  plot.box.classList.toggle("bounded", border.length > 0);
  if (border.length) plot.path("stable", [[[border[0][0], 0], ...border, [border.at(-1)[0], 0]]]);
  if (known) plot.path("allowed", [region.allowed]);
  plot.box.firstChild.append(plot.box.querySelector(".grid"));
  for (const [name, curve] of Object.entries(known ? region.curves : {})) plot.path(name, [curve]);
  plot.path("border", [border]);
  for (const key of plot.box.closest(".live").querySelectorAll("[data-key]")) {
    key.hidden = !plot.box.querySelector(`.${key.dataset.key}`)?.getAttribute("d");
  }
}

/** Fades the chart while the reader's Td is not the one that it was drawn for, and says so. */
export function compareDerivative(root, { td: drawn }, td, time) {
  const differs = Math.abs(td - drawn) > 0.01 * drawn;
  const text = (value) => `${digits(value * time.scale, 3)} ${time.unit}`.trim();
  root.classList.toggle("other-td", differs);
  const note = root.querySelector(".td-note");
  note.hidden = !(drawn || td);
  note.textContent = `The regions are for Td = ${text(drawn)}${differs ? `, not ${text(td)}` : ""}.`;
}

/** Plots on one time axis, each with the reference tuning in grey. */
export class Responses {
  constructor(root, display) {
    const plots = (selector) => [...root.querySelectorAll(selector)].map((box) => new Plot(box));
    this.plots = plots(".response:not(.close-up) .plot");
    [this.closeUp] = plots(".close-up .plot");
    this.display = display;
  }

  /** Sets the loop to compare with, whose time axis is kept for as long as it suits. */
  compareWith(loop, leak) {
    this.reference = { loop, usual: loop.duration().active };
    this.finals = [1, leak, 0];
  }

  draw(loop) {
    const { display, reference } = this;
    const unit = display.time.scale;
    const { active, drawable } = loop.duration();
    const usual = 1.5 * reference.usual;
    const wanted = active < usual / 8 ? 3 * active : Math.max(usual, 1.1 * active);
    const longest = Math.min(wanted, 0.6 * drawable, loop.stable ? Infinity : 10 * usual);
    const end = roundUp(longest * unit, ROUND_ENDS) / unit;
    const isNew = reference.end !== end;
    if (isNew) Object.assign(reference, { end, signals: this.signals(reference.loop, end) });
    const time = new Axis({ low: -end / 40, high: end }, unit);
    const show = (plot, axis, points, others, final) => {
      if (isNew || axis.low !== plot.y.low || axis.high !== plot.y.high) {
        plot.frame(time, axis, 5, 4);
        plot.path("final", [[time.low, end].map((t) => [t, final])]);
        plot.path("reference", [others]);
      }
      plot.path("signal", [points]);
    };
    const signals = this.signals(loop, end);
    signals.forEach((points, i) => {
      const [others, { scale, offset }] = [reference.signals[i], display.signals[i]];
      const final = offset + scale * this.finals[i];
      show(this.plots[i], range(points, others, end, offset), points, others, final);
    });
    if (!this.closeUp) return;
    const { scale: step, offset } = display.signals[0];
    const errors = [signals, reference.signals].map(([y]) =>
      y.map(([t, value]) => [t, value - offset - step]),
    );
    show(this.closeUp, closeRange(...errors, end, step), ...errors, 0);
  }

  /** Returns a loop's three signals in the reader's units, each starting from rest. */
  signals(loop, end) {
    return loop.signals(end).map((points, i) => {
      const { scale, offset } = this.display.signals[i];
      const rest = [-end, points[0][0]].map((t) => [t, 0]);
      return [...rest, ...points].map(([t, value]) => [t, offset + scale * value]);
    });
  }
}

/** Returns how far the points go in one direction, or the others unless they go far further. */
function reachOf(points, others, end, offset, sign) {
  const extent = (line) =>
    line.reduce(
      (most, [t, x]) => (t <= end && sign * x < 1e99 ? Math.max(most, sign * (x - offset)) : most),
      0,
    );
  const own = extent(points);
  return 1.04 * Math.max(own, Math.min(extent(others), 4 * own));
}

/** Returns an axis about the set point that the overshoot of a step fills. */
function closeRange(errors, others, end, step) {
  const overshoot = reachOf(errors, others, end, 0, Math.sign(step));
  const high = roundUp(Math.max(overshoot, CLOSEST * Math.abs(step)), ROUND_ENDS);
  return new Axis({ low: -high, high });
}

/** Returns an axis with round ends that holds the whole signal. */
function range(points, others, end, offset) {
  const [down, up] = [-1, 1].map((sign) => reachOf(points, others, end, offset, sign));
  const far = roundUp(Math.max(down, up) || 1, ROUND_ENDS);
  const side = (reach) => far * Math.max(Math.ceil((4 * reach) / far - 0.2) / 4, 0.05);
  return new Axis({ low: offset - side(down), high: offset + side(up) });
}
