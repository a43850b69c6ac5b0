import { powerOfTwo } from "../arithmetic/real";
import { largestSize, scaleExponent } from "../linalg/vectors";
import { cellDiameter } from "../mesh/geometry";
import { type Mesh, vertexCount } from "../mesh/mesh";
import { vertexPatches } from "../mesh/topology";

/** On a symmetric mesh, equal indicators differ in their last bits, which must not choose the cells. */
function leadingBits(indicators: Float64Array): Float64Array {
  const scale = powerOfTwo(scaleExponent(largestSize(indicators)));
  return indicators.map((indicator) => Math.fround(indicator / scale));
}

/** Dörfler's (1996) least set that holds the share theta of the squared sum. It takes linear time; ties go by index. */
export function bulkOf(indicators: Float64Array, theta: number): Int32Array {
  const squares = leadingBits(indicators).map((indicator) => indicator * indicator);
  return largest(squares, theta * squares.reduce((sum, square) => sum + square, 0), (square) => square);
}

/** The `count` largest. */
export const topOf = (indicators: Float64Array, count: number): Int32Array =>
  largest(leadingBits(indicators), count, () => 1);

/** The fewest of the largest positive values whose weights reach a sum, by Hoare's (1961) selection. */
function largest(values: Float64Array, wanted: number, weightOf: (value: number) => number): Int32Array {
  const chosen: number[] = [];
  let open = new Int32Array(values.length).map((_, index) => index).filter((index) => values[index] > 0);
  // The pivots follow the golden ratio, which no ordering of a mesh falls in step with.
  for (let round = 1; open.length > 0 && wanted > 0; round++) {
    const pivot = values[open[Math.floor(((round * 0.6180339887) % 1) * open.length)]];
    const above = open.filter((index) => values[index] > pivot);
    const weight = above.reduce((sum, index) => sum + weightOf(values[index]), 0);
    if (weight >= wanted) {
      open = above;
      continue;
    }
    wanted -= weight;
    for (const index of open) {
      if (values[index] < pivot || (values[index] === pivot && wanted <= 0)) continue;
      if (values[index] === pivot) wanted -= weightOf(pivot);
      chosen.push(index);
    }
    open = open.filter((index) => values[index] < pivot);
  }
  return Int32Array.from(chosen).sort();
}

/** The cells round each vertex. */
export function patchFinder(mesh: Mesh): (vertex: number) => Int32Array {
  const { start, places } = vertexPatches(mesh);
  return (vertex) =>
    places.subarray(start[vertex], start[vertex + 1]).map((place) => place / (mesh.dimension + 1));
}

/** Vertices by the weight of their patches, until those hold the share theta (Daniel, Ern and Vohralík 2019, (4.23)). */
export function bulkOfVertices(mesh: Mesh, indicators: Float64Array, theta: number): number[] {
  const patchOf = patchFinder(mesh);
  const unclaimed = leadingBits(indicators).map((indicator) => indicator * indicator);
  const weightOf = (vertex: number): number =>
    patchOf(vertex).reduce((sum, cell) => sum + unclaimed[cell], 0);
  const weights = Float64Array.from({ length: vertexCount(mesh) }, (_, vertex) => weightOf(vertex));
  let wanted = theta * unclaimed.reduce((sum, square) => sum + square, 0);
  const marked: number[] = [];
  for (const vertex of [...weights.keys()].sort((a, b) => weights[b] - weights[a])) {
    if (wanted <= 0 || weights[vertex] === 0) break;
    marked.push(vertex);
    wanted -= weightOf(vertex);
    for (const cell of patchOf(vertex)) unclaimed[cell] = 0;
  }
  return marked;
}

/** Of its distance from the origin: a smaller cell's vertices would keep too few digits of its shape. */
const SMALLEST_CELL = 1e-12;
/** Powers of a cell's size must stay in fp64's range. */
const SMALLEST_LENGTH = 1e-40;

export function canSplit(mesh: Mesh, cell: number): boolean {
  const { dimension, cells, coordinates } = mesh;
  const first = dimension * cells[cell * (dimension + 1)];
  const distance = Math.hypot(...coordinates.subarray(first, first + dimension));
  return cellDiameter(mesh, cell) > Math.max(SMALLEST_CELL * distance, SMALLEST_LENGTH);
}
