import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { outlookOf } from "../../../server/bounds/time/survey";
import { type Complex, ritzValues } from "../../../server/engine/linalg/eigenvalues";
import { FP64_KERNELS } from "../../../server/engine/linalg/native-kernels";
import { innerProduct } from "../../../server/engine/linalg/vectors";
import { semiDiscrete } from "../../../server/engine/time/discretize";
import { spectrumOf } from "../../../server/engine/time/spectrum";
import { denseRows, onGrid } from "../../support/grids";
import { evolutionOf } from "../../support/posed";

const eigenvalues = (rows: Float64Array[]): Complex[] =>
  ritzValues(rows.length, rows.length, (x) => Float64Array.from(rows, (row) => innerProduct(row, x)));

it("finds eigenvalues whose powers add up to the traces", () => {
  const matrices = fc.integer({ min: 1, max: 7 }).chain((n) => {
    const row = fc.array(fc.constantFrom(0, 0, 0, 1, -1, 2.5), { minLength: n, maxLength: n });
    return fc.array(row, { minLength: n, maxLength: n });
  });
  const property = fc.property(matrices, (rows) => {
    const values = eigenvalues(rows.map((row) => Float64Array.from(row)));
    let power: number[][] = rows;
    for (let k = 1; k <= rows.length; k++) {
      const trace = power.reduce((sum, row, i) => sum + row[i], 0);
      const sum = values.reduce(
        (total, [re, im]) => total + Math.hypot(re, im) ** k * Math.cos(k * Math.atan2(im, re)),
        0,
      );
      expect(Math.abs(sum - trace)).toBeLessThan(1e-10 * 5 ** k);
      power = power.map((row) =>
        rows.map((_, j) => row.reduce<number>((total, entry, l) => total + entry * rows[l][j], 0)),
      );
    }
  });
  fc.assert(property, { numRuns: 300 });
});

describe("the spectrum", () => {
  it.each([
    ["interval(cells = 9)", "lap(u) + dot([3], grad(u)) - 2 * u", "boundary"],
    ["interval(cells = 8)", "lap(u) / 100 - div([u])", "boundary"],
    ["interval(cells = 7)", "lap(u) + dot([3], grad(u))", ""],
    ["rectangle(cells = [4, 5])", "div([[1, 0], [0, 3]] * grad(u)) + t", "left"],
    ["rectangle(cells = [5, 4], periodic = true)", "lap(u) / 10 + dot([1, -2], grad(u))", ""],
  ])("has a closed form on %s for %s", (mesh, rate, fixed) => {
    const problem = onGrid(mesh, [`ddt(u) = ${rate}`, "u = 1 at start", fixed && `u = 0 on ${fixed}`]);
    const system = semiDiscrete(problem);
    const [closed, computed] = [system, { ...system, tensor: undefined }].map((each) =>
      spectrumOf(problem, each),
    );
    const gap = (from: Complex[], to: Complex[]): number =>
      Math.max(...from.map(([a, b]) => Math.min(...to.map(([c, d]) => Math.hypot(a - c, b - d)))));
    expect(system.tensor).toBeDefined();
    expect(gap(closed.spectrum, computed.spectrum) + gap(computed.spectrum, closed.spectrum)).toBeLessThan(
      1e-8,
    );
    expect(closed.jacobian.entry).toBeCloseTo(computed.jacobian.entry, 9);
    expect(closed.jacobian.rowSum).toBeCloseTo(computed.jacobian.rowSum, 9);
  });

  it("is exact for the van der Pol oscillator", () => {
    const text =
      "time [0, 1]\npde a, b {\nddt(a) = b\nddt(b) = 3 * b * (1 - a^2) - a\na = 2 at start\nb = 0 at start\n}";
    const { radius, growth, spectrumIsExact } = outlookOf(evolutionOf(text));
    expect(spectrumIsExact).toBe(true);
    expect(radius).toBeCloseTo((9 + Math.sqrt(77)) / 2, 12);
    expect(growth).toBeCloseTo((-9 + Math.sqrt(77)) / 2, 12);
  });

  it("is estimated within 2% for variable data", () => {
    const problem = onGrid("rectangle(cells = [9, 9])", [
      "ddt(u) = div((1 + x * y) * grad(u)) + dot([y, 3], grad(u)) + u^2",
      "u = x at start",
    ]);
    const system = semiDiscrete(problem);
    const values = eigenvalues(denseRows(system.in(FP64_KERNELS).jacobian(0, system.initial)));
    const { radius, spectrumIsExact } = spectrumOf(problem, system);
    expect(spectrumIsExact).toBe(false);
    expect(Math.abs(radius / Math.max(...values.map((value) => Math.hypot(...value))) - 1)).toBeLessThan(
      0.02,
    );
  });
});

describe("the outlook", () => {
  const HEAT = ["ddt(u) = lap(u) - 32 * (1 - 6 * x + 6 * x^2)", "u = 1 on boundary", "u = 1 at start"];

  it("has the exact spectrum of a grid that it does not build", () => {
    const { system, radius, growth, dofs, spectrumIsExact } = outlookOf(
      onGrid("box(cells = [100, 100, 100])", HEAT),
    );
    expect([system, dofs, spectrumIsExact]).toEqual([undefined, 101 ** 3, true]);
    expect(radius).toBeCloseTo(12e4 * Math.cos(Math.PI / 200) ** 2, 6);
    expect(growth).toBeCloseTo(-12e4 * Math.sin(Math.PI / 200) ** 2, 9);
  });

  it("scales diffusion to a fine mesh, and leaves a stiff reaction as it is", () => {
    const lines = ["ddt(u) = lap(u) / 100 - 1000 * u^2", "u = 1 at start"];
    const { radius, growth } = outlookOf(onGrid("rectangle(cells = [400, 100])", lines));
    expect(radius / (0.04 * (400 ** 2 + 100 ** 2) + 2000)).toBeCloseTo(1, 1);
    expect(growth / -2000).toBeCloseTo(1, 1);
  });

  it.each([20, 5000])("reckons with the mass matrix of %i linear elements", (cells) => {
    const { radius, growth } = outlookOf(onGrid(`interval(cells = ${cells})`, HEAT, { space: "lagrange" }));
    expect(Math.abs(radius / (12 * cells ** 2) - 1)).toBeLessThan(0.1);
    expect(growth / -(Math.PI ** 2)).toBeCloseTo(1, 1);
  });

  it("expects about the error that the heat equation has", () => {
    const problem = onGrid("interval(cells = 32)", HEAT);
    const { size, tolerance } = outlookOf({ ...problem, time: { ...problem.time, end: 1 } });
    // The solution rises to 2, with an error of 4 h^2.
    expect(Math.abs(Math.log2(size / 2))).toBeLessThan(1);
    expect(Math.abs(Math.log2(tolerance(1, 7 / 16 / 32 ** 2) / (4 / 32 ** 2)))).toBeLessThan(1);
  });

  it("takes a requirement as its tolerance", () => {
    expect(
      outlookOf(onGrid("interval(cells = 8)", HEAT, { more: "require error <= 0.25" })).tolerance(1, 0.1),
    ).toBe(0.25);
  });

  it.each([
    ["interval(cells = 4)", "ddt(u) = lap(u) + 1 / (x - 0.5)", "u = 0 at start"],
    ["interval(cells = 4)", "ddt(u) = lap(u) + sqrt(u) + log(u)", "u = 0 at start"],
    ["interval(cells = 1)", "ddt(u) = lap(u)", "u = 0 at start\nu = 0 on boundary"],
    ["interval(cells = 99)", "ddt(u) = 0 * lap(u)", "u = 0 at start"],
    ["interval(cells = 99)", "ddt(u) = 1e300 * div(u * grad(u))", "u = 1 at start"],
  ])("stays finite on %s for %s", (mesh, ...lines) => {
    const { spectrum, radius, growth, size, rate, acceleration, tolerance } = outlookOf(onGrid(mesh, lines));
    expect(
      [...spectrum.flat(), radius, growth, 1 / size, rate, acceleration, 1 / tolerance(2, 0.01)].every(
        Number.isFinite,
      ),
    ).toBe(true);
  });
});
