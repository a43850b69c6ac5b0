// Full multigrid has four formats, so its findings name the one at fault and not the layer's.
import {
  type ByRole,
  LEVEL_ROLES,
  levelChoices,
  type LevelNeeds,
  type LevelRole,
  neededBits,
} from "../../../model/precision-schedule";
import type { Layer } from "../../../model/problem";
import { DiagnosticError, fillSlot } from "../../../report/diagnostic";
import { type Format, formatLabel, FP64, standardFormat } from "../../arithmetic/format";
import type { Finding } from "../layer";

const WIDER = (["fp32", "fp64", "fp128"] as const).map((name) => standardFormat(name));

export const OTHER_SOLVER = "Solve with direct, or with cg and a preconditioner";

export function failureOf(layer: Layer, { code, cause, cure, fixes }: Finding): DiagnosticError {
  const labels = Object.values(levelChoices(layer)).map(({ auto, value }) => !auto && formatLabel(value));
  const format = labels[0] && new Set(labels).size === 1 ? ` in ${labels[0]}` : "";
  return new DiagnosticError(code, `${layer.name}${format} ${cause}. ${cure}.`, layer.range, fixes);
}

/** Widens the formats that keep the cycles from an error. Absent if all have the bits of the schedule. */
export function widerFormats(
  layer: Layer,
  formats: ByRole<Format>,
  needs: LevelNeeds,
): Pick<Finding, "cure" | "fixes"> | undefined {
  // The cycles solve the stored system, whatever it is, so that need only stay definite.
  const needed = { ...neededBits(needs), storage: neededBits({ ...needs, error: 1 }).storage };
  const short = LEVEL_ROLES.filter((role) => formats[role].bits < needed[role]);
  // The schedule is cautious, so fp64 is blamed last.
  const narrow = short.filter((role) => formats[role].bits < FP64.bits);
  const roles = narrow.length > 0 ? narrow : short;
  if (roles.length === 0) return undefined;
  const bits = Math.max(...roles.map((role) => needed[role]));
  const label = WIDER.find((format) => format.bits >= bits)?.name ?? `float(bits = ${bits})`;
  const choices = levelChoices(layer);
  const nameOf = (role: LevelRole): string => (role in layer.options ? role : "precision");
  const slots = new Map(roles.map((role) => [nameOf(role), choices[role].slot]));
  const title = `Set ${[...slots.keys()].join(" and ")} to ${label}`;
  const edits = [...slots.values()].flatMap((slot) => fillSlot(title, slot, label).edits);
  const culprits = roles.map((role) => `\`${role}\` in ${formatLabel(formats[role])}`);
  return { cure: `Widen ${culprits.join(" and ")}`, fixes: [{ title, edits }] };
}
