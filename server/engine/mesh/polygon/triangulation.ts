import Constrainautor from "@kninnug/constrainautor";
import Delaunator from "delaunator";
import { type Outline, unresolved } from "./outline";

export const following = (half: number): number => (half % 3 === 2 ? half - 2 : half + 1);
export const preceding = (half: number): number => (half % 3 === 0 ? half + 2 : half - 1);

/** Four points around the scaled outline, so that no edge of it lies on the convex hull. */
const FRAME = [-3, -3, 3, -3, 3, 3, -3, 3];

/**
 * A constrained Delaunay triangulation of a polygon, which takes new points. Triangle t runs
 * anticlockwise through the half-edges 3t, 3t + 1 and 3t + 2. The outline's points keep their numbers.
 */
export class Triangulation {
  readonly coordinates: Float64Array;
  /** The vertex at which each half-edge begins. */
  readonly origins: Int32Array;
  /** The half-edge that runs the other way or, on edge e of the outline, the negative number ~e. */
  readonly twins: Int32Array;
  /** The triangles that were made or changed, for the caller to take. */
  readonly changed: number[] = [];
  vertices: number;
  triangles = 0;
  private readonly suspects: number[] = [];

  /** `capacity` counts triangles. */
  constructor(outline: Outline, capacity: number) {
    // A triangulated polygon has at most two vertices more than triangles; one more place holds a trial point.
    this.coordinates = new Float64Array(2 * (capacity + 3));
    this.coordinates.set(outline.coordinates);
    this.vertices = outline.count;
    this.origins = new Int32Array(3 * capacity);
    this.twins = new Int32Array(3 * capacity);
    this.fill(outline);
    // Delaunator's own test of a circle is not exact.
    for (let half = 0; half < 3 * this.triangles; half++) this.suspects.push(half);
    this.restoreDelaunay();
  }

  /** Puts a point in the place of the next vertex, and gives its number. An insertion makes it a vertex. */
  propose(x: number, y: number): number {
    this.coordinates[2 * this.vertices] = x;
    this.coordinates[2 * this.vertices + 1] = y;
    return this.vertices;
  }

  /** Inserts the proposed point in a triangle. If it lies on an inner edge, a flip removes the flat triangle. */
  insertInside(triangle: number): void {
    const [first, second, third] = [3 * triangle, 3 * this.triangles, 3 * this.triangles + 3];
    this.raise(second, first + 1);
    this.raise(third, first + 2);
    this.raise(first, first);
    this.join(first + 1, second + 2);
    this.join(second + 1, third + 2);
    this.join(third + 1, first + 2);
    this.triangles += 2;
    this.vertices++;
    this.restoreDelaunay();
  }

  /** Inserts the proposed point on a half-edge of the boundary. */
  insertOnBoundary(half: number): void {
    const [added, after, edge] = [3 * this.triangles, following(half), this.twins[half]];
    this.raise(added, after);
    this.origins[after] = this.vertices;
    this.join(added + 1, after);
    this.join(added + 2, edge);
    this.changed.push(Math.floor(half / 3));
    this.suspects.push(preceding(half));
    this.triangles++;
    this.vertices++;
    this.restoreDelaunay();
  }

  /** Whether a point is inside a triangle's circumcircle by more than rounding can explain (Shewchuk 1997). */
  circleHolds(triangle: number, point: number): boolean {
    const { coordinates: xy, origins } = this;
    const [x, y] = [xy[2 * point], xy[2 * point + 1]];
    let [determinant, permanent] = [0, 0];
    for (let half = 3 * triangle; half < 3 * triangle + 3; half++) {
      const [a, b, c] = [2 * origins[half], 2 * origins[following(half)], 2 * origins[preceding(half)]];
      const lift = (xy[a] - x) ** 2 + (xy[a + 1] - y) ** 2;
      const [plus, minus] = [(xy[b] - x) * (xy[c + 1] - y), (xy[c] - x) * (xy[b + 1] - y)];
      determinant += lift * (plus - minus);
      permanent += lift * (Math.abs(plus) + Math.abs(minus));
    }
    return determinant > 8 * Number.EPSILON * permanent;
  }

  /** Keeps the triangles between the frame and the holes. */
  private fill({ coordinates, next, count }: Outline): void {
    const delaunay = new Delaunator(Float64Array.from([...coordinates, ...FRAME]));
    try {
      new Constrainautor(delaunay).constrainAll(Array.from(next, (end, edge) => [edge, end]));
    } catch {
      // The outline is valid, so only rounding in Delaunator can have led here.
      throw unresolved();
    }
    const { triangles: points, halfedges } = delaunay;
    const edgeAlong = (half: number): number => {
      const [from, to] = [points[half], points[following(half)]];
      return next[from] === to ? from : next[to] === from ? to : -1;
    };

    const inside = new Map([[Math.floor(points.indexOf(count) / 3), false]]);
    for (const [triangle, isInside] of inside)
      for (let half = 3 * triangle; half < 3 * triangle + 3; half++) {
        const across = Math.floor(halfedges[half] / 3);
        if (across >= 0 && !inside.has(across)) inside.set(across, isInside !== edgeAlong(half) >= 0);
      }

    // Delaunator's triangles run clockwise, so each half-edge is turned round.
    const places = new Int32Array(points.length).fill(-1);
    for (const [triangle, isInside] of inside) {
      if (!isInside) continue;
      for (let i = 0; i < 3; i++) places[3 * triangle + i] = 3 * this.triangles + 2 - i;
      this.changed.push(this.triangles++);
    }
    places.forEach((place, half) => {
      if (place < 0) return;
      this.origins[place] = points[following(half)];
      this.twins[place] = edgeAlong(half) >= 0 ? ~edgeAlong(half) : places[halfedges[half]];
    });
  }

  /** Writes, from half-edge `first` on, the triangle between the half-edge `base` and the proposed point. */
  private raise(first: number, base: number): void {
    const { origins } = this;
    origins[first] = origins[base];
    origins[first + 1] = origins[following(base)];
    origins[first + 2] = this.vertices;
    this.join(first, this.twins[base]);
    this.changed.push(first / 3);
    this.suspects.push(first);
  }

  private join(half: number, twin: number): void {
    this.twins[half] = twin;
    if (twin >= 0) this.twins[twin] = half;
  }

  /** Lawson's flips. Each lowers the lifted surface for certain, so they end. */
  private restoreDelaunay(): void {
    const { origins, twins, suspects } = this;
    for (let half = suspects.pop(); half !== undefined; half = suspects.pop()) {
      const twin = twins[half];
      if (twin < 0) continue;
      const [before, twinBefore] = [preceding(half), preceding(twin)];
      if (!this.circleHolds(Math.floor(twin / 3), origins[before])) continue;
      origins[half] = origins[twinBefore];
      origins[twin] = origins[before];
      this.join(half, twins[twinBefore]);
      this.join(twin, twins[before]);
      this.join(before, twinBefore);
      this.changed.push(Math.floor(half / 3), Math.floor(twin / 3));
      suspects.push(half, following(half), twin, following(twin));
    }
  }
}
