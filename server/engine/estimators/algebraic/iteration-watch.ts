import type { Layer } from "../../../model/problem";
import type { Series } from "../../../report/report";
import { ENERGY_LABEL } from "../../solvers/iteration/curves";
import type { IterationWatch, Judgement } from "../../solvers/iteration/probes";
import { rootSumSquare } from "../energy";
import type { Watched } from "../iterate-probes";
import type { Bracket, IterateBounds } from "./iterate-bounds";
import { leastPatchErrors, overPatches, patchRatios } from "./patch-shares";

/** Iterates are kept at equal strides: at most so many, and fewer if they would hold more numbers than this. */
const MOST_KEPT = 64;
const LEAST_KEPT = 8;
const MOST_NUMBERS = 2 ** 23;
/** An fp64 solve of a fine mesh may leave this many times the error of rounding its solution. */
const NOISE_MULTIPLE = 1e4;

/** Keeps some of an iteration's iterates, and bounds the errors of all of them from the latest. */
export class BoundsWatch implements IterationWatch {
  private kept: { step: number; iterate: Float64Array }[] = [];
  private stride = 1;
  private latest?: { iterate: Float64Array; bounds: IterateBounds };
  /** The discretization error as it last appeared. */
  private guess = Infinity;
  private readonly curves = new Map<string, Series>();

  constructor(
    private readonly watched: Watched,
    private readonly layer: Layer,
    private readonly boundsOf: (iterate: Float64Array) => IterateBounds,
  ) {}

  record(step: number, formed: () => Float64Array): void {
    if (step % this.stride !== 0) return;
    const iterate = formed();
    if (!iterate.every(Number.isFinite)) return;
    this.kept.push({ step, iterate });
    if (this.kept.length <= Math.max(LEAST_KEPT, Math.min(MOST_KEPT, MOST_NUMBERS / iterate.length))) return;
    this.stride *= 2;
    this.kept = this.kept.filter((each) => each.step % this.stride === 0);
  }

  /** Papež (2016), chapter 5: rule (6.3), and for `locally` rule (6.4) as well. */
  judge(step: number, iterate: Float64Array, fraction: number, locally: boolean): Judgement | undefined {
    const bounds = this.boundsAt(iterate);
    const { upper, rest, cells } = bounds.algebraic;
    const algebraic = { upper, lower: bounds.algebraicLower };
    if (upper > 2 * fraction * this.guess) return { algebraic, excess: upper / (fraction * this.guess) };
    const { corrected } = bounds;
    if (corrected.error.lower === undefined) return undefined;
    this.guess = Math.max(corrected.error.lower, rootSumSquare(corrected.cells), corrected.noise);
    // This is at most 1 just if upper <= fraction * discretizationLower.
    let excess =
      Math.hypot(upper + corrected.noise, fraction * rest.upper) / (fraction * corrected.error.lower);
    if (locally && excess <= 1) {
      const errors = overPatches(this.watched.discretization.space.mesh, cells);
      const ratios = patchRatios(errors, leastPatchErrors(corrected, this.watched.monitor));
      excess = (ratios.reduce((a, b) => Math.max(a, b)) * Math.hypot(1, fraction)) / fraction;
    }
    const discretization = bounds.discretizationLower;
    if (excess > 1) this.draw(step, iterate, { lower: discretization });
    return { algebraic, discretization, excess, isNoise: upper <= NOISE_MULTIPLE * corrected.noise };
  }

  finish(step: number, iterate: Float64Array): void {
    const bounds = this.boundsAt(iterate);
    if (bounds.discretizationLower === undefined) return;
    this.draw(step, iterate, { lower: bounds.discretizationLower, upper: bounds.discretizationUpper() });
  }

  private boundsAt(iterate: Float64Array): IterateBounds {
    if (!this.latest?.iterate.every((value, i) => value === iterate[i]))
      this.latest = { iterate, bounds: this.boundsOf(iterate) };
    return this.latest.bounds;
  }

  /** Draws each curve anew, since a later iterate knows more of the earlier ones. */
  private draw(step: number, iterate: Float64Array, discretization: Bracket): void {
    const bounds = this.boundsAt(iterate);
    const points = [...this.kept.filter((each) => each.step < step), { step, iterate }];
    const x = points.map((point) => point.step);
    const algebraic = points.map((point) => bounds.algebraicOf(point.iterate));
    for (const kind of ["upper", "lower"] as const) {
      const level = discretization[kind];
      const own = algebraic.map((bracket) => bracket[kind]);
      this.plot("algebraic", kind, x, own);
      if (level === undefined) continue;
      this.plot(
        "total",
        kind,
        x,
        own.map((value) => Math.hypot(value, level)),
      );
      this.plot(
        "discretization",
        kind,
        x,
        x.map(() => level),
      );
    }
  }

  private plot(part: string, kind: "upper" | "lower", x: number[], y: number[]): void {
    const name = `${this.layer.name} ${part} error, ${kind} bound`;
    const shown = y.map((value) => value > 0 && value < Infinity);
    const points = { x: x.filter((_, i) => shown[i]), y: y.filter((_, i) => shown[i]) };
    if (points.x.length === 0) return;
    const known = this.curves.get(name);
    if (known) return void Object.assign(known, points);
    const series = {
      name,
      xLabel: "iteration",
      yLabel: ENERGY_LABEL,
      kind,
      ...points,
      range: this.layer.range,
    };
    this.curves.set(name, series);
    this.watched.monitor.history.push(series);
  }
}
