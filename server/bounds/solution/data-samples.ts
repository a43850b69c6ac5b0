import { sum } from "../../engine/elements/table";
import { upTo } from "../../engine/mesh/reference-cell";
import { compile, type Samples } from "../../model/expression/compile";
import type { Scalar } from "../../model/expression/scalar";
import type { BoundaryCondition, Equation, Side } from "../../model/problem";
import type { DiscretizationSurvey } from "../survey/discretization-survey";
import type { FacetSample } from "../survey/facet-samples";
import type { Patch } from "../survey/patch";

/** The data at one point of the domain. Values that are not finite count as 0: the run reports them. */
export interface InnerSample {
  patch: Patch;
  /** Of the part of the domain that it stands for. */
  volume: number;
  /** The mean of K's eigenvalues. */
  diffusion: number;
  /** The length of b. */
  speed: number;
  reaction: number;
  source: number;
  /** The lengths of the gradients. */
  diffusionSlope: number;
  sourceSlope: number;
}

/** The data at one point that has a condition. */
export interface SideSample {
  area: number;
  fixed: boolean;
  diffusion: number;
  /** The fixed value, or the flux. */
  value: number;
  transfer: number;
}

export interface DataSamples {
  inner: InnerSample[];
  sides: SideSample[];
  volume: number;
  /** Of the boundary. */
  area: number;
}

/** Of a difference quotient, relative to the patch. */
const STEP = 1e-4;

const finite = (value: number): number => (Number.isFinite(value) ? value : 0);

export const meanOver = (samples: InnerSample[], valueOf: (sample: InnerSample) => number): number =>
  sum(samples.map((sample) => sample.volume * valueOf(sample))) / sum(samples.map(({ volume }) => volume));

export const integralOver = (samples: SideSample[], valueOf: (sample: SideSample) => number): number =>
  sum(samples.map((sample) => sample.area * valueOf(sample)));

/** Evaluates expressions at one point after another. The next call overwrites the values. */
function evaluator(expressions: Scalar[]): (at: Samples) => Float64Array {
  const compiled = compile(expressions);
  const values = new Float64Array(expressions.length);
  return (at) => {
    compiled(at, values);
    for (let k = 0; k < values.length; k++) values[k] = finite(values[k]);
    return values;
  };
}

export function sampleData(equation: Equation, survey: DiscretizationSurvey): DataSamples {
  const { dimension, patches, facets, rule } = survey;
  const diagonal = equation.diffusion.filter((_, entry) => entry % (dimension + 1) === 0);
  const evaluate = evaluator([equation.source, equation.reaction, ...diagonal, ...equation.convection]);
  const dataAt = (at: Samples): Pick<InnerSample, "source" | "reaction" | "diffusion" | "speed"> => {
    const values = evaluate(at);
    let diffusion = 0;
    for (let k = 0; k < diagonal.length; k++) diffusion += Math.abs(values[2 + k]) / diagonal.length;
    const speed = Math.hypot(...values.subarray(2 + diagonal.length));
    return { source: values[0], reaction: values[1], diffusion, speed };
  };

  const referenceVolume = sum([...rule.weights]);
  const inner = patches.flatMap((patch) =>
    upTo(patch.points.length / 3).map((k): InnerSample => {
      const at = {
        count: 1,
        points: Float64Array.from(patch.points.slice(3 * k, 3 * k + 3)),
        group: patch.group,
      };
      const here = dataAt(at);
      let [sourceSlope, diffusionSlope] = [0, 0];
      for (let axis = 0; axis < dimension; axis++) {
        const step = STEP * (patch.high[axis] - patch.low[axis]);
        at.points[axis] += step;
        const there = dataAt(at);
        at.points[axis] -= step;
        sourceSlope = Math.hypot(sourceSlope, (there.source - here.source) / step);
        diffusionSlope = Math.hypot(diffusionSlope, (there.diffusion - here.diffusion) / step);
      }
      const volume = (3 * referenceVolume * patch.determinantSum) / patch.points.length;
      return { patch, volume, ...here, sourceSlope, diffusionSlope };
    }),
  );
  return {
    inner,
    sides: sampleSides(equation.conditions, facets, (at) => dataAt(at).diffusion),
    volume: sum(inner.map(({ volume }) => volume)),
    area: sum(facets.map(({ area, onBoundary }) => (onBoundary ? area : 0))),
  };
}

function sideTest(side: Side): (facet: FacetSample) => boolean {
  if (side.kind === "boundary") return () => false;
  if (side.kind === "groups") return ({ facetGroup }) => side.groups.includes(facetGroup);
  const holds = evaluator([side.condition]);
  return ({ at, onBoundary }) => onBoundary && holds(at)[0] === 1;
}

function sampleSides(
  conditions: BoundaryCondition[],
  facets: FacetSample[],
  diffusionAt: (at: Samples) => number,
): SideSample[] {
  const prepared = conditions.map((condition) => ({
    fixed: condition.kind === "dirichlet",
    tests: condition.sides.map(sideTest),
    takesTheRest: condition.sides.some(({ kind }) => kind === "boundary"),
    data: evaluator(
      condition.kind === "dirichlet" ? [condition.value] : [condition.flux, condition.transfer],
    ),
  }));
  const rest = prepared.find(({ takesTheRest }) => takesTheRest);
  return facets.flatMap((facet) => {
    const { at, area, onBoundary } = facet;
    const condition =
      prepared.find(({ tests }) => tests.some((test) => test(facet))) ?? (onBoundary ? rest : undefined);
    if (!condition) return [];
    const [value, transfer = 0] = condition.data(at);
    return [
      { area, fixed: condition.fixed, diffusion: diffusionAt(at), value, transfer: Math.abs(transfer) },
    ];
  });
}
