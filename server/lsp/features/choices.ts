import { formatLabel } from "../../engine/arithmetic/format";
import { isEvolution, sharedParts } from "../../model/evolution";
import type { FormatChoice, LayerOption, Problem } from "../../model/problem";
import type { OpenDocument } from "../open-document";

/** As much of the problem as is known, with each `auto` resolved if the file has no error. */
export const partsOf = ({ inspection: { problem, file } }: OpenDocument): Partial<Problem> =>
  problem && isEvolution(problem) ? sharedParts(problem) : (problem ?? file.parts);

export function rolesOf(document: OpenDocument): [role: string, choice: FormatChoice][] {
  return Object.entries(partsOf(document).precision?.roles ?? {});
}

/** Without a problem no bounds were computed, and `auto` has not chosen. */
export function chosenFormat({ inspection }: OpenDocument, { value, auto }: FormatChoice): string {
  return auto && !inspection.problem ? "auto" : formatLabel(value);
}

export function spellOption(value: LayerOption): string {
  if (Array.isArray(value)) return `[${value.map(formatLabel).join(", ")}]`;
  return typeof value === "object" ? formatLabel(value) : String(value);
}
