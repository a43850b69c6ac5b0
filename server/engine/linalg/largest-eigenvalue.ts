import { innerProduct } from "./vectors";

type LinearMap = (x: Float64Array) => Float64Array;

const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;
const BISECTIONS = 50;

/**
 * Approaches from below the largest eigenvalue of a map that is self-adjoint in the inner product
 * x' weigh(y), by the method of Lanczos (1950). NaN if that product proves not to be positive.
 */
export function largestEigenvalue(
  size: number,
  steps: number,
  apply: LinearMap,
  weigh: LinearMap = (x) => x,
): number {
  const [diagonal, beside]: number[][] = [[], []];
  let next: Float64Array = new Float64Array(size).map((_, i) => (((i + 1) ** 2 * GOLDEN_RATIO) % 1) - 0.4);
  let last: Float64Array = new Float64Array(size);
  for (let step = 0; step < Math.min(steps, size); step++) {
    const weighed = weigh(next);
    const square = innerProduct(next, weighed);
    if (step > 0 && Math.abs(square) <= 1e-24 * diagonal[0] ** 2) break;
    if (!(square > 0 && square < Infinity)) return NaN;
    const length = Math.sqrt(square);
    const current = next.map((value) => value / length);
    const image = apply(current);
    const along = innerProduct(image, weighed) / length;
    diagonal.push(along);
    beside.push(step === 0 ? 0 : length);
    next = image.map((value, i) => value - along * current[i] - length * last[i]);
    last = current;
  }
  return largestOfTridiagonal(diagonal, beside);
}

/** By bisection: a shift lies above the spectrum if every pivot of the shifted matrix is negative. */
function largestOfTridiagonal(diagonal: number[], beside: number[]): number {
  let low = Math.max(...diagonal);
  let high = low + 2 * Math.max(...beside);
  for (let step = 0; step < BISECTIONS; step++) {
    const shift = (low + high) / 2;
    let pivot = 1;
    if (diagonal.every((entry, i) => (pivot = entry - shift - beside[i] ** 2 / pivot) < 0)) high = shift;
    else low = shift;
  }
  return high;
}
