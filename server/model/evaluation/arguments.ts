import type { Argument, Call, Name } from "../../../grammar/tree";
import { describeType, type Entry, isRequired, listed, type Parameter } from "../catalogue";
import type { Reporter } from "../reporter";
import { reportUnknown } from "./unknown-name";

export interface Matching {
  /** A misspelt argument is here too, under the parameter that it was meant for. */
  pairs: { argument: Argument; parameter: Parameter }[];
  sound: boolean;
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

  const byName = (name: Name): Parameter | undefined => {
    const known = names.includes(name.name);
    sound &&= known;
    const search = { noun: "argument", candidates: parameters, advice: takes, code: "argument" } as const;
    const meant = known ? name.name : reportUnknown(reporter, name, search);
    return parameters.find((parameter) => parameter.name === meant);
  };
  const refuse = (code: "argument" | "duplicate", { span }: Argument, message: string): undefined => {
    if (sound) reporter.error(code, span, message);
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
  return { pairs, sound: sound && !absent };
}
