import { describe, expect, test } from "vitest";
import { multiply } from "../../../server/engine/linalg/sparse";
import { largestSize } from "../../../server/engine/linalg/vectors";
import { Monitor, TimeLimitReached } from "../../../server/engine/monitor";
import { referenceSolver, SingularMatrix } from "../../../server/engine/solvers/reference";
import { solveWith } from "../../support/layers";
import { laplacian, noise, sparseOf } from "../../support/matrices";
import { Bench, minus, POISSON } from "../../support/multigrid";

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

describe("a large system of known origin", () => {
  const BOX = "box(x = [0, 11], cells = [44, 4, 4], refine = 1)";
  const rough = (bench: Bench) => noise(bench.load.length).map((value) => Math.round(100 * value));
  /** A factorization that is on hand needs no time. */
  const wasFactored = ({ matrix }: Bench): boolean => {
    try {
      return Boolean(referenceSolver(matrix, new Monitor(undefined, -1)));
    } catch {
      return false;
    }
  };

  test.each([POISSON, "-lap(u) + dot([20, 10, 0], grad(u)) = 1\nu = 0 on boundary"])(
    "is solved without factors: %s",
    (equations) => {
      const bench = new Bench(BOX, 1, equations);
      const solve = referenceSolver(bench.matrix, new Monitor(), bench.origin);
      const smooth = solve(bench.load);
      for (const exact of [rough(bench), smooth]) {
        const load = multiply(bench.matrix, exact);
        const errorOf = (x: Float64Array) => bench.energy(minus(x, exact)) / bench.energy(exact);
        expect(errorOf(solve(load))).toBeLessThan(3e-13);
        for (const factor of [1.001, -1e6]) {
          const start = exact.map((value, i) => factor * value * (1 + 1e-3 * Math.sin(i)));
          expect(errorOf(solve(load, { start }))).toBeLessThan(3e-13);
        }
        expect(errorOf(solve(load, { accuracy: 1e-2 }))).toBeLessThan(1e-2);
        expect(errorOf(solve(load, { accuracy: 1e-2 }))).toBeGreaterThan(1e-6);
      }
      expect(largestSize(solve(new Float64Array(smooth.length)))).toBe(0);
      expect(wasFactored(bench)).toBe(false);
    },
  );

  test("is factored if the iteration fails", () => {
    const bench = new Bench(BOX, 1, "-lap(u) - 300 * u = 1\nu = 0 on boundary");
    const x = referenceSolver(bench.matrix, new Monitor(), bench.origin)(bench.load);
    expect(largestSize(bench.residual(x))).toBeLessThan(1e-12 * largestSize(bench.load));
    expect(wasFactored(bench)).toBe(true);
  });

  test("is refused if it is singular", () => {
    const bench = new Bench(BOX, 1, "-lap(u) + 1e-30 * u = x - 5.5");
    expect(() => referenceSolver(bench.matrix, new Monitor(), bench.origin)(bench.load)).toThrow(
      SingularMatrix,
    );
  });
});
