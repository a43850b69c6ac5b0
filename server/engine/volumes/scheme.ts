import type { PrecisionChoices } from "../../model/problem";
import type { Assembly, ReferenceSystem } from "../assembly/assemble";
import type { KernelError } from "../assembly/kernel-errors";
import type { Origin } from "../solvers/layer";
import type { Anchor } from "./potential";

/** What a vector of unknowns stands for. */
export interface CellField {
  /** As in `FluxCells`. The two cells of a facet need not agree. */
  outflows: Float64Array;
  values: Float64Array;
}

/** A positive definite system whose unknowns give fluxes and cell values. */
export interface Scheme {
  readonly anchor: Anchor;
  /** In fp64, from data that were never rounded. */
  readonly reference: ReferenceSystem;
  /** Present if the matrix is that of finite elements, which tells multigrid its levels. */
  readonly origin?: Origin;
  assemble(precision: PrecisionChoices): Assembly;
  kernelErrors(precision: PrecisionChoices): KernelError[];
  /** In fp64, for any vector. */
  fieldOf(unknowns: Float64Array): CellField;
  /** The unknowns of a function with these values at the centres of the facets. */
  unknownsOf(facetValues: Float64Array): Float64Array;
}
