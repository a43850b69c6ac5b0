import type { LawTraits } from "../../model/law/traits";
import type { Problem } from "../../model/problem";
import type { StopRule } from "../../model/stop-rule";
import type { Diagnostic } from "../../report/diagnostic";
import type { Table } from "../../report/report";
import type { Discretization } from "../assembly/discretization";
import type { AnyCertificate } from "../estimators/certificate";
import { isSimplex } from "../mesh/mesh";
import type { Monitor } from "../monitor";
import type { Balance, Outlook } from "../nonlinear/balance";
import type { LinearStep } from "./step";

export interface LawSetting {
  problem: Problem;
  /** Of the nonlinear equation. */
  discretization: Discretization;
  traits: LawTraits;
  monitor: Monitor;
}

/** The energy difference needs conforming elements and a strongly monotone law. Boxes have no equilibrated flux for the residual. */
export const measuresEnergy = ({ problem, discretization, traits }: LawSetting): boolean =>
  (problem.space.name === "lagrange" && traits.monotonicity !== undefined) ||
  !isSimplex(discretization.space.mesh.shape);

/** The last step of a run, with what only an fp64 solve can tell of it. */
export interface FinalStep extends LinearStep {
  /** Solves with the step's matrix in fp64. Load and solution hold all nodes; the solution is 0 at the fixed ones. */
  solve(load: Float64Array): Float64Array;
  /** What rounding in the matrix, the residual and the update has added to the iterate. Absent in fp64. */
  rounding?: Float64Array;
}

export interface LawCertificate extends AnyCertificate {
  tables: Table[];
  diagnostics: Diagnostic[];
}

/** What a linear solver settles for. `steps` is the count at which it had `target`. */
export type Acceptance = Pick<LinearStep, "target" | "ahead"> & { steps: number };

/** Is shown the step of each iterate of a linear solver, from the first. Building one costs a pass over the nodes. */
export type AlgebraicJudge = (steps: number, step: () => LinearStep) => Acceptance | undefined;

export type Loop = "linearization" | "solver";

/** The errors of the iterates of nonlinear diffusion on one mesh, in one measure. */
export interface LawEstimator {
  /** The measure's name, which has the word "norm" or is a noun phrase that needs none. */
  readonly norm: string;
  /** The cells on which the data have features that quadrature misses. */
  readonly unresolvedCells: number[];
  /** For the stop rules and for marking. It solves no global problem, and is never a bound. */
  balance(step: LinearStep): Balance;
  /** Each cell's share of the total, such that their squares add up as Dörfler's marking expects. */
  indicators(step: LinearStep): Float64Array;
  /** The iterate's size in the measure. */
  size(step: LinearStep): number;
  /** The distance from `exact`, for a curve. */
  actual(step: LinearStep): number | undefined;
  /** The error above a loop that has come this far, in the energy norm of M. A loop's own error is no part of it. */
  errorAbove(step: LinearStep, loop: Loop): number;
  /** Present if the estimator has an algebraic part of its own, which then stops the linear solver. */
  judge?(rule: StopRule, outlook: Outlook): AlgebraicJudge;
  certify(step: FinalStep): LawCertificate;
}
