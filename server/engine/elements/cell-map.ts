import { invertSmall } from "../linalg/dense";
import { isSimplex, type Mesh, NO_GROUP } from "../mesh/mesh";
import { referenceCell } from "../mesh/reference-cell";
import { type GeometryKernels, geometryKernels } from "./geometry-kernels";
import { type Element, lagrangeElement } from "./lagrange";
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
  private readonly kernels: GeometryKernels;
  /** Of the element that was evaluated last. */
  private tabulated?: { element: Element; table: Table; nodal: Float64Array };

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
    this.referenceNormal = facet === undefined ? undefined : referenceCell(shape).normals[facet];
    this.kernels = geometryKernels(dimension);
  }

  moveTo(cell: number): this {
    const { mesh, measures, count, referenceNormal } = this;
    this.cell = cell;
    this.group = mesh.cellGroups[cell];
    if (this.stride > 0) this.placeBox();
    else {
      this.kernels.place(this, mesh.coordinates, mesh.cells, cell);
      const volume = Math.abs(invertSmall(this.jacobians, mesh.dimension, this.inverses));
      for (let q = 0; q < count; q++) measures[q] = volume;
    }
    if (referenceNormal) for (let q = 0; q < count; q++) measures[q] *= this.normalAt(q, referenceNormal);
    return this;
  }

  /** Fills `solution` for the function of a space that has these values at its nodes. */
  evaluate({ element, dofs }: Space, values: Float64Array): this {
    const { table, nodal } = this.tableOf(element);
    const { size } = table;
    for (let k = 0, first = this.cell * size; k < size; k++) nodal[k] = values[dofs[first + k]];
    this.kernels.evaluate(this, table, nodal);
    return this;
  }

  /** The same, from the values at the present cell's nodes alone. */
  evaluateLocal(element: Element, nodal: Float64Array): this {
    this.kernels.evaluate(this, this.tableOf(element).table, nodal);
    return this;
  }

  private tableOf(element: Element): { table: Table; nodal: Float64Array } {
    if (this.tabulated?.element !== element)
      this.tabulated = {
        element,
        table: element.tabulate(this.reference),
        nodal: new Float64Array(element.size),
      };
    return this.tabulated;
  }

  private placeBox(): void {
    const { dimension, coordinates, cells } = this.mesh;
    const { offsets, points, count, cell } = this;
    const { size, values } = this.vertexBasis;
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
    for (let q = 0; q < count; q++) this.measures[q] = this.differentiateAt(q);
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
