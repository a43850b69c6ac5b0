import { expect } from "vitest";
import { inspect } from "../../server/check";
import { type Format, FP64 } from "../../server/engine/arithmetic/format";
import { toFloat64 } from "../../server/engine/arithmetic/real";
import { withValues } from "../../server/engine/linalg/sparse";
import { Monitor } from "../../server/engine/monitor";
import { semiDiscrete } from "../../server/engine/time/discretize";
import { Phi } from "../../server/engine/time/exponential/phi";
import { March } from "../../server/engine/time/march";
import { type Evolution, stepCount } from "../../server/model/evolution";
import type { KrylovOptions } from "../../server/model/exponential-options";
import type { Matrix } from "./matrices";

/** The sum of t^k phi_k(t A) terms[k] at each time, and the evaluator that found it. */
export function phiSums(
  matrix: Matrix,
  terms: Float64Array[],
  times: number[],
  options: Partial<KrylovOptions> = {},
  format: Format = FP64,
) {
  const defaults: KrylovOptions = {
    tolerance: 1e-12,
    tiers: [],
    rounds: "operations",
    balance: "length",
    basis: 128,
  };
  const phi = new Phi(format, { ...defaults, ...options }, 1, () => {});
  const jacobian = withValues(matrix, phi.kernels.rounded(matrix.values));
  const exact = phi.evaluate({ jacobian, unit: 1 }, terms, times);
  return { phi, exact, sums: exact.map(toFloat64) };
}

/** By its series near zero, and by its recurrence elsewhere. */
export function scalarPhi(k: number, z: number): number {
  const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));
  if (Math.abs(z) < 2)
    return Array.from({ length: 30 }, (_, j) => z ** j / factorial(j + k)).reduceRight((a, b) => a + b);
  return k === 0 ? Math.exp(z) : (scalarPhi(k - 1, z) - 1 / factorial(k - 1)) / z;
}

export const largestGap = (a: Float64Array, b: Float64Array) =>
  a.reduce((gap, value, i) => Math.max(gap, Math.abs(value - b[i])), 0);

export const distance = (a: Float64Array, b: Float64Array) =>
  Math.sqrt(a.reduce((sum, value, i) => sum + (value - b[i]) ** 2, 0));

/** Equation 10 of Balos, Roberts and Gardner (2023). */
export const reaction = (
  solver: string,
  cells = 20,
  more = "",
) => `mesh rectangle(cells = [${cells}, ${cells}])
space finite_difference
time [0, 0.3]
pde u {
  ddt(u) = 0.05 * lap(u) + dot([1, 1], grad(u)) + u * (u - 0.5) * (1 - u)
  u = 0.3 + 256 * (x * (1 - x) * y * (1 - y))^2 at start
}
solver {
${solver}
}
${more}
`;

/** The file's own pass through time, with no error split. */
export function marched(text: string) {
  const { problem, report } = inspect(text);
  expect(report.diagnostics.filter(({ severity }) => severity === "error")).toEqual([]);
  const march = new March(problem as Evolution, semiDiscrete(problem as Evolution), new Monitor());
  march.advanceTo(stepCount(march.problem));
  return march;
}

export function finalState(text: string) {
  const { halt, values } = marched(text);
  expect(halt).toBeUndefined();
  return values;
}
