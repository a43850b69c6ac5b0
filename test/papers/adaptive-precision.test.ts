// Rappaport (2024), chapter 5. The figures are from an independent implementation of its Algorithms 8, 9 and 11.
import { describe, expect, test } from "vitest";
import { FP32, FP64 } from "../../server/engine/arithmetic/format";
import { matrixBytes } from "../../server/engine/solvers/stack/cost";
import { assembled } from "../support/stacks";

type Case = ReturnType<typeof assembled>;

function refine({ solve }: Case, tolerance: number, cycle: string, safeguard = false) {
  const result = solve(
    `refinement(stop = algebraic(${tolerance}), safeguard = ${safeguard}) / multigrid(${cycle})`,
  );
  return {
    ...result,
    cycles: result.iterations.multigrid,
    codes: result.diagnostics.map(({ code }) => code),
  };
}

function expectCycles({ cycles, codes }: ReturnType<typeof refine>, expected: number) {
  expect(codes).toEqual([]);
  expect(Math.abs(cycles - expected)).toBeLessThanOrEqual(1);
}

/** For each fp64 cycle: the error that enters it, the cycle's own lower bound on that, and the error that leaves. */
function cyclesOf({ solve }: Case, steps: number[]) {
  const after = (count: number) => solve(`refinement(stop = steps(${count})) / multigrid`);
  return steps.map((step) => {
    const { error: left, tables } = after(step);
    const levels = tables.find(({ title }) => title === "Multigrid levels")!.rows;
    const eta = Math.hypot(...levels.filter(([level]) => level !== "all").map((row) => row.at(-1) as number));
    return { error: after(step - 1).error, eta, left };
  });
}

test("the storage model gives 1.4737 for 10,000 rows of 9 entries", () => {
  expect(matrixBytes(1e4, 9e4, FP64) / matrixBytes(1e4, 9e4, FP32)).toBeCloseTo(1.4737, 4);
});

describe("the sine, example 5.2.2", () => {
  const sine = assembled(`let known = sin(2 * pi * x) * sin(2 * pi * y)
mesh rectangle(x = [-1, 1], y = [-1, 1], cells = 16, refine = 3)
pde u {
  -lap(u) = -lap(known)
  u = 0 on boundary
}`);

  test("takes 21 cycles in fp64 and in fp32", () => {
    expect(sine.load).toHaveLength(16129);
    expectCycles(refine(sine, 1e-12, "precision = fp64"), 21);
    expectCycles(refine(sine, 1e-12, "precision = fp32"), 21);
  });

  test("the safeguard runs 16 of 21 cycles in fp32, and never switches", () => {
    const guarded = refine(sine, 1e-12, "precision = fp32", true);
    expectCycles(guarded, 21);
    expect(guarded.error).toBeLessThan(1e-12);
    const [wide, narrow, both] = guarded.tables.find(({ title }) => title.startsWith("Storage"))!.rows;
    expect([wide[1], narrow[1]]).toEqual([5, 16]);
    expect(narrow[3]).toBeCloseTo(1.467, 2);
    expect(both[3]).toBeCloseTo(21 / (16 / 1.467 + 5), 2);
  });

  test("each cycle bounds the error from below, by Pythagoras", () => {
    const printed = [[8.8, 8.88], [1.15, 1.17], [0.201, 0.205]]; // prettier-ignore
    const [late, ...early] = cyclesOf(sine, [15, 1, 2, 3]);
    early.forEach(({ error, eta, left }, k) => {
      expect(Math.abs(eta / printed[k][0] - 1)).toBeLessThan(0.01);
      expect(Math.abs(error / printed[k][1] - 1)).toBeLessThan(0.01);
      expect(Math.abs((eta ** 2 + left ** 2) / error ** 2 - 1)).toBeLessThan(1e-10);
    });
    expect(late.error / late.eta).toBeGreaterThanOrEqual(1);
    expect(late.error / late.eta).toBeLessThan(1.05);
  });
});

describe("the skyscraper, example 5.2.1", () => {
  /** The coefficient is taken at each cell's centroid. */
  const skyscraper = (cells: number, refine: number, contrast = 1e7) =>
    assembled(`let n = ${cells * 2 ** refine}
let centre(s, t) = (floor(n * s) + if(mod(n * s, 1) > mod(n * t, 1), 2 / 3, 1 / 3)) / n
let tall(s, t) = if(mod(floor(9 * s), 2) < 0.5 and mod(floor(9 * t), 2) < 0.5, ${contrast} * floor(9 * s + 1), 1)
mesh rectangle(cells = ${cells}, refine = ${refine})
pde u {
  -div(tall(centre(x, y), centre(y, x)) * grad(u)) = 1
  u = sqrt(x) on boundary
}`);

  /** Which step fails depends on the order of the operations, so only the outcome is compared. */
  function expectRescue(problem: Case, fp64Cycles: number) {
    const plain = problem.solve(`refinement(stop = steps(${2 * fp64Cycles})) / multigrid(precision = fp32)`);
    expect(plain.error).toBeGreaterThan(1e-6);
    const guarded = refine(problem, 1e-6, "precision = fp32", true);
    expect(guarded.failed).toBe(false);
    expect(guarded.cycles).toBeLessThanOrEqual(2 * fp64Cycles);
  }

  const aligned = skyscraper(9, 3);

  test("takes 20 cycles in fp64, or in fp32 with an fp64 coarse solve", () => {
    expect(aligned.load).toHaveLength(5041);
    expect(aligned.size / 7.8e4).toBeCloseTo(1, 1);
    expectCycles(refine(aligned, 1e-6, "precision = fp64"), 20);
    expectCycles(refine(aligned, 1e-6, "precision = fp32, coarse = fp64"), 20);
    for (const { error, eta } of cyclesOf(aligned, [1, 5, 12])) {
      expect(error / eta).toBeGreaterThanOrEqual(1);
      expect(error / eta).toBeLessThan(1.05);
    }
  });

  test("diverges in fp32, and the safeguard recovers", () => {
    expect(refine(aligned, 1e-6, "precision = fp32").codes).toEqual(["solver-divergence"]);
    expect(refine(aligned, 1e-6, "precision = fp32", true).codes).toEqual(["safeguard-switched"]);
    expectRescue(aligned, 20);
  });

  test("with a contrast of 1e6 takes 19 cycles in any case", () => {
    const mild = skyscraper(9, 3, 1e6);
    expectCycles(refine(mild, 1e-6, "precision = fp64"), 19);
    expectCycles(refine(mild, 1e-6, "precision = fp32"), 19);
    expectCycles(refine(mild, 1e-6, "precision = fp32", true), 19);
  });

  test("with a contrast of 1e8 needs the safeguard", () => {
    const steep = skyscraper(9, 3, 1e8);
    const wide = refine(steep, 1e-6, "precision = fp64");
    expect(wide.codes).toEqual([]);
    expectRescue(steep, wide.cycles);
  });

  test.each([
    [18, 17],
    [15, 41],
  ])(
    "on three levels from %i cells takes %i cycles in fp64, and needs the safeguard in fp32",
    (cells, cycles) => {
      const problem = skyscraper(cells, 2);
      // The count is that of the first eta below the tolerance. At a rate of 0.72 the stop rule rightly waits longer.
      const [early, late] = cyclesOf(problem, [cycles - 2, cycles + 1]);
      expect(early.eta).toBeGreaterThan(1e-6);
      expect(late.eta).toBeLessThanOrEqual(1e-6);
      expectRescue(problem, cycles);
    },
  );
});
