// Kernels for the fixed sizes of an element. A small one is written out as straight-line code, which keeps
// its numbers in registers; a large one runs the same sums in loops.

/** Beyond this many products, straight-line code takes longer to compile than it saves. */
export const MOST_UNROLLED = 600;

/** Compiles code that was made from numbers alone. */
export function generated<Kernel>(parameters: string, lines: string[]): Kernel {
  // eslint-disable-next-line @typescript-eslint/no-implied-eval
  return new Function(parameters, lines.join("\n")) as Kernel;
}

/** The code for each of 0 to count - 1. */
export const each = (count: number, code: (index: number) => string | string[]): string[] =>
  Array.from({ length: count }, (_, index) => code(index)).flat();

export const summed = (count: number, term: (index: number) => string | string[]): string =>
  paired(each(count, term));

/** Halves are summed apart, so that additions need not wait for each other. */
function paired(terms: string[]): string {
  const half = terms.length >> 1;
  return terms.length < 4
    ? terms.join(" + ") || "0"
    : `(${paired(terms.slice(0, half))}) + (${paired(terms.slice(half))})`;
}

/** Writes the image of x to y, which must be another array. */
export type LinearMap = (x: Float64Array, y: Float64Array) => void;

/** What quadrature leaves in place of a zero, relative to the largest entry. */
const NOISE = 2e-15;

/** A matrix as a function. With `copies`, it maps that many vectors that lie end to end. */
export function linearMap(matrix: Float64Array, rows: number, copies = 1): LinearMap {
  const columns = rows && matrix.length / rows;
  const least = NOISE * matrix.reduce((largest, entry) => Math.max(largest, Math.abs(entry)), 0);
  const entries = matrix.map((entry) => (Math.abs(entry) > least ? entry : 0));
  if (copies * entries.reduce((count, entry) => count + Number(entry !== 0), 0) > MOST_UNROLLED) {
    const used = Array.from({ length: columns }, (_, j) => j).filter((j) => hasColumn(entries, columns, j));
    const product = matrixProduct(rows, columns, used);
    return (x, y) => {
      for (let copy = 0; copy < copies; copy++) product(entries, x, copy * columns, y, copy * rows);
    };
  }
  const image = (row: number, copy: number): string =>
    summed(columns, (j) =>
      entries[row * columns + j] === 0 ? [] : `${entries[row * columns + j]} * x${copy * columns + j}`,
    );
  return generated("x, y", [
    ...each(copies * columns, (j) => `const x${j} = x[${j}];`),
    ...each(copies * rows, (i) => `y[${i}] = ${image(i % rows, Math.floor(i / rows))};`),
  ]);
}

function hasColumn(entries: Float64Array, columns: number, j: number): boolean {
  for (let at = j; at < entries.length; at += columns) if (entries[at] !== 0) return true;
  return false;
}

/** Four rows at a time share each load of x. */
function multiplyInto(
  a: Float64Array,
  rows: number,
  columns: number,
  x: Float64Array,
  from: number,
  y: Float64Array,
  to: number,
): void {
  let i = 0;
  for (; i + 3 < rows; i += 4) {
    let first = 0;
    let second = 0;
    let third = 0;
    let fourth = 0;
    for (let j = 0, at = i * columns; j < columns; j++, at++) {
      const value = x[(from + j) | 0];
      first += a[at] * value;
      second += a[(at + columns) | 0] * value;
      third += a[(at + columns + columns) | 0] * value;
      fourth += a[(at + columns + columns + columns) | 0] * value;
    }
    y[to + i] = first;
    y[to + i + 1] = second;
    y[to + i + 2] = third;
    y[to + i + 3] = fourth;
  }
  for (; i < rows; i++) {
    let sum = 0;
    for (let j = 0; j < columns; j++) sum += a[i * columns + j] * x[from + j];
    y[to + i] = sum;
  }
}

/** Entry i of the image is x[picks[i]], or 0 for a negative pick. */
export function selection(picks: number[]): LinearMap {
  if (picks.length <= MOST_UNROLLED)
    return generated(
      "x, y",
      picks.map((pick, i) => `y[${i}] = ${pick < 0 ? 0 : `x[${pick}]`};`),
    );
  const places = Int32Array.from(picks);
  return (x, y) => {
    for (let i = 0; i < places.length; i++) y[i] = places[i] < 0 ? 0 : x[places[i]];
  };
}

/** y = A x, for a matrix that is given with each call, and vectors that start at offsets. */
export type MatrixProduct = (
  a: Float64Array,
  x: Float64Array,
  from: number,
  y: Float64Array,
  to: number,
) => void;

/** Columns that are not `used` must give zeros. */
export function matrixProduct(rows: number, columns: number, used: number[]): MatrixProduct {
  if (used.length > MOST_UNROLLED / 10)
    return (a, x, from, y, to) => multiplyInto(a, rows, columns, x, from, y, to);
  return generated("a, x, from, y, to", [
    ...used.map((j) => `const x${j} = x[from + ${j}];`),
    `for (let i = 0, at = 0; i < ${rows}; i++, at += ${columns})`,
    `y[to + i] = ${summed(used.length, (k) => `a[(at + ${used[k]}) | 0] * x${used[k]}`)};`,
  ]);
}
