import { Arithmetic } from "../../arithmetic/arithmetic";
import { customFormat } from "../../arithmetic/format";
import { powerOfTwo, toFloat64, type Reals } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import { FP64_KERNELS, kernelsFor } from "../../linalg/native-kernels";
import { operatorDiagonal, type Product } from "../../linalg/operator";
import type { LinearOperator } from "../../linalg/system";
import { innerProduct, largestSize, norm, scaleExponent, shifted } from "../../linalg/vectors";
import type { LayerRun } from "../layer";
import { productVector, sharedProduct } from "../shared-products";

export interface Measurement {
  /** The Euclidean norm of b - A x. */
  residual: number;
  /** x'Ax / 2 - b'x. It is zero at the start, and least at the solution if the matrix is symmetric. */
  energy: number;
  /** The energy-norm error is at least this, if the matrix is symmetric and positive definite. It is computed when read. */
  readonly leastError: number;
}

/** Of the equation: rounding may still leave the matrix a little unsymmetric. */
export function isSymmetric({ settings }: LayerRun): boolean {
  return settings.symmetric ?? !settings.origin?.discretization.equation.convection.length;
}

/** Arithmetic that can watch a layer without adding errors of the layer's own size. */
export function measuringKernels({ fitsFp64, format }: Arithmetic): Kernels {
  return fitsFp64 ? FP64_KERNELS : kernelsFor(new Arithmetic(customFormat(format.bits + 53)));
}

/** The system as a layer was given it, before the layer rounded anything. */
export class TrueSystem {
  private readonly kernels: Kernels;
  private readonly operator: LinearOperator;
  private readonly product: Product;
  private image?: Reals;

  constructor(
    { arithmetic, operator, settings }: LayerRun,
    private readonly load: Reals,
  ) {
    this.kernels = measuringKernels(arithmetic);
    this.operator = operator;
    this.product = sharedProduct(this.kernels, operator, settings.monitor);
  }

  /** The norm of the residual is divided by `unit`. */
  measure(x: Reals, unit = 1): Measurement {
    const exact = this.kernels.rounded(this.load);
    this.kernels.axpy(exact, -1, this.apply(x));
    const residual = toFloat64(exact);
    let leastError: number | undefined;
    const bound = (): number => (leastError ??= this.leastError(residual));
    return {
      residual: norm(residual) / unit,
      energy: -(innerProduct(x, this.load) + innerProduct(x, residual)) / 2,
      get leastError() {
        return bound();
      },
    };
  }

  /** For any z, |z'r| / |z|_A bounds the error from below (Papež 2016, chapter 5, Theorem 4). */
  private leastError(residual: Float64Array): number {
    const diagonal = toFloat64(operatorDiagonal(this.operator));
    const z = new Float64Array(residual.length);
    for (let i = 0; i < z.length; i++) if (diagonal[i] > 0) z[i] = residual[i] / diagonal[i];
    const curvature = this.curvature(z);
    return curvature > 0 ? innerProduct(z, residual) / Math.sqrt(curvature) : 0;
  }

  curvature(direction: Reals): number {
    return innerProduct(direction, this.apply(direction));
  }

  /** In the energy norm of the matrix's symmetric part. */
  distance(x: Reals, y: Reals): number {
    const difference = this.kernels.rounded(x);
    this.kernels.axpy(difference, -1, y);
    return Math.sqrt(Math.abs(this.curvature(difference)));
  }

  /** The result lasts until the next call. An action computes in its own formats, so it is given a vector of size 1. */
  private apply(x: Reals): Reals {
    const image = (this.image ??= productVector(this.kernels, x.length));
    if (this.operator.kind === "matrix" && x instanceof Float64Array) return this.product(image, x);
    const exponent = scaleExponent(largestSize(x));
    const unit = this.kernels.rounded(x, powerOfTwo(-exponent));
    return shifted(this.product(image, unit), exponent);
  }
}
