import type { Equation as Line } from "../../../../grammar/tree";
import type { Domain } from "../../checked-file";
import { dependsOn, isConstant, type Scalar } from "../../expression/scalar";
import type { BoundaryCondition, Side } from "../../problem";
import { Fault } from "../../reporter";
import { GRID_SIDES, readCondition } from "../conditions";
import { type Context, type LinearParts, linearParts, type Objection } from "../terms";
import type { Balance } from "./balance";
import { hasTimeDerivative, isDerivative, unknownsIn } from "../../expression/unknowns";
import { readRichardsCondition } from "./richards";
import { splitByGradient } from "./terms";

/** As a stationary condition, but its flux may be nonlinear if the equation's is. `balance` is absent if it is faulty. */
export function readMovingCondition(
  context: Context,
  line: Line,
  residual: Scalar,
  sides: Side[],
  balance?: Balance,
): BoundaryCondition {
  const { unknown: u } = context;
  refusePeriodic(context, line, sides);
  if (balance?.richards) return readRichardsCondition(context, line, residual, sides, balance);
  const parts = conditionParts(context, residual);
  const hasFlux = typeof parts !== "string" && parts.gradient.some((entry) => !isConstant(entry, 0));
  if (hasFlux && balance?.diffusion.length === 0) {
    const message = `The equation of \`${u}\` has no diffusion, so there is no flux to set. Fix \`${u} = g\` where the flow enters, or remove this line.`;
    throw new Fault("boundary-condition", message);
  }
  return readQuasilinearCondition(context, line, residual, sides, balance?.diffusion);
}

/** The diffusion may use the unknown. It is absent if the equation is faulty. */
export function readQuasilinearCondition(
  context: Context,
  line: Line,
  residual: Scalar,
  sides: Side[],
  diffusion: Scalar[] | undefined,
): BoundaryCondition {
  const { unknown: u } = context;
  const operator = diffusion && { class: "diffusion" as const, diffusion };
  const condition = readCondition(context, line, residual, sides, operator, conditionParts);
  if (condition.kind === "flux" && dependsOn([condition.flux, condition.transfer], "unknown")) {
    const message = `The diffusion of \`${u}\` is nonlinear, so this condition must set its whole flux: write \`dot(K * grad(${u}), normal)\`, with the K of the equation.`;
    throw new Fault("boundary-condition", message);
  }
  return condition;
}

function conditionParts(context: Context, scalar: Scalar): LinearParts | Objection {
  const { checker, unknown } = context;
  const leaves = unknownsIn([scalar]);
  if (leaves.some(hasTimeDerivative)) return "has a time derivative";
  if (leaves.some(({ axes }) => axes.length > 1)) return "has a second derivative";
  const { gradient, free } = splitByGradient(context, scalar);
  const rest = unknownsIn([free]).filter((leaf) => !checker.evaluator.measurements.has(leaf));
  if (rest.some(({ name }) => name !== unknown)) return `uses an unknown other than \`${unknown}\``;
  if (rest.some(isDerivative)) return `is not linear in the flux of \`${unknown}\``;
  const parts = linearParts(context, free);
  return typeof parts === "string" ? parts : { ...parts, gradient };
}

/** The names of the sides that a periodic mesh joins. */
function joinedSides({ plan: { source } }: Domain): string[] {
  return source.kind === "grid" ? GRID_SIDES.filter((_, axis) => source.periodic?.[axis]).flat() : [];
}

export function refusePeriodic({ checker, domain }: Context, line: Line, sides: Side[]): void {
  const joined = joinedSides(domain);
  const named = sides.flatMap((side) => (side.kind === "groups" ? side.groups : []));
  const part = domain.sides.find(
    ({ name = "", groups }) => joined.includes(name) && groups.some((group) => named.includes(group)),
  );
  if (!part && joined.length < 2 * domain.dimension) return;
  const cause = part
    ? `The mesh is periodic across \`${part.name}\`, so that side takes no condition.`
    : "The mesh is periodic along every axis, so it has no boundary.";
  const fixes =
    line.sides?.length === 1 ? [checker.reporter.removal(line.span, "Remove this condition")] : [];
  throw new Fault("boundary-condition", `${cause} Remove the condition, or \`periodic\`.`, line.span, fixes);
}
