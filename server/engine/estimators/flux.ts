import { cellCount, type Mesh } from "../mesh/mesh";
import { blockResults } from "./blocks";
import { type FluxCell, FluxCells } from "./flux-cells";
import { FluxPatch } from "./flux-patch";
import { FluxRing } from "./flux-ring";
import type { Patch, PatchProblems } from "./patch-sweep";
import type { ResidualModes } from "./residual-modes";

/** What is measured of an equilibrated flux s, for each cell. */
export interface Equilibration {
  /** |s + K grad w| in the norm of 1 / K. */
  mismatch: Float64Array;
  /** The integral of source - div s: what w lacks of Galerkin orthogonality, rounding included. */
  defect: Float64Array;
  /** As in `FluxCell`. */
  sourceRemainder: Float64Array;
  inflowRemainder: Float64Array;
  /** h / (d sqrt |K|), which bounds the L2 norm of (x - vertex) / (d |K|), a unit of flow through one facet. */
  unitNorm: Float64Array;
}

export function blankEquilibration(mesh: Mesh, blocks = 1): Equilibration {
  const blank = (): Float64Array => blockResults(cellCount(mesh), blocks);
  return {
    mismatch: blank(),
    defect: blank(),
    sourceRemainder: blank(),
    inflowRemainder: blank(),
    unitNorm: blank(),
  };
}

/**
 * Reconstructs a flux in H(div) by local problems on the vertex patches of a simplicial mesh (Braess and Schöberl 2008).
 * With `coarser` patches, a member's corner only says which of its shares to take: the caller has
 * mixed them to those of a coarser mesh's hat functions. No flux leaves a patch but by a Dirichlet facet.
 */
export class FluxProblems implements PatchProblems<FluxCell> {
  readonly cells: FluxCells;
  private readonly patch: FluxPatch;
  private readonly ring?: FluxRing;

  constructor(
    modes: ResidualModes,
    readonly measured: Equilibration,
    patches: "own" | "coarser" = "own",
  ) {
    this.cells = new FluxCells(modes);
    this.patch = new FluxPatch(this.cells.tables, patches === "own");
    if (patches === "own" && modes.map.mesh.dimension === 2) this.ring = new FluxRing(this.cells.tables);
  }

  allocate(): FluxCell {
    return this.cells.allocate();
  }

  prepare(cell: number, data: FluxCell): void {
    this.cells.prepare(cell, data);
  }

  solve(patch: Patch<FluxCell>): void {
    if (!this.ring?.solve(patch)) this.patch.solve(patch);
  }

  finish(cell: number, data: FluxCell): void {
    const { measured, cells } = this;
    measured.mismatch[cell] = cells.mismatch(data);
    measured.defect[cell] = cells.defect;
    measured.unitNorm[cell] = cells.unitNorm(data);
    // Zeros that are never written take no memory.
    if (data.sourceRemainder !== 0) measured.sourceRemainder[cell] = data.sourceRemainder;
    if (data.inflowRemainder !== 0) measured.inflowRemainder[cell] = data.inflowRemainder;
  }
}
