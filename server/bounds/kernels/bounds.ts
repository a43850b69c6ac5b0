import { formatLabel, unitRoundoff } from "../../engine/arithmetic/format";
import { gamma } from "../../engine/arithmetic/units";
import { sum } from "../../engine/elements/table";
import { type KernelPrecision, kernelPrecision } from "../../engine/kernels/roles";
import { KERNEL_ROLES, type KernelRole, type PrecisionChoices } from "../../model/problem";
import type { Bound } from "../../report/report";
import { solutionBound, symbol, type Symbols } from "../effect";
import type { Setting } from "../setting";
import { roleEffect, tileEvaluationError } from "./effects";
import { kernelEstimate, ROUNDOFF_SYMBOLS, type Subject, type Term } from "./estimates";
import { matrixProof, type Proof } from "./upper";

const CROCI_WELLS = "Croci and Wells (2024), Corollary 4.10";

/** The proven factor of kappa_A, to first order where the whole is long. */
const PROVEN: Record<KernelRole | "all", { factor: string; meaning?: string }> = {
  basis: { factor: "((1 + u_p)^2 - 1)" },
  storage: { factor: "((1 + u_s)^4 - 1)" },
  geometry: { factor: "e_g", meaning: "the proven relative change of the weights C" },
  accumulate: { factor: "e_q", meaning: "gamma(n_acc, u_q), on operands that the other roles have rounded" },
  all: { factor: "e", meaning: "the four roles' proven factors, compounded" },
};

const ACTION_NOTE =
  "An action can vanish, as on a constant, so no relative bound holds for every function. This is for the ramp of nodal values that a run measures.";

/** For each role and for all together, a bound on the cell tensors; and for each role, one on the solution. */
export function kernelBounds(setting: Setting, choices: PrecisionChoices): Bound[] {
  const precision = kernelPrecision(choices);
  const of = choices.kernel.value.kind;
  const terms = KERNEL_ROLES.map((role) => kernelEstimate(setting, precision, role, of));
  const ofRoles = KERNEL_ROLES.map((role, k): Bound => {
    const { range, value } = choices.roles[role];
    return {
      of,
      role,
      range,
      format: formatLabel(value),
      ...figures(setting, precision, of, role, terms[k]),
    };
  });
  const values = terms.map(({ value }) => value);
  const dominant = KERNEL_ROLES[values.indexOf(Math.max(...values))];
  const all = figures(setting, precision, of, "all", totalOf(setting, precision, terms));
  return [
    ...ofRoles,
    { of, role: "all", range: choices.roles[dominant].range, dominant, ...all },
    ...KERNEL_ROLES.map((role) => solutionBoundOf(setting, choices, precision, role)),
  ];
}

function totalOf({ survey }: Setting, { formats }: KernelPrecision, terms: Term[]): Term {
  const assembly = Math.sqrt(survey.valence - 1) * unitRoundoff(formats.accumulate);
  return {
    value: sum(terms.map(({ value }) => value)) + assembly,
    formula: `${KERNEL_ROLES.join(" + ")} + assembly`,
    symbols: [
      ...KERNEL_ROLES.map((role, k) => symbol(role, `the estimate for ${role} alone`, terms[k].value)),
      symbol(
        "assembly",
        `sqrt(m_K - 1) ${ROUNDOFF_SYMBOLS.accumulate}, where at most m_K = ${survey.valence} cells share a node`,
        assembly,
      ),
    ],
  };
}

type Figures = Pick<Bound, "upper" | "estimate" | "formula" | "symbols" | "source" | "note">;

function figures(
  setting: Setting,
  precision: KernelPrecision,
  of: Subject,
  role: KernelRole | "all",
  term: Term,
): Figures {
  const estimated = { formula: `~ ${term.formula}`, symbols: term.symbols, source: `After ${CROCI_WELLS}` };
  if (term.value === Infinity) return { ...estimated, note: "A format overflows, so there is no bound." };
  const proof = of === "matrix" ? matrixProof(setting, precision, role) : { obstacle: ACTION_NOTE };
  if ("obstacle" in proof) return { ...estimated, estimate: term.value, note: proof.obstacle };
  if (!(proof.upper < Infinity))
    return { ...estimated, estimate: term.value, note: "The bound is beyond fp64's range." };
  const proven = provenFormula(setting, precision, role, proof);
  return {
    upper: proof.upper,
    estimate: Math.min(term.value, proof.upper),
    formula: `<= ${proven.formula};  ${estimated.formula}`,
    symbols: [...term.symbols, ...proven.symbols],
    source: `The estimate is after ${CROCI_WELLS}. The bound is derived in docs/bounds.md, by counting every rounding.`,
  };
}

function provenFormula(
  { facts, survey }: Setting,
  { formats }: KernelPrecision,
  role: KernelRole | "all",
  { factor, underflow, upper }: Proof,
): { formula: string; symbols: Symbols } {
  const { factor: name, meaning } = PROVEN[role];
  const cancellation = "cancellation" in facts ? facts.cancellation : Infinity;
  const symbols = [
    symbol("kappa_A", "summed magnitudes over the largest entry, at most, on any cell", cancellation),
  ];
  if (meaning) symbols.push(symbol(name, meaning, factor));
  // It is always in the figure, but is not worth reading if it changes none of the digits shown.
  const shown = underflow > upper * 1e-4;
  if (shown) symbols.push(symbol("eta", "the most that underflow can add", underflow));
  const formula = `${name} kappa_A${shown ? " + eta" : ""}`;
  if (role !== "all") return { formula, symbols };
  const assembly = gamma(survey.valence - 1, unitRoundoff(formats.accumulate));
  symbols.push(symbol("g", "gamma(m_K - 1, u_q), of the global assembly", assembly));
  return { formula: `(1 + ${formula}) (1 + g) - 1`, symbols };
}

function solutionBoundOf(
  setting: Setting,
  choices: PrecisionChoices,
  precision: KernelPrecision,
  role: KernelRole,
): Bound {
  const effect = roleEffect(setting, precision, role, choices.kernel.value.kind);
  if (role !== "storage" || precision.evaluation === "plain")
    return solutionBound(setting, role, choices.roles[role], effect);
  const evaluation = tileEvaluationError(setting, precision);
  return solutionBound(setting, role, choices.roles[role], {
    ...effect,
    error: effect.error + evaluation,
    formula: `${effect.formula} + t`,
    symbols: [
      ...effect.symbols,
      symbol("t", "what tile evaluation adds, by rounding the nodal values", evaluation),
    ],
  });
}
