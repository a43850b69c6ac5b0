import { cellCount, type Mesh } from "../../mesh/mesh";
import type { Monitor } from "../../monitor";
import type { FluxCell } from "../flux-cells";
import { type Patch, type PatchProblems, sweepPatches } from "../patch-sweep";
import type { Nesting } from "./levels";

/** The children of one coarse cell. They are prepared only if a patch needs them. */
interface Family {
  prepared: boolean;
  members: FluxCell[];
}

/** Whether a coarse cell was cut. */
export const isSplit = ({ children: { start } }: Nesting, parent: number): boolean =>
  start[parent + 1] - start[parent] > 1;

/**
 * Solves a fine mesh's flux problems on the vertex patches of the mesh before it, where that was cut.
 * The divergence must be orthogonal to the linear functions on each coarse cell, and zero on whole ones.
 * In three dimensions such a patch has over a thousand unknowns, so each coarse cell is a patch alone.
 */
export function sweepCoarsePatches(
  coarse: Mesh,
  nesting: Nesting,
  fine: PatchProblems<FluxCell>,
  monitor: Monitor,
): void {
  const byCell = coarse.dimension === 3;
  const problems = new FamilyProblems(nesting, fine, byCell);
  if (!byCell) return sweepPatches(coarse, problems, monitor);
  const patch = { count: 1, cells: [0], corners: [0], data: [problems.allocate()] };
  for (let parent = 0; parent < cellCount(coarse); parent++) {
    problems.prepare((patch.cells[0] = parent), patch.data[0]);
    problems.solve(patch);
    problems.finish(parent, patch.data[0]);
    if (parent % 16 === 0) monitor.tick();
  }
}

class FamilyProblems implements PatchProblems<Family> {
  private readonly patch: Patch<FluxCell> = { count: 0, cells: [], corners: [], data: [] };
  private readonly mixed = new Float64Array(4);

  constructor(
    private readonly nesting: Nesting,
    private readonly fine: PatchProblems<FluxCell>,
    /** Then the first hat function is 1, and the others are 0. */
    private readonly byCell: boolean,
  ) {}

  allocate(): Family {
    return { prepared: false, members: [] };
  }

  prepare(_parent: number, family: Family): void {
    family.prepared = false;
  }

  solve({ count, cells, corners, data }: Patch<Family>): void {
    const { patch, nesting } = this;
    const { start, cells: children } = nesting.children;
    if (!cells.some((parent, member) => member < count && isSplit(nesting, parent))) return;
    patch.count = 0;
    for (let member = 0; member < count; member++) {
      const family = data[member];
      for (let k = start[cells[member]], child = 0; k < start[cells[member] + 1]; k++, child++) {
        family.members[child] ??= this.fine.allocate();
        if (!family.prepared) this.prepareChild(children[k], family.members[child]);
        patch.cells[patch.count] = children[k];
        patch.corners[patch.count] = corners[member];
        patch.data[patch.count++] = family.members[child];
      }
      family.prepared = true;
    }
    this.fine.solve(patch);
  }

  finish(parent: number, { prepared, members }: Family): void {
    const { start, cells } = this.nesting.children;
    for (let k = start[parent]; k < start[parent + 1] && prepared; k++)
      this.fine.finish(cells[k], members[k - start[parent]]);
  }

  private prepareChild(cell: number, data: FluxCell): void {
    this.fine.prepare(cell, data);
    this.mix(cell, data.shares);
  }

  /** A coarse hat function is a sum of fine ones, and so are its data. */
  private mix(cell: number, byCorner: Float64Array[]): void {
    const { mixed, byCell } = this;
    const { hats } = this.nesting;
    const corners = byCorner.length;
    for (let k = 0; k < byCorner[0].length; k++) {
      mixed.fill(0);
      for (let b = 0; b < corners; b++)
        for (let a = 0; a < corners; a++)
          mixed[a] += byCorner[b][k] * (byCell ? Number(a === 0) : hats[(cell * corners + b) * corners + a]);
      for (let a = 0; a < corners; a++) byCorner[a][k] = mixed[a];
    }
  }
}
