import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { toNumber } from "../../../server/engine/arithmetic/real";
import { run } from "../../../server/index";
import { DiagnosticError } from "../../../server/report/diagnostic";
import { finalState, largestGap, marched, reaction } from "../../support/exponential";

const ode = (rate: string, solver: string, start = 1) =>
  `time [0, 1]\npde u {\nddt(u) = ${rate}\nu = ${start} at start\n}\nsolver {\n${solver}\n}`;

const SCHEMES: [string, number][] = [
  ["scheme = rosenbrock_euler", 2],
  ["reformulated = true", 2],
  ["reformulated = true, gamma = growth", 2],
  ["reformulated = true, gamma = one", 2],
  ["scheme = exprk4s6", 4],
];

describe.each(SCHEMES)("exponential(%s)", (scheme, order) => {
  const layer = (steps: number) => `exponential(${scheme}, steps = ${steps})`;

  it("keeps its order with a forcing that uses the time", () => {
    // The solution is cos(t).
    const [coarse, fine] = [16, 32].map((steps) =>
      Math.abs(finalState(ode("cos(t)^2 - u^2 - sin(t)", layer(steps)))[0] - Math.cos(1)),
    );
    expect(Math.log2(coarse / fine)).toBeCloseTo(order, 0);
  });

  it("keeps its order under a mass matrix, with moving boundary values", () => {
    // The space holds the solution, so only the time errs.
    const error = (steps: number) => {
      const march = marched(`let known = (1 + x^2) * cos(t)
        mesh interval(cells = 3)\nspace lagrange(degree = 2)\ntime [0, 1]\nexact u = known
        pde u {\nddt(u) - 0.01 * lap(u) + u = ddt(known) - 0.01 * lap(known) + known\nu = known on boundary\nu = 1 + x^2 at start\n}
        solver { ${layer(steps)} }`);
      return largestGap(march.system.sample(march.values, 1), march.system.exact!(1));
    };
    expect(Math.log2(error(16) / error(32))).toBeCloseTo(order, 0);
  });

  it("leaves a steady state alone", () => {
    expect(finalState(ode("u * (1 - u)", layer(3)))[0]).toBe(1);
  });

  it("is exact for a linear problem, to the last bits of fp128", () => {
    const solver = `exponential(${scheme}, steps = 2, precision = fp128)`;
    const { state, kernels } = marched(ode("-u", solver));
    const { arithmetic } = kernels;
    // exp(-1) as the sum of two fp64 values.
    const rest = arithmetic.sub(arithmetic.sub(state[0], 0.36787944117144233), -1.2428753672788363e-17);
    expect(Math.abs(toNumber(rest))).toBeLessThan(1e-31);
  });
});

describe("a run", () => {
  it("gains from the reformulation in fp16", () => {
    const state = (more: string, format: string) =>
      finalState(reaction(`exponential(steps = 200${more})\nkrylov(precision = ${format})`, 6));
    const wide = state("", "fp64");
    const [standard, reformulated] = ["", ", reformulated = true"].map((more) =>
      largestGap(state(more, "fp16"), wide),
    );
    expect(reformulated).toBeGreaterThan(0);
    expect(reformulated).toBeLessThan(standard / 10);
  });

  it("records gamma in bounded memory, and counts its products", () => {
    const solver = "exponential(reformulated = true, steps = 1000)\nkrylov(precision = fp32)";
    const { history, tables, iterations } = marched(ode("-3 * u", solver)).account();
    const [{ x, y }] = history!;
    expect(x.length).toBeLessThanOrEqual(256);
    expect(x.at(-1)).toBeGreaterThan(0.99);
    for (const gamma of y) expect(gamma).toBeCloseTo(Math.expm1(-0.003) / -0.003, 6);
    expect(tables![0].rows.at(-1)).toEqual(["all", "", iterations!.krylov, iterations!.krylov / 2]);
  });

  it("says when no basis reached a switch point", () => {
    const { diagnostics } = marched(ode("-u", "exponential(steps = 2)\nkrylov(middle = fp32)")).account();
    expect(diagnostics).toMatchObject([{ code: "unused-format", severity: "hint" }]);
  });

  it.each([
    [ode("-1e6 * u", "exponential\nkrylov(precision = fp16)"), "phi-overflow", /not finite in `fp16`/],
    [ode("-1e6 * u", "exponential\nkrylov(middle = fp16, middle_from = 1)"), "phi-overflow", /`fp16`/],
    [ode("1e4 * u", "exponential(steps = 1)"), "phi-overflow", /grows too fast/],
    [ode("1 + sqrt(u)", "exponential(reformulated = true)", 0), "phi-overflow", /finite derivative/],
    [
      reaction("exponential(steps = 1)\nkrylov(basis = 6)", 8).replace("0.05", "1e6"),
      "phi-stalled",
      /substeps/,
    ],
  ])("stops with its cause: %#", (text, code, message) => {
    const { halt } = marched(text);
    expect(halt).toBeInstanceOf(DiagnosticError);
    expect((halt as DiagnosticError).diagnostic).toMatchObject({
      code,
      message: expect.stringMatching(message) as string,
    });
  });

  it("rounds less in the example than its steps err", () => {
    const report = run(readFileSync("examples/exponential.mpde", "utf8"), {
      set: { n: 8, count: 100 },
    });
    expect(report.status).toBe("ok");
    expect(report.error!.parts.rounding.estimate ?? report.error!.parts.rounding.actual).toBeLessThan(
      report.error!.parts.time.estimate!,
    );
  });
});
