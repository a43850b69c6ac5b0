// Acute triangles for a grid of boxes. Splitting at edge midpoints keeps their angles.
import { shareable } from "../linalg/shareable";
import { cellCount, type Mesh, NO_GROUP, vertexCount } from "./mesh";
import { facetsOf } from "./topology";

export const ACUTE_TRIANGLES = 14;

/** Of a box: its corners 0 to 3 in tensor order, the midpoints of its left, right, bottom and top, and four inner points. */
// prettier-ignore
const PATTERN = [
  0, 6, 8,  6, 10, 8,  6, 1, 10,  1, 5, 10,  5, 9, 10,  5, 3, 9,  3, 7, 9,
  7, 11, 9,  7, 2, 11,  2, 4, 11,  4, 8, 11,  4, 0, 8,  8, 10, 11,  10, 9, 11,
];

/** The points 8 and 10 in a square, and in a box sqrt(2) times as wide as high. No angle between passes 82 degrees. */
const IN_SQUARE = [0.3, 0.3, 0.625, 0.375];
const IN_OBLONG = [0.41, 0.35, 0.57, 0.38];

/** The boxes along each axis once each oblong is cut into pieces whose sides differ by at most sqrt(2). */
export function nearSquares(extents: [number, number][], boxes: number[]): number[] {
  const sides = extents.map(([low, high], axis) => (high - low) / boxes[axis]);
  return boxes.map((count, axis) => {
    const ratio = sides[axis] / sides[1 - axis];
    const fewer = Math.floor(ratio);
    return count * (ratio <= 1 ? 1 : ratio ** 2 <= fewer * (fewer + 1) ? fewer : fewer + 1);
  });
}

/** The points 8 to 11, in a box's own coordinates. */
function innerPoints(width: number, height: number): number[][] {
  const stretch = 2 * Math.abs(Math.log2(width / height));
  const [a, b, c, d] = IN_SQUARE.map((value, i) => value + stretch * (IN_OBLONG[i] - value));
  // A tall box has the pattern of a wide one, mirrored in its diagonal.
  const [p, q, r, s] = width >= height ? [a, b, c, d] : [b, a, 1 - d, 1 - c];
  return [
    [p, q],
    [1 - p, 1 - q],
    [r, s],
    [1 - r, 1 - s],
  ];
}

/** Cuts the equal near-squares of a grid that starts at `origin`. Neighbours mirror each other. */
export function cutIntoAcute(grid: Mesh, origin: number[], sides: number[]): Mesh {
  const edges = facetsOf(grid);
  const [boxes, corners] = [cellCount(grid), vertexCount(grid)];
  const coordinates = shareable(Float64Array, 2 * (corners + edges.count + 4 * boxes));
  coordinates.set(grid.coordinates);
  const cells = shareable(Int32Array, 3 * ACUTE_TRIANGLES * boxes);
  const inner = innerPoints(sides[0], sides[1]);
  const points = new Int32Array(12);
  const flipped = new Int32Array(2);
  for (let box = 0, at = 0; box < boxes; box++) {
    const [first, last] = [grid.cells[4 * box], grid.cells[4 * box + 3]];
    for (let axis = 0; axis < 2; axis++) {
      const [low, high] = [coordinates[2 * first + axis], coordinates[2 * last + axis]];
      const flip = (flipped[axis] = 1 - (Math.round((low - origin[axis]) / sides[axis]) % 2));
      for (let edge = 0; edge < 4; edge++) {
        const vertex = corners + edges.ofCell[4 * box + edge];
        coordinates[2 * vertex + axis] = edge >> 1 !== axis ? (low + high) / 2 : edge & 1 ? high : low;
        if (edge >> 1 === axis) points[4 + (edge ^ flip)] = vertex;
      }
      for (let k = 0; k < 4; k++) {
        points[8 + k] = corners + edges.count + 4 * box + k;
        coordinates[2 * points[8 + k] + axis] =
          low + (high - low) * (flip ? 1 - inner[k][axis] : inner[k][axis]);
      }
    }
    for (let k = 0; k < 4; k++) points[k] = grid.cells[4 * box + (k ^ flipped[0] ^ (2 * flipped[1]))];
    for (let p = 0; p < PATTERN.length; p += 3, at += 3) {
      const [a, b, c] = [points[PATTERN[p]], points[PATTERN[p + 1]], points[PATTERN[p + 2]]];
      cells[at] = Math.min(a, b, c);
      cells[at + 2] = Math.max(a, b, c);
      cells[at + 1] = a + b + c - cells[at] - cells[at + 2];
    }
  }
  const taggedFacets = new Int32Array(2 * grid.taggedFacets.length);
  for (let tagged = 0; tagged < grid.facetGroups.length; tagged++) {
    const ends = grid.taggedFacets.subarray(2 * tagged, 2 * tagged + 2);
    const middle = corners + edges.find(ends);
    taggedFacets.set([ends[0], middle, ends[1], middle], 4 * tagged);
  }
  return {
    ...grid,
    shape: "triangle",
    coordinates,
    cells,
    cellGroups: shareable(Int32Array, ACUTE_TRIANGLES * boxes).fill(NO_GROUP),
    taggedFacets,
    facetGroups: Int32Array.from(
      { length: taggedFacets.length / 2 },
      (_, half) => grid.facetGroups[half >> 1],
    ),
  };
}
