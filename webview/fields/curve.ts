import type { FieldMesh } from "./mesh";
import type { Sampler } from "./sampler";
import type { Hit } from "./view";

export type CurvePoint = [position: number, value: number];

/** The cells of a mesh of intervals, from left to right. Positions are in view units. */
export class Curve {
  private readonly mesh: FieldMesh;
  private readonly order: Int32Array;

  constructor(mesh: FieldMesh) {
    this.mesh = mesh;
    this.order = Int32Array.from({ length: mesh.cellCount }, (_, cell) => cell).sort(
      (a, b) => this.left(a) - this.left(b),
    );
  }

  locate(position: number): Hit | undefined {
    const cell = this.order.at(this.firstReaching(position));
    if (cell === undefined || this.left(cell) > position) return undefined;
    return { cell, reference: [this.reference(cell, position), 0, 0] };
  }

  /** The vertices between two positions, or none if there are more than `most`. */
  vertices(from: number, to: number, most: number): number[] {
    const cells = this.visible(from, to);
    if (cells.length > most) return [];
    return [...new Set([...cells].flatMap((cell) => [this.left(cell), this.right(cell)]))].filter(
      (x) => x >= from && x <= to,
    );
  }

  /** A polyline good for `pixels` columns. A column with many samples keeps its extremes, so no spike is lost. */
  trace(sampler: Sampler, from: number, to: number, pixels: number): CurvePoint[] {
    const columns = new Columns(from, (to - from) / pixels);
    const { order, values } = sampler.field;
    let reached = Infinity;
    for (const cell of this.visible(from, to)) {
      const start = Math.max(from, this.left(cell));
      const end = Math.min(to, this.right(cell));
      if (start > reached) columns.add(reached, NaN);
      reached = end;
      const steps = Math.floor((end - start) / columns.width);
      if (steps === 0) {
        for (let i = 0; i <= order; i++) columns.add(start, values[cell * sampler.perCell + i]);
        continue;
      }
      for (let step = 0; step <= steps; step++) {
        const position = start + ((end - start) * step) / steps;
        columns.add(position, sampler.at(cell, this.reference(cell, position)));
      }
    }
    return columns.finish();
  }

  private visible(from: number, to: number): Int32Array {
    const cells = this.order.subarray(this.firstReaching(from), this.firstReaching(to) + 1);
    return cells.length > 0 && this.left(cells[cells.length - 1]) > to ? cells.subarray(0, -1) : cells;
  }

  private firstReaching(position: number): number {
    let [low, high] = [0, this.order.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.right(this.order[middle]) < position) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private reference(cell: number, position: number): number {
    const origin = this.mesh.corner(cell, 0, 0);
    return (position - origin) / (this.mesh.corner(cell, 1, 0) - origin);
  }

  private left(cell: number): number {
    return Math.min(this.mesh.corner(cell, 0, 0), this.mesh.corner(cell, 1, 0));
  }

  private right(cell: number): number {
    return Math.max(this.mesh.corner(cell, 0, 0), this.mesh.corner(cell, 1, 0));
  }
}

/** Thins points, given from left to right, to the first, least, greatest and last of each column (Jugel et al. 2014). */
class Columns {
  readonly width: number;
  private readonly origin: number;
  private readonly points: CurvePoint[] = [];
  private column = NaN;
  private position = 0;
  private first = 0;
  private least = 0;
  private greatest = 0;
  private last = 0;

  constructor(origin: number, width: number) {
    this.origin = origin;
    this.width = width;
  }

  add(position: number, value: number): void {
    const column = Math.floor((position - this.origin) / this.width);
    if (column !== this.column) {
      this.finish();
      this.column = column;
      this.position = position;
      this.first = this.least = this.greatest = value;
    }
    this.least = Math.min(this.least, value);
    this.greatest = Math.max(this.greatest, value);
    this.last = value;
  }

  finish(): CurvePoint[] {
    if (Number.isNaN(this.column)) return this.points;
    const { position, first, least, greatest, last } = this;
    for (const value of least === greatest ? [first] : [first, least, greatest, last])
      this.points.push([position, value]);
    return this.points;
  }
}
