// Encloses phi'' on a piece of the s axis, once the flux is shown to be defined and continuous there.
import { derivativesBy } from "../expression/derivative";
import { enclosureOver, type Interval, newInterval } from "../expression/interval";
import { nodesOf, type Scalar } from "../expression/scalar";
import { End } from "./ends";
import type { Extent, ParametricLaw } from "./parametric";
import { switchesOf } from "./switches";

/** `low` may be 0 or `high` infinite, but not both. */
export interface Piece {
  low: number;
  high: number;
  parameters: Extent[];
}

/** A piece this narrow, relative to its place, holds a few numbers only. */
const NARROW = 2 ** -49;
/** A step of the flux within this many roundings of its terms counts as none. */
const ROUNDINGS = 16;
/** Of a law whose higher derivatives are worth forming. */
const MOST_NODES = 200;
/** An operation at an end costs about as much as this many on plain intervals. */
const END_COST = 20;
const NOTHING: Extent = [-Infinity, Infinity];

const isBounded = ({ low, high, nan }: Interval): boolean => !nan && Number.isFinite(high - low);
const isDecided = ({ low, high }: Interval): boolean => low === high;
const magnitude = ({ low, high }: Interval): number => Math.max(-low, high);

type Program = () => readonly Interval[];

export class SlopeEnclosure {
  /** The interval operations done so far. */
  work = 0;
  private readonly variables: Map<Scalar, Interval>;
  private readonly roots: Scalar[];
  private readonly nodeCount: number;
  private readonly direct: Program;
  private expansion?: { atCentre: Program; remainder: Program };

  constructor(private readonly law: ParametricLaw) {
    this.variables = new Map([law.size, ...law.parameters].map((leaf) => [leaf, newInterval(0, 0)]));
    this.roots = [law.flux, law.slope, ...switchesOf([law.flux])];
    this.nodeCount = nodesOf(this.roots).length;
    this.direct = this.program(this.roots);
  }

  /** The whole line if nothing is known. A dearer method is tried unless the result `suffices`. */
  on(piece: Piece, suffices: (extent: Extent) => boolean): Extent {
    const { low, high } = piece;
    this.law.parameters.forEach((parameter, k) => this.set(parameter, ...piece.parameters[k]));
    if (low === 0 || high === Infinity) return this.atEnd(piece);
    this.set(this.law.size, low, high);
    const [flux, slope, ...switches] = this.direct();
    if (!isBounded(flux) || !isBounded(slope)) return NOTHING;
    const extent: Extent = [slope.low, slope.high];
    if (!switches.every(isDecided)) {
      const rounding = ROUNDINGS * NARROW * (magnitude(flux) + high * magnitude(slope));
      return high - low <= NARROW * high && flux.high - flux.low <= rounding ? extent : NOTHING;
    }
    if (suffices(extent) || low === high || this.nodeCount > MOST_NODES) return extent;
    const [least, most] = this.byExpansion(low, high);
    return [Math.max(least, extent[0]), Math.min(most, extent[1])];
  }

  /** The limit of the flux as s tends to 0, which is its step there. Its switches must be decided near 0. */
  stepAtZero(parameters: Extent[]): Interval {
    this.law.parameters.forEach((parameter, k) => this.set(parameter, ...parameters[k]));
    const end = new End(0, -1);
    return end.range(end.evaluate([this.law.flux], this.law.size, this.variables)[0]);
  }

  private atEnd({ low, high }: Piece): Extent {
    const end = low === 0 ? new End(high, -1) : new End(low, 1);
    this.work += END_COST * this.nodeCount;
    const [flux, slope, ...switches] = end.evaluate(this.roots, this.law.size, this.variables);
    const isSound =
      isBounded(flux.factor) &&
      isBounded(slope.factor) &&
      switches.every((each) => isDecided(end.range(each)));
    const range = end.range(slope);
    return isSound && !range.nan ? [range.low, range.high] : NOTHING;
  }

  /** Taylor's formula about the centre. Terms that cancel then cost the fourth power of the width, and not the first. */
  private byExpansion(low: number, high: number): Extent {
    const { atCentre, remainder } = (this.expansion ??= this.expand());
    const [third, ...switches] = remainder();
    if (!isBounded(third) || !switches.every(isDecided)) return NOTHING;
    const [centre, r] = [(low + high) / 2, (high - low) / 2];
    this.set(this.law.size, centre, centre);
    const terms = atCentre();
    if (!terms.every(isBounded)) return NOTHING;
    const [value, first, second] = terms;
    const odd = magnitude(first) * r + (magnitude(third) * r ** 3) / 6;
    return [
      value.low - odd + (Math.min(second.low, 0) * r * r) / 2,
      value.high + odd + (Math.max(second.high, 0) * r * r) / 2,
    ];
  }

  private expand(): { atCentre: Program; remainder: Program } {
    const { algebra, size, slope } = this.law;
    const terms = [slope];
    for (let order = 0; order < 3; order++) terms.push(...derivativesBy(algebra, [terms[order]], size));
    return {
      atCentre: this.program(terms.slice(0, 3)),
      remainder: this.program([terms[3], ...switchesOf(terms)]),
    };
  }

  private program(roots: Scalar[]): Program {
    const run = enclosureOver(roots, this.variables);
    const cost = nodesOf(roots).length;
    return () => {
      this.work += cost;
      return run();
    };
  }

  private set(variable: Scalar, low: number, high: number): void {
    const interval = this.variables.get(variable) as Interval;
    interval.low = low;
    interval.high = high;
  }
}
