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
  const { verdict, gains, isFirst } = tuning;
  if (verdict === "unreadable") return ["unknown", ""];
  if (isFirst && paste.advised) return ["advised", paste.advised];
  if (isUntouched && paste.keeps) return ["kept", ""];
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

for (const article of document.querySelectorAll("article[data-paste]")) {
  const paste = JSON.parse(article.dataset.paste);
  const boxes = [...article.querySelectorAll(".paste")];
  let isUntouched = true;
  article.addEventListener("tuning", ({ detail }) => {
    isUntouched &&= detail.isFirst;
    const [state, lines] = offer(paste, detail, isUntouched);
    for (const box of boxes) {
      box.dataset.offer = state;
      box.querySelector("pre").textContent = lines;
      box.querySelector(".copy").disabled = !lines;
      for (const sentence of box.querySelectorAll("[data-when]")) {
        sentence.hidden = !sentence.dataset.when.split(" ").includes(state);
      }
    }
  });
  for (const box of boxes) {
    const [button, back] = [".copy", ".back"].map((selector) => box.querySelector(selector));
    button.onclick = () => copy(box.querySelector("pre"), button);
    if (back) back.onclick = () => article.querySelector(".marks button").click();
  }
}
