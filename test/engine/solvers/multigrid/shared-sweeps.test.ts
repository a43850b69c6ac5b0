import fc from "fast-check";
import { expect, it } from "vitest";
import { FP64_KERNELS } from "../../../../server/engine/linalg/native-kernels";
import { diagonalOf, multiply } from "../../../../server/engine/linalg/sparse";
import { largestSize } from "../../../../server/engine/linalg/vectors";
import { PointSolves } from "../../../../server/engine/solvers/multigrid/local-solves";
import { partitionOf } from "../../../../server/engine/solvers/multigrid/partition";
import { SharedSweeps } from "../../../../server/engine/solvers/multigrid/shared-sweeps";
import { laplacian, type Matrix, noise } from "../../../support/matrices";
import { Bench, minus } from "../../../support/multigrid";

const neighbours = ({ rowStart, columnIndex }: Matrix, row: number) => [
  ...columnIndex.subarray(rowStart[row], rowStart[row + 1]),
];

it("parts the rows into pieces that touch only the seam", () => {
  const sides = fc.array(fc.integer({ min: 2, max: 7 }), { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(sides, fc.integer({ min: 1, max: 8 }), (grid, count) => {
      const matrix = laplacian(grid);
      const { pieces, seam, rim } = partitionOf(matrix, count);
      const all = [...pieces, seam].flatMap((list) => [...list]).sort((a, b) => a - b);
      expect(all).toEqual([...Array(matrix.rows).keys()]);
      for (const piece of pieces) {
        const touched = [...piece].flatMap((row) => neighbours(matrix, row));
        expect(touched.filter((row) => !piece.includes(row) && !seam.includes(row))).toEqual([]);
      }
      expect(new Set(rim)).toEqual(new Set([...seam].flatMap((row) => neighbours(matrix, row))));
    }),
  );
});

it("sweeps as plain Gauss-Seidel does in the partition's order", { timeout: 60_000 }, () => {
  const matrix = laplacian([480, 480]);
  expect(SharedSweeps.of(matrix, undefined)).toBeDefined();
  const { pieces, seam } = partitionOf(matrix, 8);
  const order = [...pieces, seam].flatMap((list) => [...list]);
  const { rows, rowStart, columnIndex, values } = matrix;
  const [load, diagonal] = [noise(rows), diagonalOf(matrix) as Float64Array];
  const [x, expected, residual] = [0, 1, 2].map(() => new Float64Array(rows));
  const solves = new PointSolves(FP64_KERNELS, matrix, undefined);
  for (const [turn, backward] of [false, true, false].entries()) {
    for (const row of backward ? order.toReversed() : order) {
      let left = load[row];
      for (let k = rowStart[row]; k < rowStart[row + 1]; k++) left -= values[k] * expected[columnIndex[k]];
      expected[row] += left / diagonal[row];
    }
    solves.sweep(x, load, backward, turn === 0);
    expect(largestSize(minus(x, expected))).toBeLessThan(1e-13);
    if (turn > 0) continue;
    solves.residualAfterFirstSweep(residual, load, x);
    expect(largestSize(minus(residual, minus(load, multiply(matrix, x))))).toBeLessThan(1e-13);
  }
});

it("saves a point smoother steps by a level of degree 2", () => {
  const bench = new Bench("rectangle(cells = [4, 4], refine = 3)", 4);
  expect(bench.steps()).toBeLessThan(0.75 * bench.steps("multigrid(smoother = gauss_seidel)"));
});
