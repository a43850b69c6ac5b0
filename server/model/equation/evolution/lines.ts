import type { Equation as Line, StatementOf } from "../../../../grammar/tree";
import { listed } from "../../catalogue";
import type { Checker } from "../../checker";
import type { Scalar } from "../../expression/scalar";
import { asScalar } from "../../value";
import { hasTimeDerivative, isDerivative, unknownsIn } from "../../expression/unknowns";

export interface OwnedLine {
  line: Line;
  residual: Scalar;
}

export interface UnknownsLines {
  equation?: OwnedLine;
  initial?: OwnedLine;
  conditions: OwnedLine[];
}

/** Finds the unknown that each line is about. If `isComplete`, no faulty line can be the one that an unknown lacks. */
export function sortLines(
  checker: Checker,
  { unknowns, block }: StatementOf<"pde">,
  residuals: Map<Line, Scalar | undefined>,
): { byUnknown: Map<string, UnknownsLines>; isComplete: boolean } {
  const { reporter } = checker;
  const names = unknowns.map(({ name }) => name).filter((name) => name !== "");
  const byUnknown = new Map<string, UnknownsLines>(names.map((name) => [name, { conditions: [] }]));
  let isComplete = block.closed && !checker.tree.faults.some(({ span }) => isWithin(span, block.span));
  for (const [line, residual] of residuals) {
    const name = residual && ownerOf(checker, line, residual, byUnknown);
    const lines = name === undefined ? undefined : byUnknown.get(name);
    if (!residual || !lines) {
      if (residual) reportOwnerless(checker, line, names);
      if (!line.sides) isComplete = false;
    } else if (line.sides) lines.conditions.push({ line, residual });
    else if (line.atStart && unknownsIn([residual]).some(isDerivative)) {
      isComplete = false;
      const message = `A start gives the value of \`${name}\`, not a derivative of it: write \`${name} = ... at start\`.`;
      reporter.error("initial-value", line.span, message);
    } else {
      const [kind, noun] = line.atStart
        ? (["initial", "a start"] as const)
        : (["equation", "an equation"] as const);
      const earlier = lines[kind]?.line;
      lines[kind] ??= { line, residual };
      if (!earlier) continue;
      isComplete = false;
      const message = `\`${name}\` already has ${noun}, on line ${reporter.lineOf(earlier.span.start) + 1}: keep one.`;
      reporter.error("duplicate", line.span, message, [reporter.removal(line.span, "Remove this line")]);
    }
  }
  return { byUnknown, isComplete };
}

const isWithin = (inner: Line["span"], outer: Line["span"]): boolean =>
  inner.start >= outer.start && inner.start <= outer.end;

/** An equation belongs to the unknown under its `ddt`, and a flux condition to the one under its gradient. */
function ownerOf(
  { evaluator }: Checker,
  line: Line,
  residual: Scalar,
  soFar: Map<string, UnknownsLines>,
): string | undefined {
  const left = asScalar(evaluator.values.get(line.left));
  const present = unknownsIn([residual]).filter(({ name }) => soFar.has(name));
  const leaves = [...unknownsIn(left ? [left] : []).filter((leaf) => present.includes(leaf)), ...present];
  if (!line.sides && !line.atStart) {
    const moving = leaves.filter(hasTimeDerivative);
    return (moving.find(({ name }) => !soFar.get(name)?.equation) ?? moving.at(0))?.name;
  }
  const derivatives = line.sides ? leaves.filter(isDerivative) : [];
  return (derivatives.at(0) ?? leaves.at(0))?.name;
}

function reportOwnerless(checker: Checker, line: Line, names: string[]): void {
  const { reporter } = checker;
  if (names.length === 0) return;
  if (line.sides || line.atStart) {
    const message = `This line does not depend on ${listed(names, "or")}, so it sets nothing. Write \`${names[0]} = ...\`.`;
    return reporter.error(line.sides ? "boundary-condition" : "initial-value", line.span, message);
  }
  const end = { start: line.span.end, end: line.span.end };
  const time = checker.first("time");
  const fixes = [
    reporter.replacement(end, " at start", "Apply it at the start"),
    ...(checker.evaluator.isMeshless
      ? []
      : [reporter.replacement(end, " on boundary", "Apply it on the boundary")]),
  ];
  const isStationary = time && checker.resolver.timeUses.length === 0 && !hasStart(checker);
  const cure = isStationary
    ? `Add \`ddt(${names[0]})\` and a start, or remove \`time\` to solve the stationary problem.`
    : "Add one, or end the line with `at start`, or with `on` and a side.";
  reporter.error(
    "equation-class",
    line.span,
    `This line has no \`ddt\` of an unknown, which every equation of a problem in time needs. ${cure}`,
    isStationary ? [reporter.removal(time.span, "Remove time")] : fixes,
  );
}

const hasStart = (checker: Checker): boolean =>
  checker.first("pde")?.block.items.some(({ atStart }) => atStart) ?? false;
