import type { Argument, Call, Expression, Name } from "../../../grammar/tree";
import { type Category, type Entry, findEntry } from "../catalogue";
import { SOIL_LAWS } from "../catalogue/soils";
import type { Binding } from "../checked-file";
import type { Scalar } from "../expression/scalar";
import { Echo, Fault } from "../reporter";
import { asBoolean, condition, describeKind, type Value, type ValueOf } from "../value";
import { type Matching, matchArguments } from "./arguments";
import { applyBuiltIn } from "./built-ins";
import { definitionOf, signatureOfFunction } from "./declarations";
import type { Evaluator, Frame } from "./evaluator";
import { zipFields } from "./operators";
import { soilOf } from "./soils";
import { formatOf, itemOf } from "./types";

const BUILT_IN: Category[] = ["function", "value", "side", "measurement"];

/** Evaluates every argument, so that each reports its own fault, and gives up if one has any. */
function operandsOf(
  evaluator: Evaluator,
  { pairs, sound }: Matching,
  frame?: Frame,
): (Matching["pairs"][number] & { value: Value })[] {
  const operands = pairs.flatMap(({ argument, parameter }) => {
    const value = evaluator.typed(argument.value, parameter.type, `\`${parameter.name}\``, frame);
    return value ? [{ argument, parameter, value }] : [];
  });
  if (!sound || operands.length < pairs.length) throw new Echo();
  return operands;
}

/** The value of a catalogue entry that is named or called. */
export function applyEntry(evaluator: Evaluator, entry: Entry, node: Call | Name, frame?: Frame): Value {
  const builtIn = BUILT_IN.includes(entry.category);
  if (builtIn && node.kind === "name" && entry.parameters.length > 0)
    return { kind: "function", definition: entry };
  const matching = matchArguments(evaluator.reporter, node, entry);
  if (entry.name === "if") return choose(evaluator, matching, frame);
  const operands = operandsOf(evaluator, matching, frame);
  if (builtIn && !SOIL_LAWS.includes(entry)) {
    operands.sort((a, b) => entry.parameters.indexOf(a.parameter) - entry.parameters.indexOf(b.parameter));
    return applyBuiltIn(
      evaluator,
      entry,
      operands.map(({ value, argument }) => ({ value, node: argument.value })),
    );
  }
  const given = new Map(operands.map(({ parameter, value }) => [parameter.name, value]));
  const written = new Map(operands.map(({ parameter, argument }) => [parameter.name, argument]));
  const item = { ...itemOf(entry, given, written), node };
  if (builtIn) return soilOf(evaluator, item);
  return entry.category === "format" ? formatOf(item) : item;
}

/** Calls what a `let` or a parameter holds. */
export function applyValue(evaluator: Evaluator, callee: Value, call: Call, frame?: Frame): Value {
  if (callee.kind === "function") {
    const { definition } = callee;
    return "category" in definition
      ? applyEntry(evaluator, definition, call, frame)
      : applyFunction(evaluator, definition, call, frame);
  }
  if (callee.kind === "format" && !callee.auto) return withOptions(evaluator, callee, call, frame);
  const advice =
    callee.kind === "field" ? "To multiply, write `*` before the bracket." : "Remove the brackets.";
  throw new Fault(
    "wrong-value",
    `\`${call.callee.name}\` is ${describeKind(callee)}, not a function. ${advice}`,
    call.callee.span,
  );
}

function applyFunction(evaluator: Evaluator, binding: Binding, call: Call, frame?: Frame): Value {
  const operands = operandsOf(
    evaluator,
    matchArguments(evaluator.reporter, call, signatureOfFunction(binding)),
    frame,
  );
  const inner: Frame = new Map(operands.map(({ parameter, value }) => [parameter.name, value]));
  return evaluator.need(binding.override ?? (definitionOf(binding) as Expression), inner);
}

/** As in `half(rounding = up)`, where `half` names a format. */
function withOptions(evaluator: Evaluator, named: ValueOf<"format">, call: Call, frame?: Frame): Value {
  const entry = findEntry("format", "fp64") as Entry;
  const { format } = applyEntry(evaluator, entry, call, frame) as ValueOf<"format">;
  const { pairs } = matchArguments(evaluator.reporter, call, entry);
  const changed = Object.entries(format).filter(([option]) =>
    pairs.some(({ parameter }) => parameter.name === option),
  );
  return { ...named, format: { ...named.format, ...Object.fromEntries(changed) } };
}

function choose(evaluator: Evaluator, { pairs, sound }: Matching, frame?: Frame): Value {
  if (!sound) throw new Echo();
  const named = (name: string): Matching["pairs"][number] =>
    pairs.find(({ parameter }) => parameter.name === name) as Matching["pairs"][number];
  const [test, yes, no] = ["condition", "then", "else"].map(named);
  const decider = evaluator.typed(
    test.argument.value,
    test.parameter.type,
    "The first argument of `if`",
    frame,
  );
  if (decider?.kind !== "condition") throw new Echo();
  const branch = ({ value }: Argument): Value => evaluator.need(value, frame);
  const known = asBoolean(decider);
  if (known !== undefined) return branch((known ? yes : no).argument);

  const [a, b] = [branch(yes.argument), branch(no.argument)];
  const pick = (first: Scalar, second: Scalar): Scalar =>
    evaluator.algebra.apply("if", decider.scalar, first, second);
  const picked =
    a.kind === "condition" && b.kind === "condition"
      ? condition(pick(a.scalar, b.scalar))
      : zipFields(a, b, pick);
  if (picked) return picked;
  const kinds = `${describeKind(a)} and ${describeKind(b)}`;
  throw new Fault(
    "wrong-value",
    `This condition varies in space, so the branches must be numbers, vectors or matrices of one shape, not ${kinds}.`,
  );
}
