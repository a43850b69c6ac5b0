/** mantissa * 2^exponent, exactly: a finite, nonzero value that fp64 may not hold. */
export interface BigFloat {
  readonly mantissa: bigint;
  readonly exponent: number;
}

/** A value of any format. Zeros, infinities and NaN are always numbers. */
export type Real = number | BigFloat;

/** A Float64Array if the format fits in fp64, else an array of Real. */
export type Reals = Float64Array | Real[];
