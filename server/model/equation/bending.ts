// Fourth-order equations on an interval, and the conditions at its ends.
import type { Equation as Line } from "../../../grammar/tree";
import { meshOutline } from "../../engine/mesh/build";
import { derivative } from "../expression/derivative";
import { isConstant, nodesOf, type Scalar } from "../expression/scalar";
import type { BoundaryCondition, Side } from "../problem";
import { Fault } from "../reporter";
import { linearForm } from "./linear-form";
import type { DifferentialOperator } from "./operator";
import { blame, type Context, type Objection, requireFinite } from "./terms";

export type BendingOperator = DifferentialOperator & { stiffness: Scalar };

/** free + the sum over k of byOrder[k] times the k-th derivative of the unknown. */
interface Expansion {
  free: Scalar;
  byOrder: Scalar[];
}

const ORDERS = [0, 1, 2, 3, 4];

export const BENDING_PAIRS =
  "Give each end one on the value or the shear force, and one on the slope or the moment.";

/** Of the highest derivative of the unknown. */
export const orderOf = (scalar: Scalar): number =>
  nodesOf([scalar]).reduce((most, node) => Math.max(most, node.kind === "unknown" ? node.axes.length : 0), 0);

/** Whether a condition of this order gives the slope or the moment, which exclude each other. */
export const isOnSlope = (order: number): boolean => order === 1 || order === 2;

function expand(context: Context, scalar: Scalar): Expansion | Objection {
  const { algebra, unknown } = context;
  const form = linearForm(algebra, scalar, "unknown");
  if (!form) return `is not linear in \`${unknown}\``;
  const sum: Expansion = { free: form.free, byOrder: ORDERS.map(() => algebra.zero) };
  for (const [atom, factor] of form.coefficients) {
    if (atom.kind === "apply") {
      const inner = expand(context, atom.operands[0]);
      if (typeof inner === "string") return inner;
      const added = (to: Scalar, term: Scalar): Scalar => algebra.add(to, algebra.multiply(factor, term));
      sum.free = added(sum.free, inner.free);
      sum.byOrder = sum.byOrder.map((to, order) => added(to, inner.byOrder[order]));
    } else if (atom.kind !== "unknown" || atom.name !== unknown)
      return "is a measurement, which belongs in an `output`";
    else if (atom.axes.length >= ORDERS.length) return "is of higher than fourth order";
    else sum.byOrder[atom.axes.length] = algebra.add(sum.byOrder[atom.axes.length], factor);
  }
  return sum;
}

/** Reads `residual = 0` as (s u'')'' - (K u')' + b u' + c u = f, with s positive. */
export function readBending(context: Context, line: Line, residual: Scalar): BendingOperator {
  const { algebra, unknown: u } = context;
  if (context.domain.dimension > 1) throw needsInterval(context, line, residual);
  const operator = collect(context, residual);
  if (typeof operator === "string") {
    const [sentence, span] = blame(context, line, operator, (scalar) => collect(context, scalar));
    const supported = `Above second order, mpde solves \`lap(s * lap(${u})) - div(K * grad(${u})) + dot(b, grad(${u})) + c * ${u} = f\`.`;
    throw new Fault("equation-class", `${sentence} ${supported}`, span);
  }
  if (algebra.has(residual, "normal")) {
    const message =
      "`normal` has a value on the boundary only. If this is a condition, end it with `on` and a side.";
    throw new Fault("misplaced", message);
  }
  const { stiffness, diffusion, convection, reaction, source } = operator;
  requireFinite([stiffness, ...diffusion, ...convection, reaction, source]);
  return operator;
}

function needsInterval(context: Context, line: Line, residual: Scalar): Fault {
  const { checker, domain } = context;
  const objection = "is of higher than second order";
  const [sentence, span] = blame(context, line, objection, (scalar) => orderOf(scalar) > 2 && objection);
  const mesh = checker.first("mesh");
  const usesOnlyX = nodesOf([residual]).every((node) => node.kind !== "coordinate" || node.axis === 0);
  const fixes = mesh && usesOnlyX ? [checker.reporter.replacement(mesh.value.span, "interval")] : [];
  const message = `${sentence} mpde solves fourth-order equations in one dimension only, and this mesh is ${domain.dimension}D. Use an \`interval\` and \`space bspline\`.`;
  return new Fault("equation-class", message, span, fixes);
}

function collect(context: Context, residual: Scalar): BendingOperator | Objection {
  const { algebra, probe } = context;
  const expansion = expand(context, residual);
  if (typeof expansion === "string") return expansion;
  if (isConstant(expansion.byOrder[4], 0))
    return isConstant(expansion.byOrder[3], 0) ? "has fourth derivatives that cancel" : "is of third order";
  // A factor that varies cannot move under the derivatives, so the equation is divided by it.
  const terms = [...(linearForm(algebra, residual, "unknown")?.coefficients ?? [])];
  const varying = terms.find(([atom, factor]) => orderOf(atom) === 4 && factor.kind !== "constant");
  const scale = varying?.[1] ?? algebra.one;
  const hidesJump = ([atom, factor]: [Scalar, Scalar]): boolean =>
    orderOf(atom) > 1 && algebra.has(algebra.divide(factor, scale), "jump");
  if (terms.some(hidesJump)) return "has a factor that jumps outside its derivatives";
  const flipped = probe.sign(algebra.divide(expansion.byOrder[4], scale)) < 0;
  const scaled = (term: Scalar): Scalar => algebra.divide(flipped ? algebra.negate(term) : term, scale);
  const [reaction, first, second, third, stiffness] = expansion.byOrder.map(scaled);

  // (s u'')'' - (K u')' = s u'''' + 2 s' u''' + (s'' - K) u'' - K' u'.
  const slopeOf = (scalar: Scalar): Scalar => derivative(algebra, scalar, 0);
  const [[start, end]] = meshOutline(context.domain.plan).boundingBox;
  const perLength = (scalar: Scalar, power: number): Scalar =>
    algebra.divide(scalar, algebra.constant((end - start) ** power));
  // What rounding leaves of a term that cancels is measured against the terms of higher order.
  const gap = (a: Scalar, b: Scalar, ...sizes: Scalar[]): Scalar =>
    probe.equal([a, ...sizes], [b, ...sizes]) ? algebra.zero : algebra.subtract(a, b);
  const slope = slopeOf(stiffness);
  const isSymmetric = isConstant(gap(third, algebra.add(slope, slope), perLength(stiffness, 1)), 0);
  if (!isSymmetric || (algebra.has(stiffness, "jump") && !differentiatesMoment(context)))
    return "has a third derivative that is no part of `lap(s * lap(...))`";
  const tension = gap(slopeOf(slope), second, perLength(stiffness, 2));
  const velocity = gap(
    first,
    algebra.negate(slopeOf(tension)),
    perLength(stiffness, 3),
    perLength(second, 1),
  );
  return {
    class: "biharmonic",
    stiffness,
    diffusion: [tension],
    convection: isConstant(velocity, 0) ? [] : [velocity],
    reaction,
    source: algebra.negate(scaled(expansion.free)),
  };
}

/** Piece by piece, (s u'')'' and (s u''')' expand alike. Only the first has had s u'' differentiated. */
function differentiatesMoment({ algebra }: Context): boolean {
  return [...algebra.derivatives[0].keys()].some((node) => algebra.has(node, "jump") && orderOf(node) === 2);
}

/** Reads `residual = 0` as a value, a slope, a moment s u'' n + a u' = g, or a force (K u' - (s u'')') n + a u = g. */
export function readEndCondition(
  context: Context,
  line: Line,
  residual: Scalar,
  sides: Side[],
  { stiffness, diffusion: [tension] }: BendingOperator,
): BoundaryCondition {
  const { algebra, checker, probe, unknown: u } = context;
  const force = isConstant(tension, 0) ? `-grad(s * lap(${u}))` : `K * grad(${u}) - grad(s * lap(${u}))`;
  const refuse = (sentence: string, span = line.span): Fault => {
    const forms = `An end takes \`${u} = g\` or \`dot(${force}, normal) + a * ${u} = g\`, and \`dot(grad(${u}), normal) = g\` or \`s * lap(${u}) + a * dot(grad(${u}), normal) = g\`, with the coefficients of the equation.`;
    return new Fault("boundary-condition", `${sentence} ${forms}`, span);
  };
  const expansion = expand(context, residual);
  if (typeof expansion === "string")
    throw refuse(...blame(context, line, expansion, (scalar) => expand(context, scalar)));
  const { byOrder, free } = expansion;
  const order = byOrder.findLastIndex((coefficient) => !isConstant(coefficient, 0));
  if (order < 0) throw refuse(`This condition does not depend on \`${u}\`.`);
  if (order === 4) throw refuse("This condition has a fourth derivative.");
  if (order !== orderOf(residual)) throw refuse("The highest derivatives of this condition cancel.");
  if (isOnSlope(order) && !isConstant(byOrder[0], 0))
    throw refuse(`This condition ties the ${order === 1 ? "slope" : "moment"} to the value.`);
  const place = { sides, range: checker.reporter.range(line.span) };
  const given = algebra.negate(free);
  if (order < 2) {
    const value = algebra.divide(given, byOrder[order]);
    requireFinite([value]);
    return { ...place, kind: "dirichlet", value };
  }

  const outward = (scalar: Scalar): Scalar =>
    algebra.multiply(scalar, algebra.leaf({ kind: "normal", axis: 0 }));
  const scale = algebra.divide(byOrder[order], outward(order === 2 ? stiffness : algebra.negate(stiffness)));
  const ofForce = [tension, algebra.negate(derivative(algebra, stiffness, 0)), algebra.negate(stiffness)];
  const expected = ofForce.map((term) => algebra.multiply(scale, outward(term)));
  if (order === 3 && !probe.equal(byOrder.slice(1, 4), expected))
    throw refuse("The derivatives in this condition are not a multiple of the shear force.");
  const [transfer, flux] = [byOrder[3 - order], given].map((term) => algebra.divide(term, scale));
  requireFinite([transfer, flux]);
  return { ...place, kind: "flux", transfer, flux };
}
