// Whether a time step amplifies modes that the equation does not.
import { amplifiedBy, type Complex, NEUTRAL } from "../report/stability";
import type { Amplification } from "./time-scheme";

/** A run is unstable if it amplifies a mode by more than this in all. */
export const HARMFUL_GROWTH = 10;
const MOST_DOUBLINGS = 60;

/** |R(z)|. */
export const growthAt = (amplification: Amplification, z: Complex): number =>
  amplifiedBy(amplification === "exact" ? undefined : amplification, z);

/** The largest |R(dt lambda)|, or 1. A mode that grows of itself is judged by its oscillation alone. */
export function growthPerStep(amplification: Amplification, spectrum: Complex[], dt: number): number {
  const largest = spectrum.reduce(
    (most, [re, im]) => Math.max(most, growthAt(amplification, [Math.min(0, dt * re), dt * im])),
    1,
  );
  return largest > NEUTRAL ? largest : 1;
}

/** About the fewest steps, from `steps` up, over which no mode doubles. Absent if there are none. */
export function stableSteps(
  amplification: Amplification,
  spectrum: Complex[],
  duration: number,
  steps: number,
): number | undefined {
  const isStable = (count: number): boolean =>
    growthPerStep(amplification, spectrum, duration / count) ** count <= 2;
  if (isStable(steps)) return steps;
  let [low, high] = [steps, 2 * steps];
  for (let doublings = 0; !isStable(high); doublings++) {
    if (doublings === MOST_DOUBLINGS) return undefined;
    [low, high] = [high, 2 * high];
  }
  while (high - low > Math.max(1, high / 1000)) {
    const middle = Math.round((low + high) / 2);
    if (isStable(middle)) high = middle;
    else low = middle;
  }
  // The spectrum may be an estimate, and at the very limit the fastest mode never decays.
  return Math.ceil(1.1 * high);
}
