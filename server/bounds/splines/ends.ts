// What the conditions at an interval's ends leave open.
import { END_NAMES, isHeld, type SplineForm } from "../../engine/splines/form";
import { listed } from "../../model/catalogue";
import type { Diagnostic, Fix } from "../../report/diagnostic";

export function endAdvice(form: SplineForm): Diagnostic[] {
  const { order, ends, equation } = form;
  const { unknown: u, range } = equation;
  const conditions = [`${u} = 0`, `dot(grad(${u}), normal) = 0`];
  const openSides = (r: number): string[] => END_NAMES.filter((_, side) => !ends[r][side].range);
  const adding = (title: string, sidesOf: (r: number) => string[]): Fix[] => {
    const lines = ends.flatMap((_, r) => {
      const sides = sidesOf(r);
      return sides.length === 0
        ? []
        : [`\n  ${conditions[r]} on ${sides.length > 1 ? "boundary" : sides[0]}`];
    });
    return lines.length === 0
      ? []
      : [{ title, edits: [{ range: { start: range.end, end: range.end }, newText: lines.join("") }] }];
  };
  if (!isHeld(form)) {
    const message =
      order === 2
        ? `The conditions leave \`${u}\` free to shift or turn, so it is not unique. Fix \`${u}\` at both ends, or \`${u}\` and its slope at one.`
        : `The conditions fix \`${u}\` only up to a constant. Fix it at an end, or add a reaction term.`;
    const fixes =
      openSides(0).length > 0
        ? adding(order === 2 ? "Clamp the open ends" : "Fix the open ends", openSides)
        : [];
    return [{ code: "not-unique", severity: "error", message, range, ...(fixes.length > 0 && { fixes }) }];
  }
  const hinged =
    order === 2 ? END_NAMES.filter((_, side) => ends[0][side].fixed && !ends[1][side].range) : [];
  if (hinged.length === 0) return [];
  const message = `A fourth-order equation takes two conditions at each end, and ${listed(hinged, "and")} ${hinged.length > 1 ? "have" : "has"} one. The second is taken to be \`lap(${u}) = 0\`, a simple support. Write it, or fix the slope to clamp.`;
  const fixes = adding("Clamp the supported ends", (r) => (r === 1 ? hinged : []));
  return [{ code: "natural-end", severity: "info", message, range, fixes }];
}
