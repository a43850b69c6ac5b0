// Papež (2016), chapters 2, 3 and 5.
import { describe, expect, it } from "vitest";
import { Arithmetic } from "../../server/engine/arithmetic/arithmetic";
import { customFormat } from "../../server/engine/arithmetic/format";
import { assembleReference } from "../../server/engine/assembly/assemble";
import { NO_CONDITION } from "../../server/engine/assembly/boundary";
import { coefficientsOf } from "../../server/engine/assembly/coefficients";
import { withFixedValues } from "../../server/engine/assembly/discretization";
import { Demand, DiscretizationResidual } from "../../server/engine/estimators/algebraic/demand";
import { IterateBounds } from "../../server/engine/estimators/algebraic/iterate-bounds";
import { algebraicErrorBound } from "../../server/engine/estimators/algebraic/algebraic-error";
import { patchLowerBound } from "../../server/engine/estimators/algebraic/patch-lower-bound";
import { ResidualFunction } from "../../server/engine/estimators/algebraic/residual-function";
import { actualErrors } from "../../server/engine/estimators/actual-error";
import { DiscretizationEstimator } from "../../server/engine/estimators/discretization-error";
import { drainageOf } from "../../server/engine/estimators/drainage";
import { rootSumSquare } from "../../server/engine/estimators/energy";
import { equilibrate, liftResidual } from "../../server/engine/estimators/patch-bounds";
import { Residual } from "../../server/engine/estimators/residual";
import { surveyData } from "../../server/engine/estimators/survey";
import { equilibratedBound } from "../../server/engine/estimators/upper-bound";
import { innerProduct } from "../../server/engine/linalg/dense";
import { accurateResidual } from "../../server/engine/linalg/sparse";
import { cellCount } from "../../server/engine/mesh/mesh";
import { upTo } from "../../server/engine/mesh/reference-cell";
import { referenceSolver } from "../../server/engine/solvers/reference";
import type { Report } from "../../server/report/report";
import { boundCurve, systemOf } from "../engine/estimators/algebraic/systems";
import { solveWith } from "../support/layers";
import type { Matrix } from "../support/matrices";
import { solved } from "../support/solved";

const expectNear = (found: number | undefined, expected: number, tolerance: number) =>
  expect(Math.abs((found ?? NaN) / expected - 1), `${found} for ${expected}`).toBeLessThan(tolerance);

const poisson = (known: string, mesh: string, rest = "") => `
  let known = ${known}
  mesh ${mesh}
  pde u {
    -lap(u) = -lap(known)
    u = known on boundary
  }
  exact u = known
  ${rest}`;

/** Of the divergence that is asked for, in L2. */
function normOf(demand: Demand): number {
  const cells = new Float64Array(cellCount(demand.map.mesh)).map((_, cell) => {
    const { source, rule, map } = demand.moveTo(cell);
    return Math.sqrt(
      innerProduct(
        source.map((value) => value ** 2),
        rule.weights,
      ) * map.measures[0],
    );
  });
  return rootSumSquare(cells);
}

describe("CG on a rod", () => {
  const [BUMP, QUARTIC] = ["exp(-5 * (x - 0.5)^2) - exp(-5 / 4)", "(x - 2) * (x - 1) * x * (x + 1)"];
  const nodes = upTo(19).map((i) => `output e${i} = value(known - u, [${(i + 1) / 20}])`);
  const after = (known: string, steps: number) =>
    solved(
      poisson(
        known,
        "interval(cells = 20)",
        `solver { cg(stop = steps(${steps})) }\noutput squared = integral((u - known)^2)\n${nodes.join("\n")}`,
      ),
    );
  const nodalErrors = ({ outputs }: Report) => upTo(19).map((i) => outputs[`e${i}`]);
  const backward = ({ tables }: Report, name: string) =>
    tables
      ?.find(({ title }) => title === "Backward errors")
      ?.rows.find(([row]) => row === name)?.[1] as number;

  it.each([
    [BUMP, 7, 6.3002e-2, 9.9299e-3, 6.981e-2, 4.9817e-4],
    [BUMP, 8, 1.4505e-2, 9.5751e-4, 2.1313e-2, 4.957e-5],
    [BUMP, 9, 1.2382e-3, 2.7011e-5, 8.0459e-3, 3.0507e-6],
    [BUMP, 10, 0, 0, 6.8078e-3, 1.7006e-6],
    [QUARTIC, 8, 2.6905e-3, 1.6856e-4, 6.1905e-3, 9.3021e-6],
    [QUARTIC, 9, 2.5563e-4, 5.7123e-6, 3.7556e-3, 1.1605e-6],
    [QUARTIC, 10, 0, 0, 3.5e-3, 8.7495e-7],
  ])("tables 1 and 2: %s after %i steps", (known, steps, algebraic, euclidean, total, inL2) => {
    const report = after(known, steps);
    const squared = (report.error?.parts.algebraic.actual ?? NaN) ** 2;
    expectNear((report.error?.total.actual ?? NaN) ** 2, total, 1e-4);
    expectNear(report.outputs.squared, inL2, 1e-4);
    if (algebraic === 0) return expect(squared).toBeLessThan(1e-25);
    expectNear(squared, algebraic, 1e-4);
    expectNear(Math.hypot(...nodalErrors(report)) ** 2, euclidean, 1e-4);
  });

  it("leaves its largest error in the middle after 9 steps", () => {
    const sizes = nodalErrors(after(BUMP, 9)).map(Math.abs);
    expect(sizes.indexOf(Math.max(...sizes)) + 1).toBe(10);
    expect(sizes[9].toExponential(3)).toBe("4.162e-3");
  });

  it.each([
    [BUMP, 8, 3.2976e-1, 1.4674e-2],
    [BUMP, 9, 1.2976e-1, 2.4469e-3],
    [QUARTIC, 9, 6.8757e-2, 1.322e-3],
  ])("has the printed E and D for %s after %i steps", (known, steps, e, d) => {
    const report = after(known, steps);
    expectNear(backward(report, "E"), e, 1e-4);
    expectNear(backward(report, "D"), d, 1e-4);
  });

  it("has the printed symmetric backward errors", () => {
    const report = after(BUMP, 8);
    expectNear(backward(report, "symmetric E"), 0.33, 0.01);
    expectNear(backward(report, "symmetric E, Frobenius"), 0.466, 0.01);
    expectNear(backward(report, "D of symmetric E"), 0.668, 0.01);
    expectNear(backward(report, "E in energy"), 6.3073e-3, 1e-4);
  });
});

describe("the flux bounds agree with an independent fp64 implementation", () => {
  const RULE = 10;
  const FRIEDRICHS = 1 / (Math.PI * Math.SQRT2);

  function square(cells: number) {
    const system = systemOf(poisson("sin(pi * x) * sin(pi * y)", `rectangle(cells = [${cells}, ${cells}])`));
    const { discretization, monitor, problem } = system;
    const survey = surveyData(discretization, monitor);
    const residualOf = (free: Float64Array, fixed?: "zero") =>
      new Residual(discretization, withFixedValues(discretization, free, fixed), RULE);
    const galerkin = system.solve(system.load);
    const { oscillation } = equilibratedBound(
      residualOf(galerkin),
      survey,
      drainageOf(discretization),
      monitor,
    );
    const error = (free: Float64Array) =>
      rootSumSquare(
        actualErrors(discretization, problem.exact!, withFixedValues(discretization, free), monitor),
      );
    const mismatch = (residual: Residual) => rootSumSquare(equilibrate(residual, monitor).mismatch);
    return {
      ...system,
      survey,
      residualOf,
      galerkin,
      error,
      mismatch,
      oscillation: rootSumSquare(oscillation),
    };
  }

  /** Measures a residual's flux against another gradient than its own. */
  function measuredWith(residual: Residual, other: Residual | undefined, source?: Demand): Residual {
    const moveTo = residual.moveTo.bind(residual);
    return Object.assign(residual, {
      isPlain: false,
      addend: other?.flux ?? new Float64Array(residual.flux.length),
      moveTo: (cell: number) => {
        other?.moveTo(cell);
        moveTo(cell);
        if (source) residual.source.set(source.moveTo(cell).source);
        return residual;
      },
    });
  }

  it.each([
    [8, 0.431798, 0.449055, 0.005499, 0.395414],
    [16, 0.217536, 0.227424, 0.00069, 0.208625],
  ])("for the Galerkin solution on %i squares a side", (cells, ...expected) => {
    const { galerkin, residualOf, error, mismatch, oscillation, monitor } = square(cells);
    const residual = residualOf(galerkin);
    const found = [error(galerkin), mismatch(residual), oscillation, liftResidual(residual, monitor).lower];
    found.forEach((value, k) => expectNear(value, expected[k], 5e-3));
  });

  const toBits = (bits: number) => (value: number) => new Arithmetic(customFormat(bits)).roundNumber(value);
  const system = square(16);

  // Columns: total, algebraic, (4.9), theorem 1, one flux from U, theorem 3, theorem 2, theorem 4.
  it.each<[string, (value: number) => number, number[]]>([
    ["U in bf16", toBits(8), [0.21844, 0.01988, 0.5276, 0.25198, 0.22898, 0.02354, 0.20911, 0.01883]],
    ["U in 4 bits", toBits(4), [0.44004, 0.38251, 6.0931, 0.77687, 0.4457, 0.44976, 0.37087, 0.36056]],
    ["0.9 U", (value) => 0.9 * value, [0.31016, 0.22108, 0.431, 0.4278, 0.31786, 0.22223, 0.18429, 0.22107]],
    ["0", () => 0, [2.22144, 2.21076, 2.2721, 2.23969, 2.22312, 2.2223, 0.1038, 2.21071]],
  ])("for %s", (_, pollute, expected) => {
    const { discretization, matrix, load, monitor, galerkin, residualOf, mismatch, oscillation, survey } =
      system;
    const polluted = galerkin.map(pollute);
    const gap = galerkin.map((value, i) => value - polluted[i]);
    const residual = accurateResidual(matrix, polluted, load);
    const r = new ResidualFunction(discretization, residual, survey.diffusion.least);
    const ofAlgebra = new Demand(discretization, RULE, (map, source) => r.addTo(source, map, 1));
    const ownFlux = mismatch(new DiscretizationResidual(residualOf(polluted), r));
    const fluxChange = mismatch(measuredWith(residualOf(gap, "zero"), undefined, ofAlgebra));
    const found = [
      system.error(polluted),
      Math.sqrt(innerProduct(gap, residual)),
      oscillation + FRIEDRICHS * normOf(ofAlgebra) + ownFlux,
      oscillation + fluxChange + ownFlux,
      oscillation + mismatch(measuredWith(residualOf(galerkin), residualOf(polluted))),
      fluxChange,
      liftResidual(residualOf(polluted), monitor).lower,
      patchLowerBound(discretization, matrix, residual, monitor),
    ];
    found.forEach((value, k) => expectNear(value, expected[k], 5e-3));

    // With U as the later iterate, mpde's bounds are no looser than theorems 3 and 4.
    const estimator = new DiscretizationEstimator(discretization, monitor);
    const watched = {
      ...system,
      estimator,
      valuesOf: (free: Float64Array) => withFixedValues(discretization, free),
    };
    const own = new IterateBounds(
      watched,
      survey,
      algebraicErrorBound(system, monitor)!,
      galerkin,
    ).algebraicOf(polluted);
    const ordered = [found[7], own.lower, found[1], own.upper, found[5]];
    expect(ordered).toEqual(ordered.toSorted((a, b) => a - b));
  });
});

describe("PCG with IC(0)", () => {
  const PEAK = "x * (x - 1) * y * (y - 1) * exp(-100 * (x - 0.5)^2 - 100 * (y - 0.117)^2)";
  const CORNER = "(x^2 + y^2)^(1 / 3) * sin(2 / 3 * mod(atan2(y, x), 2 * pi))";
  const onCorner = (rest: string) =>
    poisson(CORNER, "lshape(cells = 2, refine = 2)", rest).replace("-lap(known)", "0");
  const problems: [string, (rest: string) => string][] = [
    [
      "the peak, degree 2",
      (rest) => poisson(PEAK, "rectangle(cells = [24, 24])", `space lagrange(degree = 2)\n${rest}`),
    ],
    ["the L-shape, degree 3", (rest) => onCorner(`space lagrange(degree = 3)\n${rest}`)],
  ];
  const stack = (rule: string) => `solver {\n cg(stop = ${rule})\n ichol\n}`;

  it.each(problems)("on %s, the bounds hold at every step, and the local rule stops last", (_, problem) => {
    const [safe, local] = ["safe", "locally_safe"].map((rule) => solved(problem(stack(rule))));
    const { algebraic, discretization } = safe.error!.parts;
    expect(algebraic.actual).toBeLessThan(0.5 * discretization.actual!);
    expect(algebraic.actual).toBeGreaterThan(0.05 * discretization.actual!);
    expect(local.iterations.cg).toBeGreaterThan(safe.iterations.cg);

    const { matrix, load, solve } = systemOf(problem(""));
    const truths = iteratesOf(matrix, load, safe.iterations.cg).map((iterate) => {
      const residual = accurateResidual(matrix, iterate, load);
      const own = Math.sqrt(innerProduct(residual, solve(residual)));
      return {
        algebraic: own,
        discretization: discretization.actual!,
        total: Math.hypot(own, discretization.actual!),
      };
    });
    for (const part of ["algebraic", "discretization", "total"] as const) {
      const [lower, upper] = [boundCurve(safe, part, "lower"), boundCurve(safe, part, "upper")];
      truths.forEach((truth, step) => {
        expect(lower.get(step)).toBeLessThanOrEqual(truth[part]);
        expect(upper.get(step)).toBeGreaterThanOrEqual(truth[part]);
        expect(upper.get(step)).toBeLessThan(2.5 * truth[part]);
      });
    }
  });

  /** From zero, that one included. */
  function iteratesOf(matrix: Matrix, load: Float64Array, steps: number): Float64Array[] {
    return upTo(steps + 1).map(
      (count) => solveWith([{ name: "cg", stop: ["steps", count] }, { name: "ichol" }], matrix, load).x,
    );
  }

  it.each(problems)(
    "on %s, the local residual function is at most 1.18 times the global one",
    (_, problem) => {
      const { discretization, matrix, load, monitor } = systemOf(problem(""));
      const { equation } = systemOf("mesh interval(cells = 1)\npde u { u = 0 }").problem;
      const ofMass = {
        ...discretization,
        equation,
        coefficients: coefficientsOf(equation, 2),
        facetConditions: discretization.facetConditions.map(() => NO_CONDITION),
      };
      const mass = assembleReference(ofMass, monitor).matrix;
      const even = new Float64Array(cellCount(discretization.space.mesh)).fill(1);
      for (const iterate of iteratesOf(matrix, load, 12).slice(1)) {
        const residual = accurateResidual(matrix, iterate, load);
        const r = new ResidualFunction(discretization, residual, even);
        const local = normOf(new Demand(discretization, 8, (map, source) => r.addTo(source, map, 1)));
        const global = Math.sqrt(innerProduct(residual, referenceSolver(mass, monitor)(residual)));
        expect(local / global).toBeGreaterThanOrEqual(1);
        expect(local / global).toBeLessThan(1.18);
      }
    },
  );
});
