// Sorts the terms of an equation: those that are assembled once, and the rest, which are integrated at each call.
import type { Component } from "../../../model/evolution";
import type { Algebra } from "../../../model/expression/algebra";
import { derivative, derivativesBy } from "../../../model/expression/derivative";
import { constant, dependsOn, nodesOf, type Scalar } from "../../../model/expression/scalar";
import { substitute } from "../../../model/expression/substitute";
import { gradientTerms } from "../../../model/expression/unknowns";
import { freshAlgebra } from "../../../model/fresh-algebra";
import type { BoundaryCondition } from "../../../model/problem";
import { upTo } from "../../mesh/reference-cell";
import type { Integrand } from "../../nonlinear/integrands";

/** capacity ddt(u) - div(diffusion grad u) + convection . grad u + the sum of reactions[k] u_k = source. */
export interface SteadyTerms {
  diffusion: Scalar[];
  convection: Scalar[];
  reactions: Scalar[];
  source: Scalar;
  /** In the component's order. Dirichlet values are 0. */
  conditions: BoundaryCondition[];
}

/** The terms stand on the left side, beside ddt(u). */
export interface SortedTerms {
  steady: SteadyTerms;
  rest: Integrand;
  /** The part of `rest` that holds a derivative in space. */
  spatialRest: Integrand;
  /** The source on the facets of a flux condition, or on the boundary's facets that have no condition. */
  sideRest(condition: number | undefined): Scalar;
}

const isSteadyDatum = (scalars: Scalar[]): boolean =>
  !dependsOn(scalars, "unknown") && !dependsOn(scalars, "time");

/** The kernels take a diffusion only if it is `definite`, and convection only beside one. */
export function sortedTerms(
  components: Component[],
  unknown: number,
  dimension: number,
  definite: boolean,
): SortedTerms {
  const { algebra } = freshAlgebra();
  const { add, subtract, negate, zero } = algebra;
  const component = components[unknown];
  const axes = upTo(dimension);
  const leafOf = (index: number, along: number[] = []): Scalar =>
    algebra.leaf({ kind: "unknown", name: components[index].name, axes: along, index });
  const own = (scalar: Scalar): Scalar =>
    substitute(algebra, scalar, (leaf) =>
      leaf.kind === "unknown" ? leafOf(leaf.index ?? 0, leaf.axes) : undefined,
    );
  const [value, gradient] = [leafOf(unknown), axes.map((axis) => leafOf(unknown, [axis]))];
  const values = components.map((_, index) => leafOf(index));
  const negatedSlope = (scalar: Scalar, leaf: Scalar): Scalar =>
    negate(derivativesBy(algebra, [scalar], leaf)[0]);
  const atZero = (scalar: Scalar): Scalar =>
    substitute(algebra, scalar, (leaf) => (leaf.kind === "unknown" ? zero : undefined));

  const diffusion = component.diffusion.map(own);
  const diffuses = diffusion.length > 0 && definite && isSteadyDatum(diffusion);
  let remainder = own(component.remainder);
  // A transport that may jump keeps its weak form, which conserves across the jump.
  const transport = axes.map((axis) => {
    const whole = own(component.transport[axis] ?? zero);
    const [affine, others] = parted(algebra, [value], whole);
    if (!diffuses || algebra.has(affine, "jump")) return whole;
    remainder = subtract(remainder, derivative(algebra, affine, axis));
    return others;
  });
  const [affine, others] = parted(algebra, diffuses ? [...values, ...gradient] : values, own(remainder));
  const convection = gradient.map((leaf) => negatedSlope(affine, leaf));
  const diffusiveFlux = (axis: number): Scalar => {
    if (diffuses || diffusion.length === 0) return zero;
    if (diffusion.length === 1) return algebra.multiply(diffusion[0], gradient[axis]);
    return algebra.dot(diffusion.slice(axis * dimension, (axis + 1) * dimension), gradient);
  };
  const flux = axes.map((axis) => subtract(diffusiveFlux(axis), transport[axis]));

  const outflow = algebra.dot(
    transport,
    axes.map((axis) => algebra.leaf({ kind: "normal", axis })),
  );
  const inflows = component.conditions.map((condition) =>
    condition.kind === "flux"
      ? parted(
          algebra,
          diffuses ? [value] : [],
          subtract(own(condition.flux), algebra.multiply(own(condition.transfer), value)),
        )
      : [zero, zero],
  );
  const conditions = component.conditions.map((condition, k): BoundaryCondition => {
    if (condition.kind === "dirichlet") return { ...condition, value: constant(0) };
    return { ...condition, transfer: negatedSlope(inflows[k][0], value), flux: atZero(inflows[k][0]) };
  });
  return {
    steady: {
      diffusion: diffuses ? diffusion : [],
      convection: convection.some((entry) => entry !== zero) ? convection : [],
      reactions: values.map((leaf) => negatedSlope(affine, leaf)),
      source: atZero(affine),
      conditions,
    },
    rest: { unknown, flux, source: negate(others) },
    spatialRest: { unknown, flux, source: negate(gradientTerms(algebra, others)) },
    sideRest: (k) => add(outflow, k === undefined ? zero : negate(inflows[k][1])),
  };
}

/** Two scalars with the given sum: the terms that are affine in these leaves and do not use the time, and the others. */
function parted(algebra: Algebra, leaves: Scalar[], scalar: Scalar): [Scalar, Scalar] {
  const varying = new Set<Scalar>();
  const parts = new Map<Scalar, [Scalar, Scalar]>();
  /** The operands in which a node is linear, if the others are data. */
  const summands = ({ operator, operands }: Extract<Scalar, { kind: "apply" }>): number[] => {
    const [first, second] = operands.map((operand) => varying.has(operand));
    if (operator === "add" || operator === "subtract" || operator === "negate") return upTo(operands.length);
    if (operator === "if" && !first) return [1, 2];
    if ((operator === "multiply" || operator === "divide") && !second) return [0];
    return operator === "multiply" && !first ? [1] : [];
  };
  for (const node of nodesOf([scalar])) {
    const varies =
      node.kind === "apply"
        ? node.operands.some((operand) => varying.has(operand))
        : node.kind === "unknown" || node.kind === "time";
    if (varies) varying.add(node);
    const places = varies && node.kind === "apply" ? summands(node) : [];
    if (node.kind !== "apply" || places.length === 0) {
      parts.set(node, !varies || leaves.includes(node) ? [node, algebra.zero] : [algebra.zero, node]);
      continue;
    }
    const part = (side: number): Scalar =>
      algebra.apply(
        node.operator,
        ...node.operands.map((operand, k) =>
          places.includes(k) ? (parts.get(operand) as Scalar[])[side] : operand,
        ),
      );
    parts.set(node, [part(0), part(1)]);
  }
  return parts.get(scalar) as [Scalar, Scalar];
}
