import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Arithmetic } from "../../../server/engine/arithmetic/arithmetic";
import { customFormat, FP32, standardFormat, unitRoundoff } from "../../../server/engine/arithmetic/format";
import { relativeError, solveWith, type LayerPlan } from "../../support/layers";
import { laplacian, noise, scaled } from "../../support/matrices";
import { exact, exactly, load, square } from "../../support/square-system";

const [FP16, BF16, FP128] = (["fp16", "bf16", "fp128"] as const).map((name) => standardFormat(name));

describe("formats", () => {
  const stacks = (format = FP32): LayerPlan[][] => [
    [{ name: "direct", format }],
    [{ name: "cg", format, stop: ["balanced", 0.1] }],
    [
      { name: "cg", format, stop: ["balanced", 0.1] },
      { name: "jacobi", format },
    ],
  ];

  test.each([FP32, FP16, BF16, customFormat(40), standardFormat("fp16", { rounding: "stochastic" })])(
    "the error follows the roundoff of $name, quietly",
    (format) => {
      for (const plans of stacks(format)) {
        const { x, diagnostics } = solveWith(plans, square, load);
        const roundoffs = relativeError(square, x, exact) / unitRoundoff(format);
        expect(diagnostics).toEqual([]);
        expect(roundoffs).toBeGreaterThan(0.5);
        expect(roundoffs).toBeLessThan(60);
        const unbounded = new Arithmetic(customFormat(format.bits));
        expect(x.map((value) => unbounded.roundNumber(value))).toEqual(x);
      }
    },
  );

  test("fp128 reaches a residual that fp64 cannot", () => {
    const small = laplacian([5, 5]);
    const reaches = (plan: Partial<LayerPlan>) =>
      !solveWith([{ name: "cg", stop: ["residual", 1e-28], ...plan }], small, noise(25)).failed;
    expect([reaches({ format: FP128 }), reaches({})]).toEqual([true, false]);
  });

  test("the size of the load changes no significand", () => {
    const property = fc.property(fc.integer({ min: -600, max: 600 }), fc.nat(2), (exponent, stack) => {
      const solve = (factor: number) =>
        solveWith(
          stacks(FP16)[stack],
          square,
          load.map((value) => factor * value),
        ).x;
      expect(solve(2 ** exponent).map((value) => value / 2 ** exponent)).toEqual(solve(1));
    });
    fc.assert(property, { numRuns: 12 });
  });

  test.each([2 ** -12, 2 ** 11])("fp16 copes with a matrix scaled by %d", (factor) => {
    const matrix = scaled(square, factor);
    for (const plans of stacks(FP16)) {
      const { x, diagnostics } = solveWith(plans, matrix, load);
      expect(diagnostics).toEqual([]);
      expect(relativeError(matrix, x, exactly(matrix, load))).toBeLessThan(0.03);
    }
  });

  test("a solution far larger than the load does not overflow fp16", () => {
    const rod = laplacian([2000]);
    const { diagnostics, x } = solveWith(
      [{ name: "direct", format: customFormat(40, 5) }],
      rod,
      new Float64Array(2000).fill(1),
    );
    expect(diagnostics).toEqual([]);
    expect(x[999] / ((1000 * 1001) / 2)).toBeCloseTo(1, 4);
  });

  test("a bf16 factorization preconditions cg to fp64 accuracy in a few steps", () => {
    const { x, iterations } = solveWith(
      [
        { name: "cg", stop: ["residual", 1e-12] },
        { name: "direct", format: BF16 },
      ],
      square,
      load,
    );
    expect(relativeError(square, x, exact)).toBeLessThan(1e-12);
    expect(iterations.cg).toBeLessThan(12);
    expect(iterations.direct).toBe(iterations.cg);
  });

  test("stochastic rounding repeats for a seed", () => {
    const format = standardFormat("bf16", { rounding: "stochastic" });
    const solve = (seed: number) =>
      solveWith([{ name: "cg", format, stop: ["steps", 9] }], square, load, { seed }).x;
    expect(solve(1)).toEqual(solve(1));
    expect(solve(1)).not.toEqual(solve(2));
  });
});
