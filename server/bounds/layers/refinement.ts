import { formatLabel, unitRoundoff } from "../../engine/arithmetic/format";
import type { Layer } from "../../model/problem";
import { isSafeguarded, updateFormat } from "../../model/refinement-options";
import type { Bound } from "../../report/report";
import { symbol } from "../effect";
import type { Setting } from "../setting";

/** What an inner layer leaves of the error in exact arithmetic, unless it is `direct`: a typical cycle's factor. */
const USUAL_CONTRACTION = 0.3;

/** The contraction of a step, given the relative error that rounding in the next layer adds. */
export function innerContraction(layer: Layer, inner: Layer, rounding: number): number {
  const exact =
    inner.stop?.value.kind === "balanced"
      ? inner.stop.value.value
      : inner.name === "direct"
        ? 0
        : USUAL_CONTRACTION;
  return isSafeguarded(layer)
    ? Math.min(exact + rounding, layer.options.contraction.value as number)
    : exact + rounding;
}

/** Bound B2: the limiting accuracy of refinement, with the rounding of its own matrix. */
export function refinementLimit({ spectrum, survey }: Setting, layer: Layer, rho: number): Bound {
  const kappa = spectrum.condition;
  const [high, standard] = [layer.precision.value, updateFormat(layer)].map(unitRoundoff);
  const rowLength = Math.min(survey.dofs, (2 * survey.element.degree + 1) ** survey.dimension);
  const t = Math.sqrt(kappa) * standard;
  const sums = ((rowLength + 1) * high) / (1 - (rowLength + 1) * high);
  const x = (Math.sqrt(kappa) + kappa) * (1 + rho) * (1 + standard) * (high + (1 + high) * sums);
  const delta = ((1 + 2 * rho) * t + x) / (1 - t);
  const chi = (t + x) / (1 - t);
  const contracts = t < 1 && sums > 0 && rho + delta < 1;
  return {
    of: "limiting accuracy",
    role: layer.name,
    range: layer.precision.range,
    format: formatLabel(layer.precision.value),
    ...(contracts && { estimate: chi / (1 - rho - delta) }),
    formula:
      "~ chi / (1 - rho - delta), with chi = (t + X) / (1 - t), delta = chi + 2 rho t / (1 - t), t = sqrt(kappa) u_s, X = (kappa + sqrt(kappa)) (1 + rho) (m_A + 2) u",
    symbols: [
      symbol("rho", "the expected contraction by the layers under it", rho),
      symbol("u_s", "unit roundoff of the update", standard),
      symbol("m_A", "the most entries in a row", rowLength),
      ...(contracts
        ? [
            symbol("delta", "what rounding adds to the contraction", delta),
            symbol("chi", "the error that one step's rounding leaves", chi),
          ]
        : []),
    ],
    source: "Tamstorf, Benzaken and McCormick (2021), Theorems 3.1 and 4.5",
    note: contracts
      ? "The worst case after many steps, each of which shrinks the rest of the error by rho + delta. It is an estimate because kappa and rho are."
      : rho >= 1
        ? "The layers under it are not expected to contract, so no bound exists."
        : "In the worst case rounding undoes the contraction, so no bound exists.",
  };
}
