import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { randomProblem } from "../../support/random-problem";
import { errorOf, solved } from "../../support/solved";

const manufactured = (
  known: string,
  mesh: string,
  degree: number,
  { k = "1", sides = "u = known on boundary" } = {},
) => `
  let known = ${known}
  let k = ${k}
  mesh ${mesh}
  space lagrange(degree = ${degree})
  pde u {
    -div(k * grad(u)) = -div(k * grad(known))
    ${sides}
  }
  exact u = known`;

const square = (n: number) => `rectangle(cells = [${n}, ${n}])`;
const SINE = "sin(2 * pi * x) * sin(2 * pi * y)";
const BUBBLE = "10 * x * (x - 1) * y * (y - 1)";
const expectNear = (found: number | undefined, expected: number, tolerance: number) =>
  expect(Math.abs((found ?? NaN) / expected - 1)).toBeLessThan(tolerance);

describe("the bounds agree with an independent fp64 implementation", () => {
  it.each([
    [SINE, 16, 1, 8.6293e-1, 1.0567, 1.1e-2],
    [SINE, 16, 2, 6.675e-2, 1.0128, 6.1e-4],
    [SINE, 16, 3, 3.2918e-3, 1.0097, 2.67e-5],
    [SINE, 16, 4, 1.4251e-4, 1.0081, 9.56e-7],
    [SINE, 8, 5, 1.58e-4, 1.022, 3.67e-6],
    [BUBBLE, 64, 1, 3.8031e-2, 1.0463, 3.24e-6],
  ])("for %s on %i squares a side, degree %i", (known, n, degree, error, effectivity, oscillation) => {
    const { actual, upper, parts } = errorOf(manufactured(known, square(n), degree));
    expectNear(actual, error, 2e-3);
    expectNear(upper / actual, effectivity, 2e-3);
    expectNear(parts.oscillation.upper, oscillation, 2e-2);
  });

  it("where the mesh does not resolve the source", () => {
    const { actual, upper } = errorOf(manufactured(SINE, square(2), 1));
    expectNear(actual, 3.96, 2e-3);
    expectNear(upper / actual, 1.96, 1e-2);
  });

  it("across a contrast of 10,000", () => {
    const { actual, upper } = errorOf(
      manufactured(`${SINE} / k`, square(16), 1, {
        k: "if((x < 0.5) == (y < 0.5), 1e4, 1)",
        sides: "u = 0 on boundary",
      }),
    );
    expectNear(actual, 6.1069e-1, 2e-3);
    expectNear(upper / actual, 1.0573, 2e-3);
  });

  it.each([
    [1, 1.075],
    [2, 1.171],
    [3, 1.233],
    [4, 1.262],
  ])("on the L-shape at degree %i", (degree, effectivity) => {
    const { upper, lower, solutionNorm } = errorOf(
      `mesh lshape(cells = 4)\nspace lagrange(degree = ${degree})\npde u {\n -lap(u) = 1\n u = 0 on boundary\n}`,
    );
    const error = Math.sqrt(0.21407580268653 - solutionNorm ** 2);
    expectNear(upper / error, effectivity, 2e-3);
    expect(lower).toBeLessThan(error);
  });

  it.each([
    [8, 0.395414],
    [16, 0.208625],
  ])("from below on %i squares a side", (n, lower) => {
    expectNear(errorOf(manufactured("sin(pi * x) * sin(pi * y)", square(n), 1)).lower, lower, 5e-3);
  });
});

describe("the bounds are sharp", () => {
  const robin =
    "u = known on left\n dot(k * grad(u), normal) + u = dot(k * grad(known), normal) + known on boundary";
  it.each([
    ["on an interval", manufactured("sin(5 * x)", "interval(cells = 9)", 3), 1.15],
    ["at degree 10", manufactured(SINE, square(3), 10), 1.1],
    [
      "on tetrahedra",
      manufactured("sin(x + y) * exp(z)", "box(cells = [3, 3, 3])", 2, { sides: robin }),
      1.6,
    ],
    [
      "with a tensor and Robin sides",
      manufactured("exp(x * y)", square(12), 2, { k: "[[2 + x, 1], [1, 3]]", sides: robin }),
      1.3,
    ],
    ["on the imported plate", manufactured("sin(2 * x) * y^2", 'file("plate-41.msh")', 3), 1.4],
  ])("%s", (_, text, effectivity) => {
    const { lower, actual, upper } = errorOf(text);
    expect(actual).toBeLessThan(upper);
    expect(upper).toBeLessThan(effectivity * actual);
    expect(lower).toBeLessThan(actual);
    expect(lower).toBeGreaterThan(0.7 * actual);
  });

  it("for a projection, on any cell", () => {
    const { lower, actual, upper, norm } = errorOf(
      "mesh box(cells = [2, 2, 2], cell = hexahedron)\npde u { u = exp(x * y + z) }\nexact u = exp(x * y + z)\nprecision fp16",
    );
    expect(norm).toBe("L2");
    expectNear(lower, actual, 1e-6);
    expectNear(upper, actual, 1e-6);
  });

  it("for a boundary layer that no cell resolves", () => {
    const { upper, lower } = errorOf(
      "mesh interval(cells = 8)\npde u {\n -1e-12 * lap(u) + u = 1\n u = 0 on boundary\n}",
    );
    expect(upper).toBeLessThan(2 * lower);
  });

  it.each(["rectangle(cells = [8, 8], cell = quadrilateral)", "box(cells = [3, 3, 3], cell = hexahedron)"])(
    "as an estimate on %s",
    (mesh) => {
      const { total, estimate, actual, note } = errorOf(manufactured("sin(3 * x) * cos(2 * y)", mesh, 2));
      expect(total.upper).toBeUndefined();
      expect(note).toMatch(/triangles/);
      expectNear(estimate, actual, 0.25);
    },
  );
});

it("measures the error at a corner singularity, where a fixed rule falls short", () => {
  const { error, outputs } = solved(`
    let known = (x^2 + y^2)^(1 / 3) * sin(2 / 3 * mod(atan2(y, x), 2 * pi))
    mesh lshape(cells = 2)
    space lagrange(degree = 3)
    pde u {
      -lap(u) = 0
      u = known on boundary
    }
    exact u = known
    output energy = integral(dot(grad(u), grad(u)))
    output green = integral(dot(grad(known), normal) * (known - 2 * u), boundary)`);
  // Green's formula moves the singular integral to the outer boundary, where it is smooth.
  expectNear(error?.total.actual, Math.sqrt(outputs.green + outputs.energy), 1e-4);
  expect(error?.total.upper).toBeGreaterThan(error?.total.actual ?? NaN);
});

it("scales with the units of length and of the coefficients", () => {
  const scaled = (length: number, k: number) =>
    errorOf(
      manufactured(
        `sin(x / ${length}) * exp(y / ${length})`,
        `rectangle(x = [0, ${length}], y = [0, ${length}], cells = [4, 4])`,
        2,
        { k: String(k) },
      ),
    );
  const [plain, tiny] = [scaled(1, 1), scaled(1e-6, 1e-12)];
  for (const kind of ["lower", "actual", "upper"] as const) expectNear(tiny[kind], 1e-6 * plain[kind], 1e-6);
});

it("brackets the error of random problems, however polluted", () => {
  let bounded = 0;
  const numRuns = Number(process.env.RANDOM_PROBLEMS ?? 80);
  const property = fc.property(randomProblem, (text) => {
    const { error, status } = solved(text);
    if (!error) return status === "failed";
    const { lower = 0, actual = NaN, upper = Infinity } = error.total;
    expect(lower).toBeLessThanOrEqual(actual * (1 + 1e-6));
    expect(actual).toBeLessThanOrEqual(upper * (1 + 1e-6));
    if (upper < Infinity) bounded++;
    return true;
  });
  fc.assert(property, { numRuns, endOnFailure: true });
  expect(bounded).toBeGreaterThan(numRuns / 2);
}, 3_600_000);

describe("the short cuts", () => {
  it("for a scalar K give the bounds of the same K written as a matrix", () => {
    const cases = fc.record({
      degree: fc.integer({ min: 1, max: 3 }),
      slope: fc.constantFrom(0.002, 0.02, 0.5),
      robin: fc.boolean(),
    });
    fc.assert(
      fc.property(cases, ({ degree, slope, robin }) => {
        const k = `exp(${slope} * (x - 2 * y))`;
        const sides = `u = 0 on left${robin ? "\ndot(k * grad(u), normal) + 3 * u = 1 on top" : ""}`;
        // Entries off the diagonal keep the matrix from being taken for a scalar.
        const [scalar, matrix] = [k, `[[${k}, 1e-14], [1e-14, ${k}]]`].map((coefficient) =>
          errorOf(`let k = ${coefficient}
            mesh rectangle(cells = 4)
            space lagrange(degree = ${degree})
            pde u {
              -div(k * grad(u)) = 1 + y
              ${sides}
            }
            precision { storage = fp32 }`),
        );
        expectNear(scalar.parts.assembly.actual, matrix.parts.assembly.actual ?? NaN, 1e-3);
        expectNear(scalar.upper, matrix.upper, 1e-5);
        expect(scalar.lower / matrix.lower).toBeLessThan(1 + 1e-6);
        expect(scalar.lower / matrix.lower).toBeGreaterThan(0.995);
      }),
      { numRuns: 8 },
    );
  });

  it("measure a slight algebraic error of a large system to two digits", () => {
    // The space holds the solution, so all of the error is the solver's.
    const { actual, upper, parts } = errorOf(`${manufactured("1 + x - 2 * y", square(180), 1)}
      solver {
        cg(stop = residual(1e-11))
        multigrid
      }`);
    expect(actual).toBeLessThan(1e-9);
    expectNear(parts.algebraic.actual, actual, 1e-2);
    expect(upper).toBeGreaterThan(actual);
  });
});
