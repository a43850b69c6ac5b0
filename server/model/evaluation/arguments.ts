import type { Argument, Call, Name } from "../../../grammar/tree";
import { describeType, type Entry, isRequired, listed, type Parameter } from "../catalogue";
import type { Reporter } from "../reporter";
import { reportUnknown } from "./unknown-name";

export interface Matching {
  /** A misspelt argument is here too, under the parameter that it was meant for. */
  pairs: { argument: Argument; parameter: Parameter }[];
  sound: boolean;
}

/** An argument too many may be the second half of a number with a decimal comma. */
function beforeDecimalComma(reporter: Reporter, args: Argument[]): Argument | undefined {
  const split = args.slice(0, -1).filter(({ span }) => {
    const around = reporter.slice({ start: Math.max(span.start, span.end - 40), end: span.end + 2 });
    return /(?<![\p{L}\d_.])\d+,\d$/u.test(around);
  });
  return split.length === 1 ? split[0] : undefined;
}

/** Pairs a call's arguments with parameters, by position and then by name. A bare name is a call with none. */
export function matchArguments(
  reporter: Reporter,
  node: Call | Name,
  callee: Pick<Entry, "name" | "parameters"> & Partial<Entry>,
): Matching {
  const args = node.kind === "call" ? node.args : [];
  const { parameters } = callee;
  const names = parameters.map(({ name }) => name);
  const takes = `\`${callee.name}\` takes ${names.length === 0 ? "no arguments" : listed(names, "and")}.`;
  const pairs: Matching["pairs"] = [];
  let sound = node.kind === "name" || node.closed;
  let halved: Argument | undefined;

  const byName = (name: Name): Parameter | undefined => {
    const known = names.includes(name.name);
    sound &&= known;
    const search = { noun: "argument", candidates: parameters, advice: takes, code: "argument" } as const;
    const meant = known ? name.name : reportUnknown(reporter, name, search);
    return parameters.find((parameter) => parameter.name === meant);
  };
  const refuse = (code: "argument" | "duplicate", { span }: Argument, message: string): undefined => {
    if (sound && code === "argument") halved = beforeDecimalComma(reporter, args);
    if (sound && halved) {
      const comma = { start: halved.span.end, end: halved.span.end + 1 };
      const fix = reporter.replacement(comma, ".", "Write a decimal point");
      reporter.error(code, span, `${message} A decimal takes a point.`, [fix]);
    } else if (sound) reporter.error(code, span, message);
    sound = false;
    return undefined;
  };
  const byPosition = (argument: Argument, index: number): Parameter | undefined => {
    if (args[index - 1]?.name)
      return refuse("argument", argument, "After a named argument, this one needs its name too.");
    if (callee.category === "value") {
      return refuse(
        "argument",
        argument,
        `\`${callee.name}\` is not a function. To multiply, write \`*\` before the bracket.`,
      );
    }
    const last = parameters.at(-1);
    return (
      parameters.at(index) ??
      (last?.repeats ? last : refuse("argument", argument, `Too many arguments: ${takes}`))
    );
  };

  args.forEach((argument, index) => {
    const parameter = argument.name ? byName(argument.name) : byPosition(argument, index);
    if (!parameter) return;
    if (argument.name && pairs.some((pair) => pair.parameter === parameter)) {
      refuse("duplicate", argument, `\`${parameter.name}\` is given twice: remove one.`);
    }
    pairs.push({ argument, parameter });
  });

  const absent = parameters.find(
    (wanted) => isRequired(wanted) && !pairs.some(({ parameter }) => parameter === wanted),
  );
  if (sound && absent) {
    const what = absent.type.kind === "any" ? "" : `: ${describeType(absent.type)}`;
    reporter.error("missing", node.span, `\`${callee.name}\` needs its argument \`${absent.name}\`${what}.`);
  }
  // A fault in half a number would be an echo.
  return { pairs: pairs.filter(({ argument }) => argument !== halved), sound: sound && !absent };
}
