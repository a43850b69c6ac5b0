import { cellCentre, cellDiameter, Corner } from "./geometry";
import { buildLattice, latticeOf } from "./lattice";
import { cellCount, isSimplex, type Mesh, type MeshPlan, verticesPerCell } from "./mesh";

/** Boxes are measured at their corners, and their children are taken to be like them. */
export interface MeshQuality {
  /** In degrees, between two facets of a cell. Absent in one dimension. */
  leastAngle?: number;
  /** The largest 2-norm condition number of a cell's Jacobian. */
  worstCondition: number;
  /** The cell that has it or is split into one that has it, counted from 0 before refinement. */
  worstCell: { index: number; centre: number[] };
  leastDiameter: number;
  largestDiameter: number;
}

/** Refining a simplex yields the simplices that walk along its edges 01, 12, 23 in another order (Bey 1995). */
const WALKS = [[], ["0"], ["01", "10"], ["012", "021", "102", "120", "201", "210"]];

const measured = new WeakMap<Mesh, MeshQuality[]>();

export function meshQuality({ source, refine }: MeshPlan): MeshQuality {
  const quality =
    source.kind === "imported" ? remembered(source.mesh, refine > 0) : measure(firstBox(source), refine > 0);
  const { leastDiameter, largestDiameter } = quality;
  return {
    ...quality,
    leastDiameter: leastDiameter / 2 ** refine,
    largestDiameter: largestDiameter / 2 ** refine,
  };
}

function remembered(mesh: Mesh, refined: boolean): MeshQuality {
  const known = measured.get(mesh) ?? [];
  measured.set(mesh, known);
  return (known[Number(refined)] ??= measure(mesh, refined));
}

function firstBox(source: Parameters<typeof latticeOf>[0]): Mesh {
  const lattice = latticeOf(source);
  const { extents, boxes } = lattice;
  return buildLattice({
    ...lattice,
    extents: extents.map(([low, high], axis) => [low, low + (high - low) / boxes[axis]]),
    boxes: boxes.map(() => 1),
    notched: false,
  });
}

function measure(mesh: Mesh, refined: boolean): MeshQuality {
  const { shape, dimension } = mesh;
  const simplex = isSimplex(shape);
  const corners = verticesPerCell(shape);
  const walks = simplex && refined ? WALKS[dimension].map((walk) => [...walk].map(Number)) : [undefined];
  const cells = Int32Array.from({ length: corners }, (_, vertex) => vertex);
  const one = { shape, dimension, cells, coordinates: new Float64Array(corners * dimension) };
  const corner = new Corner();
  let [cosine, worstCondition, index, leastDiameter, largestDiameter] = [-1, 0, 0, Infinity, 0];
  for (let cell = 0; cell < cellCount(mesh); cell++)
    for (const walk of walks) {
      copyCell(mesh, cell, walk, one.coordinates);
      const diameter = cellDiameter(one, 0);
      leastDiameter = Math.min(leastDiameter, diameter);
      largestDiameter = Math.max(largestDiameter, diameter);
      for (let i = 0; i < one.coordinates.length; i++) one.coordinates[i] /= diameter;
      for (let at = 0; at < (simplex ? 1 : corners); at++) {
        corner.moveTo(one, 0, at);
        cosine = Math.max(cosine, largestCosine(corner.normals, dimension, simplex));
        const condition =
          (norm(corner.edges, dimension) * norm(corner.normals, dimension)) / Math.abs(corner.determinant);
        if (condition > worstCondition) [worstCondition, index] = [condition, cell];
      }
    }
  return {
    ...(dimension > 1 && { leastAngle: (Math.acos(Math.min(cosine, 1)) * 180) / Math.PI }),
    worstCondition,
    worstCell: { index, centre: cellCentre(mesh, index) },
    leastDiameter,
    largestDiameter,
  };
}

/** The cell's vertices relative to its first, or those of the simplex that the walk traces. */
function copyCell(
  { dimension, coordinates, cells }: Mesh,
  cell: number,
  walk: number[] | undefined,
  into: Float64Array,
): void {
  const corners = into.length / dimension;
  for (let vertex = 1, first = cell * corners; vertex < corners; vertex++) {
    const from = dimension * cells[first + (walk ? walk[vertex - 1] : 0)];
    const to = dimension * cells[first + (walk ? walk[vertex - 1] + 1 : vertex)];
    for (let axis = 0; axis < dimension; axis++)
      into[dimension * vertex + axis] =
        coordinates[to + axis] -
        coordinates[from + axis] +
        (walk ? into[dimension * (vertex - 1) + axis] : 0);
  }
}

function dot(vectors: Float64Array, i: number, j: number): number {
  return (
    vectors[3 * i] * vectors[3 * j] +
    vectors[3 * i + 1] * vectors[3 * j + 1] +
    vectors[3 * i + 2] * vectors[3 * j + 2]
  );
}

/** Of the angles between the facets with these normals. A simplex has one more facet, with minus their sum. */
function largestCosine(normals: Float64Array, dimension: number, simplex: boolean): number {
  let largest = -1;
  let sumSquared = 0;
  for (let i = 0; i < dimension; i++) for (let j = 0; j < dimension; j++) sumSquared += dot(normals, i, j);
  for (let i = 0; i < dimension; i++) {
    const square = dot(normals, i, i);
    let withSum = 0;
    for (let j = 0; j < dimension; j++) {
      const product = dot(normals, i, j);
      withSum += product;
      if (j > i) largest = Math.max(largest, -product / Math.sqrt(square * dot(normals, j, j)));
    }
    if (simplex) largest = Math.max(largest, withSum / Math.sqrt(square * sumSquared));
  }
  return largest;
}

/** The 2-norm of the first `dimension` vectors, by the trigonometric root of their Gram matrix's cubic. */
function norm(vectors: Float64Array, dimension: number): number {
  if (dimension === 1) return Math.abs(vectors[0]);
  const xx = dot(vectors, 0, 0);
  const yy = dot(vectors, 1, 1);
  const xy = dot(vectors, 0, 1);
  if (dimension === 2) return Math.sqrt((xx + yy) / 2 + Math.sqrt(((xx - yy) / 2) ** 2 + xy * xy));
  const xz = dot(vectors, 0, 2);
  const yz = dot(vectors, 1, 2);
  const mean = (xx + yy + dot(vectors, 2, 2)) / 3;
  const a = xx - mean;
  const b = yy - mean;
  const c = -a - b;
  const spread = Math.sqrt((a * a + b * b + c * c + 2 * (xy * xy + xz * xz + yz * yz)) / 6);
  if (spread <= Number.EPSILON * mean) return Math.sqrt(mean);
  const determinant = a * b * c + 2 * xy * xz * yz - a * yz * yz - b * xz * xz - c * xy * xy;
  const angle = Math.acos(Math.max(-1, Math.min(1, determinant / (2 * spread ** 3)))) / 3;
  return Math.sqrt(mean + 2 * spread * Math.cos(angle));
}
