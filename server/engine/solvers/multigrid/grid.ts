import type { SparseMatrix } from "../../linalg/system";

export type Matrix = SparseMatrix<Float64Array>;

/** One level of a hierarchy, in fp64 and before any format is chosen. */
export interface Grid {
  matrix: Matrix;
  /** The mesh's number in its hierarchy and the space's degree. Absent on a level made by aggregation. */
  space?: { mesh: number; degree: number };
  /** Of the whole level, of which a `window` holds a part. */
  unknowns: number;
  /** Present on a level that differs from the coarser one in few places. Its matrices then cover these alone. */
  window?: Window;
  /** Functions (columns) whose supports are the Schwarz patches. Absent if each patch is one unknown. */
  hats?: () => Matrix;
}

/** A level with another one under it. */
export interface UpperGrid extends Grid {
  prolongation: Matrix;
  restriction: Matrix;
  /** Whether the coarser level comes from aggregation. */
  aggregated?: boolean;
}

export interface Window {
  /** The level's unknowns that the matrices cover, ascending. Those of the coarser level come first. */
  places: Int32Array;
  /** 1 for each of them that is smoothed. The others are their neighbours. */
  changed: Uint8Array;
}

export interface Grids {
  /** From the finest down. */
  upper: UpperGrid[];
  coarsest: Grid;
  /** Whether the matrix is symmetric, but for rounding. */
  symmetric: boolean;
}
