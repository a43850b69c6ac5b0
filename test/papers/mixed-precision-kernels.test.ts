// Croci and Wells (2024), sections 5.3 and 5.4, on four perturbed cells in place of their meshes. Their figures
// give no numbers, so the expected ones come from a separate NumPy implementation on the same cells.
import { describe, expect, it } from "vitest";
import { FP32, unitRoundoff } from "../../server/engine/arithmetic/format";
import { toFloat64 } from "../../server/engine/arithmetic/real";
import { gamma } from "../../server/engine/arithmetic/units";
import { sumRoundings } from "../../server/engine/kernels/plan";
import {
  BF16,
  fourCells,
  FP16,
  largest,
  logSlope,
  magnitudeSums,
  precisionOf,
  recipe,
  referenceOf,
  tensorOf,
  unitForm,
  worstError,
} from "../engine/kernels/cells";

it.each(["matrix", "action"] as const)(
  "the error of a mass %s summed in fp16 grows with the points",
  (of) => {
    const forms = [2, 3, 4, 5, 6, 7, 8].map((degree) => unitForm("mass", "tetrahedron", degree));
    const errors = forms.map((form) =>
      worstError(of, form, fourCells("tetrahedron"), precisionOf(FP32, { accumulate: FP16 })),
    );
    const slope = logSlope(
      forms.map(({ rule }) => rule.count),
      errors,
    );
    expect(slope).toBeGreaterThan(0.4);
    expect(slope).toBeLessThan(1.1);
  },
);

const ALL_BUT_GEOMETRY_FP16 = precisionOf(FP16, { geometry: FP32 });
const KERNELS = [
  ["matrix", recipe("amx")],
  ["matrix", ALL_BUT_GEOMETRY_FP16],
  ["action", recipe("avx512")],
  ["action", recipe("amx", "unit")],
  ["action", ALL_BUT_GEOMETRY_FP16],
] as const;

// For each of the kernels above, in units of its storage roundoff.
describe.each([
  ["mass", "tetrahedron", 2, [0.81, 3.6, 0.27, 0.36, 4.1]],
  ["mass", "tetrahedron", 4, [0.23, 5.9, 0.28, 0.35, 7.5]],
  ["mass", "tetrahedron", 6, [0.44, 16, 0.19, 0.69, 13]],
  ["mass", "hexahedron", 2, [0.49, 6.1, 0.33, 0.8, 2.8]],
  ["mass", "hexahedron", 3, [1.0, 2.9, 0.39, 1.1, 6.6]],
  ["mass", "hexahedron", 4, [0.55, 4.5, 0.38, 0.92, 14]],
  ["Poisson", "tetrahedron", 2, [0.34, 6.5, 0.43, 1.2, 6.0]],
  ["Poisson", "tetrahedron", 4, [0.24, 15, 0.5, 5.1, 23]],
  ["Poisson", "tetrahedron", 6, [0.24, 48, 1.1, 28, 47]],
  ["Poisson", "hexahedron", 2, [0.99, 14, 0.58, 2.2, 12]],
  ["Poisson", "hexahedron", 3, [0.74, 23, 0.69, 7.3, 13]],
  ["Poisson", "hexahedron", 4, [0.57, 25, 1.2, 12, 14]],
] as const)("%s kernels on a %s of degree %i", (kind, shape, degree, expected) => {
  const [form, cells] = [unitForm(kind, shape, degree), fourCells(shape)];

  it("stay near one storage roundoff with bf16 storage and fp32 sums, and not in fp16", () => {
    const errors = KERNELS.map(
      ([of, precision]) => worstError(of, form, cells, precision) / unitRoundoff(precision.formats.storage),
    );
    errors.forEach((error, k) => expect(Math.max(error / expected[k], expected[k] / error)).toBeLessThan(2));
    expect(Math.max(errors[0], errors[2])).toBeLessThanOrEqual(2);
  });

  it("meet the entrywise bound, and cancel little", () => {
    const precision = recipe("amx");
    const roundings = sumRoundings(
      { runs: form.terms.length, length: form.rule.count },
      BF16,
      FP32,
      precision.mode,
    );
    const factor = (1 + unitRoundoff(BF16)) ** 4 * (1 + gamma(roundings, unitRoundoff(FP32))) - 1;
    const cancellations = cells.map((cell) => {
      const [exact, sums] = [referenceOf("matrix", form, cell), magnitudeSums(form, cell)];
      const computed = toFloat64(tensorOf("matrix", form, cell, precision));
      expect(computed.findIndex((x, k) => !(Math.abs(x - exact[k]) <= factor * sums[k]))).toBe(-1);
      return largest(sums) / largest(exact);
    });
    const cancellation = Number(Math.max(...cancellations).toFixed(2));
    expect(cancellation).toBeGreaterThanOrEqual(kind === "mass" ? 1 : 1.1);
    expect(cancellation).toBeLessThanOrEqual(kind === "mass" ? 1 : 1.15);
  });
});
