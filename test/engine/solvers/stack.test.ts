import { describe, expect, test } from "vitest";
import { toFloat64 } from "../../../server/engine/arithmetic/real";
import { diagonalOf, multiply } from "../../../server/engine/linalg/sparse";
import type { LinearOperator } from "../../../server/engine/linalg/system";
import { norm } from "../../../server/engine/linalg/vectors";
import { energyDistance, relativeError, solveWith, type LayerPlan } from "../../support/layers";
import { laplacian, scaled } from "../../support/matrices";
import { exact, load, square } from "../../support/square-system";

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
