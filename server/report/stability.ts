// What a report's `stability` says, for the terminal and the panel alike.
import { figure } from "./quantity";
import type { Stability } from "./report";

export type Complex = [re: number, im: number];
type Amplification = Stability["amplification"];

/** A growth so near 1 is the rounding of its own evaluation, or of a tableau's digits. */
export const NEUTRAL = 1 + 1e-12;

/** `growing` modes grow in the equation too, so their growth is no fault of the step. */
export type Fate = "stable" | "unstable" | "growing";

function sizeAt(polynomial: number[], [x, y]: Complex): number {
  let [re, im] = [0, 0];
  for (let power = polynomial.length - 1; power >= 0; power--)
    [re, im] = [re * x - im * y + polynomial[power], re * y + im * x];
  return Math.hypot(re, im);
}

/** |R(z)|. */
export const amplifiedBy = (amplification: Amplification, z: Complex): number =>
  amplification ? sizeAt(amplification.numerator, z) / sizeAt(amplification.denominator, z) : Math.exp(z[0]);

/** A mode that grows of itself is judged by its oscillation alone. */
const spuriousGrowth = (amplification: Amplification, [re, im]: Complex): number =>
  amplifiedBy(amplification, [Math.min(0, re), im]);

export function fateOf(amplification: Amplification, z: Complex): Fate {
  if (spuriousGrowth(amplification, z) > NEUTRAL) return "unstable";
  return z[0] > 0 ? "growing" : "stable";
}

/** Three digits of a factor, or of its distance from 1. */
export function factorText(factor: number): string {
  const excess = factor - 1;
  if (excess === 0 || !(Math.abs(excess) < 0.01)) return figure(factor);
  return `1 ${excess > 0 ? "+" : "-"} ${figure(Math.abs(excess))}`;
}

/** In a sentence or two. */
export function stabilityVerdict({ amplification, spectrum }: Stability): string {
  if (spectrum.length === 0) return "No eigenvalue was found.";
  const fates = spectrum.map((z) => fateOf(amplification, z));
  const worst = spectrum.reduce((most, z) => Math.max(most, spuriousGrowth(amplification, z) || 0), 0);
  if (fates.includes("unstable"))
    return `Part of the spectrum lies outside the stability region: each step multiplies a mode by up to ${factorText(worst)}.`;
  return fates.includes("growing")
    ? "The step is stable at the start. Some modes grow, as they do in the equation itself."
    : "The step is stable at the start: the spectrum lies in the stability region.";
}
