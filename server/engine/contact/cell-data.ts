import type { Range } from "../../../grammar/positions";
import type { Algebra } from "../../model/expression/algebra";
import { derivative } from "../../model/expression/derivative";
import { isConstant, nodesOf, type Scalar } from "../../model/expression/scalar";
import { freshAlgebra } from "../../model/fresh-algebra";
import { DiagnosticError } from "../../report/diagnostic";
import { pointLabel } from "../elements/cell-map";
import { upTo } from "../mesh/reference-cell";
import type { Monitor } from "../monitor";
import type { FluxCells } from "../volumes/flux-cells";
import { isBounded, reachFrom, SplitQuadrature } from "./split-quadrature";

/** A function on each cell. */
export interface CellData {
  means: Float64Array;
  /** Bounds the distance of the true mean from that. It is 0 where quadrature resolves the function. */
  slack: Float64Array;
  /** Bounds the L2 distance of the function from the computed mean. */
  deviations: Float64Array;
  /** A point near which no enclosure is finite. The two bounds above then leave that place out. */
  unboundedAt?: string;
}

/** `subject` begins the message if the function is not finite. */
export function cellData(
  { mesh, count, geometry }: FluxCells,
  scalar: Scalar,
  { subject, range }: { subject: string; range: Range },
  monitor: Monitor,
): CellData {
  const [means, slack, deviations] = upTo(3).map(() => new Float64Array(count));
  const data: CellData = { means, slack, deviations };
  if (scalar.kind === "constant") return { ...data, means: means.fill(scalar.value) };
  const rule = new SplitQuadrature(mesh, [scalar], monitor);
  for (let cell = 0; cell < count; cell++) {
    const volume = geometry.volumes[cell];
    const { weights, values, points, loose } = rule.over(cell, volume);
    let [mean, square] = [0, 0];
    for (let q = 0; q < rule.count; q++) {
      if (!Number.isFinite(values[q])) throw notFinite(subject, pointLabel(points, q, mesh.dimension), range);
      mean += (weights[q] * values[q]) / volume;
    }
    for (let q = 0; q < rule.count; q++) square += weights[q] * (values[q] - mean) ** 2;
    for (const { from, to, hull } of loose) {
      if (!isBounded(hull[0])) {
        data.unboundedAt ??= pointLabel(points, from, mesh.dimension);
        continue;
      }
      let [measure, integral] = [0, 0];
      for (let q = from; q < to; q++) {
        measure += weights[q];
        integral += weights[q] * values[q];
        square += weights[q] * (reachFrom(hull[0], mean) ** 2 - (values[q] - mean) ** 2);
      }
      if (measure > 0) slack[cell] += (measure * reachFrom(hull[0], integral / measure)) / volume;
    }
    means[cell] = mean;
    deviations[cell] = Math.sqrt(Math.max(square, 0));
  }
  return data;
}

export const notFinite = (subject: string, place: string, range: Range): DiagnosticError =>
  new DiagnosticError(
    "not-finite",
    `${subject} is infinite or undefined at ${place}. Look for a division by zero, or a root or logarithm of a negative number.`,
    range,
  );

/** The function, then its derivative along each axis. */
export function withGradient(scalar: Scalar, dimension: number): Scalar[] {
  const { algebra } = freshAlgebra();
  const own = withoutSquaredRoots(algebra, scalar);
  return [own, ...upTo(dimension).map((axis) => derivative(algebra, own, axis))];
}

/** The square of a radius is smooth, but its derivative by the chain rule has no enclosure at the centre. */
function withoutSquaredRoots(algebra: Algebra, scalar: Scalar): Scalar {
  const images = new Map<Scalar, Scalar>();
  const imageOf = (node: Scalar): Scalar => {
    if (node.kind !== "apply") return algebra.leaf(node);
    const operands = node.operands.map((operand) => images.get(operand) as Scalar);
    const [base, other] = operands;
    const squares =
      (node.operator === "power" && isConstant(other, 2)) || (node.operator === "multiply" && base === other);
    return squares && base.kind === "apply" && base.operator === "sqrt"
      ? base.operands[0]
      : algebra.apply(node.operator, ...operands);
  };
  for (const node of nodesOf([scalar])) images.set(node, imageOf(node));
  return images.get(scalar) as Scalar;
}
