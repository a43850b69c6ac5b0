import type { Arithmetic } from "../arithmetic/arithmetic";
import { negate, type Reals } from "../arithmetic/real";
import type { Form } from "../kernels/form";
import { countingUp } from "../linalg/index-lists";
import type { SparseMatrix } from "../linalg/system";
import { type Discretization, FIXED } from "./discretization";

/** Adds one form's cell tensors to the free unknowns' rows, in the accumulate role (Croci and Wells 2024, (35), (36)). */
export class Scatter {
  /** The unknowns of the form's nodes on the present cell, and their columns and rows or FIXED. */
  readonly dofs: Int32Array;
  private readonly columns: Int32Array;
  private readonly rows: Int32Array;
  private readonly nodes: Int32Array;
  /** The nodes by ascending column, so that one walk along a row meets them all. */
  private readonly order: Int32Array;
  private readonly places: Int32Array;

  constructor(
    private readonly discretization: Pick<Discretization, "space" | "freeIndex">,
    form: Form,
    private readonly accumulate: Arithmetic,
  ) {
    this.nodes = Int32Array.from(form.nodes);
    this.dofs = this.nodes.slice();
    this.columns = this.nodes.slice();
    this.rows = this.nodes.slice();
    this.places = this.nodes.slice();
    this.order = countingUp(this.nodes.slice());
  }

  moveTo(cell: number): this {
    const { space, freeIndex } = this.discretization;
    const { nodes, dofs, rows, columns } = this;
    for (let k = 0, first = cell * space.element.size; k < nodes.length; k++)
      rows[k] = columns[k] = freeIndex[(dofs[k] = space.dofs[first + nodes[k]])];
    return this;
  }

  /** On the present cell, leaves out the rows of the unknowns that have another owner. */
  keepRows(owners: Uint8Array, owner: number): void {
    const { dofs, rows } = this;
    for (let k = 0; k < dofs.length; k++) if (owners[dofs[k]] !== owner) rows[k] = FIXED;
  }

  addVector(local: Reals, global: Reals): void {
    const { rows, accumulate } = this;
    for (let i = 0; i < rows.length; i++) {
      if (rows[i] === FIXED) continue;
      if (accumulate.native) (global as Float64Array)[rows[i]] += (local as Float64Array)[i];
      else global[rows[i]] = accumulate.add(global[rows[i]], local[i]);
    }
  }

  /** The columns of fixed unknowns go to the load instead, times their values. */
  addMatrix(
    local: Reals,
    { rowStart, columnIndex, values }: SparseMatrix,
    fixedValues: Reals,
    load: Reals,
  ): void {
    const { rows, columns, order, places } = this;
    const size = rows.length;
    const fixed = this.sortColumns();
    const isPlain = fixed === 0 && this.accumulate.native;
    for (let i = 0; i < size; i++) {
      const row = rows[i];
      if (row === FIXED) continue;
      for (let k = fixed, place = rowStart[row]; k < size; k++, place++) {
        const j = order[k];
        for (const column = columns[j]; columnIndex[place] < column;) place++;
        if (isPlain) (values as Float64Array)[place] += (local as Float64Array)[i * size + j];
        else places[j] = place;
      }
      if (!isPlain) this.addRow(local, i, values, fixedValues, load);
    }
  }

  private addRow(local: Reals, i: number, values: Reals, fixedValues: Reals, load: Reals): void {
    const { columns, places, accumulate } = this;
    const row = this.rows[i];
    for (let j = 0, entry = i * columns.length; j < columns.length; j++, entry++) {
      if (columns[j] !== FIXED) {
        values[places[j]] = accumulate.add(values[places[j]], local[entry]);
        continue;
      }
      const value = fixedValues[this.dofs[j]];
      if (value !== 0) load[row] = accumulate.fma(negate(local[entry]), value, load[row]);
    }
  }

  /** Starts from the last cell's order, which is nearly right. Returns the number of fixed nodes, which come first. */
  private sortColumns(): number {
    const { columns, order } = this;
    let fixed = 0;
    for (let k = 0; k < order.length; k++) {
      const node = order[k];
      const column = columns[node];
      if (column === FIXED) fixed++;
      let at = k;
      for (; at > 0 && columns[order[at - 1]] > column; at--) order[at] = order[at - 1];
      order[at] = node;
    }
    return fixed;
  }
}
