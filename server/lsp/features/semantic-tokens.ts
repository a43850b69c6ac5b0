import { type SemanticTokens, SemanticTokensBuilder, type SemanticTokensLegend } from "vscode-languageserver";
import type { Category } from "../../model/catalogue";
import type { Binding, Occurrence } from "../../model/checked-file";
import type { OpenDocument } from "../open-document";

const TYPES = [
  "keyword",
  "function",
  "variable",
  "parameter",
  "property",
  "type",
  "class",
  "enumMember",
] as const;
const MODIFIERS = ["declaration", "readonly", "defaultLibrary"] as const;
type TokenType = (typeof TYPES)[number];
type Style = [TokenType, ...(typeof MODIFIERS)[number][]];

export const LEGEND: SemanticTokensLegend = { tokenTypes: [...TYPES], tokenModifiers: [...MODIFIERS] };

/** Any other category is something to build a problem from, and looks like a class. */
const ENTRY_STYLES: Partial<Record<Category, Style>> = {
  statement: ["keyword"],
  function: ["function", "defaultLibrary"],
  measurement: ["function", "defaultLibrary"],
  value: ["variable", "readonly", "defaultLibrary"],
  requirement: ["variable", "readonly", "defaultLibrary"],
  role: ["property"],
  format: ["type"],
  unit: ["enumMember"],
  option: ["enumMember"],
  side: ["enumMember"],
};

const BINDING_STYLES: Record<Binding["kind"], Style> = {
  let: ["variable", "readonly"],
  function: ["function"],
  parameter: ["parameter"],
  unknown: ["variable"],
  output: ["variable", "readonly"],
};

export function semanticTokens({ inspection: { file } }: OpenDocument): SemanticTokens {
  const builder = new SemanticTokensBuilder();
  for (const occurrence of file.occurrences) {
    const { start, end } = occurrence.span;
    const { line, character } = file.lines.position(start);
    const [type, ...modifiers] = styleOf(occurrence);
    const mask = modifiers.reduce((bits, modifier) => bits | (1 << MODIFIERS.indexOf(modifier)), 0);
    if (end > start) builder.push(line, character, end - start, TYPES.indexOf(type), mask);
  }
  return { data: builder.build().data };
}

function styleOf({ span, meaning }: Occurrence): Style {
  switch (meaning.kind) {
    case "entry":
      return ENTRY_STYLES[meaning.entry.category] ?? ["class"];
    case "argument":
      return ["parameter"];
    case "binding": {
      const style = BINDING_STYLES[meaning.binding.kind];
      return span.start === meaning.binding.span.start ? [...style, "declaration"] : style;
    }
    default:
      return ["enumMember"];
  }
}
