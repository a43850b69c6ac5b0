// The memory of a pass and the kernels on it. Kernels are described first, and compiled when the memory opens.
import { EXACT_OPERATORS } from "../../model/expression/rounded-code";
import { nodesOf, type Scalar } from "../../model/expression/scalar";
import type { UnknownLeaf } from "../../model/expression/unknowns";
import { WAVE_ROLES, type WaveRole } from "../../model/waves/system";
import type { LayerCost } from "../../report/report";
import { Arithmetic } from "../arithmetic/arithmetic";
import { type Format, formatLabel, valueBytes } from "../arithmetic/format";
import { memoryOf } from "../simd/workspace";
import { type Layout, lengthOf } from "./lattice";
import { isPolynomial, type Loop, scalarLoop } from "./loop";
import { simdLoop } from "./simd-loop";

/** None is wider than fp64. */
export type Formats = Record<WaveRole, Format>;

/** An array of values of one role. In a formula it stands for its entry at each point, or without a layout for its one value. */
export type Block = UnknownLeaf & { role: WaveRole; start: number; length: number; layout?: Layout };

export interface Kernel {
  role: WaveRole;
  /** What it computes, for a message: "the fluxes". */
  stage: string;
  reads: Block[];
  writes: Block[];
  operations: number;
  /** It only adds and multiplies, so that from finite inputs a NaN comes only by way of an overflow. */
  isPolynomial?: boolean;
  run: () => void;
  runs: number;
}

/** Why and where a pass cannot go on. */
export class Halt extends Error {
  constructor(
    readonly kind: "overflow" | "undefined" | "speed" | "shock" | "growth" | "crawl",
    readonly facts: {
      point?: Float64Array;
      axis?: number;
      role?: WaveRole;
      stage?: string;
      state?: number[];
    } = {},
  ) {
    super(kind);
  }
}

export const byRole = <Value>(valueOf: (role: WaveRole) => Value): Record<WaveRole, Value> =>
  Object.fromEntries(WAVE_ROLES.map((role) => [role, valueOf(role)])) as Record<WaveRole, Value>;

export const pointOf = ({ points }: Layout, index: number): Float64Array =>
  points.subarray((3 * index) % points.length).subarray(0, 3);

export class Machine {
  readonly arithmetics: Record<WaveRole, Arithmetic>;
  /** Empty until `open`. */
  values: Float64Array = new Float64Array(0);
  size = 0;
  private readonly nearest: Record<WaveRole, Arithmetic>;
  private readonly kernels: Kernel[] = [];
  private readonly compilers: ((memory?: WebAssembly.Memory) => void)[] = [];

  constructor(
    readonly formats: Formats,
    seed: number,
    private readonly usesSimd = true,
  ) {
    this.arithmetics = byRole((role) => new Arithmetic(formats[role], seed, `ader ${role}`));
    this.nearest = byRole((role) => new Arithmetic({ ...formats[role], rounding: "nearest" }));
  }

  /** Zeros at first. */
  block(role: WaveRole, layout?: Layout): Block {
    const length = layout ? lengthOf(layout) : 2;
    return { kind: "unknown", name: "", axes: [], role, start: this.reserve(length), length, layout };
  }

  /** Work that is no loop of rounded operations. */
  task(role: WaveRole, stage: string, reads: Block[], writes: Block[], run: () => void): Kernel {
    const kernel = { role, stage, reads, writes, operations: 0, run, runs: 0 };
    this.kernels.push(kernel);
    return kernel;
  }

  /** `scalar` takes the place of the usual scalar loop. */
  loop(
    role: WaveRole,
    stage: string,
    reads: Block[],
    writes: Block[],
    loop: Loop,
    scalar?: () => void,
  ): Kernel {
    const arithmetic = this.arithmetics[role];
    const kernel = this.task(role, stage, reads, writes, () => {});
    const rounds = (node: Scalar): boolean => node.kind === "apply" && !EXACT_OPERATORS.has(node.operator);
    const operations = scalar ? 0 : nodesOf(loop.outputs.map(({ value }) => value)).filter(rounds).length;
    kernel.operations = operations * loop.length * loop.walks[0].length;
    kernel.isPolynomial = isPolynomial(loop);
    const simd = this.usesSimd ? simdLoop(loop, arithmetic) : undefined;
    const room = this.reserve(simd?.room ?? 0);
    this.compilers.push((memory) => {
      kernel.run =
        memory && simd ? simd.bind(memory, room) : (scalar ?? scalarLoop(loop, arithmetic, this.values));
    });
    return kernel;
  }

  open(): void {
    const memory = memoryOf(8 * this.size);
    this.values = memory ? new Float64Array(memory.buffer) : new Float64Array(this.size);
    for (const compile of this.compilers.splice(0)) compile(memory);
  }

  /** A view, and no copy. */
  read({ start, length }: Block): Float64Array {
    return this.values.subarray(start, start + length);
  }

  /** Data are computed in fp64, and rounded once, to nearest. */
  write({ role, start }: Block, data: ArrayLike<number>, offset = 0): void {
    const [{ values }, nearest] = [this, this.nearest[role]];
    for (let i = 0; i < data.length; i++)
      values[start + offset + i] = nearest.native ? data[i] : nearest.roundNumber(data[i]);
    this.arithmetics[role].overflows += nearest.overflows;
    nearest.overflows = 0;
  }

  /** Throws a Halt at an overflow and, if `searching`, at the first result that is not finite. */
  run(kernels: Kernel[], searching = false): void {
    for (const kernel of kernels) {
      const arithmetic = this.arithmetics[kernel.role];
      const before = arithmetic.overflows;
      kernel.run();
      kernel.runs++;
      const overflowed = arithmetic.overflows > before && !arithmetic.format.saturate;
      if (!overflowed && !searching) continue;
      const { size, point } = this.worstOf(kernel.writes);
      const { role, stage } = kernel;
      if (overflowed || !Number.isFinite(size))
        throw new Halt(overflowed || kernel.isPolynomial ? "overflow" : "undefined", { role, stage, point });
    }
  }

  /** Bytes are charged to the role that holds the values. `share` is that of the lanes that are not spare. */
  cost(roles: WaveRole[], share: number): LayerCost[] {
    const [operations, moved] = [byRole(() => 0), byRole(() => 0)];
    for (const { role, reads, writes, runs, operations: each } of this.kernels) {
      operations[role] += runs * each;
      for (const block of [...reads, ...writes]) if (block.layout) moved[block.role] += runs * block.length;
    }
    return roles.map((role) => ({
      layer: `ader ${role}`,
      format: formatLabel(this.formats[role]),
      operations: Math.round(share * operations[role]),
      bytes: Math.round(share * moved[role]) * valueBytes(this.formats[role]),
    }));
  }

  /** The first value that is not finite, or else the largest. */
  private worstOf(blocks: Block[]): { size: number; point?: Float64Array } {
    let worst: { size: number; point?: Float64Array } = { size: 0 };
    for (const { start, length, layout } of blocks)
      for (let i = 0; i < length && Number.isFinite(worst.size); i++) {
        const size = Math.abs(this.values[start + i]);
        if (!(size <= worst.size)) worst = { size, point: layout && pointOf(layout, i) };
      }
    return worst;
  }

  private reserve(length: number): number {
    this.size += length;
    return this.size - length;
  }
}
