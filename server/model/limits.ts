import { TEXT_LIMITS } from "../../grammar/limits";

/** The sizes past which a file is refused, before anything is allocated. docs/language.md lists them. */
export const LIMITS = {
  ...TEXT_LIMITS,
  cells: 20_000_000,
  unknowns: 20_000_000,
  /** Splines are assembled and measured in arithmetic wider than fp64, which is slow. */
  splineCells: 65_536,
  /** Distinct operations in a file's expressions, with those that differentiation makes. */
  operations: 250_000,
  /** The longest chain of operations, each using the one before. */
  depth: 500,
  /** Syntax nodes evaluated; a function's body counts at every call. */
  steps: 500_000,
  /** Numbers in one vector or matrix. */
  listItems: 10_000,
  /** The product of the lengths of a study's sweeps. */
  studyRuns: 10_000,
};

export const MAX_DEGREE = { simplex: 10, box: 7, spline: 10 };
