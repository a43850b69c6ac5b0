import { describeType, type Entry, type Parameter } from "../../model/catalogue";
import { type Block, code, type Inline, type Page } from "./markup";
import { capitalized } from "./wording";

export const helpOf = ({ help }: { help: string }): Inline[] => [{ markdown: help }];

export const citationOf = (citation: string | undefined): Block | undefined =>
  citation === undefined ? undefined : [`Source: ${citation.replace(/\.$/, "")}.`];

export const entryHelp = (entry: Entry): Page => [helpOf(entry), citationOf(entry.citation)];

export function parameterHelp(parameter: Pick<Parameter, "help" | "type" | "default" | "otherwise">): Page {
  return [
    helpOf(parameter),
    [{ markdown: `${capitalized(describeType(parameter.type))}.` }, ...defaultOf(parameter)],
  ];
}

function defaultOf(parameter: Pick<Parameter, "default" | "otherwise">): Inline[] {
  if (parameter.default !== undefined) return [" Default: ", code(parameter.default), "."];
  return parameter.otherwise === undefined ? [] : [" Default: ", { markdown: parameter.otherwise }, "."];
}
