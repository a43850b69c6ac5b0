import { capitalized, distanceToSegment, type Outline, PolygonFault, ringLabel, turn } from "./outline";

/** Parts that are closer than this, over the largest coordinate, leave fp64 no room for cells between them. */
export const RESOLUTION = 1e-11;

/** Throws unless the rings are simple and apart, with every hole in the domain. */
export function checkOutline(outline: Outline): void {
  for (let ring = 0; ring < outline.rings; ring++) checkPoints(outline, ring);
  checkEdges(outline);
  for (let hole = 1; hole < outline.rings; hole++) checkHole(outline, hole);
}

function checkPoints(outline: Outline, ring: number): void {
  const [start, end] = outline.starts.slice(ring);
  if (end - start < 3) {
    const message = `${ringLabel(ring)} needs at least 3 different points, and has ${end - start}.`;
    throw new PolygonFault(capitalized(message), ring);
  }
  for (let edge = start; edge < end; edge++) {
    const [length, next] = [outline.length(edge), outline.next[edge]];
    if (length > RESOLUTION) continue;
    const points = `points ${outline.numberOf(edge)} and ${outline.numberOf(next)} of ${ringLabel(ring)}`;
    const fault = length === 0 ? "are both" : "are too close for fp64 to mesh, at";
    const message = `${points} ${fault} ${outline.placeOf(edge)}, so edge ${outline.numberOf(edge)} has no length. Remove one of them.`;
    throw outline.faultAt(Math.max(edge, next), message);
  }
}

/** Sweeps along x, so that only edges that overlap there are compared. */
function checkEdges(outline: Outline): void {
  const { next } = outline;
  const left = Float64Array.from(next, (end, edge) => Math.min(outline.x(edge), outline.x(end)));
  const order = Int32Array.from(next.keys()).sort((a, b) => left[a] - left[b] || a - b);
  order.forEach((edge, rank) => {
    const right = Math.max(outline.x(edge), outline.x(next[edge])) + RESOLUTION;
    for (let i = rank + 1; i < order.length && left[order[i]] <= right; i++) {
      const [first, second] = [Math.min(edge, order[i]), Math.max(edge, order[i])];
      const contact = contactOf(outline, first, second);
      if (!contact) continue;
      const cure = cureFor(outline.ringOf[first], outline.ringOf[second], contact);
      const message = `${outline.edgeLabel(second)}, ${contact} ${outline.edgeLabel(first)}. ${cure}`;
      throw outline.faultAt(second, message);
    }
  });
}

type Contact = "crosses" | "touches" | "runs back along";

function contactOf({ coordinates: xy, next }: Outline, a: number, b: number): Contact | undefined {
  if (reaches(xy, next, a, b) || reaches(xy, next, b, a))
    return next[a] === b || next[b] === a ? "runs back along" : "touches";
  return next[a] !== b && next[b] !== a && straddles(xy, next, a, b) && straddles(xy, next, b, a)
    ? "crosses"
    : undefined;
}

/** Whether an end of edge a lies on edge b, without being one of its ends. */
function reaches(xy: Float64Array, next: Int32Array, a: number, b: number): boolean {
  return (
    (a !== next[b] && distanceToSegment(xy, a, b, next[b]) <= RESOLUTION) ||
    (next[a] !== b && distanceToSegment(xy, next[a], b, next[b]) <= RESOLUTION)
  );
}

/** Whether the ends of edge a lie on different sides of edge b's line. Ends on the line up to rounding do not. */
function straddles(xy: Float64Array, next: Int32Array, a: number, b: number): boolean {
  const [from, to] = [turn(xy, b, next[b], a), turn(xy, b, next[b], next[a])];
  const length = Math.abs(xy[2 * b] - xy[2 * next[b]]) + Math.abs(xy[2 * b + 1] - xy[2 * next[b] + 1]);
  return from * to < 0 && Math.min(Math.abs(from), Math.abs(to)) > 16 * Number.EPSILON * length;
}

function cureFor(firstRing: number, secondRing: number, contact: Contact): string {
  if (firstRing !== secondRing)
    return firstRing === 0
      ? "Move the hole inside the outline, or make it a notch of the outline."
      : "Move the holes apart, or join them into one.";
  return contact === "crosses"
    ? "List the points in their order along the boundary."
    : "List each point once, and give every slit and neck a width.";
}

function checkHole(outline: Outline, hole: number): void {
  const point = outline.starts[hole];
  const label = `Hole ${hole}, which begins at ${outline.placeOf(point)},`;
  if (!encloses(outline, 0, point))
    throw new PolygonFault(`${label} is not inside the outline. Move it there, or remove it.`, hole);
  for (let other = 1; other < outline.rings; other++)
    if (other !== hole && encloses(outline, other, point))
      throw new PolygonFault(`${label} lies inside hole ${other}. Remove one of them.`, hole);
}

/** By the parity of the edges that a ray towards growing x meets. */
function encloses(outline: Outline, ring: number, point: number): boolean {
  let inside = false;
  for (let edge = outline.starts[ring]; edge < outline.starts[ring + 1]; edge++) {
    const end = outline.next[edge];
    const rises = outline.y(end) > outline.y(point);
    if (rises === outline.y(edge) > outline.y(point)) continue;
    if (rises === turn(outline.coordinates, edge, end, point) > 0) inside = !inside;
  }
  return inside;
}
