import type { Equation as Line, Expression } from "../../../grammar/tree";
import type { Domain } from "../checked-file";
import type { Checker } from "../checker";
import type { Algebra } from "../expression/algebra";
import { nodesOf, type Scalar } from "../expression/scalar";
import { Fault } from "../reporter";
import { asScalar } from "../value";
import { linearForm } from "./linear-form";
import type { Probe } from "./probe";

export interface Context {
  checker: Checker;
  algebra: Algebra;
  domain: Domain;
  probe: Probe;
  unknown: string;
}

/** free + value u + gradient . grad(u) + the sum of factor * div(flux). */
export interface LinearParts {
  free: Scalar;
  value: Scalar;
  gradient: Scalar[];
  divergences: { factor: Scalar; flux: Scalar[] }[];
}

/** Why an expression has no place in its line: a phrase that follows "The term ...". */
export type Objection = string;

export function linearParts({ algebra, domain, unknown }: Context, scalar: Scalar): LinearParts | Objection {
  const form = linearForm(algebra, scalar, "unknown");
  if (!form) return `is not linear in \`${unknown}\``;
  const gradient = Array.from({ length: domain.dimension }, () => algebra.zero);
  const parts: LinearParts = { free: form.free, value: algebra.zero, gradient, divergences: [] };
  for (const [atom, factor] of form.coefficients) {
    const flux = algebra.fluxes.get(atom);
    if (flux) parts.divergences.push({ factor, flux });
    else if (atom.kind !== "unknown" || atom.name !== unknown)
      return "is a measurement, which belongs in an `output`";
    else if (atom.axes.length > 1) return "has a higher derivative that is not a `div` or a `lap`";
    else if (atom.axes.length === 1) gradient[atom.axes[0]] = factor;
    else parts.value = factor;
  }
  return parts;
}

/**
 * A factor that varies cannot move into a divergence, so the equation is divided by it: that is `scale`.
 * The sum of the fluxes with these weights then stands under -div.
 */
export function divergenceWeights(
  { algebra, probe }: Context,
  { divergences }: LinearParts,
): { scale: Scalar; weights: Scalar[] } | Objection {
  const scale = divergences.find(({ factor }) => factor.kind !== "constant")?.factor ?? algebra.one;
  const ratios = divergences.map(({ factor }) => probe.constantValue(algebra.divide(factor, scale)));
  if (!ratios.every((ratio) => ratio !== undefined))
    return "has divergences with factors that vary differently";
  return { scale, weights: ratios.map((ratio) => algebra.constant(-ratio)) };
}

export interface Term {
  node: Expression;
  scalar: Scalar;
  onRight: boolean;
}

/** What a line adds and subtracts, in the order of the text. */
export function termsOf({ checker }: Pick<Context, "checker">, line: Line): Term[] {
  const terms: Term[] = [];
  const pending = [line.right, line.left];
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (node.kind === "group") pending.push(node.inner);
    else if (node.kind === "unary" && node.operand.kind === "group") pending.push(node.operand);
    else if (node.kind === "binary" && (node.operator === "+" || node.operator === "-"))
      pending.push(node.right, node.left);
    else {
      const scalar = asScalar(checker.evaluator.values.get(node));
      if (scalar) terms.push({ node, scalar, onRight: node.span.start >= line.right.span.start });
    }
  }
  return terms;
}

/** The first term that alone meets the objection that the whole line meets, and that sentence about it. */
export function blame(
  context: Pick<Context, "checker">,
  line: Line,
  objection: Objection,
  read: (scalar: Scalar) => unknown,
): [string, Line["span"]] {
  const term = termsOf(context, line).find(({ scalar }) => read(scalar) === objection);
  const subject = term ? `The term ${context.checker.reporter.quote(term.node.span)}` : "This line";
  return [`${subject} ${objection}.`, term?.node.span ?? line.span];
}

/** Collecting and scaling terms can overflow, though every constant that is written is finite. */
export function requireFinite(scalars: Scalar[]): void {
  if (nodesOf(scalars).some((node) => node.kind === "constant" && !Number.isFinite(node.value))) {
    throw new Fault(
      "not-finite",
      "A coefficient of this line is NaN or infinite once its terms are collected. Rescale it, or check its derivatives.",
    );
  }
}
