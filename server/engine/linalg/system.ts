import type { Reals } from "../arithmetic/real";

/** Compressed rows, with ascending columns in each. */
export interface SparseMatrix<Values extends Reals = Reals> {
  rows: number;
  columns: number;
  rowStart: Int32Array;
  columnIndex: Int32Array;
  values: Values;
}

/** Rounding may have made it unsymmetric or indefinite. Its pattern is symmetric. */
export type LinearOperator =
  | { kind: "matrix"; matrix: SparseMatrix }
  /** Applied cell by cell in the kernels' own formats, and never stored. */
  | { kind: "action"; diagonal: Reals; apply: (x: Reals) => Reals };

/** The equations of the free unknowns. The fixed ones have been moved to the load. */
export interface LinearSystem {
  operator: LinearOperator;
  load: Reals;
}
