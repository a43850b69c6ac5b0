// Symmetric matrices stored as the rows of their lower triangle. A load is one more row, and so is eliminated
// with the matrix.
import { each, generated, MOST_UNROLLED, summed } from "./unrolled";

/** The number of entries in the first rows, and so the place where the next starts. */
export const triangle = (rows: number): number => Math.imul(rows, rows + 1) >> 1;

export const packedPlace = (i: number, j: number): number => (i < j ? triangle(j) + i : triangle(i) + j);

/** Every place of a matrix of this size, in order. */
export const packedPairs = (size: number): [row: number, column: number][] =>
  Array.from({ length: size }, (_, i) =>
    Array.from({ length: i + 1 }, (_, j): [number, number] => [i, j]),
  ).flat();

/** L D L' without pivoting, of a definite matrix or of a saddle point in a fitting order. */
export interface Elimination {
  /** In place: the first columns become L and D, and the rest the Schur complement. */
  eliminate: (a: Float64Array) => void;
  /** Then, given the later entries of x, finds those for which the first rows of A x vanish. A load's entry is -1. */
  recover: (a: Float64Array, x: Float64Array) => void;
}

const known: Elimination[][] = [];

/** Of the first `pivots` unknowns. */
export function elimination(size: number, pivots: number): Elimination {
  const products = (size ** 3 - (size - pivots) ** 3) / 6;
  return ((known[size] ??= [])[pivots] ??=
    products <= MOST_UNROLLED ? unrolled(size, pivots) : looped(size, pivots));
}

function unrolled(size: number, pivots: number): Elimination {
  const reduced = (i: number, j: number): string =>
    `a[${triangle(i) + j}] - (${summed(Math.min(j, pivots), (k) => `u${i}_${k} * l${j}_${k}`)})`;
  const entry = (i: number, j: number): string => {
    const place = `a[${triangle(i) + j}]`;
    if (j >= pivots) return `${place} = ${reduced(i, j)};`;
    if (j === i) return `const r${i} = 1 / (${place} = ${reduced(i, j)});`;
    return `const u${i}_${j} = ${reduced(i, j)}, l${i}_${j} = ${place} = u${i}_${j} * r${j};`;
  };
  const unknown = (k: number): string => {
    const later = summed(size - 1 - k, (n) => `a[${triangle(size - 1 - n) + k}] * x${size - 1 - n}`);
    return k < pivots ? `const x${k} = x[${k}] = -(${later});` : `const x${k} = x[${k}];`;
  };
  return {
    eliminate: generated("a", pivots === 0 ? [] : each(size, (i) => each(i + 1, (j) => entry(i, j)))),
    recover: generated("a, x", pivots === 0 ? [] : each(size, unknown).reverse()),
  };
}

function looped(size: number, pivots: number): Elimination {
  const panel = { rows: new Int32Array(size), entries: new Float64Array(2 * PANEL * size) };
  return {
    eliminate: (a) => {
      for (let first = 0; first < pivots; first += PANEL)
        updateByPanel(a, panel, factorPanel(a, size, first, Math.min(PANEL, pivots - first), panel));
    },
    recover: (a, x) => recoverRows(a, size, pivots, x),
  };
}

/** Columns are eliminated this many at a time, so that a row's multipliers stay in registers. */
const PANEL = 4;

/** The later rows that are not zero in some columns, and for each its entries of L and then of L D, padded with zeros. */
interface Panel {
  rows: Int32Array;
  entries: Float64Array;
}

/** Returns the number of the panel's rows. */
function factorPanel(
  a: Float64Array,
  size: number,
  first: number,
  width: number,
  { rows, entries }: Panel,
): number {
  const end = first + width;
  for (let k = first; k < end; k++) {
    for (let i = end - 1; i > k; i--) {
      const multiplier = a[triangle(i) + k] / a[triangle(k) + k];
      for (let j = k + 1; j <= i; j++) a[triangle(i) + j] -= multiplier * a[triangle(j) + k];
      a[triangle(i) + k] = multiplier;
    }
  }
  const at = (i: number, j: number): number =>
    i < width ? a[triangle(first + i) + first + j] : Number(i === j);
  const r0 = 1 / at(0, 0), r1 = 1 / at(1, 1), r2 = 1 / at(2, 2), r3 = 1 / at(3, 3); // prettier-ignore
  const l10 = at(1, 0), l20 = at(2, 0), l21 = at(2, 1), l30 = at(3, 0), l31 = at(3, 1), l32 = at(3, 2); // prettier-ignore
  let count = 0;
  for (let i = end, row = triangle(end) + first; i < size; row += ++i) {
    const u0 = a[row];
    const u1 = width > 1 ? a[row + 1] - u0 * l10 : 0;
    const u2 = width > 2 ? a[row + 2] - u0 * l20 - u1 * l21 : 0;
    const u3 = width > 3 ? a[row + 3] - u0 * l30 - u1 * l31 - u2 * l32 : 0;
    if (u0 === 0 && u1 === 0 && u2 === 0 && u3 === 0) {
      for (let k = 1; k < width; k++) a[row + k] = 0;
      continue;
    }
    const own = 2 * PANEL * count;
    entries[own] = u0 * r0;
    entries[own + 1] = u1 * r1;
    entries[own + 2] = u2 * r2;
    entries[own + 3] = u3 * r3;
    entries[own + 4] = u0;
    entries[own + 5] = u1;
    entries[own + 6] = u2;
    entries[own + 7] = u3;
    for (let k = 0; k < width; k++) a[row + k] = entries[own + k];
    rows[count++] = i;
  }
  return count;
}

/** Two rows at a time share the loads of each column's entries. An odd first row has only its diagonal. */
function updateByPanel(a: Float64Array, { rows, entries: e }: Panel, count: number): void {
  if (count & 1) a[triangle(rows[0]) + rows[0]] -= e[0] * e[4] + e[1] * e[5] + e[2] * e[6] + e[3] * e[7];
  for (let i = count & 1; i < count; i += 2) {
    const own = 2 * PANEL * i;
    const p0 = e[own], p1 = e[own + 1], p2 = e[own + 2], p3 = e[own + 3]; // prettier-ignore
    const q0 = e[own + 8], q1 = e[own + 9], q2 = e[own + 10], q3 = e[own + 11]; // prettier-ignore
    const one = triangle(rows[i]);
    const next = triangle(rows[i + 1]);
    for (let j = 0, at = PANEL; j <= i; j++, at = (at + 2 * PANEL) | 0) {
      const u0 = e[at], u1 = e[(at + 1) | 0], u2 = e[(at + 2) | 0], u3 = e[(at + 3) | 0]; // prettier-ignore
      const column = rows[j];
      a[(one + column) | 0] -= p0 * u0 + p1 * u1 + (p2 * u2 + p3 * u3);
      a[(next + column) | 0] -= q0 * u0 + q1 * u1 + (q2 * u2 + q3 * u3);
    }
    a[next + rows[i + 1]] -= q0 * e[own + 12] + q1 * e[own + 13] + q2 * e[own + 14] + q3 * e[own + 15];
  }
}

function recoverRows(a: Float64Array, size: number, pivots: number, x: Float64Array): void {
  for (let k = 0; k < pivots; k++) x[k] = 0;
  for (let i = size - 1; i > 0; i--) {
    const value = x[i];
    const row = triangle(i);
    for (let k = Math.min(i, pivots) - 1; k >= 0; k--) x[k] -= a[row + k] * value;
  }
}

/** Adds a small packed matrix, found at some places of `source`, to the given rows and columns of another. */
export type Scatter = (source: Float64Array, rows: Int32Array, matrix: Float64Array) => void;

/** A negative place stands for a zero. */
export function scatter(size: number, places: number[]): Scatter {
  if (places.length <= MOST_UNROLLED / 4)
    return generated("source, rows, matrix", [
      ...each(size, (k) => `const r${k} = rows[${k}], t${k} = Math.imul(r${k}, r${k} + 1) >> 1;`),
      ...packedPairs(size).flatMap(([k, l], entry) =>
        places[entry] < 0
          ? []
          : `matrix[r${l} <= r${k} ? t${k} + r${l} : t${l} + r${k}] += source[${places[entry]}];`,
      ),
    ]);
  const from = Int32Array.from(places);
  return (source, rows, matrix) => {
    for (let k = 0, entry = 0; k < size; k++) {
      for (let l = 0; l <= k; l++, entry++)
        if (from[entry] >= 0) matrix[packedPlace(rows[k], rows[l])] += source[from[entry]];
    }
  };
}

/** A system with its load, whose storage is used again and again. */
export class PackedSystem {
  /** Row `size` holds the load. */
  matrix = new Float64Array(1);
  solution = new Float64Array(1);
  private size = 0;
  private readonly eliminations: Elimination[] = [];

  /** Returns the matrix, all zeros. */
  reset(size: number): Float64Array {
    const length = triangle(size + 1);
    if (this.solution.length <= size) {
      this.matrix = new Float64Array(length);
      this.solution = new Float64Array(size + 1);
    }
    const { matrix } = this;
    if (length > 100) matrix.fill(0, 0, length);
    else for (let entry = 0; entry < length; entry++) matrix[entry] = 0;
    this.size = size;
    return matrix;
  }

  solve(): Float64Array {
    const { matrix, solution, size } = this;
    const { eliminate, recover } = (this.eliminations[size] ??= elimination(size + 1, size));
    eliminate(matrix);
    solution[size] = -1;
    recover(matrix, solution);
    return solution;
  }
}
