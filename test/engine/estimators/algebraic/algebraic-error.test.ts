import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { algebraicErrorBound } from "../../../../server/engine/estimators/algebraic/algebraic-error";
import { patchLowerBound } from "../../../../server/engine/estimators/algebraic/patch-lower-bound";
import { rootSumSquare } from "../../../../server/engine/estimators/energy";
import { innerProduct } from "../../../../server/engine/linalg/dense";
import { Bisector } from "../../../../server/engine/mesh/bisection";
import { finestOf, type Hierarchy } from "../../../../server/engine/mesh/hierarchy";
import { cellCount } from "../../../../server/engine/mesh/mesh";
import { noise } from "../../../support/matrices";
import { randomProblem } from "../../../support/random-problem";
import { systemOf } from "./systems";

const problem = (mesh: string, degree = 1, equation = "-lap(u) = 1", sides = "u = 0 on boundary") =>
  `mesh ${mesh}\nspace lagrange(degree = ${degree})\npde u {\n${equation}\n${sides}\n}`;

/** Bisects one chosen cell, again and again. */
const bisected = (times: number, pick: (cells: number, step: number) => number) => (hierarchy: Hierarchy) => {
  let bisector = Bisector.of(finestOf(hierarchy));
  for (let step = 0; step < times; step++) {
    const { next, refinement } = bisector.refined([pick(cellCount(bisector.mesh), step)], "one");
    hierarchy.refinements.push(refinement);
    bisector = next;
  }
  return hierarchy;
};

/** The bound over the truth, for a smooth and a rough residual. */
function effectivities(system: ReturnType<typeof systemOf>): number[] {
  const bound = algebraicErrorBound(system, system.monitor)!;
  return [system.load, noise(system.load.length)].map((residual) => {
    const { upper, cells } = bound(residual);
    expect(rootSumSquare(cells) / upper).toBeGreaterThan(0.7);
    expect(rootSumSquare(cells) / upper).toBeLessThan(1.001);
    return upper / Math.sqrt(innerProduct(residual, system.solve(residual)));
  });
}

describe("the bound on the algebraic error", () => {
  const SQUARE = "rectangle(cells = [2, 2], refine = 3)";

  it.each([
    [problem("interval(cells = 3, refine = 11)"), 1.01],
    [problem(SQUARE), 1.25],
    [problem("lshape(cells = 1, refine = 2)", 3), 1.25],
    [problem("rectangle(cells = [6, 6])", 2), 1.25],
    [problem("box(cells = [1, 1, 1], refine = 2)"), 1.5],
    [problem(SQUARE, 1, "-div(if(x < 0.5 and y < 0.5, 1e4, 1) * grad(u)) = 1"), 1.3],
    [problem(SQUARE, 1, "-lap(u) + 1e6 * u = 1"), 1.3],
    [problem(SQUARE, 1, "-lap(u) = 1", "dot(grad(u), normal) + u = 0 on boundary"), 1.2],
    [problem(SQUARE, 1, "-lap(u) = 1", "u = 0 on where(x < 0.25 and y == 0)"), 2.2],
    [problem("rectangle(cells = [5, 5], cell = quadrilateral)", 2, "u = sin(5 * x)", ""), 1.1],
    [problem("rectangle(cells = [16, 16])"), 7],
  ])("is sharp for %j", (text, most) => {
    for (const effectivity of effectivities(systemOf(text))) {
      expect(effectivity).toBeGreaterThanOrEqual(1);
      expect(effectivity).toBeLessThan(most);
    }
  });

  it("is sharp over more levels of bisection than it looks at", () => {
    const graded = systemOf(
      problem("lshape(cells = 2)", 2),
      bisected(25, () => 0),
    );
    for (const effectivity of effectivities(graded)) {
      expect(effectivity).toBeGreaterThanOrEqual(1);
      expect(effectivity).toBeLessThan(1.4);
    }
  });

  it("holds, as does the lower one, for any data, sides, degree and hierarchy", () => {
    const onSimplices = randomProblem.filter((text) => !/quadrilateral|hexahedron|box.*\n.*= 3/.test(text));
    const property = fc.property(
      onSimplices,
      fc.nat(5),
      fc.integer({ min: 1, max: 999 }),
      (text, times, seed) => {
        const system = systemOf(
          text,
          bisected(times, (cells, step) => (seed * (step + 1)) % cells),
        );
        const { discretization, matrix, monitor, solve } = system;
        const residual = noise(matrix.rows, seed).map((value) => value + (seed % 2));
        const truth = Math.sqrt(innerProduct(residual, solve(residual)));
        expect(algebraicErrorBound(system, monitor)?.(residual).upper).toBeGreaterThanOrEqual(truth);
        expect(patchLowerBound(discretization, matrix, residual, monitor)).toBeLessThanOrEqual(
          truth * (1 + 1e-9),
        );
      },
    );
    fc.assert(property, { numRuns: 15, endOnFailure: true });
  });

  it.each([
    problem("rectangle(cells = [2, 2], cell = quadrilateral)"),
    problem(SQUARE, 1, "-lap(u) + dot([1, 0], grad(u)) = 1"),
    problem(SQUARE, 1, "-div(if(x^2 + y^2 < 0.3, 2, 1) * grad(u)) = 1"),
  ])("is withheld for %j", (text) => {
    const system = systemOf(text);
    expect(algebraicErrorBound(system, system.monitor)).toBeUndefined();
  });
});
