import { boundingBox } from "../geometry";
import { type Mesh, NO_GROUP } from "../mesh";
import { Outline, type Point, PolygonFault, turn, unresolved } from "./outline";
import { Refiner } from "./refiner";
import { following, type Triangulation } from "./triangulation";
import { checkOutline } from "./validity";

export { type Point, PolygonFault };

export interface PolygonMesh {
  mesh: Mesh;
  /** How often its cells must still be split at their edge midpoints to reach the size. */
  splits: number;
}

/** A size that asks for more cells is reached by splitting a coarser mesh, which a check need not do. */
const MOST_FOR_SIZE = 20_000;
/** The most triangles that the shape itself may call for. */
const CAPACITY = 200_000;
/** Measured on large meshes. */
const CELLS_PER_SQUARE = 4.7;
const DEFAULT_DIVISIONS = 8;
const REMEMBERED = 8;

const recent = new Map<string, PolygonMesh | PolygonFault>();

/** Meshes the first ring less the others. Equal arguments give the same object, which later stages cache by. */
export function meshPolygon(rings: Point[][], size?: number): PolygonMesh | PolygonFault {
  const key = JSON.stringify([rings, size]);
  const result = recent.get(key) ?? attempt(rings, size);
  recent.delete(key);
  recent.set(key, result);
  if (recent.size > REMEMBERED) recent.delete(recent.keys().next().value as string);
  return result;
}

function attempt(rings: Point[][], size?: number): PolygonMesh | PolygonFault {
  try {
    const outline = new Outline(rings);
    checkOutline(outline);
    return triangulate(outline, size === undefined ? defaultSize(outline) : size * outline.scale);
  } catch (thrown) {
    if (thrown instanceof PolygonFault) return thrown;
    throw thrown;
  }
}

function defaultSize({ coordinates }: Outline): number {
  return Math.max(...boundingBox(coordinates, 2).map(([low, high]) => high - low)) / DEFAULT_DIVISIONS;
}

function triangulate(outline: Outline, size: number): PolygonMesh {
  let area = Math.abs(outline.signedArea(0));
  for (let hole = 1; hole < outline.rings; hole++) area -= Math.abs(outline.signedArea(hole));
  const perimeter = outline.next.reduce((sum, _, edge) => sum + outline.length(edge), 0);
  let [coarse, splits] = [Math.max(size, Number.MIN_VALUE), 0];
  for (; (CELLS_PER_SQUARE * area) / coarse ** 2 + perimeter / coarse > MOST_FOR_SIZE; splits++) coarse *= 2;

  const refiner = new Refiner(outline, coarse, CAPACITY);
  if (!refiner.run()) throw tooNarrow(outline, refiner.mesh);
  return { mesh: meshOf(outline, refiner.mesh), splits };
}

/** Blames the two edges that were split most often. */
function tooNarrow(outline: Outline, { twins, triangles }: Triangulation): PolygonFault {
  const pieces = new Int32Array(outline.count);
  for (const twin of twins.subarray(0, 3 * triangles)) if (twin < 0) pieces[~twin]++;
  const [first, second] = [...pieces.keys()]
    .sort((a, b) => pieces[b] - pieces[a])
    .slice(0, 2)
    .sort((a, b) => a - b);
  const where = `along ${outline.edgeLabel(first)}, and ${outline.edgeLabel(second)}`;
  const need = `more than ${CAPACITY.toLocaleString("en")} well-shaped triangles`;
  return outline.faultAt(first, `The domain is so narrow ${where}, that it needs ${need}. Widen it there.`);
}

function meshOf(outline: Outline, { coordinates, origins, twins, vertices, triangles }: Triangulation): Mesh {
  const cells = origins.slice(0, 3 * triangles);
  const taggedFacets: number[] = [];
  const facetGroups: number[] = [];
  for (let half = 0; half < cells.length; half++) {
    if (twins[half] >= 0) continue;
    const [from, to] = [origins[half], origins[following(half)]];
    taggedFacets.push(Math.min(from, to), Math.max(from, to));
    facetGroups.push(outline.groupOf(~twins[half]));
  }
  for (let first = 0; first < cells.length; first += 3) {
    if (!(turn(coordinates, cells[first], cells[first + 1], cells[first + 2]) > 0)) throw unresolved();
    cells.subarray(first, first + 3).sort();
  }
  return {
    shape: "triangle",
    dimension: 2,
    coordinates: coordinates.slice(0, 2 * vertices).map((coordinate) => coordinate / outline.scale),
    cells,
    cellGroups: new Int32Array(triangles).fill(NO_GROUP),
    taggedFacets: Int32Array.from(taggedFacets),
    facetGroups: Int32Array.from(facetGroups),
    regions: [],
    sides: outline.sides(),
  };
}
