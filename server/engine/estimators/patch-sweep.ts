import { cellCount, type Mesh, vertexCount, verticesPerCell } from "../mesh/mesh";
import { type VertexPatches, vertexPatches } from "../mesh/topology";
import type { Monitor } from "../monitor";
import { nearbyOrder } from "./blocks";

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
  finish(cell: number, data: CellData): void;
}

export interface SweepPlan extends VertexPatches {
  order: Int32Array;
}

const plans = new WeakMap<Mesh, SweepPlan>();

export function sweepPlan(mesh: Mesh): SweepPlan {
  const plan = plans.get(mesh) ?? { ...vertexPatches(mesh), order: nearbyOrder(mesh) };
  plans.set(mesh, plan);
  return plan;
}

export function sweepPatches<CellData>(
  mesh: Mesh,
  problems: PatchProblems<CellData>,
  monitor: Monitor,
): void {
  new PatchSweep(mesh, sweepPlan(mesh), problems, monitor.tick).run(0, cellCount(mesh));
}

/** Finishes cells in the plan's order, so that only those along the front hold any data. */
export class PatchSweep<CellData> {
  private readonly corners: number;
  /** For each cell, 1 more than the slot of its data, or 0. */
  private readonly slotOf: Int32Array;
  private readonly slots: CellData[] = [];
  private readonly holders: number[] = [];
  private readonly freeSlots: number[] = [];
  /** For each vertex, the last run that solved its patch. */
  private readonly solvedIn: Int32Array;
  private readonly patch: Patch<CellData> = { count: 0, cells: [], corners: [], data: [] };
  private runs = 0;

  constructor(
    private readonly mesh: Mesh,
    private readonly plan: SweepPlan,
    private readonly problems: PatchProblems<CellData>,
    private readonly tick: (fraction?: number) => void,
    private readonly cellsBetweenTicks = 16,
  ) {
    this.corners = verticesPerCell(mesh.shape);
    this.slotOf = new Int32Array(cellCount(mesh));
    this.solvedIn = new Int32Array(vertexCount(mesh));
  }

  /** Solves all patches that hold a stretch of the order, and finishes those cells alone. */
  run(from: number, to: number): void {
    const { slotOf, holders, freeSlots, cellsBetweenTicks } = this;
    // The last run left the cells round its rim unfinished.
    freeSlots.length = 0;
    for (let slot = 0; slot < holders.length; slot++) {
      slotOf[holders[slot]] = 0;
      freeSlots.push(slot);
    }
    this.runs++;
    for (let index = from; index < to; index += cellsBetweenTicks) {
      this.advance(index, Math.min(to, index + cellsBetweenTicks));
      this.tick(index / slotOf.length);
    }
  }

  private advance(from: number, to: number): void {
    const { corners, slotOf, solvedIn, runs } = this;
    const { cells } = this.mesh;
    for (let index = from; index < to; index++) {
      const cell = this.plan.order[index];
      for (let place = cell * corners; place < (cell + 1) * corners; place++) {
        if (solvedIn[cells[place]] === runs) continue;
        solvedIn[cells[place]] = runs;
        this.problems.solve(this.patchOf(cells[place]));
      }
      this.problems.finish(cell, this.slots[slotOf[cell] - 1]);
      this.freeSlots.push(slotOf[cell] - 1);
      slotOf[cell] = 0;
    }
  }

  private patchOf(vertex: number): Patch<CellData> {
    const { patch, corners, slotOf, slots } = this;
    const { start, places } = this.plan;
    const first = start[vertex];
    const count = (patch.count = start[vertex + 1] - first);
    for (let member = 0; member < count; member++) {
      const place = places[first + member];
      const cell = (place / corners) | 0;
      if (slotOf[cell] === 0) {
        const slot = this.freeSlots.pop() ?? slots.push(this.problems.allocate()) - 1;
        slotOf[cell] = slot + 1;
        this.holders[slot] = cell;
        this.problems.prepare(cell, slots[slot]);
      }
      patch.cells[member] = cell;
      patch.corners[member] = place - cell * corners;
      patch.data[member] = slots[slotOf[cell] - 1];
    }
    return patch;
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
