/** A step is taken once the energy's slope along it is within this share of the first. */
const FLATNESS = 0.25;

/**
 * A step length near the least value of a convex energy along a line. `descent` is minus its slope, and may be
 * NaN or infinite past the least value. The full step is tried first, so Newton's method keeps its rate.
 * It is infinite if the energy seems to fall without end.
 */
export function lineSearch(descent: (length: number) => number, first: number, mostTrials: number): number {
  if (!(first > 0 && first < Infinity)) return 1;
  let short = { length: 0, descent: first };
  let long: typeof short | undefined;
  let length = 1;
  for (let trial = 1; trial <= mostTrials; trial++) {
    const found = { length, descent: descent(length) };
    if (Math.abs(found.descent) <= FLATNESS * first) return length;
    if (found.descent > 0 && found.descent < Infinity) short = found;
    else long = found;
    if (!long) {
      length *= 2 ** Math.min(trial, 4);
      continue;
    }
    const secant = short.descent / (short.descent - long.descent);
    // A steep law bends the slope far from a line, so the bracket must shrink by a fixed share too.
    const share = Number.isFinite(secant)
      ? Math.min(Math.max(secant, short.length > 0 ? 0.3 : 0.1), 0.7)
      : 0.1;
    length = short.length + share * (long.length - short.length);
  }
  return long ? short.length || length : Infinity;
}
