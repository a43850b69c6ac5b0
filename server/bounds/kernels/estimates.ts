// The errors to expect of a cell's matrix or action: Croci and Wells' (2024) Corollary 4.10 with unit constants.
import { isDirected, unitRoundoff } from "../../engine/arithmetic/format";
import { sum } from "../../engine/elements/table";
import type { KernelPrecision } from "../../engine/kernels/roles";
import type { KernelRole } from "../../model/problem";
import { symbol, type Symbols } from "../effect";
import type { Setting } from "../setting";
import { cancellationFor } from "../survey/element-norms";
import type { Span } from "../survey/patch";
import { roleRoundings } from "./rounding";
import { accumulationRoundings } from "./upper";

export type Subject = "matrix" | "action";

/** A relative error, with the way it was computed. */
export interface Term {
  value: number;
  formula: string;
  symbols: Symbols;
}

export const ROUNDOFF_SYMBOLS: Record<KernelRole, string> = {
  basis: "u_p",
  geometry: "u_g",
  storage: "u_s",
  accumulate: "u_q",
};

/** The error that a role leaves in its own results, before any cancellation. */
export function ownError(setting: Setting, precision: KernelPrecision, role: KernelRole, of: Subject): Term {
  const roundoff = unitRoundoff(precision.formats[role]);
  const name = ROUNDOFF_SYMBOLS[role];
  const symbols = [symbol(name, `unit roundoff of the ${role} format`, roundoff)];
  if (role === "geometry") {
    const { remoteness, condition } = worstGeometry(setting);
    symbols.push(
      symbol("kappa_K", "the worst cell's distance from the origin, over its size", remoteness),
      symbol("kappa_2", "the condition number of its Jacobian", condition),
    );
    return { value: roundoff * (remoteness + 1) * condition, formula: "u_g (kappa_K + 1) kappa_2", symbols };
  }
  if (role !== "accumulate") return { value: roundoff, formula: name, symbols };
  const roundings = accumulationRoundings(setting, precision, of);
  symbols.push(symbol("n_acc", "the most roundings that one product meets in a sum", roundings));
  return isBiased(precision)
    ? { value: (roundoff * roundings) / 4, formula: "n_acc u_q / 4", symbols }
    : { value: roundoff * Math.sqrt(roundings), formula: "sqrt(n_acc) u_q", symbols };
}

export function worstGeometry({ survey }: Setting): { remoteness: number; condition: number } {
  const { remoteness, condition } = survey.worstCell;
  return { remoteness: remoteness / survey.shrinkage, condition };
}

/** Whether the errors of a sum share a sign, and so grow with its length and not with its root. */
function isBiased({ formats, mode }: KernelPrecision): boolean {
  if (mode) return mode.sum.kind === "truncated" && mode.accumulator !== "fp16";
  return isDirected(formats.accumulate);
}

/** What a role must hold on the way to a cell's matrix, and what those values are called. */
export function heldBy({ magnitudes }: Setting, role: KernelRole): { values: string; span: Span } {
  switch (role) {
    case "basis":
      return { values: "the tabulated basis functions", span: magnitudes.tables };
    case "geometry":
      return { values: "values on the way from the vertices to the weights", span: magnitudes.geometry };
    case "storage":
      return { values: "the weighted factors of the kernels", span: magnitudes.operands };
    case "accumulate":
      return { values: "the matrix's entries", span: magnitudes.entries };
  }
}

/** Infinity if the role overflows. */
export function kernelEstimate(
  setting: Setting,
  precision: KernelPrecision,
  role: KernelRole,
  of: Subject,
): Term {
  const own = ownError(setting, precision, role, of);
  const term =
    role === "geometry"
      ? own
      : of === "matrix"
        ? ofMatrix(setting, own)
        : ofAction(setting, precision, role, own);
  const { span } = heldBy(setting, role);
  const { underflow, largest } = roleRoundings(precision)[role];
  if (span.largest > largest) return { ...term, value: Infinity };
  const lost = Math.min(1, underflow / span.least);
  if (!(lost > term.value / 10)) return term;
  const symbols = [
    ...term.symbols,
    symbol("eta'", "the share of a typical value that underflow loses", lost),
  ];
  return { value: term.value + lost, formula: `${term.formula} + eta'`, symbols };
}

function ofMatrix({ equation, survey }: Setting, own: Term): Term {
  const metric = survey.patches[0].metricSum.map((_, i) =>
    sum(survey.patches.map(({ metricSum }) => metricSum[i])),
  );
  const cancellation = equation.diffusion.length > 0 ? cancellationFor(survey.norms.slopes, metric) : 1;
  return {
    value: own.value * cancellation,
    formula: `${own.formula} kappa_A'`,
    symbols: [
      ...own.symbols,
      symbol("kappa_A'", "summed magnitudes over the largest entry, on a typical cell", cancellation),
    ],
  };
}

/** Evaluating the function cancels far more than testing does. Its n_phi errors are taken to add at random. */
function ofAction(
  { equation, survey }: Setting,
  precision: KernelPrecision,
  role: KernelRole,
  own: Term,
): Term {
  const { norms, element } = survey;
  const cancellation = (equation.diffusion.length > 0 ? norms.slopes : norms.values).actionCancellation;
  const evaluates =
    role === "basis" ||
    (role === "storage" && precision.evaluation !== "plain") ||
    (role === "accumulate" && precision.evaluation === "unit");
  if (!evaluates) return own;
  return {
    value: own.value * (1 + cancellation / Math.sqrt(element.size)),
    formula: `${own.formula} (1 + kappa_W / sqrt(n_phi))`,
    symbols: [
      ...own.symbols,
      symbol("kappa_W", "cancellation in acting on a ramp of nodal values", cancellation),
      symbol("n_phi", "basis functions on a cell", element.size),
    ],
  };
}
