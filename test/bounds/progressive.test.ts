import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { inspect } from "../../server/check";
import { applyFix } from "../model/fixtures";
import { modelBeam, onSplines, withBits } from "../support/beams";
import { solved } from "../support/solved";

const findings = (text: string) => inspect(text).report.diagnostics;
const layer = (args: string) => `solver { full_multigrid(${args}) }`;
const ofStorage = (text: string) => inspect(text).report.bounds.find(({ role }) => role === "storage")!;
const loaded = (size: number, rest: string) =>
  onSplines(`-lap(u) = ${size} * exp(x)\nu = 0 on boundary`, rest);
const STORED_IN_FP32 = "precision { storage = fp32 }\nsolver { direct }";

describe("the bound on quantisation", () => {
  it("holds for a tiny load under full multigrid, which scales it", () => {
    const { bounds } = solved(loaded(1e-42, "precision { storage = fp32 }"));
    const { actual, upper } = bounds.find(({ role }) => role === "storage")!;
    expect(actual).toBeGreaterThan(0);
    expect(actual).toBeLessThanOrEqual(upper!);
  });

  it("holds for any degree, mesh, ends and rounding", () => {
    const choice = fc.record({
      degree: fc.integer({ min: 3, max: 7 }),
      cells: fc.integer({ min: 2, max: 20 }),
      bits: fc.integer({ min: 28, max: 70 }),
      rounding: fc.constantFrom("nearest", "up", "stochastic"),
      ends: fc.constantFrom("u = 0 on boundary", "u = 0 on left\ngrad(u) = 0 on left"),
    });
    fc.assert(
      fc.property(choice, ({ degree, cells, bits, rounding, ends }) => {
        const rest = `precision float(bits = ${bits}, rounding = ${rounding})\nsolver { direct }`;
        const text = onSplines(`lap((1 + x) * lap(u)) = exp(x)\n${ends}`, rest, `cells = ${cells}`, degree);
        const { actual, upper } = solved(text).bounds.find(({ role }) => role === "storage")!;
        expect(actual).toBeGreaterThan(0);
        expect(actual).toBeLessThanOrEqual(upper!);
      }),
      { numRuns: 10 },
    );
  });

  it.each([
    ["the mesh is too fine to verify", modelBeam(4, 2048)],
    ["fixed values are not zero", modelBeam(4, 16).replace("u = 0", "u = 1")],
    ["the run chooses the bits", modelBeam(4, 16, "precision auto")],
    ["entries may underflow", modelBeam(4, 4, "precision fp16")],
    ["the load underflows", loaded(1e-42, STORED_IN_FP32)],
    ["the load overflows", loaded(1e42, STORED_IN_FP32)],
    ["the load underflows fp64", loaded(1e-315, "")],
    ["the matrix is indefinite", onSplines("-lap(u) - 30 * u = 1\nu = 0 on boundary")],
    ["the matrix is unsymmetric", onSplines("-lap(u) + dot([1], grad(u)) = 1\nu = 0 on boundary")],
  ])("is an estimate if %s", (_, text) => {
    const { upper, estimate } = ofStorage(text);
    expect([upper, estimate! > 0]).toEqual([undefined, true]);
  });
});

it("estimates lie above what a run measures, and foretell the discretization error", () => {
  const { bounds, error } = solved(modelBeam(4, 64, withBits([24, 28, 40, 42])));
  const { parts, solutionNorm } = error!;
  const estimate = (of: string) => bounds.find((bound) => bound.of === of)!.estimate! * solutionNorm;
  expect(estimate("discretization") / parts.discretization.actual!).toBeCloseTo(1, 1);
  expect(estimate("arithmetic")).toBeGreaterThan(parts.rounding.actual!);
  expect(estimate("refinement_limit")).toBeGreaterThan(parts.rounding.actual! + parts.assembly.actual!);
  expect(estimate("last_iterate")).toBeGreaterThan(parts.algebraic.actual!);
  expect(estimate("cycle") / solutionNorm).toBeLessThan(1);
});

describe("the editor's rules", () => {
  it.each([
    ["warning quantisation", modelBeam(4, 1024, "precision fp64")],
    ["warning quantisation", modelBeam(4, 1024)],
    ["warning quantisation", modelBeam(4, 64, "precision { storage = fp32 }")],
    ["warning quantisation", modelBeam(4, 64, "precision { storage = fp32 }\nsolver { direct }")],
    ["warning format-range", modelBeam(4, 64, "solver { direct(precision = fp16) }")],
    ["warning format-range", loaded(1e-42, STORED_IN_FP32)],
    ["warning rounding-floor", modelBeam(4, 256, layer("precision = auto, update = fp32"))],
    ["warning cycle-precision", modelBeam(4, 256, layer("cycle = fp16"))],
    ["hint cycle-precision", modelBeam(4, 128, layer("cycle = fp16"))],
    ["hint indefinite-copy", modelBeam(4, 32, layer("cycle = fp16"))],
    ["hint precision-order", modelBeam(4, 16, layer("update = fp32"))],
    ["hint wasted-precision", modelBeam(4, 16, "precision fp128")],
    ["warning few-cycles", modelBeam(8, 16, layer("stop = steps(2)"))],
    ["warning no-effect", modelBeam(4, 16, "precision { basis = fp16 }")],
    ["warning no-effect", modelBeam(4, 16, layer("stop = safe"))],
    ["warning no-effect", modelBeam(4, 16, "solver { cg(stop = safe) }")],
    ["info natural-end", onSplines("lap(lap(u)) = 1\nu = 0 on boundary")],
    ["error not-unique", onSplines("lap(lap(u)) = 1")],
    ["error not-unique", onSplines("lap(lap(u)) = 1\nu = 0 on left")],
    ["error not-unique", onSplines("-lap(u) = 1")],
    [
      "warning quantisation",
      `mesh interval(refine = 8)\npde u {\n-lap(u) = 1\nu = 0 on boundary\n}\n${layer("storage = fp16")}`,
    ],
  ])("gives a %s, and each fix removes it (%#)", (expected, text) => {
    const found = findings(text);
    expect(found.map(({ severity, code }) => `${severity} ${code}`)).toEqual([expected]);
    expect(found[0].fixes!.length).toBeGreaterThan(0);
    for (const fix of found[0].fixes!) {
      const left = findings(applyFix(text, fix));
      expect(
        left.filter(({ severity }) => severity !== "hint"),
        fix.title,
      ).toEqual([]);
      if (fix === found[0].fixes![0]) expect(left.map(({ code }) => code)).not.toContain(found[0].code);
    }
  });

  it.each([
    modelBeam(4, 1024, "precision auto"),
    modelBeam(4, 256),
    modelBeam(4, 16, "precision fp32\nrequire relative_error <= 1e-2"),
    onSplines("-lap(u) = sin(x)\nu = 0 on boundary", "", "cells = 512", 6),
  ])("are silent where nothing is at risk (%#)", (text) => {
    expect(findings(text)).toEqual([]);
  });

  it("points out a mesh with no coarser level", () => {
    expect(findings(modelBeam(3, 257, layer(""))).map(({ code }) => code)).toEqual(["one-level"]);
  });
});
