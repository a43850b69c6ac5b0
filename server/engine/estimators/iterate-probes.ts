import type { Discretization } from "../assembly/discretization";
import type { Monitor } from "../monitor";
import type { ErrorProbes } from "../solvers/iteration/probes";
import type { Origin } from "../solvers/layer";
import type { DiscretizationEstimator } from "./discretization-error";

/** An iteration, as the estimators see it. */
export interface Watched extends Origin {
  discretization: Discretization;
  estimator: DiscretizationEstimator;
  /** The values at all nodes of the function that an iterate stands for. It may be a correction to a start. */
  valuesOf: (iterate: Float64Array) => Float64Array;
  monitor: Monitor;
}

export function probesOf({ estimator, valuesOf }: Watched): ErrorProbes {
  return { errorAbove: (iterate) => estimator.guess(valuesOf(iterate)) };
}
