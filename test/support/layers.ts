import { FP64, type Format } from "../../server/engine/arithmetic/format";
import { toFloat64, type Reals } from "../../server/engine/arithmetic/real";
import { multiply } from "../../server/engine/linalg/sparse";
import type { LinearOperator } from "../../server/engine/linalg/system";
import { innerProduct } from "../../server/engine/linalg/vectors";
import { Monitor } from "../../server/engine/monitor";
import type { SolverSettings } from "../../server/engine/solvers/layer";
import { solveStack } from "../../server/engine/solvers/stack";
import type { Layer, LayerOption, StopRule } from "../../server/model/problem";
import type { Matrix } from "./matrices";

export interface LayerPlan {
  name: string;
  format?: Format;
  stop?: [StopRule["kind"], number];
  damping?: number;
  options?: Record<string, LayerOption>;
}

const DEFAULT_OPTIONS: Record<string, Record<string, LayerOption>> = {
  gmres: { restart: 30 },
  refinement: { safeguard: false, period: 4, contraction: 0.6 },
};

/** Runs a stack whose layers stand on lines 0, 1, ... */
export function solveWith(
  plans: LayerPlan[],
  operator: Matrix | LinearOperator,
  load: Reals,
  settings: Partial<SolverSettings> = {},
) {
  const monitor = settings.monitor ?? new Monitor();
  const system = {
    operator: "kind" in operator ? operator : { kind: "matrix" as const, matrix: operator },
    load,
  };
  const result = solveStack(plans.map(layerOn), system, {
    seed: 0,
    errorAbove: () => 0,
    ...settings,
    monitor,
  });
  return { ...result, x: toFloat64(result.solution), history: monitor.history };
}

export function energyDistance(matrix: Matrix, x: Float64Array, y: Float64Array): number {
  const difference = x.map((value, i) => value - y[i]);
  return Math.sqrt(innerProduct(difference, multiply(matrix, difference)));
}

export function relativeError(matrix: Matrix, x: Float64Array, exact: Float64Array): number {
  return energyDistance(matrix, x, exact) / energyDistance(matrix, new Float64Array(x.length), exact);
}

export function layerOn(
  { name, format = FP64, stop, damping = 0.5, options }: LayerPlan,
  line: number,
): Layer {
  const range = { start: { line, character: 0 }, end: { line, character: name.length } };
  const choice = <Value>(value: Value) => ({
    value,
    range,
    slot: { range, before: "", after: "" },
    written: true,
  });
  const given = { ...(name === "jacobi" ? { damping } : DEFAULT_OPTIONS[name]), ...options };
  return {
    name,
    precision: { ...choice(format), auto: false },
    stop: stop && choice({ kind: stop[0], value: stop[1] }),
    options: Object.fromEntries(Object.entries(given).map(([key, value]) => [key, choice(value)])),
    range,
    written: true,
  };
}
