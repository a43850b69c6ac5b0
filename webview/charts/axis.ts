import { resolved } from "../wording";

export interface Tick {
  /** From 0 to 1 along the axis. */
  at: number;
  label: string;
}

/** Charts are drawn on the unit square, so that no scale of the data can overflow or lose digits there. */
export interface Axis {
  min: number;
  max: number;
  log: boolean;
  /** 0 at `min` and 1 at `max`. Not finite for a value that the axis cannot show. */
  position(value: number): number;
  /** No more than `most`, which is at least 2. */
  ticks(most: number): Tick[];
}

/** The least and greatest finite values, or undefined if there are none. */
export function extent(values: Iterable<number>, positiveOnly = false): [number, number] | undefined {
  let [min, max] = [Infinity, -Infinity];
  for (const value of values) {
    if (!Number.isFinite(value) || (positiveOnly && value <= 0)) continue;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return min <= max ? [min, max] : undefined;
}

/** With `whole`, ticks fall on whole numbers only. */
export function linearAxis(min: number, max: number, whole = false): Axis {
  // A range of a few roundoffs is a constant, and drawing it across the axis would show only noise.
  if (max - min <= 1e-14 * Math.abs(max)) {
    const margin = whole ? 1 : Math.abs(max) / 10 || 1;
    [min, max] = [min - margin, max + margin];
  }
  // Halves keep the difference finite.
  const position = (value: number): number => (value / 2 - min / 2) / (max / 2 - min / 2);
  const ticks = (most: number): Tick[] => {
    const step = Math.max(roundStep(max / (most - 1) - min / (most - 1)), whole ? 1 : 0);
    return multiples(step, min, max).map((value) => ({ at: position(value), label: resolved(value, step) }));
  };
  return { min, max, log: false, position, ticks };
}

export function logAxis(min: number, max: number): Axis {
  if (max <= min * (1 + 1e-9)) [min, max] = [min / 2 || min, max * 2];
  const [low, high] = [Math.log10(min), Math.log10(max)];
  const position = (value: number): number => (Math.log10(value) - low) / (high - low);
  const ticks = (most: number): Tick[] => {
    if (multiples(1, low, high).length >= 2) {
      const stride = Math.ceil((high - low + 1e-6) / most);
      return multiples(stride, low, high).map((power) => ({
        at: (power - low) / (high - low),
        label: powerOfTen(power),
      }));
    }
    const values = max > 5 * min ? oneTwoFive(min, max) : multiples(roundStep((max - min) / 4), min, max);
    const stride = Math.ceil(values.length / most);
    return values
      .filter((_, index) => index % stride === 0)
      .map((value) => ({ at: position(value), label: resolved(value, Math.min(value, max - min) / 100) }));
  };
  return { min, max, log: true, position, ticks };
}

/** A log axis over whole decades, with every positive finite value strictly inside. */
export function decadeAxis(values: Iterable<number>): Axis {
  const [min, max] = extent(values, true) ?? [0.5, 0.5];
  const low = Math.floor(Math.log10(min) - 0.3);
  const high = Math.ceil(Math.log10(max) + 0.1);
  return logAxis(
    Math.max(Number(`1e${low}`), Number.MIN_VALUE),
    Math.min(Number(`1e${high}`), Number.MAX_VALUE),
  );
}

const CHARACTER_WIDTH = 6.5;

/** As many ticks as fit side by side. */
export function ticksAcross(axis: Axis, width: number): Tick[] {
  return fittingTicks(axis, (ticks) => (labelWidth(ticks) + 16) / width);
}

/** As many ticks as fit one above another. */
export function ticksUp(axis: Axis, height: number): Tick[] {
  return fittingTicks(axis, () => 26 / height);
}

function fittingTicks(axis: Axis, leastGap: (ticks: Tick[]) => number): Tick[] {
  for (let most = 12; ; most--) {
    const ticks = axis.ticks(most);
    const gap = leastGap(ticks);
    const fits = ticks.every(({ at }, index) => index === 0 || at - ticks[index - 1].at >= gap);
    if (fits || most === 2) return ticks;
  }
}

export function labelWidth(ticks: Tick[]): number {
  return Math.ceil(CHARACTER_WIDTH * Math.max(0, ...ticks.map(({ label }) => label.length)));
}

/** The least of 1, 2, 5, 10, 20, ... (times a power of ten) that is no less than `least`. */
function roundStep(least: number): number {
  const power = Math.floor(Math.log10(least));
  return (
    [1, 2, 5, 10].map((digit) => Number(`${digit}e${power}`)).find((step) => step >= least * 0.999) ?? least
  );
}

function multiples(step: number, min: number, max: number): number[] {
  const first = Math.ceil(min / step - 1e-9);
  const length = Math.floor(max / step + 1e-9) - first + 1;
  return Number.isFinite(length) ? Array.from({ length }, (_, index) => (first + index) * step) : [];
}

function oneTwoFive(min: number, max: number): number[] {
  const power = Math.floor(Math.log10(min));
  return [1, 2, 5, 10, 20, 50]
    .map((digits) => Number(`${digits}e${power}`))
    .filter((value) => value >= min && value <= max);
}

function powerOfTen(power: number): string {
  if (power === 0) return "1";
  return `10${String(power).replace(/./g, (sign) => (sign === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(sign)]))}`;
}
