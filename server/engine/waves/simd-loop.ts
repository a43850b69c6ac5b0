// A loop as WebAssembly SIMD, without a branch. It gives the values of the scalar loop, but a zero may lose its sign.
import { isConstant, nodesOf, type Operator, type Scalar } from "../../model/expression/scalar";
import { Arithmetic } from "../arithmetic/arithmetic";
import { type Format, isNative, largestFinite, smallestNormal } from "../arithmetic/format";
import { isNarrowNearest } from "../arithmetic/nearest";
import { powerOfTwo } from "../arithmetic/real";
import { type Code, functionOn, get, load, overPairs, PAIRS, set, store, tee } from "../simd/module-writer";
import type { Loop, Site } from "./loop";

const EXACT = new Set<Operator>(["negate", "abs", "min", "max"]);
const MOST_NODES = 3000;
/** Of an exponent field: products then stay inside fp64's range. */
const WIDEST_EXPONENT = 9;
const LEAST_FP64_NORMAL = 2 ** -1022;

/** An unbounded exponent is followed as far as fp64's normal range. */
function hasSimdRounding(format: Format): boolean {
  const { subnormals, saturate, exponentBits = 0 } = format;
  return isNarrowNearest(format) && subnormals && !saturate && exponentBits <= WIDEST_EXPONENT;
}

const isSquare = (node: Scalar): boolean =>
  node.kind === "apply" && node.operator === "power" && isConstant(node.operands[1], 2);

export interface SimdLoop {
  /** The room that it needs for its constants. */
  room: number;
  /** The loop counts one overflow for a run that had any, and leaves its results undefined. */
  bind(memory: WebAssembly.Memory, roomStart: number): () => void;
}

/** Absent if the format or an operator needs the scalar loop. */
export function simdLoop(loop: Loop, arithmetic: Arithmetic): SimdLoop | undefined {
  const { format } = arithmetic;
  const nodes = nodesOf(loop.outputs.map(({ value }) => value));
  const isKnown = (node: Scalar): boolean => node.kind !== "apply" || node.operator in PAIRS || isSquare(node);
  if (!(isNative(format) || hasSimdRounding(format)) || nodes.length > MOST_NODES || !nodes.every(isKnown))
    return undefined;
  const writer = new LoopWriter(loop, format);
  if (writer.nearest.overflows > 0) return undefined;
  const { walks, length } = loop;
  const pointers = walks.map((_, walk) => walk);
  const code = overPairs(writer.body, pointers, walks.length);
  const largest = largestFinite(format);
  return {
    room: 2 * writer.constants.length,
    bind(memory, roomStart) {
      const room = new Float64Array(memory.buffer, 8 * roomStart, 2 * writer.constants.length);
      room.set(writer.constants.flatMap((value) => [value, value]));
      const run = functionOn(memory, walks.length + 3, writer.vectors, code);
      const calls = walks[0].map((first, k) =>
        [...walks.map((starts) => starts[k]), first + length, roomStart, 0].map((place) => 8 * place),
      );
      return () => {
        for (const call of calls) run(...call);
        if (room[0] > largest || room[1] > largest) arithmetic.overflows++;
        room[0] = room[1] = 0;
      };
    },
  };
}

/** The parameters are the walks, the end of the first, the constants and the start of the memory. */
class LoopWriter {
  readonly body: Code = [];
  /** The first is no constant: it takes the largest size of any result. */
  readonly constants = [0];
  readonly nearest: Arithmetic;
  vectors = 0;
  private readonly locals = new Map<Scalar | number, number>();
  private readonly room: number;
  private readonly peak: number;
  private readonly scratch: number;
  private readonly watchesRange: boolean;

  constructor(
    private readonly loop: Loop,
    private readonly format: Format,
  ) {
    this.nearest = new Arithmetic(format);
    this.room = loop.walks.length + 1;
    [this.peak, this.scratch] = [this.fresh(), this.fresh()];
    this.watchesRange = !isNative(format);
    for (const { value, site } of loop.outputs) {
      if (this.watchesRange) this.emit(get(this.room), load(0), set(this.peak));
      for (const node of nodesOf([value], this.locals)) if (node.kind !== "constant") this.compute(node);
      this.emit(get(this.pointerOf(site)), this.operand(value), store(8 * site.offset));
      // A store for each output keeps the compiler from holding all results until the loop's end.
      if (this.watchesRange) this.emit(get(this.room), get(this.peak), store(0));
    }
  }

  private compute(node: Scalar): void {
    const local = this.fresh();
    this.locals.set(node, local);
    if (node.kind !== "apply") {
      const site = this.loop.inputs.get(node) as Site;
      return this.emit(get(this.pointerOf(site)), load(8 * site.offset), set(local));
    }
    const [operator, operands] = isSquare(node)
      ? (["multiply", [node.operands[0], node.operands[0]]] as const)
      : [node.operator, node.operands];
    this.emit(...operands.map((operand) => this.operand(operand)), PAIRS[operator as "add"], set(local));
    if (!this.watchesRange || EXACT.has(operator)) return;
    this.emit(this.rounded(get(local), operator === "add" || operator === "subtract"), set(local));
    this.emit(get(this.peak), get(local), PAIRS.abs, PAIRS.larger, set(this.peak));
  }

  /** With at most 24 bits, rounding the fp64 result again is harmless (Figueroa 1995). */
  private rounded(x: Code, isSum: boolean): Code {
    const { format, scratch } = this;
    const { add, subtract, multiply, bitsAnd, larger } = PAIRS;
    if (format.name === "fp32") return [...x, ...PAIRS.throughFp32];
    const shift = powerOfTwo(53 - format.bits);
    // A sum below the normal range is exact, so Veltkamp's splitting is enough.
    if (isSum)
      return [x, this.shared(shift + 1), multiply, tee(scratch), x, get(scratch), subtract, add].flat();
    // Adding a number whose last place is the format's spacing at x rounds x. Infinity's bits select the exponent.
    const least = this.shared(Math.max(smallestNormal(format), LEAST_FP64_NORMAL));
    const binade = [x, this.shared(Infinity), bitsAnd, least, larger].flat();
    return [binade, this.shared(1.5 * shift), multiply, tee(scratch), x, add, get(scratch), subtract].flat();
  }

  private operand(node: Scalar): Code {
    if (node.kind !== "constant") return get(this.locals.get(node) as number);
    return this.constant(this.nearest.roundNumber(node.value));
  }

  private constant(value: number): Code {
    return [...get(this.room), ...load(16 * (this.constants.push(value) - 1))];
  }

  /** A constant that is loaded once in each turn of the loop. */
  private shared(value: number): Code {
    if (!this.locals.has(value)) {
      this.locals.set(value, this.fresh());
      this.emit(this.constant(value), set(this.locals.get(value) as number));
    }
    return get(this.locals.get(value) as number);
  }

  private pointerOf({ walk }: Site): number {
    return walk ?? this.room + 1;
  }

  private fresh(): number {
    return this.room + 2 + this.vectors++;
  }

  private emit(...parts: Code[]): void {
    for (const part of parts) this.body.push(...part);
  }
}
