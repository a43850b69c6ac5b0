import { lagrangeElement } from "../elements/lagrange";
import { lagrangeSpace, type Space } from "../elements/space";
import { sum } from "../elements/table";
import { CellFrame } from "../mesh/geometry";
import type { Mesh } from "../mesh/mesh";
import { upTo } from "../mesh/reference-cell";

/** The node between two vertices, by local numbers. */
export interface EdgeNode {
  node: number;
  /** The nodes at its ends. */
  ends: [number, number];
  /** The facet that the edge is, on a triangle. */
  facet: number;
}

/** Continuous quadratics on intervals or triangles, in barycentric terms, one cell at a time. */
export class Quadratics {
  readonly space: Space;
  /** For each node the two vertices between which it lies. A vertex's own are the same. */
  readonly parents: [number, number][];
  readonly edges: EdgeNode[];
  /** Of each node in a cell's mean. */
  readonly shares: number[];
  /** Of the present cell: the gradient of each barycentric coordinate, with two components. */
  readonly slopes = new Float64Array(6);
  /** After `evaluate`. */
  readonly gradient = new Float64Array(2);
  private readonly frame: CellFrame;
  private readonly barycentric = new Float64Array(3);
  private cell = 0;

  constructor(private readonly mesh: Mesh) {
    const element = lagrangeElement(mesh.shape, 2, "lobatto");
    this.space = lagrangeSpace(mesh, element);
    this.frame = new CellFrame(mesh);
    const parents = (this.parents = element.indices.map(
      (index) =>
        [2 - sum(index), ...index].flatMap((times, vertex) => upTo(times).map(() => vertex)) as [
          number,
          number,
        ],
    ));
    this.edges = parents.flatMap(([i, j], node): EdgeNode[] =>
      i === j ? [] : [{ node, ends: [this.nodeAt(i), this.nodeAt(j)], facet: 3 - i - j }],
    );
    const [ofVertex, ofEdge] = mesh.dimension === 1 ? [1 / 6, 2 / 3] : [0, 1 / 3];
    this.shares = parents.map(([i, j]) => (i === j ? ofVertex : ofEdge));
  }

  nodeAt(vertex: number): number {
    return this.parents.findIndex(([i, j]) => i === vertex && j === vertex);
  }

  moveTo(cell: number): this {
    const { frame, slopes } = this;
    const { dimension } = this.mesh;
    this.cell = cell;
    frame.moveTo(cell).differentiate(frame.reference);
    slopes.fill(0);
    for (let k = 1; k <= dimension; k++)
      for (let axis = 0; axis < dimension; axis++) {
        slopes[2 * k + axis] = frame.inverse[(k - 1) * dimension + axis];
        slopes[axis] -= slopes[2 * k + axis];
      }
    return this;
  }

  /** A coordinate of a vertex of the present cell. */
  corner(vertex: number, axis: number): number {
    const { coordinates, cells, dimension } = this.mesh;
    return coordinates[cells[this.cell * (dimension + 1) + vertex] * dimension + axis];
  }

  /** Writes the three coordinates of a node of the present cell. */
  place(node: number, point: Float64Array): Float64Array {
    const [i, j] = this.parents[node];
    for (let axis = 0; axis < this.mesh.dimension; axis++)
      point[axis] = (this.corner(i, axis) + this.corner(j, axis)) / 2;
    return point;
  }

  /** The barycentric coordinates of point q, in an array that the next call overwrites. */
  locate(points: Float64Array, q: number): Float64Array {
    const { barycentric, slopes } = this;
    for (let k = 0; k < 3; k++) {
      barycentric[k] = k === 0 ? 1 : 0;
      for (let axis = 0; axis < this.mesh.dimension; axis++)
        barycentric[k] += slopes[2 * k + axis] * (points[3 * q + axis] - this.corner(0, axis));
    }
    return barycentric;
  }

  /** The function with these values at all nodes, at point q of the present cell. It sets `gradient` too. */
  evaluate(values: Float64Array, points: Float64Array, q: number): number {
    const { parents, slopes, gradient, space } = this;
    const l = this.locate(points, q);
    const level = values[space.dofs[this.cell * parents.length]];
    let value = level;
    gradient.fill(0);
    for (let node = 0; node < parents.length; node++) {
      const i = parents[node][0];
      const j = parents[node][1];
      const height = values[space.dofs[this.cell * parents.length + node]] - level;
      value += height * (i === j ? l[i] * (2 * l[i] - 1) : 4 * l[i] * l[j]);
      for (let axis = 0; axis < 2; axis++)
        gradient[axis] +=
          i === j
            ? height * (4 * l[i] - 1) * slopes[2 * i + axis]
            : 4 * height * (l[i] * slopes[2 * j + axis] + l[j] * slopes[2 * i + axis]);
    }
    return value;
  }
}
