import type { Field } from "../../server/report/report";
import { count, resolved, significant, spoken } from "../wording";
import { AXIS_NAMES } from "./guides";
import type { ValueScale } from "./value-scale";
import type { Hit, Scene } from "./view";

/** The value at a point, with its coordinates to the accuracy of a pixel. */
export function reading({ cell, reference }: Hit, { mesh, sampler, axis, projection }: Scene): string {
  const value = sampler.at(cell, ...reference);
  const pixel = mesh.unit / projection.scale;
  const coordinates = AXIS_NAMES.slice(0, mesh.dimension).map(
    (name, direction) =>
      `${name} = ${resolved(mesh.physical(mesh.position(cell, ...reference, direction), direction), pixel)}`,
  );
  // The closer the view, the less the value changes across it.
  const resolution = (axis.max - axis.min) / 10 / projection.scale;
  const rough = axis.log || !Number.isFinite(value);
  const size = rough
    ? significant(value, 3)
    : resolved(value, sampler.field.kind === "count" ? 1 : resolution);
  return `${spoken(sampler.field.name)} = ${size} at ${coordinates.join(", ")} (cell ${count(cell)})`;
}

export function legendText(
  { description }: Field,
  { axis, clipped, range, hasNonFinite }: ValueScale,
  curve: boolean,
  overTime = false,
): string {
  const limits = range?.map((value) =>
    axis.log ? significant(value, 3) : resolved(value, (axis.max - axis.min) / 1000),
  );
  const sentences = [
    description.replace(/\.?$/, "."),
    limits &&
      (limits[0] === limits[1]
        ? `The value is ${limits[0]} throughout.`
        : `Values range from ${limits[0]} to ${limits[1]}${overTime ? " over all times" : ""}.`),
    axis.log && (clipped ? `Log scale, cut off below ${significant(axis.min, 3)}.` : "Log scale."),
    hasNonFinite && `${curve ? "Gaps" : "Grey stripes"} mark values that are not finite.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

export function instructions(dimension: number, plays: boolean): string {
  const drag =
    dimension === 3
      ? "Drag or use the arrow keys to turn; with Shift, to pan."
      : "Drag or use the arrow keys to pan.";
  const play = plays ? " Space plays and pauses; comma and full stop step through time." : "";
  return `${drag} To zoom, click the picture and scroll, or press + and −; 0 resets.${play}`;
}
