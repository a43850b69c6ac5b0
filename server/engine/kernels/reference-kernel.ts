import { cellRule } from "../elements/quadrature";
import { isSimplex, type Mesh, verticesPerCell } from "../mesh/mesh";
import { upTo } from "../mesh/reference-cell";
import { ExactWeights } from "./exact-weights";
import type { Form, Kernel } from "./form";
import { Pacer } from "./pacer";

/** A form in the machine's own fp64. Without convection, its matrices are exactly symmetric. */
export class ReferenceKernel implements Kernel {
  private readonly weights: ExactWeights;
  /** At the cell's centre alone, if the data are constant on each cell. */
  private readonly centreWeights?: ExactWeights;
  private readonly centreVolume: number;
  /** For each row of C, the matrix that it multiplies on an affine cell with constant data. */
  private referenceMatrices?: Float64Array[];
  private readonly column: Float64Array;
  private readonly vector: Float64Array;
  private cellMatrix?: Float64Array;

  constructor(
    readonly form: Form,
    private readonly mesh: Mesh,
    hasConstantData = false,
    private readonly pacer = new Pacer(),
  ) {
    const centre = cellRule(mesh.shape, 0);
    this.weights = new ExactWeights(form, mesh);
    if (hasConstantData) this.centreWeights = new ExactWeights({ ...form, rule: centre }, mesh);
    this.centreVolume = centre.weights[0];
    this.column = new Float64Array(form.tables.length * form.rule.count);
    this.vector = new Float64Array(form.nodes.length);
  }

  matrix(cell: number): Float64Array {
    const matrix = (this.cellMatrix ??= new Float64Array(this.vector.length ** 2));
    if (!this.centreWeights || !isAffine(this.mesh, cell))
      return this.integrate(this.weights.at(cell), matrix);
    const references = (this.referenceMatrices ??= upTo(this.form.weightRows).map((row) =>
      this.referenceMatrix(row),
    ));
    const weights = this.centreWeights.at(cell);
    for (let entry = 0; entry < matrix.length; entry++) matrix[entry] = 0;
    for (let row = 0; row < references.length; row++) {
      const reference = references[row];
      const weight = weights[row];
      for (let entry = 0; entry < matrix.length; entry++) matrix[entry] += weight * reference[entry];
    }
    this.pacer.spend(references.length * matrix.length);
    return matrix;
  }

  load(cell: number): Float64Array {
    const { vector } = this;
    const weights = this.weights.at(cell);
    const [values] = this.form.tables;
    for (let i = 0; i < vector.length; i++)
      vector[i] = dot(values, i * weights.length, weights, 0, weights.length);
    this.pacer.spend(values.length);
    return vector;
  }

  private referenceMatrix(row: number): Float64Array {
    const { rule, weightRows, terms } = this.form;
    const weights = new Float64Array(weightRows * rule.count);
    weights.set(
      rule.weights.map((weight) => weight / this.centreVolume),
      row * rule.count,
    );
    const matrix = new Float64Array(this.vector.length ** 2);
    return this.integrate(
      weights,
      matrix,
      terms.filter(({ weight }) => weight === row),
    );
  }

  /** Sums over t before the product with B_s, and computes one triangle of a symmetric matrix. */
  private integrate(weights: Float64Array, matrix: Float64Array, terms = this.form.terms): Float64Array {
    const { tables, rule, convection } = this.form;
    const { column } = this;
    const { count } = rule;
    const size = this.vector.length;
    const first = terms[0].test;
    const last = terms[terms.length - 1].test;
    for (let j = 0; j < size; j++) {
      for (let entry = 0; entry < column.length; entry++) column[entry] = 0;
      for (const { test, trial, weight } of terms) {
        const table = tables[trial];
        for (let q = 0; q < count; q++)
          column[test * count + q] += weights[weight * count + q] * table[j * count + q];
      }
      for (let i = 0; i < (convection ? size : j + 1); i++) {
        let total = 0;
        for (let s = first; s <= last; s++) total += dot(tables[s], i * count, column, s * count, count);
        matrix[i * size + j] = total;
        if (!convection) matrix[j * size + i] = total;
      }
      this.pacer.spend(j * column.length);
    }
    return matrix;
  }
}

function dot(a: Float64Array, aStart: number, b: Float64Array, bStart: number, count: number): number {
  let total = 0;
  for (let k = 0; k < count; k++) total += a[aStart + k] * b[bStart + k];
  return total;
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
