import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { inspect } from "../../../server/check";
import { fixed } from "../../bounds/files";
import { gap, heatInCube, heatOnLine, marched } from "../../support/runge-kutta";

const SIDES = [
  ["left", "right"],
  ["bottom", "top"],
  ["front", "back"],
];
const STEP = "runge_kutta(midpoint, steps = 1, form = stage)";

const axis = fc.record({
  cells: fc.integer({ min: 3, max: 6 }),
  periodic: fc.boolean(),
  fixed: fc.tuple(fc.boolean(), fc.boolean()),
  velocity: fc.integer({ min: -3, max: 3 }),
});

describe("fast_diagonal", () => {
  it("agrees with a factorization, whatever the ends", () => {
    fc.assert(
      fc.property(fc.array(axis, { minLength: 1, maxLength: 3 }), (axes) => {
        const list = (entry: (each: (typeof axes)[0]) => unknown) => `[${axes.map(entry).join(", ")}]`;
        const sides = axes.flatMap((each, k) =>
          SIDES[k].filter((_, end) => !each.periodic && each.fixed[end]),
        );
        const cells = axes.length === 1 ? axes[0].cells : list(({ cells }) => cells);
        const position = ["x", "2.3 * y", "3.7 * z"].slice(0, axes.length).join(" + ");
        const text = (layer: string) => `
          mesh ${["interval", "rectangle", "box"][axes.length - 1]}(x = [0, 2], cells = ${cells}, periodic = ${list(({ periodic }) => periodic)})
          space finite_difference
          time [0, 0.5]
          pde u {
            ddt(u) = 0.1 * lap(u) + dot(${list((each) => (each.periodic ? each.velocity : 0))}, grad(u)) - 0.7 * u + x
            ${sides.length > 0 ? `u = 1 on ${sides.join(", ")}` : ""}
            u = sin((${position})^2) at start
          }
          solver { ${STEP}\n${layer} }`;
        expect(gap(marched(text("fast_diagonal")).values, marched(text("direct")).values)).toBeLessThan(
          1e-12,
        );
      }),
      { numRuns: 25 },
    );
  });

  it("errs in proportion to its format's roundoff, and less on a unit that sums in fp32", () => {
    const end = (format: string, precision = "") =>
      marched(
        heatOnLine(
          200,
          "backward_euler(steps = 1)",
          "refinement(stop = steps(1))",
          `fast_diagonal(precision = ${format})`,
        ) + precision,
      ).values;
    const exact = end("fp64");
    const [half, single] = ["fp16", "fp32"].map((format) => gap(end(format), exact));
    expect(single).toBeGreaterThan(2 ** -24 / 100);
    expect(single).toBeLessThan(2 ** -24 * 20);
    expect(half).toBeGreaterThan(2 ** -11 / 100);
    expect(half).toBeLessThan(2 ** -11 * 20);
    const onUnit = gap(end("fp16", "precision {\nunit = a100\n}"), exact);
    // What is left is a rounding of the change to fp16 for each sweep.
    expect(onUnit).toBeLessThan(Math.min(half, 2 * 2 ** -11));
    expect(onUnit).toBeGreaterThan(single);
  });

  it("lets cg finish in one step in fp64, and in a few over fp16", () => {
    const count = (format: string) =>
      marched(
        heatInCube(8, STEP, "cg(stop = residual(1e-10))", `fast_diagonal(precision = ${format})`),
      ).account().iterations!.cg;
    expect(count("fp64")).toBe(1);
    expect(count("fp16")).toBeGreaterThan(1);
    expect(count("fp16")).toBeLessThan(7);
  });

  const plain = heatOnLine(16, STEP, "fast_diagonal(precision = fp32)");
  const errorsIn = (text: string) =>
    inspect(text, { path: "a.mpde" }).report.diagnostics.filter(({ severity }) => severity === "error");

  it.each([
    ["finite elements", plain.replace("finite_difference", "lagrange"), /constant coefficients/],
    ["a varying coefficient", plain.replace("lap(u)", "lap(u) - x * u"), /constant coefficients/],
    [
      "that on a large grid",
      heatInCube(40, STEP, "fast_diagonal").replace("lap(u)", "lap(u) - x * u"),
      /constant/,
    ],
    ["advection between ends", plain.replace("lap(u)", "lap(u) + grad(u)"), /can only precondition/],
    ["a long axis", heatOnLine(10_000, STEP, "fast_diagonal"), /at most 2048 nodes/],
    [
      "a stationary problem",
      "mesh interval\npde u {\n-lap(u) + u = 1\n}\nsolver { fast_diagonal }",
      /in time only/,
    ],
  ])("is refused before the run for %s", (_, text, message) => {
    const errors = errorsIn(text);
    expect(errors.map((error) => error.message)).toEqual([expect.stringMatching(message)]);
    expect(errorsIn(fixed(text, errors[0].fixes![0]))).toEqual([]);
  });

  it("preconditions gmres where it leaves advection out", () => {
    const end = (...layers: string[]) =>
      marched(heatOnLine(16, STEP, ...layers).replace("lap(u)", "lap(u) + 3 * grad(u)")).values;
    expect(gap(end("gmres(stop = residual(1e-12))", "fast_diagonal"), end("direct"))).toBeLessThan(1e-11);
  });
});
