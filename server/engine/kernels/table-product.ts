import type { Reals } from "../arithmetic/real";
import { PackedTable } from "../simd/packed-table";
import { lanesOf } from "./plan";
import type { Summation } from "./roles";

/** The tables are packed for SIMD after this many multiply-adds, which cost about as much. */
const WORK_BEFORE_PACKING = 1e4;

/** Fixed tables times changing vectors. Each row is one sum, over one run of products for each table. */
export class TableProduct {
  private readonly length: number;
  private work = 0;
  private packed?: PackedTable;

  /** The tables are stored by rows, and have equal sizes. */
  constructor(
    private readonly summation: Summation,
    private readonly tables: Reals[],
    private readonly rows: number,
  ) {
    this.length = tables.length > 0 ? tables[0].length / rows : 0;
  }

  /** Writes row i's sum to out[start + i * stride]. */
  multiply(operands: Reals, out: Reals, start = 0, stride = 1): void {
    if (this.work < WORK_BEFORE_PACKING) this.packIfDue(this.rows * operands.length, out);
    if (
      operands instanceof Float64Array &&
      this.packed?.multiply(operands, out as Float64Array, start, stride)
    )
      return;
    for (let i = 0; i < this.rows; i++) this.multiplyRow(i, operands, out, start + i * stride);
  }

  multiplyRow(row: number, operands: Reals, out: Reals, place: number): void {
    const { tables, length } = this;
    const { product } = this.summation;
    product.begin(0);
    for (let run = 0; run < tables.length; run++)
      product.add(tables[run], row * length, operands, run * length, length);
    out[place] = product.total();
  }

  private packIfDue(work: number, out: Reals): void {
    const { tables } = this;
    this.work += work;
    if (this.work < WORK_BEFORE_PACKING || !(out instanceof Float64Array)) return;
    if (!tables.every((table) => table instanceof Float64Array)) return;
    const { arithmetic, mode } = this.summation;
    this.packed = PackedTable.of({ arithmetic, mode, lanes: mode ? lanesOf(mode) : 1 }, tables, this.rows);
  }
}
