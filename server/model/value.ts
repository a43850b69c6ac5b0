import type { Argument, Expression } from "../../grammar/tree";
import { type Format, formatLabel } from "../engine/arithmetic/format";
import { type Entry, withArticle } from "./catalogue";
import type { Binding } from "./checked-file";
import type { Scalar } from "./expression/scalar";
import type { Side } from "./problem";

/** A mesh, space, layer, stop rule, unit, kernel form or option of the catalogue, with checked arguments. */
export interface Item {
  kind: "item";
  entry: Entry;
  /** By parameter name, defaults included. */
  args: Map<string, Value>;
  written: Map<string, Argument>;
  /** The name or call that made it, unless it is a default. */
  node?: Expression;
}

/** What an expression stands for. A faulty expression has no value, and what uses it stays silent. */
export type Value =
  /** A number is a constant field. */
  | { kind: "field"; scalar: Scalar }
  | { kind: "condition"; scalar: Scalar }
  /** A vector is a list of fields, and a matrix a list of rows. `size` counts the items at all depths. */
  | { kind: "list"; items: Value[]; size: number }
  | { kind: "string"; text: string }
  /** If `auto`, the format is fp64 until the bounds have chosen it. */
  | { kind: "format"; format: Format; auto: boolean }
  | { kind: "side"; sides: Side[] }
  | { kind: "region"; groups: number[] }
  | { kind: "function"; definition: Binding | Entry }
  | Item;

export type ValueOf<Kind extends Value["kind"]> = Extract<Value, { kind: Kind }>;

export const field = (scalar: Scalar): Value => ({ kind: "field", scalar });
export const condition = (scalar: Scalar): Value => ({ kind: "condition", scalar });
export const vector = (components: Scalar[]): Value => list(components.map(field));

export function list(items: Value[]): Value {
  const size = items.reduce((sum, item) => sum + 1 + (item.kind === "list" ? item.size : 0), 0);
  return { kind: "list", items, size };
}

/** A vector of one component counts as a scalar, as `grad(u)` does in one dimension. */
export function asScalar(value: Value | undefined): Scalar | undefined {
  const only = value?.kind === "list" && value.items.length === 1 ? value.items[0] : value;
  return only?.kind === "field" ? only.scalar : undefined;
}

export function asNumber(value: Value | undefined): number | undefined {
  return value?.kind === "field" && value.scalar.kind === "constant" ? value.scalar.value : undefined;
}

export function asBoolean(value: Value | undefined): boolean | undefined {
  return value?.kind === "condition" && value.scalar.kind === "constant"
    ? value.scalar.value === 1
    : undefined;
}

/** A scalar counts as a vector of one component. */
export function asVector(value: Value | undefined): Scalar[] | undefined {
  if (value?.kind === "field") return [value.scalar];
  if (value?.kind !== "list" || value.items.length === 0) return undefined;
  return value.items.every((item) => item.kind === "field")
    ? value.items.map(({ scalar }) => scalar)
    : undefined;
}

export function asMatrix(value: Value | undefined): Scalar[][] | undefined {
  if (value?.kind !== "list" || value.items.length === 0) return undefined;
  const rows = value.items.map((row) => (row.kind === "list" ? (asVector(row) ?? []) : []));
  return rows.every((row) => row.length > 0 && row.length === rows[0].length) ? rows : undefined;
}

/** The value as a problem file would write it, if it is constant. */
export function spell(value: Value): string | undefined {
  switch (value.kind) {
    case "field":
      return asNumber(value)?.toString();
    case "condition":
      return asBoolean(value)?.toString();
    case "list": {
      const items = value.items.map(spell);
      return items.includes(undefined) ? undefined : `[${items.join(", ")}]`;
    }
    case "string":
      return `"${value.text}"`;
    case "format":
      return value.auto ? "auto" : formatLabel(value.format);
    case "item": {
      const args = spellArguments(value);
      return args.length === 0 ? value.entry.name : `${value.entry.name}(${args.join(", ")})`;
    }
    default:
      return undefined;
  }
}

/** Each written argument of an item but one, as `name = value`. */
export function spellArguments({ args, written }: Item, except?: string): string[] {
  return [...args]
    .filter(([name]) => written.has(name) && name !== except)
    .map(([name, value]) => `${name} = ${spell(value)}`);
}

/** The kind of a value, in words: "a vector of 2", "a format". */
export function describeKind(value: Value): string {
  if (value.kind === "field") return value.scalar.kind === "constant" ? "a number" : "a field";
  if (value.kind === "item") return withArticle(value.entry.category);
  if (value.kind !== "list") return withArticle(value.kind);
  const matrix = asMatrix(value);
  if (matrix) return `a ${matrix.length} by ${matrix[0].length} matrix`;
  return `${asVector(value) ? "a vector" : "a list"} of ${value.items.length}`;
}
