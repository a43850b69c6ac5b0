import type { Cells } from "./geometry";

const LEAF = 8;

/** A k-d tree of some vertices, stored as their order: the middle one of each range splits it. */
export class VertexTree {
  private readonly axes: Uint8Array;

  constructor(
    private readonly mesh: Cells,
    private readonly vertices: Int32Array,
  ) {
    this.axes = new Uint8Array(vertices.length);
    this.arrange(0, vertices.length);
  }

  /** Visits every vertex in a box, given as the limits of each axis, and a few around it. */
  visitNear(box: Float64Array, visit: (vertex: number) => void, start = 0, end = this.vertices.length): void {
    if (end - start <= LEAF) {
      for (let i = start; i < end; i++) visit(this.vertices[i]);
      return;
    }
    const middle = (start + end) >> 1;
    const axis = this.axes[middle];
    const cut = this.mesh.coordinates[this.vertices[middle] * this.mesh.dimension + axis];
    visit(this.vertices[middle]);
    if (box[2 * axis] <= cut) this.visitNear(box, visit, start, middle);
    if (box[2 * axis + 1] >= cut) this.visitNear(box, visit, middle + 1, end);
  }

  private arrange(start: number, end: number): void {
    if (end - start <= LEAF) return;
    const { dimension, coordinates } = this.mesh;
    const range = this.vertices.subarray(start, end);
    const spreads = Array.from({ length: dimension }, (_, axis) => {
      const values = Float64Array.from(range, (vertex) => coordinates[vertex * dimension + axis]);
      return values.reduce((a, b) => Math.max(a, b)) - values.reduce((a, b) => Math.min(a, b));
    });
    const axis = spreads.indexOf(Math.max(...spreads));
    range.sort((a, b) => coordinates[a * dimension + axis] - coordinates[b * dimension + axis]);
    const middle = (start + end) >> 1;
    this.axes[middle] = axis;
    this.arrange(start, middle);
    this.arrange(middle + 1, end);
  }
}
