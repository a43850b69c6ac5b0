import type { Mesh } from "./mesh";

/** One step of a hierarchy. */
export interface Refinement {
  mesh: Mesh;
  /** For each cell, the cell of the coarser mesh that holds it. */
  parents: Int32Array;
  /** Present if every cell was split alike, into so many children in a row. */
  brood?: number;
  /**
   * Present after bisection, which keeps the numbers of the old vertices and may leave cells whole:
   * for each new vertex in turn, the two earlier vertices whose midpoint it is.
   */
  bisectedEdges?: Int32Array;
}

/** Nested meshes. */
export interface Hierarchy {
  coarsest: Mesh;
  refinements: Refinement[];
}

export const finestOf = ({ coarsest, refinements }: Hierarchy): Mesh => refinements.at(-1)?.mesh ?? coarsest;
