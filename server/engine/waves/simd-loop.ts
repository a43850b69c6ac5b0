// A loop as WebAssembly SIMD. It gives the values of the scalar loop, but a zero may lose its sign.
import { EXACT_OPERATORS } from "../../model/expression/rounded-code";
import { isConstant, nodesOf, type Scalar } from "../../model/expression/scalar";
import { Arithmetic } from "../arithmetic/arithmetic";
import { type Format, largestFinite } from "../arithmetic/format";
import {
  type Code,
  DEMOTE,
  DOUBLES,
  functionOn,
  get,
  halves,
  joined,
  load,
  PROMOTE,
  repeated,
  set,
  SINGLES,
  store,
  tee,
} from "../simd/module-writer";
import { isPolynomial, isSquare, type Loop, MOST_WALKS, type Site } from "./loop";
import { type RoundingTools, type SimdRounding, simdRounding } from "./simd-rounding";

const MOST_NODES = 3000;
const VECTOR_BYTES = 16;
const OUTPUTS_TOGETHER = 2;
const SCALES = new Set([1, 2, 4, 8]);

export interface SimdLoop {
  /** The values of fp64 that its constants take up. */
  room: number;
  /** The loop counts one overflow for a run that had any, unless it shows as NaN. Its results are then undefined. */
  bind(memory: WebAssembly.Memory, roomStart: number): () => void;
}

/** Absent if the format or an operator needs the scalar loop. */
export function simdLoop(loop: Loop, arithmetic: Arithmetic): SimdLoop | undefined {
  const { walks, length, outputs, isCast = false } = loop;
  const nodes = nodesOf(outputs.map(({ value }) => value));
  const isKnown = (node: Scalar): boolean =>
    node.kind !== "apply" || node.operator in DOUBLES || isSquare(node);
  const rounding = simdRounding(arithmetic.format, isCast);
  if (!rounding || nodes.length > MOST_NODES || !nodes.every(isKnown)) return undefined;
  const writer = new LoopWriter(loop, arithmetic.format, rounding);
  if (writer.nearest.overflows > 0) return undefined;
  const lanes = rounding.inSingles ? 4 : 2;
  const code = joined(writer.prelude, repeated(writer.body, [...walks.keys()], 8 * lanes, MOST_WALKS));
  const largest = largestFinite(arithmetic.format);
  return {
    room: writer.words.length / 2,
    bind(memory, roomStart) {
      new Int32Array(memory.buffer, 8 * roomStart).set(writer.words);
      const peaks = new (rounding.inSingles ? Float32Array : Float64Array)(
        memory.buffer,
        8 * roomStart,
        lanes,
      );
      const run = functionOn(memory, MOST_WALKS + 3, writer.vectors, code);
      const [a, b, c, d] = Array.from({ length: MOST_WALKS }, (_, walk) =>
        Int32Array.from(walks[walk] ?? walks[0], (start) => 8 * start),
      );
      return () => {
        for (let k = 0; k < a.length; k++) run(a[k], b[k], c[k], d[k], a[k] + 8 * length, 8 * roomStart, 0);
        if (Math.max(peaks[0], peaks[1], peaks[lanes - 2], peaks[lanes - 1]) <= largest) return;
        arithmetic.overflows++;
        peaks.fill(0);
      };
    },
  };
}

/** The results that an overflow cannot pass by. */
function watchedIn(loop: Loop, { reachesInfinity }: SimdRounding): Set<Scalar> {
  const values = loop.outputs.map(({ value }) => value);
  if (reachesInfinity && isPolynomial(loop)) return new Set(values);
  const watched = new Set<Scalar>();
  // Of the products of one value with constants, that with the largest overflows first.
  const largest = new Map<Scalar, { size: number; node: Scalar }>();
  for (const node of nodesOf(values)) {
    if (node.kind !== "apply" || EXACT_OPERATORS.has(node.operator)) continue;
    const [factor, other] = node.operands;
    if (node.operator !== "multiply" || factor.kind !== "constant" || loop.isCast) watched.add(node);
    else if (Math.abs(factor.value) > (largest.get(other)?.size ?? 1))
      largest.set(other, { size: Math.abs(factor.value), node });
  }
  for (const { node } of largest.values()) watched.add(node);
  return watched;
}

/** A product with a small power of two, or a quotient by 1, is exact unless it overflows. */
function onlyScalesUp({ operator, operands }: Extract<Scalar, { kind: "apply" }>): boolean {
  if (operator === "divide") return isConstant(operands[1], 1);
  const isScale = (node: Scalar): boolean => node.kind === "constant" && SCALES.has(Math.abs(node.value));
  return operator === "multiply" && operands.some(isScale);
}

/** The parameters are the walks, the end of the first, the constants and the start of the memory. */
class LoopWriter implements RoundingTools {
  /** Runs once, before the turns of `body`. */
  readonly prelude: Code;
  readonly body: Code = [];
  /** The constants. The first is none: it takes the largest size of any watched result. */
  readonly words = [0, 0, 0, 0];
  readonly nearest: Arithmetic;
  vectors = 0;
  private readonly locals = new Map<Scalar | string, number>();
  private readonly room = MOST_WALKS + 1;
  private readonly operations: typeof DOUBLES;

  constructor(
    private readonly loop: Loop,
    format: Format,
    private readonly rounding: SimdRounding,
  ) {
    this.nearest = new Arithmetic(format);
    const { abs, larger } = (this.operations = rounding.inSingles ? SINGLES : DOUBLES);
    const watched = this.nearest.native ? new Set() : watchedIn(loop, rounding);
    // The peak stays in a register: reading it back would make each turn wait for the last one's store.
    const peak = this.fresh();
    this.prelude = joined(get(this.room), load(0), set(peak));
    const together = watched.size > 0 ? OUTPUTS_TOGETHER : 1;
    for (let first = 0; first < loop.outputs.length; first += together) {
      const group = loop.outputs.slice(first, first + together);
      const sizes = group.flatMap(({ value }) => {
        const fresh = nodesOf([value], this.locals).filter((node) => node.kind !== "constant");
        for (const node of fresh) this.compute(node);
        const own = fresh.filter((node) => watched.has(node)).map((node) => this.operand(node).concat(abs));
        return own.length > 0 ? [own.reduce((a, b) => a.concat(b, larger))] : [];
      });
      // This store makes the compiler interleave the group's chains, and not hold results until the loop's end.
      if (sizes.length > 0)
        this.emit(get(this.room), get(peak), ...sizes.flatMap((size) => [size, larger]), tee(peak), store(0));
      for (const { value, site } of group) this.store(site, this.operand(value));
    }
  }

  number(value: number): Code {
    return this.shared(`number ${value}`, () => this.wordsOf(value));
  }

  word(bits: number): Code {
    return this.shared(`word ${bits}`, () => [bits, bits, bits, bits]);
  }

  keep(): [Code, Code] {
    const local = this.fresh();
    return [tee(local), get(local)];
  }

  private compute(node: Scalar): void {
    const local = this.fresh();
    this.locals.set(node, local);
    if (node.kind !== "apply") return this.emit(this.loaded(this.loop.inputs.get(node) as Site), set(local));
    const [operator, operands] = isSquare(node)
      ? (["multiply", [node.operands[0], node.operands[0]]] as const)
      : [node.operator, node.operands];
    this.emit(
      ...operands.map((operand) => this.operand(operand)),
      this.operations[operator as "add"],
      set(local),
    );
    const { round } = this.rounding;
    if (round && !EXACT_OPERATORS.has(operator) && (this.loop.isCast || !onlyScalesUp(node)))
      this.emit(round(get(local), operator === "add" || operator === "subtract", this), set(local));
  }

  /** The memory holds fp64, whatever the lanes are. */
  private loaded({ walk, offset }: Site): Code {
    const pair = (bytes: number): Code => [...get(walk ?? this.room + 1), ...load(8 * offset + bytes)];
    if (!this.rounding.inSingles) return pair(0);
    return joined(pair(0), DEMOTE, pair(walk === undefined ? 0 : VECTOR_BYTES), DEMOTE, halves(0, 2));
  }

  private store({ walk = 0, offset }: Site, value: Code): void {
    if (!this.rounding.inSingles) return this.emit(get(walk), value, store(8 * offset));
    this.emit(get(walk), value, PROMOTE, store(8 * offset));
    this.emit(get(walk), value, value, halves(1, 1), PROMOTE, store(8 * offset + VECTOR_BYTES));
  }

  private operand(node: Scalar): Code {
    if (node.kind !== "constant") return get(this.locals.get(node) as number);
    return this.constant(this.wordsOf(this.nearest.roundNumber(node.value)));
  }

  private wordsOf(value: number): number[] {
    const lanes = this.rounding.inSingles ? new Float32Array(4) : new Float64Array(2);
    return [...new Int32Array(lanes.fill(value).buffer)];
  }

  private constant(words: number[]): Code {
    return [...get(this.room), ...load(4 * (this.words.push(...words) - words.length))];
  }

  /** A constant that is loaded once in each turn of the loop. */
  private shared(key: string, words: () => number[]): Code {
    if (!this.locals.has(key)) {
      this.locals.set(key, this.fresh());
      this.emit(this.constant(words()), set(this.locals.get(key) as number));
    }
    return get(this.locals.get(key) as number);
  }

  private fresh(): number {
    return this.room + 2 + this.vectors++;
  }

  private emit(...parts: Code[]): void {
    for (const part of parts) for (const byte of part) this.body.push(byte);
  }
}
