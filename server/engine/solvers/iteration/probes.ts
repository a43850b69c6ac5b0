import type { Layer } from "../../../model/problem";

/** What a stop rule may ask about an iterate, beyond its linear system. */
export interface ErrorProbes {
  /** Estimates the error that no linear solver can reduce. It is dear. */
  errorAbove: (x: Float64Array) => number;
  /** If present, it is shown each iterate of the outermost layer, and decides in place of the stop rule. */
  accepts?: (steps: number, iterate: () => Float64Array) => boolean;
  /** For one solve of the outermost layer, `nested` if it has a start. Gives nothing if no bounds are wanted or known. */
  watch?: (layer: Layer, nested: boolean) => IterationWatch | undefined;
}

/** Bounds the errors of an iteration, and draws them in the history. It may keep the arrays that it is given. */
export interface IterationWatch {
  record(step: number, iterate: () => Float64Array): void;
  /** Tests a safe rule, and is dear. Gives nothing if the hypotheses of the bounds are in doubt. */
  judge(step: number, iterate: Float64Array, fraction: number, locally: boolean): Judgement | undefined;
  finish(step: number, iterate: Float64Array): void;
}

export interface Judgement {
  /** The factor by which the algebraic error has yet to fall. The rule is proven if it is at most 1. */
  excess: number;
  /** The distance from the unrounded system's solution, which includes the error of assembly. */
  algebraic: { lower: number; upper: number };
  /** A lower bound, if one was sought. */
  discretization?: number;
  /** Whether the algebraic error is no more than fp64 leaves. */
  isNoise?: boolean;
}
