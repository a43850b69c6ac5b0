import { CompletionItemKind } from "vscode-languageserver";
import { CATALOGUE } from "../../../model/catalogue";
import type { CheckedFile } from "../../../model/checked-file";
import { helpOf } from "../entry-help";
import { source } from "../markup";
import { keywordOf, touches } from "../syntax";
import type { Suggestion } from "./suggestion";

const REPEATABLE = ["let", "output"];

/** A statement that has no snippet here inserts its keyword. */
const snippets = (unknown: string, evolves: boolean): Partial<Record<string, string>> => ({
  let: "let ${1:name} = $0",
  mesh: "mesh ${1:rectangle}($0)",
  space: "space lagrange(degree = ${1:2})",
  time: "time [${1:0}, ${2:1}]",
  pde: evolves
    ? "pde ${1:u} {\n  ddt(${1:u}) = ${2:lap(${1:u})}\n  ${1:u} = ${3:1} at start\n}"
    : "pde ${1:u} {\n  -lap(${1:u}) = ${2:1}\n  ${1:u} = ${3:0} on ${4:boundary}\n}",
  exact: `exact ${unknown} = $0`,
  precision: "precision {\n  default = ${1:fp32}$0\n}",
  solver: "solver {\n  $0\n}",
  output: `output \${1:name} = \${2:integral(${unknown})}`,
  require: "require error <= ${1:1e-2}",
});

/** The statements that the file may still have. */
export function suggestStatements(file: CheckedFile, offset: number): Suggestion[] {
  const given = file.tree.statements.filter(({ keyword }) => !touches(keyword, offset)).map(keywordOf);
  const unknowns = file.bindings.filter(({ kind }) => kind === "unknown");
  const lacksExact = unknowns.length > given.filter((keyword) => keyword === "exact").length;
  const bodies = snippets(unknowns.at(0)?.name ?? "u", file.evolution !== undefined);
  const startsBlankLine = /^[\p{L}\p{Nd}_]*\s*$/u.test(file.text.slice(offset).split(/[\r\n#]/, 1)[0]);
  return CATALOGUE.statement
    .filter(
      ({ name }) => REPEATABLE.includes(name) || !given.includes(name) || (name === "exact" && lacksExact),
    )
    .map((entry) => ({
      label: entry.name,
      kind: CompletionItemKind.Keyword,
      help: [helpOf(entry), source(entry.example)],
      snippet: startsBlankLine ? bodies[entry.name] : undefined,
    }));
}
