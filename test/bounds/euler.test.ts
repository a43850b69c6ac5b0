import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { inspect } from "../../server/check";
import { applyFix } from "../model/fixtures";
import { heat, STOCHASTIC } from "../support/heat";
import { solved } from "../support/solved";

const findings = (text: string) =>
  inspect(text).report.diagnostics.map(({ severity, code }) => `${severity} ${code}`);

function absolute(text: string, of: string, role: string) {
  const { estimate, scale } = inspect(text).report.bounds.find(
    (bound) => bound.of === of && bound.role === role,
  )!;
  return estimate! * scale!;
}

it("gives the worst case and the root mean square of Croci and Giles", () => {
  expect(absolute(heat(1, 32, "bf16"), "solution", "state")).toBeCloseTo(2.286, 3);
  expect(absolute(heat(1, 32, STOCHASTIC), "solution, rms", "state")).toBeCloseTo(0.02031, 5);
});

it("proves bounds that no run passes", () => {
  let proven = 0;
  const problems = fc.record({
    dimension: fc.integer({ min: 1, max: 2 }),
    cells: fc.integer({ min: 2, max: 9 }),
    format: fc.constantFrom(
      "fp32",
      "fp16",
      "float(bits = 14)",
      "tf32(rounding = up)",
      "fp16(rounding = stochastic)",
    ),
    diffusion: fc.constantFrom(0.013, 1, 37),
    size: fc.constantFrom(1e-7, 0.3, 5, 900),
    courant: fc.double({ min: 0.05, max: 1, noNaN: true }),
    steps: fc.integer({ min: 1, max: 150 }),
  });
  fc.assert(
    fc.property(problems, ({ dimension, cells, format, diffusion, size, courant, steps }) => {
      const dt = courant / (2 * dimension * diffusion * cells ** 2);
      const { bounds } = solved(`mesh ${dimension === 1 ? "interval" : "rectangle"}(cells = ${cells})
        space finite_difference
        time [0, ${dt * steps}]
        pde u {
          ddt(u) = ${diffusion} * lap(u) + ${size} * cos(7 * x + t)
          u = ${size} * x on boundary
          u = ${size} * sin(40 * x) at start
        }
        precision ${format}
        solver { forward_euler(steps = ${steps}) }`);
      const { upper, actual } = bounds.find(({ role }) => role === "all")!;
      if (upper === undefined) return;
      proven++;
      expect(actual).toBeLessThanOrEqual(upper);
    }),
    { numRuns: 60 },
  );
  expect(proven).toBeGreaterThan(20);
});

it.each([
  ["a matrix with a negative entry", heat(1, 8, "fp32", { lambda: 0.51 })],
  ["the direct form", heat(1, 8, "fp32", { more: ", form = direct" })],
  ["an implicit step", heat(1, 8, "fp32", { layer: "backward_euler" })],
  ["a format too narrow for its steps", heat(1, 32, "bf16")],
  ["a side with no flux", heat(1, 8, "fp32").replace("on boundary", "on left")],
])("proves nothing for %s", (_, text) => {
  const { bounds } = inspect(text).report;
  expect(bounds.length).toBeGreaterThan(0);
  expect(bounds.filter(({ upper }) => upper !== undefined)).toEqual([]);
});

describe("the rules", () => {
  it.each(["fp64", "fp32"])("are quiet in %s", (format) => {
    for (const layer of ["forward_euler", "backward_euler"])
      expect(findings(heat(1, 32, format, { layer }))).toEqual([]);
  });

  it.each([
    ["warning stagnant-step", heat(1, 128, "bf16")],
    ["warning state-rounding", heat(1, 32, "bf16")],
    ["warning state-rounding", heat(1, 32, STOCHASTIC)],
    ["hint change-rounding", heat(1, 16, "fp64", { more: ", form = direct" })],
    [
      "warning change-rounding",
      heat(1, 64, "fp16(rounding = stochastic)", { space: "finite_difference(stencil = naive)" }),
    ],
    ["warning lost-identity", heat(1, 128, "bf16", { layer: "backward_euler", lambda: 1029 })],
    ["warning step-range", heat(1, 256, "fp16")],
    ["warning unstable-step", heat(1, 16, "fp64", { lambda: 0.52 })],
    ["hint idle-ensemble", heat(1, 16, "fp64", { more: ", ensemble = 5" })],
  ])("give the %s, with fixes that leave a valid file, of which the last cures it", (finding, text) => {
    const { fixes } = inspect(text).report.diagnostics.find(
      ({ severity, code }) => `${severity} ${code}` === finding,
    )!;
    const mended = fixes!.map((fix) => applyFix(text, fix));
    for (const each of mended) expect(inspect(each).report.status).toBe("ok");
    expect(findings(mended.at(-1)!)).not.toContain(finding);
  });
});

it("takes stable steps by default", () => {
  const { status, iterations, outputs } = solved(heat(1, 16, "fp64").replace(/\(steps = \d+\)/, ""));
  expect(status).toBe("ok");
  expect(iterations.forward_euler).toBeGreaterThan(500);
  expect(iterations.forward_euler).toBeLessThan(600);
  expect(outputs.centre).toBeCloseTo(2.01558, 4);
});

it("lets `auto` choose formats whose rounding stays below the other errors", () => {
  const { bounds, error } = solved(heat(1, 32, "auto"));
  expect(bounds.find(({ role }) => role === "state")?.format).toBe("fp32");
  expect(error!.parts.rounding.actual).toBeLessThan(error!.parts.discretization.estimate!);
});
