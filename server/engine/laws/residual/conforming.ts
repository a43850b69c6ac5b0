import { dataDegree } from "../../assembly/coefficients";
import { cellCount } from "../../mesh/mesh";
import { drainedFlux, equilibrateStep, exactStep } from "../equilibrated";
import type { FinalStep } from "../estimator";
import { type LinearStep, StepFields } from "../step";
import { cellwiseNorms } from "./flux-distances";
import { sampledNorm, squaredSums } from "./norms";
import type { FinalFlux, FluxBound, FluxParts, Measure, Reconstruction } from "./reconstruction";

/** The same estimators on Lagrange elements, whose flux comes from problems on the vertex patches. */
export class ConformingFlux implements Reconstruction {
  readonly dataDegree: number;
  private readonly cheapRule: number;

  constructor(private readonly measure: Measure) {
    const { space, equation } = measure.discretization;
    const { degree } = space.element;
    this.dataDegree = degree;
    this.cheapRule = Math.max(2 * degree + 2, degree + dataDegree([equation.source], degree));
  }

  ruleDegree(level: number): number {
    return (
      this.cheapRule + (this.measure.discretization.space.mesh.dimension === 3 ? 2 * level : 2 + 4 * level)
    );
  }

  split(step: LinearStep, ruleDegree = this.cheapRule): FluxBound & FluxParts {
    const { discretization, q, drainage, monitor } = this.measure;
    const blank = (): Float64Array => new Float64Array(cellCount(discretization.space.mesh));
    const found = { mismatch: blank(), discretization: blank(), linearization: blank() };
    const regularization = step.smoothed === step.law ? undefined : blank();
    let squares = new Float64Array();
    const measured = equilibrateStep(
      step,
      ruleDegree,
      monitor,
      ({ map, weights, fields, sigma }) => {
        if (squares.length === 0) squares = new Float64Array(map.count);
        const norm = (a: Float64Array, sign: number, b: Float64Array): number =>
          sampledNorm(squaredSums(a, sign, b, squares), weights, map.measures[0], q);
        found.mismatch[map.cell] = norm(fields.flux, 1, sigma);
        found.discretization[map.cell] = norm(fields.linear, 1, sigma);
        found.linearization[map.cell] = norm(fields.smoothed, -1, fields.linear);
        if (regularization) regularization[map.cell] = norm(fields.flux, -1, fields.smoothed);
      },
      "identity",
    );
    const remainder = drainedFlux(measured, drainage).map(
      (size, cell) => size * measured.volumes[cell] ** (1 / q),
    );
    return { ...found, ...(regularization && { regularization }), remainder };
  }

  final(step: FinalStep, level: number): FinalFlux {
    const ruleDegree = this.ruleDegree(level);
    const solved = exactStep(step, ruleDegree);
    const { mismatch, remainder, ...ofSolved } = this.split(solved, ruleDegree);
    const parts: FinalFlux["parts"] = () => {
      const { measure } = this;
      const algebraic = cellwiseNorms(measure, ruleDegree, measure.q, (count) => {
        const [found, exact] = [step, solved].map((own) => new StepFields(own, count, "linear"));
        return (map) => [found.at(map).linear, exact.at(map).linear];
      });
      const linearization = cellwiseNorms(measure, ruleDegree, measure.q, (count) => {
        const fields = new StepFields(step, count);
        return (map) => [fields.at(map).smoothed, fields.linear];
      });
      return { ...ofSolved, linearization, algebraic };
    };
    return { mismatch, remainder, parts };
  }
}
