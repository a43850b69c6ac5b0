import type { Bound, Quantity } from "./report";

/** The best single figure: what was measured, else estimated, else bounded. */
export function sizeOf(quantity: Quantity): number | undefined {
  return quantity.actual ?? quantity.estimate ?? quantity.upper ?? quantity.lower;
}

/** Three digits, rounded in the direction that keeps a bound true. */
export function figure(value: number, direction: "up" | "down" | "nearest" = "nearest"): string {
  if (value === 0 || !Number.isFinite(value)) return String(value);
  let rounded = Number(value.toExponential(2));
  const lastDigit = 10 ** (Math.floor(Math.log10(Math.abs(value))) - 2);
  if (direction === "up" && rounded < value) rounded += lastDigit;
  if (direction === "down" && rounded > value) rounded -= lastDigit;
  const readable = Math.abs(rounded) >= 0.01 && Math.abs(rounded) < 999.5;
  return readable ? String(Number(rounded.toPrecision(3))) : rounded.toExponential(2).replace("e+", "e");
}

/** One field of a quantity, marked so that no estimate passes for a bound. */
export function marked(kind: keyof Quantity, value: number): string {
  if (kind === "upper") return `<= ${figure(value, "up")}`;
  if (kind === "lower") return `>= ${figure(value, "down")}`;
  return `${kind === "estimate" ? "~" : "="} ${figure(value)}`;
}

/** What can be claimed of a quantity: its upper bound, else its estimate, else what else is known. */
export function claim(quantity: Quantity): string {
  for (const kind of ["upper", "estimate", "actual", "lower"] as const) {
    const value = quantity[kind];
    if (value !== undefined) return marked(kind, value);
  }
  return "unknown";
}

/** For a table, which shows three digits of a number: an upper bound that stays one. */
export const roundedUp = (bound: number): number => Number(figure(bound, "up"));

/** The size that a time-dependent problem's bounds on the solution are relative to. */
export const scaleOf = (bounds: Bound[]): number | undefined =>
  bounds.find(({ of, scale }) => of === "solution" && scale !== undefined)?.scale;
