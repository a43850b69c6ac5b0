import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Arithmetic } from "../../../server/engine/arithmetic/arithmetic";
import { customFormat, FP32, standardFormat, unitRoundoff } from "../../../server/engine/arithmetic/format";
import { toFloat64 } from "../../../server/engine/arithmetic/real";
import { accurateResidual, diagonalOf, multiply } from "../../../server/engine/linalg/sparse";
import type { LinearOperator } from "../../../server/engine/linalg/system";
import { innerProduct, norm } from "../../../server/engine/linalg/vectors";
import { Monitor, TimeLimitReached } from "../../../server/engine/monitor";
import { referenceSolver } from "../../../server/engine/solvers/reference";
import { energyDistance, relativeError, solveWith, type LayerPlan } from "../../support/layers";
import { fromDense, laplacian, noise, scaled, sparseOf, type Matrix } from "../../support/matrices";

const [FP16, BF16, FP128] = (["fp16", "bf16", "fp128"] as const).map((name) => standardFormat(name));
const exactly = (matrix: Matrix, load: Float64Array) => referenceSolver(matrix, new Monitor())(load);

const square = laplacian([16, 16], ([x, y]) => 1 + x + y * y);
const load = noise(256).map((value) => 0.01 * (2 + value));
const exact = exactly(square, load);

describe("Papež (2016), chapter 2, tables 1 and 2", () => {
  const matrix = scaled(laplacian([19]), 20);
  const bump = (x: number) => Math.exp(-5 * (x - 0.5) ** 2) - Math.exp(-5 / 4);
  const quartic = (x: number) => (x - 2) * (x - 1) * x * (x + 1);

  function errors(u: (x: number) => number, steps: number) {
    const nodal = Float64Array.from({ length: 19 }, (_, i) => u((i + 1) / 20));
    const { x, iterations } = solveWith(
      [{ name: "cg", stop: ["steps", steps] }],
      matrix,
      multiply(matrix, nodal),
    );
    expect(iterations).toEqual({ cg: steps });
    return [energyDistance(matrix, x, nodal) ** 2, norm(x.map((value, i) => value - nodal[i])) ** 2];
  }

  test.each([
    [bump, 7, 6.3002e-2, 9.9299e-3],
    [bump, 8, 1.4505e-2, 9.5751e-4],
    [bump, 9, 1.2382e-3, 2.7011e-5],
    [quartic, 8, 2.6905e-3, 1.6856e-4],
    [quartic, 9, 2.5563e-4, 5.7123e-6],
  ])("%o after %i steps", (u, steps, ...printed) => {
    errors(u, steps).forEach((error, i) => expect(Math.abs(error / printed[i] - 1)).toBeLessThan(1e-4));
  });

  test.each([bump, quartic])("%o is solved in 10 steps", (u) => {
    expect(errors(u, 10)[0]).toBeLessThan(1e-25);
  });
});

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

describe("stop rules", () => {
  test.each(["cg", "jacobi"])(
    "%s meets a residual stop on the true residual, and no sooner than it must",
    (name) => {
      const { x, failed, history, iterations } = solveWith(
        [{ name, stop: ["residual", 1e-6] }],
        square,
        load,
      );
      const residual = norm(accurateResidual(square, x, load)) / norm(load);
      expect([failed, residual <= 1e-6, residual > 1e-7]).toEqual([false, true, true]);
      expect(history[0]).toMatchObject({
        name: `${name} residual`,
        stoppedBecause: "residual(1e-6) was met",
      });
      expect(history[0].x.at(-1)).toBe(iterations[name]);
    },
  );

  test("an algebraic stop holds for the true error, also where convergence has plateaus", () => {
    const settings = fc.tuple(
      fc.integer({ min: 1, max: 1e6 }),
      fc.nat(3),
      fc.integer({ min: 2, max: 9 }),
      fc.boolean(),
    );
    const property = fc.property(settings, ([seed, decades, digits, preconditioned]) => {
      const blocks = noise(25, seed);
      const matrix = laplacian(
        [20, 20],
        ([x, y]) => 10 ** (decades * Math.abs(blocks[Math.floor(5 * x) + 5 * Math.floor(5 * y)])),
      );
      const ones = new Float64Array(400).fill(1);
      const solution = exactly(matrix, ones);
      const tolerance = 10 ** -digits * Math.sqrt(innerProduct(ones, solution));
      const plans: LayerPlan[] = [{ name: "cg", stop: ["algebraic", tolerance] }, { name: "jacobi" }];
      const { x, failed } = solveWith(plans.slice(0, preconditioned ? 2 : 1), matrix, ones);
      expect(failed).toBe(false);
      expect(energyDistance(matrix, x, solution)).toBeLessThan(tolerance);
    });
    fc.assert(property, { numRuns: 60 });
  });

  test.each(["cg", "jacobi"])(
    "%s stops at a fraction of the error above it, which it seldom asks for",
    (name) => {
      let calls = 0;
      const errorAbove = (x: Float64Array) => (
        calls++,
        Math.hypot(1e-4, 0.1 * energyDistance(square, x, exact))
      );
      const error = energyDistance(
        square,
        solveWith([{ name, stop: ["balanced", 0.1] }], square, load, { errorAbove }).x,
        exact,
      );
      expect(error).toBeLessThan(1e-5);
      expect(error).toBeGreaterThan(1e-8);
      expect(calls).toBeLessThanOrEqual(4);
    },
  );

  test("the curve of estimates follows the true errors", () => {
    const { history } = solveWith([{ name: "cg", stop: ["steps", 40] }], square, load);
    const curve = history.find(({ name }) => name === "cg algebraic error");
    expect(curve?.x.length).toBeGreaterThan(15);
    curve?.x.forEach((steps, i) => {
      const error = energyDistance(
        square,
        solveWith([{ name: "cg", stop: ["steps", steps] }], square, load).x,
        exact,
      );
      expect(Math.abs(Math.log(curve.y[i] / error))).toBeLessThan(0.2);
    });
  });

  test("one Jacobi step is the damped load over the diagonal", () => {
    const { x } = solveWith(
      [{ name: "jacobi", stop: ["steps", 1], damping: 0.75 }],
      fromDense([
        [4, 1],
        [1, 2],
      ]),
      Float64Array.of(8, 2),
    );
    expect([...x]).toEqual([1.5, 0.75]);
  });

  test.each<LayerPlan>([
    { name: "direct" },
    { name: "cg", stop: ["residual", 1e-9] },
    { name: "jacobi", stop: ["algebraic", 1e-9] },
  ])("$name handles no unknowns, one unknown and a zero load", (plan) => {
    expect(solveWith([plan], sparseOf([]), new Float64Array(0))).toMatchObject({
      failed: false,
      diagnostics: [],
    });
    const single = solveWith([plan], fromDense([[4]]), Float64Array.of(2));
    expect([single.failed, Math.abs(single.x[0] - 0.5) < 1e-9]).toEqual([false, true]);
    expect(solveWith([plan], square, new Float64Array(256))).toMatchObject({
      failed: false,
      x: new Float64Array(256),
    });
  });

  test("the time limit ends an iteration", () => {
    const monitor = new Monitor(undefined, -1);
    expect(() => solveWith([{ name: "jacobi", stop: ["steps", 1e9] }], square, load, { monitor })).toThrow(
      TimeLimitReached,
    );
  });
});

describe("an action", () => {
  const action = (round: (value: number) => number): LinearOperator => ({
    kind: "action",
    diagonal: diagonalOf(square),
    apply: (x) => multiply(square, toFloat64(x).map(round)),
  });
  const plans: LayerPlan[] = [{ name: "cg", stop: ["residual", 1e-10] }, { name: "jacobi" }];

  test("gives the bits of its matrix", () => {
    expect(
      solveWith(
        plans,
        action((value) => value),
        load,
      ).x,
    ).toEqual(solveWith(plans, square, load).x);
  });

  test("that rounds its input limits the residual, and the roles are named", () => {
    const { diagnostics, x } = solveWith(plans, action(Math.fround), load);
    expect(diagnostics).toMatchObject([
      { code: "solver-stagnation", message: expect.stringMatching(/roles in `precision`/) as string },
    ]);
    expect(relativeError(square, x, exact)).toBeLessThan(1e-5);
  });
});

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
