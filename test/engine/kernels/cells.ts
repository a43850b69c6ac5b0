import { type Format, FP32, FP64, standardFormat } from "../../../server/engine/arithmetic/format";
import { type Reals, toFloat64 } from "../../../server/engine/arithmetic/real";
import { unitMode, type UnitName } from "../../../server/engine/arithmetic/units";
import { Coefficient } from "../../../server/engine/assembly/coefficients";
import { lagrangeElement } from "../../../server/engine/elements/lagrange";
import { cellRule } from "../../../server/engine/elements/quadrature";
import { CellKernel } from "../../../server/engine/kernels/cell-kernel";
import { ExactWeights } from "../../../server/engine/kernels/exact-weights";
import { type Form, formOf, singleCell } from "../../../server/engine/kernels/form";
import { ReferenceKernel } from "../../../server/engine/kernels/reference-kernel";
import { byRole, type KernelPrecision, Roles } from "../../../server/engine/kernels/roles";
import { isSimplex, type Mesh, type Shape } from "../../../server/engine/mesh/mesh";
import { referenceCell, upTo } from "../../../server/engine/mesh/reference-cell";
import { constant } from "../../../server/model/expression/scalar";

export const [BF16, FP16] = [standardFormat("bf16"), standardFormat("fp16")];
const NOWHERE = { start: { line: 0, character: 0 }, end: { line: 0, character: 0 } };

export const constantData = (values: number[]) =>
  new Coefficient(values.map(constant), "The data", NOWHERE, 3);

/** The indices of the points in lexicographic order, with the last coordinate fastest. */
const lexicographic = (points: number[][]) =>
  upTo(points.length).sort(
    (a, b) => points[a].map((x, i) => x - points[b][i]).find((step) => step !== 0) ?? 0,
  );

/** Coordinate i of vertex a is 1 + h (R[a][i] + 0.15 sin(1 + 7 k + 3 a^2 + 5 i (a + 1))). */
export function perturbedCell(shape: Shape, k: number, h = 1) {
  const { vertices } = referenceCell(shape);
  const order = lexicographic(vertices);
  const coordinates = vertices.flatMap((vertex, own) => {
    const a = order.indexOf(own);
    return vertex.map((r, i) => 1 + h * (r + 0.15 * Math.sin(1 + 7 * k + 3 * a * a + 5 * i * (a + 1))));
  });
  return singleCell(shape, coordinates);
}

export const fourCells = (shape: Shape) => upTo(4).map((k) => perturbedCell(shape, k));

/** Equispaced nodes and p + 1 points an axis on simplices; Lobatto nodes and p + 2 points on boxes. */
export function unitForm(kind: "mass" | "Poisson", shape: Shape, degree: number) {
  const element = lagrangeElement(shape, degree, isSimplex(shape) ? "equispaced" : "lobatto");
  const one = constantData([1]);
  const data = kind === "mass" ? { factor: { coefficient: one, component: 0 } } : { diffusion: one };
  return formOf(
    element,
    cellRule(shape, 2 * degree + (isSimplex(shape) ? 0 : 2)),
    data,
    lexicographic(element.indices),
  );
}

export function precisionOf(
  rest: Format,
  own: Partial<KernelPrecision["formats"]> = {},
  unit: UnitName = "none",
  evaluation: KernelPrecision["evaluation"] = "plain",
): KernelPrecision {
  const formats = byRole((role) => own[role] ?? rest);
  return { formats, mode: unitMode(unit, formats.storage, formats.accumulate), evaluation, seed: 0 };
}

/** Croci and Wells' recipe: bf16 storage, and fp32 for the rest. */
export const recipe = (unit: UnitName, evaluation?: KernelPrecision["evaluation"]) =>
  precisionOf(FP32, { storage: BF16 }, unit, evaluation);

export const testVector = (size: number) =>
  Float64Array.from(upTo(size), (j) => (2.123456789 * (j + 1)) / size);

export function tensorOf(of: "matrix" | "action", form: Form, cell: Mesh, precision: KernelPrecision): Reals {
  const kernel = new CellKernel(form, cell, new Roles(precision));
  return of === "matrix"
    ? kernel.matrix(0)
    : kernel.action(0, testVector(form.nodes.length), kernel.weights(0));
}

export function referenceOf(of: "matrix" | "action", form: Form, cell: Mesh) {
  const matrix = new ReferenceKernel(form, cell).matrix(0);
  const w = testVector(form.nodes.length);
  return of === "matrix"
    ? matrix
    : w.map((_, i) => w.reduce((v, x, j) => v + matrix[i * w.length + j] * x, 0));
}

export const largest = (values: Float64Array) => values.reduce((most, x) => Math.max(most, Math.abs(x)), 0);

export const relativeError = (computed: Reals, exact: Float64Array) =>
  largest(toFloat64(computed).map((x, k) => x - exact[k])) / largest(exact);

/** Croci and Wells' (128) and (129), before the division by a roundoff. */
export const worstError = (of: "matrix" | "action", form: Form, cells: Mesh[], precision: KernelPrecision) =>
  Math.max(
    ...cells.map((cell) => relativeError(tensorOf(of, form, cell, precision), referenceOf(of, form, cell))),
  );

/** S = sum |B| |C| |B|^T. */
export function magnitudeSums(form: Form, cell: Mesh) {
  const weights = new ExactWeights(form, cell).at(0);
  const { count } = form.rule;
  const size = form.nodes.length;
  const sums = new Float64Array(size * size);
  for (const { test, trial, weight } of form.terms) {
    const [left, right] = [form.tables[test], form.tables[trial]];
    for (let entry = 0; entry < sums.length; entry++) {
      const [i, j] = [Math.floor(entry / size) * count, (entry % size) * count];
      for (let q = 0; q < count; q++)
        sums[entry] += Math.abs(left[i + q] * weights[weight * count + q] * right[j + q]);
    }
  }
  return sums;
}

/** Of the least-squares line through the points' logarithms. */
export function logSlope(x: number[], y: number[]) {
  const centred = (values: number[]) =>
    values.map((v) => Math.log(v) - values.reduce((s, u) => s + Math.log(u), 0) / values.length);
  const [dx, dy] = [centred(x), centred(y)];
  return dx.reduce((s, d, k) => s + d * dy[k], 0) / dx.reduce((s, d) => s + d * d, 0);
}

export const NATIVE = precisionOf(FP64);
