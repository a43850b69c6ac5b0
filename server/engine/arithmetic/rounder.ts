import { largestExponent, leastNormalExponent, type Format } from "./format";
import { RandomStream } from "./random";
import {
  exponentOf,
  leadingExponent,
  negate,
  powerOfTwo,
  toNumber,
  toReal,
  type BigFloat,
  type Real,
} from "./real";

/** Bits kept below the last place where a result is not exact; stochastic rounding reads them as a probability. */
export const GUARD_BITS = 64;

/** Whether every value of the format is an fp64 value. An unbounded exponent then has fp64's range. */
export function fitsFp64({ bits, exponentBits = 11 }: Format): boolean {
  return bits <= 53 && exponentBits <= 11;
}

/** Rounds exact values into one format, and counts those that leave its range. */
export class Rounder {
  overflows = 0;
  /** Results that were below the normal range and inexact. */
  underflows = 0;
  /** If true, every result is a number and arrays are Float64Arrays. */
  readonly fitsFp64: boolean;
  protected readonly leastExponent: number;
  private readonly mostExponent: number;
  /** Infinity if the exponent is unbounded and the format does not fit fp64. */
  protected readonly largest: Real;
  readonly random: RandomStream;

  constructor(
    readonly format: Format,
    seed: number,
    stream: string,
  ) {
    const { bits } = format;
    this.fitsFp64 = fitsFp64(format);
    this.leastExponent = Math.max(leastNormalExponent(format), this.fitsFp64 ? bits - 1075 : -Infinity);
    this.mostExponent = Math.min(largestExponent(format), this.fitsFp64 ? 1023 : Infinity);
    const lastMantissa = (1n << BigInt(bits)) - (format.name === "e4m3" ? 2n : 1n);
    this.largest =
      this.mostExponent === Infinity ? Infinity : toReal(lastMantissa, this.mostExponent - bits + 1);
    this.random = new RandomStream(seed, stream);
  }

  /**
   * Restarts stochastic rounding at the random sequence of a position, such as a cell's index.
   * Work that seeks first gives the same bits in any order and on any thread.
   */
  seek(position: number): void {
    this.random.seek(position);
  }

  /**
   * Rounds high + low in a format that fits fp64. `high` is the fp64 rounding of that value and is safe;
   * `low` may be approximate, but its sign, and whether it is zero, must be right.
   */
  protected roundPair(high: number, low: number): number {
    const negative = high < 0;
    const size = Math.abs(high);
    const excess = negative ? -low : low;
    let exponent = exponentOf(size);
    if (excess < 0 && size === powerOfTwo(exponent)) exponent--;
    const spacing = this.spacingExponent(exponent);
    const perSpacing = powerOfTwo(-spacing);
    const scaled = size * perSpacing;
    let steps = Math.floor(scaled);
    if (steps === scaled && excess < 0) steps--;
    const fraction = scaled - steps;
    const inexact = fraction !== 0 || excess !== 0;
    if (inexact) {
      const pastHalf = fraction === 0.5 ? excess : fraction - 0.5;
      const odd = pastHalf === 0 && steps % 2 === 1;
      if (this.roundsAway(negative, pastHalf, odd, fraction + excess * perSpacing)) steps++;
    }
    let result = steps * powerOfTwo(spacing);
    if (exponent < this.leastExponent) {
      if (this.flushes(result < powerOfTwo(this.leastExponent), inexact)) result = 0;
    } else if (result > (this.largest as number)) return this.overflow(negative) as number;
    return negative ? -result : result;
  }

  protected roundBig(value: BigFloat): Real {
    const negative = value.mantissa < 0n;
    const exponent = leadingExponent(value);
    const spacing = this.spacingExponent(exponent);
    const size = negative ? -value.mantissa : value.mantissa;
    let steps = size >> BigInt(spacing - value.exponent);
    // What is dropped, in units of 2^-GUARD_BITS spacings, with a sticky last bit.
    const cut = BigInt(spacing - GUARD_BITS - value.exponent);
    const guarded = size >> cut;
    const dropped = BigInt.asUintN(GUARD_BITS, guarded) | (cut > 0n && guarded << cut !== size ? 1n : 0n);
    if (dropped !== 0n) {
      const pastHalf = Number(dropped - (1n << BigInt(GUARD_BITS - 1)));
      const fraction = Number(dropped) * powerOfTwo(-GUARD_BITS);
      if (this.roundsAway(negative, pastHalf, (steps & 1n) === 1n, fraction)) steps++;
    }
    const result = { mantissa: steps, exponent: spacing };
    if (exponent < this.leastExponent) {
      const tiny = steps === 0n || leadingExponent(result) < this.leastExponent;
      if (this.flushes(tiny, dropped !== 0n) || steps === 0n) return negative ? -0 : 0;
    } else if (exponent >= this.mostExponent && this.isTooLarge(result)) return this.overflow(negative);
    return toReal(negative ? -steps : steps, spacing);
  }

  /** Zeros and NaN pass. An infinity passes unless the format saturates or has none (OCP 8-bit formats). */
  protected roundSpecial(x: number): Real {
    if (Math.abs(x) !== Infinity) return x;
    if (this.format.saturate) return this.signedLargest(x < 0);
    return this.format.name === "e4m3" ? NaN : x;
  }

  /** Without subnormals a value is rounded as if the exponent were unbounded, and then flushed, as on x86. */
  private spacingExponent(exponent: number): number {
    const { bits, subnormals } = this.format;
    return (subnormals && exponent < this.leastExponent ? this.leastExponent : exponent) - bits + 1;
  }

  /** The choice between the two neighbours of an inexact value that lies `fraction` of the way outwards. */
  private roundsAway(negative: boolean, pastHalf: number, odd: boolean, fraction: number): boolean {
    switch (this.format.rounding) {
      case "nearest":
        return pastHalf > 0 || (pastHalf === 0 && odd);
      case "stochastic":
        return this.random.chance(fraction);
      case "zero":
        return false;
      case "up":
        return !negative;
      case "down":
        return negative;
    }
  }

  /** Counts the underflow of a value below the normal range, and says whether it becomes zero. */
  private flushes(tinyOnceRounded: boolean, inexact: boolean): boolean {
    const { subnormals } = this.format;
    if (subnormals ? inexact : tinyOnceRounded) this.underflows++;
    return !subnormals && tinyOnceRounded;
  }

  private isTooLarge(size: BigFloat): boolean {
    if (this.format.name === "e4m3") return toNumber(size) > toNumber(this.largest);
    return leadingExponent(size) > this.mostExponent;
  }

  private overflow(negative: boolean): Real {
    this.overflows++;
    const { rounding } = this.format;
    const inwards = rounding === "zero" || rounding === (negative ? "up" : "down");
    return inwards ? this.signedLargest(negative) : this.roundSpecial(negative ? -Infinity : Infinity);
  }

  private signedLargest(negative: boolean): Real {
    return negative ? negate(this.largest) : this.largest;
  }
}
