import type { Expression, StatementOf } from "../../../grammar/tree";
import { CATALOGUE, findEntry, listed } from "../catalogue";
import type { Checker } from "../checker";
import { reportUnknown } from "../evaluation/unknown-name";
import { nodesOf, type Scalar, TIME_AXIS } from "../expression/scalar";
import { LIMITS } from "../limits";
import type { Measurement, Output, Problem, Requirement } from "../problem";
import { asNumber, asScalar, describeKind } from "../value";

/** By the name of the unknown. */
export function checkExact(checker: Checker): Map<string, Problem["exact"]> {
  const statements = checker.tree.statements.filter((statement) => statement.kind === "exact");
  return new Map(statements.map((statement) => [statement.name.name, exactSolution(checker, statement)]));
}

function exactSolution(checker: Checker, statement: StatementOf<"exact">): Problem["exact"] {
  const { reporter, resolver, declarations } = checker;
  const unknowns = declarations.all.filter(({ kind }) => kind === "unknown");
  const binding = unknowns.find(({ name }) => name === statement.name.name);
  if (binding) resolver.note(statement.name.span, { kind: "binding", binding });
  else if (unknowns.length > 0 && unknowns[0].name !== "") {
    const { span } = statement.name;
    const names = unknowns.map(({ name }) => name);
    const message = `The ${names.length > 1 ? "unknowns are" : "unknown is"} ${listed(names, "and")}, not ${reporter.quote(span)}.`;
    reporter.error(
      "unknown-name",
      span,
      message,
      names.map((name) => reporter.replacement(span, name)),
    );
  }
  const value = asScalar(checker.value(statement.value, { kind: "field" }, "An exact solution"));
  if (!value || !binding) return undefined;
  const misplaced = (["unknown", "normal"] as const).find((trait) =>
    checker.evaluator.algebra.has(value, trait),
  );
  if (misplaced) {
    const message = `An exact solution is a function of the position${resolver.evolves ? " and the time" : ""}: it cannot use the ${misplaced}.`;
    return reporter.error("misplaced", statement.value.span, message);
  }
  return { value, range: reporter.range(statement.span) };
}

/** In a problem in time, they are taken at `finalTime`. */
export function checkOutputs(checker: Checker, finalTime = 0): Output[] {
  const { reporter } = checker;
  return [...checker.declarations.outputs.values()].flatMap((binding) => {
    checker.define([{ binding, span: binding.span }]);
    const { value: node, span } = binding.statement as StatementOf<"output">;
    const scalar = asScalar(binding.value);
    if (binding.value && !scalar) {
      reporter.error(
        "wrong-value",
        node.span,
        `An output must be one number, but this is ${describeKind(binding.value)}.`,
      );
    }
    const measurement = scalar && measurementOf(checker, scalar, node, finalTime);
    return measurement ? [{ name: binding.name, measurement, range: reporter.range(span) }] : [];
  });
}

function measurementOf(
  { reporter, evaluator }: Checker,
  scalar: Scalar,
  node: Expression,
  finalTime: number,
): Measurement | undefined {
  const ofLeaf = (leaf: Scalar): Measurement | undefined => {
    if (leaf.kind === "constant") return leaf;
    if (leaf.kind === "time") return { kind: "constant", value: finalTime };
    const isState = evaluator.isMeshless && leaf.kind === "unknown" && leaf.axes.length === 0;
    return isState ? { kind: "value", field: leaf, point: [] } : evaluator.measurements.get(leaf);
  };
  // A measurement is a tree, so its size counts a shared node at every use.
  const converted = new Map<Scalar, { measurement: Measurement; size: number }>();
  for (const inner of nodesOf([scalar])) {
    const operands =
      inner.kind === "apply" ? inner.operands.flatMap((operand) => converted.get(operand) ?? []) : [];
    const size = operands.reduce((sum, operand) => sum + operand.size, 1);
    const measurement: Measurement | undefined =
      inner.kind === "apply"
        ? {
            kind: "apply",
            operator: inner.operator,
            operands: operands.map((operand) => operand.measurement),
          }
        : ofLeaf(inner);
    if (!measurement && inner.kind === "unknown" && inner.axes.includes(TIME_AXIS)) {
      const message = "An output cannot use `ddt` of an unknown: write what the equation says it equals.";
      return reporter.error("misplaced", node.span, message);
    }
    if (!measurement) {
      const fix = reporter.replacement(
        node.span,
        `integral(${reporter.slice(node.span)})`,
        "Integrate it over the domain",
      );
      const message =
        "An output must be one number, but this varies in space. Measure it with `integral`, `value` or `maximum`.";
      return reporter.error("misplaced", node.span, message, evaluator.measurements.size === 0 ? [fix] : []);
    }
    if (size > LIMITS.operations)
      return reporter.error(
        "size-limit",
        node.span,
        "This output passes the limit on operations: simplify it.",
      );
    converted.set(inner, { measurement, size });
  }
  return converted.get(scalar)?.measurement;
}

export function checkRequirement(checker: Checker): Requirement | undefined {
  const { reporter, resolver } = checker;
  const statement = checker.first("require");
  if (!statement) return undefined;
  const node = statement.value;
  const sides = node.kind === "binary" && /[<>]/.test(node.operator) ? [node.left, node.right] : [];
  const [measure, limit] = node.kind === "binary" && node.operator.startsWith(">") ? sides.reverse() : sides;
  if (sides.length === 0 || measure.kind !== "name") {
    const message = "Write `require error <= tolerance`, or `require relative_error <= tolerance`.";
    return reporter.error("wrong-value", statement.span, message);
  }
  const entry = findEntry("requirement", measure.name);
  if (entry) resolver.note(measure.span, { kind: "entry", entry });
  else reportUnknown(reporter, measure, { noun: "requirement", candidates: CATALOGUE.requirement });
  if (!entry && limit.kind === "name" && findEntry("requirement", limit.name)) return undefined;
  const tolerance = asNumber(checker.value(limit, { kind: "number", above: 0 }, "The tolerance"));
  if (!entry || tolerance === undefined) return undefined;
  return { relative: entry.name === "relative_error", tolerance, range: reporter.range(statement.span) };
}
