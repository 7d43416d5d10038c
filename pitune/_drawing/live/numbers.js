// The numbers under the chart, and the verdict on the gains.

import { rivalsMs } from "./engines.js";
import { digits } from "./plot.js";

// This is half of the last digit that is shown, so that an optimum which is typed back still passes.
const LIMIT_SLACK = 5e-5;

/** Fills in the numbers and returns the verdict. A number not known to six digits is left out. */
export function showNumbers(root, plant, gains, loop, measures) {
  const wanted = measures.map(({ name }) => name);
  const judged = loop.stable !== false && gains.hi !== 0;
  const { values, trouble } = judged ? loop.measures(wanted) : { values: {} };
  const limits = { ...plant.limits };
  if (values.max_ms && wanted.includes("rival_ms")) {
    values.rival_ms = rivalsMs(plant, gains);
    // Where Ms has no limit, that of the other models grows with the model's own.
    if (plant.usual_ms) limits.rival_ms *= Math.max(values.max_ms / plant.usual_ms, 1);
  }

  let broken = false;
  for (const { name, scale, is_share: isShare } of measures) {
    const [value, limit] = [values[name] * scale, limits[name]];
    const breaks = value > limit + LIMIT_SLACK;
    broken ||= breaks;
    const tile = root.querySelector(`[data-measure=${name}]`);
    tile.hidden = name === "po_v" && !plant.loop.leak; // An integrator's v ends where it began.
    tile.classList.toggle("broken", breaks);
    const [number, remark] = tile.querySelector("dd").children;
    number.textContent = numberText(value, isShare, name === "rival_ms" ? "unstable" : "never");
    number.value = Number.isNaN(value) ? "" : value;
    const level = isShare ? `${digits(100 * limit, 4)}%` : digits(limit ?? 0, 4);
    remark.textContent = limit === undefined ? "" : `${breaks ? "over" : "limit"} ${level}`;
  }
  if (!judged) return loop.stable === false ? "unstable" : "proportional";
  return trouble || (broken ? "breaks" : "keeps");
}

function numberText(value, isShare, ifInfinite) {
  if (!Number.isFinite(value)) return value === Infinity ? ifInfinite : "–";
  if (!isShare) return digits(value, 4);
  return `${value < 1 ? (100 * value).toFixed(2) : digits(100 * value, 4)}%`;
}

/** Shows one of the sentences of fragment.html.j2. */
export function showVerdict(root, name) {
  root.dataset.state = name;
  for (const sentence of root.querySelectorAll("[data-verdict]")) {
    sentence.hidden = sentence.dataset.verdict !== name;
  }
}
