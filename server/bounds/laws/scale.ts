import type { LawTraits } from "../../model/law/traits";

/** The law at one size of the gradient, in the mean over the domain. */
export interface LawValues {
  size: number;
  coefficient: number;
  flux: number;
  slope: number;
}

/** Estimates, except for what the traits call proven. */
export interface LawScale {
  traits: LawTraits;
  typical: LawValues;
  /** Where the solution is steepest. */
  steepest: LawValues;
  /** Whether the error is the dual norm of the residual, and not the energy difference. */
  byResidual: boolean;
}
