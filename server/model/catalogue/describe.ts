import { type Entry, isRequired, type NumberType, type ValueType } from "./entry";

/** "`a`, `b` or `c`". */
export function listed(names: string[], conjunction: "and" | "or"): string {
  const quoted = names.map((name) => `\`${name}\``);
  if (quoted.length < 2) return quoted.join("");
  return `${quoted.slice(0, -1).join(", ")} ${conjunction} ${quoted[quoted.length - 1]}`;
}

export const withArticle = (noun: string): string => `${/^(?!uni)[aeiou]/.test(noun) ? "an" : "a"} ${noun}`;

function describeNumber({ integer, least, most, above, below }: NumberType): string {
  const noun = integer ? "a whole number" : "a number";
  if (least !== undefined && most !== undefined) return `${noun} from ${least} to ${most}`;
  const limits = [
    least !== undefined && `of at least ${least}`,
    above !== undefined && `above ${above}`,
    most !== undefined && `at most ${most}`,
    below !== undefined && `below ${below}`,
  ].filter(Boolean);
  return `${noun} ${limits.join(" and ")}`.trim();
}

const PLAIN_TYPES = {
  boolean: "`true` or `false`",
  path: "a path in double quotes",
  interval: "an interval `[low, high]` with low below high",
  field: "a number or a field",
  condition: "a condition",
  vector: "a vector",
  tensor: "a number, a field, a vector or a matrix",
  side: "a side",
  region: "a region",
  output: "the name of an `output`",
  any: "any value",
};

/** A phrase that can follow "must be". */
export function describeType(type: ValueType): string {
  switch (type.kind) {
    case "number":
      return describeNumber(type);
    case "list": {
      const list = `a list${type.length === undefined ? "" : ` of ${type.length}`}`;
      const item = describeType(type.item);
      if (type.single && type.length === 1) return item;
      return type.single ? `${item}, or ${list} of them` : `${list}, each ${item}`;
    }
    case "choice": {
      const names = type.options.map(({ name }) => name);
      return `${withArticle(type.noun)} (${listed(names, "or")})`;
    }
    default:
      return PLAIN_TYPES[type.kind];
  }
}

/** As in `lagrange(degree = 1, nodes = lobatto)`. A parameter that has no plain default ends in `?`. */
export function signatureOf({ name, parameters }: Entry): string {
  const labels = parameters.map((parameter) => {
    if (parameter.default !== undefined) return `${parameter.name} = ${parameter.default}`;
    return parameter.name + (parameter.repeats ? ", ..." : isRequired(parameter) ? "" : "?");
  });
  return labels.length === 0 ? name : `${name}(${labels.join(", ")})`;
}
