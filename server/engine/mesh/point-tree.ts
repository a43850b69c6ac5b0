const LEAF = 8;

/** A k-d tree, stored as an order of the points: the middle one of each range splits it. */
export class PointTree {
  private readonly order: Int32Array;
  private readonly axes: Uint8Array;

  constructor(
    private readonly coordinates: Float64Array,
    private readonly dimension: number,
  ) {
    this.order = new Int32Array(coordinates.length / dimension).map((_, point) => point);
    this.axes = new Uint8Array(this.order.length);
    this.arrange(0, this.order.length);
  }

  /** Visits every point in a box, given as the limits of each axis, and a few around it. */
  visitNear(box: Float64Array, visit: (point: number) => void, start = 0, end = this.order.length): void {
    if (end - start <= LEAF) {
      for (let i = start; i < end; i++) visit(this.order[i]);
      return;
    }
    const middle = (start + end) >> 1;
    const axis = this.axes[middle];
    const cut = this.coordinates[this.order[middle] * this.dimension + axis];
    visit(this.order[middle]);
    if (box[2 * axis] <= cut) this.visitNear(box, visit, start, middle);
    if (box[2 * axis + 1] >= cut) this.visitNear(box, visit, middle + 1, end);
  }

  private arrange(start: number, end: number): void {
    if (end - start <= LEAF) return;
    const { dimension, coordinates } = this;
    const range = this.order.subarray(start, end);
    const spreads = Array.from({ length: dimension }, (_, axis) => {
      let [low, high] = [Infinity, -Infinity];
      for (const point of range) {
        low = Math.min(low, coordinates[point * dimension + axis]);
        high = Math.max(high, coordinates[point * dimension + axis]);
      }
      return high - low;
    });
    const axis = spreads.indexOf(Math.max(...spreads));
    range.sort((a, b) => coordinates[a * dimension + axis] - coordinates[b * dimension + axis]);
    const middle = (start + end) >> 1;
    this.axes[middle] = axis;
    this.arrange(start, middle);
    this.arrange(middle + 1, end);
  }
}
