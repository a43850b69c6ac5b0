import { describe, expect, it } from "vitest";
import { inspect } from "../../server/check";
import type { Fix } from "../../server/report/diagnostic";
import { solved } from "../support/solved";

const file = ({
  mesh = "rectangle(diagonal = acute)",
  space = "finite_volume",
  equation = "-lap(u) = 1",
  rest = "",
}) => `mesh ${mesh}\nspace ${space}\npde u {\n  ${equation}\n  u = 0 on left\n}\n${rest}`;

const found = (text: string) => inspect(text).report.diagnostics;

function applied(text: string, { edits: [{ range, newText }] }: Fix) {
  const lines = text.split("\n");
  const [start, end] = [range.start, range.end].map(
    ({ line, character }) =>
      lines.slice(0, line).reduce((sum, { length }) => sum + length + 1, 0) + character,
  );
  return text.slice(0, start) + newText + text.slice(end);
}

const mixed = "raviart_thomas";

describe("the editor rules of finite volumes and mixed elements", () => {
  it.each([
    ["mesh-not-admissible", "error", 0, 2, { mesh: "rectangle" }],
    ["mesh-not-admissible", "error", 0, 2, { mesh: "rectangle(cells = 300, diagonal = falling)" }],
    ["mesh-not-admissible", "error", 0, 2, { mesh: "lshape(diagonal = crossed, refine = 1)" }],
    ["mesh-not-admissible", "error", 0, 1, { mesh: "box(cells = 40)" }],
    ["two-point-inconsistent", "error", 1, 1, { equation: "-div([[1, 0], [0, 2]] * grad(u)) = 1" }],
    [
      "two-point-inconsistent",
      "warning",
      1,
      1,
      { space: "finite_volume(mean = arithmetic)", equation: "-div(if(x < 0.5, 1, 9) * grad(u)) = 1" },
    ],
    ["adaptivity-unsupported", "error", 6, 1, { rest: "solver { adapt }\nrequire error <= 0.1" }],
    [
      "adaptivity-unsupported",
      "error",
      6,
      1,
      { space: mixed, rest: "solver { adapt(strategy = hp) }\nrequire error <= 0.1" },
    ],
    [
      "adaptivity-advice",
      "hint",
      8,
      1,
      { space: mixed, rest: "solver {\nadapt\ncg(stop = balanced(0.5))\nmultigrid\n}\nrequire error <= 0.1" },
    ],
    ["not-supported", "error", 3, 1, { space: mixed, equation: "-lap(u) + u = 1" }],
    ["not-supported", "error", 3, 1, { equation: "-lap(u) + dot([1, 0], grad(u)) = 1" }],
    [
      "not-supported",
      "error",
      3,
      1,
      { space: mixed, equation: "-div((1 + dot(grad(u), grad(u))) * grad(u)) = 1" },
    ],
    [
      "not-supported",
      "error",
      4,
      1,
      { space: mixed, equation: "-lap(u) = 1\n  dot(grad(u), normal) + u = 0 on top" },
    ],
    ["not-supported", "error", 6, 2, { rest: "precision { kernel = action }" }],
    ["layer-order", "error", 8, 1, { rest: "solver {\ncg\nlaplace\n}" }],
    ["wrong-value", "error", 1, 2, { space: mixed, mesh: "box(cell = hexahedron)" }],
    ["blind-stop", "warning", 6, 1, { rest: "solver { cg(stop = residual(0.5)) }" }],
    ["stop-by-estimate", "info", 6, 1, { rest: "solver { cg(stop = safe) }" }],
  ])("%s (%s) on line %i, with %i fixes that cure it: %j", (code, severity, line, count, parts) => {
    const text = file(parts);
    const [diagnostic, ...others] = found(text);
    expect(others).toEqual([]);
    expect(diagnostic).toMatchObject({ code, severity, range: { start: { line } } });
    expect(diagnostic.fixes).toHaveLength(count);
    for (const fix of diagnostic.fixes!)
      expect(
        found(applied(text, fix)).filter((left) => left.code === code || left.severity === "error"),
      ).toEqual([]);
  });

  it("names the cell", () => {
    expect(found(file({ mesh: "rectangle(cells = 2)" }))[0].message).toContain(
      "(0, 0), (0.5, 0), (0.5, 0.5)",
    );
  });

  it("leaves a large mesh from elsewhere to the run", () => {
    const text = file({ mesh: "polygon(points = [[0, 0], [1, 0], [0, 1]], size = 2, refine = 8)" }).replace(
      "left",
      "boundary",
    );
    expect(found(text)).toEqual([]);
    expect(solved(text)).toMatchObject({ status: "failed", diagnostics: [{ code: "mesh-not-admissible" }] });
  });

  it.each([
    { rest: "solver { cg(stop = locally_balanced) }" },
    { rest: "precision fp128" },
    { equation: "-div([[2, 0], [0, 2]] * grad(u)) = 1" },
    { space: "finite_volume(mean = arithmetic)", equation: "-div((1 + x) * grad(u)) = 1" },
  ])("has nothing to say of %j", (parts) => {
    expect(found(file(parts))).toEqual([]);
  });

  it("warns of a narrow format, and claims no proof and no basis", () => {
    const { diagnostics, bounds, cells, dofs } = inspect(
      file({ mesh: "rectangle(cells = 32, diagonal = acute)", rest: "precision bf16" }),
    ).report;
    expect(diagnostics.some(({ severity, fixes }) => severity === "warning" && fixes?.length)).toBe(true);
    expect(bounds.filter(({ upper, role }) => upper !== undefined || role === "basis")).toEqual([]);
    expect([cells, dofs]).toEqual([14 * 32 * 32, 14 * 32 * 32]);
  });
});

describe("the advice to refine a mesh with two-point fluxes", () => {
  it.each([
    ["-lap(u) = sin(90 * x)", 'file("plate-41.msh")', 0],
    ["min(u, -lap(u) - 1) = 0", 'file("plate-41.msh")', 0],
    ["-lap(u) = 1", "rectangle(cells = 1, diagonal = acute)", 1],
    ["min(u, -lap(u) - 1) = 0", "interval(cells = 4)", 1],
  ])("for %s on %s has %d fixes, as obtuse cells cannot be split", (equation, mesh, count) => {
    const { diagnostics } = solved(file({ mesh, equation }).replace("left", "boundary"));
    const fixes = diagnostics.flatMap((each) => each.fixes ?? []);
    expect(new Set(fixes.map(({ title }) => title)).size).toBe(count);
  });
});
