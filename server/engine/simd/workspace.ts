import type { Arithmetic } from "../arithmetic/arithmetic";
import { type Format, largestFinite, ROUNDING_MODES, smallestNormal } from "../arithmetic/format";
import { MODERATE_LEAST, MODERATE_MOST } from "../arithmetic/nearest";
import type { RangeEvents } from "../arithmetic/units/inner-product";
import { BINARY } from "./binary";

/** In bytes. */
type Address = number;
/** A count of underflows, or a negative number if the kernel declined. */
type Outcome = number;

/** Described in assemblyscript/. */
// prettier-ignore
interface Exports {
  useFormat(bits: number, least: number, most: number, mode: number, gradual: boolean): void;
  useRandom(firstKey: number, secondKey: number, counter: number, scratch: Address): void;
  useUnit(kind: number, block: number, lanes: number, leastInput: number, flushesInputs: boolean,
    leastExponent: number, alignedBits: number): void;
  drawsTaken(): number;
  roundScaled(x: Address, count: number, factor: number): Outcome;
  multiplyAdd(c: Address, a: Address, b: Address, count: number): Outcome;
  axpy(y: Address, factor: number, x: Address, count: number): Outcome;
  dot(x: Address, y: Address, runs: number, runLength: number): Outcome;
  multiplySparse(out: Address, sliceEnds: Address, slices: number, entries: Address, x: Address,
    columns: number): Outcome;
  subtractLine(c: Address, count: number, step: number, a: Address, aStep: number, b: Address, bStep: number,
    depth: number, scratch: Address, emulated: boolean): Outcome;
  subtractTiles(c: Address, a: Address, b: Address, row: number, tiles: number, depth: number): void;
  multiplyTable(sums: Address, tables: Address, runs: number, groups: number, length: number,
    leastEntry: number, operands: Address, singles: Address): Outcome;
}

const PAGE_BYTES = 2 ** 16;
/** Addresses then fit a signed word. */
const MOST_BYTES = 2 ** 31;
const ALIGNMENT = 64;

/** A sum rounded to odd in fp64 can be rounded again to this many bits. */
const WIDEST_FUSED = 51;

/** Stochastic rounding has none: its draws follow one another, so sums cannot advance side by side. */
export const hasFusedKernel = ({ fitsFp64, format }: Arithmetic): boolean =>
  fitsFp64 && format.bits <= WIDEST_FUSED && format.rounding !== "stochastic";

let compiled: WebAssembly.Module | undefined;

/**
 * The SIMD kernels with a memory of their own. A WebAssembly memory never shrinks, so none is a heap:
 * each has a fixed size and one owner, and is collected with it.
 *
 * A kernel gives the bits and the underflow count of the scalar path, or declines: it does so for an
 * overflow, a value that is not finite, and an operand too long for its product to be exact.
 */
export class Workspace {
  readonly kernels: Exports;
  private format?: Format;
  private rangeIsClipped = false;

  private constructor(
    memory: WebAssembly.Memory,
    /** Zeros at first. The kernels know each by its `byteOffset`. */
    readonly arrays: Float64Array[],
  ) {
    compiled ??= new WebAssembly.Module(Uint8Array.from(atob(BINARY), (byte) => byte.charCodeAt(0)));
    this.kernels = new WebAssembly.Instance(compiled, { env: { memory } }).exports as unknown as Exports;
  }

  /** Absent if the memory cannot be had, which leaves the work to the scalar path. */
  static withArrays(...lengths: number[]): Workspace | undefined {
    const starts = [0];
    for (const length of lengths)
      starts.push(starts.at(-1)! + ALIGNMENT * Math.ceil((8 * length) / ALIGNMENT));
    const memory = memoryOf(starts[lengths.length]);
    if (!memory) return undefined;
    return new Workspace(
      memory,
      lengths.map((length, k) => new Float64Array(memory.buffer, starts[k], length)),
    );
  }

  /** The kernels, set to round into a format that fits fp64. */
  roundingTo(format: Format): Exports {
    if (format === this.format) return this.kernels;
    this.format = format;
    const least = smallestNormal(format);
    this.rangeIsClipped = least < MODERATE_LEAST;
    this.kernels.useFormat(
      format.bits,
      Math.max(least, MODERATE_LEAST),
      Math.min(largestFinite(format), MODERATE_MOST),
      ROUNDING_MODES.indexOf(format.rounding),
      format.subnormals,
    );
    return this.kernels;
  }

  /** Whether a kernel's results stand. If so, its underflows are counted. */
  accepts(outcome: Outcome, events: RangeEvents): boolean {
    if (outcome < 0 || (outcome > 0 && this.rangeIsClipped)) return false;
    events.underflows += outcome;
    return true;
  }
}

export function memoryOf(bytes: number): WebAssembly.Memory | undefined {
  if (bytes >= MOST_BYTES) return undefined;
  try {
    return new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES) });
  } catch (error) {
    // Each memory reserves gigabytes of addresses, which a cluster's limits may refuse.
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

export const asSingles = ({ buffer, byteOffset, length }: Float64Array): Float32Array =>
  new Float32Array(buffer, byteOffset, 2 * length);

export const asWords = ({ buffer, byteOffset, length }: Float64Array): Int32Array =>
  new Int32Array(buffer, byteOffset, 2 * length);
