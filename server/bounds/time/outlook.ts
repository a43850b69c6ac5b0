import type { Evolution } from "../../model/evolution";
import type { Diagnostic } from "../../report/diagnostic";
import type { Bound } from "../../report/report";
import type { SemiDiscrete, TensorGrid } from "../../engine/time/semi-discrete";

/** What one look at an evolution's data and initial state tells. Nothing in it depends on the formats or the step. */
export interface Outlook {
  cells: number;
  dofs: number;
  /** Samples [re, im] of the eigenvalues of M^-1 J at the start, the extreme ones included, with im >= 0. */
  spectrum: [number, number][];
  /** Whether those are eigenvalues, and not the outline of a region that is estimated to hold them. */
  spectrumIsExact: boolean;
  /** The largest size in the spectrum. */
  radius: number;
  /** An estimate of the logarithmic norm: the fastest rate of growth, negative if all modes decay. */
  growth: number;
  /** The largest entry of the Jacobian, and its largest row sum. */
  jacobian: { entry: number; rowSum: number };
  /** Estimates in the maximum norm: of the solution over the run, and of f = y' and J f at the start. */
  size: number;
  rate: number;
  acceleration: number;
  /** The error that rounding may add: the `require` if there is one, else the expected error in space and time. */
  tolerance: (order: number, dt: number) => number;
  /** Present if it is small enough to build at every keystroke. */
  system?: SemiDiscrete;
  /** That of the system, built or not. */
  tensor?: TensorGrid;
}

/** The bounds and editor rules of one family of schemes. They say nothing of another family's layers. */
export type TimeRules = (
  problem: Evolution,
  outlook: Outlook,
) => { bounds: Bound[]; diagnostics: Diagnostic[] };
