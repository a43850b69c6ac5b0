import { expect, test } from "vitest";
import { arithmetic } from "../../../server/engine/arithmetic/library";

test("takes a name or widths, and options", () => {
  expect(arithmetic("bf16", { rounding: "up" }).add(1, 1e-30)).toBe(1 + 2 ** -7);
  expect(arithmetic({ bits: 11, exponent: 5 }).mul(256, 256)).toBe(Infinity);
  expect(arithmetic({ bits: 11 }).mul(256, 256)).toBe(65536);
  expect([0.1, 1e-6].map(arithmetic("fp16", { subnormals: false }).round)).toEqual([0.0999755859375, 0]);
});

test("keeps what fp64 cannot hold, and takes it back as an operand", () => {
  const { add, sub, toNumber } = arithmetic("fp128");
  const sum = add(1, 2 ** -100);
  expect(sum).toEqual({ mantissa: 2n ** 100n + 1n, exponent: -100 });
  expect([sub(sum, 1), toNumber(sum)]).toEqual([2 ** -100, 1]);
});

test("counts overflows and underflows", () => {
  const fp16 = arithmetic("fp16");
  [1e5, 1e-6, 1e-9, 2 ** -20].forEach(fp16.round);
  expect([fp16.overflows, fp16.underflows]).toEqual([1, 2]);
});

test("repeats stochastic rounding for a seed", () => {
  const draws = (seed: number) =>
    Array(50)
      .fill(0.1)
      .map(arithmetic("e5m2", { rounding: "stochastic", seed }).round);
  expect(draws(3)).toEqual(draws(3));
  expect(draws(3)).not.toEqual(draws(4));
});

test.each<[unknown, unknown, RegExp]>([
  ["half", undefined, /one of fp128, .*not "half"/],
  [undefined, undefined, /The format must be/],
  [{ bits: 1 }, undefined, /bits must be an integer from 2/],
  [{ bits: 10, exponent: 2.5 }, undefined, /exponent must be an integer/],
  [{ bits: 10, exponents: 5 }, undefined, /bits, exponent, not "exponents"/],
  ["fp16", "up", /options must be an object/],
  ["fp16", { rounding: "even" }, /one of nearest, zero, up, down, stochastic/],
  ["fp16", { round: "up" }, /not "round"/],
  ["fp16", { saturate: 1 }, /true or false/],
  ["fp16", { seed: 0.5 }, /seed must be an integer/],
])("refuses %j with %j", (format, options, message) => {
  expect(() => arithmetic(format as never, options as never)).toThrow(message);
});

test("refuses an operand that is not a value", () => {
  expect(() => arithmetic("fp32").add(1, "2" as never)).toThrow(/operand must be a number.*not "2"/);
  expect(() => arithmetic("fp32").fma(1, 2, undefined as never)).toThrow(/not undefined/);
});
