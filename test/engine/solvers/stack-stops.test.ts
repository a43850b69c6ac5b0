import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { accurateResidual } from "../../../server/engine/linalg/sparse";
import { innerProduct, norm } from "../../../server/engine/linalg/vectors";
import { Monitor, TimeLimitReached } from "../../../server/engine/monitor";
import { energyDistance, solveWith, type LayerPlan } from "../../support/layers";
import { fromDense, laplacian, noise, sparseOf } from "../../support/matrices";
import { exact, exactly, load, square } from "../../support/square-system";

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
