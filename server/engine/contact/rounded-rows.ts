import type { Real, Reals } from "../arithmetic/real";
import type { Kernels } from "../linalg/kernels";
import type { Constraint } from "./constraint";
import type { Grid } from "./grid";

/** Of one evaluation of the smoothed constraint. */
const CONSTRAINT_OPERATIONS = 16;

/** The equations of each cell in the format of `newton`: a balance for each membrane, then the constraint. */
export class RoundedRows {
  readonly volumes: Reals;
  /** The constraint's slopes at the iterate of the last residual. */
  readonly byGap: Reals;
  readonly byForce: Reals;
  private readonly obstacle: Reals;
  private readonly membranes: { coupling: Real; conductances: Reals; fixedValues: Reals; loads: Reals }[];

  constructor(
    private readonly grid: Grid,
    readonly kernels: Kernels,
  ) {
    const { arithmetic } = kernels;
    const { volumes } = grid.cells.geometry;
    this.volumes = kernels.rounded(volumes);
    this.obstacle = kernels.rounded(grid.obstacleValues);
    [this.byGap, this.byForce] = [arithmetic.zeros(volumes.length), arithmetic.zeros(volumes.length)];
    this.membranes = grid.membranes.map(({ coupling, tension, fixedValues, load }) => ({
      coupling: arithmetic.round(coupling),
      conductances: kernels.rounded(grid.transmissibilities.map((value) => tension * value)),
      fixedValues: kernels.rounded(fixedValues),
      loads: kernels.rounded(load.means),
    }));
  }

  residual(out: Reals, x: Reals, constraint: Constraint): Reals {
    const { membranes, volumes, kernels } = this;
    const { count, corners } = this.grid.cells;
    const a = kernels.arithmetic;
    const forces = membranes.length * count;
    for (let cell = 0; cell < count; cell++) {
      const force = x[forces + cell];
      let height: Real = 0;
      for (let k = 0; k < membranes.length; k++) {
        const { coupling, conductances, fixedValues, loads } = membranes[k];
        const pressure = a.add(loads[cell], a.mul(coupling, force));
        const outflow = this.outflow(x, k * count, cell, conductances, fixedValues);
        out[k * count + cell] = a.sub(outflow, a.mul(volumes[cell], pressure));
        height = a.add(height, a.mul(coupling, x[k * count + cell]));
      }
      constraint.at(a.sub(height, this.obstacle[cell]), force);
      out[forces + cell] = constraint.value;
      this.byGap[cell] = constraint.byGap;
      this.byForce[cell] = constraint.byForce;
    }
    kernels.count(
      forces * (3 * corners + 6) + count * CONSTRAINT_OPERATIONS,
      forces * (2 * corners + 3) + 6 * count,
    );
    return out;
  }

  /** From differences of the values that begin at `first`, so that a large level does not cancel. */
  outflow(values: Reals, first: number, cell: number, conductances: Reals, fixedValues?: Reals): Real {
    const { facets, corners } = this.grid.cells;
    const a = this.kernels.arithmetic;
    let total: Real = 0;
    for (let k = 0; k < corners; k++) {
      const facet = facets.ofCell[cell * corners + k];
      const other = this.grid.neighbours[cell * corners + k];
      const beyond = other >= 0 ? values[first + other] : fixedValues ? fixedValues[facet] : 0;
      total = a.add(total, a.mul(conductances[facet], a.sub(values[first + cell], beyond)));
    }
    return total;
  }
}
