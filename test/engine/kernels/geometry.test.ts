import { expect, it } from "vitest";
import { FP32 } from "../../../server/engine/arithmetic/format";
import { lagrangeElement } from "../../../server/engine/elements/lagrange";
import { cellRule } from "../../../server/engine/elements/quadrature";
import { CellKernel } from "../../../server/engine/kernels/cell-kernel";
import { ExactWeights } from "../../../server/engine/kernels/exact-weights";
import { type FormData, formOf, singleCell } from "../../../server/engine/kernels/form";
import { Roles } from "../../../server/engine/kernels/roles";
import { extremeEigenvalues, invertSmall, product, transpose } from "../../../server/engine/linalg/dense";
import { constantData, logSlope, precisionOf, relativeError } from "./cells";

/** With one point of weight 1, C is G itself. */
function geometryError(vertices: number[], data: FormData) {
  const rule = { ...cellRule("tetrahedron", 0), weights: Float64Array.of(1) };
  const form = formOf(lagrangeElement("tetrahedron", 1, "lobatto"), rule, data);
  const cell = singleCell("tetrahedron", vertices);
  const computed = new CellKernel(form, cell, new Roles(precisionOf(FP32))).weights(0);
  return relativeError(computed, new ExactWeights(form, cell).at(0));
}

const flattened = (eps: number) => [1, 1, 0, 1, 0, 1, eps, 1, -1];
const EPSILONS = [2, 3, 4, 5, 6, 7].map((k) => 4 ** -k);

function conditionNumbers(eps: number) {
  const matrix = Float64Array.from(flattened(eps));
  const inverse = new Float64Array(9);
  const determinant = invertSmall(matrix, 3, inverse);
  const norm2 = (a: Float64Array) => Math.sqrt(extremeEigenvalues(product(a, transpose(a, 3), 3), 3)[1]);
  const normInf = (a: Float64Array) =>
    Math.max(...[0, 3, 6].map((i) => a.slice(i, i + 3).reduce((s, x) => s + Math.abs(x), 0)));
  return { determinant, two: norm2(matrix) * norm2(inverse), infinity: normInf(matrix) * normInf(inverse) };
}

it("has the determinant and condition numbers of Croci and Wells' flattening tetrahedron, (126)", () => {
  const published = [84.18, 333.6, 1331, 5322, 2.128e4, 8.513e4];
  EPSILONS.forEach((eps, k) => {
    const { determinant, two, infinity } = conditionNumbers(eps);
    expect(Math.abs(Math.abs(determinant) / eps - 1)).toBeLessThan(1e-10);
    expect(Math.abs((infinity * eps) / ((2 + eps) * (3 + eps)) - 1)).toBeLessThan(1e-10);
    expect(two / published[k]).toBeCloseTo(1, 3);
  });
});

it("loses digits of G in step with the condition number (Croci and Wells 2024, section 5.2)", () => {
  const published = [2.86e-7, 1.87e-6, 1.46e-5, 4.1e-5, 6.5e-5, 4.8e-4];
  const errors = EPSILONS.map((eps) => {
    const vertices = [...flattened(eps), 0, 0, 0].map(
      (x, k) => x / Math.sqrt(3) + [1 / 3, 2 / 3, 4 / 3][k % 3],
    );
    return geometryError(vertices, { diffusion: constantData([1]) });
  });
  errors.forEach((error, k) => expect(Math.max(error / published[k], published[k] / error)).toBeLessThan(3));
  const slope = logSlope(
    EPSILONS.map((eps) => conditionNumbers(eps).two),
    errors,
  );
  expect(slope).toBeGreaterThan(0.8);
  expect(slope).toBeLessThan(1.3);
});

it("keeps a needle's determinant to the condition number, and not its square", () => {
  const thin = 1e-3;
  const edges = [0.61, 0.53, 0.59, 0.61 + thin, 0.53 - thin, 0.59, 0.61, 0.53 + thin, 0.59 - thin].map(
    Math.fround,
  );
  const error = geometryError([0, 0, 0, ...edges], {
    factor: { coefficient: constantData([1]), component: 0 },
  });
  expect(error).toBeGreaterThan(0);
  expect(error).toBeLessThan((5 / thin) * 2 ** -24);
});
