import type { Range } from "../../grammar/positions";
import type { Diagnostic } from "./diagnostic";

/** An error figure. A field is absent when it is not known. */
export interface Quantity {
  /** Proven, with its hypotheses checked for this run, up to quadrature and fp64 rounding. */
  upper?: number;
  /** Proven, as `upper` is. */
  lower?: number;
  /** Anything with an unknown constant, a first-order truncation or a probability. */
  estimate?: number;
  /** Measured against `exact` or a reference computation. */
  actual?: number;
}

/** An a priori bound on a relative error. A run adds `actual`. */
export interface Bound extends Quantity {
  /** `matrix` or `action`: largest entry error over largest entry, on the worst cell. `solution`: in the error's norm. */
  of: string;
  /** The role or layer whose rounding alone is bounded, or `all`. */
  role: string;
  range: Range;
  /** The role's format as a problem file writes it. */
  format?: string;
  /** In plain text. */
  formula: string;
  /** The formula's symbols, with their values for this problem. */
  symbols: { symbol: string; meaning: string; value: number }[];
  /** Author, year and result, or how it was derived. */
  source: string;
  /** Of a time-dependent `solution`: the size that the figures are relative to. */
  scale?: number;
  /** For `all`: the role with the largest term. */
  dominant?: string;
  /** Why this is an estimate, or why there is no figure. */
  note?: string;
}

/** One cause of the error. Parts obey the triangle inequality only: they do not add up to the total. */
export interface ErrorPart extends Quantity {
  /** The line to change. */
  range: Range;
  /** What to change there, as a clause: "refine the mesh or raise the degree". */
  advice: string;
}

/** Absolute errors. */
export interface ErrorReport {
  norm: string;
  /** If present, the errors are those of this output, and `solutionNorm` is its size. */
  output?: string;
  /** Of a time-dependent run: the final time, at which the errors are taken. */
  time?: number;
  total: Quantity;
  parts: Record<string, ErrorPart>;
  /** The computed solution's size in the same norm. */
  solutionNorm: number;
  /** Why the total has no `upper`. */
  note?: string;
}

/** How `require` was judged. */
export interface Verdict {
  met: boolean;
  relative: boolean;
  tolerance: number;
  /** What was compared with the tolerance; relative if the requirement is. */
  value: number;
  judgedOn: "upper" | "estimate";
  range: Range;
}

/** A curve of the solver's progress. Series with the same `xLabel` and `yLabel` share a plot. */
export interface Series {
  name: string;
  xLabel: string;
  yLabel: string;
  kind: keyof Quantity;
  x: number[];
  y: number[];
  /** By default x is linear and y logarithmic. */
  scales?: { x: "linear" | "log"; y: "linear" | "log" };
  /** Of log y against log x, fitted over the last decade of x. */
  slope?: number;
  /** Why the loop ended. */
  stoppedBecause?: string;
  /** Where loops that run many times ended along x, and why: "balanced(0.1) was met". Inner loops come first. */
  stops?: { x: number; layer: string; because: string }[];
  range?: Range;
}

/** Figures that a method shows beside the error. Text in a cell is plain text. */
export interface Table {
  title: string;
  /** What the figures are, and whether they are bounds, estimates or a model. */
  description: string;
  columns: string[];
  rows: (string | number)[][];
  range?: Range;
}

export interface Field {
  name: string;
  /** What the values are, in a sentence. */
  description: string;
  /** An `error` is never negative and reads best on a log scale. A `count` is a small whole number. */
  kind: "solution" | "error" | "count";
  /**
   * 0: one value a cell. Else each cell has its own values at the reference points (i, j, k) / order,
   * with i fastest and k slowest, and i + j + k <= order on a simplex.
   */
  order: number;
  values: Float64Array;
  /** Its values at each of the `times` before the last. */
  earlier?: Float64Array[];
  /** On an interval: the name of a map to draw with it, on one scale. */
  beside?: string;
  /** On an interval: the name of a map that is 1 where the picture is shaded, else 0. */
  shaded?: string;
}

/**
 * Reference point r of a simplex lies at v0 + sum r_i (v_(i+1) - v0). A box maps multilinearly,
 * and bit i of a vertex's local index is its reference coordinate i.
 */
export interface Fields {
  shape: "interval" | "triangle" | "quadrilateral" | "tetrahedron" | "hexahedron";
  dimension: number;
  /** `dimension` numbers for each vertex. */
  coordinates: Float64Array;
  cells: Int32Array;
  maps: Field[];
  /** Of a time-dependent run, ascending. The maps' `values` are those of the last. */
  times?: number[];
}

/** Where a time step is stable, in the plane of z = dt lambda, beside the problem's eigenvalues. */
export interface Stability {
  /** The scheme and its step. */
  title: string;
  /** How the spectrum was found. */
  description: string;
  /** R(z) as a ratio of polynomials, lowest power first. Absent if it is exp(z). A step is stable where |R| <= 1. */
  amplification?: { numerator: number[]; denominator: number[] };
  /** Values [re, im] of z with im >= 0. Their conjugates belong to it too. */
  spectrum: [number, number][];
  range: Range;
}

/** What the element kernels did, counted and not timed. */
export interface KernelCost {
  form: "matrix" | "action";
  unit: string;
  multiplyAdds: number;
  tileInstructions?: number;
  /** The share of the unit's multiply-adds spent on zero padding. */
  padding?: number;
  roles: Record<string, { format: string; bytes: number; overflows: number; underflows: number }>;
}

/** What one layer did in one format. Bytes are those of values read and written, without indices. */
export interface LayerCost {
  layer: string;
  format: string;
  operations: number;
  bytes: number;
}

/** A model of the work, never a measure of hardware speed. */
export interface Cost {
  kernels?: KernelCost;
  layers?: LayerCost[];
}

export type Status = "ok" | "unmet" | "failed" | "stopped" | "invalid";

export interface Report {
  version: 1;
  status: Status;
  diagnostics: Diagnostic[];
  bounds: Bound[];
  cells?: number;
  /** Constrained ones included. */
  dofs?: number;
  error?: ErrorReport;
  verdict?: Verdict;
  outputs: Record<string, number>;
  /** The absolute error of an output, where it is known. */
  outputErrors?: Record<string, Quantity>;
  /** Total count for each layer. */
  iterations: Record<string, number>;
  history: Series[];
  tables?: Table[];
  fields?: Fields;
  /** Earlier meshes of an adaptive run, coarsest first, with their own maps. `fields` holds the last. */
  meshes?: { step: number; dofs: number; error: Quantity; fields: Fields }[];
  stability?: Stability;
  cost?: Cost;
  /** Seconds of emulation for each stage. They say nothing of the hardware that is emulated. */
  timings: Record<string, number>;
}

/** News of a run that is under way. */
export interface Progress {
  stage: string;
  /** Of this stage, if known. */
  fraction?: number;
  history?: Series[];
}

export function emptyReport(status: Status, diagnostics: Diagnostic[] = []): Report {
  return {
    version: 1,
    status,
    diagnostics,
    bounds: [],
    outputs: {},
    iterations: {},
    history: [],
    timings: {},
  };
}
