// The matrices M of the linearizations, as the diffusion of a linear equation that the kernels can assemble.
import type { Algebra } from "../../model/expression/algebra";
import { constant, type Scalar } from "../../model/expression/scalar";
import { freshAlgebra } from "../../model/fresh-algebra";
import type { Law } from "../../model/law/law";
import { atSize } from "../../model/law/smoothed";
import type { Equation } from "../../model/problem";
import { coefficientsOf } from "../assembly/coefficients";
import type { Discretization } from "../assembly/discretization";
import { upTo } from "../mesh/reference-cell";

/** Where the law's slope is below this share of its coefficient, Newton's matrix would not be definite, and takes Picard's. */
const LEAST_SLOPE = 1e-10;

export function gradientAndSize(
  algebra: Algebra,
  { equation, space }: Discretization,
): { gradient: Scalar[]; size: Scalar } {
  const gradient = upTo(space.mesh.dimension).map((axis) =>
    algebra.leaf({ kind: "unknown", name: equation.unknown, axes: [axis] }),
  );
  return { gradient, size: algebra.apply("sqrt", algebra.dot(gradient, gradient)) };
}

/** The same source and conditions, with another linear diffusion. */
export function withDiffusion(
  discretization: Discretization,
  terms: Pick<Equation, "diffusion" | "frozen"> & Partial<Equation>,
): Discretization {
  const equation: Equation = { ...discretization.equation, class: "diffusion", law: undefined, ...terms };
  return {
    ...discretization,
    equation,
    coefficients: coefficientsOf(equation, discretization.space.mesh.dimension),
  };
}

export const laplacian = (discretization: Discretization, factor: number): Discretization =>
  withDiffusion(discretization, { diffusion: [constant(factor)] });

/**
 * M = a I + blend (phi'' - a) g g^T / s^2 at the gradient g of `values`: Rappaport (2024), (2.19). Blend 1 is
 * Newton's, and 0 Picard's. The law is read at no size below `leastSize`, where it may be singular.
 */
export function frozenAt(
  discretization: Discretization,
  law: Law,
  values: Float64Array,
  blend: number,
  leastSize: number,
): Discretization {
  const { algebra } = freshAlgebra();
  const { add, subtract, multiply, divide } = algebra;
  const { gradient, size: exactSize } = gradientAndSize(algebra, discretization);
  const size = algebra.apply("max", exactSize, algebra.constant(leastSize));
  const [a, slope] = [law.coefficient, law.slope].map((scalar) => atSize(algebra, scalar, size));
  const rises = algebra.apply("less", multiply(algebra.constant(LEAST_SLOPE), a), slope);
  const excess = multiply(
    algebra.constant(blend),
    algebra.apply("if", rises, subtract(slope, a), algebra.zero),
  );
  const direction = gradient.map((component) => divide(component, size));
  const entry = (i: number, j: number): Scalar =>
    add(i === j ? a : algebra.zero, multiply(excess, multiply(direction[i], direction[j])));
  const diffusion =
    excess === algebra.zero ? [a] : direction.flatMap((_, i) => direction.map((_, j) => entry(i, j)));
  const { element, dofs } = discretization.space;
  const frozen = { degree: element.degree, family: element.family, dofs, values };
  return withDiffusion(discretization, { diffusion, frozen });
}

/** For its matrix alone: no load is integrated. */
export function withoutLoad(linear: Discretization): Discretization {
  const { diffusion, frozen, conditions } = linear.equation;
  const zero = constant(0);
  const unloaded = conditions.map((condition) =>
    condition.kind === "flux" ? { ...condition, flux: zero } : condition,
  );
  const fixedValues = new Float64Array(linear.fixedValues.length);
  return withDiffusion({ ...linear, fixedValues }, { diffusion, frozen, source: zero, conditions: unloaded });
}
