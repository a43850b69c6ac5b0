import * as Plot from "@observablehq/plot";
import type { Field } from "../../server/report/report";
import type { Axis } from "../charts/axis";

const LEVELS = 256;
/** Beyond this many, bands are too narrow to tell apart. */
const MOST_BANDS = 32;

/** The first two are perceptually uniform, and differ so that an error is known at sight. Counts need distinct hues. */
const SCHEMES = { solution: "viridis", error: "plasma", count: "turbo" } as const;

/** The colours of an axis in bands of equal width, as #rrggbb. A count has one band for each whole number. */
export function colourBands(kind: Field["kind"], axis?: Axis): string[] {
  const counts = kind === "count" && axis ? Math.round(axis.max - axis.min) : Infinity;
  const bands = counts <= MOST_BANDS ? counts : LEVELS;
  const scale = Plot.scale({ color: { type: "linear", scheme: SCHEMES[kind], domain: [0, 1] } });
  // Both ends of turbo are nearly black, and would hide the mesh.
  const place = (band: number): number =>
    kind === "count" ? 0.12 + (0.78 * band) / Math.max(1, bands - 1) : band / (bands - 1);
  return Array.from({ length: bands }, (_, band) => asHex(scale.apply(place(band)) as string));
}

/** The same in 256 levels, for a texture. */
export function palette(kind: Field["kind"], axis?: Axis): string[] {
  const bands = colourBands(kind, axis);
  return Array.from({ length: LEVELS }, (_, level) => bands[Math.floor((level * bands.length) / LEVELS)]);
}

/** Some schemes give `rgb(r, g, b)`. */
function asHex(colour: string): string {
  if (colour.startsWith("#")) return colour;
  const channels = colour.match(/\d+/g) ?? [];
  return `#${channels.map((channel) => Number(channel).toString(16).padStart(2, "0")).join("")}`;
}
