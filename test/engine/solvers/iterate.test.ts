import { describe, expect, test } from "vitest";
import { FP64 } from "../../../server/engine/arithmetic/format";
import { toFloat64, type Reals } from "../../../server/engine/arithmetic/real";
import { accurateResidual } from "../../../server/engine/linalg/sparse";
import { norm } from "../../../server/engine/linalg/vectors";
import { Monitor } from "../../../server/engine/monitor";
import { iterate, type Steps } from "../../../server/engine/solvers/iteration/iterate";
import { LayerRun } from "../../../server/engine/solvers/layer";
import { referenceSolver } from "../../../server/engine/solvers/reference";
import type { Layer, StopRule } from "../../../server/model/problem";
import { energyDistance } from "../../support/layers";
import { laplacian, noise } from "../../support/matrices";

const matrix = laplacian([8, 8]);
const solve = referenceSolver(matrix, new Monitor());
const load = noise(64);
const exact = solve(load);
const size = energyDistance(matrix, new Float64Array(64), exact);

/** Runs a method that multiplies the error by `rate` at each step. */
function contracting(rule: StopRule, rate: number, { above = 0, gains = true, nested = false }) {
  const range = { start: { line: 0, character: 0 }, end: { line: 0, character: 1 } };
  const choice = { range, slot: { range, before: "", after: "" }, written: true };
  const precision = { ...choice, value: FP64, auto: false };
  const layer: Layer = {
    name: "method",
    precision,
    stop: { ...choice, value: rule },
    options: {},
    range,
    written: true,
  };
  const counts = { calls: 0, formed: 0 };
  const errorAbove = (x: Float64Array) => (
    counts.calls++,
    Math.hypot(above, energyDistance(matrix, x, exact))
  );
  const settings = { monitor: new Monitor(), seed: 0, errorAbove, ...(nested && { start: exact }) };
  const run = new LayerRun(layer, { kind: "matrix", matrix }, settings, 0);
  function* steps(unitLoad: Reals): Steps {
    const target = solve(toFloat64(unitLoad));
    const energy = energyDistance(matrix, new Float64Array(64), target) ** 2;
    for (let left = rate; ; left *= rate) {
      const x = target.map((value) => value * (1 - left));
      const residual = norm(accurateResidual(matrix, x, toFloat64(unitLoad)));
      const gain = energy * left ** 2 * (rate ** -2 - 1);
      yield gains
        ? { iterate: x, exponent: 0, residual, gain }
        : { iterate: () => (counts.formed++, x), exponent: 0, residual };
    }
  }
  const error = energyDistance(matrix, toFloat64(iterate(run, load, steps)), exact);
  return { ...counts, error, steps: run.iterations, diagnostics: run.diagnostics };
}

const BALANCED: StopRule = { kind: "balanced", value: 0.1 };

describe("a balanced stop", () => {
  test.each([
    [0.02, 1],
    [0.1, 2],
    [0.3, 2],
    [0.5, 3],
  ])("from a good start at rate %d takes %i steps and one estimate", (rate, steps) => {
    const found = contracting(BALANCED, rate, { above: 2.5 * size, nested: true });
    expect(found).toMatchObject({ steps, calls: 1 });
    expect(found.error).toBeLessThan(0.25 * size);
  });

  test("asks seldom, however far it has to go", () => {
    const { calls, error } = contracting(BALANCED, 0.3, { above: 1e-11 * size });
    expect(calls).toBeLessThanOrEqual(6);
    expect(error).toBeLessThan(1e-12 * size);
  });
});

describe("a method without gains", () => {
  test.each([0.05, 0.5, 0.97])("meets an algebraic stop at rate %d, and forms few iterates", (rate) => {
    const { error, steps, formed, diagnostics } = contracting({ kind: "algebraic", value: 1e-6 }, rate, {
      gains: false,
    });
    expect(diagnostics).toEqual([]);
    expect(error).toBeLessThan(1e-6);
    expect(error).toBeGreaterThan(1e-8);
    expect(formed).toBeLessThanOrEqual(Math.min(steps, 25));
  });

  test("is stopped when it diverges", () => {
    const { diagnostics } = contracting(BALANCED, -3, { gains: false });
    expect(diagnostics).toMatchObject([{ code: "solver-divergence" }]);
  });
});
