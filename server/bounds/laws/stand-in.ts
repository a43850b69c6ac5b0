// The linear problem whose sizes stand for those of a nonlinear one: the law, frozen at a typical gradient.
import { compile } from "../../model/expression/compile";
import { constant } from "../../model/expression/scalar";
import { freshAlgebra } from "../../model/fresh-algebra";
import type { Law } from "../../model/law/law";
import { atSize } from "../../model/law/smoothed";
import { lawTraits } from "../../model/law/traits";
import type { Problem } from "../../model/problem";
import { type Setting, settingOf } from "../setting";
import { estimateSpectrum } from "../solution/condition";
import { type DataSamples, sampleData } from "../solution/data-samples";
import { estimateSize } from "../solution/solution-size";
import { type DiscretizationSurvey, surveyDiscretization } from "../survey/discretization-survey";
import type { LawValues } from "./scale";

/** The largest flux of a smooth solution, over its root mean square. */
const PEAK = 2;
const MOST_POINTS = 16;
/** The typical gradient is sought within this many binary orders of 1. */
const ORDERS = 100;

const OBSTACLE =
  "The matrix depends on the solution, so this is an estimate, for the law frozen at the gradient that the data suggest.";
const NONCONFORMING_OBSTACLE = "The proof covers `lagrange` elements only, so this is an estimate.";

export function lawSetting(problem: Problem, law: Law): Setting {
  const survey = surveyDiscretization(problem);
  const data = sampleData({ ...problem.equation, diffusion: [constant(1)] }, survey);
  const at = meanLaw(law, data);
  const { flux, gradient } = demands(survey, data);
  const [typical, steepest] = [1, PEAK].map((peak) =>
    at(Math.max(sizeWithFlux(at, peak * flux), peak * gradient) || 1),
  );
  const { algebra } = freshAlgebra();
  const isUsable = typical.coefficient > 0 && typical.coefficient < Infinity;
  const diffusion = isUsable
    ? [atSize(algebra, law.coefficient, algebra.constant(typical.size))]
    : problem.equation.diffusion;
  const setting = settingOf({ ...problem, equation: { ...problem.equation, diffusion } }, survey);
  const traits = lawTraits(problem);
  const isConforming = problem.space.name === "lagrange";
  const byResidual = !isConforming || !traits.monotonicity;
  const dualNorm = typical.flux * data.volume ** (1 - 1 / traits.exponent);
  return {
    ...setting,
    facts: { obstacle: isConforming ? OBSTACLE : NONCONFORMING_OBSTACLE },
    size:
      byResidual && dualNorm > 0 && dualNorm < Infinity ? { ...setting.size, norm: dualNorm } : setting.size,
    law: { traits, typical, steepest, byResidual },
  };
}

/** Whatever the law, sources fix about the flux that they would with K = 1, and boundary values the gradient. */
function demands(survey: DiscretizationSurvey, data: DataSamples): { flux: number; gradient: number } {
  const spectrum = estimateSpectrum(survey, data);
  const slopeOf = (fixed: boolean): number => {
    const inner = fixed ? data.inner.map((sample) => ({ ...sample, source: 0, sourceSlope: 0 })) : data.inner;
    const sides = data.sides.map((side) => (side.fixed === fixed ? side : { ...side, value: 0 }));
    const { norm, amplitude } = estimateSize({ ...data, inner, sides }, spectrum);
    // Data that say nothing are given the size 1.
    return norm === 1 && amplitude === 1 ? 0 : norm / Math.sqrt(data.volume);
  };
  return { flux: slopeOf(false), gradient: slopeOf(true) };
}

function meanLaw({ coefficient, flux, slope }: Law, { inner }: DataSamples): (size: number) => LawValues {
  const compiled = compile([coefficient, flux, slope]);
  const stride = Math.ceil(inner.length / MOST_POINTS);
  const places = inner
    .filter((_, k) => k % stride === 0)
    .map(({ patch }) => ({
      count: 1,
      points: Float64Array.from(patch.points.slice(0, 3)),
      group: patch.group,
    }));
  const [solution, out] = [new Float64Array(4), new Float64Array(3)];
  return (size) => {
    solution[0] = size;
    const means = [0, 0, 0];
    for (const place of places) {
      compiled({ ...place, solution }, out);
      out.forEach((value, k) => (means[k] += value / places.length));
    }
    return { size, coefficient: means[0], flux: means[1], slope: means[2] };
  };
}

/** The first size with this flux, or 0 if there is none. */
function sizeWithFlux(at: (size: number) => LawValues, flux: number): number {
  const reaches = (order: number): boolean => at(2 ** order).flux >= flux;
  let high = -ORDERS;
  while (high <= ORDERS && !reaches(high)) high += 2;
  if (high === -ORDERS || high > ORDERS) return 0;
  for (let step = 1; step > 1e-6; step /= 2) if (reaches(high - step)) high -= step;
  return 2 ** high;
}
