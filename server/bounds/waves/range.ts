// The editor rules on what may overflow or underflow in ADER-DG.
import {
  type Format,
  formatLabel,
  FP32,
  largestFinite,
  smallestNormal,
} from "../../engine/arithmetic/format";
import type { WaveProblem, WaveRole } from "../../model/waves/system";
import { type Diagnostic, fillSlot } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import { DERIVATIVE_NORMS, derivativeGrowth } from "./estimates";
import { formatFix, roleLines } from "./lines";

/** The largest entry of the differentiation matrix, as a share of its norm. */
const LARGEST_ENTRY = 1 / 3;

const holding = (size: number): string =>
  size < largestFinite(FP32) && size > smallestNormal(FP32) ? "fp32" : "fp64";

export function rangeRules(problem: WaveProblem): Diagnostic[] {
  const { survey, settings } = problem.waves;
  const state = Math.max(survey.amplitude, survey.driven);
  const differenced = survey.flux * DERIVATIVE_NORMS[problem.space.degree.value] * LARGEST_ENTRY;
  const inKernel = Math.max(state, survey.intermediate, differenced);
  const needs: Record<WaveRole, number> = {
    storage: state,
    predictor: inKernel,
    picard: inKernel,
    corrector: Math.max(state, 2 * survey.flux),
  };
  const found = roleLines(settings).flatMap((line): Diagnostic[] => {
    const { value: format, range } = line.choice;
    const largest = Math.max(...line.roles.map((role) => needs[role]));
    const overflows = largest > largestFinite(format);
    if (!overflows && !(state > 0 && state < smallestNormal(format))) return [];
    const cause = overflows
      ? `${state > largestFinite(format) ? "the state reaches" : "the fluxes and their terms reach"} about ${figure(largest)}, and overflow beyond ${figure(largestFinite(format))}`
      : `the state is at most ${figure(state)}, and loses digits below ${figure(smallestNormal(format))}`;
    const message = `With ${line.subject}, ${cause}. Rescale the unknowns, or use a wider format.`;
    const fixes = [formatFix(line, holding(overflows ? largest : state))];
    return [{ code: "format-range", severity: "warning", message, range, fixes }];
  });
  return found.length > 0 ? found : derivativeOverflow(problem, state, settings.roles.predictor.value);
}

function derivativeOverflow(problem: WaveProblem, state: number, format: Format): Diagnostic[] {
  const { predictor, roles } = problem.waves.settings;
  const size = state * derivativeGrowth(problem).expected;
  if (predictor.value !== "raw" || size <= largestFinite(format)) return [];
  const wider = holding(size);
  return [
    {
      code: "derivative-overflow",
      severity: "warning",
      message: `The time derivatives of the \`raw\` predictor are expected to reach ${figure(size)}, and ${formatLabel(format)} ends at ${figure(largestFinite(format))}: expect NaN in the first steps. Use \`predictor = scaled\`, or give the role \`predictor\` the format ${wider}.`,
      range: roles.predictor.range,
      fixes: [
        fillSlot("Use the scaled predictor", predictor.slot, "scaled"),
        fillSlot(`Give predictor the format ${wider}`, roles.predictor.slot, wider),
      ],
    },
  ];
}
