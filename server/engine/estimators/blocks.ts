// Threads take the cells in blocks, whose number depends on the problem alone.
import { shareable } from "../linalg/shareable";
import { cellCount, type Mesh, vertexCount, verticesPerCell } from "../mesh/mesh";
import { shared } from "../parallel/task";

/** In products. Less is done before another thread has started. */
const LEAST_SHARED_WORK = 2e7;
/** By dimension. Patches on the rim of a block are solved twice, so a block must be thick. */
const LEAST_BLOCK = [0, 2048, 2048, 4096];
const MOST_BLOCKS = [0, 64, 64, 16];

/** A power of two, so that the blocks of `nearbyOrder` are compact. */
export function blockCount(mesh: Mesh, workPerCell: number): number {
  const cells = cellCount(mesh);
  if (cells * workPerCell < LEAST_SHARED_WORK) return 1;
  const most = Math.min(cells / LEAST_BLOCK[mesh.dimension], MOST_BLOCKS[mesh.dimension]);
  return 2 ** Math.max(0, Math.floor(Math.log2(most)));
}

export const blockStart = (mesh: Mesh, block: number, blocks: number): number =>
  Math.floor((cellCount(mesh) * block) / blocks);

/** Zeros that each of so many blocks may write to. */
export const blockResults = (length: number, blocks: number): Float64Array =>
  blocks > 1 ? shared(Float64Array, length) : new Float64Array(length);

const CELLS_IN_A_TILE = 32;
const orders = new WeakMap<Mesh, Int32Array>();

/** The cells, tile after tile along Morton's (1966) curve, so that any run of them lies close together. */
export function nearbyOrder(mesh: Mesh): Int32Array {
  const known = orders.get(mesh);
  if (known) return known;
  const count = cellCount(mesh);
  const bits = Math.max(0, Math.floor(Math.log2(count / CELLS_IN_A_TILE)));
  const order = shareable(Int32Array, count);
  sortByTile(mesh.cells, verticesPerCell(mesh.shape), tilesOfVertices(mesh, bits), 2 ** bits, order);
  orders.set(mesh, order);
  return order;
}

function sortByTile(
  cells: Int32Array,
  corners: number,
  tiles: Int32Array,
  tileCount: number,
  order: Int32Array,
): void {
  const next = new Int32Array(tileCount + 1);
  for (let cell = 0; cell < order.length; cell++) next[tiles[cells[cell * corners]] + 1]++;
  for (let tile = 0; tile < tileCount; tile++) next[tile + 1] += next[tile];
  for (let cell = 0; cell < order.length; cell++) order[next[tiles[cells[cell * corners]]]++] = cell;
}

/** Each bit of a tile's number halves the longest side that is left of the bounding box. */
function tilesOfVertices(mesh: Mesh, bits: number): Int32Array {
  const { coordinates, dimension } = mesh;
  const axes = Array.from({ length: dimension }, (_, axis) => ({
    ...extentOf(coordinates, axis, dimension),
    codes: [0],
  }));
  for (let bit = bits - 1; bit >= 0; bit--) {
    const longest = axes.reduce((a, b) => (b.width / b.codes.length > a.width / a.codes.length ? b : a));
    longest.codes = longest.codes.flatMap((code) => [code, code + 2 ** bit]);
  }
  const tiles = new Int32Array(vertexCount(mesh));
  axes.forEach(({ low, width, codes }, axis) => {
    const [table, scale] = [Int32Array.from(codes), (codes.length - 1e-6) / width];
    for (let vertex = 0; vertex < tiles.length; vertex++)
      tiles[vertex] |= table[((coordinates[vertex * dimension + axis] - low) * scale) | 0];
  });
  return tiles;
}

function extentOf(
  coordinates: Float64Array,
  axis: number,
  dimension: number,
): { low: number; width: number } {
  let low = Infinity;
  let high = -Infinity;
  for (let at = axis; at < coordinates.length; at += dimension) {
    if (coordinates[at] < low) low = coordinates[at];
    if (coordinates[at] > high) high = coordinates[at];
  }
  return { low, width: high - low };
}
