import * as Plot from "@observablehq/plot";
import type { Field } from "../../server/report/report";

/** 256 colours, as #rrggbb. Both maps are perceptually uniform; they differ so that an error is known at sight. */
export function palette(kind: Field["kind"]): string[] {
  const scale = Plot.scale({
    color: { type: "linear", scheme: kind === "error" ? "plasma" : "viridis", domain: [0, 255] },
  });
  return Array.from({ length: 256 }, (_, level) => scale.apply(level) as string);
}
