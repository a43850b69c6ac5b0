// What the lines of a `solver` block are, while some are half typed.
import type { Expression, StatementOf } from "../../../grammar/tree";
import { CATALOGUE, type Entry, type LayerEntry, type Parameter } from "../../model/catalogue";
import type { CheckedFile } from "../../model/checked-file";
import { contactDuty } from "../../model/contact/stack";
import { LINEARIZATIONS } from "../../model/law/layers";
import { idleArguments, type LawDuty, objectionTo } from "../../model/statements/stop-places";
import type { StopRule } from "../../model/stop-rule";
import { isVolumeSpace } from "../../model/volumes/spaces";

export const linesAbove = (
  file: CheckedFile,
  { block }: StatementOf<"solver">,
  offset: number,
): Expression[] =>
  block.items.filter(({ span }) => file.lines.position(span.end).line < file.lines.position(offset).line);

/** A layer with a faulty argument has no value, but its name still says which it is. */
export function layerOn(file: CheckedFile, line: Expression): LayerEntry | undefined {
  const value = file.values.get(line);
  const written = line.kind === "call" ? line.callee.name : undefined;
  return CATALOGUE.layer.find(({ name }) => name === (value?.kind === "item" ? value.entry.name : written));
}

/** Of a layer under these. Unknown while the equation is faulty. */
export function dutyOf(
  { evolution, parts }: CheckedFile,
  layer: string,
  above: string[],
): LawDuty | undefined {
  if (!evolution && !parts.equation) return undefined;
  if (parts.equation?.contact) return contactDuty(layer);
  if (evolution && layer === "smoothing") return "smoothing";
  if (!parts.equation?.law) return "none";
  if (layer === "smoothing") return "smoothing";
  return [...above, layer].findIndex((name) => LINEARIZATIONS.includes(name)) === above.length
    ? "linearization"
    : "other";
}

/** A layer with only the arguments and the stop rules that have a use on the line of this offset. */
export function fittedLayer(
  file: CheckedFile,
  solver: StatementOf<"solver">,
  layer: Entry,
  offset: number,
): Entry {
  const above = linesAbove(file, solver, offset).map((line) => layerOn(file, line)?.name ?? "");
  const duty = dutyOf(file, layer.name, above);
  if (!duty) return layer;
  // Without a law `locally_balanced` is accepted, but only as another name for `balanced`.
  const hasLocalRule = duty !== "none" || isVolumeSpace(file.parts.space);
  const serves = ({ category, name }: Entry): boolean =>
    category !== "stop rule" ||
    (!objectionTo(name as StopRule["kind"], duty) && (name !== "locally_balanced" || hasLocalRule));
  const narrowed = ({ type, ...parameter }: Parameter): Parameter => ({
    ...parameter,
    type:
      type.kind === "choice" && !type.options.every(serves)
        ? { ...type, options: type.options.filter(serves) }
        : type,
  });
  const idle = idleArguments(layer.name, duty);
  return { ...layer, parameters: layer.parameters.filter(({ name }) => !idle.includes(name)).map(narrowed) };
}
