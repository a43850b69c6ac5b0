import type { Reals } from "../arithmetic/real";
import type { CellKernel } from "../kernels/cell-kernel";
import type { Roles } from "../kernels/roles";
import { type Discretization, FIXED } from "./discretization";
import { Scatter } from "./scatter";

interface Part {
  kernel: CellKernel;
  cells: Int32Array;
  scatter: Scatter;
  /** C of each cell, computed once. */
  weights: Reals;
}

/** The operator as actions of its kernels. A batch leaves each cell's result as it is, so cells go one by one. */
export class MatrixFreeOperator {
  readonly diagonal: Reals;
  applications = 0;
  private readonly parts: Part[];

  constructor(
    private readonly discretization: Discretization,
    integrals: { kernel: CellKernel; cells: Int32Array }[],
    private readonly roles: Roles,
  ) {
    this.diagonal = roles.arithmetic.accumulate.zeros(discretization.freeCount);
    this.parts = integrals.map(({ kernel, cells }) => this.prepare(kernel, cells));
  }

  /** The free rows of the operator, times the function that has these free values and is 0 where it is fixed. */
  apply(free: Reals): Reals {
    return this.act(free, this.discretization.freeIndex);
  }

  /** The same for the function that has the Dirichlet values and is 0 elsewhere. */
  applyToFixedValues(): Reals {
    return this.act(this.discretization.fixedValues);
  }

  private prepare(kernel: CellKernel, cells: Int32Array): Part {
    const { geometry, accumulate } = this.roles.arithmetic;
    const scatter = new Scatter(this.discretization, kernel.form, accumulate);
    const length = kernel.form.weightRows * kernel.form.rule.count;
    const weights = geometry.zeros(cells.length * length);
    cells.forEach((cell, index) => {
      const own = kernel.weights(cell);
      for (let k = 0; k < length; k++) weights[index * length + k] = own[k];
      scatter.moveTo(cell).addVector(kernel.diagonal(own), this.diagonal);
      kernel.judgeUnderflows();
    });
    return { kernel, cells, scatter, weights };
  }

  /** `places` gives each unknown's place in `values`, if that is not its own number. */
  private act(values: Reals, places?: Int32Array): Reals {
    const result = this.roles.arithmetic.accumulate.zeros(this.discretization.freeCount);
    for (const { kernel, cells, scatter, weights } of this.parts) {
      const { dofs } = scatter;
      const w =
        values instanceof Float64Array ? new Float64Array(dofs.length) : Array.from(dofs, () => values[0]);
      const length = weights.length / cells.length;
      for (let index = 0; index < cells.length; index++) {
        scatter.moveTo(cells[index]);
        for (let k = 0; k < dofs.length; k++) {
          const place = places ? places[dofs[k]] : dofs[k];
          w[k] = place === FIXED ? 0 : values[place];
        }
        scatter.addVector(kernel.action(cells[index], w, weights, index * length), result);
      }
      kernel.judgeUnderflows();
    }
    this.applications++;
    return result;
  }
}
