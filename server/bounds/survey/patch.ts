import type { CellGauge } from "./cell-gauge";

export class Span {
  least = Infinity;
  largest = -Infinity;

  include(least: number, largest = least): void {
    this.least = Math.min(this.least, least);
    this.largest = Math.max(this.largest, largest);
  }
}

/**
 * Neighbouring cells of one group, as they are before refinement. Coefficients are enclosed over its
 * box, so that the bounds never visit the cells themselves.
 */
export class Patch {
  readonly low: number[];
  readonly high: number[];
  /** Some points of its cells, three coordinates each. */
  readonly points: number[] = [];
  cells = 0;
  /** Sums over the cells, of |det J| and of G = |det J| J^-1 J^-T. */
  determinantSum = 0;
  readonly metricSum: Float64Array;
  /** These hold at every point of every cell, if `distortion` is below 1; else at the centres. */
  readonly determinant = new Span();
  /** Of the singular values of J. */
  readonly stretch = new Span();
  /** Of the eigenvalues of G. */
  readonly metric = new Span();
  /** The largest 2-norm condition number of J. */
  condition = 1;
  /** The largest of CellGauge's. */
  distortion = 0;
  overlap = 1;
  skew = 1;

  constructor(
    readonly group: number,
    dimension: number,
  ) {
    this.low = Array<number>(dimension).fill(Infinity);
    this.high = Array<number>(dimension).fill(-Infinity);
    this.metricSum = new Float64Array(dimension ** 2);
  }

  /** Adds a number of cells, not always whole, like the one that the gauge has measured. */
  add(gauge: CellGauge, cells: number): void {
    const { determinant, leastStretch, largestStretch, distortion } = gauge;
    const d = this.low.length;
    const less = distortion < 1 ? 1 - distortion : 1;
    const more = distortion < 1 ? 1 + distortion : 1;
    this.cells += cells;
    this.determinantSum += cells * determinant;
    for (let i = 0; i < d * d; i++) this.metricSum[i] += cells * gauge.metric[i];
    this.determinant.include(determinant * less ** d, determinant * more ** d);
    this.stretch.include(leastStretch * less, largestStretch * more);
    this.metric.include(
      (determinant * less ** (d - 1)) / (largestStretch ** 2 * more),
      (determinant * more ** (d - 1)) / (leastStretch ** 2 * less),
    );
    this.condition = Math.max(this.condition, (largestStretch * more) / (leastStretch * less));
    this.distortion = Math.max(this.distortion, distortion);
    this.overlap = Math.max(this.overlap, gauge.overlap);
    this.skew = Math.max(this.skew, gauge.skew);
  }

  /** The distance from the origin to the box's farthest corner. */
  get reach(): number {
    return Math.hypot(...this.low.map((low, axis) => Math.max(-low, this.high[axis])));
  }
}
