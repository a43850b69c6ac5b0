// The soil laws and their regularizations: Rappaport (2024), (3.7), (3.8) and (3.10) to (3.13).
import type { Algebra } from "../expression/algebra";
import type { Scalar } from "../expression/scalar";

/** One use of a law of the catalogue. */
export interface SoilLaw {
  name: string;
  pressure: Scalar;
  /** By their catalogue names, defaults included. */
  constants: Record<string, number>;
}

/** The Taylor polynomial must start where the soil is still wet. */
const WIDEST_PARABOLA = 0.5;

export const isPermeability = ({ name }: SoilLaw): boolean => name.endsWith("permeability");

const isBrooksCorey = ({ name }: SoilLaw): boolean => name.startsWith("brooks_corey");

/** With a width of 0, the law itself. The pressure must be the algebra's own. */
export function soilValue(algebra: Algebra, law: SoilLaw, width = 0): Scalar {
  const { residual, saturated, scale, index } = law.constants;
  const effective = effectiveSaturation(algebra, law, width);
  if (!isPermeability(law)) return polynomial(algebra, [residual, saturated - residual], effective);
  const relative = isBrooksCorey(law)
    ? power(algebra, effective, 3 + 2 / index)
    : mualem(algebra, law, effective, Math.min(width, WIDEST_PARABOLA));
  return polynomial(algebra, [width, scale], relative);
}

/** From 0 in dry soil to 1. */
export function effectiveSaturation(algebra: Algebra, law: SoilLaw, width = 0): Scalar {
  const { pressure, constants } = law;
  const below = (level: number, then: Scalar, otherwise: Scalar): Scalar =>
    algebra.apply("if", algebra.apply("less", pressure, algebra.constant(level)), then, otherwise);
  if (!isBrooksCorey(law)) {
    const base = algebra.add(algebra.one, power(algebra, suction(algebra, law), constants.n));
    return below(0, power(algebra, base, 1 / constants.n - 1), algebra.one);
  }
  const { entry, index } = constants;
  const dry = power(algebra, algebra.divide(pressure, algebra.constant(entry)), -index);
  if (width === 0) return below(entry, dry, algebra.one);
  const along = algebra.divide(
    algebra.subtract(algebra.constant(entry + width), pressure),
    algebra.constant(2 * width),
  );
  const bridge = polynomial(algebra, quintic(entry, index, width), along);
  return below(entry - width, dry, below(entry + width, bridge, algebra.one));
}

/** In s, which runs from 0 at entry + width, where the saturation is level, to 1 at entry - width. */
function quintic(entry: number, index: number, width: number): number[] {
  const deficit = Math.expm1(-index * Math.log1p(-width / entry));
  const stretch = (2 * width) / (width - entry);
  const slope = -index * (1 + deficit) * stretch;
  const bend = -(index + 1) * slope * stretch;
  return [
    ...[1, 0, 0],
    10 * deficit - 4 * slope + bend / 2,
    -15 * deficit + 7 * slope - bend,
    6 * deficit - 3 * slope + bend / 2,
  ];
}

function mualem(algebra: Algebra, law: SoilLaw, effective: Scalar, width: number): Scalar {
  const { subtract, multiply, one } = algebra;
  const { n } = law.constants;
  // (1 - Se^(1/m))^m, in a form that does not cancel near saturation.
  const drained = multiply(power(algebra, suction(algebra, law), n - 1), effective);
  const wet = multiply(algebra.apply("sqrt", effective), power(algebra, subtract(one, drained), 2));
  const whole = algebra.apply("if", algebra.apply("less", law.pressure, algebra.zero), wet, one);
  if (width === 0) return whole;
  const [deficit, reach] = [subtract(one, effective), algebra.constant(width)];
  const parabola = polynomial(
    algebra,
    taylor(1 - 1 / n, width),
    subtract(one, algebra.divide(deficit, reach)),
  );
  return algebra.apply("if", algebra.apply("less", deficit, reach), parabola, whole);
}

/** Of sqrt(s) g^2, with g = 1 - (1 - s^(1/m))^m, about s = 1 - width and in steps of that width. */
function taylor(m: number, width: number): number[] {
  const s = 1 - width;
  const gap = -Math.expm1(Math.log1p(-width) / m);
  const g = 1 - gap ** m;
  const slope = (gap ** (m - 1) * (1 - gap)) / s;
  const bend = (slope * (1 / m - 1)) / (s * gap);
  return [
    g * g,
    width * ((g * g) / (2 * s) + 2 * g * slope),
    width ** 2 * (-(g * g) / (8 * s * s) + (g * slope) / s + slope * slope + g * bend),
  ].map((term) => Math.sqrt(s) * term);
}

const suction = (algebra: Algebra, { pressure, constants }: SoilLaw): Scalar =>
  algebra.multiply(algebra.constant(-constants.alpha), pressure);

const power = (algebra: Algebra, base: Scalar, exponent: number): Scalar =>
  algebra.apply("power", base, algebra.constant(exponent));

/** By Horner's rule, lowest power first. */
const polynomial = (algebra: Algebra, coefficients: number[], x: Scalar): Scalar =>
  coefficients.reduceRight<Scalar>(
    (sum, coefficient) => algebra.add(algebra.multiply(sum, x), algebra.constant(coefficient)),
    algebra.zero,
  );
