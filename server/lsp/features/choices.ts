import { formatLabel } from "../../engine/arithmetic/format";
import { findEntry } from "../../model/catalogue";
import { type Evolution, isEvolution, sharedParts } from "../../model/evolution";
import type { FormatChoice, Layer, LayerOption, Problem } from "../../model/problem";
import { activeRoles } from "../../model/waves/system";
import type { OpenDocument } from "../open-document";

/** As much of the problem as is known, with each `auto` resolved if the file has no error. */
export const partsOf = ({ inspection: { problem, file } }: OpenDocument): Partial<Problem> =>
  problem && isEvolution(problem) ? sharedParts(problem) : (problem ?? file.parts);

/** The same for a problem in time. Absent if the file states a stationary one. */
export const evolutionOf = ({
  inspection: { problem, file },
}: OpenDocument): Partial<Evolution> | undefined =>
  problem && isEvolution(problem) ? problem : file.evolution;

/** The roles that a problem rounds in. */
export function rolesIn(
  parts: Partial<Problem> | Partial<Evolution>,
): [role: string, choice: FormatChoice][] {
  const { precision } = parts;
  const settings = "waves" in parts ? parts.waves?.settings : undefined;
  if (settings) return activeRoles(settings).map((role) => [role, settings.roles[role]]);
  return precision && "state" in precision
    ? [["state", precision.state]]
    : Object.entries(precision?.roles ?? {});
}

export const rolesOf = (document: OpenDocument): ReturnType<typeof rolesIn> =>
  rolesIn(evolutionOf(document) ?? partsOf(document));

/** Without a problem no bounds were computed, and `auto` has not chosen. */
export function chosenFormat({ inspection }: OpenDocument, { value, auto }: FormatChoice): string {
  return auto && !inspection.problem ? "auto" : formatLabel(value);
}

/** A layer that only steers others has no `precision` to write. */
export const takesPrecision = ({ name }: Layer): boolean =>
  findEntry("layer", name)?.parameters.some((parameter) => parameter.name === "precision") ?? false;

export function spellOption(value: LayerOption): string {
  if (Array.isArray(value)) return `[${value.map(formatLabel).join(", ")}]`;
  return typeof value === "object" ? formatLabel(value) : String(value);
}
