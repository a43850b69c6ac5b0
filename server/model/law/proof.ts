// Bounds on phi'' for all s > 0 and the whole mesh, by branch and bound. They hold up to fp64 rounding.
import type { Law } from "./law";
import { type Extent, parametricLaw } from "./parametric";
import type { Places } from "./places";
import type { SampledLaw } from "./sampled";
import { type Piece, SlopeEnclosure } from "./slope-enclosure";

/** A part is absent if its proof failed. */
export interface ProvenSlopes {
  /** At least 0. */
  least?: number;
  greatest?: number;
}

/** The factors by which a bound may miss the extremum, and the interval operations that each may take. */
const ATTEMPTS = [
  { slack: 1.01, work: 4e5 },
  { slack: 2, work: 4e5 },
];
/** An end that cannot be enclosed sheds a piece of this ratio, until it lies this far out. */
const SHED = 16;
const FARTHEST = 2 ** 100;
const NEAREST = 2 ** -48;
/** The intervals round to nearest. Relative to the greatest slope, which is the size of the terms, this covers it. */
const ROUNDING = 32 * Number.EPSILON;

/** The samples say what is worth trying, and enter no result. */
export function proveSlopes(law: Law, places: Places, samples: SampledLaw): ProvenSlopes {
  const parametric = samples.fallsAt === undefined ? parametricLaw(law, places) : undefined;
  if (!parametric) return {};
  const { boxes } = parametric;
  const slopes = new SlopeEnclosure(parametric);
  const steps = boxes.map((box) => slopes.stepAtZero(box));
  if (steps.some(({ low, nan }) => nan || !(low >= 0))) return {};
  const prove = (sign: 1 | -1, guess: number): number | undefined => {
    for (const attempt of guess === 0 ? ATTEMPTS.slice(0, 1) : ATTEMPTS) {
      const bound = new Search(slopes, sign, sign * guess, attempt.slack).run(boxes, attempt.work);
      if (bound !== undefined) return sign * bound;
    }
    return undefined;
  };
  const isLipschitz = samples.greatest < Infinity && steps.every(({ high }) => high === 0);
  const greatest = isLipschitz ? prove(-1, samples.greatest) : undefined;
  const least = (samples.least > 0 ? prove(1, samples.least) : undefined) ?? prove(1, 0);
  const scale = samples.greatest < Infinity ? samples.greatest : samples.least;
  return {
    least: least && Math.max(least - ROUNDING * scale, 0),
    greatest: greatest && greatest * (1 + ROUNDING),
  };
}

/** For a lower bound on sign * phi''. */
class Search {
  constructor(
    private readonly slopes: SlopeEnclosure,
    private readonly sign: 1 | -1,
    /** The least value that has been seen. */
    private best: number,
    private readonly slack: number,
  ) {}

  run(boxes: Extent[][], work: number): number | undefined {
    const limit = this.slopes.work + work;
    const pending = boxes.flatMap((parameters): Piece[] => [
      { low: 0, high: 1, parameters },
      { low: 1, high: Infinity, parameters },
    ]);
    let bound = Infinity;
    for (let piece = pending.pop(); piece; piece = pending.pop()) {
      const own = this.boundOn(piece, this.target());
      if (own >= this.target()) bound = Math.min(bound, own);
      else {
        const parts = this.slopes.work < limit ? this.split(piece) : [];
        if (parts.length === 0) return undefined;
        pending.push(...parts);
      }
    }
    return bound;
  }

  private target(slack = this.slack): number {
    return this.best > 0 ? this.best / slack : this.best * slack;
  }

  private boundOn(piece: Piece, wanted: number): number {
    const lowOf = ([low, high]: Extent): number => (this.sign > 0 ? low : -high);
    return lowOf(this.slopes.on(piece, (extent) => lowOf(extent) >= wanted));
  }

  /** Nothing if no split can help. */
  private split(piece: Piece): Piece[] {
    const { low, high, parameters } = piece;
    const middle = low === 0 ? high / SHED : high === Infinity ? low * SHED : Math.sqrt(low * high);
    const pinned = parameters.map(([from, to]): Extent => [(from + to) / 2, (from + to) / 2]);
    // The samples may have missed the extremum.
    const value = this.boundOn({ low: middle, high: middle, parameters: pinned }, -Infinity);
    if (Number.isFinite(value) && value < this.best) {
      if (this.sign > 0 && value <= 0) return [];
      this.best = value;
    }
    const widths = parameters.map(([from, to]) => (to - from) / (Math.abs(from) + Math.abs(to)) || 0);
    const widest = Math.max(0, ...widths);
    const halfway = this.target(Math.sqrt(this.slack));
    if (widest > 0 && this.boundOn({ low, high, parameters: pinned }, halfway) >= halfway) {
      const k = widestOf(parameters, widths);
      const [[from, to], [centre]] = [parameters[k], pinned[k]];
      const halves: Extent[] = [
        [from, centre],
        [centre, to],
      ];
      return halves.map((half) => ({ low, high, parameters: parameters.with(k, half) }));
    }
    if (!(low < middle && middle < high && NEAREST <= middle && middle <= FARTHEST)) return [];
    const parts = [
      { low, high: middle, parameters },
      { low: middle, high, parameters },
    ];
    // An end is taken first: if it cannot be closed, no work is spent on the rest.
    return low === 0 ? parts.reverse() : parts;
  }
}

/** An extent that ends at 0 stays relatively wide however it is halved, so the absolute width counts too. */
function widestOf(parameters: Extent[], relative: number[]): number {
  const scores = parameters.map(([from, to], k) => Math.min(relative[k], to - from));
  return scores.indexOf(Math.max(...scores));
}
