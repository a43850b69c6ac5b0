// What values of a law suggest. None of it is proof, except a point at which the flux falls.
import { compile, type Samples } from "../expression/compile";
import type { Law } from "./law";
import type { Place } from "./places";
import { switchesOf } from "./switches";

export interface SampledLaw {
  /** The extrema of phi''. The least is 0 if it tends there, and the greatest infinite if phi' jumps up. */
  least: number;
  greatest: number;
  fallsAt?: number;
  /** A size at which the flux leaps up. It is 0 if the flux does not start from 0. */
  leapsAt?: number;
  exponent: number;
  degenerate: boolean;
  /** Whether a(s) grows, and whether it shrinks, anywhere. */
  stiffens: boolean;
  softens: boolean;
  /** The largest phi'' / a, which is p - 1 for the p-Laplacian. */
  steepness: number;
}

const PER_DECADE = 16;
/** From 1e-6 to 1e12, and sparsely on to 1e30. Below, a law like log(1 + s^2) / s^2 is all rounding. */
const SIZES = [
  ...Array.from({ length: 18 * PER_DECADE + 1 }, (_, k) => 10 ** (k / PER_DECADE - 6)),
  ...Array.from({ length: 18 }, (_, k) => 10 ** (13 + k)),
];
/** phi'' = a + s a' cancels, so below this share of a it is noise. */
const NOISE = 1e-11;
const JUMP = 1e-9;
/** A value that changes by less than this share over decades has reached its limit. */
const SETTLED = 1e-3;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

interface Values {
  size: number;
  coefficient: number;
  flux: number;
  slope: number;
  /** Tells the pieces of a piecewise law apart. */
  piece: number;
}

type Curve = (size: number) => Values;

export function sampleLaw(law: Law, places: Place[]): SampledLaw {
  const scalars = [law.coefficient, law.flux, law.slope, ...switchesOf([law.flux])];
  const compiled = compile(scalars);
  const out = new Float64Array(scalars.length);
  const curves = places.map(({ point, group }): Curve => {
    const solution = new Float64Array(4);
    const at: Samples = { count: 1, points: Float64Array.from([...point, 0, 0, 0]), group, solution };
    return (size) => {
      solution[0] = size;
      compiled(at, out);
      let piece = 0;
      for (let k = 3; k < out.length; k++) piece += out[k] * Math.sqrt(k + Math.PI);
      return { size, coefficient: out[0], flux: out[1], slope: out[2], piece };
    };
  });
  const all = curves.map(sampleCurve);
  const most = (pick: (one: SampledLaw) => number): number =>
    all.reduce((top, one) => Math.max(top, pick(one)), -Infinity);
  const fallsAt = all.find((one) => one.fallsAt !== undefined)?.fallsAt;
  return {
    least: -most(({ least }) => -least),
    greatest: most(({ greatest }) => greatest),
    ...(fallsAt === undefined ? {} : { fallsAt }),
    leapsAt: all.find((one) => one.leapsAt !== undefined)?.leapsAt,
    exponent: most(({ exponent }) => exponent),
    degenerate: all.some(({ degenerate }) => degenerate),
    stiffens: all.some(({ stiffens }) => stiffens),
    softens: all.some(({ softens }) => softens),
    steepness: most(({ steepness }) => steepness),
  };
}

function sampleCurve(curve: Curve): SampledLaw {
  const everywhere = SIZES.map(curve);
  // Past an overflow nothing more is learnt, and NaN there is no fault of the law.
  const overflow = everywhere.findIndex(
    ({ size, flux }, k) => size > 1 && !Number.isFinite(flux) && everywhere[k - 1].flux > 1e30,
  );
  const values = overflow < 0 ? everywhere : everywhere.slice(0, overflow);
  const atZero = limitAtZero(curve);
  const jumps = jumpsOf(curve, values);
  const [lowest, highest] = [extremum(curve, values, -1), extremum(curve, values, 1)];
  const [far, farther] = [curve(1e20).coefficient, curve(1e30).coefficient];
  const falls = ({ slope, coefficient }: Values): boolean => slope < -NOISE * Math.abs(coefficient);
  const drops = (value: Values, k: number): boolean =>
    falls(value) || !(value.flux >= (k > 0 ? values[k - 1].flux * (1 - JUMP) : 0));
  const first = values.findIndex(drops);
  const fallsAt =
    jumps.find(({ rise }) => rise < 0)?.size ??
    (first >= 0 ? onset(curve, values, first, falls) : falls(lowest) ? lowest.size : undefined);
  const vanishes = farther < far * (1 - SETTLED) || lowest.slope <= NOISE * Math.abs(lowest.coefficient);
  const explodes = overflow >= 0 || farther > far * (1 + SETTLED) || jumps.length > 0;
  const ratios = values.map(({ slope, coefficient }) => slope / coefficient).filter(Number.isFinite);
  return {
    least: Math.min(lowest.slope, atZero, vanishes || fallsAt !== undefined ? 0 : Infinity),
    greatest: explodes ? Infinity : Math.max(highest.slope, atZero),
    fallsAt,
    leapsAt:
      atZero === Infinity && curve(1e-100).flux > values[0].flux * (1 - SETTLED)
        ? 0
        : jumps.find(({ rise }) => rise > 0)?.size,
    exponent: growthExponent(curve),
    degenerate: atZero === 0 || atZero === Infinity,
    stiffens: jumps.some(({ rise }) => rise > 0) || ratios.some((ratio) => ratio > 1 + SETTLED),
    softens: ratios.some((ratio) => ratio < 1 - SETTLED),
    steepness: Math.max(0, ...ratios),
  };
}

/** Of a(s), which is also the slope of the flux there. */
function limitAtZero(curve: Curve): number {
  const [near, nearer] = [curve(1e-5).coefficient, curve(1e-6).coefficient];
  const tiny = curve(1e-100).coefficient;
  const own = curve(0).coefficient;
  // An `if` may give the law another value at 0 alone.
  if (Math.abs(own - tiny) <= SETTLED * Math.abs(tiny)) return own;
  if (nearer > near * (1 + SETTLED)) return Infinity;
  if (nearer < near * (1 - SETTLED)) return 0;
  return own === 0 || own === Infinity ? (tiny === nearer ? nearer : own) : nearer;
}

/** Bisects down to neighbouring numbers. The first is like `from`, the second is not. */
function boundary(
  curve: Curve,
  from: Values,
  to: Values,
  isLike: (value: Values) => boolean,
): [Values, Values] {
  let [left, right] = [from, to];
  for (let step = 0; step < 60; step++) {
    const middle = curve((left.size + right.size) / 2);
    if (isLike(middle)) left = middle;
    else right = middle;
  }
  return [left, right];
}

/** Where the flux begins to fall, given the first sample at which it has. */
function onset(curve: Curve, values: Values[], first: number, falls: (value: Values) => boolean): number {
  if (first === 0) return 0;
  const isSound = (value: Values): boolean => !falls(value) && !Number.isNaN(value.flux);
  return boundary(curve, values[first - 1], values[first], isSound)[1].size;
}

function jumpsOf(curve: Curve, values: Values[]): { size: number; rise: number }[] {
  return values.slice(1).flatMap((next, k) => {
    const { piece } = values[k];
    if (next.piece === piece) return [];
    const [left, right] = boundary(curve, values[k], next, (value) => value.piece === piece);
    const rise = right.flux - left.flux;
    const scale = Math.abs(right.flux) + right.size * (Math.abs(right.slope) || 0);
    return Math.abs(rise) > JUMP * scale ? [{ size: right.size, rise }] : [];
  });
}

/** The largest of sign * phi'', by golden sections around the best sample. */
function extremum(curve: Curve, values: Values[], sign: number): Values {
  const score = ({ slope }: Values): number => (Number.isNaN(slope) ? -Infinity : sign * slope);
  const place = values.reduce((top, value, k) => (score(value) > score(values[top]) ? k : top), 0);
  let best = values[place];
  let [low, high] = [
    values[Math.max(place - 1, 0)].size,
    values[Math.min(place + 1, values.length - 1)].size,
  ];
  for (let step = 0; step < 40; step++) {
    const size =
      high - best.size > best.size - low
        ? high - GOLDEN * (high - best.size)
        : low + GOLDEN * (best.size - low);
    const tried = curve(size);
    const [kept, dropped] = score(tried) > score(best) ? [tried, best] : [best, tried];
    if (dropped.size < kept.size) low = dropped.size;
    else high = dropped.size;
    best = kept;
  }
  return best;
}

/** From the flux at three sizes, as large as do not overflow. It is 2 unless they lie on a rising power. */
function growthExponent(curve: Curve): number {
  const order = (bits: number): number => Math.log2(curve(2 ** bits).flux);
  let top = 256;
  while (top > 2 && !Number.isFinite(order(top))) top = Math.floor(0.9 * top);
  const powerFrom = (bits: number): number => (order(top) - order(bits)) / (top - bits);
  const power = powerFrom(top - Math.ceil(top / 8));
  const isPower = power > SETTLED && Math.abs(power - powerFrom(top / 2)) <= SETTLED * power;
  return isPower ? Number((1 + power).toPrecision(12)) : 2;
}
