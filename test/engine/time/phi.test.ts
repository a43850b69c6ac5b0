import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Arithmetic } from "../../../server/engine/arithmetic/arithmetic";
import { FP64, standardFormat, unitRoundoff } from "../../../server/engine/arithmetic/format";
import { type Real, toNumber } from "../../../server/engine/arithmetic/real";
import { norm } from "../../../server/engine/linalg/vectors";
import { largestGap, phiSums, scalarPhi } from "../../support/exponential";
import { fromDense, noise, sparseOf } from "../../support/matrices";

const diagonal = (values: number[]) => sparseOf(values.map((value, i) => new Map([[i, value]])));

const exactSum = (values: number[], terms: Float64Array[], time: number) =>
  Float64Array.from(values, (value, i) =>
    terms.reduce((sum, term, k) => sum + time ** k * scalarPhi(k, time * value) * term[i], 0),
  );

const spread = (count: number, radius: number) =>
  Array.from({ length: count }, (_, i) => (-radius * i) / count);

describe("phi-functions", () => {
  it("match their exact values at every time, for any scale, basis and window", () => {
    const cases = fc.record({
      values: fc.array(fc.double({ min: -300, max: 2, noNaN: true }), {
        minLength: 1,
        maxLength: 50,
        size: "max",
      }),
      order: fc.integer({ min: 0, max: 4 }),
      scale: fc.constantFrom(1e-200, 1, 1e200),
      basis: fc.integer({ min: 12, max: 40 }),
      orthogonalize: fc.constantFrom(undefined, 2, 5, 100),
      balance: fc.constantFrom("length" as const, "sum" as const),
    });
    fc.assert(
      fc.property(cases, ({ values, order, scale, ...options }) => {
        const terms = Array.from({ length: order + 1 }, (_, k) =>
          noise(values.length, 12345 + k).map((x) => scale * x),
        );
        const times = [0.3, 0.75, 1.25];
        const { sums } = phiSums(diagonal(values), terms, times, options);
        times.forEach((time, k) =>
          expect(largestGap(sums[k], exactSum(values, terms, time)) / scale).toBeLessThan(1e-10),
        );
      }),
      { numRuns: 60 },
    );
  });

  it("turn a vector by an exact angle, and follow a Jordan block", () => {
    const start = [Float64Array.of(0, 1)];
    const of = (dense: number[][]) => phiSums(fromDense(dense), start, [1]).sums[0];
    expect(
      largestGap(
        of([
          [0, 50],
          [-50, 0],
        ]),
        Float64Array.of(Math.sin(50), Math.cos(50)),
      ),
    ).toBeLessThan(1e-13);
    expect(
      largestGap(
        of([
          [-2, 7],
          [0, -2],
        ]),
        Float64Array.of(7 * Math.exp(-2), Math.exp(-2)),
      ),
    ).toBeLessThan(1e-14);
  });

  it("take a small, very stiff system in one substep", () => {
    const [values, terms] = [
      [-1e9, -1e4, -1],
      [new Float64Array(3), Float64Array.of(1, 1, 1)],
    ];
    const { sums, phi } = phiSums(diagonal(values), terms, [1]);
    expect(phi.counts.substeps).toBe(1);
    expect(largestGap(sums[0], exactSum(values, terms, 1))).toBeLessThan(1e9 * unitRoundoff(FP64));
  });

  it.each(["fp32", "fp16", "bf16"] as const)("are as accurate as %s, and no more", (name) => {
    const format = standardFormat(name);
    const [values, terms] = [spread(64, 4), [noise(64, 777), noise(64, 999)]];
    const [sum] = phiSums(diagonal(values), terms, [1], {}, format).sums;
    const error = largestGap(sum, exactSum(values, terms, 1)) / unitRoundoff(format);
    expect(error).toBeGreaterThan(0.1);
    expect(error).toBeLessThan(2 * norm(terms[0]));
  });

  it("reach the accuracy of fp128, through substeps too", () => {
    const fp128 = standardFormat("fp128");
    const wide = new Arithmetic({ ...fp128, bits: 200 });
    const values = spread(32, 1);
    const terms = [new Float64Array(32), new Float64Array(32).fill(1)];
    const { exact, phi } = phiSums(diagonal(values), terms, [1], { tolerance: 1e-30, basis: 14 }, fp128);
    expect(phi.counts.substeps).toBeGreaterThan(1);
    values.forEach((z, i) => {
      let series: Real = 1;
      for (let k = 45; k > 1; k--) series = wide.add(1, wide.div(wide.mul(z, series), k));
      expect(Math.abs(toNumber(wide.sub(exact[0][i], series)))).toBeLessThan(1e-29);
    });
  });

  it("switch formats at the given products of each basis", () => {
    const tiers = [
      { name: "middle", format: standardFormat("fp32"), from: 4 },
      { name: "lowest", format: standardFormat("fp16"), from: 9 },
    ] as const;
    const { phi } = phiSums(diagonal(spread(100, 60)), [noise(100, 777)], [1], {
      tiers: [...tiers],
      basis: 12,
    });
    const { substeps } = phi.counts;
    expect(substeps).toBeGreaterThan(1);
    expect(phi.products.lanes.map(({ products }) => products / substeps)).toEqual([3, 5, 4]);
  });

  it("round the matrix too, unless the result alone is to be rounded", () => {
    // The entries are equal in fp16, and so cancel.
    const matrix = fromDense([
      [-1000, 1000.2],
      [1000.2, -1000],
    ]);
    const tiers = [{ name: "middle" as const, format: standardFormat("fp16"), from: 1 }];
    const grown = (rounds: "operations" | "result") =>
      phiSums(matrix, [Float64Array.of(1, 1)], [1], { tiers, rounds }).sums[0][0];
    expect(grown("operations")).toBeCloseTo(1, 3);
    expect(grown("result")).toBeCloseTo(Math.exp(0.2), 3);
  });
});
