// Keeps each loop's lines to paste in step with its live chart, and copies them. See paste.py.

const CONFIRMATION = 1500; // A button says for so many ms that it has copied.

/** Writes a number without an exponent, which G-code and YAML would misread. */
function positional(number, digits) {
  if (!Number.isFinite(number)) return "off";
  return (number + 0).toLocaleString("en", {
    useGrouping: false,
    maximumSignificantDigits: digits,
  });
}

function filled({ template, products }, { numbers, gains }) {
  const values = { kd: 0, weight: gains.weight, ...numbers };
  const settings = [values.kp, values.ki, values.kd];
  return template.replace(/\{(\w+)\}/g, (_, name) => {
    if (!(name in products)) return positional(values[name], 15);
    const [factor, powers] = products[name];
    const product = powers.reduce((total, power, i) => total * settings[i] ** power, factor);
    return positional(product, 5);
  });
}

/** Returns which sentence of the template stands above the lines, and the lines, if any. */
function offer(paste, tuning, isUntouched) {
  const { verdict, gains, marks } = tuning;
  if (verdict === "unreadable") return ["unknown", ""];
  if (marks.includes(paste.optimum) && paste.advised) return ["advised", paste.advised];
  if (isUntouched && paste.keeps) return ["kept", ""];
  if (marks.includes(paste.in_use)) return ["in-use", ""];
  if (verdict === "unstable" || verdict === "stalls") return [verdict, ""];
  if (verdict !== "keeps" && verdict !== "breaks") return ["unknown", ""];
  if (!paste.is_signed && Math.min(gains.h, gains.td) < 0) return ["reversed", ""];
  return [verdict, filled(paste, tuning)];
}

/** Where the browser withholds the clipboard, the lines are left selected for the reader to copy. */
async function copy(lines, button) {
  try {
    await navigator.clipboard.writeText(lines.textContent);
    button.textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(lines);
    button.textContent = document.execCommand("copy") ? "Copied" : "Selected";
  }
  setTimeout(() => button.replaceChildren("Copy"), CONFIRMATION);
}

function show(box, [state, lines]) {
  box.dataset.offer = state;
  const pre = box.querySelector("pre");
  if (pre.textContent !== lines) pre.textContent = lines; // The reader's selection then stays.
  box.querySelector(".copy").disabled = !lines;
  for (const sentence of box.querySelectorAll("[data-when]")) {
    sentence.hidden = !sentence.dataset.when.split(" ").includes(state);
  }
}

for (const article of document.querySelectorAll("article[data-paste]")) {
  const paste = JSON.parse(article.dataset.paste);
  const boxes = [...article.querySelectorAll(".paste")];
  let [isUntouched, isDragging, offered] = [true, false];
  // A box above the chart waits for the end of a drag, since a new height would shift the chart.
  const update = () => {
    for (const box of boxes) if (!isDragging || box.closest(".live")) show(box, offered);
  };
  article.addEventListener("tuning", ({ detail }) => {
    isUntouched &&= detail.marks.includes(paste.optimum);
    offered = offer(paste, detail, isUntouched);
    update();
  });
  for (const type of ["pointerdown", "lostpointercapture"]) {
    const onChart = ({ button }) => {
      isDragging = type === "pointerdown" && !button;
      update();
    };
    article.querySelector(".gains .plot").addEventListener(type, onChart, { capture: true });
  }
  for (const box of boxes) {
    const [button, back] = [".copy", ".back"].map((selector) => box.querySelector(selector));
    button.onclick = () => copy(box.querySelector("pre"), button);
    if (back) back.onclick = () => article.querySelector(".marks button").click();
  }
}
