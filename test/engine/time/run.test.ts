import { describe, expect, it } from "vitest";
import { applyFix } from "../../model/fixtures";
import { heat, STOCHASTIC, stochasticErrors } from "../../support/heat";
import { linesWith, solved } from "../../support/solved";

const offBy = (value: number | undefined, expected: number) => Math.abs(value! / expected - 1);

const wave = (
  space: string,
  solver: string,
  mesh = "interval(cells = 16)",
) => `let known = exp(-t) * cos(3 * x + 2 * t)
mesh ${mesh}
space ${space}
time [0, 0.5]
pde u {
  ddt(u) - 0.1 * lap(u) + u^3 = ddt(known) - 0.1 * lap(known) + known^3
  u = known on boundary
  u = known at start
}
exact u = known
solver {
  ${solver}
}
output middle = value(u, [0.5])`;

const ode = (rate: string, solver: string, more = "") => `time [0, 2]
pde u {
  ddt(u) = ${rate}
  u = 1 at start
}
solver { ${solver} }
output last = u
${more}`;

describe("the split", () => {
  it("finds the three errors of the frozen rod", () => {
    const text = heat(1, 32, "bf16");
    const report = solved(text);
    const { discretization, time, rounding } = report.error!.parts;
    expect(offBy(discretization.estimate, 3.9e-3)).toBeLessThan(0.01);
    expect(offBy(time.estimate, 9.6e-7)).toBeLessThan(0.01);
    expect(offBy(rounding.actual, 0.6054)).toBeLessThan(1e-3);
    expect(report.diagnostics.find(({ code }) => code === "frozen-state")?.message).toMatch(
      /since step 97 of 2341/,
    );
    expect(report.history.find(({ name }) => name === "dropped updates")?.y.at(-1)).toBe(1);
  });

  it.each([
    ["finite_difference", "forward_euler(steps = 40)"],
    ["finite_difference", "backward_euler(steps = 40)"],
    ["finite_difference", "runge_kutta(scheme = rk4, steps = 40)"],
    ["finite_difference", "runge_kutta(scheme = crank_nicolson, steps = 5)"],
    ["finite_difference", "runge_kutta(steps = 20)\nnewton(precision = fp16)"],
    ["finite_difference", "exponential(steps = 10)"],
    ["lagrange", "backward_euler(steps = 200)"],
    ["lagrange(degree = 2)", "runge_kutta(steps = 40)"],
  ])("estimates the true error on %s with %s", (space, solver) => {
    const { error, outputs, outputErrors } = solved(wave(space, solver));
    expect(offBy(error!.total.estimate, error!.total.actual!)).toBeLessThan(0.15);
    expect(error!.total.upper).toBeUndefined();
    if (space === "finite_difference")
      expect(
        offBy(outputErrors!.middle.estimate, Math.abs(outputs.middle - Math.exp(-0.5) * Math.cos(2.5))),
      ).toBeLessThan(0.15);
  });

  it("measures what a loose solver leaves", () => {
    const text = heat(2, 8, "fp64", { layer: "backward_euler", lambda: 16 }).replace(
      /\n}\noutput/,
      "\ncg(stop = steps(1))\n}\noutput",
    );
    const { outputs, error } = solved(text);
    const tight = solved(heat(2, 8, "fp64", { layer: "backward_euler", lambda: 16 }));
    expect(error!.parts.algebraic.actual).toBeGreaterThanOrEqual(
      0.999 * Math.abs(outputs.centre - tight.outputs.centre),
    );
    expect(linesWith("error-cause", text)).toEqual(["warning: cg(stop = steps(1))"]);
  });

  it("sees errors far below fp64's roundoff in fp128", () => {
    const { error } = solved(
      ode("1 + 0 * u - u / 1024", "runge_kutta(scheme = midpoint, steps = 4096)", "precision fp128"),
    );
    expect(error!.parts.rounding.estimate).toBeLessThan(1e-30);
    expect(error!.parts.time.estimate).toBeGreaterThan(1e-14);
  });

  it("judges `require` on the estimate, and suspects a wrong `exact`", () => {
    const report = solved(ode("-u", "forward_euler(steps = 100)", "require error <= 1e-3\nexact u = exp(t)"));
    expect(report).toMatchObject({ status: "unmet", verdict: { judgedOn: "estimate" } });
    expect(offBy(report.verdict!.value, Math.exp(-2) - 0.98 ** 100)).toBeLessThan(0.01);
    expect(report.diagnostics.map(({ code }) => code)).toContain("exact-mismatch");
  });
});

describe("the delta and the direct form", () => {
  it.each([
    ["forward_euler", "", 1],
    ["backward_euler", "", 1],
    ["runge_kutta", "scheme = crank_nicolson, ", 2],
    ["runge_kutta", "scheme = rk4, ", 4],
  ])("of %s(%s) agree, and have order %i", (layer, scheme, order) => {
    const cases = {
      "-u": Math.exp(-2),
      "-u^2": 1 / 3,
      "cos(t) - u": (Math.cos(2) + Math.sin(2) + Math.exp(-2)) / 2,
    };
    for (const [rate, exact] of Object.entries(cases)) {
      const error = (steps: number, form: string) =>
        solved(ode(rate, `${layer}(${scheme}steps = ${steps}, form = ${form})`)).outputs.last - exact;
      expect(Math.log2(error(64, "delta") / error(128, "delta"))).toBeCloseTo(order, 0);
      expect(Math.abs(error(64, "direct") - error(64, "delta"))).toBeLessThan(1e-13);
    }
  });

  it("differ by far under stochastic rounding", () => {
    const [delta, direct] = ["delta", "direct"].map(
      (form) => stochasticErrors(1, 16, 20, { lambda: 0.3, more: `, form = ${form}` }).rms,
    );
    expect(direct).toBeGreaterThan(2 * delta);
  });
});

describe("a blow-up", () => {
  it.each([
    [heat(1, 16, "fp64", { lambda: 0.6 }), /too long for the scheme/, "forward_euler"],
    [ode("u^2", "runge_kutta(scheme = rk4, steps = 200)"), /the solution itself/, "ddt(u)"],
    [ode("sqrt(1 - t) - u", "forward_euler(steps = 200)"), /t = 1/, "ddt(u)"],
    [ode("-sqrt(u) - 1", "forward_euler(steps = 200)"), /has no value there/, "ddt(u)"],
    [ode("7 * u", "forward_euler(steps = 200)", "precision fp16"), /left the range of fp16/, "precision"],
  ])("stops the run at its step, with its cause (%#)", (text, cause, line) => {
    const { status, diagnostics, iterations, error, history } = solved(text);
    const found = diagnostics.find(({ severity }) => severity === "error")!;
    expect(status).toBe("failed");
    expect(found.message).toMatch(cause);
    expect(found.message).toContain(`In step ${Object.values(iterations)[0] + 1} of`);
    expect(text.split("\n")[found.range.start.line]).toContain(line);
    expect(error).toBeUndefined();
    expect(history.flatMap(({ y }) => y).every(Number.isFinite)).toBe(true);
    for (const fix of found.fixes ?? []) expect(solved(applyFix(text, fix)).status).toBe("ok");
  });

  it("is not mistaken for growth that the equation has", () => {
    const { status, outputs } = solved(ode("20 * u", "runge_kutta(scheme = rk4, steps = 2000)"));
    expect(status).toBe("ok");
    expect(offBy(outputs.last, Math.exp(40))).toBeLessThan(1e-6);
  });
});

it("an ensemble gives the mean and spread of its seeds' own runs", () => {
  const centres = [5, 6, 7, 8].map((seed) => solved(heat(1, 16, STOCHASTIC, { seed })).outputs.centre);
  const { tables, outputs } = solved(heat(1, 16, STOCHASTIC, { seed: 5, more: ", ensemble = 4" }));
  const [, mean, spread] = tables![0].rows.find(([name]) => name === "centre")!;
  expect(new Set(centres).size).toBeGreaterThan(1);
  expect(outputs.centre).toBe(centres[0]);
  expect(mean).toBe(centres.reduce((a, b) => a + b) / 4);
  expect(spread).toBeCloseTo(
    Math.hypot(...centres.map((centre) => centre - Number(mean))) / Math.sqrt(3),
    12,
  );
});

it("the report does not grow with the number of steps", () => {
  const [few, many] = [0.4, 0.02].map((lambda) => solved(heat(1, 8, "fp32", { lambda }), { fields: true }));
  expect(many.iterations.forward_euler).toBe(20 * few.iterations.forward_euler);
  expect(many.fields!.times).toHaveLength(few.fields!.times!.length);
  expect(many.fields!.times!.at(-1)).toBeCloseTo(1, 12);
  for (const { earlier } of many.fields!.maps) expect(earlier).toHaveLength(many.fields!.times!.length - 1);
  for (const { x } of many.history) expect(x.length).toBeLessThanOrEqual(61);
});

describe("the roles of the kernels", () => {
  const withRoles = (space: string, roles: string) =>
    `${wave(space, "runge_kutta(rk4, steps = 100)", "interval(cells = 4)")}\nprecision {\n  ${roles}\n}`;

  it("round the matrices of elements, by no more than their estimate", () => {
    const text = withRoles("lagrange(degree = 2)", "basis = bf16");
    const report = solved(text);
    const [basis, all] = ["basis", "all"].map((name) => report.bounds.find(({ role }) => role === name)!);
    expect(linesWith("no-effect", text, report)).toEqual([]);
    expect(all.actual).toBeGreaterThan(2 ** -8 / 100);
    expect(all.actual).toBeLessThan(basis.estimate!);
    expect(all.estimate).toBeGreaterThan(basis.estimate!);
  });

  it("must suit the unit", () =>
    expect(() => solved(withRoles("lagrange", "unit = amx"))).toThrow(/multiplies `bf16` or `fp16`/));

  it("have no effect on finite differences", () =>
    expect(linesWith("no-effect", withRoles("finite_difference", "basis = bf16"))).toHaveLength(1));
});
