import fc from "fast-check";
import { expect } from "vitest";
import { Arithmetic } from "../../../server/engine/arithmetic/arithmetic";
import {
  customFormat,
  type Format,
  type FormatOptions,
  largestExponent,
  leastNormalExponent,
  ROUNDING_MODES,
  standardFormat,
} from "../../../server/engine/arithmetic/format";
import type { Reals } from "../../../server/engine/arithmetic/real";
import { noise } from "../../support/matrices";

export const anyOptions: fc.Arbitrary<FormatOptions> = fc.record({
  rounding: fc.constantFrom(...ROUNDING_MODES),
  subnormals: fc.boolean(),
  saturate: fc.boolean(),
});

export function formats(
  mostBits: number,
  options: fc.Arbitrary<Partial<FormatOptions>>,
): fc.Arbitrary<Format> {
  const names = fc.constantFrom("fp16", "bf16", "fp32", "tf32", "e5m2", "e4m3");
  const bits = fc.integer({ min: 2, max: mostBits });
  const exponentBits = fc.option(fc.integer({ min: 2, max: 11 }), { nil: undefined });
  return fc.oneof(
    fc.tuple(names, options).map((args) => standardFormat(...args)),
    fc.tuple(bits, exponentBits, options).map((args) => customFormat(...args)),
  );
}

/** Where values lie in a format's range and how they look. Short ones make ties and cancellations. */
export const mixtures = fc.record({
  seed: fc.integer({ min: 1, max: 1e6 }),
  place: fc.constantFrom("middle", "middle", "middle", "root of least", "least", "largest"),
  spread: fc.constantFrom(0, 3, 12, 70),
  bits: fc.constantFrom(2, 5, 12, 25, 53),
  zeros: fc.constantFrom(0, 0.3, 0.95),
  special: fc.oneof(
    { weight: 12, arbitrary: fc.constant(0) },
    fc.constantFrom(NaN, Infinity, -Infinity, 5e-324),
  ),
});
export type Mixture = typeof mixtures extends fc.Arbitrary<infer Value> ? Value : never;

export function valuesNear(format: Format, mixture: Mixture, length: number): Float64Array {
  const { seed, place, spread, bits, zeros, special } = mixture;
  const least = Math.max(leastNormalExponent(format), -1022);
  const top = {
    middle: 0,
    "root of least": least >> 1,
    least: least + 2,
    largest: Math.min(largestExponent(format), 1022) + 1,
  }[place];
  const random = noise(4 * length, seed).map(Math.abs);
  const values = Float64Array.from({ length }, (_, k) => {
    const [high, low, depth, kind] = random.subarray(4 * k);
    const size =
      Math.round((high + low * 2 ** -27) * 2 ** bits) * 2 ** -bits * 2 ** (top - Math.round(depth * spread));
    return (Math.floor(kind * 1000) % 2 ? -1 : 1) * (kind < zeros ? 0 : size);
  });
  if (special !== 0 && length > 0) values[seed % length] = special;
  return values;
}

export function valuesOf(format: Format, mixture: Mixture, length: number): Float64Array {
  const arithmetic = new Arithmetic(format);
  return valuesNear(format, mixture, length).map((value) => arithmetic.roundNumber(value));
}

export interface Computed {
  values: Reals;
  arithmetic: Arithmetic;
}

/** Signs of zero included. */
export function expectSameBits(fast: Computed, scalar: Computed): void {
  const summary = ({ values, arithmetic: { overflows, underflows } }: Computed, at: number) => ({
    at,
    value: values[at],
    length: values.length,
    overflows,
    underflows,
  });
  const differs = scalar.values.findIndex((value, k) => !Object.is(value, fast.values[k]));
  expect(summary(fast, differs)).toEqual(summary(scalar, differs));
}
