import { dotAt, type Outline, squaredDistance, turn } from "./outline";

const DEGREE = Math.PI / 180;
/** Edges that meet at less than this encroach on each other, unless they are split at equal distances. */
const SHARP = 90 * DEGREE;
/** Well-shaped cells would fill a corner of angle a with a number that grows like 1 / a. */
const NEEDLE = 2 * DEGREE;

/** The angles of a polygon, and what they mean for the splitting of its edges. */
export class Corners {
  /** Inside the domain, at each point. */
  private readonly angles: Float64Array;
  private readonly previous: Int32Array;

  constructor(private readonly outline: Outline) {
    const { coordinates: xy, next, ringOf, starts } = outline;
    this.previous = new Int32Array(outline.count);
    next.forEach((end, edge) => (this.previous[end] = edge));
    const domainOnLeft = starts.slice(1).map((_, ring) => outline.signedArea(ring) > 0 === (ring === 0));
    this.angles = Float64Array.from(this.previous, (before, point) => {
      const sine = turn(xy, point, next[point], before) * (domainOnLeft[ringOf[point]] ? 1 : -1);
      const angle = Math.atan2(sine, dotAt(xy, point, next[point], before));
      return angle < 0 ? angle + 2 * Math.PI : angle;
    });
  }

  /**
   * Where to split the piece of an edge between two vertices, as a fraction of the way from the first.
   * Near a sharp corner that is the roundest distance from it in the piece's middle third, so that both
   * its edges are split alike: the concentric shells of Ruppert (1995), kept up along the whole edge.
   */
  splitOf(edge: number, xy: Float64Array, from: number, to: number, size: number): number {
    const apex = this.apexFor(edge, xy, from, to);
    if (apex === undefined) {
      const pieces = Math.max(2, Math.ceil(Math.sqrt(squaredDistance(xy, from, to)) / size));
      return Math.floor(pieces / 2) / pieces;
    }
    const [start, end] = [from, to].map((vertex) => Math.sqrt(squaredDistance(xy, apex, vertex)));
    const [middle, length] = [(start + end) / 2, Math.abs(end - start)];
    for (let step = 2 ** Math.ceil(Math.log2(length)); ; step /= 2) {
      const distance = Math.round(middle / step) * step;
      if (!(Math.abs(distance - middle) > length / 6)) return (distance - start) / (end - start);
    }
  }

  /**
   * Whether three vertices lie on the two edges of one needle. `edges` gives the edge that each lies on,
   * or begins if it is a point of the outline, and is negative inside the domain.
   */
  inNeedle(vertices: Int32Array, edges: Int32Array): boolean {
    const { next } = this.outline;
    const edge = edges[vertices[0]];
    if (edge < 0 || edges[vertices[1]] < 0 || edges[vertices[2]] < 0) return false;
    return [this.previous[edge], edge, next[edge]].some(
      (apex) =>
        this.angles[apex] < NEEDLE &&
        vertices.every(
          (vertex) =>
            edges[vertex] === apex || edges[vertex] === this.previous[apex] || vertex === next[apex],
        ),
    );
  }

  /** The sharp end of an edge that rules a piece: the one it touches, else the one whose other edge faces it. */
  private apexFor(edge: number, xy: Float64Array, from: number, to: number): number | undefined {
    const { outline } = this;
    const sharp = [edge, outline.next[edge]].filter((end) => this.angles[end] < SHARP - 1e-9);
    if (sharp.length < 2) return sharp[0];
    const touched = sharp.filter((end) => end === from || end === to);
    if (touched.length === 1) return touched[0];
    const facing = [outline.length(this.previous[edge]), outline.length(sharp[1])];
    const widths = sharp.map((end, i) => {
      const distance = Math.sqrt(Math.min(squaredDistance(xy, end, from), squaredDistance(xy, end, to)));
      return distance < facing[i] ? distance * this.angles[end] : Infinity;
    });
    return sharp[widths[0] <= widths[1] ? 0 : 1];
  }
}
