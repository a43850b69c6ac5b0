import { expect, test } from "vitest";
import { multiply } from "../../../server/engine/linalg/sparse";
import { largestSize } from "../../../server/engine/linalg/vectors";
import { Monitor, TimeLimitReached } from "../../../server/engine/monitor";
import { referenceSolver, SingularMatrix } from "../../../server/engine/solvers/reference";
import { solveWith } from "../../support/layers";
import { laplacian, noise, sparseOf } from "../../support/matrices";

test("solves several loads to full accuracy, whatever the condition number", () => {
  const matrix = laplacian([20, 20], ([x, y]) => (Math.hypot(x - 0.5, y - 0.5) < 0.3 ? 2 ** 30 : 1));
  const solve = referenceSolver(matrix, new Monitor());
  for (const seed of [1, 2]) {
    const exact = noise(400, seed).map((value) => Math.round(100 * value));
    expect(largestSize(solve(multiply(matrix, exact)).map((value, i) => value - exact[i]))).toBeLessThan(
      1e-13,
    );
  }
});

test("refuses a matrix that only rounding keeps from being singular", () => {
  const floating = laplacian([15, 15], ([x, y]) =>
    Math.max(Math.abs(x - 0.5), Math.abs(y - 0.5)) > 0.46 ? 0 : 1 + x * y,
  );
  expect(() => referenceSolver(floating, new Monitor())).toThrow(SingularMatrix);
});

test("solves a system with no unknowns", () => {
  expect(referenceSolver(sparseOf([]), new Monitor())(new Float64Array(0))).toHaveLength(0);
});

test("reuses the factors of a direct layer", () => {
  const matrix = laplacian([10, 10]);
  const expired = new Monitor(undefined, -1);
  expect(() => referenceSolver(matrix, expired)).toThrow(TimeLimitReached);
  solveWith([{ name: "direct" }], matrix, noise(100));
  expect(() => referenceSolver(matrix, expired)).not.toThrow();
});
