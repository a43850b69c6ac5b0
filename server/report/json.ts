import type { Report } from "./report";
import type { Study } from "./study";
import type { Tuning } from "./tuning";

const NON_FINITE = new Set<unknown>(["NaN", "Infinity", "-Infinity"]);
/** The keys whose text may be a user's own word, and so may spell "NaN". */
const USER_TEXT = new Set(["name", "newText"]);
/** JSON.stringify leaves these as they are, but a terminal may obey them. */
const CONTROLS = /[\u007f-\u009f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;

/** The figures alone: what is per cell may be many megabytes. */
export const withoutFields = (report: Report): Report => ({
  ...report,
  fields: undefined,
  meshes: undefined,
});

/** Typed arrays become plain ones, and non-finite numbers the strings "NaN", "Infinity" and "-Infinity". */
export function reportToJson(report: Report | Report[] | Study | Tuning): string {
  const text = JSON.stringify(report, (_, value: unknown) => {
    if (typeof value === "number" && !Number.isFinite(value)) return String(value);
    return value instanceof Float64Array || value instanceof Int32Array ? Array.from(value) : value;
  });
  return text.replace(CONTROLS, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** The inverse of `reportToJson`, for text that it wrote. */
export function reportFromJson(text: string): Report {
  const report = JSON.parse(text, (key, value: unknown) => {
    if (NON_FINITE.has(value)) return USER_TEXT.has(key) ? value : Number(value);
    if (Array.isArray(value) && (key === "coordinates" || key === "values")) return Float64Array.from(value);
    if (Array.isArray(value) && key === "earlier")
      return value.map((frame: number[]) => Float64Array.from(frame));
    return Array.isArray(value) && key === "cells" ? Int32Array.from(value) : value;
  }) as Report;
  // An output may itself be called `name`.
  const outputs = Object.entries<unknown>(report.outputs).map(
    ([name, value]) => [name, Number(value)] as const,
  );
  return { ...report, outputs: Object.fromEntries(outputs) };
}
