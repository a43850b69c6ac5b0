import { solveSymmetric } from "../linalg/dense";
import { cellAcross, isBoundary, NO_CELL } from "../mesh/topology";
import type { FluxCells } from "./flux-cells";

const UNREACHED = -1;
const GRADES = 16;

const isWaiting = ({ waiting, next }: { waiting: number[]; next: number }): boolean => next < waiting.length;

/** By how many powers of ten each cell conducts worse than the best. */
function gradesOf({ diffusion, count }: FluxCells): Uint8Array {
  const components = diffusion.length / count;
  const sizes = diffusion.filter((_, at) => at % components === 0);
  const best = sizes.reduce((a, b) => Math.max(a, b));
  return Uint8Array.from(sizes, (size) => Math.min(Math.log10(best / size), GRADES - 1));
}

/**
 * Carries the cells' imbalances to the sides with a given value, at linear cost: Jiránek, Strakoš and
 * Vohralík (2010), section 7.3. The norm of the field is their third estimator.
 */
export class Sweep {
  /** False if some cells have no path to such a side. Then `fluxes` does not balance them. */
  readonly reachesAll: boolean;
  /**
   * Breadth first from the open sides, and good conductors first, so that the field goes round poor ones.
   * The sweep runs backwards, so each cell still has a facet to choose.
   */
  private readonly order: Int32Array;
  private readonly rank: Int32Array;

  /**
   * `isOpen` tells the boundary facets through which the field may flow.
   * A piece with none starts from one of `roots`, and its imbalances must sum to zero.
   */
  constructor(
    private readonly cells: FluxCells,
    private readonly isOpen: (facet: number) => boolean,
    roots: number[] = [],
  ) {
    const { facets, count, corners } = cells;
    const order = new Int32Array(count);
    const rank = (this.rank = new Int32Array(count).fill(UNREACHED));
    const grades = gradesOf(cells);
    const queues = Array.from({ length: GRADES }, () => ({ waiting: [] as number[], next: 0 }));
    const reach = (cell: number): void => {
      if (cell === NO_CELL || rank[cell] !== UNREACHED) return;
      rank[cell] = count;
      queues[grades[cell]].waiting.push(cell);
    };
    for (let facet = 0; facet < facets.count; facet++)
      if (isBoundary(facets, facet) && isOpen(facet)) reach(facets.cells[2 * facet]);
    roots.forEach(reach);
    let reached = 0;
    for (let queue; (queue = queues.find(isWaiting)); reached++) {
      const cell = (order[reached] = queue.waiting[queue.next++]);
      rank[cell] = reached;
      for (let k = 0; k < corners; k++) reach(cellAcross(facets, facets.ofCell[cell * corners + k], cell));
    }
    this.order = order.subarray(0, reached);
    this.reachesAll = reached === count;
  }

  /** By facet, a field whose outflow from each cell is its imbalance. Each cell in turn makes its own norm least. */
  fluxes(imbalance: Float64Array): Float64Array {
    const { cells, order, rank } = this;
    const { facets, corners } = cells;
    const fluxes = new Float64Array(facets.count);
    const free = new Int32Array(corners);
    const held = new Float64Array(corners);
    const matrix = new Float64Array((corners + 1) ** 2);
    const load = new Float64Array(corners + 1);
    for (let turn = order.length - 1; turn >= 0; turn--) {
      const cell = order[turn];
      let count = 0;
      let left = imbalance[cell];
      for (let k = 0; k < corners; k++) {
        const facet = facets.ofCell[cell * corners + k];
        const other = cellAcross(facets, facet, cell);
        if (other === NO_CELL ? this.isOpen(facet) : rank[other] < turn) free[count++] = k;
        held[k] = cells.sign(cell, facet) * fluxes[facet];
        left -= held[k];
      }
      load[0] = left;
      if (count > 1) {
        const size = count + 1;
        for (let i = 0; i < count; i++) {
          load[i] = 0;
          for (let k = 0; k < corners; k++) load[i] -= cells.mass(cell, free[i], k) * held[k];
          for (let j = 0; j <= i; j++) matrix[i * size + j] = cells.mass(cell, free[i], free[j]);
          matrix[count * size + i] = 1;
        }
        matrix[count * size + count] = 0;
        load[count] = left;
        solveSymmetric(matrix, size, load);
      }
      // The last facet takes what is left, so the balance does not depend on the accuracy of that solve.
      for (let i = 0; i < count; i++) {
        const facet = facets.ofCell[cell * corners + free[i]];
        const outflow = i === count - 1 ? left : load[i];
        fluxes[facet] = cells.sign(cell, facet) * outflow;
        left -= outflow;
      }
    }
    return fluxes;
  }
}
