import { isDirichlet } from "../assembly/discretization";
import { solveSymmetric } from "../linalg/dense";
import { cellCount } from "../mesh/mesh";
import { cellAcross, isBoundary } from "../mesh/topology";
import type { Monitor } from "../monitor";
import { type FluxCell, FluxCells, type FluxDemand } from "./flux-cells";
import { type Patch, type PatchProblems, PatchSystem, sweepPatches } from "./patch-sweep";

/** What is measured of an equilibrated flux s, for each cell. */
export interface Equilibration {
  /** |s + K grad w| in the norm of 1 / K. */
  mismatch: Float64Array;
  /** The integral of source - div s: what w lacks of Galerkin orthogonality, rounding included. */
  defect: Float64Array;
  /** As in `FluxCell`. */
  sourceRemainder: Float64Array;
  inflowRemainder: Float64Array;
  volume: Float64Array;
}

/** Reconstructs a flux in H(div) by local problems on the vertex patches of a simplicial mesh (Braess and Schöberl 2008). */
export function equilibrate(residual: FluxDemand, monitor: Monitor): Equilibration {
  const problems = new FluxProblems(residual);
  sweepPatches(residual.map.mesh, problems, monitor);
  return problems.measured;
}

const PRESCRIBED = -1;
const NO_FACET = -1;

/**
 * With `coarser` patches, a member's corner only says which of its loads to take: the caller has
 * mixed them to those of a coarser mesh's hat functions. No flux leaves a patch but by a Dirichlet facet.
 */
export class FluxProblems implements PatchProblems<FluxCell> {
  readonly measured: Equilibration;
  readonly cells: FluxCells;
  private readonly system = new PatchSystem();
  /** For each of a patch's cells and each of its facets: the row of the first moment, or PRESCRIBED. */
  private readonly firstRow: number[] = [];
  /** Likewise: 1 if the unknown points out of the cell, else -1. */
  private readonly direction: number[] = [];
  /** For each of a patch's cells: the first cell of those that it can exchange flux with. */
  private readonly cluster: number[] = [];
  private readonly drains: boolean[] = [];

  constructor(
    private readonly residual: FluxDemand,
    private readonly patches: "own" | "coarser" = "own",
  ) {
    const { mesh, element } = residual.discretization.space;
    const blank = (): Float64Array => new Float64Array(cellCount(mesh));
    this.cells = new FluxCells(residual, element.degree);
    this.measured = {
      mismatch: blank(),
      defect: blank(),
      sourceRemainder: blank(),
      inflowRemainder: blank(),
      volume: blank(),
    };
  }

  allocate(): FluxCell {
    return this.cells.allocate();
  }

  prepare(cell: number, data: FluxCell): void {
    this.cells.prepare(cell, data);
  }

  solve(patch: Patch<FluxCell>): void {
    const fluxes = this.numberFacets(patch);
    const { matrix, size, load } = this.system.reset(fluxes + patch.count);
    for (let member = 0; member < patch.count; member++) this.scatter(patch, member, fluxes + member);
    this.balanceClosedClusters(patch, fluxes);
    solveSymmetric(matrix, size, load);

    const { bubbles, momentsPerFacet } = this.cells.element;
    const { perCell } = this.residual.discretization.facets;
    for (let member = 0; member < patch.count; member++) {
      const { coefficients, prescribed } = patch.data[member];
      for (let local = 0, k = bubbles; local < perCell; local++) {
        const first = this.firstRow[member * perCell + local];
        const direction = this.direction[member * perCell + local];
        for (let m = 0; m < momentsPerFacet; m++, k++) {
          coefficients[k] +=
            first === PRESCRIBED ? prescribed[patch.corners[member]][k] : direction * load[first + m];
        }
      }
    }
  }

  finish(cell: number, data: FluxCell): void {
    const { measured, cells } = this;
    let defect = 0;
    for (let a = 0; a < data.loads.length; a++) {
      const outflow = data.coefficients[cells.element.bubbles + a * cells.element.momentsPerFacet];
      defect += data.divergenceMoments[a][0] / cells.cellUnit - outflow / cells.facetUnit;
    }
    measured.defect[cell] = defect;
    measured.mismatch[cell] = cells.mismatch(data);
    measured.sourceRemainder[cell] = data.sourceRemainder;
    measured.inflowRemainder[cell] = data.inflowRemainder;
    measured.volume[cell] = data.volume;
  }

  /** The facet on which a corner's hat function is known to vanish. */
  private rim(corner: number): number {
    return this.patches === "own" ? corner : NO_FACET;
  }

  /** The flux is free on the facets that hold the vertex, unless a flux condition sets it. Returns the row count. */
  private numberFacets({ count, cells, corners }: Patch<FluxCell>): number {
    const { discretization } = this.residual;
    const { facets } = discretization;
    const { firstRow, direction, cluster, drains } = this;
    let rows = 0;
    for (let member = 0; member < count; member++) {
      cluster[member] = member;
      drains[member] = false;
      for (let local = 0; local < facets.perCell; local++) {
        const place = member * facets.perCell + local;
        const facet = facets.ofCell[cells[member] * facets.perCell + local];
        const fixed = isDirichlet(discretization, facet);
        firstRow[place] = PRESCRIBED;
        direction[place] = 1;
        if (local === this.rim(corners[member]) || (!fixed && isBoundary(facets, facet))) continue;
        const other = fixed ? member : cells.indexOf(cellAcross(facets, facet, cells[member]));
        if (other < 0 || other >= count) continue;
        if (other >= member) {
          firstRow[place] = rows;
          rows += this.cells.element.momentsPerFacet;
          drains[member] ||= fixed;
          continue;
        }
        const otherLocal = facets.local[2 * facet + (facets.cells[2 * facet] === cells[other] ? 0 : 1)];
        firstRow[place] = firstRow[other * facets.perCell + otherLocal];
        direction[place] = -1;
        const kept = Math.min(cluster[member], cluster[other]);
        const merged = Math.max(cluster[member], cluster[other]);
        for (let k = merged; k <= member; k++) if (cluster[k] === merged) cluster[k] = kept;
      }
    }
    return rows;
  }

  /** Adds a cell's energy, and in row `balance` its constraint: the outflow equals the integral of the divergence. */
  private scatter(patch: Patch<FluxCell>, member: number, balance: number): void {
    const { matrix, size, load } = this.system;
    const { unknowns, element, cellUnit, facetUnit } = this.cells;
    const { bubbles, momentsPerFacet: moments } = element;
    const { energy, loads, divergenceMoments } = patch.data[member];
    const corner = patch.corners[member];
    const prescribed = patch.data[member].prescribed[corner];
    const perCell = loads.length;
    const rim = this.rim(corner);
    load[balance] = (divergenceMoments[corner][0] * facetUnit) / cellUnit;
    for (let f = 0; f < perCell; f++) {
      const firstRow = this.firstRow[member * perCell + f];
      const direction = this.direction[member * perCell + f];
      if (firstRow === PRESCRIBED) {
        load[balance] -= prescribed[bubbles + f * moments];
        continue;
      }
      matrix[balance * size + firstRow] = direction;
      for (let m = 0; m < moments; m++) {
        const i = bubbles + f * moments + m;
        load[firstRow + m] += direction * loads[corner][i];
        for (let g = 0; g < perCell; g++) {
          const firstColumn = this.firstRow[member * perCell + g];
          const sign = direction * this.direction[member * perCell + g];
          for (let n = 0; n < moments && g !== rim && firstColumn <= firstRow; n++) {
            const j = bubbles + g * moments + n;
            const entry = sign * energy[j < i ? i * unknowns + j : j * unknowns + i];
            if (firstColumn === PRESCRIBED) load[firstRow + m] -= entry * prescribed[j];
            else matrix[(firstRow + m) * size + firstColumn + n] += entry;
          }
        }
      }
    }
  }

  /**
   * Cells with no Dirichlet facet to drain through balance only if w is Galerkin-orthogonal. What is
   * left over is spread by volume, and shows in the defect; then one constraint follows from the others.
   */
  private balanceClosedClusters({ count, data }: Patch<FluxCell>, firstBalance: number): void {
    const { matrix, size, load } = this.system;
    const { cluster, drains } = this;
    for (let first = 0; first < count; first++) {
      if (cluster[first] !== first) continue;
      let excess = 0;
      let volume = 0;
      let open = false;
      for (let member = first; member < count; member++) {
        if (cluster[member] !== first) continue;
        excess += load[firstBalance + member];
        volume += data[member].volume;
        open ||= drains[member];
      }
      if (open) continue;
      for (let member = first; member < count; member++) {
        if (cluster[member] === first) load[firstBalance + member] -= (excess * data[member].volume) / volume;
      }
      const row = firstBalance + first;
      matrix.fill(0, row * size, row * size + row);
      matrix[row * size + row] = 1;
    }
  }
}
