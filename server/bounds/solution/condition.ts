import { sum } from "../../engine/elements/table";
import { innerProduct } from "../../engine/linalg/dense";
import { isSimplex } from "../../engine/mesh/mesh";
import type { DiscretizationSurvey } from "../survey/discretization-survey";
import { type DataSamples, integralOver, meanOver } from "./data-samples";

/** Estimates, all of them. */
export interface Spectrum {
  /** The K that the slowest mode feels. */
  diffusion: number;
  reaction: number;
  /** The least eigenvalue of the differential operator. */
  leastEigenvalue: number;
  /**
   * Of the matrix scaled to a unit diagonal. Rounding errs relative to each entry, so it cannot tell
   * the matrix from the scaled one.
   */
  condition: number;
  /** The mean of the matrix's diagonal. */
  meanDiagonal: number;
}

/**
 * The Laplacian's least eigenvalue over (fixed area / volume)^2. It is 2.5 for an interval or a slab,
 * 1.2 for a square, 1.4 for the L-shape and 0.8 for a cube.
 */
const FIXED_AREA_FACTOR = [0, 2.5, 1.5, 1.2];

export function estimateSpectrum(survey: DiscretizationSurvey, data: DataSamples): Spectrum {
  const diffusion = effectiveDiffusion(data);
  const reaction = meanOver(data.inner, (sample) => Math.abs(sample.reaction));
  const leastEigenvalue = leastOfDiffusion(survey, data, diffusion, reaction > 0) + reaction;
  const [stiffness, mass] = traces(survey, data);
  const trace = stiffness + mass;
  // A Rayleigh quotient: the slowest mode has this energy, and its nodal values weigh the whole diagonal.
  const slowest = (data.volume * leastEigenvalue) / trace;
  const ofMass = (mass / trace) * massCondition(survey);
  const condition = largestScaledEigenvalue(survey) / slowest + ofMass;
  return {
    diffusion,
    reaction,
    leastEigenvalue,
    condition: condition >= 1 ? condition : 1,
    meanDiagonal: trace / survey.dofs,
  };
}

/** A good conductor holds the slowest mode only if it reaches a fixed side. Else it floats, and the poor one decides. */
function effectiveDiffusion({ inner, sides }: DataSamples): number {
  const conducting = inner.filter(({ diffusion }) => diffusion > 0);
  if (conducting.length === 0) return 0;
  const harmonic = 1 / meanOver(conducting, ({ diffusion }) => 1 / diffusion);
  const arithmetic = meanOver(conducting, ({ diffusion }) => diffusion);
  const fixed = sides.filter((side) => side.fixed);
  if (fixed.length === 0) return harmonic;
  const atFixed = integralOver(fixed, ({ diffusion }) => diffusion) / integralOver(fixed, () => 1);
  return Math.max(harmonic, Math.min(arithmetic, atFixed));
}

function leastOfDiffusion(
  survey: DiscretizationSurvey,
  data: DataSamples,
  diffusion: number,
  reacts: boolean,
): number {
  const { sides, volume } = data;
  const diameter = Math.hypot(...survey.boundingBox.map(([low, high]) => high - low));
  // However small, a fixed side drains the whole domain at about this rate.
  const floor = (diffusion * Math.min(1 / diameter ** 2, diameter ** (survey.dimension - 2) / volume)) / 2;
  const drained = (area: number): number =>
    area > 0 ? Math.max(floor, diffusion * FIXED_AREA_FACTOR[survey.dimension] * (area / volume) ** 2) : 0;
  const fixedArea = integralOver(sides, ({ fixed }) => Number(fixed));
  const robinArea = integralOver(sides, ({ transfer }) => Number(transfer > 0));
  const ofFixed = drained(fixedArea);
  // Conduction to a Robin side and transfer through it act in series.
  const transfer = integralOver(sides, (side) => side.transfer) / volume;
  const ofRobin = robinArea > 0 ? 1 / (1 / (drained(fixedArea + robinArea) - ofFixed) + 1 / transfer) : 0;
  return ofFixed + ofRobin > 0 || reacts ? ofFixed + ofRobin : floor;
}

/** Of the stiffness and the mass matrix. */
function traces(
  { norms, dimension, shrinkage }: DiscretizationSurvey,
  { inner }: DataSamples,
): [number, number] {
  const slopes = new Float64Array(dimension ** 2);
  for (const products of norms.slopes.products) products.forEach((entry, i) => (slopes[i] += entry));
  const total = (term: (sample: DataSamples["inner"][number]) => number): number =>
    sum(inner.map((sample) => (3 * term(sample)) / sample.patch.points.length));
  return [
    total(({ patch, diffusion }) => diffusion * innerProduct(patch.metricSum, slopes)) / shrinkage ** 2,
    total(({ patch, reaction }) => Math.abs(reaction) * patch.determinantSum) * norms.values.totalEnergy,
  ];
}

/** These two are fitted to computed spectra, which test/bounds/condition.test.ts repeats. */
function largestScaledEigenvalue({ element, dimension, norms }: DiscretizationSurvey): number {
  const lebesgue = Math.max(norms.values.lebesgue, 1);
  return isSimplex(element.shape) && dimension > 1 ? 2 * lebesgue ** 0.6 : 2;
}

function massCondition({ element, dimension }: DiscretizationSurvey): number {
  return isSimplex(element.shape)
    ? (dimension + 1) * element.degree ** ((dimension - 1) / 2)
    : (2 + 1 / element.degree) ** dimension / 2;
}
