import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Arithmetic } from "../../../server/engine/arithmetic/arithmetic";
import { standardFormat } from "../../../server/engine/arithmetic/format";
import { UNITS } from "../../../server/engine/arithmetic/units";
import { vcvtneps2bf16, vdpbf16ps } from "../../../server/engine/arithmetic/units/avx512-bits";
import { unitProduct } from "../../../server/engine/arithmetic/units/emulate";
import { tileUnit } from "../../../server/engine/arithmetic/units/tile-unit";

function rowsOf(path: string) {
  const [header, ...lines] = readFileSync(path, "utf8").trim().split(/\r?\n/);
  const names = header.split(",");
  return lines.map((line) =>
    Object.fromEntries(line.split(",").map((hex, i) => [names[i], parseInt(hex, 16)])),
  );
}

const valueOf = (bits: number) => new Float32Array(Uint32Array.of(bits).buffer)[0];
const repeated = (value: number, count: number) => new Array<number>(count).fill(value);

describe("AVX512-BF16 against recorded hardware results", () => {
  const folder = join(import.meta.dirname, "../../fixtures/avx512-bf16");

  it("reproduces VDPBF16PS, signs of zero and NaN payloads included", () => {
    const rows = rowsOf(join(folder, "vdpbf16ps.csv"));
    expect(rows).toHaveLength(3000);
    expect(rows.filter((r) => vdpbf16ps([r.a0, r.a1], [r.b0, r.b1], r.c) !== r.result)).toEqual([]);
  });

  it("reproduces VCVTNEPS2BF16", () => {
    const rows = rowsOf(join(folder, "vcvtneps2bf16.csv"));
    expect(rows).toHaveLength(3000);
    expect(rows.filter(({ x, result }) => vcvtneps2bf16(x) !== result)).toEqual([]);
  });
});

// Khattak and Mikaitis's measurements are not part of the project: docs/kernels.md says how to supply them.
const measurements =
  process.env.MPDE_TENSOR_CORE_DATA ?? join(import.meta.dirname, "../../../../shared/data/tensor-cores");

it.skipIf(!existsSync(measurements))("reproduces NVIDIA measurements (needs MPDE_TENSOR_CORE_DATA)", () => {
  let results = 0;
  for (const file of readdirSync(measurements).filter((name) => name.endsWith(".csv"))) {
    const [name, format] = file.split(/[-.]/);
    const wrong = rowsOf(join(measurements, file)).filter((row) => {
      const side = (letter: string) =>
        Object.keys(row)
          .filter((key) => key[0] === letter)
          .map((key) => valueOf(row[key]));
      const matches = (accumulator: string, bits: number) => {
        results++;
        return Object.is(
          tileUnit(name, format, { accumulator }).dot(side("a"), side("b"), valueOf(row.c)),
          valueOf(bits),
        );
      };
      return !matches("fp32", row.d) || ("d16" in row && !matches("fp16", row.d16));
    });
    expect(wrong, file).toEqual([]);
  }
  expect(results).toBeGreaterThanOrEqual(6800);
});

describe("probes that tell the units apart", () => {
  const sum = (name: string, terms: number[], c: number) =>
    tileUnit(name, "bf16").dot(terms, repeated(1, terms.length), c);
  const fourProducts = (name: string, exponent: number, c: number) =>
    tileUnit(name, "fp16").dot(repeated(2 ** -12, 4), repeated(2 ** (exponent + 12), 4), c);

  it("AVX512 adds the high pair first", () => {
    expect(sum("avx512", [2 ** -24, -1], 1)).toBe(2 ** -24);
    expect(sum("avx512", [-1, 2 ** -24], 1)).toBe(0);
  });

  it("AMX keeps an even and an odd sum, and adds c last", () => {
    expect(sum("amx", [1, ...repeated(2 ** -24, 31)], 0)).toBe(valueOf(0x3f800008));
    expect(sum("amx", repeated(2 ** -24, 32), 1)).toBe(1 + 2 ** -19);
    expect(sum("amx", [...repeated(0, 31), 2 ** -24, 2 ** -24], 1)).toBe(1);
  });

  it("AMX flushes subnormal bf16 inputs, but not fp16 ones", () => {
    expect(tileUnit("amx", "bf16").dot([2 ** -130], [2 ** 100])).toBe(0);
    expect(tileUnit("amx", "fp16").dot([2 ** -24], [2])).toBe(2 ** -23);
    expect(tileUnit("mi250", "fp16").dot([2 ** -24], [2])).toBe(0);
  });

  it("Arm rounds to odd, however little is lost", () => {
    expect(sum("arm", [2 ** -100], 1)).toBe(1 + 2 ** -23);
    expect(sum("arm", [-(2 ** -100)], 1)).toBe(1 - 2 ** -24);
    expect(sum("arm", [2 ** -100], -1 - 2 ** -23)).toBe(-1 - 2 ** -23);
    expect(sum("arm", [2 ** -22, 0], 1)).toBe(1 + 2 ** -22);
    expect(sum("arm", [-(2 ** -126)], 2 ** -126 * 1.5)).toBe(0);
  });

  it("NVIDIA's generations keep 0, 1 and 2 extra bits", () => {
    expect(["v100", "a100", "h100"].map((name) => fourProducts(name, -24, 1))).toEqual([
      1,
      1 + 2 ** -22,
      1 + 2 ** -22,
    ]);
    expect(["a100", "h100"].map((name) => fourProducts(name, -25, 1))).toEqual([1, 1 + 2 ** -23]);
  });

  it("the V100's sum is not monotone in c", () => {
    expect(fourProducts("v100", -24, 1 - 2 ** -24)).toBe(1 + 2 ** -23);
  });

  it("tf32 operands lose their low bits, and fp8 sums keep 14", () => {
    expect(tileUnit("a100", "tf32").dot([1 + 2 ** -10 - 2 ** -23], [1])).toBe(1);
    expect(tileUnit("h100", "e4m3").dot([0], [0], 1 + 2 ** -13 + 2 ** -14)).toBe(1 + 2 ** -13);
  });

  it("the fp64 mode is fused", () => {
    expect(tileUnit("a100", "fp64").dot([1 + 2 ** -30], [1 - 2 ** -30], -1)).toBe(-(2 ** -60));
  });

  it("the MI250 adds pairwise", () => {
    expect(sum("mi250", [1, 0, 2 ** -24, 2 ** -24], 0)).toBe(1 + 2 ** -23);
    expect(sum("mi250", [1, 2 ** -24, 2 ** -24, 0], 0)).toBe(1);
  });

  it("the MI300 rounds its addend down, whatever its sign", () => {
    expect(sum("mi300", [1, -1], 2 ** -30)).toBe(0);
    expect(sum("mi300", [1, -1], -(2 ** -30))).toBe(-(2 ** -24));
  });
});

const MODES = Object.entries(UNITS).flatMap(([name, { modes }]) =>
  modes.map((mode) => [name, mode.input, mode.accumulator, mode] as const),
);

describe.each(MODES)("%s, %s into %s", (name, input, accumulator) => {
  const unit = tileUnit(name, input, { accumulator });

  it("errs by no more than its error factor", () => {
    // Operands of at most 30 bits, on a grid coarse enough to keep every sum normal.
    const bits = Math.min(standardFormat(input).bits, 30);
    const exponents = accumulator === "fp16" ? { min: -1, max: 1 } : { min: -6, max: 6 };
    const magnitude = fc
      .tuple(fc.integer({ min: 2 ** (bits - 1), max: 2 ** bits - 1 }), fc.integer(exponents))
      .map(([significand, exponent]) => significand * 2 ** (exponent + 1 - bits));
    const scaled = (x: number) => BigInt(x * 2 ** 40);
    const terms = fc.array(fc.tuple(magnitude, magnitude, fc.boolean()), {
      minLength: 1,
      maxLength: 100,
      size: "max",
    });
    fc.assert(
      fc.property(terms, magnitude, fc.boolean(), (list, c, oneSign) => {
        const a = list.map(([x, , negative]) => (negative && !oneSign ? -x : x));
        const b = list.map(([, y]) => y);
        const exact = a.reduce((total, x, k) => total + scaled(x) * scaled(b[k]), scaled(c) << 40n);
        const error = Math.abs(Number(BigInt(unit.dot(a, b, c) * 2 ** 80) - exact)) * 2 ** -80;
        const size = a.reduce((total, x, k) => total + Math.abs(x * b[k]), c);
        expect(error).toBeLessThanOrEqual(unit.errorFactor(a.length) * size);
      }),
      { numRuns: 60 },
    );
  });

  it("passes on infinities and NaN", () => {
    expect(unit.dot([1, 2], [1, 2], -Infinity)).toBe(-Infinity);
    expect(unit.dot([NaN, 2], [0, 2], 1)).toBeNaN();
    if (input !== "e4m3") expect(unit.dot([Infinity, 1], [0, 1])).toBeNaN();
  });
});

describe.each(MODES.filter(([, input, accumulator]) => input === "bf16" || accumulator === "fp16"))(
  "the range of %s, %s into %s",
  (_, input, accumulator, mode) => {
    it("counts an overflow once, and an underflow", () => {
      const events = new Arithmetic(standardFormat(accumulator));
      const product = unitProduct(mode, events);
      const square = (x: number) => {
        product.begin(0);
        for (let run = 0; run < 2; run++)
          product.add(Float64Array.of(run ? 0 : x), 0, Float64Array.of(x), 0, 1);
        return product.total();
      };
      expect(square(input === "bf16" ? 2 ** 100 : 2 ** 10)).toBe(Infinity);
      expect(square(input === "bf16" ? 2 ** -77 : 2 ** -13)).toBe(0);
      expect([events.overflows, events.underflows]).toEqual([1, 1]);
    });
  },
);

it("explains a wrong call", () => {
  const { dot } = tileUnit("a100", "bf16");
  expect(() => tileUnit("constructor", "bf16")).toThrow(/no unit "constructor".*amx, avx512/);
  expect(() => tileUnit("v100", "bf16")).toThrow('v100 does not take "bf16". It takes fp16.');
  expect(() => tileUnit("a100", "bf16", { accumulator: "fp16" })).toThrow("accumulates bf16 in fp32");
  expect(() => dot([1, 2], [1])).toThrow("a has 2 entries and b has 1");
  expect(() => dot([1], ["1"] as never)).toThrow("b[0] must be a number");
  expect(() => dot(null as never, [1])).toThrow("a must be an array");
  expect(() => dot([1], [1], "0" as never)).toThrow("c must be a number");
  expect(() => vcvtneps2bf16(1.5)).toThrow("no 32-bit pattern");
});
