import { isSimplex, type Mesh, verticesPerCell } from "../mesh/mesh";
import { upTo } from "../mesh/reference-cell";
import { AffineWeights } from "./affine-weights";
import { ExactWeights } from "./exact-weights";
import type { Form, Kernel } from "./form";
import { Pacer } from "./pacer";

/** A form in the machine's own fp64. Without convection, its matrices are exactly symmetric. */
export class ReferenceKernel implements Kernel {
  private readonly weights: ExactWeights;
  /** If the data are constant on each cell. */
  private readonly affineWeights?: AffineWeights;
  private readonly simplex: boolean;
  /** If the form has only gradients and they are constant, a row of C counts through its mean. */
  private readonly means?: Float64Array;
  /** For each row of C, the matrix that it multiplies if it is the same at all points. */
  private referenceMatrices?: Float64Array;
  private referenceVector?: Float64Array;
  private readonly column: Float64Array;
  private readonly vector: Float64Array;
  private cellMatrix?: Float64Array;

  constructor(
    readonly form: Form,
    private readonly mesh: Mesh,
    hasConstantData = false,
    private readonly pacer = new Pacer(),
  ) {
    this.weights = new ExactWeights(form, mesh);
    if (hasConstantData) this.affineWeights = new AffineWeights(form, mesh);
    this.simplex = isSimplex(mesh.shape);
    const isLinear = this.simplex && form.nodes.length === mesh.dimension + 1;
    if (isLinear && !form.convection && !form.factor) this.means = new Float64Array(form.weightRows);
    this.column = new Float64Array(form.rule.count);
    this.vector = new Float64Array(form.nodes.length);
  }

  matrix(cell: number): Float64Array {
    const matrix = (this.cellMatrix ??= new Float64Array(this.vector.length ** 2));
    if (this.affineWeights && (this.simplex || isAffine(this.mesh, cell)))
      return this.combine(this.affineWeights.at(cell), matrix);
    const weights = this.weights.at(cell);
    return this.means
      ? this.combine(this.average(weights, this.means), matrix)
      : this.integrate(weights, matrix);
  }

  load(cell: number): Float64Array {
    const { vector } = this;
    this.pacer.spend(this.form.tables[0].length);
    if (!this.affineWeights || !(this.simplex || isAffine(this.mesh, cell)))
      return this.tested(this.weights.at(cell), vector);
    const reference = (this.referenceVector ??= this.tested(this.form.rule.weights, vector.slice()));
    const weight = this.affineWeights.at(cell)[0];
    for (let i = 0; i < vector.length; i++) vector[i] = weight * reference[i];
    return vector;
  }

  private tested(weights: Float64Array, vector: Float64Array): Float64Array {
    const values = this.form.tables[0];
    for (let i = 0, at = 0; i < vector.length; i++) {
      let total = 0;
      for (let q = 0; q < weights.length; q++) total += values[at++] * weights[q];
      vector[i] = total;
    }
    return vector;
  }

  private average(weights: Float64Array, means: Float64Array): Float64Array {
    const { count, weights: ofRule } = this.form.rule;
    let volume = 0;
    for (let q = 0; q < count; q++) volume += ofRule[q];
    for (let row = 0, at = 0; row < means.length; row++) {
      let total = 0;
      for (let q = 0; q < count; q++) total += weights[at++];
      means[row] = total / volume;
    }
    return means;
  }

  /** Three rows of C in one pass where it can, which is all that diffusion in the plane has. */
  private combine(weights: Float64Array, matrix: Float64Array): Float64Array {
    const references = (this.referenceMatrices ??= this.allReferenceMatrices());
    const { length } = matrix;
    let row = 0;
    for (; row + 3 <= weights.length; row += 3) {
      const a = weights[row];
      const b = weights[row + 1];
      const c = weights[row + 2];
      for (let entry = 0, at = row * length; entry < length; entry++, at++) {
        const sum = a * references[at] + b * references[at + length] + c * references[at + 2 * length];
        matrix[entry] = row === 0 ? sum : matrix[entry] + sum;
      }
    }
    for (; row < weights.length; row++)
      for (let entry = 0, at = row * length; entry < length; entry++)
        matrix[entry] = (row === 0 ? 0 : matrix[entry]) + weights[row] * references[at++];
    this.pacer.spend(references.length);
    return matrix;
  }

  private allReferenceMatrices(): Float64Array {
    const { rule, weightRows, terms } = this.form;
    const length = this.vector.length ** 2;
    const references = new Float64Array(weightRows * length);
    for (const row of upTo(weightRows)) {
      const weights = new Float64Array(weightRows * rule.count);
      weights.set(rule.weights, row * rule.count);
      const own = terms.filter(({ weight }) => weight === row);
      this.integrate(weights, references.subarray(row * length, (row + 1) * length), own);
    }
    return references;
  }

  /** Sums over t before the product with B_s, and computes one triangle of a symmetric matrix. */
  private integrate(weights: Float64Array, matrix: Float64Array, terms = this.form.terms): Float64Array {
    const { tables, rule, convection } = this.form;
    const { column, vector: sums } = this;
    const { count } = rule;
    const size = sums.length;
    for (let j = 0; j < size; j++) {
      const rows = convection ? size : j + 1;
      for (let i = 0; i < rows; i++) sums[i] = 0;
      for (let term = 0, isFirst = true; term < terms.length; term++) {
        const { test, trial, weight } = terms[term];
        const table = tables[trial];
        for (let q = 0, at = weight * count, own = j * count; q < count; q++)
          column[q] = (isFirst ? 0 : column[q]) + weights[at++] * table[own++];
        isFirst = term + 1 === terms.length || terms[term + 1].test !== test;
        if (isFirst) addProducts(sums, rows, tables[test], column);
      }
      for (let i = 0; i < rows; i++) {
        matrix[i * size + j] = sums[i];
        if (!convection) matrix[j * size + i] = sums[i];
      }
      this.pacer.spend(rows * count * tables.length);
    }
    return matrix;
  }
}

/** sums += table column, in the first rows. Four rows at once share their loads, and do not wait for each other. */
// prettier-ignore
function addProducts(sums: Float64Array, rows: number, table: Float64Array, column: Float64Array): void {
  const count = column.length;
  let i = 0;
  for (; i + 4 <= rows; i += 4) {
    const a = i * count, b = a + count, c = b + count, d = c + count;
    let s0 = 0, s1 = 0, s2 = 0, s3 = 0;
    for (let q = 0; q < count; q++) {
      const x = column[q];
      s0 += table[(a + q) | 0] * x; s1 += table[(b + q) | 0] * x;
      s2 += table[(c + q) | 0] * x; s3 += table[(d + q) | 0] * x;
    }
    sums[i] += s0; sums[i + 1] += s1; sums[i + 2] += s2; sums[i + 3] += s3;
  }
  for (; i < rows; i++) {
    let sum = 0;
    for (let q = 0, at = i * count; q < count; q++) sum += table[at++] * column[q];
    sums[i] += sum;
  }
}

/** Whether the cell's parallel edges are equal, up to the rounding of one edge. */
function isAffine({ shape, dimension, cells, coordinates }: Mesh, cell: number): boolean {
  if (isSimplex(shape)) return true;
  const corners = verticesPerCell(shape);
  const first = cell * corners;
  for (let vertex = 3; vertex < corners; vertex++) {
    const bit = vertex & -vertex;
    for (let axis = 0; axis < dimension; axis++) {
      const edge =
        coordinates[cells[first + vertex] * dimension + axis] -
        coordinates[cells[first + vertex - bit] * dimension + axis];
      const parallel =
        coordinates[cells[first + bit] * dimension + axis] - coordinates[cells[first] * dimension + axis];
      if (Math.abs(edge - parallel) > 4 * Number.EPSILON * Math.abs(parallel)) return false;
    }
  }
  return true;
}
