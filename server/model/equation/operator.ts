import { type Equation as Line, type Expression, subexpressions } from "../../../grammar/tree";
import { derivative } from "../expression/derivative";
import { isConstant, type Scalar } from "../expression/scalar";
import type { Equation } from "../problem";
import { Fault } from "../reporter";
import { asMatrix, asScalar, asVector } from "../value";
import {
  blame,
  type Context,
  divergenceWeights,
  type LinearParts,
  linearParts,
  type Objection,
  requireFinite,
  termsOf,
} from "./terms";

export type DifferentialOperator = Pick<
  Equation,
  "class" | "diffusion" | "convection" | "reaction" | "source"
>;

/** -div(tensor grad u + drift u + offset) + convection . grad u + reaction u = source, before its sign is settled. */
interface Collected {
  tensor: Scalar[][];
  drift: Scalar[];
  offset: Scalar[];
  convection: Scalar[];
  reaction: Scalar;
  source: Scalar;
}

export const MISPLACED_NORMAL = "uses `normal`, which has a value on the boundary only";

/** Reads `residual = 0` as -div(K grad u) + b . grad u + c u = f with K positive, or as c u = f with c positive. */
export function readOperator(context: Context, line: Line, residual: Scalar): DifferentialOperator {
  const { algebra, probe, unknown } = context;
  const collected = collect(context, residual);
  if (typeof collected === "string") throw outsideClass(context, line, collected);
  const { tensor, drift, offset } = collected;
  const isProjection = tensor.flat().every((entry) => isConstant(entry, 0));
  const velocity = collected.convection.map((component, axis) => algebra.subtract(component, drift[axis]));
  const isConvected = velocity.some((component) => !isConstant(component, 0));
  if (isProjection) refuseDegenerate(context, line, collected.reaction, isConvected);

  const flipped = probe.sign(isProjection ? collected.reaction : trace(context, tensor)) < 0;
  const signed = (scalar: Scalar): Scalar => (flipped ? algebra.negate(scalar) : scalar);
  const diffusion = isProjection ? [] : symmetricEntries(context, tensor).map(signed);
  const convection = isConvected ? velocity.map(signed) : [];
  const divergence = (flux: Scalar[]): Scalar =>
    algebra.fold(
      "add",
      flux.map((component, axis) => derivative(algebra, component, axis)),
    );
  const reaction = signed(algebra.subtract(collected.reaction, divergence(drift)));
  const source = signed(algebra.add(collected.source, divergence(offset)));
  requireFinite([...diffusion, ...convection, reaction, source]);
  if (!isProjection) {
    refuseNegativeCoefficient(context, line, flipped);
    refuseIndefinite(diffusion, context.domain.dimension);
  }
  if ([...drift, ...offset].some((component) => algebra.has(component, "jump"))) {
    const message = `The part of the flux without \`grad(${unknown})\` may jump, and is differentiated piece by piece. That is right only if its normal component is continuous.`;
    context.checker.reporter.add("warning", "piecewise-derivative", line.span, message);
  }
  return { class: isProjection ? "projection" : "diffusion", diffusion, convection, reaction, source };
}

function outsideClass(context: Context, line: Line, objection: Objection): Fault {
  const [sentence, span] = blame(context, line, objection, (scalar) => collect(context, scalar));
  if (objection === MISPLACED_NORMAL)
    return new Fault("misplaced", `${sentence} If this is a condition, end it with \`on\` and a side.`, span);
  const u = context.unknown;
  const supported = `mpde solves \`-div(K * grad(${u})) + dot(b, grad(${u})) + c * ${u} = f\`, with K a scalar or a symmetric matrix; \`-div(a(norm(grad(${u}))) * grad(${u})) = f\`; \`c * ${u} = f\`; and on an interval \`lap(s * lap(${u})) = f\`.`;
  return new Fault("equation-class", `${sentence} ${supported}`, span);
}

function collect(context: Context, residual: Scalar): Collected | Objection {
  const { algebra, probe } = context;
  if (algebra.has(residual, "normal")) return MISPLACED_NORMAL;
  const parts = linearParts(context, residual);
  if (typeof parts === "string") return parts;
  const fluxes = parts.divergences.map(({ flux }) => diffusiveParts(context, flux));
  if (!fluxes.every((flux) => typeof flux !== "string"))
    return fluxes.find((flux) => typeof flux === "string") as Objection;

  const divided = divergenceWeights(context, parts);
  if (typeof divided === "string") return divided;
  const { scale, weights } = divided;
  const summed = (pick: (flux: LinearParts[]) => Scalar): Scalar =>
    fluxes.length === 0 ? algebra.zero : algebra.dot(weights, fluxes.map(pick));

  const axes = [...parts.gradient.keys()];
  const tensor = axes.map((row) => axes.map((column) => summed((flux) => flux[row].gradient[column])));
  const isSymmetric = tensor.every((entries, row) =>
    entries.slice(0, row).every((entry, column) => probe.equal([entry], [tensor[column][row]])),
  );
  if (!isSymmetric) return "has a matrix K that is not symmetric";
  return {
    tensor,
    drift: axes.map((row) => summed((flux) => flux[row].value)),
    convection: parts.gradient.map((coefficient) => algebra.divide(coefficient, scale)),
    offset: axes.map((row) => summed((flux) => flux[row].free)),
    reaction: algebra.divide(parts.value, scale),
    source: algebra.negate(algebra.divide(parts.free, scale)),
  };
}

/** The components of a flux, each of which must be linear in the unknown and its gradient. */
function diffusiveParts(context: Context, flux: Scalar[]): LinearParts[] | Objection {
  const components: LinearParts[] = [];
  for (const component of flux) {
    const parts = linearParts(context, component);
    if (typeof parts === "string") return parts;
    if (parts.divergences.length > 0) return "is of higher than second order";
    components.push(parts);
  }
  return components;
}

const trace = ({ algebra }: Context, rows: Scalar[][]): Scalar =>
  algebra.fold(
    "add",
    rows.map((row, axis) => row[axis]),
  );

/** One entry if the matrix is a multiple of the identity. Else all, with each mirrored pair the same node. */
export function symmetricEntries({ algebra }: Pick<Context, "algebra">, tensor: Scalar[][]): Scalar[] {
  const isScalar = tensor.every((entries, row) =>
    entries.every((entry, column) => entry === (row === column ? tensor[0][0] : algebra.zero)),
  );
  if (isScalar) return [tensor[0][0]];
  return tensor.flatMap((entries, row) =>
    entries.map((entry, column) => (column < row ? tensor[column][row] : entry)),
  );
}

function isDivergence({ checker }: Context, node: Expression): boolean {
  const meaning = node.kind === "call" ? checker.resolver.meanings.get(node.callee) : undefined;
  return meaning?.kind === "entry" && ["div", "lap"].includes(meaning.entry.name);
}

/** Refuses a line whose diffusion has vanished, or that has no unknown at all. */
function refuseDegenerate(context: Context, line: Line, reaction: Scalar, isConvected: boolean): void {
  const { algebra, checker, unknown } = context;
  const within = (root: Expression): Expression[] => {
    const nodes = [root];
    for (const node of nodes) for (const inner of subexpressions(node)) nodes.push(inner);
    return nodes;
  };
  const usesUnknown = (node: Expression): boolean =>
    asVector(checker.evaluator.values.get(node))?.some((scalar) => algebra.has(scalar, "unknown")) ?? false;
  const vanished = termsOf(context, line).find(({ node }) =>
    within(node).some((inner) => isDivergence(context, inner) && within(inner).some(usesUnknown)),
  );
  if (vanished)
    throw new Fault(
      "not-elliptic",
      "The diffusion coefficient is 0, but it must be positive.",
      vanished.node.span,
    );
  if (isConvected) {
    const message = `This equation has convection but no diffusion. Add a term such as \`-1e-2 * lap(${unknown})\`.`;
    throw new Fault("equation-class", message);
  }
  if (isConstant(reaction, 0))
    throw new Fault(
      "equation-class",
      `This equation does not depend on \`${unknown}\`, so it cannot determine it.`,
    );
}

/**
 * A minus sign is a matter of arrangement, as in `lap(u) = f`. But if the sign is wrong only because
 * a coefficient has a negative value, as with k = -1 in `-div(k * grad(u))`, that is a mistake.
 */
function refuseNegativeCoefficient(context: Context, line: Line, flipped: boolean): void {
  const { algebra, checker, probe } = context;
  const isNegative = (node: Expression): boolean => {
    const value = checker.evaluator.values.get(node);
    const rows = asMatrix(value);
    const size = rows && rows.length === rows[0].length ? trace(context, rows) : asScalar(value);
    return size !== undefined && !algebra.has(size, "unknown") && probe.sign(size) < 0;
  };
  const diffusive = termsOf(context, line).filter(({ scalar }) => {
    const parts = linearParts(context, scalar);
    return typeof parts !== "string" && parts.divergences.length > 0;
  });
  if (diffusive.length !== 1 || flipped === diffusive[0].onRight) return;
  const negative = factorsOf(context, diffusive[0].node).filter(isNegative);
  if (negative.length % 2 === 0) return;
  const { span } = negative[0];
  throw new Fault(
    "not-elliptic",
    `The diffusion coefficient ${checker.reporter.quote(span)} is negative, but it must be positive.`,
    span,
  );
}

/** The factors of a term and of the flux in it, without the signs before them. */
function factorsOf(context: Context, term: Expression): Expression[] {
  const nodes = [term];
  const factors: Expression[] = [];
  for (const node of nodes) {
    const isProduct = node.kind === "binary" && (node.operator === "*" || node.operator === "/");
    if (isProduct || node.kind === "unary" || isDivergence(context, node))
      nodes.push(...subexpressions(node));
    else factors.push(node);
  }
  return factors;
}

/** A constant matrix is positive definite if elimination meets only positive pivots. The engine checks one that varies. */
function refuseIndefinite(diffusion: Scalar[], dimension: number): void {
  if (diffusion.length === 1 || !diffusion.every((entry) => entry.kind === "constant")) return;
  const entries = diffusion.map(({ value }) => value);
  for (let step = 0; step < dimension; step++) {
    const pivot = entries[step * dimension + step];
    if (!(pivot > 0))
      throw new Fault(
        "not-elliptic",
        "The matrix K is not positive definite, so this is not a diffusion problem. Check its entries.",
      );
    for (let row = step + 1; row < dimension; row++) {
      const multiplier = entries[row * dimension + step] / pivot;
      for (let column = step; column < dimension; column++)
        entries[row * dimension + column] -= multiplier * entries[step * dimension + column];
    }
  }
}
