import type { Layer } from "../../model/problem";
import { isSafe } from "../../model/stop-rule";
import type { Discretization } from "../assembly/discretization";
import { cellCount } from "../mesh/mesh";
import type { Monitor } from "../monitor";
import type { ErrorProbes, IterationWatch } from "../solvers/iteration/probes";
import type { Origin } from "../solvers/layer";
import { algebraicErrorBound, hasAlgebraicBound } from "./algebraic/algebraic-error";
import { IterateBounds } from "./algebraic/iterate-bounds";
import { BoundsWatch } from "./algebraic/iteration-watch";
import type { DiscretizationEstimator } from "./discretization-error";

/** An iteration, as the estimators see it. */
export interface Watched extends Origin {
  discretization: Discretization;
  estimator: DiscretizationEstimator;
  /** The values at all nodes of the function that an iterate stands for. It may be a correction to a start. */
  valuesOf: (iterate: Float64Array) => Float64Array;
  /**
   * If the stack solves in a subspace: turns a residual at the discretization's free unknowns into one that agrees with it
   * on the subspace, and is small when that part is.
   */
  withinSubspace?: (residual: Float64Array) => Float64Array;
  monitor: Monitor;
}

/** Up to this many entries of cell matrices, times the dimension cubed, bounds are drawn unasked. */
const SMALL_WORK = 400_000;

export function probesOf(watched: Watched): ErrorProbes {
  return {
    errorAbove: (iterate) => watched.estimator.guess(watched.valuesOf(iterate)),
    watch: (layer, isNested) => watchOf(watched, layer, isNested),
  };
}

function watchOf(watched: Watched, layer: Layer, isNested: boolean): IterationWatch | undefined {
  const { discretization, monitor } = watched;
  const { mesh, element } = discretization.space;
  const rule = layer.stop?.value;
  const isSmall = cellCount(mesh) * element.size ** 2 * mesh.dimension ** 3 <= SMALL_WORK;
  const isWanted = rule && (isSafe(rule) || (rule.kind !== "balanced" && isSmall && !isNested));
  if (!isWanted || !hasAlgebraicBound(discretization)) return undefined;
  const { survey } = watched.estimator;
  const bound = algebraicErrorBound(watched, monitor, survey);
  return (
    bound && new BoundsWatch(watched, layer, (iterate) => new IterateBounds(watched, survey, bound, iterate))
  );
}
