import { multigridOptions } from "../../../model/multigrid-options";
import type { Choice, Layer, StopRule } from "../../../model/problem";
import { FP64 } from "../../arithmetic/format";
import { toFloat64 } from "../../arithmetic/real";
import { FP64_KERNELS } from "../../linalg/native-kernels";
import { accurateResidual } from "../../linalg/sparse";
import { innerProduct } from "../../linalg/vectors";
import { Monitor } from "../../monitor";
import type { Pool } from "../../parallel/task";
import { LayerRun, type Origin } from "../layer";
import { cg } from "../layers/cg";
import { gmres } from "../layers/gmres";
import { Cycle } from "./cycle";
import type { Matrix } from "./grid";
import { isNearlySymmetric } from "./grids";

/** One Krylov solve is trusted to lower the error by this factor. Further digits need a fresh residual. */
const REACH = 1e-10;
const MOST_PASSES = 4;
const MOST_CYCLES = 200;
const RESTART = 30;

class TooSlow extends Error {}

/** Multigrid under a Krylov method, in fp64 and out of the report's sight. */
export class AccurateSolve {
  readonly cycle: Cycle;
  private readonly symmetric: boolean;
  private cycles = 0;

  /** Throws as a Cycle does. Its levels are those of a default `multigrid` layer on the same matrix. */
  constructor(
    private readonly matrix: Matrix,
    private readonly monitor: Monitor,
    private readonly origin: Origin,
  ) {
    const { mesh, element } = origin.discretization.space;
    this.symmetric = isNearlySymmetric(matrix, origin);
    const surroundings = {
      outer: "cg",
      symmetric: this.symmetric,
      dimension: mesh.dimension,
      degree: element.degree,
    };
    const options = multigridOptions({ precision: { value: FP64 }, options: {} }, surroundings);
    this.cycle = new Cycle(matrix, options, {
      kernelsIn: () => FP64_KERNELS,
      origin,
      tick: () => monitor.tick(),
      threads: monitor,
    });
  }

  /** To a relative error in the energy norm, by the iteration's estimate. Gives nothing if it does not converge. */
  solve(load: Float64Array, start: Float64Array | undefined, accuracy: number): Float64Array | undefined {
    const energyOf = (x: Float64Array, image: Float64Array): number =>
      Math.sqrt(Math.abs(innerProduct(x, image)));
    const solution = start?.slice() ?? new Float64Array(load.length);
    this.cycles = 0;
    for (let pass = 0; pass < MOST_PASSES; pass++) {
      const size = energyOf(solution, load);
      const residual = pass === 0 && !start ? load : accurateResidual(this.matrix, solution, load);
      // Near the solution, the size of the iterate is the solution's. Far from it, only a share of the error can be asked.
      const isNear = size > 0 && (pass > 0 || energyOf(solution, residual) < size);
      const stop: StopRule = isNear
        ? { kind: "algebraic", value: accuracy * size }
        : { kind: "balanced", value: Math.max(accuracy, REACH) };
      const correction = this.krylov(residual, stop, (x) => energyOf(x, residual));
      if (!correction) return undefined;
      FP64_KERNELS.axpy(solution, 1, correction.values);
      const length = energyOf(correction.values, residual);
      const left = Math.max(isNear ? stop.value : stop.value * length, REACH * length);
      if (correction.met && left <= 2 * accuracy * energyOf(solution, load)) return solution;
    }
    return undefined;
  }

  private krylov(
    load: Float64Array,
    stop: StopRule,
    errorAbove: (x: Float64Array) => number,
  ): { values: Float64Array; met: boolean } | undefined {
    const { matrix, origin } = this;
    const { range } = origin.discretization.equation;
    const choice = <Value>(value: Value): Choice<Value> => ({
      value,
      range,
      slot: { range, before: "", after: "" },
      written: false,
    });
    const pool: Pool = { map: (task, input, count) => this.monitor.share(task, input, count) };
    const settings = {
      monitor: new Monitor(() => this.monitor.tick(), Infinity, pool),
      seed: 0,
      origin,
      errorAbove,
    };
    const runOf = (name: string, own: Partial<Layer>): LayerRun => {
      const layer = {
        name,
        precision: { ...choice(FP64), auto: false },
        options: {},
        range,
        written: false,
        ...own,
      };
      return new LayerRun(layer, { kind: "matrix", matrix }, settings, 0);
    };
    const run = runOf(this.symmetric ? "cg" : "gmres", {
      stop: choice(stop),
      options: { restart: choice(RESTART) },
    });
    const solve = (this.symmetric ? cg : gmres)(run, {
      run: runOf("multigrid", {}),
      solve: (residual, spent) => {
        if (++this.cycles > MOST_CYCLES) throw new TooSlow();
        return this.cycle.apply(residual, spent);
      },
    });
    try {
      const values = toFloat64(solve(load));
      const trouble = run.diagnostics.filter(
        ({ severity }) => severity === "error" || severity === "warning",
      );
      if (trouble.some(({ code }) => code !== "solver-stagnation")) return undefined;
      return { values, met: trouble.length === 0 };
    } catch (fault) {
      if (fault instanceof TooSlow) return undefined;
      throw fault;
    }
  }
}
