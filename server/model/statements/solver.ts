import type { Expression, StatementOf } from "../../../grammar/tree";
import { fillSlot } from "../../report/diagnostic";
import {
  DEFAULT_STACKS,
  findEntry,
  LAYER_TYPE,
  type LayerEntry,
  layersAfter,
  listed,
  taskUnder,
} from "../catalogue";
import type { Checker } from "../checker";
import { itemOf } from "../evaluation/types";
import type { Choice, FormatChoice, KernelForm, Layer, LayerOption, StopRule } from "../problem";
import type { Reporter } from "../reporter";
import { asBoolean, asNumber, type Item, type Value, type ValueOf } from "../value";
import {
  argumentChoice,
  lineSlot,
  type Place,
  placeOf,
  reportNoEffect,
  statementSlot,
  wrapSlot,
} from "./choices";
import { type CheckedPrecision, formatChoice } from "./precision";

interface StackLine {
  item: Item;
  entry: LayerEntry;
  place: Place;
}

const layerNamed = (name: string): LayerEntry => findEntry("layer", name) as LayerEntry;

export function checkSolver(checker: Checker, { fallback, kernel }: CheckedPrecision): Layer[] | undefined {
  const { reporter } = checker;
  const statement = checker.first("solver");
  const written = statement?.block.items.map((node) => writtenLine(checker, node)) ?? [];
  const isSound = written.every(
    (line, index) => line !== undefined && mayStand(reporter, line, written[index - 1]?.entry, kernel),
  );
  if (!isSound || !fallback || !kernel) return undefined;
  const stack =
    statement && written.length > 0
      ? withNeededLayers(reporter, statement, written as StackLine[])
      : defaultStack(checker, statement, kernel);
  return stack.map((line, index) => layerOf(reporter, line, stack[index - 1]?.entry, fallback));
}

function writtenLine(checker: Checker, node: Expression): StackLine | undefined {
  const item = checker.value(node, LAYER_TYPE, "A line of `solver`") as Item | undefined;
  return item && { item, entry: layerNamed(item.entry.name), place: placeOf(checker.reporter, node) };
}

function mayStand(
  reporter: Reporter,
  { entry, place }: StackLine,
  outer: LayerEntry | undefined,
  kernel?: Choice<KernelForm>,
): boolean {
  const isAction = kernel?.value.kind === "action";
  const possible = layersAfter(outer);
  const usable = possible.filter(({ needsMatrix }) => !(isAction && needsMatrix)).map(({ name }) => name);
  if (usable.includes(entry.name)) return true;
  const fixes = usable.map((name) => fillSlot(`Change to ${name}`, place.slot, name));
  const instead = usable.length > 0 ? `Use ${listed(usable, "or")}` : "Remove this line";
  if (kernel && possible.includes(entry)) {
    const message = `\`${entry.name}\` needs a matrix, but the kernel is an action. ${instead}, or set \`kernel = matrix\`.`;
    reporter.error("layer-order", place.blame, message, [
      ...fixes,
      fillSlot("Set kernel to matrix", kernel.slot, "matrix"),
    ]);
  } else {
    const cause = !outer
      ? `\`${entry.name}\` cannot be the outermost layer.`
      : `\`${entry.name}\` cannot follow \`${outer.name}\`, which ${outer.inner ? `hands on ${outer.inner.task}` : "hands nothing on"}.`;
    reporter.error("layer-order", place.blame, `${cause} ${instead}.`, [
      ...fixes,
      reporter.removal(place.blame, `Remove ${entry.name}`),
    ]);
  }
  return false;
}

function defaultStack(
  { reporter, header }: Checker,
  empty: StatementOf<"solver"> | undefined,
  kernel: Choice<KernelForm>,
): StackLine[] {
  const names = DEFAULT_STACKS[kernel.value.kind];
  const blame = kernel.value.kind === "action" ? reporter.span(kernel.range) : header;
  const lines = empty ? lineSlot(reporter, empty.block, "") : statementSlot(reporter, "solver {\n  ", "\n}");
  return names.map((_, index) => defaultLine(reporter, names, index, { blame, slot: lines }));
}

/** One of several default layers. Its slot writes them all out, at the place of `all`. */
function defaultLine(reporter: Reporter, names: string[], index: number, all: Place): StackLine {
  const [before, after] = [
    [...names.slice(0, index), ""],
    ["", ...names.slice(index + 1)],
  ].map((lines) => lines.join("\n  "));
  const entry = layerNamed(names[index]);
  return { item: itemOf(entry), entry, place: { ...all, slot: wrapSlot(reporter, all.slot, before, after) } };
}

/** Adds the default inner layers of a last layer that cannot do without one. */
function withNeededLayers(
  reporter: Reporter,
  statement: StatementOf<"solver">,
  written: StackLine[],
): StackLine[] {
  const { entry, place } = written[written.length - 1];
  const names: string[] = [];
  for (let name = entry.inner?.default; name; name = layerNamed(name).inner?.default) names.push(name);
  const all = { blame: place.blame, slot: lineSlot(reporter, statement.block, "") };
  return [...written, ...names.map((_, index) => defaultLine(reporter, names, index, all))];
}

function layerOf(
  reporter: Reporter,
  { item, entry, place }: StackLine,
  outer: LayerEntry | undefined,
  fallback: FormatChoice,
): Layer {
  const choose = <Chosen>(name: string, value: Chosen): Choice<Chosen> =>
    argumentChoice(reporter, item, place, name, value);
  const appliedOnce = taskUnder(outer) === "preconditioning";
  for (const { name, solverOnly } of entry.parameters) {
    if (appliedOnce && solverOnly)
      reportNoEffect(reporter, item, name, `\`${entry.name}\` is a preconditioner here`);
  }
  const { precision, stop, ...others } = Object.fromEntries(item.args) as Partial<Record<string, Value>>;
  const { slot, range } = choose("precision", precision);
  const inherited = { ...fallback, range: fallback.written ? fallback.range : range, slot, written: false };
  return {
    name: entry.name,
    precision: formatChoice(precision && choose("precision", precision)) ?? inherited,
    ...(stop && !appliedOnce && { stop: choose("stop", stopRule(stop as Item)) }),
    options: Object.fromEntries(
      Object.entries(others).map(([name, value]) => [name, choose(name, optionOf(value as Value))]),
    ),
    range: reporter.range(place.blame),
    written: place.using !== undefined,
  };
}

function stopRule({ entry, args }: Item): StopRule {
  return {
    kind: entry.name as StopRule["kind"],
    value: asNumber(args.get(entry.parameters[0].name)) as number,
  };
}

function optionOf(value: Value): LayerOption {
  switch (value.kind) {
    case "format":
      return value.format;
    case "list":
      return value.items.map((item) => (item as ValueOf<"format">).format);
    case "item":
      return value.entry.name;
    case "string":
      return value.text;
    default:
      return asBoolean(value) ?? (asNumber(value) as number);
  }
}
