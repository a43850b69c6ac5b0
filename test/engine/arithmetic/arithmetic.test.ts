import { readFileSync } from "node:fs";
import { f16round, getFloat16 } from "@petamoriken/float16";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Arithmetic } from "../../../server/engine/arithmetic/arithmetic";
import {
  customFormat,
  FP64,
  STANDARD_FORMAT_NAMES,
  standardFormat,
  type Format,
  type FormatOptions,
  type Rounding,
  type StandardFormatName,
} from "../../../server/engine/arithmetic/format";
import { negate, toNumber, toReal, type Real } from "../../../server/engine/arithmetic/real";
import { compare, product, quotient, ratioOf, rounded, sum, type Ratio } from "./oracle";

const OPERATIONS = ["round", "add", "sub", "mul", "div", "sqrt", "fma"] as const;
type Operation = (typeof OPERATIONS)[number];

const of = (name: StandardFormatName, options: Partial<FormatOptions> = {}) =>
  new Arithmetic(standardFormat(name, options));

test("reproduces every row computed by MPFR", () => {
  const rows = readFileSync("test/fixtures/rounding/operations.csv", "utf8").trim().split(/\r?\n/).slice(1);
  const wrong = rows.filter((row) => {
    const [name, rounding, operation, ...values] = row.split(",");
    const [a, b, c, result] = values.map(Number);
    const arithmetic = of(name as StandardFormatName, { rounding: rounding as Rounding });
    return !Object.is(arithmetic[operation as Operation](a, b, c), result);
  });
  expect(rows).toHaveLength(7200);
  expect(wrong).toEqual([]);
});

test("fp16 agrees with @petamoriken/float16 on every value, every tie and their neighbours", () => {
  const fp16 = of("fp16");
  const view = new DataView(new ArrayBuffer(8));
  const decode = (code: number) => (view.setUint16(0, code), code === 0x7c00 ? 65536 : getFloat16(view, 0));
  const neighbour = (x: number, by: bigint) => {
    view.setFloat64(0, x);
    view.setBigInt64(0, view.getBigInt64(0) + by);
    return view.getFloat64(0);
  };
  const wrong: number[] = [];
  for (let code = 0; code < 0x7c00; code++) {
    for (const centre of [decode(code + 1), (decode(code) + decode(code + 1)) / 2]) {
      const near = [neighbour(centre, -1n), centre, neighbour(centre, 1n)];
      wrong.push(...near.flatMap((x) => [x, -x]).filter((x) => !Object.is(fp16.round(x), f16round(x))));
    }
  }
  expect(wrong).toEqual([]);
});

describe("against exact rationals", () => {
  const options = fc.record({
    rounding: fc.constantFrom<Rounding>("nearest", "nearest", "zero", "up", "down"),
    subnormals: fc.boolean(),
    saturate: fc.constantFrom(false, false, true),
  });
  const widths = fc.oneof(
    fc.integer({ min: 2, max: 130 }),
    fc.integer({ min: 48, max: 55 }),
    fc.integer({ min: 2, max: 12 }),
  );
  const exponentWidths = fc.constantFrom(undefined, 2, 5, 8, 11, 11, 12);
  const formats = fc.oneof(
    fc.tuple(fc.constantFrom(...STANDARD_FORMAT_NAMES), options).map((given) => standardFormat(...given)),
    fc.tuple(widths, exponentWidths, options).map((given) => customFormat(...given)),
  );

  /** Few bits, at the places where ties and double rounding arise, and near the ends of each range. */
  function operands({ bits, exponentBits = 11 }: Format): fc.Arbitrary<Real> {
    const edge = 2 ** (exponentBits - 1);
    const near = (...centres: number[]) =>
      fc.tuple(fc.constantFrom(...centres), fc.integer({ min: -2, max: 2 })).map(([a, b]) => a + b);
    const places = fc.array(fc.tuple(near(3, bits, bits, 26, 51), fc.constantFrom(-1n, 1n)), {
      maxLength: 3,
    });
    const sparse = places.map((terms) =>
      terms.reduce((m, [at, sign]) => m + (sign << BigInt(199 - at)), 1n << 200n),
    );
    const dense = fc
      .tuple(fc.bigInt(0n, (1n << 200n) - 1n), fc.constantFrom(bits, 53, 120))
      .map(([tail, width]) => {
        const cut = BigInt(201 - width);
        return (((1n << 200n) + tail) >> cut) << cut;
      });
    const exponents = fc.oneof(
      near(0),
      near(0, -bits, -53, -110),
      near(edge, -edge, -edge - bits + 2, 900, -900, 1021, -1070, -530),
    );
    return fc
      .tuple(fc.oneof(sparse, dense), exponents, fc.boolean(), fc.constantFrom(true, true, true, false))
      .map(([mantissa, exponent, negative, plain]) => {
        const value = toReal(negative ? -mantissa : mantissa, exponent - 200);
        const number = toNumber(value);
        return plain && number !== 0 && Number.isFinite(number) ? number : value;
      })
      .filter((value) => value !== 0);
  }

  function exactly(operation: Operation, [a, b, c]: Ratio[]): Ratio {
    if (operation === "add" || operation === "sub") return sum(a, operation === "add" ? b : [-b[0], b[1]]);
    if (operation === "mul" || operation === "fma")
      return sum(product(a, b), operation === "fma" ? c : [0n, 1n]);
    return operation === "div" ? quotient(a, b) : a;
  }

  const cases = formats.chain((format) =>
    fc.tuple(fc.constant(format), fc.array(operands(format), { minLength: 3, maxLength: 3 })),
  );

  test("every operation is correctly rounded and counted, in any width and mode", () => {
    const property = fc.property(cases, ([format, [a, b, c]]) => {
      for (const operation of OPERATIONS) {
        const first = operation === "sqrt" && ratioOf(a)[0] < 0n ? negate(a) : a;
        const exact = exactly(operation, [first, b, c].map(ratioOf));
        const arithmetic = new Arithmetic(format);
        const result = arithmetic[operation](first, b, c);
        if (exact[0] === 0n) {
          expect(result).toBe(format.rounding === "down" ? -0 : 0);
          continue;
        }
        const { size, negative, overflow, underflow } = rounded(format, exact, operation === "sqrt");
        const sign = negative ? -1 : 1;
        if (size === "infinite")
          expect(result, operation).toBe(format.name === "e4m3" ? NaN : sign * Infinity);
        else if (size[0] === 0n) expect(result, operation).toBe(sign * 0);
        else expect(compare(ratioOf(negative ? negate(result) : result), size), operation).toBe(0);
        expect([arithmetic.overflows, arithmetic.underflows], operation).toEqual([+overflow, +underflow]);
      }
    });
    fc.assert(property, { numRuns: 2500 });
  });

  test("stochastic rounding gives one of the two directed results", () => {
    const property = fc.property(cases, fc.nat(), ([format, [a, b, c]], seed) => {
      for (const operation of OPERATIONS) {
        const result = (rounding: Rounding) =>
          new Arithmetic({ ...format, rounding }, seed)[operation](a, b, c);
        expect([result("up"), result("down")]).toContainEqual(result("stochastic"));
      }
    });
    fc.assert(property, { numRuns: 400 });
  });
});

describe("special values", () => {
  const values = [0, -0, 1, -1, 4, Infinity, -Infinity, NaN];

  test.each(["fp128", "fp64", "fp16"] as const)("behave in %s as in the machine's arithmetic", (name) => {
    const arithmetic = of(name);
    for (const a of values) {
      expect([arithmetic.round(a), arithmetic.sqrt(a)]).toEqual([a, Math.sqrt(a)]);
      for (const b of values) {
        const results = (["add", "sub", "mul", "div"] as const).map((operation) =>
          arithmetic[operation](a, b),
        );
        expect(results).toEqual([a + b, a - b, a * b, a / b]);
        expect(values.map((c) => arithmetic.fma(a, b, c))).toEqual(values.map((c) => a * b + c));
      }
    }
    expect([arithmetic.overflows, arithmetic.underflows]).toEqual([0, 0]);
  });

  test.each(["fp128", "fp64", "bf16"] as const)("cancellation in %s gives -0 when rounding down", (name) => {
    const down = of(name, { rounding: "down" });
    expect([down.sub(1, 1), down.add(0, -0), down.fma(2, 3, -6), down.add(0, 0)]).toEqual([-0, -0, -0, 0]);
  });

  test("a fused product may lie beyond fp64's range", () => {
    const fp64 = new Arithmetic(FP64);
    expect(fp64.fma(1e308, 2, -1e308)).toBe(1e308);
    expect(fp64.fma(1e308, 10, -Infinity)).toBe(-Infinity);
    expect(fp64.fma(-1e-300, 1e-300, 0)).toBe(-0);
  });

  test("e4m3 ends at 448, and has NaN or saturation in place of infinity", () => {
    const inputs = [464, 465, -Infinity, 2 ** -9, 2 ** -10];
    expect(inputs.map((x) => of("e4m3").round(x))).toEqual([448, NaN, NaN, 2 ** -9, 0]);
    expect(inputs.map((x) => of("e4m3", { saturate: true }).round(x))).toEqual([448, 448, -448, 2 ** -9, 0]);
  });
});

describe("stochastic rounding", () => {
  const TRIALS = 20_000;
  const stochastic = { rounding: "stochastic" } as const;

  test.each<[string, Format, (arithmetic: Arithmetic) => Real, number]>([
    ["a bf16 value", standardFormat("bf16"), (a) => a.round(1 + 0.3 * 2 ** -7), 0.3],
    ["a subnormal", standardFormat("fp16"), (a) => a.round(0.1 * 2 ** -24), 0.1],
    ["a sum that fp64 rounds away", FP64, (a) => a.add(1, 2 ** -54), 0.25],
    ["a sum just under a power of two", FP64, (a) => a.add(1, -(2 ** -56)), 0.875],
    ["a sum that fp64 rounds to a tie", customFormat(52), (a) => a.add(1, 5 * 2 ** -54), 0.625],
    ["a quotient", FP64, (a) => a.div(1, 3), 1 / 3],
    ["an fp128 quotient", standardFormat("fp128"), (a) => a.div(1, 3), 1 / 3],
  ])("is unbiased for %s", (_, format, operation, probability) => {
    const lower = ratioOf(operation(new Arithmetic({ ...format, rounding: "down" })));
    const arithmetic = new Arithmetic({ ...format, ...stochastic }, 7);
    let ups = 0;
    for (let i = 0; i < TRIALS; i++) {
      if (i % 2 === 0) arithmetic.seek(i);
      ups += compare(ratioOf(operation(arithmetic)), lower);
    }
    const deviation = Math.sqrt((probability * (1 - probability)) / TRIALS);
    expect(Math.abs(ups / TRIALS - probability)).toBeLessThan(4 * deviation);
  });

  test("depends on the seed, the stream and the position, and on nothing that came before", () => {
    const draws = (arithmetic: Arithmetic, position: number) => {
      arithmetic.seek(position);
      return Array.from({ length: 64 }, () => arithmetic.round(1 + 2 ** -8) as number).join();
    };
    const fresh = (seed: number, stream: string) =>
      new Arithmetic(standardFormat("bf16", stochastic), seed, stream);
    const used = fresh(1, "a");
    const others = [
      draws(used, 6),
      draws(used, 5 + 2 ** 32),
      draws(fresh(2, "a"), 5),
      draws(fresh(1, "b"), 5),
    ];
    expect(draws(used, 5)).toBe(draws(fresh(1, "a"), 5));
    expect(new Set([draws(used, 5), ...others]).size).toBe(5);
  });
});

test("toNumber rounds to nearest, also into the subnormals and past the range", () => {
  const values = fc.tuple(
    fc.bigInt(1n, 1n << 70n),
    fc.constantFrom(-1150, -1120, -1080, -1075, 0, 953, 1000),
  );
  const property = fc.property(values, ([mantissa, exponent]) => {
    const { size } = rounded(FP64, ratioOf({ mantissa, exponent }));
    const result = -toNumber({ mantissa: -mantissa, exponent });
    if (size === "infinite") expect(result).toBe(Infinity);
    else expect(compare(ratioOf(result), size)).toBe(0);
  });
  fc.assert(property, { numRuns: 500 });
});

test("counts the underflow of a result that fp64 rounds up to the least normal value", () => {
  const arithmetic = new Arithmetic(standardFormat("fp16"));
  const least = 2 ** -14;
  expect(arithmetic.add(least, -(2 ** -100))).toBe(least);
  expect(arithmetic.mul(least * (1 + 2 ** -30), 1 - 2 ** -30)).toBe(least);
  expect(arithmetic.mul(least, 1)).toBe(least);
  expect(arithmetic.underflows).toBe(2);
});
