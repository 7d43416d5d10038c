// The reader's choices: the plant, the set-point weight and the gains.

import { engineFor } from "./engines.js";
import { showNumbers, showVerdict } from "./numbers.js";
import { compareDerivative, drawChart, Responses } from "./panels.js";
import { add, digits, Plot } from "./plot.js";

const SNAP = 9; // A click within so many pixels of a mark lands on it.
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
// A simulated run gets the first number of pieces at once, and the second after a pause in ms.
const [QUICK_BUDGET, FULL_BUDGET, PAUSE] = [3e5, 6e6, 200];

// Each chart of a page has its own copy of this script. They run in order, and each shows its chart.
const root = document.querySelector(".live[hidden]");
const find = (selector) => root.querySelector(selector);
const { plants, display, first } = JSON.parse(find("script[type='application/json']").textContent);
const fields = display.fields.map((field) => ({ ...field, input: find(`[name=${field.name}]`) }));
const chart = new Plot(find(".gains .plot"));
const handle = add(chart.box, "span", "handle");
const responses = new Responses(root, display);
let plant, weight, gains, longerRun;

/** Returns one mark of each name: that of the weight on show, if there is one. */
function marks() {
  const byName = new Map();
  for (const mark of plant.marks) {
    if (!byName.has(mark.name) || mark.weight === weight) byName.set(mark.name, mark);
  }
  return [...byName.values()];
}

const isCurrent = (mark) => Object.entries(gains).every(([name, value]) => mark[name] === value);

function setPlant(index) {
  const name = plant && marks().find(isCurrent)?.name;
  plant = plants[index];
  find("select").value = index;
  find(".marks").replaceChildren();
  for (const { name, kind } of marks()) {
    const button = add(find(".marks"), "button", "", name);
    button.prepend(add(button, "i", `mark ${kind}`));
    button.onclick = () => jumpTo(marks().find((mark) => mark.name === name));
  }
  jumpTo(marks().find((mark) => mark.name === name) ?? marks()[0]);
}

function setWeight(value) {
  weight = value;
  const radios = [...root.querySelectorAll(".forms input")];
  const unusual = [weight, ...plant.regions.map((x) => x.weight)].find((x) => x !== 0 && x !== 1);
  const other = radios.at(-1);
  other.parentNode.hidden = unusual === undefined;
  other.value = unusual;
  other.nextElementSibling.textContent = `Weight ${digits(unusual ?? 0, 3)}`;
  for (const radio of radios) radio.checked = +radio.value === weight;
  drawChart(chart, plant, weight, display.axes);
  for (const mark of marks().reverse()) {
    chart.label(`mark ${mark.kind}`, [mark.h, mark.hi]).title = mark.name;
  }
  responses.compareWith(engineFor(plant, marks()[0], FULL_BUDGET), plant.loop.leak);
  find(".reference-name").textContent = `${marks()[0].name}: response`;
}

function jumpTo(mark) {
  setWeight(mark.weight);
  setGains(mark);
}

/** A field's number is its scale times a power of one gain, times a power of h. See `Field`. */
const numberOf = (field, of) => field.scale * of[field.gain] ** field.power * of.h ** field.h_power;

/** Returns the gains for a number that is typed, which leaves the other settings as they are. */
function typedGains(typed, number) {
  const next = { ...gains };
  for (const gain of ["h", "hi", "td"]) {
    const field = typed.gain === gain ? typed : fields.find((x) => x.gain === gain);
    const value = field === typed ? number : field && numberOf(field, gains);
    if (field !== typed && !(value && Number.isFinite(value))) continue;
    next[gain] = (value / field.scale / next.h ** field.h_power) ** field.power;
  }
  return next;
}

/** Shows new gains, and rewrites all fields but those that are to be kept. */
function setGains({ h, hi, td }, ...kept) {
  gains = { h, hi, td, weight };
  const printed = marks().find(isCurrent)?.printed ?? {};
  for (const field of fields) {
    const number = numberOf(field, gains);
    field.input.ariaInvalid = "false";
    if (kept.includes(field)) continue;
    field.input.value = printed[field.name] ?? (Number.isFinite(number) ? digits(number, 5) : "");
  }
  chart.place(handle, [h, hi]);
  marks().forEach((mark, i) => {
    find(".marks").children[i].ariaPressed = isCurrent(mark);
  });
  compareDerivative(root, plant, td, display.time);
  showLoop(QUICK_BUDGET);
}

/** Redraws the responses and the numbers. A run that is cut short is tried once more, for longer. */
function showLoop(budget) {
  clearTimeout(longerRun);
  const loop = engineFor(plant, gains, budget);
  const verdict = showNumbers(root, plant, gains, loop, display.measures);
  const again = verdict === "cut short" && budget < FULL_BUDGET;
  if (again) longerRun = setTimeout(showLoop, PAUSE, FULL_BUDGET);
  announce(again ? "working" : verdict);
  responses.draw(loop);
}

// No comma is read, since 1,000 could mean either of two numbers.
const numberIn = ({ value }) => (value.trim() ? Number(value.replace("−", "-")) : Number.NaN);

/** Shows the verdict, and tells the page all about these gains in a "tuning" event. */
function announce(verdict) {
  showVerdict(root, verdict);
  const numbers = Object.fromEntries(fields.map(({ name, input }) => [name, numberIn(input)]));
  const at = marks().filter(isCurrent);
  const detail = { verdict, gains, numbers, marks: at.map(({ name }) => name) };
  root.dispatchEvent(new CustomEvent("tuning", { detail, bubbles: true }));
}

/** Goes to shares of the chart's sides, at gains that the fields show in full. */
function moveTo(across, up) {
  const gain = (axis, share, least) => {
    const value = axis.value(Math.min(Math.max(share, least), 1));
    return Number((value * axis.unit).toPrecision(4)) / axis.unit;
  };
  // The chart's lower edge may be hi = 0, which is no PI controller.
  setGains({
    h: across === null ? gains.h : gain(chart.x, across, 0),
    hi: up === null ? gains.hi : gain(chart.y, up, 0.002),
    td: gains.td,
  });
}

function onPointer(event) {
  const box = chart.box.getBoundingClientRect();
  const [across, up] = [event.clientX - box.left, box.bottom - event.clientY];
  const distance = (mark) =>
    Math.hypot(
      chart.x.share(mark.h) * box.width - across,
      chart.y.share(mark.hi) * box.height - up,
    );
  const [nearest] = marks().sort((a, b) => distance(a) - distance(b));
  // Only a click lands on a mark, so that a drag which starts near one keeps the weight.
  if (event.type === "pointerup" && distance(nearest) < SNAP) jumpTo(nearest);
  else moveTo(across / box.width, up / box.height);
}

chart.box.onpointerdown = (down) => {
  if (down.button) return;
  let dragged = false;
  chart.box.setPointerCapture(down.pointerId);
  chart.box.onpointermove = (move) => {
    dragged ||= Math.hypot(move.clientX - down.clientX, move.clientY - down.clientY) > 3;
    if (dragged) onPointer(move);
  };
  chart.box.onpointerup = (up) => dragged || onPointer(up);
  onPointer(down);
};

chart.box.onlostpointercapture = () => {
  chart.box.onpointermove = chart.box.onpointerup = null;
};

chart.box.onkeydown = (event) => {
  if (!(event.key in ARROWS) || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const [right, up] = ARROWS[event.key].map((sign) => sign * (event.shiftKey ? 0.05 : 0.005));
  moveTo(right ? chart.x.share(gains.h) + right : null, up ? chart.y.share(gains.hi) + up : null);
};

for (const field of fields) {
  const { input } = field;
  input.oninput = () => {
    const typed = typedGains(field, numberIn(input));
    if (Object.values(typed).every((gain) => Math.abs(gain) < 1e30)) return setGains(typed, field);
    clearTimeout(longerRun);
    input.ariaInvalid = "true";
    announce("unreadable");
  };
  // Leaving a field that holds no number brings back the gains on show.
  input.onblur = () => input.ariaInvalid === "true" && setGains(gains);
}

find(".forms").onchange = (event) => {
  setWeight(Number(event.target.value));
  setGains(gains, ...fields);
};

for (const [index, { label }] of plants.entries()) find("select").add(new Option(label, index));
find("select").onchange = (event) => setPlant(Number(event.target.value));
find(".plants").hidden = plants.length === 1;
setPlant(first);
root.hidden = false;
