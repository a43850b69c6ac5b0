import fc from "fast-check";
import { expect, it } from "vitest";
import { Arithmetic } from "../../../server/engine/arithmetic/arithmetic";
import {
  customFormat,
  type Format,
  FP32,
  FP64,
  standardFormat,
} from "../../../server/engine/arithmetic/format";
import { type UnitMode, UNITS } from "../../../server/engine/arithmetic/units";
import { scalarProduct } from "../../../server/engine/arithmetic/units/scalar";
import { unitSum } from "../../../server/engine/kernels/lanes";
import { lanesOf } from "../../../server/engine/kernels/plan";
import { PackedTable } from "../../../server/engine/simd/packed-table";
import { anyOptions, expectSameBits, formats, type Mixture, mixtures, valuesOf } from "./values";

const numRuns = 200;
const cases = fc.record({
  left: mixtures,
  right: mixtures,
  rows: fc.integer({ min: 1, max: 9 }),
  length: fc.integer({ min: 1, max: 70 }),
  runs: fc.integer({ min: 1, max: 3 }),
});
type Case = { left: Mixture; right: Mixture; rows: number; length: number; runs: number };

/** Returns whether SIMD took the work. If it did not, it must have changed nothing. */
function compare(input: Format, accumulator: Format, mode: UnitMode | undefined, given: Case): boolean {
  const { left, right, rows, length, runs } = given;
  const distinct = [0, 1].map((k) => valuesOf(input, { ...left, seed: left.seed + k }, rows * length));
  const tables = Array.from({ length: runs }, (_, run) => distinct[run % 2]);
  const operands = valuesOf(input, right, runs * length);
  const [fast, scalar] = [0, 1].map(() => ({
    values: new Float64Array(rows),
    arithmetic: new Arithmetic(accumulator),
  }));
  const packed = PackedTable.of(
    { arithmetic: fast.arithmetic, mode, lanes: mode ? lanesOf(mode) : 1 },
    tables,
    rows,
  );
  const took = packed?.multiply(operands, fast.values, 0, 1) ?? false;
  const product = mode ? unitSum(mode, scalar.arithmetic) : scalarProduct(scalar.arithmetic);
  for (let row = 0; took && row < rows; row++) {
    product.begin(0);
    tables.forEach((table, run) => product.add(table, row * length, operands, run * length, length));
    scalar.values[row] = product.total() as number;
  }
  expectSameBits(fast, scalar);
  return took;
}

function expectMostlyTaken<Value>(
  values: fc.Arbitrary<Value>,
  test: (value: Value) => boolean,
  share: number,
): void {
  let taken = 0;
  fc.assert(
    fc.property(values, (value) => void (taken += Number(test(value)))),
    { numRuns },
  );
  expect(taken).toBeGreaterThan(share * numRuns);
}

it.each(Object.entries(UNITS))("%s has the bits and the counts of its scalar model", (_, { modes }) => {
  const emulated = fc.constantFrom(...modes.filter(({ input }) => input !== "fp64"));
  expectMostlyTaken(
    fc.tuple(emulated, cases),
    ([mode, given]) => compare(standardFormat(mode.input), standardFormat(mode.accumulator), mode, given),
    0.5,
  );
});

it("so has a chain of fused multiply-adds in any fixed mode", () => {
  const fixed = anyOptions.filter(({ rounding }) => rounding !== "stochastic");
  expectMostlyTaken(
    fc.tuple(formats(51, fixed), cases),
    ([format, given]) => compare(format.bits > 24 ? FP32 : format, format, undefined, given),
    0.3,
  );
});

it("so has one that sums 16-bit products in fp32", () => {
  const inputs = fc.constantFrom(
    standardFormat("fp16"),
    standardFormat("bf16"),
    customFormat(12, 8),
    customFormat(13, 8),
  );
  expectMostlyTaken(
    fc.tuple(inputs, anyOptions, cases),
    ([input, { subnormals, saturate }, given]) =>
      compare(input, { ...FP32, subnormals, saturate }, undefined, given),
    0.5,
  );
});

it("so have the machine's own sums", () => {
  expectMostlyTaken(cases, (given) => compare(FP32, FP64, undefined, given), 0.5);
});
