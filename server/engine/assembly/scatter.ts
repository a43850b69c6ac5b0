import type { Arithmetic } from "../arithmetic/arithmetic";
import { negate, type Reals } from "../arithmetic/real";
import type { Form } from "../kernels/form";
import type { SparseMatrix } from "../linalg/system";
import { type Discretization, FIXED } from "./discretization";
import { placeOf } from "./pattern";

/** Adds one form's cell tensors to the free unknowns' rows, in the accumulate role (Croci and Wells 2024, (35), (36)). */
export class Scatter {
  /** The unknowns of the form's nodes on the present cell, and their rows or FIXED. */
  readonly dofs: Int32Array;
  private readonly rows: Int32Array;

  constructor(
    private readonly discretization: Discretization,
    private readonly form: Form,
    private readonly accumulate: Arithmetic,
  ) {
    this.dofs = new Int32Array(form.nodes.length);
    this.rows = this.dofs.slice();
  }

  moveTo(cell: number): this {
    const { space, freeIndex } = this.discretization;
    const { nodes } = this.form;
    for (let k = 0; k < nodes.length; k++) {
      this.dofs[k] = space.dofs[cell * space.element.size + nodes[k]];
      this.rows[k] = freeIndex[this.dofs[k]];
    }
    return this;
  }

  addVector(local: Reals, global: Reals): void {
    const { rows } = this;
    for (let i = 0; i < rows.length; i++) if (rows[i] !== FIXED) this.add(global, rows[i], local, i);
  }

  /** The columns of fixed unknowns go to the load instead, times their values. */
  addMatrix(local: Reals, matrix: SparseMatrix, fixedValues: Reals, load: Reals): void {
    const { rows, accumulate } = this;
    const size = rows.length;
    for (let i = 0; i < size; i++) {
      const row = rows[i];
      if (row === FIXED) continue;
      for (let j = 0; j < size; j++) {
        if (rows[j] !== FIXED) {
          this.add(matrix.values, placeOf(matrix, row, rows[j]), local, i * size + j);
          continue;
        }
        const value = fixedValues[this.dofs[j]];
        if (value !== 0) load[row] = accumulate.fma(negate(local[i * size + j]), value, load[row]);
      }
    }
  }

  private add(global: Reals, place: number, local: Reals, entry: number): void {
    if (this.accumulate.native) (global as Float64Array)[place] += (local as Float64Array)[entry];
    else global[place] = this.accumulate.add(global[place], local[entry]);
  }
}
