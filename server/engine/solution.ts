import type { Problem } from "../model/problem";
import type { Diagnostic } from "../report/diagnostic";
import type { Field, KernelCost, Table } from "../report/report";
import type { Discretization } from "./assembly/discretization";
import type { KernelError, Remedy } from "./blame";
import type { AnyCertificate } from "./estimators/certificate";
import type { Monitor } from "./monitor";
import type { StackResult } from "./solvers/stack";

/** A part of the error that no finer mesh lowers. */
export interface Obstacle {
  part: "assembly" | "algebraic";
  /** Of the discretization error. Infinity if there is no solution. */
  ratio: number;
  remedy(): Remedy;
}

/** What a method shows beside the error. */
export interface Details {
  diagnostics: Diagnostic[];
  tables: Table[];
  maps: Field[];
}

/** A stationary problem solved on one mesh, as the report and the adaptive loop see it. What is dear is computed when first asked for. */
export interface Solution {
  readonly problem: Problem;
  readonly monitor: Monitor;
  readonly discretization: Discretization;
  /** At all nodes. */
  readonly values: Float64Array;
  /** False if the solver gave nothing whose error could be measured. */
  readonly exists: boolean;
  readonly stack: Omit<StackResult, "solution" | "system">;
  readonly assembly: { cost(): KernelCost | undefined; diagnostics(): Diagnostic[] };
  readonly certificate: AnyCertificate;
  readonly kernelErrors: KernelError[];
  /** The cells on which the data have features that quadrature misses. */
  readonly unresolvedCells: number[];
  /** For the parts whose usual advice does not apply. */
  readonly remedies: Record<string, Remedy>;
  /** Whether the solver and the kernels may leave more than a stop rule allows. */
  readonly mayObstruct: boolean;
  obstacle(): Obstacle;
  /** The distance from `exact`, accurate enough for a curve. */
  actualError(): number | undefined;
  details(withFields: boolean): Details;
}
