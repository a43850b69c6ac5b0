import type { Expression, StatementOf } from "../../../grammar/tree";
import { FP64 } from "../../engine/arithmetic/format";
import { findEntry, LAYER_TYPE, type LayerEntry } from "../catalogue";
import type { Checker } from "../checker";
import { suitedToContact } from "../contact/stack";
import { defaultOf, itemOf } from "../evaluation/types";
import type { Scalar } from "../expression/scalar";
import type { Choice, FormatChoice, Layer, LayerOption, StopRule } from "../problem";
import type { Reporter } from "../reporter";
import { checkRungeKutta } from "../tableaux/check";
import { asBoolean, asNumber, asScalar, type Item, type Value, type ValueOf } from "../value";
import {
  argumentChoice,
  lineSlot,
  type Place,
  placeOf,
  reportNoEffect,
  statementSlot,
  wrapSlot,
} from "./choices";
import { type DefaultLayer, defaultLayers } from "./default-stack";
import { isAppliedOnce, mayStand, type Situation, type StackLine } from "./layer-order";
import { suitedToLaw, withoutIdleLines } from "./nonlinear-stack";
import { type CheckedPrecision, formatChoice } from "./precision";

const layerNamed = (name: string): LayerEntry => findEntry("layer", name) as LayerEntry;

export function checkSolver(
  checker: Checker,
  { fallback, kernel, choices }: CheckedPrecision,
  parts: Pick<Situation, "mesh" | "space" | "equation">,
): Layer[] | undefined {
  const { reporter } = checker;
  const statement = checker.first("solver");
  const formats = [fallback, ...Object.values(choices?.roles ?? {})].filter((choice) => choice !== undefined);
  const situation = { ...parts, kernel, formats };
  const lines = statement?.block.items.map((node) => writtenLine(checker, node)) ?? [];
  const faulty = lines.indexOf(undefined);
  const sound = (faulty < 0 ? lines : lines.slice(0, faulty)) as StackLine[];
  const written =
    parts.equation && !parts.equation.law && !parts.equation.contact
      ? withoutIdleLines(reporter, sound)
      : sound;
  const stands = written.every((line, index) => mayStand(reporter, line, written.slice(0, index), situation));
  if (!stands || faulty >= 0 || !fallback || !kernel) return undefined;
  const defaults = defaultLayers(
    written.map(({ entry }) => entry),
    situation,
  );
  const all = placeOfDefaults(checker, statement, written.at(-1), situation);
  const stack = [...written, ...defaults.map((_, index) => defaultLine(reporter, defaults, index, all))];
  const layers = stack.map((line, index) => layerOf(reporter, line, stack[index - 1]?.entry, fallback));
  if (parts.equation?.contact) return suitedToContact(reporter, stack, layers);
  return parts.equation ? suitedToLaw(reporter, stack, layers, parts.equation, parts.space) : layers;
}

export function writtenLine(checker: Checker, node: Expression): StackLine | undefined {
  const item = checker.value(node, LAYER_TYPE, "A line of `solver`") as Item | undefined;
  return item && { item, entry: layerNamed(item.entry.name), place: placeOf(checker.reporter, node) };
}

export function placeOfDefaults(
  { reporter, header }: Checker,
  statement: StatementOf<"solver"> | undefined,
  last: StackLine | undefined,
  { kernel }: Situation,
): Place {
  return {
    blame: last?.place.blame ?? (kernel?.value.kind === "action" ? reporter.span(kernel.range) : header),
    slot: statement
      ? lineSlot(reporter, statement.block, "")
      : statementSlot(reporter, "solver {\n  ", "\n}"),
  };
}

/** One of several default layers. Its slot writes them all out, at the place of `all`. */
export function defaultLine(
  reporter: Reporter,
  layers: DefaultLayer[],
  index: number,
  all: Place,
): StackLine {
  const texts = layers.map(({ name, stop }) => (stop ? `${name}(stop = ${stop})` : name));
  const [before, after] = [
    [...texts.slice(0, index), ""],
    ["", ...texts.slice(index + 1)],
  ].map((lines) => lines.join("\n  "));
  const { name, stop } = layers[index];
  const entry = layerNamed(name);
  const parameter = entry.parameters.find(({ name }) => name === "stop");
  const rule = parameter && stop && defaultOf({ type: parameter.type, default: stop });
  const item = itemOf(entry, new Map(rule ? [["stop", rule]] : []));
  return {
    item,
    entry,
    place: {
      ...all,
      slot: wrapSlot(reporter, all.slot, before, after),
      implied: stop ? [`stop = ${stop}`] : [],
    },
  };
}

export function layerOf(
  reporter: Reporter,
  line: StackLine,
  outer: LayerEntry | undefined,
  fallback: FormatChoice,
): Layer {
  const { item, entry, place } = line;
  const choose = <Chosen>(name: string, value: Chosen): Choice<Chosen> =>
    argumentChoice(reporter, item, place, name, value);
  const appliedOnce = isAppliedOnce(line, outer);
  for (const { name, solverOnly } of entry.parameters) {
    if (appliedOnce && solverOnly)
      reportNoEffect(reporter, item, name, `\`${entry.name}\` is a preconditioner here`);
  }
  if (
    entry.name === "refinement" &&
    !asBoolean(item.args.get("safeguard")) &&
    !item.written.has("safeguard")
  ) {
    for (const name of ["period", "contraction"]) reportNoEffect(reporter, item, name, "`safeguard` is off");
  }
  const { precision, stop, start, ...others } = Object.fromEntries(item.args) as Partial<
    Record<string, Value>
  >;
  for (const [name, { span }] of item.written) {
    if (name === "precision" || choosesFormats(entry) || !holdsAuto(others[name])) continue;
    const message = `In \`${name}\`, \`auto\` means fp64. Leave \`${name}\` out to follow \`precision = auto\`, or name a format.`;
    reporter.add("info", "no-effect", span, message);
  }
  const { slot, range } = choose("precision", precision);
  const inherited = { ...fallback, range: fallback.written ? fallback.range : range, slot, written: false };
  const outputName = (name: string): string | undefined => {
    const argument = item.written.get(name);
    const isOutput = entry.parameters.some(
      (parameter) => parameter.name === name && parameter.type.kind === "output",
    );
    return argument && isOutput ? reporter.slice(argument.value.span) : undefined;
  };
  const computes = entry.parameters.some(({ name }) => name === "precision");
  const layer: Layer = {
    name: entry.name,
    precision:
      formatChoice(precision && choose("precision", precision)) ??
      (computes ? inherited : { ...inherited, value: FP64, auto: false }),
    ...(stop && !appliedOnce && { stop: choose("stop", stopRule(stop as Item)) }),
    ...(start && { start: choose("start", asScalar(start) as Scalar) }),
    options: Object.fromEntries(
      Object.entries(others).map(([name, value]) => [
        name,
        choose(name, outputName(name) ?? optionOf(value as Value, entry)),
      ]),
    ),
    range: reporter.range(place.blame),
    written: place.using !== undefined,
  };
  return entry.name === "runge_kutta" ? checkRungeKutta(reporter, line, layer) : layer;
}

function stopRule({ entry, args }: Item): StopRule {
  return {
    kind: entry.name as StopRule["kind"],
    value: asNumber(args.get(entry.parameters[0].name)) as number,
  };
}

/** The bounds choose a layer's `precision` only. This layer chooses all its formats, level by level. */
export const choosesFormats = ({ name }: { name: string }): boolean => name === "full_multigrid";

const holdsAuto = (value: Value | undefined): boolean =>
  value?.kind === "list" ? value.items.some(holdsAuto) : value?.kind === "format" && value.auto;

function optionOf(value: Value, entry: LayerEntry): LayerOption {
  switch (value.kind) {
    case "format":
      return value.auto && choosesFormats(entry) ? "auto" : value.format;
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
