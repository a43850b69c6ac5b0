import type { Algebra } from "../expression/algebra";
import type { Scalar } from "../expression/scalar";
import { hasKinks, withSmoothKinks } from "../expression/smoothing";
import { substitute } from "../expression/substitute";
import { freshAlgebra } from "../fresh-algebra";
import { type Law, SIZE } from "./law";
import { withSlope } from "./radial";

/** Below this share of the width, (phi'(s) - phi'(0)) / s cancels, and phi''(s / 2) is as good. */
const NEAR_ZERO = 0.01;

/** A function of s, at another argument. */
export const atSize = (algebra: Algebra, scalar: Scalar, size: Scalar): Scalar =>
  substitute(algebra, scalar, (leaf) => (leaf.kind === "unknown" ? size : undefined));

/** Févotte, Rappaport and Vohralík (2024): each kink is rounded off, and the flux shifted to vanish at s = 0. */
export function smoothedLaw(law: Law, width: number): Law {
  if (width === 0 || !hasKinks(law.flux)) return law;
  const { algebra } = freshAlgebra();
  const size = algebra.leaf(SIZE);
  const smooth = withSmoothKinks(algebra, law.flux, width);
  const shift = atSize(algebra, smooth, algebra.zero);
  const flux =
    shift.kind === "constant" && !Number.isFinite(shift.value) ? smooth : algebra.subtract(smooth, shift);
  const quotient = withSlope(algebra, { coefficient: algebra.divide(flux, size), flux, range: law.range });
  if (flux === smooth) return quotient;
  const coefficient = algebra.apply(
    "if",
    algebra.apply("less", size, algebra.constant(NEAR_ZERO * width)),
    atSize(algebra, quotient.slope, algebra.multiply(algebra.constant(0.5), size)),
    quotient.coefficient,
  );
  return { ...quotient, coefficient };
}
