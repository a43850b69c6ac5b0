import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { FP32, standardFormat } from "../../../server/engine/arithmetic/format";
import { accurateResidual } from "../../../server/engine/linalg/sparse";
import { norm } from "../../../server/engine/linalg/vectors";
import { relativeError, solveWith, type LayerPlan } from "../../support/layers";
import { fromDense, laplacian, noise, scaled, type Matrix } from "../../support/matrices";
import { exact, load, square } from "../../support/square-system";

const [FP16, BF16] = [standardFormat("fp16"), standardFormat("bf16")];

describe("trouble", () => {
  const balanced: LayerPlan["stop"] = ["balanced", 0.1];
  const almostSingular = fromDense([
    [1, 0.9999],
    [0.9999, 1],
  ]);
  const indefinite = fromDense([
    [1, 2],
    [2, 1],
  ]);

  // Columns: the stack, its matrix, and the one diagnostic's code, severity, line, words and fix.
  test.each<[LayerPlan[], Matrix, string, string, number, RegExp, string?]>([
    [
      [{ name: "cg", format: FP32, stop: ["residual", 1e-12] }],
      square,
      "solver-stagnation",
      "error",
      0,
      /^cg in fp32 stagnated.*short of residual\(1e-12\)/,
      "fp64",
    ],
    [
      [{ name: "cg", format: BF16, stop: ["algebraic", 1e-9] }],
      square,
      "solver-stagnation",
      "error",
      0,
      /error of ~/,
      "fp32",
    ],
    [
      [{ name: "jacobi", format: FP16, stop: ["algebraic", 1e-9] }],
      square,
      "solver-stagnation",
      "error",
      0,
      /^jacobi in fp16/,
      "fp32",
    ],
    [
      [{ name: "jacobi", damping: 1.9, stop: balanced }],
      square,
      "solver-divergence",
      "error",
      0,
      /Lower `damping`/,
    ],
    [
      [{ name: "jacobi", damping: 1e-4, stop: ["residual", 1e-9] }],
      indefinite,
      "solver-step-limit",
      "error",
      0,
      /100000 steps/,
    ],
    [
      [{ name: "cg", stop: balanced }],
      indefinite,
      "solver-breakdown",
      "error",
      0,
      /assembled matrix is not positive/,
    ],
    [
      [{ name: "cg", format: BF16, stop: balanced }],
      almostSingular,
      "solver-breakdown",
      "error",
      0,
      /in this format/,
      "fp32",
    ],
    [
      [{ name: "direct", format: BF16 }],
      almostSingular,
      "singular-matrix",
      "error",
      0,
      /^direct in bf16/,
      "fp32",
    ],
    [
      [{ name: "direct", format: FP16 }],
      scaled(square, 1e5),
      "solver-overflow",
      "error",
      0,
      /while factoring/,
      "fp32",
    ],
    [
      [{ name: "cg", format: FP16, stop: balanced }],
      scaled(square, 1e5),
      "solver-overflow",
      "error",
      0,
      /in step 1/,
      "fp32",
    ],
    [
      [
        { name: "cg", stop: balanced },
        { name: "jacobi", format: FP16 },
      ],
      scaled(square, 1e5),
      "solver-overflow",
      "error",
      1,
      /diagonal/,
      "fp32",
    ],
    [
      [
        { name: "cg", stop: balanced },
        { name: "jacobi", format: FP16 },
      ],
      scaled(square, 1e-9),
      "solver-breakdown",
      "error",
      1,
      /underflows/,
      "fp32",
    ],
    [
      [{ name: "direct", format: { ...FP16, saturate: true } }],
      fromDense([
        [1e6, 0],
        [0, 1],
      ]),
      "solver-overflow",
      "warning",
      0,
      /overflowed once/,
      "fp32",
    ],
    [[{ name: "direct" }], scaled(square, Infinity), "solver-overflow", "error", 0, /assembly gave it/],
  ])("%# is named on its line", (plans, matrix, code, severity, line, words, fix) => {
    const { diagnostics, failed, x } = solveWith(
      plans,
      matrix,
      matrix.rows === 2 ? Float64Array.of(1, -1) : load,
    );
    expect(diagnostics).toMatchObject([{ code, severity, range: { start: { line } } }]);
    expect(diagnostics[0].message).toMatch(words);
    expect(diagnostics[0].fixes?.[0].edits[0].newText).toBe(fix);
    expect([failed, x.every(Number.isFinite)]).toEqual([severity === "error", true]);
  });

  test("a diverging iteration keeps its best iterate", () => {
    const { x } = solveWith([{ name: "jacobi", damping: 1.1, stop: balanced }], square, load);
    expect(relativeError(square, x, exact)).toBeLessThan(0.9);
  });

  test("any stack in any narrow format ends with a finite solution, and an error if it failed", () => {
    const formats = fc
      .tuple(
        fc.constantFrom("e4m3", "e5m2", "bf16", "fp16"),
        fc.constantFrom("nearest", "up", "zero", "stochastic"),
        fc.boolean(),
        fc.boolean(),
      )
      .map(([name, rounding, subnormals, saturate]) =>
        standardFormat(name, { rounding, subnormals, saturate }),
      );
    const names = fc.constantFrom(["direct"], ["jacobi"], ["cg"], ["cg", "jacobi"], ["cg", "direct"]);
    const property = fc.property(
      names,
      formats,
      formats,
      fc.integer({ min: -20, max: 20 }),
      (stack, outer, inner, exponent) => {
        const matrix = scaled(
          laplacian([5, 5], ([x]) => 1 + x),
          2 ** exponent,
        );
        const plans = stack.map((name, depth): LayerPlan =>
          depth === 0 && name !== "direct"
            ? { name, format: outer, stop: ["residual", 0.1] }
            : { name, format: inner },
        );
        const { x, failed, diagnostics, iterations } = solveWith(plans, matrix, noise(25));
        expect(x.every(Number.isFinite)).toBe(true);
        expect(iterations[stack[0]]).toBeLessThan(5000);
        expect(diagnostics.map(({ message }) => message).join()).not.toMatch(/NaN|Infinity/);
        if (!failed && plans[0].stop)
          expect(norm(accurateResidual(matrix, x, noise(25))) / norm(noise(25))).toBeLessThanOrEqual(0.1);
      },
    );
    fc.assert(property, { numRuns: 300 });
  });
});
