import { type Format, unitRoundoff } from "../../arithmetic/format";
import { toFloat64, type Reals } from "../../arithmetic/real";
import { operatorDiagonal } from "../../linalg/operator";
import { KERNEL_ROLES } from "../../../model/problem";
import { norm } from "../../linalg/vectors";
import type { LayerRun } from "../layer";

/** About the absolute row sum over the diagonal, times the growth of a sum's rounding errors. */
const ROUNDOFFS = 16;

/** The residual norm that rounding alone gives x. A layer that stalls above it has another reason. */
export function residualFloor(
  { operator, arithmetic, settings }: LayerRun,
  x: Reals,
  formatOfX: Format = arithmetic.format,
): number {
  const roles = operator.kind === "action" ? settings.origin?.precision?.roles : undefined;
  const formats = [
    arithmetic.format,
    formatOfX,
    ...(roles ? KERNEL_ROLES.map((role) => roles[role].value) : []),
  ];
  const diagonal = toFloat64(operatorDiagonal(operator));
  const terms = toFloat64(x).map((value, i) => value * diagonal[i]);
  return ROUNDOFFS * Math.max(...formats.map(unitRoundoff)) * norm(terms);
}
