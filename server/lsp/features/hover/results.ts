// What the last run found, for the lines that a hover is about.
import type { Span } from "../../../../grammar/positions";
import { marked } from "../../../report/quantity";
import type { Quantity } from "../../../report/report";
import type { OpenDocument } from "../../open-document";
import { type Block, code, type Inline, joined, prose, strong } from "../markup";
import { startsOn } from "../syntax";
import { type LastRun, partName } from "../wording";

const STANDINGS: [kinds: (keyof Quantity)[], standing: string][] = [
  [["upper", "lower"], "proven bound"],
  [["estimate"], "estimate"],
  [["actual"], "measured"],
];

/** Each known figure with what it is worth. A proven bound and an estimate never look alike. */
export function figures(quantity: Quantity, otherwise = "not known"): Inline[] {
  const phrases = STANDINGS.flatMap(([kinds, standing]) => {
    const known = kinds.flatMap((kind) =>
      quantity[kind] === undefined ? [] : [[code(marked(kind, quantity[kind]))]],
    );
    return known.length === 0
      ? []
      : [[...joined(known, " and "), ` (${standing}${known.length > 1 ? "s" : ""})`]];
  });
  return phrases.length > 0 ? joined(phrases, ", ") : [otherwise];
}

export const lastRunLabel = ({ stale }: LastRun): Inline[] => [
  strong(stale ? "Last run (stale):" : "Last run:"),
  " ",
];

/** The parts of the error that the last run laid at these lines, or whose cure names this word. */
export function partsOn({ inspection: { file }, lastRun }: OpenDocument, span: Span, word?: string): Block[] {
  if (!lastRun?.report.error) return [];
  return Object.entries(lastRun.report.error.parts)
    .filter(
      ([, { range, advice }]) => startsOn(file, span, range) || (word && advice.includes(`\`${word}\``)),
    )
    .map(([name, part]) => [
      ...lastRunLabel(lastRun),
      `${partName(name)} error `,
      ...figures(part),
      ...prose(part.advice ? `. To reduce it, ${part.advice}.` : "."),
    ]);
}

export function totalError({ lastRun }: OpenDocument): Block | undefined {
  if (!lastRun?.report.error) return undefined;
  const { total, note = "" } = lastRun.report.error;
  return [...lastRunLabel(lastRun), "total error ", ...figures(total), ...prose(`. ${note}`.trimEnd())];
}
