import { RowBuilder } from "../linalg/sparse-products";
import type { SparseMatrix } from "../linalg/system";
import { cellCount, isSimplex, type Mesh, verticesPerCell } from "../mesh/mesh";
import { upTo } from "../mesh/reference-cell";
import type { Space } from "./space";

/** What tabulation leaves in place of a zero or a one. */
const NOISE = 1e-13;
/** Children whose corners are multiples of this fraction of their parent share their tables. */
const GRID = 16;
const MOST_NEWTON_STEPS = 30;

/**
 * Row i holds the coarse basis functions at the fine space's node i, over all unknowns, fixed ones
 * included. That is the exact embedding if the fine degree is no lower, and else the interpolation.
 * `parents` gives the coarse cell that holds each fine one; without it the spaces share their mesh.
 */
export function prolongation(coarse: Space, fine: Space, parents?: Int32Array): SparseMatrix<Float64Array> {
  const [coarseSize, fineSize] = [coarse.element.size, fine.element.size];
  const tableOf = parents ? childTables(coarse, fine, parents) : sameCellTable(coarse, fine);
  // For each fine unknown, one of its places in `fine.dofs`, plus 1.
  const seats = new Int32Array(fine.size);
  const tables = new Array<Float64Array | undefined>(cellCount(fine.mesh));
  for (let at = 0; at < fine.dofs.length; at++) seats[fine.dofs[at]] ||= at + 1;
  const result = new RowBuilder(fine.size, coarse.size, fine.size * Math.min(coarseSize, 4));
  for (let row = 0; row < fine.size; row++) {
    const cell = Math.floor((seats[row] - 1) / fineSize);
    const table = (tables[cell] ??= tableOf(cell));
    const first = (seats[row] - 1 - cell * fineSize) * coarseSize;
    const firstDof = (parents ? parents[cell] : cell) * coarseSize;
    for (let k = 0; k < coarseSize; k++)
      if (table[first + k] !== 0) result.add(coarse.dofs[firstDof + k], table[first + k]);
    result.endRow();
  }
  return result.finish();
}

/** The coarse functions at the nodes of a fine cell. */
type TableOf = (cell: number) => Float64Array;

const cleaned = (values: Float64Array): Float64Array =>
  values.map((value) => (Math.abs(value) < NOISE ? 0 : Math.abs(value - 1) < NOISE ? 1 : value));

function sameCellTable(coarse: Space, fine: Space): TableOf {
  const table = cleaned(coarse.element.tabulate(fine.element.nodes).values);
  return () => table;
}

function childTables(coarse: Space, fine: Space, parents: Int32Array): TableOf {
  const { dimension, shape, cells } = fine.mesh;
  const corners = verticesPerCell(shape);
  // In its parent's reference cell a child is affine, so its origin and one corner along each axis place it.
  const frame = [0, ...upTo(dimension).map((axis) => (isSimplex(shape) ? axis + 1 : 1 << axis))];
  const placed = new Float64Array(frame.length * dimension);
  const locator = new Locator(coarse.mesh);
  const known = new Map<number, Float64Array>();
  const { count, points } = fine.element.nodes;
  const tabulate = (): Float64Array => {
    const inParent = points.map((_, at) => {
      const axis = at % dimension;
      const along = (i: number): number => placed[(i + 1) * dimension + axis] - placed[axis];
      return upTo(dimension).reduce((sum, i) => sum + points[at - axis + i] * along(i), placed[axis]);
    });
    return cleaned(coarse.element.tabulate({ count, points: inParent }).values);
  };
  return (cell) => {
    let key = 0;
    for (let i = 0; i < frame.length; i++) {
      const point = locator.locate(parents[cell], fine.mesh.coordinates, cells[cell * corners + frame[i]]);
      for (let axis = 0; axis < dimension; axis++) {
        placed[i * dimension + axis] = point[axis];
        key = Number.isInteger(GRID * point[axis]) ? key * (GRID + 1) + GRID * point[axis] : NaN;
      }
    }
    if (Number.isNaN(key)) return tabulate();
    const table = known.get(key) ?? tabulate();
    known.set(key, table);
    return table;
  };
}

/** Finds the reference coordinates of a vertex in a cell that holds it. */
class Locator {
  private readonly point = new Float64Array(3);
  private readonly miss = new Float64Array(3);
  /** Three rows of three, filled up with the identity's. */
  private readonly jacobian = Float64Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1);
  private readonly inverse = new Float64Array(9);
  private readonly corners: number;
  private readonly simplex: boolean;

  constructor(private readonly mesh: Mesh) {
    this.corners = verticesPerCell(mesh.shape);
    this.simplex = isSimplex(mesh.shape);
  }

  /**
   * Rounding moves the midpoints of a tiny cell by a visible share of its size, so each coordinate
   * becomes the simplest dyadic fraction that this rounding cannot tell from it.
   */
  locate(cell: number, coordinates: Float64Array, vertex: number): Float64Array {
    const { point, miss, inverse } = this;
    const { dimension } = this.mesh;
    for (let axis = 0; axis < dimension; axis++) point[axis] = this.simplex ? 0 : 0.5;
    let doubt = 0;
    for (let step = 0; step < MOST_NEWTON_STEPS; step++) {
      this.linearize(cell, coordinates, vertex);
      this.invert();
      let moved = (doubt = 0);
      for (let i = 0; i < dimension; i++) {
        let change = 0;
        for (let j = 0; j < dimension; j++) {
          change += inverse[3 * i + j] * miss[j];
          doubt += Math.abs(inverse[3 * i + j] * coordinates[vertex * dimension + j]);
        }
        point[i] += change;
        moved += Math.abs(change);
      }
      if (this.simplex || moved < NOISE) break;
    }
    doubt = NOISE + 4 * Number.EPSILON * doubt;
    for (let axis = 0; axis < dimension; axis++) {
      let parts = 2;
      while (Math.abs(Math.round(point[axis] * parts) / parts - point[axis]) > doubt) parts *= 2;
      point[axis] = Math.abs(Math.round(point[axis] * parts) / parts);
    }
    return point;
  }

  /** The map's derivative at `point`, and how far its image misses the vertex. Differences keep tiny cells sharp. */
  private linearize(cell: number, target: Float64Array, vertex: number): void {
    const { point, miss, jacobian, corners } = this;
    const { dimension, cells, coordinates } = this.mesh;
    const origin = cells[cell * corners] * dimension;
    for (let i = 0; i < dimension; i++) {
      miss[i] = target[vertex * dimension + i] - coordinates[origin + i];
      for (let j = 0; j < dimension; j++) jacobian[3 * i + j] = 0;
      for (let corner = 1; corner < corners; corner++) {
        const offset = coordinates[cells[cell * corners + corner] * dimension + i] - coordinates[origin + i];
        if (this.simplex) {
          jacobian[3 * i + corner - 1] = offset;
          continue;
        }
        miss[i] -= offset * boxFunction(corner, point, dimension, -1);
        for (let j = 0; j < dimension; j++)
          jacobian[3 * i + j] += offset * boxFunction(corner, point, dimension, j);
      }
    }
  }

  private invert(): void {
    const { jacobian: a, inverse } = this;
    inverse[0] = a[4] * a[8] - a[5] * a[7];
    inverse[1] = a[2] * a[7] - a[1] * a[8];
    inverse[2] = a[1] * a[5] - a[2] * a[4];
    inverse[3] = a[5] * a[6] - a[3] * a[8];
    inverse[4] = a[0] * a[8] - a[2] * a[6];
    inverse[5] = a[2] * a[3] - a[0] * a[5];
    inverse[6] = a[3] * a[7] - a[4] * a[6];
    inverse[7] = a[1] * a[6] - a[0] * a[7];
    inverse[8] = a[0] * a[4] - a[1] * a[3];
    const determinant = a[0] * inverse[0] + a[1] * inverse[3] + a[2] * inverse[6];
    for (let k = 0; k < 9; k++) inverse[k] /= determinant;
  }
}

/** The multilinear function of a box's corner, or its derivative along one axis. */
function boxFunction(corner: number, point: Float64Array, dimension: number, differentiated: number): number {
  let value = 1;
  for (let axis = 0; axis < dimension; axis++) {
    const far = (corner >> axis) & 1;
    value *= axis === differentiated ? 2 * far - 1 : far ? point[axis] : 1 - point[axis];
  }
  return value;
}
