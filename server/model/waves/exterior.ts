// The states beyond the sides of a hyperbolic system.
import type { Equation as Line } from "../../../grammar/tree";
import type { Checker } from "../checker";
import type { Domain } from "../checked-file";
import { GRID_SIDES } from "../equation/conditions";
import { refusePeriodic } from "../equation/evolution/conditions";
import { linearForm } from "../equation/linear-form";
import { type Context, requireFinite } from "../equation/terms";
import type { Algebra } from "../expression/algebra";
import type { Scalar } from "../expression/scalar";
import { isDerivative, unknownsIn, usesGradient } from "../expression/unknowns";
import type { BoundaryCondition, Side } from "../problem";
import { Fault } from "../reporter";
import { asScalar } from "../value";

export type ExteriorState = Extract<BoundaryCondition, { kind: "dirichlet" }>;

/** The unknown that stands alone on the left of a line. On the right, it means its value inside. */
export function assignedUnknown({ evaluator }: Checker, line: Line): Scalar | undefined {
  const left = asScalar(evaluator.values.get(line.left));
  const isPlain = left?.kind === "unknown" && !isDerivative(left) && !evaluator.measurements.has(left);
  return isPlain ? left : undefined;
}

export function readExteriorState(
  context: Context,
  line: Line,
  residual: Scalar,
  sides: Side[],
): ExteriorState {
  const { algebra, checker, unknown } = context;
  refusePeriodic(context, line, sides);
  const value = assignedUnknown(checker, line)
    ? asScalar(checker.evaluator.values.get(line.right))
    : solved(algebra, residual);
  const measures = value && unknownsIn([value]).some((leaf) => checker.evaluator.measurements.has(leaf));
  if (!value || measures || usesGradient([value])) {
    const message = `A side of a hyperbolic system gives the state beyond it, with no derivative: write \`${unknown} = ...\`, as in \`${unknown} = -${unknown}\` for the normal velocity at a wall. A side with no condition lets waves out.`;
    throw new Fault("boundary-condition", message);
  }
  requireFinite([value]);
  return { kind: "dirichlet", value, sides, range: checker.reporter.range(line.span) };
}

function solved(algebra: Algebra, residual: Scalar): Scalar | undefined {
  const leaves = unknownsIn([residual]);
  const form = linearForm(algebra, residual, "unknown");
  const factor = leaves.length === 1 && !isDerivative(leaves[0]) && form?.coefficients.get(leaves[0]);
  return form && factor ? algebra.divide(algebra.negate(form.free), factor) : undefined;
}

/** By side, then by unknown. `where` overrides a named side, and that overrides `boundary`. */
export function exteriorStates(
  algebra: Algebra,
  domain: Domain,
  periodic: boolean[],
  unknowns: Scalar[],
  conditions: ExteriorState[][],
): (Scalar[] | undefined)[] {
  return periodic.flatMap((isJoined, axis) =>
    GRID_SIDES[axis].map((name) => {
      const [group] = domain.sides.find((part) => part.name === name)?.groups ?? [];
      const state = unknowns.map((interior, index) => {
        const given = conditions[index].flatMap(({ sides, value }) => sides.map((side) => ({ side, value })));
        const whole =
          given.find(({ side }) => side.kind === "groups" && side.groups.includes(group)) ??
          given.find(({ side }) => side.kind === "boundary");
        return given.reduce(
          (otherwise, { side, value }) =>
            side.kind === "where" ? algebra.apply("if", side.condition, value, otherwise) : otherwise,
          whole?.value ?? interior,
        );
      });
      return isJoined || state.every((value, index) => value === unknowns[index]) ? undefined : state;
    }),
  );
}
