// The rates that limit a step, in fp64: the speeds of the waves, and the rate of the sources.
import { compile, type Compiled, type Samples } from "../../model/expression/compile";
import { nodesOf, type Scalar } from "../../model/expression/scalar";
import type { ScalarMatrix, Waves } from "../../model/waves/system";
import { SpectralRadius } from "../linalg/spectral-radius";
import type { Layout } from "./lattice";
import { Halt, pointOf } from "./machine";

/** Points at a time, so that the Jacobians stay in the cache. */
const BATCH = 128;

/** Along one axis, at the points of a layout: the given speed, or the spectral radius of the Jacobian. */
export const waveSpeeds = ({ system, settings }: Waves, axis: number, layout: Layout): Rates =>
  new Rates(settings.speed?.value ?? system.jacobians[axis], system.steady.length, layout, axis);

/** The size of a formula, or the spectral radius of a matrix. Only waves have an `axis`, and must be real. */
export class Rates {
  readonly values: Float64Array;
  private readonly evaluate: Compiled;
  private readonly radius?: SpectralRadius;
  private readonly entries: Float64Array;
  private readonly samples: Samples & { solution: Float64Array };

  constructor(
    rate: Scalar | ScalarMatrix,
    unknowns: number,
    private readonly layout: Layout,
    private readonly axis?: number,
  ) {
    this.values = new Float64Array(layout.points.length / 3);
    this.evaluate = compile([rate].flat(2));
    this.radius = Array.isArray(rate) ? new SpectralRadius(unknowns) : undefined;
    this.entries = new Float64Array(BATCH * unknowns ** 2);
    const normals = new Float64Array(3 * BATCH).map((_, i) => Number(i % 3 === axis));
    const solution = new Float64Array(4 * BATCH * unknowns);
    this.samples = { count: 0, points: layout.points, normals, group: 0, solution };
  }

  /** Fills `values` and returns the largest. Throws a Halt where there is no real speed. */
  measure(state: Float64Array[], time: number): number {
    const { values, samples, entries, radius, layout } = this;
    let largest = 0;
    for (let from = 0; from < values.length; from += BATCH) {
      const count = Math.min(BATCH, values.length - from);
      for (let k = 0; k < state.length; k++)
        for (let q = 0; q < count; q++) samples.solution[4 * (k * count + q)] = state[k][from + q];
      Object.assign(samples, { count, time, points: layout.points.subarray(3 * from) });
      this.evaluate(samples, entries);
      for (let q = 0; q < count; q++) {
        const speed = radius ? radius.of(entries, q * state.length ** 2) : Math.abs(entries[q]);
        if (this.axis !== undefined && (!Number.isFinite(speed) || radius?.isReal === false))
          throw noSpeed(layout, state, from + q);
        values[from + q] = speed;
        if (speed > largest) largest = speed;
      }
    }
    return largest;
  }
}

function noSpeed(layout: Layout, state: Float64Array[], index: number): Halt {
  const values = state.map((unknown) => unknown[index]);
  return new Halt(values.every(Number.isFinite) ? "speed" : "undefined", {
    point: pointOf(layout, index),
    state: values,
  });
}

/** Whether the speeds are the same in each step. */
export const hasFixedSpeeds = ({ system, settings: { speed } }: Waves): boolean =>
  !nodesOf(speed ? [speed.value] : system.jacobians.flat(2)).some(
    ({ kind }) => kind === "unknown" || kind === "time",
  );
