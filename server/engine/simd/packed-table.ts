import type { Arithmetic } from "../arithmetic/arithmetic";
import { leadingPart } from "../arithmetic/error-free";
import { type Format, smallestNormal, standardFormat } from "../arithmetic/format";
import type { UnitMode } from "../arithmetic/units";
import { flushed } from "../arithmetic/units/block-unit";
import { asSingles, asWords, hasFusedKernel, Workspace } from "./workspace";

const SUM_KINDS = [
  "plain", "fused", "fused-in-fp32", "even-odd", "high-first", "round-to-odd", "pairwise", "truncated", "round-down",
] as const; // prettier-ignore

const GROUP = 4;
/** Only a block's length: the machine's own sums do not depend on it. */
const PLAIN_BLOCK = 8;
/** The MI300 aligns its products to the largest, however small. */
const MI300_ALIGNMENT = { leastExponent: -400, alignedBits: 24 };

/** A machine that sums products: a unit with its lanes, or else the arithmetic's fused multiply-add. */
export interface Machine {
  arithmetic: Arithmetic;
  mode?: UnitMode;
  lanes: number;
}

/** Tables of fp32 values, in groups of four rows that are summed side by side, and so stored by columns. */
export class PackedTable {
  private constructor(
    private readonly workspace: Workspace,
    private readonly arithmetic: Arithmetic,
    private readonly runs: number,
    private readonly rows: number,
    private readonly length: number,
    private readonly leastEntry: number,
  ) {}

  /** One table for each run, stored by rows. Absent if there is no kernel for the machine or the values. */
  static of(machine: Machine, tables: Float64Array[], rows: number): PackedTable | undefined {
    if (!hasKernel(machine)) return undefined;
    const { arithmetic, mode, lanes } = machine;
    const distinct = [...new Set(tables)];
    const [runs, length] = [tables.length, tables[0].length / rows];
    const paddedRows = GROUP * Math.ceil(rows / GROUP);
    const workspace = Workspace.withArrays(
      lanes * paddedRows,
      runs,
      runs * length + 1,
      runs * length,
      ...distinct.map(() => (paddedRows * length) / 2),
    );
    if (!workspace) return undefined;
    const [, addresses, , , ...packed] = workspace.arrays;
    asWords(addresses).set(tables.map((table) => packed[distinct.indexOf(table)].byteOffset));
    const flushBelow = mode?.flushes.inputs ? smallestNormal(standardFormat(mode.input)) : 0;
    const leastEntry = Math.min(
      ...distinct.map((table, k) => pack(asSingles(packed[k]), table, length, flushBelow)),
    );
    if (Number.isNaN(leastEntry)) return undefined;
    configure(workspace, machine, distinct);
    return new PackedTable(workspace, arithmetic, runs, rows, length, leastEntry);
  }

  /** Writes row i's sum to out[start + i * stride]. False if it did nothing. */
  multiply(operands: Float64Array, out: Float64Array, start: number, stride: number): boolean {
    const { workspace, rows } = this;
    const { arrays } = workspace;
    const sums = arrays[0];
    arrays[2].set(operands);
    const outcome = workspace.kernels.multiplyTable(
      sums.byteOffset,
      arrays[1].byteOffset,
      this.runs,
      Math.ceil(rows / GROUP),
      this.length,
      this.leastEntry,
      arrays[2].byteOffset,
      arrays[3].byteOffset,
    );
    if (!workspace.accepts(outcome, this.arithmetic)) return false;
    for (let i = 0; i < rows; i++) out[start + i * stride] = sums[i];
    return true;
  }
}

function hasKernel({ arithmetic, mode }: Machine): boolean {
  const { format, native } = arithmetic;
  if (mode) return mode.sum.kind !== "fused" && format.rounding === "nearest" && format.subnormals;
  return native || hasFusedKernel(arithmetic);
}

/** Returns the least magnitude but 0, or NaN if a value does not fit fp32. */
function pack(packed: Float32Array, table: Float64Array, length: number, flushBelow: number): number {
  let least = Infinity;
  for (let row = 0; row * length < table.length; row++) {
    const first = (row - (row % GROUP)) * length + (row % GROUP);
    for (let k = 0; k < length; k++) {
      const value = flushed(table[row * length + k], flushBelow);
      if (Math.fround(value) !== value) return NaN;
      if (value !== 0) least = Math.min(least, Math.abs(value));
      packed[first + GROUP * k] = value;
    }
  }
  return least;
}

function configure(workspace: Workspace, { arithmetic, mode, lanes }: Machine, tables: Float64Array[]): void {
  const kernels = workspace.roundingTo(mode ? resultFormat(mode) : arithmetic.format);
  if (!mode) {
    const kind = scalarKind(arithmetic, tables);
    return kernels.useUnit(SUM_KINDS.indexOf(kind), kind === "plain" ? PLAIN_BLOCK : 1, 1, 0, false, 0, 0);
  }
  const { sum, block, input, flushes } = mode;
  const { leastExponent, alignedBits } = sum.kind === "truncated" ? sum : MI300_ALIGNMENT;
  const leastInput = smallestNormal(standardFormat(input));
  kernels.useUnit(
    SUM_KINDS.indexOf(sum.kind),
    block,
    lanes,
    leastInput,
    flushes.inputs,
    leastExponent,
    alignedBits,
  );
}

/** fp32 holds the product of two 12-bit values. The kernel looks at the operands, and at the range. */
function scalarKind({ native, format }: Arithmetic, tables: Float64Array[]): (typeof SUM_KINDS)[number] {
  if (native) return "plain";
  const has12Bits = (value: number): boolean => leadingPart(value, 2 ** (53 - 12) + 1) === value;
  const inFp32 = format.name === "fp32" && format.rounding === "nearest";
  return inFp32 && tables.every((table) => table.every(has12Bits)) ? "fused-in-fp32" : "fused";
}

/** Tensor cores truncate their fp32 results, some of them to fewer bits. */
function resultFormat({ sum, accumulator }: UnitMode): Format {
  const format = standardFormat(accumulator);
  const truncates = sum.kind === "truncated" && accumulator === "fp32";
  return truncates ? { ...format, bits: sum.resultBits + 1, rounding: "zero" } : format;
}
