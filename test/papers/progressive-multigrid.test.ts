// Tamstorf, Benzaken and McCormick (2021). Table 1 is the paper's. Its figures give no numbers, so the
// others come from a separate implementation with a 200-bit reference.
import { describe, expect, it } from "vitest";
import { Arithmetic } from "../../server/engine/arithmetic/arithmetic";
import { customFormat } from "../../server/engine/arithmetic/format";
import { toFloat64 } from "../../server/engine/arithmetic/real";
import { largestEigenvalue } from "../../server/engine/linalg/largest-eigenvalue";
import { kernelsFor } from "../../server/engine/linalg/native-kernels";
import { multiply } from "../../server/engine/linalg/sparse";
import { Monitor } from "../../server/engine/monitor";
import { splineForm } from "../../server/engine/splines/form";
import { Reference } from "../../server/engine/splines/reference";
import { levelsOf, MODEL_NORM, modelBeam, withBits } from "../support/beams";
import { solved } from "../support/solved";
import { stationaryOf } from "../support/posed";

function run(degree: number, cells: number, rest = "precision auto") {
  const report = solved(modelBeam(degree, cells, rest));
  const { total, parts } = report.error!;
  const [error, discretization, quantisation] = [total, parts.discretization, parts.assembly].map(
    ({ actual }) => actual! / MODEL_NORM,
  );
  return { report, error, discretization, quantisation, finest: levelsOf(report).at(-1)! };
}

const offBy = (value: number, expected: number) => Math.abs(value / expected - 1);

const DISCRETIZATION = [
  [16, 3.618e-4],
  [32, 4.396e-5],
  [64, 5.455e-6],
  [128, 6.806e-7],
  [256, 8.503e-8],
  [512, 1.063e-8],
  [1024, 1.328e-9],
];

it.each([
  [3, 2, 0.0109],
  [4, 2, 0.0143],
  [5, 2, 0.0237],
  [6, 4, 0.038],
  [7, 8, 0.058],
  [8, 17, 0.0844],
  [9, 38, 0.118],
  [10, 85, 0.16],
])("degree %i takes the %i cycles of Table 1", (degree, cycles, conditionConstant) => {
  const { finest, error, discretization } = run(degree, 64);
  expect(offBy(finest.cycles, cycles)).toBeLessThanOrEqual(degree <= 7 ? 0 : 0.1);
  expect(offBy(finest.condition / 64 ** 4, conditionConstant)).toBeLessThan(0.05);
  expect(error / discretization).toBeLessThan(1.2);
  // C is about 1.45, and tends to sqrt(2) as the mesh is refined.
  if (degree <= 8) expect(discretization * 64 ** (degree - 1)).toBeCloseTo(1.45, 1);
});

describe("progressive precision reaches the discretization error", () => {
  it.each(DISCRETIZATION)("at degree 4 on %i cells", (cells, expected) => {
    const { error, discretization } = run(4, cells);
    expect(offBy(discretization, expected)).toBeLessThan(0.01);
    expect(error / discretization).toBeLessThanOrEqual(1.2);
    if (cells === 1024) expect(run(4, cells, "").error / error).toBeGreaterThan(100);
  });

  it.each([
    [16, 5.853e-3],
    [32, 1.443e-3],
    [64, 3.596e-4],
    [1024, 3.596e-4 / 256],
  ])("at degree 3 on %i cells", (cells, expected) => {
    const { error, discretization } = run(3, cells);
    expect(offBy(discretization, expected)).toBeLessThan(0.01);
    expect(error / discretization).toBeLessThanOrEqual(1.2);
  });

  it.each([", constant = 1.45", ""])("with the bits of the recipe%s", (constant) => {
    const levels = levelsOf(run(4, 1024, `solver { full_multigrid(precision = auto${constant}) }`).report);
    const recipe = { 4: [9, 18, 22, 28], 6: [13, 28, 36, 42], 8: [17, 38, 50, 56], 10: [21, 48, 64, 70] };
    for (const [level, bits] of Object.entries(recipe)) {
      const { cycle, update, storage, residual } = levels[Number(level)];
      [cycle, update, storage, residual].forEach((used, k) =>
        expect(Math.abs(used - bits[k])).toBeLessThanOrEqual(1),
      );
    }
  });
});

it.each([
  [16, 9.94e-6, 5.93e-5],
  [32, 1.57e-4, 9.13e-4],
  [64, 2.51e-3, 1.47e-2],
])("24 bits of storage on %i cells cost %f, and are proven to cost at most %f", (cells, expected, bound) => {
  const { report, quantisation } = run(4, cells, withBits([24, 24, 24, 113]));
  const { upper, actual } = report.bounds.find(({ of }) => of === "stored_solution")!;
  expect(offBy(quantisation, expected)).toBeLessThan(0.1);
  expect(offBy(actual!, expected)).toBeLessThan(0.1);
  expect(offBy(upper!, bound)).toBeLessThan(0.02);
});

it("a matrix of 11 bits is indefinite on 64 cells, yet its cycle works on 128", () => {
  const problem = stationaryOf(modelBeam(4, 64));
  const { matrix } = new Reference(splineForm(problem), problem, new Monitor()).system;
  const low = {
    ...matrix,
    values: toFloat64(kernelsFor(new Arithmetic(customFormat(11))).rounded(matrix.values)),
  };
  const negated = (x: Float64Array) => multiply(low, x).map((value) => -value);
  expect(offBy(largestEigenvalue(low.rows, 64, negated), 100)).toBeLessThan(0.5);
  expect(offBy(run(4, 128, withBits([11, 53, 113, 113])).error, 6.81e-7)).toBeLessThan(0.01);
});

// Where the cycle of 11 bits diverges, the order of the smoother's operations moves the error by a factor of 10.
it.each([
  [[24, 24, 24, 24], { 16: 3.62e-4, 32: 1.5e-4, 64: 2.3e-3, 128: 3.3e-2, 256: 0.2 }],
  [[53, 53, 53, 53], { 256: 8.5e-8, 512: 1.9e-8, 1024: 2.3e-7 }],
  [[24, 24, 24, 113], { 32: 1.6e-4, 64: 2.5e-3, 128: 3.9e-2, 256: 0.24 }],
  [[24, 24, 113, 113], { 32: 4.4e-5, 64: 6.6e-6, 128: 1.6e-5, 256: 7.6e-5 }],
  [[11, 53, 113, 113], { 256: 3.1e-7, 512: 1.9e-6, 1024: 2.3e-5 }],
])("the fixed bits %j leave the expected errors, within a factor of 5", (bits, errors) => {
  for (const [cells, expected] of Object.entries(errors)) {
    const ratio = run(4, Number(cells), withBits(bits)).error / expected;
    expect(Math.max(ratio, 1 / ratio), `${cells} cells: ${ratio}`).toBeLessThan(5);
  }
});
