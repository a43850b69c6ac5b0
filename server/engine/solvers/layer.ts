import type { Layer, PrecisionChoices } from "../../model/problem";
import type { DiagnosticCode } from "../../report/codes";
import { DiagnosticError, fillSlot, type Diagnostic, type Fix } from "../../report/diagnostic";
import type { Table } from "../../report/report";
import { Arithmetic } from "../arithmetic/arithmetic";
import { formatLabel, largestExponent, standardFormat, type Format } from "../arithmetic/format";
import type { Reals } from "../arithmetic/real";
import type { UnitName } from "../arithmetic/units";
import type { Discretization } from "../assembly/discretization";
import type { Kernels } from "../linalg/kernels";
import { kernelsFor } from "../linalg/native-kernels";
import type { LinearOperator, SparseMatrix } from "../linalg/system";
import type { Hierarchy } from "../mesh/hierarchy";
import type { Monitor } from "../monitor";
import type { TensorGrid } from "../time/semi-discrete";
import type { ErrorProbes } from "./iteration/probes";

/** Where a system comes from, for the layers that look past its matrix. */
export interface Origin {
  discretization: Discretization;
  /** Its finest mesh is the discretization's. */
  hierarchy: Hierarchy;
  /** What the system was assembled with; fp64 if absent. `zarantonello` assembles its symmetric matrix alike. */
  precision?: PrecisionChoices;
  /** The hat functions of all the mesh's vertices (columns) in the system's basis (rows). */
  linearEmbedding?: SparseMatrix<Float64Array>;
}

/** What is known of a matrix that has no Origin, such as that of an implicit stage. Every layer is told. */
export interface MatrixFacts {
  /** The matrix is I - shift J, where J is the Kronecker sum on this grid, with its rows times the weights. */
  shifted?: {
    tensor: TensorGrid;
    shift: number;
    weights?: Float64Array;
    unit: UnitName;
    accumulator: Format;
  };
  /** What cures its being singular, as a clause, if that is not what cures a stationary problem. */
  singular?: string;
  /** But for rounding. */
  symmetric?: boolean;
  /** Its unknowns are those of this origin, whose meshes give it coarse levels. Its equation is another. */
  meshes?: Origin;
}

export interface SolverSettings extends ErrorProbes, MatrixFacts {
  monitor: Monitor;
  seed: number;
  origin?: Origin;
  /** For nested iteration. The layers then solve for a correction to it, and the probes are handed that. */
  start?: Float64Array;
}

/**
 * Takes a load in any format. Gives a solution in the layer's format, times a power of two. It may
 * overwrite `spent`, an earlier solution of its own that the caller has done with.
 */
export type Solve = (load: Reals, spent?: Reals) => Reals;

/** Prepares a layer. It throws a DiagnosticError, now or when solving, if there can be no result at all. */
export type LayerMethod = (run: LayerRun, inner: InnerLayer | undefined) => Solve;

/** A layer that prepares the ones under it itself, because it changes them or what they solve. */
export type OuterMethod = (
  run: LayerRun,
  below: Subproblem,
  prepare: (below: Subproblem) => InnerLayer,
) => Solve;

/** Layers, outermost first, and what they are to solve with. */
export interface Subproblem {
  layers: Layer[];
  operator: LinearOperator;
  origin?: Origin;
  /** The layer above can do without them, and itself tells of their trouble. */
  dispensable?: boolean;
}

export interface InnerLayer {
  run: LayerRun;
  solve: Solve;
}

/** What went wrong in a layer. The message goes on after the layer's name and format. */
export interface Finding {
  code: DiagnosticCode;
  cause: string;
  cure: string;
  /** What a wider format must offer, if one would help. */
  needs?: "precision" | "range";
  /** In place of a wider format for this layer. */
  fixes?: Fix[];
}

const LADDER = (["fp16", "fp32", "fp64", "fp128"] as const).map((name) => standardFormat(name));

/** One layer of the stack at work: its arithmetic, its count and what it has to report. */
export class LayerRun {
  readonly arithmetic: Arithmetic;
  readonly kernels: Kernels;
  readonly diagnostics: Diagnostic[] = [];
  iterations = 0;
  private readonly byFormat = new Map<string, Kernels>();

  constructor(
    /** The stack may change the stop rule and the probes between solves, so read them when solving. */
    public layer: Layer,
    readonly operator: LinearOperator,
    public settings: SolverSettings,
    private readonly depth: number,
    /** The run of the layer above. A run that has one is called many times, and only the outermost can fail. */
    readonly outer?: LayerRun,
  ) {
    this.arithmetic = new Arithmetic(layer.precision.value, settings.seed, `layer ${depth}`);
    this.kernels = kernelsFor(this.arithmetic);
  }

  /** For a layer that works in several formats. */
  kernelsIn(format: Format): Kernels {
    const label = formatLabel(format);
    if (label === formatLabel(this.arithmetic.format)) return this.kernels;
    const kernels =
      this.byFormat.get(label) ??
      kernelsFor(new Arithmetic(format, this.settings.seed, `layer ${this.depth} ${label}`));
    this.byFormat.set(label, kernels);
    return kernels;
  }

  /** One for each format that it has worked in. */
  get allKernels(): Kernels[] {
    return [this.kernels, ...this.byFormat.values()];
  }

  /** Replaces its earlier table of that title, so that many loads and meshes leave one. */
  tabulate(table: Omit<Table, "range">): void {
    const { tables } = this.settings.monitor;
    const { range } = this.layer;
    const place = tables.findIndex((known) => known.title === table.title && known.range === range);
    tables[place < 0 ? tables.length : place] = { ...table, range };
  }

  /** An error fails the run. */
  report(severity: "error" | "warning" | "info", finding: Finding): void {
    this.diagnostics.push({ ...this.failure(finding).diagnostic, severity });
  }

  failure(finding: Finding): DiagnosticError {
    return failureOf(this.layer, finding);
  }
}

export function failureOf(layer: Layer, { code, cause, cure, needs, fixes }: Finding): DiagnosticError {
  const { name, precision, range } = layer;
  const message = `${name} in ${formatLabel(precision.value)} ${cause}. ${cure}.`;
  return new DiagnosticError(code, message, range, fixes ?? (needs && widening(layer, needs)));
}

export function widening({ name, precision }: Layer, needs: "precision" | "range"): Fix[] | undefined {
  const wider = LADDER.find((format) => offers(format, precision.value, needs));
  return wider && [fillSlot(`Run ${name} in ${wider.name}`, precision.slot, wider.name)];
}

function offers(format: Format, current: Format, needs: "precision" | "range"): boolean {
  const moreRange = largestExponent(format) - largestExponent(current);
  if (needs === "range") return moreRange > 0 && format.bits >= current.bits;
  return format.bits > current.bits && (moreRange >= 0 || format.bits >= 53);
}

export function overflowFinding(cause: string): Finding {
  const cure = "Give it a format with a wider range, or scale the equation";
  return { code: "solver-overflow", cause, cure, needs: "range" };
}
