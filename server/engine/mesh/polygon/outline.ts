import type { MeshPart } from "../mesh";
import { MeshFault, placeLabel } from "../mesh-fault";

export type Point = [number, number];

/** A fault that begins at a point of a ring. Ring 0 is the outline, and the others are the holes. */
export class PolygonFault extends MeshFault {
  constructor(
    message: string,
    readonly ring = 0,
    readonly point?: number,
  ) {
    super(message);
  }
}

export const unresolved = (): PolygonFault =>
  new PolygonFault(
    "This polygon has details that are too fine for fp64 to mesh. Remove points that nearly coincide, or move it nearer the origin.",
  );

/** The rings of a polygon in one numbering: edge i runs from point i to point `next[i]`. */
export class Outline {
  readonly count: number;
  /** A power of two, which takes every coordinate into [-1, 1] without rounding it. */
  readonly scale: number;
  /** Scaled. */
  readonly coordinates: Float64Array;
  readonly next: Int32Array;
  readonly ringOf: Int32Array;
  /** The first point of each ring, and then `count`. */
  readonly starts = [0];

  constructor(rings: Point[][]) {
    const open = rings.map((ring) => (isClosed(ring) ? ring.slice(0, -1) : ring));
    const numbers = open.flat(2);
    const largest = numbers.reduce((most, number) => Math.max(most, Math.abs(number)), 1e-300);
    this.count = numbers.length / 2;
    this.scale = 2 ** -Math.ceil(Math.log2(largest));
    this.coordinates = Float64Array.from(numbers, (number) => number * this.scale);
    this.next = new Int32Array(this.count);
    this.ringOf = new Int32Array(this.count);
    open.forEach(({ length }, ring) => {
      const start = this.starts[ring];
      for (let i = 0; i < length; i++) this.next[start + i] = start + ((i + 1) % length);
      this.ringOf.fill(ring, start, start + length);
      this.starts.push(start + length);
    });
  }

  get rings(): number {
    return this.starts.length - 1;
  }

  x(point: number): number {
    return this.coordinates[2 * point];
  }

  y(point: number): number {
    return this.coordinates[2 * point + 1];
  }

  length(edge: number): number {
    return Math.hypot(this.x(this.next[edge]) - this.x(edge), this.y(this.next[edge]) - this.y(edge));
  }

  /** Positive if the ring runs anticlockwise. */
  signedArea(ring: number): number {
    const first = this.starts[ring];
    let twice = 0;
    for (let point = first; point < this.starts[ring + 1]; point++)
      twice += turn(this.coordinates, first, point, this.next[point]);
    return twice / 2;
  }

  /** Each edge of the outline is a group, and so is each hole. */
  groupOf(edge: number): number {
    return this.ringOf[edge] === 0 ? edge : this.starts[1] + this.ringOf[edge] - 1;
  }

  sides(): MeshPart[] {
    const edges = Array.from({ length: this.starts[1] }, (_, edge) => edge);
    const holes = this.starts.slice(1, -1).map((edge) => this.groupOf(edge));
    return [
      { name: "outline", groups: edges },
      ...(holes.length > 0 ? [{ name: "holes", groups: holes }] : []),
      ...holes.map((group, hole) => ({ name: `hole${hole + 1}`, groups: [group] })),
      ...edges.map((edge) => ({ name: `edge${edge + 1}`, tag: edge + 1, groups: [edge] })),
    ];
  }

  /** Counted from 1 within its ring. */
  numberOf(point: number): number {
    return point - this.starts[this.ringOf[point]] + 1;
  }

  placeOf(point: number): string {
    return placeLabel([this.x(point) / this.scale, this.y(point) / this.scale]);
  }

  edgeLabel(edge: number): string {
    const ends = `from ${this.placeOf(edge)} to ${this.placeOf(this.next[edge])}`;
    return `edge ${this.numberOf(edge)} of ${ringLabel(this.ringOf[edge])}, ${ends}`;
  }

  faultAt(point: number, message: string): PolygonFault {
    return new PolygonFault(capitalized(message), this.ringOf[point], this.numberOf(point) - 1);
  }
}

const isClosed = (ring: Point[]): boolean =>
  ring.length > 1 && ring[0].every((coordinate, axis) => coordinate === ring[ring.length - 1][axis]);

export const ringLabel = (ring: number): string => (ring === 0 ? "the outline" : `hole ${ring}`);
export const capitalized = (text: string): string => text[0].toUpperCase() + text.slice(1);

/** Twice the area of the triangle of three points: positive if they run anticlockwise. */
export function turn(xy: Float64Array, a: number, b: number, c: number): number {
  const [x, y] = [xy[2 * a], xy[2 * a + 1]];
  return (xy[2 * b] - x) * (xy[2 * c + 1] - y) - (xy[2 * b + 1] - y) * (xy[2 * c] - x);
}

export function squaredDistance(xy: Float64Array, a: number, b: number): number {
  return (xy[2 * b] - xy[2 * a]) ** 2 + (xy[2 * b + 1] - xy[2 * a + 1]) ** 2;
}

/** The product of the vectors from `apex` to a and to b: negative if the angle there is obtuse. */
export function dotAt(xy: Float64Array, apex: number, a: number, b: number): number {
  const [x, y] = [xy[2 * apex], xy[2 * apex + 1]];
  return (xy[2 * a] - x) * (xy[2 * b] - x) + (xy[2 * a + 1] - y) * (xy[2 * b + 1] - y);
}

/** From a point to the segment between a and b. */
export function distanceToSegment(xy: Float64Array, point: number, a: number, b: number): number {
  if (dotAt(xy, a, b, point) <= 0) return Math.sqrt(squaredDistance(xy, a, point));
  if (dotAt(xy, b, a, point) <= 0) return Math.sqrt(squaredDistance(xy, b, point));
  return Math.abs(turn(xy, a, b, point)) / Math.sqrt(squaredDistance(xy, a, b));
}
