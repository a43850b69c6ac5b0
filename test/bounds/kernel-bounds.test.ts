import { describe, expect, it } from "vitest";
import { singleCell } from "../../server/engine/kernels/form";
import { solved } from "../support/solved";
import { boundsOnCell, checked, poisson, precisionBlock, projection } from "./files";

const RECIPE = precisionBlock("default = fp32", "storage = bf16", "unit = amx");
const boundOf = (text: string, role: string, of = "matrix") =>
  checked(text).bounds.find((bound) => bound.of === of && bound.role === role)!;

describe("the kernels' bounds", () => {
  it.each([2, 4, 7])("keep the recipe's mass matrix at four storage roundoffs, at degree %i", (degree) => {
    const text = projection("box(cells = 2, cell = hexahedron)", degree) + RECIPE;
    expect(boundOf(text, "storage").upper).toBeCloseTo((1 + 2 ** -8) ** 4 - 1, 12);
    expect(boundOf(text, "all")).toMatchObject({ dominant: "storage" });
    expect(boundOf(text, "all").upper).toBeLessThan(4.05 * 2 ** -8);
  });

  it("count the roundings of AMX: 16, and one for each block of 32 points", () => {
    const { symbols } = boundOf(projection("box(cell = hexahedron)", 4) + RECIPE, "accumulate");
    expect(symbols.find(({ symbol }) => symbol === "n_acc")?.value).toBe(16 + Math.ceil(6 ** 3 / 32));
  });

  it("cover the plain cofactors of fp64 on a needle", () => {
    const vertices = [0, 0, 0, 0.6, 0.7, 0.9, 0.42, 0.49 + 1e-7, 0.63, 0.18, 0.21, 0.27 + 1e-7];
    const text = poisson('file("cell.msh")', 1) + precisionBlock("default = fp128", "geometry = fp64");
    const all = boundsOnCell(text, singleCell("tetrahedron", vertices)).find(({ role }) => role === "all")!;
    expect(all.actual).toBeGreaterThan(1e-5);
    expect(all.actual).toBeLessThanOrEqual(all.upper ?? Infinity);
  });

  it("cover the subnormal operands that a unit flushes", () => {
    const text = poisson("box(cells = 1, x = [0, 0.01], y = [0, 0.01], z = [0, 0.01])", 2);
    const { bounds } = solved(text + precisionBlock("storage = fp16", "unit = mi250"));
    const measured = bounds.filter(({ of, actual }) => of === "matrix" && actual !== undefined);
    expect(measured.map(({ role }) => role)).toEqual(["storage", "accumulate", "all"]);
    for (const { actual, upper = Infinity } of measured) expect(actual).toBeLessThanOrEqual(upper);
    expect(measured[2].actual).toBeGreaterThan(10 * 2 ** -11);
  });

  it.each([
    [poisson("rectangle", 2, "-lap(u) + dot([1, 2], grad(u)) = 1"), /convection/],
    [poisson("rectangle", 2, "-lap(u) - 1e5 * u = 1"), /may cancel a cell's matrix/],
    [poisson("rectangle", 2, "-div(x * grad(u)) = 1"), /stay above zero/],
    [poisson("rectangle", 2) + precisionBlock("kernel = action"), /An action can vanish/],
  ])("are only estimates, and say why, where the proof fails (%#)", (text, why) => {
    const bounds = checked(text).bounds.filter(({ of }) => of === "matrix" || of === "action");
    expect(bounds).toHaveLength(5);
    for (const { upper, estimate, note, formula } of bounds) {
      expect([upper, formula[0]]).toEqual([undefined, "~"]);
      expect(estimate).toBeGreaterThan(0);
      expect(note).toMatch(why);
    }
  });

  it("give no figure for a format that overflows", () => {
    const text = poisson("rectangle", 2, "-div(1e9 * grad(u)) = 1") + precisionBlock("storage = fp16");
    for (const bound of [
      boundOf(text, "storage"),
      boundOf(text, "all"),
      boundOf(text, "storage", "solution"),
    ]) {
      expect([bound.upper, bound.estimate]).toEqual([undefined, undefined]);
      expect(bound.note).toMatch(/overflows/);
    }
  });

  it("expect a diffusion action to lose more with tile evaluation, with or without a unit", () => {
    for (const unit of ["none", "amx"]) {
      const [plain, tile] = ["plain", "tile"].map((evaluation) => {
        const precision = precisionBlock(
          "storage = bf16",
          `unit = ${unit}`,
          `kernel = action(${evaluation})`,
        );
        return boundOf(poisson("box(cells = 1)", 4) + precision, "storage", "action").estimate!;
      });
      expect(tile).toBeGreaterThan(3 * plain);
    }
  });
});

it("the bounds on the solution are estimates, and say that their theorem excludes convection", () => {
  const ofSolution = (equation: string) =>
    checked(poisson("rectangle", 2, equation) + RECIPE).bounds.filter(({ of }) => of === "solution");
  const [without, flowing] = ["-lap(u) = 1", "-lap(u) + dot([1, 2], grad(u)) = 1"].map(ofSolution);
  expect([...without, ...flowing].map(({ upper }) => upper)).toEqual(Array(10).fill(undefined));
  expect(without.filter(({ note }) => note?.includes("convection"))).toHaveLength(0);
  expect(flowing.filter(({ note }) => note?.includes("convection"))).toHaveLength(5);
});
