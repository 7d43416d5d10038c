// Small numerical tools that both engines use. A matrix is a list of rows.

export function dot(a, b) {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Builds a vector that holds bare floats, which keeps `dot` fast. */
export function vectorOf(length, entry) {
  const vector = [];
  for (let i = 0; i < length; i++) vector[i] = entry(i);
  return vector;
}

/** Multiplies a matrix by a vector. */
export function apply(matrix, vector) {
  const product = [];
  let i = 0;
  // Most of the time goes here, so four rows share each read of the vector.
  for (; i + 3 < matrix.length; i += 4) {
    const [a, b, c, d] = [matrix[i], matrix[i + 1], matrix[i + 2], matrix[i + 3]];
    let [sumA, sumB, sumC, sumD] = [0, 0, 0, 0];
    for (let j = 0; j < vector.length; j++) {
      const x = vector[j];
      sumA += a[j] * x;
      sumB += b[j] * x;
      sumC += c[j] * x;
      sumD += d[j] * x;
    }
    product.push(sumA, sumB, sumC, sumD);
  }
  for (; i < matrix.length; i++) product.push(dot(matrix[i], vector));
  return product;
}

export const transpose = (a) => Array.from(a[0], (_, j) => vectorOf(a.length, (i) => a[i][j]));
export const timesTransposed = (a, b) => a.map((row) => apply(b, row));
export const entrywise = (a, f) => a.map((row, i) => vectorOf(row.length, (j) => f(row[j], i, j)));
export const times = (a, b) => timesTransposed(a, transpose(b));

/** Finds the maximum of f on an even grid, refining each local one to `finest` of a cell. */
export function highestOf(f, from, to, cells, finest) {
  const at = (i) => from + ((to - from) * Math.min(Math.max(i, 0), cells)) / cells;
  const values = Array.from({ length: cells + 1 }, (_, i) => f(at(i)));
  let highest = Math.max(...values);
  values.forEach((value, i) => {
    if (value <= values[i - 1] || value < values[i + 1]) return;
    let middle = i;
    let best = value;
    for (let reach = 0.5; reach > finest; reach /= 2) {
      for (const trial of [middle - reach, middle + reach]) {
        const found = f(at(trial));
        if (found > best) [middle, best] = [trial, found];
      }
    }
    highest = Math.max(highest, best);
  });
  return highest;
}

/** Finds by bisection where f changes its sign between two places. */
export function rootOf(f, low, high) {
  const startsBelow = f(low) < 0;
  for (let halving = 0; halving < 36; halving++) {
    const middle = (low + high) / 2;
    if (f(middle) < 0 === startsBelow) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}
