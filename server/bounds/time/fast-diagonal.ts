import { formatLabel } from "../../engine/arithmetic/format";
import { UNITS } from "../../engine/arithmetic/units";
import { NEEDS_TENSOR, obstacleTo, sweepMode } from "../../engine/time/fast-diagonal-needs";
import { listed } from "../../model/catalogue";
import type { Evolution } from "../../model/evolution";
import type { Layer } from "../../model/problem";
import { type Diagnostic, fillSlot, type Fix } from "../../report/diagnostic";
import type { Outlook, TimeRules } from "./outlook";

/** Whatever the scheme over it. */
export const fastDiagonalRules: TimeRules = (problem, outlook) => {
  const layer = problem.layers.at(-1);
  const applies = layer?.name === "fast_diagonal";
  return {
    bounds: [],
    diagnostics: applies ? [...unsuitable(problem, outlook, layer), ...idleUnit(problem, layer)] : [],
  };
};

function unsuitable({ layers }: Evolution, { tensor, spectrum }: Outlook, layer: Layer): Diagnostic[] {
  // Without a spectrum the data are faulty, or there is nothing to solve.
  if (spectrum.length === 0) return [];
  const isAlone = layers.length === 2;
  const obstacle = tensor ? obstacleTo(tensor, isAlone) : NEEDS_TENSOR;
  if (!obstacle) return [];
  const { range, precision } = layer;
  const format = precision.written
    ? `(precision = ${precision.auto ? "auto" : formatLabel(precision.value)})`
    : "";
  const replacement = (title: string, newText: string): Fix => ({ title, edits: [{ range, newText }] });
  const fixes = [replacement("Change to direct", `direct${format}`)];
  if (tensor && !obstacleTo(tensor, false))
    fixes.unshift(replacement("Put gmres over fast_diagonal", `gmres${format}\n  fast_diagonal${format}`));
  const message = `\`fast_diagonal\` ${obstacle.cause}. ${obstacle.cure}.`;
  return [{ code: obstacle.code, severity: "error", message, range, fixes }];
}

function idleUnit({ precision: { unit, roles } }: Evolution, { precision, range }: Layer): Diagnostic[] {
  if (unit.value === "none" || sweepMode(unit.value, precision.value, roles.accumulate.value)) return [];
  const inputs = [...new Set(UNITS[unit.value].modes.map(({ input }) => input))];
  return [
    {
      code: "no-effect",
      severity: "warning",
      message: `The unit \`${unit.value}\` multiplies ${listed(inputs, "or")}, so transforms in \`${formatLabel(precision.value)}\` do not use it. Give \`fast_diagonal\` such a format.`,
      range,
      fixes: inputs.map((input) => fillSlot(`Run fast_diagonal in ${input}`, precision.slot, input)),
    },
  ];
}
