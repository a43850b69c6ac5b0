import type { Discretization } from "../../assembly/discretization";
import type { Drainage } from "../../estimators/drainage";
import type { Monitor } from "../../monitor";
import type { FinalStep } from "../estimator";
import type { LinearStep } from "../step";

/** What the pieces of the estimator share on one mesh. */
export interface Measure {
  discretization: Discretization;
  /** Test functions are measured in W^{1,p}, and fluxes in L^q. */
  p: number;
  q: number;
  drainage: Drainage;
  monitor: Monitor;
}

/** With an equilibrated flux t: the dual norm of the residual is at most these two, plus the oscillation. */
export interface FluxBound {
  /** The norm of A(grad iterate) + t on each cell. */
  mismatch: Float64Array;
  /** Each cell's share of a bound on what t lacks of equilibrium. */
  remainder: Float64Array;
}

/** The causes of the mismatch, as norms on each cell. */
export interface FluxParts {
  discretization: Float64Array;
  regularization?: Float64Array;
  linearization: Float64Array;
  /** Absent if there is no better solution of the linear problem to compare with. */
  algebraic?: Float64Array;
}

export interface FinalFlux extends FluxBound {
  parts(): FluxParts & { algebraic: Float64Array; quadrature?: Float64Array };
}

/** A way to equilibrate the flux of a step. */
export interface Reconstruction {
  /** Of the polynomials onto which the flux's divergence and its normal component project the data. */
  readonly dataDegree: number;
  /** With cheap quadrature and no global solve. */
  split(step: LinearStep): FluxBound & FluxParts;
  /** With rules that grow with `level`, from 0. */
  final(step: FinalStep, level: number): FinalFlux;
  /** The degree of that level's rule for the data. */
  ruleDegree(level: number): number;
}
