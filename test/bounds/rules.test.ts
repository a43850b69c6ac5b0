import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { checked, fixed, poisson, precisionBlock, projection, warningsIn, within } from "./files";

const HEXAHEDRA = "box(cells = 2, cell = hexahedron)";
const RECIPE = ["default = fp32", "storage = bf16", "unit = amx"];
const LENIENT = within(0.2);

/** The file, and its diagnostic: "severity code", the line, the message and the fix's title. */
const RULES: Record<string, [text: string, kind: string, line: string, message: RegExp, fix: string]> = {
  "a sum too long to have a bound": [
    projection(HEXAHEDRA, 5) + precisionBlock("storage = bf16", "accumulate = bf16") + within(0.9),
    "warning accumulate-precision",
    "accumulate = bf16",
    /no error bound, as n_acc u_q = [\d.]+ is not below 1/,
    "Set accumulate to fp16",
  ],
  "sums that spoil the solution": [
    poisson("rectangle(cells = 12)", 3) + precisionBlock("accumulate = fp16"),
    "warning accumulate-precision",
    "accumulate = fp16",
    /meets 38 roundings/,
    "Set accumulate to fp32",
  ],
  "sums that only dominate storage": [
    projection("box(cells = 1)", 4) + precisionBlock("storage = fp16", "accumulate = fp16") + LENIENT,
    "hint dominant-role",
    "accumulate = fp16",
    /storage has digits that are wasted/,
    "Set accumulate to fp32",
  ],
  "flat cells": [
    poisson("rectangle(y = [0, 1e-5], cells = 2)", 1) + precisionBlock("geometry = tf32"),
    "warning geometry-precision",
    "geometry = tf32",
    /worst cell is number 7 of 8, at \(0.83.*condition number 2.00e5.*improve that cell/,
    "Set geometry to fp32",
  ],
  "small cells far from the origin": [
    poisson("rectangle(x = [1e6, 1e6 + 1], cells = 7)", 1) + precisionBlock("geometry = fp32"),
    "warning geometry-precision",
    "geometry = fp32",
    /worst cell is number \d+ of 98.*times its size from the origin.*move the mesh to the origin/,
    "Set geometry to fp64",
  ],
  "a wider geometry that still dominates storage": [
    projection("rectangle(x = [2e4, 2e4 + 1])", 1) +
      precisionBlock("geometry = fp32", "storage = tf32") +
      LENIENT,
    "hint dominant-role",
    "geometry = fp32",
    /The worst cell is number/,
    "Set geometry to fp64",
  ],
  "evaluation that dominates storage": [
    projection("rectangle(cells = 2)", 7) +
      precisionBlock("storage = fp16", "basis = fp16", "kernel = action") +
      LENIENT,
    "hint dominant-role",
    "basis = fp16",
    /`basis` in `fp16` errs by/,
    "Set basis to fp32",
  ],
  "evaluation that spoils the solution": [
    poisson("rectangle", 4) + precisionBlock("basis = bf16", "kernel = action"),
    "warning basis-precision",
    "basis = bf16",
    /the evaluation of the function/,
    "Set basis to fp32",
  ],
  "equispaced nodes in fp64": [
    poisson("interval", 10).replace("10", "10, nodes = equispaced"),
    "hint equispaced-nodes",
    "space lagrange(degree = 10, nodes = equispaced)",
    /Lebesgue constant is above 2\d/,
    "Use lobatto nodes",
  ],
  "equispaced nodes with a format at risk": [
    poisson("interval", 10).replace("10", "10, nodes = equispaced") + precisionBlock("storage = fp16"),
    "warning equispaced-nodes",
    "space lagrange(degree = 10, nodes = equispaced)",
    /magnifies every rounding error/,
    "Use lobatto nodes",
  ],
  "harmless tile evaluation": [
    poisson("rectangle", 2) + precisionBlock(...RECIPE, "kernel = action(evaluation = tile)") + LENIENT,
    "hint tile-evaluation",
    "kernel = action(evaluation = tile)",
    /before it is differentiated/,
    "Use plain evaluation",
  ],
  "harmful tile evaluation": [
    poisson("rectangle", 4) + precisionBlock(...RECIPE, "kernel = action(evaluation = tile)"),
    "warning tile-evaluation",
    "kernel = action(evaluation = tile)",
    /above the expected discretization error/,
    "Use plain evaluation",
  ],
  "a role coarser than storage": [
    projection("rectangle", 1) + precisionBlock("storage = fp32", "basis = bf16") + LENIENT,
    "hint dominant-role",
    "basis = bf16",
    /Widen `basis` or narrow `storage`/,
    "Set basis to fp32",
  ],
  overflow: [
    poisson("rectangle(cells = 4)", 2, "-div(1e6 * grad(u)) = 1") + precisionBlock("storage = fp16"),
    "warning format-range",
    "storage = fp16",
    /overflows `fp16`/,
    "Set storage to bf16",
  ],
  "overflow through convection": [
    poisson("rectangle", 1, "-lap(u) + dot([1e7, 0], grad(u)) = 1") + precisionBlock("storage = fp16"),
    "warning format-range",
    "storage = fp16",
    /overflows `fp16`/,
    "Set storage to bf16",
  ],
  underflow: [
    projection("box(cells = 50)", 2) + precisionBlock("storage = fp16") + within(0.05),
    "warning format-range",
    "storage = fp16",
    /underflows `fp16`/,
    "Set storage to bf16",
  ],
  "geometry in fp16 that still fits": [
    projection("rectangle(cells = 2)", 2) + precisionBlock("storage = bf16", "geometry = fp16") + LENIENT,
    "hint format-range",
    "geometry = fp16",
    /out of the range of `fp16`/,
    "Set geometry to fp32",
  ],
  "storage that is expected to miss the tolerance": [
    poisson("rectangle", 2) + precisionBlock("storage = bf16") + within(1e-3),
    "warning storage-precision",
    "storage = bf16",
    /above the 1.00e-3 that `require` allows/,
    "Set storage to fp32",
  ],
  "storage that cannot guarantee the tolerance": [
    projection("rectangle(cells = 2)", 2) + precisionBlock("storage = bf16") + within(0.01),
    "hint storage-precision",
    "storage = bf16",
    /At worst.* 0.0156/,
    "Set storage to fp16",
  ],
  "a unit with small kernels": [
    poisson("rectangle", 1) + precisionBlock(...RECIPE),
    "hint small-kernels",
    "unit = amx",
    /little speed/,
    "Use no unit",
  ],
  "a batch that leaves tiles partly empty": [
    projection(HEXAHEDRA, 3) + precisionBlock(...RECIPE, "kernel = action(batch = 20)") + LENIENT,
    "hint partial-tiles",
    "kernel = action(batch = 20)",
    /holds 16 cells/,
    "Use a batch of 32",
  ],
  "fp8 sums that are shorter than their type": [
    projection("rectangle(cells = 2)", 1) + precisionBlock("storage = e4m3", "unit = h100") + LENIENT,
    "warning short-accumulator",
    "unit = h100",
    /only 14 significant bits/,
    "Set storage to fp16",
  ],
};

describe("the editor's rules", () => {
  it.each(Object.entries(RULES))(
    "flag %s, and their fix cures it",
    (_, [text, kind, line, message, title]) => {
      const ofKind = (source: string) =>
        checked(source).diagnostics.filter(({ severity, code }) => `${severity} ${code}` === kind);
      const found = ofKind(text);
      expect(found.map(({ range }) => text.split("\n")[range.start.line])).toEqual([line]);
      expect(found[0].message).toMatch(message);
      expect(found[0].fixes?.map((fix) => fix.title)).toEqual([title]);
      expect(ofKind(fixed(text, found[0].fixes![0]))).toEqual([]);
    },
  );

  it("end in a file without warnings, when their fixes are applied in turn", () => {
    const role = (name: string) =>
      fc.constantFrom(
        "",
        "",
        ...["e4m3", "bf16", "fp16", "fp32", "auto"].map((format) => `${name} = ${format}`),
      );
    const files = fc.tuple(
      fc.constantFrom(poisson("rectangle", 3), poisson("interval(cells = 300)", 2), projection(HEXAHEDRA, 2)),
      fc.tuple(...["default", "basis", "geometry", "storage", "accumulate"].map(role)),
      fc.constantFrom([], [], ["storage = fp16", "unit = v100"], ["storage = bf16", "unit = amx"]),
      fc.constantFrom("", "kernel = action", "kernel = action(evaluation = tile)"),
      fc.constantFrom("", within(0.05), within(1e-7)),
    );
    const property = fc.property(files, ([problem, roles, unit, kernel, requirement]) => {
      const lines = [...roles.slice(0, unit.length > 0 ? 3 : 5), ...unit, kernel].filter(Boolean);
      let text = problem + precisionBlock(...lines) + requirement;
      for (let step = 0, [warning] = warningsIn(text); warning; [warning] = warningsIn(text)) {
        expect(warning.fixes, `${warning.message}\n${text}`).toHaveLength(1);
        expect(step++, text).toBeLessThan(8);
        text = fixed(text, warning.fixes![0]);
      }
    });
    fc.assert(property, { numRuns: 60, endOnFailure: true });
  });
});

describe("no wolf is cried", () => {
  it.each([
    ["fp64 at the highest degree", poisson("rectangle(cells = 30)", 10)],
    ["fp64 on a million cells", poisson("rectangle(cells = 700)", 1)],
    ["fp64 with a contrast of a million", poisson("lshape", 2, "-div(if(x > 0, 1e6, 1) * grad(u)) = 1")],
    ["fp64 with convection", poisson("lshape", 2, "-lap(u) + dot([3, 1], grad(u)) = 1")],
    ["fp32 on a modest mesh", `${poisson('file("plate-41.msh")', 2)}\nprecision fp32`],
    ["fp32 on a polygon", `${poisson("polygon([[0, 0], [3, 0], [0, 1]])", 2)}\nprecision fp32`],
    ["fp32 on a micrometre", `${poisson("rectangle(x = [0, 1e-6], y = [0, 1e-6])", 1)}\nprecision fp32`],
    ["the recipe on a mass matrix", projection(HEXAHEDRA, 4) + precisionBlock(...RECIPE) + within(0.02)],
    ["equispaced nodes of low degree", poisson("rectangle", 4).replace("4", "4, nodes = equispaced")],
  ])("for %s", (_, text) => expect(checked(text).diagnostics).toEqual([]));
});
