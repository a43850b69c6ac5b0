import { invertSmall } from "../linalg/dense";
import { triangle } from "../linalg/packed";
import type { FluxTables } from "./flux-tables";

/** A cell's mass matrix, up to a factor. Both are as in `FluxTables`. */
export interface FluxMass {
  condensed: Float64Array;
  coupling: Float64Array;
}

/** A metric of trace 1 is rounded to multiples of its inverse. The flux stays in equilibrium, and all but optimal. */
const GRID = 2 ** 30;
/** Below this determinant a metric is not rounded, which could make it singular. */
const SLIVER = 1e-5;
const SLOT_BITS = 8;

/**
 * Refinement makes many cells of few shapes, and those share their condensed mass matrix. It is computed from the
 * rounded metric, so it is the same whether it was remembered or not.
 */
export class FluxMasses {
  private readonly unit: Float64Array;
  private readonly inverse: Float64Array;
  /** For each slot: the last metric that fell there, and its mass if it came twice. */
  private readonly metrics: Float64Array;
  private readonly masses = new Array<FluxMass | undefined>(2 ** SLOT_BITS).fill(undefined);

  constructor(
    private readonly tables: FluxTables,
    private readonly dimension: number,
  ) {
    this.unit = new Float64Array(dimension ** 2);
    this.inverse = this.unit.slice();
    this.metrics = new Float64Array(this.masses.length * this.unit.length);
  }

  allocate(): FluxMass {
    const { bubbles, width, facetMoments } = this.tables;
    return {
      condensed: new Float64Array(triangle(bubbles + width - 2)),
      coupling: new Float64Array((facetMoments + 1) * width),
    };
  }

  /** Of `metric / trace`. The result may be shared. That of a new shape is written to `spare`. */
  of(metric: Float64Array, trace: number, spare: FluxMass): FluxMass {
    const { unit, metrics, masses } = this;
    for (let k = 0; k < unit.length; k++) unit[k] = metric[k] / trace;
    if (!(invertSmall(unit, this.dimension, this.inverse) > SLIVER)) return this.fill(spare);
    let hash = 0;
    for (let k = 0; k < unit.length; k++) {
      const steps = Math.floor(unit[k] * GRID + 0.5);
      unit[k] = steps / GRID;
      hash = Math.imul((hash ^ (hash >>> 15)) + steps, 0x9e3779b1);
    }
    const slot = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b) >>> (32 - SLOT_BITS);
    const first = slot * unit.length;
    let k = 0;
    while (k < unit.length && metrics[first + k] === unit[k]) k++;
    if (k === unit.length) return (masses[slot] ??= this.fill(this.allocate()));
    for (; k < unit.length; k++) metrics[first + k] = unit[k];
    masses[slot] = undefined;
    return this.fill(spare);
  }

  private fill(mass: FluxMass): FluxMass {
    const { tables } = this;
    tables.mass(this.unit, mass.condensed);
    tables.condensation.eliminate(mass.condensed);
    tables.coupling(mass.condensed, mass.coupling);
    return mass;
  }
}
