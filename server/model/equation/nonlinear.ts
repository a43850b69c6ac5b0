import type { Equation as Line } from "../../../grammar/tree";
import { derivative } from "../expression/derivative";
import { withLengthsCancelled } from "../expression/lengths";
import { isConstant, type Scalar } from "../expression/scalar";
import { substitute } from "../expression/substitute";
import { isDerivative, unknownsIn } from "../expression/unknowns";
import { freshAlgebra } from "../fresh-algebra";
import type { Law } from "../law/law";
import { lawOf } from "../law/radial";
import { atSize } from "../law/smoothed";
import type { BoundaryCondition, Equation, Side } from "../problem";
import { Fault } from "../reporter";
import { readQuasilinearCondition } from "./evolution/conditions";
import { splitByGradient } from "./evolution/terms";
import { linearForm } from "./linear-form";
import { type DifferentialOperator, MISPLACED_NORMAL } from "./operator";
import { Probe } from "./probe";
import { blame, type Context, divergenceWeights, linearParts, type Objection, requireFinite } from "./terms";

export interface NonlinearOperator {
  operator: DifferentialOperator & Pick<Equation, "law">;
  /** a(|grad u|) as the file writes it, which a flux condition must repeat. */
  written: Scalar;
}

/** -div(flux) = source. */
interface Balance {
  flux: Scalar[];
  source: Scalar;
}

/** Gradients of about these sizes test that a flux is radial. */
const TESTED_SIZES = [1e-2, 1, 1e2];
const AGREEMENT = 1e-9;

/** Whether some divergence holds a flux that is not linear in the unknown. */
export function hasNonlinearFlux(context: Context, residual: Scalar): boolean {
  const atoms = linearForm(context.algebra, residual, "unknown")?.coefficients.keys() ?? [];
  return [...atoms].some((atom) =>
    context.algebra.fluxes.get(atom)?.some((component) => !linearForm(context.algebra, component, "unknown")),
  );
}

/** Reads `residual = 0` as -div(a(|grad u|) grad u) = f. */
export function readNonlinearOperator(context: Context, line: Line, residual: Scalar): NonlinearOperator {
  const { algebra, checker, unknown: u } = context;
  const range = checker.reporter.range(line.span);
  const read = (scalar: Scalar): Balance | Objection => {
    const balance = balanceOf(context, scalar);
    if (typeof balance === "string" || balance.flux.length === 0) return balance;
    const isRadial = isFluxOf(context, balance.flux, lawOf(balance.flux[0], range));
    return isRadial
      ? balance
      : `has a flux that is not a function of \`norm(grad(${u}))\` times \`grad(${u})\``;
  };
  const balance = read(residual);
  if (typeof balance === "string") {
    const [sentence, span] = blame(context, line, balance, read);
    const supported = `With a nonlinear flux, or on \`crouzeix_raviart\`, mpde solves \`-div(a(norm(grad(${u}))) * grad(${u})) = f\`, where a may also use the position.`;
    throw new Fault("equation-class", `${sentence} ${supported}`, span);
  }
  if (balance.flux.length === 0)
    throw new Fault("equation-class", "`crouzeix_raviart` needs an equation with diffusion. Use `lagrange`.");
  const signed = isFlipped(context, lawOf(balance.flux[0], range))
    ? algebra.negate
    : (same: Scalar): Scalar => same;
  const [flux, source] = [balance.flux.map(signed), withLengthsCancelled(algebra, signed(balance.source))];
  const law = lawOf(flux[0], range);
  requireFinite([law.coefficient, source]);
  const typical = atSize(algebra, law.coefficient, algebra.one);
  const isUsable = context.probe.values([typical]).every(([value]) => value > 0 && value < Infinity);
  const diffusion = [isUsable ? typical : algebra.one];
  return {
    operator: { class: "nonlinear", law, diffusion, convection: [], reaction: algebra.zero, source },
    written: splitByGradient(context, flux[0]).gradient[0],
  };
}

/** A flux that opposes a small gradient was written with the other sign, as in `div(...) = f`. */
function isFlipped({ algebra, probe }: Context, { coefficient }: Law): boolean {
  const signs = [1e-6, 1e-2, 1].map((size) =>
    probe.sign(atSize(algebra, coefficient, algebra.constant(size))),
  );
  return signs.find((sign) => sign) === -1;
}

function balanceOf(context: Context, residual: Scalar): Balance | Objection {
  const { algebra, unknown } = context;
  if (algebra.has(residual, "normal")) return MISPLACED_NORMAL;
  const parts = linearParts(context, residual);
  if (typeof parts === "string") return parts;
  if (![parts.value, ...parts.gradient].every((factor) => isConstant(factor, 0)))
    return `uses \`${unknown}\` outside the divergence`;
  if (parts.divergences.length === 0) return { flux: [], source: parts.free };
  const leaves = unknownsIn(parts.divergences.flatMap(({ flux }) => flux));
  if (leaves.some(({ axes }) => axes.length > 1)) return "is of higher than second order";
  if (!leaves.every(isDerivative)) return `has a flux that depends on \`${unknown}\` itself`;

  const divided = divergenceWeights(context, parts);
  if (typeof divided === "string") return divided;
  const { scale, weights } = divided;
  const whole = parts.gradient.map((_, axis) =>
    algebra.dot(
      weights,
      parts.divergences.map(({ flux }) => flux[axis]),
    ),
  );
  const given = algebra.negate(algebra.divide(parts.free, scale));
  // A smooth field beside the gradient's part belongs to the source.
  const split = whole.map((component) => splitByGradient(context, component));
  const offsets = split.map(({ free }) => free);
  const isPlain = offsets.some((free) => algebra.has(free, "unknown") || algebra.has(free, "jump"));
  if (isPlain || offsets.every((free) => isConstant(free, 0))) return { flux: whole, source: given };
  const slopes = whole.map((_, axis) => algebra.leaf({ kind: "unknown", name: unknown, axes: [axis] }));
  return {
    flux: split.map(({ gradient }) => algebra.dot(gradient, slopes)),
    source: algebra.fold("add", [given, ...offsets.map((free, axis) => derivative(algebra, free, axis))]),
  };
}

/** Compares the two at scattered gradients. */
function isFluxOf({ domain, unknown }: Context, flux: Scalar[], { coefficient }: Law): boolean {
  const { algebra } = freshAlgebra();
  const probe = new Probe(domain, [0, 1]);
  return TESTED_SIZES.every((scale) => {
    const gradient = flux.map((_, axis) => {
      const drawn = algebra.leaf({ kind: "unknown", name: unknown, axes: [axis] });
      return algebra.multiply(algebra.constant(4 * scale), algebra.subtract(drawn, algebra.constant(0.5)));
    });
    const a = atSize(algebra, coefficient, algebra.apply("sqrt", algebra.dot(gradient, gradient)));
    const pairs = flux.flatMap((component, axis) => [
      substitute(algebra, component, (leaf) =>
        leaf.kind === "unknown" ? gradient[leaf.axes[0]] : undefined,
      ),
      algebra.multiply(a, gradient[axis]),
    ]);
    return probe.values(pairs).every((row) => {
      const tolerance = AGREEMENT * Math.max(...row.map(Math.abs));
      return flux.every((_, axis) => !(Math.abs(row[2 * axis] - row[2 * axis + 1]) > tolerance));
    });
  });
}

/** A fixed value, or the whole flux through a side. */
export function readNonlinearCondition(
  context: Context,
  line: Line,
  residual: Scalar,
  sides: Side[],
  operator: NonlinearOperator | undefined,
): BoundaryCondition {
  const probing = { ...context, probe: new Probe(context.domain, [0, 1]) };
  const condition = readQuasilinearCondition(probing, line, residual, sides, operator && [operator.written]);
  if (condition.kind === "dirichlet" || isConstant(condition.transfer, 0)) return condition;
  const message = `With a nonlinear flux, or on \`crouzeix_raviart\`, a condition fixes \`${context.unknown}\` or its flux. A Robin condition, which has both, is not supported.`;
  throw new Fault("boundary-condition", message);
}
