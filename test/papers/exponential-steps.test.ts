// Balos, Roberts and Gardner (2023), sections II and IV: an advection-diffusion-reaction equation.
import { beforeAll, describe, expect, it } from "vitest";
import { largestSize, norm } from "../../server/engine/linalg/vectors";
import { distance, finalState, largestGap, marched, reaction } from "../support/exponential";

describe("on 21 by 21 nodes", () => {
  let reference: Float64Array;
  beforeAll(() => {
    reference = finalState(reaction("exponential(scheme = exprk4s6, steps = 400)"));
  });
  const error = (steps: number, format: string, more = "") =>
    distance(
      finalState(reaction(`exponential(steps = ${steps}${more})\nkrylov(precision = ${format})`)),
      reference,
    );
  const gap = (value: number, expected: number) => Math.abs(value / expected - 1);
  const REFORMULATED = ", reformulated = true";

  it("has the reference of an independent program", () => {
    expect(norm(reference)).toBeCloseTo(10.9300303838, 9);
    expect(largestSize(reference)).toBeCloseTo(0.946509556108, 11);
    expect(reference[220]).toBeCloseTo(0.496590452516, 11);
  });

  it.each([
    [10, 3.6e-3],
    [100, 3.381e-5],
    [1000, 3.358e-7],
    [10_000, 3.356e-9],
  ])("keeps order 2 with fp32 phi-functions if reformulated, at %i steps", (steps, expected) => {
    expect(gap(error(steps, "fp64"), expected)).toBeLessThan(0.01);
    expect(gap(error(steps, "fp32", REFORMULATED), expected)).toBeLessThan(0.1);
  });

  it("stalls near 1e-7 with fp32 phi-functions if not reformulated", () => {
    const stalled = error(10_000, "fp32");
    expect(stalled).toBeGreaterThan(3e-8);
    expect(stalled).toBeLessThan(1e-6);
  });

  it("gains over a factor of 10 in fp16, and loses some of it if dt is applied there", () => {
    const reformulated = error(1000, "fp16", REFORMULATED);
    expect(error(1000, "fp16")).toBeGreaterThan(10 * reformulated);
    expect(error(1000, "fp16", `${REFORMULATED}, dt_in = phi`)).toBeGreaterThan(3 * reformulated);
  });

  it.each([
    [4, 1.91e-5],
    [8, 8.58e-7],
    [16, 4.46e-8],
    [32, 2.55e-9],
  ])("has the errors of exprk4s6 at %i steps", (steps, expected) => {
    expect(gap(error(steps, "fp64", ", scheme = exprk4s6"), expected)).toBeLessThan(0.05);
  });
});

it("tracks fp64 with mixed products on 41 by 41 nodes, and stops converging with all in fp16", () => {
  const file = (steps: number, krylov: string) =>
    reaction(`exponential(scheme = exprk4s6, steps = ${steps})\nkrylov(${krylov})`, 40);
  const reference = finalState(file(128, ""));
  const [coarse, fine] = [4, 16].map((steps) => {
    const mixed = marched(file(steps, "middle = fp32, middle_from = 5, lowest = fp16, lowest_from = 12"));
    const { rows } = mixed.account().tables![0];
    expect(rows.map(([, , products]) => (products as number) > 0)).toEqual([true, true, true, true]);
    const [wide, half] = ["", "middle = fp16, middle_from = 1"].map((krylov) =>
      largestGap(finalState(file(steps, krylov)), reference),
    );
    expect(largestGap(mixed.values, reference)).toBeLessThan(1.5 * wide);
    return { wide, half };
  });
  expect(fine.wide).toBeLessThan(coarse.wide / 100);
  expect(fine.half).toBeGreaterThan(1000 * fine.wide);
});
