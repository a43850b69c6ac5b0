import { polynomialDegree } from "../../engine/assembly/coefficients";
import { extremeEigenvalues } from "../../engine/linalg/dense";
import { enclosure, type Interval } from "../../model/expression/interval";
import type { Equation } from "../../model/problem";
import type { DiscretizationSurvey } from "../survey/discretization-survey";
import { type Patch, Span } from "../survey/patch";

/** What is proven of every cell's matrix A = sum B C B^T, whatever the formats. */
export interface CellFacts {
  /** kappa_A: the sums of magnitudes S = sum |B| |C| |B|^T are at most this times max |A|. */
  cancellation: number;
  /** Of max |A|. */
  leastEntry: number;
  /** Bounds on |C| / w, where w is the rule's weight, and on its ratio to max |A|. */
  largestWeight: number;
  weightOverEntry: number;
  /** Of a cell's distance from the origin over the least singular value of J. */
  remoteness: number;
  leastStretch: number;
  largestDeterminant: number;
  /** Of J, and of K. */
  condition: number;
  anisotropy: number;
  /** Of the natural sizes of all that is computed on the way from the vertices to C. */
  geometryScales: Span;
}

/** A sentence that says why no bound is proven. */
export interface Obstacle {
  obstacle: string;
}

const CONVECTION_OBSTACLE =
  "The proof needs a cell's largest entry to be on its diagonal, and convection can cancel that. So this is only an estimate.";

/** Bounds on the eigenvalues of K and on c over a patch. Without diffusion, those of K are 0. */
interface Ranges {
  diffusion: [number, number];
  reaction: [number, number];
}

export function cellFacts(equation: Equation, survey: DiscretizationSurvey): CellFacts | Obstacle {
  if (equation.convection.length > 0) return { obstacle: CONVECTION_OBSTACLE };
  const enclose = enclosure([equation.reaction, ...equation.diffusion]);
  const constantOnCells = polynomialDegree(equation.diffusion) === 0;
  const facts: CellFacts = {
    cancellation: 1,
    leastEntry: Infinity,
    largestWeight: 0,
    weightOverEntry: 0,
    remoteness: 0,
    leastStretch: Infinity,
    largestDeterminant: 0,
    condition: 1,
    anisotropy: 1,
    geometryScales: new Span(),
  };
  for (const patch of survey.patches) {
    if (patch.distortion >= 1) return { obstacle: "A cell is too far from affine for a proof." };
    const intervals = enclose(patch, patch.group);
    if (intervals.some(({ low, high }) => !Number.isFinite(high - low)))
      return { obstacle: "A coefficient could not be shown to be bounded." };
    const [reaction, ...diffusion] = intervals;
    const ranges: Ranges = { diffusion: eigenvalueRange(diffusion), reaction: [reaction.low, reaction.high] };
    if (diffusion.length > 0 && !(ranges.diffusion[0] > 0))
      return { obstacle: "The diffusion coefficient could not be shown to stay above zero." };
    const anisotropy = diffusion.length > 1 ? ranges.diffusion[1] / ranges.diffusion[0] : 1;
    const variation =
      constantOnCells && patch.distortion === 0 ? 1 : ranges.diffusion[1] / ranges.diffusion[0];
    const ofDiffusion =
      diffusion.length > 0 ? diffusionCancellation(patch, survey, anisotropy, variation) : 0;
    if (!includeEntries(facts, patch, survey, ranges, ofDiffusion))
      return { obstacle: `The coefficient of ${equation.unknown} may cancel a cell's matrix, by its sign.` };
    facts.anisotropy = Math.max(facts.anisotropy, anisotropy);
    includeGeometry(facts, patch, survey, ranges);
  }
  return facts;
}

/** Weyl's inequality, about the matrix of midpoints. */
function eigenvalueRange(entries: Interval[]): [number, number] {
  if (entries.length <= 1) return [entries[0]?.low ?? 0, entries[0]?.high ?? 0];
  const size = Math.sqrt(entries.length);
  const [least, largest] = extremeEigenvalues(
    Float64Array.from(entries, ({ low, high }) => (low + high) / 2),
    size,
  );
  const [, radius] = extremeEigenvalues(
    Float64Array.from(entries, ({ low, high }) => (high - low) / 2),
    size,
  );
  return [least - radius, largest + radius];
}

/**
 * The lesser of two bounds, both by Cauchy-Schwarz. One holds point by point, for any variation of a
 * scalar K, and grows as the cell's angles close. The other holds for any angles, and grows with
 * the variation of C within a cell.
 */
function diffusionCancellation(
  patch: Patch,
  survey: DiscretizationSurvey,
  anisotropy: number,
  variation: number,
): number {
  const { dimension, norms } = survey;
  const warp = ((1 + patch.distortion) / (1 - patch.distortion)) ** dimension;
  const byAngles = dimension === 1 ? 1 : (patch.overlap + dimension * (warp * anisotropy - 1)) * patch.skew;
  return Math.min(byAngles, norms.anyShapeCancellation * warp * variation);
}

/** False if the matrix may vanish. */
function includeEntries(
  facts: CellFacts,
  { metric, determinant }: Patch,
  { dimension, shrinkage, norms }: DiscretizationSurvey,
  { diffusion, reaction: [low, high] }: Ranges,
  ofDiffusion: number,
): boolean {
  const [metricScale, volumeScale] = [shrinkage ** (dimension - 2), shrinkage ** dimension];
  const reactionWeight = Math.max(-low, high) * determinant.largest * volumeScale;
  const weight = Math.max(diffusion[1] * metric.largest * metricScale, reactionWeight);
  const stiffness = diffusion[0] * metric.least * metricScale * norms.slopes.largestEnergy;
  const leastMass = Math.max(low, -high, 0) * determinant.least * volumeScale * norms.values.largestEnergy;
  const largestMass = reactionWeight * norms.values.largestEnergy;
  const sameSign = low >= 0 || (stiffness === 0 && high < 0);
  const entry = sameSign ? Math.max(stiffness, leastMass) : stiffness - largestMass;
  if (!(entry > 0)) return false;
  const cancellation = sameSign
    ? ofDiffusion + Math.min(1, largestMass / entry)
    : (ofDiffusion * stiffness + largestMass) / entry;
  facts.cancellation = Math.max(facts.cancellation, cancellation);
  facts.leastEntry = Math.min(facts.leastEntry, entry);
  facts.largestWeight = Math.max(facts.largestWeight, weight);
  facts.weightOverEntry = Math.max(facts.weightOverEntry, weight / entry);
  return true;
}

function includeGeometry(facts: CellFacts, patch: Patch, survey: DiscretizationSurvey, ranges: Ranges): void {
  const { dimension: d, shrinkage, rule } = survey;
  const { geometryScales } = facts;
  const { reach } = patch;
  const leastWeight = Math.min(...rule.weights);
  for (const end of ["least", "largest"] as const) {
    const stretch = patch.stretch[end] * shrinkage;
    const adjugate = stretch ** (d - 1);
    const scales = [1, leastWeight, stretch, adjugate, stretch ** d];
    const k = ranges.diffusion[end === "least" ? 0 : 1];
    if (k > 0) {
      const ofMetric = [1, leastWeight, adjugate, adjugate ** 2, patch.metric[end] * shrinkage ** (d - 2)];
      scales.push(...ofMetric, ...ofMetric.map((scale) => k * scale));
    }
    geometryScales.include(Math.min(...scales), Math.max(...scales));
  }
  geometryScales.largest = Math.max(geometryScales.largest, reach, ...ranges.reaction.map(Math.abs));
  facts.leastStretch = Math.min(facts.leastStretch, patch.stretch.least * shrinkage);
  facts.remoteness = Math.max(facts.remoteness, reach / (patch.stretch.least * shrinkage));
  facts.largestDeterminant = Math.max(facts.largestDeterminant, patch.determinant.largest * shrinkage ** d);
  facts.condition = Math.max(facts.condition, patch.condition);
}
