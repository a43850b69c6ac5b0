import { cancels } from "../../model/expression/cancellation";
import { derivative } from "../../model/expression/derivative";
import type { Scalar } from "../../model/expression/scalar";
import { freshAlgebra } from "../../model/fresh-algebra";
import type { BoundaryCondition, Equation } from "../../model/problem";
import { NO_CONDITION } from "../assembly/boundary";
import { coefficientsOf } from "../assembly/coefficients";
import type { Discretization } from "../assembly/discretization";
import { isBoundary } from "../mesh/topology";

/** An equation with convection, as the energy norm sees it. */
interface Split {
  /** Its last condition stands for the sides that have none. */
  symmetric: Equation;
  /** Bounds on |b| and |div b|. */
  speed: Scalar;
  spread: Scalar;
  /** Then div b may hold a part on the facets, which the symmetric equation lacks. */
  mayJump: boolean;
}

const splits = new WeakMap<Equation, Split>();

/** Integrating by parts, (b . grad e, e) = -(div b e, e) / 2 + (b . n e, e) / 2 over the boundary. */
export function splitConvection(equation: Equation): Split {
  const known = splits.get(equation);
  if (known) return known;
  const { algebra, own } = freshAlgebra();
  const half = (scalar: Scalar): Scalar => algebra.multiply(algebra.constant(0.5), scalar);
  const velocity = equation.convection.map(own);
  // Intervals cannot show that terms cancel, as those of a divergence-free flow do.
  const simplified = (scalar: Scalar): Scalar => (cancels(scalar) ? algebra.zero : scalar);
  const divergence = simplified(
    algebra.fold(
      "add",
      velocity.map((component, axis) => derivative(algebra, component, axis)),
    ),
  );
  const normal = velocity.map((_, axis) => algebra.leaf({ kind: "normal", axis }));
  const outflow = half(algebra.dot(velocity, normal));
  const rest: BoundaryCondition = {
    kind: "flux",
    sides: [],
    range: equation.range,
    transfer: algebra.zero,
    flux: algebra.zero,
  };
  const conditions = [...equation.conditions, rest].map((condition) =>
    condition.kind === "flux"
      ? { ...condition, transfer: algebra.add(own(condition.transfer), outflow) }
      : condition,
  );
  const reaction = simplified(algebra.subtract(own(equation.reaction), half(divergence)));
  const split = {
    symmetric: { ...equation, convection: [], reaction, conditions },
    speed: algebra.fold(
      "add",
      velocity.map((component) => algebra.apply("abs", component)),
    ),
    spread: algebra.apply("abs", divergence),
    mayJump: velocity.some((component) => algebra.has(component, "jump")),
  };
  splits.set(equation, split);
  return split;
}

const parts = new WeakMap<Discretization, Discretization>();

/** The discretization whose form is the energy inner product: the given one, if it has no convection. */
export function symmetricPart(discretization: Discretization): Discretization {
  if (discretization.equation.convection.length === 0) return discretization;
  const { facets, facetConditions, space } = discretization;
  const equation = splitConvection(discretization.equation).symmetric;
  const part = parts.get(discretization) ?? {
    ...discretization,
    equation,
    coefficients: { ...discretization.coefficients, ...coefficientsOf(equation, space.mesh.dimension) },
    facetConditions: facetConditions.map((condition, facet) =>
      condition === NO_CONDITION && isBoundary(facets, facet) ? equation.conditions.length - 1 : condition,
    ),
  };
  parts.set(discretization, part);
  return part;
}
