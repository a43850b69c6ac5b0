import { Arithmetic } from "../../arithmetic/arithmetic";
import { customFormat } from "../../arithmetic/format";
import { powerOfTwo, toFloat64, type Reals } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import { FP64_KERNELS, kernelsFor } from "../../linalg/native-kernels";
import { operatorDiagonal, productIn, type Product } from "../../linalg/operator";
import { innerProduct, largestSize, norm, scaleExponent, shifted } from "../../linalg/vectors";
import type { LayerRun } from "../layer";

export interface Measurement {
  /** The Euclidean norm of b - A x. */
  residual: number;
  /** x'Ax / 2 - b'x. It is zero at the start, and least at the solution if the matrix is symmetric. */
  energy: number;
  /** The energy-norm error is at least this, if the matrix is symmetric and positive definite. */
  leastError: number;
}

/** Of the equation: rounding may still leave the matrix a little unsymmetric. */
export function isSymmetric({ settings }: LayerRun): boolean {
  return !settings.origin?.discretization.equation.convection.length;
}

/** Arithmetic that can watch a layer without adding errors of the layer's own size. */
export function measuringKernels({ fitsFp64, format }: Arithmetic): Kernels {
  return fitsFp64 ? FP64_KERNELS : kernelsFor(new Arithmetic(customFormat(format.bits + 53)));
}

/** The system as a layer was given it, before the layer rounded anything. */
export class TrueSystem {
  private readonly kernels: Kernels;
  private readonly product: Product;
  private readonly diagonal: Float64Array;

  constructor(
    { arithmetic, operator }: LayerRun,
    private readonly load: Reals,
  ) {
    this.kernels = measuringKernels(arithmetic);
    this.product = productIn(this.kernels, operator);
    this.diagonal = toFloat64(operatorDiagonal(operator));
  }

  measure(x: Reals): Measurement {
    const exact = this.kernels.rounded(this.load);
    this.kernels.axpy(exact, -1, this.apply(x));
    const residual = toFloat64(exact);
    // For any z, |z'r| / |z|_A bounds the error from below (Papež 2016, chapter 5, Theorem 4).
    const z = residual.map((value, i) => (this.diagonal[i] > 0 ? value / this.diagonal[i] : 0));
    const curvature = this.curvature(z);
    return {
      residual: norm(residual),
      energy: -(innerProduct(x, this.load) + innerProduct(x, residual)) / 2,
      leastError: curvature > 0 ? innerProduct(z, residual) / Math.sqrt(curvature) : 0,
    };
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

  /** An action computes in its own formats, so it is given a vector of size 1. */
  private apply(x: Reals): Reals {
    const exponent = scaleExponent(largestSize(x));
    const unit = this.kernels.rounded(x, powerOfTwo(-exponent));
    return shifted(this.product(this.kernels.arithmetic.zeros(x.length), unit), exponent);
  }
}
