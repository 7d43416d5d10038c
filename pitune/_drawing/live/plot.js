// A plot that fills its box at any size: curves in a stretched SVG, and labels in HTML.

const SIDE = 10000; // The SVG is a square of this side, in which whole numbers are fine enough.

export function add(parent, tag, className, text = "") {
  const child = Object.assign(document.createElement(tag), { className, textContent: text });
  return parent.appendChild(child);
}

/** Writes at most this many significant digits, with an exponent only for extreme values. */
export function digits(value, count, widest = 1e7) {
  const rounded = Number(value.toPrecision(count));
  const plain = !rounded || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < widest);
  return plain ? String(rounded) : rounded.toExponential().replace("+", "");
}

/** Rounds a value up to 1, 2 or 5 times a power of ten, or to other such steps. */
export function roundUp(value, steps = [1, 2, 5]) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([...steps, 10].find((step) => step * decade >= value * (1 - 1e-9)) ?? 10);
}

/** Maps values to shares of a side. Its ticks are round in the reader's units, `unit` times ours. */
export class Axis {
  constructor({ low, high, log = false }, unit = 1) {
    const warp = log ? (value) => Math.log(Math.max(value, 1e-300)) : (value) => value;
    Object.assign(this, { low, high, log, unit, warp, from: warp(low), to: warp(high) });
  }

  share(value) {
    return (this.warp(value) - this.from) / (this.to - this.from);
  }

  value(share) {
    const { low, high } = this;
    return this.log ? low * (high / low) ** share : low + (high - low) * share;
  }

  ticks(most) {
    const size = Math.abs(this.unit);
    const [low, high] = [this.low * size, this.high * size];
    const multiples = (from, to, step) => {
      const first = Math.ceil(from / step - 1e-9);
      const length = Math.floor(to / step + 1e-9) - first + 1;
      return Array.from({ length }, (_, i) => (first + i) * step);
    };
    if (!this.log) return multiples(low, high, roundUp((high - low) / most)).map((x) => x / size);
    const decades = Math.log10(high / low);
    return multiples(Math.log10(low) - 1, Math.log10(high), Math.ceil(decades / most))
      .flatMap((power) => (2 * decades < most ? [1, 3] : [1]).map((digit) => digit * 10 ** power))
      .filter((x) => low <= x && x <= high)
      .map((x) => x / size);
  }
}

export class Plot {
  constructor(box) {
    this.box = box;
    box.innerHTML = `<svg viewBox="0 0 ${SIDE} ${SIDE}" preserveAspectRatio="none" aria-hidden="true"></svg>`;
    this.labels = add(box, "div", "labels");
    this.labels.ariaHidden = "true";
  }

  /** Sets the axes and draws their grid. Elements are reused, since making them slows a drag. */
  frame(x, y, xTicks, yTicks) {
    Object.assign(this, { x, y });
    const ticks = [
      ...x.ticks(xTicks).map((at) => ["below", at * x.unit, [at, y.low], [at, y.high]]),
      ...y.ticks(yTicks).map((at) => ["left", at * y.unit, [x.low, at], [x.high, at]]),
    ];
    this.path(
      "grid",
      ticks.map(([, , ...line]) => line),
    );
    const labels = [...this.labels.children];
    ticks.forEach(([side, value, point], i) => {
      this.label(`tick ${side}`, point, digits(value, 6, 1e5).replace("-", "−"), labels[i]);
    });
    for (const label of labels.slice(ticks.length)) label.remove();
  }

  /** Removes every line. */
  clear() {
    this.box.firstChild.replaceChildren();
  }

  /** Draws the lines of one class, as lists of points. One that is null or not finite is a gap. */
  path(className, lines) {
    const pixel = (share) => Math.round(SIDE * Math.min(Math.max(share, -50), 50));
    let outline = "";
    for (const line of lines) {
      let pen = "M";
      for (const point of line) {
        const drawn = Number.isFinite(point[1]);
        if (drawn) {
          outline += `${pen}${pixel(this.x.share(point[0]))} ${pixel(1 - this.y.share(point[1]))}`;
        }
        pen = drawn ? "L" : "M";
      }
    }
    const svg = this.box.firstChild;
    let path = svg.querySelector(`.${className}`);
    if (!path) {
      path = svg.appendChild(document.createElementNS(svg.namespaceURI, "path"));
      path.setAttribute("class", className);
    }
    path.setAttribute("d", outline);
  }

  label(className, point, text = "", label = add(this.labels, "span", className)) {
    if (label.className !== className) Object.assign(label, { className, title: "" });
    if (label.textContent !== text) label.textContent = text;
    this.place(label, point);
    return label;
  }

  /** Moves an element to a point, or to the edge nearest to it. */
  place(element, [x, y]) {
    const shares = [this.x.share(x), this.y.share(y)];
    const [left, bottom] = shares.map((share) => `${100 * Math.min(Math.max(share, 0), 1)}%`);
    Object.assign(element.style, { left, bottom });
    element.classList.toggle(
      "outside",
      shares.some((share) => Math.abs(share - 0.5) > 0.501),
    );
  }
}
