// Miraçi, Papež and Vohralík (2020), section 6, and Rappaport (2024), section 5.4. Their meshes are not published,
// so these are squares cut by their diagonals, and the papers' counts are met within 30 % or 3 steps.
import { describe, expect, it } from "vitest";
import { bulkOf } from "../../server/engine/adapt/marking";
import { discretize, withFixedValues } from "../../server/engine/assembly/discretization";
import { lagrangeElement } from "../../server/engine/elements/lagrange";
import { lagrangeSpace } from "../../server/engine/elements/space";
import { prolongation } from "../../server/engine/elements/transfer";
import { Residual } from "../../server/engine/estimators/residual";
import { residualIndicators } from "../../server/engine/estimators/residual-indicator";
import { multiply } from "../../server/engine/linalg/sparse";
import { galerkinProduct, matrixProduct, transpose } from "../../server/engine/linalg/sparse-products";
import { innerProduct, norm } from "../../server/engine/linalg/vectors";
import { Bisector } from "../../server/engine/mesh/bisection";
import { Monitor } from "../../server/engine/monitor";
import { freePart } from "../../server/engine/solvers/multigrid/spaces";
import { referenceSolver } from "../../server/engine/solvers/reference";
import { Bench, minus, POISSON } from "../support/multigrid";

const SINE = "-lap(u) = 8 * pi^2 * sin(2 * pi * x) * sin(2 * pi * y)\nu = 0 on boundary";
const PEAK = "x * (x - 1) * y * (y - 1) * exp(-100 * ((x - 0.5)^2 + (y - 0.117)^2))";
const SQUARES = "cells = [5, 5], diagonal = crossed";

const PROBLEMS = {
  sine: { mesh: `rectangle(x = [-1, 1], y = [-1, 1], ${SQUARES}`, equations: SINE },
  peak: { mesh: `rectangle(${SQUARES}`, equations: `-lap(u) = -lap(${PEAK})\nu = 0 on boundary` },
  lshape: {
    mesh: "lshape(cells = 2, diagonal = crossed",
    equations: "-lap(u) = 0\nu = (x^2 + y^2)^(1/3) * sin(2/3 * mod(atan2(y, x), 2 * pi)) on boundary",
  },
};
type Name = keyof typeof PROBLEMS;

/** The weights of dAS are each test's own: (3.9), with d = 2. */
const WEIGHTS: Record<Name, (levels: number) => string> = {
  sine: (levels) => `w1 = ${3 * levels}, w2 = 1`,
  peak: (levels) => `w1 = ${4 * Math.sqrt(levels)}, w2 = 1e300`,
  lshape: (levels) => `w1 = 3, w2 = ${levels}`,
};

/** The solver starts from the linear solution on the coarsest mesh. */
function coarseSolution({ origin: { hierarchy, discretization }, matrix, load }: Bench): Float64Array {
  const linear = lagrangeElement("triangle", 1, "lobatto");
  let space = lagrangeSpace(discretization.space.mesh, linear);
  let embedding = prolongation(space, discretization.space);
  for (let level = hierarchy.refinements.length - 1; level >= 0; level--) {
    const coarse = lagrangeSpace(
      level > 0 ? hierarchy.refinements[level - 1].mesh : hierarchy.coarsest,
      linear,
    );
    embedding = matrixProduct(embedding, prolongation(coarse, space, hierarchy.refinements[level].parents));
    space = coarse;
  }
  const basis = freePart(
    embedding,
    discretization.freeIndex,
    discretize(discretization.equation, space).freeIndex,
  );
  return multiply(
    basis,
    referenceSolver(galerkinProduct(matrix, basis), new Monitor())(multiply(transpose(basis), load)),
  );
}

const prepared = new Map<string, { bench: Bench; start: Float64Array; exact: Float64Array }>();

/** Iterates to (6.4), and at every step checks the lower bound and the identity (5.3). */
function run(name: Name, degree: number, args: string, levels = 3): { steps: number; contraction: number } {
  const key = [name, degree, levels].join();
  if (!prepared.has(key)) {
    const bench = new Bench(`${PROBLEMS[name].mesh}, refine = ${levels})`, degree, PROBLEMS[name].equations);
    prepared.set(key, { bench, start: coarseSolution(bench), exact: bench.exact() });
  }
  const { bench, start, exact } = prepared.get(key)!;
  const cycle = bench.cycle(
    `cycle = lifting, ${args.includes("smoother") ? args : `${WEIGHTS[name](levels)}, ${args}`}`,
  );
  const factors: number[] = [];
  let [x, residual] = [start, bench.residual(start)];
  const target = 1e-5 * norm(residual);
  for (let error = bench.energy(minus(exact, x)); norm(residual) > target; residual = bench.residual(x)) {
    const step = cycle(residual);
    const estimator = innerProduct(residual, step) / bench.energy(step);
    x = x.map((value, i) => value + step[i]);
    const next = bench.energy(minus(exact, x));
    expect(estimator).toBeLessThanOrEqual(error);
    expect(Math.abs(next ** 2 - (error ** 2 - estimator ** 2))).toBeLessThan(1e-6 * error ** 2);
    expect(factors.push(next / error)).toBeLessThan(200);
    error = next;
  }
  return { steps: factors.length, contraction: factors.reduce((a, b) => a + b) / factors.length };
}

const SOLVERS = {
  "dAS small": "patches = small",
  "dAS large": "patches = large",
  "wRAS small": "smoother = restricted_schwarz",
  "wRAS small, 3 sweeps": "smoother = restricted_schwarz, sweeps = 3",
  "wRAS large": "smoother = restricted_schwarz, patches = large",
  "wRAS small, linear levels": "smoother = restricted_schwarz, degree = 1",
};

/** Tables 1 to 3 at J = 3, for p = 1 and 3. */
const COUNTS: [keyof typeof SOLVERS, Name, number[]][] = [
  ["dAS small", "sine", [48, 23]],
  ["dAS small", "peak", [74, 60]],
  ["dAS small", "lshape", [38, 28]],
  ["dAS large", "sine", [34, 24]],
  ["dAS large", "peak", [43, 36]],
  ["dAS large", "lshape", [20, 18]],
  ["wRAS small", "sine", [21, 15]],
  ["wRAS small", "peak", [19, 15]],
  ["wRAS small", "lshape", [17, 12]],
  ["wRAS small, 3 sweeps", "sine", [10, 5]],
  ["wRAS small, 3 sweeps", "peak", [9, 6]],
  ["wRAS small, 3 sweeps", "lshape", [9, 4]],
  ["wRAS large", "sine", [9, 6]],
  ["wRAS large", "peak", [9, 6]],
  ["wRAS large", "lshape", [8, 5]],
  ["wRAS small, linear levels", "lshape", [17, 18]],
];

const CONTRACTIONS: Record<Name, number[]> = { sine: [0.79, 0.63], peak: [0.85, 0.83], lshape: [0.75, 0.68] };

function expectCount(steps: number, published: number): void {
  expect(Math.abs(steps - published), `${steps} for ${published}`).toBeLessThanOrEqual(
    Math.max(3, 0.3 * published),
  );
}

describe("the residual lifting", () => {
  it.each(COUNTS)("%s on the %s takes the published steps", (solver, name, counts) => {
    [1, 3].forEach((degree, k) => {
      const { steps, contraction } = run(name, degree, SOLVERS[solver]);
      expectCount(steps, counts[k]);
      if (solver === "dAS small") expect(Math.abs(contraction - CONTRACTIONS[name][k])).toBeLessThan(0.05);
    });
  });

  it.each(["dAS small", "dAS large", "wRAS small", "wRAS large"] as const)(
    "%s is no slower at degree 6",
    (solver) => {
      const [cubic, sextic] = [3, 6].map((degree) => run("lshape", degree, SOLVERS[solver], 2).steps);
      expect(sextic).toBeLessThanOrEqual(cubic + 2);
      if (solver.endsWith("small")) expectCount(sextic, solver === "dAS small" ? 27 : 10);
    },
  );

  it("a point smoother slows with the degree", () => {
    const [linear, cubic] = [1, 3].map((degree) => run("lshape", degree, "smoother = gauss_seidel").steps);
    expect(cubic).toBeGreaterThan(2 * linear);
  });
});

// Innerberger, Miraçi, Praetorius and Streitberger (2024) report a worst factor of about 0.7 for every degree.
describe("local multigrid on adaptively bisected meshes", () => {
  const MESH = "lshape(cells = 1, diagonal = crossed)";

  /** Each step's contraction, and the layer's lower bound over the error before that step. */
  function stepsOn(bench: Bench, start: Float64Array, exact: Float64Array, goal: number): number[][] {
    const steps: number[][] = [];
    // On the first linear meshes one cycle is exact, and the bound meets the error to the reference's rounding.
    const noise = 1e-14 * bench.energy(exact);
    for (let x = start, error = bench.energy(minus(exact, x)); error > goal;) {
      const solved = bench.solve("multigrid(cycle = line_search, stop = steps(1))", bench.residual(x));
      const [lower] = solved.monitor.history.find(({ name }) => name === "multigrid lower bound")!.y;
      x = x.map((value, i) => value + solved.x[i]);
      const next = bench.energy(minus(exact, x));
      expect(steps.push([next / error, lower / (error + noise)])).toBeLessThan(60);
      error = next;
    }
    return steps;
  }

  it.each([1, 2, 3, 4])("contracts, and its bound is sharp, at degree %i", (degree) => {
    let bench = new Bench(MESH, degree);
    let [bisector, exact] = [Bisector.of(bench.origin.hierarchy.coarsest), bench.exact()];
    const steps: number[][] = [];
    while (exact.length < 3000) {
      const { discretization: coarse, hierarchy } = bench.origin;
      const values = withFixedValues(coarse, exact);
      const indicators = residualIndicators(
        new Residual(coarse, values, 2 * degree),
        "volume",
        new Monitor(),
      );
      const { next, refinement } = bisector.refined(bulkOf(indicators, 0.5), "one");
      bench = new Bench(MESH, degree, POISSON, {
        ...hierarchy,
        refinements: [...hierarchy.refinements, refinement],
      });
      const fine = bench.origin.discretization;
      const embedding = prolongation(coarse.space, fine.space, refinement.parents);
      const start = multiply(freePart(embedding, fine.freeIndex, coarse.freeIndex), exact);
      [bisector, exact] = [next, bench.exact()];
      steps.push(...stepsOn(bench, start, exact, 1e-5 * norm(indicators)));
    }
    const [factors, shares] = [0, 1].map((column) => steps.map((step) => step[column]));
    expect(steps.length).toBeGreaterThan(50);
    expect(Math.max(...factors)).toBeLessThanOrEqual(0.75);
    expect(Math.min(...shares)).toBeGreaterThanOrEqual(0.65);
    expect(Math.max(...shares)).toBeLessThanOrEqual(1);
  });
});

// The expected figures come from a separate implementation on the same mesh.
it("Rappaport's cycle on the sine", () => {
  const bench = new Bench("rectangle(x = [-1, 1], y = [-1, 1], cells = [16, 16], refine = 3)", 1, SINE);
  const cycle = bench.cycle("cycle = line_search, smoother = jacobi, sweeps = 3");
  const exact = bench.exact();
  const [errors, estimators]: number[][] = [[], []];
  for (let x = new Float64Array(exact.length); !(estimators[estimators.length - 1] <= 1e-12);) {
    const residual = bench.residual(x);
    const step = cycle(residual);
    errors.push(bench.energy(minus(exact, x)));
    expect(
      estimators.push(Math.sqrt(2 * innerProduct(residual, step) - bench.energy(step) ** 2)),
    ).toBeLessThan(40);
    x = x.map((value, i) => value + step[i]);
  }
  expect(Math.abs(estimators.length - 21)).toBeLessThanOrEqual(1);
  [8.8, 1.15, 0.201].forEach((value, k) => expect(Math.abs(estimators[k] / value - 1)).toBeLessThan(0.01));
  [8.88, 1.17, 0.205].forEach((value, k) => expect(Math.abs(errors[k] / value - 1)).toBeLessThan(0.01));
});
