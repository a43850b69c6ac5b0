import type { Span } from "../../../grammar/positions";
import { type Expression, subexpressions, type Sweep as SweepLine } from "../../../grammar/tree";
import { fillSlot } from "../../report/diagnostic";
import type { Sweep, SweptValue } from "../../report/study";
import { grouped } from "../../report/text-style";
import type { Binding, CheckedStudy, CheckedSweep } from "../checked-file";
import type { Checker } from "../checker";
import { definitionOf } from "../evaluation/declarations";
import { LIMITS } from "../limits";
import { Echo, Fault } from "../reporter";
import { closest } from "../suggestions";
import { asBoolean, asNumber, describeKind, spell, type Value } from "../value";
import { statementSlot } from "./choices";

interface Choice {
  value: SweptValue;
  /** As `--set` would give it. */
  source: string;
  kind: Sweep["kind"];
}

/** Absent if the file has no `study`, or a faulty one. A name that `--set` overrides has that one value. */
export function checkStudy(checker: Checker): CheckedStudy | undefined {
  const { reporter, declarations } = checker;
  const study = checker.first("study");
  if (!study) return undefined;
  const lines = study.block.items;
  if (lines.length === 0) {
    const message = "This `study` sweeps nothing: add a line such as `p in 1..4`, for a `let p`.";
    return reporter.error("missing", study.keyword, message, [reporter.removal(study.span, "Remove it")]);
  }
  const swept = new Set(lines.flatMap(({ name }) => declarations.values.get(name.name) ?? []));
  const seen = new Map<string, SweepLine>();
  const sweeps = lines.flatMap(
    (line) => reporter.attempt(line.span, () => checkSweep(checker, line, swept, seen)) ?? [],
  );
  if (sweeps.length < lines.length) return undefined;

  const counts = sweeps.map(({ values }) => values.length);
  if (counts.reduce((product, count) => product * count) > LIMITS.studyRuns)
    return reporter.error("size-limit", study.keyword, tooMany(counts.map(grouped).join(" x ")));
  const mesh = checker.first("mesh");
  const shaping = mesh ? [...bindingsBehind(checker, mesh.value)].filter((used) => swept.has(used)) : [];
  return { sweeps, meshNames: shaping.map(({ name }) => name) };
}

const tooMany = (count: string): string =>
  `This makes ${count} runs, and a study may have ${grouped(LIMITS.studyRuns)}: list fewer values, or split the study.`;

function checkSweep(
  checker: Checker,
  line: SweepLine,
  swept: Set<Binding>,
  seen: Map<string, SweepLine>,
): CheckedSweep {
  const { reporter } = checker;
  const { name, span } = line.name;
  const binding = sweptBinding(checker, line);
  const earlier = seen.get(name);
  if (earlier) {
    const message = `\`${name}\` is already swept on line ${reporter.lineOf(earlier.span.start) + 1}: put all its values in one list.`;
    throw new Fault("duplicate", message, span, [reporter.removal(line.span, "Remove this line")]);
  }
  seen.set(name, line);

  const values = line.last ? [line.values, line.last] : [line.values];
  const [first, last] = values.map((node) => independentValue(checker, node, swept));
  const listed = line.last ? rangeOf(checker, line, first, last) : listOf(checker, line.values, first);
  checker.define([{ binding, span }]);
  if (binding.override && !binding.value) throw new Echo();
  const choices =
    binding.override && binding.value ? [choiceOf(checker, binding.value, binding.override)] : listed;
  return {
    name,
    kind: choices.every(({ kind }) => kind === choices[0].kind) ? choices[0].kind : "other",
    values: choices.map(({ value }) => value),
    sources: choices.map(({ source }) => source),
    range: reporter.range(line.span),
  };
}

function sweptBinding({ declarations, resolver, reporter }: Checker, line: SweepLine): Binding {
  const { name, span } = line.name;
  const binding = declarations.values.get(name);
  if (binding) resolver.note(span, { kind: "binding", binding });
  if (binding?.kind === "let") return binding;
  if (name === "" || resolver.excused.has(name)) throw new Echo();
  if (binding) {
    const what = binding.kind === "function" ? "a function: sweep a `let` that it uses" : "an unknown";
    throw new Fault(
      "wrong-value",
      `A study sweeps the value of a \`let\`, but \`${name}\` is ${what}.`,
      span,
    );
  }
  const meant = closest(
    name,
    [...declarations.values.values()].filter(({ kind }) => kind === "let"),
  );
  const first = line.values.kind === "list" ? line.values.items.at(0) : line.values;
  const definition = `let ${name} = ${first ? reporter.slice(first.span) : 1}`;
  const advice = meant ? `Did you mean \`${meant}\`?` : "Define it, and use it where the value belongs.";
  throw new Fault("unknown-name", `The file has no \`let ${name}\` to sweep. ${advice}`, span, [
    ...(meant ? [reporter.replacement(span, meant)] : []),
    fillSlot(`Add let ${name}`, statementSlot(reporter, definition, ""), ""),
  ]);
}

/** A study is a product, so no line's values may change with another's. */
function independentValue(checker: Checker, node: Expression, swept: Set<Binding>): Value {
  checker.resolve(node);
  const used = [...bindingsBehind(checker, node)].find((binding) => swept.has(binding));
  if (used) {
    const message = `The values of a sweep cannot depend on \`${used.name}\`, which is swept: write them out, or derive one name from the other in its \`let\`.`;
    throw new Fault("misplaced", message, node.span);
  }
  const value = checker.evaluator.need(node);
  if (checker.reporter.isBroken(node.span)) throw new Echo();
  return value;
}

/** The names that an expression uses, directly or through others. */
function bindingsBehind({ resolver }: Checker, root: Expression): Set<Binding> {
  const found = new Set<Binding>();
  const pending = [root];
  for (const node of pending) {
    for (const inner of subexpressions(node)) pending.push(inner);
    const meaning = resolver.meanings.get(node.kind === "call" ? node.callee : node);
    if (meaning?.kind !== "binding" || found.has(meaning.binding)) continue;
    found.add(meaning.binding);
    const definition = meaning.binding.override ?? definitionOf(meaning.binding);
    if (definition) pending.push(definition);
  }
  return found;
}

function rangeOf({ reporter }: Checker, line: SweepLine, ...ends: Value[]): Choice[] {
  const nodes = [line.values, line.last ?? line.values];
  const [first, last] = ends.map((end, index) => {
    const number = asNumber(end);
    if (number !== undefined && Number.isSafeInteger(number)) return number;
    const message = `A range counts in whole numbers below 2^53, but this end is ${number ?? describeKind(end)}. Write other values as a list, such as \`[0.1, 0.2]\` or \`[fp16, fp32]\`.`;
    throw new Fault("wrong-value", message, nodes[index].span);
  });
  const span: Span = { start: nodes[0].span.start, end: nodes[1].span.end };
  if (last < first) {
    const reversed = `${reporter.slice(nodes[1].span)}..${reporter.slice(nodes[0].span)}`;
    const message = `The range from ${first} to ${last} is empty: put the smaller end first.`;
    throw new Fault("wrong-value", message, span, [reporter.replacement(span, reversed)]);
  }
  const count = last - first + 1;
  if (count > LIMITS.studyRuns) throw new Fault("size-limit", tooMany(grouped(count)), span);
  return Array.from({ length: count }, (_, index) => numberChoice(first + index));
}

const numberChoice = (value: number): Choice => ({ value, source: String(value), kind: "number" });

function listOf(checker: Checker, node: Expression, list: Value): Choice[] {
  const { reporter } = checker;
  if (list.kind !== "list") {
    const message = `A sweep takes a range \`1..4\` or a list in square brackets, but this is ${describeKind(list)}.`;
    const fix = reporter.replacement(node.span, `[${reporter.slice(node.span)}]`);
    throw new Fault("wrong-value", message, node.span, [fix]);
  }
  if (list.items.length === 0)
    throw new Fault("wrong-value", "This list is empty: give at least one value.", node.span);
  const written = writtenItems(checker, node);
  const seen = new Set<SweptValue>();
  return list.items.map((item, index) => {
    const choice = choiceOf(checker, item, written?.[index]);
    if (!seen.has(choice.value)) {
      seen.add(choice.value);
      return choice;
    }
    const message = `\`${choice.source}\` is in this list twice: keep one.`;
    if (!written) throw new Fault("duplicate", message, node.span);
    const { span } = written[index];
    const withComma = { start: written[index - 1].span.end, end: span.end };
    throw new Fault("duplicate", message, span, [reporter.replacement(withComma, "", "Remove it")]);
  });
}

/** The items of a list as they stand in the text, here or in the `let` that names it. */
function writtenItems({ resolver }: Checker, root: Expression): Expression[] | undefined {
  let node: Expression | undefined = root;
  while (node && node.kind !== "list") {
    const meaning = resolver.meanings.get(node);
    if (node.kind === "group") node = node.inner;
    else
      node =
        meaning?.kind === "binding" ? (meaning.binding.override ?? definitionOf(meaning.binding)) : undefined;
  }
  return node?.items;
}

function choiceOf({ reporter }: Checker, value: Value, node?: Expression): Choice {
  const number = asNumber(value);
  if (number !== undefined) return numberChoice(number);
  if (value.kind === "string") return { value: value.text, source: `"${value.text}"`, kind: "other" };
  const source = node ? reporter.slice(node.span) : spell(value);
  if (source === undefined)
    throw new Fault("wrong-value", "These values are not constants: write them out in square brackets.");
  // An item's arguments may be fields, which have no spelling.
  const label = (value.kind === "item" ? undefined : spell(value)) ?? source.replace(/\s+/g, " ");
  return { value: asBoolean(value) ?? label, source, kind: value.kind === "format" ? "format" : "other" };
}
