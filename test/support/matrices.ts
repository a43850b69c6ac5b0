import type { SparseMatrix } from "../../server/engine/linalg/system";

export type Matrix = SparseMatrix<Float64Array>;

/** From the columns and values of each row. */
export function sparseOf(rows: Map<number, number>[]): Matrix {
  const entries = rows.map((row) => [...row].sort(([a], [b]) => a - b));
  const rowStart = new Int32Array(rows.length + 1);
  entries.forEach((row, i) => (rowStart[i + 1] = rowStart[i] + row.length));
  const flat = entries.flat();
  return {
    rows: rows.length,
    columns: rows.length,
    rowStart,
    columnIndex: Int32Array.from(flat, ([column]) => column),
    values: Float64Array.from(flat, ([, value]) => value),
  };
}

/** Keeps the diagonal, the nonzeros and their mirror images. */
export function fromDense(dense: number[][]): Matrix {
  const kept = (i: number, j: number) => i === j || dense[i][j] !== 0 || dense[j][i] !== 0;
  return sparseOf(dense.map((row, i) => new Map([...row.entries()].filter(([j]) => kept(i, j)))));
}

/**
 * The finite-difference Laplacian on a grid of unknowns with zero values around it.
 * The conductivity is given at the midpoints of the edges, in the unit box.
 */
export function laplacian(sides: number[], conductivity: (point: number[]) => number = () => 1): Matrix {
  const strides = sides.map((_, axis) => sides.slice(0, axis).reduce((a, b) => a * b, 1));
  const rows = Array.from({ length: sides.reduce((a, b) => a * b, 1) }, (_, i) => {
    const at = sides.map((side, axis) => Math.floor(i / strides[axis]) % side);
    const row = new Map<number, number>();
    let diagonal = 0;
    sides.forEach((side, axis) => {
      for (const step of [-1, 1]) {
        const k = conductivity(at.map((n, a) => (n + 1 + (a === axis ? step / 2 : 0)) / (sides[a] + 1)));
        diagonal += k;
        if (at[axis] + step >= 0 && at[axis] + step < side) row.set(i + step * strides[axis], -k);
      }
    });
    return row.set(i, diagonal);
  });
  return sparseOf(rows);
}

export function scaled(matrix: Matrix, factor: number): Matrix {
  return { ...matrix, values: matrix.values.map((value) => factor * value) };
}

/** Repeatable values in (-1, 1). */
export function noise(length: number, seed = 1): Float64Array {
  let state = seed;
  return Float64Array.from({ length }, () => (2 * (state = (state * 48271) % 2147483647)) / 2147483647 - 1);
}
