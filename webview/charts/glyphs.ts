import type { Quantity } from "../../server/report/report";
import type { Axis } from "./axis";

/** Where a quantity's marks go along a log axis, from 0 to 1. */
export interface Glyphs {
  /** Where the true value is proven to lie. An end that no bound closes runs to the edge of the axis. */
  interval?: [number, number];
  /** The ends of the interval that are bounds. */
  caps: number[];
  estimate?: number;
  actual?: number;
  /** The axis has no place for these, so they are written at its ends. */
  under?: "0" | "tiny";
  beyond?: "∞" | "NaN";
}

export function figuresOf({ lower, upper, estimate, actual }: Quantity): number[] {
  return [lower, upper, estimate, actual].filter((value) => value !== undefined);
}

export function glyphsOf(quantity: Quantity, axis: Axis): Glyphs {
  const place = (value: number | undefined): number | undefined =>
    value !== undefined && value >= axis.min && value < Infinity ? axis.position(value) : undefined;
  const [lower, upper] = [place(quantity.lower), place(quantity.upper)];
  const caps = [lower, upper].filter((at) => at !== undefined);
  const figures = figuresOf(quantity);
  // A lower bound below the axis says nothing.
  const small = figuresOf({ ...quantity, lower: undefined }).filter((value) => value < axis.min);
  return {
    interval: caps.length > 0 ? [lower ?? 0, upper ?? 1] : undefined,
    caps,
    estimate: place(quantity.estimate),
    actual: place(quantity.actual),
    under: small.length === 0 ? undefined : small.some(Boolean) ? "tiny" : "0",
    beyond: figures.includes(NaN) ? "NaN" : figures.includes(Infinity) ? "∞" : undefined,
  };
}
