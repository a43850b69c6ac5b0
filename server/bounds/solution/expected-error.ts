import { isSimplex } from "../../engine/mesh/mesh";
import { upTo } from "../../engine/mesh/reference-cell";
import { enclosure } from "../../model/expression/interval";
import { dependsOn, nodesOf, type Scalar } from "../../model/expression/scalar";
import type { Problem } from "../../model/problem";
import type { DiscretizationSurvey } from "../survey/discretization-survey";
import type { Spectrum } from "./condition";
import { type DataSamples, integralOver, meanOver } from "./data-samples";
import type { SolutionSize } from "./solution-size";

/** A solution with a larger error than this is no yardstick. */
const LARGEST = 0.5;
/** A projection's error over an interpolant's, fitted to runs. */
const PROJECTION_SHARE = 0.2;

/** The error near a singularity is `strength` (h / (p^1.5 L))^`order`. The strengths are fitted to runs. */
const SINGULARITIES = {
  /** A jump or kink of K or the exact solution that the mesh does not follow. */
  unresolved: { order: 1 / 2, strength: 0.3 },
  /** A re-entrant corner, a hole, a junction of materials, or a condition that ends mid-side. */
  reentrant: { order: 2 / 3, strength: 0.35 },
  /** A jump or kink of the source. */
  roughSource: { order: 3 / 2, strength: 0.3 },
  /** A right angle at which the source does not vanish, as in -lap(u) = 1 on a square. */
  corner: { order: 2, strength: 0.6 },
};

/**
 * The relative discretization error to expect: that of interpolating a wave, (k h / 4)^p / p!, or
 * what a singularity leaves, whichever is larger. It is good to about an order of magnitude.
 */
export function expectedError(
  problem: Problem,
  survey: DiscretizationSurvey,
  data: DataSamples,
  spectrum: Spectrum,
  size: SolutionSize,
): number {
  const { dimension, element, shrinkage } = survey;
  const { degree } = element;
  const length = data.volume ** (1 / dimension);
  const h =
    shrinkage * meanOver(data.inner, ({ patch }) => (patch.stretch.largest + patch.stretch.least) / 2);
  const isProjection = problem.equation.class === "projection";
  const order = isProjection ? degree + 1 : degree;
  const waves = isProjection ? size.sourceWaveNumber : waveNumber(data, spectrum, size);
  const diameter = h * (isSimplex(element.shape) ? Math.sqrt(dimension) : 1);
  const step = (Math.max(waves, 1 / length) * diameter) / 4;
  const smooth = upTo(order).reduce(
    (error, k) => (error * step) / (k + 1),
    isProjection ? PROJECTION_SHARE : 1,
  );
  const singular = singularities(problem, survey, data, size).map(
    (singularity) => singularity.strength * (h / (length * degree ** 1.5)) ** singularity.order,
  );
  return Math.min(Math.max(smooth, ...singular), LARGEST) || LARGEST;
}

/** The fastest of the slowest mode, the source, the coefficient and the boundary layers of reaction and convection. */
function waveNumber({ inner, sides }: DataSamples, spectrum: Spectrum, size: SolutionSize): number {
  const { leastEigenvalue, reaction, diffusion } = spectrum;
  const ofMode = Math.sqrt((leastEigenvalue - (sides.length > 0 ? 0 : reaction)) / diffusion);
  const ofCoefficient = meanOver(inner, (sample) => sample.diffusionSlope / (sample.diffusion || 1));
  const ofFlow = meanOver(inner, (sample) => sample.speed / (sample.diffusion || 1));
  return Math.max(ofMode || 0, size.sourceWaveNumber, ofCoefficient, ofFlow);
}

function singularities(
  { equation, exact, mesh }: Problem,
  { patches, dimension }: DiscretizationSurvey,
  { inner, sides, area }: DataSamples,
  size: SolutionSize,
): { order: number; strength: number }[] {
  const isRough = (expressions: Scalar[]): boolean => {
    const enclose = enclosure(expressions);
    return patches.some((patch) =>
      enclose(patch, patch.group).some(({ jump, kink, nan }) => jump || kink || nan),
    );
  };
  const { unresolved, reentrant, roughSource, corner } = SINGULARITIES;
  if (equation.class === "projection") return isRough([equation.source]) ? [unresolved] : [];
  const found = isRough(equation.diffusion) ? [unresolved] : [];
  if (exact) return isRough([exact.value]) || hasRoot(exact.value) ? [...found, reentrant] : found;
  if (isRough([equation.source])) found.push(roughSource);
  if (dimension === 1) return found;
  const endsMidSide = equation.conditions.some((condition) =>
    condition.sides.some(({ kind }) => kind === "where"),
  );
  if (mesh.plan.source.kind !== "grid" || endsMidSide || dependsOn(equation.diffusion, "inside"))
    found.push(reentrant);
  // A source that is much weaker somewhere is taken to suit the corners, as a manufactured one does.
  const weakest = Math.min(...inner.map(({ source }) => Math.abs(source)));
  const heldShare = integralOver(sides, () => 1) / area;
  const suitsCorners = size.sourceShare > 0.5 && weakest < size.source / 10;
  return suitsCorners || heldShare === 0 ? found : [...found, corner];
}

/** Such as r^(2/3), which is singular on the boundary alone and so raises no flag. */
function hasRoot(scalar: Scalar): boolean {
  return nodesOf([scalar]).some((node) => {
    if (node.kind !== "apply") return false;
    const exponent = node.operands[1];
    const fractional =
      node.operator === "power" && exponent.kind === "constant" && !Number.isInteger(exponent.value);
    return fractional || node.operator === "atan2";
  });
}
