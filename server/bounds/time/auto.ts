import { type Format, FP64 } from "../../engine/arithmetic/format";
import type { Evolution } from "../../model/evolution";
import type { Diagnostic } from "../../report/diagnostic";
import { NARROWEST_FIRST } from "../auto";

type Setter = (problem: Evolution, format: Format) => Evolution;

/** The rules say nothing of formats so coarse that a step is noise. */
const CANDIDATES = NARROWEST_FIRST.filter(({ bits }) => bits >= 8 && bits <= FP64.bits);

/**
 * Gives the state and then each layer, if `auto`, the narrowest format that adds no warning. Kernels, and the
 * layers that no rule judges, stay in fp64.
 */
export function resolveAutoInTime(
  problem: Evolution,
  judge: (problem: Evolution) => { diagnostics: Diagnostic[] },
  judgedLayers = 2,
): Evolution {
  const setState: Setter = (soFar, value) => ({
    ...soFar,
    precision: { ...soFar.precision, state: { ...soFar.precision.state, value } },
  });
  const setLayer =
    (depth: number): Setter =>
    (soFar, value) => ({
      ...soFar,
      layers: soFar.layers.with(depth, {
        ...soFar.layers[depth],
        precision: { ...soFar.layers[depth].precision, value },
      }),
    });
  const setters = [
    ...(problem.precision.state.auto ? [setState] : []),
    ...problem.layers
      .slice(0, judgedLayers)
      .flatMap(({ precision }, depth) => (precision.auto ? [setLayer(depth)] : [])),
  ];
  const warnings = (candidate: Evolution): number =>
    judge(candidate).diagnostics.filter(({ severity }) => severity === "warning" || severity === "error")
      .length;
  return setters.reduce((soFar, set) => {
    const allowed = warnings(soFar);
    return CANDIDATES.map((format) => set(soFar, format)).find((each) => warnings(each) <= allowed) ?? soFar;
  }, problem);
}
