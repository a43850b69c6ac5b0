import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { curvatureFlux, exponentialFlux, figureOf, kinkFlux, withFlux } from "../../support/energy";
import { errorOf, solved } from "../../support/solved";

const BUBBLE = "10 * x * (x - 1) * y * (y - 1)";
const SQUARE = "rectangle(cells = [8, 8])";
const GIVEN_FLUX = "dot(flux(grad(u)), normal) = dot(flux(grad(known)), normal)";

const MESHES: [mesh: string, argument: string, highestDegree: number][] = [
  ["interval(x = [-0.3, 1.1], cells = 7)", "x", 5],
  ["rectangle(x = [0, 1.3], cells = [4, 3])", "(x + 0.7 * y)", 3],
  ["rectangle(y = [0, 0.4], cells = [3, 2], diagonal = crossed)", "(x + 0.7 * y)", 2],
  ["box(z = [0, 0.7], cells = [2, 1, 1])", "(x + 0.7 * y - z)", 2],
];

const randomProblem = fc
  .record({
    mesh: fc.constantFrom(...MESHES),
    degree: fc.nat(9),
    flux: fc.constantFrom(
      curvatureFlux(2),
      curvatureFlux(100),
      exponentialFlux(10),
      "(0.01 + (1 + x^2) / sqrt(1 + dot(g, g))) * g",
    ),
    known: fc.constantFrom("sin(S + 1)", "exp(S / 2) * x", "3 + S^2 * x", "1 + S"),
    rest: fc.constantFrom("u = known", GIVEN_FLUX),
    solver: fc.constantFrom(
      "newton",
      "newton(stop = steps(1), damping = 0.3)",
      "picard(stop = steps(2))",
      "zarantonello(stop = steps(3))",
      "newton(stop = steps(2))\ncg(stop = steps(1))",
    ),
    precision: fc.constantFrom(
      "",
      "precision fp32",
      "precision float(bits = 9)",
      "precision { storage = bf16 }",
    ),
  })
  .map(
    ({ mesh: [mesh, argument, highestDegree], degree, flux, known, rest, solver, precision }) =>
      withFlux(flux, known.replace("S", argument), mesh, solver, `u = known on left\n${rest} on boundary`) +
      `space lagrange(degree = ${1 + (degree % highestDegree)})\n${precision}`,
  );

describe("the bound", () => {
  test("holds for any law, space, sides, iterate and format", () => {
    const numRuns = 20;
    let bounded = 0;
    fc.assert(
      fc.property(randomProblem, (text) => {
        const report = solved(text);
        const { upper, actual } = report.error?.total ?? {};
        if (upper === undefined) return;
        bounded++;
        expect(actual).toBeLessThanOrEqual(upper);
        if (actual! > 1e-9) expect(figureOf(report, "gradient effectivity")).toBeGreaterThanOrEqual(1);
      }),
      { numRuns },
    );
    expect(bounded).toBeGreaterThan(0.8 * numRuns);
  });

  test("is that of the energy norm where the law is linear", () => {
    const text = (left: string) => `mesh ${SQUARE}\npde u {\n${left} = 1\nu = 0 on boundary\n}`;
    const nonlinear = errorOf(text("-div((1 + 9 * max(norm(grad(u)) - 5, 0) / norm(grad(u))) * grad(u))"));
    const linear = errorOf(text("-lap(u)"));
    expect(nonlinear.upper / linear.upper).toBeCloseTo(1, 8);
    expect(nonlinear.solutionNorm / linear.solutionNorm).toBeCloseTo(1, 8);
  });

  test("covers boundary values that the mesh does not see at all", () => {
    const known = "sin(2 * pi * x) * exp(-2 * pi * y)";
    const { actual, upper } = errorOf(
      withFlux(curvatureFlux(1.001), known, "rectangle(cells = [2, 2])", "newton"),
    );
    expect(actual).toBeCloseTo(Math.sqrt(Math.PI), 2);
    expect(upper).toBeGreaterThan(actual);
  });

  test("is for the law as written, however wide the smoothing", () => {
    // The flux is 4 (1/2 - x), so |u'| is the inverse of the law there, and J(u) is minus the integral of phi*.
    const least = -(1 / 6 + 1 / 2 + 1 / 2 + 1 / 60) / 2;
    for (const width of [1, 0.1, 0.001]) {
      const report = solved(`
        let flux(g) = ${kinkFlux(10)}
        mesh interval(cells = 16)
        pde u {
          -div(flux(grad(u))) = 4
          u = 0 on boundary
        }
        solver { smoothing(width = ${width}, stop = steps(1)) }`);
      const actual = Math.sqrt(2 * (figureOf(report, "energy") - least));
      // In 1D the bound is the error itself, so the last digits of the energy show.
      expect(report.error!.total.upper! / actual).toBeGreaterThan(1 - 1e-7);
      expect(report.error!.total.upper! / actual).toBeLessThan(1.01);
    }
  });

  test("gives way to an estimate if the source jumps inside cells", () => {
    const { upper, estimate, actual } = errorOf(withFlux(kinkFlux(4), BUBBLE, SQUARE, "newton"));
    expect(upper).toBeNaN();
    expect(estimate).toBeGreaterThan(actual);
  });

  test("gives way to an estimate if the law jumps inside cells", () => {
    const text = (place: number) =>
      `mesh ${SQUARE}\npde u {\n-div((1 + if(x < ${place}, 1, 5) / sqrt(1 + dot(grad(u), grad(u)))) * grad(u)) = 1\nu = 0 on boundary\n}`;
    expect(errorOf(text(0.5)).upper).toBeGreaterThan(0);
    expect(errorOf(text(0.3)).note).toMatch(/may jump inside a cell/);
  });

  test("rests on stated constants, and never on sampled ones", () => {
    const errorWith = (solver: string) =>
      errorOf(withFlux("(1 + dot(g, g))^((1 + x) / 4) * g", BUBBLE, SQUARE, solver));
    expect(errorWith("newton").note).toMatch(/`monotonicity = /);
    const { upper, actual } = errorWith("newton(monotonicity = 1)");
    expect(upper).toBeGreaterThan(actual);
  });

  test("drops a stated constant that the solution refutes, where the editor's samples miss the place", () => {
    const flux = "if(x > 0.375 and x < 0.4375, 0.01, 1) * (1 + 1 / sqrt(1 + dot(g, g))) * g";
    const text = `let flux(g) = ${flux}\nmesh rectangle(cells = [16, 2])\npde u {\n-div(flux(grad(u))) = 1\nu = 0 on boundary\n}`;
    const { upper, note } = errorOf(`${text}\nsolver { newton(monotonicity = 1) }`);
    expect(upper).toBeNaN();
    expect(note).toMatch(/stated `monotonicity` is wrong/);
  });

  test.each(["1 + norm(g)^2", "1 + (norm(g) / 3)^3", "1 + 9 / sqrt(1 + norm(g) * norm(g))"])(
    "covers a source that is made from %s, where the gradient vanishes",
    (law) => {
      const text = (flux: string) =>
        withFlux(`(${flux}) * g`, BUBBLE, "rectangle(cells = 4)", "newton", "u = 0 on boundary");
      const { upper, actual } = errorOf(text(law));
      expect(upper).toBeGreaterThan(actual);
      // This root is no length, so nothing cancels.
      expect(actual / errorOf(text(law.replaceAll("norm(g)", "sqrt(1e-30 + dot(g, g))"))).actual).toBeCloseTo(
        1,
        5,
      );
    },
  );

  test("needs a largest slope only for boundary values that are not held", () => {
    const errorWith = (known: string) => errorOf(withFlux("(1 + dot(g, g)) * g", known, SQUARE, "newton"));
    expect(errorWith("sin(pi * x) * sin(pi * y)").upper).toBeGreaterThan(0);
    expect(errorWith("exp(x * y)").note).toMatch(/upper limit on the flux's slope/);
  });
});

describe("the parts", () => {
  const partsWith = (solver: string, rest = "") =>
    errorOf(withFlux(curvatureFlux(10), BUBBLE, SQUARE, solver) + rest);

  test.each([
    ["linearization", "picard(stop = steps(1))"],
    ["algebraic", "newton(stop = steps(1), start = 3 * sin(8 * x) * y)\ncg(stop = steps(1))"],
  ])("show the %s error", (name, solver) => {
    const [poor, good] = [partsWith(solver), partsWith("newton")];
    expect(poor.parts[name].estimate).toBeGreaterThan(good.actual / 2);
    expect(good.parts[name].estimate).toBeLessThan(good.actual / 5);
  });

  test("give the linearization error at its true size, and raise no alarm for a harmless one", () => {
    const [early, good] = [partsWith("picard(stop = steps(6))"), partsWith("newton")];
    const excess = Math.sqrt(early.actual ** 2 - good.actual ** 2);
    expect(Math.abs(Math.log(early.parts.linearization.estimate! / excess))).toBeLessThan(1);
    expect(solved(withFlux(curvatureFlux(10), "x", SQUARE, "newton")).diagnostics).toEqual([]);
  });

  test("keep rounding apart from the mesh", () => {
    const [rounded, good] = [partsWith("newton(precision = float(bits = 5))"), partsWith("newton")];
    expect(rounded.parts.rounding.estimate).toBeGreaterThan(good.actual / 10);
    expect(rounded.parts.discretization.estimate! / good.parts.discretization.estimate!).toBeCloseTo(1, 0.7);
  });

  test("do not let a line search hide the linearization error", () => {
    // From zero, it ends where the published term vanishes to first order.
    const { actual, parts } = partsWith("newton(stop = steps(1))", "space lagrange(degree = 3)");
    expect(parts.linearization.estimate).toBeGreaterThan(actual / 2);
  });
});

test.each([
  ["newton", curvatureFlux(100)],
  ["zarantonello", exponentialFlux(10)],
  ["newton", "dot(g, g) * g"],
])("on quadrilaterals, %s with %s gets a close estimate", (solver, flux) => {
  const { upper, estimate, actual, note } = errorOf(
    withFlux(flux, BUBBLE, "rectangle(cells = [8, 8], cell = quadrilateral)", solver),
  );
  expect(upper).toBeNaN();
  expect(note).toMatch(/needs intervals, triangles or tetrahedra/);
  expect(Math.abs(Math.log(estimate / actual))).toBeLessThan(0.3);
});

test("a problem with no fixed value is solved with zero mean", () => {
  const report = solved(withFlux(curvatureFlux(2), "x", SQUARE, "newton", `${GIVEN_FLUX} on boundary`));
  expect(report.diagnostics.map(({ code }) => code)).toContain("zero-mean");
});
