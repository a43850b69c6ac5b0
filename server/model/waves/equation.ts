// Reads one line as ddt(q) + div(F) + B . grad(q) = S.
import type { Equation as Line } from "../../../grammar/tree";
import { quasilinearForm } from "../equation/evolution/quasilinear-form";
import { OBJECTIONS } from "../equation/evolution/terms";
import { blame, type Context, type Objection, requireFinite } from "../equation/terms";
import { dependsOn, isConstant, type Scalar } from "../expression/scalar";
import { hasTimeDerivative, isDerivative, unknownsIn, usesGradient } from "../expression/unknowns";
import { Fault } from "../reporter";
import type { Fix } from "../../report/diagnostic";

export interface WaveEquation {
  /** By axis. */
  flux: Scalar[];
  /** By axis, then by unknown. */
  products: Scalar[][];
  source: Scalar;
}

interface FirstOrderTerms extends WaveEquation {
  rate: Scalar;
}

const SECOND_ORDER = "has a second derivative in space, as diffusion does";
const NONLINEAR_GRADIENT = "is not linear in the gradients";
const TIMED = "has a flux, or a factor of a derivative, that uses `t`";
const JUMPING = "has a flux that may jump, under a factor that varies";

const CURES: Partial<Record<Objection, string>> = {
  [SECOND_ORDER]: "Remove it, or use `finite_difference` or `lagrange` with `runge_kutta`.",
  [OBJECTIONS.acceleration]: "Make the rate an unknown of its own.",
  [OBJECTIONS.otherRate]: "Take the conserved quantities as the unknowns, such as a momentum for a velocity.",
  [TIMED]: "Only the source and the states beyond the sides may use `t`.",
  [JUMPING]: "Take the flux as an unknown, or move the factor into it.",
};

/** `otherMethod` leaves `ader` for a method that takes second derivatives. */
export function readWaveEquation(
  context: Context,
  line: Line,
  residual: Scalar,
  count: number,
  otherMethod: Fix[],
): WaveEquation {
  const { algebra, probe, unknown } = context;
  const rateOf = (scalar: Scalar): Scalar =>
    quasilinearForm(algebra, scalar, isRate).coefficients.values().next().value ?? algebra.one;
  const read = (scalar: Scalar): ReturnType<typeof firstOrderTerms> =>
    firstOrderTerms(context, scalar, rateOf(residual), count);
  const terms = read(residual);
  if (typeof terms === "string") {
    const [sentence, span] = blame(context, line, terms, read);
    const form = `\`ader\` solves \`ddt(${unknown}) + div(F) + dot(B, grad(q)) = S\`, with no derivative in F, B or S.`;
    const message = [sentence, form, CURES[terms]].filter(Boolean).join(" ");
    throw new Fault("equation-class", message, span, terms === SECOND_ORDER ? otherMethod : []);
  }
  const { rate, ...equation } = terms;
  const signs = new Set(probe.values([rate]).map(([value]) => Math.sign(value)));
  if (!dependsOn([rate], "unknown") && (signs.has(0) || (signs.has(1) && signs.has(-1)))) {
    const message = `The factor of \`ddt(${unknown})\` vanishes or changes sign, so the equation gives no rate there. Keep it positive.`;
    throw new Fault("equation-class", message);
  }
  requireFinite([...equation.flux, ...equation.products.flat(), equation.source]);
  return equation;
}

const isRate = (node: Scalar): boolean => node.kind === "unknown" && hasTimeDerivative(node);

/** The terms of a scalar, each divided by `rate`. */
function firstOrderTerms(
  { algebra, checker, domain, probe, unknown }: Context,
  scalar: Scalar,
  rate: Scalar,
  count: number,
): FirstOrderTerms | Objection {
  const leaves = unknownsIn([scalar]);
  const rates = leaves.filter(hasTimeDerivative);
  if (algebra.has(scalar, "normal")) return OBJECTIONS.normal;
  if (leaves.some((leaf) => checker.evaluator.measurements.has(leaf))) return OBJECTIONS.measurement;
  if (rates.some(({ axes }) => axes.length > 1))
    return rates.some(({ axes }) => axes.length > 1 && axes[0] === axes.at(-1))
      ? OBJECTIONS.acceleration
      : OBJECTIONS.mixed;
  if (rates.some(({ name }) => name !== unknown)) return OBJECTIONS.otherRate;
  if (leaves.some(({ axes }) => axes.length > 1)) return SECOND_ORDER;

  const { add, divide, multiply, zero } = algebra;
  const outer = quasilinearForm(algebra, scalar, (node) => isRate(node) || algebra.fluxes.has(node));
  if (unknownsIn([outer.free, ...outer.coefficients.values()]).some(hasTimeDerivative))
    return OBJECTIONS.nonlinearRate;
  let flux = Array.from({ length: domain.dimension }, () => zero);
  let rest = outer.free;
  for (const [atom, factor] of outer.coefficients) {
    const inside = algebra.fluxes.get(atom);
    if (!inside) continue;
    const scale = probe.constantValue(divide(factor, rate));
    if (scale !== undefined && !usesGradient(inside))
      flux = flux.map((sum, axis) => add(sum, multiply(algebra.constant(scale), inside[axis])));
    else if (inside.some((component) => algebra.has(component, "jump"))) return JUMPING;
    // A divergence under a factor that varies conserves nothing: the chain rule makes products of it.
    else rest = add(rest, multiply(factor, atom));
  }

  const inner = quasilinearForm(algebra, rest, (node) => node.kind === "unknown" && isDerivative(node));
  if (usesGradient([rate, inner.free, ...inner.coefficients.values()])) return NONLINEAR_GRADIENT;
  const products = flux.map(() => Array.from({ length: count }, () => zero));
  for (const [atom, factor] of inner.coefficients)
    if (atom.kind === "unknown") products[atom.axes[0]][atom.index ?? 0] = divide(factor, rate);
  if (dependsOn([...flux, ...products.flat()], "time")) return TIMED;
  return { rate, flux, products, source: divide(algebra.negate(inner.free), rate) };
}

export const allVanish = (scalars: Scalar[]): boolean => scalars.every((scalar) => isConstant(scalar, 0));
