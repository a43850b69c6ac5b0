import fc from "fast-check";
import { expect, test } from "vitest";
import {
  galerkinProduct,
  matrixProduct,
  submatrix,
  transpose,
} from "../../../server/engine/linalg/sparse-products";
import { upTo } from "../../../server/engine/mesh/reference-cell";
import { type Matrix, sparseOf } from "../../support/matrices";

const sparse = (dense: number[][]): Matrix => ({
  ...sparseOf(dense.map((row) => new Map([...row.entries()].filter(([, value]) => value !== 0)))),
  columns: dense[0].length,
});

function dense({ rows, columns, rowStart, columnIndex, values }: Matrix): number[][] {
  return upTo(rows).map((row) => {
    const listed = [...columnIndex.subarray(rowStart[row], rowStart[row + 1])];
    expect(listed).toEqual([...new Set(listed)].sort((a, b) => a - b));
    return upTo(columns).map((column) =>
      listed.includes(column) ? values[rowStart[row] + listed.indexOf(column)] + 0 : 0,
    );
  });
}

const flipped = (a: number[][]) => a[0].map((_, j) => a.map((row) => row[j]));
const times = (a: number[][], b: number[][]) =>
  a.map((row) => b[0].map((_, j) => row.reduce((sum, entry, k) => sum + entry * b[k][j], 0)));

const matrices = (rows: number, columns: number) =>
  fc.array(fc.array(fc.constantFrom(0, 0, 0, 1, -1, 3), { minLength: columns, maxLength: columns }), {
    minLength: rows,
    maxLength: rows,
  });

test("products and transposes agree with dense ones, and keep their columns ascending", () => {
  const pairs = fc
    .tuple(fc.integer({ min: 1, max: 7 }), fc.constantFrom(1, 2, 5, 70))
    .chain(([rows, columns]) => fc.tuple(matrices(rows, rows), matrices(rows, columns)));
  fc.assert(
    fc.property(pairs, ([a, p]) => {
      expect(dense(transpose(sparse(p)))).toEqual(flipped(p));
      expect(dense(matrixProduct(sparse(a), sparse(p)))).toEqual(times(a, p));
      expect(dense(galerkinProduct(sparse(a), sparse(p)))).toEqual(times(flipped(p), times(a, p)));
    }),
    { numRuns: 30 },
  );
});

test("a submatrix renumbers the columns that it keeps", () => {
  const matrix = sparse([
    [1, 2, 3],
    [4, 5, 6],
    [0, 8, 9],
  ]);
  expect(dense(submatrix(matrix, Int32Array.of(0, 2), Int32Array.of(0, -1, 1), 2))).toEqual([
    [1, 3],
    [0, 9],
  ]);
});
