// The fluxes of a step on Crouzeix-Raviart elements, whose gradients are constant on each cell.
import type { Law } from "../../../model/law/law";
import { CellMap } from "../../elements/cell-map";
import { cellRule, type Rule } from "../../elements/quadrature";
import { meanMatrix } from "../../estimators/residual";
import { operatorRule } from "../../kernels/plan";
import { cellCount, type Mesh } from "../../mesh/mesh";
import { LawFlux } from "../point-law";
import type { LinearStep } from "../step";
import type { ExplicitFlux } from "./explicit-flux";
import { added } from "./norms";

/** Makes a function that gives A(gradient) at a rule's points on a cell. The next call overwrites it. */
export function fluxSampler(
  law: Law,
  mesh: Mesh,
  rule: Rule,
  gradients: Float64Array,
): (cell: number) => Float64Array {
  const { dimension: d } = mesh;
  const [map, flux] = [new CellMap(mesh, rule), new LawFlux(law, d)];
  const samples = new Float64Array(rule.count * d);
  return (cell) => {
    for (let at = 0; at < samples.length; at++) samples[at] = gradients[cell * d + (at % d)];
    return flux.at(map.moveTo(cell), samples, samples);
  };
}

/** The mean of A(gradient) on each cell, under the rule that assembles the law. */
export function meanFluxes(law: Law, { linear }: LinearStep, gradients: Float64Array): Float64Array {
  const { mesh, element } = linear.space;
  const { dimension: d } = mesh;
  const rule = operatorRule({ ...linear.equation, diffusion: [law.coefficient] }, element);
  const [unitVolume] = cellRule(mesh.shape, 0).weights;
  const sample = fluxSampler(law, mesh, rule, gradients);
  const means = new Float64Array(gradients.length);
  for (let cell = 0; cell < cellCount(mesh); cell++) {
    const samples = sample(cell);
    for (let at = 0; at < rule.count; at++)
      for (let i = 0; i < d; i++)
        means[cell * d + i] += (rule.weights[at] / unitVolume) * samples[at * d + i];
  }
  return means;
}

/** The cell means of a step's xi, for any function. */
export class LinearizedMeans {
  private readonly atBefore: Float64Array;
  private readonly tensors: Float64Array;

  constructor(
    private readonly step: LinearStep,
    private readonly flux: ExplicitFlux,
  ) {
    const { space, equation, coefficients } = step.linear;
    const { mesh, element } = space;
    const { dimension: d } = mesh;
    const rule = operatorRule(equation, element);
    const [map, mean] = [new CellMap(mesh, rule), new Float64Array(d * d)];
    this.atBefore = meanFluxes(step.smoothed, step, flux.gradients(step.before));
    this.tensors = new Float64Array(cellCount(mesh) * d * d);
    for (let cell = 0; cell < cellCount(mesh); cell++)
      this.tensors.set(meanMatrix(coefficients.diffusion.at(map.moveTo(cell)), rule, d, mean), cell * d * d);
  }

  serves({ linear, smoothed, before }: LinearStep): boolean {
    return linear === this.step.linear && smoothed === this.step.smoothed && before === this.step.before;
  }

  at(values: Float64Array): Float64Array {
    return this.moved(this.atBefore, added(values, this.step.before, -1));
  }

  /** The means after the function has changed by so much. */
  moved(means: Float64Array, change: Float64Array): Float64Array {
    const { dimension: d } = this.step.linear.space.mesh;
    const gradients = this.flux.gradients(change);
    return means.map((mean, row) => {
      let sum = mean;
      for (let j = 0, first = row - (row % d); j < d; j++)
        sum += this.tensors[row * d + j] * gradients[first + j];
      return sum;
    });
  }
}
