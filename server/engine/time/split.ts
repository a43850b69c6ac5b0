import type { Quantity } from "../../report/report";
import { Arithmetic } from "../arithmetic/arithmetic";
import { FP64, unitRoundoff } from "../arithmetic/format";
import { toNumber } from "../arithmetic/real";
import { largestSize } from "../linalg/vectors";
import type { Monitor } from "../monitor";
import type { March } from "./march";
import { type Difference, type References, referencesOf } from "./references";

const FP64_ROUNDOFF = unitRoundoff(FP64);

export type PartName = "discretization" | "time" | "algebraic" | "rounding";

/** The errors at one time, in the maximum norm. A part is absent if one of its passes has halted. */
export interface Errors {
  total: Quantity;
  parts: Partial<Record<PartName, Quantity>>;
  solutionNorm: number;
}

/** Of a pass that is wholly in the widest format. */
export interface OwnRounding {
  size: number;
  /** Below these, a part is only the rounding of its two passes. */
  floors: Partial<Record<PartName, number>>;
}

/** Takes the reference passes along with the user's, and measures their differences. */
export class ErrorSplit {
  readonly references: References;
  readonly differences: [PartName, Difference][];
  private readonly exactly: Arithmetic;

  constructor(
    readonly own: March,
    monitor: Monitor,
  ) {
    this.references = referencesOf(own, monitor);
    const { format, ...differences } = this.references;
    this.differences = Object.entries(differences) as [PartName, Difference][];
    this.exactly = new Arithmetic(format);
  }

  advanceReferences(steps: number): void {
    for (const [, { to }] of this.differences) to.advanceTo(steps);
  }

  /** The parts that a halted pass has left unknown. */
  get lost(): [PartName, Difference][] {
    return this.differences.filter(([, { from, to }]) => from.halt ?? to.halt);
  }

  /** A part of the error in the state, if both its passes are on the user's mesh and sound. */
  inState(name: Exclude<PartName, "discretization">): Float64Array | undefined {
    const difference = this.references[name];
    if (!difference || (difference.from.halt ?? difference.to.halt)) return undefined;
    return this.between(difference.from, difference.to).map((value) => difference.factor * value);
  }

  between({ state: from }: March, { state: to }: March): Float64Array {
    const change = new Float64Array(from.length);
    for (let i = 0; i < from.length; i++) change[i] = toNumber(this.exactly.sub(from[i], to[i]));
    return change;
  }

  measure(rounding?: OwnRounding): Errors {
    const { system, values, time, steps, peak } = this.own;
    const solution = system.sample(values, time);
    const sum = new Float64Array(solution.length);
    const parts: Errors["parts"] = {};
    const add = (name: PartName, kind: keyof Quantity, error: Float64Array, places?: Int32Array): void => {
      const size = largestSize(error);
      const isNoise = size > 0 && size <= (rounding?.floors[name] ?? 0);
      parts[name] = isNoise ? {} : { [kind]: size };
      if (isNoise) return;
      for (let i = 0; i < error.length; i++) sum[places ? places[i] : i] += error[i];
    };
    const inSpace = this.inSpace();
    if (inSpace) add("discretization", "estimate", ...inSpace);
    for (const name of ["time", "algebraic", "rounding"] as const) {
      const error = this.inState(name);
      if (error) add(name, name === "time" ? "estimate" : "actual", system.sample(error));
    }
    // With no wider pass to compare with, one rounding of the state in each step is taken as a random walk.
    const roundoff = unitRoundoff(this.references.format);
    const solutionNorm = largestSize(solution);
    const noise = rounding
      ? Math.max(rounding.size, roundoff * solutionNorm)
      : Math.sqrt(steps + 1) * roundoff * peak;
    if (!this.references.rounding) parts.rounding = { estimate: noise };
    const exact = system.exact?.(time);
    const actual = exact && largestSize(solution.map((value, i) => value - exact[i]));
    // `exact` is evaluated in fp64, which cannot see a wider format's error.
    const isSeen =
      actual !== undefined && (roundoff >= FP64_ROUNDOFF || actual > 8 * FP64_ROUNDOFF * solutionNorm);
    const isWhole = this.lost.length === 0 && (inSpace !== undefined || !system.view);
    const total = {
      ...(isWhole && { estimate: Math.max(largestSize(sum), noise) }),
      ...(isSeen && { actual }),
    };
    return { total, parts, solutionNorm };
  }

  /** Of anything that a pass yields, to first order. Absent if a pass has halted. */
  errorIn(figure: (march: March) => number): number | undefined {
    if (this.lost.length > 0) return undefined;
    const errors = this.differences.map(([, { from, to, factor }]) => factor * (figure(from) - figure(to)));
    return Math.abs(errors.reduce((sum, error) => sum + error));
  }

  private inSpace(): [error: Float64Array, places: Int32Array] | undefined {
    const { discretization } = this.references;
    if (!discretization) return undefined;
    const { from, to, factor, companion } = discretization;
    if (from.halt ?? to.halt) return undefined;
    const own = from.system.sample(from.values, from.time);
    const other = companion.sample(to.values, to.time);
    return [other.map((value, i) => factor * (own[companion.common[i]] - value)), companion.common];
  }
}
