// Symmetric matrices stored as the rows of their lower triangle. A load is one more row, and so is eliminated
// with the matrix.
import { each, generated, MOST_UNROLLED, summed } from "./unrolled";

/** The number of entries in the first rows, and so the place where the next starts. */
export const triangle = (rows: number): number => (rows * (rows + 1)) >> 1;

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
  const leads = new Int32Array(size);
  return {
    eliminate: (a) => eliminateRows(a, size, pivots, leads),
    recover: (a, x) => recoverRows(a, size, pivots, x),
  };
}

/** Zeros at the start of a row stay zeros, and are skipped. Two columns at a time share the row's loads. */
function eliminateRows(a: Float64Array, size: number, pivots: number, leads: Int32Array): void {
  for (let i = 0, row = 0; i < size; row += ++i) {
    const known = Math.min(i, pivots);
    let lead = 0;
    while (lead < known && a[row + lead] === 0) lead++;
    leads[i] = lead;
    for (let j = lead + 1; j < i; j += 2) {
      const one = triangle(j);
      const next = one + j + 1;
      const end = Math.min(j, pivots);
      let first = a[row + j];
      let second = a[row + j + 1];
      for (let k = Math.max(lead, Math.min(leads[j], leads[j + 1])); k < end; k++) {
        const value = a[(row + k) | 0];
        first -= value * a[(one + k) | 0];
        second -= value * a[(next + k) | 0];
      }
      a[row + j] = first;
      if (j + 1 < i) a[row + j + 1] = j < pivots ? second - first * a[next + j] : second;
    }
    let diagonal = a[row + i];
    for (let k = lead; k < known; k++) {
      const multiplier = a[row + k] / a[triangle(k) + k];
      diagonal -= multiplier * a[row + k];
      a[row + k] = multiplier;
    }
    a[row + i] = diagonal;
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
    for (let entry = 0; entry < length; entry++) matrix[entry] = 0;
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
