import { fillSlot, type Fix } from "../../report/diagnostic";
import type { Layer } from "../problem";

/** For a written linearization of the Richards equation with no `smoothing` over it. */
export function unsmoothedFixes({ name, range: { start } }: Layer): Fix[] {
  const slot = { range: { start, end: start }, before: "", after: `\n${" ".repeat(start.character)}` };
  return [fillSlot(`Put smoothing over ${name}`, slot, "smoothing")];
}
