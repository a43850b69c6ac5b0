// Balos, Roberts and Gardner (2023), Tables I and II: phi-functions of a Laplacian with narrow products.
import { describe, expect, it } from "vitest";
import { standardFormat, type StandardFormatName } from "../../server/engine/arithmetic/format";
import { largestSize, norm } from "../../server/engine/linalg/vectors";
import { effectiveProducts } from "../../server/engine/time/exponential/account";
import type { KrylovOptions, Tier } from "../../server/model/exponential-options";
import { largestGap, phiSums, scalarPhi } from "../support/exponential";
import { laplacian, scaled } from "../support/matrices";

const SIDE = 99;
const MATRIX = scaled(laplacian([SIDE, SIDE]), -2500);

const onGrid = (value: (i: number, j: number) => number) =>
  Float64Array.from({ length: SIDE ** 2 }, (_, at) => value(at % SIDE, Math.floor(at / SIDE)));

/** The orthogonal sine transform along both axes, which is its own inverse. */
function transformed(values: Float64Array) {
  const sines = onGrid((i, j) => Math.sqrt(0.02) * Math.sin((Math.PI * (((i + 1) * (j + 1)) % 200)) / 100));
  const alongOne = (x: Float64Array) =>
    onGrid((i, j) =>
      x.subarray(i * SIDE, (i + 1) * SIDE).reduce((sum, v, k) => sum + v * sines[j * SIDE + k], 0),
    );
  return alongOne(alongOne(values));
}

function exactSum(terms: Float64Array[]) {
  const modes = terms.map(transformed);
  const eigenvalue = (i: number) => -10_000 * Math.sin((Math.PI * (i + 1)) / 200) ** 2;
  return transformed(
    onGrid((i, j) =>
      modes.reduce(
        (sum, mode, k) => sum + scalarPhi(k, eigenvalue(i) + eigenvalue(j)) * mode[j * SIDE + i],
        0,
      ),
    ),
  );
}

const at = (i: number) => -0.98 + 0.02 * i;
const tier = (name: Tier["name"], format: StandardFormatName, from: number): Tier => ({
  name,
  format: standardFormat(format),
  from,
});

describe.each([
  {
    name: "the exponential",
    // KIOPS always augments the matrix, here by a zero vector.
    terms: [onGrid((i, j) => (1 - at(i) ** 2) * (1 - at(j) ** 2) * Math.exp(at(i))), onGrid(() => 0)],
    peak: 8.2010423931e-3,
    switches: [15, 70],
    paper: { fp32: 1.15e-9, tf32: 1.76e-5, fp16: 1.14e-5, bf16: 7.7e-3 },
  },
  {
    name: "five phi-functions",
    terms: Array.from({ length: 5 }, () => onGrid(() => 1)),
    peak: 0.65708849963,
    switches: [28, 58],
    paper: { fp32: 1.26e-9, tf32: 4.6e-3, fp16: 6.4e-3, bf16: 1.85e-1 },
  },
])("$name of a Laplacian", ({ terms, peak, switches, paper }) => {
  const exact = exactSum(terms);
  const solve = (tiers: Tier[], rounds: KrylovOptions["rounds"] = "result") => {
    // The paper's tolerance is absolute, and its vectors are balanced by their sums.
    const { phi, sums } = phiSums(MATRIX, terms, [1], {
      tolerance: 1e-12 / norm(terms[0]),
      tiers,
      rounds,
      balance: "sum",
    });
    const error = largestGap(sums[0], exact) / largestSize(exact);
    return { error, effective: effectiveProducts(phi.products.lanes), basis: phi.counts.largestBasis };
  };

  it("keeps the accuracy of fp64 with two switch points, for under three quarters of the products", () => {
    expect(largestSize(exact) / peak).toBeCloseTo(1, 9);
    const wide = solve([]);
    expect(wide.error).toBeLessThan(2e-11);
    expect(wide.basis).toBe(128);
    for (const rounds of ["result", "operations"] as const) {
      const mixed = solve([tier("middle", "fp32", switches[0]), tier("lowest", "fp16", switches[1])], rounds);
      expect(mixed.error, rounds).toBeLessThan(2e-11);
      expect(mixed.effective / wide.effective, rounds).toBeLessThan(0.75);
    }
  });

  it.each(["fp32", "tf32", "fp16", "bf16"] as const)(
    "has the paper's error with every result in %s",
    (format) => {
      const ratio = solve([tier("middle", format, 1)]).error / paper[format];
      expect(Math.max(ratio, 1 / ratio)).toBeLessThan(format === "fp32" ? 3 : 20);
    },
  );
});
