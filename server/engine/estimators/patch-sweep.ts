import { cellCount, type Mesh, vertexCount, verticesPerCell } from "../mesh/mesh";
import { vertexPatches } from "../mesh/topology";
import type { Monitor } from "../monitor";

/** The cells round one vertex. Only the first `count` entries are its own. */
export interface Patch<CellData> {
  count: number;
  cells: number[];
  /** The vertex's local number in each cell. */
  corners: number[];
  data: CellData[];
}

/** Local problems, one for each vertex, that are put together from blocks of the cells round it. */
export interface PatchProblems<CellData> {
  allocate(): CellData;
  /** Called before the first patch that holds the cell. The data may be those of an earlier cell. */
  prepare(cell: number, data: CellData): void;
  solve(patch: Patch<CellData>): void;
  /** Called after the last patch that holds the cell. */
  finish?(cell: number, data: CellData): void;
}

const PATCHES_BETWEEN_TICKS = 16;

/** Visits the vertices breadth first, so that only the cells along the front hold any data. */
export function sweepPatches<CellData>(
  mesh: Mesh,
  problems: PatchProblems<CellData>,
  monitor: Monitor,
): void {
  const { start, places } = vertexPatches(mesh);
  const corners = verticesPerCell(mesh.shape);
  const vertices = vertexCount(mesh);
  const visits = new Uint8Array(cellCount(mesh));
  const slotOf = new Int32Array(cellCount(mesh));
  const slots: CellData[] = [];
  const freeSlots: number[] = [];
  const queue = new Int32Array(vertices);
  const queued = new Uint8Array(vertices);
  const patch: Patch<CellData> = { count: 0, cells: [], corners: [], data: [] };
  let [length, seed] = [0, 0];

  const enqueue = (vertex: number): void => {
    if (!queued[vertex]) queue[length++] = vertex;
    queued[vertex] = 1;
  };

  for (let next = 0; next < vertices; next++) {
    while (next === length) enqueue(seed++);
    const vertex = queue[next];
    patch.count = start[vertex + 1] - start[vertex];
    for (let member = 0; member < patch.count; member++) {
      const place = places[start[vertex] + member];
      const cell = Math.floor(place / corners);
      if (visits[cell] === 0) {
        slotOf[cell] = freeSlots.pop() ?? slots.push(problems.allocate()) - 1;
        problems.prepare(cell, slots[slotOf[cell]]);
        for (let corner = 0; corner < corners; corner++) enqueue(mesh.cells[cell * corners + corner]);
      }
      patch.cells[member] = cell;
      patch.corners[member] = place % corners;
      patch.data[member] = slots[slotOf[cell]];
    }
    problems.solve(patch);
    for (let member = 0; member < patch.count; member++) {
      const cell = patch.cells[member];
      if (++visits[cell] < corners) continue;
      problems.finish?.(cell, patch.data[member]);
      freeSlots.push(slotOf[cell]);
    }
    if (next % PATCHES_BETWEEN_TICKS === 0) monitor.tick(next / vertices);
  }
}

/** A dense symmetric system whose storage is used again by each patch. */
export class PatchSystem {
  size = 0;
  matrix = new Float64Array();
  load = new Float64Array();

  reset(size: number): this {
    if (this.load.length < size) {
      this.matrix = new Float64Array(size * size);
      this.load = new Float64Array(size);
    }
    this.size = size;
    this.matrix.fill(0, 0, size * size);
    this.load.fill(0, 0, size);
    return this;
  }
}
