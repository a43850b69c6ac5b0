import type { Equation as Line } from "../../../grammar/tree";
import { isConstant, type Scalar } from "../expression/scalar";
import type { BoundaryCondition, Side } from "../problem";
import { Echo, Fault } from "../reporter";
import { linearForm } from "./linear-form";
import type { DifferentialOperator } from "./operator";
import { blame, type Context, type LinearParts, linearParts, type Objection, requireFinite } from "./terms";

/** The sides of a grid, by axis: first the one whose normal points down that axis. */
export const GRID_SIDES = [
  ["left", "right"],
  ["bottom", "top"],
  ["front", "back"],
];

/** Reads `residual = 0` on some sides as a Dirichlet or a flux condition. `operator` is absent if it is faulty. */
export function readCondition(
  context: Context,
  line: Line,
  residual: Scalar,
  sides: Side[],
  operator?: Pick<DifferentialOperator, "class" | "diffusion">,
  partsOf = firstOrderParts,
): BoundaryCondition {
  const { algebra, checker, unknown: u } = context;
  const refuse = (message: string, span = line.span): Fault => new Fault("boundary-condition", message, span);
  if (operator?.class === "projection")
    throw refuse("The equation has no derivative, so it takes no boundary condition. Remove this line.");
  const parts = partsOf(context, residual);
  if (typeof parts === "string") {
    const [sentence, span] = blame(context, line, parts, (scalar) => partsOf(context, scalar));
    throw refuse(
      `${sentence} A condition is \`${u} = g\` or \`dot(K * grad(${u}), normal) + a * ${u} = g\`.`,
      span,
    );
  }
  const place = { sides, range: checker.reporter.range(line.span) };
  const given = algebra.negate(parts.free);

  if (parts.gradient.every((coefficient) => isConstant(coefficient, 0))) {
    if (isConstant(parts.value, 0)) throw refuse(`This condition does not depend on \`${u}\`.`);
    const value = algebra.divide(given, parts.value);
    if (algebra.has(value, "normal")) {
      throw new Fault(
        "misplaced",
        `A fixed value of \`${u}\` cannot use \`normal\`, which jumps at corners. Give each side its own condition.`,
      );
    }
    requireFinite([value]);
    return { ...place, kind: "dirichlet", value };
  }

  if (!operator) throw new Echo();
  const scale = multipleOfFlux(context, parts.gradient, operator.diffusion, sides);
  if (!scale) {
    throw refuse(
      `The derivative in this condition is not a multiple of the flux \`dot(K * grad(${u}), normal)\`, with the K of the equation. Write it with that flux.`,
    );
  }
  // A nonlinear K is in both the condition and the flux, and must cancel.
  const ratio = algebra.has(scale, "unknown") ? context.probe.constantValue(scale) : undefined;
  const divisor = ratio === undefined ? scale : algebra.constant(ratio);
  const [transfer, flux] = [algebra.divide(parts.value, divisor), algebra.divide(given, divisor)];
  requireFinite([transfer, flux]);
  return { ...place, kind: "flux", transfer, flux };
}

function firstOrderParts(context: Context, scalar: Scalar): LinearParts | Objection {
  const parts = linearParts(context, scalar);
  return typeof parts !== "string" && parts.divergences.length > 0 ? "has a second derivative" : parts;
}

/** The s for which direction = s K n on these sides, if there is one. */
export function multipleOfFlux(
  context: Context,
  direction: Scalar[],
  diffusion: Scalar[],
  sides: Side[],
): Scalar | undefined {
  const { algebra, probe, domain } = context;
  const normal = direction.map((_, axis) => algebra.leaf({ kind: "normal", axis }));
  const conormal = normal.map((component, row) =>
    diffusion.length === 1
      ? algebra.multiply(diffusion[0], component)
      : algebra.dot(diffusion.slice(row * domain.dimension, (row + 1) * domain.dimension), normal),
  );
  const fits = (scale: Scalar, normals?: number[][]): boolean =>
    probe.equal(
      direction,
      conormal.map((component) => algebra.multiply(scale, component)),
      normals,
    );

  // If it holds for every normal, the first coefficients give s in its simplest form.
  const leading = linearForm(algebra, direction[0], "normal")?.coefficients.get(normal[0]);
  const simplest = leading && algebra.divide(leading, diffusion[0]);
  if (simplest && fits(simplest)) return simplest;
  const general = algebra.divide(algebra.dot(direction, normal), algebra.dot(conormal, normal));
  return fits(general, normalsOn(context, sides)) ? general : undefined;
}

/** The values that the normal can take on some sides, if the mesh is a built-in one. */
function normalsOn({ domain }: Context, sides: Side[]): number[][] | undefined {
  if (domain.plan.source.kind === "imported") return undefined;
  const isAmong = (name: string): boolean => {
    const groups = domain.sides.find((part) => part.name === name)?.groups ?? [];
    return sides.some(
      (side) => side.kind !== "groups" || side.groups.some((group) => groups.includes(group)),
    );
  };
  const axes = GRID_SIDES.slice(0, domain.dimension);
  return axes.flatMap((names, axis) =>
    names.flatMap((name, end) =>
      domain.plan.source.kind === "lshape" || isAmong(name)
        ? [axes.map((_, other) => (other === axis ? 2 * end - 1 : 0))]
        : [],
    ),
  );
}
