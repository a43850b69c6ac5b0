import { describe, expect, test } from "vitest";
import { customFormat, FP32, FP64 } from "../../../server/engine/arithmetic/format";
import { toFloat64 } from "../../../server/engine/arithmetic/real";
import { accurateResidual, multiply } from "../../../server/engine/linalg/sparse";
import { norm } from "../../../server/engine/linalg/vectors";
import { Monitor } from "../../../server/engine/monitor";
import { Stack } from "../../../server/engine/solvers/stack";
import { energyDistance, layerOn, solveWith } from "../../support/layers";
import { laplacian, noise, type Matrix } from "../../support/matrices";
import { assembled } from "../../support/stacks";

const plate = assembled(
  "mesh rectangle(cells = 3, refine = 2)\npde u {\n-div((1 + x) * grad(u)) = 1\nu = y on boundary\n}",
);
const { matrix, load, exact } = plate;

describe("an inner layer", () => {
  test("never asks the outer layer's probes, and gains about a digit a call", () => {
    const errorAbove = () => expect.unreachable();
    const { iterations } = plate.solve("refinement(stop = residual(1e-10)) / cg", { errorAbove });
    expect(iterations.refinement).toBeGreaterThan(2);
    expect(iterations.refinement).toBeLessThanOrEqual(10);
  });

  test("leaves the curves of its first call only", () => {
    const names = plate.solve("refinement(stop = residual(1e-10)) / cg").history.map(({ name }) => name);
    expect(names).toContain("cg residual in its first call");
    expect(new Set(names).size).toBe(names.length);
  });

  test("that always misses its stop says so once, and fails nothing", () => {
    const { diagnostics, failed } = plate.solve(
      "refinement(stop = residual(1e-12)) / cg(precision = fp16, stop = residual(1e-9))",
    );
    expect([failed, diagnostics.map(({ severity }) => severity)]).toEqual([false, ["info"]]);
    expect(diagnostics[0].message).toMatch(
      /^cg in fp16 stagnated.* in (\d+) of \1 calls, and refinement made up for it\.$/,
    );
  });
});

describe("a start", () => {
  const start = exact.map((value, i) => value + 1e-5 * Math.sin(i));

  test.each(["cg(stop = residual(1e-8))", "refinement(stop = residual(1e-8)) / multigrid"])(
    "saves steps of %s, whose stop stays relative to the load",
    (stack) => {
      const [cold, warm] = [plate.solve(stack), plate.solve(stack, { start })];
      const residual = norm(accurateResidual(matrix, warm.x, load)) / norm(load);
      expect([residual <= 1e-8, residual > 1e-10]).toEqual([true, true]);
      expect(Object.values(warm.iterations)[0]).toBeLessThan(0.7 * Object.values(cold.iterations)[0]);
    },
  );

  test("that meets the stop costs no step", () => {
    expect(plate.solve("cg(stop = residual(1e-8))", { start: exact })).toMatchObject({
      x: exact,
      iterations: { cg: 0 },
      failed: false,
    });
  });

  test("is left out of what the probes see, and is rounded with the layer", () => {
    const seen: number[] = [];
    const { x } = plate.solve("cg(precision = fp32)", {
      start,
      errorAbove: (correction) => (seen.push(norm(correction)), 1e-3),
    });
    expect(seen[0]).toBeLessThan(1e-3);
    expect(x.map(Math.fround)).toEqual(x);
  });
});

test("a prepared stack factors once, and solves for any load", () => {
  const settings = { monitor: new Monitor(), seed: 0, origin: plate.origin, errorAbove: () => 0 };
  const stack = new Stack(
    plate.layersOf("refinement(stop = residual(1e-13)) / direct(precision = fp32)"),
    plate.system,
    settings,
  );
  const wanted = noise(load.length);
  const [primal, dual] = [stack.solve(), stack.solve(multiply(matrix, wanted))];
  expect(plate.errorOf(toFloat64(primal.solution))).toBeLessThan(1e-11);
  expect(energyDistance(matrix, toFloat64(dual.solution), wanted)).toBeLessThan(1e-11);
  const [first, second] = [primal, dual].map(
    ({ cost, iterations }) => cost![1].operations / iterations.direct,
  );
  expect(second).toBeLessThan(0.7 * first);
});

describe("the cost", () => {
  const square = laplacian([10, 10]);
  const [n, entries] = [100, square.values.length];

  test("of a step of cg is one product, and a few passes over vectors", () => {
    const [ten, twenty] = [10, 20].map(
      (steps) => solveWith([{ name: "cg", stop: ["steps", steps] }], square, noise(n)).cost![0],
    );
    const passes = ((twenty.operations - ten.operations) / 10 - 2 * entries) / n;
    expect([ten.layer, ten.format, passes >= 10, passes <= 14]).toEqual(["cg", "fp64", true, true]);
  });

  test("of a dense factorization is n^3 / 3, also when the factors were known", () => {
    const size = 200;
    const dense: Matrix = {
      rows: size,
      columns: size,
      rowStart: Int32Array.from({ length: size + 1 }, (_, row) => row * size),
      columnIndex: Int32Array.from({ length: size * size }, (_, k) => k % size),
      values: Float64Array.from({ length: size * size }, (_, k) => (k % (size + 1) === 0 ? size : 0.5)),
    };
    const [first, again] = [1, 2].map(() => solveWith([{ name: "direct" }], dense, noise(size)).cost![0]);
    expect(first.operations / (size ** 3 / 3)).toBeCloseTo(1, 0.9);
    expect(again).toEqual(first);
  });

  test("counts the same work in every format, and bytes by its width", () => {
    const [wide, emulated, narrow] = [FP64, customFormat(53, 11), FP32].map(
      (format) => solveWith([{ name: "direct", format }], square, noise(n)).cost![0],
    );
    // Only the machine's own format needs no rounded copy of the matrix.
    expect(emulated.operations - entries).toBe(wide.operations);
    expect([narrow.operations, narrow.bytes]).toEqual([emulated.operations, emulated.bytes / 2]);
  });

  test("leaves out the measuring of a stop rule", () => {
    const system = { operator: { kind: "matrix" as const, matrix: square }, load: noise(n) };
    const run = (stop: ["residual" | "steps", number]) =>
      new Stack([layerOn({ name: "cg", stop }, 0)], system, {
        monitor: new Monitor(),
        seed: 0,
        errorAbove: () => 0,
      }).solve();
    const measured = run(["residual", 1e-9]);
    expect(run(["steps", measured.iterations.cg]).cost).toEqual(measured.cost);
  });
});
