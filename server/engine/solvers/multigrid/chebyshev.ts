import type { Reals } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import type { Product } from "../../linalg/operator";
import { copyInto, innerProduct, largestSize, scaleExponent } from "../../linalg/vectors";

/** x += M (load - A x), for some approximate inverse M. `isZero` promises that x is zero, and saves work. */
export type Relaxation = (x: Reals, load: Reals, isZero: boolean) => void;

/** A system, and the approximate inverse that a polynomial improves. Both write to their first argument. */
export interface Preconditioned {
  size: number;
  product: Product;
  precondition: Product;
}

const POWER_STEPS = 15;
const POWER_MARGIN = 1.15;

/** out = load - A x. */
export function residualInto(kernels: Kernels, product: Product, out: Reals, load: Reals, x: Reals): Reals {
  kernels.scale(out, -1, product(out, x));
  kernels.axpy(out, 1, load);
  return out;
}

/**
 * Smoothing by the Chebyshev polynomial of the fourth kind (Lottes 2023), which needs only an upper
 * bound on the preconditioned spectrum. At degree 1 it is one step damped by 4 / (3 largest).
 */
export function chebyshev(
  kernels: Kernels,
  { size, product, precondition }: Preconditioned,
  degree: number,
  largest: number,
): Relaxation {
  const { arithmetic } = kernels;
  const [residual, correction, step] = [0, 1, 2].map(() => arithmetic.zeros(size));
  return (x, load, isZero) => {
    for (let k = 1; k <= degree; k++) {
      precondition(correction, isZero && k === 1 ? load : residualInto(kernels, product, residual, load, x));
      const weight = arithmetic.round((8 * k - 4) / ((2 * k + 1) * largest));
      if (k === 1) kernels.scale(step, weight, correction);
      else {
        kernels.scale(step, arithmetic.round((2 * k - 3) / (2 * k + 1)), step);
        kernels.axpy(step, weight, correction);
      }
      kernels.axpy(x, 1, step);
    }
  };
}

/** An estimate from above of the largest eigenvalue of M A, by the power method with a margin. */
export function largestEigenvalue(kernels: Kernels, { size, product, precondition }: Preconditioned): number {
  const [x, image, next] = [0, 1, 2].map(() => kernels.arithmetic.zeros(size));
  const irregular = new Float64Array(size).map((_, i) => Math.sin(1 + i * i));
  copyInto(next, kernels.rounded(irregular));
  let estimate = 1;
  for (let step = 0; step < POWER_STEPS; step++) {
    kernels.scale(x, 2 ** -scaleExponent(largestSize(next)), next);
    precondition(next, product(image, x));
    const quotient = innerProduct(next, image) / innerProduct(x, image);
    if (quotient > estimate && quotient < Infinity) estimate = quotient;
  }
  return POWER_MARGIN * estimate;
}
