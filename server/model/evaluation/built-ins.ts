import type { Expression } from "../../../grammar/tree";
import { type Entry, listed } from "../catalogue";
import { derivative } from "../expression/derivative";
import { dependsOn, nodesOf, type Operator, type Scalar, TIME_AXIS } from "../expression/scalar";
import { Fault } from "../reporter";
import { asScalar, asVector, condition, describeKind, field, list, type Value, vector } from "../value";
import type { Evaluator } from "./evaluator";
import { toRegion, toSides } from "./mesh-parts";
import { numbersIn } from "./types";

/** An argument that is of its parameter's type. */
export interface Operand {
  value: Value;
  node: Expression;
}

type BuiltIn = (evaluator: Evaluator, operands: Operand[]) => Value;

const AXIS_NAMES = ["x", "y", "z"];

const scalarOf = ({ value }: Operand): Scalar =>
  value.kind === "condition" ? value.scalar : (asScalar(value) as Scalar);
const vectorOf = ({ value }: Operand): Scalar[] => asVector(value) as Scalar[];
const axesOf = (evaluator: Evaluator): number[] => [0, 1, 2].slice(0, evaluator.needDomain().dimension);

function coordinate(axis: number): BuiltIn {
  return (evaluator) => {
    const { algebra } = evaluator;
    const domain = evaluator.isMeshless ? evaluator.needDomain() : evaluator.domain;
    if (domain && axis >= domain.dimension) {
      const known = listed(AXIS_NAMES.slice(0, domain.dimension), "and");
      throw new Fault(
        "misplaced",
        `There is no \`${AXIS_NAMES[axis]}\` on a ${domain.dimension}D mesh, only ${known}.`,
      );
    }
    return field(algebra.leaf({ kind: "coordinate", axis }));
  };
}

function refuseMeasurement({ measurements }: Evaluator, scalar: Scalar, { span }: Expression): void {
  if (measurements.size > 0 && nodesOf([scalar]).some((node) => measurements.has(node))) {
    throw new Fault(
      "misplaced",
      "A measurement cannot be differentiated: take it out of the derivative.",
      span,
    );
  }
}

function rate(evaluator: Evaluator, value: Value, node: Expression): Value {
  if (value.kind === "list") return list(value.items.map((item) => rate(evaluator, item, node)));
  const scalar = asScalar(value) as Scalar;
  refuseMeasurement(evaluator, scalar, node);
  const { algebra, storages } = evaluator;
  const result = derivative(algebra, scalar, TIME_AXIS);
  // The algebra moves a sign out of a product, so the node under it is the one to know again.
  const isNegated = result.kind === "apply" && result.operator === "negate";
  if (algebra.has(scalar, "unknown"))
    storages.set(isNegated ? algebra.negate(result) : result, isNegated ? algebra.negate(scalar) : scalar);
  return field(result);
}

function gradient(evaluator: Evaluator, scalar: Scalar, node: Expression): Scalar[] {
  const { algebra, reporter } = evaluator;
  const { span } = node;
  refuseMeasurement(evaluator, scalar, node);
  // A beam's bending moment is continuous, though its stiffness may jump.
  const isMoment = (): boolean => nodesOf([scalar]).some((node) => algebra.fluxes.has(node));
  if (algebra.has(scalar, "unknown") && algebra.has(scalar, "jump") && !isMoment()) {
    const message = `${reporter.quote(span)} may jump, and is differentiated piece by piece. Keep a coefficient that jumps outside \`grad\`.`;
    reporter.add("warning", "piecewise-derivative", span, message);
  }
  return axesOf(evaluator).map((axis) => derivative(algebra, scalar, axis));
}

/** A flux of the unknown is kept whole, so that the equation's coefficient is read from it undifferentiated. */
function divergence(evaluator: Evaluator, flux: Scalar[]): Value {
  const { algebra } = evaluator;
  const expanded = algebra.fold(
    "add",
    flux.map((component, axis) => derivative(algebra, component, axis)),
  );
  return field(
    flux.some((component) => algebra.has(component, "unknown"))
      ? algebra.divergence(flux, expanded)
      : expanded,
  );
}

function measured(evaluator: Evaluator, operand: Operand, onSide: boolean): Scalar {
  if (evaluator.isMeshless) {
    const message =
      "Without a mesh there is nothing to measure: an output uses the unknowns directly, as in `output end = u`.";
    throw new Fault("misplaced", message);
  }
  const scalar = scalarOf(operand);
  const refuse = (message: string): Fault => new Fault("misplaced", message, operand.node.span);
  for (const node of nodesOf([scalar])) {
    if (evaluator.measurements.has(node))
      throw refuse("One measurement cannot stand inside another: combine their results instead.");
    if (node.kind === "unknown" && node.axes.includes(TIME_AXIS))
      throw refuse("A measurement cannot use `ddt` of an unknown: measure what the equation says it equals.");
    if (node.kind === "unknown" && node.axes.length > 1)
      throw refuse("A measurement may use the unknown and its gradient, but no second derivative.");
    if (node.kind === "normal" && !onSide)
      throw refuse("`normal` has a value on the boundary only, as in `integral(f, boundary)`.");
  }
  return scalar;
}

const BUILT_INS: Partial<Record<string, BuiltIn>> = {
  x: coordinate(0),
  y: coordinate(1),
  z: coordinate(2),
  t(evaluator) {
    evaluator.needTime();
    return field(evaluator.algebra.leaf({ kind: "time" }));
  },
  pi: ({ algebra }) => field(algebra.constant(Math.PI)),
  true: ({ algebra }) => condition(algebra.one),
  false: ({ algebra }) => condition(algebra.zero),
  normal: (evaluator) =>
    vector(axesOf(evaluator).map((axis) => evaluator.algebra.leaf({ kind: "normal", axis }))),
  boundary: () => ({ kind: "side", sides: [{ kind: "boundary" }] }),

  grad(evaluator, [{ value, node }]) {
    const components = asVector(value);
    if (!components)
      throw new Fault("wrong-value", "`grad` takes a field or a vector, not a matrix.", node.span);
    // In one dimension the derivative of a flux is its divergence.
    if (value.kind === "list" && components.length === 1 && axesOf(evaluator).length === 1) {
      return list([divergence(evaluator, components)]);
    }
    const rows = components.map((component) => vector(gradient(evaluator, component, node)));
    return value.kind === "field" ? rows[0] : list(rows);
  },
  div(evaluator, [flux]) {
    const { dimension } = evaluator.needDomain();
    if (vectorOf(flux).length === dimension) return divergence(evaluator, vectorOf(flux));
    const message = `On a ${dimension}D mesh \`div\` needs a vector of ${dimension}, but this is ${describeKind(flux.value)}.`;
    throw new Fault("wrong-value", message, flux.node.span);
  },
  lap: (evaluator, [operand]) => divergence(evaluator, gradient(evaluator, scalarOf(operand), operand.node)),
  ddt(evaluator, [{ value, node }]) {
    evaluator.needTime();
    return rate(evaluator, value, node);
  },
  dot({ algebra }, [a, b]) {
    if (vectorOf(a).length === vectorOf(b).length) return field(algebra.dot(vectorOf(a), vectorOf(b)));
    throw new Fault(
      "wrong-value",
      `\`dot\` needs vectors of one length, not ${describeKind(a.value)} and ${describeKind(b.value)}.`,
    );
  },
  norm: ({ algebra }, [v]) => field(algebra.apply("sqrt", algebra.dot(vectorOf(v), vectorOf(v)))),

  inside(evaluator, regions) {
    const groups = regions.flatMap(({ value, node }) =>
      toRegion(evaluator.reporter, evaluator.needDomain(), value, node),
    );
    return condition(
      evaluator.algebra.leaf({ kind: "inside", groups: [...new Set(groups)].sort((a, b) => a - b) }),
    );
  },
  where({ algebra }, [operand]) {
    if (algebra.has(scalarOf(operand), "unknown") || dependsOn([scalarOf(operand)], "time")) {
      throw new Fault(
        "misplaced",
        "A side cannot depend on the unknown or the time: use the position or the normal.",
        operand.node.span,
      );
    }
    return { kind: "side", sides: [{ kind: "where", condition: scalarOf(operand) }] };
  },

  integral(evaluator, operands) {
    const side = operands.at(1);
    const sides = side && toSides(evaluator.reporter, evaluator.needDomain(), side.value, side.node);
    const integrand = measured(evaluator, operands[0], sides !== undefined);
    return evaluator.measure({ kind: "integral", integrand, ...(sides && { sides }) });
  },
  value(evaluator, [operand, { value, node }]) {
    const scalar = measured(evaluator, operand, false);
    const [point, { dimension }] = [numbersIn(value), evaluator.needDomain()];
    if (point.length !== dimension) {
      throw new Fault(
        "wrong-value",
        `A point of a ${dimension}D mesh has ${dimension} coordinates, not ${point.length}.`,
        node.span,
      );
    }
    return evaluator.measure({ kind: "value", field: scalar, point });
  },
  maximum: (evaluator, [operand]) =>
    evaluator.measure({ kind: "maximum", field: measured(evaluator, operand, false) }),
};

/** The value of a built-in function, value, side or measurement. Those not listed above are plain operators. */
export function applyBuiltIn(evaluator: Evaluator, entry: Entry, operands: Operand[]): Value {
  const builtIn = BUILT_INS[entry.name];
  if (builtIn) return builtIn(evaluator, operands);
  const [operator, scalars] = [entry.name as Operator, operands.map(scalarOf)];
  const { algebra } = evaluator;
  return field(
    entry.parameters.at(-1)?.repeats ? algebra.fold(operator, scalars) : algebra.apply(operator, ...scalars),
  );
}
