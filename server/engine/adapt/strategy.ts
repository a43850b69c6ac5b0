import type { Problem } from "../../model/problem";
import type { AnyCertificate } from "../estimators/certificate";
import type { Findings } from "../findings";
import type { MeshSolution, SolveOptions } from "../mesh-solution";
import type { Solution } from "../solution";
import type { Grid } from "./grid";

/** What a strategy makes of the solution on one grid. Its errors are of whatever `require` limits. */
export interface Assessment {
  /** Cheap, and never a bound. */
  estimate: number;
  /** The share of the estimate that quadrature leaves, apart from the indicators. */
  quadrature?: number;
  /** What a relative error is relative to. */
  size: number;
  /** Each cell's share of the solution's error. */
  indicators: Float64Array;
  /** Another solve that the assessment took. */
  further?: Solution;
  /** Dear. */
  certify(): AnyCertificate;
  /** Absent if the cells that hold the error are too small to split. */
  refine(): Grid | undefined;
  /** Adds the strategy's own findings, once this has been reported as the result. */
  report?(found: Findings): void;
}

/** What differs between the variants of the adaptive loop. */
export interface Strategy<Solved extends Solution = MeshSolution> {
  solve(problem: Problem, grid: Pick<Grid, "origin">, start: SolveOptions["start"]): Solved;
  assess(solved: Solved, grid: Grid): Assessment;
}
