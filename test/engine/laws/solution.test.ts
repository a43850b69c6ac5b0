import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { lineSearch } from "../../../server/engine/nonlinear/line-search";
import { columnOf } from "../../support/adaptive";
import { linesWith, solved } from "../../support/solved";

const SOFTENING = "1 + 3 / sqrt(1 + s^2)";
const KINK = "1 + 99 * max(s - 1, 0) / s";

/** With a solution that quadratic elements hold. */
const manufactured = (law: string, solver: string, rest = "", mesh = "rectangle(cells = 2, refine = 1)") => `
let a(s) = ${law}
let flux(g) = a(norm(g)) * g
let known = x + x^2 + x * y
mesh ${mesh}
pde u {
  -div(flux(grad(u))) = -div(flux(grad(known)))
  u = known on left, bottom
  dot(flux(grad(u)), normal) = dot(flux(grad(known)), normal) on right, top
}
output middle = value(u, [0.5, 0.5])
solver {
  ${solver}
}
${rest}`;

const loaded = (law: string, solver: string, source = "1", rest = "", mesh = "rectangle(cells = 8)") => `
let a(s) = ${law}
mesh ${mesh}
pde u {
  -div(a(norm(grad(u))) * grad(u)) = ${source}
  u = 0 on boundary
}
output top = maximum(u)
solver {
  ${solver}
}
${rest}`;

const troubles = (text: string, report = solved(text)) =>
  report.diagnostics.filter(({ severity }) => severity === "error").map(({ code }) => code);

describe("every linearization", () => {
  const TIGHT = "stop = residual(1e-9)";
  test.each([
    `newton(${TIGHT})`,
    `newton(${TIGHT}, damping = 0.7)`,
    `newton(${TIGHT}, blend = 0.5)\ncg\nmultigrid`,
    `newton(${TIGHT})\ngmres\nichol`,
    `newton(${TIGHT})\ncg\nlaplace`,
    `newton(${TIGHT})\nrefinement\ndirect(precision = fp32)`,
    `newton(${TIGHT})\ndirect(precision = fp16)`,
    `picard(${TIGHT})`,
    `kacanov(${TIGHT})\ncg\njacobi`,
    `zarantonello(${TIGHT})\nmultigrid`,
  ])("finds the solution that the space holds: %j", (solver) => {
    const report = solved(manufactured(SOFTENING, solver, "space lagrange(degree = 2)"));
    expect(report.status).toBe("ok");
    expect(report.outputs.middle).toBeCloseTo(1, 6);
  });

  test.each([
    "precision { storage = fp16 }",
    "precision {\nstorage = bf16\naccumulate = fp32\nunit = amx\n}",
    "precision { kernel = action }",
  ])("is slowed and not spoilt by the kernels of its matrix: %j", (precision) => {
    const report = solved(
      manufactured(SOFTENING, `newton(${TIGHT})\ngmres\njacobi`, `space lagrange(degree = 2)\n${precision}`),
    );
    expect(report.outputs.middle).toBeCloseTo(1, 6);
  });

  test("works on boxes", () => {
    const mesh = "rectangle(cells = 3, cell = quadrilateral)";
    const { outputs, error } = solved(
      manufactured(SOFTENING, `newton(${TIGHT})`, "space lagrange(degree = 2)", mesh),
    );
    expect(outputs.middle).toBeCloseTo(1, 6);
    expect(error?.total.upper).toBeUndefined();
  });
});

test("Newton's method converges quadratically", () => {
  const steps = [1e-3, 1e-12].map(
    (tolerance) => solved(loaded(SOFTENING, `newton(stop = residual(${tolerance}))`, "30")).iterations.newton,
  );
  expect(steps[1] - steps[0]).toBeLessThanOrEqual(3);
});

test.each([1.2, 1.5, 3, 10])("the p-Laplacian needs no start at p = %d", (p) => {
  // -(|u'|^(p - 2) u')' = 1 has the maximum (1/2)^q / q.
  const q = p / (p - 1);
  const report = solved(
    loaded(`s^(${p} - 2)`, "newton(stop = balanced(0.001))", "1", "", "interval(cells = 200)"),
  );
  expect(report.status).toBe("ok");
  expect(report.outputs.top / (0.5 ** q / q)).toBeCloseTo(1, 2);
});

test.each(["triangle", "quadrilateral"])("`newton` removes what a fixed solver leaves on %ss", (cell) => {
  const mesh = `rectangle(cells = 10, cell = ${cell})`;
  const { parts } = solved(loaded(SOFTENING, "newton\ncg(stop = steps(2))", "1", "", mesh)).error!;
  expect(parts.algebraic.estimate).toBeLessThan(0.1 * parts.discretization.estimate!);
});

test("a law may end at a finite gradient", () => {
  // With the flux t = 1/2 - x, u' is t / sqrt(1 + t^2).
  const { outputs } = solved(loaded("1 / sqrt(1 - s^2)", "newton", "1", "", "interval(cells = 100)"));
  expect(outputs.top).toBeCloseTo(Math.sqrt(1.25) - 1, 4);
});

test("`zarantonello` is damped for a stiff spot that samples miss", () => {
  const law = `if(x > 0.375 and x < 0.4375, 4, 1) * (1 + 1 / sqrt(1 + s^2))`;
  expect(troubles(loaded(law, "zarantonello", "1", "", "rectangle(cells = [16, 2])"))).toEqual([]);
});

test("a rule that needs no estimate has few made", () => {
  const { history } = solved(loaded(SOFTENING, "zarantonello(stop = steps(11))", "30"));
  expect(history.find(({ name }) => name === "total")?.x).toEqual([1, 2, 4, 8, 11]);
});

test("a rounded `newton` is named, though the file does not write it", () => {
  const text = loaded(SOFTENING, "", "1", "precision bf16").replace(/solver \{\s*\}/, "");
  expect(solved(text).error?.parts.rounding.advice).toMatch(/`newton`/);
});

test("the iterations do not depend on the units", () => {
  const runs = [1, 2 ** -30].map((unit) =>
    solved(loaded(`${unit} * (${SOFTENING})`, "newton\ncg\njacobi", `30 * ${unit}`)),
  );
  expect(runs[1].iterations).toEqual(runs[0].iterations);
  expect(runs[1].outputs.top).toBeCloseTo(runs[0].outputs.top, 10);
});

test("a linear equation has no use for `newton`, and runs all the same", () => {
  const text = loaded("s^(2 - 2)", "smoothing\nnewton\ncg");
  expect(linesWith("no-effect", text)).toEqual(["info: smoothing", "info: newton"]);
  expect(solved(text).error?.norm).toBe("energy");
});

describe("a narrow iterate", () => {
  const text = loaded(
    SOFTENING,
    "newton(precision = bf16, stop = balanced(0.001))",
    "30",
    "",
    "rectangle(cells = 32)",
  );
  const report = solved(text, { fields: true });

  test("holds values of its format alone", () => {
    const bits = new Uint32Array(Float32Array.from(report.fields!.maps[0].values).buffer);
    expect(bits.every((value) => (value & 0xffff) === 0)).toBe(true);
  });

  test("stops at its floor, which the report shows as a part", () => {
    expect(columnOf(report, "Nested iterations", "stopped because")).toEqual([
      "rounding allows no further gain",
    ]);
    expect(report.error?.parts.rounding.actual ?? report.error?.parts.rounding.estimate).toBeGreaterThan(
      1e-3,
    );
  });
});

describe("trouble keeps the last iterate", () => {
  test("a diverging iteration", () => {
    const text = loaded("s^2", "picard", "1");
    const report = solved(text, { fields: true });
    expect(report.status).toBe("failed");
    expect(linesWith("newton-divergence", text, report)).toEqual(["error: picard"]);
    expect(report.outputs.top).toBeGreaterThan(0);
    expect(report.fields?.maps[0].values.every(Number.isFinite)).toBe(true);
  });

  test.each(["kacanov(limit = 20)", "picard(limit = 20, stop = increment(0.1))"])(
    "%s, whose overshoot is no convergence",
    (solver) => expect(troubles(loaded("1 + 100 * s^2", solver, "5"))).toEqual(["newton-divergence"]),
  );

  test.each(["if(s < 1, 1, 2)", "1 + 1 / s"])("a flux that jumps: %s", (law) => {
    const { diagnostics } = solved(loaded(law, "newton(limit = 30)", "5"));
    expect(diagnostics.find(({ code }) => code.startsWith("newton-"))?.message).toMatch(/flux jumps at/);
  });

  test("a failure is not put down to the linear solver", () => {
    const { parts } = solved(loaded("1 / sqrt(1 + s^2)", "newton", "5")).error!;
    expect(parts.linearization.estimate).toBeGreaterThan(100 * parts.algebraic.estimate!);
  });

  test("a load that overflows", () => {
    const { diagnostics } = solved(loaded("s^8", "newton(precision = fp16)", "1e6"));
    expect(diagnostics.find(({ code }) => code === "solver-overflow")?.message).toMatch(/^newton in fp16/);
  });

  test("too large a damping", () => {
    const text = loaded(SOFTENING, "zarantonello(damping = 5)", "30");
    expect(troubles(text)).toEqual(["newton-divergence"]);
  });

  test("a law that falls where the solution lies", () => {
    const report = solved(loaded("1 / (1 + s^2)", "newton", "10"));
    expect(troubles("", report)).toContain("law-falls");
    expect(report.outputs.top).toBeGreaterThan(0);
  });

  test("but not one that falls beyond it", () => {
    expect(troubles(loaded("1 / (1 + s^2)", "newton", "0.5"))).toEqual([]);
  });

  test("a load that a bounded flux cannot carry", () => {
    expect(solved(loaded("1 / sqrt(1 + s^2)", "newton", "20")).status).toBe("failed");
  });

  test("a limit", () => {
    const text = loaded(SOFTENING, "zarantonello(limit = 3, stop = residual(1e-10))", "30");
    expect(linesWith("newton-limit", text)).toHaveLength(1);
  });
});

test("the history has every part, and says why each loop stopped", () => {
  const report = solved(loaded(KINK, "adapt(max_unknowns = 400)\nsmoothing\nnewton\ncg\nmultigrid", "30"));
  const curves = report.history.filter(({ xLabel }) => xLabel === "linearization step");
  expect(curves.map(({ name }) => name)).toEqual(
    expect.arrayContaining(["total", "discretization", "regularization", "linearization"]),
  );
  const count = (layer: string) => curves[0].stops?.filter((stop) => stop.layer === layer).length;
  expect(count("smoothing")).toBe(report.iterations.adapt);
  expect(count("newton")).toBe(report.iterations.smoothing);
  expect(count("cg")).toBe(report.iterations.newton);
  const widths = columnOf(report, "Nested iterations", "width");
  expect(widths).toEqual(widths.toSorted((a, b) => b - a));
});

test("the line search comes near the least energy of any power law", () => {
  fc.assert(
    fc.property(
      fc.double({ min: 0.3, max: 9, noNaN: true }),
      fc.double({ min: -8, max: 8, noNaN: true }),
      (power, decades) => {
        const descent = (length: number) => 1 - (length / 10 ** decades) ** power;
        expect(Math.abs(descent(lineSearch(descent, 1, 200)))).toBeLessThanOrEqual(0.25);
      },
    ),
    { seed: 9 },
  );
});
