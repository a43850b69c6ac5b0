import { invertSmall } from "../linalg/dense";
import { isSimplex, type Mesh, NO_GROUP } from "../mesh/mesh";
import { referenceCell } from "../mesh/reference-cell";
import { lagrangeElement } from "./lagrange";
import type { Space } from "./space";
import type { Points, Table } from "./table";

/**
 * Carries reference points to one cell after another, in fp64. It has the shape of `Samples`, so
 * compiled expressions can be evaluated on it.
 */
export class CellMap {
  readonly count: number;
  /** Three coordinates for each point. */
  readonly points: Float64Array;
  /** Three components for each point, if the points lie on a facet. */
  readonly normals: Float64Array;
  /** What turns a rule's weight into a volume, or on a facet into an area, at each point. */
  readonly measures: Float64Array;
  /** dx_i / dr_j at point q is entry `q * stride + i * dimension + j`. */
  readonly jacobians: Float64Array;
  /** dr_i / dx_j, stored likewise. */
  readonly inverses: Float64Array;
  /** 0 on a simplex, which has one Jacobian for all its points. */
  readonly stride: number;
  /** After `evaluate`: a function's value and three derivatives at each point. */
  readonly solution: Float64Array;
  cell = 0;
  group = NO_GROUP;

  private readonly vertexBasis: Table;
  /** Relative to the first vertex, so that a cell far from the origin loses no digits. */
  private readonly offsets: Float64Array;
  private readonly referenceNormal?: number[];
  private coefficients = new Float64Array();

  constructor(
    readonly mesh: Mesh,
    readonly reference: Points,
    facet?: number,
  ) {
    const { dimension, shape } = mesh;
    this.count = reference.count;
    this.stride = isSimplex(shape) ? 0 : dimension * dimension;
    this.points = new Float64Array(3 * this.count);
    this.normals = new Float64Array(3 * this.count);
    this.measures = new Float64Array(this.count);
    this.jacobians = new Float64Array(Math.max(this.stride * this.count, dimension * dimension));
    this.inverses = this.jacobians.slice();
    this.solution = new Float64Array(4 * this.count);
    this.vertexBasis = lagrangeElement(shape, 1, "lobatto").tabulate(reference);
    this.offsets = new Float64Array(this.vertexBasis.size * dimension);
    if (facet !== undefined) this.referenceNormal = referenceCell(shape).normals[facet];
  }

  moveTo(cell: number): this {
    const { dimension, coordinates, cells, cellGroups } = this.mesh;
    const { offsets, points, count } = this;
    const { size, values } = this.vertexBasis;
    this.cell = cell;
    this.group = cellGroups[cell];
    for (let axis = 0; axis < dimension; axis++) {
      const origin = coordinates[cells[cell * size] * dimension + axis];
      const row = axis * size;
      for (let k = 1; k < size; k++)
        offsets[row + k] = coordinates[cells[cell * size + k] * dimension + axis] - origin;
      for (let q = 0; q < count; q++) {
        let offset = 0;
        for (let k = 1; k < size; k++) offset += values[q * size + k] * offsets[row + k];
        points[3 * q + axis] = origin + offset;
      }
    }
    let volume = 0;
    for (let q = 0; q < count; q++) {
      if (q === 0 || this.stride > 0) volume = this.differentiateAt(q);
      this.measures[q] = this.referenceNormal ? volume * this.normalAt(q, this.referenceNormal) : volume;
    }
    return this;
  }

  /** Fills `solution` for the function of a space that has these values at its nodes. */
  evaluate({ element, dofs }: Space, values: Float64Array): this {
    const table = element.tabulate(this.reference);
    const { size } = table;
    const { dimension } = this.mesh;
    if (this.coefficients.length !== size) this.coefficients = new Float64Array(size);
    const { coefficients, solution, inverses, stride, count } = this;
    // Differences from one node keep the gradient of a nearly constant function accurate.
    const base = values[dofs[this.cell * size]];
    for (let k = 1; k < size; k++) coefficients[k] = values[dofs[this.cell * size + k]] - base;
    solution.fill(0);
    for (let i = -1; i < dimension; i++) {
      const basis = i < 0 ? table.values : table.derivatives[i];
      for (let q = 0; q < count; q++) {
        let total = 0;
        for (let k = 1; k < size; k++) total += coefficients[k] * basis[q * size + k];
        if (i < 0) solution[4 * q] = base + total;
        else
          for (let j = 0; j < dimension; j++)
            solution[4 * q + 1 + j] += total * inverses[q * stride + i * dimension + j];
      }
    }
    return this;
  }

  /** Returns |det J|. */
  private differentiateAt(q: number): number {
    const { dimension } = this.mesh;
    const { size, derivatives } = this.vertexBasis;
    for (let i = 0; i < dimension; i++) {
      for (let j = 0; j < dimension; j++) {
        let entry = 0;
        for (let k = 1; k < size; k++) entry += this.offsets[i * size + k] * derivatives[j][q * size + k];
        this.jacobians[q * this.stride + i * dimension + j] = entry;
      }
    }
    return Math.abs(invertSmall(this.jacobians, dimension, this.inverses, q * this.stride));
  }

  /** Nanson's formula. Returns the length of J^-T n before it is scaled to 1. */
  private normalAt(q: number, referenceNormal: number[]): number {
    const { normals, inverses, stride } = this;
    const { dimension } = this.mesh;
    for (let j = 0; j < dimension; j++) {
      normals[3 * q + j] = 0;
      for (let i = 0; i < dimension; i++)
        normals[3 * q + j] += referenceNormal[i] * inverses[q * stride + i * dimension + j];
    }
    const length = Math.hypot(normals[3 * q], normals[3 * q + 1], normals[3 * q + 2]);
    for (let j = 0; j < dimension; j++) normals[3 * q + j] /= length;
    return length;
  }
}

/** One map for each facet of the reference cell. */
export function facetMaps(mesh: Mesh, pointsOn: (facet: number) => Points): CellMap[] {
  return referenceCell(mesh.shape).facets.map((_, facet) => new CellMap(mesh, pointsOn(facet), facet));
}

/** A point of `CellMap.points` for a message: "(0.25, 0.5)". */
export function pointLabel(points: ArrayLike<number>, q: number, dimension: number): string {
  const coordinates = Array.from({ length: dimension }, (_, axis) =>
    Number(points[3 * q + axis].toPrecision(6)),
  );
  return dimension === 1 ? `x = ${coordinates[0]}` : `(${coordinates.join(", ")})`;
}
