import { formatLabel } from "../../engine/arithmetic/format";
import { kernelPrecision } from "../../engine/kernels/roles";
import { KERNEL_ROLES, type PrecisionChoices, type Problem } from "../../model/problem";
import { figure } from "../../report/quantity";
import { toleranceFor } from "../effect";
import { tileEvaluationError } from "../kernels/effects";
import { correctsKernels, layerRisk } from "../layers";
import { linearizationOf } from "../laws/accuracy";
import type { Setting } from "../setting";
import type { Owner, Risk } from "./risk";
import { roleRisk } from "./role-risks";

export const ownersOf = ({ layers }: Problem): Owner[] => [...KERNEL_ROLES, ...layers.keys()];

export function risksOf(setting: Setting, { precision, layers }: Problem, owner: Owner): Risk[] {
  const risks =
    typeof owner === "number" ? [layerRisk(setting, layers, owner)] : [roleRisk(setting, precision, owner)];
  if (owner === "storage")
    risks.push(tileEvaluationRisk(setting, precision), shortAccumulatorRisk(precision));
  // Refinement or a linearization corrects what the kernels round, unless they leave no digit.
  const harmless =
    typeof owner !== "number" && (correctsKernels(layers) || linearizationOf(setting, layers)) ? 1 : 0;
  return risks.filter((risk) => risk !== undefined).filter(({ error }) => error >= harmless);
}

export const allRisks = (setting: Setting, problem: Problem): Risk[] =>
  ownersOf(problem).flatMap((owner) => risksOf(setting, problem, owner));

function tileEvaluationRisk(setting: Setting, choices: PrecisionChoices): Risk | undefined {
  const precision = kernelPrecision(choices);
  if (precision.evaluation === "plain" || setting.equation.diffusion.length === 0) return undefined;
  const { storage, basis } = precision.formats;
  const error = tileEvaluationError(setting, precision);
  const tolerance = toleranceFor(setting, storage);
  // Plain evaluation rounds to the basis format, and is no cure unless that is wider.
  if (error < Math.min(tolerance.value, 1) || basis.bits <= storage.bits) return undefined;
  const cause = `Tile evaluation rounds the function to \`${formatLabel(storage)}\` before it is differentiated. That is expected to change the solution by a relative ~ ${figure(error)}, above ${tolerance.name}.`;
  return {
    owner: "storage",
    name: "kernel",
    code: "tile-evaluation",
    range: choices.kernel.range,
    error,
    cause,
  };
}

/** The file says fp32, and nothing else would tell that it does not get it. */
function shortAccumulatorRisk(choices: PrecisionChoices): Risk | undefined {
  const { mode, formats } = kernelPrecision(choices);
  if (mode?.sum.kind !== "truncated" || mode.sum.resultBits + 1 >= formats.accumulate.bits) return undefined;
  const bits = mode.sum.resultBits + 1;
  const cause = `With \`${mode.input}\` inputs, \`${choices.unit.value}\` keeps only ${bits} significant bits of each sum, although the result is typed \`${mode.accumulator}\`.`;
  return {
    owner: "storage",
    name: "unit",
    code: "short-accumulator",
    range: choices.unit.range,
    error: 2 ** -bits,
    cause,
  };
}
