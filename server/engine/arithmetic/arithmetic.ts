import { bigProduct, bigQuotient, bigRoot, bigSum } from "./big-float";
import { isSafe, leadingPart, productError, SAFE_LEAST, SAFE_MOST, sumError } from "./error-free";
import { isNative, type Format } from "./format";
import { negate, powerOfTwo, toBigFloat, toNumber, type BigFloat, type Real, type Reals } from "./real";
import { GUARD_BITS, Rounder } from "./rounder";

/** Veltkamp's splitting needs two spare bits, and the test for a tie one more. */
const WIDEST_SPLIT = 50;

/**
 * Correctly rounded operations in any format, on any operands, in the format or not.
 *
 * Each operation takes the cheapest path that is exact: a splitting of the fp64 result (to nearest, in
 * the normal range, away from ties), else the fp64 result with its error, else BigInt.
 * Hot loops should test `fitsFp64` once and call the `...Number(s)` methods, which never box a value.
 */
export class Arithmetic extends Rounder {
  /** Whether the machine's own operators give the same results. */
  readonly native: boolean;
  // Declared only: a field that starts as undefined is boxed for ever, and these are read in hot loops.
  declare private readonly splitter: number;
  declare private readonly tieSplitter: number;
  declare private readonly leastSplit: number;
  declare private readonly mostSplit: number;

  constructor(format: Format, seed = 0, stream = "") {
    super(format, seed, stream);
    this.native = isNative(format);
    const splits = this.native || (format.rounding === "nearest" && format.bits <= WIDEST_SPLIT);
    this.splitter = this.native ? 1 : powerOfTwo(53 - format.bits) + 1;
    this.tieSplitter = powerOfTwo(52 - format.bits) + 1;
    this.leastSplit = splits ? Math.max(powerOfTwo(this.leastExponent), SAFE_LEAST) : Infinity;
    this.mostSplit = Math.min(toNumber(this.largest), SAFE_MOST);
  }

  zeros(length: number): Reals {
    return this.fitsFp64 ? new Float64Array(length) : new Array<Real>(length).fill(0);
  }

  round(x: Real): Real {
    return this.fitsFp64 && typeof x === "number" ? this.roundNumber(x) : this.roundReal(x);
  }

  add(a: Real, b: Real): Real {
    const plain = this.fitsFp64 && typeof a === "number" && typeof b === "number";
    return plain ? this.addNumbers(a, b) : this.addReals(a, b);
  }

  sub(a: Real, b: Real): Real {
    return this.add(a, negate(b));
  }

  mul(a: Real, b: Real): Real {
    const plain = this.fitsFp64 && typeof a === "number" && typeof b === "number";
    return plain ? this.mulNumbers(a, b) : this.mulReals(a, b);
  }

  div(a: Real, b: Real): Real {
    const plain = this.fitsFp64 && typeof a === "number" && typeof b === "number";
    return plain ? this.divNumbers(a, b) : this.divReals(a, b);
  }

  sqrt(x: Real): Real {
    return this.fitsFp64 && typeof x === "number" ? this.sqrtNumber(x) : this.sqrtReal(x);
  }

  /** a * b + c with one rounding. */
  fma(a: Real, b: Real, c: Real): Real {
    const plain = this.fitsFp64 && typeof a === "number" && typeof b === "number" && typeof c === "number";
    return plain ? this.fmaNumbers(a, b, c) : this.fmaReals(a, b, c);
  }

  // The same operations on plain numbers, for formats that fit fp64 only.

  roundNumber(x: number): number {
    if (this.splits(x)) return leadingPart(x, this.splitter);
    if (x === 0) return x;
    return isSafe(x) ? this.roundPair(x, 0) : +(this.roundReal(x) as number);
  }

  addNumbers(a: number, b: number): number {
    const sum = a + b;
    if (this.splits(sum) && (this.native || sumError(a, b, sum) === 0))
      return leadingPart(sum, this.splitter);
    return +this.addWithError(a, b);
  }

  subNumbers(a: number, b: number): number {
    return this.addNumbers(a, -b);
  }

  mulNumbers(a: number, b: number): number {
    const product = a * b;
    if (this.roundsOnce(product)) return leadingPart(product, this.splitter);
    return a === 0 || b === 0 ? product : +this.mulWithError(a, b);
  }

  divNumbers(a: number, b: number): number {
    const quotient = a / b;
    if (this.roundsOnce(quotient)) return leadingPart(quotient, this.splitter);
    if (!(isSafe(a) && isSafe(b) && isSafe(quotient))) return this.divReals(a, b) as number;
    const back = quotient * b;
    return this.roundPair(quotient, (a - back - productError(quotient, b, back)) / b);
  }

  sqrtNumber(x: number): number {
    const root = Math.sqrt(x);
    if (this.roundsOnce(root)) return leadingPart(root, this.splitter);
    if (!(x > 0 && isSafe(x))) return this.sqrtReal(x) as number;
    const back = root * root;
    return this.roundPair(root, (x - back - productError(root, root, back)) / (2 * root));
  }

  /** After Boldo and Muller (2011), a * b + c = high + low + last exactly. */
  fmaNumbers(a: number, b: number, c: number): number {
    const product = a * b;
    if (a === 0 || b === 0) return this.addNumbers(product, c);
    if (!(isSafe(a) && isSafe(b) && isSafe(product))) return this.fmaReals(a, b, c) as number;
    const lost = productError(a, b, product);
    if (lost === 0) return this.addNumbers(product, c);
    const sum = product + c;
    const carried = sumError(product, c, sum);
    const tail = carried + lost;
    const last = sumError(carried, lost, tail);
    const high = sum + tail;
    const low = sumError(sum, tail, high);
    const mayNotBeNearest = last !== 0 && high + 1.001 * low !== high;
    if (mayNotBeNearest || !isSafe(high)) return this.fmaReals(a, b, c) as number;
    return this.roundPair(high, low + last);
  }

  private splits(x: number): boolean {
    const size = Math.abs(x);
    return size >= this.leastSplit && size <= this.mostSplit;
  }

  /** Rounding an fp64 result again can go wrong only if it is a tie, which has exactly one bit too many. */
  private roundsOnce(x: number): boolean {
    // The least normal value may have been rounded up to, which is an underflow.
    if (!this.splits(x) || Math.abs(x) === this.leastSplit) return false;
    return this.native || leadingPart(x, this.tieSplitter) !== x || leadingPart(x, this.splitter) === x;
  }

  private addWithError(a: number, b: number): number {
    const sum = a + b;
    if (sum === 0) return this.zeroSum(a, b);
    if (this.roundsOnce(sum)) return leadingPart(sum, this.splitter);
    return isSafe(sum) ? this.roundPair(sum, sumError(a, b, sum)) : (this.addReals(a, b) as number);
  }

  private mulWithError(a: number, b: number): number {
    const product = a * b;
    if (!(isSafe(a) && isSafe(b) && isSafe(product))) return this.mulReals(a, b) as number;
    return this.roundPair(product, productError(a, b, product));
  }

  /** IEEE 754, 6.3: terms of opposite sign cancel to +0, or to -0 when rounding down. */
  private zeroSum(a: number, b: number): number {
    return this.format.rounding === "down" ? -(-a - b) : a + b;
  }

  private roundReal(x: Real): Real {
    return isSpecial(x) ? this.roundSpecial(proxy(x)) : this.roundBig(toBigFloat(x));
  }

  private addReals(a: Real, b: Real): Real {
    if (a === 0 && b === 0) return this.zeroSum(a, b);
    if (a === 0 || b === 0) return this.roundReal(a === 0 ? b : a);
    if (isSpecial(a) || isSpecial(b)) return this.roundSpecial(proxy(a) + proxy(b));
    const sum = bigSum(toBigFloat(a), toBigFloat(b), this.format.bits + GUARD_BITS);
    return sum.mantissa === 0n ? this.zeroSum(1, -1) : this.roundBig(sum);
  }

  private mulReals(a: Real, b: Real): Real {
    return this.roundReal(exactProduct(a, b));
  }

  private divReals(a: Real, b: Real): Real {
    if (isSpecial(a) || isSpecial(b)) return this.roundSpecial(proxy(a) / proxy(b));
    return this.roundBig(bigQuotient(toBigFloat(a), toBigFloat(b), this.format.bits + GUARD_BITS));
  }

  private sqrtReal(x: Real): Real {
    if (isSpecial(x) || proxy(x) < 0) return this.roundSpecial(Math.sqrt(proxy(x)));
    return this.roundBig(bigRoot(toBigFloat(x), this.format.bits + GUARD_BITS));
  }

  private fmaReals(a: Real, b: Real, c: Real): Real {
    return this.addReals(exactProduct(a, b), c);
  }
}

function exactProduct(a: Real, b: Real): number | BigFloat {
  return isSpecial(a) || isSpecial(b) ? proxy(a) * proxy(b) : bigProduct(toBigFloat(a), toBigFloat(b));
}

/** Whether x is a zero, an infinity or NaN. */
function isSpecial(x: Real): boolean {
  return typeof x === "number" && (x === 0 || !Number.isFinite(x));
}

/** A number of the same class and sign: beside a special value, nothing else about an operand matters. */
function proxy(x: Real): number {
  if (typeof x === "number") return x;
  return x.mantissa < 0n ? -1 : 1;
}
