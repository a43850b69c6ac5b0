// The two ways to steer: by equilibrated fluxes, or by the residual indicator and the lengths of steps.
import type { Law } from "../../model/law/law";
import type { Discretization } from "../assembly/discretization";
import { energyNorms, rootSumSquare } from "../estimators/energy";
import { Residual } from "../estimators/residual";
import { type Lengths, residualIndicators } from "../estimators/residual-indicator";
import { difference } from "../estimators/reference-solution";
import type { Monitor } from "../monitor";
import type { Balance } from "../nonlinear/balance";
import type { LawEstimator } from "./estimator";
import { LawFlux } from "./point-law";
import { gradientsOf, type LinearStep } from "./step";

export interface Gauge extends Pick<LawEstimator, "balance" | "indicators" | "errorAbove"> {
  /** Of the whole error, as the indicators see it. */
  estimate(step: LinearStep): number;
  /** Of a function, in the norm of `errorAbove`. */
  length(step: LinearStep, values: Float64Array): number;
}

const lengthIn = (metric: Discretization, values: Float64Array, monitor: Monitor): number =>
  energyNorms(metric, metric.space, [values], 0, monitor).norms[0];

/** Stop rules, curves and marking ask about the same step in turn. */
function remembered<Result>(compute: (step: LinearStep) => Result): (step: LinearStep) => Result {
  let last: { step: LinearStep; result: Result } | undefined;
  return (step) => (last = last?.step === step ? last : { step, result: compute(step) }).result;
}

export function fluxGauge(estimator: LawEstimator, monitor: Monitor): Gauge {
  const balance = remembered((step) => monitor.stage("estimators", () => estimator.balance(step)));
  return {
    balance,
    estimate: (step) => balance(step).total,
    indicators: (step) => estimator.indicators(step),
    errorAbove: (step, loop) => monitor.stage("estimators", () => estimator.errorAbove(step, loop)),
    length: (step, values) => lengthIn(step.linear, values, monitor),
  };
}

/**
 * Haberl, Praetorius, Schimanko and Vohralík (2021), (102). The metric's diffusion is the law's least slope, which
 * gives indicators and lengths the units of an energy norm.
 */
export function residualGauge(metric: Discretization, lengths: Lengths, monitor: Monitor): Gauge {
  const indicators = remembered(({ law, iterate }) =>
    monitor.stage("estimators", () =>
      residualIndicators(new LawResidual(metric, law, iterate), lengths, monitor),
    ),
  );
  const estimate = (step: LinearStep): number => rootSumSquare(indicators(step));
  return {
    indicators,
    estimate,
    errorAbove: estimate,
    length: (_, values) => lengthIn(metric, values, monitor),
    balance: remembered((step): Balance => {
      const discretization = estimate(step);
      const linearization = lengthIn(metric, difference(step.iterate, step.before), monitor);
      return { total: discretization + linearization, parts: { discretization, linearization }, cells: {} };
    }),
  };
}

/** Its flux is the law's. */
class LawResidual extends Residual {
  override readonly isPlain = false;
  private readonly ofLaw: LawFlux;
  private readonly gradients: Float64Array;

  constructor(metric: Discretization, law: Law, values: Float64Array) {
    super(metric, values, 2 * metric.space.element.degree + 1);
    this.ofLaw = new LawFlux(law, metric.space.mesh.dimension);
    this.gradients = this.flux.slice();
  }

  override moveTo(cell: number): this {
    const { map } = super.moveTo(cell);
    this.ofLaw.at(map, gradientsOf(map, this.gradients), this.flux);
    return this;
  }
}
