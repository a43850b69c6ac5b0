import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Arithmetic } from "../../../server/engine/arithmetic/arithmetic";
import { customFormat, FP32, standardFormat, unitRoundoff } from "../../../server/engine/arithmetic/format";
import { toFloat64 } from "../../../server/engine/arithmetic/real";
import { solveDefinite } from "../../../server/engine/linalg/dense";
import { IncompleteCholesky } from "../../../server/engine/linalg/incomplete-cholesky";
import { FP64_KERNELS } from "../../../server/engine/linalg/native-kernels";
import { accurateResidual, multiply } from "../../../server/engine/linalg/sparse";
import { innerProduct, norm } from "../../../server/engine/linalg/vectors";
import { Monitor } from "../../../server/engine/monitor";
import { referenceSolver } from "../../../server/engine/solvers/reference";
import { relativeError, solveWith, type LayerPlan } from "../../support/layers";
import { fromDense, laplacian, noise, scaled, type Matrix } from "../../support/matrices";
import { assembled } from "../../support/stacks";

const [FP16, BF16, FP128] = (["fp16", "bf16", "fp128"] as const).map((name) => standardFormat(name));
const residualOf = (matrix: Matrix, x: Float64Array, load: Float64Array) =>
  norm(accurateResidual(matrix, x, load)) / norm(load);

/** Central differences for a wind along the first axis. */
function windy(sides: number[], wind: number): Matrix {
  const matrix = laplacian(sides);
  for (let row = 0; row < matrix.rows; row++) {
    for (let k = matrix.rowStart[row]; k < matrix.rowStart[row + 1]; k++)
      if (Math.abs(matrix.columnIndex[k] - row) === 1)
        matrix.values[k] += wind * (matrix.columnIndex[k] - row);
  }
  return matrix;
}

describe("gmres", () => {
  const matrix = windy([12, 12], 0.4);
  const load = noise(144).map((value) => 2 + value);
  const exact = referenceSolver(matrix, new Monitor())(load);

  test("has the least residual in the Krylov space", () => {
    const images = [multiply(matrix, load)];
    for (let steps = 1; steps <= 4; steps++) {
      const gram = Float64Array.from(images.flatMap((a) => images.map((b) => innerProduct(a, b))));
      const weights = Float64Array.from(images, (image) => innerProduct(image, load));
      solveDefinite(gram, steps, weights);
      const least = load.map((value, i) =>
        images.reduce((rest, image, j) => rest - weights[j] * image[i], value),
      );
      const { x } = solveWith([{ name: "gmres", stop: ["steps", steps] }], matrix, load);
      expect(residualOf(matrix, x, load)).toBeCloseTo(norm(least) / norm(load), 9);
      images.push(multiply(matrix, images[steps - 1]));
    }
  });

  test("meets a residual stop with any restart and preconditioner", () => {
    const inner = fc.constantFrom<LayerPlan[]>(
      [],
      [{ name: "jacobi", format: BF16 }],
      [{ name: "ichol", format: FP16 }],
      [{ name: "direct", format: BF16 }],
      [{ name: "gmres", format: FP16, stop: ["steps", 3] }],
    );
    const property = fc.property(
      fc.integer({ min: 4, max: 40 }),
      inner,
      fc.integer({ min: 0, max: 10 }),
      (restart, plans, tenths) => {
        const system = windy([7, 7], tenths / 10);
        const { x, diagnostics } = solveWith(
          [{ name: "gmres", stop: ["residual", 1e-11], options: { restart } }, ...plans],
          system,
          noise(49),
        );
        expect(diagnostics).toEqual([]);
        expect(residualOf(system, x, noise(49))).toBeLessThanOrEqual(1e-11);
      },
    );
    fc.assert(property, { numRuns: 30 });
  });

  test.each([FP32, FP16, BF16, standardFormat("fp16", { rounding: "stochastic" })])(
    "its error follows the roundoff of $name, quietly",
    (format) => {
      for (const factor of [1, 2 ** -11, 2 ** 11]) {
        const { x, diagnostics } = solveWith(
          [{ name: "gmres", format, stop: ["balanced", 0.1] }],
          scaled(matrix, factor),
          load,
        );
        expect(diagnostics).toEqual([]);
        const roundoffs =
          relativeError(
            matrix,
            x.map((value) => value * factor),
            exact,
          ) / unitRoundoff(format);
        expect(roundoffs).toBeGreaterThan(0.5);
        expect(roundoffs).toBeLessThan(60);
        const unbounded = new Arithmetic(customFormat(format.bits));
        expect(x.map((value) => unbounded.roundNumber(value))).toEqual(x);
      }
    },
  );

  test("reaches in fp128 a residual that fp64 cannot", () => {
    const plan: LayerPlan = { name: "gmres", stop: ["residual", 1e-28] };
    expect(solveWith([{ ...plan, format: FP128 }], windy([4, 4], 0.5), noise(16)).failed).toBe(false);
    expect(solveWith([plan], windy([4, 4], 0.5), noise(16)).diagnostics).toMatchObject([
      { code: "solver-stagnation" },
    ]);
  });

  test("stalls on a rotation until it restarts late enough, and says so", () => {
    const rotation = fromDense([[0, 0, 1], [1, 0, 0], [0, 1, 0]]); // prettier-ignore
    const solve = (restart: number) =>
      solveWith(
        [{ name: "gmres", stop: ["residual", 1e-9], options: { restart } }],
        rotation,
        Float64Array.of(1, 0, 0),
      );
    expect(solve(2).diagnostics).toMatchObject([
      { code: "solver-stagnation", severity: "error", fixes: [{ edits: [{ newText: "8" }] }] },
    ]);
    expect([...solve(8).x]).toEqual([0, 0, 1]);
  });

  test("names a breakdown on a singular matrix", () => {
    const singular = fromDense([[1, -1], [-1, 1]]); // prettier-ignore
    const { diagnostics } = solveWith(
      [{ name: "gmres", stop: ["balanced", 0.1] }],
      singular,
      Float64Array.of(1, 1),
    );
    expect(diagnostics).toMatchObject([{ code: "solver-breakdown", severity: "error" }]);
  });
});

describe("ichol", () => {
  const factor = (matrix: Matrix, drop?: number) =>
    IncompleteCholesky.of(matrix, FP64_KERNELS, { drop, shift: 0, tick: () => {} })!;
  const square = laplacian([9, 9], ([x, y]) => 10 ** (3 * x * y));
  // Kershaw (1978): positive definite, and IC(0) meets a negative pivot.
  const kershaw = fromDense([[3, -2, 0, 2], [-2, 3, -2, 0], [0, -2, 3, -2], [2, 0, -2, 3]]); // prettier-ignore

  test("is exact if it drops nothing, or if there is no fill", () => {
    const rod = laplacian([81], ([x]) => 1 + x);
    expect(residualOf(square, toFloat64(factor(square, 0).solve(noise(81))), noise(81))).toBeLessThan(1e-13);
    expect(residualOf(rod, toFloat64(factor(rod).solve(noise(81))), noise(81))).toBeLessThan(1e-12);
  });

  test("a smaller drop keeps more entries, and saves steps", () => {
    const drops = [undefined, 0.01, 0.001];
    const entries = drops.map((drop) => factor(square, drop).entries);
    const steps = drops.map((drop) => {
      const plans: LayerPlan[] = [
        { name: "cg", stop: ["residual", 1e-12] },
        { name: "ichol", options: drop ? { drop } : {} },
      ];
      return solveWith(plans, square, noise(81)).iterations.cg;
    });
    expect(entries[0]).toBe((square.values.length + 81) / 2);
    expect([
      entries[0] < entries[1],
      entries[1] < entries[2],
      steps[0] > steps[1],
      steps[1] > steps[2],
    ]).not.toContain(false);
  });

  test("shifts the diagonal after a breakdown, and tells", () => {
    const { x, diagnostics } = solveWith(
      [{ name: "cg", stop: ["residual", 1e-12] }, { name: "ichol" }],
      kershaw,
      noise(4),
    );
    expect(diagnostics).toMatchObject([
      { code: "diagonal-shifted", severity: "info", range: { start: { line: 1 } } },
    ]);
    expect(residualOf(kershaw, x, noise(4))).toBeLessThan(1e-12);
  });

  test("in fp16 copes with entries far outside its range", () => {
    const plans: LayerPlan[] = [
      { name: "cg", stop: ["residual", 1e-10] },
      { name: "ichol", format: FP16 },
    ];
    const [plain, huge] = [square, scaled(square, 2 ** 40)].map((matrix) =>
      solveWith(plans, matrix, noise(81)),
    );
    expect([huge.diagnostics, huge.iterations]).toEqual([[], plain.iterations]);
  });

  test("refuses a negative diagonal", () => {
    const { diagnostics } = solveWith(
      [{ name: "gmres", stop: ["steps", 1] }, { name: "ichol" }],
      scaled(square, -1),
      noise(81),
    );
    expect(diagnostics).toMatchObject([
      { code: "solver-breakdown", severity: "error", range: { start: { line: 1 } } },
    ]);
  });
});

describe("laplace", () => {
  const steps = (cells: number, lines: string) => {
    const { solve, size } = assembled(`mesh rectangle(cells = ${cells})\npde u {\n${lines}\n}`);
    const { iterations, error } = solve("cg(stop = residual(1e-10)) / laplace");
    expect(error).toBeLessThan(1e-8 * size);
    return iterations.cg;
  };

  test("is exact for a constant coefficient", () => {
    expect(steps(8, "-div(7 * grad(u)) = x\nu = y on left")).toBe(1);
  });

  test.each([
    "-div((1 + 3 * x) * grad(u)) = 1\nu = 0 on boundary",
    "-lap(u) + u = x",
    "-lap(u) = x\ndot(grad(u), normal) + u = 0 on top",
  ])("needs no more steps for %j than a condition number of 4 does", (lines) =>
    expect(steps(32, lines)).toBeLessThanOrEqual(Math.log(2e10) / Math.log(3) + 1),
  );
});
