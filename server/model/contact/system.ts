// Recognises membranes, multiplier and gap in the lines of a `pde`, whatever their order, signs and scales.
import { type Equation as Line, type Expression, subexpressions } from "../../../grammar/tree";
import { listed } from "../catalogue";
import { requireFinite, termsOf } from "../equation/terms";
import type { Scalar } from "../expression/scalar";
import { Echo, Fault } from "../reporter";
import { asScalar } from "../value";
import type { Contact, Membrane } from "./contact";
import { complementaryPair, outsideClass, type Reader, readSum, type Sum, sumOf } from "./lines";

export type System = Omit<Contact, "membranes" | "exact"> & { membranes: Omit<Membrane, "conditions">[] };

interface Stated {
  line: Line;
  sum: Sum;
}

/** Takes the lines without `on`, each with its left side less its right. */
export function readSystem(reader: Reader, unknowns: string[], lines: Map<Line, Scalar>): System {
  const { algebra, checker } = reader;
  const { reporter } = checker;
  const conditions = [...lines].flatMap(([line, residual]) => {
    const pair = complementaryPair(algebra, residual);
    return pair ? [{ line, pair }] : [];
  });
  if (conditions.length === 0) {
    const sentence = "A stationary `pde` with several unknowns needs a line `min(a, b) = 0`, and has none.";
    throw outsideClass(sentence, checker.header);
  }
  if (conditions.length > 1)
    throw outsideClass("This is a second complementarity condition.", conditions[1].line.span);
  const [{ line, pair }] = conditions;
  const others = [...lines].filter(([other]) => other !== line);
  const equations = others.map(([other, residual]) =>
    reporter.attempt(other.span, () => readBalance(reader, other, residual)),
  );
  const sides = pair.map((side) => readArgument(reader, line, side));
  if (!equations.every((equation) => equation !== undefined)) throw new Echo();
  const isDirect = sides.some(({ tensions }) => tensions.size > 0);
  const system = (isDirect ? directForm : multiplierForm)(reader, unknowns, line, sides, equations);
  requireFinite([system.obstacle, ...system.membranes.map(({ source }) => source)]);
  return system;
}

function readBalance(reader: Reader, line: Line, residual: Scalar): Stated {
  const sum = readSum(reader, line, residual);
  if (sum.tensions.size === 1) return { line, sum };
  throw outsideClass(
    sum.tensions.size === 0
      ? "This line has no `lap`. If it is a condition, end it with `on` and a side."
      : "This line has the `lap` of more than one unknown.",
  );
}

/** An argument of the `min`. A fault lands on the smallest part of the line that has it. */
function readArgument(reader: Reader, line: Line, side: Scalar): Sum {
  const { evaluator, reporter } = reader.checker;
  const sum = sumOf(reader, side);
  if (typeof sum !== "string") return sum;
  const hasIt = (node: Expression): boolean => {
    const scalar = asScalar(evaluator.values.get(node));
    return scalar !== undefined && sumOf(reader, scalar) === sum;
  };
  const nodes = [line.left, line.right];
  for (const node of nodes) nodes.push(...subexpressions(node));
  const { span } = nodes.findLast(hasIt) ?? line;
  throw outsideClass(`The term ${reporter.quote(span)} ${sum}.`, span);
}

/** min(a u - obstacle, -b lap(u) - f) = 0. */
function directForm(reader: Reader, unknowns: string[], line: Line, sides: Sum[], others: Stated[]): System {
  const { algebra, checker } = reader;
  const [unknown] = unknowns;
  const [force, gap] = sides[0].tensions.size > 0 ? sides : sides.toReversed();
  const refuse = (sentence: string): Fault => outsideClass(sentence, line.span);
  if (unknowns.length > 1) throw refuse("With a `lap` inside `min` or `max`, the `pde` has one unknown.");
  if (others.length > 0)
    throw outsideClass("The `min` or `max` holds the equation already.", others[0].line.span);
  const [slope, tension] = [gap.values.get(unknown), force.tensions.get(unknown) as number];
  if (gap.tensions.size > 0 || slope === undefined)
    throw refuse(`One argument must be the gap: \`${unknown}\` less an obstacle, with no \`lap\`.`);
  if (force.values.size > 0) throw refuse(`The argument with the \`lap\` also has \`${unknown}\` itself.`);
  if (slope * tension < 0) throw pulls(line, `\`${unknown}\``);
  const coupling = Math.sign(slope);
  const range = checker.reporter.range(line.span);
  const source = algebra.multiply(algebra.constant(-coupling), force.free);
  return {
    membranes: [{ unknown, index: 0, tension: Math.abs(tension), coupling, source, range }],
    obstacle: algebra.divide(gap.free, algebra.constant(-Math.abs(slope))),
    range,
  };
}

function multiplierForm(
  reader: Reader,
  unknowns: string[],
  line: Line,
  sides: Sum[],
  equations: Stated[],
): System {
  const { algebra, checker } = reader;
  const { reporter, header } = checker;
  const byUnknown = new Map<string, Stated>();
  for (const equation of equations) {
    const [name] = equation.sum.tensions.keys();
    if (byUnknown.has(name))
      throw outsideClass(`This is a second equation with \`lap(${name})\`.`, equation.line.span);
    byUnknown.set(name, equation);
  }
  const names = unknowns.filter((name) => byUnknown.has(name));
  const spare = unknowns.filter((name) => !byUnknown.has(name));
  if (names.length === 0) throw outsideClass("No line has a `lap`.", line.span);
  if (spare.length !== 1 || names.length > 2) {
    const sentence =
      spare.length > 1
        ? `${listed(spare, "and")} have no equation with their \`lap\`, and only the multiplier may lack one.`
        : spare.length === 0
          ? "No unknown is left to be the multiplier, which has no `lap`."
          : `There are ${names.length} membranes.`;
    throw outsideClass(sentence, header);
  }
  const [multiplier] = spare;
  const [force, gap] = sides[0].values.has(multiplier) ? sides : sides.toReversed();
  const isAlone = force.values.size === 1 && force.values.has(multiplier) && force.free === algebra.zero;
  if (!isAlone || gap.values.has(multiplier))
    throw outsideClass(`One argument must be \`${multiplier}\` alone, and the other free of it.`, line.span);
  const absent = names.find((name) => !gap.values.has(name));
  if (absent) throw outsideClass(`The gap does not depend on \`${absent}\`.`, line.span);
  const sign = Math.sign(force.values.get(multiplier) as number);
  const unit = Math.abs(gap.values.get(names[0]) as number);

  const membranes = names.map((unknown) => {
    const { line: own, sum } = byUnknown.get(unknown) as Stated;
    const stray = [...sum.values.keys()].find((name) => name !== multiplier);
    if (stray) throw strayTerm(reader, own, stray);
    const push = sum.values.get(multiplier);
    if (push === undefined) throw outsideClass(`The force \`${multiplier}\` is not in this line.`, own.span);
    const coupling = (gap.values.get(unknown) as number) / unit;
    // Scaled so that the force acts as the gap is measured, which makes the system that of a least energy.
    const scale = -coupling / (sign * push);
    const tension = scale * (sum.tensions.get(unknown) as number);
    if (!(tension > 0)) throw pulls(own, `\`${unknown}\``);
    requireFinite([algebra.constant(tension), algebra.constant(1 / tension)]);
    const source = algebra.multiply(algebra.constant(-scale), sum.free);
    const index = unknowns.indexOf(unknown);
    return { unknown, index, tension, coupling, source, range: reporter.range(own.span) };
  });
  return {
    membranes,
    obstacle: algebra.divide(gap.free, algebra.constant(-unit)),
    multiplier: { unknown: multiplier, index: unknowns.indexOf(multiplier), sign },
    range: reporter.range(line.span),
  };
}

function strayTerm(reader: Reader, line: Line, name: string): Fault {
  const term = termsOf(reader, line).find(({ scalar }) => {
    const sum = sumOf(reader, scalar);
    return typeof sum !== "string" && sum.values.has(name);
  });
  const { span } = term?.node ?? line;
  return outsideClass(
    `The term ${reader.checker.reporter.quote(span)} has \`${name}\` without a \`lap\`.`,
    span,
  );
}

const pulls = ({ span }: Line, membrane: string): Fault =>
  new Fault(
    "contact-sign",
    `With these signs the contact force pulls ${membrane} into the obstacle, so there may be no solution, or many. Check the signs of the force and of the gap, and that the tension is positive.`,
    span,
  );
