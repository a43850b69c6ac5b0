import type { Layer, PrecisionChoices } from "../../model/problem";
import type { Diagnostic } from "../../report/diagnostic";
import type { LayerCost, Series, Table } from "../../report/report";
import type { Reals } from "../arithmetic/real";
import type { Kernels } from "../linalg/kernels";
import type { Monitor } from "../monitor";
import type { SemiDiscrete } from "./semi-discrete";

/** One pass through time. A run makes several, in wider formats and with shorter steps, to split its error. */
export interface Pass {
  system: SemiDiscrete;
  /** The first is the scheme's own. Take the step from `dt`, not from its options. */
  layers: Layer[];
  /** In the first layer's format. */
  kernels: Kernels;
  precision: PrecisionChoices;
  dt: number;
  monitor: Monitor;
}

/** It keeps nothing that grows with the number of steps. */
export interface Stepper {
  /**
   * The change of y over one step, which the caller adds to the state. y is in the first layer's format, and the
   * result lasts until the next call. It throws a DiagnosticError if the step cannot be taken.
   */
  step(time: number, y: Reals): Reals;
  /** If true, `step` gives the new state itself. */
  replaces?: boolean;
  /** Of all the steps so far. The caller counts the first layer's steps, and the work of the pass's kernels. */
  account(): Account;
}

export interface Account {
  iterations?: Record<string, number>;
  cost?: LayerCost[];
  /** Each kind of trouble once, however many steps met it. */
  diagnostics?: Diagnostic[];
  tables?: Table[];
  history?: Series[];
}

export type Scheme = (pass: Pass) => Stepper;
