import { Corners } from "./corners";
import { dotAt, type Outline, squaredDistance, turn } from "./outline";
import { following, preceding, Triangulation } from "./triangulation";
import { RESOLUTION } from "./validity";

/** Above the promised 20 degrees, and below the 20.7 up to which Ruppert's proof of termination holds. */
const LEAST_SINE = Math.sin((20.5 * Math.PI) / 180);
/** Nothing shorter is split, since rounding would move the new point by a fair part of it. */
const SHORTEST = RESOLUTION / 256;
const INTERIOR = -1;

/**
 * Delaunay refinement (Ruppert 1995). A piece of the boundary is split if a vertex lies in its diametral
 * circle. A thin or large triangle gets a vertex at its circumcentre, unless that would lie in such a circle.
 */
export class Refiner {
  readonly mesh: Triangulation;
  private readonly corners: Corners;
  /** The edge of the outline that each vertex lies on or begins, or INTERIOR. */
  private readonly edges: Int32Array;
  /** Triangles to look at. Those on the boundary are first looked at for their pieces of it. */
  private readonly onBoundary: number[] = [];
  private waiting: number[] = [];
  private readonly isWaiting: Uint8Array;
  private readonly longest: number;

  constructor(
    outline: Outline,
    size: number,
    private readonly capacity: number,
  ) {
    this.mesh = new Triangulation(outline, capacity);
    this.corners = new Corners(outline);
    this.edges = new Int32Array(capacity + 3).map((_, vertex) =>
      vertex < outline.count ? vertex : INTERIOR,
    );
    this.isWaiting = new Uint8Array(capacity);
    // An edge of exactly `size` is not split for a rounding error.
    this.longest = size * (1 + 1e-9);
  }

  /** False if the triangles would pass the capacity. */
  run(): boolean {
    let round: number[] = [];
    while (this.mesh.triangles + 2 <= this.capacity) {
      this.takeChanges();
      const bordering = this.onBoundary.pop();
      if (bordering !== undefined) {
        this.clearBoundary(bordering);
        continue;
      }
      if (round.length === 0) [round, this.waiting] = [this.waiting.reverse(), round];
      const triangle = round.pop();
      if (triangle === undefined) return true;
      this.isWaiting[triangle] = 0;
      if (this.isBad(triangle)) this.improve(triangle);
    }
    return false;
  }

  private takeChanges(): void {
    const { changed, twins } = this.mesh;
    for (let triangle = changed.pop(); triangle !== undefined; triangle = changed.pop()) {
      if (Math.min(twins[3 * triangle], twins[3 * triangle + 1], twins[3 * triangle + 2]) < 0)
        this.onBoundary.push(triangle);
      if (!this.isWaiting[triangle]) this.waiting.push(triangle);
      this.isWaiting[triangle] = 1;
    }
  }

  private clearBoundary(triangle: number): void {
    const { origins, twins } = this.mesh;
    for (let half = 3 * triangle; half < 3 * triangle + 3; half++) {
      if (twins[half] >= 0) continue;
      const due =
        this.squaredLength(half) > this.longest ** 2 || this.encroaches(origins[preceding(half)], half);
      if (due && this.split(half)) return;
    }
  }

  private squaredLength(half: number): number {
    const { coordinates, origins } = this.mesh;
    return squaredDistance(coordinates, origins[half], origins[following(half)]);
  }

  /** A point on the circle up to rounding does not encroach: right angles are common. */
  private encroaches(point: number, half: number): boolean {
    const { coordinates, origins } = this.mesh;
    const product = dotAt(coordinates, point, origins[half], origins[following(half)]);
    return product < -4 * Number.EPSILON * Math.sqrt(this.squaredLength(half));
  }

  private split(half: number): boolean {
    if (this.squaredLength(half) < SHORTEST ** 2) return false;
    const { mesh } = this;
    const xy = mesh.coordinates;
    const [from, to, edge] = [mesh.origins[half], mesh.origins[following(half)], ~mesh.twins[half]];
    const fraction = this.corners.splitOf(edge, xy, from, to, this.longest);
    const vertex = mesh.propose(
      xy[2 * from] + fraction * (xy[2 * to] - xy[2 * from]),
      xy[2 * from + 1] + fraction * (xy[2 * to + 1] - xy[2 * from + 1]),
    );
    if (turn(xy, from, vertex, mesh.origins[preceding(half)]) <= 0) return false;
    if (turn(xy, vertex, to, mesh.origins[preceding(half)]) <= 0) return false;
    this.edges[vertex] = edge;
    mesh.insertOnBoundary(half);
    return true;
  }

  private isBad(triangle: number): boolean {
    const { coordinates, origins, twins } = this.mesh;
    const first = 3 * triangle;
    let shortest = first;
    for (let half = first; half < first + 3; half++) {
      if (this.squaredLength(half) > this.longest ** 2) return true;
      if (this.squaredLength(half) < this.squaredLength(shortest)) shortest = half;
    }
    const [after, before] = [following(shortest), preceding(shortest)];
    const twiceArea = turn(coordinates, origins[first], origins[first + 1], origins[first + 2]);
    if (twiceArea ** 2 >= LEAST_SINE ** 2 * this.squaredLength(after) * this.squaredLength(before))
      return false;
    const isCorner = twins[after] < 0 && twins[before] < 0;
    if (isCorner || this.squaredLength(shortest) < SHORTEST ** 2) return false;
    return this.isFlat(first) || !this.corners.inNeedle(origins.subarray(first, first + 3), this.edges);
  }

  /** Whether an angle is above 120 degrees. Unlike a small one, it spoils the approximation of gradients. */
  private isFlat(first: number): boolean {
    return [first, first + 1, first + 2].some((half) => {
      const [a, b] = [this.squaredLength(following(half)), this.squaredLength(preceding(half))];
      return this.squaredLength(half) > a + b + Math.sqrt(a * b);
    });
  }

  /** Searches the triangles whose circles hold the circumcentre, for its place and for pieces in its way. */
  private improve(triangle: number): void {
    const { mesh } = this;
    const { coordinates, origins, twins } = mesh;
    const centre = this.proposeCircumcentre(triangle);
    const cavity = [triangle];
    let [host, hostDepth] = [triangle, -Infinity];
    for (const member of cavity) {
      let depth = Infinity;
      for (let half = 3 * member; half < 3 * member + 3; half++) {
        const height = turn(coordinates, origins[half], origins[following(half)], centre);
        depth = Math.min(depth, height / Math.sqrt(this.squaredLength(half)));
        const across = Math.floor(twins[half] / 3);
        if (across >= 0) {
          if (!cavity.includes(across) && mesh.circleHolds(across, centre)) cavity.push(across);
        } else if (height <= 0 || this.encroaches(centre, half)) {
          if (this.split(half)) mesh.changed.push(triangle);
          return;
        }
      }
      if (depth > hostDepth) [host, hostDepth] = [member, depth];
    }
    if (hostDepth > -4 * Number.EPSILON) mesh.insertInside(host);
  }

  private proposeCircumcentre(triangle: number): number {
    const { coordinates: xy, origins } = this.mesh;
    const [a, b, c] = [origins[3 * triangle], origins[3 * triangle + 1], origins[3 * triangle + 2]];
    const [x, y, divisor] = [xy[2 * a], xy[2 * a + 1], 2 * turn(xy, a, b, c)];
    const [toB, toC] = [squaredDistance(xy, a, b), squaredDistance(xy, a, c)];
    return this.mesh.propose(
      x + (toB * (xy[2 * c + 1] - y) - toC * (xy[2 * b + 1] - y)) / divisor,
      y + (toC * (xy[2 * b] - x) - toB * (xy[2 * c] - x)) / divisor,
    );
  }
}
