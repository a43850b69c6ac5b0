// The flux sigma in H(div) that is nearest to -xi patch by patch, on simplices with Lagrange elements.
import type { CellMap } from "../elements/cell-map";
import type { Drainage } from "../estimators/drainage";
import { blankEquilibration, type Equilibration, FluxProblems } from "../estimators/flux";
import type { FluxCell } from "../estimators/flux-cells";
import { type Patch, type PatchProblems, sweepPatches } from "../estimators/patch-sweep";
import { asMatrix } from "../estimators/residual";
import { ResidualModes } from "../estimators/residual-modes";
import { drain } from "../estimators/upper-bound";
import { innerProduct } from "../linalg/dense";
import { cellCount } from "../mesh/mesh";
import type { Monitor } from "../monitor";
import type { FinalStep } from "./estimator";
import { type LinearStep, type StepFields, StepResidual } from "./step";

/** A step on one cell, at the points of a rule. The next cell overwrites it. */
export interface SampledStep {
  /** At the cell. Its `solution` means nothing. */
  map: CellMap;
  /** The rule's. Times `map.measures` they are volumes. */
  weights: Float64Array;
  fields: StepFields;
  /** Close to -xi, with `dimension` components for each point. */
  sigma: Float64Array;
}

/** `mismatch` is the norm of xi + sigma in the weight. `defect` is negligible for an `exactStep`. */
export interface StepEquilibration extends Equilibration {
  volumes: Float64Array;
}

/** The norm in which sigma is nearest: that of 1 / M (Harnist, Mitra, Rappaport and Vohralík 2023), or plain L2. */
export type FluxWeight = "step" | "identity";

/** Visits each cell once, in no useful order. The rule's degree must be at least 2 p + 2. */
export function equilibrateStep(
  step: LinearStep,
  ruleDegree: number,
  monitor: Monitor,
  visit: (cell: SampledStep) => void,
  weight: FluxWeight = "step",
): StepEquilibration {
  const { mesh } = step.linear.space;
  const residual = new (weight === "step" ? StepResidual : UnweightedResidual)(step, ruleDegree);
  const measured = { ...blankEquilibration(mesh), volumes: new Float64Array(cellCount(mesh)) };
  sweepPatches(mesh, new StepProblems(residual, measured, visit), monitor);
  return measured;
}

/** For each cell, a bound at every point on a lowest-order flux that carries all defects to Dirichlet facets. */
export function drainedFlux(
  { defect, unitNorm, volumes }: StepEquilibration,
  drainage: Drainage,
): Float64Array {
  return drain(defect.slice(), drainage).map(
    (flow, cell) => (flow * unitNorm[cell]) / Math.sqrt(volumes[cell]),
  );
}

const MOST_CORRECTIONS = 25;
/** Of the squared energy norm of the first correction, which is part of the error. What is left costs only sharpness. */
const SOLVED = 1e-12;
/** Of (f, target), which is about the squared energy norm of the solution. */
const ROUNDING = 1e-26;

/**
 * The step whose `target` solves the linear problem under a rule of this degree. The step's own matrix comes from
 * another rule, so it only preconditions: the corrections are conjugate, and one is enough if the rules agree on M.
 */
export function exactStep(step: FinalStep, ruleDegree: number): FinalStep {
  const residualAt = (target: Float64Array): Float64Array =>
    new StepResidual({ ...step, target }, ruleDegree, "linear").tested();
  const moved = (from: Float64Array, length: number, along: Float64Array): Float64Array =>
    from.map((value, node) => value + length * along[node]);
  let { target } = step;
  let residual = residualAt(target);
  let direction: Float64Array = new Float64Array(target.length);
  let [enough, last] = [0, Infinity];
  for (let count = 0; count < MOST_CORRECTIONS; count++) {
    const correction = step.solve(residual);
    const size = innerProduct(residual, correction);
    if (count === 0) {
      const scale = Math.abs(innerProduct(residualAt(direction), target) - innerProduct(residual, target));
      enough = Math.max(SOLVED * size, ROUNDING * scale);
    }
    if (!(size > enough)) break;
    direction = moved(correction, size / last, direction);
    const image = moved(residual, -1, residualAt(moved(target, 1, direction)));
    const length = size / innerProduct(image, direction);
    if (!(length > 0 && length < Infinity)) break;
    [target, residual, last] = [moved(target, length, direction), moved(residual, -length, image), size];
  }
  return { ...step, target, ahead: undefined };
}

class UnweightedResidual extends StepResidual {
  private identity?: Float64Array;

  override moveTo(cell: number): this {
    const { diffusion, rule, map } = super.moveTo(cell);
    if (!this.identity) {
      const components = diffusion.length / rule.count;
      const unit = asMatrix(Float64Array.of(1), 1, map.mesh.dimension, new Float64Array(9));
      this.identity = diffusion.map((_, entry) => unit[entry % components]);
    }
    this.diffusion = this.identity;
    return this;
  }
}

/** A cell's fields are kept from its first patch to its last, which spares evaluating the laws again. */
interface StepCell extends FluxCell {
  kept: Float64Array[];
}

class StepProblems implements PatchProblems<StepCell> {
  private readonly problems: FluxProblems;
  private readonly sampled: SampledStep;
  /** The arrays of the fields. The last stands in for the tensor. */
  private readonly arrays: Float64Array[];

  constructor(
    residual: StepResidual,
    private readonly measured: StepEquilibration,
    private readonly visit: (cell: SampledStep) => void,
  ) {
    const { map, rule, fields, flux, discretization } = residual;
    const tensor = new Float64Array(rule.count * discretization.coefficients.diffusion.components);
    this.problems = new FluxProblems(new ResidualModes(residual), measured);
    this.sampled = { map, weights: rule.weights, fields, sigma: flux.slice() };
    this.arrays = [...new Set([fields.gradient, fields.flux, fields.smoothed, fields.linear, tensor])];
  }

  allocate(): StepCell {
    return Object.assign(this.problems.allocate(), { kept: this.arrays.map((array) => array.slice()) });
  }

  prepare(cell: number, data: StepCell): void {
    const { arrays } = this;
    const last = arrays.length - 1;
    this.problems.prepare(cell, data);
    for (let k = 0; k < last; k++) data.kept[k].set(arrays[k]);
    data.kept[last].set(this.sampled.fields.tensor);
  }

  solve(patch: Patch<StepCell>): void {
    this.problems.solve(patch);
  }

  finish(cell: number, data: StepCell): void {
    const { arrays, sampled, problems } = this;
    const { fields, sigma, map } = sampled;
    problems.finish(cell, data);
    this.measured.volumes[cell] = data.volume;
    for (let k = 0; k < arrays.length; k++) arrays[k].set(data.kept[k]);
    fields.tensor = arrays[arrays.length - 1];
    problems.cells.sampledMismatch(data, sigma);
    for (let entry = 0; entry < sigma.length; entry++) sigma[entry] -= fields.linear[entry];
    map.moveTo(cell);
    this.visit(sampled);
  }
}
