import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { actualErrors } from "../../../server/engine/estimators/actual-error";
import { rootSumSquare } from "../../../server/engine/estimators/energy";
import { type Mesh, NO_GROUP } from "../../../server/engine/mesh/mesh";
import { certifyVolumes } from "../../../server/engine/volumes/certificate";
import { errorOf, solved } from "../../support/solved";
import { acuteSquare, type Manufactured, manufactured, SPACES, volumeSolution } from "../../support/volumes";

const FLUXES = "u = known on left\n  dot(k * grad(u), normal) = dot(k * grad(known), normal) on boundary";
const mesh = acuteSquare(0);
const mixed = "raviart_thomas";

const CASES: [string, Manufactured][] = [
  ...SPACES.flatMap((space): [string, Manufactured][] => [
    [`${space} with fluxes`, { space, mesh, conditions: FLUXES }],
    [`${space} with a varying coefficient`, { space, mesh, k: "exp(2 * x * y)", known: "x + y^2" }],
    [
      `${space} with a jump`,
      { space, mesh, k: "if(x < 0, 1, 1000)", known: "x * y^2 / if(x < 0, 1, 1000)", source: "-2 * x" },
    ],
    [
      `${space} in 1D`,
      { space, mesh: "interval(cells = 5)", k: "1 + x", known: "sin(3 * x)", conditions: FLUXES },
    ],
  ]),
  ["a matrix", { space: mixed, mesh: "rectangle(cells = 3)", k: "[[2 + x, 1], [1, 3]]", conditions: FLUXES }],
  [
    "tetrahedra",
    {
      space: mixed,
      mesh: "box(cells = 1)",
      k: "[[2, 1, 0], [1, 3, 1], [0, 1, 2]]",
      known: "x^3 * y + z^2",
      conditions: FLUXES,
    },
  ],
];

describe("the bound", () => {
  it.each(CASES)("holds for any vector: %s", (_, posed) => {
    const { solved, measure } = volumeSolution(manufactured(posed));
    const { estimator, stack, solution, problem } = solved;
    const noise = fc.array(fc.integer({ min: -100, max: 100 }), { minLength: 7, maxLength: 13 });
    fc.assert(
      fc.property(noise, fc.integer({ min: -6, max: 0 }), (pattern, digits) => {
        const vector = solution.map((value, k) => value + pattern[k % pattern.length] * 10 ** digits);
        const { total, parts } = certifyVolumes(
          estimator,
          { system: stack.system, solution: vector },
          undefined,
        );
        const actual = rootSumSquare(
          actualErrors(solved.discretization, problem.exact!, estimator.potentialOf(vector), solved.monitor),
        );
        expect(total.error.upper).toBeGreaterThanOrEqual(actual);
        const { bound, ae1 = Infinity, ae2, ae3, es } = measure(vector);
        expect(bound).toBeGreaterThanOrEqual(actual);
        expect(Math.min(ae1, ae3) + 1e-9).toBeGreaterThanOrEqual(ae2!);
        // The two integrate a varying coefficient by different rules.
        if (posed.space === mixed)
          expect(Math.abs(parts.algebraic.error.actual! - es)).toBeLessThan(1e-7 * es + 1e-12);
      }),
      { numRuns: 8 },
    );
  });

  it.each(SPACES)("holds in any formats: %s", (space) => {
    const format = fc.constantFrom(
      "fp16",
      "bf16",
      "tf32",
      "fp32",
      "bf16(rounding = stochastic)",
      "fp16(rounding = up)",
    );
    const solver = fc.constantFrom("direct", "cg", "cg(stop = steps(3))", "gmres");
    fc.assert(
      fc.property(format, format, format, solver, (all, storage, geometry, layer) => {
        const rest = `precision {\ndefault = ${all}\nstorage = ${storage}\ngeometry = ${geometry}\n}\nsolver { ${layer} }`;
        const { actual, upper, parts } = errorOf(manufactured({ space, mesh, known: "x^2 * y + 1", rest }));
        expect(upper).toBeGreaterThanOrEqual(actual);
        expect(parts.assembly.actual).toBeGreaterThan(0);
        const sum = parts.discretization.actual! + parts.assembly.actual! + parts.algebraic.actual!;
        expect(sum).toBeGreaterThanOrEqual(actual * (1 - 1e-9));
      }),
      { numRuns: 10 },
    );
  });

  it.each(SPACES)("stays sharp round a good conductor: %s", (space) => {
    const k = "if(x < 0, 1, 1e6)";
    const source = "1.25 * pi^2 * sin(pi * x) * cos(pi * y / 2)";
    const { actual, upper } = errorOf(
      manufactured({
        space,
        k,
        known: `sin(pi * x) * cos(pi * y / 2) / ${k}`,
        source,
        conditions: "u = 0 on boundary",
      }),
    );
    expect(upper / actual).toBeGreaterThan(1);
    expect(upper / actual).toBeLessThan(1.3);
  });

  it("is an estimate if the coefficient jumps inside a cell", () => {
    const { error } = solved(
      `mesh rectangle\nspace ${mixed}\npde u {\n-div(if(x < 0.3, 1, 9) * grad(u)) = 1\nu = 0 on left\n}`,
    );
    expect(Object.keys(error!.total)).toEqual(["estimate"]);
  });
});

describe("the schemes", () => {
  it.each(SPACES)("%s is exact for layers in series", (space) => {
    const text = manufactured({
      space,
      k: "if(x < 0, 1, 4)",
      known: "if(x < 0, x, x / 4)",
      source: "0",
      conditions: "u = -1 on left\nu = 0.25 on right",
      rest: "output flow = integral(dot(k * grad(u), normal), right)",
    });
    const { error, outputs } = solved(text);
    expect(error!.total.upper).toBeLessThan(1e-11);
    expect(outputs.flow).toBeCloseTo(2, 11);
  });

  it("loses that with the arithmetic mean", () => {
    const text = manufactured({
      space: "finite_volume(mean = arithmetic)",
      k: "if(x < 0, 1, 4)",
      known: "if(x < 0, x, x / 4)",
      source: "0",
      conditions: "u = -1 on left\nu = 0.25 on right",
    });
    const { actual, upper } = errorOf(text);
    expect(actual).toBeGreaterThan(1e-3);
    expect(upper).toBeGreaterThan(actual);
  });

  it("mixed elements are exact for a quadratic with a Raviart-Thomas flux", () => {
    const posed = {
      space: mixed,
      mesh: "box(cells = 2)",
      k: "[[1, 0, 0], [0, 2, 0], [0, 0, 4]]",
      known: "x^2 + y^2 / 2 + z^2 / 4 + y",
      conditions: FLUXES,
    };
    expect(errorOf(manufactured(posed)).upper).toBeLessThan(1e-11);
  });

  it("two-point fluxes are exact for a linear solution on tetrahedra, and round there as their formats say", () => {
    const pair: Mesh = {
      shape: "tetrahedron",
      dimension: 3,
      coordinates: Float64Array.of(0, 0, 0, 1, 0, 0, 0.4, 0.9, 0, 0.5, 0.3, 0.8, 0.45, 0.35, -0.9),
      cells: Int32Array.of(0, 1, 2, 3, 0, 1, 2, 4),
      cellGroups: Int32Array.of(NO_GROUP, NO_GROUP),
      taggedFacets: new Int32Array(),
      facetGroups: new Int32Array(),
      regions: [],
      sides: [],
    };
    const onPair = (rest: string) =>
      volumeSolution(
        manufactured({ space: mixed, mesh: "box", known: "x + 2 * y - 3 * z", rest }),
        pair,
        "finite_volume",
      ).solved;
    expect(onPair("").certificate.total.error.upper).toBeLessThan(1e-12);
    const { actual } = onPair("precision fp32").kernelErrors.find(({ role }) => role === "geometry")!;
    expect(actual).toBeGreaterThan(2 ** -30);
    expect(actual).toBeLessThan(2 ** -20);
  });

  it.each(SPACES)("%s converges at first order", (space) => {
    const [coarse, fine] = [1, 2].map((refine) =>
      errorOf(manufactured({ space, mesh: acuteSquare(refine), k: "2 + x", conditions: FLUXES })),
    );
    expect(coarse.actual / fine.actual).toBeCloseTo(2, 1);
    expect(fine.upper / fine.actual).toBeLessThan(1.5);
  });
});
