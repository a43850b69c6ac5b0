import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { assembleReference } from "../../../server/engine/assembly/assemble";
import {
  type Discretization,
  discretize,
  freeValues,
  withFixedValues,
} from "../../../server/engine/assembly/discretization";
import { CellMap } from "../../../server/engine/elements/cell-map";
import { lagrangeElement } from "../../../server/engine/elements/lagrange";
import { cellRule, simplexRule } from "../../../server/engine/elements/quadrature";
import { lagrangeSpace } from "../../../server/engine/elements/space";
import { drainageOf } from "../../../server/engine/estimators/drainage";
import { Residual } from "../../../server/engine/estimators/residual";
import { laplacian } from "../../../server/engine/laws/linearization";
import { residualEstimator } from "../../../server/engine/laws/residual/estimator";
import { coneRule, ExplicitFlux } from "../../../server/engine/laws/residual/explicit-flux";
import { Jumps, powerMeanOnTriangle } from "../../../server/engine/laws/residual/jumps";
import { wholeNorm } from "../../../server/engine/laws/residual/norms";
import { LawSolution } from "../../../server/engine/laws/solution";
import { courseOf } from "../../../server/engine/laws/course";
import { innerProduct } from "../../../server/engine/linalg/dense";
import { originOn } from "../../../server/engine/mesh-solution";
import { buildHierarchy } from "../../../server/engine/mesh/build";
import { Monitor } from "../../../server/engine/monitor";
import { referenceSolver } from "../../../server/engine/solvers/reference";
import { lawTraits } from "../../../server/model/law/traits";
import { stationaryOf } from "../../support/posed";
import { errorOf, linesWith, solved } from "../../support/solved";

const monitor = new Monitor();
const [SQUARE, CUBE] = ["rectangle(x = [0, 2], cells = [4, 3])", "box(cells = [2, 2, 1])"];
const CR = "crouzeix_raviart";

interface Case {
  p: number;
  mesh?: string;
  space?: string;
  neumann?: boolean;
  /** The coefficient has the factor 1 + slope * x. */
  slope?: number;
  source?: string;
  inflow?: string;
  rest?: string;
}

function textOf({
  p,
  mesh = SQUARE,
  space = CR,
  neumann,
  slope = 0,
  source = "1 + sin(4 * x * y)",
  inflow = "cos(5 * y)",
  rest = "",
}: Case) {
  const flux = `(1 + ${slope} * x) * norm(grad(u))^(${p} - 2) * grad(u)`;
  const sides = neumann
    ? `u = y on left\ndot(${flux}, normal) = ${inflow} on right`
    : "u = x * y on boundary";
  return `mesh ${mesh}\nspace ${space}\npde u {\n-div(${flux}) = ${source}\n${sides}\n}\n${rest}`;
}

function posed(given: Case) {
  const problem = stationaryOf(textOf(given));
  const origin = originOn(problem, buildHierarchy(problem.mesh.plan));
  const { discretization } = origin;
  const measure = {
    discretization,
    p: given.p,
    q: given.p / (given.p - 1),
    drainage: drainageOf(discretization),
    monitor,
  };
  return { problem, origin, discretization, measure };
}

const scattered = (length: number, seed: number) =>
  Float64Array.from({ length }, (_, k) => Math.sin(seed + k * k * (1 + seed)));

/** The same data and sides, with the Laplacian on continuous functions of a degree. */
function testSpace({ equation, space: { mesh } }: Discretization, degree: number) {
  return laplacian(
    discretize(equation, lagrangeSpace(mesh, lagrangeElement(mesh.shape, degree, "lobatto"))),
    1,
  );
}

function solverOf(linear: Discretization) {
  const solve = referenceSolver(assembleReference(linear, monitor).matrix, monitor);
  return (load: Float64Array) => withFixedValues(linear, solve(freeValues(linear, load)), "zero");
}

/** R(v) / |grad v|_p for the v that represents the residual in a rich space. For p = 2 it is nearly the dual norm. */
function lowerBound({ p, slope = 0 }: Case, discretization: Discretization, values: Float64Array) {
  const { dimension: d, cellGroups } = discretization.space.mesh;
  const rich = testSpace(discretization, d === 3 ? 3 : 5);
  const residual = new (class extends Residual {
    override moveTo(cell: number) {
      const { solution, points } = this.sampleSource(cell).map.evaluate(discretization.space, values);
      for (let at = 0; at < this.rule.count; at++) {
        const gradient = solution.subarray(4 * at + 1, 4 * at + 1 + d);
        const a = (1 + slope * points[3 * at]) * Math.hypot(...gradient) ** (p - 2);
        gradient.forEach((component, i) => (this.flux[at * d + i] = component && a * component));
      }
      return this;
    }
  })(rich, new Float64Array(rich.space.size), d === 3 ? 8 : 14);
  const tested = residual.tested();
  const v = solverOf(rich)(tested);
  let power = 0;
  cellGroups.forEach((_, cell) => {
    const { solution, measures } = residual.map.moveTo(cell).evaluate(rich.space, v);
    residual.rule.weights.forEach(
      (weight, at) =>
        (power += weight * measures[0] * Math.hypot(...solution.subarray(4 * at + 1, 4 * at + 4)) ** p),
    );
  });
  return innerProduct(tested, v) / power ** (1 / p);
}

/** The bound less the jumps, which are part of the error as they stand. */
const dualBound = ({ total, tables }: LawSolution["certificate"]) =>
  total.error.upper! - (tables[0].rows[0][1] as number);

describe("the explicit flux", () => {
  it.each([SQUARE, CUBE])("obeys Green's formula on a %s, whatever it starts from", (mesh) => {
    const { discretization, measure } = posed({ p: 3, mesh, neumann: true, source: "0", inflow: "2" });
    const { shape, dimension: d } = discretization.space.mesh;
    const explicit = new ExplicitFlux(measure);
    const loads = { ...explicit.loads(0, () => 0), source: scattered(explicit.volumes.length, 3) };
    const rich = testSpace(discretization, 2);
    const given = new Residual(rich, new Float64Array(rich.space.size), 2).tested();
    const rule = coneRule(shape, 2);
    const [map, centre] = [rule, cellRule(shape, 0)].map((own) => new CellMap(rich.space.mesh, own));
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 1000 }), (seed) => {
        const { constants, divergences } = explicit.equilibrated(
          scattered(d * explicit.volumes.length, seed),
          loads,
        );
        const v = withFixedValues(rich, scattered(rich.freeCount, seed + 1), "zero");
        let sum = innerProduct(given, v);
        explicit.volumes.forEach((_, cell) => {
          const { solution, points, measures } = map.moveTo(cell).evaluate(rich.space, v);
          const middle = centre.moveTo(cell).points;
          rule.weights.forEach((weight, at) => {
            const divergence = divergences[cell * (d + 1) + Math.floor((at * (d + 1)) / rule.count)];
            let density = divergence * solution[4 * at];
            for (let i = 0; i < d; i++)
              density +=
                ((divergence * (points[3 * at + i] - middle[i])) / d - constants[cell * d + i]) *
                solution[4 * at + 1 + i];
            sum += weight * measures[0] * density;
          });
        });
        expect(Math.abs(sum)).toBeLessThan(1e-12);
      }),
      { numRuns: 5 },
    );
  });

  it.each([SQUARE, CUBE])(
    "has the source's means as its divergence at the discrete solution on a %s",
    (mesh) => {
      const { discretization, measure } = posed({
        p: 2,
        mesh,
        neumann: true,
        source: "x^2 - y",
        inflow: "y^2",
      });
      const linear = laplacian(discretization, 1);
      const { matrix, load } = assembleReference(linear, monitor);
      const explicit = new ExplicitFlux(measure);
      const loads = explicit.loads(2, () => 2);
      const gradients = explicit.gradients(withFixedValues(linear, referenceSolver(matrix, monitor)(load)));
      explicit
        .equilibrated(gradients, loads)
        .divergences.forEach((divergence, place) =>
          expect(divergence).toBeCloseTo(loads.source[Math.floor(place / discretization.facets.perCell)], 10),
        );
    },
  );
});

describe("the jumps", () => {
  it("are integrated exactly on a triangle", () => {
    const { points, weights } = simplexRule(2, 80);
    fc.assert(
      fc.property(
        fc.integer({ min: -3, max: 3 }),
        fc.integer({ min: -3, max: 3 }),
        fc.constantFrom(1.1, 2, 3.5),
        (a, b, q) => {
          const mean = weights.reduce(
            (sum, w, at) =>
              sum +
              2 * w * Math.abs(-a - b + (2 * a + b) * points[2 * at] + (a + 2 * b) * points[2 * at + 1]) ** q,
            0,
          );
          expect(powerMeanOnTriangle(Float64Array.of(a, b, -a - b), q)).toBeCloseTo(mean ** (1 / q), 2);
        },
      ),
      { numRuns: 30 },
    );
  });

  it("of one basis function are those found by hand", () => {
    // The diagonal's function runs from -1 to 1 along each side of the square, and does not jump on the diagonal.
    const { discretization, measure } = posed({ p: 2, mesh: "rectangle(cells = [1, 1])" });
    const zero = discretize(
      {
        ...discretization.equation,
        conditions: stationaryOf("mesh rectangle\npde u {\n-lap(u) = 0\nu = 0 on boundary\n}").equation
          .conditions,
      },
      discretization.space,
    );
    const cells = new Jumps({ ...measure, discretization: zero }).of(
      withFixedValues(zero, Float64Array.of(1)),
      2,
    );
    expect(wholeNorm(cells, 2)).toBeCloseTo(Math.sqrt(4 / 3), 13);
  });
});

describe("the bound", () => {
  const CASES: Case[] = [
    { p: 2 },
    { p: 1.3, neumann: true },
    { p: 6, neumann: true, slope: 2 },
    { p: 3, mesh: CUBE, neumann: true },
    { p: 1.5, mesh: CUBE, slope: 1 },
    { p: 1.5, space: "lagrange", neumann: true },
    { p: 4, space: "lagrange(degree = 2)", slope: 1 },
    { p: 3, space: "lagrange", mesh: CUBE, neumann: true },
  ];

  it.each(CASES)("holds for any iterate, with or without a solve: %j", (given) => {
    const { problem, discretization } = posed(given);
    const estimator = residualEstimator({
      problem,
      discretization,
      monitor,
      traits: { ...lawTraits(problem), exponent: given.p },
    });
    const [linear, law] = [laplacian(discretization, 1), problem.equation.law!];
    const solve = solverOf(linear);
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 1000 }), fc.constantFrom(0, 0.01, 1), (seed, size) => {
        const iterate = withFixedValues(
          discretization,
          scattered(discretization.freeCount, seed).map((x) => size * x),
        );
        const step = { linear, law, smoothed: law, before: iterate, target: iterate, iterate };
        const lower = lowerBound(given, discretization, iterate);
        for (const own of [solve, (load: Float64Array) => load.map(() => 0)])
          expect(dualBound(estimator.certify({ ...step, solve: own }))).toBeGreaterThanOrEqual(lower);
      }),
      { numRuns: 2 },
    );
  });

  function ratioOf(given: Case) {
    const { problem, origin, discretization } = posed(given);
    const { certificate, values } = new LawSolution(problem, origin, monitor, courseOf(problem));
    return { certificate, ratio: dualBound(certificate) / lowerBound(given, discretization, values) };
  }

  it.each([false, true])("is sharp for p = 2, with Neumann sides: %s", (neumann) => {
    const { ratio } = ratioOf({ p: 2, neumann, source: "1", inflow: "1" });
    expect(ratio).toBeGreaterThanOrEqual(1);
    expect(ratio).toBeLessThan(1.5);
  });

  it.each([CR, "lagrange"])("counts data that %s cannot see", (space) => {
    for (const data of [
      { source: "100 * sin(6 * pi * y)", inflow: "0" },
      { source: "0", inflow: "10 * cos(6 * pi * y)" },
    ]) {
      const { certificate, ratio } = ratioOf({ p: 3, space, neumann: true, ...data });
      expect(certificate.doubt?.reason, data.source).toBeUndefined();
      expect(ratio).toBeGreaterThanOrEqual(1);
      expect(certificate.parts.oscillation!.error.estimate).toBeGreaterThan(0.3 * dualBound(certificate));
    }
  });

  it.each([CR, "lagrange"])("holds in fp16 on %s, and names the rounding", (space) => {
    const { certificate, ratio } = ratioOf({
      p: 3,
      space,
      neumann: true,
      rest: "precision fp16\nsolver {\nnewton\ncg\njacobi\n}",
    });
    expect(ratio).toBeGreaterThanOrEqual(1);
    expect(certificate.parts.rounding!.error.estimate).toBeGreaterThan(1e-5);
  });

  it("blames a solver that stops early", () => {
    const { parts, norm } = errorOf(
      textOf({
        p: 2,
        neumann: true,
        mesh: "rectangle(cells = [12, 12])",
        rest: "solver { cg(stop = steps(2)) }",
      }),
    );
    expect(parts.algebraic.estimate).toBeGreaterThan(0.3);
    expect(norm).toBe("dual norm of the residual in W^{1,2}, plus jumps");
  });

  it.each([CR, "lagrange"])("has a part for smoothing on %s", (space) => {
    const [wide, narrow] = [0.5, 0.005].map(
      (width) =>
        errorOf(`mesh ${SQUARE}
          space ${space}
          pde u {
            -div(max(norm(grad(u)), 0.3) * norm(grad(u)) * grad(u)) = 1
            u = 0 on boundary
          }
          solver { smoothing(width = ${width}, stop = steps(1)) }`).parts.regularization.estimate!,
    );
    expect(wide).toBeGreaterThan(50 * narrow);
  });

  it.each([
    textOf({ p: 3, source: "if(x < 0.3, 1, 0)" }),
    textOf({ p: 3 }).replace("(1 + 0 * x)", "if(x < 0.3, 1, 2)"),
  ])("is withdrawn if the data jump inside a cell: %#", (text) => {
    const { upper, estimate, note } = errorOf(text);
    expect([upper, estimate > 0]).toEqual([NaN, true]);
    expect(note).toMatch(/may jump inside a cell/);
  });

  it("is refused if nothing fixes the level", () => {
    const text = textOf({ p: 3, neumann: true }).replace("u = y on left\n", "");
    expect(linesWith("not-unique", text, solved(text))).toHaveLength(1);
  });
});
