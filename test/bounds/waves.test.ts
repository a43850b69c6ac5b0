import { f16round } from "@petamoriken/float16";
import { describe, expect, it } from "vitest";
import { DERIVATIVE_NORMS, expectedError, solutionSize } from "../../server/bounds/waves/estimates";
import { inspect } from "../../server/check";
import { cellRule } from "../../server/engine/elements/quadrature";
import { example, findings, scalarWave, waveProblem } from "../support/hyperbolic";
import { fixed } from "./files";

const boundOf = (text: string, of: string, role: string) =>
  inspect(text).report.bounds.find((bound) => bound.of === of && bound.role === role)!;
const summary = (text: string) =>
  findings(text).map(
    ({ severity, code, range }) => `${severity} ${code}: ${text.split("\n")[range.start.line].trim()}`,
  );
const withRoles = (text: string, roles: string) =>
  text.replace(/precision \{[^}]*/, `precision {\n${roles}\n`);
const warned = (text: string) =>
  findings(text).flatMap(({ severity, code }) => (severity === "warning" ? code : []));
const RAW = "ader(predictor = raw)";
const ADVECTION = "ddt(u) + div([u]) = 0";

describe("the a priori figures of ADER-DG", () => {
  it("tabulates the norms of differentiation at Gauss points, from above", () => {
    for (let degree = 1; degree <= 9; degree++) {
      const nodes = [...cellRule("interval", 2 * degree + 1).points];
      const weights = nodes.map((x) =>
        nodes.reduce((product, y) => (y === x ? product : product * (x - y)), 1),
      );
      const rowSums = nodes.map((x, i) => {
        const row = nodes.map((y, j) => (i === j ? 0 : weights[i] / weights[j] / (x - y)));
        return row.reduce((sum, entry) => sum + Math.abs(entry), Math.abs(row.reduce((a, b) => a + b)));
      });
      const ratio = DERIVATIVE_NORMS[degree] / Math.max(...rowSums);
      expect(ratio).toBeGreaterThanOrEqual(1);
      expect(ratio).toBeLessThan(1.002);
    }
  });

  // The errors are those of an independent implementation.
  it.each([
    ["acoustic", 2, 3.55e-2],
    ["acoustic", 4, 2.55e-5],
    ["acoustic", 6, 1.27e-8],
    ["elastic", 3, 5.5e-4],
    ["euler-bell", 3, 3.1e-5],
    ["euler-vortex", 3, 6.32e-2],
    ["euler-vortex", 5, 1.4e-3],
  ])("expects the error of %s at degree %i within a factor 3", (name, N, error) => {
    const problem = waveProblem(example(name, { N }));
    expect(Math.abs(Math.log((expectedError(problem) * solutionSize(problem)) / error))).toBeLessThan(
      Math.log(3),
    );
  });

  it.each([
    ["default = fp32", 4.3e-6],
    ["storage = fp16", 5.9e-2],
    ["predictor = bf16", 0.2],
    ["corrector = fp16", 9.7e-3],
  ])("expects the plateau of %s within a factor 3, and proves nothing of it", (roles, error) => {
    const { estimate, scale, upper } = boundOf(
      withRoles(example("acoustic", { N: 5 }), roles),
      "solution",
      "all",
    );
    expect([scale, upper]).toEqual([expect.closeTo(Math.sqrt(20), 9), undefined]);
    expect(Math.abs(Math.log((estimate! * scale!) / error))).toBeLessThan(Math.log(3));
  });

  it.each([1, 1e-3, 1e-6, 1e-9])("bounds the cast of a start of size %d, underflow included", (size) => {
    const text = scalarWave(ADVECTION, "precision fp16\nsolver { ader }", `${size} * exp(x)`);
    const { points, weights } = cellRule("interval", 7);
    let [lost, whole] = [0, 0];
    for (let k = 0; k < 32; k++) {
      const value = size * Math.exp(((k >> 2) + points[k % 4]) / 8);
      lost += weights[k % 4] * (f16round(value) - value) ** 2;
      whole += weights[k % 4] * value ** 2;
    }
    const { upper } = boundOf(text, "start", "storage");
    expect(Math.sqrt(lost / whole)).toBeLessThanOrEqual(upper!);
    expect(Math.sqrt(lost / whole)).toBeGreaterThan(upper! / 20);
  });

  it("proves nothing of a start that overflows, or was only sampled", () => {
    const large = scalarWave(ADVECTION, "precision fp16\nsolver { ader }", "1e5 + x");
    for (const text of [large, example("acoustic").replace("[9, 9]", "200")])
      expect(boundOf(text, "start", "storage").upper).toBeUndefined();
  });

  it("puts the overflow of raw derivatives where the paper saw it", () => {
    const fine = example("acoustic", { N: 2, format: "fp16" }, RAW).replace("[9, 9]", "27");
    const { estimate, scale } = boundOf(fine, "derivatives", "predictor");
    expect((estimate! * scale!) / 3.3e4).toBeCloseTo(1, 0.5);
    expect(warned(fine)).not.toContain("derivative-overflow");
    const text = example("acoustic", { N: 3, format: "fp16" }, RAW);
    const { fixes } = findings(text).find(({ code }) => code === "derivative-overflow")!;
    expect(fixes).toHaveLength(2);
    for (const fix of fixes!) expect(warned(fixed(text, fix))).not.toContain("derivative-overflow");
  });
});

describe("the editor rules of ADER-DG", () => {
  it.each(["acoustic", "elastic", "euler-bell", "euler-vortex", "lake"])(
    "are quiet on %s in fp64",
    (name) => {
      for (const N of [1, 5, 9]) expect(inspect(example(name, { N })).report.diagnostics).toEqual([]);
    },
  );

  const acoustic = (lets: Record<string, string | number>, rest = "") => example("acoustic", lets) + rest;
  it.each([
    [acoustic({ format: "fp32" }), []],
    [acoustic({ N: 5, kept: "fp16" }), ["warning idle-degree: storage = kept"]],
    [acoustic({ N: 5, kept: "fp32" }), ["warning wave-precision: storage = kept"]],
    [acoustic({ N: 5, kept: "fp32" }, "require error <= 1e-3"), ["hint wave-precision: storage = kept"]],
    [acoustic({ kept: "fp16" }, "require error <= 1e-4"), ["warning wave-precision: storage = kept"]],
    [acoustic({ N: 7, format: "fp32", kept: "fp64" }), ["warning idle-degree: default = format"]],
    [withRoles(acoustic({}), "picard = fp16"), ["hint no-effect: picard = fp16"]],
    [example("euler-vortex", { format: "fp32" }), ["hint picard-precision: default = format"]],
    [withRoles(example("euler-vortex", { N: 5 }), "storage = fp32"), ["hint idle-degree: storage = fp32"]],
    [example("acoustic", {}, "ader(cfl = 1.2)"), ["warning unstable-step: ader(cfl = 1.2)"]],
    [example("acoustic", {}, "ader(dt = 0.01)"), ["warning unstable-step: ader(dt = 0.01)"]],
    [example("acoustic", {}, "ader(steps = 510)"), []],
    [example("acoustic", {}, "ader(speed = 1)"), ["warning slow-speed: ader(speed = 1)"]],
  ])("judge case %#, and their first fix ends the finding", (text, expected) => {
    expect(summary(text)).toEqual(expected);
    for (const { fixes } of findings(text)) if (fixes) expect(findings(fixed(text, fixes[0]))).toEqual([]);
  });

  it("offer the degree that is enough", () => {
    expect(findings(acoustic({ N: 5, kept: "fp16" }))[0].fixes!.map(({ title }) => title)).toEqual([
      "Give storage the format fp64",
      "Use degree 2",
    ]);
  });

  it.each([
    [withRoles(example("euler-bell"), "storage = bf16"), true],
    [withRoles(example("euler-bell"), "storage = fp16"), false],
    [withRoles(example("lake"), "corrector = fp16"), true],
    [withRoles(example("lake", { surface: 0 }), "corrector = fp16"), false],
  ])("know the states that broke down, case %#", (text, isFragile) => {
    expect(warned(text).includes("fragile-state")).toBe(isFragile);
  });

  it.each([
    ["a large start", ADVECTION, "1e5 * sin(x)", "storage"],
    ["a tiny start", ADVECTION, "1e-6 * sin(x)", "storage"],
    ["a large inflow", `${ADVECTION}\nu = 1e5 * t on left`, "0", "storage"],
    ["a large flux", "ddt(u) + div([u^2]) = 0", "300 + x", "corrector"],
    ["a large term of a flux", "ddt(u) + div([u^2 / 1000]) = 0", "300 + x", "picard"],
  ])("predict that %s leaves fp16", (_, lines, start, role) => {
    const text = scalarWave(lines, `precision { ${role} = fp16 }\nsolver { ader }`, start);
    const { fixes } = findings(text).find(({ code }) => code === "format-range")!;
    expect(warned(fixed(text, fixes![0]))).not.toContain("format-range");
  });

  it.each([
    [{ N: 3 }, "", "fp32"],
    [{ N: 7 }, "", "fp64"],
    [{ N: 7 }, "require error <= 1e-3", "fp32"],
    [{ N: 2 }, "require error <= 0.1", "fp16"],
    [{ N: 3 }, "require error <= 1e-18", "fp64"],
  ])("resolve auto for %j and %j", (lets, rest, format) => {
    const { roles } = waveProblem(acoustic({ ...lets, format: "auto" }, rest)).waves.settings;
    expect(roles.storage.value.name).toBe(format);
    expect(roles.corrector.value.bits).toBeLessThanOrEqual(roles.storage.value.bits);
  });
});
