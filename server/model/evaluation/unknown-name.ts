import type { Name } from "../../../grammar/tree";
import type { DiagnosticCode } from "../../report/codes";
import { listed } from "../catalogue";
import type { Reporter } from "../reporter";
import { type Candidate, closest } from "../suggestions";

export interface NameSearch {
  /** What the name should have been: "format", "argument". */
  noun: string;
  candidates: Candidate[];
  /** The cure if no candidate is close. By default, a list of them. */
  advice?: string;
  code?: DiagnosticCode;
}

/** Reports a wrong name, with a fix if a known one is close. Returns that one. */
export function reportUnknown(
  reporter: Reporter,
  { name, span }: Name,
  search: NameSearch,
): string | undefined {
  if (name === "" || reporter.isFull) return undefined;
  const { noun, candidates, code = "unknown-name" } = search;
  const meant = closest(name, candidates);
  const advice = meant
    ? `Did you mean \`${meant}\`?`
    : (search.advice ??
      `Use ${listed(
        candidates.map((candidate) => candidate.name),
        "or",
      )}.`);
  const fixes = meant ? [reporter.replacement(span, meant)] : [];
  reporter.error(code, span, `Unknown ${noun} ${reporter.quote(span)}. ${advice}`, fixes);
  return meant;
}
