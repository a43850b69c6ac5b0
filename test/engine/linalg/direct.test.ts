import fc from "fast-check";
import { expect, test } from "vitest";
import { Arithmetic } from "../../../server/engine/arithmetic/arithmetic";
import { FP32, FP64, standardFormat } from "../../../server/engine/arithmetic/format";
import { toFloat64 } from "../../../server/engine/arithmetic/real";
import { FactorTooLarge, NonFiniteFactor, SingularMatrix } from "../../../server/engine/linalg/direct/errors";
import { factorize } from "../../../server/engine/linalg/direct/multifrontal";
import { Kernels } from "../../../server/engine/linalg/kernels";
import { FP64_KERNELS } from "../../../server/engine/linalg/native-kernels";
import { matrixIn } from "../../../server/engine/linalg/operator";
import { accurateResidual, multiply } from "../../../server/engine/linalg/sparse";
import { largestSize } from "../../../server/engine/linalg/vectors";
import { fromDense, laplacian, noise, sparseOf, type Matrix } from "../../support/matrices";

const idle = () => {};

function solve(matrix: Matrix, load: Float64Array, kernels = FP64_KERNELS) {
  return factorize(matrixIn(kernels, matrix), kernels, idle).solve(kernels.rounded(load), idle);
}

function backwardError(matrix: Matrix, x: Float64Array, load: Float64Array): number {
  const size = multiply({ ...matrix, values: matrix.values.map(Math.abs) }, x.map(Math.abs));
  return largestSize(accurateResidual(matrix, x, load)) / (largestSize(size) + largestSize(load));
}

function withDiagonal(matrix: Matrix, change: (value: number) => number): Matrix {
  const values = matrix.values.slice();
  for (let row = 0; row < matrix.rows; row++) {
    const k = matrix.columnIndex.indexOf(row, matrix.rowStart[row]);
    values[k] = change(values[k]);
  }
  return { ...matrix, values };
}

const unsymmetric = (matrix: Matrix, seed = 1): Matrix => ({
  ...matrix,
  values: noise(matrix.values.length, seed),
});

test("solves the 1D Laplacian, whose solution is a parabola", () => {
  const x = toFloat64(solve(laplacian([99]), new Float64Array(99).fill(2)));
  x.forEach((value, i) => expect(value).toBeCloseTo((i + 1) * (99 - i), 9));
});

test.each<[string, Matrix, boolean]>([
  ["positive definite", laplacian([11, 12, 10]), true],
  ["indefinite", withDiagonal(laplacian([11, 12, 10]), (d) => d - 3.1), false],
  ["unsymmetric", unsymmetric(laplacian([11, 12, 10])), false],
  ["zero on the diagonal", withDiagonal(unsymmetric(laplacian([30, 30])), () => 0), false],
])("is backward stable on a matrix that is %s", (_, matrix, symmetric) => {
  const load = noise(matrix.rows, 2);
  const factors = factorize(matrix, FP64_KERNELS, idle);
  expect(factors.symmetric).toBe(symmetric);
  expect(backwardError(matrix, toFloat64(factors.solve(load, idle)), load)).toBeLessThan(1e-12);
});

test("solves any nonsingular matrix with a symmetric pattern", () => {
  const shapes = fc.tuple(
    fc.integer({ min: 1, max: 90 }),
    fc.integer({ min: 0, max: 30 }),
    fc.integer({ min: 1, max: 1e6 }),
  );
  const property = fc.property(shapes, ([n, percent, seed]) => {
    const [chance, values] = [noise(n * n, seed), noise(n * n, seed + 1)];
    const dense = Array.from({ length: n }, (_, i) =>
      Array.from({ length: n }, (_, j) =>
        100 * Math.abs(chance[i * n + j]) < percent ? values[i * n + j] : 0,
      ),
    );
    // A dominant entry in each row and column, seldom on the diagonal.
    dense.forEach((row, i) => (row[(i + seed) % n] = 2 * n));
    const matrix = fromDense(dense);
    const exact = noise(n, seed + 2);
    const x = toFloat64(solve(matrix, multiply(matrix, exact)));
    expect(largestSize(x.map((value, i) => value - exact[i]))).toBeLessThan(1e-12);
  });
  fc.assert(property, { numRuns: 150 });
});

test("the native kernels give the bits of the emulated ones", () => {
  const emulated = new Kernels(new Arithmetic(FP64));
  for (const matrix of [laplacian([9, 9, 8]), unsymmetric(laplacian([9, 9, 8]))]) {
    const load = noise(matrix.rows);
    expect(solve(matrix, load)).toEqual(solve(matrix, load, emulated));
    expect(multiply(matrix, load)).toEqual(emulated.multiply(new Float64Array(matrix.rows), matrix, load));
  }
});

test("rounds every operation, as a factorization written with Math.fround does", () => {
  const f = Math.fround;
  const [a, b, c, first, second] = [0.7, 0.31, 0.7, 0.9, 0.9].map(f);
  const l = f(b / a);
  const x1 = f(f(second - f(l * first)) / f(c - f(l * b)));
  const expected = [f(f(first / a) - f(l * x1)), x1];
  const matrix = fromDense([
    [a, b],
    [b, c],
  ]);
  const x = solve(matrix, Float64Array.of(first, second), new Kernels(new Arithmetic(FP32)));
  expect([...toFloat64(x)].sort()).toEqual(expected.sort());
});

test("in fp128 it solves a Hilbert system that fp64 cannot", () => {
  const n = 13;
  const multiple = 26771144400;
  const hilbert = fromDense(
    Array.from({ length: n }, (_, i) => Array.from({ length: n }, (_, j) => multiple / (i + j + 1))),
  );
  const load = multiply(hilbert, new Float64Array(n).fill(1));
  const error = (kernels: Kernels) =>
    largestSize(toFloat64(solve(hilbert, load, kernels)).map((value) => value - 1));
  expect(error(new Kernels(new Arithmetic(standardFormat("fp128"))))).toBeLessThan(1e-15);
  expect(error(FP64_KERNELS)).toBeGreaterThan(1e-3);
});

test("names a singular or non-finite matrix", () => {
  expect(() =>
    solve(
      fromDense([
        [1, 2],
        [2, 4],
      ]),
      noise(2),
    ),
  ).toThrow(SingularMatrix);
  expect(() =>
    solve(
      fromDense([
        [1, NaN],
        [2, 4],
      ]),
      noise(2),
    ),
  ).toThrow(NonFiniteFactor);
});

test("refuses factors that cannot fit before it allocates them", () => {
  // A random graph has no small separator, so its factor is nearly dense.
  const n = 12_000;
  const rows = Array.from({ length: n }, (_, i) => new Map([[i, 100]]));
  noise(5 * n).forEach((value, k) => {
    const [i, j] = [k % n, Math.floor(Math.abs(value) * n)];
    rows[i].set(j, 1);
    rows[j].set(i, 1);
  });
  const kernels = new Kernels(new Arithmetic(standardFormat("fp128")));
  expect(() => factorize(sparseOf(rows), kernels, idle)).toThrow(FactorTooLarge);
});

test("an inner product of many equal bf16 terms does not stall", () => {
  const ones = new Float64Array(4096).fill(1);
  expect(new Kernels(new Arithmetic(standardFormat("bf16"))).dot(ones, ones)).toBe(4096);
});
