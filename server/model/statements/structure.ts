import { expressionsOf } from "../../../grammar/traversal";
import type { Statement, SyntaxFault } from "../../../grammar/tree";
import { fillSlot } from "../../report/diagnostic";
import { CATALOGUE, findEntry, listed } from "../catalogue";
import type { Checker } from "../checker";
import type { Reporter } from "../reporter";
import { closest } from "../suggestions";
import { statementSlot } from "./choices";

const keywordOf = ({ kind }: Statement): string => (kind === "precisionBlock" ? "precision" : kind);

/** Reports syntax faults. Returns the keywords and names that their lines may have been meant to have. */
export function reportSyntax(reporter: Reporter, faults: SyntaxFault[]): string[] {
  return faults.flatMap(({ message, span, unknownKeyword: word, edit, pastLimit }) => {
    if (word === undefined) {
      const title = edit?.text ? `Write ${edit.text.trim()}` : "Remove it";
      if (pastLimit) reporter.error("size-limit", span, message);
      else reporter.syntaxError(span, message, edit && [reporter.replacement(edit.span, edit.text, title)]);
      return [];
    }
    const { line, character } = reporter.lines.position(span.end);
    const rest = reporter.lines.line(line).slice(character);
    const defines = /^\s*(\([^()]*\))?\s*=(?!=)/.test(rest);
    const meant = defines ? `let ${word}` : closest(word, CATALOGUE.statement);
    const keywords = listed(
      CATALOGUE.statement.map(({ name }) => name),
      "or",
    );
    const advice = meant ? `Did you mean \`${meant}\`?` : `Start it with ${keywords}.`;
    reporter.syntaxError(span, `${message} ${advice}`, meant ? [reporter.replacement(span, meant)] : []);
    return [defines ? word : (meant ?? word), /^\s*([\p{L}\p{Nd}_]*)/u.exec(rest)?.[1] ?? ""];
  });
}

/** Notes the keywords, and reports statements that are repeated or missing. */
export function checkStatements({ tree, reporter, resolver }: Checker): void {
  const seen = new Map<string, Statement>();
  for (const statement of tree.statements) {
    const keyword = keywordOf(statement);
    const entry = findEntry("statement", keyword);
    if (entry) resolver.note(statement.keyword, { kind: "entry", entry });
    const key = statement.kind === "exact" ? `exact ${statement.name.name}` : keyword;
    const earlier = seen.get(key);
    if (!earlier) seen.set(key, statement);
    else if (entry && keyword !== "let" && keyword !== "output") {
      const message = `\`${keyword}\` already stands on line ${reporter.lineOf(earlier.span.start) + 1}: keep one.`;
      reporter.error("duplicate", statement.keyword, message, [
        reporter.removal(statement.span, "Remove this statement"),
      ]);
    }
  }
  const absent = ["pde", "mesh"].find((keyword) => !seen.has(keyword));
  const unread = tree.faults.length > 0 && tree.statements.length === 0;
  if (!absent || unread || resolver.excused.has(absent) || (absent === "mesh" && resolver.evolves)) return;
  const example = findEntry("statement", absent)?.example ?? "";
  const fix = fillSlot(`Add a ${absent} statement`, statementSlot(reporter, example, ""), "");
  const blame = seen.get("pde")?.keyword ?? { start: 0, end: reporter.lines.line(0).length };
  reporter.error(
    "missing",
    blame,
    `The file has no \`${absent}\` statement: add one, such as \`${example.replace(/\{[^]*/, "{ ... }")}\`.`,
    [fix],
  );
}

/** Resolves what no check has reached, so that the editor knows its names too. */
export function resolveTheRest(checker: Checker): void {
  checker.define(checker.declarations.all.map((binding) => ({ binding, span: binding.span })));
  for (const statement of checker.tree.statements) {
    if (statement.kind === "require") continue;
    const sides = statement.kind === "pde" ? statement.block.items.flatMap((line) => line.sides ?? []) : [];
    for (const side of sides) checker.resolve(side, { kind: "side" });
    for (const expression of expressionsOf(statement)) checker.resolve(expression);
  }
}

/** One error for each thing that mpde does not solve, however often the file speaks of it. */
export function reportUnsupported(checker: Checker): void {
  const pde = checker.first("pde");
  if (pde && pde.unknowns.length > 1 && !checker.resolver.evolves && !checker.mayBeContact)
    checker.reporter.error(
      "not-supported",
      checker.header,
      "Several unknowns are supported in time only, and in contact: a stationary `pde` with no line `min(a, b) = 0` has one.",
    );
}

/** A hint for each `let` that nothing uses. */
export function reportUnused({ declarations, resolver, reporter }: Checker): void {
  const used = new Set(
    [...resolver.meanings.values()].map((meaning) => meaning.kind === "binding" && meaning.binding),
  );
  for (const binding of declarations.values.values()) {
    const { kind, name, span, statement } = binding;
    if (kind === "unknown" || used.has(binding) || name.startsWith("_")) continue;
    reporter.add("hint", "unused", span, `\`${name}\` is never used.`, [
      reporter.removal(statement.span, `Remove ${name}`),
    ]);
  }
}
