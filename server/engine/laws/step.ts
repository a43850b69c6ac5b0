import type { Law } from "../../model/law/law";
import type { Discretization } from "../assembly/discretization";
import { CellMap } from "../elements/cell-map";
import { cellRule } from "../elements/quadrature";
import { fluxComponent, Residual } from "../estimators/residual";
import { isSimplex } from "../mesh/mesh";
import { LawFlux, variesInCells } from "./point-law";

/**
 * One step of a linearization, in fp64. Its linear problem is -div(xi) = f with
 * xi(w) = A_smoothed(grad before) + M grad(w - before). The arrays hold all nodes.
 */
export interface LinearStep {
  /** The equation's source and conditions, with the diffusion M. */
  linear: Discretization;
  /** As the file writes it. */
  law: Law;
  /** The one that was linearized. It is `law` itself if nothing is smoothed. */
  smoothed: Law;
  before: Float64Array;
  /** The w that the linear solver found. */
  target: Float64Array;
  /** The new iterate: `target`, but for damping and for rounding. */
  iterate: Float64Array;
  /** A later iterate of the linear solver, if `target` was accepted by looking ahead. */
  ahead?: Float64Array;
}

/** Whether a step's gradients, fluxes and M are constant on each cell. */
export const isEvenOnCells = ({ linear: { space }, law }: LinearStep): boolean =>
  space.element.degree === 1 && isSimplex(space.mesh.shape) && !variesInCells(law);

/** With `linear`, only xi and M are sampled, which takes about half the time. */
export type Wanted = "all" | "linear";

/** The fluxes of a step at the points of a map, with `dimension` components for each point. */
export class StepFields {
  /** G, the iterate's gradient. */
  readonly gradient: Float64Array;
  /** A(G). */
  readonly flux: Float64Array;
  /** A_smoothed(G): `flux` itself if nothing is smoothed. */
  readonly smoothed: Float64Array;
  /** xi(target). */
  readonly linear: Float64Array;
  /** M, with the components of `Equation.diffusion`. */
  tensor: Float64Array = new Float64Array();
  private readonly ofLaw: LawFlux;
  private readonly ofSmoothed: LawFlux;
  private readonly change: Float64Array;
  /** Present if one point of a cell tells all. */
  private readonly centre?: CellMap;

  constructor(
    private readonly step: LinearStep,
    count: number,
    private readonly wanted: Wanted = "all",
  ) {
    const { law, smoothed, before, target } = step;
    const { mesh } = step.linear.space;
    const { dimension } = mesh;
    [this.gradient, this.flux, this.linear] = [0, 1, 2].map(() => new Float64Array(count * dimension));
    this.smoothed = smoothed === law ? this.flux : this.flux.slice();
    this.ofLaw = new LawFlux(law, dimension);
    this.ofSmoothed = smoothed === law ? this.ofLaw : new LawFlux(smoothed, dimension);
    this.change = target.map((value, node) => value - before[node]);
    if (count === 1 || !isEvenOnCells(step)) return;
    this.centre = new CellMap(mesh, cellRule(mesh.shape, 0));
    this.tensor = new Float64Array(count * step.linear.coefficients.diffusion.components);
  }

  /** The map must be at its cell. Its `solution` may be overwritten. */
  at(map: CellMap): this {
    const { centre } = this;
    if (!centre) {
      this.tensor = this.sample(map);
      return this;
    }
    const { dimension: d } = map.mesh;
    const tensor = this.sample(centre.moveTo(map.cell));
    repeat(tensor, this.tensor.length / map.count, this.tensor);
    repeat(this.gradient, d, this.gradient);
    repeat(this.flux, d, this.flux);
    repeat(this.linear, d, this.linear);
    if (this.smoothed !== this.flux) repeat(this.smoothed, d, this.smoothed);
    return this;
  }

  /** Returns M. */
  private sample(map: CellMap): Float64Array {
    const { step, gradient, linear } = this;
    const { space, coefficients } = step.linear;
    const { dimension: d } = space.mesh;
    const { components } = coefficients.diffusion;
    const tensor = coefficients.diffusion.at(map);
    this.ofSmoothed.at(map, gradientsOf(map.evaluate(space, step.before), gradient), linear);
    const { solution, count } = map.evaluate(space, this.change);
    for (let q = 0; q < count; q++)
      for (let i = 0; i < d; i++) linear[q * d + i] += fluxComponent(tensor, components, d, solution, q, i);
    if (this.wanted === "linear") return tensor;
    this.ofLaw.at(map, gradientsOf(map.evaluate(space, step.iterate), gradient), this.flux);
    if (this.smoothed !== this.flux) this.ofSmoothed.at(map, gradient, this.smoothed);
    return tensor;
  }
}

/** Fills `out` with copies of the first entries. */
function repeat(from: Float64Array, width: number, out: Float64Array): void {
  for (let k = 0; k < width; k++) for (let at = k; at < out.length; at += width) out[at] = from[k];
}

/** Of the function that a map has just evaluated. */
export function gradientsOf(
  { solution, count, mesh: { dimension } }: CellMap,
  out: Float64Array,
): Float64Array {
  for (let q = 0; q < count; q++)
    for (let i = 0; i < dimension; i++) out[q * dimension + i] = solution[4 * q + 1 + i];
  return out;
}

/** The residual of a step's linear problem at its `target`: its flux is xi, and its diffusion M. */
export class StepResidual extends Residual {
  override readonly isPlain = false;
  readonly fields: StepFields;

  constructor(step: LinearStep, ruleDegree: number, wanted?: Wanted) {
    super(step.linear, step.iterate, ruleDegree);
    this.fields = new StepFields(step, this.rule.count, wanted);
  }

  override moveTo(cell: number): this {
    const { linear, tensor } = this.fields.at(this.sampleSource(cell).map);
    this.flux.set(linear);
    this.diffusion = tensor;
    return this;
  }
}
