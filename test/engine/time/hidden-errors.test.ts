import { describe, expect, it } from "vitest";
import { solved } from "../../support/solved";

const codesOf = (text: string) => solved(text).diagnostics.map(({ code }) => code);

const scalar = (rate: string, exact: string, end: number, solver: string, more = "") => `time [0, ${end}]
pde u {
  ddt(u) = ${rate}
  u = 1 at start
}
${exact && `exact u = ${exact}`}
solver { ${solver} }
${more}`;

const onLine = (
  mesh: string,
  space: string,
  equation: string,
  start: string,
  end: number,
  solver: string,
) => `
mesh interval(${mesh})
space ${space}
time [0, ${end}]
pde u {
  ${equation}
  u = ${start} at start
}
solver { ${solver} }`;

describe("a solution that the method damps away", () => {
  const oscillator = (force: string, steps: number) => `time [0, 20]
pde a, b {
  ddt(a) = 10 * b
  ddt(b) = -10 * ${force}
  a = 1 at start
  b = 0 at start
}
solver { backward_euler(steps = ${steps}) }`;
  const wave = (advection: string, solver: string) =>
    onLine(
      "cells = 32, periodic = true",
      `finite_difference(advection = ${advection})`,
      "ddt(u) + grad(u) = 0",
      "sin(2 * pi * x)",
      20,
      solver,
    );

  it.each([
    ["an oscillator", oscillator("a", 100)],
    ["a pendulum", oscillator("sin(a)", 1000)],
    ["a wave under backward Euler", wave("central", "backward_euler")],
    ["a wave under upwind differences", wave("upwind", "runge_kutta")],
    ["a growing mode", scalar("100 * u", "exp(100 * t)", 1, "backward_euler(steps = 10)")],
  ])("does not pass for accurate: %s", (_, text) => {
    const { status, error, diagnostics } = solved(`${text}\nrequire error <= 0.01`);
    expect(status).toBe("unmet");
    expect(error!.total.estimate).toBeGreaterThan(0.1);
    expect(diagnostics.map(({ code }) => code)).toContain("overdamped");
    expect(diagnostics.map(({ code }) => code)).not.toContain("exact-mismatch");
  });

  const heat = (space: string, start: string, solver: string) =>
    onLine("cells = 16", space, "ddt(u) = lap(u)", start, 5, solver);

  it.each([
    heat("finite_difference", "if(x < 0.5, 1, 0)", "backward_euler(steps = 20)"),
    heat("finite_difference", "cos(pi * x)", "forward_euler"),
    heat("lagrange", "cos(3 * pi * x)", "runge_kutta"),
    scalar("-50 * u", "", 10, "forward_euler(steps = 1000)"),
    scalar("u * (1 - u / 100)", "", 100, "forward_euler(steps = 500)"),
  ])("is told from one that the equation damps, case %#", (text) =>
    expect(codesOf(text)).not.toContain("overdamped"),
  );
});

describe("rounding in the widest format", () => {
  it("is blamed where the scheme has no error of its own", () => {
    const text = onLine(
      "cells = 1000",
      "finite_difference",
      "ddt(u) = lap(u) + x - 2\nu = 1 + x * t + x^2 on boundary",
      "1 + x^2",
      1,
      "runge_kutta(steps = 10, corrections = 1)",
    );
    const { parts, total } = solved(`${text}\nexact u = 1 + x * t + x^2`).error!;
    expect(Math.abs(Math.log10(parts.rounding.estimate! / total.actual!))).toBeLessThan(1);
    expect([parts.time.estimate, parts.discretization.estimate]).toEqual([undefined, undefined]);
  });

  it("adds up where every step repeats it", () => {
    const { parts, total } = solved(scalar("0.1", "1 + 0.1 * t", 1, "forward_euler(steps = 20000)")).error!;
    expect(Math.abs(Math.log10(parts.rounding.estimate! / total.actual!))).toBeLessThan(1);
  });

  it("decays with the solution", () => {
    const { total } = solved(scalar("-u", "exp(-t)", 30, "runge_kutta(rk4, steps = 2000)")).error!;
    expect(total.estimate! / total.actual!).toBeCloseTo(1, 1);
  });

  it("is not measured against fp64 in fp128", () => {
    const text = scalar(
      "-u",
      "exp(-t)",
      0.01,
      "runge_kutta(rk4, steps = 100)",
      "precision fp128\noutput last = u",
    );
    const { error, outputErrors } = solved(text);
    expect(error!.total.actual).toBeUndefined();
    expect(outputErrors!.last.estimate).toBeGreaterThan(1e-17);
  });
});

it("a singular stage asks for shorter steps", () => {
  const { diagnostics } = solved(scalar("20 * u", "", 1, "backward_euler(steps = 20)"));
  expect(diagnostics.find(({ code }) => code === "singular-matrix")?.message).toMatch(
    /^direct .* take shorter steps/,
  );
});
