import { parseExpression } from "../../../grammar/parser";
import type { Argument, Expression } from "../../../grammar/tree";
import {
  customFormat,
  FP64,
  type Rounding,
  standardFormat,
  type StandardFormatName,
} from "../../engine/arithmetic/format";
import { type Entry, type NumberType, optionsOf, type Parameter, type ValueType } from "../catalogue";
import { constant } from "../expression/scalar";
import {
  asBoolean,
  asMatrix,
  asNumber,
  asScalar,
  asVector,
  condition,
  field,
  type Item,
  list,
  type Value,
} from "../value";

function inRange(number: number | undefined, type: NumberType): boolean {
  if (number === undefined || (type.integer && !Number.isInteger(number))) return false;
  const { least = -Infinity, most = Infinity, above = -Infinity, below = Infinity } = type;
  return number >= least && number <= most && number > above && number < below;
}

/** Whether a value is of a type. Sides and regions are checked against the mesh instead. */
export function conforms(value: Value, type: ValueType): boolean {
  switch (type.kind) {
    case "number":
      return inRange(asNumber(value), type);
    case "list":
      if (type.single && conforms(value, type.item)) return true;
      return (
        value.kind === "list" &&
        value.items.length === (type.length ?? value.items.length) &&
        value.items.every((item) => conforms(item, type.item))
      );
    case "choice":
      if (value.kind === "format") return type.options.some(({ category }) => category === "format");
      if (value.kind !== "item") return false;
      // A `let` cannot know which of several namesakes it is to stand for.
      return type.options.some(
        (option) =>
          option === value.entry ||
          (option.category === "option" && option.name === value.entry.name && value.written.size === 0),
      );
    case "boolean":
      return asBoolean(value) !== undefined;
    case "path":
      return value.kind === "string";
    case "interval": {
      const [low = NaN, high = NaN, ...more] = value.kind === "list" ? value.items.map(asNumber) : [];
      return more.length === 0 && low < high && Number.isFinite(high - low);
    }
    case "field":
      return asScalar(value) !== undefined;
    case "condition":
      return value.kind === "condition";
    case "vector":
      return asVector(value) !== undefined;
    case "tensor":
      return (asVector(value) ?? asMatrix(value)) !== undefined;
    default:
      return true;
  }
}

const defaults = new WeakMap<object, Value>();

/** The value of a default that the catalogue spells. */
export function defaultOf(parameter: Pick<Parameter, "type" | "default">): Value | undefined {
  if (parameter.default === undefined) return undefined;
  const value =
    defaults.get(parameter) ?? literal(parseExpression(parameter.default).expression, parameter.type);
  defaults.set(parameter, value);
  return value;
}

function literal(node: Expression, type: ValueType): Value {
  if (node.kind === "number") return field(constant(node.value));
  if (node.kind === "list") return list(node.items.map((item) => literal(item, type)));
  const name = node.kind === "call" ? node.callee.name : node.kind === "name" ? node.name : "";
  const entry = optionsOf(type).find((option) => option.name === name);
  if (!entry) return condition(constant(name === "true" ? 1 : 0));
  const given = (node.kind === "call" ? node.args : []).map(({ value }, index): [string, Value] => {
    const parameter = entry.parameters[index];
    return [parameter.name, literal(value, parameter.type)];
  });
  const item = itemOf(entry, new Map(given));
  return entry.category === "format" ? formatOf(item) : item;
}

/** An entry with these arguments, and defaults for the others. */
export function itemOf(
  entry: Entry,
  given = new Map<string, Value>(),
  written = new Map<string, Argument>(),
): Item {
  const args = new Map<string, Value>();
  for (const parameter of entry.parameters) {
    const value = given.get(parameter.name) ?? defaultOf(parameter);
    if (value) args.set(parameter.name, value);
  }
  return { kind: "item", entry, args, written };
}

// These read an argument whose type the catalogue has already enforced.
export const numberArgument = (item: Item, name: string): number => asNumber(item.args.get(name)) as number;
export const wordArgument = <Word extends string>(item: Item, name: string): Word =>
  (item.args.get(name) as Item).entry.name as Word;

/** The numbers of a list, or a single one. */
export function numbersIn(value: Value | undefined): number[] {
  return (value?.kind === "list" ? value.items : [value]).map((item) => asNumber(item) as number);
}

export function formatOf(item: Item): Value {
  const { entry, args } = item;
  if (entry.name === "auto") return { kind: "format", format: FP64, auto: true };
  const options = {
    rounding: wordArgument<Rounding>(item, "rounding"),
    subnormals: asBoolean(args.get("subnormals")),
    saturate: asBoolean(args.get("saturate")),
  };
  const format =
    entry.name === "float"
      ? customFormat(numberArgument(item, "bits"), asNumber(args.get("exponent")), options)
      : standardFormat(entry.name as StandardFormatName, options);
  return { kind: "format", format, auto: false };
}
