import { powerOfTwo, toNumber, type Reals } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import type { Product } from "../../linalg/operator";
import type { SparseMatrix } from "../../linalg/system";
import { copyInto, innerProduct, norm, scaleExponent } from "../../linalg/vectors";
import { productVector, sharedProduct, type Threads } from "../shared-products";
import { residualInto, type Relaxation } from "./chebyshev";
import type { UpperGrid } from "./grid";
import { columnSizes, diagonalScales, headroom, Port, reciprocals, scaledMatrix } from "./scaling";
import type { Smoother } from "./smoothers";

/** A grid in a format, with the vectors of one visit. Inside they are scaled; what goes in and out is not. */
export class Level {
  readonly matrix: SparseMatrix;
  /** By how much the last visit's own corrections lowered the squared energy error, as this level sees it. */
  gain = 0;
  private readonly prolong: Product;
  private readonly restrict: Product;
  private readonly product: Product;
  private readonly port: Port;
  private readonly coarsePort: Port;
  private readonly headroom?: number;
  private readonly load: Reals;
  private readonly x: Reals;
  private readonly work: Reals;
  private readonly coarse: Reals;
  private spare?: { direction: Reals; image: Reals };
  private isZero = true;
  /** The vectors are held times 2^shift. */
  private shift = 0;

  /** `given` is the grid's matrix, with any digits that fp64 does not hold. */
  constructor(
    readonly grid: UpperGrid,
    readonly kernels: Kernels,
    given: SparseMatrix = grid.matrix,
    threads?: Threads,
  ) {
    const { rows, columns } = grid.prolongation;
    this.headroom = headroom(kernels);
    const scales = this.headroom === undefined ? undefined : diagonalScales(grid.matrix);
    const inverses = scales && reciprocals(scales);
    const coarseInverses = inverses && columnSizes(grid.prolongation, inverses);
    const coarseScales = coarseInverses && reciprocals(coarseInverses);
    this.matrix = scaledMatrix(kernels, given, scales);
    const productWith = (matrix: SparseMatrix): Product =>
      kernels.arithmetic.native
        ? sharedProduct(kernels, { kind: "matrix", matrix }, threads)
        : (out, x) => kernels.multiply(out, matrix, x);
    this.prolong = productWith(scaledMatrix(kernels, grid.prolongation, inverses, coarseScales));
    this.restrict = productWith(scaledMatrix(kernels, grid.restriction, coarseScales, inverses));
    this.product = productWith(this.matrix);
    this.port = new Port(kernels, rows, scales, grid.window?.places);
    this.coarsePort = new Port(kernels, columns, coarseInverses, grid.window?.places);
    [this.load, this.x, this.work, this.coarse] = [rows, rows, rows, columns].map((length) =>
      productVector(kernels, length),
    );
  }

  /** Begins a visit, from zero. */
  enter(load: Reals): void {
    this.shift = this.headroom === undefined ? 0 : -this.port.exponentOf(load);
    this.port.read(this.load, load, this.shift);
    (this.x as Float64Array).fill(0);
    this.isZero = true;
    this.gain = 0;
  }

  leave(solution: Reals): void {
    this.port.write(solution, this.x, this.shift);
  }

  smooth(relax: Relaxation): void {
    relax(this.x, this.load, this.isZero);
    this.isZero = false;
  }

  /** Smooths, if there is a smoother, and restricts what is left of the load. */
  descend(smoother: Smoother | undefined, coarseLoad: Reals): void {
    const shortcut = this.isZero ? smoother?.residualAfterDown : undefined;
    if (smoother) this.smooth(smoother.down);
    shortcut?.(this.work, this.load, this.x);
    const residual = shortcut ? this.work : this.isZero ? this.load : this.residual();
    this.coarsePort.write(coarseLoad, this.restrict(this.coarse, residual), this.shift);
  }

  /** A smooth correction is far larger than its load, so the scale may have to come down. */
  addCorrection(coarseSolution: Reals): void {
    const { kernels, x, coarse, headroom } = this;
    const excess =
      headroom === undefined
        ? 0
        : this.coarsePort.exponentOf(coarseSolution, -Infinity) + this.shift - headroom;
    if (excess > 0) {
      for (const vector of [x, this.load]) kernels.scale(vector, powerOfTwo(-excess), vector);
      this.shift -= excess;
    }
    this.coarsePort.read(coarse, coarseSolution, this.shift);
    if (this.isZero) this.prolong(x, coarse);
    else kernels.axpy(x, 1, this.prolong(this.work, coarse));
    this.isZero = false;
  }

  /** Takes the best step along the smoother's direction, or 1 / `limit` if that exceeds the limit (Innerberger et al. 2024). */
  searchAlong(relax: Relaxation, limit: number): void {
    const residual = this.residual();
    this.gain += this.step(this.directionFor(relax, residual), residual, limit);
  }

  /** x += M (load - A x / w2) / w1 (Miraçi, Papež and Vohralík 2020, Definition 3.2). */
  lift(relax: Relaxation, w1: number, w2: number): void {
    const { kernels, x, work } = this;
    const { arithmetic } = kernels;
    kernels.scale(work, arithmetic.round(-1 / w2), this.product(work, x));
    kernels.axpy(work, 1, this.load);
    const direction = this.directionFor(relax, work);
    this.gain += this.unscaled(innerProduct(direction, work));
    kernels.axpy(x, arithmetic.round(1 / w1), direction);
  }

  /** Replaces x by its best multiple, and returns that one's gain. */
  rescale(): number {
    const { direction } = this.spareVectors();
    copyInto(direction, this.x);
    copyInto(this.work, this.load);
    (this.x as Float64Array).fill(0);
    return this.step(direction, this.work, Infinity);
  }

  private residual(): Reals {
    return residualInto(this.kernels, this.product, this.work, this.load, this.x);
  }

  private directionFor(relax: Relaxation, residual: Reals): Reals {
    const { direction } = this.spareVectors();
    (direction as Float64Array).fill(0);
    relax(direction, residual, true);
    return direction;
  }

  /** Adds a multiple of the direction to x, and returns the gain. It may scale both arguments. */
  private step(direction: Reals, residual: Reals, limit: number): number {
    const { kernels } = this;
    const [stretched, raised] = [this.normalize(direction), this.normalize(residual)];
    const curvature = kernels.dot(direction, this.product(this.spareVectors().image, direction));
    const slope = kernels.dot(direction, residual);
    if (toNumber(curvature) <= 0) return 0;
    let length = kernels.arithmetic.div(slope, curvature);
    if (raised !== 1) length = toNumber(length) / raised;
    if (toNumber(length) * stretched > limit)
      length = toNumber(kernels.arithmetic.round(1 / limit)) / stretched;
    kernels.axpy(this.x, length, direction);
    return this.unscaled((toNumber(length) * toNumber(slope)) / raised);
  }

  /** Scales a vector so that inner products with it stay in range, and returns the factor. */
  private normalize(vector: Reals): number {
    if (this.headroom === undefined) return 1;
    const factor = powerOfTwo((this.headroom >> 1) - scaleExponent(norm(vector)));
    this.kernels.scale(vector, factor, vector);
    return factor;
  }

  private unscaled(energy: number): number {
    return energy * powerOfTwo(-this.shift) * powerOfTwo(-this.shift);
  }

  private spareVectors(): { direction: Reals; image: Reals } {
    const zeros = (): Reals => this.kernels.arithmetic.zeros(this.matrix.rows);
    return (this.spare ??= { direction: zeros(), image: zeros() });
  }
}
